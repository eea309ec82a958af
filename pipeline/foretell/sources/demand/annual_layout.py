"""The layout of an operator's table by year: headers of several rows, merged cells and periods."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from foretell.settings.reading import ReadingSettings
from foretell.sources.paths import YEAR_PATTERN, years_in
from foretell.sources.tables import grids
from foretell.sources.tables.cells import name_words
from foretell.sources.tables.table import Table, read_table
from foretell.sources.tables.times import MONTHS
from foretell.sources.tables.units import unit_in

YEAR_NAMES = (
    *("year", "t", "yr", "fy", "years"),
    *(f"{kind} year" for kind in ("forecast", "target", "calendar", "fiscal", "model")),
    *(f"{kind} year" for kind in ("planning", "delivery", "capability")),
)
HEADER_NAMES = (
    *(grids.ANNUAL, *YEAR_NAMES, "month", "scenario", "region", "r", "area", "zone", "subregion"),
    *("state", "st", "ba", "balancing authority", "county", "county_fips", "loadsitereg"),
)
QUARTERS, SEASONS = ("q1", "q2", "q3", "q4"), ("winter", "spring", "summer", "fall")

_PART_OF_WORD = {
    **{name.lower(): name[:3].lower() for name in calendar.month_name[1:]},
    **{name: name for name in (*MONTHS, *QUARTERS, *SEASONS)},
    **{"sept": "sep", "autumn": "fall"},
}
_TWO_YEARS = re.compile(rf"({YEAR_PATTERN}) ?[-/–] ?({YEAR_PATTERN}|\d\d)(?![-/\d])")
_YEAR_FIRST = re.compile(rf"({YEAR_PATTERN})[-/M_]?(0[1-9]|1[0-2])(?:[-/]\d\d.*)?")
_YEAR_LAST = re.compile(rf"(\d\d?)(?:[-/.](\d\d?))?[-/.]({YEAR_PATTERN})(?: .*)?")
_SHORT_YEAR = re.compile(r"([a-z]{3})[- ](\d\d)", re.IGNORECASE)


class Period(NamedTuple):
    """A year, a part of a year, or both, as a cell or a header gives them.

    Attributes:
        part: A month's first three letters, one of `QUARTERS` or `SEASONS`, or "" for the whole
            year.
        later_year: The second year of ``2030/31``.
    """

    year: int | None = None
    part: str = ""
    later_year: int | None = None


@lru_cache(maxsize=4096)
def period_in(text: str) -> Period:
    """Read ``FY2030``, ``2030/31``, ``2030-07``, ``Jul-30``, ``Q3`` or ``Summer 2030``."""
    text = re.sub(r"^(\d)[,. ](\d{3})$", r"\1\2", plain_number(text.strip()))
    words = name_words(re.sub(r"(?<=\d)(?=[A-Za-z])|(?<=[A-Za-z]{3})(?=\d)", " ", text))
    parts = {_PART_OF_WORD[word] for word in words if word in _PART_OF_WORD}
    part = parts.pop() if len(parts) == 1 else ""
    if (two := _TWO_YEARS.search(text)) and (int(two[2]) - int(two[1])) % 100 == 1:
        return Period(int(two[1]), part, int(two[1]) + 1)
    if dated := _YEAR_FIRST.fullmatch(text):
        return Period(int(dated[1]), MONTHS[int(dated[2]) - 1])
    if dated := _YEAR_LAST.fullmatch(text):
        # A month is dated by its first day or its last, which tells the day from the month.
        first, second = int(dated[1]), int(dated[2] or 1)
        month = first if second == 1 or second > 12 else second * (first == 1 or first > 12)
        return Period(int(dated[3]), MONTHS[month - 1]) if 1 <= month <= 12 else Period()
    if part and (short := _SHORT_YEAR.fullmatch(text)):
        return Period(2000 + int(short[2]), part)
    # Of two years, as in "Growth 2024-2035", the earlier is the base.
    return Period(max(years_in(re.sub(r"\d{4} ?= ?1(00)?\b", "", text)), default=None), part)


def plain_number(text: str) -> str:
    """Rewrite ``07``, ``7.0`` and ``7E+00`` as ``7``. Any other text stays as it is."""
    is_whole_number = re.fullmatch(r"\d+(\.0+)?|\d(\.\d+)?[eE]\+0*\d", text)
    return f"{float(text):.10g}" if is_whole_number else text


def without_period(header: str) -> str:
    """A header without its years and months."""
    if _YEAR_FIRST.fullmatch(header) or _YEAR_LAST.fullmatch(header):
        return ""
    months = "|".join(word for word, part in _PART_OF_WORD.items() if part not in SEASONS)
    year = rf"(?:[fc]y ?|[xy])?(?<!\d){YEAR_PATTERN}(?!\d| ?=)(?:[.,]0|[-/–]\d+)?"
    rest = re.sub(rf"(?i)(?<![a-z])({months})(?![a-z])([- ]\d\d$)?|{year}", " ", header)
    return " ".join(rest.strip(" _-").split())


def read_annual(path: Path, reading: ReadingSettings | None, sheet: str | None = None) -> Table:
    """Read a table, and join each column's header cells, which may be on several rows."""
    table = read_table(path, expect=HEADER_NAMES, sheet=sheet, reading=reading)
    table.require_rows()
    own = {c: "" if c.startswith(grids.UNNAMED) else grids.written_name(c) for c in table.columns}
    above, rows = list(table.grid.above), [list(own.values())]
    while above and _spans_columns(above[-1], table.grid.positions):
        cells = above.pop()
        rows.insert(
            0, [cells[at].strip() if at < len(cells) else "" for at in table.grid.positions]
        )
    while len(table) > 1 and _continues_header(row := [table.first_cells(c)[0] for c in own]):
        rows.append(row)
        table = table.where(np.arange(len(table)) > 0)
    if any(table.units_row.values()):
        rows.append([table.units_row.get(column, "") for column in own])
    headers = list(map(_joined, zip(*_spread(rows), strict=True)))
    names = grids.column_names(headers, path)
    if unit_in(names[0]) and not table.is_numeric(table.columns[0]):  # as in "state (TWh)"
        above.append([names[0]])
    columns = dict(zip(names, table.grid.columns.values(), strict=True))
    return Table(path, replace(table.grid, columns=columns, units={}, above=above), table.reading)


