"""The commands as Python functions.

Each takes a `config`. That is the path of a settings file, or a mapping with the same keys, whose
paths start from the working folder. None means ``foretell.yaml`` if there is one, and otherwise
the defaults.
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
    """Project hourly load and write the outputs, doing only the work that is stale.

    Args:
        config: A settings file, a mapping with the same keys, or None for the default.
        scenarios: Names of scenarios, or ``"all"``, in place of the settings' own.
        years: Target years in place of the settings' own, such as ``2030`` or ``"2020:2100"``.
        weather_years: Weather years in place of the settings' own, ``"all"`` or ``"none"``.
            A scenario-year keeps its weather years until others are asked for.
        jobs: The number of processes. By default there is one for each core.
        force: Whether to build everything again, even if it is fresh.
        select: Assets to build again. Nothing downstream of them is built.

    Returns:
        What was built, the checks' warnings, the stand-ins, and each scenario-year's national
        energy in TWh and peak in MW.

    Raises:
        ForetellError: If a scenario-year fails. The others are finished first.

    Example:
        >>> import foretell
        >>> summary = foretell.run(scenarios="rcp85hotter_ssp3", years=2050)
        >>> round(summary.headlines["rcp85hotter_ssp3", 2050].energy_twh, -2)
        6000.0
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
    """The 1-in-2 and 1-in-10 peaks of some regions, as `foretell peaks` prints them.

    Only the BAs that the regions depend on are projected, and no earlier run is needed.

    Args:
        regions: Names such as ``"ERCOT"`` or ``"Harris County, TX"``. By default they are the
            settings' `regions`.
        config: A settings file, a mapping with the same keys, or None for the default.
        years: Target years, such as ``2030`` or ``"2026:2040"``.
        scenarios: Names of scenarios. By default they are the settings', or else `reference`.
        weather_years: By default they are the scenario's or the settings', or else all 44.
        perturbed: Whether to add the settings' what-if `perturbations`.
        jobs: The number of processes. By default there is one for each core.

    Returns:
        A row for each `scenario`, `year`, region and season, with the columns of
        ``planning_peaks.csv`` (peaks in MW) and the season's mean `energy_twh`.
        ``attrs["stand_ins"]`` names the stand-ins that it rests on.

    Example:
        >>> import foretell
        >>> table = foretell.planning_peaks("ISO-NE", years=2030, jobs=1).set_index("season")
        >>> print(table.loc["winter", "one_in_10_mwh"].round(-3))
        21000.0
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
    """One scenario-year's projection. It is computed if it is stale, and no output is written.

    Args:
        scenario: The scenario's name.
        year: The target year.
        config: A settings file, a mapping with the same keys, or None for the default.
        perturbed: Whether to add the settings' what-if `perturbations`.
        weather_year: One of the settings' `weather_years`, in place of the year's own weather.

    Returns:
        `ba_load_mwh` and `state_load_mwh` by hour, and the same before scaling, with the prefix
        ``raw_``. It also holds each BA's `weight` in each county, and each state's
        `scaling_factor` and `target_twh`. `hourly_load` gives the other levels from it.
        ``attrs["stand_ins"]`` names any stand-ins.

    Example:
        >>> import foretell
        >>> projection = foretell.project("rcp85hotter_ssp3", 2050)
        >>> projection["ba_load_mwh"].shape  # hours and BAs
        (8760, 54)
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
    """Open what runs have left in the store: projections, peaks, scores, cleaned demand, checks.

    Args:
        config: A settings file, a mapping with the same keys, or None for the default.

    Returns:
        An object with a method for each of those. It warns when a result is stale.

    Example:
        >>> import foretell
        >>> foretell.open_results().finished()
        [Partition(scenario='rcp85hotter_ssp3', year=2050)]
    """
    return Results(load_settings(config))


def open_ensemble(config: Config = None) -> xr.Dataset:
    """Open every finished scenario-year as one lazy dataset.

    Only what you select is computed. It comes from the store, so no county file is needed.

    Args:
        config: A settings file, a mapping with the same keys, or None for the default.

    Returns:
        `ba_load_mwh`, `state_load_mwh`, `county_load_mwh` and any `subregion_load_mwh`, by
        `scenario`, `year`, `hour` and region. If any run had weather years, they are also by
        `weather_year`. What has not been run is NaN. `time_utc` gives the stamps, and `stale`
        marks the scenario-years whose inputs, settings or code have since changed.

    Example:
        >>> import foretell
        >>> king_county_mwh = foretell.open_ensemble()["county_load_mwh"].sel(county=53033)
        >>> dict(king_county_mwh.sizes)
        {'scenario': 1, 'year': 1, 'hour': 8760}
    """
    from foretell.runs.lazy import open_lazily

    return open_lazily(load_settings(config))


