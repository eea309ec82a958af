"""The columns that tables of zones and of buses have in common."""

from pathlib import Path

import numpy as np

from foretell.errors import InputError, listing
from foretell.sources.tables.cells import shown
from foretell.sources.tables.table import Table, find_column

ZONE_COLUMNS = ("zone", "zone_name", "zone_id", "load_zone", "region", "region_name", "area")
BUS_COLUMNS = ("bus", "bus_id", "bus_number", "bus_num", "bus_i", "bus_name", "node", "node_id")
_NAME_COLUMNS = ("name", "id")


def find_name_column(columns: list[str], chosen: str | None, is_buses: bool, path: Path) -> str:
    """The column that the user has `chosen`, or else the one with a usual name."""
    kinds = (BUS_COLUMNS, _NAME_COLUMNS) if is_buses else (ZONE_COLUMNS, BUS_COLUMNS, _NAME_COLUMNS)
    usual = [alias for aliases in kinds for alias in aliases]
    column = find_column(columns, *([chosen] if chosen else usual))
    if column is None and not chosen and len(columns) == 1:
        column = columns[0]
    if column is None:
        raise InputError(
            f"{path}: has no column {chosen or usual[0]!r}. Choose the column of names with "
            f"--name-column, from: {listing(map(shown, columns), 30) or 'none'}"
        )
    return column


def read_amounts(table: Table, column: str, *, blank_is_allowed: bool) -> np.ndarray:
    """A column of shares or weights. A word such as n/a is refused, not taken for a blank."""
    values = table.numbers(column)
    is_blank = table.text(column).str.lower().isin(["", "nan"]).to_numpy()
    sound = (values >= 0) | (is_blank & blank_is_allowed)
    table.refuse(~sound, column, "is not a number of 0 or more")
    return values
