"""Running other projects' readers, which `make test-all` installs in their own environment."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest


def run_outside(code, *arguments):
    """Run Python `code` there, and return the JSON on the last line that it prints."""
    folder = Path(os.environ.get("FORETELL_TEST_READERS_VENV", Path(sys.prefix) / "readers"))
    if not folder.is_dir():
        pytest.skip(f"no environment at {folder}: `make test-all` builds it")
    command = [folder / "bin/python", "-I", "-c", code, *arguments]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout.splitlines()[-1])
