import os
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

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
