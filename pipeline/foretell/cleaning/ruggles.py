"""The screening rules of Ruggles, Farnham, Tong and Caldeira (2020), under PUDL's flag names.

"Developing reliable hourly electricity demand data through screening and imputation",
doi:10.1038/s41597-020-0483-x. Each rule takes a series in which earlier flags are nulls, and
returns a mask. Windows are set in hours, so that they span the same time in finer data.

The rules share their arguments: `values` is one series in any unit, `calendar` its intervals,
`rules` the thresholds and windows, and `least_iqr` a floor under each interquartile range (IQR), in
the series' unit, for series that are coarsely rounded.
"""

import numpy as np

from foretell.cleaning.calendar import Calendar
from foretell.cleaning.flags import Flag, FlaggedSeries
from foretell.cleaning.rolling import RollingIqr, differences, median_of_shifts, rolling_median
from foretell.cleaning.runs import find_runs, mark_runs, widen
from foretell.settings.cleaning import RugglesSettings

_LONGEST_STRANDED_HOURS = 24


def flag_ruggles(series: FlaggedSeries, calendar: Calendar, rules: RugglesSettings) -> None:
    """Apply the whole published sequence."""
    series.flag(series.values <= 0, Flag.NEGATIVE_OR_ZERO)
    series.flag(identical_run(series.values, rules.identical_run_length), Flag.IDENTICAL_RUN)
    flag_global_outliers(series, rules)
    flag_local_outliers(series, calendar, rules)
    series.flag(anomalous_region(series.codes, calendar, rules), Flag.ANOMALOUS_REGION)


def flag_global_outliers(series: FlaggedSeries, rules: RugglesSettings) -> None:
    """Flag global outliers, then their neighbours."""
    outliers = global_outlier(series.values, rules.global_medians)
    series.flag(outliers, Flag.GLOBAL_OUTLIER)
    series.flag(widen(outliers, rules.global_neighbors), Flag.GLOBAL_OUTLIER_NEIGHBOR)


def flag_local_outliers(
    series: FlaggedSeries, calendar: Calendar, rules: RugglesSettings, least_iqr: float = 0
) -> None:
    """Flag local outliers, double deltas and single deltas, with no IQR under `least_iqr`."""
    high, low = local_outlier(series.values, calendar, rules, least_iqr)
    series.flag(high, Flag.LOCAL_OUTLIER_HIGH)
    series.flag(low, Flag.LOCAL_OUTLIER_LOW)
    series.flag(double_delta(series.values, calendar, rules, least_iqr), Flag.DOUBLE_DELTA)
    series.flag(single_delta(series.values, calendar, rules, least_iqr), Flag.SINGLE_DELTA)


def identical_run(values: np.ndarray, length: int) -> np.ndarray:
    """The `length`-th and later values of each run of equal ones."""
    starts, stops = find_runs(differences(values) == 0)
    long = stops - starts >= length - 1
    return mark_runs(len(values), starts[long] + length - 2, stops[long])


def global_outlier(values: np.ndarray, medians: float) -> np.ndarray:
    """Values further from the series' median than `medians` times that median."""
    present = values[~np.isnan(values)]
    median = np.median(present) if len(present) else np.nan
    return np.abs(values - median) > medians * abs(median)


def median_prediction(
    values: np.ndarray, local: np.ndarray, regional: np.ndarray, per_day: int, shift_days: int
) -> np.ndarray:
    """The load expected from rolling medians: p = local × (1 + c / regional).

    c, the usual daily cycle, is the median of (values − local) at the same time on the days around.

    Args:
        values: One series, with nulls.
        local: Its rolling median over about two days.
        regional: Its rolling median over about twenty days.
        per_day: Intervals in a day.
        shift_days: Days on either side from which c is taken.
    """
    cycle = median_of_shifts(values - local, per_day, shift_days)
    return local * (1 + cycle / regional)


def local_prediction(values: np.ndarray, calendar: Calendar, rules: RugglesSettings) -> np.ndarray:
    """The `median_prediction` with the windows of `rules`, in the series' own unit."""
    local, regional = _rolling_medians(values, calendar, rules)
    return median_prediction(values, local, regional, calendar.per_day, rules.shift_days)


