"""The cells of a table, whatever its format: which row is the header, and which are data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from foretell.errors import InputError, listing, note
from foretell.sources import limits
from foretell.sources.paths import YEAR_PATTERN
from foretell.sources.tables.cells import MISSING_WORDS, as_mask, mostly_numbers, name_key, trimmed
from foretell.sources.tables.headers import BARE_UNIT, spellings
from foretell.sources.tables.units import split_unit, unit_in

HEADER_SEARCH_ROWS = 50
UNNAMED = "unnamed column "
ANNUAL = "an annual table"
"""Put this among the expected names if years may head columns, and rows of totals are kept."""
LOOKS_LIKE_DATE = re.compile(
    r"\d+[-/.]\d+[-/.]\d+|[a-z]{3}.*\d:\d\d|\d[- ][a-z]{3,9}[- ,]+\d\d|^[a-z]{3,9} \d\d?, \d{4}",
    re.I,
)
_REPEATED = " (repeated in column "
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}(\D|$)")
_YEAR = re.compile(rf"{YEAR_PATTERN}(\.0|[-/]\d\d(\d\d)?)?")
_NUMBER_OR_DATE = re.compile(r"[-+.,\d\s/:TZ]*\d[-+.,\d\s/:APMTZ]*")
_TOTAL_ROW = re.compile(
    r"(grand )?(totals?|sum|average|avg|mean|max(imum)?|min(imum)?):?", re.IGNORECASE
)
_MOST_FOOTER_ROWS = 20
_MOST_DATES_A_ROW = 3
_OTHER_UNIT = re.compile(r"[(\[]?(%|percent|deg(rees?)?|°|p\.?u\.?|people|persons)[)\]]?", re.I)


@dataclass(frozen=True)
class Grid:
    """The cells beneath a table's header, and what stood around them.

    Attributes:
        columns: The cells, by column name.
        lines: The line that each row stands on.
        line_word: What messages call a line, such as ``line`` or ``sheet 'Data', row``.
        delimiter: The delimiter, if the table was text.
        units: What a row of units beneath the header said, by column.
        parts: In a grid that joins several, each row's file and `line_word`.
        above: The cells of each row above the header.
        positions: Where each column stands among the cells of those rows.
        remarks: What else is said of the whole table, in its sheet's name and its footer.
    """

    columns: dict[str, pa.Array]
    lines: np.ndarray
    line_word: str = "line"
    delimiter: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    parts: pd.Categorical | None = None
    above: Sequence[Sequence[str]] = ()
    positions: Sequence[int] = ()
    remarks: Sequence[str] = ()


def header_row(
    rows: Sequence[Sequence[str]], expect: Sequence[str]
) -> tuple[int, tuple[bool, int, int]]:
    """Find the row that looks most like a header, and return its position and its score.

    Scores are compared by whether the row has several cells, then by how many of the `expect` names
    it has, and then by how many of its cells are words. Of equal rows, the first wins.
    """
    expected = set().union(*map(spellings, expect)) - {BARE_UNIT}
    best, best_score, rows_of_data = 0, (False, -1, 0), 0
    for at, (row, following) in enumerate(zip(rows, [*rows[1:], []], strict=False)):
        filled = [cell for cell in map(str.strip, row) if cell]
        labels = [
            cell
            for cell in filled
            if not _NUMBER_OR_DATE.fullmatch(cell) and cell.lower() not in MISSING_WORDS
        ]
        if len(dates := list(filter(_DATE.match, filled))) > _MOST_DATES_A_ROW:
            labels = list({*labels, *dates})  # times across the columns
        found = [min(common) for label in labels if (common := spellings(label[:200]) & expected)]
        years = list(filter(_YEAR.fullmatch, filled)) if ANNUAL in expect else []
        if years and (found or years[1:]):
            labels, found = [*labels, *years], [*found, "year"]
        # pandas leaves the header of a column of stamps blank.
        lacks_first = len(row) == 2 and labels == [row[1].strip()] and _is_dated(following[:1])
        is_wide = (len(filled) > 1 or lacks_first) and not (
            filled[0].startswith("#") or filled[0].endswith(":") or _is_dated(filled)
        )
        score = (is_wide, len(set(found)), len(labels))
        # Beneath a row that names every column, one with numbers is data, whatever its words.
        is_named = best_score[0] and best_score[2] == len(rows[best]) == len(row)
        is_data = is_named and len(labels) < len(filled) and (rows_of_data or at == best + 1)
        if score > best_score and not is_data:
            best, best_score, rows_of_data = at, score, 0
        elif len(row) == len(rows[best]) and len(labels) < len(filled):
            rows_of_data += 1
        if best_score[1] > 1 and rows_of_data > 2:
            break
    return best, best_score


def _is_dated(cells: Sequence[str]) -> bool:
    """Whether a row has a few dates, as data does, or a line such as "Exported, 2020-01-31"."""
    return 0 < sum(bool(_DATE.match(cell)) for cell in cells) <= _MOST_DATES_A_ROW


def title_too_long(source: object) -> InputError:
    """The refusal of a table whose header lies below the rows that are searched."""
    return InputError(
        f"{source}: has no header row in its first {HEADER_SEARCH_ROWS} lines, which is the "
        "limit for titles. Remove the title lines above the header"
    )


def column_names(cells: Sequence[str], path: Path) -> list[str]:
    """Trimmed names, with blank and repeated ones told apart by their position."""
    if len(cells) > limits.MAX_COLUMNS:
        raise InputError(f"{path}: has more than the limit of {limits.MAX_COLUMNS:,} columns")
    names, seen = [], Counter[str]()
    for position, cell in enumerate(cells, 1):
        name = " ".join(cell.replace("\u200b", "").split())
        if not name or re.fullmatch(r"Unnamed: \d+|__index_level_\d+__", name):  # from pandas
            name = f"{UNNAMED}{position}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}{_REPEATED}{position})")
    return names


def written_name(name: str) -> str:
    """A column's name as it was written, whether or not it is a repeat."""
    return name.partition(_REPEATED)[0]


