"""What a release holds beside a run's own files: each weather year's hourly load, and exports."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

from foretell.errors import InputError, listing, note
from foretell.outputs.paths import EXPORTS
from foretell.outputs.writers import OutputLevel, write_output
from foretell.runs.results import Results
from foretell.scenarios import Partition, output_folder
from foretell.sources.paths import files_under

HOURLY_LEVELS = ("ba", "state", "county")


def write_weather_year_load(
    results: Results, partitions: Sequence[Partition], levels: Sequence[str], outputs: Path
) -> None:
    """Write each weather year's hours at some levels, as Parquet, under the folder `outputs`."""
    if not levels:
        return
    if unknown := [level for level in levels if level not in HOURLY_LEVELS]:
        raise InputError(f"There is no level {unknown[0]!r}. Choose from {listing(HOURLY_LEVELS)}")
    settings = results.settings
    if not any(results.weather_years_of(*each) for each in partitions):
        raise InputError(
            "These runs have no weather years. Add them: `foretell run --weather-year`"
        )
    for partition in partitions:
        base = outputs / output_folder(settings, partition).relative_to(settings.output_dir)
        folders = {False: base}
        if settings.perturbations:
            folders[True] = base / settings.perturbed_folder
        for year in results.weather_years_of(*partition):
            for perturbed, folder in folders.items():
                projection = results.projection(*partition, perturbed, year)
                for level in levels:
                    write_output(
                        projection, cast(OutputLevel, level), "parquet", folder / "weather_years"
                    )


def copy_exports(paths: Sequence[Path], release: Path) -> None:
    """Copy files and folders as they are, with the lists that an export writes beside itself."""
    sources: dict[Path, Path] = {}
    for path in map(Path.resolve, paths):
        if not path.exists():
            raise InputError(f"{path}: no such export")
        beside = [path.with_name(f"{path.name}.{kind}.csv") for kind in ("zones", "left_out")]
        files = files_under(path) if path.is_dir() else [path, *filter(Path.exists, beside)]
        root = path if path.name == EXPORTS and path.is_dir() else path.parent
        for file in (file for file in files if not file.is_relative_to(release)):
            if sources.setdefault(file.relative_to(root), file) != file:
                raise InputError(
                    f"{file} and {sources[file.relative_to(root)]} share a name. Give folders"
                )
    for name, file in sources.items():
        (release / EXPORTS / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, release / EXPORTS / name)


def what_is_lacking(results: Results, runs: Sequence[dict[str, Any]], release: Path) -> list[str]:
    """Sentences on what the release does not hold. A note tells the user how to add each thing."""
    names = [path.name for path in release.rglob("*Hourly_Load_Data_*")]
    pairs = {(y, year) for run in runs for y in run["weather_years"] for year in run["years"]}
    lacking = []
    if not all(any(f"_{y}_Scaled_{year}." in name for name in names) for y, year in pairs):
        lacking.append("It does not hold the hourly load of each weather year.")
        note(f"{lacking[-1]} To add that, give --weather-year-load ba, or another level")
    if not (release / EXPORTS).exists():
        lacking.append("It holds no exports for grid models.")
        if (folder := results.settings.output_dir / EXPORTS).is_dir():
            note(f"{lacking[-1]} To add those that were handed over, give --export {folder}")
    return lacking
