"""What a new user waits for: `foretell peaks` and the run of `make run`, from an empty folder.

python benchmarks/front_door.py [--rounds 3]

It also says how far the regions' peaks are from those of the national run.
"""

import argparse
import io
import tempfile
from pathlib import Path

import pandas as pd

from peers import Measured, measure, python_of

NATIONAL = "run --scenario reference --year 2035 --report"
REGIONS = ["ERCOT", "PJM", "ISO-NE", "CAISO", "SPP", "Florida", "Harris County, TX"]
KEY = ["level", "region", "season"]
PEAKS = ["one_in_2_mwh", "one_in_10_mwh"]


def foretell(folder: Path, *arguments: object) -> Measured:
    folder.mkdir(exist_ok=True)
    return measure(*python_of(None, folder), "-m", "foretell_assets", *arguments, cwd=folder)


def median_seconds(scratch: Path, rounds: int) -> pd.Series:
    commands = {
        "One BA and year": ("one", "peaks ERCOT --year 2030"),
        "The same again": ("one", "peaks ERCOT --year 2030"),
        "Fifteen years of one BA": ("many", "peaks PJM --year 2026:2040"),
        "The nation, with its files and report": ("nation", NATIONAL),
    }
    seconds = [
        {
            label: foretell(scratch / f"{folder}{at}", *command.split()).seconds
            for label, (folder, command) in commands.items()
        }
        for at in range(rounds)
    ]
    return pd.DataFrame(seconds).median()


def compare_with_the_nation(scratch: Path) -> None:
    written = scratch / "nation0/outputs/reference/2035/planning_peaks.csv"
    national = pd.read_csv(written, dtype={"region": str}, index_col=KEY)[PEAKS].sort_index()
    for name in REGIONS:
        run = foretell(scratch / name, "peaks", name, "--year", 2035, "--format", "csv")
        rows = [
            line for line in run.output.splitlines() if line.startswith(("scenario,", "reference,"))
        ]
        own = pd.read_csv(io.StringIO("\n".join(rows)), dtype={"region": str}, index_col=KEY)
        apart = (own[PEAKS] / national.loc[own.index] - 1).abs().max(axis=None)
        print(f"{name:20} {run.seconds:5.1f} s, {apart:.3%} from the national run", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    with tempfile.TemporaryDirectory() as scratch:
        print(median_seconds(Path(scratch), parser.parse_args().rounds).round(1).to_string())
        compare_with_the_nation(Path(scratch))
