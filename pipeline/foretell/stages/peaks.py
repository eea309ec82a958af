"""What planners read of many weather years: tables of peaks and of extreme events."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.outputs.peak_files import write_peak_table
from foretell.peaks import checks, events, planning
from foretell.peaks.weather_years import PeakTables, combine_weather_years, summarise_weather_year
from foretell.projection.checks import check_mean_meets_targets
from foretell.provenance import describe
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, stage
from foretell.stages.year_load import WEATHER_YEAR, WeatherYears, YearScaling, YearTables
from foretell.store.codecs import Fields, Part
from foretell.store.schemas import REGION, Column

YEARS = dict.fromkeys(("weather_year_load", "allocation_weights", "weather_year_scaling"), WHOLE)
"""The assets that together make each weather year's projection."""


_STAND_IN = Column("stand_in_weather", "boolean", "Whether the weather is a stand-in")
YEARS_TABLE = Part(
    "weather_years.parquet",
    (
        *REGION,
        WEATHER_YEAR,
        Column("energy_twh", "float", "The year's energy", "TWh"),
        Column("peak_mwh", "float", "Its highest hour", "MWh"),
        Column("peak_time_utc", "time", "The end of that hour, in UTC"),
        Column("summer_peak_mwh", "float", "The highest hour of June to September", "MWh"),
        Column("winter_peak_mwh", "float", "That of January, February and December", "MWh"),
        Column("largest_3h_ramp_mwh", "float", "The steepest rise over three hours", "MWh"),
        _STAND_IN,
    ),
)
PLANNING_TABLE = Part(
    "planning_peaks.parquet",
    (
        *REGION,
        Column("season", "text", "annual, summer or winter"),
        Column("weather_years", "integer", "How many years the estimates rest on"),
        Column("highest_mwh", "float", "The highest peak of them all", "MWh"),
        Column("one_in_2_mwh", "float", "The peak that is exceeded one year in two", "MWh"),
        Column("one_in_10_mwh", "float", "One year in ten; blank from under ten years", "MWh"),
        Column("<range>", "float", "The low and the high end of each 90% range", "MWh"),
        Column("stand_in_weather_years", "integer", "How many of the years are stand-ins"),
        Column("note", "text", "Why an estimate is blank"),
    ),
)
EVENTS_TABLE = Part(
    "extreme_events.parquet",
    (
        *REGION,
        WEATHER_YEAR,
        Column("kind", "text", "heat_wave or cold_snap"),
        Column("start_utc", "time", "Its first hour"),
        Column("end_utc", "time", "Its last hour"),
        Column("peak_mwh", "float", "The highest load within it", "MWh"),
        Column("temperature_k", "float", "Its most extreme daily mean", "K"),
        Column("threshold_k", "float", "The daily mean beyond which days count", "K"),
        _STAND_IN,
    ),
)
_WEEKS = Part("worst_weeks.parquet")
FILE_HOLDS = Check("file_holds_table", "Read back, the CSV file has the table's rows and peaks.")
_MEAN_MEETS = Check("mean_meets_targets", "The mean of the weather years equals each target.")
LEVELS_AGREE = Check("levels_agree", "In each weather year, every level holds the nation's energy.")
_PEAKS_BOUND = Check("peaks_bound_the_year", "Each peak is at least the mean, and each season's.")
PEAKS_ORDERED = Check("peaks_ordered", "1-in-2 is at most 1-in-10, and each lies within its range.")


def write_table(table: pd.DataFrame, folder: Path, part: Part) -> Path:
    """Write a table into `folder`, as a CSV file of its part's name."""
    return write_peak_table(table, folder / Path(part.name).with_suffix(".csv"))


def check_file_holds(path: Path, table: pd.DataFrame) -> Verdict:
    """Whether a CSV file has the regions and the figures in MWh of `table`, to their rounding."""
    figures = [name for name in table if name.endswith("_mwh")]
    try:
        written = pd.read_csv(path, usecols=["region", *figures], dtype={"region": str})
        same = np.allclose(written[figures], table[figures], 1e-6, 0.00501, equal_nan=True)
        same = same and (written["region"].to_numpy() == table["region"].to_numpy()).all()
    except (OSError, ValueError, TypeError):
        same = False
    return Verdict(bool(same), f"{path.name} {'holds' if same else 'does not hold'} the table.")


def _summarise(years: WeatherYears, thresholds: xr.Dataset | None, year: int) -> PeakTables:
    is_stand_in = bool(years.about(year)["stand_in"])
    projection, temperature_k = years.projection(year), years.temperature_k(year)
    return summarise_weather_year(
        projection, temperature_k, thresholds, stand_in_weather=is_stand_in
    )


