"""The 90% interval of hourly load, from a model's errors on hours that it did not learn from."""

import numpy as np
import pandas as pd

COVERAGE = 0.9

# A month's or an hour's typical error is drawn towards the overall one by this many hours of it.
_PRIOR_HOURS = 100


def interval_half_width(hours: pd.DatetimeIndex, log_errors: np.ndarray) -> np.ndarray:
    """Half the interval's width in log load, as float32 (month, UTC hour).

    A month factor times an hour factor gives the pattern, which is then stretched until it
    holds 90% of the errors (split conformal prediction). It is symmetric because the sign of one
    year's bias says little of another's.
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
    totals = np.bincount(group, size / size.mean(), groups)
    return (totals + _PRIOR_HOURS) / (np.bincount(group, minlength=groups) + _PRIOR_HOURS)
