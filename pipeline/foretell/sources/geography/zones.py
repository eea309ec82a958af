"""A user's own zones or buses, read as each one's share of each county."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa

from foretell.errors import InputError, listing
from foretell.settings.reading import ReadingSettings
from foretell.sources import limits
from foretell.sources.geography import bus_table, region_names, zone_columns, zone_shapes
from foretell.sources.geography.county_column import county_columns
from foretell.sources.geography.county_zones import county_shares
from foretell.sources.geography.zone_columns import BUS_COLUMNS, ZONE_COLUMNS
from foretell.sources.tables.cells import shown
from foretell.sources.tables.grids import Grid
from foretell.sources.tables.headers import columns_with_words, match_columns
from foretell.sources.tables.table import Table, read_table

if TYPE_CHECKING:
    import geopandas as gpd


@dataclass(frozen=True)
class Zones:
    """The zones of a power-system model, as shares of counties.

    Attributes:
        names: The zones' names, in the file's order.
        shares: The columns `county_fips`, `zone` and `share`. A county's shares sum to at most 1,
            and the rest of its load is left out.
        read_as: A sentence that says how the file was read.
    """

    names: list[str]
    shares: pd.DataFrame
    read_as: str = ""


def read_zones(
    path: Path,
    *,
    name_column: str | None = None,
    weight_column: str | None = None,
    crs: str | None = None,
    layer: str | None = None,
    reach_km: float = 100.0,
    cross_states: bool = False,
    reading: ReadingSettings | None = None,
) -> Zones:
    """Read your own zones or buses, and work out each one's share of each county's load.

    The file may be a table of counties and their zones, a table of buses with coordinates, or a GIS
    file of polygons or points. Polygons split a county by area. Buses split it by their weights, or
    equally if they have none.

    Args:
        path: The file. Its columns or its geometry tell which kind it is.
        name_column: The column of zone or bus names, if it has an unusual header.
        weight_column: The column of shares or weights, or ``"none"`` to use none. It replaces the
            one in `reading`.
        crs: The coordinate reference system, such as ``"EPSG:4326"``, where the file has none or a
            wrong one.
        layer: The layer of a GIS file, or the sheet of a workbook.
        reach_km: A county with no bus goes to the nearest one within this distance.
        cross_states: Whether that bus may lie in another state.
        reading: Decides what a table leaves ambiguous.

    Returns:
        The zones' names and their shares of the counties, ready for `export_load`.

    Raises:
        InputError: The file is unusable or ambiguous, or covers no county.

    Example:
        >>> import pandas as pd
        >>> from foretell.outputs.export import read_zones
        >>> table = {"county_fips": 48201, "zone": ["coast", "north"], "share": [0.8, None]}
        >>> pd.DataFrame(table).to_csv("zones.csv", index=False)
        >>> read_zones("zones.csv").shares.round(2)
           county_fips   zone  share
        0        48201  coast    0.8
        1        48201  north    0.2
    """
    path, reading = Path(path), reading or ReadingSettings()
    if weight_column:
        reading = reading.model_copy(update={"weight_column": weight_column})
    limits.check_file_size(path)
    if not reach_km >= 0:
        raise InputError(f"The reach must be 0 km or more, not {reach_km}")
    coordinates: tuple[str, ...]
    if zone_shapes.is_gis_file(path):
        features = zone_shapes.read_features(path, layer, crs)
        table, places = _attribute_table(features, path, reading), features.geometry
        if not (places.geom_type == "Point").all():
            if weight_column:
                raise InputError(
                    f"{path}: polygons split counties by area, with no --weight-column"
                )
            return _polygon_zones(table, places, name_column)
        coordinates, located = bus_table.coordinate_columns(table) or (), "at their points"
    else:
        expect = (*region_names.COLUMNS["county"], *ZONE_COLUMNS, *BUS_COLUMNS)
        table = read_table(path, expect=expect + bus_table.X_COLUMNS, sheet=layer, reading=reading)
        table.require_rows()
        if not (coordinates := _bus_coordinates(table, name_column)):
            names, shares, columns = county_shares(table, name_column)
            return _zones(table, names, shares, f"a table with {columns}")
        x, y = (bus_table.read_coordinates(table, column) for column in coordinates)
        places = zone_shapes.points(x, y, crs, path)
        located = f"at {' and '.join(map(repr, coordinates))}"
    buses = bus_table.read_buses(table, name_column, coordinates)
    shares = zone_shapes.bus_shares(buses.names, places, buses.weights, reach_km, cross_states)
    return _zones(table, buses.names, shares, f"buses {located}, {buses.read_as}")


def _zones(table: Table, names: pd.Series, shares: pd.DataFrame, kind: str) -> Zones:
    shares = shares[shares["share"] > 0].reset_index(drop=True)
    if shares.empty:
        raise InputError(
            f"{table.path}: takes no load from any county of the contiguous states. Check its "
            "coordinates, their order and --crs, or its shares"
        )
    source = table.place(0).removeprefix(str(table.path)).rpartition(",")[0]  # a workbook's sheet
    read_as = f"Read {table.path.name}{source} as {kind}."
    return Zones(list(names.unique()), shares[["county_fips", "zone", "share"]], read_as)


def _bus_coordinates(table: Table, name_column: str | None) -> tuple[str, ...]:
    """The columns of x and y if the table lists buses, and none if it lists counties.

    A county table may carry centroids, and a bus table its buses' counties and zones.
    """
    coordinates, counties = bus_table.coordinate_columns(table) or (), county_columns(table)
    if not (coordinates or counties):
        raise InputError(
            f"{table.path}: needs the columns `county_fips` and `zone`, or `bus`, `latitude` and "
            f"`longitude`. Its columns are {listing(map(shown, table.columns))}"
        )
    if not (coordinates and counties):
        return coordinates
    if columns_with_words(coordinates, "centroid", "center"):
        return ()
    if table.match(*BUS_COLUMNS) and table.find(*bus_table.X_COLUMNS):
        return coordinates
    labels = [name for name in table.columns if name not in coordinates]
    bus_keys = zone_columns.bus_like(labels)
    has_zones = zone_columns.zone_like(table.columns)
    if has_zones and not bus_keys and table.find(*region_names.COLUMNS["county"]):
        return ()
    # What is left lists buses if each row has a name of its own.
    keys = [*bus_keys, *match_columns(labels, "name", "id")]
    keys = [zone_columns.chosen_names(table, name_column)] if name_column else keys
    is_named = any(table.text(key).is_unique for key in keys)
    return coordinates if is_named else ()


def _attribute_table(features: "gpd.GeoDataFrame", path: Path, reading: ReadingSettings) -> Table:
    """A map's attributes as a table, so that the same rules choose and check their columns."""
    columns = {
        str(name): pa.array(values, from_pandas=True)
        if values.dtype.kind in "iuf"
        else pa.array(values.astype("str").fillna("").tolist(), pa.string())
        for name, values in features.drop(columns="geometry").items()
    }
    return Table(path, Grid(columns, np.arange(len(features)) + 1, "feature", ","), reading)


def _polygon_zones(table: Table, shapes: "gpd.GeoSeries", name_column: str | None) -> Zones:
    column = (
        zone_columns.chosen_names(table, name_column)
        if name_column
        else zone_columns.zone_name_column(table, table.columns, is_map=True)
    )
    names = table.text(column)
    table.refuse((names == "").to_numpy(), column, "is not a name")
    shares = zone_shapes.polygon_shares(names, shapes, table.path)
    return _zones(
        table, names, shares, f"polygons named by {column!r}, which split counties by area"
    )
