"""One footing for all weather: that of the weather which the models were trained on.

IM3's BA means, and so the sample and the record, leave the District of Columbia's people out of
PJM's sum but not out of its divisor. Each of PJM's variables is 0.9901 times the true mean, which
makes it 2.9 K too cold. The other BAs are true means, over the counties of the map of 2019.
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
    """BA weather moved from one footing to another. Without both, it stays as it is."""
    if not (given and wanted) or given == wanted:
        return weather
    bas = weather.indexes["ba"]
    factors = footing_factors(bas, given, wanted)
    values = {name: array * factors for name, array in variable_arrays(weather).items()}
    return weather_dataset(values, weather.indexes["time_utc"], bas)


def footing_factors(
    bas: Sequence[str] | pd.Index, given: Footing | None, wanted: Footing
) -> np.ndarray:
    """What `on_footing` multiplies each BA's weather by."""
    power = (wanted == "im3") - (given == "im3") if given else 0
    return np.array([_IM3_OVER_TRUE.get(ba, 1) ** power for ba in bas], np.float32)
