"""Conversions between measures of humidity, at the sea-level pressure p of 1013.25 hPa.

Saturation vapour pressure is ``e_s(t) = 6.112 hPa × exp(17.67 t / (t + 243.5))``, with t in °C:
Magnus's formula as in Bolton (1980), Monthly Weather Review 108, equation 10. Air of mixing
ratio w has the vapour pressure ``e = p w / (0.622 + w)``, and its dew point is where e_s = e.
"""

import numpy as np

MAGNUS_HPA, MAGNUS_SLOPE, MAGNUS_OFFSET_C = 6.112, 17.67, 243.5
WATER_TO_AIR_MOLAR_MASS = 0.622
_SEA_LEVEL_HPA = 1013.25
_FREEZING_K = 273.15


def dew_point_k(mixing_ratio: np.ndarray) -> np.ndarray:
    """The dew point in K: ``243.5 x / (17.67 - x)`` °C, where ``x = ln(e / 6.112 hPa)``.

    Args:
        mixing_ratio: Kg of vapour per kg of dry air. Less than 1e-6 counts as that.
    """
    ratio = np.maximum(mixing_ratio, 1e-6)
    pressure = ratio * (_SEA_LEVEL_HPA / MAGNUS_HPA) / (WATER_TO_AIR_MOLAR_MASS + ratio)
    return _saturation_temperature_k(np.log(pressure))


def dew_point_from_relative_humidity(air_k: np.ndarray, relative: np.ndarray) -> np.ndarray:
    """The dew point in K of air whose vapour pressure is ``e = relative × e_s(air_k)``.

    Args:
        air_k: The air's temperature in K.
        relative: Its relative humidity as a fraction, which is clipped to 0.001-1.
    """
    return _saturation_temperature_k(_log_saturation(air_k) + np.log(np.clip(relative, 1e-3, 1)))


def mixing_ratio(dew_k: np.ndarray) -> np.ndarray:
    """Kg of vapour per kg of dry air, ``0.622 e / (p - e)``: the inverse of `dew_point_k`.

    Args:
        dew_k: The dew point in K, at which e is the saturation vapour pressure.
    """
    vapour_hpa = MAGNUS_HPA * np.exp(_log_saturation(dew_k))
    return WATER_TO_AIR_MOLAR_MASS * vapour_hpa / (_SEA_LEVEL_HPA - vapour_hpa)


def _log_saturation(kelvin: np.ndarray) -> np.ndarray:
    """The log of saturation vapour pressure over `MAGNUS_HPA`."""
    celsius = kelvin - _FREEZING_K
    return MAGNUS_SLOPE * celsius / (celsius + MAGNUS_OFFSET_C)


def _saturation_temperature_k(log_pressure: np.ndarray) -> np.ndarray:
    return _FREEZING_K + MAGNUS_OFFSET_C * log_pressure / (MAGNUS_SLOPE - log_pressure)
