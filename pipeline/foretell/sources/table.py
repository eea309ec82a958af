"""The one tolerant table reader: CSV and its kin, Parquet and Excel, as people save them.

What a file proves about itself (encoding, delimiter, decimal mark, date order, zone) is taken
from the file. `ReadingSettings` settle only what it leaves open, so one set of settings serves
files of mixed origin. What neither settles is refused.
"""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from foretell.errors import InputError, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources import cells, decoding, grids, times
from foretell.sources.cells import CellError, as_mask, name_key, shown

TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".txt.gz", ".csv.zip"),
    *(".parquet", ".pq", ".xls", ".xlsx", ".xlsm", ".ods"),
)

_TOTAL_ROW = re.compile(r"(grand )?(totals?|sum|average|mean):?", re.IGNORECASE)
_MOST_FOOTER_ROWS = 20
_EVIDENCE_ROWS = 2000


def list_files(paths: Sequence[Path], suffixes: Sequence[str] = TABLE_SUFFIXES) -> list[Path]:
    """The files given, and those with one of `suffixes` anywhere under the folders given.

    The order of `paths` is kept, and each folder's files are sorted. Hidden files and the
    leftovers of office programs are skipped.
    """
    files: list[Path] = []
    for path in map(Path, paths):
        if path.is_dir():
            found = sorted(f for f in _walk(path) if f.name.lower().endswith(tuple(suffixes)))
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


def _walk(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from error

    visited = set()
    for root, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        real = os.path.realpath(root)
        if real in visited:  # a link back to a folder already searched
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not decoding.is_clutter(name))
        yield from (Path(root, name) for name in names if not decoding.is_clutter(name))


def find_column(names: Sequence[str], *aliases: str) -> str | None:
    """The name that matches the earliest of `aliases`, in any case, spacing and punctuation."""
    by_key = {name_key(name): name for name in reversed(names)}
    return next((by_key[key] for key in map(name_key, aliases) if key in by_key), None)


