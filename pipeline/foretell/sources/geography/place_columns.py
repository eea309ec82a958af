"""Which of a table's columns name places, and so the place of each row or column of values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.sources.geography.named_places import (
    NamedPlaces,
    candidates,
    is_region,
    is_total,
    named_places,
)
from foretell.sources.geography.region_names import (
    KINDS,
    ba_in_text,
    region_in_header,
    region_of,
)
from foretell.sources.tables.cells import name_key, shown
from foretell.sources.tables.table import Table
from foretell.sources.tables.titles import title_lines
from foretell.sources.tables.units import split_unit

_LEVEL_WORDS = {
    "state": {"state", "st", "statefp"},
    "county": {"county", "fips", "geoid"},
    "ba": {"ba", "balancing"},
    "": {
        *("region", "subregion", "subba", "zone", "zonename", "area", "areaname", "puma"),
        *("iso", "rto", "operator", "utility", "place", "location", "loadsitereg", "r"),
    },
}
"""The words of a header that names places, by the level that they suggest."""
_QUALIFIERS = {"in", "code", "id", "name", "abbr", "fips", "authority", "load", "sub", "gisjoin"}
_NO_PLACE_WORDS = {"time", "climate", "type"}
_MOST_COLUMNS, _MOST_NAMES = 50, 200


def headed_as_place(table: Table, column: str) -> str | None:
    """Say whether a column's header marks it as a column of places.

    Returns the level that the header suggests, "" if it suggests places of no particular level, and
    None if it does not suggest places.
    """
    words, unit = split_unit(column)
    level = next((each for each, names in _LEVEL_WORDS.items() if names & set(words)), None)
    if level is None or _NO_PLACE_WORDS & set(words):
        return None
    # A header such as "Zone A" or "Harris County" stands over load, not over names of places.
    is_plain = not unit and set(words) <= _QUALIFIERS | _LEVEL_WORDS[level]
    return level if is_plain or not table.is_numeric(column) else None


def place_columns(table: Table, among: Sequence[str], level: str | None) -> list[str]:
    """Find the columns that name places, by their headers or their cells, with the best first.

    The best is the one at `level`, or else the finest, or else one that is headed as a state or a
    BA. Columns whose places are all unknown count only if there is no other.
    """
    levels, headed, likely = {}, {}, {}
    for column in dict.fromkeys([*among[:_MOST_COLUMNS], *among[-1:]]):
        headed[column] = header_level = headed_as_place(table, column)
        if header_level is None and table.is_numeric(column):
            continue
        names = [name for name in table.labels(column)[1] if name and not is_total(name)]
        names = names[:: len(names) // _MOST_NAMES + 1]
        found = [
            place.level for name in names for place in candidates(name, header_level or None)[:1]
        ]
        own = header_level or max(KINDS, key=found.count) * bool(found)
        is_full = (any(region_of(name, each) for each in KINDS) for name in names)
        if names and (header_level is not None or all(is_full)):
            levels[column] = own
        elif 2 * len(found) >= len(names) > 0:
            likely[column] = own
    # Under a header that does not mention places, short names count only if no other column has
    # any. A site called "Day" need not be PJM-DAY.
    levels = levels if any(levels.values()) else levels | likely

    def rank(column: str) -> tuple[bool, ...]:
        own = levels[column]
        is_subregions = own == "subregion" and (
            "state" not in levels.values() or _is_subregions(column)
        )
        return (own != level, own != "county", not is_subregions, not headed[column])

    known = [column for column in levels if levels[column]]
    if known and (unknown := listing(shown(column) for column in levels if column not in known)):
        note(f"{table.path.name}: the places in {unknown} are not known, and were not used")
    return sorted(known or levels, key=rank)


def row_places(
    table: Table, columns: Sequence[str], level: str | None
) -> tuple[np.ndarray, NamedPlaces]:
    """Find the place of each row, from the first of the `place_columns`.

    The other columns say which state's county or which BA's subregion is meant, and are used where
    the first is blank or a total. A column named `level` may give each row's level.

    Returns each row's position among the distinct places, and those places.
    """
    level_column = table.find("level") if not level else None
    cells = {column: table.labels(column) for column in filter(None, [*columns, level_column])}
    codes = cells[columns[0]][0]
    for more, labels in list(cells.values())[1:]:
        codes = pd.factorize(codes.astype(np.int64) * len(labels) + more)[0]
    codes = pd.factorize(codes)[0]
    first_rows = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    suggested = {column: headed_as_place(table, column) or None for column in columns}
    found: dict[tuple[str, str | None], tuple[int, str]] = {}
    spellings: dict[str, str] = {}
    keys = []
    for row in first_rows.tolist():
        row_cells = {column: labels[own[row]] for column, (own, labels) in cells.items()}
        row_level = name_key(row_cells.pop(level_column or "", "")).replace(
            "balancingauthority", "ba"
        )
        if level_column and row_level not in ("", *KINDS):
            raise table.error(row, level_column, f"{row_level!r} is not one of {listing(KINDS)}")
        filled = [
            column for column in columns if row_cells[column] and not is_total(row_cells[column])
        ]
        column = next(iter(filled or [c for c in columns if row_cells[c]]), columns[0])
        if not level and {suggested[c] for c in filled[:2]} == {"state", "ba"}:
            cause = "a row is for a state or a BA, so keep one or the other, or set `level`"
            raise table.error(row, filled[1], cause)
        own_level = row_level or level or suggested[column]
        name = _in_full(row_cells[column], [row_cells[other] for other in filled[1:]], own_level)
        keys.append((spellings.setdefault(name.casefold(), name), own_level))
        found.setdefault(keys[-1], (row, column))
    positions, where = {key: at for at, key in enumerate(found)}, list(found.values())
    named = named_places(
        table,
        [name for name, _ in found],
        [each for _, each in found],
        lambda at: f"{table.place(where[at][0])}, column {where[at][1]!r}",
        ba_of_table(table),
    )
    if unused := [c for c in columns[1:] if suggested[c] is None and len(cells[c][1]) > 1]:
        note(
            f"{table.path.name}: took the places from {columns[0]!r}, and not from "
            f"{listing(map(shown, unused))}. To change that, set `series_column`"
        )
    return np.array([positions[key] for key in keys])[codes], named


def header_places(table: Table, names: Sequence[str], level: str | None) -> NamedPlaces:
    """Find the places of a table with a column for each region, from their `place_in_header`."""
    levels = [level] * len(names)
    return named_places(table, names, levels, lambda _: f"{table.path}, header", ba_of_table(table))


def place_in_header(header: str, quantity_words: Sequence[str]) -> str:
    """Strip a header of its unit and quantity, as far as is needed for it to name a place."""
    bare = header.partition("(")[0].partition("[")[0].strip()
    spellings = [header, bare, *(region_in_header(h, *quantity_words) for h in (header, bare))]
    return next((name for name in spellings if names_place(name)), spellings[-1])


def names_place(name: str) -> bool:
    """Whether a name can mean a region, in or beyond the contiguous states."""
    return any(place.level != "nation" for place in candidates(name))


def ba_of_table(table: Table) -> str | None:
    """Give the one BA that is named in the title, or else in the sheet's or the file's name."""
    texts = (" ".join(title_lines(table.grid)), " ".join(table.grid.remarks), table.path.name)
    return next(filter(None, map(ba_in_text, texts)), None)


def no_place_error(table: Table) -> InputError:
    """The refusal of a table that does not say where its values belong."""
    return InputError(
        f"{table.path}: names no region. It needs a column 'state' or 'ba', or a column for each "
        f"region. Its columns are {listing(map(shown, table.columns))}"
    )


def _is_subregions(column: str) -> bool:
    return name_key(column) == "subregion"


def _in_full(name: str, beside: Sequence[str], level: str | None) -> str:
    """Join a county's name to its state's, or a subregion's to its BA's, if that identifies it."""
    for other in beside:
        for full, own in ((f"{name} {other}", "county"), (f"{other} {name}", "subregion")):
            if level in (None, own) and any(p.level == own for p in candidates(full, own)):
                return full if is_region(candidates(full, own)[0]) else name
    return name
