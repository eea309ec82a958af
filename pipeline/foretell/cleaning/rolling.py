"""Differences, and order statistics in centred windows.

A window skips NaN, and gives a result if it holds even one value.
"""

import bottleneck as bn
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view


def _padded(values: np.ndarray, before: int, after: int) -> np.ndarray:
    return np.concatenate([np.full(before, np.nan), values, np.full(after, np.nan)])


def differences(values: np.ndarray, lag: int = 1) -> np.ndarray:
    """Each value less the one `lag` steps before it."""
    return values - _padded(values, lag, 0)[: len(values)]


def rolling_median(values: np.ndarray, window: int) -> np.ndarray:
    """The median of the `window` values around each one, along the last axis."""
    ahead, size = (window - 1) // 2, values.shape[-1]
    beyond = np.full((*values.shape[:-1], max(ahead, window - size)), np.nan)
    padded = np.concatenate([values, beyond], axis=-1)
    return bn.move_median(padded, window, min_count=1)[..., ahead : ahead + size]


def median_of_shifts(values: np.ndarray, stride: int, each_way: int) -> np.ndarray:
    """The median of each value and those up to `each_way` strides before and after it."""
    by_phase = _padded(values, 0, -len(values) % stride).reshape(-1, stride).T
    return rolling_median(by_phase, 2 * each_way + 1).T.ravel()[: len(values)]


def _sorted_rows(rows: np.ndarray) -> np.ndarray:
    ordered = rows.copy(order="C")
    ordered.sort(axis=1)
    return ordered


def _counts(rows: np.ndarray) -> np.ndarray:
    counts = np.full(len(rows), rows.shape[1])
    holed = np.isnan(rows[:, -1])  # sorting puts nulls last
    counts[holed] -= np.isnan(rows[holed]).sum(axis=1)
    return counts


def _quantile(ordered: np.ndarray, counts: np.ndarray, share: float) -> np.ndarray:
    rank = np.maximum(counts - 1, 0) * share
    rows, below = np.arange(len(ordered)), rank.astype(int)
    low, high = ordered[rows, below], ordered[rows, np.ceil(rank).astype(int)]
    return low + (high - low) * (rank - below)


class RollingIqr:
    """The interquartile range in a window around each value, never taken as less than `floor`.

    Screening asks only whether a deviation exceeds it, and hardly any comes close. So a cheap
    lower bound settles most positions, and the exact range is worked out for the rest alone.
    """

    def __init__(self, values: np.ndarray, window: int, floor: float = 0) -> None:
        self._values, self._window, self._floor = values, window, floor
        self._block = max(1, window // 8)
        self._padded = _padded(values, window // 2, window + self._block)

    def at(self, positions: np.ndarray) -> np.ndarray:
        """The exact range at these positions."""
        if len(positions) * self._window > 100 * len(self._values):
            rolling = pd.Series(self._values).rolling(self._window, min_periods=1, center=True)
            ranges = (rolling.quantile(0.75) - rolling.quantile(0.25)).to_numpy()[positions]
        else:
            ordered = _sorted_rows(sliding_window_view(self._padded, self._window)[positions])
            counts = _counts(ordered)
            ranges = _quantile(ordered, counts, 0.75) - _quantile(ordered, counts, 0.25)
        return np.maximum(ranges, self._floor)

    def exceeded_by(self, deviations: np.ndarray) -> np.ndarray:
        """Where each position's deviation is greater than its range."""
        doubtful = np.flatnonzero(deviations > np.fmax(self._lower_bound(), self._floor))
        exceeded = np.zeros(len(deviations), dtype=bool)
        exceeded[doubtful] = deviations[doubtful] > self.at(doubtful)
        return exceeded

    def _lower_bound(self) -> np.ndarray:
        # The windows of a block of positions are each their union less `spare` values, which
        # can move a quartile by at most that many of the union's ranks.
        size, spare = len(self._values), self._block - 1
        unions = sliding_window_view(self._padded, self._window + spare)[: size : self._block]
        ordered = _sorted_rows(unions)
        last = np.maximum(_counts(ordered) - 1, 0)
        rows = np.arange(len(ordered))
        upper = ordered[rows, (0.75 * np.maximum(last - spare, 0)).astype(int)]
        lower = ordered[rows, np.minimum(np.ceil(0.25 * last + 0.75 * spare).astype(int), last)]
        return np.repeat(upper - lower, self._block)[:size]
