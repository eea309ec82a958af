"""County and state outlines, ready to draw: rings of (x, y) in km on an equal-area map."""

from functools import cache
from typing import Any, Literal

import numpy as np

from foretell.sources.geography.shapes import CONUS_METRES_CRS, county_shapes, state_shapes

Rings = list[np.ndarray]


@cache
def outlines_km(level: Literal["county", "state"]) -> dict[Any, Rings]:
    """Each county's or state's closed rings. Holes wind against their outer ring."""
    import shapely

    shapes = (county_shapes() if level == "county" else state_shapes()).to_crs(CONUS_METRES_CRS)
    oriented = shapely.orient_polygons(shapes.geometry.to_numpy())
    polygons, shape_of_polygon = shapely.get_parts(oriented, return_index=True)
    rings, polygon_of_ring = shapely.get_rings(polygons, return_index=True)
    outlines: dict[Any, Rings] = {region: [] for region in shapes.index}
    for ring, region in zip(rings, shapes.index[shape_of_polygon[polygon_of_ring]], strict=True):
        outlines[region].append(shapely.get_coordinates(ring) / 1000)
    return outlines


def bounds_km(rings: Rings) -> tuple[np.ndarray, np.ndarray]:
    """The south-west and north-east corners of the box around some rings."""
    points = np.concatenate(rings)
    return points.min(axis=0), points.max(axis=0)
