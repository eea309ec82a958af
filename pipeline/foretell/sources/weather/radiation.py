"""Longwave radiation as a temperature, by the Stefan-Boltzmann law: L = σ T⁴."""

import numpy as np

_STEFAN_BOLTZMANN_W_M2_K4 = 5.670374e-8


def sky_temperature_k(longwave_w_m2: np.ndarray) -> np.ndarray:
    """Compute the temperature of a black sky that would send down this longwave radiation.

        T = (L / σ)^(1/4),  by the Stefan-Boltzmann law

    Args:
        longwave_w_m2: The downward longwave radiation L in W/m², in any shape.

    Returns:
        The sky's temperature in K, in the same shape.

    Example:
        >>> round(float(sky_temperature_k(320.0)), 1)
        274.1
    """
    return np.sqrt(np.sqrt(np.abs(longwave_w_m2) / _STEFAN_BOLTZMANN_W_M2_K4))


def longwave_w_m2(sky_k: np.ndarray) -> np.ndarray:
    """Compute the longwave radiation from a black sky. This is the inverse of `sky_temperature_k`.

        L = σ T⁴

    Args:
        sky_k: The sky's temperature T in K, in any shape.

    Returns:
        The downward longwave radiation in W/m², in the same shape.
    """
    return _STEFAN_BOLTZMANN_W_M2_K4 * sky_k**4
