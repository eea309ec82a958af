"""A user's table of counties and the zones that they belong to, wholly or in part."""

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.regions import county_names
from foretell.sources.geography import county_codes, region_names
from foretell.sources.geography.zone_columns import find_name_column, read_amounts
from foretell.sources.tables.cells import shown
from foretell.sources.tables.table import Table

_SHARE_COLUMNS = ("share", "fraction", "weight", "share_pct", "share_percent", "percent")
_SHARE_ROUNDING = 0.0101
"""Shares that sum to within this of 1, as three times 0.33 does, are taken to mean all."""


def county_shares(table: Table, name_column: str | None) -> tuple[pd.Series, pd.DataFrame]:
    """The zones that the table names, and its rows as `county_fips`, `zone` and `share`."""
    county_column = table.require(*region_names.COLUMNS["county"])
    share_column = table.find(*_SHARE_COLUMNS)
    others = [name for name in table.columns if name not in (county_column, share_column)]
    names = table.text(table.require(find_name_column(others, name_column, False, table.path)))
    shares = np.full(len(table), np.nan)
    if share_column:
        in_percent = any(mark in share_column.lower() for mark in ("%", "pct", "percent"))
        shares = read_amounts(table, share_column, blank_is_allowed=True) / (
            100 if in_percent else 1
        )
    rows = pd.DataFrame(
        {"county_fips": _counties(table, county_column), "zone": names, "share": shares}
    )
    is_repeat = rows.duplicated() & rows["share"].isna()
    rows = rows[(rows["county_fips"] > 0) & (names != "") & ~is_repeat]
    if rows.empty:
        raise InputError(f"{table.path}: gives no county of the contiguous states a zone")

    def by_county(values: pd.Series) -> pd.Series:
        return values.groupby(rows["county_fips"]).transform("sum")

    blank = rows["share"].isna()
    if len(split := rows["county_fips"][by_county(blank) > 1].unique()):
        note(f"{table.path.name}: split equally, for lack of shares: {county_names(split)}")
    rest = (1 - by_county(rows["share"])).clip(lower=0) / by_county(blank)
    rows["share"] = rows["share"].fillna(rest)
    totals = by_county(rows["share"])
    for row, total in totals[totals > 1 + _SHARE_ROUNDING].items():
        cause = f"the shares of {county_names([rows['county_fips'][row]])} sum to {total:g}, over 1"
        raise table.error(row, share_column or "", cause)
    rows["share"] /= totals.where(totals > 1 - _SHARE_ROUNDING, 1)
    return names[names != ""], rows


def _counties(table: Table, column: str) -> np.ndarray:
    """Each row's county, by FIPS code or by name and state; 0 for a row to skip."""
    state_column = table.find(*region_names.COLUMNS["state"])
    states = table.text(state_column) if state_column else [""] * len(table)
    codes, skipped = np.zeros(len(table), int), []
    for row, (name, state_name) in enumerate(zip(table.text(column), states, strict=True)):
        county = region_names.region_of(name, "county")
        state = region_names.region_of(state_name, "state")
        if county is None and state:
            found = county_codes.counties_of_name(str(state), name)
            county = found[0] if len(found) == 1 else None
        has_merged = region_names.written_fips(name) in county_codes.MERGED
        if region_names.OUTSIDE in (county, state) or has_merged:
            skipped.append(name)
        elif county is None:
            raise table.error(
                row, column, f"{shown(name)} {region_names.unknown_region(name, 'county')}"
            )
        else:
            codes[row] = county
    if skipped:
        note(
            f"{table.path.name}: skipped counties that lie outside the contiguous states or have "
            f"joined another: {listing(dict.fromkeys(skipped))}"
        )
    return codes
