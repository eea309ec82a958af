"""The one tolerant table reader: CSV and its kin, Parquet and Excel, as people save them.

What a file proves about itself (encoding, delimiter, decimal mark, date order, time zone) is taken
from the file. `ReadingSettings` decide only what it leaves open, so one set of settings serves
files of mixed origin. What neither decides is refused.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from foretell.errors import InputError, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources.tables import (
    cells,
    decoding,
    delimited,
    grids,
    parquet,
    titles,
    workbooks,
)
from foretell.sources.tables.cells import CellError, name_key, option, shown
from foretell.sources.tables.headers import find_column, match_columns, says_percent
from foretell.sources.tables.units import Unit, split_unit, unit_in

_EVIDENCE_ROWS = 2000
_UNIT_COLUMNS = ("unit", "units", "uom", "unit of measure", "value units", "value unit")


class RowError(InputError):
    """A refusal of one row of a table."""

    row: int


class Table:
    """The data rows of a file. Columns are converted on request; rows count from 0."""

    def __init__(self, path: Path, grid: grids.Grid, reading: ReadingSettings | None) -> None:
        self.path = path
        self.reading = reading or ReadingSettings()
        self.columns = list(grid.columns)
        self.units_row = grid.units
        self.grid = grid
        self._first_cells: dict[str, list[str]] = {}

    def __len__(self) -> int:
        return len(self.grid.lines)

    def find(self, *aliases: str) -> str | None:
        """Find the column named by the earliest of `aliases`, in any case or punctuation."""
        column = find_column(self.columns, *aliases)
        for other in self.columns if column else ():
            is_twin = grids.column_key(other) == name_key(column or "")
            if is_twin and other != column and not self.written(other).equals(self.written(column)):
                raise InputError(f"{self.path}: has two columns named {column!r} that differ")
        return column

    def match(self, *aliases: str) -> str | None:
        """As `find`, but a header may also have a unit: ``load`` finds ``MW Load``."""
        found = match_columns(self.columns, *aliases)
        return self.find(found[0]) if found else None

    def chosen(self, name: str, setting: str) -> str:
        """The column that the user named with `setting`, such as ``weight_column``."""
        column = name if name in self.columns else self.match(name)
        if column is None:
            raise InputError(
                f"{self.path}: has no column {name!r}, which {option(setting)} names. "
                f"Its columns are {listing(map(shown, self.columns), 30)}"
            )
        return column

    def note_unused(self, columns: Iterable[str], part: str, setting: str) -> None:
        """Note the `columns` that were passed over for a `part`, such as "the weight"."""
        if unused := listing(map(shown, columns)):
            note(
                f"{self.path.name}: did not use {unused} as {part}. To do so, set {option(setting)}"
            )

    def require(self, *aliases: str) -> str:
        """As `find`, but a table without such a column is refused."""
        column = self.find(*aliases)
        if column is None:
            raise InputError(
                f"{self.path}: has no column {' or '.join(map(repr, aliases[:3]))}. "
                f"Its columns are {listing(map(shown, self.columns))}"
            )
        return column

    def require_rows(self) -> None:
        """Refuse a table that has nothing beneath its header."""
        if not len(self):
            raise InputError(f"{self.path}: has no rows of data")

    def where(self, rows: np.ndarray) -> "Table":
        """The rows of a boolean mask, which still know their lines."""
        return Table(self.path, grids.kept_rows(self.grid, rows), self.reading)

    def head(self, rows: int) -> "Table":
        """The first rows."""
        return self.where(np.arange(len(self)) < rows)

    def read_with(self, **settings: object) -> "Table":
        """The same cells, with some of the reading settings changed."""
        return Table(self.path, self.grid, self.reading.model_copy(update=settings))

    def with_columns(self, columns: Mapping[str, pa.Array]) -> "Table":
        """The same rows, with these columns added or in place of those of their names."""
        grid = replace(self.grid, columns=self.grid.columns | dict(columns))
        return Table(self.path, grid, self.reading)

    def text(self, column: str) -> pd.Series:
        """A column as trimmed text; blank cells are ""."""
        return pd.Series(cells.trimmed(self.written(column)), dtype="str", name=column)

    def first_cells(self, column: str) -> list[str]:
        """The first few cells of a column as text, to recognise what it holds."""
        if column not in self._first_cells:
            self._first_cells[column] = cells.trimmed(self.written(column)[:4]).to_pylist()
        return self._first_cells[column]

    def labels(self, column: str) -> tuple[np.ndarray, list[str]]:
        """Encode a column as each row's position in a list of distinct texts, and that list."""
        written = self.written(column).dictionary_encode(null_encoding="encode")
        distinct = cells.tidy_names(written.dictionary).dictionary_encode()
        codes = distinct.indices.to_numpy()[written.indices.to_numpy()]
        return codes, distinct.dictionary.to_pylist()

    def numbers(self, column: str, *, whole: bool = False) -> np.ndarray:
        """A column as float64; NaN for blanks, -9999 and words such as MISSING.

        `whole` says that the publisher writes whole numbers, so 1,060 is a thousand and sixty.
        """
        point_is_usual = self.grid.delimiter == "," and self.reading.decimal != ","
        written, mark = self.written(column), partial(self._decimal_mark, column, whole)
        with self.naming(column):
            values = cells.parse_numbers(written, point_is_usual, mark)
            if whole and point_is_usual and (values % 1 > 0).any():
                return cells.parse_numbers(written, False, mark)
        return values

    def as_written(self, column: str) -> np.ndarray:
        """As `numbers`, but 80 for ``80%``."""
        if not pa.types.is_string(self.written(column).type):
            return self.numbers(column)
        text = pc.replace_substring_regex(cells.trimmed(self.written(column)), r"(\d)\D?%$", r"\1")
        return self.with_columns({column: text}).numbers(column)

    def fractions(self, column: str) -> np.ndarray:
        """As `numbers`, but 0.8 for ``80%``, and for 80 where the header or unit says percent."""
        percent = np.full(len(self), says_percent(f"{column} {self.units_row.get(column, '')}"))
        if pa.types.is_string(self.written(column).type):
            percent |= cells.as_mask(pc.ends_with(cells.trimmed(self.written(column)), "%"))
        return self.as_written(column) / np.where(percent, 100, 1)

    @cached_property
    def unit_column(self) -> str | None:
        """The column that gives each row's unit, known by its name or by holding only units."""
        for column in self.columns:
            cell = self.first_cells(column)[0] if len(self) else ""
            if cell.upper() in ("", "W") or not unit_in(cell):
                continue
            said = [split_unit(label) for label in self.labels(column)[1] if label]
            # Names such as "Plant A 50 MW" and "Plant B 80 MW" are not units.
            if all(unit and not any(map(str.isdigit, "".join(words))) for words, unit in said):
                return column
        named = self.find(*_UNIT_COLUMNS)
        return None if named is None or self.is_numeric(named) else named

    def stated(self, column: str) -> tuple[np.ndarray, list[str]]:
        """Gather what the header, a row of units and the `unit_column` say about a column's unit.

        The result is each row's position in a list of texts, and that list. Units that disagree are
        refused.
        """
        written = self.units_row.get(column, "")
        in_header, in_row, own = unit_in(column), unit_in(written), f"{column} {written}"
        if in_header and in_row and in_header.size != in_row.size:
            raise InputError(
                f"{self.path}, column {column!r}: has the unit {written!r}, but its header says "
                f"{in_header}"
            )
        for_all = np.zeros(len(self), np.int32), [column if in_header else own]
        if self.unit_column is None or self.unit_column == column:
            return for_all
        codes, labels = self.labels(self.unit_column)
        if unit := in_header or in_row:
            if not any(self._lacks_unit(other) for other in self.columns):
                odd = np.array([(unit_in(label) or unit).size != unit.size for label in labels])
                self.refuse(odd[codes], self.unit_column, f"is not the unit that {column!r} has")
            return for_all
        said = [label for label in labels if label]
        once = said[0] if len({unit_in(label) or label for label in said}) == 1 else ""
        return codes, [f"{own} {label or once}" for label in labels]

    def units(self, column: str, given: Unit | None = None) -> tuple[np.ndarray, list[Unit | None]]:
        """Find a column's units, as each row's position in a list of units, and that list.

        Each is found by `unit_of`, and is None for rows without one. A stated unit that is not of
        power or energy is refused.
        """
        codes, texts = self.stated(column)
        units = list(map(unit_in, texts))
        if (written := self.units_row.get(column)) and not unit_in(written):
            raise InputError(
                f"{self.path}, column {column!r}: has the unit {written!r}, but one such as MWh "
                "is needed"
            )
        if self.unit_column not in (None, column) and any(self.labels(self.unit_column)[1]):
            unknown = np.array([unit is None for unit in units], bool)
            self.refuse(unknown[codes], self.unit_column, "is not a unit such as kW or MWh")
        return codes, [self.unit_of(text, given) for text in texts]

    def unit_of(self, stated: str, given: Unit | None = None) -> Unit | None:
        """The unit in the `stated` text, or else the one `given` by a setting, or the title's."""
        unit = unit_in(stated)
        if unit and given and (unit.size, unit.is_energy) != (given.size, given.is_energy):
            raise InputError(
                f"{self.path}: {shown(stated.strip())} says {unit}, but `unit` is {given}. That "
                "setting is for a file that states none"
            )
        if not (unit or given or says_percent(stated)):
            return unit_in(f"{stated} {titles.unit_phrase(self.grid, self.path, stated)}")
        if unit and not given:
            titles.refuse_bare_multiple(self.grid, self.path, stated)
        return given or unit

    def _lacks_unit(self, column: str) -> bool:
        """Whether this is a column of values that the `unit_column` may be meant for."""
        return bool(match_columns([column], "value", "usage")) and not unit_in(column)

    def mwh_per_value(self, column: str) -> np.ndarray:
        """The factor, by row, that takes a column to MWh an hour. Without a unit it is 1."""
        codes, units = self.units(column)
        return np.array([unit.to_mwh() if unit else 1.0 for unit in units])[codes]

    def fips(self, column: str) -> np.ndarray:
        """A column of FIPS codes as integers, however written: 1001, "01001" or 1001.0."""
        codes = self.numbers(column, whole=True)
        wrong = ~((codes >= 0) & (codes < 100_000) & (codes == np.floor(codes)))
        self.refuse(wrong, column, "is not a FIPS code")
        return codes.astype(np.int64)

    def is_numeric(self, column: str) -> bool:
        """Whether most of the filled cells of a column are numbers. An empty column counts."""
        return cells.mostly_numbers(self.written(column))

    def place(self, row: int) -> str:
        """Where a row stands: ``"file, line 7"``."""
        grid = self.grid
        within = f"{self.path}, {grid.line_word}" if grid.parts is None else grid.parts[row]
        return f"{within} {grid.lines[row]}"

    def error(self, row: int, column: str, cause: str) -> InputError:
        """An error that names the file, the line and the column."""
        error = RowError(f"{self.place(row)}, column {column!r}: {cause}")
        error.row = row
        return error

    def refuse(self, wrong: np.ndarray, column: str, cause: str) -> None:
        """Raise for the first row of the mask `wrong`, if any. `cause` follows the quoted cell."""
        if wrong.any():
            row = int(wrong.argmax())
            cell = cells.trimmed(self.written(column)[row : row + 1])[0].as_py()
            raise self.error(row, column, f"{shown(cell) if cell else 'a blank'} {cause}")

    def written(self, column: str | None) -> pa.Array:
        """A column's cells as the file has them."""
        columns = self.grid.columns
        return columns[column if column in columns else self.require(column or "")]

    @contextmanager
    def naming(self, column: str) -> Iterator[None]:
        """Add the file, the line and this column to the failure to read a cell."""
        try:
            yield
        except CellError as error:
            raise self.error(error.row, column, error.cause) from None

    def _decimal_mark(self, column: str, whole: bool) -> str:
        """Decide the decimal mark of a column whose numbers, such as 1,234, all read both ways."""
        for start in range(0, len(self) if whole else 0, _EVIDENCE_ROWS):
            # 497.000 alone proves nothing: it may have three decimals.
            written = self.written(column)[start : start + _EVIDENCE_ROWS]
            if len(marks := pc.extract_regex(written, "(?P<mark>[.,])0*[1-9]").drop_null()):
                return "." if marks[0]["mark"].as_py() == "," else ","
        texts = [c for c in self.grid.columns.values() if pa.types.is_string(c.type)]
        samples = [cells.trimmed(text[:_EVIDENCE_ROWS]) for text in texts]
        proven = cells.proven_decimal_mark(pa.concat_arrays(samples))
        usual = "." if self.grid.delimiter == "," else ""
        return proven or self.reading.decimal or usual


