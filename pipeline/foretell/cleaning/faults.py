"""Faults of recording: stuck values, placeholders, copied days and flipped signs.

Equal values prove little where a series is rounded coarsely, so each rule for them first asks how
likely they are to have come about by chance.
"""

import numpy as np

from foretell.cleaning.baselines import group_means, linear
from foretell.cleaning.calendar import LocalCalendar
from foretell.cleaning.rolling import differences
from foretell.cleaning.runs import find_runs, mark_runs, run_lengths, widen

_STUCK_CHANCE = 1e-3
_COPY_CHANCE = 1e-5
_COPY_TRIAL_HOURS = 3  # matches come in streaks, so this many hours count as one trial
_COPY_LAGS_DAYS = range(1, 8)
_NEAR_COPY_HOURS, _NEAR_COPIES_A_DAY = 8, 0.02
_CALM_QUANTILE, _CALM_STEPS, _CALM_DAYS = 0.15, 3.5, 14
_FEWEST_WEEKS = 4
_FEWEST_RUNS = 10


def resolution(values: np.ndarray) -> float:
    """Estimate the step to which a series is rounded.

    If most values recur, it is the lower quartile of the differences between adjacent recurring
    values. Otherwise it is the least difference between any two distinct values.

    Args:
        values: One series in any unit, with NaN in its gaps.

    Returns:
        The step, in the same unit. It is tiny if the series is not rounded, and 0 if it is
        constant.
    """
    levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    recurring = levels[counts > 1]
    # The commonest level may be a stuck value, which says nothing of the rounding.
    if len(recurring) > 2 and counts[counts > 1].sum() - counts.max() > (counts == 1).sum():
        return float(np.quantile(np.diff(recurring), 0.25, method="lower"))
    return float(np.diff(levels).min()) if len(levels) > 1 else 0.0


def unlikely_runs(
    values: np.ndarray, calendar: LocalCalendar, shortest: int
) -> tuple[np.ndarray, np.ndarray]:
    """Find the runs of equal values that are unlikely to have come about by chance.

    r is the `resolution`. m is the series' mean move at that time of day, over the week on either
    side or over the same weekday of four weeks on either side, whichever is less. A run is unlikely
    if, over its repeats:

        Π 1 / (1 + 2 m / r) < 0.001

    Args:
        values: One series in any unit, with NaN in its gaps.
        calendar: Its intervals.
        shortest: The fewest equal values that make a run.

    Returns:
        The position of each run's first value, and the position just after its last.
    """
    moves = np.abs(differences(values))
    lengths = run_lengths(moves == 0)
    suspects = np.flatnonzero(lengths >= shortest - 1)
    if not len(suspects) or not (moves > 0).any():
        return suspects[:0], suspects[:0]
    # Neither the jumps at a fault nor long faults themselves are the series' usual movement.
    moves = np.minimum(moves, np.quantile(moves[moves > 0], 0.9, method="lower"))
    long = lengths >= calendar.steps(20)
    moves[widen(long, 1)] = np.nan
    is_weekly = _weekly_frequency(lengths > 0, calendar) > 0.75  # as when a shop shuts on Sundays
    moves[long & is_weekly] = 0
    usual = np.fmin(
        _mean_around(moves, suspects, calendar.per_day, 7),
        _mean_around(moves, suspects, 7 * calendar.per_day, 4),
    )
    usual[np.isnan(usual)] = 0 if np.isnan(moves).all() else np.nanmean(moves)
    neg_log_chance = np.zeros(len(values) + 1)
    neg_log_chance[suspects + 1] = np.log1p(2 * usual / resolution(values))
    starts, stops = find_runs(lengths >= shortest - 1)
    totals = np.cumsum(neg_log_chance)
    stuck = totals[stops] - totals[starts] > -np.log(_STUCK_CHANCE)
    return starts[stuck] - 1, stops[stuck]


