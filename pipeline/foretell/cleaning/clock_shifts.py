"""Finding periods in which a series was stamped by the wrong clock.

Each day's ramps are compared with those of a library of the series' own weeks, as they stand and
moved round the clock. Seasons change a day's shape too, so a day counts as shifted only if, once
moved, it fits a good part of the library closely, and much better than it did before.
"""

from dataclasses import dataclass

import numpy as np

from foretell.cleaning.baselines import group_means
from foretell.cleaning.calendar import Calendar
from foretell.cleaning.rolling import differences
from foretell.cleaning.runs import find_runs

_LIBRARY_WEEKS = 52
_FEWEST_WEEKS = 11
_BEST_SHARE = 0.1  # of the library: a day is judged by the week at this rank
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

    def describe(self, name: str, calendar: Calendar) -> str:
        """Name the series, the shift and the period."""
        way = "late" if self.hours > 0 else "early"
        period = calendar.period(self.start, self.stop)
        return f"{name} runs {abs(self.hours)} hours {way} from {period}"


def find_clock_shifts(values: np.ndarray, calendar: Calendar) -> list[ClockShift]:
    """Periods of ten days or more whose daily cycle is two or more hours off the series' own.

    Args:
        values: One series, with nulls. Under eleven weeks of it give nothing to compare with.
        calendar: Its intervals, in the customers' time zone.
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
    # Weeks near a day may share its fault, so they do not vouch for it.
    apart = np.abs(np.arange(len(days))[:, None] - (7 * chosen + 3))
    near = apart <= max(_NEAR_DAYS, _NEAR_SHARE * len(days))
    fit = _fit_by_shift(days, _unit_rows(library)[chosen], near)
    return [
        ClockShift(*_intervals(calendar, usable[first], usable[last - 1]), (hours + 11) % 24 - 11)
        for first, last, hours in _shifted_days(fit)
    ]


def _unit_rows(rows: np.ndarray) -> np.ndarray:
    centred = np.nan_to_num(rows - np.nanmean(rows, axis=1, keepdims=True))
    return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)


def _fit_by_shift(days: np.ndarray, library: np.ndarray, ignored: np.ndarray) -> np.ndarray:
    """Days × 24: each day's correlation with the library, were the library so many hours later."""
    rank = len(library) - 1 - np.ceil(_BEST_SHARE * (~ignored).sum(axis=1)).astype(int)
    days, library = days.astype(np.float32), library.astype(np.float32)
    penalty, fit = np.float32(-9) * ignored, np.empty((len(days), 24))
    for hours in range(24):
        correlations = np.sort(days @ np.roll(library, hours, axis=1).T + penalty)
        fit[:, hours] = correlations[np.arange(len(days)), rank]
    return fit


def _shifted_days(fit: np.ndarray) -> list[tuple[int, int, int]]:
    gain = fit - fit[:, :1]
    week = np.lib.stride_tricks.sliding_window_view(gain, _SHORTEST_DAYS, axis=0).mean(axis=2)
    found: list[tuple[int, int, int]] = []
    for start, stop in zip(*find_runs(week.max(axis=1) > _CLEAR_GAIN / 2), strict=True):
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


def _intervals(calendar: Calendar, first_day: int, last_day: int) -> tuple[int, int]:
    start, stop = np.searchsorted(calendar.day, [first_day, last_day + 1])
    return int(start), int(stop)
