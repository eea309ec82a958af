"""The quicker event log stores just what Dagster's own does."""

import sqlite3
from contextlib import closing

import pytest
from dagster._core.storage.event_log import SqliteEventLogStorage

from foretell_assets.event_log import ConnectedEventLog
from project_builders import plain_instance, project_with_loads

KINDS = {"ours": ConnectedEventLog, "theirs": SqliteEventLogStorage}
TABLES = ("event_logs", "asset_keys", "asset_event_tags", "asset_check_executions")
TIMES_OF_STORING = {"create_timestamp", "last_materialization_timestamp"}


def contents(folder):
    with closing(sqlite3.connect(folder / "index.db")) as database:
        database.row_factory = sqlite3.Row
        return {
            table: [
                {name: value for name, value in dict(row).items() if name not in TIMES_OF_STORING}
                for row in database.execute(f"select * from {table}")
            ]
            for table in TABLES
        }


@pytest.mark.slow
def test_a_runs_events_give_the_same_rows_in_both(cli, tmp_path):
    config = project_with_loads(tmp_path / "project", weather_year=2050, subregions=False)
    for years in ("2050", "2050:2054"):  # by steps, whose checks are planned, and by workers
        assert cli("run", "--config", config, "--year", years, "--jobs", 1).exit_code == 0
    with plain_instance(config) as instance:
        runs = instance.get_runs(ascending=True)
        events = [event for run in runs for event in instance.all_logs(run.run_id)]
    logs = {name: kind(str(tmp_path / name)) for name, kind in KINDS.items()}
    for log in logs.values():
        for event in events:
            log.store_event(event)
        assert log.get_logs_for_run(runs[-1].run_id)
        log.dispose()
    theirs = contents(tmp_path / "theirs")
    assert all(len(rows) > 5 for rows in theirs.values())
    assert contents(tmp_path / "ours") == theirs
