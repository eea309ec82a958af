"""Faults of recording: stuck values, placeholders, copied days and flipped signs.

Equal values prove little where a series is rounded coarsely, so each rule for them first asks how
likely they are to have come about by chance.
"""

import numpy as np

from foretell.cleaning.calendar import Calendar
from foretell.cleaning.rolling import differences
from foretell.cleaning.runs import find_runs, mark_runs, run_lengths, widen

_STUCK_CHANCE = 1e-3
_COPY_CHANCE = 1e-9
_COPY_LAGS_DAYS = range(1, 8)
_NEAR_COPY_SHARE = 0.75


def resolution(values: np.ndarray) -> float:
    """The step to which a series is rounded; tiny if it is not."""
    levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    recurring = levels[counts > 1]
    # The commonest level may be a stuck value, which says nothing of the rounding.
    if len(recurring) > 2 and counts[counts > 1].sum() - counts.max() > (counts == 1).sum():
        return float(np.quantile(np.diff(recurring), 0.25, method="lower"))
    return float(np.diff(levels).min()) if len(levels) > 1 else 0.0


def stuck_runs(
    values: np.ndarray, calendar: Calendar, shortest: int
) -> tuple[np.ndarray, np.ndarray]:
    """The starts and stops of runs of equal values that rounding cannot explain.

    The chance of each repeat follows from how many rounding steps the series usually moves at
    that time, on the days around or on the same weekday, whichever is calmer.
    """
    moves = np.abs(differences(values))
    lengths = run_lengths(moves == 0)
    suspects = np.flatnonzero(lengths >= shortest - 1)
    if not len(suspects) or not (moves > 0).any():
        return suspects[:0], suspects[:0]
    # Neither the jumps at a fault nor long faults themselves are the series' usual movement.
    moves = np.minimum(moves, np.quantile(moves[moves > 0], 0.9, method="lower"))
    moves[widen(lengths >= calendar.steps(20), 1)] = np.nan
    moves[widen(lengths >= calendar.steps(20), 0) & _recurs(lengths > 0, 7 * calendar.per_day)] = 0
    usual = np.fmin(
        _mean_around(moves, suspects, calendar.per_day, 7),
        _mean_around(moves, suspects, 7 * calendar.per_day, 4),
    )
    usual[np.isnan(usual)] = 0 if np.isnan(moves).all() else np.nanmean(moves)
    surprise = np.zeros(len(values) + 1)
    surprise[suspects + 1] = np.log1p(2 * usual / resolution(values))
    starts, stops = find_runs(lengths >= shortest - 1)
    totals = np.cumsum(surprise)
    stuck = totals[stops] - totals[starts] > -np.log(_STUCK_CHANCE)
    return starts[stuck] - 1, stops[stuck]


def _recurs(mask: np.ndarray, week: int) -> np.ndarray:
    """Where the mask holds at this time of nearly every week, as when a shop shuts on Sundays."""
    time_of_week = np.arange(len(mask)) % week
    weeks = np.bincount(time_of_week)
    return ((np.bincount(time_of_week, mask) > 0.75 * weeks) & (weeks > 2))[time_of_week]


def _mean_around(
    values: np.ndarray, positions: np.ndarray, stride: int, each_way: int
) -> np.ndarray:
    totals, counts = np.zeros(len(positions)), np.zeros(len(positions))
    padded = np.pad(values, stride * each_way, constant_values=np.nan)
    for shift in range(2 * each_way + 1):
        if shift != each_way:
            others = padded[positions + shift * stride]
            totals += np.nan_to_num(others)
            counts += ~np.isnan(others)
    return totals / np.where(counts > 1, counts, np.nan)


def placeholders(values: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Those stuck runs whose value lies far outside the rest of the series, first value and all."""
    rest = values[~mark_runs(len(values), starts, stops) & ~np.isnan(values)]
    if not len(rest) or not len(starts):
        return np.zeros(len(values), dtype=bool)
    low, high = np.quantile(rest, [0.02, 0.98], method="nearest")
    alien = (values[starts] < low / 2) | (values[starts] > 2 * high)
    return mark_runs(len(values), starts[alien], stops[alien])


def copied_days(values: np.ndarray, calendar: Calendar) -> np.ndarray:
    """A day or more that repeats, value for value, what came one to seven days earlier.

    A series that often comes close to repeating itself, by schedule or by rounding, is let be.
    """
    copied = np.zeros(len(values), dtype=bool)
    day = calendar.per_day
    for lag in _COPY_LAGS_DAYS:
        change = differences(values, lag * day)
        equal, comparable = change == 0, ~np.isnan(change)
        if equal.sum() < calendar.steps(23):
            continue
        # A null on either side neither proves a copy nor ends one.
        starts, stops = find_runs(equal[comparable])
        long = stops - starts >= calendar.steps(23)
        if not long.any():
            continue
        positions = np.flatnonzero(comparable)
        starts, stops = positions[starts[long]], positions[stops[long] - 1] + 1
        suspect = mark_runs(len(values), starts, stops)
        by_chance = equal[comparable & ~suspect]
        if suspect.mean() > 0.5 or _nearly_repeats(by_chance, day):
            continue
        chance = max(by_chance.mean(), 1e-3) if len(by_chance) else 1e-3
        for start, stop in zip(starts, stops, strict=True):
            varied = len(np.unique(values[start:stop][equal[start:stop]])) > 3
            if varied and chance ** equal[start:stop].sum() < _COPY_CHANCE:
                copied[start:stop] = True
    return copied


def _nearly_repeats(equal: np.ndarray, day: int) -> bool:
    days = equal[: len(equal) // day * day].reshape(-1, day)
    return bool((days.mean(axis=1) >= _NEAR_COPY_SHARE).sum() > 0.02 * len(days))


def flipped_periods(values: np.ndarray, calendar: Calendar) -> list[tuple[int, int]]:
    """Starts and stops of a day or more of negative values that would pass for load if negated."""
    signed = np.flatnonzero(np.abs(values) > 0)
    positive = values[values > 0]
    periods = []
    for first, last in zip(*find_runs(values[signed] < 0), strict=True):
        if last - first < calendar.steps(23):
            continue
        sizes = -values[signed[first:last]]
        ratio = np.median(sizes) / np.median(positive) if len(positive) else 1
        if 1 / 3 < ratio < 3 and len(np.unique(sizes)) > 3:
            periods.append((int(signed[first]), int(signed[last - 1]) + 1))
    return periods
