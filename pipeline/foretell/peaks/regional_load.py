"""The hourly load of every region at every level, and the BAs that it comes from."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from foretell.projection.county_load import (
    CountyLoad,
    area_names,
    ba_of_areas,
    county_in_state,
    raw_area_load,
    scaled_area_weights,
)
from foretell.projection.levels import Level, hourly_load, interconnection_of_bas

LEVELS: tuple[Level, ...] = ("nation", "interconnection", "ba", "subregion", "state", "county")

# Few enough that their hours stay in the processor's cache.
_COUNTIES_AT_A_TIME = 16


def load_above_counties(projection: xr.Dataset) -> pd.DataFrame:
    """MWh of every region larger than a county: rows by `level` and `region`, a column an hour."""
    loads = [hourly_load(projection, level) for level in LEVELS if level != "county"]
    places = [(load.dims[1], name) for load in loads for name in load[load.dims[1]].values]
    return pd.DataFrame(
        np.vstack([load.values.T for load in loads]),
        pd.MultiIndex.from_tuples(places, names=["level", "region"]),
        copy=False,
    )


def county_places(projection: xr.Dataset) -> pd.MultiIndex:
    """The counties by `level` and `region`, which is the five digits of the FIPS code."""
    codes = [f"{code:05d}" for code in projection.indexes["county"]]
    return pd.MultiIndex.from_product([["county"], codes], names=["level", "region"])


def county_shapes(projection: xr.Dataset) -> tuple[Iterator[np.ndarray], np.ndarray, np.ndarray]:
    """Express the counties' hourly load as fewer shapes, to save reducing all 3,108 of them.

    Counties that take the same series in the same proportions differ only in size:

        a county's load = its size × its shape

    Args:
        projection: One weather year, perturbed or not.

    Returns:
        The shapes, in blocks of (shape, hour); the position of each county's shape; and each
        county's size, which takes that shape to MWh and is NaN if the county has no load.
    """
    load = CountyLoad.of(projection)
    shares = np.vstack([shares for _, shares in load.terms]).T
    sizes = np.abs(shares).sum(axis=1)
    shares /= np.where(sizes > 0, sizes, 1)[:, None]
    mixes, shape_of_county = distinct_rows(shares)
    series = [row for each, _ in load.terms for row in np.ascontiguousarray(each.T)]

    def blocks() -> Iterator[np.ndarray]:
        for start in range(0, len(mixes), _COUNTIES_AT_A_TIME):
            block = mixes[start : start + _COUNTIES_AT_A_TIME]
            used = np.flatnonzero(block.any(axis=0))
            yield block[:, used] @ np.reshape([series[at] for at in used], (-1, len(series[0])))

    return blocks(), shape_of_county, np.where(load.has_load, sizes, np.nan)


def distinct_rows(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that differ by more than rounding, and for each row its position among those."""
    rows, columns = np.nonzero(shares)  # Nearly all are zero.
    entries = np.column_stack([columns, shares[rows, columns].round(13)])
    by_row = np.split(entries, np.searchsorted(rows, np.arange(1, len(shares))))
    codes, _ = pd.factorize(np.array([row.tobytes() for row in by_row], dtype=object))
    return shares[np.unique(codes, return_index=True)[1]], codes


def energy_by_ba(projection: xr.Dataset) -> pd.DataFrame:
    """The MWh that each BA delivers to each region: rows by `level` and `region`, a column a BA."""
    bas = projection.indexes["ba"]
    delivered = raw_area_load(projection).sum(axis=0)[:, None] * scaled_area_weights(projection)
    area_in_ba = np.eye(len(bas))[:, ba_of_areas(projection)]
    to_areas = pd.DataFrame(area_in_ba * delivered.sum(axis=1), bas, area_names(projection))
    to_counties = area_in_ba @ delivered
    ba_mwh = to_areas.sum(axis="columns")
    grids = pd.get_dummies(interconnection_of_bas(projection), dtype=float)
    by_level = {
        "ba": pd.DataFrame(np.diag(ba_mwh), bas, bas),
        "subregion": to_areas.drop(columns=bas, errors="ignore"),
        "state": pd.DataFrame(to_counties @ county_in_state(), bas, projection.indexes["state"]),
        "county": pd.DataFrame(to_counties, bas, county_places(projection).droplevel("level")),
        "interconnection": grids.mul(ba_mwh, axis="index"),
        "nation": ba_mwh.to_frame("US"),
    }
    return pd.concat(by_level, axis="columns", names=["level", "region"]).T