class Table:
    """The data rows of a file. Columns are converted on request; rows count from 0."""

    def __init__(self, path: Path, grid: grids.Grid, reading: ReadingSettings | None) -> None:
        self.path = path
        self.reading = reading or ReadingSettings()
        self.columns = list(grid.columns)
        self._grid = grid

    def __len__(self) -> int:
        return len(self._grid.lines)

    def find(self, *aliases: str) -> str | None:
        """The column that goes by the earliest of `aliases`, if any."""
        column = find_column(self.columns, *aliases)
        for other in self.columns if column else ():
            is_twin = name_key(other.partition(grids.REPEATED)[0]) == name_key(column or "")
            if is_twin and other != column and not self._cells(other).equals(self._cells(column)):
                raise InputError(f"{self.path}: has two columns named {column!r} that differ")
        return column

    def require(self, *aliases: str) -> str:
        """As `find`, but a table without such a column is refused."""
        column = self.find(*aliases)
        if column is None:
            raise InputError(
                f"{self.path}: has no column {' or '.join(map(repr, aliases[:3]))}. "
                f"Its columns are {listing(map(shown, self.columns))}"
            )
        return column

    def where(self, rows: np.ndarray) -> "Table":
        """The rows of a boolean mask, which still know their lines."""
        return Table(self.path, _kept(self._grid, rows), self.reading)

    def text(self, column: str) -> pd.Series:
        """A column as trimmed text; blank cells are ""."""
        return pd.Series(cells.trimmed(self._cells(column)), dtype="str", name=column)

    def labels(self, column: str) -> tuple[np.ndarray, list[str]]:
        """A column of few distinct texts: each row's position in the list of them, and the list."""
        written = self._cells(column).dictionary_encode(null_encoding="encode")
        distinct = cells.trimmed(written.dictionary).dictionary_encode()
        codes = distinct.indices.to_numpy()[written.indices.to_numpy()]
        return codes, distinct.dictionary.to_pylist()

    def numbers(self, column: str, *, whole: bool = False) -> np.ndarray:
        """A column as float64; NaN for blanks, -9999 and words such as MISSING.

        `whole` says that the publisher writes whole numbers, so 1,060 is a thousand and sixty.
        """
        point_is_usual = self._grid.delimiter in (",", None) and self.reading.decimal != ","
        with self._naming(column):
            return cells.parse_numbers(
                self._cells(column), point_is_usual, lambda: self._decimal_mark(column, whole)
            )

    def fips(self, column: str) -> np.ndarray:
        """A column of FIPS codes as integers, however written: 1001, "01001" or 1001.0."""
        codes = self.numbers(column, whole=True)
        wrong = ~((codes >= 0) & (codes < 100_000) & (codes == np.floor(codes)))
        self.refuse(wrong, column, "is not a FIPS code")
        return codes.astype(np.int64)

    def times(
        self,
        column: str,
        *,
        utc: bool = False,
        clock_column: str | None = None,
        series: np.ndarray | None = None,
        filled: np.ndarray | None = None,
    ) -> pd.DatetimeIndex:
        """A column as UTC stamps.

        Stamps without a zone are UTC if the column's name or the caller (`utc`) says so, else in
        `reading.timezone`, else UTC unless the name says that they are local. `clock_column`
        holds the time of day where `column` has only dates. `series` tells apart the series of a
        long table, for the hour that autumn repeats. Rows outside the mask `filled` may be
        without a real time, and give NaT.
        """
        written = self._cells(column)
        if clock_column:
            clock = cells.trimmed(self._cells(clock_column))
            written = pc.binary_join_element_wise(cells.trimmed(written), clock, " ")
        filled = np.ones(len(self), bool) if filled is None else filled
        with self._naming(column):
            stamps = times.parse_stamps(written, self.reading.date_order)
        values = stamps.values
        self.refuse(np.isnat(values) & filled, column, "is not a time, but the row has a value")
        said = times.header_clock(f"{column} {clock_column or ''}")
        if not (stamps.zoned or utc or said == "utc"):
            if zone := self.reading.timezone:
                values = times.local_to_utc(values, zone, series, filled)
                cause = f"never showed on clocks in {zone}. Check reading.timezone (--timezone)"
                self.refuse(np.isnat(values) & filled, column, cause)
            elif said == "local":
                raise InputError(
                    f"{self.path}, column {column!r}: holds local times without a zone. Set "
                    "reading.timezone (--timezone), for instance to America/Chicago"
                )
        return pd.DatetimeIndex(values, name="time_utc", tz="UTC")

    def place(self, row: int) -> str:
        """Where a row stands: ``"file, line 7"``."""
        return f"{self.path}, {self._grid.line_word} {self._grid.lines[row]}"

    def error(self, row: int, column: str, cause: str) -> InputError:
        """An error that names the file, the line and the column."""
        return InputError(f"{self.place(row)}, column {column!r}: {cause}")

    def refuse(self, wrong: np.ndarray, column: str, cause: str) -> None:
        """Raise for the first row of the mask `wrong`, if any. `cause` follows the quoted cell."""
        if wrong.any():
            row = int(wrong.argmax())
            cell = cells.trimmed(self._cells(column)[row : row + 1])[0].as_py()
            raise self.error(row, column, f"{shown(cell) if cell else 'a blank'} {cause}")

    def _cells(self, column: str | None) -> pa.Array:
        columns = self._grid.columns
        return columns[column if column in columns else self.require(column or "")]

    @contextmanager
    def _naming(self, column: str) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            raise self.error(error.row, column, error.cause) from None

    def _decimal_mark(self, column: str, whole: bool) -> str:
        """Settle a column in which every marked number, such as 1,234, reads both ways."""
        if whole:
            return "." if pc.any(pc.match_substring(self._cells(column), ",")).as_py() else ","
        samples = [cells.trimmed(c[:_EVIDENCE_ROWS]) for c in self._grid.columns.values()]
        proven = cells.proven_decimal_mark(pa.concat_arrays(samples))
        usual = "." if self._grid.delimiter == "," else ""
        return proven or self.reading.decimal or usual


