"""County and state outlines, from the Census shapes in the embedded sample (us-atlas).

The frames are cached and shared: do not change them in place.
"""

from functools import cache
from typing import TYPE_CHECKING

import foretell_data
from foretell import regions

if TYPE_CHECKING:
    import geopandas as gpd

DEGREES_CRS = "EPSG:4326"
CONUS_METRES_CRS = "EPSG:5070"
"""Albers' equal-area projection of the contiguous US."""

# Simplification left Falls Church, Virginia, with no area: it gets a disc of its size (5 km²).
_FALLS_CHURCH_FIPS = 51610
_FALLS_CHURCH_LON_LAT = (-77.175, 38.885)
_FALLS_CHURCH_RADIUS_DEGREES = 0.013


@cache
def county_shapes() -> "gpd.GeoDataFrame":
    """The 3,108 counties by `county_fips`: `name`, `state` and a valid polygon in EPSG:4326."""
    import geopandas as gpd
    import shapely

    counties = regions.counties()
    outlines = _read_layer("counties").reindex(counties.index)
    outlines[_FALLS_CHURCH_FIPS] = shapely.Point(_FALLS_CHURCH_LON_LAT).buffer(
        _FALLS_CHURCH_RADIUS_DEGREES
    )
    return gpd.GeoDataFrame(counties.copy(), geometry=outlines)


@cache
def state_shapes() -> "gpd.GeoDataFrame":
    """The 48 states and DC by `state`: their table, and a valid polygon in EPSG:4326."""
    import geopandas as gpd

    states = regions.states()
    outlines = _read_layer("states").reindex(states["state_fips"]).set_axis(states.index)
    return gpd.GeoDataFrame(states.copy(), geometry=outlines)


def _read_layer(layer: str) -> "gpd.GeoSeries":
    """One layer's polygons by FIPS code, repaired. The file is in degrees but names no CRS."""
    import geopandas as gpd

    shapes = gpd.read_file(foretell_data.path("sample/counties-10m.json"), layer=layer)
    outlines = shapes.geometry.set_axis(shapes["id"].astype(int)).set_crs(DEGREES_CRS)
    broken = ~outlines.is_valid
    outlines[broken] = outlines[broken].make_valid(method="structure", keep_collapsed=False)
    return outlines
