"""The commands as Python functions.

Each takes a `config`: the path of a settings file, a mapping with the same keys (its paths start
from the working folder), or None for `foretell.yaml` if there is one and else the sample.
"""

import datetime
from collections.abc import Iterable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from foretell.errors import note
from foretell.projection.levels import hourly_load as hourly_load
from foretell.runs import peak_answers, studies
from foretell.runs.pruning import Pruned, prune_store
from foretell.runs.remembered import settings_as_last_run
from foretell.runs.results import Results
from foretell.runs.runner import LAST_ASSET, Run
from foretell.runs.summary import RunSummary
from foretell.scenarios import Partition, chosen_partitions
from foretell.settings.base import as_list
from foretell.settings.loading import Config, load_settings
from foretell.settings.perturbations import naming_sectors
from foretell.settings.root import Settings

if TYPE_CHECKING:
    from foretell.outputs.export import Export

Location = str | PathLike[str]
Scenarios = str | Sequence[str] | None
Years = int | str | Iterable[int | str] | None


def run(
    config: Config = None,
    *,
    scenarios: Scenarios = None,
    years: Years = None,
    weather_years: Years = None,
    jobs: int | None = None,
    force: bool = False,
    select: Sequence[str] = (),
) -> RunSummary:
    """Project hourly load and write the outputs, doing only the work that is out of date.

    `scenarios`, `years` (such as ``"2020:2100"``) and `weather_years` replace the settings' own.
    A scenario-year remembers its weather years until others are asked for, or ``"none"``.
    `force` builds everything again, and `select` the named assets. If a scenario-year fails, the
    others are finished first, and then the error lists it.
    """
    settings = load_settings(config, scenarios=scenarios, years=years, weather_years=weather_years)
    summary = Run.as_asked(settings, force, select, jobs).complete()
    summary.raise_failures()
    return summary


def planning_peaks(
    regions: str | int | Sequence[str | int] | None = None,
    config: Config = None,
    *,
    years: Years = None,
    scenarios: Scenarios = None,
    weather_years: Years = None,
    perturbed: bool = False,
    jobs: int | None = None,
) -> pd.DataFrame:
    """The 1-in-2 and 1-in-10 peaks of some regions, computed if need be: `foretell peaks`.

    Args:
        regions: Names such as ``"ERCOT"`` or ``"Harris County, TX"``. Default: the settings'.
        config: The settings. None are needed.
        years: Such as ``2030`` or ``"2026:2040"``.
        scenarios: Default: the settings', or else `reference`.
        weather_years: Default: the scenario's or the settings', or else all.
        perturbed: Whether to add the settings' `perturbations`.
        jobs: Processes. Default: every core.

    Returns:
        A row for each `scenario`, `year`, region and season, with the columns of
        ``planning_peaks.csv`` (peaks in MW) and the season's mean `energy_twh`.
        ``attrs["stand_ins"]`` names the stand-ins that it rests on.
    """
    asked: dict[str, Any] = {"scenarios": scenarios, "years": years, "weather_years": weather_years}
    answer = peak_answers.answer_for(regions, config, perturbed, jobs, **asked)
    for message in answer.notes:
        note(message)
    return answer.table


def project(
    scenario: str,
    year: int,
    config: Config = None,
    *,
    perturbed: bool = False,
    weather_year: int | None = None,
) -> xr.Dataset:
    """One scenario-year's projection, computed if it is out of date, without the four outputs.

    It holds `ba_load_mwh` and `state_load_mwh` by hour (and `raw_…`, before scaling), each BA's
    `weight` in each county, and each state's `scaling_factor` and `target_twh`. `hourly_load`
    gives the other levels. `attrs["stand_ins"]` names any stand-ins. `weather_year` chooses one of
    the `weather_years`.
    """
    settings = load_settings(config, scenarios=scenario, years=year)
    also = ["weather_year_scaling"] * bool(weather_year) + ["sector_sizes"] * perturbed
    for message in _bring_up_to_date(settings, Partition(scenario, year), also):
        note(message)
    return open_results(config).projection(scenario, year, perturbed, weather_year)


