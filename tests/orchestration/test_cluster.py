"""A real Dask scheduler with two workers, and a real Postgres server, all on loopback."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack

import dagster as dg
import pytest
from distributed import Client, LocalCluster, get_task_stream

import foretell
from foretell.settings.loading import load_settings
from foretell_assets.instance import dagster_home
from project_builders import (
    FORETELL,
    HOT,
    MILD,
    background,
    copy_project,
    edit_settings,
    free_port,
    hashes,
    project_with_loads,
    project_with_models,
    wait_for,
)

DASK = [sys.executable, "-m", "dask"]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.mark.slow
def test_a_dask_run_survives_a_killed_worker_and_gives_the_same_files(tmp_path):
    alone = project_with_loads(tmp_path / "a", (MILD, HOT), range(2040, 2052))
    shared = copy_project(alone, tmp_path / "b")
    foretell.run(alone, jobs=1)
    contact, outputs = tmp_path / "scheduler.json", shared.parent / "outputs"
    with ExitStack() as processes:

        def start(*command, log):
            return processes.enter_context(background(*command, log=tmp_path / log, cwd=tmp_path))

        start(*DASK, "scheduler", *LOCAL, "--port", 0, "--scheduler-file", contact, log="scheduler")
        address = json.loads(
            wait_for(lambda: contact.exists() and contact.read_text(), "a scheduler")
        )["address"]
        options = [address, *LOCAL, "--nthreads", 1, "--no-nanny"]
        workers = [start(*DASK, "worker", *options, log=f"worker{n}") for n in range(2)]
        cluster = processes.enter_context(Client(address, timeout=120, set_as_default=False))
        cluster.wait_for_workers(2, timeout=120)
        run = start(
            *FORETELL, "run", "--config", edit_settings(shared, dask_scheduler=address), log="run"
        )
        wait_for(lambda: len(list(outputs.glob("*/*/manifest.json"))) >= 3, "some partitions")
        workers[0].kill()
        assert run.wait(timeout=300) == 0, (tmp_path / "run").read_text()
        (death,) = [e for _, e in cluster.get_events("all") if e["action"] == "remove-worker"]
        assert death["processing-tasks"], "the worker was to die with work in hand"
    assert hashes(outputs) == hashes(alone.parent / "outputs")


@pytest.mark.slow
def test_dask_spreads_the_weather_years_of_one_target_year(tmp_path):
    alone = project_with_models(tmp_path / "a", weather_years="2018:2019")
    shared = copy_project(alone, tmp_path / "b")
    foretell.run(alone, jobs=1)
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=1, **local) as cluster, Client(cluster) as client:
        with get_task_stream(client) as stream:
            foretell.run(edit_settings(shared, dask_scheduler=cluster.scheduler_address), jobs=1)
        assert len(stream.data) >= 2 * 3  # each year's load, its tables and its files
    assert hashes(shared.parent / "outputs") == hashes(alone.parent / "outputs")


def test_a_scheduler_that_does_not_answer_is_named(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("foretell.runs.workers._DASK_CONNECT_SECONDS", 0.2)
    address = f"tcp://127.0.0.1:{free_port()}"
    result = cli("run", "--config", project_with_loads(tmp_path, dask_scheduler=address))
    assert result.exit_code == 2
    assert f"no scheduler answers at {address}" in result.stderr


@pytest.mark.slow
def test_postgres_holds_dagsters_records(tmp_path, monkeypatch):
    if not (address := os.environ.get("FORETELL_TEST_POSTGRES_URL")):
        pytest.skip("set FORETELL_TEST_POSTGRES_URL to an empty database; .ci/run does")
    monkeypatch.setenv("FORETELL_POSTGRES_URL", address)
    config = project_with_loads(tmp_path, years=[2050, 2051], dagster_storage="postgres")
    for options in ([], ["--force"]):
        subprocess.run([*FORETELL, "run", "--config", config, *options], check=True)
    with dg.DagsterInstance.from_config(str(dagster_home(load_settings(config)))) as instance:
        assert type(instance.event_log_storage).__name__ == "PostgresEventLogStorage"
        assert instance.get_materialized_partitions(dg.AssetKey("ba_hourly")) == {
            f"{HOT}|2050",
            f"{HOT}|2051",
        }
        key = dg.AssetCheckKey(dg.AssetKey("state_scaling"), "targets_met")
        assert instance.get_latest_asset_check_evaluation_record(key).evaluation.passed
    assert not list(tmp_path.rglob("*.db"))
    assert not [
        path
        for path in tmp_path.rglob("*.*")
        if path.is_file() and address.encode() in path.read_bytes()
    ]


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("", "set FORETELL_POSTGRES_URL"),
        ("postgresql://me:hush@127.0.0.1:{}/db", "refused"),
        ("hush", "expected postgresql://"),
    ],
)
def test_postgres_that_is_not_set_up_is_named(cli, tmp_path, monkeypatch, address, message):
    monkeypatch.setenv("FORETELL_POSTGRES_URL", address.format(free_port()))
    result = cli("run", "--config", project_with_loads(tmp_path, dagster_storage="postgres"))
    assert result.exit_code == 2
    assert message in result.stderr
    assert "hush" not in result.stderr
