"""Bringing assets up to date: each is built only if what it is made from has changed."""

import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal

from foretell.errors import DamagedStore, ForetellError, InputError, collect_notes, explain
from foretell.files import remove_unfinished
from foretell.provenance import collect_provenance
from foretell.runs.building import ORIGIN, Call, CheckFailed, adopt, build
from foretell.runs.last_run import last_weather_years, with_last_weather_years
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages import STAGES
from foretell.stages.stage import Needs, Runtime, Stage
from foretell.store import freshness
from foretell.store.fingerprints import digest
from foretell.store.layout import Store
from foretell.store.records import Record
from foretell.store.stored import Stored
from foretell.version import VERSION

Status = Literal["current", "built", "stale", "failed", "blocked", "unneeded"]
UNTIDY = "its record needs saving again"


@dataclass(frozen=True)
class Outcome:
    """What became of one asset, and why.

    `stale` comes from a dry run alone; it `replaces` if files like its own are on disk already.
    `blocked` means that something upstream failed.
    """

    asset: str
    partition: Partition | None
    status: Status
    reason: str = ""
    record: Record | None = None
    replaces: bool = False
    bad_input: bool = False


@dataclass
class Builder:
    """Builds the unpartitioned assets, or one partition's, remembering each outcome.

    A dry run changes nothing in the store. Given a `scratch` folder, it builds the quick stages
    there, so that it can tell which of their parts would change. `fresh` holds the partitions
    whose projection has been found or made current.
    """

    settings: Settings
    force: frozenset[str] = frozenset()
    dry_run: bool = False
    scratch: Path | None = None
    runtime: Runtime = field(default_factory=Runtime)
    partition: Partition | None = None
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    finished: dict[str, Stored] = field(default_factory=dict)
    fresh: set[Partition] = field(default_factory=set)
    _needs: dict[str, Needs | None] = field(default_factory=dict, init=False)
    _unkept: dict[str, Any] = field(default_factory=dict, init=False)
    _gathered_builds: dict[str, dict[Partition, Stored]] = field(default_factory=dict, init=False)

    @cached_property
    def store(self) -> Store:
        """Where the builds are kept."""
        return Store(self.settings.store)

    def for_partition(self, partition: Partition | None, **changes: Any) -> "Builder":
        """A builder for one partition that starts from what this one has settled."""
        settled: dict[str, Any] = {"outcomes": dict(self.outcomes), "finished": dict(self.finished)}
        return replace(self, partition=partition, **settled | changes)

    def own_outcomes(self) -> list[Outcome]:
        """The outcomes of this builder's partition, upstream first."""
        return [each for each in self.outcomes.values() if each.partition == self.partition]

    def needs(self, stage: Stage) -> Needs | None:
        """What a build of the stage is given, or None if the settings have no use for it."""
        if stage.name not in self._needs:
            self._needs[stage.name] = stage.needs(self.settings, self._partition_of(stage))
        return self._needs[stage.name]

    def used(self, stage: Stage, needs: Needs) -> dict[str, tuple[str, ...]]:
        """The upstream assets, and their parts, that a build is given."""
        declared = stage.upstream(needs).items()
        return {name: parts for name, parts in declared if stage.gathers or self._is_needed(name)}

    def _is_needed(self, asset: str) -> bool:
        if outcome := self.outcomes.get(asset):
            return outcome.status != "unneeded"
        return self.needs(STAGES[asset]) is not None

    def shared_needs(self, assets: Iterable[str], partition: Partition | None) -> list[str]:
        """The unpartitioned assets that building `assets` for a partition calls for, in order."""
        needed, waiting = set(), list(assets)
        while waiting:
            stage = STAGES[waiting.pop()]
            if stage.name not in needed and (needs := stage.needs(self.settings, partition)):
                needed.add(stage.name)
                waiting += () if stage.gathers else stage.upstream(needs)
        return [name for name, stage in STAGES.items() if name in needed and not stage.partitioned]

    def ensure(self, asset: str, compute: Callable[..., Any] | None = None) -> Outcome:
        """Bring an asset up to date, after all it needs. For a partition, hold its lock.

        `compute` takes the place of the stage, and is given its keyword arguments alone.
        """
        if asset not in self.outcomes:
            stage = STAGES[asset]
            try:
                self.outcomes[asset] = self._settle(stage, compute)
            except Exception as error:  # One partition's fault must not stop the others.
                self.outcomes[asset] = _failure(asset, self._partition_of(stage), error)
        return self.outcomes[asset]

    def stored(self, asset: str, partition: Partition | None = None) -> Stored | None:
        """An asset's last finished build, fresh or not."""
        partition = partition or self._partition_of(STAGES[asset])
        record = self.store.record(asset, partition)
        return self._located(record, partition) if record else None

    def value(self, asset: str, parts: tuple[str, ...] = ()) -> Any:
        """The value of an asset as this builder settled it, or else as it is stored."""
        stage, stored = STAGES[asset], self.finished.get(asset) or self.stored(asset)
        if stored is None:
            partition = self._partition_of(stage)
            raise DamagedStore(f"{asset} in {self.store.root}", "is missing", partition)
        if ORIGIN.name not in stored.record.parts:
            return stage.codec.load(stored.narrowed(parts))
        if asset not in self._unkept:
            with collect_notes(), collect_provenance():  # Its record has them.
                self._unkept[asset] = self.call(stage, self.needs(stage) or Needs()).value()
        return self._unkept[asset]

    def argument(self, stage: Stage, needs: Needs, parent: str) -> Any:
        """What a stage is given for an upstream asset: no more than it has declared."""
        if (parts := self.used(stage, needs).get(parent)) is None:
            return None
        if not stage.gathers:
            return self.value(parent, parts)
        load = STAGES[parent].codec.load
        return {key: load(each.narrowed(parts)) for key, each in self._gathered(parent).items()}

    def call(
        self,
        stage: Stage,
        needs: Needs,
        previous: Stored | None = None,
        wanted: Record | None = None,
    ) -> Call:
        """A stage with its arguments. `wanted` is the record of the build that it is for."""
        runtime = replace(
            self.runtime,
            cache=self.store.cache,
            previous=lambda: stage.codec.load(previous) if previous else None,
        )
        if wanted:
            runtime = replace(runtime, identify=partial(_identify, self.settings, wanted))
        upstream = {parent: self.argument(stage, needs, parent) for parent in stage.parents}
        return Call(stage, upstream, needs.keywords(), runtime)

    def stale_among(self, partitions: Iterable[Partition]) -> list[Partition]:
        """The partitions whose projection is not what a run would make now."""
        if not (unknown := [partition for partition in partitions if partition not in self.fresh]):
            return []
        looker = Builder(self.settings, dry_run=True)
        with collect_notes():
            for name, stage in STAGES.items():
                if not (stage.partitioned or stage.gathers):
                    looker.ensure(name)
            return [partition for partition in unknown if not looker._is_fresh(partition)]

    def _is_fresh(self, partition: Partition) -> bool:
        settings = with_last_weather_years(self.settings, partition)
        last = "planning_peaks" if last_weather_years(self.settings, partition) else "state_scaling"
        looker = self.for_partition(partition, settings=settings)
        return all(looker.ensure(name).status == "current" for name in {"state_scaling", last})

    def _partition_of(self, stage: Stage) -> Partition | None:
        return self.partition if stage.partitioned else None

    def _located(self, record: Record, partition: Partition | None) -> Stored:
        folder = self.store.folder(record.asset, partition)
        return Stored(record, partition, folder, self.settings.output_dir)

    def _gathered(self, asset: str) -> dict[Partition, Stored]:
        """An asset's build in each partition that has an unharmed one."""
        if asset not in self._gathered_builds:  # once, so that versions and values agree
            builds = {each: self.stored(asset, each) for each in self.store.partitions()}
            whole = {p: b for p, b in builds.items() if b and not freshness.lost_file(b)}
            if not whole:
                raise InputError(f"{self.store.root} holds no projection yet: run `foretell run`")
            self._gathered_builds[asset] = whole
        return self._gathered_builds[asset]

    def _settle(self, stage: Stage, compute: Callable[..., Any] | None) -> Outcome:
        needs, partition = self.needs(stage), self._partition_of(stage)
        if needs is None:
            return Outcome(stage.name, partition, "unneeded", "these settings have no use for it")
        upstream = [] if stage.gathers else [self.ensure(name) for name in stage.upstream(needs)]
        for outcome in upstream:
            if outcome.status in ("failed", "blocked"):
                cause = f"{outcome.asset}: " if outcome.status == "failed" else ""
                return Outcome(stage.name, partition, "blocked", cause + outcome.reason)
        if unknown := [
            o.asset for o in upstream if o.status != "unneeded" and o.asset not in self.finished
        ]:
            earlier = self.stored(stage.name)
            known = earlier and stage.name not in self.force
            reason = f"if {unknown[0]} changes" if known else self._first_reason(stage)
            return self._stale(stage, needs, earlier, reason)
        with self._lock(stage):
            return self._refresh(stage, needs, compute)

    def _stale(self, stage: Stage, needs: Needs, earlier: Stored | None, reason: str) -> Outcome:
        replaces = (
            earlier is not None
            and earlier.record.settings == self._portable_settings(needs)
            and all(path.exists() for path in earlier.files())
        )
        return Outcome(stage.name, self._partition_of(stage), "stale", reason, replaces=replaces)

    def _first_reason(self, stage: Stage) -> str:
        return "asked for" if stage.name in self.force else "not built yet"

    def _lock(self, stage: Stage) -> AbstractContextManager[None]:
        if self.dry_run or stage.partitioned:
            return nullcontext()
        label = f"Waiting for another run's {stage.name}"
        return self.store.locked(
            self.store.folder(stage.name, None), lambda: self.runtime.add_bar(label)(0, 1)
        )

    def _portable_settings(self, needs: Needs) -> dict[str, Any]:
        where = {"subfolder": needs.subfolder} if needs.subfolder else {}
        return self.settings.portable({**needs.settings, **where})

    def _wanted(self, stage: Stage, needs: Needs, earlier: Stored | None) -> tuple[Needs, Record]:
        """The record that a build from today's settings, inputs and upstream would start with."""
        versions, stand_ins = {}, set()
        for name, parts in self.used(stage, needs).items():
            if stage.gathers:
                builds = self._gathered(name)
                versions[name] = digest(
                    {str(p): b.record.version(parts) for p, b in builds.items()}
                )
                needs = replace(needs, settings={"stale": self.stale_among(builds)})
            else:
                versions[name] = self.finished[name].record.version(parts)
                stand_ins.update(self.finished[name].record.stand_ins)
        return needs, Record(
            asset=stage.name,
            foretell_version=VERSION,
            code_version=stage.code_version,
            settings=self._portable_settings(needs),
            inputs=freshness.input_fingerprints(
                needs.files, self.settings, earlier.record if earlier else None
            ),
            upstream=versions,
            stand_ins=sorted(stand_ins),
        )

    def _refresh(self, stage: Stage, needs: Needs, compute: Callable[..., Any] | None) -> Outcome:
        earlier, previous, reason = self.stored(stage.name), None, self._first_reason(stage)
        needs, wanted = self._wanted(stage, needs, earlier)
        if earlier and stage.name not in self.force:
            intact, lost = freshness.inspect_files(earlier)
            change = freshness.changed_ingredient(earlier.record, wanted) or lost
            if change is None:
                return self._keep(replace(intact, inputs=wanted.inputs), earlier)
            reusable = not lost and earlier.record.code() == wanted.code()
            previous, reason = earlier if reusable else None, change
        stored = self._located(wanted, self._partition_of(stage))
        if self.dry_run:
            if not (stage.quick and self.scratch):
                return self._stale(stage, needs, earlier, reason)
            stored = replace(stored, folder=self.scratch)
        try:
            remove_unfinished(stored.folder)
            if not adopt(stored, self._twins(stage, stored)):
                call = self.call(stage, needs, previous, wanted)
                value = build(call, needs, stored, self.settings, compute)
                self._unkept |= {} if needs.kept else {stage.name: value}
        except Exception as error:
            return self._keep_failure(stage, stored, error)
        return self._commit(stored, earlier, reason)

    def _keep(self, record: Record, earlier: Stored) -> Outcome:
        partition = earlier.partition
        # Saving spares the next run from hashing touched files, and drops a failure that is over.
        untidy = record != earlier.record or self.store.record(record.asset, partition, failed=True)
        if untidy and not self.dry_run:
            self.store.save(record, partition)
        self.finished[record.asset] = replace(earlier, record=record)
        return Outcome(record.asset, partition, "current", UNTIDY if untidy else "", record)

    def _commit(self, stored: Stored, earlier: Stored | None, reason: str) -> Outcome:
        record, partition = stored.record, stored.partition
        if not self.dry_run:
            self.store.save(record, partition)
            # Another run may still be reading the last build of an asset that partitions share.
            spared = [earlier.record] if earlier and not partition else []
            self.store.prune(record.asset, partition, [record, *spared])
        self.finished[record.asset] = stored
        return Outcome(
            record.asset, partition, "stale" if self.dry_run else "built", reason, record
        )

    def _twins(self, stage: Stage, stored: Stored) -> Iterator[Stored]:
        """Other scenarios' builds of these very ingredients, such as one climate's replay."""
        if stored.partition and stage.shareable and stage.name not in self.force:
            for scenario in self.settings.known_scenarios().keys() - {stored.partition.scenario}:
                twin = self.stored(stage.name, Partition(scenario, stored.partition.year))
                if twin and not freshness.changed_ingredient(twin.record, stored.record):
                    yield twin

    def _keep_failure(self, stage: Stage, stored: Stored, error: Exception) -> Outcome:
        record = stored.record
        outcome = _failure(record.asset, stored.partition, error)
        record.error = outcome.reason
        if not isinstance(error, ForetellError | OSError):
            record.metadata["traceback"] = "".join(traceback.format_exception(error))
        if not self.dry_run:
            with suppress(OSError):  # The disk may be full; the outcome still tells of it.
                self.store.save(record, stored.partition)
        # The quick stages only read inputs, so a check that fails there is the input's fault.
        bad_input = outcome.bad_input or (stage.quick and isinstance(error, CheckFailed))
        return replace(outcome, record=record, bad_input=bad_input)


def _identify(settings: Settings, wanted: Record, own: Any, files: Sequence[Path]) -> str:
    hashes = {path: seen.sha256 for each in wanted.inputs.values() for path, seen in each.items()}
    contents = [hashes.get(settings.portable(file)) for file in files]
    return digest([wanted.code(), wanted.upstream, settings.portable(own), contents])


def _failure(asset: str, partition: Partition | None, error: Exception) -> Outcome:
    bad_input = isinstance(error, InputError)
    return Outcome(asset, partition, "failed", explain(error), bad_input=bad_input)
