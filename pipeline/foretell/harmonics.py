"""Sines and cosines, with which a regression fits a smooth daily or yearly cycle."""

import numpy as np


def harmonics(turns: np.ndarray, count: int) -> list[np.ndarray]:
    """sin(2πk · turns), then cos(2πk · turns), for k from 1 to `count`. One turn is one cycle."""
    return [wave(2 * np.pi * k * turns) for k in range(1, count + 1) for wave in (np.sin, np.cos)]
