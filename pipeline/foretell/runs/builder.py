"""Bringing assets up to date: each is built only if what it is made from has changed."""

import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, Literal

from foretell.errors import DamagedStore, ForetellError, InputError, collect_notes, explain
from foretell.files import remove_unfinished
from foretell.provenance import collect_provenance
from foretell.runs.building import ORIGIN, CheckFailed, build, copy_build, stays_in_memory
from foretell.runs.remembered import settings_as_last_run, settings_to_run
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages import STAGES
from foretell.stages.stage import WHOLE, Call, Needs, Runtime, Stage
from foretell.store import freshness
from foretell.store.fingerprints import digest
from foretell.store.layout import Store
from foretell.store.records import Record
from foretell.store.stored import Stored
from foretell.version import VERSION

Status = Literal["current", "built", "stale", "failed", "blocked", "unneeded"]
_PROJECTION = "state_scaling"
_GATHERED = {parent for stage in STAGES.values() if stage.gathers for parent in stage.parents}


@dataclass(frozen=True)
class Outcome:
    """What became of one asset in a run, and why.

    Attributes:
        status: `current` if it was fresh already, `built`, `failed`, `blocked` by a failure
            upstream, or `unneeded` with these settings. Only a dry run gives `stale`.
        reason: Why it was built, is stale or failed.
        record: The record of its build or its failure.
        replaces: Building it would replace files of about the same size, and so take no more disk.
        bad_input: The failure is the fault of the input.
        needs_saving: It is current, but its record has old file times, or lies beside the record of
            a failure that no longer holds.
    """

    asset: str
    partition: Partition | None
    status: Status
    reason: str = ""
    record: Record | None = None
    replaces: bool = False
    bad_input: bool = False
    needs_saving: bool = False


