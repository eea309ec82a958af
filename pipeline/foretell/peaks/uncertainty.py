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
    """Estimate the load models' own error in each region's peak, as a share of that peak.

    The method is foretell's own. A BA's error s is 0.65 times the mean half-width of its 90%
    interval, in log load. BAs' errors correlate at ρ = 0.3, so a region that several serve has a
    smaller error than they do:

        error = sqrt(ρ (Σ w s)² + (1 - ρ) Σ (w s)²)

    Args:
        interval_ratio: The models' `interval_ratios`, (bound, month, hour, ba).
        weights: w, the share of each region's energy that each BA delivers, (place, ba).

    Returns:
        For each region, the error's standard deviation over the peak.
    """
    upper = interval_ratio.transpose("bound", "month", "hour", "ba").values[1]
    parts = weights * (_ERROR_PER_HALF_WIDTH * np.nan_to_num(np.log(upper).mean(axis=(0, 1))))
    together, apart = np.square(parts.sum(axis=1)), np.square(parts).sum(axis=1)
    return np.sqrt(_CORRELATION_BETWEEN_BAS * together + (1 - _CORRELATION_BETWEEN_BAS) * apart)


def beyond_training_k(air_k: np.ndarray, range_k: pd.DataFrame, days: Days) -> np.ndarray:
    """Measure how far each day's temperature goes beyond the range of the models' training.

    Args:
        air_k: Temperatures in K, (ba, hour).
        range_k: The `lowest` and `highest` hourly temperature in training, for the same BAs.
        days: The year's days.

    Returns:
        Kelvin, (ba, day). It is positive above the hottest hour of training, negative below the
        coldest, and 0 within the range.
    """
    lowest_k, highest_k = range_k.to_numpy().T[:, :, None]
    hotter_k, colder_k = days.highest(air_k) - highest_k, lowest_k + days.highest(-air_k)
    return np.nan_to_num(hotter_k.clip(min=0) - colder_k.clip(min=0))
