"""Finding periods in which a series was stamped by the wrong clock.

Each day's hourly ramps are compared with a library that holds the median day of each of the series'
weeks, both as it stands and moved round the clock. Seasons change a day's shape too. So a day
counts as shifted only if it fits a good part of the moved library closely, and much better than it
fits the unmoved one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from foretell.cleaning.baselines import group_means
from foretell.cleaning.calendar import LocalCalendar
from foretell.cleaning.rolling import differences
from foretell.cleaning.runs import find_runs

_LIBRARY_WEEKS = 52
_FEWEST_WEEKS = 11
_BEST_SHARE = 0.1  # a day's fit is the one that this share of the library's weeks exceed
_CLOSE_FIT = 0.55  # correlation
_CLEAR_GAIN = 0.3
_SHORTEST_DAYS = 10
_NEAR_SHARE, _NEAR_DAYS = 0.12, 21
_SMALLEST_HOURS = 2  # daylight saving alone moves load by one


@dataclass(frozen=True)
class ClockShift:
    """The intervals from `start` up to `stop` are stamped `hours` too late (negative: early)."""

    start: int
    stop: int
    hours: int

    def describe(self, name: str, calendar: LocalCalendar) -> str:
        """Name the series, the shift and the period."""
        way = "late" if self.hours > 0 else "early"
        period = calendar.period(self.start, self.stop)
        return f"{name} runs {abs(self.hours)} hours {way} from {period}"


def find_clock_shifts(values: np.ndarray, calendar: LocalCalendar) -> list[ClockShift]:
    """Find the periods whose daily cycle is two or more hours off the series' usual one.

    fit(d, h) is the correlation of day d's ramps with the library moved h hours later, at the
    library's 90th percentile. A period is shifted by h if, over its days:

        median(fit(d, h)) > 0.55  and  median(fit(d, h) − fit(d, 0)) > 0.3

    It must last ten days, or twenty if h is from 10 to 14 hours.

    Args:
        values: One series in any unit, with NaN in its gaps.
        calendar: Its intervals, in the customers' time zone.

    Returns:
        The shifts, in order of time. There are none if the series has under eleven weeks of values.
    """
    hour = calendar.day * 24 + calendar.hour
    ramps = differences(group_means(values, hour, 24 * len(calendar.dates))).reshape(-1, 24)
    usable = np.flatnonzero((np.isnan(ramps).sum(axis=1) <= 4) & (np.abs(ramps) > 0).any(axis=1))
    weeks = len(usable) // 7
    if weeks < _FEWEST_WEEKS:
        return []
    days = _unit_rows(ramps[usable])
    library = np.median(days[: 7 * weeks].reshape(weeks, 7, 24), axis=1)
    chosen = np.linspace(0, weeks - 1, min(weeks, _LIBRARY_WEEKS)).astype(int)
    # Weeks near a day may share its fault, so it is not compared with them.
    apart = np.abs(np.arange(len(days))[:, None] - (7 * chosen + 3))
    near = apart <= max(_NEAR_DAYS, _NEAR_SHARE * len(days))
    fit = _fit_by_shift(days, _unit_rows(library)[chosen], near)
    return [
        ClockShift(*_intervals(calendar, usable[first], usable[last - 1]), (hours + 11) % 24 - 11)
        for first, last, hours in _shifted_days(fit)
    ]


def _unit_rows(rows: np.ndarray) -> np.ndarray:
    """Centre each row and scale it to length 1, so that dot products are correlations."""
    centred = np.nan_to_num(rows - np.nanmean(rows, axis=1, keepdims=True))
    return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)


def _fit_by_shift(days: np.ndarray, library: np.ndarray, ignored: np.ndarray) -> np.ndarray:
    """Days × 24 shifts: each day's correlation with the library, moved so many hours later."""
    rank = len(library) - 1 - np.ceil(_BEST_SHARE * (~ignored).sum(axis=1)).astype(int)
    days, library = days.astype(np.float32), library.astype(np.float32)
    penalty, fit = np.float32(-9) * ignored, np.empty((len(days), 24))
    for hours in range(24):
        correlations = np.sort(days @ np.roll(library, hours, axis=1).T + penalty)
        fit[:, hours] = correlations[np.arange(len(days)), rank]
    return fit


def _shifted_days(fit: np.ndarray) -> list[tuple[int, int, int]]:
    """The first day, the day after the last, and the hours of each period that a shift explains."""
    gain = fit - fit[:, :1]
    mean_gain = sliding_window_view(gain, _SHORTEST_DAYS, axis=0).mean(axis=2)
    found: list[tuple[int, int, int]] = []
    for start, stop in zip(*find_runs(mean_gain.max(axis=1) > _CLEAR_GAIN / 2), strict=True):
        stop += _SHORTEST_DAYS - 1
        start = max(start, found[-1][1]) if found else start
        hours = int(gain[start:stop].sum(axis=0).argmax())
        first, last = start + _best_stretch(gain[start:stop, hours] - _CLEAR_GAIN / 4)
        if last > first:  # the sound days at either end pulled the first estimate towards zero
            hours = int(gain[first:last].sum(axis=0).argmax())
        # A cold snap's morning peak looks like the usual evening one, half a day off.
        shortest = _SHORTEST_DAYS * (2 if 10 <= hours <= 14 else 1)
        if (
            last - first >= shortest
            and min(hours, 24 - hours) >= _SMALLEST_HOURS
            and np.median(fit[first:last, hours]) > _CLOSE_FIT
            and np.median(gain[first:last, hours]) > _CLEAR_GAIN
        ):
            found.append((first, last, hours))
    return found


def _best_stretch(evidence: np.ndarray) -> np.ndarray:
    """The start and stop of the stretch with the greatest sum."""
    totals = np.append(0, np.cumsum(evidence))
    stop = (totals - np.minimum.accumulate(totals)).argmax()
    return np.array([totals[: stop + 1].argmin(), stop])


def _intervals(calendar: LocalCalendar, first_day: int, last_day: int) -> tuple[int, int]:
    start, stop = np.searchsorted(calendar.day, [first_day, last_day + 1])
    return int(start), int(stop)
