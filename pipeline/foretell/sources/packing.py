"""Opening gzip and zip files, with their failures as messages that name the file."""

import gzip
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import IO, cast

from foretell.errors import InputError, collect_notes, listing, note
from foretell.sources import limits
from foretell.sources.paths import is_clutter

ZIP_MAGIC = b"PK\x03\x04"
PARQUET_MAGIC = b"PAR1"
XLS_MAGIC = b"\xd0\xcf\x11\xe0"
DAMAGE = (EOFError, gzip.BadGzipFile, lzma.LZMAError, zipfile.BadZipFile, zlib.error)
"""What the standard library raises for packed bytes that are damaged or cut short."""

_GZIP_MAGIC = b"\x1f\x8b"


@contextmanager
def reading_errors(path: Path) -> Iterator[None]:
    """Turn a failure to read or unpack `path` into an `InputError`."""
    try:
        yield
    except DAMAGE as error:
        raise InputError(
            f"{path}: cannot be unpacked, as it is damaged or cut short ({error}). "
            "Copy or download it again"
        ) from error
    except RuntimeError as error:  # zip: an unknown method, or a password
        raise InputError(f"{path}: cannot be unpacked ({error})") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error


@contextmanager
def open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open a zip file, under `reading_errors`."""
    with reading_errors(path), zipfile.ZipFile(path) as archive:
        yield archive


@contextmanager
def open_unpacked(path: Path) -> Iterator[IO[bytes]]:
    """The content of a plain file, a gzip file or a zip of one file, whatever its name says."""
    with reading_errors(path), path.open("rb") as stream:
        magic = stream.peek(4)[:4]
        if magic.startswith(_GZIP_MAGIC):
            with gzip.open(stream) as unpacked:
                yield cast(IO[bytes], unpacked)
        elif magic == ZIP_MAGIC:
            with (
                zipfile.ZipFile(stream) as archive,
                archive.open(_only_file(archive, path)) as member,
            ):
                yield member
        else:
            yield stream


def is_bundle(path: Path) -> bool:
    """Whether a file is a zip that must be `unpacked`: one of several files, or of binary data."""
    with reading_errors(path), path.open("rb") as stream:
        if stream.read(4) != ZIP_MAGIC:
            return False
        with zipfile.ZipFile(stream) as archive:
            names = zipped_files(archive)
            if len(names) != 1:
                return len(names) > 1
            with archive.open(names[0]) as member:
                return member.read(4).startswith((ZIP_MAGIC, _GZIP_MAGIC, PARQUET_MAGIC, XLS_MAGIC))


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """A temporary folder with the files of a zip. Messages name the zip in place of the folder."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary, path.name)
        with open_zip(path) as archive:
            check_zip_size(archive, path)
            archive.extractall(folder, zipped_files(archive))
        try:
            with collect_notes() as notes:
                yield folder
        except InputError as error:
            raise InputError(str(error).replace(str(folder), str(path))) from error
        for message in notes:
            note(message.replace(str(folder), str(path)))


def zipped_files(archive: zipfile.ZipFile) -> list[str]:
    """The names of an archive's files, without its folders and clutter."""
    return [
        member.filename
        for member in archive.infolist()
        if not member.is_dir() and not any(map(is_clutter, PurePath(member.filename).parts))
    ]


def check_zip_size(archive: zipfile.ZipFile, path: Path) -> None:
    """Refuse an archive whose files together are over the limit for one table."""
    limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()), path)


def _only_file(archive: zipfile.ZipFile, path: Path) -> str:
    names = zipped_files(archive)
    if len(names) != 1:
        raise InputError(f"{path}: holds {len(names)} files ({listing(names, 3)}). Unpack it first")
    return names[0]
