"""Ridge regression whose coefficients drift through the seasons."""

import itertools

import numpy as np

from foretell.cleaning.baselines import linear
from foretell.cleaning.calendar import Calendar
from foretell.cleaning.runs import run_lengths

_BLOCK_DAYS = 365.25 / 12
_MEMORY_BLOCKS = 2.0
_OTHER_YEARS_WEIGHT = 1.0
_ALL_YEAR_WEIGHT = 0.03
_HOURLY_PERSISTENCE = np.float32(0.9)


def hourly_surprises(rows: np.ndarray, calendar: Calendar) -> np.ndarray:
    """What is left of each value once its likeness to the one an hour before is taken out."""
    hour = calendar.steps(1)
    surprises = rows[..., :-hour] * -_HOURLY_PERSISTENCE
    surprises += rows[..., hour:]
    return surprises


def drifting_fit(
    features: np.ndarray, target: np.ndarray, weights: np.ndarray, ridge: float, calendar: Calendar
) -> np.ndarray:
    """Fit `target`, which has nulls, on features × intervals (float32), and predict all of it.

    Each month has its own coefficients, fitted on all months with weights that fall with the
    distance in time and in season. Errors persist from hour to hour, so the fit is made on
    `hourly_surprises` (generalised least squares); `weights` has an entry for each of those.
    """
    hour, size = calendar.steps(1), len(target)
    count = max(1, round(size / calendar.per_day / _BLOCK_DAYS))
    edges = np.linspace(0, size, count + 1).astype(int)
    gap_lengths = run_lengths(np.isnan(target))
    root_weights = np.sqrt(weights * (gap_lengths[hour:] == 0) * (gap_lengths[:-hour] <= hour))
    root_weights, bridged = root_weights.astype(np.float32), linear(target).astype(np.float32)

    moments = np.empty((count, len(features) + 1, len(features) + 1))
    for block, (start, stop) in enumerate(itertools.pairwise(edges)):
        span = slice(start, stop + hour)
        rows = hourly_surprises(np.vstack([features[:, span], bridged[span]]), calendar)
        rows *= root_weights[start:stop]
        moments[block] = rows @ rows.T
    pooled = np.tensordot(_block_weights(count), moments, 1)
    penalty = ridge * hour * np.eye(len(features))
    coefficients = np.linalg.solve(pooled[:, :-1, :-1] + penalty, pooled[:, :-1, -1:])[..., 0]
    return _predict(features, coefficients.astype(np.float32), edges)


def _block_weights(count: int) -> np.ndarray:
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
