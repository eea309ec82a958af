"""The files that users read: the four outputs, and their perturbed counterparts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.errors import InputError
from foretell.outputs.output_tables import files_of_level, read_output, read_outputs
from foretell.outputs.writers import OutputFormat, OutputLevel, write_output
from foretell.outputs.written_checks import check_written
from foretell.projection import checks
from foretell.projection.perturbations import perturb
from foretell.projection.target_choice import target_choice
from foretell.projection.targets import targets_for_year
from foretell.provenance import declare_stand_in, describe
from foretell.scenarios import Partition
from foretell.settings.perturbations import Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Outputs as OutputSettings
from foretell.settings.root import Settings
from foretell.stages.load import BaLoad
from foretell.stages.projection import PROJECTION, SUBREGIONS_SUM, TARGETS_MET, Scaling, assemble
from foretell.stages.stage import Check, Needs, Runtime, stage
from foretell.stages.targets import Targets
from foretell.store.codecs import ReadBack, table_parts
from foretell.store.schemas import Column, Schema

LEVELS: dict[str, OutputLevel] = {
    "state_summary": "summary",
    "ba_hourly": "ba",
    "state_hourly": "state",
    "county_hourly": "county",
}
"""Each output asset's key under `outputs` in the settings."""

_READ_BACK = "Read back, the files hold the projection, in which"
BAS_SUM = Check("bas_sum_to_nation", f"{_READ_BACK} every hour's BAs add up to the nation.")
STATES_SUM = Check(
    "states_sum_to_nation", f"{_READ_BACK} every hour's states add up to the nation."
)
COUNTIES_SUM = Check(
    "counties_sum_to_states", f"{_READ_BACK} every hour's counties add up to their state."
)

_STATE = (
    Column("State_Name", "text", "The state"),
    Column("State_FIPS", "integer", "Its FIPS code × 1,000"),
)
_SUMMARY = (
    Column("Year", "integer", "The year of the targets"),
    *_STATE,
    Column("Scaling_Factor", "float", "Scaled over raw annual load"),
    Column("GCAM_USA_Load_TWh", "float", "The annual target", "TWh"),
    Column("Raw_TELL_Load_TWh", "float", "Annual load before scaling", "TWh"),
    Column("Scaled_TELL_Load_TWh", "float", "Annual load", "TWh"),
    Column("State_Scaling_Factor", "float", "The factor again, as TELL's guide names it"),
    Column(
        "Target_Source", "text", "Where the target comes from, if not as in TELL", optional=True
    ),
)


def _hourly(word: str, *labels: Column) -> Schema:
    return (
        *labels,
        Column("Time_UTC", "time", "The end of the hour, in UTC"),
        Column(f"Raw_TELL_{word}_Load_MWh", "float", "Load before scaling", "MWh"),
        Column(f"Scaled_TELL_{word}_Load_MWh", "float", "Load", "MWh"),
    )


_SCHEMAS: dict[OutputLevel, Schema] = {
    "summary": _SUMMARY,
    "ba": _hourly(
        "BA", Column("BA_Code", "text", "The BA"), Column("BA_Number", "integer", "EIA's number")
    ),
    "state": _hourly("State", *_STATE),
    "county": _hourly(
        "County",
        Column("County_Name", "text", "The county"),
        Column("County_FIPS", "integer", "Its FIPS code"),
        *_STATE,
    ),
}


@dataclass(frozen=True)
class Outputs:
    """A projection, and the format in which each of its levels is to be written."""

    projection: xr.Dataset
    formats: Mapping[OutputLevel, OutputFormat]


def write_outputs(outputs: Outputs, folder: Path, runtime: Runtime) -> list[Path]:
    """Write each level into `folder`, and return the files."""
    return [
        path
        for level, format in outputs.formats.items()
        for path in write_output(outputs.projection, level, format, folder, jobs=runtime.jobs)
    ]


def chosen_formats(outputs: OutputSettings) -> dict[OutputLevel, OutputFormat]:
    """The levels that are asked for, with their formats."""
    formats = {level: getattr(outputs, level) for level in LEVELS.values()}
    return {level: format for level, format in formats.items() if format not in (None, "none")}


def _one_level(level: OutputLevel) -> dict[str, Any]:
    def needs(settings: Settings, _: Partition) -> Needs | None:
        format = chosen_formats(settings.outputs).get(level)
        return Needs({"format": format}) if format else None

    codec = ReadBack(_SCHEMAS[level], read_output)
    return {"needs": needs, "codec": codec, "publish": write_outputs, "partitioned": True}


def _output(projection: xr.Dataset, level: OutputLevel, format: OutputFormat) -> Outputs:
    sizes = projection.sizes
    rows = sizes["state"] if level == "summary" else sizes[level] * sizes["time_utc"]
    describe(format=format, rows=rows)
    return Outputs(projection, {level: format})


def _read_back(level: OutputLevel) -> Callable[..., Mapping[str, Verdict]]:
    def judge(
        files: Sequence[Path],
        ba_load: BaLoad,
        subregion_load: pd.DataFrame | None,
        allocation_weights: xr.DataArray,
        state_scaling: Scaling,
        runtime: Runtime,
    ) -> Mapping[str, Verdict]:
        projection = assemble(ba_load, subregion_load, allocation_weights, state_scaling)
        return check_written(files, projection, level, jobs=runtime.jobs)

    return judge


@stage(code_version="2", **_one_level("summary"))
def state_summary(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
    *,
    format: OutputFormat,
) -> Outputs:
    """The states' years, to be written in `format`."""
    return _output(
        assemble(ba_load, subregion_load, allocation_weights, state_scaling), "summary", format
    )


