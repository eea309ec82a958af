"""From EIA-930 files to cleaned hourly demand."""

from foretell import stages
from foretell_assets.steps import stage_asset

recent_demand = stage_asset(
    stages.recent_demand,
    group_name="demand",
    description="The sound hours of recent EIA-930, for balancing authorities and their "
    "subregions, in MWh.",
    checks=["mostly_sound"],
)

reported_demand = stage_asset(
    stages.reported_demand,
    group_name="demand",
    description="Hourly demand of each balancing authority as EIA-930 gives it, in MWh.",
    checks=["unbroken_hours"],
)

demand_flags = stage_asset(
    stages.demand_flags,
    group_name="demand",
    description="The reason why each doubtful or missing hour of reported demand is not trusted.",
    upstream=[reported_demand, recent_demand],
    checks=["flagged_share", "steady_clocks"],
)

clean_demand = stage_asset(
    stages.clean_demand,
    group_name="demand",
    description="Reported and cleaned demand side by side, with each hour's flag and filling "
    "method.",
    upstream=[reported_demand, demand_flags],
    checks=["gap_error"],
)

observed_demand = stage_asset(
    stages.observed_demand,
    group_name="demand",
    description="Each balancing authority's observed mean day, month by month, up to the latest"
    " year.",
    upstream=[clean_demand, recent_demand],
    checks=["steady_years"],
)
