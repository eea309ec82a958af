"""The county of each row of a user's table, given by code or by name and state."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.sources.geography import county_codes, region_names
from foretell.sources.geography.planning_regions import PLANNING_REGIONS, planning_region_of_name
from foretell.sources.tables.cells import shown
from foretell.sources.tables.headers import columns_with_words, match_columns
from foretell.sources.tables.table import Table

SKIPPED, _UNKNOWN = 0, -1
_CENSUS_COLUMNS = ("countyfp", "county_ansi")
_MORE_STATE_COLUMNS = ("st", "stusps", "state_fips", "statefp", "state_id")


@dataclass(frozen=True)
class CountyColumn:
    """A table's `column` of counties, and each row's FIPS code, or `SKIPPED`.

    Connecticut's planning regions keep their own codes.
    """

    column: str
    codes: np.ndarray


def county_columns(table: Table) -> list[str]:
    """List the columns whose headers mention counties, the likeliest first."""
    usual = match_columns(table.columns, *region_names.COLUMNS["county"], *_CENSUS_COLUMNS)
    loose = columns_with_words(table.columns, "fips", "geoid", "county", "cnty")
    of_states = _state_columns(table)
    return [name for name in dict.fromkeys([*usual, *loose]) if name not in of_states]


def read_counties(table: Table) -> CountyColumn:
    """Read the first of the `county_columns` that mostly holds counties. Refuse unknown ones."""
    state_column = next(iter(_state_columns(table)), None)
    states = list(table.text(state_column)) if state_column else [""] * len(table)
    read = {}
    for column in map(table.require, county_columns(table)):
        holds_codes = bool(columns_with_words([column], "fips", "countyfp", "ansi"))
        cells = zip(table.text(column), states, strict=True)
        read[column] = np.array([_county(name, state, holds_codes) for name, state in cells])
        if (read[column] != _UNKNOWN).mean() > 0.5:
            break
    else:
        column = max(read, key=lambda name: (read[name] != _UNKNOWN).sum())
    codes, names = read[column], table.text(column)
    if (unknown := codes == _UNKNOWN).any():
        raise _refusal(table, int(unknown.argmax()), column, state_column)
    if (codes == SKIPPED).any():
        note(
            f"{table.path.name}: skipped counties that lie outside the contiguous states or have "
            f"joined another: {listing(names[codes == SKIPPED].unique())}"
        )
    return CountyColumn(column, codes)


def describes_counties(table: Table, column: str, codes: np.ndarray) -> bool:
    """Whether a column only repeats each row's county or state, and so names no zone."""
    if column in (*county_columns(table), *_state_columns(table)):
        return True
    counties = regions.counties().reindex(codes).dropna()
    cells = table.text(column)[np.isin(codes, counties.index)]
    same = [
        _county(cell, state, False) == code or _state(cell) == state
        for cell, code, state in zip(cells, counties.index, counties["state"], strict=True)
    ]
    return bool(same) and np.mean(same) > 0.8


def _state_columns(table: Table) -> list[str]:
    """Find the columns of states. One such as GCAM's `subRegion` counts only if it holds them."""
    found = match_columns(table.columns, *region_names.COLUMNS["state"], *_MORE_STATE_COLUMNS)
    return [
        name
        for name in found
        if not columns_with_words([name], "region") or all(map(_state, table.first_cells(name)))
    ]


def _state(name: str) -> str | None:
    """A state's postal code or `OUTSIDE`, from its name, postal code or FIPS code."""
    if not name.isdecimal() or len(name) > 2:
        state = region_names.region_of(name, "state")
        return None if state is None else str(state)
    if county_codes.is_outside(np.array(int(name) * 1000)):
        return region_names.OUTSIDE
    return _states_by_fips().get(int(name))


@cache
def _states_by_fips() -> dict[int, str]:
    return dict(zip(regions.states()["state_fips"], regions.states().index, strict=True))


def _county(name: str, state_name: str, holds_codes: bool) -> int:
    """A county's code from ``48201``, ``Harris, TX``, or ``Harris`` or ``201`` and its state."""
    before, comma, after = name.rpartition(",")
    if comma and not after.strip().isdecimal() and _state(after.strip()):
        name, state_name = before, after.strip()
    state, code = _state(state_name), region_names.written_fips(name)
    if holds_codes and state and name.isdecimal() and len(name) <= 3:
        state_fips = regions.states()["state_fips"].get(state)
        code = None if state_fips is None else int(state_fips) * 1000 + int(name)
    if state == "CT" and code is None:
        code = planning_region_of_name(name)
    if code in PLANNING_REGIONS:
        return int(code or 0)
    county = region_names.region_of(code, "county") if code else None
    if region_names.OUTSIDE in (county, state) or code in county_codes.MERGED:
        return SKIPPED
    if county is None and state:
        county = next(iter(county_codes.counties_of_name(state, name)), None)
    return int(county or _UNKNOWN)


def _refusal(table: Table, row: int, column: str, state_column: str | None) -> InputError:
    name = table.text(column)[row]
    if not any(map(str.isalpha, name)) or region_names.written_fips(name):
        return table.error(row, column, f"{shown(name)} is not a known county FIPS code")
    if not state_column:
        return table.error(
            row,
            column,
            f"{shown(name)} is not a FIPS code, and states share their counties' names. "
            "Add a `state` column, or a `county_fips` column",
        )
    written = table.text(state_column)[row]
    if not (state := _state(written)):
        return table.error(row, state_column, f"{shown(written)} is not a known state")
    return table.error(row, column, f"{shown(name)} is not a known county of {state}")
