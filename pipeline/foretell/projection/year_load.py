"""One weather year's load before scaling."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from foretell.regions import ba_of


@dataclass(frozen=True)
class BaLoad:
    """The raw load of the BAs in one weather year.

    Attributes:
        load_mwh: Hours × BAs.
        interval_ratios: The bounds of the 90% interval over the load. None for ready-made loads.
        about: The `base_year` that the load was adjusted to, if any, and the models'
            `last_training_year`.
    """

    load_mwh: pd.DataFrame
    interval_ratios: xr.DataArray | None = None
    about: dict[str, Any] | None = None


@dataclass(frozen=True)
class YearLoad:
    """What a projection needs of one weather year.

    Attributes:
        area_mwh: Hours × areas.
        interval_ratios: The load models' 90% interval. None for ready-made loads.
        demand_year: The observed year whose customers the load holds, if that is known.
    """

    area_mwh: pd.DataFrame
    interval_ratios: xr.DataArray | None = None
    demand_year: int | None = None


def demand_year(about: dict[str, Any]) -> int | None:
    """The year whose customers the load holds: the base year, or else the last training year."""
    return int(about.get("base_year") or about.get("last_training_year") or 0) or None


def by_area(ba_mwh: pd.DataFrame, subregion_mwh: pd.DataFrame | None) -> pd.DataFrame:
    """Join BA and subregion load into hours × areas. Subregions take the place of their BA."""
    if subregion_mwh is None or subregion_mwh.empty:
        return ba_mwh
    split = set(map(ba_of, subregion_mwh.columns))
    series = {
        area: hours
        for table in (ba_mwh, subregion_mwh)
        for area, hours in zip(table.columns.tolist(), table.to_numpy().T, strict=True)
        if area not in split
    }
    areas = sorted(series)
    mwh = np.array([series[area] for area in areas]).T
    return pd.DataFrame(mwh, ba_mwh.index, pd.Index(areas, name="area"), copy=False)
