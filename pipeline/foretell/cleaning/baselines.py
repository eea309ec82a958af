"""The simplest fillers and their means. Each takes a series with nulls, and at least one value."""

import numpy as np

from foretell.cleaning.calendar import Calendar


def linear(values: np.ndarray) -> np.ndarray:
    """A straight line across each gap; level before the first value and after the last."""
    missing = np.isnan(values)
    filled = values.copy()
    known = np.flatnonzero(~missing)
    filled[missing] = np.interp(np.flatnonzero(missing), known, values[known])
    return filled


def group_means(values: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """The mean of the values in each of `count` numbered groups; null for an empty one."""
    known = ~np.isnan(values)
    sizes = np.bincount(groups[known], minlength=count)
    return np.bincount(groups[known], values[known], count) / np.where(sizes, sizes, np.nan)


def average_day(values: np.ndarray, calendar: Calendar) -> np.ndarray:
    """The mean in each slot of the day, with a line across slots that were never seen."""
    return linear(group_means(values, calendar.slot, calendar.per_day))


def historical_average(values: np.ndarray, calendar: Calendar) -> np.ndarray:
    """The series' average week. A time of week that was never seen takes the average day's."""
    week = group_means(values, calendar.time_of_week, 7 * calendar.per_day)[calendar.time_of_week]
    day = average_day(values, calendar)[calendar.slot]
    return np.where(np.isnan(values), np.where(np.isnan(week), day, week), values)
