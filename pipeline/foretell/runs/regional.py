"""Planning peaks for a few regions, from no more of the chain than they depend on.

The work is kept in a store of its own, so that a national run in the same folder stays current.
"""

import math
import shutil
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import pandas as pd

from foretell import scenarios, service_areas
from foretell.errors import ForetellError, InputError, collect_notes, note
from foretell.outputs.peak_text import Answer
from foretell.outputs.views.scenario_words import scenario_in_words
from foretell.parallel import AddBar, core_count, one_thread
from foretell.peaks.checks import check_planning_peaks_ordered
from foretell.peaks.one_region import region_tables
from foretell.places import Place
from foretell.provenance import collect_provenance
from foretell.runs import preflight, workers
from foretell.runs.builder import Builder, Outcome
from foretell.runs.results import Results
from foretell.runs.runner import Observer, Run
from foretell.runs.summary import RunSummary, tally
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages import STAGES
from foretell.stages.stage import Needs, Runtime, YearCache
from foretell.store.fingerprints import digest
from foretell.store.layout import Store
from foretell.weather import year_choice

Tables = tuple[pd.DataFrame, pd.DataFrame]
"""Planning peaks, and their components."""
Computed = tuple[list[Outcome], Tables, set[str]]
"""What became of a scenario-year's assets, its tables, and any stand-ins beyond theirs."""

_SCALING_ASSETS = ("weather_year_scaling", "sector_sizes")
_KEYS = ["scenario", "year", "level", "region", "season"]
_NATIONAL_CHECKS = ("states_have_load", "load_per_person", "net_load_positive")
_MOST_BAS_IN_MEMORY = 25


def compute_answer(
    settings: Settings, places: list[Place], perturbed: bool, jobs: int | None, add_bar: AddBar
) -> Answer:
    """Take the peaks from the store's own run where that is current, and compute the others."""
    own, partitions = _narrowed(settings, places, perturbed), scenarios.chosen_partitions(settings)
    summary, results = RunSummary(settings.output_dir), Results(settings, warn=False)
    found: dict[Partition, Tables] = {}
    with collect_notes() as notes:
        if settings.perturbations and not perturbed:
            note("The settings' `perturbations` are left out. --perturbed adds them.")
        if _run_holds(settings, own):
            as_run = {p: _as_run(settings, p, perturbed, summary) for p in partitions}
            found = {partition: tables for partition, tables in as_run.items() if tables}
        if todo := [each for each in partitions if each not in found]:
            results = Results(_in_own_store(own), warn=False)
            found |= _computed(results.settings, todo, jobs, Observer(add_bar), summary)
    table, components = (
        _of_places(pd.concat(found[p][at].assign(**p._asdict()) for p in partitions), places)
        for at in (0, 1)
    )
    if not (verdict := check_planning_peaks_ordered(table)).passed:
        raise ForetellError(verdict.message)
    warned = (each for each in summary.warnings.items() if each[0] not in _NATIONAL_CHECKS)
    notes += [*summary.notes, *(f"The check {name} warns{text}" for name, (text, _) in warned)]
    table = table.join(components.groupby(_KEYS)["energy_twh"].sum(), on=_KEYS)
    return Answer(
        table[[*_KEYS[:2], *table.columns.drop(_KEYS[:2])]],
        components,
        _of_places(results.observed_peaks(), places),
        {
            n: scenario_in_words(settings.scenario(n), settings.years[-1])
            for n in settings.scenarios
        },
        summary.stand_ins,
        list(dict.fromkeys(notes)),
    )


def _narrowed(settings: Settings, places: list[Place], perturbed: bool) -> Settings:
    """The settings for these regions, without what only other questions need."""
    if perturbed and not settings.perturbations:
        raise InputError("the settings have no `perturbations`")
    if not all(settings.for_scenario(name).weather_years for name in settings.scenarios):
        raise InputError("planning peaks need weather years: give --weather-year all")
    used = {name for each in settings.scenarios for name in settings.scenario(each).names}
    own = {
        "regions": tuple(map(":".join, places)),
        "custom_scenarios": {n: s for n, s in settings.custom_scenarios.items() if n in used},
        "perturbations": settings.perturbations if perturbed else (),
    }
    settings = settings.model_copy(update=own)
    for place in places:
        if not service_areas.serving_bas(place) & set(scenarios.chosen_bas(settings)):
            raise InputError(f"none of the BAs that are projected serves {place.name}")
    return settings


def _of_places(table: pd.DataFrame, places: list[Place]) -> pd.DataFrame:
    """The rows of these regions, in their order."""
    text = table.astype(dict.fromkeys(table.select_dtypes("category"), "str"))
    return pd.DataFrame(places, columns=["level", "region"]).merge(text)[table.columns]


