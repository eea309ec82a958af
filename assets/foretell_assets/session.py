"""What the steps of one Dagster run share: its settings, read once, and what it has built."""

from functools import cached_property
from typing import Any

import dagster as dg

from foretell import scenarios
from foretell.runs.builder import Builder, Outcome
from foretell.runs.runner import LAST_ASSET, Run
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.store.records import Record
from foretell_assets.journal import journal_of
from foretell_assets.partitions import partitions_of_run
from foretell_assets.resources import Project


class Session:
    """The state of one Dagster run. If `dagster_run` is None, values are only being read.

    A command that has planned its work already passes that run as `planned`.
    """

    def __init__(
        self,
        project: Project,
        dagster_run: dg.DagsterRun | None,
        instance: dg.DagsterInstance | None,
        planned: Run | None = None,
    ) -> None:
        self.project, self.dagster_run, self.instance = project, dagster_run, instance
        self.planned = planned
        self.driven: set[str] = set()
        """In a run over a range, the assets that the workers have built already."""
        self.announced: set[tuple[str, Partition | None]] = set()
        """The builds that were reported while a user's own asset loaded its inputs."""
        self._in_table: set[tuple[str, Partition | None]] = set()

    @cached_property
    def settings(self) -> Settings:
        """The settings, with the output formats that suit this many scenario-years."""
        if self.planned:
            return self.planned.settings
        settings = self.project.settings()
        in_run = len(self._partitions(settings))
        configured = len(scenarios.chosen_partitions(settings))
        return settings.with_formats(self._backfill_size() or max(in_run, configured))

    @cached_property
    def partitions(self) -> list[Partition]:
        """The run's partition, or those of its range, or none."""
        return self._partitions(self.settings)

    @property
    def partition(self) -> Partition | None:
        """The run's partition, if it has just one."""
        return self.partitions[0] if len(self.partitions) == 1 else None

    @property
    def is_backfill(self) -> bool:
        """Whether the run is part of a backfill."""
        return bool(self.dagster_run and "dagster/backfill" in self.dagster_run.tags)

    @cached_property
    def forced(self) -> list[str]:
        """The assets that the run's config asks to be built even if they are current."""
        ops: Any = self.dagster_run.run_config.get("ops", {}) if self.dagster_run else {}
        return [name for name, given in ops.items() if given.get("config", {}).get("force")]

    @cached_property
    def run(self) -> Run:
        """Brings the assets up to date, one step at a time."""
        if self.planned:
            return self.planned
        run = Run(self.settings, (), [self.partition] if self.partition else [], force=self.forced)
        run.builder.store.create()
        return run

    def record_of(self, asset: str, partition: Partition | None) -> Record | None:
        """An asset's record, if this run has built it or found it current."""
        own = (
            each for each in self._outcomes() if (each.asset, each.partition) == (asset, partition)
        )
        return next((each.record for each in own if each.status in ("built", "current")), None)

    def update_ensemble_table(self) -> None:
        """Update any ensemble table, if this run has changed the store since the last update."""
        worked = (each for each in self._outcomes() if each.status in ("built", "failed"))
        work = {(each.asset, each.partition) for each in worked} | {(a, None) for a in self.driven}
        builder = Builder(self.settings)
        if work != self._in_table and self.instance and builder.stored(LAST_ASSET):
            journal = journal_of(self.settings.store, self.instance)
            for event in journal.report_unreported([builder.ensure(LAST_ASSET)], self.instance):
                self.instance.report_runless_asset_event(event)
        self._in_table = work

    def _outcomes(self) -> list[Outcome]:
        return self.run.outcomes if self.planned or "run" in vars(self) else []

    def _partitions(self, settings: Settings) -> list[Partition]:
        run = self.dagster_run
        return partitions_of_run(run, settings.known_scenarios()) if run else []

    def _backfill_size(self) -> int:
        """Dagster may split a backfill into several runs, which should all write one format."""
        backfill_id = self.dagster_run and self.dagster_run.tags.get("dagster/backfill")
        if not (backfill_id and self.instance):
            return 0
        backfill = self.instance.get_backfill(backfill_id)
        if backfill is None or backfill.asset_backfill_data is None:
            return 0
        subsets = backfill.asset_backfill_data.target_subset.partitions_subsets_by_asset_key
        return max(map(len, subsets.values()), default=0)
