"""Sunshine above the atmosphere. The share of it that reaches the ground is the clearness."""

from functools import lru_cache

import numpy as np
import pandas as pd

_SOLAR_CONSTANT_W_M2 = 1361
_SIDES_IN_SPREADS = (-1.2, 0, 1.2)


def extraterrestrial_w_m2(hours: pd.DatetimeIndex, places: pd.DataFrame) -> np.ndarray:
    """Compute the sunshine that would fall on level ground if there were no atmosphere.

    With n the day of the year, and B = 2π (n - 81) / 365.25:

        G = 1361 W/m² × (1 + 0.033 cos(2πn / 365.25)) × max(0, sin φ sin δ + cos φ cos δ cos ω)
        δ = 23.45° × sin B
        ω = 15° × (UTC hour + E - 12) + longitude
        E = 0.165 sin 2B - 0.126 cos B - 0.025 sin B

    Here δ is Cooper's declination, ω the hour angle, and E the equation of time in hours. Dawn
    takes a while to cross a wide place, so G is averaged over three longitudes: the centre, and 1.2
    standard deviations to either side.

    Args:
        hours: The UTC stamps.
        places: A row for each place, with its `latitude` φ, its `longitude`, and the standard
            deviation `longitude_spread` of that, all in degrees.

    Returns:
        The sunshine in W/m², as hours × places in float32. It is cached, so do not change it.

    References:
        Duffie and Beckman, chapter 1.
    """
    stamps = np.array([hours.day_of_year, hours.hour], np.float32)
    angles = places[["latitude", "longitude", "longitude_spread"]].to_numpy(np.float32)
    return _on_calendar(stamps.tobytes(), angles.tobytes())


@lru_cache(maxsize=10)
def _on_calendar(stamps: bytes, angles: bytes) -> np.ndarray:
    """Compute from arrays as bytes, which can be cached. All years have one of two calendars."""
    day, hour = np.frombuffer(stamps, np.float32).reshape(2, -1, 1)
    year_angle, from_equinox = (2 * np.pi * (day + hour / 24 - start) / 365.25 for start in (0, 81))
    declination = 0.4093 * np.sin(from_equinox)
    ahead_h = 0.165 * np.sin(2 * from_equinox) - 0.126 * np.cos(from_equinox)
    hour_angle = (hour + ahead_h - 0.025 * np.sin(from_equinox) - 12) * np.pi / 12
    north, east, spread = np.radians(np.frombuffer(angles, np.float32).reshape(-1, 3)).T
    sines, cosines = np.sin(north) * np.sin(declination), np.cos(north) * np.cos(declination)
    heights = [
        np.maximum(sines + cosines * np.cos(hour_angle + east + side * spread), 0)
        for side in _SIDES_IN_SPREADS
    ]
    return _SOLAR_CONSTANT_W_M2 * (1 + 0.033 * np.cos(year_angle)) * np.mean(heights, axis=0)
