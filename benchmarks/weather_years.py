"""The tables of one target year over many weather years, from generated files for all 54 BAs.

python benchmarks/weather_years.py [--years 8 40 80] [--project FOLDER]

`--project` names a finished default run, whose models are then not trained again.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import yaml

import foretell_data
from foretell.hours import as_naive
from foretell.weather import read_historical_weather, replay
from peers import measure

FIRST_YEAR = 2020
FORETELL = (sys.executable, "-m", "foretell_assets")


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, nargs="+", default=[8, 40, 80])
    parser.add_argument("--project", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if options.project:
            shutil.copytree(options.project / ".foretell/assets", folder / ".foretell/assets")
        write_weather(
            folder / "future/rcp85hotter", range(FIRST_YEAR, FIRST_YEAR + max(options.years))
        )
        outputs = dict.fromkeys(("summary", "ba", "state", "county"), "none")
        settings = {"inputs": {"future_weather": "future"}, "outputs": outputs, "years": FIRST_YEAR}
        (folder / "foretell.yaml").write_text(yaml.safe_dump(settings))
        measure(*FORETELL, "run", cwd=folder)  # builds what all years share
        for count in options.years:
            for done in ("outputs", ".foretell/partitions"):
                shutil.rmtree(folder / done)
            span = f"{FIRST_YEAR}:{FIRST_YEAR + count - 1}"
            run = measure(*FORETELL, "run", "--year", 2050, "--weather-year", span, cwd=folder)
            print(
                f"{count:3} weather years {run.seconds:6.1f} s  largest process "
                f"{run.largest_process_gib:.2f} GiB, all {run.all_processes_gib:.2f} GiB",
                flush=True,
            )


if __name__ == "__main__":
    main()
