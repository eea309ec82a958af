"""Which counties lie in a user's polygons, and which feed a user's buses."""

import zipfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.sources import packing
from foretell.sources.geography.shapes import CONUS_METRES_CRS, DEGREES_CRS, county_shapes
from foretell.sources.tables import decoding

if TYPE_CHECKING:
    import geopandas as gpd

_GIS_SUFFIXES = (".shp", ".geojson", ".json", ".topojson", ".gpkg", ".fgb", ".kml", ".gml")
_EQUAL_AREA_CRS = "EPSG:6933"  # good worldwide

# The county outlines are simplified, so another map's coasts and borders never quite meet them.
_SLIVER = 0.05
"""A county that is covered less than this is left out, unless that much of a zone lies in it."""
_NEARLY_WHOLE = 0.9
"""A county that is covered at least this much is taken whole."""
_OFFSHORE_KM = 25
"""A bus outside every county belongs to the nearest one within this distance."""


def is_gis_file(path: Path) -> bool:
    """Whether a file holds geometry: a GIS format, a zip of one, or GeoParquet."""
    if path.suffix.lower() == ".zip":
        return not path.name.lower().endswith(".csv.zip")
    return path.suffix.lower() in _GIS_SUFFIXES or _is_geoparquet(path)


def read_features(path: Path, layer: str | None, crs: str | None) -> "gpd.GeoDataFrame":
    """Read polygons or points, in degrees. `crs` overrides the file's own."""
    import geopandas as gpd
    import shapely

    try:
        features = gpd.read_parquet(path) if _is_geoparquet(path) else _read_layer(path, layer)
    except InputError:
        raise
    except (RuntimeError, ValueError, OSError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: cannot be read as a map: {error}") from error
    if not isinstance(features, gpd.GeoDataFrame) or features.empty:
        raise InputError(f"{path}: holds no shapes")
    shapes = features.geometry.reset_index(drop=True)
    if len(blank := np.flatnonzero(shapes.isna() | shapes.is_empty)):
        raise InputError(f"{path}, feature {blank[0] + 1}: has no shape")
    kinds = set(shapes.geom_type)
    if kinds != {"Point"} and not kinds <= {"Polygon", "MultiPolygon", "GeometryCollection"}:
        raise InputError(
            f"{path}: must hold only polygons or only points, not {listing(sorted(kinds))}"
        )
    attributes = features.drop(columns=features.geometry.name).reset_index(drop=True)
    return gpd.GeoDataFrame(attributes, geometry=_in_degrees(shapes, crs, path))


def points(x: np.ndarray, y: np.ndarray, crs: str | None, path: Path) -> "gpd.GeoSeries":
    """Points in degrees, from longitudes and latitudes or from coordinates in `crs`."""
    import geopandas as gpd

    return _in_degrees(gpd.GeoSeries.from_xy(x, y, crs=DEGREES_CRS), crs, path)


def polygon_shares(names: pd.Series, shapes: "gpd.GeoSeries", path: Path) -> pd.DataFrame:
    """Split each county among the polygons by area. Polygons with one name make one zone.

        share = the zone's area in the county / all zones' areas there × the part that is covered

    A county that is at least 90% covered counts as wholly covered. One that is under 5% covered is
    left out, unless it holds 5% of the zone.

    Args:
        names: Each polygon's zone.
        shapes: The polygons, in degrees.
        path: Their file, for messages.

    Returns:
        The columns `county_fips`, `zone` and `share`.
    """
    import geopandas as gpd

    valid = shapes.make_valid(method="structure", keep_collapsed=False)
    zones = gpd.GeoDataFrame({"zone": names}, geometry=valid).dissolve("zone", sort=False).geometry
    counties = county_shapes().geometry
    in_zone, in_county = counties.sindex.query(zones, predicate="intersects")
    cuts = counties.values[in_county].intersection(zones.values[in_zone])
    pieces = gpd.GeoDataFrame(
        {"county_fips": counties.index[in_county], "zone": zones.index[in_zone]}, geometry=cuts
    )
    pieces["area_m2"] = _area_m2(pieces.geometry)
    pieces = pieces[pieces["area_m2"] > 1]
    fips = pieces["county_fips"]
    summed_m2 = pieces.groupby("county_fips")["area_m2"].transform("sum")
    covered_m2 = fips.map(
        _area_m2(pieces[["county_fips", "geometry"]].dissolve("county_fips").geometry)
    )
    if len(shared := pieces["zone"][summed_m2 > (1 + _SLIVER) * covered_m2].unique()):
        note(f"{path.name}: zones overlap, and share the load there: {listing(shared)}")
    covered = covered_m2 / fips.map(_area_m2(counties))
    of_zone = pieces["area_m2"] / pieces.groupby("zone")["area_m2"].transform("sum")
    share = pieces["area_m2"] / summed_m2 * covered.where(covered < _NEARLY_WHOLE, 1)
    is_sliver = (covered < _SLIVER) & (of_zone < _SLIVER)
    return pd.DataFrame({"county_fips": fips, "zone": pieces["zone"], "share": share})[~is_sliver]


def bus_shares(
    names: pd.Series,
    places: "gpd.GeoSeries",
    weights: np.ndarray,
    reach_km: float,
    cross_states: bool,
) -> pd.DataFrame:
    """Split each county among its buses by weight. A county with no bus goes to the nearest one.

    Args:
        names: Each bus's name.
        places: Each bus's point, in degrees.
        weights: Each bus's relative load. A bus with 0 gets none.
        reach_km: How far a county's outline may be from the bus nearest its centre.
        cross_states: Whether that bus may lie in another state.

    Returns:
        The columns `county_fips`, `zone` (the bus) and `share`.
    """
    import geopandas as gpd

    counties = county_shapes().to_crs(CONUS_METRES_CRS).rename_axis("county_fips").reset_index()
    buses = gpd.GeoDataFrame(
        {"zone": names, "weight": weights}, geometry=places.to_crs(CONUS_METRES_CRS)
    )
    buses = buses[(weights > 0) & np.isfinite(buses.geometry.x)]
    placed, at = counties.sindex.nearest(buses.geometry, False, _OFFSHORE_KM * 1000)
    buses = buses.iloc[placed].assign(
        county_fips=counties["county_fips"].to_numpy()[at], state=counties["state"].to_numpy()[at]
    )
    if len(abroad := names[(weights > 0) & ~names.isin(buses["zone"])]):
        note(f"These buses lie over {_OFFSHORE_KM} km from any county: {listing(abroad)}")
    share = buses["weight"] / buses.groupby("county_fips")["weight"].transform("sum")
    tables = [buses[["county_fips", "zone"]].assign(share=share)]

    without = counties[~counties["county_fips"].isin(buses["county_fips"])]
    for state, candidates in [(None, buses)] if cross_states else buses.groupby("state"):
        unserved = without[without["state"] == state] if state else without
        found, nearest = candidates.sindex.nearest(unserved.centroid, return_all=False)
        unserved, chosen = unserved.iloc[found], candidates.iloc[nearest]
        pairs = pd.DataFrame({"county_fips": unserved["county_fips"], "zone": chosen["zone"].array})
        in_reach = unserved.distance(chosen, align=False) < reach_km * 1000
        tables.append(pairs[in_reach].assign(share=1.0))
    if reached := sum(map(len, tables[1:])):
        note(f"Counties with no bus, given to the nearest within {reach_km:g} km: {reached:,}")
    return pd.concat(tables)


def _is_geoparquet(path: Path) -> bool:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        return decoding.container(path) == "parquet" and b"geo" in (
            pq.read_schema(path).metadata or {}
        )
    except (pa.ArrowException, OSError):
        return False  # the table reader says what is wrong with it


def _read_layer(path: Path, layer: str | None) -> pd.DataFrame:
    import geopandas as gpd

    if zipfile.is_zipfile(path):
        with packing.open_zip(path) as archive:
            packing.check_zip_size(archive, path)
    listed = gpd.list_layers(path.resolve())
    layers = list(listed["name"][listed["geometry_type"].notna()])
    if layers and (layer not in layers if layer else len(layers) > 1):
        raise InputError(f"{path}: choose a layer with --layer, from {listing(layers)}")
    return gpd.read_file(path.resolve(), layer=layer or next(iter(layers), None))


def _in_degrees(shapes: "gpd.GeoSeries", crs: str | None, path: Path) -> "gpd.GeoSeries":
    from pyproj.exceptions import ProjError

    if not (crs or shapes.crs):
        raise InputError(f"{path}: names no coordinate system. Give one, such as --crs EPSG:4326")
    # A long straight edge is straight only in the file's own system.
    west, south, east, north = shapes.total_bounds
    extent = max(east - west, north - south)
    shapes = shapes.force_2d()
    if 0 < extent < np.inf:
        shapes = shapes.segmentize(extent / 1000)
    try:
        shapes = shapes.set_crs(crs or shapes.crs, allow_override=True).to_crs(DEGREES_CRS)
    except ProjError as error:
        raise InputError(
            f"{path}: its coordinate system is unusable (see --crs): {error}"
        ) from error
    if not (np.abs(shapes.total_bounds) <= [180.001, 90.001] * 2).all():
        raise InputError(
            f"{path}: its coordinates are not longitudes and latitudes in degrees. Check that "
            "they are not swapped, or name their system with --crs"
        )
    return shapes


def _area_m2(shapes: "gpd.GeoSeries") -> pd.Series:
    return shapes.to_crs(_EQUAL_AREA_CRS).area
