"""How far a peak can be trusted: the models' own error in it, and weather beyond their training."""

import numpy as np
import pandas as pd
import xarray as xr

from foretell.peaks.days import Days

# A season's peak errs by this share of the hourly 90% interval's half-width, as a standard
# deviation. It was measured on 2021 and 2022, each predicted from the years before it.
_ERROR_PER_HALF_WIDTH = 0.65
_CORRELATION_BETWEEN_BAS = 0.3  # assumed


def peak_error_shares(interval_ratio: xr.DataArray, weights: np.ndarray) -> np.ndarray:
    """The standard deviation of each place's peak over that peak, from its BAs' `weights`.

    BAs err partly apart, so a place that several serve errs less than they do.
    """
    upper = interval_ratio.transpose("bound", "month", "hour", "ba").values[1]
    parts = weights * (_ERROR_PER_HALF_WIDTH * np.nan_to_num(np.log(upper).mean(axis=(0, 1))))
    together, apart = np.square(parts.sum(axis=1)), np.square(parts).sum(axis=1)
    return np.sqrt(_CORRELATION_BETWEEN_BAS * together + (1 - _CORRELATION_BETWEEN_BAS) * apart)


def beyond_training_k(air_k: np.ndarray, range_k: pd.DataFrame, days: Days) -> np.ndarray:
    """How far each day goes above the hottest hour in training, or (negative) below the coldest.

    `air_k` is (ba, hour) and the result (ba, day). `range_k` has those BAs' lowest and highest.
    """
    lowest_k, highest_k = range_k.to_numpy().T[:, :, None]
    hotter_k, colder_k = days.highest(air_k) - highest_k, lowest_k + days.highest(-air_k)
    return np.nan_to_num(hotter_k.clip(min=0) - colder_k.clip(min=0))
