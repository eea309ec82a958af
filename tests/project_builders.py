"""Small projects for testing whole runs. Their BA loads and GCAM tables are made up."""

import hashlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import cache

import numpy as np
import pandas as pd
import yaml

import foretell_data
from foretell import regions
from foretell.files import write_text
from foretell.hours import year_hours

FORETELL = [sys.executable, "-m", "foretell_assets"]
HOT, MILD = "rcp85hotter_ssp3", "rcp45cooler_ssp3"
TINY_MODEL = {"hidden_layer_sizes": [16], "networks": 1, "epochs": 3, "train_years": [2018]}
TEN_YEARS = "2014:2023"
COMPACT = {"summary": "csv", "ba": "parquet", "state": "parquet", "county": "none"}


def write_settings(folder, **settings):
    write_text(folder / "foretell.yaml", yaml.safe_dump(settings))
    return folder / "foretell.yaml"


def edit_settings(config, **changes):
    return write_settings(config.parent, **yaml.safe_load(config.read_text()) | changes)


def copy_project(config, folder):
    """Copy a project with its store and outputs. Returns the copy's settings file."""
    return shutil.copytree(config.parent, folder) / config.name


@cache
def _load_files(year):
    hours = year_hours(year)
    stamps = hours.strftime("%Y-%m-%d %H:%M:%S")
    files = {}
    for place, ba in enumerate(regions.modelled_bas()):
        mwh = (500 + 100 * place) * (2 + np.sin(np.arange(len(hours)) * np.pi / 12 + place))
        rows = (f"{stamp},{load:.2f},{ba}\n" for stamp, load in zip(stamps, mwh, strict=True))
        files[ba] = "Time_UTC,Load,BA\n" + "".join(rows)
    return files


def write_loads(folder, scenario, year):
    for ba, text in _load_files(year).items():
        write_text(folder / scenario / str(year) / f"{ba}_{year}_mlp_output.csv", text)


def write_gcam(folder, scenario, twh=80.0, states=None, years=(2020, 2095, 2100)):
    rows = [
        {"scenario": scenario, "subRegion": state, "x": year, "units": "TWh"}
        | {"value": twh + place + (year - 2020) / 10}
        for place, state in enumerate(regions.states().index if states is None else states)
        for year in years
    ]
    path = folder / f"electricity_demand_{scenario}.csv"
    write_text(path, pd.DataFrame(rows).to_csv(index=False))
    return path


def project_with_loads(folder, scenarios=(HOT,), years=(2050,), **settings):
    """A project that needs no models. Returns its settings file."""
    for scenario in scenarios:
        write_gcam(folder / "gcam", scenario)
        for year in years:
            write_loads(folder / "loads", scenario, year)
    defaults = {"inputs": {"ba_load": "loads", "gcam": "gcam"}, "outputs": COMPACT}
    return write_settings(
        folder, scenarios=list(scenarios), years=list(years), **defaults | settings
    )


def hashes(folder):
    """Every file under `folder`, hidden ones too."""
    return {
        path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }


def built(summary):
    """What a run built, as names such as "ba_load" or "ba_load rcp85hotter_ssp3 2050"."""
    return {f"{asset} {cell}" if cell else asset for asset, cell in summary.built}


def wait_for(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return result


@contextmanager
def background(*command, log, **options):
    """Run a command in a process group of its own, which ends with the block."""
    with log.open("a") as stream:
        process = subprocess.Popen(
            [str(word) for word in command],
            stdout=stream,
            stderr=stream,
            start_new_session=True,
            **options,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


FEW_BAS = ["CISO", "ERCO", "ISNE"]


def project_with_models(folder, **settings):
    """A project that trains tiny models for three BAs, on two years cut from the sample."""
    history = pd.read_parquet(
        foretell_data.path("sample/ba_history_2016_2019.parquet"), filters=[("ba", "in", FEW_BAS)]
    )
    history = history[history["time_utc"].dt.year >= 2018]
    folder.mkdir(exist_ok=True)
    history[["ba", "time_utc", "demand_mwh"]].to_parquet(folder / "demand.parquet")
    history.drop(columns="demand_mwh").to_parquet(folder / "weather.parquet")
    defaults = {
        "inputs": {"demand": "demand.parquet", "weather": "weather.parquet"},
        "balancing_authorities": FEW_BAS,
        "model": TINY_MODEL,
        "outputs": COMPACT,
    }
    return write_settings(folder, **defaults | settings)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def plain_instance(config):
    """The store's instance, as Dagster's own tools open it."""
    import dagster as dg

    from foretell_assets.instance import addressable

    return dg.DagsterInstance.from_config(str(addressable(config.parent / ".foretell") / "dagster"))