def stuck_values(
    values: np.ndarray, starts: np.ndarray, stops: np.ndarray, calendar: LocalCalendar
) -> np.ndarray:
    """Find the repeats, among the `unlikely_runs`, that rounding cannot explain.

    On a mild day, a coarsely rounded series may not move at all. So a run of under two days is
    excused if the same hours span less than 3.5 rounding steps on over 15% of the days within two
    weeks of it.

    Args:
        values: One series in any unit, with NaN in its gaps.
        starts: The runs' starts, from `unlikely_runs`.
        stops: Their stops.
        calendar: The intervals.

    Returns:
        A mask of the stuck values. The first value of each run is sound.
    """
    others = np.where(mark_runs(len(values), starts, stops), np.nan, values)
    shifts = calendar.per_day * np.arange(-_CALM_DAYS, _CALM_DAYS + 1)[:, None]
    others, shifts = np.pad(others, shifts.max(), constant_values=np.nan), shifts + shifts.max()
    stuck, calm = np.ones(len(starts), dtype=bool), _CALM_STEPS * resolution(values)
    for run in np.flatnonzero(stops - starts < 2 * calendar.per_day):
        days = others[shifts + np.arange(starts[run], stops[run])]
        spans = np.ptp(days[~np.isnan(days).any(axis=1)], axis=1)
        stuck[run] = (spans < calm).sum() <= _CALM_QUANTILE * len(spans)
    return mark_runs(len(values), starts[stuck] + 1, stops[stuck])


def long_stuck(values: np.ndarray, calendar: LocalCalendar) -> np.ndarray:
    """Mask the runs of equal values that last half a day and four times the series' median run."""
    starts = np.flatnonzero(differences(values) != 0)
    lengths = np.diff(starts, append=len(values))
    usual = np.median(lengths) if len(lengths) >= _FEWEST_RUNS else 1
    return np.repeat(lengths >= max(calendar.steps(12), 4 * usual), lengths)


def _weekly_frequency(mask: np.ndarray, calendar: LocalCalendar) -> np.ndarray:
    """The share of weeks in which the mask holds at each interval's time of week."""
    weeks = np.bincount(calendar.time_of_week)
    shares = np.bincount(calendar.time_of_week, mask) / np.maximum(weeks, _FEWEST_WEEKS)
    return shares[calendar.time_of_week]


def is_often_idle(values: np.ndarray, calendar: LocalCalendar) -> bool:
    """Tell whether a series is zero or less at set times, as a solar plant is at night.

    It is if some time of the day or week is zero or less on over half of its occasions, while
    another is so on under a tenth. A home that exports and a factory that shuts on Sundays are
    other examples.

    Args:
        values: One series in any unit, with NaN in its gaps.
        calendar: Its intervals.

    Returns:
        True if so. The outlier rules do not suit such a series.
    """
    idle = values <= 0
    if not idle.any():
        return False
    daily = np.bincount(calendar.slot, idle) / max(len(calendar.dates), _FEWEST_WEEKS)
    return any(s.max() > 0.5 and s.min() < 0.1 for s in (daily, _weekly_frequency(idle, calendar)))


def _mean_around(
    values: np.ndarray, positions: np.ndarray, stride: int, each_way: int
) -> np.ndarray:
    """The mean of the values up to `each_way` strides from each position, without its own."""
    totals, counts = np.zeros(len(positions)), np.zeros(len(positions))
    padded = np.pad(values, stride * each_way, constant_values=np.nan)
    for shift in range(2 * each_way + 1):
        if shift != each_way:
            others = padded[positions + shift * stride]
            totals += np.nan_to_num(others)
            counts += ~np.isnan(others)
    return totals / np.where(counts > 1, counts, np.nan)


