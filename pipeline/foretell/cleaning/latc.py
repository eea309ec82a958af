"""Low-rank autoregressive tensor completion (LATC) of series × days × times of day."""

from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from foretell.cleaning.baselines import linear
from foretell.cleaning.calendar import LocalCalendar
from foretell.settings.cleaning import LatcSettings

# The published step sizes suit a year of BA loads in MW, whose Frobenius norm is about this.
# Data is scaled to it, so that the result does not depend on the unit.
_WORKING_NORM = 1e7
_RHO_GROWTH, _LARGEST_RHO = 1.05, 1e5
_ROUNDS_A_ROTATION = 10
_LONG_SERIES, _SAMPLED_SHARE = 5000, 0.2

LowRankStep = Callable[[np.ndarray, np.ndarray, float, int], np.ndarray]
"""Takes the working tensor, its duals, ρ and the round. Gives a low-rank tensor for each dual."""


@threadpool_limits.wrap(limits=1)  # so that the result's bits do not depend on the core count
def latc(
    values: np.ndarray, calendar: LocalCalendar, settings: LatcSettings, *, tubal: bool, seed: int
) -> np.ndarray:
    """Fill many series together, as a tensor that is of low rank and smooth in time.

    Z is the working tensor, with the known values fixed, and T its dual. Each round of the
    alternating direction method of multipliers (ADMM) does this, until X stops changing:

        ρ ← min(1.05 ρ, 10⁵)
        X ← Z − T / ρ, with its singular values shrunk
        A ← each series' autoregressive prediction from X
        Z ← (ρ X + T + λ A) / (ρ + λ), in the gaps only
        T ← T + ρ (X − Z)

    LATC-TNN (truncated nuclear norm) shrinks each of the tensor's three unfoldings, and averages
    them. LATC-Tubal rotates the time-of-day axis, and shrinks each slice of series × days.

    Args:
        values: Series × intervals in any one unit, with NaN in the gaps.
        calendar: The intervals, by which they are folded into days.
        settings: The papers' parameters, and the number of blocks of days that are filled apart.
        tubal: LATC-Tubal if true, else LATC-TNN.
        seed: For the sample of a long series on which Tubal fits its autoregression.

    Returns:
        Series × intervals, with X in the gaps. A series with no value in a block keeps its NaNs
        there.

    References:
        Chen and Sun (2020) for TNN, and Chen, Chen and Sun (2020) for Tubal, as PUDL documents
        them.
    """
    tensor = fold(values, calendar.steps(settings.fold_hours))
    blocks = settings.blocks or max(1, round(values.shape[1] / calendar.per_day / 365))
    random = np.random.default_rng(seed)
    for block in np.array_split(tensor, min(blocks, tensor.shape[1]), axis=1):
        seen = ~np.isnan(block).all(axis=(1, 2))
        if np.isnan(block[seen]).any():
            block[seen] = _complete(block[seen], settings, tubal, random)
    return unfold(tensor, values.shape[1])


def fold(values: np.ndarray, periods: int) -> np.ndarray:
    """Fold series × intervals into series × groups × `periods`, padding the end with NaN."""
    padded = np.pad(values, ((0, 0), (0, -values.shape[1] % periods)), constant_values=np.nan)
    return padded.reshape(len(values), -1, periods)


def unfold(tensor: np.ndarray, intervals: int) -> np.ndarray:
    """Undo `fold`."""
    return tensor.reshape(len(tensor), -1)[:, :intervals]


def _complete(
    tensor: np.ndarray, settings: LatcSettings, tubal: bool, random: np.random.Generator
) -> np.ndarray:
    """Fill one block of the tensor by the rounds that `latc` describes."""
    # The low-rank step would shrink a time that is missing from every series towards zero. Such
    # times start on a line between the days around, and wholly missing days keep that line.
    unseen = np.isnan(tensor).all(axis=0)
    start = _across_groups(tensor) if unseen.any() else tensor
    tensor = np.where(unseen.all(axis=1, keepdims=True), start, tensor)
    missing = np.isnan(tensor)
    if not missing.any():
        return tensor
    unit = np.linalg.norm(tensor[~missing]) / _WORKING_NORM
    if unit == 0:
        return np.zeros_like(tensor)
    working = np.nan_to_num(np.where(unseen, start, tensor), nan=tensor[~missing].mean()) / unit
    holes = np.flatnonzero(missing)
    shares = np.ones(1) if tubal else np.array(settings.alpha) / sum(settings.alpha)
    low_rank = _tubal_step() if tubal else _tnn_step(shares, settings.theta)
    duals = np.zeros((len(shares), *tensor.shape))
    predictable, predict = _autoregression(missing, settings.lags, random if tubal else None)
    rho, last = settings.rho0, working.copy()
    for round_number in range(settings.max_rounds):
        rho = min(_RHO_GROWTH * rho, _LARGEST_RHO)
        parts = low_rank(working, duals, rho, round_number)
        estimate = np.tensordot(shares, parts, 1)
        low_rank_terms = (
            rho * parts.reshape(len(parts), -1)[:, holes] + duals.reshape(len(parts), -1)[:, holes]
        )
        weight = settings.lambda0 * predictable
        working.put(
            holes,
            (low_rank_terms.mean(axis=0) + weight * predict(working, estimate)) / (rho + weight),
        )
        duals += rho * (parts - working)
        # In the first rounds the threshold can leave only zeros, which is not convergence.
        if np.linalg.norm(estimate - last) < settings.epsilon * _WORKING_NORM and estimate.any():
            break
        last = estimate
    return np.where(missing, estimate * unit, tensor)


