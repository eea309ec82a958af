"""The stages that reduce many weather years to peaks and events, and write each year's hours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from foretell.checks import (
    Verdict,
    Verdicts,
    as_plain_data,
    first_failure,
    from_plain_data,
    over_weather_years,
)
from foretell.outputs.output_tables import read_outputs
from foretell.outputs.peak_files import check_file_holds, write_peak_table
from foretell.outputs.year_files import Formats, YearFiles
from foretell.peaks import checks, components, planning
from foretell.peaks.stretches import check_peak_targets_met
from foretell.peaks.weather_years import PeakTables, peak_tables
from foretell.projection.checks import check_mean_meets_targets
from foretell.projection.projection_set import ProjectionSet, Scaling
from foretell.projection.sectors.sizing import SectorSizes
from foretell.provenance import describe
from foretell.scenarios import Partition
from foretell.settings.perturbations import Perturbing
from foretell.settings.root import Methods, Settings
from foretell.stages import columns, outputs
from foretell.stages.load import WITHIN_RANGE
from foretell.stages.projection import PERTURBATION_CHECKS, STRETCHES, SUBREGIONS_SUM, TARGETS_MET
from foretell.stages.sets import (
    ALL_WEATHER_YEARS,
    Targets,
    all_weather_years,
    perturbed,
    set_needs,
    what_if_needs,
)
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, stage
from foretell.stages.year_tables import YearTables
from foretell.store.codecs import Fields, Part, ReadBack
from foretell.store.parts import read_json, write_json
from foretell.weather import year_choice

_TABLES = {
    "planning_peaks": Part("planning_peaks.parquet", columns.PLANNING_PEAKS),
    "weather_years": Part("weather_years.parquet", columns.WEATHER_YEARS),
    "peak_components": Part("peak_components.parquet", columns.PEAK_COMPONENTS),
    "extreme_events": Part("extreme_events.parquet", columns.EXTREME_EVENTS),
}
_PART_PEAKS, _STEPS = Part("part_peaks.parquet"), Part("steps.parquet")
_MODELLED_PEAKS = Part("modelled_peaks.parquet")
_PEAKS_OF_PARTS = (_PART_PEAKS.name, _MODELLED_PEAKS.name)
_VERDICTS = Part(
    "verdicts.json",
    read=lambda path: from_plain_data(read_json(path)),
    write=lambda verdicts, path: write_json(as_plain_data(verdicts), path),
)
_YEAR_TABLE_CHECKS = (
    Check(
        "levels_agree",
        "In each weather year, the BAs, states, counties and interconnections each add up to the "
        "nation's energy, and their peaks to at least the nation's peak, to a relative 1e-6.",
    ),
    Check(
        "peaks_bound_the_year",
        "Each region's annual peak has a time, and is at least the year's mean load, its summer "
        "peak and its winter peak.",
    ),
)
_ORDERED = Check(
    "peaks_ordered",
    "No 1-in-2 peak is above the 1-in-10 peak or the highest year's. Each estimate lies within "
    "its range, and is given exactly where there are enough weather years: 2 for the 1-in-2 peak, "
    "and 10 for the 1-in-10.",
)
_COMPONENTS_SUM = Check(
    "components_sum",
    "In each region above the counties, the components add up to each season's 1-in-2 peak and to "
    "the mean annual energy, to a relative 1e-6.",
)
_EVENTS_WITHIN = Check(
    "events_within_years",
    "Each event ends after it starts, has a temperature beyond its threshold, and peaks no higher "
    "than its region does in that weather year.",
)
_FILE_HOLDS = Check(
    "file_holds_table",
    "Read back, each CSV file has its table's regions and its figures in MWh, to their rounding.",
)
_FILES_HOLD = Check(
    "files_hold_years",
    "Read back, each weather year's hourly and summary files hold its load, and pass the checks "
    "of their levels' sums and targets.",
)
_PROFILES_FIT = Check(
    "profiles_fit_years",
    "No hourly profile that follows one year's weather is added to several weather years. A "
    "profile follows the weather if over 10% of its days stand out from the same weekday of the "
    "weeks before and after.",
    blocking=False,
)


def _write(name: str, table: pd.DataFrame, folder: Path, _runtime: Runtime) -> list[Path]:
    return [write_peak_table(table, folder / f"{name}.csv")]


def _years_needs(settings: Settings, partition: Partition) -> Needs | None:
    return set_needs(settings, partition, ALL_WEATHER_YEARS) if settings.weather_years else None


@stage(
    code_version="4",
    needs=_years_needs,
    codec=Fields(
        PeakTables,
        weather_years=_TABLES["weather_years"],
        extreme_events=_TABLES["extreme_events"],
        worst_weeks=Part("worst_weeks.parquet"),
        part_peaks=_PART_PEAKS,
        modelled_peaks=_MODELLED_PEAKS,
        steps=_STEPS,
        on_top_twh=Part("on_top.parquet"),
        verdicts=_VERDICTS,
    ),
    publish=lambda tables, *where: _write("weather_years", tables.weather_years, *where),
    projections=all_weather_years,
    partitioned=True,
)
def weather_years(projections: ProjectionSet, *, runtime: Runtime) -> PeakTables:
    """Reduce each weather year's hours to its energy, peaks, ramp, events and worst weeks."""
    return peak_tables(projections, runtime.spread)


