"""Who lives where, which BA serves them, and what share of its load they take."""

from foretell import stages
from foretell_assets.assets.demand import recent_demand
from foretell_assets.steps import stage_asset

population = stage_asset(
    stages.population,
    group_name="geography",
    description="Holds the people of each county by year, from Census estimates and SSP "
    "projections.",
    checks=["plausible_population", "near_census"],
)

service_territory = stage_asset(
    stages.service_territory,
    group_name="geography",
    description="Lists the counties that each balancing authority serves, and its retail sales in "
    "each state.",
    checks=["counties_covered"],
)

subregion_model = stage_asset(
    stages.subregion_model,
    group_name="geography",
    description="Holds each subregion's observed share of its balancing authority's annual "
    "energy, and a model of its share in each hour.",
    upstream=[recent_demand],
    checks=["share_skill"],
)

energy_placement = stage_asset(
    stages.energy_placement,
    group_name="geography",
    description="Estimates the annual use per resident in each county of each area, from observed "
    "demand and utilities' sales.",
    upstream=[service_territory, population, subregion_model],
    checks=["positive_use"],
)

allocation_weights = stage_asset(
    stages.allocation_weights,
    group_name="geography",
    description="Gives the share of each area's load that goes to each county in the target year. "
    "An area is a subregion, or a balancing authority that has none.",
    upstream=[service_territory, population, energy_placement],
    checks=["weights_sum_to_one"],
)
