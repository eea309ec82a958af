"""A quantile of a few years' peaks, and a confidence range that holds for skewed peaks too."""

from functools import cache

import numpy as np

CONFIDENCE = 0.9
_MISS_ON_EACH_SIDE = (1 - CONFIDENCE) / 2
_INTEGRATION_POINTS = 4000
_HALVINGS = 22


def quantile(samples: np.ndarray, probability: float) -> np.ndarray:
    """Estimate a quantile of each row from its ranks.

        quantile = the value of rank probability × (n + 1) among n samples, interpolated linearly

    This is Weibull's plotting position. Whatever the distribution, a further sample exceeds the
    i-th lowest of n with probability 1 - i / (n + 1).

    Args:
        samples: Such as peaks in MWh, (row, sample).
        probability: The chance (0-1) that a further sample is lower.

    Returns:
        The quantile of each row, in the unit of `samples`.

    References:
        The method ``weibull`` of `numpy.quantile`.

    Example:
        >>> import numpy as np
        >>> peaks_mwh = np.arange(100.0, 2000, 100)[None]  # 19 years
        >>> quantile(peaks_mwh, 0.5).round().item(), quantile(peaks_mwh, 0.9).round().item()
        (1000.0, 1800.0)
    """
    return np.quantile(samples, probability, axis=1, method="weibull")


def quantile_with_error(samples: np.ndarray, probability: float, error: np.ndarray) -> np.ndarray:
    """Estimate a quantile of samples that each have a further, normal error.

    The method is foretell's own. With Φ the standard normal distribution, the quantile q is found
    by bisection from

        mean of Φ((q - sample) / error) = (probability × (n + 1) - 0.5) / n

    The right side is the share of the n samples that lie under the rank that `quantile` takes.

    Args:
        samples: Such as peaks in MWh, (row, sample).
        probability: The chance (0-1) that a further sample is lower.
        error: The error's standard deviation for each row, in the unit of `samples`.

    Returns:
        The quantile of each row. A row with no error has its plain `quantile`.
    """
    from scipy.special import ndtr

    count, spread = samples.shape[1], np.maximum(error, 1e-12)[:, None]
    share = (probability * (count + 1) - 0.5) / count
    low, high = samples.min(axis=1) - 5 * error, samples.max(axis=1) + 5 * error
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_under = ndtr((middle[:, None] - samples) / spread).mean(axis=1) < share
        low, high = np.where(is_under, middle, low), np.where(is_under, high, middle)
    return np.where(error > 0, (low + high) / 2, quantile(samples, probability))


def quantile_range(samples: np.ndarray, probability: float) -> tuple[np.ndarray, np.ndarray]:
    """Find the 90% confidence range of a quantile from the ranks of the samples.

    Each end misses the true quantile 5% of the time. `_upper_bound` has the equation, and the lower
    bound is its mirror image.

    Args:
        samples: Three or more independent samples in each row, (row, sample).
        probability: The quantile's probability (0-1).

    Returns:
        The lower and the upper bound for each row, in the unit of `samples`.
    """
    return -_upper_bound(-samples, 1 - probability), _upper_bound(samples, probability)


def _upper_bound(samples: np.ndarray, probability: float) -> np.ndarray:
    """Find a bound for each row that lies under the true quantile 5% of the time.

    Whatever the distribution, the i-th lowest of n samples lies under the quantile p with a
    probability that the regularised incomplete beta function gives. The bound is the value at the
    fractional rank i that solves

        I_p(i, n + 1 - i) = 0.05

    Even the highest sample lies under the quantile with probability p ** n, which for p = 0.9 is
    over 5% up to n = 28. The bound must then lie beyond the samples, and so needs an assumption.
    foretell assumes an exponential tail, as the Gumbel distribution of annual maxima has.
    """
    from scipy.optimize import brentq
    from scipy.special import betainc

    count = samples.shape[1]
    if probability**count > _MISS_ON_EACH_SIDE:
        ordered = np.sort(samples, axis=1)
        middle, highest = ordered[:, count // 2 - 1], ordered[:, -1]
        return middle + _tail_factor(count, probability) * (highest - middle)
    rank = brentq(lambda i: betainc(i, count + 1 - i, probability) - _MISS_ON_EACH_SIDE, 0.5, count)
    return quantile(samples, rank / (count + 1))


@cache
def _tail_factor(count: int, probability: float) -> float:
    """The t for which ``middle + t × (highest - middle)`` lies under the quantile 5% of the time.

    For standard exponential samples the middle one, of rank m, is ``-log(1 - U)`` with
    ``U ~ Beta(m, n + 1 - m)``. The highest exceeds it by the largest of ``n - m`` further
    exponentials, which is under r with probability ``(1 - exp(-r)) ** (n - m)``.
    """
    from scipy.optimize import brentq
    from scipy.special import betaincinv

    rank = count // 2
    even_steps = (np.arange(_INTEGRATION_POINTS) + 0.5) / _INTEGRATION_POINTS
    middles = -np.log1p(-betaincinv(rank, count + 1 - rank, even_steps))
    shortfalls = np.maximum(-np.log1p(-probability) - middles, 0)

    def miss(factor: float) -> float:
        return np.mean((-np.expm1(-shortfalls / factor)) ** (count - rank))

    return brentq(lambda factor: miss(factor) - _MISS_ON_EACH_SIDE, 0.5, 100)
