"""A run: check, plan, build what all cells share, then build the cells."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from foretell.errors import ForetellError, InputError, collect_notes, listing, note
from foretell.parallel import Progress
from foretell.runs import cells, preflight, workers
from foretell.runs.builder import UNTIDY, Builder, Outcome, no_bar
from foretell.runs.manifest import leftovers, outdated_manifests
from foretell.runs.records import Cell, spell_cells
from foretell.runs.steps import STEPS
from foretell.runs.summary import RunSummary, tally
from foretell.settings.root import LARGEST_SMALL_RUN, Settings

LAST_STEP = "ensemble_table"
Item = TypeVar("Item")


@dataclass
class Observer:
    """Whoever watches a run. `settled` hears of each cell's outcomes, and of the shared ones."""

    add_bar: Callable[[str], Progress] = no_bar
    announce: Callable[[str], None] = lambda _message: None
    settled: Callable[[list[Outcome]], None] = lambda _outcomes: None


@dataclass
class Plan:
    """What a run would build, the cells that this touches, and the bytes that it would add."""

    stale: list[Outcome] = field(default_factory=list)
    todo: list[Cell] = field(default_factory=list)
    needed_bytes: dict[Path, int] = field(default_factory=dict)


@dataclass
class _Run:
    builder: Builder
    cells: list[Cell]
    cell_assets: list[str]
    shared_assets: list[str]
    ends_with_table: bool


def _prepare(settings: Settings, force: bool, select: Sequence[str], observer: Observer) -> _Run:
    if unknown := [name for name in select if name not in STEPS]:
        raise InputError(f"unknown asset {unknown[0]!r}; choose from {listing(STEPS, 30)}")
    chosen = cells.chosen_cells(settings)
    unset = [level for level, format in settings.outputs if format is None]
    settings = settings.with_formats(len(chosen))
    with collect_notes():  # The steps make the same notes again, and keep them.
        preflight.check_settings(settings, chosen)
        builder = Builder(settings, frozenset(STEPS if force and not select else select))
        assets = [name for name in STEPS if name in (select or STEPS) and name != LAST_STEP]
        shared = {name for cell in chosen for name in builder.shared_needs(assets, cell)}
    if unset and len(chosen) > LARGEST_SMALL_RUN:
        formats = ", ".join(f"{level}: {getattr(settings.outputs, level)}" for level in unset)
        observer.announce(
            f"For more than {LARGEST_SMALL_RUN} scenario-years, `outputs` defaults to {formats}."
        )
    cell_assets = [name for name in assets if STEPS[name].partitioned]
    return _Run(
        builder,
        chosen if cell_assets else [],
        cell_assets,
        [name for name in STEPS if name in shared],
        LAST_STEP in (select or STEPS),
    )


def ensure_shared(builder: Builder, assets: Iterable[str], observer: Observer) -> None:
    """Bring unpartitioned assets up to date, and raise the error of the first that fails."""
    for asset in assets:
        settled = set(builder.outcomes)
        builder.ensure(asset)
        outcomes = [outcome for name, outcome in builder.outcomes.items() if name not in settled]
        observer.settled(outcomes)
        for outcome in outcomes:
            if outcome.status == "failed" and outcome.bad_input:
                raise InputError(outcome.reason)
            if outcome.status == "failed":
                raise ForetellError(f"{outcome.asset}: {outcome.reason}")


def _read_quick_inputs(run: _Run, observer: Observer) -> None:
    ensure_shared(run.builder, [name for name in run.shared_assets if STEPS[name].quick], observer)
    if "state_targets" in run.builder.finished:
        preflight.check_coverage(run.builder, run.cells)


def _plan(run: _Run, up_to_date: Callable[[list[Outcome]], None]) -> Plan:
    looker = replace(run.builder.for_cell(None), dry_run=True)
    for asset in run.shared_assets:
        looker.ensure(asset)
    plan = Plan([each for each in looker.outcomes.values() if each.status == "stale"])
    for cell in run.cells:
        cell_looker = looker.for_cell(cell)
        with collect_notes():
            for asset in run.cell_assets:
                cell_looker.ensure(asset)
        outcomes = cell_looker.own_outcomes()
        stale = [each for each in outcomes if each.status not in ("current", "unneeded")]
        if not stale and outdated_manifests(cell_looker):
            stale = [Outcome("manifest", cell, "stale", "missing or out of date", replaces=True)]
        plan.stale += stale
        if stale or any(each.reason == UNTIDY for each in outcomes):
            plan.todo.append(cell)
        else:
            up_to_date(outcomes)
    plan.needed_bytes = preflight.needed_bytes(run.builder.settings, plan.stale)
    return plan


