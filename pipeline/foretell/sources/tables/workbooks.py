"""Spreadsheet workbooks: finding the sheet and its header, and taking its cells."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from foretell.errors import InputError, listing, note
from foretell.sources import limits
from foretell.sources.tables.cells import name_key
from foretell.sources.tables.grids import (
    HEADER_SEARCH_ROWS,
    Grid,
    column_names,
    header_row,
    wanted_columns,
)


def workbook_grid(
    path: Path,
    sheet: str | None,
    expect: Sequence[str],
    columns: Sequence[str] | None,
    preferred: str | None = None,
) -> Grid:
    """Read the named sheet, or else the one whose header has most of the `expect` names."""
    from python_calamine import CalamineError, CalamineWorkbook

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
        candidates = []
        for title in titles:
            content = workbook.get_sheet_by_name(title)
            if content.end:
                height, width = content.end
                limits.check_value_count(height + 1, width + 1, f"{path}, sheet {title!r}")
                head = content.to_python(skip_empty_area=False, nrows=HEADER_SEARCH_ROWS)
                at, score = header_row([[_cell_text(c) for c in row] for row in head], expect)
                candidates.append((score[:2], title, content, at))
    except CalamineError as error:
        raise InputError(f"{path}: is not a readable workbook ({error})") from error
    if not candidates:
        raise InputError(f"{path}: is empty")
    best, title, content, at = max(candidates, key=lambda candidate: candidate[0])
    if rivals := [c[1] for c in candidates if c[0] == best and c[1] != title and best[0]]:
        note(f"{path.name}: read sheet {title!r}, and not {listing(map(repr, rivals))}")
    rows = content.to_python(skip_empty_area=False)
    names = column_names([_cell_text(cell) for cell in rows[at]], path)
    positions = {name: names.index(name) for name in wanted_columns(names, columns)}
    cells = {n: _sheet_column([row[p] for row in rows[at + 1 :]]) for n, p in positions.items()}
    return Grid(cells, np.arange(at + 1, len(rows)) + 1, f"sheet {title!r}, row")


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
    return cell.isoformat() if isinstance(cell, date) else str(cell)
