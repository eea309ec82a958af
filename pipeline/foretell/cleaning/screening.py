"""Deciding which values of each series are sound."""

from copy import deepcopy
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from foretell.cleaning import faults, ruggles
from foretell.cleaning.calendar import LocalCalendar
from foretell.cleaning.clock_shifts import find_clock_shifts
from foretell.cleaning.events import Event, find_events, record_events
from foretell.cleaning.flags import FLAG_DTYPE, SOUND, Flag, FlaggedSeries
from foretell.cleaning.lopes_validation import flag_lopes, off_pattern
from foretell.cleaning.meter import flag_readings
from foretell.cleaning.panel import Panel
from foretell.cleaning.runs import find_runs, mark_runs
from foretell.cleaning.true_step import find_true_step
from foretell.errors import collect_notes, listing, note
from foretell.settings.cleaning import CleaningSettings

if TYPE_CHECKING:
    import xarray as xr

_SPIKY_ROUGHNESS = 0.06  # median second difference over median value; a BA's is about 0.015
_SPIKY_OUTLIER_SHARE = 0.01
_PEAK_QUANTILE = 0.99
_MOST_NOTES = 20
_FEWEST_STEPS_A_DAY = 8  # the outlier rules need enough values to show a daily cycle
_FEWEST_REPLACED = 24  # in a very short series, a few true faults are a large share
_EVIDENT_FAULTS = (
    *(Flag.NEGATIVE_OR_ZERO, Flag.FLIPPED_SIGN, Flag.PLACEHOLDER),
    *(Flag.COPIED_DAY, Flag.SHIFTED_CLOCK),
)


def screen(
    wide: pd.DataFrame,
    settings: CleaningSettings | None = None,
    *,
    cumulative: bool = False,
    weather: "xr.Dataset | None" = None,
) -> pd.DataFrame:
    """Flag the values that are missing or wrong.

    Each series is screened on its own. The default screening applies the rules of Ruggles et al.,
    with foretell's own for stuck values, placeholders, copied days, flipped signs and shifted
    clocks. It then keeps the outliers that other series or the weather share, which `kept_events`
    lists.

    Args:
        wide: Intervals × series in any unit, on evenly spaced stamps that end each interval.
        settings: The rules and their parameters.
        cumulative: Whether the values are meter readings. These are screened only for readings that
            are out of order or have stalled.
        weather: `T2` in kelvin on (`time_utc`, `ba`), for the series named as its BAs or their
            subregions.

    Returns:
        A categorical table like `wide`, with the name of each value's flag, or null if it is sound.

    References:
        Ruggles, Farnham, Tong and Caldeira (2020), doi:10.1038/s41597-020-0483-x.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from foretell.cleaning import screen
        >>> hours = pd.date_range("2019-07-01", periods=24 * 30, freq="h", tz="UTC")
        >>> noise = np.random.default_rng(0).uniform(-1, 1, len(hours))
        >>> north = 100 + 20 * np.sin(hours.hour * np.pi / 12) + noise
        >>> wide = pd.DataFrame({"north": north}, hours)
        >>> wide.iloc[[50, 200], 0] = [np.nan, 400]
        >>> screen(wide)["north"].dropna().tolist()
        ['MISSING', 'LOCAL_OUTLIER_HIGH']
    """
    settings = settings or CleaningSettings()
    panel = Panel.from_wide(wide, settings)
    codes = np.empty(panel.values.shape, dtype=np.int8)
    with collect_notes() as notes:
        for row, name in enumerate(panel.names):
            series, calendar = FlaggedSeries(panel.values[row]), panel.calendars[row]
            if not cumulative:
                flag_series(series, name, calendar, settings)
            elif settings.screening != "none":
                flag_readings(series, calendar)
            codes[row] = series.codes
    for message in notes[:_MOST_NOTES]:
        note(message)
    if len(notes) > _MOST_NOTES:
        note(f"screening had {len(notes) - _MOST_NOTES:,} more such notes on other series")
    events = []
    if settings.screening == "default":
        events = find_events(panel, codes, settings.ruggles, weather)
        _unflag_events(events, codes, panel.names)
    columns = {
        row: pd.Categorical.from_codes(each, dtype=FLAG_DTYPE) for row, each in enumerate(codes)
    }
    flags = pd.DataFrame(columns, index=wide.index).set_axis(wide.columns, axis=1)
    record_events(flags, events, panel)
    return flags


