"""The files that users read: the four outputs, those with perturbations, and the ensemble table."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
import xarray as xr

from foretell.checks import Verdict, Verdicts
from foretell.outputs import ensemble_table as ensemble
from foretell.outputs.output_tables import read_output, read_outputs
from foretell.outputs.writers import OutputFormat, OutputLevel
from foretell.outputs.year_files import Formats, YearFiles
from foretell.projection.levels import annual_statistics
from foretell.projection.projection_set import ProjectionSet, Scaling
from foretell.projection.sectors.checks import check_growth_has_a_shape
from foretell.projection.sectors.sizing import SectorSizes
from foretell.projection.year_load import BaLoad
from foretell.provenance import describe
from foretell.scenarios import Partition
from foretell.settings.perturbations import Perturbing
from foretell.settings.root import Outputs, Settings
from foretell.stages import columns
from foretell.stages.projection import (
    GROWTH_HAS_A_SHAPE,
    LABELS,
    PERTURBATION_CHECKS,
    STATISTICS,
    SUBREGIONS_SUM,
    TARGETS_MET,
    headline,
)
from foretell.stages.sets import OWN_YEAR, Targets, own_year, perturbed, set_needs, what_if_needs
from foretell.stages.stage import Check, Needs, Runtime, Stage, stage
from foretell.store.codecs import ReadBack
from foretell.weather.year_choice import own_weather_year

LEVELS: dict[str, OutputLevel] = {
    "state_summary": "summary",
    "ba_hourly": "ba",
    "state_hourly": "state",
    "county_hourly": "county",
}
"""Each output asset's key under `outputs` in the settings."""
GATHERED_PARTS = (STATISTICS.name, LABELS.name)

_BAS_SUM = Check(
    "bas_sum_to_nation",
    "In every hour the BAs add up to the nation, both raw and scaled, to a relative 1e-6. Any BA "
    "files that were written hold this load when they are read back.",
)
_STATES_SUM = Check(
    "states_sum_to_nation",
    "In every hour the states add up to the nation, both raw and scaled, to a relative 1e-6. Any "
    "state files that were written hold this load when they are read back.",
)
_COUNTIES_SUM = Check(
    "counties_sum_to_states",
    "In every hour the counties add up to their state's scaled load, to a relative 1e-6. Any "
    "state or county files that were written hold this load when they are read back.",
)
LEVEL_CHECKS = (TARGETS_MET, _BAS_SUM, _STATES_SUM, _COUNTIES_SUM)
PERTURBED_OUTPUT_CHECKS = (*PERTURBATION_CHECKS, *LEVEL_CHECKS, SUBREGIONS_SUM)


def chosen_formats(outputs: Outputs) -> dict[OutputLevel, OutputFormat]:
    """The levels that are asked for, with their formats."""
    formats = {level: getattr(outputs, level) for level in LEVELS.values()}
    return {level: format for level, format in formats.items() if format not in (None, "none")}


def write_files(files: YearFiles, folder: Path, runtime: Runtime) -> list[Path]:
    """Write the summary and hourly files of a set of weather years, and return their paths."""
    return files.write(folder, runtime.spread, runtime.jobs)


def check_files(
    projections: ProjectionSet, *, formats: Formats, files: Sequence[Path], runtime: Runtime
) -> Verdicts:
    """Read the written files back, and check them and any perturbations in each weather year."""
    return YearFiles(projections, formats).check(files, runtime.spread, runtime.jobs)


def _output(name: str, *checks: Check) -> Stage:
    """Declare the stage that writes one level's files for a scenario-year's own weather."""
    level = LEVELS[name]

    def needs(settings: Settings, partition: Partition) -> Needs | None:
        if not (format := chosen_formats(settings.outputs).get(level)):
            return None
        formats = {own_weather_year(settings, partition): {level: format}}
        return set_needs(settings, partition, OWN_YEAR, formats=formats)

    def one_level(projections: ProjectionSet, *, formats: Formats) -> YearFiles:
        (year,) = projections
        sizes = projections[year].sizes
        rows = sizes["state"] if level == "summary" else sizes[level] * sizes["time_utc"]
        describe(format=formats[year][level], rows=rows)
        return YearFiles(projections, formats)

    codec = ReadBack(columns.OUTPUTS[level], read_output)
    output = Stage(name, one_level, "2", needs, codec, write_files, own_year, partitioned=True)
    output.checked(*checks)(check_files)
    return output


