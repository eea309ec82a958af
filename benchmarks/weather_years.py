"""The peak tables of all 54 BAs over the weather record's 44 years.

python benchmarks/weather_years.py [--beside COMMIT] [--rounds 3] [--dask]

Each run starts from a store that holds what all scenario-years share. `--beside` also times that
commit, on 40 generated years in IM3's layout, since it may have no weather record. `--dask` repeats
the first run on a local cluster, and compares the files.
"""

import argparse
import filecmp
import shutil
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import yaml

import foretell_data
from foretell.hours import as_naive
from foretell.weather import read_historical_weather, replay
from peers import Measured, measure, python_of

GENERATED_YEARS = range(2020, 2060)
NO_FILES = dict.fromkeys(("summary", "ba", "state", "county"), "none")


def write_weather(folder: Path, years: range) -> None:
    """The sample's 2019 on each year's calendar, by a random amount warmer, as IM3 lays it out."""
    sample = foretell_data.path("sample/ba_history_2016_2019.parquet")
    base, random = read_historical_weather([sample], years=[2019]), np.random.default_rng(0)
    folder.mkdir(parents=True)
    for year in years:
        weather = replay(base, year, random.normal(2.5, 1))
        stamps = pa.array(as_naive(weather.indexes["time_utc"]).strftime("%Y-%m-%d %H:%M:%S"))
        for place, ba in enumerate(weather.indexes["ba"]):
            columns = {
                name: pd.Series(values.values[:, place], dtype=float).round(
                    5 if name == "Q2" else 2
                )
                for name, values in weather.data_vars.items()
            }
            path = folder / f"{ba}_WRF_Hourly_Mean_Meteorology_{year}.csv"
            options = pa.csv.WriteOptions(quoting_style="none", quoting_header="none")
            pa.csv.write_csv(pa.table({"Time_UTC": stamps, **columns}), path, options)


class Project:
    """A folder to run one version of foretell in."""

    def __init__(self, folder: Path, python: list[object], **settings: object) -> None:
        self.folder, self.python = folder, python
        folder.mkdir(exist_ok=True)
        self.settings = {"outputs": NO_FILES, **settings}
        self.run("--year", 2020)

    def run(self, *options: object, **settings: object) -> Measured:
        (self.folder / "foretell.yaml").write_text(yaml.safe_dump(self.settings | settings))
        return measure(*self.python, "-m", "foretell_assets", "run", *options, cwd=self.folder)

    def clear(self) -> None:
        for done in ("outputs", ".foretell/partitions"):
            shutil.rmtree(self.folder / done)

    def partitions_mb(self) -> float:
        """What scenario-years take on disk. A file with several names counts once."""
        files = (path.stat() for path in self.folder.glob(".foretell/partitions/*/*/*"))
        return sum({file.st_ino: file.st_size for file in files}.values()) / 1e6


def same_files_on_dask(ours: Project) -> bool:
    from distributed import LocalCluster

    written = ours.folder / "outputs/rcp85hotter_ssp3/2050"
    local = shutil.copytree(written, ours.folder / "local")
    ours.clear()
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster:
        ours.run("--weather-year", "all", dask_scheduler=cluster.scheduler_address)
    return all(filecmp.cmp(path, written / path.name, False) for path in local.iterdir())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", metavar="COMMIT")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--dask", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, theirs, seconds = Path(name), None, defaultdict(list)
        if options.beside:
            write_weather(folder / "theirs/future/rcp85hotter", GENERATED_YEARS)
            earlier = python_of(options.beside, folder)
            theirs = Project(folder / "theirs", earlier, inputs={"future_weather": "future"})
        ours = Project(folder / "ours", python_of(None, folder))
        cases = [(ours, "A first target year", 2050), (ours, "A second target year", 2080)]
        cases += [(theirs, f"{options.beside}, 40 years", 2050)] if theirs else []
        for _ in range(options.rounds):
            for project in filter(None, (ours, theirs)):
                project.clear()
            for project, label, year in cases:
                before_mb = project.partitions_mb()
                run = project.run("--year", year, "--weather-year", "all")
                seconds[label].append(run.seconds)
                print(
                    f"{label:24} {run.seconds:5.1f} s {run.all_processes_gib:5.2f} GiB "
                    f"+{project.partitions_mb() - before_mb:.0f} MB",
                    flush=True,
                )
        for label, times in seconds.items():
            print(f"{label:24} {statistics.median(times):5.1f} s, the median")
        if options.dask:
            print(f"The same files on Dask: {same_files_on_dask(ours)}")


if __name__ == "__main__":
    main()