def _across_groups(tensor: np.ndarray) -> np.ndarray:
    """Fill each NaN from a line between the same time of the nearest days before and after."""
    lines = tensor.mT.copy()
    for line in lines.reshape(-1, lines.shape[-1]):
        if not np.isnan(line).all():
            line[:] = linear(line)
    return lines.mT


def shrink_singular_values(
    matrices: np.ndarray, threshold: float, kept_whole: int = 0
) -> np.ndarray:
    """Lower the rank of matrices by soft thresholding of their singular values s.

        s ← max(s − threshold, 0)

    It works on the Gram matrix of the shorter side, which is several times faster than an SVD.

    Args:
        matrices: One matrix, or a stack of them along the leading axes.
        threshold: In the matrices' unit.
        kept_whole: So many of the largest s stay as they are, if they are above the threshold.

    Returns:
        The matrices rebuilt from the shrunk values, in the same shape.
    """
    if matrices.shape[-2] > matrices.shape[-1]:
        return shrink_singular_values(matrices.mT, threshold, kept_whole).mT
    squares, vectors = np.linalg.eigh(matrices @ matrices.mT)
    singular = np.sqrt(np.maximum(squares, 0))
    factors = 1 - threshold / np.maximum(singular, threshold)
    if kept_whole:
        factors[..., -kept_whole:] = singular[..., -kept_whole:] > threshold
    return (vectors * factors[..., None, :]) @ vectors.mT @ matrices


def _tnn_step(shares: np.ndarray, theta: int) -> LowRankStep:
    def step(working: np.ndarray, duals: np.ndarray, rho: float, _: int) -> np.ndarray:
        parts = np.empty_like(duals)
        for mode, share in enumerate(shares):
            moved = np.moveaxis(working - duals[mode] / rho, mode, 0)
            shrunk = shrink_singular_values(moved.reshape(len(moved), -1), share / rho, theta)
            parts[mode] = np.moveaxis(shrunk.reshape(moved.shape), 0, mode)
        return parts

    return step


def _tubal_step() -> LowRankStep:
    rotation = np.empty(0)

    def step(working: np.ndarray, duals: np.ndarray, rho: float, round_number: int) -> np.ndarray:
        nonlocal rotation
        series, groups, periods = working.shape
        tubes = (working - duals[0] / rho).reshape(-1, periods)
        if round_number % _ROUNDS_A_ROTATION == 0:
            rotation = np.linalg.eigh(tubes.T @ tubes).eigenvectors
        slices = (rotation.T @ tubes.T).reshape(periods, series, groups)
        shrunk = shrink_singular_values(slices, 1 / rho).reshape(periods, -1)
        return (shrunk.T @ rotation.T).reshape(duals.shape)

    return step


def _autoregression(
    missing: np.ndarray, lags: tuple[int, ...], random: np.random.Generator | None
) -> tuple[np.ndarray, Callable[[np.ndarray, np.ndarray], np.ndarray]]:
    """Which missing values have all their lags, and a function that predicts each from those.

    The function regresses each working series on the estimate's lagged values. Given `random`, it
    fits a long series on a sample of its intervals.
    """
    series, times = np.nonzero(missing.reshape(len(missing), -1))
    lag_steps = np.array(lags)[:, None]
    fitted = np.arange(max(lags), missing[0].size)
    if random is not None and len(fitted) > _LONG_SERIES:
        fitted = np.sort(random.choice(fitted, int(_SAMPLED_SHARE * len(fitted)), replace=False))
    earlier = np.maximum(times - lag_steps, 0)

    def predict(working: np.ndarray, estimate: np.ndarray) -> np.ndarray:
        estimate = estimate.reshape(len(estimate), -1)
        lagged = estimate.take(fitted - lag_steps, axis=1)
        target = working.reshape(estimate.shape).take(fitted, axis=1)[..., None]
        coefficients = np.linalg.pinv(lagged @ lagged.mT, hermitian=True) @ (lagged @ target)
        return (coefficients[series, :, 0].T * estimate[series, earlier]).sum(axis=0)

    return times >= max(lags), predict