@stage(code_version="2", **_one_level("ba"))
def ba_hourly(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
    *,
    format: OutputFormat,
) -> Outputs:
    """The BAs' hours, to be written in `format`."""
    return _output(
        assemble(ba_load, subregion_load, allocation_weights, state_scaling), "ba", format
    )


@stage(code_version="2", **_one_level("state"))
def state_hourly(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
    *,
    format: OutputFormat,
) -> Outputs:
    """The states' hours, to be written in `format`."""
    return _output(
        assemble(ba_load, subregion_load, allocation_weights, state_scaling), "state", format
    )


@stage(code_version="2", **_one_level("county"))
def county_hourly(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
    *,
    format: OutputFormat,
) -> Outputs:
    """The counties' hours, to be written in `format`."""
    return _output(
        assemble(ba_load, subregion_load, allocation_weights, state_scaling), "county", format
    )


state_summary.checked(TARGETS_MET)(_read_back("summary"))
ba_hourly.checked(BAS_SUM)(_read_back("ba"))
state_hourly.checked(STATES_SUM, COUNTIES_SUM)(_read_back("state"))
county_hourly.checked(COUNTIES_SUM)(_read_back("county"))


@dataclass(frozen=True)
class Perturber:
    """Adds perturbations to a projection. They may grow with a sector of the `gcam` table."""

    perturbations: Sequence[Perturbation]
    reading: ReadingSettings
    gcam: pd.DataFrame | None

    @classmethod
    def of(cls, state_targets: Targets, perturbing: Mapping[str, Any]) -> "Perturber":
        """From the `perturbing` settings of `perturbation_needs`."""
        gcam = state_targets.get(perturbing["gcam_table"])
        return cls(perturbing["perturbations"], perturbing["reading"], gcam)

    def __call__(self, base: xr.Dataset, base_year: int | None) -> xr.Dataset:
        return perturb(
            base, self.perturbations, self._sector_twh, self.reading, base_year=base_year
        )

    def declare_stand_ins(self) -> None:
        """Say which of the profiles are examples."""
        for each in self.perturbations:
            if each.stand_in:
                declare_stand_in(f"Perturbation: {each.stand_in}")

    def _sector_twh(self, sector: str, year: int) -> pd.Series:
        if self.gcam is None:
            raise InputError(
                f"growing with the sector {sector!r} needs the scenario in inputs.gcam"
            )
        return targets_for_year(self.gcam, year, sector)


def perturbation_needs(
    settings: Settings, partition: Partition, projected: Mapping[str, tuple[str, ...]]
) -> Needs:
    """What perturbing the `projected` assets needs, as the setting `perturbing`."""
    gcam = target_choice(settings, partition).gcam_table
    own = {"perturbations": settings.perturbations, "reading": settings.reading, "gcam_table": gcam}
    files = {"perturbations": [path for each in settings.perturbations for path in each.files()]}
    upstream = {**projected, "state_targets": table_parts([gcam])}
    return Needs({"perturbing": own}, files, upstream, settings.perturbed_folder)


def _perturbed_needs(settings: Settings, partition: Partition) -> Needs | None:
    if not settings.perturbations:
        return None
    needs = perturbation_needs(settings, partition, PROJECTION)
    return replace(needs, settings={**needs.settings, "outputs": chosen_formats(settings.outputs)})


@stage(
    code_version="2",
    needs=_perturbed_needs,
    codec=ReadBack((), read_outputs),
    publish=write_outputs,
    partitioned=True,
)
def perturbed_load(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
    state_targets: Targets,
    *,
    perturbing: Mapping[str, Any],
    perturbations_files: Sequence[Path],
    outputs: Mapping[OutputLevel, OutputFormat],
) -> Outputs:
    """The projection with the perturbations added, to be written in the formats of `outputs`."""
    base = assemble(ba_load, subregion_load, allocation_weights, state_scaling)
    perturber = Perturber.of(state_targets, perturbing)
    perturber.declare_stand_ins()
    perturbed = perturber(base, ba_load.base_year)
    added_mwh = perturbed["ba_load_mwh"].sum() - base["ba_load_mwh"].sum()
    describe(added_twh=round(float(added_mwh) / 1e6, 5))
    return Outputs(perturbed, outputs)


@perturbed_load.checked(
    Check("energy_added", "Every level gains exactly the perturbations' energy."),
    BAS_SUM,
    COUNTIES_SUM,
    SUBREGIONS_SUM,
    Check("net_load_positive", "No region's net load falls below zero.", blocking=False),
)
def _judge_perturbed(
    files: Sequence[Path],
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
    state_targets: Targets,
    perturbing: Mapping[str, Any],
    runtime: Runtime,
) -> dict[str, Verdict]:
    base = assemble(ba_load, subregion_load, allocation_weights, state_scaling)
    perturbed = Perturber.of(state_targets, perturbing)(base, ba_load.base_year)
    verdicts = {
        "energy_added": checks.check_energy_added(base, perturbed),
        BAS_SUM.name: checks.check_bas_sum_to_nation(perturbed),
        COUNTIES_SUM.name: checks.check_counties_sum_to_states(perturbed),
        SUBREGIONS_SUM.name: checks.check_subregions_sum_to_bas(perturbed),
        "net_load_positive": checks.check_net_load_positive(perturbed),
    }
    answers_for = {"summary": "energy_added", "ba": BAS_SUM.name}
    for level, paths in files_of_level(files).items():
        for verdict in check_written(paths, perturbed, level, jobs=runtime.jobs).values():
            if not verdict.passed:
                verdicts[answers_for.get(level, COUNTIES_SUM.name)] = verdict
    return verdicts