def read_table(
    path: Path,
    *,
    expect: Sequence[str] = (),
    columns: Sequence[str] | None = None,
    sheet: str | None = None,
    reading: ReadingSettings | None = None,
) -> Table:
    """Read a table of any format, which is recognised by the file's content.

    Args:
        path: The file.
        expect: Column names, any of which marks the header row beneath a title. They also pick the
            sheet of a workbook.
        columns: If this is given, only those of these columns that are present are loaded.
        sheet: The sheet to read, which a workbook must have.
        reading: Settings for what the file leaves open.
    """
    container, reading = decoding.container(path), reading or ReadingSettings()
    if container == "parquet":
        return Table(path, parquet.parquet_grid(path, columns), reading)
    if container == "workbook":
        grid = workbooks.workbook_grid(path, sheet, expect, columns, reading.sheet)
    else:
        content = decoding.read_utf8(path, reading.encoding)
        grid = delimited.text_grid(
            content, path, delimited.text_header(content, path, expect), columns
        )
    return Table(path, grids.data_only(grid, path, keep_totals=grids.ANNUAL in expect), reading)


def read_header(
    path: Path,
    *,
    expect: Sequence[str] = (),
    sheet: str | None = None,
    reading: ReadingSettings | None = None,
) -> list[str]:
    """The column names alone, to recognise a layout. Only a workbook is read in full for it."""
    container, reading = decoding.container(path), reading or ReadingSettings()
    if container == "parquet":
        return parquet.parquet_header(path)
    if container == "workbook":
        return list(workbooks.workbook_grid(path, sheet, expect, None, reading.sheet).columns)
    head = decoding.read_utf8(path, reading.encoding, most_bytes=delimited.HEAD_BYTES)
    return delimited.text_header(head, path, expect).names
