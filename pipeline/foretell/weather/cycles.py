"""Smooth yearly and daily cycles, as terms for a regression."""

import numpy as np
import pandas as pd

from foretell.harmonics import harmonics


def cycle_terms(year_turns: np.ndarray, hour: np.ndarray) -> np.ndarray:
    """Build the terms of a daily cycle whose level and shape vary with the season.

    They are all the products of a seasonal term and a daily one, with y the share of the year that
    has passed and d = hour / 24:

        (1, sin 2πy, cos 2πy) ⊗ (1, sin 2πd, cos 2πd, sin 4πd, cos 4πd)

    Args:
        year_turns: The share y of the year at each time, from 0 to 1.
        hour: The hour of the day at each time, from 0 to 23.

    Returns:
        An array of times × 15 terms.
    """
    constant = np.ones(len(hour))
    season, day = [constant, *harmonics(year_turns, 1)], [constant, *harmonics(hour / 24, 2)]
    return np.column_stack([slow * fast for slow in season for fast in day])


def hourly_cycle_terms(hours: pd.DatetimeIndex) -> np.ndarray:
    """Build `cycle_terms` at some stamps, as stamps × 15 terms."""
    hour = hours.hour.to_numpy()
    return cycle_terms((hours.day_of_year.to_numpy() - 1 + hour / 24) / 365.25, hour)


def season_terms(dates: pd.DatetimeIndex, count: int) -> np.ndarray:
    """Build the terms of a smooth yearly cycle.

        1, sin 2πy, cos 2πy, ..., sin 2πny, cos 2πny,  where y = (day of the year - 0.5) / 365.25

    Args:
        dates: Dates or stamps. The time of day makes no difference.
        count: The number n of harmonics.

    Returns:
        An array of dates × (1 + 2n) terms.
    """
    turns = (dates.day_of_year.to_numpy() - 0.5) / 365.25
    return np.column_stack([np.ones(len(dates)), *harmonics(turns, count)])


def seasonal(coefficients: pd.DataFrame, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Evaluate smooth yearly cycles on some dates.

    Args:
        coefficients: A row of coefficients of `season_terms` for each series.
        dates: The dates.

    Returns:
        Dates × series, in the unit of the coefficients.
    """
    terms = season_terms(dates, coefficients.shape[1] // 2)
    return pd.DataFrame(terms @ coefficients.to_numpy().T, dates, coefficients.index)


def fit_seasons(daily: pd.DataFrame, count: int) -> pd.DataFrame:
    """Fit a smooth yearly cycle to each series by least squares, on the days that it has.

    Args:
        daily: Dates × series, with NaN for missing days.
        count: The number of harmonics.

    Returns:
        A row of coefficients of `season_terms` for each series, as `seasonal` takes them.
    """
    terms = season_terms(daily.index, count)
    fits = [np.linalg.lstsq(terms[~np.isnan(y)], y[~np.isnan(y)])[0] for y in daily.to_numpy().T]
    return pd.DataFrame(fits, daily.columns)


def fit_months(monthly: np.ndarray, count: int) -> np.ndarray:
    """Fit smooth yearly cycles whose monthly means come nearest to those given, by least squares.

    Args:
        monthly: The means, as 12 months × series.
        count: The number of harmonics.

    Returns:
        The coefficients of `season_terms`, as terms × series.
    """
    dates = pd.date_range("2001-01-01", "2001-12-31")
    terms = pd.DataFrame(season_terms(dates, count)).groupby(dates.month).mean()
    return np.linalg.lstsq(terms, monthly)[0]


def ridge(terms: np.ndarray, targets: np.ndarray, penalty: float) -> np.ndarray:
    """Fit a ridge regression, which is least squares with a penalty on the squared coefficients.

        β = (XᵀX + λI)⁻¹ XᵀY

    Args:
        terms: The predictors X, as rows × terms. No intercept is added, and all are penalised.
        targets: The values Y, as rows × targets.
        penalty: The penalty λ.

    Returns:
        The coefficients β, as terms × targets.
    """
    return np.linalg.solve(terms.T @ terms + penalty * np.eye(terms.shape[1]), terms.T @ targets)