state_summary = _output("state_summary", TARGETS_MET)
ba_hourly = _output("ba_hourly", _BAS_SUM)
state_hourly = _output("state_hourly", _STATES_SUM, _COUNTIES_SUM)
county_hourly = _output("county_hourly", _COUNTIES_SUM)


def _perturbed_needs(settings: Settings, partition: Partition) -> Needs | None:
    if not settings.perturbations:
        return None
    formats = {own_weather_year(settings, partition): chosen_formats(settings.outputs)}
    return what_if_needs(settings, partition, OWN_YEAR, formats=formats)


def _perturbed_own_year(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    scenario_sectors: SectorSizes | None,
    state_scaling: Scaling,
    state_targets: Targets,
    sector_sizes: SectorSizes | None,
    *,
    perturbing: Perturbing,
    own_perturbing: Perturbing | None = None,
) -> ProjectionSet:
    made_of = ba_load, subregion_load, allocation_weights, scenario_sectors, state_scaling
    projections = own_year(*made_of, state_targets, own_perturbing=own_perturbing)
    return perturbed(projections, state_targets, perturbing, sector_sizes)


def _statistics(files: YearFiles) -> pd.DataFrame:
    return annual_statistics(*files.projections.values())


@stage(
    code_version="4",
    needs=_perturbed_needs,
    codec=ReadBack((), read_outputs, replace(STATISTICS, to_table=_statistics)),
    publish=write_files,
    projections=_perturbed_own_year,
    partitioned=True,
)
def perturbed_load(
    projections: ProjectionSet, state_scaling: Scaling, *, formats: Formats
) -> YearFiles:
    """Add the what-if to the scenario-year's own weather year, ready to be written in `formats`."""
    files = YearFiles(projections, formats)
    statistics = _statistics(files)
    before, after = (
        each.loc[each["level"] == "nation", "energy_twh"].item()
        for each in (pd.DataFrame(state_scaling.statistics), statistics)
    )
    describe(added_twh=round(after - before, 5), **headline(statistics))
    return files


perturbed_load.checked(*PERTURBED_OUTPUT_CHECKS)(check_files)


@perturbed_load.checked(GROWTH_HAS_A_SHAPE)
def _check_growth(projections: ProjectionSet, *, perturbing: Perturbing) -> Verdicts:
    """Test this only if the what-if lies within the targets. Otherwise `state_scaling` has."""
    if not any(each.within_target for each in perturbing.perturbations):
        return {}
    return {GROWTH_HAS_A_SHAPE.name: check_growth_has_a_shape(*projections.values())}


def _ensemble_needs(settings: Settings, _: None) -> Needs:
    upstream = {"perturbed_load": (STATISTICS.name,)} if settings.perturbations else {}
    return Needs(upstream={"state_scaling": GATHERED_PARTS, **upstream})


@stage(
    code_version="2",
    needs=_ensemble_needs,
    codec=ReadBack(columns.ENSEMBLE, lambda files: ensemble.read_ensemble_table(files[0])),
    publish=lambda table, folder, _: [ensemble.write_ensemble_table(table, folder)],
    gathers=True,
)
def ensemble_table(
    state_scaling: Mapping[Partition, Scaling],
    perturbed_load: Mapping[Partition, pd.DataFrame] | None,
    *,
    stale: Collection[Partition],
) -> pd.DataFrame:
    """Stack the scenario-years' annual figures, with any what-if's, and mark the `stale` ones."""
    describe(scenario_years=len(state_scaling), stale=len(stale))
    return ensemble.stack_statistics(state_scaling, stale, perturbed_load)


@ensemble_table.checked(
    Check(
        "levels_agree",
        "Read back, the file has every scenario-year, and in each the BAs, the states and the "
        "interconnections add up to the nation's energy, to a relative 1e-6 beyond the file's "
        "rounding.",
    )
)
def _levels_agree(state_scaling: Mapping[Partition, Scaling], *, files: Sequence[Path]) -> Verdict:
    return ensemble.check_ensemble_file(files[0], state_scaling)
