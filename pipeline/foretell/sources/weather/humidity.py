"""Conversions between measures of humidity, by Bolton's (1980) form of Magnus's formula.

Saturation vapour pressure is 6.112 hPa × exp(17.67 t / (t + 243.5)), with t in °C.
"""

import numpy as np

MAGNUS_HPA, MAGNUS_SLOPE, MAGNUS_OFFSET_C = 6.112, 17.67, 243.5
WATER_TO_AIR_MOLAR_MASS = 0.622
_SEA_LEVEL_HPA = 1013.25
_FREEZING_K = 273.15


def dew_point_k(mixing_ratio: np.ndarray) -> np.ndarray:
    """The dew point in K at sea-level pressure, from kg of vapour per kg of dry air."""
    ratio = np.maximum(mixing_ratio, 1e-6)
    pressure = ratio * (_SEA_LEVEL_HPA / MAGNUS_HPA) / (WATER_TO_AIR_MOLAR_MASS + ratio)
    return _saturation_temperature_k(np.log(pressure))


def dew_point_from_relative_humidity(air_k: np.ndarray, relative: np.ndarray) -> np.ndarray:
    """The dew point in K, from the air's temperature in K and its relative humidity (0-1)."""
    return _saturation_temperature_k(_log_saturation(air_k) + np.log(np.clip(relative, 1e-3, 1)))


def mixing_ratio(dew_k: np.ndarray) -> np.ndarray:
    """Kg of vapour per kg of dry air, from the dew point in K: the inverse of `dew_point_k`."""
    vapour_hpa = MAGNUS_HPA * np.exp(_log_saturation(dew_k))
    return WATER_TO_AIR_MOLAR_MASS * vapour_hpa / (_SEA_LEVEL_HPA - vapour_hpa)


def _log_saturation(kelvin: np.ndarray) -> np.ndarray:
    """The log of saturation vapour pressure over `MAGNUS_HPA`."""
    celsius = kelvin - _FREEZING_K
    return MAGNUS_SLOPE * celsius / (celsius + MAGNUS_OFFSET_C)


def _saturation_temperature_k(log_pressure: np.ndarray) -> np.ndarray:
    return _FREEZING_K + MAGNUS_OFFSET_C * log_pressure / (MAGNUS_SLOPE - log_pressure)
