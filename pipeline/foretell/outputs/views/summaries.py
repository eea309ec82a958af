"""Small summaries of hourly load."""

import numpy as np
import pandas as pd
import xarray as xr

from foretell.peaks.regional_load import county_shapes
from foretell.peaks.worst_weeks import HOURS_PER_WEEK
from foretell.projection.levels import Level, hourly_load
from foretell.sources.tables.units import MWH_PER_TWH


def load_table(
    projection: xr.Dataset, level: Level, only: list | None = None, *, scaled: bool = True
) -> pd.DataFrame:
    """Load in MWh, hours × regions, with UTC stamps that carry no time zone."""
    load = hourly_load(projection, level, only, scaled=scaled)
    return pd.DataFrame(load.to_numpy(), load.indexes["time_utc"], load.indexes[level])


def county_statistics(projection: xr.Dataset) -> pd.DataFrame:
    """Each county's `energy_twh` and `peak_mwh`; NaN where its load is missing."""
    shapes, shape_of_county, sizes = county_shapes(projection)
    of_shapes = np.hstack([[block.sum(axis=1), block.max(axis=1)] for block in shapes])
    energy_mwh, peak_mwh = of_shapes[:, shape_of_county] * sizes
    figures = {"energy_twh": energy_mwh / MWH_PER_TWH, "peak_mwh": peak_mwh}
    return pd.DataFrame(figures, projection.indexes["county"])


def week_around(position: int, length: int) -> slice:
    """The 168 hours centred on one, moved to lie within a series of `length` hours."""
    start = max(0, min(position - HOURS_PER_WEEK // 2, length - HOURS_PER_WEEK))
    return slice(start, start + HOURS_PER_WEEK)


def mean_day(load: pd.Series, utc_offset_hours: int) -> pd.Series:
    """Mean load by the local hour at which it ends, 1 to 24."""
    hour_ending = (pd.DatetimeIndex(load.index).hour + utc_offset_hours - 1) % 24 + 1
    return load.groupby(hour_ending).mean()
