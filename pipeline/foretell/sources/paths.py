"""Finding input files in folders, and what their names say."""

import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path, PurePath

from foretell.errors import InputError, listing

TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".txt.gz", ".csv.zip"),
    *(".parquet", ".pq", ".xls", ".xlsx", ".xlsm", ".ods"),
)

YEAR_PATTERN = r"(?:19|20|21)\d\d"
"""A year, as the name of a file or a column has it."""

_YEAR = re.compile(rf"(?:(?<=861)|(?<!\d)){YEAR_PATTERN}(?!\d)")


def list_files(paths: Sequence[Path], suffixes: Sequence[str] = TABLE_SUFFIXES) -> list[Path]:
    """The files given, and those with one of `suffixes` anywhere under the folders given.

    The order of `paths` is kept, and each folder's files are sorted. Hidden files and the
    leftovers of office programs are skipped.
    """
    files: list[Path] = []
    for path in map(Path, paths):
        if path.is_dir():
            found = [f for f in files_under(path) if f.name.lower().endswith(tuple(suffixes))]
            if not found:
                raise InputError(f"{path}: holds no file that ends in {listing(suffixes, 20)}")
            files += found
        elif path.is_file():
            files.append(path)
        else:
            cause = "is not a regular file" if path.exists() else "no such file or folder"
            raise InputError(f"{path}: {cause}")
    if not files:
        raise InputError("no file or folder was given")
    return list(dict.fromkeys(files))


def files_under(folder: Path, excluding: Collection[Path] = ()) -> list[Path]:
    """The files anywhere under a folder, sorted and without clutter. Links are followed."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from error

    files: list[Path] = []
    visited = set()
    for root, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        real = os.path.realpath(root)
        # A link may lead back to a folder already searched.
        if real in visited or Path(real) in excluding:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not is_clutter(name))
        files += [Path(root, name) for name in names if not is_clutter(name)]
    return sorted(files)


def is_clutter(name: str) -> bool:
    """Whether a file or folder is one that systems and office programs leave behind."""
    return name.startswith((".", "~$")) or name == "__MACOSX"


def is_table(name: str) -> bool:
    """Whether a file's name ends as a table's does."""
    return name.lower().endswith(TABLE_SUFFIXES)


def years_in(name: str) -> list[int]:
    """The years in the name of a file, a folder or a column, as in ``f8612019.zip``."""
    return list(map(int, _YEAR.findall(name)))


def year_in_name(path: PurePath) -> int | None:
    """The first year in a file's or folder's name."""
    return next(iter(years_in(path.name)), None)