def _bring_up_to_date(settings: Settings, partition: Partition, also: Sequence[str]) -> list[str]:
    """Build a scenario-year's own projection, and `also` some other assets. Gives the notes."""
    summary = Run(settings, ["state_scaling", LAST_ASSET, *also], [partition]).complete()
    summary.raise_failures()
    return summary.notes


def open_results(config: Config = None) -> Results:
    """What runs have left in the store: projections, scores, cleaned demand, checks."""
    return Results(load_settings(config))


def open_ensemble(config: Config = None) -> xr.Dataset:
    """Every finished scenario-year as one lazy dataset, in MWh.

    `ba_load_mwh`, `state_load_mwh`, `county_load_mwh` and any `subregion_load_mwh` are by
    `scenario`, `year`, `hour` and region, and also by `weather_year` if any run had
    `weather_years`. `time_utc` gives the stamps. Only what is selected is computed, from the store,
    so no county file is needed. What has not been run is NaN. `stale` marks, with a warning, the
    scenario-years whose inputs, settings or code have changed since.
    """
    from foretell.runs.lazy import open_lazily

    return open_lazily(load_settings(config))


def evaluate(
    config: Config = None, *, out: Location | None = None, jobs: int | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each BA's scores on the test years, and its hourly predictions in MWh.

    Given the folder `out`, also writes `scores.csv` and `predictions.parquet` there.
    """
    folder = Path(out) if out else None
    if folder:
        folder.mkdir(parents=True, exist_ok=True)  # before the work, in case it cannot be made
    (history := studies.history_run(load_settings(config), studies.EVALUATED, jobs)).complete()
    return studies.evaluate(history, folder)


def tune(config: Config = None, *, jobs: int | None = None) -> None:
    """Search each BA's hyperparameters. The next run trains with the winners."""
    (history := studies.history_run(load_settings(config), studies.SEARCHED, jobs)).complete()
    studies.tune(history)


def fetch(
    sources: str | Sequence[str],
    config: Location | None = None,
    *,
    years: Years = None,
    out: Location | None = None,
    mirror: str | None = None,
    refresh: bool = False,
) -> dict[str, list[Path]]:
    """Download inputs into the folder `out`, and point the settings file `config` at them.

    Returns the paths by their key under `inputs`. The options are those of `foretell fetch`.
    """
    from foretell.sources.fetching.fetch import fetch as download

    return download(
        as_list(sources),
        years=as_list(years),
        config=Path(config) if config else None,
        folder=Path(out) if out else None,
        mirror=mirror,
        refresh=refresh,
    )


def export(
    zones: Location | None = None,
    config: Config = None,
    *,
    out: Location | None = None,
    level: str | None = None,
    regions: str | Sequence[str] | None = None,
    layout: str = "wide",
    scenario: str | None = None,
    year: int | None = None,
    weather_years: Years = None,
    perturbed: bool = False,
    utc_offset: int = 0,
    wrap: bool = False,
    name_column: str | None = None,
    weight_column: str | None = None,
    crs: str | None = None,
    layer: str | None = None,
    sheet: str | None = None,
    reach_km: float = 100.0,
    cross_states: bool = False,
) -> "Export":
    """Write a finished run's hourly load for the zones or buses in the file `zones`, or a `level`.

    If the run is stale, its projection is first brought up to date.

    `level` is ``"ba"``, ``"subregion"``, ``"state"`` or another of `hourly_load`; `regions` keeps
    only some. `layout` is ``"wide"``, ``"genx"``, ``"plexos"``, ``"gridview"`` or
    ``"powergenome"``. `out` is by default a CSV in ``<output_dir>/exports``. `scenario` and `year`
    are needed only if the finished runs and the settings leave a choice. `weather_years` (such as
    ``"2016:2019"``) gives a file for each; PowerGenome's one file holds all by default. `perturbed`
    adds the settings' perturbations. `read_zones` and `export_load`, in `foretell.outputs.export`,
    explain the other options.
    """
    from foretell.outputs.export.choice import choose_run
    from foretell.outputs.export.request import export_run

    settings = load_settings(config)
    results = Results(settings, warn=False)
    scenario, year = choose_run(results.finished(), scenario, year, chosen_partitions(settings))
    partition, many = Partition(scenario, year), bool(weather_years) or layout == "powergenome"
    lacks_years = many and not results.weather_years_of(scenario, year)
    also = ["weather_year_scaling"] * many + ["sector_sizes"] * perturbed
    lacks_sizes = (
        perturbed
        and naming_sectors(settings.perturbations)
        and "sector_sizes" not in results.stored(partition)
    )
    if lacks_years or lacks_sizes or results.stale([partition], also):
        _bring_up_to_date(settings_as_last_run(settings, results.store, partition), partition, also)
    return export_run(
        partial(results.projection, scenario, year, perturbed),
        results.weather_years_of(scenario, year),
        settings.output_dir,
        zones=Path(zones) if zones else None,
        level=level,
        regions=regions,
        layout=layout,
        weather_years=weather_years,
        out=Path(out) if out else None,
        utc_offset=utc_offset,
        wrap=wrap,
        perturbed=perturbed,
        name_column=name_column,
        weight_column=weight_column,
        crs=crs,
        layer=sheet or layer,
        reach_km=reach_km,
        cross_states=cross_states,
        reading=settings.reading,
    )


def report(
    config: Config = None,
    *,
    out: Location | None = None,
    scenarios: Scenarios = None,
    years: Years = None,
) -> Path:
    """Write the HTML report, by default in `output_dir`, and return its path.

    It covers every finished run; `scenarios` and `years` choose those shown hour by hour.
    """
    from foretell.reporting.writer import write_report

    settings = load_settings(config)
    chosen = load_settings(config, scenarios=scenarios, years=years)
    return write_report(
        Results(settings, warn=False),
        Path(out) if out else settings.output_dir / "report.html",
        scenarios=chosen.scenarios if scenarios else (),
        years=chosen.years if years else (),
    )


def prune(
    config: Config = None,
    *,
    scenarios: Scenarios = None,
    years: Years = None,
    dry_run: bool = False,
) -> Pruned:
    """Remove unfinished files and parts that nothing uses, and any scenario-years that are named.

    What `planning_peaks` has kept goes too.

    `scenarios` or `years` name those, or both together. They go from the store and from
    `ensemble.csv`, with the output files of their last run. `dry_run` only says what would go.
    """
    chosen_years = load_settings({}, years=years).years if years else ()
    return prune_store(load_settings(config), as_list(scenarios), chosen_years, dry_run=dry_run)


def release(
    out: Location,
    config: Config = None,
    *,
    scenarios: Scenarios = None,
    years: Years = None,
    authors: Sequence[str] = (),
    license: str = "CC-BY-4.0",
    title: str | None = None,
    doi: str | None = None,
    date: datetime.date | str | None = None,
    weather_year_load: str | Sequence[str] = (),
    exports: Location | Sequence[Location] = (),
) -> Path:
    """Freeze what has been run into the new folder `out`, as a Frictionless data package.

    `scenarios` and `years` narrow it. Refuses if a blocking check failed or anything is out of
    date. `authors`, `license` (an SPDX name), `title`, `doi` and `date` (by default today) go in
    the citation file. `weather_year_load` names the levels, such as ``"ba"``, at which to add each
    weather year's hourly load. `exports` are files or folders to add as they are.
    """
    from foretell.releases.freezing import freeze

    settings = load_settings(config, scenarios=scenarios, years=years)
    freeze(
        settings,
        Path(out),
        scenarios=settings.scenarios if scenarios else (),
        years=settings.years if years else (),
        authors=as_list(authors or "foretell contributors"),
        license_id=license,
        title=title,
        doi=doi,
        date=date,
        weather_year_load=list(dict.fromkeys(as_list(weather_year_load))),
        exports=[Path(each) for each in as_list(exports)],
        config=Path(config) if isinstance(config, str | PathLike) else None,
    )
    return Path(out)


def verify(
    release: Location,
    *,
    rebuild: bool = False,
    project: Location | None = None,
    jobs: int | None = None,
) -> None:
    """Raise `ForetellError`, naming the files, unless a release is as it was released.

    With `rebuild`, also compute it again from its inputs, whose relative paths start from
    `project` (by default where it was made, or else the working folder), and compare the data
    files byte for byte.
    """
    from foretell.releases import verifying

    verifying.check_hashes(Path(release))
    if rebuild:
        folder = Path(project) if project else None
        verifying.check_rebuild(Path(release), folder, jobs)