def _unflag_events(events: list[Event], codes: np.ndarray, names: list[str]) -> None:
    flagged = (codes != SOUND).sum()
    for event in events:
        codes[event.row, event.start : event.stop] = SOUND
    if events:
        note(
            f"Kept {flagged - (codes != SOUND).sum():,} extreme values as real, since other series "
            f"or the weather share them: in {listing(sorted({names[e.row] for e in events}))}"
        )


def flag_series(
    series: FlaggedSeries, name: str, calendar: LocalCalendar, settings: CleaningSettings
) -> None:
    """Apply the chosen screening to one series of use per interval."""
    if settings.screening not in ("default", "faults"):
        _apply_rules(series, name, calendar, settings)
    elif step := find_true_step(series.values, calendar):
        minutes = 24 * 60 / step.calendar.per_day
        note(f"{name} changes only every {minutes:g} minutes, so it was screened at that step")
        coarse = FlaggedSeries(step.means(series.values))
        _apply_rules_within_limit(coarse, name, step.calendar, settings)
        for code in np.unique(coarse.codes[coarse.codes > Flag.MISSING]):
            series.flag(coarse.codes[step.block] == code, Flag(code))
    else:
        _apply_rules_within_limit(series, name, calendar, settings)


def seeks_clock_shifts(
    values: np.ndarray, calendar: LocalCalendar, settings: CleaningSettings
) -> bool:
    """Whether `flag_series` searches a series with these values for shifted clocks."""
    seeks = settings.screening in ("default", "strict")
    return seeks and not faults.is_often_idle(values, calendar)


def _apply_rules_within_limit(
    series: FlaggedSeries, name: str, calendar: LocalCalendar, settings: CleaningSettings
) -> None:
    """Apply the rules, but take their flags back if they reject too much of the series.

    Rules that reject over `max_replaced_share` of the plausible values do not suit that series.
    Evident faults, such as zeros and long stuck runs, stay flagged.
    """
    reported = series.values.copy()
    _apply_rules(series, name, calendar, settings)
    rejected = series.codes > Flag.MISSING
    if rejected.sum() < _FEWEST_REPLACED:
        return
    plausible = (series.codes != Flag.MISSING) & ~np.isin(series.codes, _EVIDENT_FAULTS)
    plausible &= ~(rejected & faults.long_stuck(reported, calendar))
    rejected &= plausible
    if rejected.sum() < max(_FEWEST_REPLACED, settings.max_replaced_share * plausible.sum() + 1):
        return
    note(
        f"Screening would replace {rejected.sum() / plausible.sum():.0%} of the values of {name} "
        "that look sound, so they were kept. To have them replaced, use --screening strict or "
        "raise cleaning.max_replaced_share"
    )
    series.values[rejected], series.codes[rejected] = reported[rejected], SOUND
    if settings.screening == "default":
        _flag_far_above_peaks(series, settings)


def _apply_rules(
    series: FlaggedSeries, name: str, calendar: LocalCalendar, settings: CleaningSettings
) -> None:
    """Apply the rules of `settings.screening`. The last two cases are `default` and `strict`."""
    match settings.screening:
        case "none":
            pass
        case "ruggles":
            ruggles.flag_ruggles(series, calendar, settings.ruggles)
        case "lopes":
            flag_lopes(series, calendar, settings.lopes)
        case "faults":
            _flag_flipped_signs(series, name, calendar)
            _flag_repeats(series, calendar, settings)
        case _ if faults.is_often_idle(series.values, calendar):
            note(f"{name} is zero or less at set times, so it is not screened for outliers")
            _flag_repeats(series, calendar, settings)
        case _:
            _flag_faults_and_outliers(series, name, calendar, settings)


