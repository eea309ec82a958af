"""One typed function for each asset: upstream values and its own settings in, a value out."""

from foretell.stages.allocation import allocation_weights, subregion_load
from foretell.stages.base_year import base_year_adjustment, observed_demand
from foretell.stages.demand import clean_demand, demand_flags, recent_demand, reported_demand
from foretell.stages.ensemble import ensemble_table
from foretell.stages.geography import population, service_territory
from foretell.stages.load import ba_load
from foretell.stages.models import load_models, model_drift, model_scores
from foretell.stages.outputs import (
    ba_hourly,
    county_hourly,
    state_hourly,
    state_summary,
)
from foretell.stages.peaks import (
    extreme_events,
    planning_peaks,
    weather_years,
)
from foretell.stages.perturbations import perturbed_load
from foretell.stages.projection import state_scaling
from foretell.stages.stage import Stage
from foretell.stages.subregions import energy_placement, subregion_model
from foretell.stages.targets import state_targets
from foretell.stages.weather import historical_weather, scenario_weather, weather_climates
from foretell.stages.year_load import weather_year_load, weather_year_scaling
from foretell.stages.year_outputs import perturbed_weather_years, weather_year_hourly

_IN_ORDER: tuple[Stage, ...] = (
    population,
    service_territory,
    recent_demand,
    reported_demand,
    demand_flags,
    clean_demand,
    observed_demand,
    subregion_model,
    energy_placement,
    state_targets,
    historical_weather,
    weather_climates,
    load_models,
    model_scores,
    model_drift,
    base_year_adjustment,
    scenario_weather,
    ba_load,
    subregion_load,
    allocation_weights,
    weather_year_load,
    weather_year_scaling,
    state_scaling,
    state_summary,
    ba_hourly,
    state_hourly,
    county_hourly,
    perturbed_load,
    weather_years,
    planning_peaks,
    extreme_events,
    weather_year_hourly,
    perturbed_weather_years,
    ensemble_table,
)
STAGES = {stage.name: stage for stage in _IN_ORDER}
"""By asset key, each after the stages that it depends on."""