def with_outline_filled(table: Table, labels: Sequence[str], places: Sequence[str]) -> Table:
    """Fill in the labels that are written once for several rows, as merged cells leave them.

    A blank takes the label above it if every label to its left is blank too. Where each row names
    either a state or a BA, say, a row that has the one does not take the other from above.
    """
    is_blank_so_far, filled = np.ones(len(table), bool), {}
    has_place = np.any([table.text(column) != "" for column in places], axis=0)
    for column in labels:
        text = table.text(column)
        is_blank_so_far = is_blank_so_far & (text == "").to_numpy()
        is_other_kind = has_place & (column in places) & _are_alternatives(table, places)
        if (takes := is_blank_so_far & ~is_other_kind).any():
            filled[column] = pa.array(text.mask(takes).ffill().fillna(""), pa.string())
    return table.with_columns(filled) if filled else table


def _are_alternatives(table: Table, places: Sequence[str]) -> bool:
    """Whether each row has a state or a BA, say, and none has both."""
    return bool(np.sum([table.text(column) != "" for column in places], axis=0).max(initial=0) < 2)


def _spans_columns(cells: Sequence[str], positions: Sequence[int]) -> bool:
    """Whether a row above the header holds the names of groups of columns, and is not a title."""
    filled = [at for at, cell in enumerate(cells) if cell.strip()]
    is_pair = filled == list(positions[:2])  # such as "Published, 2025"
    return len(filled) > 1 and not is_pair and cells[filled[0]].strip()[-1:] != ":"


def _continues_header(row: Sequence[str]) -> bool:
    """Whether the row beneath the header has only words or years, and nothing in its first cell."""
    filled = pd.Series([cell for cell in row if cell], dtype="str")
    is_number = filled.str.fullmatch(r"[-+(]?[\d., ]+[%)]?") & ~filled.str.fullmatch(YEAR_PATTERN)
    return not row[0] and len(filled) > 1 and not is_number.any()


def _spread(rows: list[list[str]]) -> list[list[str]]:
    """Copy each upper header cell rightwards over the columns that it spans, as if unmerged."""
    for upper, lower in zip(rows[-2::-1], rows[::-1], strict=False):
        for at in range(1, len(upper)):
            if lower[at] and lower[at - 1] and not upper[at]:
                upper[at] = upper[at - 1]
    return rows


def _joined(cells: Sequence[str]) -> str:
    return " ".join(dict.fromkeys(filter(None, cells)))
