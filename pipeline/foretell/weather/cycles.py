"""Smooth yearly and daily cycles, as terms for a regression."""

import numpy as np
import pandas as pd


def cycle_terms(year_turns: np.ndarray, hour: np.ndarray) -> np.ndarray:
    """A row of 15 terms for each time: two harmonics of the day, each varying with the season.

    `year_turns` is the share (0-1) of the year that has passed, and `hour` runs from 0 to 23.
    """
    season, day = _harmonics(year_turns, 1), _harmonics(hour / 24, 2)
    return np.column_stack([slow * fast for slow in season for fast in day])


def hourly_cycle_terms(hours: pd.DatetimeIndex) -> np.ndarray:
    """`cycle_terms` at some stamps."""
    hour = hours.hour.to_numpy()
    return cycle_terms((hours.day_of_year.to_numpy() - 1 + hour / 24) / 365.25, hour)


def _harmonics(turns: np.ndarray, count: int) -> list[np.ndarray]:
    waves = (wave(2 * np.pi * k * turns) for k in range(1, count + 1) for wave in (np.sin, np.cos))
    return [np.ones(len(turns)), *waves]
