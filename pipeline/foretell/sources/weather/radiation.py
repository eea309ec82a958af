"""Longwave radiation as a temperature, by the Stefan-Boltzmann law: L = σ T⁴."""

import numpy as np

_STEFAN_BOLTZMANN_W_M2_K4 = 5.670374e-8


def sky_temperature_k(longwave_w_m2: np.ndarray) -> np.ndarray:
    """The temperature of a black sky that sends down this much longwave radiation."""
    return np.sqrt(np.sqrt(np.abs(longwave_w_m2) / _STEFAN_BOLTZMANN_W_M2_K4))


def longwave_w_m2(sky_k: np.ndarray) -> np.ndarray:
    """The inverse of `sky_temperature_k`."""
    return _STEFAN_BOLTZMANN_W_M2_K4 * sky_k**4