def column_key(name: str) -> str:
    """The `name_key` of a column's name as it was written, whether or not it is a repeat."""
    return name_key(written_name(name))


def wanted_columns(names: list[str], columns: Sequence[str] | None) -> list[str]:
    """Those of `names` that `columns` asks for, in any spelling."""
    if columns is None:
        return names
    keys = {name_key(column) for column in columns}
    # With none of them present, all are loaded, so that a message can say what is there.
    return [name for name in names if column_key(name) in keys] or names


def kept_rows(grid: Grid, rows: np.ndarray) -> Grid:
    """The rows of a boolean mask."""
    if rows.all():
        return grid
    mask = pa.array(rows)
    columns = {name: column.filter(mask) for name, column in grid.columns.items()}
    parts = None if grid.parts is None else grid.parts[rows]
    return replace(grid, columns=columns, lines=grid.lines[rows], parts=parts)


def data_only(grid: Grid, path: Path, *, keep_totals: bool = False) -> Grid:
    """Drop empty unnamed columns, and blank, comment, repeated header and footer rows."""
    columns = {
        name: column
        for name, column in grid.columns.items()
        if not name.startswith(UNNAMED) or not _equal(column, "").all()
    }
    if not columns:
        raise InputError(f"{path}: is empty")
    (name, first), *others = columns.items()
    first = trimmed(first)
    blank, repeated = as_mask(pc.equal(first, "")), as_mask(pc.equal(first, name))
    comment = as_mask(pc.starts_with(first, "#"))
    for other_name, other in others:
        if blank.any():
            blank = blank & _equal(other, "")
        if repeated.any() and not other_name.startswith(UNNAMED):
            repeated = repeated & _equal(other, other_name)
    if comment.any():  # "#12" may name a meter, and "#N/A" is a cell: those rows have numbers
        prose = as_mask(pc.match_substring_regex(first, "^#[# ]"))
        comment = prose | (comment & _equal(others[0][1], "") if others else comment)
    positions = [at for at, name in enumerate(grid.columns) if name in columns]
    grid = kept_rows(
        replace(grid, columns=columns, positions=positions), ~(blank | repeated | comment)
    )
    return _without_units_row(_without_footer(grid, path, keep_totals), path) if others else grid


def _without_units_row(grid: Grid, path: Path) -> Grid:
    """Take out a first row that has no numbers, but units or dashes above columns of them."""
    if len(grid.lines) < 2:
        return grid
    row = {}
    for name, column in grid.columns.items():
        row[name] = trimmed(column[:1])[0].as_py()
        words, unit = split_unit(row[name])
        if re.match(r"\W*\d", row[name]) and (words or not unit):  # "000 MW" is no number
            return grid
    said = {name: cell for name, cell in row.items() if cell.lower() not in MISSING_WORDS}
    if said and not any(
        _is_unit(cell) and mostly_numbers(grid.columns[name][1:100]) for name, cell in said.items()
    ):
        return grid
    place = f"{path.name}, {grid.line_word} {grid.lines[0]}"
    note(f"{place}: taken as a row of units ({listing(filter(None, row.values()), 4)})")
    return replace(kept_rows(grid, np.arange(len(grid.lines)) > 0), units=said)


def _is_unit(cell: str) -> bool:
    return bool(unit_in(cell) or _OTHER_UNIT.fullmatch(cell))


def _equal(column: pa.Array, text: str) -> np.ndarray:
    return as_mask(pc.equal(trimmed(column), text))


def _without_footer(grid: Grid, path: Path, keep_totals: bool) -> Grid:
    remarks = list(grid.remarks)
    end = count = len(grid.lines)
    while end > max(1, count - _MOST_FOOTER_ROWS):
        row = [column[end - 1].as_py() for column in grid.columns.values()]
        first, *rest = ("" if cell is None else str(cell).strip() for cell in row)
        is_prose = not any(rest) and re.match(r"\W*([^\W\d]|$)", first)
        # A series may be named Total too. Its rows have a time, or are many.
        is_total = (
            _TOTAL_ROW.fullmatch(first)
            and not (keep_totals and "total" in first.lower())
            and not any(map(LOOKS_LIKE_DATE.match, rest))
            and _equal(next(iter(grid.columns.values())), first).sum() < _MOST_FOOTER_ROWS
        )
        if not (is_prose or is_total):
            break
        end -= 1
        remarks.append(first)
    if end < count:
        note(f"{path.name}: skipped the footer from {grid.line_word} {grid.lines[end]} on")
    return replace(kept_rows(grid, np.arange(count) < end), remarks=remarks)
