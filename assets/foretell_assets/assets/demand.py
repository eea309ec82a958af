"""From EIA-930 files to cleaned hourly demand."""

from typing import Any

import dagster as dg
import pandas as pd

from foretell import stages
from foretell.stages.demand import CleanDemand, RecentDemand
from foretell_assets.steps import declared, incremental


@dg.asset(group_name="demand", **declared(stages.reported_demand))
@incremental
def reported_demand(**settings: Any) -> pd.DataFrame:
    """Hourly demand of each balancing authority as EIA-930 gives it, in MWh."""
    return stages.reported_demand(**settings)


@dg.asset(group_name="demand", **declared(stages.recent_demand))
@incremental
def recent_demand(**settings: Any) -> RecentDemand:
    """The sound hours of recent EIA-930, for balancing authorities and their subregions, in MWh."""
    return stages.recent_demand(**settings)


@dg.asset(group_name="demand", **declared(stages.demand_flags))
@incremental
def demand_flags(
    reported_demand: pd.DataFrame, recent_demand: RecentDemand | None, **settings: Any
) -> pd.DataFrame:
    """The reason why each doubtful or missing hour of reported demand is not trusted."""
    return stages.demand_flags(reported_demand, recent_demand, **settings)


@dg.asset(group_name="demand", **declared(stages.clean_demand))
@incremental
def clean_demand(
    reported_demand: pd.DataFrame, demand_flags: pd.DataFrame, **settings: Any
) -> CleanDemand:
    """Reported and cleaned demand side by side, with each hour's flag and filling method."""
    return stages.clean_demand(reported_demand, demand_flags, **settings)


@dg.asset(group_name="demand", **declared(stages.observed_demand))
@incremental
def observed_demand(
    clean_demand: CleanDemand | None, recent_demand: RecentDemand | None, **settings: Any
) -> pd.DataFrame:
    """Each balancing authority's observed mean day, month by month, up to the latest year."""
    return stages.observed_demand(clean_demand, recent_demand, **settings)
