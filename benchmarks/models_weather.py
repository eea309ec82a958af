"""Score ordinary weather, old weather years and filled holes, and time a year from IM3's files.

python benchmarks/models_weather.py [recent] [peaks] [holes] [speed]
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.cleaning import screen
from foretell.errors import DataNote
from foretell.hours import SEASON_MONTHS
from foretell.models import ModelSettings, evaluate_models, train_models
from foretell.sources.demand.eia930 import read_demand
from foretell.weather import read_historical_weather
from foretell.weather.reading import read_weather_year
from foretell.weather.scenario_years import own_year
from models import sample_history
from peers import SHARED


def sound(reported: pd.DataFrame) -> pd.DataFrame:
    return reported.where(screen(reported).isna())


def recent() -> None:
    """Train on three years of one city's weather from Open-Meteo, and score the next."""
    weather = read_historical_weather([SHARED / "data/weather/open-meteo"])
    reported = read_demand([SHARED / "data/eia930_recent/balancing_authorities_2020_2024.parquet"])
    demand = sound(reported[list(weather.indexes["ba"])])
    for year in (2023, 2024):
        models = train_models(demand, weather, ModelSettings(train_years=f"{year - 3}:{year - 1}"))
        scores = evaluate_models(models, demand, weather, [year])[0].set_index("ba")
        print(year, scores[["mape_pct", "mape_pct_levelled", "bias_pct"]].round(2), sep="\n")


def peaks() -> None:
    """ISNE's seasonal peaks of 2004-2015, each over its year's mean, from models of 2016-2018."""
    path = SHARED / "data/weather/ISNE_2003_2019.parquet"
    reported, weather = read_demand([path]), read_historical_weather([path])
    models = train_models(sound(reported), weather, ModelSettings())
    years = (own_year(weather, year, ["ISNE"]).hours for year in range(2004, 2016))
    loads = pd.concat(map(models.predict, years)).assign(observed=reported["ISNE"])
    loads /= loads.groupby(loads.index.year).transform("mean")
    for season in ("summer", "winter"):
        hours = loads[loads.index.month.isin(SEASON_MONTHS[season])]
        modelled, observed = hours.groupby(hours.index.year).max().to_numpy().T
        correlation, bias = np.corrcoef(modelled, observed)[0, 1], np.mean(modelled / observed) - 1
        print(f"{season}: correlation {correlation:.3f}, bias {bias:+.1%}")


def holes() -> None:
    """Hide two weeks of 2019's temperature in every BA at once, and fill them."""
    truth = sample_history(None)[1][["T2"]].sel(time_utc="2019")
    week = np.arange(8760)[:, None] // 168
    first, second = np.random.default_rng(0).integers(52, size=(2, truth.sizes["ba"]))
    hidden = (week == first) | (week == second)
    filled = own_year(truth.where(~truth["T2"].copy(data=hidden)), 2019, list(truth.indexes["ba"]))
    errors_k = (filled.hours - truth)["T2"].to_pandas().where(hidden)
    by_ba = pd.DataFrame({"mae_k": errors_k.abs().mean(), "rmse_k": (errors_k**2).mean() ** 0.5})
    print(by_ba.agg(["median", "max"]).round(2))


def speed() -> None:
    """CPU seconds to read a year of 54 BA files and to predict it."""
    demand, weather = sample_history(None)
    models = train_models(demand, weather, ModelSettings(epochs=1))  # as costly to run as any
    with tempfile.TemporaryDirectory() as name:
        files = [Path(name, f"{ba}_WRF_Hourly_Mean_Meteorology_2019.csv") for ba in models.bas]
        for ba, file in zip(models.bas, files, strict=True):
            table = weather.sel(time_utc="2019").sel(ba=ba, drop=True).to_dataframe()
            table.rename_axis("Time_UTC").to_csv(file)
        for _ in range(3):
            start = time.process_time()
            hours = own_year(read_weather_year(files, 2019), 2019, models.bas).hours
            read = time.process_time()
            models.predict(hours)
            print(f"reading {read - start:.2f} s, predicting {time.process_time() - read:.2f} s")


def main() -> None:
    parts = {part.__name__: part for part in (recent, peaks, holes, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    warnings.simplefilter("ignore", DataNote)
    for name in parser.parse_args().parts:
        print(f"\n{parts[name].__doc__}")
        parts[name]()


if __name__ == "__main__":
    main()
