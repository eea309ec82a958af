"""What planners read of one target year over many years of weather."""

from foretell import stages
from foretell_assets.assets.geography import allocation_weights
from foretell_assets.assets.projection import (
    scenario_sectors,
    sector_sizes,
    state_targets,
    weather_year_load,
    weather_year_scaling,
)
from foretell_assets.steps import stage_asset

ALL_WEATHER_YEARS = [
    weather_year_load,
    allocation_weights,
    scenario_sectors,
    state_targets,
    weather_year_scaling,
]

weather_years = stage_asset(
    stages.weather_years,
    group_name="peaks",
    description="Writes each region's energy, seasonal peaks and steepest three-hour ramp in each "
    "weather year.",
    upstream=ALL_WEATHER_YEARS,
    checks=[
        "mean_meets_targets",
        "levels_agree",
        "peaks_bound_the_year",
        "file_holds_table",
        "targets_met",
        "subregions_sum_to_bas",
        "within_training_range",
        "energy_added",
        "added_where_served",
        "net_load_positive",
        "profiles_fit_years",
    ],
)

planning_peaks = stage_asset(
    stages.planning_peaks,
    group_name="peaks",
    description="Writes each region's 1-in-2 and 1-in-10 peaks by season, each with a 90% range.",
    upstream=[weather_years, weather_year_scaling],
    checks=["peaks_ordered", "file_holds_table", "peak_targets_met"],
)

peak_components = stage_asset(
    stages.peak_components,
    group_name="peaks",
    description="Writes how much of each region's seasonal energy and 1-in-2 peak comes from the "
    "base year, from warming, from growth and from each perturbation.",
    upstream=[weather_years, planning_peaks],
    checks=["components_sum", "file_holds_table"],
)

extreme_events = stage_asset(
    stages.extreme_events,
    group_name="peaks",
    description="Writes each region's heat waves and cold snaps in each weather year, with their "
    "peak load.",
    upstream=[weather_years],
    checks=["events_within_years", "file_holds_table"],
)

weather_year_hourly = stage_asset(
    stages.weather_year_hourly,
    group_name="peaks",
    description="Writes the summary and the hourly files that `weather_year_outputs` asks for, "
    "for each weather year.",
    upstream=ALL_WEATHER_YEARS,
    checks=[
        "files_hold_years",
        "targets_met",
        "bas_sum_to_nation",
        "states_sum_to_nation",
        "counties_sum_to_states",
    ],
)

perturbed_weather_years = stage_asset(
    stages.perturbed_weather_years,
    group_name="peaks",
    description="Writes the weather years' peak tables and hourly files again, with the what-if "
    "of the settings' `perturbations` added.",
    upstream=[*ALL_WEATHER_YEARS, sector_sizes, weather_years],
    checks=[
        "levels_agree",
        "peaks_bound_the_year",
        "peaks_ordered",
        "components_sum",
        "events_within_years",
        "file_holds_table",
        "files_hold_years",
        "energy_added",
        "added_where_served",
        "targets_met",
        "bas_sum_to_nation",
        "states_sum_to_nation",
        "counties_sum_to_states",
        "subregions_sum_to_bas",
        "net_load_positive",
        "profiles_fit_years",
    ],
)
