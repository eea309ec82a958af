"""What planners read of many weather years: tables of peaks and events, and each year's hours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.outputs.output_tables import files_of_level, read_outputs
from foretell.outputs.peak_files import write_peak_table
from foretell.outputs.writers import OutputFormat, OutputLevel, write_output
from foretell.outputs.written_checks import check_written
from foretell.peaks import checks, events, planning
from foretell.peaks.weather_years import PeakTables, combine_weather_years, summarise_weather_year
from foretell.projection.checks import check_mean_meets_targets
from foretell.provenance import describe
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages.outputs import Perturber, chosen_formats, perturbation_needs
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, stage
from foretell.stages.targets import Targets
from foretell.stages.year_load import WEATHER_YEAR, WeatherYears, YearScaling, YearTables
from foretell.store.codecs import Fields, Part, ReadBack
from foretell.store.schemas import REGION, Column
from foretell.weather import year_choice

YEARS = dict.fromkeys(("weather_year_load", "allocation_weights", "weather_year_scaling"), WHOLE)
"""The assets that together make each weather year's projection."""
Formats = Mapping[int, Mapping[OutputLevel, OutputFormat]]
"""By weather year, the format of each level that is to be written."""

_STAND_IN = Column("stand_in_weather", "boolean", "Whether the weather is a stand-in")
_YEARS = Part(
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
_PLANNING = Part(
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
_EVENTS = Part(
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
_FILE_HOLDS = Check("file_holds_table", "Read back, the CSV file has the table's rows and peaks.")
_FILES_HOLD = Check(
    "files_hold_years", "Read back, each year's files hold its projection, whose levels agree."
)
_MEAN_MEETS = Check("mean_meets_targets", "The mean of the weather years equals each target.")
_LEVELS_AGREE = Check(
    "levels_agree", "In each weather year, every level holds the nation's energy."
)
_PEAKS_BOUND = Check("peaks_bound_the_year", "Each peak is at least the mean, and each season's.")
_ORDERED = Check("peaks_ordered", "1-in-2 is at most 1-in-10, and each lies within its range.")


def _csv(table: pd.DataFrame, folder: Path, part: Part) -> Path:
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


def _peak_tables(years: WeatherYears, runtime: Runtime) -> PeakTables:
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
    codec=Fields(PeakTables, weather_years=_YEARS, extreme_events=_EVENTS, worst_weeks=_WEEKS),
    publish=lambda tables, folder, _: [_csv(tables.weather_years, folder, _YEARS)],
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
    return _peak_tables(years, runtime)


@weather_years.checked(_MEAN_MEETS, _LEVELS_AGREE, _PEAKS_BOUND, _FILE_HOLDS)
def _judge_years(
    weather_years: PeakTables, weather_year_scaling: YearScaling, files: Sequence[Path]
) -> dict[str, Verdict]:
    table = weather_years.weather_years
    any_year = weather_year_scaling.of(table["weather_year"].iloc[0])
    return {
        _MEAN_MEETS.name: check_mean_meets_targets(table, any_year),
        _LEVELS_AGREE.name: checks.check_weather_year_levels_agree(table),
        _PEAKS_BOUND.name: checks.check_peaks_bound_the_year(table),
        _FILE_HOLDS.name: check_file_holds(files[0], table),
    }


@stage(
    code_version="1",
    needs=_over_weather_years,
    codec=_PLANNING,
    publish=lambda table, folder, _: [_csv(table, folder, _PLANNING)],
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


@planning_peaks.checked(_ORDERED, _FILE_HOLDS)
def _judge_planning(planning_peaks: pd.DataFrame, files: Sequence[Path]) -> dict[str, Verdict]:
    return {
        _ORDERED.name: checks.check_planning_peaks_ordered(planning_peaks),
        _FILE_HOLDS.name: check_file_holds(files[0], planning_peaks),
    }


def _events_needs(settings: Settings, partition: Partition) -> Needs | None:
    # Ready-made loads come with no temperatures.
    return None if settings.inputs.ba_load else _over_weather_years(settings, partition)


@stage(
    code_version="1",
    needs=_events_needs,
    codec=_EVENTS,
    publish=lambda table, folder, _: [_csv(table, folder, _EVENTS)],
    partitioned=True,
)
def extreme_events(weather_years: PeakTables) -> pd.DataFrame:
    """The heat waves and cold snaps that were found while the years' hours were at hand."""
    return weather_years.extreme_events


@extreme_events.checked(
    Check("events_within_years", "Each event lies in its year, and under its peak."), _FILE_HOLDS
)
def _judge_events(
    extreme_events: pd.DataFrame, weather_years: PeakTables, files: Sequence[Path]
) -> dict[str, Verdict]:
    within = checks.check_events_within_years(extreme_events, weather_years.weather_years)
    return {
        "events_within_years": within,
        _FILE_HOLDS.name: check_file_holds(files[0], extreme_events),
    }


@dataclass(frozen=True)
class YearOutputs:
    """Weather years, and the formats in which each is to be written."""

    years: WeatherYears
    formats: Formats

    def write(self, folder: Path, runtime: Runtime) -> list[Path]:
        """Write every year into `folder`, and return the files."""
        written = runtime.spread(partial(self._write_year, folder), list(self.formats))
        return [path for paths in written for path in paths]

    def check(self, files: Sequence[Path], runtime: Runtime) -> Verdict:
        """Read every year's files back."""
        tasks = [(y, [f for f in files if f"_{y}_Scaled_" in f.name]) for y in self.formats]
        faults = [verdict for found in runtime.spread(self._faults, tasks) for verdict in found]
        sound = Verdict(True, f"The files of {len(tasks)} weather years hold their projections.")
        return faults[0] if faults else sound

    def _write_year(self, folder: Path, year: int) -> list[Path]:
        projection, formats = self.years.projection(year), self.formats[year]
        return [
            path for each in formats.items() for path in write_output(projection, *each, folder)
        ]

    def _faults(self, task: tuple[int, list[Path]]) -> list[Verdict]:
        year, files = task
        projection, by_level = self.years.projection(year), files_of_level(files)
        levels = (check_written(by_level.get(n, []), projection, n) for n in self.formats[year])
        return [
            verdict for verdicts in levels for verdict in verdicts.values() if not verdict.passed
        ]


def _formats(settings: Settings, partition: Partition) -> Formats:
    """What `weather_year_outputs` asks for, less the files that the partition's own outputs are."""
    asked, own = chosen_formats(settings.weather_year_outputs), chosen_formats(settings.outputs)
    formats = dict.fromkeys(year_choice.weather_years(settings, partition), asked)
    if (year := year_choice.own_weather_year(settings, partition)) in formats:
        formats[year] = {level: each for level, each in asked.items() if own.get(level) != each}
    return {year: levels for year, levels in formats.items() if levels}


def _hourly_needs(settings: Settings, partition: Partition) -> Needs | None:
    formats = settings.weather_years and _formats(settings, partition)
    return Needs({"formats": formats}) if formats else None


@stage(
    code_version="1",
    needs=_hourly_needs,
    codec=ReadBack((), read_outputs),
    publish=YearOutputs.write,
    partitioned=True,
)
def weather_year_hourly(
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    weather_year_scaling: YearScaling,
    *,
    formats: Formats,
) -> YearOutputs:
    """Each weather year's outputs, to be written side by side in `formats`."""
    years = WeatherYears(weather_year_load, allocation_weights, weather_year_scaling)
    return YearOutputs(years, formats)


@weather_year_hourly.checked(_FILES_HOLD)
def _judge_hourly(
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    weather_year_scaling: YearScaling,
    formats: Formats,
    files: Sequence[Path],
    runtime: Runtime,
) -> Verdict:
    years = WeatherYears(weather_year_load, allocation_weights, weather_year_scaling)
    return YearOutputs(years, formats).check(files, runtime)


@dataclass(frozen=True)
class PerturbedYears:
    """The three tables with perturbations added, and the hours that go with them."""

    planning_peaks: pd.DataFrame
    weather_years: pd.DataFrame
    extreme_events: pd.DataFrame | None
    hourly: YearOutputs | None = None

    def tables(self) -> list[tuple[pd.DataFrame, Part]]:
        """Each table that there is, with its part."""
        held = (self.planning_peaks, self.weather_years, self.extreme_events)
        pairs = zip(held, (_PLANNING, _YEARS, _EVENTS), strict=True)
        return [(table, part) for table, part in pairs if table is not None]

    def write(self, folder: Path, runtime: Runtime) -> list[Path]:
        """Write the tables and then the hours into `folder`, and return the files."""
        tables = [_csv(table, folder, part) for table, part in self.tables()]
        return tables + (self.hourly.write(folder, runtime) if self.hourly else [])


def _perturbed_needs(settings: Settings, partition: Partition) -> Needs | None:
    if not (settings.weather_years and settings.perturbations):
        return None
    needs = perturbation_needs(settings, partition, YEARS)
    return replace(needs, settings={**needs.settings, "formats": _formats(settings, partition)})


@stage(
    code_version="1",
    needs=_perturbed_needs,
    codec=Fields(
        PerturbedYears, planning_peaks=_PLANNING, weather_years=_YEARS, extreme_events=_EVENTS
    ),
    publish=PerturbedYears.write,
    partitioned=True,
)
def perturbed_weather_years(
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    weather_year_scaling: YearScaling,
    state_targets: Targets,
    *,
    formats: Formats,
    perturbing: Mapping[str, Any],
    perturbations_files: Sequence[Path],
    runtime: Runtime,
) -> PerturbedYears:
    """The tables and hours of the weather years again, with the perturbations added."""
    perturb = Perturber.of(state_targets, perturbing)
    perturb.declare_stand_ins()
    years = WeatherYears(weather_year_load, allocation_weights, weather_year_scaling, perturb)
    tables = _peak_tables(years, runtime)
    hourly = YearOutputs(years, formats)
    return PerturbedYears(
        planning_peaks(tables), tables.weather_years, tables.extreme_events, hourly
    )


@perturbed_weather_years.checked(_LEVELS_AGREE, _ORDERED, _FILE_HOLDS, _FILES_HOLD)
def _judge_perturbed(
    perturbed_weather_years: PerturbedYears,
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    weather_year_scaling: YearScaling,
    state_targets: Targets,
    formats: Formats,
    perturbing: Mapping[str, Any],
    files: Sequence[Path],
    runtime: Runtime,
) -> dict[str, Verdict]:
    stored, perturb = perturbed_weather_years, Perturber.of(state_targets, perturbing)
    years = WeatherYears(weather_year_load, allocation_weights, weather_year_scaling, perturb)
    held = [check_file_holds(path, t) for path, (t, _) in zip(files, stored.tables(), strict=False)]
    return {
        _LEVELS_AGREE.name: checks.check_weather_year_levels_agree(stored.weather_years),
        _ORDERED.name: checks.check_planning_peaks_ordered(stored.planning_peaks),
        _FILE_HOLDS.name: min(held, key=lambda verdict: verdict.passed),
        _FILES_HOLD.name: YearOutputs(years, formats).check(files, runtime),
    }
