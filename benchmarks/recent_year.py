"""Project a recent year under rcp45cooler_ssp3, and compare it with that year's sound hours.

    python benchmarks/recent_year.py [--models FILE.zip]

Without --models, the default models are trained on the sample first. Errors are in per cent, and
weight 51 BAs by their load. The outlook's growth to 2024 is observed growth, so `energy_no_growth`
also gives the error of the base year's energy as it stands.
"""

import argparse
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import foretell_data
from foretell import regions
from foretell.base_year import adjustment, observed, target_basis
from foretell.cleaning import screen
from foretell.hours import as_utc
from foretell.models import LoadModels, train_models
from foretell.projection.allocation import allocation_weights
from foretell.projection.people import population_in_year
from foretell.projection.scaling import build_projection, scaling_factors
from foretell.projection.targets import year_targets
from foretell.settings.model import ModelSettings
from foretell.sources.demand.eia930 import read_demand
from foretell.sources.geography.population import read_population
from foretell.territory import load_territory
from foretell.weather import read_historical_weather, replay
from foretell.weather.warming import warming_k

SAMPLE = foretell_data.path("sample/ba_history_2016_2019.parquet")
TERRITORY_YEAR = 2019


@dataclass
class Protocol:
    """The models and the truth, from which any year can be projected and scored."""

    models: LoadModels
    weather: xr.Dataset
    shared: Path
    all_weather: bool = False
    """Whether to adjust against every year of weather, as for a climate model's, or the replay."""

    def __post_init__(self) -> None:
        reference = self.weather if self.all_weather else self.weather.sel(time_utc="2019")
        self.reference = adjustment.reference_load(self.models, reference)
        self.summary = observed.observed_demand()
        self.territory = load_territory(TERRITORY_YEAR)
        self.people = read_population([foretell_data.path("sample/ssp3_county_population.csv")])
        sound = pd.read_parquet(self.shared / "reference/ruggles_sound_2018_2024.parquet")
        series = sound.pivot(index="time_utc", columns="series", values="sound_mwh").loc["2021":]
        series = series.dropna(axis="columns", how="all")
        parts = series.columns.groupby(series.columns.map(regions.ba_of))
        self.truth = pd.DataFrame(
            {
                ba: series[[ba] if ba in names else names].sum(axis="columns", skipna=False)
                for ba, names in parts.items()
                if ba in self.models.bas
            }
        )

    def weights(self, year: int) -> xr.DataArray:
        now, base = (
            population_in_year(self.people["ssp3"], y, nearest=True) for y in (year, TERRITORY_YEAR)
        )
        return allocation_weights(self.territory, now, base, "sales")

    def project(self, year: int, base_year: int | None, target_year: int) -> pd.DataFrame:
        """Scaled BA load. Without a base year, the targets are sales grown with population."""
        replayed = replay(self.weather.sel(time_utc="2019"), year, warming_k("rcp45cooler", year))
        load = self.models.predict(replayed)
        if base_year:
            factors = adjustment.fit_adjustment(self.summary, self.reference, base_year)
            load = adjustment.apply(load, factors)
        basis = target_basis.build_target_basis(
            self.summary,
            target_basis.state_shares(self.weights(base_year or year)),
            self.territory,
            self.people,
            bas=self.models.bas,
            base_year=base_year,
            territory_year=TERRITORY_YEAR,
            stand_in="outlook" if base_year else "population",
        )
        targets, _ = year_targets(basis, target_year, scenario="", population="ssp3")
        weights = self.weights(year)
        scaling = scaling_factors(load, weights, targets)
        projection = build_projection(
            load, weights, scaling, scenario="", year=year, weather_year=year
        )
        scaled = projection["ba_load_mwh"].to_pandas()
        return scaled.set_axis(as_utc(scaled.index))

    def score(self, year: int, base_year: int | None, *, growth: bool = True) -> dict[str, float]:
        """The errors of one year's energy, mean day and peak."""
        truth = self.truth.loc[str(year)].dropna(axis="columns", how="all")
        load = self.project(year, base_year, year if growth else base_year or year)
        load = load.reindex_like(truth).where(truth.notna())
        day = (mean_days(load) / mean_days(truth) - 1).abs().mean()
        errors = {
            "energy": (load.mean() / truth.mean() - 1).abs(),
            "mean_day": day,
            "peak": (load.max() / truth.max() - 1).abs(),
        }
        figures = {name: np.average(e, weights=truth.mean()) for name, e in errors.items()}
        return {k: 100 * float(v) for k, v in (figures | {"ciso_mean_day": day["CISO"]}).items()}


def mean_days(load: pd.DataFrame) -> pd.DataFrame:
    """Each quarter's 24 UTC hours over that quarter's mean."""
    days = load.groupby([load.index.quarter, load.index.hour]).mean()
    return days / days.groupby(level=0).transform("mean")


def main() -> None:
    from peers import SHARED

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=Path)
    file = parser.parse_args().models
    weather = read_historical_weather([SAMPLE])
    if file:
        models = LoadModels.load(file)
    else:
        demand = read_demand([SAMPLE])
        models = train_models(demand.where(screen(demand).isna()), weather, ModelSettings())
    protocol = Protocol(models, weather, SHARED)
    rows = {}
    for year in (2022, 2023, 2024):
        rows[year, "none"] = protocol.score(year, None)
        no_growth = protocol.score(year, year - 1, growth=False)["energy"]
        rows[year, str(year - 1)] = protocol.score(year, year - 1) | {"energy_no_growth": no_growth}
    rows[2024, "2023, on four years' weather"] = Protocol(models, weather, SHARED, True).score(
        2024, 2023
    )
    rows[2024, "2024"] = protocol.score(2024, 2024)
    print(pd.DataFrame(rows).T.rename_axis(["year", "base_year"]).round(2).to_string())
    nation = {year: protocol.project(year, 2024, year).sum().sum() / 1e6 for year in (2024, 2050)}
    print(f"The nation: {nation[2024]:,.0f} TWh in 2024 and {nation[2050]:,.0f} in 2050")

    start = time.process_time()
    factors = adjustment.fit_adjustment(protocol.summary, protocol.reference, 2024)
    fitted = time.process_time()
    adjustment.apply(protocol.reference.iloc[:8760], factors)
    print(f"CPU: fitting {fitted - start:.2f} s, a year {time.process_time() - fitted:.3f} s")


if __name__ == "__main__":
    main()
