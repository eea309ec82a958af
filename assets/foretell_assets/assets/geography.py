"""Who lives where, which BA serves them, and what share of its load they take."""

from foretell import stages
from foretell_assets.assets.demand import recent_demand
from foretell_assets.steps import stage_asset

population = stage_asset(
    stages.population,
    group_name="geography",
    description="People in each county by year: Census estimates and SSP projections.",
    checks=["plausible_population", "near_census"],
)

service_territory = stage_asset(
    stages.service_territory,
    group_name="geography",
    description="The counties that each balancing authority serves, and its retail sales in "
    "each state.",
    checks=["counties_covered"],
)

subregion_model = stage_asset(
    stages.subregion_model,
    group_name="geography",
    description="Each subregion's share of its balancing authority: by year as observed, and by"
    " the hour.",
    upstream=[recent_demand],
    checks=["share_skill"],
)

energy_placement = stage_asset(
    stages.energy_placement,
    group_name="geography",
    description="Use per resident by subregion and county, from observed demand and utilities' "
    "sales.",
    upstream=[service_territory, population, subregion_model],
    checks=["positive_use"],
)

allocation_weights = stage_asset(
    stages.allocation_weights,
    group_name="geography",
    description="The share of each subregion's or balancing authority's load that goes to each "
    "county.",
    upstream=[service_territory, population, energy_placement],
    checks=["weights_sum_to_one"],
)
