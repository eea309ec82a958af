"""What foretell needs of the private parts of Dagster's event log. The exact pin makes it safe."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import sqlalchemy
from dagster import (
    AssetCheckEvaluation,
    AssetKey,
    AssetRecordsFilter,
    DagsterInstance,
    EventLogEntry,
)
from dagster._core.definitions.asset_checks import asset_check_evaluation
from dagster._core.definitions.source_asset import SYSTEM_METADATA_KEY_SOURCE_ASSET_OBSERVATION
from dagster._core.storage.event_log import schema
from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage

NO_MATERIALIZATION = {SYSTEM_METADATA_KEY_SOURCE_ASSET_OBSERVATION: True}
"""As an output's metadata, this keeps its materialization out of the log."""

CheckedMaterialization = asset_check_evaluation.AssetCheckEvaluationTargetMaterializationData
"""A field of the public `AssetCheckEvaluation`, whose type Dagster does not export."""

_BUSY_SECONDS = 60
_INSERT_EVENT = schema.SqlEventLogStorageTable.insert()
_INSERT_CHECK = schema.AssetCheckExecutionsTable.insert().prefix_with("OR IGNORE")
_UPDATE_ASSET = schema.AssetKeyTable.update().where(
    schema.AssetKeyTable.c.asset_key == sqlalchemy.bindparam("key")
)
Row = dict[str, Any]


class ConnectedEventLog(SqliteEventLogStorage):
    """Dagster's SQLite log with its connections kept open, for a process that writes many events.

    Dagster's own class makes a new engine, and so compiles its SQL again, several times for each
    event.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        self._tables: set[str] = set()
        self.just_stored: dict[tuple[str, str | None], CheckedMaterialization] = {}
        super().__init__(*args, **kwargs)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "ConnectedEventLog":
        return cls(inst_data=inst_data, **config_value)

    @cached_property
    def supports_asset_checks(self) -> bool:
        return super().supports_asset_checks

    def has_table(self, table_name: str) -> bool:
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def store_event(self, event: EventLogEntry) -> None:
        """Store an event, with SQL compiled once for the kinds that come in thousands."""
        dagster_event = event.dagster_event
        data = dagster_event.event_specific_data if dagster_event else None
        is_check = isinstance(data, AssetCheckEvaluation) and data.partition
        is_build = (
            dagster_event and dagster_event.is_step_materialization and dagster_event.partition
        )
        if not (event.run_id and (is_check or is_build)):
            super().store_event(event)
            return
        row = self._event_to_row(event)
        with self.run_connection(event.run_id) as connection:
            connection.execute(_INSERT_EVENT, row)
        with self.index_connection() as connection:
            event_id = connection.execute(_INSERT_EVENT, row).lastrowid
            if isinstance(data, AssetCheckEvaluation):
                stored = connection.execute(_INSERT_CHECK, _check_row(data, row, event_id))
            else:
                self._store_materialization(connection, event, row, event_id)
        if is_check and not stored.rowcount:  # The run had planned it, so it has a row already.
            self.store_asset_check_event(event, event_id)

    def _store_materialization(
        self, connection: sqlalchemy.Connection, event: EventLogEntry, row: Row, event_id: int
    ) -> None:
        self._store_asset_event_tags(connection, [event], [event_id])
        entry = self._get_asset_entry_values(event, event_id, has_asset_key_index_cols=True)
        if not connection.execute(_UPDATE_ASSET, {"key": row["asset_key"], **entry}).rowcount:
            self._store_asset_event(connection, event, event_id)
        stored = CheckedMaterialization(
            storage_id=event_id, run_id=event.run_id, timestamp=event.timestamp
        )
        self.just_stored = {(row["asset_key"], row["partition"]): stored}

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        with self._db_lock:
            if shard not in self._engines:
                address = self.conn_string_for_shard(shard)
                engine = sqlalchemy.create_engine(address, connect_args={"timeout": _BUSY_SECONDS})
                sqlalchemy.event.listen(engine, "connect", _sync_at_checkpoints)
                self._initdb(engine)
                self._engines[shard] = engine
            with self._engines[shard].begin() as connection:
                yield connection

    def dispose(self) -> None:
        super().dispose()
        for engine in self._engines.values():
            engine.dispose()


def latest_materialization(
    instance: DagsterInstance, key: AssetKey, partition: str | None
) -> CheckedMaterialization | None:
    """What the checks of an asset's partition must point at, to count in the UI."""
    log = instance.event_log_storage
    known = log.just_stored if isinstance(log, ConnectedEventLog) else {}
    if stored := known.pop((key.to_string(), partition), None):
        return stored
    wanted = AssetRecordsFilter(key, asset_partitions=[partition] if partition else None)
    for found in instance.fetch_materializations(wanted, limit=1).records:
        return CheckedMaterialization(
            storage_id=found.storage_id, run_id=found.run_id, timestamp=found.timestamp
        )
    return None


def _check_row(check: AssetCheckEvaluation, event: Row, event_id: int) -> Row:
    target = check.target_materialization_data
    return {
        "asset_key": check.asset_key.to_string(),
        "check_name": check.check_name,
        "partition": check.partition,
        "run_id": event["run_id"],
        "execution_status": "SUCCEEDED" if check.passed else "FAILED",
        "evaluation_event": event["event"],
        "evaluation_event_timestamp": event["timestamp"],
        "evaluation_event_storage_id": event_id,
        "materialization_event_storage_id": target.storage_id if target else None,
    }


def _sync_at_checkpoints(connection: Any, _record: Any) -> None:
    connection.execute("PRAGMA synchronous=NORMAL")
