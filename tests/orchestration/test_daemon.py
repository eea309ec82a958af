"""The schedules and the sensor under a real `dagster-daemon`, and the web UI in a real browser."""

import os
import subprocess
import sys
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import dagster as dg
import httpx
import numpy as np
import pandas as pd
import psutil
import pytest

import foretell
from fetch_server import BULK, serving
from foretell.settings.loading import load_settings
from foretell.stages import STAGES
from foretell_assets.instance import dagster_home, open_instance
from project_builders import (
    FORETELL,
    HOT,
    background,
    edit_settings,
    free_port,
    project_with_loads,
    project_with_models,
    wait_for,
    write_gcam,
)

pytestmark = pytest.mark.slow

SCRIPTS = Path(sys.executable).parent
WORKSPACE = ["--workspace", Path(__file__).parents[2] / "workspace.yaml"]
BACKFILL = """mutation($partitions: [String!]!, $assets: [AssetKeyInput!]!) {
  launchPartitionBackfill(backfillParams: {partitionNames: $partitions, assetSelection: $assets}) {
    ... on LaunchBackfillSuccess { backfillId }
  }
}"""

REPOSITORIES = "{repositoriesOrError {... on RepositoryConnection {nodes {name location {name}}}}}"
LAUNCH = """mutation($repository: String!, $location: String!) {
  launchRun(executionParams: {selector: {
    repositoryName: $repository, repositoryLocationName: $location, jobName: "scenario_run"
  }}) { ... on LaunchRunSuccess { run { runId } } }
}"""


def bulk_file(first_day):
    hours = pd.date_range(first_day, periods=24 * 20, freq="h")
    table = {
        "Balancing Authority": "ERCO",
        "UTC Time at End of Hour": hours.strftime("%m/%d/%Y %I:%M:%S %p"),
        "Demand (MW)": np.round(40_000 + 5_000 * np.sin(np.arange(len(hours)) * np.pi / 12.01)),
    }
    return pd.DataFrame(table).to_csv(index=False).encode()


def test_the_daemon_fires_both_schedules_and_the_sensor(tmp_path):
    every_minute = dict.fromkeys(("scenarios", "demand_refresh"), "* * * * *")
    config = project_with_loads(tmp_path, schedules=every_minute)
    instance, year = open_instance(load_settings(config)), datetime.now(UTC).year

    def succeeded(kind, name):
        runs = instance.get_runs(dg.RunsFilter(tags={f"dagster/{kind}_name": name}))
        assert not [run for run in runs if run.status == dg.DagsterRunStatus.FAILURE]
        return sum(run.is_success for run in runs)

    def switch(*words):
        subprocess.run([SCRIPTS / "dagster", *words, *WORKSPACE], env=env, check=True)

    with serving() as eia, instance:
        for each in (year - 1, year):
            for half, day in (("Jan_Jun", "01-02"), ("Jul_Dec", "07-02")):
                eia.files[BULK.format(each, half)] = bulk_file(f"{each}-{day}")
        env = os.environ | {
            "DAGSTER_HOME": str(dagster_home(load_settings(config))),
            "FORETELL_CONFIG": str(config),
            "FORETELL_MIRROR": eia.url,
            "NO_PROXY": "*",
        }
        switch("schedule", "start", "--start-all")
        daemon = [SCRIPTS / "dagster-daemon", "run", *WORKSPACE]
        with background(*daemon, log=tmp_path / ".log", env=env, cwd=tmp_path):
            for name in ("scenario_run_schedule", "demand_refresh_schedule"):
                wait_for(lambda name=name: succeeded("schedule", name), name, 300)
                switch("schedule", "stop", name)
            results = foretell.open_results(config)
            assert results.finished() == [(HOT, 2050)]
            assert results.stored()["recent_demand"].record.metadata["last_hour"][:4] == str(year)

            before = results.projection(HOT, 2050)["target_twh"]
            switch("sensor", "start", "changed_inputs")
            write_gcam(tmp_path / "gcam", HOT, twh=90)
            wait_for(lambda: succeeded("sensor", "changed_inputs"), "the sensor's run", 300)
    np.testing.assert_allclose(results.projection(HOT, 2050)["target_twh"], before + 10)


def graphql(url, query, **variables):
    request = {"query": query, "variables": variables}
    return httpx.post(f"{url}/graphql", json=request, trust_env=False, timeout=90).json()["data"]


