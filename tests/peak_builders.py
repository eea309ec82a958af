"""Made-up weather years for tests: load that follows a random temperature."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from foretell import regions
from foretell.peaks.events import daily_temperatures, event_thresholds
from foretell.peaks.weather_years import combine_weather_years, summarise_weather_year
from foretell.projection.assembly import build_projection
from foretell.projection.scaling import scaling_factors
from projection_builders import made_up_inputs


def made_up_temperature_k(hours, bas):
    rng = np.random.default_rng(hours[0].year)
    seasons = -12 * np.cos(2 * np.pi * (hours.day_of_year.to_numpy() - 20) / 365)
    shocks = rng.normal(0, 0.3, (len(hours), len(bas))) + rng.normal(0, 0.3, (len(hours), 1))
    return pd.DataFrame(288 + seasons[:, None] + lfilter([1], [1, -0.99], shocks, 0), hours, bas)


def made_up_weather_year(weather_year, *, year=2050, **inputs):
    """A projection and its temperatures. Every weather year has the same weights and factors."""
    load, weights, _ = made_up_inputs(year=weather_year, **inputs)
    scaling = scaling_factors(*made_up_inputs(**inputs | {"keep_leap_day": False}))
    bas = load.columns.map(regions.ba_of)
    temperature_k = made_up_temperature_k(load.index, bas.unique())
    load = load * (0.8 + 0.002 * (temperature_k[bas].to_numpy() - 288) ** 2)
    labels = {"scenario": "rcp85hotter_ssp3", "year": year, "weather_year": weather_year}
    return build_projection(load, weights, scaling, **labels), temperature_k


def peak_tables(years):
    """The tables of (projection, temperature) pairs, as a run makes them."""
    thresholds = event_thresholds(years[0][0], pd.concat(daily_temperatures(k) for _, k in years))
    return combine_weather_years(
        summarise_weather_year(projection, kelvin, thresholds, stand_in_weather=True)
        for projection, kelvin in years
    )
