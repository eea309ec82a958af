"""The validation tests of Lopes, "Validation, Editing and Expansion in a Deregulated Environment".

A series is tested against its own like days. These share the month or the season, and the type of
day: weekday, Saturday, or Sunday and holiday. The use of medians and the high-low factors are
foretell's choices.
"""

import bottleneck as bn
import numpy as np

from foretell.cleaning.calendar import LocalCalendar
from foretell.cleaning.flags import Flag, FlaggedSeries
from foretell.cleaning.rolling import differences
from foretell.settings.cleaning import LopesSettings

_FEWEST_LIKE_DAYS = 3
_MOST_ROUNDS = 12


def flag_lopes(series: FlaggedSeries, calendar: LocalCalendar, rules: LopesSettings) -> None:
    """Test for zeros, high and low intervals, pattern, daily energy and successive change."""
    series.flag(series.values <= 0, Flag.NEGATIVE_OR_ZERO)
    series.flag(high_low(series.values, calendar, rules), Flag.HIGH_LOW)
    series.flag(off_pattern(series.values, calendar, rules), Flag.PATTERN)
    series.flag(high_low_daily(series.values, calendar, rules), Flag.HIGH_LOW_DAILY)
    series.flag(successive_change(series.values, rules.successive_change), Flag.SUCCESSIVE_CHANGE)


def like_day_medians(rows: np.ndarray, calendar: LocalCalendar, rules: LopesSettings) -> np.ndarray:
    """For each day, take the median over its like days.

    If there are under three like days, all the days of that type are used, and failing that, all
    days. Days that are half missing or more are left out.

    Args:
        rows: Days × any quantities, with NaN where they are unknown.
        calendar: The days.
        rules: Whether like days share the month or the season.

    Returns:
        The medians, in the shape and unit of `rows`.
    """
    month = calendar.dates.month.to_numpy()
    period = month if rules.patterns_by == "month" else month % 12 // 3
    usable = np.isnan(rows).mean(axis=1) < 0.5
    result = np.full(rows.shape, np.nan)
    for groups in (3 * period + calendar.day_type, calendar.day_type, np.zeros_like(month)):
        for group in np.unique(groups[np.isnan(result).any(axis=1)]):
            members = groups == group
            if (members & usable).sum() >= (_FEWEST_LIKE_DAYS if groups.any() else 1):
                medians = bn.nanmedian(rows[members & usable], axis=0)
                result[members] = np.where(np.isnan(result[members]), medians, result[members])
    return result


def row_means(rows: np.ndarray) -> np.ndarray:
    """The mean of each row's known values, as a column; NaN for an empty row."""
    return bn.nanmean(rows, axis=1)[:, None]


def high_low(values: np.ndarray, calendar: LocalCalendar, rules: LopesSettings) -> np.ndarray:
    """Find values far beyond the median daily low L or high H of their like days.

        x < L / factor  or  x > H × factor

    Args:
        values: One series x in any unit, with NaN for earlier flags.
        calendar: Its intervals.
        rules: Holds `high_low_factor`.

    Returns:
        A mask of the values that fail.
    """
    days = calendar.to_days(values)
    extremes = np.column_stack([np.fmin.reduce(days, axis=1), np.fmax.reduce(days, axis=1)])
    low, high = like_day_medians(extremes, calendar, rules)[calendar.day].T
    return (values < low / rules.high_low_factor) | (values > high * rules.high_low_factor)


def high_low_daily(values: np.ndarray, calendar: LocalCalendar, rules: LopesSettings) -> np.ndarray:
    """Find days whose energy E is far from that of the median like day, over the same intervals.

        E / E_like > factor  or  E / E_like < 1 / factor

    Args:
        values: One series in any unit, with NaN for earlier flags.
        calendar: Its intervals.
        rules: Holds `daily_energy_factor`.

    Returns:
        A mask of all the intervals of the days that fail.
    """
    days = calendar.to_days(values)
    usual = np.where(np.isnan(days), np.nan, like_day_medians(days, calendar, rules))
    ratio = (row_means(days) / row_means(usual))[calendar.day, 0]
    return (ratio > rules.daily_energy_factor) | (ratio < 1 / rules.daily_energy_factor)


def successive_change(values: np.ndarray, threshold: float) -> np.ndarray:
    """Find values that differ too much from the one before.

        |x(t) − x(t − 1)| > threshold × max(|x(t)|, |x(t − 1)|)

    Args:
        values: One series x in any unit, with NaN for earlier flags.
        threshold: A fraction from 0 to 1.

    Returns:
        A mask of the values that fail.
    """
    change = differences(values)
    return np.abs(change) > threshold * np.maximum(np.abs(values), np.abs(values - change))