def listening(process):
    """The addresses that a process and its children listen on."""
    addresses = set()
    for each in (parent := psutil.Process(process.pid), *parent.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            addresses |= {tuple(c.laddr) for c in each.net_connections() if c.status == "LISTEN"}
    return addresses


def test_runs_that_die_with_the_ui_are_marked_failed_and_free_their_places(tmp_path):
    config, port = project_with_loads(tmp_path, weather_year=2050), free_port()
    edit_settings(config, years="2020:2100")
    url, log = f"http://127.0.0.1:{port}", tmp_path / ".log"
    command = [*FORETELL, "ui", "--config", config, "--port", port]

    def launch(ui):
        wait_for(lambda: ("127.0.0.1", port) in listening(ui), "the web server", 300)
        (found,) = graphql(url, REPOSITORIES)["repositoriesOrError"]["nodes"]
        names = {"repository": found["name"], "location": found["location"]["name"]}
        return graphql(url, LAUNCH, **names)["launchRun"]["run"]["runId"]

    def statuses(*runs):
        return {instance.get_run_by_id(run).status.value for run in runs}

    with open_instance(load_settings(config)) as instance:
        with background(*command, log=log) as ui:
            doomed = launch(ui), launch(ui)
            wait_for(lambda: all(map(instance.get_run_step_stats, doomed)), "both runs", 300)
            for process in (psutil.Process(ui.pid), *psutil.Process(ui.pid).children(True)):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        assert statuses(*doomed) == {"STARTED"}
        edit_settings(config, years=2050)
        with background(*command, log=log) as ui:
            later = launch(ui)
            wait_for(lambda: statuses(later) == {"SUCCESS"}, "a later run", 200)
        assert statuses(*doomed) == {"FAILURE"}


def test_the_ui_shows_the_graph_and_its_checks_and_runs_a_backfill(tmp_path, browser):
    config, port = project_with_models(tmp_path), free_port()
    foretell.run(config, jobs=1)
    url, log = f"http://127.0.0.1:{port}", tmp_path / ".log"
    with background(*FORETELL, "ui", "--config", config, "--port", port, log=log) as ui:
        wait_for(lambda: ("127.0.0.1", port) in listening(ui), "the web server", 300)
        assert {ip for ip, _ in listening(ui)} == {"127.0.0.1"}

        page = browser.new_page(viewport={"width": 2400, "height": 1400})
        page.route(lambda address: not address.startswith(url), lambda route: route.abort())
        page.goto(f"{url}/assets/ba_hourly?view=checks")
        page.get_by_text("every hour the BAs add up to the nation").first.wait_for(timeout=90_000)
        page.goto(f"{url}/asset-groups")
        for group in ("demand", "geography", "weather", "models", "projection", "outputs", "peaks"):
            page.get_by_text(group, exact=True).first.wait_for(timeout=90_000)
        page.goto(f"{url}/assets/state_hourly")
        for text in ("Scaled_TELL_State_Load_MWh", f"{49 * 8760:,}"):
            page.get_by_text(text).first.wait_for(timeout=90_000)
        assets = graphql(url, "{assetNodes {assetKey {path} isPartitioned staleStatus}}")[
            "assetNodes"
        ]
        shared = {
            a["assetKey"]["path"][0]: a["staleStatus"] for a in assets if not a["isPartitioned"]
        }
        assert {
            name: status for name, status in shared.items() if status != "FRESH"
        } == dict.fromkeys(
            ("recent_demand", "weather_climates", "weather_record", "weather_response"), "MISSING"
        )

        years = [f"{HOT}|{year}" for year in range(2060, 2063)]
        everything = [{"path": [name]} for name in STAGES]
        launch = graphql(url, BACKFILL, partitions=years, assets=everything)
        backfill = launch["launchPartitionBackfill"]["backfillId"]
        with open_instance(load_settings(config)) as instance:

            def status():
                found = instance.get_backfill(backfill).status.value
                return found != "REQUESTED" and found

            assert wait_for(status, "the backfill", 400) == "COMPLETED_SUCCESS"
            runs = instance.get_runs(dg.RunsFilter(tags={"dagster/backfill": backfill}))
            scaling = [run for run in runs if dg.AssetKey("state_scaling") in run.asset_selection]
            assert len(scaling) == 1, "all the years go to the workers in one run"
    assert len(list(tmp_path.glob(f"outputs/{HOT}/206?/*Summary*"))) == 3
