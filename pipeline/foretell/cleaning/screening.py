"""Deciding which values of each series are sound."""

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
from foretell.errors import listing, note
from foretell.settings.cleaning import CleaningSettings

_LEAST_IQR_STEPS = 1.0  # of the series' rounding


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
    for column, name in enumerate(panel.names):
        series, calendar = FlaggedSeries(panel.values[column]), panel.calendars[column]
        if settings.screening == "none":
            pass
        elif cumulative:
            flag_readings(series, calendar)
        else:
            flag_series(series, name, calendar, settings)
        flags[column] = pd.Categorical.from_codes(series.codes, dtype=FLAG_DTYPE)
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


def _flag_by_default(
    series: FlaggedSeries, name: str, calendar: Calendar, settings: CleaningSettings
) -> None:
    """Ruggles's sequence with rounding allowed for, plus faults of recording and paybacks."""
    rules = settings.ruggles
    _flag_flipped_signs(series, name, calendar)
    series.flag(series.values <= 0, Flag.NEGATIVE_OR_ZERO)
    _flag_repeats(series, calendar, settings)
    ruggles.flag_global_outliers(series, rules)
    for shift in find_clock_shifts(series.values, calendar):
        note(shift.describe(name, calendar))
        series.flag(mark_runs(len(series.codes), [shift.start], [shift.stop]), Flag.SHIFTED_CLOCK)
    least_iqr = _LEAST_IQR_STEPS * faults.resolution(series.values)
    ruggles.flag_local_outliers(series, calendar, rules, least_iqr)
    # A whole period with a known cause casts no doubt on the values around it.
    explained = np.isin(series.codes, [Flag.FLIPPED_SIGN, Flag.COPIED_DAY, Flag.SHIFTED_CLOCK])
    codes = np.where(explained, Flag.MISSING, series.codes)
    series.flag(ruggles.anomalous_region(codes, calendar, rules), Flag.ANOMALOUS_REGION)
    _flag_around_outages(series, calendar, settings)


def _flag_flipped_signs(series: FlaggedSeries, name: str, calendar: Calendar) -> None:
    periods = faults.flipped_periods(series.values, calendar)
    if periods:
        note(f"{name} has a flipped sign from {listing(calendar.period(*p) for p in periods)}")
        within = mark_runs(len(series.codes), *zip(*periods, strict=True))
        series.flag(within & (series.values < 0), Flag.FLIPPED_SIGN)


def _flag_repeats(series: FlaggedSeries, calendar: Calendar, settings: CleaningSettings) -> None:
    # Zeros repeat for good reasons: a shut plant, solar panels at night.
    values = np.where(series.values == 0, np.nan, series.values)
    starts, stops = faults.stuck_runs(values, calendar, settings.ruggles.identical_run_length)
    series.flag(faults.placeholders(values, starts, stops), Flag.PLACEHOLDER)
    series.flag(mark_runs(len(values), starts + 1, stops), Flag.IDENTICAL_RUN)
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
