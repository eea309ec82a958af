"""Spreadsheet workbooks: finding the sheet and its header, and taking its cells."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from foretell.errors import InputError, listing, note
from foretell.sources import limits
from foretell.sources.tables.cells import name_key, option
from foretell.sources.tables.grids import (
    HEADER_SEARCH_ROWS,
    Grid,
    column_names,
    header_row,
    title_too_long,
    wanted_columns,
)


class _Sheet(NamedTuple):
    """A sheet, its header's row, and how like a table with the expected columns it looks."""

    title: str
    content: Any
    header_row: int
    score: tuple[bool, int, bool]


def workbook_grid(
    path: Path,
    sheet: str | None,
    expect: Sequence[str],
    columns: Sequence[str] | None,
    preferred: str | None,
) -> Grid:
    """Read `sheet`, or else `preferred` if it is there, or the sheet with most `expect` names."""
    sheets = _sheets(path, sheet, expect, preferred)
    best = max(sheets, key=lambda each: each.score)
    if rivals := [
        s.title for s in sheets if s.score == best.score and s is not best and s.score[0]
    ]:
        note(
            f"{path.name}: read sheet {best.title!r}, and not {listing(map(repr, rivals))}. "
            f"To choose another, set {option('sheet')}"
        )
    return _grid(path, best, columns)


def sheet_grids(
    path: Path, sheet: str | None, expect: Sequence[str], preferred: str | None
) -> dict[str, Grid]:
    """Read `sheet`, or else `preferred` if it is there, or every sheet that is not empty."""
    return {each.title: _grid(path, each, None) for each in _sheets(path, sheet, expect, preferred)}


def _sheets(
    path: Path, sheet: str | None, expect: Sequence[str], preferred: str | None
) -> list[_Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    sheets = []
    try:
        with path.open("rb") as stream:
            workbook = CalamineWorkbook.from_filelike(stream)
        if preferred and name_key(preferred) in map(name_key, workbook.sheet_names):
            sheet = sheet or preferred
        titles = [t for t in workbook.sheet_names if not sheet or name_key(t) == name_key(sheet)]
        if not titles:
            raise InputError(
                f"{path}: has no sheet {sheet!r}, only {listing(workbook.sheet_names)}"
            )
        for title in titles:
            content = workbook.get_sheet_by_name(title)
            if content.end:
                height, width = content.end
                limits.check_value_count(height + 1, width + 1, f"{path}, sheet {title!r}")
                head = content.to_python(skip_empty_area=False, nrows=HEADER_SEARCH_ROWS)
                at, (is_wide, expected, _) = header_row(
                    [list(map(_cell_text, r)) for r in head], expect
                )
                has_numbers = any(type(cell) in (float, int) for r in head[at + 1 :] for cell in r)
                sheets.append(_Sheet(title, content, at, (is_wide, expected, has_numbers)))
    except CalamineError as error:
        raise InputError(f"{path}: is not a readable workbook ({error})") from error
    if not sheets:
        raise InputError(f"{path}: is empty")
    ends = [each.content.end for each in sheets]
    if not any(each.score[0] for each in sheets) and any(
        h >= HEADER_SEARCH_ROWS and w for h, w in ends
    ):
        raise title_too_long(path)
    return sheets


def _grid(path: Path, sheet: _Sheet, columns: Sequence[str] | None) -> Grid:
    rows, at = sheet.content.to_python(skip_empty_area=False), sheet.header_row
    _fill_merged_text(rows, sheet.content.merged_cell_ranges or (), at)
    names = column_names([_cell_text(cell) for cell in rows[at]], path)
    positions = {name: names.index(name) for name in wanted_columns(names, columns)}
    cells = {n: _sheet_column([row[p] for row in rows[at + 1 :]]) for n, p in positions.items()}
    above = [list(map(_cell_text, row)) for row in rows[:at]]
    lines, line_word = np.arange(at + 1, len(rows)) + 1, f"sheet {sheet.title!r}, row"
    return Grid(cells, lines, line_word, above=above, remarks=[sheet.title])


def _fill_merged_text(rows: list[list[Any]], ranges: Sequence[Any], header_row: int) -> None:
    """Repeat a merged label in each of its rows, but not a number, which would count twice."""
    for (top, left), (bottom, right) in ranges:
        if header_row < top < len(rows) and left == right < len(rows[top]):
            for row in rows[top + 1 : bottom + 1] if isinstance(rows[top][left], str) else ():
                row[left] = rows[top][left]


def _sheet_column(cells: list[Any]) -> pa.Array:
    if all(type(cell) in (float, int) or cell == "" for cell in cells):
        return pa.array([None if cell == "" else float(cell) for cell in cells], pa.float64())
    return pa.array([_cell_text(cell) for cell in cells], pa.string())


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, float) and re.fullmatch(r"-?\d+\.\d{3}", str(cell)):
        return f"{cell}0"  # a true number among text must not look like thousands
    if isinstance(cell, datetime):  # stored as a fraction of a day, so 01:00 may be 00:59:59.999
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, timedelta):  # how 24:00 is stored
        return "{:02d}:{:02d}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return cell.isoformat() if isinstance(cell, date) else str(cell)
