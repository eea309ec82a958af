"""A user's own zones or buses, read as each one's share of each county."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources import limits
from foretell.sources.geography import county_codes, region_names
from foretell.sources.tables.cells import shown
from foretell.sources.tables.table import Table, find_column, read_table

_ZONE_COLUMNS = ("zone", "zone_name", "zone_id", "load_zone", "region", "region_name", "area")
_BUS_COLUMNS = ("bus", "bus_id", "bus_number", "bus_num", "bus_i", "bus_name", "node", "node_id")
_NAME_COLUMNS = ("name", "id")
_SHARE_COLUMNS = ("share", "fraction", "weight", "share_pct", "share_percent", "percent")
_WEIGHT_COLUMNS = ("weight", "share", "load_weight", "load_mw", "load", "pd", "p_set")
_X_COLUMNS = ("longitude", "lon", "lng", "long", "x", "easting")
_Y_COLUMNS = ("latitude", "lat", "y", "northing")
_SHARE_ROUNDING = 0.0101
"""Shares that sum to within this of 1, as three times 0.33 does, are taken to mean all."""


@dataclass(frozen=True)
class Zones:
    """The zones' `names`, in the file's order, and `shares`: `county_fips`, `zone`, `share`.

    A county's shares sum to at most 1; the rest of its load is left out.
    """

    names: list[str]
    shares: pd.DataFrame


def read_zones(
    path: Path,
    *,
    name_column: str | None = None,
    crs: str | None = None,
    layer: str | None = None,
    reach_km: float = 100.0,
    cross_states: bool = False,
    reading: ReadingSettings | None = None,
) -> Zones:
    """Read a county-to-zone table, a table of buses, or a GIS file of polygons or points.

    Args:
        path: The file. Its columns or its geometry tell which kind it is.
        name_column: The column of zone or bus names, if it has an unusual name.
        crs: The coordinates' reference system, where the file has none or a wrong one.
        layer: The layer of a GIS file, or the sheet of a workbook.
        reach_km: A county with no bus goes to the nearest one within this distance.
        cross_states: Let that bus lie in another state.
        reading: Settles what a table leaves ambiguous.
    """
    from foretell.sources.geography import zone_shapes

    path = Path(path)
    limits.check_file_size(path)
    if not reach_km >= 0:
        raise InputError(f"The reach must be 0 km or more, not {reach_km}")
    if zone_shapes.is_gis_file(path):
        features = zone_shapes.read_features(path, layer, crs)
        shapes, attributes = features.geometry, pd.DataFrame(features.drop(columns="geometry"))
        is_buses = (shapes.geom_type == "Point").all()
        names = _feature_names(attributes, name_column, is_buses, path)
        if not is_buses:
            return _zones(names, zone_shapes.polygon_shares(names, shapes, path), path)
        column = _weight_column(list(attributes.columns), path)
        weights = pd.to_numeric(attributes[column] if column else np.ones(len(names)), "coerce")
        if len(wrong := names[~(np.isfinite(weights) & (weights >= 0))]):
            raise InputError(
                f"{path}: {column!r} is not a number of 0 or more for {listing(wrong)}"
            )
    else:
        expect = (*region_names.COLUMNS["county"], *_ZONE_COLUMNS, *_BUS_COLUMNS, *_X_COLUMNS)
        table = read_table(path, expect=expect, sheet=layer, reading=reading)
        table.require_rows()
        if not _lists_buses(table):
            return _county_table(table, name_column)
        names, weights = _bus_names(table, name_column), _bus_weights(table)
        x, y = (_coordinates(table, aliases) for aliases in (_X_COLUMNS, _Y_COLUMNS))
        shapes = zone_shapes.points(x, y, crs, path)
    if not names.is_unique:
        twice = names[names.duplicated()].unique()
        raise InputError(f"{path}: several buses are named {listing(map(shown, twice))}")
    shares = zone_shapes.bus_shares(names, shapes, np.asarray(weights), reach_km, cross_states)
    return _zones(names, shares, path)


def _zones(names: pd.Series, shares: pd.DataFrame, path: Path) -> Zones:
    shares = shares[shares["share"] > 0].reset_index(drop=True)
    if shares.empty:
        raise InputError(
            f"{path}: takes no load from any county of the contiguous states. Check its "
            "coordinates, their order and --crs, or its shares"
        )
    return Zones(list(names.unique()), shares[["county_fips", "zone", "share"]])


def _lists_buses(table: Table) -> bool:
    """A county table may carry centroids, and a bus table its buses' counties and zones."""
    has_places = table.find(*_X_COLUMNS) and table.find(*_Y_COLUMNS)
    has_counties = table.find(*region_names.COLUMNS["county"])
    if not (has_places or has_counties):
        raise InputError(
            f"{table.path}: needs the columns `county_fips` and `zone`, or `bus`, `latitude` and "
            f"`longitude`. Its columns are {listing(map(shown, table.columns))}"
        )
    maps_counties = has_counties and table.find(*_ZONE_COLUMNS) and not table.find(*_BUS_COLUMNS)
    return bool(has_places and not maps_counties)


