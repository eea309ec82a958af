"""The models of BA load, how good they are, and their adjustment to the base year."""

from typing import Any

import dagster as dg
import pandas as pd
import xarray as xr

from foretell import stages
from foretell.models import LoadModels
from foretell.stages.demand import CleanDemand, RecentDemand
from foretell.stages.geography import Populations
from foretell.stages.models import ModelScores
from foretell.stages.weather import Climates
from foretell_assets.steps import declared, incremental


@dg.asset(group_name="models", **declared(stages.load_models))
@incremental
def load_models(
    clean_demand: CleanDemand, historical_weather: xr.Dataset, **settings: Any
) -> LoadModels:
    """One multilayer perceptron model for each balancing authority, stored as plain arrays."""
    return stages.load_models(clean_demand, historical_weather, **settings)


@dg.asset(group_name="models", **declared(stages.model_scores))
@incremental
def model_scores(
    load_models: LoadModels,
    clean_demand: CleanDemand,
    historical_weather: xr.Dataset,
    **settings: Any,
) -> ModelScores:
    """Each model's errors on the sound hours of the test years, and its predictions for them."""
    return stages.model_scores(load_models, clean_demand, historical_weather, **settings)


@dg.asset(group_name="models", **declared(stages.model_drift))
@incremental
def model_drift(
    load_models: LoadModels,
    clean_demand: CleanDemand,
    recent_demand: RecentDemand | None,
    historical_weather: xr.Dataset,
    weather_climates: Climates,
    service_territory: pd.DataFrame | None,
    population: Populations,
    **settings: Any,
) -> pd.DataFrame:
    """How far each model has drifted since its training years, and whether to retrain it."""
    return stages.model_drift(
        load_models,
        clean_demand,
        recent_demand,
        historical_weather,
        weather_climates,
        service_territory,
        population,
        **settings,
    )


@dg.asset(group_name="models", **declared(stages.base_year_adjustment))
@incremental
def base_year_adjustment(
    observed_demand: pd.DataFrame,
    load_models: LoadModels,
    historical_weather: xr.Dataset,
    **settings: Any,
) -> pd.DataFrame:
    """The factors that give modelled load the base year's level and daily shape."""
    return stages.base_year_adjustment(observed_demand, load_models, historical_weather, **settings)
