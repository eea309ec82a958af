import os
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings
from typer.testing import CliRunner

from project_builders import TINY_MODEL, write_settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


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


@pytest.fixture(scope="session")
def quick_project(tmp_path_factory, worker_id):
    """The settings file of a finished run on the sample, with tiny models. Do not change it."""
    import foretell

    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "quick_project"
    folder.mkdir(exist_ok=True)
    with FileLock(folder / ".lock"):
        config = write_settings(
            folder,
            scenarios=["rcp45cooler_ssp3", "rcp85hotter_ssp3"],
            years=[2030, 2050],
            model=TINY_MODEL,
            outputs={"county": "none"},
        )
        foretell.run(config, jobs=1)
    return config
