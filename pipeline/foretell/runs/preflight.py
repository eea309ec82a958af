"""Finding what would stop a run, before it does any real work."""

import shutil
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

from foretell import scenarios
from foretell.errors import ForetellError, InputError
from foretell.outputs.writers import estimated_bytes
from foretell.projection.population_choice import people_choice, people_of_year
from foretell.projection.target_choice import choose_targets, target_choice
from foretell.runs.builder import Builder, Outcome
from foretell.runs.remembered import is_remembered, remembered_years_message, settings_to_run
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages.outputs import LEVELS, chosen_formats
from foretell.store.layout import Store
from foretell.weather import year_choice

_FOR_EACH_WEATHER_YEAR = ("weather_year_load", "weather_year_hourly", "perturbed_weather_years")
_BYTES_OF_WEATHER_YEAR = 1_500_000
_STORED_BYTES = {
    "ba_load": 2_000_000,
    "subregion_load": 2_000_000,
    "sector_sizes": 3_000_000,
    "scenario_weather": 6_000_000,
    "clean_demand": 60_000_000,
}


def check_settings(settings: Settings, chosen: Iterable[Partition]) -> None:
    """Refuse missing files and impossible partitions. Reads no input, and writes nothing."""
    for setting, paths in settings.named_inputs():
        for path in paths:
            if not path.exists():
                raise InputError(f"{setting}: there is no file or folder {path}")
    for setting, folder in (("store", settings.store), ("output_dir", settings.output_dir)):
        if not (nearest := _nearest_existing(folder)).is_dir():
            raise InputError(f"{setting}: {nearest} is a file, and a folder is needed")
    scenarios.chosen_bas(settings)
    climate_by_files: dict[tuple[Path, ...], str] = {}
    store = Store(settings.store)
    for partition in chosen:
        scenarios.validate_partition(settings, partition)
        own = settings_to_run(settings, store, partition)
        try:
            for year in year_choice.weather_years(own, partition):
                year_choice.weather_source(own, partition, year, True)
        except InputError as error:
            if not is_remembered(settings, partition):
                raise
            raise InputError(
                f"{error}. {remembered_years_message([partition], own.weather_years)}"
            ) from None
        if (source := year_choice.own_source(own, partition)).kind == "future":
            files = source.files
            climate = scenarios.scenario_of(settings, partition).climate
            if (other := climate_by_files.setdefault(files, climate)) != climate:
                raise InputError(
                    f"inputs.future_weather: {files[0].parent} would serve both {other} and "
                    f"{climate}; give each scenario or climate a folder of its name"
                )


def check_coverage(builder: Builder, chosen: Iterable[Partition]) -> None:
    """Refuse partitions for which the population or the targets have nothing."""
    settings, populations = builder.settings, builder.value("population")
    # Tables have no gaps, so each scenario's first and last year speak for the rest.
    by_scenario = [list(years) for _, years in groupby(sorted(chosen), lambda each: each.scenario)]
    for partition in (years[end] for years in by_scenario for end in (0, -1)):
        people_of_year(populations, people_choice(settings, partition))
        if "state_targets" in builder.finished:
            choose_targets(builder.value("state_targets"), target_choice(settings, partition))


def needed_bytes(settings: Settings, stale: Iterable[Outcome]) -> dict[Path, int]:
    """About how much the store and the output folder will grow."""
    formats = chosen_formats(settings.outputs)
    sizes = {level: estimated_bytes(level, format) for level, format in formats.items()}
    stored, written, store = 0, 0, Store(settings.store)
    for outcome in stale:
        if outcome.replaces:
            continue
        if outcome.asset in LEVELS:
            written += sizes[LEVELS[outcome.asset]]
        elif outcome.asset in _FOR_EACH_WEATHER_YEAR and outcome.partition:
            own = settings_to_run(settings, store, outcome.partition)
            years = len(year_choice.weather_years(own, outcome.partition))
            if outcome.asset == "weather_year_load":
                stored += years * _BYTES_OF_WEATHER_YEAR
            else:
                asked = chosen_formats(settings.weather_year_outputs).items()
                written += years * sum(estimated_bytes(*each) for each in asked)
        elif outcome.asset == "perturbed_load":
            written += sum(sizes.values())
        elif outcome.asset != "scenario_weather" or settings.inputs.future_weather:
            stored += _STORED_BYTES.get(outcome.asset, 100_000)
    needed = {settings.store: stored}
    needed[settings.output_dir] = needed.get(settings.output_dir, 0) + written
    return needed


def check_disk(needed: dict[Path, int]) -> None:
    """Refuse a run that would fill a disk."""
    by_device: dict[int, list[Path]] = {}
    for folder in needed:
        by_device.setdefault(_nearest_existing(folder).stat().st_dev, []).append(folder)
    for folders in by_device.values():
        wanted = sum(needed[folder] for folder in folders)
        free = shutil.disk_usage(_nearest_existing(folders[0])).free
        if wanted > free:
            raise ForetellError(
                f"the run needs about {wanted / 1e9:,.2f} GB in {folders[-1]}, where "
                f"{free / 1e9:,.2f} GB are free; make room, or choose fewer years or `outputs`"
            )


def _nearest_existing(path: Path) -> Path:
    return next(candidate for candidate in (path, *path.parents) if candidate.exists())
