"""A run: check, plan, build what all partitions share, then build the partitions."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

from foretell import regions, scenarios, service_areas
from foretell.errors import ForetellError, InputError, collect_notes, listing
from foretell.parallel import AddBar, Progress, no_bar
from foretell.runs import preflight, workers
from foretell.runs.builder import Builder, Outcome
from foretell.runs.manifest import leftovers, outdated_manifests
from foretell.runs.remembered import (
    asks_for_other_years,
    is_remembered,
    remembered_years_message,
    settings_to_run,
)
from foretell.runs.summary import RunSummary, tally
from foretell.scenarios import Partition
from foretell.settings.base import WeatherYears
from foretell.settings.root import LARGEST_SMALL_RUN, Settings
from foretell.stages import STAGES
from foretell.stages.models import uses_fitted_models
from foretell.stages.stage import Runtime
from foretell.weather import year_choice

LAST_ASSET = "ensemble_table"
_ONLY_FOR_TRAINING = ("reported_demand", "demand_flags", "clean_demand", "model_scores")
_MANY_YEARS = 10
_OVER_YEARS = ("weather_year_load", "weather_years")
Item = TypeVar("Item")


@dataclass(frozen=True)
class Observer:
    """Where a run shows its progress bars and its announcements."""

    add_bar: AddBar = no_bar
    announce: Callable[[str], None] = lambda _message: None


@dataclass
class Plan:
    """What a run would build, the partitions that this touches, and the bytes that it would add."""

    stale: list[Outcome] = field(default_factory=list)
    todo: list[Partition] = field(default_factory=list)
    needed_bytes: dict[Path, int] = field(default_factory=dict)


class Run:
    """One run, which brings `assets` up to date for `partitions`, by default the settings' own.

    By default it takes all assets, but leaves out the cleaning and the scores if no model is
    trained. The assets in `force` are built even if they are fresh.

    Call `start`, exhaust `build`, and call `finish`, or let `complete` do all three. After `start`,
    a caller such as Dagster may also take assets one by one, with `ensure`.
    """

    def __init__(
        self,
        settings: Settings,
        assets: Iterable[str] | None = None,
        partitions: Sequence[Partition] | None = None,
        *,
        force: Iterable[str] = (),
        jobs: int | None = None,
        observer: Observer | None = None,
    ) -> None:
        forced, asked = frozenset(force), list(STAGES if assets is None else assets)
        if assets is None and uses_fitted_models(settings) and "load_models" not in forced:
            asked = [name for name in asked if name not in _ONLY_FOR_TRAINING]
        if assets is None and not year_choice.record_years(settings):
            asked.remove("weather_record")  # It is still built for weather years, to give a trend.
        if unknown := [name for name in asked if name not in STAGES]:
            raise InputError(f"unknown asset {unknown[0]!r}; choose from {listing(STAGES, 30)}")
        chosen = scenarios.chosen_partitions(settings) if partitions is None else list(partitions)
        if names := tuple(dict.fromkeys(partition.scenario for partition in chosen)):
            settings = settings.model_copy(update={"scenarios": names})
        self.observer, self.settings = observer or Observer(), settings.with_formats(len(chosen))
        runtime = Runtime(
            jobs, self.observer.add_bar, spread=partial(workers.spread_locally, jobs=jobs)
        )
        self.builder = Builder(self.settings, forced, runtime=runtime)
        self.assets = [name for name in STAGES if name in asked]
        self._partition_assets = [name for name in self.assets if STAGES[name].partitioned]
        self.partitions = chosen if self._partition_assets else []
        with collect_notes():  # The stages make the same notes again, and keep them.
            preflight.check_settings(self.settings, chosen)
            needs = partial(self.builder.shared_needs, set(self.assets) - {LAST_ASSET})
            shared = set(needs(None)) if not self.partitions else set()
            shared.update(*map(needs, self.partitions))
        self._shared_assets = [name for name in STAGES if name in shared]
        self._builders: dict[Partition | None, Builder] = {None: self.builder}
        self._outcomes: dict[tuple[str, Partition | None], Outcome] = {}
        self._covered: set[Partition] = set()
        self.plan = Plan()
        self.built_alongside: str | None = None
        """An asset that is needed after the run, which an idle worker may build on the side."""
        unset = [level for level, format in settings.outputs if format is None]
        if unset and len(chosen) > LARGEST_SMALL_RUN:
            formats = ", ".join(f"{each}: {getattr(self.settings.outputs, each)}" for each in unset)
            self.observer.announce(
                f"For more than {LARGEST_SMALL_RUN} scenario-years, `outputs` defaults to "
                f"{formats}."
            )

    @classmethod
    def as_asked(
        cls,
        settings: Settings,
        force: bool = False,
        select: Sequence[str] = (),
        jobs: int | None = None,
        observer: Observer | None = None,
    ) -> "Run":
        """The run that `foretell run` makes of its options `--force` and `--select`.

        A run of selected assets also updates the ensemble table, which would otherwise be wrong.
        """
        if select:
            return cls(settings, [*select, LAST_ASSET], force=select, jobs=jobs, observer=observer)
        return cls(settings, force=STAGES if force else (), jobs=jobs, observer=observer)

    @property
    def outcomes(self) -> list[Outcome]:
        """What has become of each asset so far."""
        for builder in self._builders.values():
            self._keep_outcomes(builder.own_outcomes())
        # What partitions share comes first, and what gathers them last.
        return sorted(
            self._outcomes.values(),
            key=lambda each: (each.asset == LAST_ASSET, bool(each.partition)),
        )

    def dry_run(self) -> Plan:
        """What the run would build, and why. Changes nothing."""
        with tempfile.TemporaryDirectory() as scratch:
            self.builder.dry_run, self.builder.scratch = True, Path(scratch)
            self._make_plan()
        for message in self._remembered_years_messages():
            self.observer.announce(message)
        return self.plan

    def start(self) -> Plan:
        """Read the small inputs, to refuse what cannot work at once, and plan the rest."""
        self.builder.store.create()
        self._make_plan()
        preflight.check_disk(self.plan.needed_bytes)
        stale = (each.partition for each in self.plan.stale if each.asset in _OVER_YEARS)
        first = next(filter(None, stale), None)
        if first and not self.settings.dask_scheduler and self._count_years(first) >= _MANY_YEARS:
            # Models that are trained take all the workers, and leave none idle.
            is_fitted = uses_fitted_models(self.settings) and not self.builder.force
            asset = self.built_alongside if is_fitted else None
            side_task = partial(Builder(self.settings).ensure, asset) if asset else None
            workers.start_early(self.builder.runtime.jobs, side_task)
        if (needed_gb := sum(self.plan.needed_bytes.values()) / 1e9) >= 0.005:
            self.observer.announce(f"This run needs about {needed_gb:,.2f} GB of disk.")
        return self.plan

    def builder_for(self, asset: str, partition: Partition | None) -> Builder:
        """An asset's builder, once all that it shares with other partitions is up to date."""
        if not STAGES[asset].partitioned:
            return self.builder
        with collect_notes():
            for name in self.builder.shared_needs([asset], partition):
                self.builder.ensure(name)
        if partition and not self.partitions:  # no plan was made
            self._check_coverage([partition])
        for other in (each for key, each in self._builders.items() if key != partition):
            other.free_memory()
        builder = self._builders.setdefault(partition, self.builder.for_partition(partition))
        builder.outcomes |= self.builder.outcomes
        builder.finished |= self.builder.finished
        return builder

    def ensure(self, asset: str, partition: Partition | None) -> Outcome:
        """Bring one asset up to date, after all that it needs. See `Builder.ensure`."""
        builder = self.builder_for(asset, partition)
        if asset not in builder.outcomes:
            self._show_progress()
            self._keep_outcomes(workers.ensure_all(builder, [asset]))
            self._show_progress()
        return builder.outcomes.get("manifest") or builder.outcomes[asset]

    def build(self) -> Iterator[list[Outcome]]:
        """Build what is left of the plan, yielding outcomes as they come.

        A partition that fails is among them, and the others go on. A shared asset that fails
        raises its error.
        """
        address, todo = self.settings.dask_scheduler, self.plan.todo
        with workers.connect(address) if address else nullcontext() as cluster:
            waiting = any(
                each.partition is None and each.asset not in (*self.builder.outcomes, LAST_ASSET)
                for each in self.plan.stale
            )
            for asset in self._counted(self._shared_assets, "History and models", waiting):
                yield from self._ensure_shared(asset)
                if asset == "state_targets":
                    self._check_coverage(todo)
            if cluster and todo and not cluster.nthreads():
                self.observer.announce(
                    f"Waiting for a worker to join the Dask scheduler at {address}."
                )
            begun = any(partition in self._builders for partition in todo)
            if cluster:
                spread = partial(workers.spread_on, cluster, self.builder.store.root)
                self.builder.runtime = replace(self.builder.runtime, spread=spread)
            # Workers take whole partitions, unless there are more weather years to share out.
            years = self._count_years(todo[0]) if todo else 0
            enough = len(todo) >= max(years, 1 if cluster else workers.WORTH_WORKERS)
            if enough and not begun:
                built = workers.build_elsewhere(self.builder, self._partition_assets, todo, cluster)
            else:
                built = map(self._build_here, todo)
            for _ in self._counted(todo, "Scenario-years", bool(todo) and not begun):
                yield self._keep_outcomes(next(built))
            next(built, None)  # lets the workers wind down
        # Also after failures, which leave earlier rows to be marked as stale.
        scaled = (self.builder.stored("state_scaling", p) for p in self.builder.store.partitions())
        if LAST_ASSET in self.assets and (any(scaled) or self.assets == [LAST_ASSET]):
            yield from self._ensure_shared(LAST_ASSET)

    def finish(self) -> RunSummary:
        """What the run did."""
        summary, settings = RunSummary(self.settings.output_dir), self.settings
        if settings.perturbations and "perturbed_load" in self.assets:
            summary.perturbed_folder = settings.perturbed_folder
        tally(summary, self.outcomes)
        if "planning_peaks" in self.assets:
            summary.notes += self._remembered_years_messages()
        if settings.regions and len(scenarios.chosen_bas(settings)) < len(regions.modelled_bas()):
            summary.is_regional = True
            summary.warnings.pop("states_have_load", None)  # The note says as much.
            states = listing(
                sorted(service_areas.states_of(settings.places, service_areas.SLIVER_OF_BA)), 20
            )
            summary.notes.append(
                f"With `regions`, only they and the load in {states} are projected in full. The "
                "files' other places are there to share the targets, and are not to be relied on."
            )
        if left := [
            path for partition in self.plan.todo for path in leftovers(settings, partition)
        ]:
            names = listing((path.relative_to(settings.output_dir) for path in left), 3)
            summary.notes.append(f"Left from earlier runs, and not in the manifests: {names}.")
        return summary

    def complete(self) -> RunSummary:
        """The whole run, without Dagster."""
        self.start()
        for _ in self.build():
            pass
        return self.finish()

    def _own_settings(self, partition: Partition) -> Settings:
        return settings_to_run(self.settings, self.builder.store, partition)

    def _count_years(self, partition: Partition) -> int:
        return len(year_choice.weather_years(self._own_settings(partition), partition))

    def _remembered_years_messages(self) -> list[str]:
        """A sentence for each set of weather years that is remembered from an earlier run."""
        by_years: dict[WeatherYears, list[Partition]] = {}
        for partition in filter(partial(is_remembered, self.settings), self.partitions):
            by_years.setdefault(self._own_settings(partition).weather_years, []).append(partition)
        return [remembered_years_message(each, years) for years, each in by_years.items() if years]

    def _show_progress(self) -> None:
        if self.plan.stale:
            built = (each for each in self._outcomes.values() if each.status == "built")
            work = {(each.asset, each.partition) for each in (*self.plan.stale, *built)}
            self._assets_bar(len(work & self._outcomes.keys()), len(work))

    @cached_property
    def _assets_bar(self) -> Progress:
        return self.observer.add_bar("Assets")

    def _build_here(self, partition: Partition) -> list[Outcome]:
        builder = self.builder_for(self._partition_assets[0], partition)
        return workers.ensure_all(builder, self._partition_assets)

    def _keep_outcomes(self, outcomes: list[Outcome]) -> list[Outcome]:
        for outcome in outcomes:
            self._outcomes[outcome.asset, outcome.partition] = outcome
            is_fresh = outcome.status in ("built", "current")
            if outcome.asset == "state_scaling" and outcome.partition and is_fresh:
                self.builder.fresh.add(outcome.partition)
        return outcomes

    def _ensure_shared(self, asset: str) -> Iterator[list[Outcome]]:
        self.builder.ensure(asset)
        yield self._keep_outcomes(self.builder.own_outcomes())
        for outcome in self.builder.own_outcomes():
            if outcome.status == "failed" and outcome.bad_input:
                raise InputError(outcome.reason)
            if outcome.status == "failed":
                raise ForetellError(f"{outcome.asset}: {outcome.reason}")

    def _make_plan(self) -> None:
        for asset in self._shared_assets:
            if STAGES[asset].quick and not self._waits_for_slow_work(asset):
                list(self._ensure_shared(asset))
        dry_run, plan = self.builder.for_partition(None, dry_run=True), self.plan
        for asset in self._shared_assets:
            dry_run.ensure(asset)
        plan.stale += [each for each in dry_run.outcomes.values() if each.status == "stale"]
        for partition in self.partitions:
            self._plan_partition(dry_run.for_partition(partition))
        if LAST_ASSET in self.assets:
            gathered = (e.asset for e in plan.stale if e.asset in STAGES[LAST_ASSET].parents)
            if first := next(gathered, None):
                plan.stale.append(Outcome(LAST_ASSET, None, "stale", f"if {first} changes"))
            elif (table := dry_run.ensure(LAST_ASSET)).status == "stale":
                plan.stale.append(table)
            elif table.status == "current" and not (table.needs_saving or plan.stale):
                self.builder.outcomes[LAST_ASSET] = table
        self._check_coverage(plan.todo)
        plan.needed_bytes = preflight.needed_bytes(self.settings, plan.stale)

    def _waits_for_slow_work(self, asset: str) -> bool:
        probe = self.builder.for_partition(None, dry_run=True, scratch=None)
        slow = (name for name in probe.shared_needs([asset], None) if not STAGES[name].quick)
        return any(probe.ensure(name).status != "current" for name in slow)

    def _check_coverage(self, partitions: Sequence[Partition]) -> None:
        """Refuse partitions that lack people or targets, as soon as those are known."""
        finished = self.builder.finished
        if "population" in finished:
            preflight.check_coverage(
                self.builder, [p for p in partitions if p not in self._covered]
            )
        if "state_targets" in finished:
            self._covered.update(partitions)

    def _plan_partition(self, dry_run: Builder) -> None:
        with collect_notes():
            for asset in self._partition_assets:
                dry_run.ensure(asset)
        outcomes, partition = dry_run.own_outcomes(), dry_run.partition
        stale = [each for each in outcomes if each.status not in ("current", "unneeded")]
        if not stale and outdated_manifests(dry_run):
            stale = [
                Outcome("manifest", partition, "stale", "missing or out of date", replaces=True)
            ]
        self.plan.stale += stale
        needs_saving = any(each.needs_saving for each in outcomes)
        if partition and (
            stale or needs_saving or asks_for_other_years(self.settings, dry_run.store, partition)
        ):
            self.plan.todo.append(partition)
        else:
            self._keep_outcomes(outcomes)

    def _counted(self, items: Sequence[Item], label: str, shown: bool) -> Iterator[Item]:
        advance = (self.observer.add_bar if shown else no_bar)(label)
        for done, item in enumerate(items):
            advance(done, len(items))
            yield item
        advance(len(items), len(items))