def _check_profiles(projections: ProjectionSet) -> Verdicts:
    if not (perturber := projections.perturber):
        return {}
    return {_PROFILES_FIT.name: perturber.check_profiles_fit_years(len(projections))}


def _check_table_of_years(table: pd.DataFrame) -> dict[str, Verdict]:
    return {
        "levels_agree": checks.check_weather_year_levels_agree(table),
        "peaks_bound_the_year": checks.check_peaks_bound_the_year(table),
    }


@weather_years.checked(
    Check(
        "mean_meets_targets",
        "The mean energy of the weather years equals each binding target, plus whatever "
        "perturbations add on top of it, to a relative 1e-6.",
    ),
    *_YEAR_TABLE_CHECKS,
    _FILE_HOLDS,
    TARGETS_MET,
    SUBREGIONS_SUM,
    WITHIN_RANGE,
    *PERTURBATION_CHECKS,
    _PROFILES_FIT,
)
def _check_years(
    weather_years: PeakTables, projections: ProjectionSet, *, files: Sequence[Path]
) -> Verdicts:
    table, any_year = weather_years.weather_years, projections.scaling.of(min(projections))
    return _check_table_of_years(table) | {
        **over_weather_years(weather_years.verdicts),
        **_check_profiles(projections),
        "mean_meets_targets": check_mean_meets_targets(table, any_year, weather_years.on_top_twh),
        _FILE_HOLDS.name: check_file_holds(files[0], table),
    }


def _planning_needs(settings: Settings, _: Partition) -> Needs | None:
    parts = {"weather_years": _PEAKS_OF_PARTS, "weather_year_scaling": (STRETCHES.name,)}
    return Needs({"methods": settings.methods}, upstream=parts) if settings.weather_years else None


@stage(
    code_version="2",
    needs=_planning_needs,
    codec=_TABLES["planning_peaks"],
    publish=partial(_write, "planning_peaks"),
    partitioned=True,
)
def planning_peaks(weather_years: PeakTables, *, methods: Methods) -> pd.DataFrame:
    """Estimate each region's 1-in-2 and 1-in-10 peaks, by season."""
    table = planning.planning_peaks(weather_years.part_peaks, methods, weather_years.modelled_peaks)
    describe(headline=planning.headline(table))
    return table


@planning_peaks.checked(_ORDERED, _FILE_HOLDS)
def _check_planning(planning_peaks: pd.DataFrame, *, files: Sequence[Path]) -> Verdicts:
    return {
        _ORDERED.name: checks.check_planning_peaks_ordered(planning_peaks),
        _FILE_HOLDS.name: check_file_holds(files[0], planning_peaks),
    }


@planning_peaks.checked(
    Check(
        "peak_targets_met",
        "Each BA's 1-in-2 peak equals any target for that season, to a relative 1e-4.",
    )
)
def _check_peak_targets(planning_peaks: pd.DataFrame, weather_year_scaling: Scaling) -> Verdicts:
    if (stretches := weather_year_scaling.stretches) is None:
        return {}
    return {"peak_targets_met": check_peak_targets_met(planning_peaks, stretches)}


def _components_needs(settings: Settings, _: Partition) -> Needs | None:
    parts = {"weather_years": (_STEPS.name, _TABLES["weather_years"].name), "planning_peaks": WHOLE}
    return Needs({"methods": settings.methods}, upstream=parts) if settings.weather_years else None


