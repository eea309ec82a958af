"""Writing finished builds into the event log of a Dagster run."""

import time
import uuid
from dataclasses import dataclass, field
from typing import Any

import dagster as dg
from dagster._core.definitions.asset_checks.asset_check_evaluation import (
    AssetCheckEvaluationTargetMaterializationData,
)
from dagster._core.events import AssetObservationData, StepMaterializationData

from foretell.runs.records import Cell, Record
from foretell.runs.steps import STEPS
from foretell.runs.store import Store
from foretell_assets.events import asset_metadata, check_fields, partition_key

_Type = dg.DagsterEventType


@dataclass
class RunLog:
    """One run's events.

    Events with no run will not do: Dagster keeps one result of a check for each partition and
    run, so it would refuse a partition's second build.
    """

    instance: dg.DagsterInstance
    job_name: str
    run_id: str = field(default_factory=lambda: str(uuid.uuid4()))

    def open(self) -> None:
        """Add the run. It stays "not started", so that if killed it holds no place in the queue."""
        self.instance.add_run(dg.DagsterRun(job_name=self.job_name, run_id=self.run_id))

    def close(self, started: float, succeeded: bool) -> None:
        """Give a run that `open` added its times and its result."""
        self._log(_Type.RUN_START, at=started)
        self._log(_Type.RUN_SUCCESS if succeeded else _Type.RUN_FAILURE)

    def report(self, record: Record, cell: Cell | None, store: Store) -> None:
        """Log a build's materialization, or its failure, and its checks."""
        key, partition, target = dg.AssetKey(record.asset), partition_key(cell), None
        if record.error is None:
            tags = _version_tags(record, cell, store)
            made = dg.AssetMaterialization(key, None, asset_metadata(record), partition, tags)
            self._log(_Type.ASSET_MATERIALIZATION, StepMaterializationData(made))
            target = self._latest_materialization(key, partition)
        else:
            seen = dg.AssetObservation(key, record.error, {"failed": record.error}, partition)
            self._log(_Type.ASSET_OBSERVATION, AssetObservationData(seen))
        for check in record.checks:
            evaluation = dg.AssetCheckEvaluation(
                asset_key=key,
                partition=partition,
                blocking=check.blocking,
                target_materialization_data=target or self._latest_materialization(key, partition),
                **check_fields(check),
            )
            self._log(_Type.ASSET_CHECK_EVALUATION, evaluation)

    def _latest_materialization(
        self, key: dg.AssetKey, partition: str | None
    ) -> AssetCheckEvaluationTargetMaterializationData | None:
        """The UI counts a check only if it points at the latest materialization."""
        wanted = dg.AssetRecordsFilter(key, asset_partitions=[partition] if partition else None)
        for found in self.instance.fetch_materializations(wanted, limit=1).records:
            return AssetCheckEvaluationTargetMaterializationData(
                storage_id=found.storage_id, run_id=found.run_id, timestamp=found.timestamp
            )
        return None

    def _log(self, kind: dg.DagsterEventType, data: Any = None, at: float | None = None) -> None:
        event = dg.DagsterEvent(kind.value, self.job_name, event_specific_data=data)
        self.instance.report_dagster_event(event, self.run_id, timestamp=at or time.time())


def _version_tags(record: Record, cell: Cell | None, store: Store) -> dict[str, str]:
    """What Dagster's executor would note. Without these, the UI calls the asset unsynced."""
    tags = {
        "dagster/data_version": record.version(),
        "dagster/data_version_is_user_provided": "true",
        "dagster/code_version": record.foretell_version,
    }
    for name in STEPS[record.asset].deps:
        upstream = store.record(name, cell if STEPS[name].partitioned else None)
        tags[f"dagster/input_data_version/{name}"] = upstream.version() if upstream else "INITIAL"
        tags[f"dagster/input_event_pointer/{name}"] = "NULL"
    return tags
