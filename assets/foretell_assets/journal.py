"""The journal of which builds have been reported to Dagster.

The store's records are the truth. The next op reports whatever was built outside a step of its own:
by a worker, on the way to another asset, from Python, or by a run that was killed.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from foretell.runs.builder import Outcome
from foretell.scenarios import Partition
from foretell.stages import STAGES
from foretell.store.layout import Store
from foretell.store.records import Record

if TYPE_CHECKING:
    from dagster import DagsterInstance

    from foretell_assets.events import Event


@dataclass(frozen=True)
class Journal:
    """Reports each build once. What has been reported is noted in the instance's `home`."""

    store: Store
    home: Path

    def unreported(self, outcomes: Iterable[Outcome]) -> list[Outcome]:
        """The outcomes of builds that Dagster has not heard of."""
        news = []
        for partition, group in groupby(outcomes, key=lambda outcome: outcome.partition):
            reported = self._reported(partition)
            news += [each for each in group if each.record and _enter(each.record, reported)]
        return news

    def report(self, outcomes: Iterable[Outcome], instance: "DagsterInstance") -> Iterator["Event"]:
        """The events of these builds, for an op to yield."""
        from foretell_assets.events import build_events

        for partition, group in groupby(outcomes, key=lambda outcome: outcome.partition):
            same_partition, record_of = list(group), cache(self.store.record)
            for outcome in same_partition:
                if outcome.record:
                    yield from build_events(outcome.record, outcome, record_of, instance)
            self.mark_reported(partition, same_partition)

    def report_unreported(
        self, outcomes: Iterable[Outcome], instance: "DagsterInstance"
    ) -> Iterator["Event"]:
        """The events of those builds that Dagster has not heard of."""
        return self.report(self.unreported(outcomes), instance)

    def whole_store(self) -> Iterator[Outcome]:
        """The latest build, or failure, of everything in the store."""
        store = self.store
        for partition in (None, *store.partitions()):
            for asset in STAGES:
                failure = store.record(asset, partition, failed=True)
                if record := failure or store.record(asset, partition):
                    yield Outcome(asset, partition, "failed" if failure else "current", "", record)

    def mark_reported(self, partition: Partition | None, outcomes: Iterable[Outcome]) -> None:
        """Remember that Dagster knows of these builds."""
        reported = self._reported(partition)
        for record in filter(None, (each.record for each in outcomes)):
            _enter(record, reported)
        text, ledger = json.dumps(reported), self._ledger(partition)
        ledger.parent.mkdir(parents=True, exist_ok=True)
        ledger.write_text(text, encoding="utf-8")  # If it is lost, a build is reported twice.

    def _reported(self, partition: Partition | None) -> dict[str, str]:
        try:
            return json.loads(self._ledger(partition).read_text(encoding="utf-8"))
        except (FileNotFoundError, ValueError):
            return {}

    def _ledger(self, partition: Partition | None) -> Path:
        name = f"{partition.scenario}-{partition.year}" if partition else "shared"
        return self.home / "reported" / f"{name}.json"


def _enter(record: Record, reported: dict[str, str]) -> bool:
    """Enter a build among those `reported`, and say whether Dagster has yet to hear of it.

    A build is reported again after a parent that it does not use has been rebuilt. Otherwise
    Dagster would show it as unsynced.
    """
    unused = (name for name in STAGES[record.asset].parents if name not in record.upstream)
    entry = record.build_id + "".join(reported.get(name, "") for name in unused)
    before, reported[record.asset] = reported.get(record.asset), entry
    return before != entry


def journal_of(store: Path, instance: "DagsterInstance") -> Journal:
    """The journal of a store, as one instance knows it."""
    return Journal(Store(store), Path(instance.root_directory))
