"""Putting all weather on one footing, which is that of the weather that the models were trained on.

A footing is the way in which counties were averaged into BAs, and there are two. On the footing
``true``, each BA's weather is the mean over its people. The footing ``im3`` is that of IM3's BA
means, and so of the sample and the weather record. It leaves the District of Columbia's people
out of PJM's sum but not out of its divisor. Each of PJM's variables is then 0.9901 times the true
mean, which makes it 2.9 K too cold. IM3's other BAs are true means, over the counties of the map
of 2019.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from foretell.sources.weather.variables import variable_arrays, weather_dataset

Footing = Literal["im3", "true"]

_IM3_OVER_TRUE = {"PJM": 0.9901}


def on_footing(weather: xr.Dataset, given: Footing | None, wanted: Footing | None) -> xr.Dataset:
    """Move BA weather from one footing to another.

        PJM's weather on the footing im3 = 0.9901 × its weather on the footing true

    Args:
        weather: Weather by `time_utc` and `ba`.
        given: The footing that it is on.
        wanted: The footing to put it on. If either footing is None, nothing is changed.

    Returns:
        The same hours, BAs and variables.
    """
    if not (given and wanted) or given == wanted:
        return weather
    bas = weather.indexes["ba"]
    factors = footing_factors(bas, given, wanted)
    values = {name: array * factors for name, array in variable_arrays(weather).items()}
    return weather_dataset(values, weather.indexes["time_utc"], bas)


def footing_factors(
    bas: Sequence[str] | pd.Index, given: Footing | None, wanted: Footing
) -> np.ndarray:
    """The factor by which `on_footing` multiplies each BA's weather."""
    power = (wanted == "im3") - (given == "im3") if given else 0
    return np.array([_IM3_OVER_TRUE.get(ba, 1) ** power for ba in bas], np.float32)
