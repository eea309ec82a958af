"""Time the readers: ten years of generated EIA-930 bulk files, and TELL's ready BA loads.

python benchmarks/ingest.py [--years N]

The bulk files (about 1 GB) go to a temporary folder, which is removed afterwards.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.sources.demand.ba_load import find_ba_load, read_ba_load
from peers import SHARED, measure

FIRST_YEAR = 2016
OTHER_COLUMNS = 57  # as in the widest real layout, which has 65 in all
EIA_STAMP = "%m/%d/%Y %I:%M:%S %p"
READ = """
import sys, warnings
from pathlib import Path
from foretell.sources.demand.eia930 import read_demand
warnings.simplefilter("ignore")
demand = read_demand([Path(sys.argv[1])])
print(*demand.shape, int(demand.sum().sum()))
"""


def write_half_year(folder: Path, start: pd.Timestamp, rng: np.random.Generator) -> int:
    """Write one bulk file, with quoted thousands and blanks. Returns its demand in MWh."""
    hours = pd.date_range(start, start + pd.DateOffset(months=6), freq="h", inclusive="left")
    local = hours - pd.Timedelta(hours=6)
    stamps = [
        f"{clock:%m/%d/%Y},{clock.hour + 1},{clock:{EIA_STAMP}},{utc:{EIA_STAMP}}"
        for clock, utc in zip(local, hours, strict=True)
    ]
    header = [
        *("Balancing Authority", "Data Date", "Hour Number", "Local Time at End of Hour"),
        *("UTC Time at End of Hour", "Demand Forecast (MW)", "Demand (MW)"),
        "Demand (MW) (Adjusted)",
        *(f"Net Generation (MW) from Source {n}" for n in range(OTHER_COLUMNS)),
    ]
    others = [
        ",".join(str(n) if n < 900 else "" for n in rng.integers(0, 4200, OTHER_COLUMNS))
        for _ in range(500)
    ]
    total_mwh = 0
    half = "Jan_Jun" if start.month == 1 else "Jul_Dec"
    with (folder / f"EIA930_BALANCE_{start.year}_{half}.csv").open("w") as file:
        print(",".join(f'"{name}"' for name in header), file=file)
        for ba in regions.balancing_authorities().index:
            demand = rng.integers(0, rng.choice([900, 9_000, 90_000]), len(hours))
            demand[rng.random(len(hours)) < 0.01] = 0
            total_mwh += int(demand.sum())
            cells = [f'"{n:,}"' if n > 999 else str(n or "") for n in demand.tolist()]
            file.writelines(
                f"{ba},{stamp},{cell},{cell},{cell},{others[row % 500]}\n"
                for row, (stamp, cell) in enumerate(zip(stamps, cells, strict=True))
            )
    return total_mwh


def bulk(years: int) -> None:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        starts = pd.date_range(f"{FIRST_YEAR}-01-01", periods=2 * years, freq="6MS")
        written_mwh = sum(write_half_year(folder, start, rng) for start in starts)
        size_gb = sum(file.stat().st_size for file in folder.iterdir()) / 1e9
        run = measure(sys.executable, "-c", READ, folder)
    hours, bas, read_mwh = map(int, run.output.split())
    if read_mwh != written_mwh:
        sys.exit(f"read {read_mwh:,} MWh, but wrote {written_mwh:,}")
    print(
        f"Bulk EIA-930, {years} years, {size_gb:.2f} GB, {hours:,} hours x {bas} BAs: "
        f"{run.seconds:.1f} s, {run.all_processes_gib:.2f} GiB (start-up included)"
    )


def ready_loads() -> None:
    folder = SHARED / "reference/tell/forward/input"
    if not folder.is_dir():
        print(f"Ready BA loads: skipped, as there is no {folder}")
        return
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        load = read_ba_load(find_ba_load([folder], "rcp85hotter_ssp5", 2059), 2059)
        seconds.append(time.perf_counter() - start)
    print(
        f"Ready BA loads, {load.shape[1]} gzipped files: {np.median(seconds):.2f} s (median of 5)"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=10, help="years of bulk files (default 10)")
    bulk(parser.parse_args().years)
    ready_loads()