def _name_column(columns: list[str], chosen: str | None, is_buses: bool, path: Path) -> str:
    kinds = (
        (_BUS_COLUMNS, _NAME_COLUMNS) if is_buses else (_ZONE_COLUMNS, _BUS_COLUMNS, _NAME_COLUMNS)
    )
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


def _feature_names(
    attributes: pd.DataFrame, chosen: str | None, is_buses: bool, path: Path
) -> pd.Series:
    column = _name_column(list(attributes.columns), chosen, is_buses, path)
    names = attributes[column].convert_dtypes().astype("str").fillna("").str.strip()
    if len(blank := np.flatnonzero(names == "")):
        raise InputError(f"{path}, feature {blank[0] + 1}: has no {column!r}")
    return names


def _bus_names(table: Table, chosen: str | None) -> pd.Series:
    column = table.require(_name_column(table.columns, chosen, True, table.path))
    names = table.text(column)
    table.refuse((names == "").to_numpy(), column, "is not a name")
    return names


def _weight_column(columns: list[str], path: Path) -> str | None:
    column = find_column(columns, *_WEIGHT_COLUMNS)
    if column is None:
        note(f"{path.name}: has no `weight` column, so a county's buses share its load equally")
    return column


def _bus_weights(table: Table) -> np.ndarray:
    column = _weight_column(table.columns, table.path)
    return (
        _amounts(table, table.require(column), blank_is_allowed=False)
        if column
        else np.ones(len(table))
    )


def _amounts(table: Table, column: str, *, blank_is_allowed: bool) -> np.ndarray:
    values = table.numbers(column)
    is_blank = table.text(column).str.lower().isin(["", "nan"]).to_numpy()
    sound = (values >= 0) | (is_blank & blank_is_allowed)
    table.refuse(~sound, column, "is not a number of 0 or more")
    return values


def _coordinates(table: Table, aliases: tuple[str, ...]) -> np.ndarray:
    column = table.require(*aliases)
    values = table.numbers(column)
    table.refuse(~np.isfinite(values), column, "is not a coordinate")
    return values


def _county_table(table: Table, name_column: str | None) -> Zones:
    county_column = table.require(*region_names.COLUMNS["county"])
    share_column = table.find(*_SHARE_COLUMNS)
    others = [name for name in table.columns if name not in (county_column, share_column)]
    names = table.text(table.require(_name_column(others, name_column, False, table.path)))
    shares = np.full(len(table), np.nan)
    if share_column:
        in_percent = any(mark in share_column.lower() for mark in ("%", "pct", "percent"))
        shares = _amounts(table, share_column, blank_is_allowed=True) / (100 if in_percent else 1)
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
    return _zones(names[names != ""], rows, table.path)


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


def county_names(codes: "pd.Index | np.ndarray | list[int]", most: int = 5) -> str:
    """Name counties in a message: ``"Harris County TX (48201) and 3 more"``."""
    counties = regions.counties().loc[codes]
    return listing((f"{c.name} {c.state} ({c.Index:05d})" for c in counties.itertuples()), most)