def read_table(
    path: Path,
    *,
    expect: Sequence[str] = (),
    columns: Sequence[str] | None = None,
    sheet: str | None = None,
    reading: ReadingSettings | None = None,
) -> Table:
    """Read a table of any kind, recognised by its content.

    `expect` holds header names, any of which marks the header row beneath title rows (and the
    sheet, if `sheet` is not given). `columns` limits loading to those of them that are present.
    """
    container = decoding.container(path)
    if container == "parquet":
        return Table(path, grids.parquet_grid(path, columns), reading)
    if container == "workbook":
        grid = grids.workbook_grid(path, sheet, expect, columns)
    else:
        content = decoding.read_utf8(path, reading.encoding if reading else None)
        grid = grids.text_grid(content, path, expect, columns)
    return Table(path, _data_only(grid, path), reading)


def read_header(
    path: Path,
    *,
    expect: Sequence[str] = (),
    sheet: str | None = None,
    reading: ReadingSettings | None = None,
) -> list[str]:
    """The column names alone, to recognise a layout. Only a workbook is read in full for it."""
    container = decoding.container(path)
    if container == "parquet":
        return grids.parquet_header(path)
    if container == "workbook":
        return list(grids.workbook_grid(path, sheet, expect, None).columns)
    encoding = reading.encoding if reading else None
    head = decoding.read_utf8(path, encoding, most_bytes=grids.HEAD_BYTES)
    return grids.text_header(head, path, expect).names


def _kept(grid: grids.Grid, rows: np.ndarray) -> grids.Grid:
    if rows.all():
        return grid
    mask = pa.array(rows)
    columns = {name: column.filter(mask) for name, column in grid.columns.items()}
    return replace(grid, columns=columns, lines=grid.lines[rows])


def _data_only(grid: grids.Grid, path: Path) -> grids.Grid:
    """Drop empty unnamed columns, and blank, comment, repeated header and footer rows."""
    columns = {
        name: column
        for name, column in grid.columns.items()
        if not name.startswith(grids.UNNAMED) or not _equal(column, "").all()
    }
    if not columns:
        raise InputError(f"{path}: is empty")
    (name, first), *others = columns.items()
    first = cells.trimmed(first)
    blank, repeated = as_mask(pc.equal(first, "")), as_mask(pc.equal(first, name))
    comment = as_mask(pc.starts_with(first, "#"))
    for other_name, other in others:
        if blank.any():
            blank = blank & _equal(other, "")
        if repeated.any() and not other_name.startswith(grids.UNNAMED):
            repeated = repeated & _equal(other, other_name)
    if comment.any():  # "#12" may name a meter, and "#N/A" is a cell: those rows have numbers
        prose = as_mask(pc.match_substring_regex(first, "^#[# ]"))
        comment = prose | (comment & _equal(others[0][1], "") if others else comment)
    grid = _kept(replace(grid, columns=columns), ~(blank | repeated | comment))
    return _without_footer(grid, path) if others else grid


def _equal(column: pa.Array, text: str) -> np.ndarray:
    return as_mask(pc.equal(cells.trimmed(column), text))


def _without_footer(grid: grids.Grid, path: Path) -> grids.Grid:
    end = count = len(grid.lines)
    while end > max(1, count - _MOST_FOOTER_ROWS):
        row = [column[end - 1].as_py() for column in grid.columns.values()]
        first, *rest = ("" if cell is None else str(cell).strip() for cell in row)
        is_prose = not any(rest) and re.match(r"\W*[^\W\d]", first)
        if not (is_prose or _TOTAL_ROW.fullmatch(first)):
            break
        end -= 1
    if end < count:
        note(f"{path.name}: skipped the footer from {grid.line_word} {grid.lines[end]} on")
    return _kept(grid, np.arange(count) < end)
