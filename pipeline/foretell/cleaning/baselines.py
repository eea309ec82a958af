"""The simplest fillers, and the means that they and other fillers are built on."""

import numpy as np

from foretell.cleaning.calendar import LocalCalendar


def linear(values: np.ndarray) -> np.ndarray:
    """Fill each gap with a straight line between the known values a and b on either side.

        x(t) = x(a) + (x(b) − x(a)) (t − a) / (b − a)

    Args:
        values: One series in any unit, with NaN in its gaps and at least one known value.

    Returns:
        The filled series. It is level before the first known value and after the last.
    """
    missing = np.isnan(values)
    filled = values.copy()
    known = np.flatnonzero(~missing)
    filled[missing] = np.interp(np.flatnonzero(missing), known, values[known])
    return filled


def group_means(values: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """The mean of the known values in each of `count` numbered groups; NaN for an empty one."""
    known = ~np.isnan(values)
    sizes = np.bincount(groups[known], minlength=count)
    return np.bincount(groups[known], values[known], count) / np.where(sizes, sizes, np.nan)


def average_day(values: np.ndarray, calendar: LocalCalendar) -> np.ndarray:
    """The mean in each slot of the day. A slot that never has a value is interpolated."""
    return linear(group_means(values, calendar.slot, calendar.per_day))


def historical_average(values: np.ndarray, calendar: LocalCalendar) -> np.ndarray:
    """Fill each missing value with the series' mean at the same time of the week.

    A time of the week that never has a value takes the mean at that time of day.

    Args:
        values: One series in any unit, with NaN in its gaps and at least one known value.
        calendar: Its intervals.

    Returns:
        The filled series, in the same unit.
    """
    week = group_means(values, calendar.time_of_week, 7 * calendar.per_day)[calendar.time_of_week]
    day = average_day(values, calendar)[calendar.slot]
    return np.where(np.isnan(values), np.where(np.isnan(week), day, week), values)
