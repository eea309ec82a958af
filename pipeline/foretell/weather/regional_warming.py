"""Warming by region and season: one figure for the nation, times each BA's seasonal pattern.

The nation's figure is in K over the reference climate, which is that of 2016-2019. Observed years
are first brought to that climate, by taking the record's trend out.
"""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

import foretell_data
from foretell.settings.base import LAST_YEAR
from foretell.weather.cycles import season_terms
from foretell.weather.warming import mean_warming_k, warm, warming_since_k

PATTERN = foretell_data.path("fitted/warming_pattern.csv")
TODAY = "today"
REFERENCE_YEARS = (2016, 2017, 2018, 2019)
LEVELS_K = (0.5, 3.5, 6.5)
"""The nation's warming at which load is predicted, to be interpolated for any climate and year."""
LATEST_BASE_YEAR = 2024
"""The last year of the embedded demand."""

# The record's trend over the contiguous US. It carries `today` from the reference to the base year.
_OBSERVED_K_PER_YEAR = 0.028
_LEAP_YEAR = pd.date_range("2000-01-01", "2000-12-31")


def national_warming_k(climate: str, year: int, base_year: int | None = None) -> float:
    """How much warmer than 2016-2019 the contiguous US is in a year of a climate, in K.

    The climate `today` is that of the base year, whatever the year.
    """
    if climate == TODAY:
        return round(_OBSERVED_K_PER_YEAR * years_since_reference(base_year or LATEST_BASE_YEAR), 3)
    warming_since_k(climate, year, [year])  # refuses a climate or a year that has no stand-in
    return round(float(_smooth_path_k(climate)[year]), 3)


def years_since_reference(year: int) -> float:
    """From the middle of the reference years to the middle of `year`."""
    return year - float(np.mean(REFERENCE_YEARS))


def below_reference_k(year: int, hours: pd.DatetimeIndex, bas: pd.Index) -> np.ndarray:
    """What takes one observed `year` to the reference climate, if it is to stand for it alone.

    For 2019 that is how much cooler each BA's seasons were than in 2016-2019, and for any other
    year the nation's trend. The result is K at `hours`, of any year: (hour, ba).
    """
    if year == REFERENCE_YEARS[-1]:
        return by_hour(_fitted("cooler_in_2019", bas), hours)
    return np.full((len(hours), len(bas)), -_OBSERVED_K_PER_YEAR * years_since_reference(year))


def level_weights(national_k: float) -> np.ndarray:
    """What to multiply a quantity at each of `LEVELS_K` by, for the parabola through them."""
    powers = np.arange(len(LEVELS_K))
    return np.linalg.solve(np.power.outer(LEVELS_K, powers).T, national_k**powers)


def by_hour(coefficients: pd.DataFrame, hours: pd.DatetimeIndex) -> np.ndarray:
    """A seasonal figure of each BA, such as its `pattern`, at some stamps: float32 (hour, ba)."""
    by_day = season_terms(_LEAP_YEAR, coefficients.shape[1] // 2) @ coefficients.to_numpy().T
    return by_day.astype(np.float32)[hours.day_of_year.to_numpy() - 1]


def pattern(hours: pd.DatetimeIndex, bas: pd.Index) -> np.ndarray:
    """The K that each BA warms for each K of the nation's: float32 (hour, ba)."""
    return by_hour(_fitted("per_k", bas), hours)


def warmed_by(weather: xr.Dataset, national_k: Iterable[float]) -> Iterator[xr.Dataset]:
    """The weather warmed by region and season, once for each of some figures of the nation's."""
    per_k = pattern(weather.indexes["time_utc"], weather.indexes["ba"])
    return (warm(weather, kelvin * per_k) for kelvin in national_k)


def _fitted(name: str, bas: pd.Index) -> pd.DataFrame:
    return _pattern_table().filter(like=f"{name}/").loc[bas]


@cache
def _pattern_table() -> pd.DataFrame:
    return pd.read_csv(PATTERN, index_col="ba")


@cache
def _smooth_path_k(climate: str) -> pd.Series:
    """The least bent path whose mean is TGW's in every decade, and nothing in the reference years.

    It minimises the sum of squared second differences, with those means as constraints.
    """
    years = np.arange(REFERENCE_YEARS[0], LAST_YEAR + 1)
    spans = [REFERENCE_YEARS, *(range(first, first + 10) for first in range(2020, LAST_YEAR, 10))]
    means = np.array([np.isin(years, span) / len(span) for span in spans])
    bends = np.diff(np.eye(len(years)), 2, axis=0)
    system = np.block([[bends.T @ bends, means.T], [means, np.zeros((len(spans),) * 2)]])
    wanted = [0.0] * len(years) + [mean_warming_k(climate, span) for span in spans]
    return pd.Series(np.linalg.solve(system, wanted)[: len(years)], years)