def _flag_faults_and_outliers(
    series: FlaggedSeries, name: str, calendar: LocalCalendar, settings: CleaningSettings
) -> None:
    """Flag faults of recording, then Ruggles's outliers, and then the hours around outages."""
    rules = settings.ruggles
    _flag_flipped_signs(series, name, calendar)
    series.flag(series.values <= 0, Flag.NEGATIVE_OR_ZERO)
    _flag_repeats(series, calendar, settings)
    if calendar.per_day < _FEWEST_STEPS_A_DAY:
        _flag_far_above_peaks(series, settings)
        return
    for shift in find_clock_shifts(series.values, calendar):
        note(shift.describe(name, calendar))
        series.flag(mark_runs(len(series.codes), [shift.start], [shift.stop]), Flag.SHIFTED_CLOCK)
    # The outlier rules run on a copy, because their flags are dropped if the series is spiky.
    tried = deepcopy(series)
    ruggles.flag_global_outliers(tried, rules)
    with_spikes, rounding = tried.values.copy(), faults.resolution(tried.values)
    ruggles.flag_local_outliers(tried, calendar, rules, rounding)
    if _is_spiky(series.values, tried.codes != series.codes, calendar):
        note(f"{name} is spiky by nature, so only values far above its usual peaks are outliers")
        _flag_far_above_peaks(series, settings)
        return
    series.values, series.codes = tried.values, tried.codes
    if settings.screening == "default":
        # Hiding a spike leaves its neighbours untested; Ruggles et al.'s own release tests them.
        series.flag(ruggles.double_delta(with_spikes, calendar, rules, rounding), Flag.DOUBLE_DELTA)
    # A whole period with a known cause casts no doubt on the values around it.
    explained = np.isin(series.codes, [Flag.FLIPPED_SIGN, Flag.COPIED_DAY, Flag.SHIFTED_CLOCK])
    codes = np.where(explained, Flag.MISSING, series.codes)
    series.flag(ruggles.anomalous_region(codes, calendar, rules), Flag.ANOMALOUS_REGION)
    _flag_around_outages(series, calendar, settings)


def _flag_far_above_peaks(series: FlaggedSeries, settings: CleaningSettings) -> None:
    """Flag values over ten times (by default) the 99th percentile of the positive ones."""
    if (series.values > 0).any():
        peak = np.nanquantile(series.values[series.values > 0], _PEAK_QUANTILE)
        limit = (1 + settings.ruggles.global_medians) * peak
        series.flag(series.values > limit, Flag.GLOBAL_OUTLIER)


def _is_spiky(values: np.ndarray, outliers: np.ndarray, calendar: LocalCalendar) -> bool:
    """Whether a series is rough throughout and has outliers in most weeks, as one home's use is.

    Rules made for the smooth sum of many customers would flag a third of such a series.
    """
    known = ~np.isnan(values)
    if known.sum() < 3 * calendar.per_day:
        return False
    weeks = np.array_split(outliers[known], max(1, known.sum() // (7 * calendar.per_day)))
    if np.median([week.mean() for week in weeks]) <= _SPIKY_OUTLIER_SHARE:
        return False
    roughness = np.median(np.abs(np.diff(values[known], 2)))
    return bool(roughness > _SPIKY_ROUGHNESS * np.median(values[known]))


def _flag_flipped_signs(series: FlaggedSeries, name: str, calendar: LocalCalendar) -> None:
    periods = faults.flipped_periods(series.values, calendar)
    if periods:
        note(f"{name} has a flipped sign from {listing(calendar.period(*p) for p in periods)}")
        within = mark_runs(len(series.codes), *zip(*periods, strict=True))
        series.flag(within & (series.values < 0), Flag.FLIPPED_SIGN)


def _flag_repeats(
    series: FlaggedSeries, calendar: LocalCalendar, settings: CleaningSettings
) -> None:
    """Flag placeholders, stuck values and copied days."""
    # Zeros repeat for good reasons: a shut plant, solar panels at night.
    values = np.where(series.values == 0, np.nan, series.values)
    starts, stops = faults.unlikely_runs(values, calendar, settings.ruggles.identical_run_length)
    series.flag(faults.placeholders(values, starts, stops), Flag.PLACEHOLDER)
    series.flag(faults.stuck_values(values, starts, stops, calendar), Flag.IDENTICAL_RUN)
    series.flag(faults.copied_days(series.values, calendar), Flag.COPIED_DAY)


def _flag_around_outages(
    series: FlaggedSeries, calendar: LocalCalendar, settings: CleaningSettings
) -> None:
    """Flag the values beside a drop that fail Lopes's pattern test, such as the surge after it."""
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