def placeholders(values: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Find the `unlikely_runs` of a value far outside the rest of the series, such as 999999.

        x < (2nd percentile of the rest) / 2  or  x > 2 × (98th percentile of the rest)

    Args:
        values: One series x in any unit, with NaN in its gaps.
        starts: The runs' starts, from `unlikely_runs`.
        stops: Their stops.

    Returns:
        A mask of those runs, with their first values.
    """
    rest = values[~mark_runs(len(values), starts, stops) & ~np.isnan(values)]
    if not len(rest) or not len(starts):
        return np.zeros(len(values), dtype=bool)
    low, high = np.quantile(rest, [0.02, 0.98], method="nearest")
    out_of_range = (values[starts] < low / 2) | (values[starts] > 2 * high)
    return mark_runs(len(values), starts[out_of_range], stops[out_of_range])


def copied_days(values: np.ndarray, calendar: LocalCalendar) -> np.ndarray:
    """Find stretches of 23 hours or more that repeat what came one to seven days earlier.

    With q for the share of other values that match at that lag (at least 0.001), a stretch of n
    matching hours and more than three distinct values is a copy if:

        q ^ (n / 3) < 0.00001

    A series that often comes close to repeating itself, by schedule or by rounding, is left alone.

    Args:
        values: One series in any unit, with NaN in its gaps.
        calendar: Its intervals.

    Returns:
        A mask of the copies, and not of the days that they were copied from.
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
        by_chance = equal[comparable & ~suspect & (values != 0)]
        if suspect.mean() > 0.5:
            break  # It runs to a schedule, and so repeats at the longer lags as well.
        if _nearly_repeats(by_chance, calendar):
            continue
        chance = max(by_chance.mean(), 1e-3) if len(by_chance) else 1e-3
        for start, stop in zip(starts, stops, strict=True):
            varied = len(np.unique(values[start:stop][equal[start:stop]])) > 3
            trials = equal[start:stop].sum() / calendar.steps(_COPY_TRIAL_HOURS)
            if varied and chance**trials < _COPY_CHANCE:
                copied[start:stop] = True
    return copied


def _nearly_repeats(equal: np.ndarray, calendar: LocalCalendar) -> bool:
    """Whether eight hours in a row match an earlier day more often than once in fifty days."""
    starts, stops = find_runs(equal)
    near_copies = (stops - starts >= calendar.steps(_NEAR_COPY_HOURS)).sum()
    return bool(near_copies > _NEAR_COPIES_A_DAY * len(equal) / calendar.per_day)


def flipped_periods(values: np.ndarray, calendar: LocalCalendar) -> list[tuple[int, int]]:
    """Find periods of 23 hours or more of negative values that would pass for demand if negated.

    Once negated, a period's average day must correlate with that of the positive values around it
    by over 0.6, and its median must be within a factor of three of theirs.

    Args:
        values: One series in any unit, with NaN in its gaps.
        calendar: Its intervals.

    Returns:
        For each period, its first position and the position just after its last.
    """
    signed = np.flatnonzero(np.abs(values) > 0)
    periods = []
    for first, last in zip(*find_runs(values[signed] < 0), strict=True):
        period = signed[first:last]
        if len(period) >= calendar.steps(23) and _resembles_load(period, values, calendar):
            periods.append((int(period[0]), int(period[-1]) + 1))
    return periods


def _resembles_load(period: np.ndarray, values: np.ndarray, calendar: LocalCalendar) -> bool:
    """Whether the negated period has about the level and daily cycle of the values around it.

    Demand that an offset has pushed below zero has neither: its cycle comes out upside down.
    """
    negated, positive = -values[period], np.flatnonzero(values > 0)
    if len(np.unique(negated)) <= 3:
        return False
    if len(positive) < calendar.per_day:
        return True
    reach, place = max(len(period), 7 * calendar.per_day), np.searchsorted(positive, period[0])
    positive = positive[max(place - reach, 0) : place + reach]
    cycle, usual = (
        linear(group_means(np.abs(values[where]), calendar.slot[where], calendar.per_day))
        for where in (period, positive)
    )
    in_step = (
        np.mean((cycle - cycle.mean()) * (usual - usual.mean())) > 0.6 * cycle.std() * usual.std()
    )
    low, middle = np.quantile(negated, [0.02, 0.5]) / np.quantile(values[positive], [0.02, 0.5])
    return bool(in_step and low > 1 / 3 and 1 / 3 < middle < 3)
