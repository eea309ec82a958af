"""What each asset needs, computes, stores and checks."""

from foretell.stages.base_year import base_year_adjustment, warming_response, weather_response
from foretell.stages.demand import (
    clean_demand,
    demand_flags,
    observed_demand,
    recent_demand,
    reported_demand,
)
from foretell.stages.geography import (
    allocation_weights,
    energy_placement,
    population,
    service_territory,
    subregion_model,
)
from foretell.stages.load import ba_load, subregion_load
from foretell.stages.models import load_models, model_drift, model_scores
from foretell.stages.outputs import (
    ba_hourly,
    county_hourly,
    ensemble_table,
    perturbed_load,
    state_hourly,
    state_summary,
)
from foretell.stages.peaks import (
    extreme_events,
    peak_components,
    perturbed_weather_years,
    planning_peaks,
    weather_year_hourly,
    weather_years,
)
from foretell.stages.projection import state_scaling, weather_year_scaling
from foretell.stages.sectors import scenario_sectors, sector_sizes
from foretell.stages.stage import Stage
from foretell.stages.targets import state_targets
from foretell.stages.weather import (
    historical_weather,
    scenario_weather,
    weather_climates,
    weather_record,
)
from foretell.stages.year_load import weather_year_load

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
    weather_record,
    weather_climates,
    load_models,
    model_scores,
    model_drift,
    weather_response,
    base_year_adjustment,
    warming_response,
    scenario_weather,
    weather_year_load,
    ba_load,
    subregion_load,
    allocation_weights,
    scenario_sectors,
    weather_year_scaling,
    state_scaling,
    state_summary,
    ba_hourly,
    state_hourly,
    county_hourly,
    sector_sizes,
    perturbed_load,
    weather_years,
    planning_peaks,
    peak_components,
    extreme_events,
    weather_year_hourly,
    perturbed_weather_years,
    ensemble_table,
)
STAGES = {stage.name: stage for stage in _IN_ORDER}
"""By asset key, each after the stages that it depends on."""

OVER_WEATHER_YEARS = (
    *("weather_year_load", "weather_year_scaling", "weather_years", "planning_peaks"),
    *("peak_components", "extreme_events", "weather_year_hourly", "perturbed_weather_years"),
)
"""The assets that a scenario-year has only with `weather_years`."""
