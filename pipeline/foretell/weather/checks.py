"""Checks on BA weather."""

import numpy as np
import xarray as xr

from foretell.checks import Verdict
from foretell.errors import listing
from foretell.sources.weather.variables import QUANTITIES, variable_arrays

# The sun is down over all of the contiguous US in these UTC hours, in every season.
_NIGHT_HOURS_UTC = (6, 7, 8)
_MOST_NIGHT_SUNSHINE_W_M2 = 5.0


def check_weather_plausible(dataset: xr.Dataset) -> Verdict:
    """Check that values lie within physical bounds, temperature varies, and nights are dark.

    Sunshine at night means that the stamps are not UTC. Missing hours are not checked here.
    """
    bas = dataset.indexes["ba"]
    values = variable_arrays(dataset)
    lowest = {name: np.fmin.reduce(values[name], initial=np.nan) for name in values}
    highest = {name: np.fmax.reduce(values[name], initial=np.nan) for name in values}
    if np.isnan(lowest["T2"]).all():
        return Verdict(False, "there is no weather")

    faults = {}
    for name in values:
        bounds = QUANTITIES[name]
        fault = f"{name} is outside {bounds.lowest:g} to {bounds.highest:g} {bounds.unit}"
        faults[fault] = (lowest[name] < bounds.lowest) | (highest[name] > bounds.highest)
    faults["T2 never changes"] = (lowest["T2"] == highest["T2"]) & (len(values["T2"]) > 24)
    if "SWDOWN" in values:
        night = values["SWDOWN"][dataset.indexes["time_utc"].hour.isin(_NIGHT_HOURS_UTC)]
        is_bright = (night > _MOST_NIGHT_SUNSHINE_W_M2).any(axis=0)
        faults["the sun shines at night (are the stamps UTC?)"] = is_bright

    coldest_k, hottest_k = float(np.nanmin(lowest["T2"])), float(np.nanmax(highest["T2"]))
    found = [f"{fault} in {listing(bas[where])}" for fault, where in faults.items() if where.any()]
    sound = f"weather of {len(bas)} BAs is plausible, from {coldest_k:.1f} to {hottest_k:.1f} K"
    figures = {"lowest_t2_k": coldest_k, "highest_t2_k": hottest_k}
    return Verdict(not found, "; ".join(found) or sound, figures)