def _rolling_medians(
    values: np.ndarray, calendar: Calendar, rules: RugglesSettings
) -> tuple[np.ndarray, np.ndarray]:
    return (
        rolling_median(values, calendar.steps(rules.window_hours)),
        rolling_median(values, calendar.steps(rules.long_window_hours)),
    )


def local_outlier(
    values: np.ndarray, calendar: Calendar, rules: RugglesSettings, least_iqr: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Values far above, and far below, the median prediction, in IQRs of the daily cycle."""
    local, regional = _rolling_medians(values, calendar, rules)
    excess = values - median_prediction(values, local, regional, calendar.per_day, rules.shift_days)
    iqr = RollingIqr(values - local, calendar.steps(rules.iqr_window_hours), least_iqr)
    far = iqr.exceeded_by(
        np.maximum(excess / rules.local_high_iqrs, -excess / rules.local_low_iqrs)
    )
    return far & (excess > 0), far & (excess < 0)


def double_delta(
    values: np.ndarray, calendar: Calendar, rules: RugglesSettings, least_iqr: float = 0
) -> np.ndarray:
    """Values far above both neighbours or far below both, in IQRs of successive differences."""
    over_previous = differences(values)
    over_next = -np.append(over_previous[1:], np.nan)
    height = np.maximum(np.minimum(over_previous, over_next), -np.maximum(over_previous, over_next))
    iqr = RollingIqr(over_previous, calendar.steps(rules.iqr_window_hours), least_iqr)
    return iqr.exceeded_by(height / rules.double_delta_iqrs)


def single_delta(
    values: np.ndarray, calendar: Calendar, rules: RugglesSettings, least_iqr: float = 0
) -> np.ndarray:
    """Values that jump from the last one kept, away from the prediction, walking either way."""
    flagged = np.zeros(len(values), dtype=bool)
    iqr = RollingIqr(differences(values), calendar.steps(rules.iqr_window_hours), least_iqr)
    local, regional = _rolling_medians(values, calendar, rules)

    def relative_to(level: np.ndarray) -> np.ndarray:
        predicted = median_prediction(values, level, regional, calendar.per_day, rules.shift_days)
        return values / np.where(predicted == 0, np.nan, predicted)

    relative = relative_to(local)
    changes = differences(relative)
    changes = changes[~np.isnan(changes)]
    if not len(changes):
        return flagged
    relative_limit = rules.single_delta_relative_iqrs * np.ptp(np.quantile(changes, [0.25, 0.75]))
    distance = np.maximum(np.abs(1 - relative), np.abs(1 - relative_to(regional)))

    def jumps(here: np.ndarray, kept: np.ndarray) -> np.ndarray:
        jumped = np.abs(relative[here] - relative[kept]) > relative_limit
        jumped &= distance[here] > distance[kept]
        sizes = np.abs(values[here] - values[kept])[jumped]
        jumped[jumped] = sizes > rules.single_delta_iqrs * iqr.at(here[jumped])
        return jumped

    for direction in (1, -1):
        path = np.flatnonzero(~np.isnan(values) & ~flagged)[::direction]
        # Until a value is flagged, the last one kept is the one just before: so all first
        # jumps can be found at once, and only what follows them needs walking.
        reached = 0
        for first in (np.flatnonzero(jumps(path[1:], path[:-1])) + 1).tolist():
            if first <= reached:
                continue
            reached = first
            while len(ahead := path[reached : reached + 16]):
                count = np.cumprod(jumps(ahead, path[first - 1 : first])).sum()
                reached += count
                if count < len(ahead):
                    break
            flagged[path[first:reached]] = True
    return flagged


def anomalous_region(codes: np.ndarray, calendar: Calendar, rules: RugglesSettings) -> np.ndarray:
    """Short unflagged runs between flags, inside a window with too many flags.

    Values that were missing from the start do not count as flagged.
    """
    flagged = codes > Flag.MISSING
    window = calendar.steps(rules.region_window_hours)
    half = window // 2
    totals: np.ndarray = np.pad(flagged, (half + 1, window - half - 1)).cumsum()
    crowded = totals[window:] - totals[:-window] > rules.region_share * window
    starts, stops = find_runs(~flagged)
    short = stops - starts <= calendar.steps(_LONGEST_STRANDED_HOURS)
    stranded = short & (starts > 0) & (stops < len(codes))
    return widen(crowded, half) & mark_runs(len(codes), starts[stranded], stops[stranded])
