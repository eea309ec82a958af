"""The four outputs that users read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.outputs.output_tables import read_output
from foretell.outputs.writers import OutputFormat, OutputLevel, write_output
from foretell.outputs.written_checks import check_written
from foretell.provenance import describe
from foretell.scenarios import Partition
from foretell.settings.root import Outputs as OutputSettings
from foretell.settings.root import Settings
from foretell.stages.load import BaLoad
from foretell.stages.projection import TARGETS_MET, Scaling, assemble
from foretell.stages.stage import Check, Needs, Runtime, stage
from foretell.store.codecs import ReadBack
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