@stage(
    code_version="1",
    needs=_components_needs,
    codec=_TABLES["peak_components"],
    publish=partial(_write, "peak_components"),
    partitioned=True,
)
def peak_components(weather_years: PeakTables, *, methods: Methods) -> pd.DataFrame:
    """Divide each region's seasonal energy and 1-in-2 peak among their causes."""
    return components.peak_components(weather_years.steps, methods)


@peak_components.checked(_COMPONENTS_SUM, _FILE_HOLDS)
def _check_components(
    peak_components: pd.DataFrame,
    planning_peaks: pd.DataFrame,
    weather_years: PeakTables,
    *,
    files: Sequence[Path],
) -> Verdicts:
    tables = peak_components, planning_peaks, weather_years.weather_years
    return {
        _COMPONENTS_SUM.name: components.check_components_sum(*tables),
        _FILE_HOLDS.name: check_file_holds(files[0], peak_components),
    }


def _events_needs(settings: Settings, _: Partition) -> Needs | None:
    # Loads from `inputs.ba_load` come with no temperatures.
    return Needs() if settings.weather_years and not settings.inputs.ba_load else None


@stage(
    code_version="1",
    needs=_events_needs,
    codec=_TABLES["extreme_events"],
    publish=partial(_write, "extreme_events"),
    partitioned=True,
)
def extreme_events(weather_years: PeakTables) -> pd.DataFrame:
    """Pass on the heat waves and cold snaps, which `weather_years` found while it had the hours."""
    return weather_years.extreme_events


@extreme_events.checked(_EVENTS_WITHIN, _FILE_HOLDS)
def _check_events(
    extreme_events: pd.DataFrame, weather_years: PeakTables, *, files: Sequence[Path]
) -> Verdicts:
    within = checks.check_events_within_years(extreme_events, weather_years.weather_years)
    return {
        _EVENTS_WITHIN.name: within,
        _FILE_HOLDS.name: check_file_holds(files[0], extreme_events),
    }


def _formats(settings: Settings, partition: Partition) -> Formats:
    """The formats of `weather_year_outputs` by year, leaving out files that `outputs` writes."""
    asked, own = map(outputs.chosen_formats, (settings.weather_year_outputs, settings.outputs))
    formats = dict.fromkeys(year_choice.weather_years(settings, partition), asked)
    if (year := year_choice.own_weather_year(settings, partition)) in formats:
        formats[year] = {level: each for level, each in asked.items() if own.get(level) != each}
    return {year: levels for year, levels in formats.items() if levels}


def _hourly_needs(settings: Settings, partition: Partition) -> Needs | None:
    formats = settings.weather_years and _formats(settings, partition)
    return set_needs(settings, partition, ALL_WEATHER_YEARS, formats=formats) if formats else None


@stage(
    code_version="1",
    needs=_hourly_needs,
    codec=ReadBack((), read_outputs),
    publish=outputs.write_files,
    projections=all_weather_years,
    partitioned=True,
)
def weather_year_hourly(projections: ProjectionSet, *, formats: Formats) -> YearFiles:
    """Each weather year's outputs, to be written side by side in `formats`."""
    return YearFiles(projections, formats)


@weather_year_hourly.checked(_FILES_HOLD, *outputs.LEVEL_CHECKS)
def _check_hourly(
    projections: ProjectionSet, *, formats: Formats, files: Sequence[Path], runtime: Runtime
) -> Verdicts:
    verdicts = outputs.check_files(projections, formats=formats, files=files, runtime=runtime)
    of_levels = (verdicts[each.name] for each in outputs.LEVEL_CHECKS if each.name in verdicts)
    sound = Verdict(True, "Each weather year's files hold its projection.")
    return {_FILES_HOLD.name: first_failure(of_levels, sound), **verdicts}


@dataclass(frozen=True)
class PerturbedYears:
    """The peak tables with the what-if added, its hourly files, and each year's verdicts."""

    planning_peaks: pd.DataFrame
    weather_years: pd.DataFrame
    extreme_events: pd.DataFrame | None
    hourly: YearFiles | None = None
    peak_components: pd.DataFrame | None = None
    verdicts: Mapping[int, Verdicts] | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        """Each table that there is, by name."""
        return {name: table for name in _TABLES if (table := getattr(self, name)) is not None}

    def write(self, folder: Path, runtime: Runtime) -> list[Path]:
        """Write the tables and then the hours into `folder`, and return the files."""
        files = [path for each in self.tables().items() for path in _write(*each, folder, runtime)]
        return files + (outputs.write_files(self.hourly, folder, runtime) if self.hourly else [])


