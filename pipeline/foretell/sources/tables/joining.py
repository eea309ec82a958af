"""Reading similar tables as one: the sheets of a workbook, or the files of a folder or a zip."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from foretell.errors import InputError, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources import limits, packing
from foretell.sources.paths import TABLE_SUFFIXES, list_files
from foretell.sources.tables import decoding, grids, workbooks
from foretell.sources.tables.across import with_times_down
from foretell.sources.tables.cells import joined_cells, name_key
from foretell.sources.tables.table import Table, read_table
from foretell.sources.tables.titles import phrases_with_units
from foretell.sources.tables.units import unit_in

PART = "file or sheet"
"""The column of a joined table that names where each row came from."""

_MOST_NESTED_ZIPS = 2

_Part = tuple[str, Table | InputError]


def read_together(
    path: Path,
    expect: Sequence[str],
    reading: ReadingSettings,
    is_data: Callable[[Table], bool],
    *,
    sheet: str | None,
) -> list[Table]:
    """Read all the tables at `path`, with a row for each time, and join those of one header.

    If some tables pass `is_data`, the others are skipped with a note. A file that cannot be read is
    skipped too, unless it has the same suffix as those that were kept. `sheet` must be in every
    workbook, while `reading.sheet` is taken from those that have it.
    """
    groups: dict[object, list[tuple[str, Table]]] = {}
    faults, size_bytes = {}, 0
    for name, part in _parts(path, "", expect, reading, sheet, _MOST_NESTED_ZIPS):
        if isinstance(part, InputError):
            faults[name] = part
            continue
        table = with_times_down(part)
        size_bytes += sum(column.nbytes for column in table.grid.columns.values())
        limits.check_unpacked_size(size_bytes if groups else 0, path)
        units = (*table.units_row.values(), *map(unit_in, phrases_with_units(table.grid)))
        header = tuple(map(name_key, table.columns)), units
        groups.setdefault((header, table.grid.delimiter), []).append((name, table))
    if not groups:
        raise next(iter(faults.values()), InputError(f"{path}: is empty"))
    if len(groups) == 1 and not faults and len(only := next(iter(groups.values()))) == 1:
        return [only[0][1]]
    found = [(_joined(path, parts), parts) for parts in groups.values()]
    kept = [each for each in found if len(found) > 1 and is_data(each[0])]
    kept = kept or [max(found, key=lambda each: len(each[0]))]
    suffixes = {table.path.suffix.lower() for _, parts in kept for _, table in parts}
    for name, fault in faults.items():
        if Path(name).suffix.lower() in {*suffixes, ".zip"}:
            raise fault
    skipped = [name for each in found if each not in kept for name, _ in each[1]]
    if skipped or faults:
        note(
            f"{path.name}: skipped {listing(map(repr, [*skipped, *faults]))}: no hourly load there"
        )
    return [table for table, _ in kept]


def _parts(
    path: Path,
    name: str,
    expect: Sequence[str],
    reading: ReadingSettings,
    sheet: str | None,
    zips_left: int,
) -> Iterator[_Part]:
    """Each table at `path`, or why it cannot be read, with a name that tells it from the others."""
    try:
        if path.is_dir():
            for file in list_files([path], (*TABLE_SUFFIXES, ".zip")):
                within = Path(name, file.relative_to(path)).as_posix()
                yield from _parts(file, within, expect, reading, sheet, zips_left)
        elif decoding.container(path) == "workbook":
            for title, grid in workbooks.sheet_grids(path, sheet, expect, reading.sheet).items():
                table = Table(path, grids.data_only(grid, path), reading)
                yield f"{name}: {title}" if name else title, table
        elif zips_left and packing.is_bundle(path):
            with packing.unpacked(path) as folder:
                parts = list(_parts(folder, name, expect, reading, sheet, zips_left - 1))
            for each, part in parts:
                if isinstance(part, InputError):
                    yield each, InputError(str(part).replace(str(folder), str(path)))
                else:
                    yield each, Table(path / part.path.relative_to(folder), part.grid, reading)
        else:
            yield name, read_table(path, expect=expect, reading=reading)
    except InputError as error:
        yield name, error


def _joined(path: Path, parts: list[tuple[str, Table]]) -> Table:
    names, tables = zip(*parts, strict=True)
    first = tables[0]
    by_column = zip(*(table.grid.columns.values() for table in tables), strict=True)
    columns = dict(zip(first.columns, map(joined_cells, by_column), strict=True))
    owners = np.repeat(np.arange(len(tables)), list(map(len, tables)))
    stems = [name.removesuffix(table.path.suffix) for name, table in parts]
    places = pd.Categorical([f"{table.path}, {table.grid.line_word}" for table in tables])
    grid = replace(
        first.grid,
        columns=columns
        | {PART: pa.array(stems if len(set(stems)) == len(stems) else names).take(owners)},
        lines=np.concatenate([table.grid.lines for table in tables]),
        parts=places[owners],
    )
    return Table(path if tables[1:] else first.path, grid, first.reading)
