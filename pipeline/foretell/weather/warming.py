"""The stand-in for future weather: one observed year, replayed and warmed."""

from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

import foretell_data
from foretell.errors import InputError, listing
from foretell.hours import as_naive, year_hours
from foretell.settings.base import LAST_YEAR
from foretell.sources.weather.variables import weather_dataset

# The table's base is the mean of 2016-2019, and 2019 was this much cooler.
_BASE_MINUS_2019_K = 0.74
_WATER_TO_AIR_MOLAR_MASS = 0.622


@cache
def _warming_table() -> pd.DataFrame:
    """Kelvin by climate and decade (Jones et al. 2023, doi:10.1038/s41597-023-02485-5)."""
    table = pd.read_csv(foretell_data.path("tables/warming.csv"), index_col="climate")
    return table.rename(columns=int)


def warming_k(climate: str, year: int) -> float:
    """How much warmer than 2019 the contiguous US is in that year's decade, in K.

    2100 takes the value of the 2090s.
    """
    table = _warming_table()
    if climate not in table.index:
        raise InputError(
            f"there is no stand-in weather for the climate {climate!r}, only for "
            f"{listing(table.index)}: give its weather as inputs.future_weather"
        )
    if not table.columns[0] <= year <= LAST_YEAR:
        raise InputError(
            f"stand-in weather covers {table.columns[0]}-{LAST_YEAR}, not {year}: "
            "give that year's weather as inputs.future_weather"
        )
    decade = min(year // 10 * 10, table.columns[-1])
    return round(float(table.loc[climate, decade]) + _BASE_MINUS_2019_K, 2)


def replay(base_year: xr.Dataset, year: int, warming_k: float) -> xr.Dataset:
    """Repeat a whole year of weather date for date in `year`, `warming_k` kelvin warmer.

    Relative humidity is kept, and longwave radiation grows with the fourth power of temperature.
    Sunshine and wind stay as they were. If the base year has no 29 February, the 28th repeats.
    """
    hours = as_naive(year_hours(year))
    rows = _same_dates(as_naive(base_year.indexes["time_utc"]), hours)
    base = {
        str(name): variable.transpose("time_utc", "ba").to_numpy()[rows]
        for name, variable in base_year.data_vars.items()
    }
    warmed_k = base["T2"] + np.float32(warming_k)
    warmed = {
        "T2": warmed_k,
        "Q2": _at_same_relative_humidity(base["Q2"], base["T2"], warmed_k),
        "GLW": base["GLW"] * np.square(np.square(warmed_k / base["T2"])),
    }
    return weather_dataset(base | warmed, hours, base_year.indexes["ba"])


def _same_dates(base: pd.DatetimeIndex, hours: pd.DatetimeIndex) -> np.ndarray:
    """For each of `hours`, the position in `base` of the same month, day and hour."""
    positions = np.full((13, 32, 24), -1)
    positions[base.month, base.day, base.hour] = np.arange(len(base))
    if (positions[2, 29] < 0).all():
        positions[2, 29] = positions[2, 28]
    rows = positions[hours.month, hours.day, hours.hour]
    if (rows < 0).any() or base[0].year != base[-1].year:
        raise InputError(f"a replay needs one whole year of weather, not {len(base):,} hours")
    return rows


def _at_same_relative_humidity(
    mixing_ratio: np.ndarray, before_k: np.ndarray, after_k: np.ndarray
) -> np.ndarray:
    """Scale vapour pressure as saturation pressure scales; the air's pressure cancels out.

    Saturation pressure goes as exp(17.67 (T - 273.15) / (T - 29.65)): Bolton's (1980) formula.
    """
    growth = np.exp(17.67 * 243.5 * (after_k - before_k) / ((before_k - 29.65) * (after_k - 29.65)))
    vapour_share = growth * mixing_ratio / (_WATER_TO_AIR_MOLAR_MASS + mixing_ratio)
    return _WATER_TO_AIR_MOLAR_MASS * vapour_share / (1 - vapour_share)