@dataclass
class Builder:
    """Builds the unpartitioned assets, or one partition's, and remembers each outcome.

    Attributes:
        force: The assets to build even if they are fresh.
        dry_run: Find out what is stale, and change nothing in the store.
        scratch: A folder in which a dry run builds the quick stages, to see which of their parts
            would change.
        values_only: Ignore whether the files for users exist, and which formats they have.
        outcomes: What has become of each asset so far.
        finished: The builds that were made or found fresh.
        fresh: The partitions whose own projection is known to be fresh.
    """

    settings: Settings
    force: frozenset[str] = frozenset()
    dry_run: bool = False
    scratch: Path | None = None
    values_only: bool = False
    runtime: Runtime = field(default_factory=Runtime)
    partition: Partition | None = None
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    finished: dict[str, Stored] = field(default_factory=dict)
    fresh: set[Partition] = field(default_factory=set)
    _needs: dict[str, Needs | None] = field(default_factory=dict, init=False)
    _values: dict[str, Any] = field(default_factory=dict, init=False)
    _assembled: dict[object, Any] = field(default_factory=dict, init=False)
    _gathered_builds: dict[str, dict[Partition, Stored]] = field(default_factory=dict, init=False)

    @classmethod
    def reader(cls, settings: Settings, partition: Partition | None) -> "Builder":
        """A builder that only reads, with the weather years that the partition was run with."""
        if partition:
            settings = settings_as_last_run(settings, Store(settings.store), partition)
        return cls(settings, dry_run=True, values_only=True, partition=partition)

    @cached_property
    def store(self) -> Store:
        """Where the builds are kept."""
        return Store(self.settings.store)

    @cached_property
    def own_settings(self) -> Settings:
        """The settings, with any weather years that this builder's partition remembers."""
        return settings_to_run(self.settings, self.store, self.partition)

    def for_partition(self, partition: Partition | None, **changes: Any) -> "Builder":
        """A builder for one partition that starts from what this one has found and built."""
        so_far: dict[str, Any] = {"outcomes": dict(self.outcomes), "finished": dict(self.finished)}
        return replace(self, partition=partition, **so_far | changes)

    def free_memory(self) -> None:
        """Drop the values that were handed from stage to stage."""
        self._values.clear()
        self._assembled.clear()

    def catch_up(self) -> None:
        """Forget what is known of the partition, if another run has changed it in the meantime."""
        own = {name: each.record for name, each in self.finished.items() if each.partition}
        now = (self.store.record(name, self.partition) for name in own)
        is_same = [each and each.build_id for each in now] == [r.build_id for r in own.values()]
        settings = settings_to_run(self.settings, self.store, self.partition)
        if not is_same or settings.weather_years != self.own_settings.weather_years:
            self.own_settings, self._needs = settings, {}
            self.outcomes = {n: each for n, each in self.outcomes.items() if not each.partition}
            self.finished = {n: each for n, each in self.finished.items() if not each.partition}
            self.free_memory()

    def own_outcomes(self) -> list[Outcome]:
        """The outcomes of this builder's partition, upstream first."""
        return [each for each in self.outcomes.values() if each.partition == self.partition]

    def needs(self, stage: Stage) -> Needs | None:
        """What a build of the stage is given, or None if the settings have no use for it."""
        if stage.name not in self._needs:
            needs = stage.needs(self.own_settings, self._partition_of(stage))
            if needs and (forced := needs.when_forced):
                earlier = self.stored(stage.name)
                was_forced = earlier and earlier.record.settings == self._portable_settings(forced)
                needs = forced if was_forced or stage.name in self.force else needs
            self._needs[stage.name] = needs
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
        needed, waiting, own = set(), list(assets), self.for_partition(partition)
        while waiting:
            stage = STAGES[waiting.pop()]
            builder = own if stage.partitioned else self
            if stage.name not in needed and (needs := builder.needs(stage)):
                needed.add(stage.name)
                waiting += () if stage.gathers else stage.upstream(needs)
        return [name for name, stage in STAGES.items() if name in needed and not stage.partitioned]

    def ensure(self, asset: str) -> Outcome:
        """Bring an asset and all it needs up to date. The caller must hold any partition's lock."""
        if asset not in self.outcomes:
            stage = STAGES[asset]
            try:
                self.outcomes[asset] = self._after_upstream(stage)
            except Exception as error:  # One partition's fault must not stop the others.
                self.outcomes[asset] = _failure(asset, self._partition_of(stage), error)
        return self.outcomes[asset]

    def stored(self, asset: str, partition: Partition | None = None) -> Stored | None:
        """An asset's last finished build, fresh or not."""
        partition = partition or self._partition_of(STAGES[asset])
        record = self.store.record(asset, partition)
        return self._located(record, partition) if record else None

    def value(self, asset: str, parts: tuple[str, ...] = ()) -> Any:
        """The value of an asset as this builder found or built it, or else as it is stored."""
        if asset in self._values:
            return self._values[asset]
        stage, stored = STAGES[asset], self.finished.get(asset) or self.stored(asset)
        if stored is None:
            partition = self._partition_of(stage)
            raise DamagedStore(f"{asset} in {self.store.root}", "is missing", partition)
        if ORIGIN.name not in stored.record.parts:
            return stage.codec.load(stored.narrowed(parts))
        with collect_notes(), collect_provenance():  # The record holds these already.
            self._values[asset] = self.call(stage, self.needs(stage) or Needs()).value()
        return self._values[asset]

    def call(self, stage: Stage, needs: Needs, **runtime_options: Any) -> Call:
        """Give a stage the arguments that it has declared, and no others."""
        used = self.used(stage, needs) | {stage.name: WHOLE}

        @cache
        def value_of(asset: str) -> Any:
            if asset not in used:
                return None
            if not stage.gathers:
                return self.value(asset, used[asset])
            load, builds = STAGES[asset].codec.load, self.gathered(asset)
            return {key: load(each.narrowed(used[asset])) for key, each in builds.items()}

        runtime = replace(self.runtime, cache=self.store.cache, **runtime_options)
        return Call(stage, value_of, needs.keywords(), runtime, self._assembled)

    def stale_among(
        self, partitions: Iterable[Partition], also: Sequence[str] = ()
    ) -> list[Partition]:
        """The partitions whose own projection is stale, or any stored asset named in `also`."""
        if not (unknown := [each for each in partitions if also or each not in self.fresh]):
            return []
        dry_run = Builder.reader(self.settings, None)

        def is_stale(partition: Partition) -> bool:
            settings = settings_as_last_run(self.settings, self.store, partition)
            own = dry_run.for_partition(partition, settings=settings)
            assets = [_PROJECTION, *filter(own.stored, also)]
            return any(own.ensure(name).status not in ("current", "unneeded") for name in assets)

        with collect_notes():
            for name, stage in STAGES.items():
                if not (stage.partitioned or stage.gathers):
                    dry_run.ensure(name)
            return list(filter(is_stale, unknown))

    def _partition_of(self, stage: Stage) -> Partition | None:
        return self.partition if stage.partitioned else None

    def _located(self, record: Record, partition: Partition | None) -> Stored:
        folder = self.store.folder(record.asset, partition)
        return Stored(record, partition, folder, self.settings.output_dir)

    def gathered(self, asset: str) -> dict[Partition, Stored]:
        """An asset's builds in all partitions, leaving out those with a damaged or missing file.

        A stale `state_scaling` is included, since the ensemble table marks it as stale. Stale
        builds of other assets are left out.
        """
        if asset not in self._gathered_builds:  # once, so that versions and values agree
            builds = {each: self.stored(asset, each) for each in self.store.partitions()}
            whole = {p: b for p, b in builds.items() if b and not freshness.lost_file(b)}
            if asset != _PROJECTION:
                stale = self.stale_among(whole, [asset])
                whole = {partition: b for partition, b in whole.items() if partition not in stale}
            elif not whole:
                raise InputError(f"{self.store.root} holds no projection yet: run `foretell run`")
            self._gathered_builds[asset] = whole
        return self._gathered_builds[asset]

    def _after_upstream(self, stage: Stage) -> Outcome:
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
            return self._refresh(stage, needs)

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
        if stage.gathers:
            needs = replace(needs, settings={"stale": self.stale_among(self.gathered(_PROJECTION))})
        for name, parts in self.used(stage, needs).items():
            if stage.gathers:
                builds = self.gathered(name)
                versions[name] = digest(
                    {str(p): b.record.version(parts) for p, b in builds.items()}
                )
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

    def _refresh(self, stage: Stage, needs: Needs) -> Outcome:
        """Keep an asset's last build if it is fresh, or else copy an identical one, or build."""
        earlier, previous, reason = self.stored(stage.name), None, self._first_reason(stage)
        needs, wanted = self._wanted(stage, needs, earlier)
        if earlier and stage.name not in self.force:
            if self.values_only and "formats" in wanted.settings:
                wanted.settings["formats"] = earlier.record.settings.get("formats")
            intact, lost = freshness.inspect_files(earlier, parts_only=self.values_only)
            if not (change := freshness.what_changed(earlier.record, wanted) or lost):
                return self._keep(replace(intact, inputs=wanted.inputs), earlier)
            same_code = earlier.record.code() == wanted.code()
            if same_code and earlier.record.upstream.keys() == wanted.upstream.keys() and not lost:
                previous = earlier
            reason = change
        stored = self._located(wanted, self._partition_of(stage))
        if self.dry_run:
            if not (stage.quick and self.scratch):
                return self._stale(stage, needs, earlier, reason)
            stored = replace(stored, folder=self.scratch)
        try:
            remove_unfinished(stored.folder)
            if not copy_build(stored, self._identical_builds(stage, stored), link=stage.large):
                call = self.call(
                    stage,
                    needs,
                    previous=lambda: stage.codec.load(previous) if previous else None,
                    identify=partial(_identify, self.settings, wanted),
                )
                value = build(call, needs, stored, self.settings)
                if stays_in_memory(stage, needs):
                    self._values[stage.name] = value
        except Exception as error:
            return self._keep_failure(stage, stored, error)
        return self._commit(stored, earlier, reason)

    def _keep(self, record: Record, earlier: Stored) -> Outcome:
        partition = earlier.partition
        # Saving spares the next run from hashing touched files, and drops a failure that is over.
        failure = self.store.record(record.asset, partition, failed=True)
        needs_saving = record != earlier.record or failure is not None
        if needs_saving and not self.dry_run:
            self.store.save(record, partition)
        self.finished[record.asset] = replace(earlier, record=record)
        return Outcome(record.asset, partition, "current", "", record, needs_saving=needs_saving)

    def _commit(self, stored: Stored, earlier: Stored | None, reason: str) -> Outcome:
        record, partition = stored.record, stored.partition
        if not self.dry_run:
            self.store.save(record, partition)
            # Other runs read shared parts without the lock, so keep the last build's for them.
            is_shared = not partition or record.asset in _GATHERED
            kept = [record, earlier.record] if earlier and is_shared else [record]
            for path in self.store.unused_parts(record.asset, partition, kept):
                path.unlink()
        self.finished[record.asset] = stored
        return Outcome(
            record.asset, partition, "stale" if self.dry_run else "built", reason, record
        )

    def _identical_builds(self, stage: Stage, stored: Stored) -> Iterator[Stored]:
        """Other scenarios' builds from these very inputs, such as one climate's replay."""
        if stored.partition and stage.shareable and stage.name not in self.force:
            names, year = self.settings.known_scenarios(), stored.partition.year
            others = self.store.partitions() if stage.large else (Partition(n, year) for n in names)
            for partition in set(others) - {stored.partition}:
                other = self.stored(stage.name, partition)
                if other and not freshness.what_changed(other.record, stored.record):
                    yield other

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
    """See `Runtime.identify`."""
    hashes = {path: seen.sha256 for each in wanted.inputs.values() for path, seen in each.items()}
    contents = [hashes.get(settings.portable(file)) for file in files]
    return digest([wanted.code(), wanted.upstream, settings.portable(own), contents])


def _failure(asset: str, partition: Partition | None, error: Exception) -> Outcome:
    bad_input = isinstance(error, InputError)
    return Outcome(asset, partition, "failed", explain(error), bad_input=bad_input)
