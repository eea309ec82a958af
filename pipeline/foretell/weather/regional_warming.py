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
from foretell.weather.warming import mean_warming_k, require_stand_in, warm

PATTERN = foretell_data.path("fitted/warming_pattern.csv")
TODAY = "today"
REFERENCE_YEARS = (2016, 2017, 2018, 2019)
WARMINGS_K = (0.5, 3.5, 6.5)
"""Load is predicted at these three figures of national warming, and interpolated between them."""
LATEST_BASE_YEAR = 2024
"""The last year of the embedded demand."""

# The weather record's trend over the contiguous US.
_OBSERVED_K_PER_YEAR = 0.028
_LEAP_YEAR = pd.date_range("2000-01-01", "2000-12-31")


def national_warming_k(climate: str, year: int, base_year: int | None = None) -> float:
    """Compute how much warmer than 2016-2019 the contiguous US is in one year of a climate.

    A future climate follows the smoothest path that keeps each decade's mean (`_smooth_path_k`).
    The climate `today` is that of the base year, whatever the year:

        warming = 0.028 K × (base year - 2017.5)

    Args:
        climate: ``"today"``, or one of `known_climates`.
        year: The target year, from 2020 to 2100.
        base_year: The base year, if it is not `LATEST_BASE_YEAR`.

    Returns:
        The warming in K, to three decimals.

    Example:
        >>> round(national_warming_k("today", 2050, base_year=2024), 2)
        0.18
    """
    if climate == TODAY:
        return round(_OBSERVED_K_PER_YEAR * years_since_reference(base_year or LATEST_BASE_YEAR), 3)
    require_stand_in(climate, year)
    return round(float(_smooth_path_k(climate)[year]), 3)


def years_since_reference(year: int) -> float:
    """The years from the middle of 2016-2019 to the middle of `year`."""
    return year - float(np.mean(REFERENCE_YEARS))


def below_reference_k(year: int, hours: pd.DatetimeIndex, bas: pd.Index) -> np.ndarray:
    """Compute the warming that brings a single observed year to the climate of 2016-2019.

    For 2019 it is how much cooler each BA's seasons were than their mean of 2016-2019. For any
    other year it undoes the nation's trend:

        warming = 0.028 K × (2017.5 - year)

    Args:
        year: The observed year.
        hours: The stamps at which the warming is wanted. They may be of any year.
        bas: The BAs.

    Returns:
        The warming in K, as hours × BAs.
    """
    if year == REFERENCE_YEARS[-1]:
        return by_hour(_fitted("cooler_in_2019", bas), hours)
    return np.full((len(hours), len(bas)), -_OBSERVED_K_PER_YEAR * years_since_reference(year))


def warming_weights(national_k: float) -> np.ndarray:
    """Compute the weights that interpolate a quantity between the three warmings of `WARMINGS_K`.

    They are Lagrange's weights, so the weighted sum lies on the parabola through the three values:

        weight_i = Π_(j ≠ i) (national_k - K_j) / (K_i - K_j)

    Args:
        national_k: The nation's warming at which the quantity is wanted, in K.

    Returns:
        Three weights, which sum to 1.

    Example:
        >>> warming_weights(2.0).round(3).tolist()
        [0.375, 0.75, -0.125]
    """
    powers = np.arange(len(WARMINGS_K))
    return np.linalg.solve(np.power.outer(WARMINGS_K, powers).T, national_k**powers)


def by_hour(coefficients: pd.DataFrame, hours: pd.DatetimeIndex) -> np.ndarray:
    """Evaluate each BA's seasonal curve at some stamps. It changes once a day.

    Args:
        coefficients: A row of coefficients of `season_terms` for each BA.
        hours: The stamps.

    Returns:
        Hours × BAs as float32, in the unit of the coefficients.
    """
    by_day = season_terms(_LEAP_YEAR, coefficients.shape[1] // 2) @ coefficients.to_numpy().T
    return by_day.astype(np.float32)[hours.day_of_year.to_numpy() - 1]


def pattern(hours: pd.DatetimeIndex, bas: pd.Index) -> np.ndarray:
    """Give the kelvins by which each BA warms, through the year, for each kelvin of the nation's.

    `warming_pattern.fit_warming_pattern` computes the pattern, and names its source.

    Args:
        hours: The stamps.
        bas: The BAs.

    Returns:
        Hours × BAs as float32, in K per K.
    """
    return by_hour(_fitted("per_k", bas), hours)


def warmed_by(weather: xr.Dataset, national_k: Iterable[float]) -> Iterator[xr.Dataset]:
    """Warm some weather by region and season, once for each of several national warmings.

        warming(hour, BA) = national_k × pattern(hour, BA)

    Args:
        weather: Weather by `time_utc` and `ba`.
        national_k: The figures of the nation's warming, in K.

    Returns:
        The warmed weather for each figure in turn, as `warm` gives it.
    """
    per_k = pattern(weather.indexes["time_utc"], weather.indexes["ba"])
    return (warm(weather, kelvin * per_k) for kelvin in national_k)


def _fitted(name: str, bas: pd.Index) -> pd.DataFrame:
    return _pattern_table().filter(like=f"{name}/").loc[bas]


@cache
def _pattern_table() -> pd.DataFrame:
    return pd.read_csv(PATTERN, index_col="ba")


@cache
def _smooth_path_k(climate: str) -> pd.Series:
    """Find the smoothest path of warming that has the table's mean in each decade.

    The path x is found with Lagrange multipliers. The method is our own.

        minimise Σ (x[y-1] - 2 x[y] + x[y+1])²
        subject to mean(x over 2016-2019) = 0, and mean(x over a decade) = the decade's warming

    Args:
        climate: One of `known_climates`.

    Returns:
        The nation's warming in K, by year from 2016 to 2100.
    """
    years = np.arange(REFERENCE_YEARS[0], LAST_YEAR + 1)
    spans = [REFERENCE_YEARS, *(range(first, first + 10) for first in range(2020, LAST_YEAR, 10))]
    means = np.array([np.isin(years, span) / len(span) for span in spans])
    bends = np.diff(np.eye(len(years)), 2, axis=0)
    system = np.block([[bends.T @ bends, means.T], [means, np.zeros((len(spans),) * 2)]])
    wanted = [0.0] * len(years) + [mean_warming_k(climate, span) for span in spans]
    return pd.Series(np.linalg.solve(system, wanted)[: len(years)], years)
