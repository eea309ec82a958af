"""Lopes's editing rules: each gap is patched in the way that suits its length."""

import numpy as np

from foretell.cleaning.baselines import linear
from foretell.cleaning.calendar import Calendar
from foretell.cleaning.flags import labels
from foretell.cleaning.lopes_validation import base_patterns, pattern_estimate, row_means, typical
from foretell.cleaning.runs import find_runs, run_lengths
from foretell.settings.cleaning import LopesSettings

_FEWEST_PATTERNED_INTERVALS = 4
_SAME_WEEKDAYS = (-7, -14, 7, 14, -21, 21)
_OTHER_DAYS = tuple(sign * days for days in range(1, 29) for sign in (-1, 1))


def edit(
    values: np.ndarray, calendar: Calendar, rules: LopesSettings
) -> tuple[np.ndarray, np.ndarray]:
    """Patch the nulls of a series, and name the rule that patched each.

    Under four intervals: smoothing. Up to half a day: patterning. Under a day: shaping. From a
    day on: borrowing. Beyond `longest_borrowing_days`: exclusion, which leaves the nulls. What
    a rule lacks the data for passes to shaping, and then to smoothing.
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
    """Each gap takes the average of the valid values on either side of it."""
    missing = np.isnan(values)
    starts, stops = find_runs(missing)
    padded = np.pad(values, 1, constant_values=np.nan)
    sides = row_means(np.column_stack([padded[starts], padded[stops + 1]]))
    smoothed = values.copy()
    smoothed[missing] = np.repeat(sides, stops - starts)
    return smoothed


def patterning(days: np.ndarray, calendar: Calendar, rules: LopesSettings) -> np.ndarray:
    """The base pattern at each day's own level, for days with at least half their intervals."""
    estimate, _ = pattern_estimate(days, base_patterns(days, calendar, rules), sloped=False)
    estimate[np.isnan(days).mean(axis=1) > 0.5] = np.nan
    return estimate


def shaping(days: np.ndarray, calendar: Calendar, rules: LopesSettings) -> np.ndarray:
    """The typical shape of like days, scaled to each day's level or to that of the days around."""
    shapes = typical(days, calendar, rules)
    usual = row_means(np.where(np.isnan(days), np.nan, shapes))[:, 0]
    informative = (usual > 0) & (np.isnan(days).mean(axis=1) <= 0.75)
    if not informative.any():
        return shapes
    return shapes * linear(row_means(days)[:, 0] / np.where(informative, usual, np.nan))[:, None]


def borrowing(days: np.ndarray, calendar: Calendar) -> np.ndarray:
    """The same weekday one or two weeks before; else after; else the nearest day of that type."""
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
