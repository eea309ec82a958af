"""Who lives where, which BA serves them, and what share of its load they take."""

from typing import Any

import dagster as dg
import pandas as pd
import xarray as xr

from foretell import stages
from foretell.stages.demand import RecentDemand
from foretell.stages.geography import Populations
from foretell.stages.subregions import Placements
from foretell.subregions import ShareModel
from foretell_assets.steps import declared, incremental


@dg.asset(group_name="geography", **declared(stages.population))
@incremental
def population(**settings: Any) -> Populations:
    """People in each county by year: Census estimates and SSP projections."""
    return stages.population(**settings)


@dg.asset(group_name="geography", **declared(stages.service_territory))
@incremental
def service_territory(**settings: Any) -> pd.DataFrame:
    """The counties that each balancing authority serves, and its retail sales in each state."""
    return stages.service_territory(**settings)


@dg.asset(group_name="geography", **declared(stages.subregion_model))
@incremental
def subregion_model(recent_demand: RecentDemand | None, **settings: Any) -> ShareModel:
    """Each subregion's share of its balancing authority: by year as observed, and by the hour."""
    return stages.subregion_model(recent_demand, **settings)


@dg.asset(group_name="geography", **declared(stages.energy_placement))
@incremental
def energy_placement(
    service_territory: pd.DataFrame,
    population: Populations,
    subregion_model: ShareModel,
    **settings: Any,
) -> Placements:
    """Use per resident by subregion and county, from observed demand and utilities' sales."""
    return stages.energy_placement(service_territory, population, subregion_model, **settings)


@dg.asset(group_name="geography", **declared(stages.allocation_weights))
@incremental
def allocation_weights(
    service_territory: pd.DataFrame,
    population: Populations,
    energy_placement: Placements | None,
    **settings: Any,
) -> xr.DataArray:
    """The share of each subregion's or balancing authority's load that goes to each county."""
    return stages.allocation_weights(service_territory, population, energy_placement, **settings)
