"""The first run on the sample, then the whole ensemble, from the command line.

python benchmarks/ensemble.py [--years 2020:2100] [--beside COMMIT]
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import yaml

from peers import SHARED, measure, python_of

SETTINGS = {
    "inputs": {name: str(SHARED / "data" / name) for name in ("gcam", "population")},
    "outputs": {"summary": "parquet", "ba": "parquet", "state": "parquet", "county": "none"},
}


def report(label: str, projects: dict[Path, list[object]], *arguments: str) -> None:
    """Time one command in each project. The last is this checkout's."""
    seconds = []
    for folder, python in projects.items():
        run = measure(*python, "-m", "foretell_assets", *arguments, cwd=folder)
        disk_gb = sum(path.stat().st_blocks * 512 for path in folder.rglob("*")) / 1e9
        ratio = f"  {run.seconds / seconds[0]:.2f} × the time" if seconds else ""
        seconds.append(run.seconds)
        print(
            f"{label:<28}{folder.name:<10}{run.seconds:7.1f} s  largest process "
            f"{run.largest_process_gib:.2f} GiB, all {run.all_processes_gib:.2f} GiB  "
            f"disk {disk_gb:.2f} GB{ratio}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", default="2020:2100")
    parser.add_argument("--beside", metavar="COMMIT", help="also time this commit, first")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        commits = [*filter(None, [options.beside]), None]
        projects = {Path(name, "runs", c or "now"): python_of(c, Path(name)) for c in commits}
        for folder in projects:
            folder.mkdir(parents=True)
        report("first run", projects, "run", "--weather-year", "2016:2019")
        report("its report", projects, "report")
        report("a second year", projects, "run", "--year", "2060")
        for folder in projects:
            (folder / "foretell.yaml").write_text(yaml.safe_dump(SETTINGS))
            for done in ("outputs", ".foretell/partitions", ".foretell/dagster"):
                shutil.rmtree(folder / done)
        ensemble = ("run", "--scenario", "all", "--year", options.years)
        report(f"8 scenarios × {options.years}", projects, *ensemble)
        report("again, with nothing to do", projects, *ensemble)
        report("the ensemble's report", projects, "report")


if __name__ == "__main__":
    main()
