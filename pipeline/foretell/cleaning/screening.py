"""Deciding which values of each series are sound."""

from copy import deepcopy

import numpy as np
import pandas as pd

from foretell.cleaning import faults, ruggles
from foretell.cleaning.calendar import Calendar
from foretell.cleaning.clock_shifts import find_clock_shifts
from foretell.cleaning.flags import FLAG_DTYPE, Flag, FlaggedSeries
from foretell.cleaning.lopes_validation import flag_lopes, off_pattern
from foretell.cleaning.meter import flag_readings
from foretell.cleaning.panel import Panel
from foretell.cleaning.runs import find_runs, mark_runs
from foretell.errors import collect_notes, listing, note
from foretell.settings.cleaning import CleaningSettings

_ROUGH = 0.06  # median second difference over median value; a BA's is about 0.015
_HABITUAL_OUTLIERS = 0.01
_PEAK_QUANTILE = 0.99
_MOST_NOTES = 20


def screen(
    wide: pd.DataFrame, settings: CleaningSettings | None = None, *, cumulative: bool = False
) -> pd.DataFrame:
    """Flag the values of intervals × series that are missing or unsound; null means sound.

    The result is categorical, with the same stamps and series. A series' flags depend on that
    series alone. With `cumulative`, the values are meter readings.
    """
    settings = settings or CleaningSettings()
    panel = Panel.from_wide(wide, settings)
    flags = {}
    with collect_notes() as remarks:
        for column, name in enumerate(panel.names):
            series, calendar = FlaggedSeries(panel.values[column]), panel.calendars[column]
            if not cumulative:
                flag_series(series, name, calendar, settings)
            elif settings.screening != "none":
                flag_readings(series, calendar)
            flags[column] = pd.Categorical.from_codes(series.codes, dtype=FLAG_DTYPE)
    for remark in remarks[:_MOST_NOTES]:
        note(remark)
    if len(remarks) > _MOST_NOTES:
        note(f"screening had {len(remarks) - _MOST_NOTES:,} more such notes on other series")
    return pd.DataFrame(flags, index=wide.index).set_axis(wide.columns, axis=1)


def flag_series(
    series: FlaggedSeries, name: str, calendar: Calendar, settings: CleaningSettings
) -> None:
    """Apply the chosen screening to one series of use per interval."""
    match settings.screening:
        case "ruggles":
            ruggles.flag_ruggles(series, calendar, settings.ruggles)
        case "lopes":
            flag_lopes(series, calendar, settings.lopes)
        case "faults":
            _flag_flipped_signs(series, name, calendar)
            _flag_repeats(series, calendar, settings)
        case "default" if faults.is_often_idle(series.values, calendar):
            note(f"{name} is zero or less at set times, so it is not screened for outliers")
            _flag_repeats(series, calendar, settings)
        case "default":
            _flag_by_default(series, name, calendar, settings)


def seeks_clock_shifts(values: np.ndarray, calendar: Calendar, settings: CleaningSettings) -> bool:
    """Whether `flag_series` searches a series with these values for shifted clocks."""
    return settings.screening == "default" and not faults.is_often_idle(values, calendar)


def _flag_by_default(
    series: FlaggedSeries, name: str, calendar: Calendar, settings: CleaningSettings
) -> None:
    """Ruggles's sequence with rounding allowed for, plus faults of recording and paybacks."""
    rules = settings.ruggles
    _flag_flipped_signs(series, name, calendar)
    series.flag(series.values <= 0, Flag.NEGATIVE_OR_ZERO)
    _flag_repeats(series, calendar, settings)
    for shift in find_clock_shifts(series.values, calendar):
        note(shift.describe(name, calendar))
        series.flag(mark_runs(len(series.codes), [shift.start], [shift.stop]), Flag.SHIFTED_CLOCK)
    tried = deepcopy(series)
    ruggles.flag_global_outliers(tried, rules)
    ruggles.flag_local_outliers(tried, calendar, rules, faults.resolution(tried.values))
    if _is_spiky(series.values, tried.codes != series.codes, calendar):
        note(f"{name} is spiky by nature, so only values far above its usual peaks are outliers")
        peak = np.nanquantile(series.values, _PEAK_QUANTILE)
        series.flag(series.values > (1 + rules.global_medians) * peak, Flag.GLOBAL_OUTLIER)
        return
    series.values, series.codes = tried.values, tried.codes
    # A whole period with a known cause casts no doubt on the values around it.
    explained = np.isin(series.codes, [Flag.FLIPPED_SIGN, Flag.COPIED_DAY, Flag.SHIFTED_CLOCK])
    codes = np.where(explained, Flag.MISSING, series.codes)
    series.flag(ruggles.anomalous_region(codes, calendar, rules), Flag.ANOMALOUS_REGION)
    _flag_around_outages(series, calendar, settings)


def _is_spiky(values: np.ndarray, outliers: np.ndarray, calendar: Calendar) -> bool:
    """Whether a series is rough throughout and has outliers in most weeks, as one home's load has.

    Rules made for the smooth sum of many customers would flag a third of such a series.
    """
    known = ~np.isnan(values)
    weeks = np.array_split(outliers[known], max(1, known.sum() // (7 * calendar.per_day)))
    if (
        known.sum() < 3 * calendar.per_day
        or np.median([w.mean() for w in weeks]) <= _HABITUAL_OUTLIERS
    ):
        return False
    return bool(np.median(np.abs(np.diff(values[known], 2))) > _ROUGH * np.median(values[known]))


def _flag_flipped_signs(series: FlaggedSeries, name: str, calendar: Calendar) -> None:
    periods = faults.flipped_periods(series.values, calendar)
    if periods:
        note(f"{name} has a flipped sign from {listing(calendar.period(*p) for p in periods)}")
        within = mark_runs(len(series.codes), *zip(*periods, strict=True))
        series.flag(within & (series.values < 0), Flag.FLIPPED_SIGN)


def _flag_repeats(series: FlaggedSeries, calendar: Calendar, settings: CleaningSettings) -> None:
    # Zeros repeat for good reasons: a shut plant, solar panels at night.
    values = np.where(series.values == 0, np.nan, series.values)
    starts, stops = faults.unlikely_runs(values, calendar, settings.ruggles.identical_run_length)
    series.flag(faults.placeholders(values, starts, stops), Flag.PLACEHOLDER)
    series.flag(faults.stuck_values(values, starts, stops, calendar), Flag.IDENTICAL_RUN)
    series.flag(faults.copied_days(series.values, calendar), Flag.COPIED_DAY)


def _flag_around_outages(
    series: FlaggedSeries, calendar: Calendar, settings: CleaningSettings
) -> None:
    """Extend each drop in load over the adjoining values that fail Lopes's pattern test."""
    dropped = np.isin(
        series.codes, [Flag.NEGATIVE_OR_ZERO, Flag.LOCAL_OUTLIER_LOW, Flag.PLACEHOLDER]
    )
    if not dropped.any():
        return
    odd = off_pattern(series.values, calendar, settings.lopes)
    starts, stops = find_runs(odd | (series.codes > Flag.MISSING))
    drops_before = np.append(0, np.cumsum(dropped))
    outage = drops_before[stops] > drops_before[starts]
    series.flag(mark_runs(len(odd), starts[outage], stops[outage]), Flag.PATTERN)
