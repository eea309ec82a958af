"""Install TELL and PUDL in a throwaway environment, and time programs beside them."""

import os
import subprocess
import sys
import tempfile
import time
import zipfile
from dataclasses import dataclass
from pathlib import Path

import psutil

HERE = Path(__file__).resolve().parent
SHARED = Path(os.environ.get("FORETELL_REFERENCE_DIR", HERE.parents[1] / "shared")).resolve()
PEERS = Path(os.environ.get("FORETELL_PEERS_DIR", HERE / ".peers"))
PUDL_MODULE = PEERS / "pudl/analysis/timeseries_cleaning.py"


def peer_python() -> Path:
    """The interpreter that has both peers. Made on first use from `PEER_PYTHON`, a Python 3.10."""
    python = PEERS / "bin/python"
    if not PUDL_MODULE.exists():
        base = os.environ.get("PEER_PYTHON", "python3.10")
        subprocess.run([base, "-m", "venv", PEERS], check=True)
        pip = [str(python), "-m", "pip", "-q"]
        subprocess.run(
            [*pip, "install", "tell==1.3.0", "pandas==2.2.3", "setuptools<80"], check=True
        )
        download = ["download", "--no-deps", "--ignore-requires-python", "-d", str(PEERS)]
        subprocess.run([*pip, *download, "catalystcoop.pudl==2022.11.30"], check=True)
        with zipfile.ZipFile(next(PEERS.glob("catalystcoop*.whl"))) as wheel:
            wheel.extract(PUDL_MODULE.relative_to(PEERS).as_posix(), PEERS)
    return python


@dataclass(frozen=True)
class Measured:
    """A finished command: its wall time, its memory peaks, and what it printed."""

    seconds: float
    largest_process_gib: float
    all_processes_gib: float
    output: str


def measure(*command: object, cwd: Path | None = None) -> Measured:
    """Run a command to its end, sampling the resident memory of it and its children."""
    largest = together = 0
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = psutil.Popen([str(word) for word in command], cwd=cwd, stdout=log, stderr=log)
        while process.poll() is None:
            try:
                sizes = [p.memory_info().rss for p in (process, *process.children(recursive=True))]
                largest, together = max(largest, *sizes), max(together, sum(sizes))
            except psutil.NoSuchProcess:
                pass
            time.sleep(0.05)
        seconds = time.perf_counter() - start
        log.seek(0)
        output = log.read()
    if process.returncode:
        sys.exit(f"{command} failed:\n{output}")
    return Measured(seconds, largest / 2**30, together / 2**30, output)


def python_of(commit: str | None, folder: Path) -> list[object]:
    """Python with this checkout's foretell, or with a commit's, which is unpacked in `folder`."""
    code = folder / commit if commit else HERE.parent
    if commit:
        code.mkdir()
        archive = subprocess.run(
            ["git", "archive", commit], cwd=HERE.parent, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", code], input=archive.stdout, check=True)
    packages = [code / part for part in ("pipeline", "assets", "data")]
    subprocess.run([sys.executable, "-m", "compileall", "-q", *packages], check=True)
    return ["env", f"PYTHONPATH={os.pathsep.join(map(str, packages))}", sys.executable]
