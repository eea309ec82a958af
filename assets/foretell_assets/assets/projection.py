"""Hourly load, annual targets, and the scaling of one to the other."""

from collections.abc import Iterator
from typing import Any

import dagster as dg
import pandas as pd
import xarray as xr

from foretell import stages
from foretell.models import LoadModels
from foretell.stages.geography import Populations
from foretell.stages.load import BaLoad
from foretell.stages.projection import Scaling
from foretell.stages.subregions import Placements
from foretell.stages.targets import Targets
from foretell.stages.weather import Climates
from foretell.stages.year_load import YearScaling, YearTables
from foretell.subregions import ShareModel
from foretell_assets.steps import declared, incremental


# A replay is not stored, so loading `scenario_weather` may read the historical weather.
@dg.asset(group_name="projection", deps=["historical_weather"], **declared(stages.ba_load))
@incremental
def ba_load(
    load_models: LoadModels | None,
    scenario_weather: xr.Dataset | None,
    base_year_adjustment: pd.DataFrame | None,
    observed_demand: pd.DataFrame | None,
    **settings: Any,
) -> BaLoad:
    """Hourly load of each balancing authority before scaling, in MWh: predicted, or the user's."""
    return stages.ba_load(
        load_models, scenario_weather, base_year_adjustment, observed_demand, **settings
    )


@dg.asset(group_name="projection", **declared(stages.subregion_load))
@incremental
def subregion_load(
    ba_load: BaLoad,
    subregion_model: ShareModel,
    energy_placement: Placements,
    population: Populations,
    **settings: Any,
) -> pd.DataFrame:
    """Hourly load of each subregion before scaling, in MWh."""
    return stages.subregion_load(ba_load, subregion_model, energy_placement, population, **settings)


@dg.asset(group_name="projection", **declared(stages.weather_year_load))
@incremental
def weather_year_load(
    load_models: LoadModels | None,
    historical_weather: xr.Dataset,
    weather_climates: Climates,
    base_year_adjustment: pd.DataFrame | None,
    observed_demand: pd.DataFrame | None,
    subregion_model: ShareModel | None,
    energy_placement: Placements,
    service_territory: pd.DataFrame | None,
    population: Populations,
    **settings: Any,
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Hourly load before scaling, and temperature, under each of the `weather_years`."""
    return stages.weather_year_load(
        load_models,
        historical_weather,
        weather_climates,
        base_year_adjustment,
        observed_demand,
        subregion_model,
        energy_placement,
        service_territory,
        population,
        **settings,
    )


@dg.asset(group_name="projection", **declared(stages.state_targets))
@incremental
def state_targets(
    service_territory: pd.DataFrame,
    population: Populations,
    observed_demand: pd.DataFrame,
    energy_placement: Placements | None,
    **settings: Any,
) -> Targets:
    """Annual targets in TWh: GCAM-USA's, a planner's, or a stand-in grown from observed energy."""
    return stages.state_targets(
        service_territory, population, observed_demand, energy_placement, **settings
    )


@dg.asset(group_name="projection", **declared(stages.weather_year_scaling))
@incremental
def weather_year_scaling(
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    state_targets: Targets,
    **settings: Any,
) -> YearScaling:
    """The factors by which the mean of the weather years, or each one, meets the targets."""
    return stages.weather_year_scaling(
        weather_year_load, allocation_weights, state_targets, **settings
    )


@dg.asset(group_name="projection", **declared(stages.state_scaling))
@incremental
def state_scaling(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_targets: Targets,
    weather_year_scaling: YearScaling | None,
    service_territory: pd.DataFrame,
    population: Populations,
    energy_placement: Placements | None,
    **settings: Any,
) -> Scaling:
    """The factors that take the states' and balancing authorities' annual load to their targets."""
    return stages.state_scaling(
        ba_load,
        subregion_load,
        allocation_weights,
        state_targets,
        weather_year_scaling,
        service_territory,
        population,
        energy_placement,
        **settings,
    )
