"""The four outputs, as TELL's CSV files, Parquet or NetCDF."""

from pathlib import Path
from typing import Literal

import xarray as xr

from foretell.errors import InputError, listing
from foretell.files import atomic_path
from foretell.outputs.writers import netcdf, parquet, tell_csv
from foretell.outputs.writers.tables import county_labels, hourly_table, provenance, summary_table
from foretell.parallel import core_count

OutputLevel = Literal["summary", "ba", "state", "county"]
OutputFormat = Literal["csv", "parquet", "netcdf"]

COUNTY_FOLDER = "County_Level_Data"
SUFFIXES = {"csv": ".csv", "parquet": ".parquet", "netcdf": ".nc"}
STEMS: dict[OutputLevel, str] = {
    "summary": "TELL_State_Summary_Data",
    "ba": "TELL_Balancing_Authority_Hourly_Load_Data",
    "state": "TELL_State_Hourly_Load_Data",
    "county": "TELL_County_Hourly_Load_Data",
}
_MEGABYTES: dict[str, dict[str, float]] = {
    "summary": {"csv": 0.005, "parquet": 0.01, "netcdf": 0.03},
    "ba": {"csv": 23, "parquet": 5, "netcdf": 8},
    "state": {"csv": 23, "parquet": 3, "netcdf": 4},
    "county": {"csv": 2000, "parquet": 170, "netcdf": 220},
}


def write_output(
    projection: xr.Dataset,
    level: OutputLevel,
    format: OutputFormat,
    folder: Path,
    *,
    jobs: int | None = 1,
) -> list[Path]:
    """Write one output of a projection, whole or not at all, and return its files.

    Args:
        projection: One scenario-year, perturbed or not.
        level: The annual state summary, or the hours of BAs, states or counties.
        format: Counties as CSV take a file each; everything else is one file.
        folder: Usually ``<output_dir>/<scenario>/<year>``.
        jobs: Threads that format CSV (None: one for each core). The bytes do not depend on it.
    """
    _require_choice(level, format)
    threads = jobs or core_count()
    if (level, format) == ("county", "csv"):
        return _write_county_files(projection, Path(folder), threads)
    target = Path(folder) / f"{STEMS[level]}_{_years(projection)}{SUFFIXES[format]}"
    with atomic_path(target) as path:
        if format != "csv":
            _write_binary(projection, level, format, path)
        elif level == "summary":
            tell_csv.write_summary(summary_table(projection), path)
        else:
            tell_csv.write_hourly(hourly_table(projection, level, interval=False), path, threads)
    return [target]


def estimated_bytes(level: OutputLevel, format: OutputFormat) -> int:
    """About how much disk one scenario-year of an output takes, for 54 BAs; rounded up."""
    _require_choice(level, format)
    return round(_MEGABYTES[level][format] * 1e6)


def county_file_names(projection: xr.Dataset) -> list[str]:
    """The name of each county's CSV file, in the order of their codes."""
    labels = county_labels()
    places = (labels["State_Name"] + "_" + labels["County_Name"]).str.replace(" ", "_")
    ending = f"Hourly_Load_Data_{_years(projection)}.csv"
    return [f"TELL_{place}_{ending}" for place in places]


def _write_binary(projection: xr.Dataset, level: str, format: str, path: Path) -> None:
    writer = parquet if format == "parquet" else netcdf
    if level == "summary":
        writer.write_summary(summary_table(projection), path, provenance(projection))
    else:
        table = hourly_table(projection, level, interval=True)
        writer.write_hourly(table, path, provenance(projection))


def _write_county_files(projection: xr.Dataset, folder: Path, threads: int) -> list[Path]:
    table = hourly_table(projection, "county", interval=False)
    names = county_file_names(projection)
    target = folder / COUNTY_FOLDER / str(projection.attrs["weather_year"])
    with atomic_path(target) as temporary:
        temporary.mkdir()
        tell_csv.write_file_per_region(table, [temporary / name for name in names], threads)
    return [target / name for name in names]


def _years(projection: xr.Dataset) -> str:
    return f"{projection.attrs['weather_year']}_Scaled_{projection.attrs['year']}"


def _require_choice(level: str, format: str) -> None:
    for kind, given, valid in (("output", level, STEMS), ("format", format, SUFFIXES)):
        if given not in valid:
            raise InputError(f"Unknown {kind} {given!r}. Choose from {listing(valid)}.")
