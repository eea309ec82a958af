"""Kriging a residual across its gaps, by way of an autoregression.

A Gaussian autoregression has a banded precision matrix. So the best linear estimate of all the
missing values, given all the others, is one banded solve, in time proportional to their number.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg  # loaded now, so that a limit on threads covers its BLAS too

from foretell.cleaning.baselines import linear
from foretell.cleaning.calendar import LocalCalendar

_HIGHEST_ORDER = 700
_LARGEST_BAND = 20_000_000  # entries; the order is lowered to stay within it
_LEAST_MARGIN = 100
_LONG_MODEL_SHARE = 0.6


def krige(residual: np.ndarray, calendar: LocalCalendar, longest_lag_hours: int) -> np.ndarray:
    """Replace the NaNs of a residual by their expected values under a fitted autoregression.

        r(t) = φ₁ r(t − 1) + ... + φₚ r(t − p) + noise

    Args:
        residual: r, one series with mean zero and NaN in its gaps, in any unit.
        calendar: Its intervals.
        longest_lag_hours: The order p in hours. It is lowered for short or very gappy series.

    Returns:
        The residual with its gaps filled, in the same unit.
    """
    missing = np.isnan(residual)
    order = min(
        calendar.steps(longest_lag_hours),
        _HIGHEST_ORDER,
        (~missing).sum() // 8,
        _LARGEST_BAND // max(missing.sum(), 1),
    )
    whitener = whitening_filter(_first_guess(residual, calendar.per_day), max(order, 1))
    return conditional_mean(residual, whitener)


def _first_guess(residual: np.ndarray, fading_steps: int) -> np.ndarray:
    """Bridge the gaps with lines that fade to zero. Jumps would be fitted as noise."""
    positions = np.arange(len(residual))
    known = ~np.isnan(residual)
    last_known = np.maximum.accumulate(np.where(known, positions, -len(known)))
    next_known = np.minimum.accumulate(np.where(known, positions, 2 * len(known))[::-1])[::-1]
    distance = np.minimum(positions - last_known, next_known - positions)
    return linear(residual) * np.maximum(1 - distance / fading_steps, 0)


def whitening_filter(series: np.ndarray, order: int) -> np.ndarray:
    """Fit an autoregression by the Yule-Walker equations, and return the filter that undoes it.

    A long model is noisy, so it is blended with one of a third of its order:

        φ = 0.6 φ(order p) + 0.4 φ(order ⌈p / 3⌉)

    Args:
        series: One series with mean zero and no NaN.
        order: p, in intervals.

    Returns:
        The p + 1 coefficients (1, −φ₁, ..., −φₚ).
    """
    size = fft.next_fast_len(len(series) + order, real=True)
    covariance = fft.irfft(np.abs(fft.rfft(series, size)) ** 2, size)[: order + 1]
    covariance[0] = covariance[0] * (1 + 1e-5) + 1e-12  # a smooth or flat series stays solvable
    weights = np.zeros(order)
    for lags, share in ((order, _LONG_MODEL_SHARE), (-(-order // 3), 1 - _LONG_MODEL_SHARE)):
        weights[:lags] += share * linalg.solve_toeplitz(covariance[:lags], covariance[1 : lags + 1])
    return np.append(1, -weights)


def conditional_mean(series: np.ndarray, whitener: np.ndarray) -> np.ndarray:
    """Estimate the missing values of a Gaussian autoregression from all of its known values.

    With m for the missing intervals, k for the known ones and Q for the precision matrix:

        Qₘₘ xₘ = −Qₘₖ xₖ

    Args:
        series: x, with NaN in its gaps, in any unit.
        whitener: As from `whitening_filter`. Its autocorrelation is the band of Q.

    Returns:
        The series with xₘ in its gaps.

    Example:
        >>> import numpy as np
        >>> series = np.array([3, np.nan, np.nan, 3])
        >>> conditional_mean(series, np.array([1, -0.5])).round(2).tolist()
        [3.0, 2.0, 2.0, 3.0]
    """
    order = len(whitener) - 1
    # What lies beyond an end is unknown too, not zero; that matters to gaps near it.
    margin = max(order, _LEAST_MARGIN)
    before, after = (margin * np.isnan(end).any() for end in (series[:order], series[-order:]))
    padded = np.pad(series, (before, after), constant_values=np.nan)
    unknown = np.flatnonzero(np.isnan(padded))
    padded[unknown] = 0
    precision = np.correlate(whitener, whitener, "full")
    right_side = -np.convolve(padded, precision)[unknown + order]
    following = np.append(unknown, np.full(order, len(padded) + order)).astype(np.int32)
    apart = sliding_window_view(following, order + 1) - following[: len(unknown), None]
    band = np.append(precision[order:], 0).take(apart, mode="clip").T
    padded[unknown] = linalg.solveh_banded(
        band, right_side, lower=True, overwrite_ab=True, check_finite=False
    )
    return padded[before : before + len(series)]
