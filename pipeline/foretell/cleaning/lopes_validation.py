"""The validation tests of Lopes, "Validation, Editing and Expansion in a Deregulated Environment".

A series is tested against its own history: the median of its days of the same month or season
and the same type (weekday, Saturday, Sunday or holiday). In the tests, `values` is one series in
any unit with nulls for earlier flags, `days` the same folded into days × slots, and `rules` the
thresholds. Each test returns a mask.
"""

import bottleneck as bn
import numpy as np

from foretell.cleaning.calendar import Calendar
from foretell.cleaning.flags import Flag, FlaggedSeries
from foretell.cleaning.rolling import differences
from foretell.settings.cleaning import LopesSettings

_FEWEST_LIKE_DAYS = 3
_MOST_ROUNDS = 12


def flag_lopes(series: FlaggedSeries, calendar: Calendar, rules: LopesSettings) -> None:
    """Test for zeros, high and low intervals, pattern, daily energy and successive change."""
    series.flag(series.values <= 0, Flag.NEGATIVE_OR_ZERO)
    series.flag(high_low(series.values, calendar, rules), Flag.HIGH_LOW)
    series.flag(off_pattern(series.values, calendar, rules), Flag.PATTERN)
    series.flag(high_low_daily(series.values, calendar, rules), Flag.HIGH_LOW_DAILY)
    series.flag(successive_change(series.values, rules.successive_change), Flag.SUCCESSIVE_CHANGE)


def typical(rows: np.ndarray, calendar: Calendar, rules: LopesSettings) -> np.ndarray:
    """Given a row for each day, the median row of the days like each one. Nulls are skipped.

    Where like days are too few, all days of that type serve, and failing that, all days.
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
    """The mean of each row's values, as a column; null for an empty row."""
    return bn.nanmean(rows, axis=1)[:, None]


def high_low(values: np.ndarray, calendar: Calendar, rules: LopesSettings) -> np.ndarray:
    """Values beyond the typical day's highest or lowest by more than a factor."""
    days = calendar.to_days(values)
    extremes = np.column_stack([np.fmin.reduce(days, axis=1), np.fmax.reduce(days, axis=1)])
    low, high = typical(extremes, calendar, rules)[calendar.day].T
    return (values < low / rules.high_low_factor) | (values > high * rules.high_low_factor)


def high_low_daily(values: np.ndarray, calendar: Calendar, rules: LopesSettings) -> np.ndarray:
    """Days whose energy is off that of like days by more than a factor, over the same intervals."""
    days = calendar.to_days(values)
    usual = np.where(np.isnan(days), np.nan, typical(days, calendar, rules))
    ratio = (row_means(days) / row_means(usual))[calendar.day, 0]
    return (ratio > rules.daily_energy_factor) | (ratio < 1 / rules.daily_energy_factor)


def successive_change(values: np.ndarray, threshold: float) -> np.ndarray:
    """Values that differ from the one before by more than a share of the larger of the two."""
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
    """Each row's standard deviation, as a column; null for a flat row."""
    level = row_means(rows)
    spread = np.sqrt(row_means((rows - level) ** 2))
    return np.where(spread > 1e-9 * np.abs(level), spread, np.nan)


def standardized_residuals(days: np.ndarray, *, sloped: bool) -> np.ndarray:
    """Each value less its day's mean or regression line, over the day's standard deviation."""
    return (days - _baseline(days, sloped)) / _spread(days)


def base_patterns(days: np.ndarray, calendar: Calendar, rules: LopesSettings) -> np.ndarray:
    """For each day, the typical standardized residuals about the mean."""
    patterns = standardized_residuals(days, sloped=False)
    nearly_whole = np.isnan(days).mean(axis=1, keepdims=True) < 0.1
    return typical(np.where(nearly_whole, patterns, np.nan), calendar, rules)


def pattern_estimate(
    days: np.ndarray, patterns: np.ndarray, *, sloped: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The base patterns at the level and spread of each day's valid values, and that spread.

    A pattern is standardized anew over the intervals that its day has, so the two compare fairly.
    """
    shared = np.where(np.isnan(days), np.nan, patterns)
    spread = _spread(days) / _spread(shared)
    return _baseline(days, sloped) + spread * (patterns - _baseline(shared, sloped)), spread


def off_pattern(values: np.ndarray, calendar: Calendar, rules: LopesSettings) -> np.ndarray:
    """Values whose standardized residual is off the base pattern's by more than the tolerance.

    An outage and its payback distort the very mean and spread that they are measured by. So the
    worst intervals are set aside and the day is standardized again, until the rest fits.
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