def _perturbed_needs(settings: Settings, partition: Partition) -> Needs | None:
    if not (settings.weather_years and settings.perturbations):
        return None
    own = {"formats": _formats(settings, partition), "methods": settings.methods}
    needs = what_if_needs(settings, partition, ALL_WEATHER_YEARS, **own)
    parts = {"weather_years": (*_PEAKS_OF_PARTS, _STEPS.name)}
    return replace(needs, upstream={**(needs.upstream or {}), **parts})


def perturbed_years(
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    scenario_sectors: SectorSizes | None,
    weather_year_scaling: Scaling,
    state_targets: Targets,
    sector_sizes: SectorSizes | None,
    *,
    perturbing: Perturbing,
    own_perturbing: Perturbing | None = None,
    runtime: Runtime,
) -> ProjectionSet:
    """A scenario-year under each of its weather years, with the settings' what-if."""
    made_of = weather_year_load, allocation_weights, scenario_sectors, weather_year_scaling
    projections = all_weather_years(
        *made_of, state_targets, own_perturbing=own_perturbing, runtime=runtime
    )
    return perturbed(projections, state_targets, perturbing, sector_sizes)


@stage(
    code_version="5",
    needs=_perturbed_needs,
    codec=Fields(PerturbedYears, **_TABLES, verdicts=_VERDICTS),
    publish=PerturbedYears.write,
    projections=perturbed_years,
    partitioned=True,
)
def perturbed_weather_years(
    projections: ProjectionSet,
    weather_years: PeakTables,
    *,
    formats: Formats,
    methods: Methods,
    runtime: Runtime,
) -> PerturbedYears:
    """Compute the weather years' tables and hourly files again, with the what-if added."""
    tables = peak_tables(projections, runtime.spread, is_what_if=True)
    modelled = weather_years.modelled_peaks
    modelled = weather_years.part_peaks if modelled is None else modelled
    peaks = planning.planning_peaks(tables.part_peaks, methods, modelled)
    describe(headline=planning.headline(peaks))
    steps = components.with_unscaled(tables.steps, weather_years.steps)
    return PerturbedYears(
        peaks,
        tables.weather_years,
        tables.extreme_events,
        YearFiles(projections, formats),
        components.peak_components(steps, methods),
        tables.verdicts,
    )


@perturbed_weather_years.checked(
    *_YEAR_TABLE_CHECKS, _ORDERED, _COMPONENTS_SUM, _EVENTS_WITHIN, _FILE_HOLDS
)
def _check_perturbed_tables(
    perturbed_weather_years: PerturbedYears, *, files: Sequence[Path]
) -> Verdicts:
    stored = perturbed_weather_years
    verdicts = _check_table_of_years(stored.weather_years)
    verdicts[_ORDERED.name] = checks.check_planning_peaks_ordered(stored.planning_peaks)
    verdicts[_COMPONENTS_SUM.name] = components.check_components_sum(
        stored.peak_components, stored.planning_peaks, stored.weather_years
    )
    if (events := stored.extreme_events) is not None:
        within = checks.check_events_within_years(events, stored.weather_years)
        verdicts[_EVENTS_WITHIN.name] = within
    held = list(map(check_file_holds, files, stored.tables().values()))
    return verdicts | {_FILE_HOLDS.name: first_failure(held, held[0])}


@perturbed_weather_years.checked(_FILES_HOLD, *outputs.PERTURBED_OUTPUT_CHECKS, _PROFILES_FIT)
def _check_perturbed_hours(
    perturbed_weather_years: PerturbedYears,
    projections: ProjectionSet,
    *,
    formats: Formats,
    files: Sequence[Path],
    runtime: Runtime,
) -> Verdicts:
    """The verdicts that were reached with the peaks, or newer ones where files are read back."""
    verdicts = dict(over_weather_years(perturbed_weather_years.verdicts or {}))
    if formats:
        verdicts |= _check_hourly(projections, formats=formats, files=files, runtime=runtime)
    return {**verdicts, **_check_profiles(projections)}
