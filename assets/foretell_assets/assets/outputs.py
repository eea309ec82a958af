"""The files that users read."""

from foretell import stages
from foretell_assets.assets.geography import allocation_weights
from foretell_assets.assets.projection import (
    ba_load,
    scenario_sectors,
    sector_sizes,
    state_scaling,
    state_targets,
    subregion_load,
)
from foretell_assets.steps import stage_asset

OWN_YEAR = [
    ba_load,
    subregion_load,
    allocation_weights,
    scenario_sectors,
    state_targets,
    state_scaling,
]

state_summary = stage_asset(
    stages.state_summary,
    group_name="outputs",
    description="Writes each state's target, its raw and scaled annual load in TWh, and its "
    "scaling factor.",
    upstream=OWN_YEAR,
    checks=["targets_met"],
)

ba_hourly = stage_asset(
    stages.ba_hourly,
    group_name="outputs",
    description="Writes each balancing authority's hourly load in MWh, raw and scaled.",
    upstream=OWN_YEAR,
    checks=["bas_sum_to_nation"],
)

state_hourly = stage_asset(
    stages.state_hourly,
    group_name="outputs",
    description="Writes each state's hourly load in MWh, raw and scaled.",
    upstream=OWN_YEAR,
    checks=["states_sum_to_nation", "counties_sum_to_states"],
)

county_hourly = stage_asset(
    stages.county_hourly,
    group_name="outputs",
    description="Writes each county's hourly load in MWh, raw and scaled.",
    upstream=OWN_YEAR,
    checks=["counties_sum_to_states"],
)

perturbed_load = stage_asset(
    stages.perturbed_load,
    group_name="outputs",
    description="Writes the summary and the hourly files again, in a folder of their own, with "
    "the what-if of the settings' `perturbations` added.",
    upstream=[*OWN_YEAR, sector_sizes],
    checks=[
        "energy_added",
        "added_where_served",
        "targets_met",
        "bas_sum_to_nation",
        "states_sum_to_nation",
        "counties_sum_to_states",
        "subregions_sum_to_bas",
        "net_load_positive",
        "growth_has_a_shape",
    ],
)

ensemble_table = stage_asset(
    stages.ensemble_table,
    group_name="outputs",
    description="Writes the energy, peak and load factor of every region above the counties in "
    "every finished scenario-year, and marks the rows that are stale.",
    upstream=[state_scaling, perturbed_load],
    checks=["levels_agree"],
)