def plan_run(
    settings: Settings,
    *,
    force: bool = False,
    select: Sequence[str] = (),
    observer: Observer | None = None,
) -> Plan:
    """What `run_pipeline` would build, and why. Changes nothing."""
    run = _prepare(settings, force, select, observer or Observer())
    with tempfile.TemporaryDirectory() as scratch:
        run.builder = replace(run.builder, dry_run=True, scratch=Path(scratch))
        _read_quick_inputs(run, Observer())
        plan = _plan(run, up_to_date=lambda _outcomes: None)
    if run.ends_with_table:
        table = run.builder.ensure(LAST_STEP)
        if table.status == "stale":
            plan.stale.append(table)
        elif any(each.asset == "state_scaling" for each in plan.stale):
            plan.stale.append(Outcome(LAST_STEP, None, "stale", "if state_scaling changes"))
    return plan


def run_pipeline(
    settings: Settings,
    *,
    jobs: int | None = None,
    force: bool = False,
    select: Sequence[str] = (),
    observer: Observer | None = None,
) -> RunSummary:
    """Build whatever is out of date. A cell that fails is listed, and the others go on.

    `force` builds everything again. `select` builds the named assets again, after whatever they
    need that is out of date, and nothing downstream of them.
    """
    watcher = observer or Observer()
    summary = RunSummary(settings.output_dir)
    if settings.perturbations and "perturbed_load" in (select or STEPS):
        summary.perturbed_folder = settings.perturbed_folder

    def settled(outcomes: list[Outcome]) -> None:
        tally(summary, outcomes)
        watcher.settled(outcomes)

    observer = replace(watcher, settled=settled)
    run = _prepare(settings, force, select, observer)
    builder = run.builder = replace(run.builder, jobs=jobs, add_bar=observer.add_bar)
    address = settings.dask_scheduler
    with workers.connect(address) if address else nullcontext() as cluster:
        builder.store.create()
        _read_quick_inputs(run, observer)
        plan = _plan(run, up_to_date=settled)
        preflight.check_disk(plan.needed_bytes)
        if (needed_gb := sum(plan.needed_bytes.values()) / 1e9) >= 0.005:
            observer.announce(f"This run needs about {needed_gb:,.2f} GB of disk.")
        waiting = [each.asset for each in plan.stale if each.cell is None]
        for asset in _counted(run.shared_assets, "History and models", bool(waiting), observer):
            ensure_shared(builder, [asset], observer)
        if cluster and plan.todo and not cluster.nthreads():
            observer.announce(f"Waiting for a worker to join the Dask scheduler at {address}.")
        built = workers.build_cells(builder, run.cell_assets, plan.todo, cluster)
        for _cell in _counted(plan.todo, "Scenario-years", bool(plan.todo), observer):
            settled(next(built))
        next(built, None)  # lets the workers wind down
    rebuilt = sorted({cell for _, cell in summary.built if cell})
    if left := [path for cell in rebuilt for path in leftovers(settings, cell)]:
        names = listing((path.relative_to(settings.output_dir) for path in left), 3)
        summary.notes.append(f"Left from earlier runs, and not in the manifests: {names}.")
    if run.ends_with_table and (summary.headlines or select):
        ensure_shared(builder, [LAST_STEP], observer)
    return summary


def note_outdated(settings: Settings, finished: Iterable[Cell]) -> None:
    """Remark on projections whose inputs or settings have changed since they were run."""
    looker, outdated = Builder(settings, dry_run=True), []
    with collect_notes():
        for name, step in STEPS.items():
            if not step.partitioned and name != LAST_STEP:
                looker.ensure(name)
        for cell in finished:
            if looker.for_cell(cell).ensure("state_scaling").status != "current":
                outdated.append(cell)
    if outdated:
        note(
            f"The inputs or settings have changed since {spell_cells(outdated)} was run, and this "
            "shows it as it was then. `foretell run --dry-run` says what has changed."
        )


def materialize(
    settings: Settings, asset: str, cell: Cell | None, *, force: bool = False
) -> list[Outcome]:
    """Bring one asset up to date, after all that it needs. Failures are among the outcomes."""
    with collect_notes():
        preflight.check_settings(settings, [cell] if cell else [])
        builder = Builder(settings, frozenset([asset] if force else []))
        builder.store.create()
        for name in builder.shared_needs([asset], cell):
            builder.ensure(name)
        if cell is None:
            builder.ensure(asset)
    return [
        *builder.outcomes.values(),
        *(next(workers.build_cells(builder, [asset], [cell], None)) if cell else []),
    ]


def _counted(items: Sequence[Item], label: str, shown: bool, observer: Observer) -> Iterator[Item]:
    advance = (observer.add_bar if shown else no_bar)(label)
    for done, item in enumerate(items):
        advance(done, len(items))
        yield item
    advance(len(items), len(items))
