"""Area weights from a grid's cells to counties, computed once for each grid and cached."""

import hashlib
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from foretell import regions
from foretell.files import atomic_path
from foretell.sources.geography.shapes import CONUS_METRES_CRS, DEGREES_CRS, county_shapes

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Raise it when the stored layout, the method or the county shapes change.
FORMAT_VERSION = 1
# Wider than the contiguous US by more than the coarsest grid's cell.
_SOUTH, _NORTH, _WEST, _EAST = 20, 54, -130, -62


def area_shares(latitude: np.ndarray, longitude: np.ndarray, cache_dir: Path | None) -> "csr_array":
    """Compute the share of each county's area that lies in each cell of a grid.

        share(county, cell) = area(county ∩ cell) / area(county)

    Areas are measured in the equal-area projection EPSG:5070. Each corner of a cell is put at the
    mean of the four centres around it.

    Args:
        latitude: The latitudes of the cells' centres in degrees, as rows × columns.
        longitude: Their longitudes in degrees east, likewise.
        cache_dir: A folder in which to keep the result for the same grid, or None.

    Returns:
        A sparse array of counties × cells, with the cells in order row after row. A county's shares
        sum to 1 if the grid covers it, and to less if it does not.
    """
    if cache_dir is None:
        return _as_matrix(_overlay(latitude, longitude), latitude.size)
    grid = np.stack([latitude, longitude]).astype("<f4")
    fingerprint = hashlib.sha256(f"{grid.shape}".encode() + grid.tobytes()).hexdigest()
    path = cache_dir / f"grid_weights_{fingerprint[:24]}.parquet"
    table = _read_cached(path)
    if table is None:
        table = _overlay(latitude, longitude)
        if len(table):
            with atomic_path(path) as temporary:
                pq.write_table(table, temporary, write_page_checksum=True)
    return _as_matrix(table, latitude.size)


def _read_cached(path: Path) -> pa.Table | None:
    """The stored weights, unless they are absent, damaged or of another format version."""
    try:
        table = pq.ParquetFile(path, page_checksum_verification=True).read(use_threads=False)
    except (OSError, pa.ArrowException):
        return None
    version = (table.schema.metadata or {}).get(b"format_version")
    return table if version == b"%d" % FORMAT_VERSION else None


def _as_matrix(table: pa.Table, cell_count: int) -> "csr_array":
    from scipy.sparse import csr_array

    counties = regions.counties().index
    rows = counties.get_indexer(table["county_fips"].to_numpy()).astype(np.int32)
    return csr_array(
        (table["area_share"].to_numpy(), (rows, table["cell_index"].to_numpy())),
        shape=(len(counties), cell_count),
    )


def _overlay(latitude: np.ndarray, longitude: np.ndarray) -> pa.Table:
    """Intersect cells with counties: `county_fips`, `cell_index`, `area_share`."""
    import shapely

    counties = county_shapes().geometry.to_crs(CONUS_METRES_CRS).make_valid()
    outlines = counties.to_numpy()
    cell_indexes, cells = _cell_outlines(latitude, longitude)
    county, cell = shapely.STRtree(cells).query(outlines, predicate="intersects")
    area = shapely.area(cells[cell])
    shapely.prepare(outlines)
    on_border = ~shapely.contains_properly(outlines[county], cells[cell])
    area[on_border] = shapely.area(
        shapely.intersection(outlines[county[on_border]], cells[cell[on_border]])
    )
    columns = {
        "county_fips": counties.index.to_numpy(np.int32)[county],
        "cell_index": cell_indexes[cell].astype(np.int32),
        "area_share": (area / shapely.area(outlines)[county]).astype(np.float32),
    }
    table = pa.table(columns, metadata={"format_version": str(FORMAT_VERSION)})
    return table.filter(area > 0).sort_by([(name, "ascending") for name in columns])


def _cell_outlines(latitude: np.ndarray, longitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The flat indexes and the projected quadrilaterals of the cells near the contiguous US."""
    import geopandas as gpd
    import shapely

    near = (latitude > _SOUTH) & (latitude < _NORTH) & (longitude > _WEST) & (longitude < _EAST)
    centres = gpd.points_from_xy(longitude.ravel(), latitude.ravel(), crs=DEGREES_CRS)
    projected = centres.to_crs(CONUS_METRES_CRS)
    xy = np.stack([projected.x, projected.y], axis=-1).reshape(*latitude.shape, 2)
    # A corner lies amid four centres; beyond the edge, the grid's spacing is carried on.
    xy = np.pad(xy, ((1, 1), (1, 1), (0, 0)), mode="reflect", reflect_type="odd")
    corners = (xy[:-1, :-1] + xy[:-1, 1:] + xy[1:, 1:] + xy[1:, :-1]) / 4
    rings = np.stack([corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]], 2)
    cells = shapely.polygons(rings[near])
    sound = shapely.is_valid(cells)
    return np.flatnonzero(near)[sound], cells[sound]
