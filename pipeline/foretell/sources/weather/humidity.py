"""Conversions between measures of humidity, at the sea-level pressure p of 1013.25 hPa.

They all rest on Magnus's formula for the saturation vapour pressure at t °C, and on the vapour
pressure e of air whose mixing ratio is w. The dew point is the temperature at which e_s = e.

    e_s(t) = 6.112 hPa × exp(17.67 t / (t + 243.5))
    e = p w / (0.622 + w)

References:
    Bolton (1980), Monthly Weather Review 108, equation 10.
"""

import numpy as np

_MAGNUS_HPA, _MAGNUS_SLOPE, _MAGNUS_OFFSET_C = 6.112, 17.67, 243.5
_WATER_TO_AIR_MOLAR_MASS = 0.622
_SEA_LEVEL_HPA = 1013.25
_FREEZING_K = 273.15


def dew_point_k(mixing_ratio: np.ndarray) -> np.ndarray:
    """Compute the dew point from the mixing ratio.

        dew point = 243.5 x / (17.67 - x) °C,  where x = ln(e / 6.112 hPa)

    Args:
        mixing_ratio: Kg of vapour per kg of dry air, in any shape. Less than 1e-6 counts as that.

    Returns:
        The dew point in K, in the same shape.

    References:
        Bolton (1980), equation 10, solved for the temperature.

    Example:
        >>> round(float(dew_point_k(0.01)) - 273.15, 1)
        14.1
    """
    ratio = np.maximum(mixing_ratio, 1e-6)
    pressure = ratio * (_SEA_LEVEL_HPA / _MAGNUS_HPA) / (_WATER_TO_AIR_MOLAR_MASS + ratio)
    return _saturation_temperature_k(np.log(pressure))


def dew_point_from_relative_humidity(air_k: np.ndarray, relative: np.ndarray) -> np.ndarray:
    """Compute the dew point from the temperature and the relative humidity.

        dew point = 243.5 x / (17.67 - x) °C,  where x = ln(relative × e_s(air) / 6.112 hPa)

    Args:
        air_k: The air's temperature in K.
        relative: Its relative humidity as a fraction, which is clipped to between 0.001 and 1.

    Returns:
        The dew point in K, in the shape of the arguments.

    References:
        Bolton (1980), equation 10.
    """
    return _saturation_temperature_k(_log_saturation(air_k) + np.log(np.clip(relative, 1e-3, 1)))


def mixing_ratio(dew_k: np.ndarray) -> np.ndarray:
    """Compute the mixing ratio from the dew point. This is the inverse of `dew_point_k`.

        w = 0.622 e / (p - e),  where e = e_s(dew point)

    Args:
        dew_k: The dew point in K, in any shape.

    Returns:
        Kg of vapour per kg of dry air, in the same shape.

    References:
        Bolton (1980), equation 10.
    """
    vapour_hpa = _MAGNUS_HPA * np.exp(_log_saturation(dew_k))
    return _WATER_TO_AIR_MOLAR_MASS * vapour_hpa / (_SEA_LEVEL_HPA - vapour_hpa)


def at_same_relative_humidity(
    ratio: np.ndarray, before_k: np.ndarray, after_k: np.ndarray
) -> np.ndarray:
    """Compute the mixing ratio of air that changes temperature but keeps its relative humidity.

    Vapour pressure grows as saturation pressure does, so the air's pressure cancels out:

        w' / (0.622 + w') = w / (0.622 + w) × e_s(after) / e_s(before)

    Args:
        ratio: The mixing ratio w before the change, in kg/kg.
        before_k: The temperature before the change, in K.
        after_k: The temperature after it, in K.

    Returns:
        The mixing ratio w' in kg/kg, in the shape of the arguments.

    References:
        Bolton (1980), equation 10.
    """
    rise = _MAGNUS_SLOPE * _MAGNUS_OFFSET_C * (after_k - before_k)
    growth = np.exp(rise / ((before_k - 29.65) * (after_k - 29.65)))  # 29.65 = 273.15 - 243.5
    vapour_share = growth * ratio / (_WATER_TO_AIR_MOLAR_MASS + ratio)
    return _WATER_TO_AIR_MOLAR_MASS * vapour_share / (1 - vapour_share)


def _log_saturation(kelvin: np.ndarray) -> np.ndarray:
    """The log of the saturation vapour pressure, as a multiple of that at 0 °C."""
    celsius = kelvin - _FREEZING_K
    return _MAGNUS_SLOPE * celsius / (celsius + _MAGNUS_OFFSET_C)


def _saturation_temperature_k(log_pressure: np.ndarray) -> np.ndarray:
    """The inverse of `_log_saturation`."""
    return _FREEZING_K + _MAGNUS_OFFSET_C * log_pressure / (_MAGNUS_SLOPE - log_pressure)
