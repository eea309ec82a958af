"""Hourly load, annual targets, and the scaling of one to the other."""

from foretell import stages
from foretell_assets.assets.demand import observed_demand
from foretell_assets.assets.geography import (
    allocation_weights,
    energy_placement,
    population,
    service_territory,
    subregion_model,
)
from foretell_assets.assets.models import (
    base_year_adjustment,
    load_models,
    warming_response,
    weather_response,
)
from foretell_assets.assets.weather import (
    historical_weather,
    scenario_weather,
    weather_climates,
    weather_record,
)
from foretell_assets.steps import stage_asset

state_targets = stage_asset(
    stages.state_targets,
    group_name="projection",
    description="Holds what each scenario's targets are taken from: GCAM-USA's annual energy, a "
    "planner's energy and peaks, and a stand-in that is grown from observed energy.",
    upstream=[service_territory, population, observed_demand, energy_placement],
    checks=["plausible_targets"],
)

weather_year_load = stage_asset(
    stages.weather_year_load,
    group_name="projection",
    description="Holds each balancing authority's raw hourly load and temperature under each of "
    "the `weather_years`. Observed years are kept in a form that can be warmed to any climate.",
    upstream=[
        load_models,
        historical_weather,
        weather_record,
        weather_climates,
        weather_response,
        base_year_adjustment,
        observed_demand,
        service_territory,
        population,
    ],
    checks=["plausible_weather", "same_weather_source", "physical_load", "within_training_range"],
)

ba_load = stage_asset(
    stages.ba_load,
    group_name="projection",
    description="Holds each balancing authority's raw hourly load in MWh, under the "
    "scenario-year's own weather. It is predicted, or read from `inputs.ba_load`.",
    upstream=[
        load_models,
        scenario_weather,
        weather_response,
        base_year_adjustment,
        observed_demand,
        weather_year_load,
    ],
    checks=["physical_load", "within_training_range"],
)

subregion_load = stage_asset(
    stages.subregion_load,
    group_name="projection",
    description="Divides the raw hourly load of balancing authorities among their subregions, in "
    "MWh.",
    upstream=[ba_load, subregion_model, energy_placement, population],
    checks=["subregions_sum_to_bas"],
)

scenario_sectors = stage_asset(
    stages.scenario_sectors,
    group_name="projection",
    description="Gives the size in each county of the scenario's own sectors: heat pumps, "
    "vehicles, rooftop solar and data centres.",
    upstream=[ba_load, scenario_weather, allocation_weights, service_territory, weather_year_load],
    checks=["energy_per_unit", "units_fit"],
)

weather_year_scaling = stage_asset(
    stages.weather_year_scaling,
    group_name="projection",
    description="Holds the factors by which the mean of the weather years, or each one of them, "
    "meets the targets, and the stretches that meet any peak targets.",
    upstream=[
        weather_year_load,
        allocation_weights,
        scenario_sectors,
        state_targets,
        warming_response,
        subregion_model,
        energy_placement,
        population,
        service_territory,
    ],
    checks=[
        "bas_have_counties",
        "bas_have_load",
        "every_year_scaled",
        "states_have_load",
        "targets_met",
        "subregions_sum_to_bas",
        "load_per_person",
    ],
)

state_scaling = stage_asset(
    stages.state_scaling,
    group_name="projection",
    description="Holds the factors that take the states' and balancing authorities' annual load "
    "to their targets under the scenario-year's own weather, and the energy and peaks that "
    "result.",
    upstream=[
        ba_load,
        subregion_load,
        allocation_weights,
        scenario_sectors,
        state_targets,
        warming_response,
        weather_year_scaling,
        service_territory,
        population,
        energy_placement,
    ],
    checks=[
        "bas_have_counties",
        "bas_have_load",
        "states_have_load",
        "targets_met",
        "subregions_sum_to_bas",
        "load_per_person",
        "growth_has_a_shape",
        "energy_added",
        "added_where_served",
        "net_load_positive",
    ],
)

sector_sizes = stage_asset(
    stages.sector_sizes,
    group_name="projection",
    description="Gives the size in each county of the sectors in the what-if, which is the "
    "settings' `perturbations`.",
    upstream=[ba_load, scenario_weather, allocation_weights, service_territory, weather_year_load],
    checks=["energy_per_unit", "units_fit"],
)
