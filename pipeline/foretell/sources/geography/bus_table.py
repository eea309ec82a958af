"""The names, weights and coordinates in a user's table of buses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.sources.geography import zone_columns
from foretell.sources.tables.cells import shown
from foretell.sources.tables.headers import columns_with_words, match_columns
from foretell.sources.tables.table import Table
from foretell.sources.tables.units import unit_in

X_COLUMNS = ("longitude", "lon", "lng", "long", "x", "easting")
_Y_COLUMNS = ("latitude", "lat", "y", "northing")
_WEIGHT_COLUMNS = ("weight", "share", "load_weight", "load_mw", "load", "pd", "p_set")
_WEIGHT_WORDS = ("weight", "share", "load", "demand", "peak", "participation", "pd", "pset")
_NOT_LOAD_WORDS = ("mvar", "kvar", "reactive", "q", "gen", "generation", "capacity", "shunt")


@dataclass(frozen=True)
class Buses:
    """Each bus's name and weight. `read_as` says in words which columns gave them."""

    names: pd.Series
    weights: np.ndarray
    read_as: str


def coordinate_columns(table: Table) -> tuple[str, str] | None:
    """The columns of x (or longitude) and y (or latitude), if the table has both."""
    found = []
    for aliases in (X_COLUMNS, _Y_COLUMNS):
        worded = columns_with_words(table.columns, *aliases)
        worded = [name for name in worded if table.is_numeric(name)]
        found.append(table.match(*aliases) or (worded[0] if len(worded) == 1 else ""))
    x, y = found
    return (x, y) if x and y and x != y else None


def read_coordinates(table: Table, column: str) -> np.ndarray:
    """A column of coordinates, none of them blank."""
    values = table.numbers(column)
    table.refuse(~np.isfinite(values), column, "is not a coordinate")
    return values


def read_buses(table: Table, name_column: str | None, coordinates: tuple[str, ...] = ()) -> Buses:
    """Read names and weights from the columns other than `coordinates`."""
    others = [name for name in table.columns if name not in coordinates]
    column = (
        zone_columns.chosen_names(table, name_column) if name_column else _key_column(table, others)
    )
    names = table.text(column)
    table.refuse((names == "").to_numpy(), column, "is not a name")
    if not names.is_unique:
        twice = listing(map(shown, names[names.duplicated()].unique()))
        raise InputError(
            f"{table.path}: several buses are named {twice}. Give each one row, or choose "
            "another column of names with --name-column"
        )
    weight_column = _weight_column(table, [name for name in others if name != column])
    if weight_column is None:
        return Buses(names, np.ones(len(table)), f"named by {column!r}, with equal weights")
    weights = _weights(table, weight_column, names)
    return Buses(names, weights, f"named by {column!r}, weighted by {weight_column!r}")


def _key_column(table: Table, columns: list[str]) -> str:
    """Of the columns that may name buses, the first that tells the rows apart."""
    labels = [name for name in columns if not zone_columns.is_measure(table, name)]
    usual = match_columns(columns, *zone_columns.BUS_COLUMNS, "name", "id")
    worded = [*zone_columns.bus_like(labels), *columns_with_words(labels, "name", "id", "number")]
    worded = [name for name in worded if not _speaks_of_load(name)]
    texts = [name for name in labels if not table.is_numeric(name)]
    only = columns if len(columns) == 1 else texts if len(texts) == 1 else []
    if not (ranked := [*usual, *worded, *only]):
        raise zone_columns.ask_for_names(table, "no one column names the buses", columns)
    return table.require(next((name for name in ranked if table.text(name).is_unique), ranked[0]))


def _speaks_of_load(column: str) -> bool:
    is_load = columns_with_words([column], *_WEIGHT_WORDS) or match_columns([column], "MW")
    return bool(is_load and not columns_with_words([column], *_NOT_LOAD_WORDS))


def _weight_column(table: Table, columns: list[str]) -> str | None:
    amounts = zone_columns.amount_columns(table, columns)
    worded = [name for name in amounts if _speaks_of_load(name)]
    # A constant tells no bus from another, so it gives way to a column that does.
    varying = [name for name in worded if table.text(name).nunique() > 1] or worded
    stated = match_columns(columns, "weight")
    usual = match_columns(varying or columns, *_WEIGHT_COLUMNS)
    column = zone_columns.weight_column(table, (stated or usual)[:1] or varying, amounts)
    if column is None and not table.reading.weight_column:
        note(
            f"{table.path.name}: has no `weight` column, so a county's buses share its load equally"
        )
    return column


def _weights(table: Table, column: str, names: pd.Series) -> np.ndarray:
    weights = zone_columns.read_amounts(table, column)
    if (blank := np.isnan(weights)).any():
        note(f"{table.path.name}: a blank {column!r} counts as 0, at {listing(names[blank])}")
    # Weights are relative, so a unit matters only where it changes from row to row.
    if table.unit_column and unit_in(table.first_cells(table.unit_column)[0]):
        weights = weights * table.mwh_per_value(column)
    return np.nan_to_num(weights)
