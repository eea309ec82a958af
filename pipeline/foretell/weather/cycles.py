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