def _baseline(days: np.ndarray, sloped: bool) -> np.ndarray:
    """Each day's mean, or its regression line on the time of day."""
    level = row_means(days)
    if not sloped:
        return level
    slots = np.arange(days.shape[1])
    time = slots - row_means(np.where(np.isnan(days), np.nan, slots))
    spread = row_means(np.where(np.isnan(days), np.nan, time**2))
    return level + time * row_means(time * (days - level)) / np.where(spread > 0, spread, np.nan)


def _spread(rows: np.ndarray) -> np.ndarray:
    """Each row's standard deviation, as a column; NaN for a flat row."""
    level = row_means(rows)
    spread = np.sqrt(row_means((rows - level) ** 2))
    return np.where(spread > 1e-9 * np.abs(level), spread, np.nan)


def standardized_residuals(days: np.ndarray, *, sloped: bool) -> np.ndarray:
    """Reduce each day x to its shape, by taking out its baseline b and its standard deviation σ.

        z = (x − b) / σ

    Args:
        days: One series as days × slots, in any unit, with NaN in its gaps.
        sloped: Whether b is the day's regression line on the time of day, or else its mean.

    Returns:
        z as days × slots, without a unit. It is NaN on a flat day.
    """
    return (days - _baseline(days, sloped)) / _spread(days)


def base_patterns(days: np.ndarray, calendar: LocalCalendar, rules: LopesSettings) -> np.ndarray:
    """Find each day's expected shape: the median `standardized_residuals` of its like days.

    Args:
        days: One series as days × slots, in any unit. Days that lack a tenth of their values or
            more do not count.
        calendar: Its intervals.
        rules: Which days are alike.

    Returns:
        The patterns as days × slots, in standard deviations about the day's mean.
    """
    patterns = standardized_residuals(days, sloped=False)
    nearly_whole = np.isnan(days).mean(axis=1, keepdims=True) < 0.1
    return like_day_medians(np.where(nearly_whole, patterns, np.nan), calendar, rules)


def pattern_estimate(
    days: np.ndarray, patterns: np.ndarray, *, sloped: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Give each day's base pattern P the baseline b and the standard deviation σ of the day x.

        estimate = b(x) + (P − b(P)) × σ(x) / σ(P)

    b(P) and σ(P) are taken over only the slots that x has, so that the two compare fairly.

    Args:
        days: One series as days × slots, in any unit, with NaN in its gaps.
        patterns: Their `base_patterns`.
        sloped: Whether b is a regression line on the time of day, or else the mean.

    Returns:
        The estimates as days × slots, and σ(x) / σ(P) as days × 1. Both are in the series' unit.
    """
    shared = np.where(np.isnan(days), np.nan, patterns)
    spread = _spread(days) / _spread(shared)
    return _baseline(days, sloped) + spread * (patterns - _baseline(shared, sloped)), spread


def off_pattern(values: np.ndarray, calendar: LocalCalendar, rules: LopesSettings) -> np.ndarray:
    """Find values that stray from their day's base pattern. With `pattern_estimate`'s symbols:

        |x − estimate| > tolerance × σ(x) / σ(P)

    An outage, and the payback (the surge of demand) after it, distort the very mean and spread that
    they are measured by. So, unlike in the paper, the worst intervals are set aside and the day is
    fitted again, until the rest of it passes.

    Args:
        values: One series x in any unit, with NaN for earlier flags.
        calendar: Its intervals.
        rules: The tolerance, the kind of baseline, and which days are alike.

    Returns:
        A mask of the values that fail.
    """
    days = calendar.to_days(values)
    patterns = base_patterns(days, calendar, rules)
    trusted = days.copy()
    estimate, spread = np.full(days.shape, np.nan), np.full((len(days), 1), np.nan)
    unsettled = np.arange(len(days))
    for _ in range(_MOST_ROUNDS):
        unsettled = unsettled[np.isnan(trusted[unsettled]).mean(axis=1) <= 0.5]
        rows = trusted[unsettled]
        fit = pattern_estimate(rows, patterns[unsettled], sloped=rules.baseline == "regression")
        estimate[unsettled], spread[unsettled] = fit
        misfit = np.nan_to_num(np.abs(rows - estimate[unsettled]) / spread[unsettled])
        worst = misfit > np.maximum(rules.tolerance, 0.8 * misfit.max(axis=1, keepdims=True))
        trusted[unsettled] = np.where(worst, np.nan, rows)
        unsettled = unsettled[worst.any(axis=1)]
    return np.abs(values - calendar.from_days(estimate)) > rules.tolerance * spread[calendar.day, 0]
