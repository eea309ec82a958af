"""A user's table of counties and the zones that they belong to, wholly or in part."""

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.regions import county_names
from foretell.sources.geography import bus_table, planning_regions, zone_columns
from foretell.sources.geography.county_column import SKIPPED, describes_counties, read_counties
from foretell.sources.geography.planning_regions import PLANNING_REGIONS
from foretell.sources.tables.cells import option
from foretell.sources.tables.headers import columns_with_words, match_columns, says_percent
from foretell.sources.tables.table import Table

_SHARE_COLUMNS = ("share", "fraction", "weight", "percent", "pct")
_SHARE_WORDS = ("share", "fraction", "frac", "weight", "portion", "factor", "ratio", "allocation")
_SHARE_ROUNDING = 0.0101
"""Shares that sum to within this of 1, as three times 0.33 does, are taken to mean all."""


def county_shares(table: Table, name_column: str | None) -> tuple[pd.Series, pd.DataFrame, str]:
    """Read a table of counties and their zones.

    Returns the zones' names, a table of `county_fips`, `zone` and `share`, and a phrase that says
    which columns were read.
    """
    counties = read_counties(table)
    places = (counties.column, *(bus_table.coordinate_columns(table) or ()))
    others = [name for name in table.columns if name not in places]
    chosen = zone_columns.chosen_names(table, name_column) if name_column else None
    share_column = _share_column(table, [name for name in others if name != chosen], counties.codes)
    others = [name for name in others if name != share_column]
    zone_column = chosen or _zone_column(table, others, counties.codes)
    names = table.text(zone_column)
    shares = zone_columns.read_amounts(table, share_column) if share_column else np.nan
    rows = pd.DataFrame({"county_fips": counties.codes, "zone": names, "share": shares})
    is_repeat = rows.duplicated() & rows["share"].isna()
    rows = rows[(counties.codes != SKIPPED) & (names != "") & ~is_repeat]
    if rows.empty:
        raise InputError(f"{table.path}: gives no county of the contiguous states a zone")
    read_as = f"counties in {counties.column!r}, zones in {zone_column!r}"
    if table.reading.weight_column and (rows["share"] > 1 + _SHARE_ROUNDING).any():
        rows["share"] = (rows["share"] / _county_sums(rows, rows["share"])).fillna(0)
        read_as += f", each county split in proportion to {share_column!r}"
    else:
        read_as += f", shares in {share_column!r}" if share_column else ", no shares"
    rows = _without_planning_regions(table, _completed(table, rows, share_column or ""))
    return names[names != ""], rows, read_as


def _share_column(table: Table, columns: list[str], codes: np.ndarray) -> str | None:
    """The column with a usual header or, where counties are split, one that looks like shares."""
    named_zones = match_columns(columns, *zone_columns.ZONE_COLUMNS, *zone_columns.BUS_COLUMNS)
    amounts = zone_columns.amount_columns(table, [c for c in columns if c not in named_zones])
    worded = [c for c in amounts if says_percent(c) or columns_with_words([c], *_SHARE_WORDS)]
    is_split = pd.Series(codes[codes != SKIPPED]).duplicated().any()
    likely = match_columns(columns, *_SHARE_COLUMNS)[:1] or (worded if is_split else [])
    fractional = [c for c in amounts if table.text(c).str.match(r"0?[.,]\d|.*%").any()]
    possible = amounts if is_split else list(dict.fromkeys([*worded, *fractional]))
    return zone_columns.weight_column(table, likely, possible)


def _zone_column(table: Table, columns: list[str], codes: np.ndarray) -> str:
    usual = match_columns(columns, *zone_columns.ZONE_COLUMNS, *zone_columns.BUS_COLUMNS)
    new = [name for name in columns if name in usual or not describes_counties(table, name, codes)]
    return zone_columns.zone_name_column(table, new or columns)


def _county_sums(rows: pd.DataFrame, values: pd.Series) -> pd.Series:
    return values.groupby(rows["county_fips"]).transform("sum")


def _completed(table: Table, rows: pd.DataFrame, share_column: str) -> pd.DataFrame:
    """Fill a blank share with what the county's other rows leave, and refuse a sum over 1."""
    blank = rows["share"].isna()
    if len(split := rows["county_fips"][_county_sums(rows, blank) > 1].unique()):
        note(f"{table.path.name}: split equally, for lack of shares: {_place_names(split)}")
    rest = (1 - _county_sums(rows, rows["share"])).clip(lower=0) / _county_sums(rows, blank)
    shares = rows["share"].fillna(rest)
    totals = _county_sums(rows, shares)
    for row, total in totals[totals > 1 + _SHARE_ROUNDING].items():
        cause = (
            f"the shares of {_place_names(np.array([rows['county_fips'][row]]))} sum to {total:g}, "
            "over 1. Mark percentages with %; for relative weights, name the column with "
            f"{option('weight_column')}"
        )
        raise table.error(row, share_column, cause)
    return rows.assign(share=shares / totals.where(totals > 1 - _SHARE_ROUNDING, 1))


def _without_planning_regions(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    is_region = rows["county_fips"].isin(list(PLANNING_REGIONS))
    if not is_region.any():
        return rows
    parts = planning_regions.as_county_shares(rows[is_region])
    listed = parts["county_fips"].isin(rows["county_fips"])
    note(
        f"{table.path.name}: each of Connecticut's planning regions takes its share of the "
        "counties that it overlaps, by their people in 2020"
        + (". A county that has rows of its own follows those" if listed.any() else "")
    )
    return pd.concat([rows[~is_region], parts[~listed]])


def _place_names(codes: np.ndarray) -> str:
    regions = [PLANNING_REGIONS[code].name for code in codes if code in PLANNING_REGIONS]
    counties = county_names(code for code in codes if code not in PLANNING_REGIONS)
    return listing(filter(None, [counties, *regions]))
