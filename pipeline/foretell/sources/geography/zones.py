"""A user's own zones or buses, read as each one's share of each county."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources import limits
from foretell.sources.geography import region_names
from foretell.sources.geography.county_zones import county_shares
from foretell.sources.geography.zone_columns import (
    BUS_COLUMNS,
    ZONE_COLUMNS,
    find_name_column,
    read_amounts,
)
from foretell.sources.tables.cells import shown
from foretell.sources.tables.table import Table, find_column, read_table

_WEIGHT_COLUMNS = ("weight", "share", "load_weight", "load_mw", "load", "pd", "p_set")
_X_COLUMNS = ("longitude", "lon", "lng", "long", "x", "easting")
_Y_COLUMNS = ("latitude", "lat", "y", "northing")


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
        expect = (*region_names.COLUMNS["county"], *ZONE_COLUMNS, *BUS_COLUMNS, *_X_COLUMNS)
        table = read_table(path, expect=expect, sheet=layer, reading=reading)
        table.require_rows()
        if not _lists_buses(table):
            return _zones(*county_shares(table, name_column), path)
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
    maps_counties = has_counties and table.find(*ZONE_COLUMNS) and not table.find(*BUS_COLUMNS)
    return bool(has_places and not maps_counties)


def _feature_names(
    attributes: pd.DataFrame, chosen: str | None, is_buses: bool, path: Path
) -> pd.Series:
    column = find_name_column(list(attributes.columns), chosen, is_buses, path)
    names = attributes[column].convert_dtypes().astype("str").fillna("").str.strip()
    if len(blank := np.flatnonzero(names == "")):
        raise InputError(f"{path}, feature {blank[0] + 1}: has no {column!r}")
    return names


def _bus_names(table: Table, chosen: str | None) -> pd.Series:
    column = table.require(find_name_column(table.columns, chosen, True, table.path))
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
        read_amounts(table, table.require(column), blank_is_allowed=False)
        if column
        else np.ones(len(table))
    )


def _coordinates(table: Table, aliases: tuple[str, ...]) -> np.ndarray:
    column = table.require(*aliases)
    values = table.numbers(column)
    table.refuse(~np.isfinite(values), column, "is not a coordinate")
    return values
