"""From EIA-930 files to cleaned hourly demand."""

from foretell import stages
from foretell_assets.steps import stage_asset

recent_demand = stage_asset(
    stages.recent_demand,
    group_name="demand",
    description="Holds the hourly demand of `inputs.recent_demand` for balancing authorities and "
    "their subregions, in MWh: the sound hours, and all hours as they were reported.",
    checks=["mostly_sound"],
)

reported_demand = stage_asset(
    stages.reported_demand,
    group_name="demand",
    description="Holds each balancing authority's hourly demand as EIA-930 reports it, in MWh. It "
    "is read from `inputs.demand`, or else from the sample.",
    checks=["unbroken_hours"],
)

demand_flags = stage_asset(
    stages.demand_flags,
    group_name="demand",
    description="Gives each wrong or missing hour of reported demand a flag, which says why it is "
    "not trusted.",
    upstream=[reported_demand, recent_demand],
    checks=["flagged_share", "steady_clocks"],
)

clean_demand = stage_asset(
    stages.clean_demand,
    group_name="demand",
    description="Sets reported and cleaned demand side by side, in MWh, with each hour's flag and "
    "the method that filled it.",
    upstream=[reported_demand, demand_flags],
    checks=["gap_error"],
)

observed_demand = stage_asset(
    stages.observed_demand,
    group_name="demand",
    description="Holds each balancing authority's mean demand by year, month and hour of the day, "
    "in MWh: the fitted default, updated with any demand of yours.",
    upstream=[clean_demand, recent_demand],
    checks=["steady_years"],
)
