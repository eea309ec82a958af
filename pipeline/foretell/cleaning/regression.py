"""Ridge regression whose coefficients drift through the seasons."""

import itertools

import numpy as np

from foretell.cleaning.baselines import linear
from foretell.cleaning.calendar import LocalCalendar
from foretell.cleaning.runs import run_lengths

_BLOCK_DAYS = 365.25 / 12
_MEMORY_BLOCKS = 2.0
_OTHER_YEARS_WEIGHT = 1.0
_ALL_YEAR_WEIGHT = 0.03
_HOURLY_AUTOCORRELATION = np.float32(0.9)


def prewhitened(rows: np.ndarray, calendar: LocalCalendar) -> np.ndarray:
    """The innovations of an AR(1) process along the last axis: x(t) − 0.9 x(t − 1 h)."""
    hour = calendar.steps(1)
    innovations = rows[..., :-hour] * -_HOURLY_AUTOCORRELATION
    innovations += rows[..., hour:]
    return innovations


def drifting_fit(
    features: np.ndarray,
    observed: np.ndarray,
    weights: np.ndarray,
    ridge: float,
    calendar: LocalCalendar,
) -> np.ndarray:
    """Fit a series by ridge regression with coefficients for each month, and predict all of it.

    The coefficients β of month m minimise this, where n is the number of intervals in an hour:

        Σ k(m, t) w(t) (y(t) − β·x(t))² + n × ridge × |β|²

    The weight k falls off over about two months, and rises again at the same season of other years.
    Errors are autocorrelated, so y and x are `prewhitened` first. This is generalised least
    squares, as by Cochrane and Orcutt.

    Args:
        features: x, as features × intervals in float32.
        observed: y, with NaN in its gaps.
        weights: w, for each interval after the first hour.
        ridge: The penalty for hourly data.
        calendar: The intervals.

    Returns:
        β·x in every interval, in the unit of y, with β interpolated between the months.
    """
    hour, size = calendar.steps(1), len(observed)
    count = max(1, round(size / calendar.per_day / _BLOCK_DAYS))
    edges = np.linspace(0, size, count + 1).astype(int)
    gap_lengths = run_lengths(np.isnan(observed))
    root_weights = np.sqrt(weights * (gap_lengths[hour:] == 0) * (gap_lengths[:-hour] <= hour))
    root_weights, bridged = root_weights.astype(np.float32), linear(observed).astype(np.float32)

    moments = np.empty((count, len(features) + 1, len(features) + 1))
    for block, (start, stop) in enumerate(itertools.pairwise(edges)):
        span = slice(start, stop + hour)
        rows = prewhitened(np.vstack([features[:, span], bridged[span]]), calendar)
        rows *= root_weights[start:stop]
        moments[block] = rows @ rows.T
    pooled = np.tensordot(_block_weights(count), moments, 1)
    penalty = ridge * hour * np.eye(len(features))
    coefficients = np.linalg.solve(pooled[:, :-1, :-1] + penalty, pooled[:, :-1, -1:])[..., 0]
    return _predict(features, coefficients.astype(np.float32), edges)


def _block_weights(count: int) -> np.ndarray:
    """Months × months: the weight k of each month's data in each month's fit."""
    apart = np.abs(np.arange(count)[:, None] - np.arange(count))
    seasons_apart = np.abs((apart + 6) % 12 - 6)
    other_years = (apart > 6) * np.exp(-seasons_apart / _MEMORY_BLOCKS)
    years = max(count / 12, 1)
    return (
        np.exp(-apart / _MEMORY_BLOCKS)
        + (_OTHER_YEARS_WEIGHT * other_years + _ALL_YEAR_WEIGHT) / years
    )


def _predict(features: np.ndarray, coefficients: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Blend each block's coefficients into the next one's, so that the prediction has no steps."""
    middles = (edges[:-1] + edges[1:]) // 2
    knots = np.concatenate([edges[:1], middles, edges[-1:]])
    at_knots = np.vstack([coefficients[0], coefficients, coefficients[-1]])
    parts = []
    for knot, (start, stop) in enumerate(itertools.pairwise(knots)):
        before, after = at_knots[knot : knot + 2] @ features[:, start:stop]
        parts.append(before + (after - before) * np.arange(stop - start) / (stop - start))
    return np.concatenate(parts)
