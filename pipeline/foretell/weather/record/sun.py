"""Sunshine above the atmosphere. What share of it reaches the ground is called the clearness."""

from functools import lru_cache

import numpy as np
import pandas as pd

_SOLAR_CONSTANT_W_M2 = 1361
_SPREADS = (-1.2, 0, 1.2)


def extraterrestrial_w_m2(hours: pd.DatetimeIndex, places: pd.DataFrame) -> np.ndarray:
    """W/m² on level ground with no air, at UTC stamps: float32 (hour, place).

    It is ``S (1 + 0.033 cos y) (sin φ sin δ + cos φ cos δ cos ω)``, with Cooper's declination δ and
    an hour angle ω that allows for the equation of time (Duffie and Beckman, chapter 1).

    Args:
        hours: The stamps.
        places: `latitude` φ, `longitude`, and its standard deviation `longitude_spread`, in
            degrees. A wide place is taken at three longitudes, since its dawn lasts a while.

    The result is shared: do not change it.
    """
    stamps = np.array([hours.day_of_year, hours.hour], np.float32)
    angles = places[["latitude", "longitude", "longitude_spread"]].to_numpy(np.float32)
    return _on_calendar(stamps.tobytes(), angles.tobytes())


@lru_cache(maxsize=10)
def _on_calendar(stamps: bytes, angles: bytes) -> np.ndarray:
    """All years have one of two calendars, so many years ask the same few questions."""
    day, hour = np.frombuffer(stamps, np.float32).reshape(2, -1, 1)
    year_angle, from_equinox = (2 * np.pi * (day + hour / 24 - start) / 365.25 for start in (0, 81))
    declination = 0.4093 * np.sin(from_equinox)
    ahead_h = 0.165 * np.sin(2 * from_equinox) - 0.126 * np.cos(from_equinox)
    hour_angle = (hour + ahead_h - 0.025 * np.sin(from_equinox) - 12) * np.pi / 12
    north, east, spread = np.radians(np.frombuffer(angles, np.float32).reshape(-1, 3)).T
    at_dawn, swing = np.sin(north) * np.sin(declination), np.cos(north) * np.cos(declination)
    heights = [
        np.maximum(at_dawn + swing * np.cos(hour_angle + east + side * spread), 0)
        for side in _SPREADS
    ]
    return _SOLAR_CONSTANT_W_M2 * (1 + 0.033 * np.cos(year_angle)) * np.mean(heights, axis=0)
