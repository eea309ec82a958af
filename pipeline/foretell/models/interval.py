"""The 90% interval of hourly load, from a model's errors on hours that it did not learn from."""

import numpy as np
import pandas as pd

COVERAGE = 0.9

# Each month and each hour of the day counts this many extra hours with the overall mean error, so
# that one with little data stays near that mean.
_PRIOR_HOURS = 100


def interval_half_width(hours: pd.DatetimeIndex, log_errors: np.ndarray) -> np.ndarray:
    """Find the half-width of the 90% interval for each month and UTC hour of the day.

    This is split conformal prediction. The size of the held-out errors e is given a pattern, which
    is then widened until it holds 90% of them:

        pattern(month, hour)    = m(month) h(hour)
        half-width(month, hour) = pattern(month, hour) × the 0.9 quantile of |e| / pattern

    m and h are the mean |e| of a month and of an hour of the day, each over the overall mean, and m
    is smoothed over neighbouring months. The pattern is foretell's own. The interval is symmetric,
    because the sign of one year's bias says little about another's.

    Args:
        hours: The UTC stamps of the held-out hours.
        log_errors: log(predicted load / observed demand) in each of those hours.

    Returns:
        The half-width w in log load, as float32 (month, UTC hour). The interval around a
        prediction p runs from p exp(-w) to p exp(w).
    """
    size = np.abs(log_errors) + 1e-6
    month, hour = hours.month.to_numpy() - 1, hours.hour.to_numpy()
    # A few wild hours would otherwise widen their whole month.
    clipped = np.minimum(size, np.quantile(size, 0.98))
    by_month = _relative_means(clipped, month, 12)
    by_month = (np.roll(by_month, 1) + 2 * by_month + np.roll(by_month, -1)) / 4
    pattern = np.outer(by_month, _relative_means(clipped, hour, 24))
    return (pattern * np.quantile(size / pattern[month, hour], COVERAGE)).astype(np.float32)


def _relative_means(size: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
    """Each group's mean error over the overall mean, drawn towards 1 by `_PRIOR_HOURS`."""
    totals = np.bincount(group, size / size.mean(), groups)
    return (totals + _PRIOR_HOURS) / (np.bincount(group, minlength=groups) + _PRIOR_HOURS)
