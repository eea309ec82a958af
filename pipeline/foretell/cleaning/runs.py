"""Runs of true values in a mask."""

import numpy as np
from numpy.typing import ArrayLike


def find_runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start of each run of true values, and the position just after its end."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def mark_runs(size: int, starts: ArrayLike, stops: ArrayLike) -> np.ndarray:
    """A mask that is true from each start up to its stop. Runs may overlap or overhang."""
    mask = np.zeros(size, dtype=bool)
    for start, stop in zip(np.ravel(starts).tolist(), np.ravel(stops).tolist(), strict=True):
        mask[max(start, 0) : stop] = True
    return mask


def run_lengths(mask: np.ndarray) -> np.ndarray:
    """For each position, the length of the run of true values that it is in, else 0."""
    starts, stops = find_runs(mask)
    lengths = np.zeros(len(mask), dtype=int)
    lengths[mask] = np.repeat(stops - starts, stops - starts)
    return lengths


def widen(mask: np.ndarray, steps: int) -> np.ndarray:
    """The mask with each run longer by `steps` on either side."""
    starts, stops = find_runs(mask)
    return mark_runs(len(mask), starts - steps, stops + steps)