def _run_holds(settings: Settings, narrowed: Settings) -> bool:
    """Whether the main run's tables cover the regions. They lack the components of counties."""
    states, asked = (service_areas.states_of(each.places) for each in (settings, narrowed))
    return (
        all(place.level != "county" for place in narrowed.places)
        and (not settings.regions or asked <= states)
        and set(scenarios.chosen_bas(narrowed)) <= set(scenarios.chosen_bas(settings))
    )


def _as_run(
    settings: Settings, partition: Partition, perturbed: bool, summary: RunSummary
) -> Tables | None:
    """A run's own tables, if they are current."""
    asset = "perturbed_weather_years" if perturbed else "peak_components"
    reader = Builder(settings, dry_run=True, values_only=True, partition=partition)
    with collect_notes():
        if not reader.stored(asset) or reader.ensure(asset).status != "current":
            return None
    tally(summary, reader.outcomes.values())
    if perturbed:
        return (value := reader.value(asset)).planning_peaks, value.peak_components
    return reader.value("planning_peaks"), reader.value(asset)


def _in_own_store(settings: Settings) -> Settings:
    """The settings, with a separate store for their BAs that starts as a copy of shared assets."""
    (main := Store(settings.store)).create()
    store = Store(main.regional / digest(scenarios.chosen_bas(settings)))
    if not store.exists() and (shared := main.folder("", None)).is_dir():
        shutil.copytree(shared, store.folder("", None), dirs_exist_ok=True)
    store.create()
    store.tuning.unlink(missing_ok=True)
    if main.tuning.exists():
        shutil.copyfile(main.tuning, store.tuning)
    where = {"store": store.root, "output_dir": store.root / "outputs", "dask_scheduler": None}
    return settings.model_copy(update=where)


def _computed(
    settings: Settings,
    partitions: Sequence[Partition],
    jobs: int | None,
    observer: Observer,
    summary: RunSummary,
) -> dict[Partition, Tables]:
    preflight.check_settings(settings, partitions)
    one_of_each = {partition.scenario: partition for partition in partitions}.values()
    shared = (
        name for p in one_of_each for name in Builder(settings).shared_needs(_SCALING_ASSETS, p)
    )
    run = Run(
        settings, ["weather_year_load", *shared], partitions[:1], jobs=jobs, observer=observer
    )
    run.complete().raise_failures()
    preflight.check_coverage(run.builder, partitions)
    builders = [
        run.builder.for_partition(p, settings=_on_last_year(settings, p)) for p in partitions
    ]
    done: Iterable[Computed] = map(_tables_of, builders)
    if len(builders) >= workers.WORTH_WORKERS:
        # Each worker takes runs of whole scenario-years, which can share their weather years.
        size = math.ceil(len(builders) / (2 * (jobs or core_count())))
        alone = [replace(each, runtime=Runtime()) for each in builders]
        batches = (alone[start:][:size] for start in range(0, len(alone), size))
        done = chain.from_iterable(workers.spread_locally(_tables_of_each, batches, jobs))
    found, advance = {}, observer.add_bar("Peaks")
    for partition, (outcomes, tables, stand_ins) in zip(partitions, done, strict=True):
        tally(summary, outcomes)
        summary.stand_ins += sorted(stand_ins - set(summary.stand_ins))
        found[partition] = tables
        advance(len(found), len(partitions))
    return found


def _on_last_year(settings: Settings, partition: Partition) -> Settings:
    """The settings, with the last weather year as the own year, to save computing another."""
    own = settings.for_scenario(partition.scenario)
    return own.model_copy(update={"weather_year": year_choice.weather_years(own, partition)[-1]})


def _tables_of_each(builders: list[Builder]) -> list[Computed]:
    """The tables of several scenario-years, which share weather years in memory if those fit."""
    done, shared = [], defaultdict[str, dict[object, Any]](dict)
    for builder in builders:
        workers.ensure_all(builder, ["weather_year_load"])
        loads = builder.finished.get("weather_year_load")
        if loads and len(scenarios.chosen_bas(builder.settings)) <= _MOST_BAS_IN_MEMORY:
            builder = builder.for_partition(
                builder.partition,
                runtime=Runtime(year_cache=YearCache(shared[loads.record.version()])),
            )
        done.append(_tables_of(builder))
    return done


def _tables_of(builder: Builder) -> Computed:
    """Scale one scenario-year, and reduce its weather years."""
    settings, runtime = builder.settings, builder.runtime
    tally(summary := RunSummary(settings.output_dir), workers.ensure_all(builder, _SCALING_ASSETS))
    summary.raise_failures()
    stage = STAGES["perturbed_weather_years" if settings.perturbations else "weather_years"]
    with one_thread(), collect_provenance() as provenance:
        projections = builder.call(stage, builder.needs(stage) or Needs()).projections()
        tables = region_tables(projections, settings.places, settings.methods, runtime.spread)
    return list(builder.outcomes.values()), tables, provenance.stand_ins
