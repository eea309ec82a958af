"""One typed function for each asset: upstream values and its own settings in, a value out."""

from foretell.stages.demand import clean_demand, demand_flags, reported_demand
from foretell.stages.ensemble import ensemble_table
from foretell.stages.geography import allocation_weights, population, service_territory
from foretell.stages.models import ba_load, load_models, model_scores
from foretell.stages.outputs import (
    ba_hourly,
    county_hourly,
    perturbed_load,
    state_hourly,
    state_summary,
)
from foretell.stages.projection import state_scaling
from foretell.stages.stage import Stage
from foretell.stages.targets import state_targets
from foretell.stages.weather import historical_weather, scenario_weather

_IN_ORDER: tuple[Stage, ...] = (
    population,
    service_territory,
    state_targets,
    historical_weather,
    reported_demand,
    demand_flags,
    clean_demand,
    load_models,
    model_scores,
    scenario_weather,
    ba_load,
    allocation_weights,
    state_scaling,
    state_summary,
    ba_hourly,
    state_hourly,
    county_hourly,
    perturbed_load,
    ensemble_table,
)
STAGES = {stage.name: stage for stage in _IN_ORDER}
"""By asset key, each after the stages that it depends on."""
