"""What planners read of one target year over many years of weather."""

from typing import Any

import dagster as dg
import pandas as pd
import xarray as xr

from foretell import stages
from foretell.peaks.weather_years import PeakTables
from foretell.stages.targets import Targets
from foretell.stages.year_load import YearScaling, YearTables
from foretell.stages.year_outputs import PerturbedYears, YearOutputs
from foretell_assets.steps import declared, incremental


@dg.asset(group_name="peaks", **declared(stages.weather_years))
@incremental
def weather_years(
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    weather_year_scaling: YearScaling,
    **settings: Any,
) -> PeakTables:
    """Each region's energy, seasonal peaks and steepest ramp in each weather year."""
    return stages.weather_years(
        weather_year_load, allocation_weights, weather_year_scaling, **settings
    )


@dg.asset(group_name="peaks", **declared(stages.planning_peaks))
@incremental
def planning_peaks(weather_years: PeakTables, **settings: Any) -> pd.DataFrame:
    """Each region's 1-in-2 and 1-in-10 peaks by season, with their uncertainty."""
    return stages.planning_peaks(weather_years, **settings)


@dg.asset(group_name="peaks", **declared(stages.extreme_events))
@incremental
def extreme_events(weather_years: PeakTables, **settings: Any) -> pd.DataFrame:
    """Each region's heat waves and cold snaps, with their peak load."""
    return stages.extreme_events(weather_years, **settings)


@dg.asset(group_name="peaks", **declared(stages.weather_year_hourly))
@incremental
def weather_year_hourly(
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    weather_year_scaling: YearScaling,
    **settings: Any,
) -> YearOutputs:
    """The four outputs for each weather year, side by side under TELL's names."""
    return stages.weather_year_hourly(
        weather_year_load, allocation_weights, weather_year_scaling, **settings
    )


@dg.asset(group_name="peaks", **declared(stages.perturbed_weather_years))
@incremental
def perturbed_weather_years(
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    weather_year_scaling: YearScaling,
    state_targets: Targets,
    **settings: Any,
) -> PerturbedYears:
    """The weather years' tables and outputs again, with `perturbations` added."""
    return stages.perturbed_weather_years(
        weather_year_load, allocation_weights, weather_year_scaling, state_targets, **settings
    )
