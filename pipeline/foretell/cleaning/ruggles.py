"""The screening rules of Ruggles, Farnham, Tong and Caldeira (2020), under PUDL's flag names.

They are from "Developing reliable hourly electricity demand data through screening and imputation",
doi:10.1038/s41597-020-0483-x. The rules run in turn, and each sees NaN where an earlier one has set
a flag. Windows are set in hours, so that they span the same time in finer data. IQR is the
interquartile range. The numbers in the equations are the defaults of `RugglesSettings`, which are
the published ones.
"""

import numpy as np

from foretell.cleaning.calendar import LocalCalendar
from foretell.cleaning.flags import Flag, FlaggedSeries
from foretell.cleaning.rolling import RollingIqr, differences, median_of_shifts, rolling_median
from foretell.cleaning.runs import find_runs, mark_runs, widen
from foretell.settings.cleaning import RugglesSettings

_LONGEST_STRANDED_HOURS = 24


def flag_ruggles(series: FlaggedSeries, calendar: LocalCalendar, rules: RugglesSettings) -> None:
    """Flag one series by all the published rules, in their published order."""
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
    series: FlaggedSeries, calendar: LocalCalendar, rules: RugglesSettings, least_iqr: float = 0
) -> None:
    """Flag local outliers, double deltas and single deltas, with no IQR under `least_iqr`."""
    high, low = local_outlier(series.values, calendar, rules, least_iqr)
    series.flag(high, Flag.LOCAL_OUTLIER_HIGH)
    series.flag(low, Flag.LOCAL_OUTLIER_LOW)
    series.flag(double_delta(series.values, calendar, rules, least_iqr), Flag.DOUBLE_DELTA)
    series.flag(single_delta(series.values, calendar, rules, least_iqr), Flag.SINGLE_DELTA)


def identical_run(values: np.ndarray, length: int) -> np.ndarray:
    """Find values that repeat the ones just before them.

    Args:
        values: One series in any unit, with NaN for earlier flags.
        length: The number of equal values in a row at which flagging starts.

    Returns:
        A mask of the `length`-th and later values of each run.

    Example:
        >>> import numpy as np
        >>> identical_run(np.array([4.0, 5, 5, 5, 5, 6]), 3).tolist()
        [False, False, False, True, True, False]
    """
    starts, stops = find_runs(differences(values) == 0)
    long = stops - starts >= length - 1
    return mark_runs(len(values), starts[long] + length - 2, stops[long])


def global_outlier(values: np.ndarray, medians: float) -> np.ndarray:
    """Find values that are far from the median of the whole series.

        |x − median| > medians × |median|

    Args:
        values: One series x in any unit, with NaN for earlier flags.
        medians: How many medians away is too far.

    Returns:
        A mask of the outliers.
    """
    present = values[~np.isnan(values)]
    median = np.median(present) if len(present) else np.nan
    return np.abs(values - median) > medians * abs(median)


def median_prediction(
    values: np.ndarray,
    short_median: np.ndarray,
    long_median: np.ndarray,
    calendar: LocalCalendar,
    rules: RugglesSettings,
) -> np.ndarray:
    """Predict each value from rolling medians, which outliers hardly move.

        p = short_median × (1 + c / long_median)

    c is the usual daily cycle: the median of (x − short_median) at the same time of day, over ten
    days on either side.

    Args:
        values: One series x in any unit, with NaN for earlier flags.
        short_median: Its rolling median over 48 hours.
        long_median: Its rolling median over 480 hours.
        calendar: Its intervals.
        rules: Holds `shift_days`, the days on either side.

    Returns:
        p for each interval, in the series' unit.
    """
    cycle = median_of_shifts(values - short_median, calendar.per_day, rules.shift_days)
    return short_median * (1 + cycle / long_median)


def local_prediction(
    values: np.ndarray, calendar: LocalCalendar, rules: RugglesSettings
) -> np.ndarray:
    """The `median_prediction` with the windows of `rules`, in the series' own unit."""
    return median_prediction(values, *_rolling_medians(values, calendar, rules), calendar, rules)


def _rolling_medians(
    values: np.ndarray, calendar: LocalCalendar, rules: RugglesSettings
) -> tuple[np.ndarray, np.ndarray]:
    return (
        rolling_median(values, calendar.steps(rules.window_hours)),
        rolling_median(values, calendar.steps(rules.long_window_hours)),
    )


