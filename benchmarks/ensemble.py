"""The first run on the sample, then the whole ensemble from the command line.

python benchmarks/ensemble.py [--years 2020:2100]
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import yaml

from peers import SHARED, measure


def report(label: str, folder: Path, *arguments: str) -> None:
    run = measure(sys.executable, "-m", "foretell_assets", *arguments, cwd=folder)
    disk_gb = sum(path.stat().st_blocks * 512 for path in folder.rglob("*")) / 1e9
    print(
        f"{label:<28}{run.seconds:7.1f} s  largest process {run.largest_process_gib:.2f} GiB, "
        f"all {run.all_processes_gib:.2f} GiB  disk {disk_gb:.2f} GB",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", default="2020:2100")
    years = parser.parse_args().years
    settings = {
        "inputs": {name: str(SHARED / "data" / name) for name in ("gcam", "population")},
        "outputs": {"summary": "parquet", "ba": "parquet", "state": "parquet", "county": "none"},
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        report("first run", folder, "run")
        report("its report", folder, "report")
        report("a second year", folder, "run", "--year", "2060")
        (folder / "foretell.yaml").write_text(yaml.safe_dump(settings))
        # Three sizes, each with the models trained and nothing else, show how the cost grows.
        for span in ("2020:2024", "2020:2039", years):
            for done in ("outputs", ".foretell/partitions", ".foretell/dagster"):
                shutil.rmtree(folder / done)
            report(f"8 scenarios × {span}", folder, "run", "--scenario", "all", "--year", span)
        report("again, with nothing to do", folder, "run", "--scenario", "all", "--year", years)
        report("the ensemble's report", folder, "report")


if __name__ == "__main__":
    main()
