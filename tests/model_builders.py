"""Made-up weather and demand with a known law, for tests of the load models."""

import numpy as np
import pandas as pd
import xarray as xr

from foretell.hours import as_naive
from foretell.settings.model import ModelSettings

BAS = ("ERCO", "PJM")
COOLING_SHARE_PER_K = 0.03


def made_up_weather(first_year=2016, last_year=2018, bas=BAS):
    """Seasons, days and spells of a few days; each BA has its own spells."""
    hours = pd.date_range(f"{first_year}-01-01", f"{last_year}-12-31 23:00", freq="h", unit="us")
    season = -np.cos(2 * np.pi * (hours.day_of_year.to_numpy() - 20) / 365.25)[:, None]
    day = np.cos(2 * np.pi * (hours.hour.to_numpy() - 20) / 24)[:, None]
    random = np.random.default_rng(1)
    shape = (len(hours), len(bas))
    spells = pd.DataFrame(random.normal(0, 25, shape)).ewm(span=72, adjust=False, min_periods=72)
    air_k = 289 + 10 * season + 4 * day + spells.mean().fillna(0).to_numpy()
    variables = {
        "T2": air_k,
        "Q2": 0.007 * np.exp(0.06 * (air_k - 289)) * random.uniform(0.8, 1.2, shape),
        "SWDOWN": np.maximum(0, 700 * day) * random.uniform(0.6, 1, shape),
        "GLW": 4.6e-8 * air_k**4 * random.uniform(0.95, 1.05, shape),
        "WSPD": random.uniform(1, 6, shape),
    }
    return xr.Dataset(
        {name: (("time_utc", "ba"), v.astype(np.float32)) for name, v in variables.items()},
        coords={"time_utc": as_naive(hours), "ba": list(bas)},
    )


def made_up_demand(weather, noise=0.02):
    """Cooling above 293 K, heating below 285 K, lower weekends, and independent noise."""
    air_k = weather["T2"].to_pandas().tz_localize("UTC").astype(float)
    comfort = COOLING_SHARE_PER_K * (air_k - 293).clip(0) + 0.015 * (285 - air_k).clip(0)
    weekend = air_k.index.tz_convert("America/Chicago").day_of_week >= 5
    luck = np.random.default_rng(2).normal(0, noise, air_k.shape)
    return 1000 * np.exp(comfort + luck - 0.1 * weekend[:, None])


def quick_settings(**changes):
    """One small network, trained on 2016-2017 and tested on 2018."""
    quick = {"hidden_layer_sizes": 16, "networks": 1, "epochs": 4}
    return ModelSettings(**quick | {"train_years": "2016:2017", "test_years": 2018} | changes)
