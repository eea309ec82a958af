"""Annual targets, and the scaling of hourly load to them."""

from typing import Any

import dagster as dg
import pandas as pd
import xarray as xr

from foretell import stages
from foretell.stages.geography import Populations
from foretell.stages.models import BaLoad
from foretell.stages.projection import Scaling
from foretell.stages.targets import Targets
from foretell_assets.steps import declared, incremental


@dg.asset(group_name="projection", **declared(stages.state_targets))
@incremental
def state_targets(
    service_territory: pd.DataFrame, population: Populations, **settings: Any
) -> Targets:
    """Annual demand of each state in TWh: GCAM-USA's, or a stand-in made from EIA-861 sales."""
    return stages.state_targets(service_territory, population, **settings)


@dg.asset(group_name="projection", **declared(stages.state_scaling))
@incremental
def state_scaling(
    ba_load: BaLoad,
    allocation_weights: xr.DataArray,
    state_targets: Targets,
    service_territory: pd.DataFrame,
    population: Populations,
    **settings: Any,
) -> Scaling:
    """The factor that takes each state's annual load to its target."""
    return stages.state_scaling(
        ba_load, allocation_weights, state_targets, service_territory, population, **settings
    )
