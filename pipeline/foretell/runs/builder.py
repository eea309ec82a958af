"""Bringing assets up to date: each is built only if what it is made from has changed."""

import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

from foretell.errors import ForetellError, InputError, explain
from foretell.parallel import Progress
from foretell.runs import freshness
from foretell.runs.records import Cell, Record
from foretell.runs.step import Build, CheckFailed, Recipe, Step, Stored
from foretell.runs.steps import STEPS
from foretell.runs.store import Store
from foretell.settings.root import Settings

Status = Literal["current", "built", "stale", "failed", "blocked", "unneeded"]
UNTIDY = "its record needs saving again"


@dataclass(frozen=True)
class Outcome:
    """What became of one asset, and why.

    `stale` comes from a dry run alone; it `replaces` if files like its own are on disk already.
    `blocked` means that something upstream failed.
    """

    asset: str
    cell: Cell | None
    status: Status
    reason: str = ""
    record: Record | None = None
    replaces: bool = False
    bad_input: bool = False


def no_bar(_label: str) -> Progress:
    """Show no progress."""
    return lambda _done, _total: None


@dataclass
class Builder:
    """Builds the unpartitioned assets, or (from `for_cell`) one cell's, remembering each outcome.

    A dry run changes nothing in the store. Given a `scratch` folder, it builds the quick steps
    there, so that it can tell which of their parts would change.
    """

    settings: Settings
    force: frozenset[str] = frozenset()
    dry_run: bool = False
    scratch: Path | None = None
    jobs: int | None = None
    add_bar: Callable[[str], Progress] = no_bar
    cell: Cell | None = None
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    finished: dict[str, Stored] = field(default_factory=dict)

    @cached_property
    def store(self) -> Store:
        """Where the builds are kept."""
        return Store(self.settings.store)

    def for_cell(self, cell: Cell | None) -> "Builder":
        """A builder for one cell that starts from what this one has settled."""
        return replace(self, cell=cell, outcomes=dict(self.outcomes), finished=dict(self.finished))

    def own_outcomes(self) -> list[Outcome]:
        """The outcomes of this builder's cell, upstream first."""
        return [outcome for outcome in self.outcomes.values() if outcome.cell == self.cell]

    def shared_needs(self, assets: Iterable[str], cell: Cell | None) -> list[str]:
        """The unpartitioned assets that building `assets` for a cell calls for, in order."""
        needed, waiting = set(), list(assets)
        while waiting:
            name = waiting.pop()
            if name not in needed and (recipe := STEPS[name].recipe(self.settings, cell)):
                needed.add(name)
                waiting += recipe.upstream
        return [name for name, step in STEPS.items() if name in needed and not step.partitioned]

    def ensure(self, asset: str) -> Outcome:
        """Bring an asset up to date, after all it needs. For a cell, hold the cell's lock."""
        if asset not in self.outcomes:
            step = STEPS[asset]
            cell = self.cell if step.partitioned else None
            try:
                self.outcomes[asset] = self._settle(step, cell)
            except Exception as error:  # One cell's fault must not stop the others.
                self.outcomes[asset] = _failure(asset, cell, error)
        return self.outcomes[asset]

    def _settle(self, step: Step, cell: Cell | None) -> Outcome:
        recipe = step.recipe(self.settings, cell)
        if recipe is None:
            return Outcome(step.name, cell, "unneeded", "these settings have no use for it")
        upstream = [self.ensure(name) for name in recipe.upstream]
        for outcome in upstream:
            if outcome.status in ("failed", "blocked"):
                cause = f"{outcome.asset}: " if outcome.status == "failed" else ""
                return Outcome(step.name, cell, "blocked", cause + outcome.reason)
        if unknown := [each.asset for each in upstream if each.asset not in self.finished]:
            earlier = self.store.record(step.name, cell)
            known = earlier and step.name not in self.force
            reason = f"if {unknown[0]} changes" if known else self._first_reason(step)
            return self._stale(step, cell, recipe, earlier, reason)
        with self._lock(step):
            return self._refresh(step, cell, recipe)

    def _stale(
        self, step: Step, cell: Cell | None, recipe: Recipe, earlier: Record | None, reason: str
    ) -> Outcome:
        replaces = (
            earlier is not None
            and earlier.settings == self.settings.portable(dict(recipe.settings))
            and all((self.settings.output_dir / name).exists() for name in earlier.outputs)
        )
        return Outcome(step.name, cell, "stale", reason, replaces=replaces)

    def _first_reason(self, step: Step) -> str:
        return "asked for" if step.name in self.force else "not built yet"

    def _lock(self, step: Step) -> AbstractContextManager[None]:
        if self.dry_run or step.partitioned:
            return nullcontext()
        label = f"Waiting for another run's {step.name}"
        return self.store.locked(
            self.store.folder(step.name, None), lambda: self.add_bar(label)(0, 1)
        )

    def _refresh(self, step: Step, cell: Cell | None, recipe: Recipe) -> Outcome:
        folder = self.store.folder(step.name, cell)
        earlier = self.store.record(step.name, cell)
        wanted = freshness.wanted_record(step.name, recipe, self.settings, self.finished, earlier)
        previous, reason = None, self._first_reason(step)
        if earlier and step.name not in self.force:
            intact, lost = freshness.inspect_files(earlier, folder, self.settings.output_dir)
            change = freshness.changed_ingredient(earlier, wanted) or lost
            if change is None:
                return self._keep(replace(intact, inputs=wanted.inputs), earlier, cell)
            # Another version of foretell may have made other things from the same ingredients.
            reusable = not lost and earlier.foretell_version == wanted.foretell_version
            previous, reason = Stored(earlier, folder) if reusable else None, change
        if self.dry_run:
            if not (step.quick and self.scratch):
                return self._stale(step, cell, recipe, earlier, reason)
            folder = self.scratch
        build = Build(
            step, self.settings, cell, recipe, wanted, folder, self.finished, previous,
            self.jobs, self.add_bar,
        )  # fmt: skip
        return self._build(build, earlier, reason)

    def _keep(self, record: Record, stored: Record, cell: Cell | None) -> Outcome:
        # Saving spares the next run from hashing touched files, and drops a failure that is over.
        untidy = record != stored or self.store.record(record.asset, cell, failed=True)
        if untidy and not self.dry_run:
            self.store.save(record, cell)
        self.finished[record.asset] = Stored(record, self.store.folder(record.asset, cell))
        return Outcome(record.asset, cell, "current", UNTIDY if untidy else "", record)

    def _build(self, build: Build, earlier: Record | None, reason: str) -> Outcome:
        record, cell = build.record, build.partition
        try:
            build.run(twins=self._twins(build))
        except Exception as error:
            return self._keep_failure(build, error)
        if not self.dry_run:
            self.store.save(record, cell)
            # Another run may still be reading the last build of an asset that all cells share.
            self.store.prune(
                record.asset, cell, [record, earlier] if earlier and not cell else [record]
            )
        self.finished[record.asset] = Stored(record, build.folder)
        status: Status = "stale" if self.dry_run else "built"
        return Outcome(record.asset, cell, status, reason, record)

    def _twins(self, build: Build) -> Iterator[Stored]:
        """Other scenarios' builds of this very recipe, such as one climate's replay."""
        asset = build.step.name
        if build.step.shareable and asset not in self.force:
            for scenario in self.settings.known_scenarios().keys() - {build.cell.scenario}:
                other = Cell(scenario, build.cell.year)
                record = self.store.record(asset, other)
                if record and not freshness.changed_ingredient(record, build.record):
                    yield Stored(record, self.store.folder(asset, other))

    def _keep_failure(self, build: Build, error: Exception) -> Outcome:
        record = build.record
        outcome = _failure(record.asset, build.partition, error)
        record.error = outcome.reason
        if not isinstance(error, ForetellError | OSError):
            record.metadata["traceback"] = "".join(traceback.format_exception(error))
        if not self.dry_run:
            with suppress(OSError):  # The disk may be full; the outcome still tells of it.
                self.store.save(record, build.partition)
        # The quick steps only read inputs, so a check that fails there is the input's fault.
        bad_input = outcome.bad_input or (build.step.quick and isinstance(error, CheckFailed))
        return replace(outcome, record=record, bad_input=bad_input)


def _failure(asset: str, cell: Cell | None, error: Exception) -> Outcome:
    return Outcome(asset, cell, "failed", explain(error), bad_input=isinstance(error, InputError))
