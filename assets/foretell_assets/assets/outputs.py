"""The files that users read."""

from collections.abc import Mapping
from typing import Any

import dagster as dg
import pandas as pd
import xarray as xr

from foretell import stages
from foretell.scenarios import Partition
from foretell.stages.load import BaLoad
from foretell.stages.outputs import Outputs
from foretell.stages.projection import Scaling
from foretell.stages.targets import Targets
from foretell_assets.steps import declared, incremental


@dg.asset(group_name="outputs", **declared(stages.state_summary))
@incremental
def state_summary(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
    **settings: Any,
) -> Outputs:
    """Each state's target, its unscaled and scaled annual load, and its scaling factor."""
    return stages.state_summary(
        ba_load, subregion_load, allocation_weights, state_scaling, **settings
    )


@dg.asset(group_name="outputs", **declared(stages.ba_hourly))
@incremental
def ba_hourly(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
    **settings: Any,
) -> Outputs:
    """Hourly load of each balancing authority in MWh, unscaled and scaled."""
    return stages.ba_hourly(ba_load, subregion_load, allocation_weights, state_scaling, **settings)


@dg.asset(group_name="outputs", **declared(stages.state_hourly))
@incremental
def state_hourly(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
    **settings: Any,
) -> Outputs:
    """Hourly load of each state in MWh, unscaled and scaled."""
    return stages.state_hourly(
        ba_load, subregion_load, allocation_weights, state_scaling, **settings
    )


@dg.asset(group_name="outputs", **declared(stages.county_hourly))
@incremental
def county_hourly(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
    **settings: Any,
) -> Outputs:
    """Hourly load of each county in MWh, unscaled and scaled."""
    return stages.county_hourly(
        ba_load, subregion_load, allocation_weights, state_scaling, **settings
    )


@dg.asset(group_name="outputs", **declared(stages.perturbed_load))
@incremental
def perturbed_load(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
    state_targets: Targets,
    **settings: Any,
) -> Outputs:
    """The four outputs again, with the sector profiles of `perturbations` added."""
    return stages.perturbed_load(
        ba_load, subregion_load, allocation_weights, state_scaling, state_targets, **settings
    )


@dg.asset(group_name="outputs", **declared(stages.ensemble_table))
@incremental
def ensemble_table(state_scaling: Mapping[Partition, Scaling], **settings: Any) -> pd.DataFrame:
    """Energy, peak and load factor of every region in every finished scenario-year."""
    return stages.ensemble_table(state_scaling, **settings)
