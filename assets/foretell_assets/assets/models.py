"""The load models, their scores, and the load that they predict."""

from typing import Any

import dagster as dg
import xarray as xr

from foretell import stages
from foretell.models import LoadModels
from foretell.stages.demand import CleanDemand
from foretell.stages.models import BaLoad, ModelScores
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


@dg.asset(group_name="models", **declared(stages.ba_load))
@incremental
def ba_load(load_models: LoadModels, scenario_weather: xr.Dataset, **settings: Any) -> BaLoad:
    """Hourly load of each balancing authority before scaling, in MWh: predicted, or the user's."""
    return stages.ba_load(load_models, scenario_weather, **settings)
