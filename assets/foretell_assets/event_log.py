"""What foretell needs of the private parts of Dagster's event log. The exact pin makes it safe."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import sqlalchemy
from dagster._core.definitions.asset_checks import asset_check_evaluation
from dagster._core.definitions.source_asset import SYSTEM_METADATA_KEY_SOURCE_ASSET_OBSERVATION
from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage

NO_MATERIALIZATION = {SYSTEM_METADATA_KEY_SOURCE_ASSET_OBSERVATION: True}
"""As an output's metadata, this keeps its materialization out of the log."""

CheckedMaterialization = asset_check_evaluation.AssetCheckEvaluationTargetMaterializationData
"""A field of the public `AssetCheckEvaluation`, whose type Dagster does not export."""

_BUSY_SECONDS = 60


class ConnectedEventLog(SqliteEventLogStorage):
    """Dagster's SQLite log with its connections kept open, for a process that writes many events.

    Dagster's own class makes a new engine, and so compiles its SQL again, several times for each
    event.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        self._tables: set[str] = set()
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


def _sync_at_checkpoints(connection: Any, _record: Any) -> None:
    connection.execute("PRAGMA synchronous=NORMAL")
