"""Observed weather, and each scenario-year's weather or its stand-in."""

from typing import Any

import dagster as dg
import pandas as pd
import xarray as xr

from foretell import stages
from foretell.stages.geography import Populations
from foretell.stages.weather import Climates
from foretell_assets.steps import declared, incremental


@dg.asset(group_name="weather", **declared(stages.historical_weather))
@incremental
def historical_weather(
    service_territory: pd.DataFrame | None, population: Populations, **settings: Any
) -> xr.Dataset:
    """Observed hourly weather, averaged over each balancing authority's people."""
    return stages.historical_weather(service_territory, population, **settings)


@dg.asset(group_name="weather", **declared(stages.weather_climates))
@incremental
def weather_climates(
    historical_weather: xr.Dataset,
    service_territory: pd.DataFrame | None,
    population: Populations,
    **settings: Any,
) -> Climates:
    """The climate of the training years, and that of any future weather to be corrected to it."""
    return stages.weather_climates(historical_weather, service_territory, population, **settings)


@dg.asset(group_name="weather", **declared(stages.scenario_weather))
@incremental
def scenario_weather(
    historical_weather: xr.Dataset,
    weather_climates: Climates,
    service_territory: pd.DataFrame | None,
    population: Populations,
    **settings: Any,
) -> xr.Dataset:
    """A year of weather for each balancing authority: the user's, observed, or a warmed replay."""
    return stages.scenario_weather(
        historical_weather, weather_climates, service_territory, population, **settings
    )