def local_outlier(
    values: np.ndarray, calendar: LocalCalendar, rules: RugglesSettings, least_iqr: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Find values that are far above or below their `median_prediction` p.

        high: x − p > 3.5 IQR        low: p − x > 2.5 IQR

    The IQR is that of (x − short_median) over the 240 hours around.

    Args:
        values: One series x in any unit, with NaN for earlier flags.
        calendar: Its intervals.
        rules: The thresholds and windows.
        least_iqr: A floor under the IQR in the series' unit, for coarsely rounded series.

    Returns:
        A mask of the high outliers, and one of the low.
    """
    short_median, long_median = _rolling_medians(values, calendar, rules)
    excess = values - median_prediction(values, short_median, long_median, calendar, rules)
    iqr = RollingIqr(values - short_median, calendar.steps(rules.iqr_window_hours), least_iqr)
    far = iqr.exceeded_by(
        np.maximum(excess / rules.local_high_iqrs, -excess / rules.local_low_iqrs)
    )
    return far & (excess > 0), far & (excess < 0)


def double_delta(
    values: np.ndarray, calendar: LocalCalendar, rules: RugglesSettings, least_iqr: float = 0
) -> np.ndarray:
    """Find spikes: values that are far above both of their neighbours, or far below both.

    With a = x(t) − x(t − 1) and b = x(t) − x(t + 1):

        min(a, b) > 2 IQR  or  max(a, b) < −2 IQR

    The IQR is that of the successive differences over the 240 hours around.

    Args:
        values: One series x in any unit, with NaN for earlier flags.
        calendar: Its intervals.
        rules: The thresholds and windows.
        least_iqr: A floor under the IQR in the series' unit, for coarsely rounded series.

    Returns:
        A mask of the spikes.
    """
    over_previous = differences(values)
    over_next = -np.append(over_previous[1:], np.nan)
    height = np.maximum(np.minimum(over_previous, over_next), -np.maximum(over_previous, over_next))
    iqr = RollingIqr(over_previous, calendar.steps(rules.iqr_window_hours), least_iqr)
    return iqr.exceeded_by(height / rules.double_delta_iqrs)


def single_delta(
    values: np.ndarray, calendar: LocalCalendar, rules: RugglesSettings, least_iqr: float = 0
) -> np.ndarray:
    """Find values that jump away from both the last value kept and the prediction.

    r is x over its `median_prediction`, and r_long the same with the long median throughout. The
    series is walked forward and then backward. A value is flagged if, against the last one kept, k,
    all of these hold:

        |x − x(k)| > 5 × the rolling IQR of the successive differences of x
        |r − r(k)| > 15 × the whole series' IQR of the successive differences of r
        max(|1 − r|, |1 − r_long|) is greater than it is at k

    Args:
        values: One series x in any unit, with NaN for earlier flags.
        calendar: Its intervals.
        rules: The thresholds and windows.
        least_iqr: A floor under the rolling IQR in the series' unit, for coarsely rounded series.

    Returns:
        A mask of the values that jump.
    """
    flagged = np.zeros(len(values), dtype=bool)
    iqr = RollingIqr(differences(values), calendar.steps(rules.iqr_window_hours), least_iqr)
    short_median, long_median = _rolling_medians(values, calendar, rules)

    def relative_to(level: np.ndarray) -> np.ndarray:
        predicted = median_prediction(values, level, long_median, calendar, rules)
        return values / np.where(predicted == 0, np.nan, predicted)

    relative = relative_to(short_median)
    changes = differences(relative)
    changes = changes[~np.isnan(changes)]
    if not len(changes):
        return flagged
    relative_limit = rules.single_delta_relative_iqrs * np.ptp(np.quantile(changes, [0.25, 0.75]))
    distance = np.maximum(np.abs(1 - relative), np.abs(1 - relative_to(long_median)))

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


def anomalous_region(
    codes: np.ndarray, calendar: LocalCalendar, rules: RugglesSettings
) -> np.ndarray:
    """Find short runs of unflagged values that are stranded among many flagged ones.

    A run counts if it lasts at most 24 hours, with flags on both sides. Its values are flagged
    where they lie in a window of 49 hours of which over 15% is flagged.

    Args:
        codes: One series' flags so far. Values that were missing from the start do not count as
            flagged.
        calendar: Its intervals.
        rules: The window and the share.

    Returns:
        A mask of the stranded values.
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
