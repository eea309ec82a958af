"""Sines and cosines, for daily and yearly cycles."""

import numpy as np


def harmonics(turns: np.ndarray, count: int) -> list[np.ndarray]:
    """Compute the Fourier terms with which a regression fits a smooth cycle.

        sin(2π k t), cos(2π k t)    for k = 1 ... count

    Args:
        turns: The time t, in cycles: the hour over 24, or the day over the year's length.
        count: How many harmonics to give.

    Returns:
        2 × `count` arrays with the shape of `turns`: the sine and then the cosine for each k.

    Example:
        >>> import numpy as np
        >>> np.round(harmonics(np.array(6 / 24), 1), 3).tolist()
        [1.0, 0.0]
    """
    return [wave(2 * np.pi * k * turns) for k in range(1, count + 1) for wave in (np.sin, np.cos)]
