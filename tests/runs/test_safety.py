"""Kills, full disks and rival runs lose nothing and leave nothing partial."""

import json
import random
import resource
import shutil
import signal
import subprocess
import time
from functools import partial
from types import SimpleNamespace

import psutil
import pytest

import foretell
from foretell.errors import collect_notes, note
from foretell.parallel import map_processes
from foretell.runs.runner import Run
from foretell.scenarios import Partition
from foretell.settings.loading import load_settings
from project_builders import (
    COMPACT,
    FORETELL,
    HOT,
    MILD,
    background,
    edit_settings,
    hashes,
    plain_instance,
    project_with_loads,
    project_with_models,
    wait_for,
)


def undisturbed_and_unrun(folder, years, **settings):
    """An undisturbed run's hashes, and the same project not yet run."""
    config = project_with_loads(folder / "a", (MILD, HOT), weather_year=2050)
    edit_settings(config, years=years, **settings)
    shutil.copytree(folder / "a", folder / "b")
    foretell.run(config, jobs=1)
    return hashes(folder / "a/outputs"), folder / "b" / config.name


def count_files(outputs):
    return len(list(outputs.glob("*/*/TELL*")))


def assert_nothing_partial(outputs, expected):
    present = {name: sha for name, sha in hashes(outputs).items() if "/." not in f"/{name}"}
    present.pop("ensemble.csv", None)  # covers the scenario-years finished so far
    assert present.items() <= expected.items()
    for manifest in outputs.rglob("manifest.json"):
        assert all(
            (manifest.parent / name).exists() for name in json.loads(manifest.read_text())["files"]
        )
    return present


@pytest.mark.slow
def test_twenty_kills_at_random_moments_change_nothing(tmp_path):
    expected, config = undisturbed_and_unrun(tmp_path, "2020:2049")
    outputs, moments, finished, cut_short = config.parent / "outputs", random.Random(1), {}, 0
    for kill in range(20):
        files = count_files(outputs) + moments.randint(1, 3)
        command = [*FORETELL, "run", "--config", config, "--jobs", 1 + kill % 2]
        with background(*command, log=tmp_path / "log") as run:
            # The first kills fall on start-up, and the rest amid the writing.
            while kill >= 5 and count_files(outputs) < files and run.poll() is None:
                time.sleep(0.01)
            time.sleep(moments.uniform(0.5, 3) if kill < 5 else moments.uniform(0, 0.08))
            cut_short += run.poll() is None
        present = assert_nothing_partial(outputs, expected)
        assert {name for name in finished if "TELL" in name} <= present.keys()
        finished = present
    assert cut_short >= 15
    subprocess.run([*FORETELL, "run", "--config", config], check=True, capture_output=True)
    assert hashes(outputs) == expected


@pytest.mark.slow
def test_workers_end_with_a_killed_run_and_the_next_command_marks_it_failed(tmp_path):
    config = project_with_loads(tmp_path, years=range(2040, 2050))
    with background(*FORETELL, "run", "--config", config, "--jobs", 2, log=tmp_path / "log") as run:
        wait_for(lambda: list(tmp_path.glob("outputs/*/*/TELL*")), "a file")
        workers = psutil.Process(run.pid).children(recursive=True)
        assert len(workers) >= 2
        run.kill()
        wait_for(lambda: not any(map(is_alive, workers)), "the workers to end", seconds=20)
    subprocess.run([*FORETELL, "run", "--config", config, "--year", "2049"], check=True)
    with plain_instance(config) as instance:
        assert [run.status.value for run in instance.get_runs()] == ["SUCCESS", "FAILURE"]


@pytest.mark.slow
@pytest.mark.parametrize("years", ["2040:2043", "2040:2079"])
def test_an_interrupt_stops_the_command(tmp_path, years):
    config = project_with_loads(tmp_path, weather_year=2050)
    command = [*FORETELL, "run", "--config", config, "--year", years]
    interruptible = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with background(*command, log=tmp_path / "log", preexec_fn=interruptible) as run:
        wait_for(lambda: list(tmp_path.glob(".foretell/partitions/*/*/ba_load.json")), "a load")
        run.send_signal(signal.SIGINT)
        assert run.wait(timeout=60) == 130
    assert not (tmp_path / "outputs/ensemble.csv").exists()
    assert "Traceback" not in (tmp_path / "log").read_text()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
def test_two_runs_share_one_store(tmp_path):
    expected, config = undisturbed_and_unrun(tmp_path, "2040:2043")
    command = [*FORETELL, "run", "--config", config, "--jobs", 1]
    with (
        background(*command, log=tmp_path / "1") as one,
        background(*command, log=tmp_path / "2") as two,
    ):
        assert (one.wait(), two.wait()) == (0, 0)
    assert hashes(config.parent / "outputs") == expected


@pytest.mark.slow
def test_two_runs_with_different_weather_years_share_one_store(tmp_path):
    config = project_with_models(tmp_path, years="2050:2053")
    foretell.run(config, jobs=1)
    command = [*FORETELL, "run", "--config", config, "--jobs", 1, "--weather-year"]
    for years in (("2018", "2018:2019"), ("2019", "2018")):
        with (
            background(*command, years[0], log=tmp_path / "1") as one,
            background(*command, years[1], log=tmp_path / "2") as two,
        ):
            assert (one.wait(), two.wait()) == (0, 0)
    assert not foretell.run(config).built  # Each scenario-year is wholly that of one of them.


def test_a_run_goes_on_after_another_has_changed_the_weather_years_between_its_steps(tmp_path):
    config, partition = project_with_models(tmp_path), Partition(HOT, 2050)
    run = Run(load_settings(config, weather_years="2018:2019"), jobs=1)
    run.start()
    run.ensure("weather_year_load", partition)
    foretell.run(config, weather_years=2019, jobs=1)
    assert run.ensure("planning_peaks", partition).status == "built"
    assert foretell.open_results(config).weather_years_of(*partition) == [2018, 2019]


def test_the_notes_of_workers_reach_the_caller_as_notes():
    with collect_notes() as notes:
        list(map_processes(note, ["one", "other", "one"], jobs=2))
    assert sorted(notes) == ["one", "other"]


@pytest.mark.slow
def test_a_write_that_the_disk_refuses_is_named_and_the_next_run_carries_on(tmp_path):
    expected, config = undisturbed_and_unrun(tmp_path, [2050], outputs=COMPACT | {"ba": "csv"})
    result = subprocess.run(
        [*FORETELL, "run", "--config", config],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000_000, 10_000_000)),
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1
    assert "Scaled_2050.csv: File too large" in result.stderr
    assert "Traceback" not in result.stderr
    written = {n: h for n, h in hashes(config.parent / "outputs").items() if "manifest" not in n}
    assert len(written) == 5
    assert written.items() <= expected.items()
    assert [asset for asset, _ in foretell.run(config).built] == ["ba_hourly", "ba_hourly"]
    assert hashes(config.parent / "outputs") == expected


def test_a_run_that_would_fill_the_disk_does_not_start(cli, tmp_path, monkeypatch):
    config = project_with_loads(tmp_path, outputs={"county": "csv"})
    monkeypatch.setattr(shutil, "disk_usage", lambda _path: SimpleNamespace(free=10**9))
    result = cli("run", "--config", config)
    assert result.exit_code == 1
    assert "where 1.00 GB are free" in result.stderr
    assert not (tmp_path / "outputs").exists()
