import os
import shutil
import socket
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings
from typer.testing import CliRunner

from fetch_server import serving
from foretell.errors import collect_notes
from foretell.parallel import one_thread
from project_builders import TEN_YEARS, TINY_MODEL, write_settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of test names: archives hold the time, and all workers must agree on names."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session", autouse=True)
def _one_thread():
    """The test processes fill the cores, so more threads of linear algebra would only wait."""
    with one_thread():
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder that holds `data/` and `reference/`."""
    default = Path(__file__).parents[2] / "shared"
    folder = Path(os.environ.get("FORETELL_REFERENCE_DIR", default)).resolve()
    if not (folder / "reference").is_dir():
        pytest.skip(f"no reference data at {folder}: set FORETELL_REFERENCE_DIR")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run `foretell ARGS` in this process. An exception that escapes fails the test."""
    from foretell_assets.cli import app

    return lambda *args: CliRunner().invoke(app, [str(a) for a in args], catch_exceptions=False)


@pytest.fixture
def notes():
    """The notes that are made while the test runs."""
    with collect_notes() as made:
        yield made


@pytest.fixture
def publishers(monkeypatch):
    """A loopback server that `foretell fetch` takes for the publishers. No other host is found."""
    look_up = socket.getaddrinfo

    def loopback_only(host, *args, **kwargs):
        if host != "127.0.0.1":
            pytest.fail(f"a test tried to reach {host}")
        return look_up(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("NO_PROXY", "*")
    monkeypatch.delenv("EIA_API_KEY", raising=False)
    with serving() as server:
        monkeypatch.setenv("FORETELL_MIRROR", server.url)
        yield server


@pytest.fixture(scope="session")
def run_once(tmp_path_factory, worker_id):
    """Run a project in a folder that all test processes share, and return its settings file."""
    import foretell

    def run(name, **settings):
        base = tmp_path_factory.getbasetemp()
        folder = (base if worker_id == "master" else base.parent) / name
        with FileLock(folder.with_suffix(".lock")):
            if not (folder / "outputs/ensemble.csv").exists():
                foretell.run(write_settings(folder, **settings))
        return folder / "foretell.yaml"

    return run


@pytest.fixture(scope="session")
def quick_project(run_once):
    """The settings file of a finished run on the sample, with tiny models. Do not change it."""
    scenarios, years = ["rcp45cooler_ssp3", "rcp85hotter_ssp3"], [2030, 2050]
    return run_once(
        "quick", scenarios=scenarios, years=years, model=TINY_MODEL, outputs={"county": "none"}
    )


@pytest.fixture(scope="session")
def default_project(run_once):
    """The settings file of a finished run with every default, for slow tests. Do not change it."""
    return run_once("default")


@pytest.fixture(scope="session")
def planning_project(run_once):
    """A finished national run of `reference` and a case of one's own, with a what-if."""
    campus = {"sector": "data_centres", "regions": ["ERCOT"], "capacity_mw": 2000, "name": "campus"}
    return run_once(
        "planning",
        scenarios=["reference", "campus"],
        years=2040,
        weather_years=TEN_YEARS,
        custom_scenarios={"campus": {"base": "reference", "perturbations": [campus]}},
        perturbations=[{"sector": "heat_pumps", "regions": ["ME"], "count": 1e5, "name": "rebate"}],
        outputs={"ba": "none", "state": "none", "county": "none"},
    )


@pytest.fixture(scope="module")
def protocol_project(default_project, tmp_path_factory):
    """A folder for the scoring protocols to run in, which starts with the default run's store."""
    from validation_protocol import Project

    folder = tmp_path_factory.mktemp("protocol")
    shutil.copytree(default_project.parent / ".foretell", folder / ".foretell")
    return Project(folder)


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, kept off the network."""
    from playwright import sync_api

    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("there is no `chromium` on PATH")
    offline = [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    sync_api.expect.set_options(timeout=30_000)
    with sync_api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=offline)
