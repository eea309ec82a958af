"""Which column of a table of zones or buses holds the names, and which the shares or weights."""

from collections.abc import Sequence

import numpy as np

from foretell.errors import InputError, listing, note
from foretell.sources.tables.cells import name_key, option, shown
from foretell.sources.tables.headers import columns_with_words, match_columns
from foretell.sources.tables.table import Table
from foretell.sources.tables.units import unit_in

ZONE_COLUMNS = ("zone", "zone_name", "zone_id", "load_zone", "region", "region_name")
BUS_COLUMNS = ("bus", "bus_id", "bus_number", "bus_num", "bus_i", "bus_name", "node", "node_id")
_PLAIN_NAME_COLUMNS = ("area", "name", "id")
_ZONE_WORDS = ("zone", "region", "area", "district", "territory")
_LABEL_WORDS = ("id", "name", "number", "num", "no", "code", "type", "status", "year", "index")


def zone_like(columns: Sequence[str]) -> list[str]:
    """The columns with a word for a zone anywhere in their header."""
    found = columns_with_words(columns, *_ZONE_WORDS)
    return [name for name in found if "timezone" not in name_key(name)]


def bus_like(columns: Sequence[str]) -> list[str]:
    """The columns with a word for a bus anywhere in their header."""
    return columns_with_words(columns, "bus", "node", "substation")


def is_measure(table: Table, column: str) -> bool:
    """Whether a column holds a quantity and not names, as its unit or its fractions show."""
    if not table.is_numeric(column):
        return False
    has_fractions = table.text(column).str.contains(r"[.,]\d*[1-9]|%").any()
    return bool(has_fractions or unit_in(column))


def amount_columns(table: Table, columns: Sequence[str]) -> list[str]:
    """Those of `columns` that hold numbers and are not identifiers: each might be a weight."""
    # The last word says what a column is: an area's load is an amount, and a load's area is not.
    labels = [name for name in columns if name_key(name).endswith(_LABEL_WORDS + _ZONE_WORDS)]
    return [
        name
        for name in columns
        if table.is_numeric(name)
        and (table.text(name) != "").any()
        and (name not in labels or is_measure(table, name))
    ]


def chosen_names(table: Table, name_column: str) -> str:
    """The column that the user named with --name-column."""
    column = name_column if name_column in table.columns else table.match(name_column)
    if column is None:
        raise ask_for_names(table, f"has no column {name_column!r}", table.columns)
    return column


def zone_name_column(table: Table, candidates: Sequence[str], *, is_map: bool = False) -> str:
    """Choose the one of `candidates` that names zones. A note names any others that might have.

    A usual header such as `zone` decides it. Otherwise columns of quantities are ruled out. In a
    table of counties, so is a `name` or `id` that differs in every row, if another column groups
    the rows. If that leaves several, the file is refused.
    """
    labels = [name for name in candidates if not is_measure(table, name)]
    plain = match_columns(labels, *_PLAIN_NAME_COLUMNS)
    if not is_map and not all(table.text(name).is_unique for name in labels):
        grouping = [name for name in labels if 1 < table.text(name).nunique() < len(table)]
        plain = [name for name in plain if name in grouping or not grouping]
    worded = zone_like(labels)
    ranked = [
        *match_columns(candidates, *ZONE_COLUMNS, *BUS_COLUMNS),
        *plain,
        *(worded if len(worded) == 1 else []),
        *(labels if len(labels) == 1 else []),
        *(candidates if len(candidates) == 1 else []),
    ]
    if not ranked:
        raise ask_for_names(table, "no one column names the zones", candidates or table.columns)
    column = table.require(ranked[0])
    if rivals := [name for name in dict.fromkeys([*plain, *worded]) if name != column]:
        note(
            f"{table.path.name}: took the zones from {column!r}, and not from "
            f"{listing(map(shown, rivals))}. To change that, give --name-column"
        )
    return column


def ask_for_names(table: Table, cause: str, columns: Sequence[str]) -> InputError:
    """Make the error that asks the user to choose one of `columns` for the names."""
    return InputError(
        f"{table.path}: {cause}. Choose the column of names with --name-column, from: "
        f"{listing(map(shown, columns), 30) or 'none'}"
    )


def weight_column(table: Table, likely: Sequence[str], possible: Sequence[str]) -> str | None:
    """Choose the column of weights: the user's choice, or else the only `likely` one.

    A note names the `possible` columns that were passed over. Choosing ``none`` gives None.
    """
    if chosen := table.reading.weight_column:
        if name_key(chosen) == "none" and not table.find(chosen):
            return None
        return table.chosen(chosen, "weight_column")
    if len(likely) > 1:
        raise InputError(
            f"{table.path}: any of {listing(map(shown, likely))} might be the weight. Choose one, "
            f"or `none`, with {option('weight_column')}"
        )
    table.note_unused([c for c in possible if c not in likely], "the weight", "weight_column")
    return table.require(likely[0]) if likely else None


def read_amounts(table: Table, column: str) -> np.ndarray:
    """Shares or weights, with NaN for blanks. A word such as n/a is refused."""
    values = table.fractions(column)
    is_blank = table.text(column).str.lower().isin(["", "nan"]).to_numpy()
    table.refuse(~((values >= 0) | is_blank), column, "is not a number of 0 or more")
    return values
