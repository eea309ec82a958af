"""The editing rules of Lopes, "Validation, Editing and Expansion in a Deregulated Environment".

Each gap is filled by the rule that suits its length. Like days and base patterns are as in
`lopes_validation`.
"""

import numpy as np

from foretell.cleaning.baselines import linear
from foretell.cleaning.calendar import LocalCalendar
from foretell.cleaning.flags import labels
from foretell.cleaning.lopes_validation import (
    base_patterns,
    like_day_medians,
    pattern_estimate,
    row_means,
)
from foretell.cleaning.runs import find_runs, run_lengths
from foretell.settings.cleaning import LopesSettings

_FEWEST_PATTERNED_INTERVALS = 4
_SAME_WEEKDAYS = (-7, -14, 7, 14, -21, 21)
_OTHER_DAYS = tuple(sign * days for days in range(1, 29) for sign in (-1, 1))


def edit_gaps(
    values: np.ndarray, calendar: LocalCalendar, rules: LopesSettings
) -> tuple[np.ndarray, np.ndarray]:
    """Fill the gaps of a series, each by the rule for its length.

        under four intervals               smoothing
        up to half a day                   patterning
        under a day                        shaping
        up to `longest_borrowing_days`     borrowing
        longer                             exclusion, which leaves the gap open

    Where a rule lacks the data that it needs, shaping takes over, and then smoothing.

    Args:
        values: One series in any unit, with NaN in its gaps.
        calendar: Its intervals.
        rules: Which days are alike, and the longest gap to fill.

    Returns:
        The filled series, and for each interval in a gap the name of its rule.

    References:
        Lopes, "Validation, Editing and Expansion in a Deregulated Environment". The default limit
        of 21 days is foretell's.
    """
    lengths = run_lengths(np.isnan(values))
    days, per_day = calendar.to_days(values), calendar.per_day
    beyond_smoothing = lengths >= _FEWEST_PATTERNED_INTERVALS
    within_half_day = beyond_smoothing & (lengths <= per_day / 2)
    edits = (  # each overwrites those before it
        ("shaping", beyond_smoothing, shaping(days, calendar, rules)),
        ("borrowing", lengths >= per_day, borrowing(days, calendar)),
        ("patterning", within_half_day, patterning(days, calendar, rules)),
    )
    edited, rule_names = smoothing(values), labels("smoothing", len(values))
    for name, suited, patches in edits:
        patch = calendar.from_days(patches)
        chosen = suited & ~np.isnan(patch)
        edited[chosen], rule_names[chosen] = patch[chosen], name
    excluded = lengths > rules.longest_borrowing_days * per_day
    edited[excluded] = np.nan
    rule_names[excluded] = (
        f"unfillable: excluded, as longer than {rules.longest_borrowing_days} days"
    )
    return edited, rule_names


def smoothing(values: np.ndarray) -> np.ndarray:
    """Fill each gap with the average of the two values on either side of it.

    Args:
        values: One series in any unit, with NaN in its gaps.

    Returns:
        The filled series. A gap at an end takes the one value beside it.
    """
    missing = np.isnan(values)
    starts, stops = find_runs(missing)
    padded = np.pad(values, 1, constant_values=np.nan)
    sides = row_means(np.column_stack([padded[starts], padded[stops + 1]]))
    smoothed = values.copy()
    smoothed[missing] = np.repeat(sides, stops - starts)
    return smoothed


def patterning(days: np.ndarray, calendar: LocalCalendar, rules: LopesSettings) -> np.ndarray:
    """Estimate each day as its base pattern, at the level and spread of its own known values.

    Args:
        days: One series as days × slots, in any unit, with NaN in its gaps.
        calendar: Its intervals.
        rules: Which days are alike.

    Returns:
        The `pattern_estimate`, as days × slots. It is NaN on days that are over half missing.
    """
    estimate, _ = pattern_estimate(days, base_patterns(days, calendar, rules), sloped=False)
    estimate[np.isnan(days).mean(axis=1) > 0.5] = np.nan
    return estimate


def shaping(days: np.ndarray, calendar: LocalCalendar, rules: LopesSettings) -> np.ndarray:
    """Estimate each day x as the median m of its like days, scaled to the day's own level.

        estimate = m × mean(x) / mean(m), with both means over the slots that x has

    A day that is over three quarters missing takes its factor from a line between the days around.

    Args:
        days: One series as days × slots, in any unit, with NaN in its gaps.
        calendar: Its intervals.
        rules: Which days are alike.

    Returns:
        The estimates, as days × slots.
    """
    shapes = like_day_medians(days, calendar, rules)
    usual = row_means(np.where(np.isnan(days), np.nan, shapes))[:, 0]
    informative = (usual > 0) & (np.isnan(days).mean(axis=1) <= 0.75)
    if not informative.any():
        return shapes
    return shapes * linear(row_means(days)[:, 0] / np.where(informative, usual, np.nan))[:, None]


def borrowing(days: np.ndarray, calendar: LocalCalendar) -> np.ndarray:
    """Estimate each incomplete day as a copy of a complete day of the same type.

    The same weekday is tried first: one or two weeks before, then after, then three weeks away.
    Failing that, the nearest such day within four weeks is taken.

    Args:
        days: One series as days × slots, in any unit, with NaN in its gaps.
        calendar: Its intervals.

    Returns:
        The copies, as days × slots. It is NaN on complete days, and where no day could be found.
    """
    complete = ~np.isnan(days).any(axis=1)
    borrowed = np.full(days.shape, np.nan)
    incomplete = np.flatnonzero(~complete)
    for offset in (*_SAME_WEEKDAYS, *_OTHER_DAYS):
        donors = (incomplete + offset).clip(0, len(days) - 1)
        suited = (donors == incomplete + offset) & complete[donors]
        suited &= calendar.day_type[donors] == calendar.day_type[incomplete]
        borrowed[incomplete[suited]] = days[donors[suited]]
        incomplete = incomplete[~suited]
    return borrowed