def evaluate(
    config: Config = None, *, out: Location | None = None, jobs: int | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Score each BA's load model on the test years, training it first if need be.

    Args:
        config: A settings file, a mapping with the same keys, or None for the default.
        out: A folder in which to write ``scores.csv``, ``predictions.parquet`` and ``drift.csv``.
        jobs: The number of processes. By default there is one for each core.

    Returns:
        The scores, with a row for each BA, and the hourly predictions in MWh.

    Example:
        >>> import foretell
        >>> scores, predictions = foretell.evaluate({"balancing_authorities": ["FPL"]}, jobs=1)
        >>> bool(scores["mape_pct"].item() < 4)
        True
    """
    folder = Path(out) if out else None
    if folder:
        folder.mkdir(parents=True, exist_ok=True)  # before the work, in case it cannot be made
    (history := studies.history_run(load_settings(config), studies.EVALUATED, jobs)).complete()
    return studies.evaluate(history, folder)


def tune(config: Config = None, *, jobs: int | None = None) -> None:
    """Search each BA's hyperparameters. The next run trains with the winners.

    The winners are kept in the store, as ``tuning.json``. `model.search` sets the search.

    Args:
        config: A settings file, a mapping with the same keys, or None for the default.
        jobs: The number of processes. By default there is one for each core.

    Example:
        >>> import pathlib, foretell
        >>> model = {"networks": 1, "epochs": 2, "search": {"trials": 2}}
        >>> config = {"store": "tuned", "balancing_authorities": ["FPL"], "model": model}
        >>> foretell.tune(config, jobs=1)
        >>> pathlib.Path("tuned/tuning.json").exists()
        True
    """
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
    """Download inputs from their publishers, and point a settings file at them.

    Args:
        sources: Such as ``"eia930"``, ``"eia861"`` or ``"census"``. `foretell fetch` lists them.
        config: The settings file to change or create. By default it is ``foretell.yaml``.
        years: The years to download. By default they are those that the settings need.
        out: The folder for the downloads. By default it is ``downloads``, beside the settings.
        mirror: The address of a server that stands in for the publishers'.
        refresh: Whether to download again what the folder already holds.

    Returns:
        The downloaded paths, by their key under `inputs`.

    Example:
        >>> import foretell
        >>> list(foretell.fetch("eia930", "fetched.yaml", years=2025))
        ['recent_demand']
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
    season: str | None = None,
    peak_of: str | None = None,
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
    """Write a finished run's hourly load for a grid model, by region, zone or bus.

    If the run is stale, its projection is first brought up to date.

    Args:
        zones: A file of your own zones or buses, as `read_zones` takes it. Or give `level`.
        config: A settings file, a mapping with the same keys, or None for the default.
        out: The file to write. By default it is a CSV in ``<output_dir>/exports``.
        level: ``"ba"``, ``"subregion"``, ``"state"`` or another level of `hourly_load`.
        regions: The regions or zones to keep. By default all are kept.
        layout: ``"wide"``, ``"genx"``, ``"plexos"``, ``"gridview"`` or ``"powergenome"``.
        scenario: The run's scenario, if the finished runs and the settings leave a choice.
        year: The run's target year, likewise.
        weather_years: Such as ``"2016:2019"``, for a file each. PowerGenome's one file holds all
            by default. ``"1-in-10"`` or ``"1-in-2"`` takes the one year whose peak is nearest to
            that planning peak.
        season: The season of that planning peak: ``"annual"`` (default), ``"summer"`` or
            ``"winter"``.
        peak_of: The region of that planning peak. By default it is the one of `regions`.
        perturbed: Whether to add the settings' what-if `perturbations`.
        utc_offset: The hours by which the file's clock is ahead of UTC, without daylight saving.
        wrap: Whether to move the hours that this pushes out of the year to its other end.
        name_column: The column of zone or bus names, if its own name is unusual.
        weight_column: The column of shares or bus weights, or ``"none"``.
        crs: The coordinate system of `zones`, if the file has none or a wrong one.
        layer: The layer of a GIS file.
        sheet: The sheet of a workbook.
        reach_km: A county with no bus goes to the nearest bus within this distance.
        cross_states: Whether that bus may lie in another state.

    Returns:
        The load in MWh as hours × zones, the counties left out, and the files written.

    Example:
        >>> import foretell
        >>> export = foretell.export(regions="ERCOT", layout="genx", utc_offset=-6)
        >>> export.files[0].name, export.load.shape
        ('Demand_data.csv', (8760, 1))
    """
    from foretell.outputs.export.choice import choose_run
    from foretell.outputs.export.design_year import PlanningPeak
    from foretell.outputs.export.request import export_run

    peak = PlanningPeak.asked_for(
        weather_years, season, peak_of or regions, None if peak_of else level
    )
    settings = load_settings(config)
    results = Results(settings, warn=False)
    scenario, year = choose_run(results.finished(), scenario, year, chosen_partitions(settings))
    partition, many = Partition(scenario, year), bool(weather_years) or layout == "powergenome"
    is_needed = {
        "weather_year_scaling": many,
        "sector_sizes": perturbed and naming_sectors(settings.perturbations),
        "perturbed_weather_years" if perturbed else "planning_peaks": peak,
    }
    also = [asset for asset, needed in is_needed.items() if needed]
    lacks_years = many and not results.weather_years_of(scenario, year)
    if (
        lacks_years
        or set(also) - set(results.stored(partition))
        or results.stale([partition], also)
    ):
        _bring_up_to_date(settings_as_last_run(settings, results.store, partition), partition, also)
    if peak:
        tables = (results.planning_peaks, results.weather_years)
        weather_years = peak.nearest_weather_year(*(of(*partition, perturbed) for of in tables))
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
    """Write one HTML page that covers every finished run.

    Args:
        config: A settings file, a mapping with the same keys, or None for the default.
        out: The file to write. By default it is ``report.html`` in `output_dir`.
        scenarios: The scenarios to show hour by hour. The others get their annual figures.
        years: The target years to show hour by hour.

    Returns:
        The path of the page.

    Example:
        >>> import foretell
        >>> foretell.report().name
        'report.html'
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
    """Free disk space: remove unfinished files, unused parts, and any scenario-years named.

    The work that `planning_peaks` has kept is removed too. A scenario-year goes from the store and
    from ``ensemble.csv``, with the output files of its last run.

    Args:
        config: A settings file, a mapping with the same keys, or None for the default.
        scenarios: Remove the scenario-years of these scenarios.
        years: Remove the scenario-years of these target years. With `scenarios`, both must match.
        dry_run: Whether only to say what would go.

    Returns:
        What was removed, or would be.

    Example:
        >>> import foretell
        >>> foretell.prune(years=2050, dry_run=True).partitions
        [Partition(scenario='rcp85hotter_ssp3', year=2050)]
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
    """Freeze what has been run as a citable Frictionless data package.

    Args:
        out: The folder to create.
        config: A settings file, a mapping with the same keys, or None for the default.
        scenarios: Release only these scenarios. By default all in the store are released.
        years: Release only these target years.
        authors: The authors, for the citation file.
        license: The data's licence, as an SPDX expression.
        title: The title, for the citation file.
        doi: The DOI, for the citation file.
        date: The date of release. By default it is today.
        weather_year_load: Levels, such as ``"ba"``, at which to add each weather year's hours.
        exports: Files or folders to add as they are.

    Returns:
        The release's folder.

    Raises:
        ForetellError: If a blocking check failed, or anything to be released is stale.

    Example:
        >>> import foretell
        >>> folder = foretell.release("v1", authors=["Example Grid Lab"])
        >>> (folder / "CITATION.cff").exists()
        True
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
    """Check that a release is as it was released.

    Args:
        release: The release's folder.
        rebuild: Whether also to compute it again from its inputs, and compare the data files.
        project: The folder from which the inputs' relative paths start. By default it is where
            the release was made, or else the working folder.
        jobs: The number of processes. By default there is one for each core.

    Raises:
        ForetellError: Naming each file that is altered, missing or added.

    Example:
        >>> import foretell
        >>> folder = foretell.release("v2")
        >>> foretell.verify(folder)
        >>> (folder / "checks.csv").unlink()
        >>> foretell.verify(folder)
        Traceback (most recent call last):
        foretell.errors.ForetellError: ...checks.csv...
    """
    from foretell.releases import verifying

    verifying.check_hashes(Path(release))
    if rebuild:
        folder = Path(project) if project else None
        verifying.check_rebuild(Path(release), folder, jobs)
