"""Each weather year's hourly files, and the weather years' tables and files with perturbations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.outputs.output_tables import files_of_level, read_outputs
from foretell.outputs.writers import OutputFormat, OutputLevel, write_output
from foretell.outputs.written_checks import check_written
from foretell.peaks import checks
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages.outputs import chosen_formats
from foretell.stages.peaks import (
    EVENTS_TABLE,
    FILE_HOLDS,
    LEVELS_AGREE,
    PEAKS_ORDERED,
    PLANNING_TABLE,
    YEARS,
    YEARS_TABLE,
    check_file_holds,
    peak_tables,
    planning_peaks,
    write_table,
)
from foretell.stages.perturbations import Perturber, perturbation_needs
from foretell.stages.stage import Check, Needs, Runtime, stage
from foretell.stages.targets import Targets
from foretell.stages.year_load import WeatherYears, YearScaling, YearTables
from foretell.store.codecs import Fields, Part, ReadBack
from foretell.weather import year_choice

Formats = Mapping[int, Mapping[OutputLevel, OutputFormat]]
"""By weather year, the format of each level that is to be written."""
_FILES_HOLD = Check(
    "files_hold_years", "Read back, each year's files hold its projection, whose levels agree."
)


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
        pairs = zip(held, (PLANNING_TABLE, YEARS_TABLE, EVENTS_TABLE), strict=True)
        return [(table, part) for table, part in pairs if table is not None]

    def write(self, folder: Path, runtime: Runtime) -> list[Path]:
        """Write the tables and then the hours into `folder`, and return the files."""
        tables = [write_table(table, folder, part) for table, part in self.tables()]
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
        PerturbedYears,
        planning_peaks=PLANNING_TABLE,
        weather_years=YEARS_TABLE,
        extreme_events=EVENTS_TABLE,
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
    tables = peak_tables(years, runtime)
    hourly = YearOutputs(years, formats)
    return PerturbedYears(
        planning_peaks(tables), tables.weather_years, tables.extreme_events, hourly
    )


@perturbed_weather_years.checked(LEVELS_AGREE, PEAKS_ORDERED, FILE_HOLDS, _FILES_HOLD)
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
        LEVELS_AGREE.name: checks.check_weather_year_levels_agree(stored.weather_years),
        PEAKS_ORDERED.name: checks.check_planning_peaks_ordered(stored.planning_peaks),
        FILE_HOLDS.name: min(held, key=lambda verdict: verdict.passed),
        _FILES_HOLD.name: YearOutputs(years, formats).check(files, runtime),
    }
