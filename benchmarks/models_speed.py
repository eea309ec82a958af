"""Time training, and predicting a year, beside TELL's `train_batch` and `predict_batch`.

    python benchmarks/models_speed.py [--bas ERCO PJM ...] [--jobs 2]

Both get the sample and the same cores, and both training times include starting the workers.
TELL's functions read CSV files and foretell's take arrays, so foretell's prediction is also
timed together with reading its models and the same CSV files.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import xarray as xr

from foretell.hours import as_naive
from foretell.models import LoadModels, train_models
from foretell.parallel import core_count
from foretell.settings.model import ModelSettings
from foretell.weather import read_historical_weather
from models import sample_history
from peers import HERE, measure, peer_python


def write_tell_inputs(demand: pd.DataFrame, weather: xr.Dataset, folder: Path) -> None:
    """TELL's compiled history, and its BA weather for 2019."""
    (folder / "history").mkdir()
    (folder / "2019").mkdir()
    for ba in demand:
        table = weather.sel(ba=ba, drop=True).to_dataframe().rename_axis("Time_UTC")
        table.loc["2019"].to_csv(folder / f"2019/{ba}_WRF_Hourly_Mean_Meteorology_2019.csv")
        hours = table.index
        table.assign(
            Year=hours.year,
            Month=hours.month,
            Day=hours.day,
            Hour=hours.hour,
            Adjusted_Demand_MWh=demand[ba].set_axis(as_naive(demand.index)),
            Total_Population=1,  # a column of the layout that the model does not use
        ).dropna().to_csv(folder / f"history/{ba}_historical_data.csv", index=False)


def median_seconds(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return sorted(seconds)[2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bas", nargs="+")
    parser.add_argument("--jobs", type=int, default=core_count())
    args = parser.parse_args()
    demand, weather = sample_history(args.bas)
    year = weather.sel(time_utc="2019")

    start = time.perf_counter()
    models = train_models(demand, weather, ModelSettings(), jobs=args.jobs)
    training = time.perf_counter() - start
    predicting = median_seconds(lambda: models.predict(year, jobs=args.jobs))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_tell_inputs(demand, weather, folder)
        models.save(folder / "models.zip")
        from_files = median_seconds(
            lambda: LoadModels.load(folder / "models.zip").predict(
                read_historical_weather([folder / "2019"]), jobs=args.jobs
            )
        )
        peer = measure(peer_python(), HERE / "models_tell.py", folder, args.jobs, *demand.columns)
    tell_training, tell_predicting = map(float, peer.output.split()[-2:])

    print(f"{demand.shape[1]} BAs, {args.jobs} jobs; wall seconds")
    for task, ours, theirs in (
        ("train", training, tell_training),
        ("predict a year", predicting, tell_predicting),
        ("predict a year from files", from_files, tell_predicting),
    ):
        print(f"{task:26} foretell {ours:7.3f}   TELL {theirs:7.2f}   {theirs / ours:5.1f} times")


if __name__ == "__main__":
    main()
