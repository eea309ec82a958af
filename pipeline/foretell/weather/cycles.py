"""Smooth yearly and daily cycles, as terms for a regression."""

import numpy as np
import pandas as pd

from foretell.harmonics import harmonics


def cycle_terms(year_turns: np.ndarray, hour: np.ndarray) -> np.ndarray:
    """A row of 15 terms for each time: two harmonics of the day, each varying with the season.

    `year_turns` is the share (0-1) of the year that has passed, and `hour` runs from 0 to 23.
    """
    constant = np.ones(len(hour))
    season, day = [constant, *harmonics(year_turns, 1)], [constant, *harmonics(hour / 24, 2)]
    return np.column_stack([slow * fast for slow in season for fast in day])


def hourly_cycle_terms(hours: pd.DatetimeIndex) -> np.ndarray:
    """`cycle_terms` at some stamps."""
    hour = hours.hour.to_numpy()
    return cycle_terms((hours.day_of_year.to_numpy() - 1 + hour / 24) / 365.25, hour)


def season_terms(dates: pd.DatetimeIndex, count: int) -> np.ndarray:
    """A row for each date or stamp: 1, and then `count` harmonics of the year."""
    turns = (dates.day_of_year.to_numpy() - 0.5) / 365.25
    return np.column_stack([np.ones(len(dates)), *harmonics(turns, count)])


def seasonal(coefficients: pd.DataFrame, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Dates × series, from a row of coefficients of `season_terms` for each series."""
    terms = season_terms(dates, coefficients.shape[1] // 2)
    return pd.DataFrame(terms @ coefficients.to_numpy().T, dates, coefficients.index)


def fit_seasons(daily: pd.DataFrame, count: int) -> pd.DataFrame:
    """The inverse of `seasonal`, by least squares on the days that each series has."""
    terms = season_terms(daily.index, count)
    fits = [np.linalg.lstsq(terms[~np.isnan(y)], y[~np.isnan(y)])[0] for y in daily.to_numpy().T]
    return pd.DataFrame(fits, daily.columns)


def fit_months(monthly: np.ndarray, count: int) -> np.ndarray:
    """Coefficients of `season_terms` (term, series) whose monthly means are (month, series)."""
    dates = pd.date_range("2001-01-01", "2001-12-31")
    terms = pd.DataFrame(season_terms(dates, count)).groupby(dates.month).mean()
    return np.linalg.lstsq(terms, monthly)[0]


def ridge(terms: np.ndarray, targets: np.ndarray, penalty: float) -> np.ndarray:
    """Least squares with a `penalty` on the squared coefficients: (term, target)."""
    return np.linalg.solve(terms.T @ terms + penalty * np.eye(terms.shape[1]), terms.T @ targets)
