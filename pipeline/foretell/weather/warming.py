"""Warming observed weather to a future climate, as a stand-in for a climate model's."""

from collections.abc import Collection
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

import foretell_data
from foretell.errors import InputError, listing
from foretell.hours import as_naive, year_hours
from foretell.settings.base import LAST_YEAR
from foretell.sources.weather.humidity import MAGNUS_OFFSET_C, MAGNUS_SLOPE, WATER_TO_AIR_MOLAR_MASS
from foretell.sources.weather.variables import variable_arrays, weather_dataset

# The table's base is the mean of 2016-2019, and 2019 was this much cooler.
_BASE_MINUS_2019_K = 0.74


@cache
def _warming_table() -> pd.DataFrame:
    """Kelvin by climate and decade (Jones et al. 2023, doi:10.1038/s41597-023-02485-5)."""
    table = pd.read_csv(foretell_data.path("tables/warming.csv"), index_col="climate")
    return table.rename(columns=int)


@cache
def warming_k(climate: str, year: int) -> float:
    """How much warmer than 2019 the contiguous US is in that year's decade, in K.

    2100 takes the value of the 2090s.
    """
    return round(warming_since_k(climate, year, [2019]) + _BASE_MINUS_2019_K, 2)


def replay_warming_k(climate: str, year: int, replayed_year: int) -> float:
    """How much warmer the climate of `year` is than one observed year that stands for it, in K."""
    if replayed_year == 2019:
        return warming_k(climate, year)
    return warming_since_k(climate, year, [replayed_year])


def known_climates() -> list[str]:
    """The climates whose warming is known."""
    return _warming_table().index.tolist()


def warming_since_k(climate: str, year: int, observed_years: Collection[int]) -> float:
    """How much warmer the climate of `year` is than that of `observed_years` as a whole, in K.

    Every year before 2020 is taken as a draw from the climate of 2016-2019: the warming that
    older years lack is not made up. A later year is taken as a draw from its own decade.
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
    return round(mean_warming_k(climate, [year]) - mean_warming_k(climate, observed_years), 2)


def mean_warming_k(climate: str, years: Collection[int]) -> float:
    """The mean of some years' warming over 2016-2019, in K. Years before 2020 have none."""
    by_decade = _warming_table().loc[climate]
    decades = np.minimum(np.array(list(years)) // 10 * 10, by_decade.index[-1])
    return float(by_decade.reindex(decades, fill_value=0).mean())


def warm(weather: xr.Dataset, warming_k: float | np.ndarray) -> xr.Dataset:
    """The same hours, `warming_k` kelvin warmer: one figure, or hours × BAs.

    Relative humidity is kept, and longwave radiation grows with the fourth power of temperature.
    Sunshine, cloud and wind stay as they were.
    """
    values = variable_arrays(weather)
    before_k = values["T2"]
    values["T2"] = after_k = before_k + np.asarray(warming_k, np.float32)
    if "Q2" in values:
        values["Q2"] = _at_same_relative_humidity(values["Q2"], before_k, after_k)
    if "GLW" in values:
        values["GLW"] = values["GLW"] * np.square(np.square(after_k / before_k))
    return weather_dataset(values, weather.indexes["time_utc"], weather.indexes["ba"])


def replay(base_year: xr.Dataset, year: int, warming_k: float | np.ndarray) -> xr.Dataset:
    """Repeat a whole year of weather date for date in `year`, `warming_k` kelvin warmer.

    It is warmed as by `warm`. If the base year has no 29 February, the 28th repeats.
    """
    hours = as_naive(year_hours(year))
    rows = _same_dates(as_naive(base_year.indexes["time_utc"]), hours)
    base = {name: values[rows] for name, values in variable_arrays(base_year).items()}
    return warm(weather_dataset(base, hours, base_year.indexes["ba"]), warming_k)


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
    rise = MAGNUS_SLOPE * MAGNUS_OFFSET_C * (after_k - before_k)
    growth = np.exp(rise / ((before_k - 29.65) * (after_k - 29.65)))
    vapour_share = growth * mixing_ratio / (WATER_TO_AIR_MOLAR_MASS + mixing_ratio)
    return WATER_TO_AIR_MOLAR_MASS * vapour_share / (1 - vapour_share)