def peak_tables(years: WeatherYears, runtime: Runtime) -> PeakTables:
    """Reduce the years one by one, with the thresholds of events set by them all."""
    temperatures = (each for each in map(years.temperature_k, years.years) if each is not None)
    thresholds = None
    if daily := list(map(events.daily_temperatures, temperatures)):
        thresholds = events.event_thresholds(years.projection(years.years[0]), pd.concat(daily))
    return combine_weather_years(
        runtime.spread(partial(_summarise, years, thresholds), years.years)
    )


def _over_weather_years(settings: Settings, _: Partition) -> Needs | None:
    return Needs() if settings.weather_years else None


@stage(
    code_version="1",
    needs=_over_weather_years,
    codec=Fields(
        PeakTables, weather_years=YEARS_TABLE, extreme_events=EVENTS_TABLE, worst_weeks=_WEEKS
    ),
    publish=lambda tables, folder, _: [write_table(tables.weather_years, folder, YEARS_TABLE)],
    partitioned=True,
)
def weather_years(
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    weather_year_scaling: YearScaling,
    *,
    runtime: Runtime,
) -> PeakTables:
    """Reduce each weather year's hours to its energy, peaks, ramp, events and worst weeks."""
    years = WeatherYears(weather_year_load, allocation_weights, weather_year_scaling)
    return peak_tables(years, runtime)


@weather_years.checked(_MEAN_MEETS, LEVELS_AGREE, _PEAKS_BOUND, FILE_HOLDS)
def _judge_years(
    weather_years: PeakTables, weather_year_scaling: YearScaling, files: Sequence[Path]
) -> dict[str, Verdict]:
    table = weather_years.weather_years
    any_year = weather_year_scaling.of(table["weather_year"].iloc[0])
    return {
        _MEAN_MEETS.name: check_mean_meets_targets(table, any_year),
        LEVELS_AGREE.name: checks.check_weather_year_levels_agree(table),
        _PEAKS_BOUND.name: checks.check_peaks_bound_the_year(table),
        FILE_HOLDS.name: check_file_holds(files[0], table),
    }


@stage(
    code_version="1",
    needs=_over_weather_years,
    codec=PLANNING_TABLE,
    publish=lambda table, folder, _: [write_table(table, folder, PLANNING_TABLE)],
    partitioned=True,
)
def planning_peaks(weather_years: PeakTables) -> pd.DataFrame:
    """Estimate each region's 1-in-2 and 1-in-10 peaks, by season."""
    table = planning.planning_peaks(weather_years.weather_years)
    nation = table[(table["level"] == "nation") & (table["season"] == "annual")].iloc[0]
    ten = nation["one_in_10_mwh"]
    describe(
        headline=f"under {nation['weather_years']} weather years, the peak is "
        f"{nation['one_in_2_mwh']:,.0f} MW one year in two, and "
        f"{nation['highest_mwh']:,.0f} MW in the highest; "
        + ("1-in-10 needs ten years" if np.isnan(ten) else f"1-in-10 is {ten:,.0f} MW")
    )
    return table


@planning_peaks.checked(PEAKS_ORDERED, FILE_HOLDS)
def _judge_planning(planning_peaks: pd.DataFrame, files: Sequence[Path]) -> dict[str, Verdict]:
    return {
        PEAKS_ORDERED.name: checks.check_planning_peaks_ordered(planning_peaks),
        FILE_HOLDS.name: check_file_holds(files[0], planning_peaks),
    }


def _events_needs(settings: Settings, partition: Partition) -> Needs | None:
    # Ready-made loads come with no temperatures.
    return None if settings.inputs.ba_load else _over_weather_years(settings, partition)


@stage(
    code_version="1",
    needs=_events_needs,
    codec=EVENTS_TABLE,
    publish=lambda table, folder, _: [write_table(table, folder, EVENTS_TABLE)],
    partitioned=True,
)
def extreme_events(weather_years: PeakTables) -> pd.DataFrame:
    """The heat waves and cold snaps that were found while the years' hours were at hand."""
    return weather_years.extreme_events


@extreme_events.checked(
    Check("events_within_years", "Each event lies in its year, and under its peak."), FILE_HOLDS
)
def _judge_events(
    extreme_events: pd.DataFrame, weather_years: PeakTables, files: Sequence[Path]
) -> dict[str, Verdict]:
    within = checks.check_events_within_years(extreme_events, weather_years.weather_years)
    return {
        "events_within_years": within,
        FILE_HOLDS.name: check_file_holds(files[0], extreme_events),
    }
