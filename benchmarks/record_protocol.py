"""The protocols of docs/validation.md for the weather record and the planning peaks.

record.py prints these figures, and tests/runs holds them to their bounds. Errors are in per cent.
`shared` is the folder of reference data.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import foretell
import foretell_data
from foretell import regions
from foretell.runs.results import Results
from foretell.weather import read_historical_weather
from foretell.weather.record import fitted
from foretell.weather.record.days import WeatherRecord
from foretell.weather.record.hourly import HourlyModel
from validation_protocol import SCENARIO, Project, hourly_errors, hourly_mwh, sound_recent_bas

SUMMER, WINTER = [6, 7, 8, 9], [12, 1, 2]
NO_FILES = dict.fromkeys(("summary", "ba", "state", "county"), "none")
EXTREME_DAYS = 10


def reconstruction_scores() -> dict[str, float]:
    """2019's temperature from a fit to 2016-2018, in K in the median BA, against WRF's."""
    sample = read_historical_weather([foretell_data.path("sample/ba_history_2016_2019.parquet")])
    days, training = WeatherRecord.read().days, sample.sel(time_utc=slice("2016", "2018"))
    model = HourlyModel.fit(days, training, fitted.table("places"))
    ours = model.year(days, 2019, regions.modelled_bas())["T2"].to_pandas()
    wrf = sample["T2"].sel(time_utc="2019").to_pandas()
    scores = {"rmse_k": np.sqrt(((ours - wrf) ** 2).mean()).median()}
    for name, sign in (("hottest", 1), ("coldest", -1)):
        own, true = ((sign * air_k).resample("24h", offset="7h").max() for air_k in (ours, wrf))
        of_wrf, of_ours = (days.rank(ascending=False) <= EXTREME_DAYS for days in (true, own))
        scores[f"{name}_k"] = sign * (own - true)[of_wrf].mean().median()
        by_rank_k = own[of_ours].mean() - true[of_wrf].mean()
        scores[f"{name}_by_rank_k"] = sign * by_rank_k.median()
    return scores


def own_weather_scores(shared: Path, project: Project, year: int = 2023) -> dict[str, float]:
    """`historic`, from the base year before, with each BA scaled to its observed mean."""
    load = hourly_mwh(project.project("historic", year, base_year=year - 1), "ba")
    truth = sound_recent_bas(shared, year)
    load = load.reindex_like(truth).where(truth.notna())
    load *= truth.mean() / load.mean()
    errors = hourly_errors(load, truth)
    summer, winter = (
        hourly_errors(load, truth[truth.index.month.isin(months)])["peak"]
        for months in (SUMMER, WINTER)
    )
    return {
        "bas": len(errors),
        "median_mape": errors["mape"].median(),
        "weighted_mape": np.average(errors["mape"], weights=errors["mean_mwh"]),
        "summer_peak": summer.median(),
        "winter_peak": winter.median(),
    }


def over_the_record(project: Project, scenario: str, year: int, **settings: object) -> Results:
    config = project.config({"weather_years": "all", "outputs": NO_FILES, **settings})
    foretell.run(config, scenarios=scenario, years=year)
    return foretell.open_results(config)


def exceedances(shared: Path, results: Results) -> pd.DataFrame:
    """Whether each observed season was above 2022's planning peaks, all over their mean loads."""
    planning = _of_bas(results.planning_peaks(SCENARIO, 2022)).set_index(["season", "region"])
    energy_twh = _of_bas(results.weather_years(SCENARIO, 2022)).groupby("region")["energy_twh"]
    mean_mwh = energy_twh.mean() * 1e6 / 8760
    years = [sound_recent_bas(shared, year) for year in range(2020, 2025)]
    relative = pd.concat([year / year.mean() for year in years])[years[-1].columns]
    rows = {}
    for season, months, first in (("summer", SUMMER, 2020), ("winter", WINTER, 2021)):
        hours = relative[relative.index.month.isin(months)]
        of_season = hours.groupby(hours.index.year + (hours.index.month == 12))
        peaks = of_season.max().where(of_season.count() > 1000).loc[first:2024].stack().dropna()
        limits = planning.loc[season, ["one_in_2_mwh", "one_in_10_mwh"]].div(mean_mwh, axis=0)
        limits = limits.loc[peaks.index.get_level_values(1)].set_axis(peaks.index)
        rows[season] = limits.lt(peaks, axis="index").set_axis(["1-in-2", "1-in-10"], axis=1)
    return pd.concat(rows, names=["season", "year", "ba"])


def exceedance_scores(above: pd.DataFrame) -> pd.DataFrame:
    """The share of seasons above each peak, with a 90% range from drawing whole years again.

    BAs share their heat waves and storms, so years are the unit of chance, and there are few.
    """
    random, rows = np.random.default_rng(0), {}
    for (season, peak), by_year in (
        (100 * above.groupby(level=[0, 1]).mean()).stack().groupby(level=[0, 2])
    ):
        means = random.choice(by_year, (10_000, len(by_year))).mean(axis=1)
        rows[season, peak] = [
            100 * above.loc[season, peak].mean(),
            *np.quantile(means, [0.05, 0.95]),
        ]
    return pd.DataFrame(rows, ["share", "low", "high"]).T


def past_peak_scores(shared: Path, results: Results, year: int) -> dict[str, float]:
    """`historic`'s weather years against the operators' own: each year's peak over its mean."""
    table = _of_bas(results.weather_years("historic", year)).set_index(["region", "weather_year"])
    observed = {
        "ISNE": pd.read_parquet(shared / "data/weather/ISNE_2003_2019.parquet"),
        "ERCO": pd.read_parquet(shared / "reference/ercot_2002_2024.parquet"),
    }
    scores = {}
    for ba, years in (("ISNE", range(2004, 2016)), ("ERCO", range(2003, 2021))):
        mwh = observed[ba].set_index("time_utc")["demand_mwh"]
        relative, own = mwh / mwh.groupby(mwh.index.year).transform("mean"), table.loc[ba]
        for season, months in (("summer", SUMMER), ("winter", WINTER)):
            hours = relative[relative.index.month.isin(months)]
            modelled = (own[f"{season}_peak_mwh"] / own["energy_twh"]).loc[years]
            scores[f"{ba}_{season}"] = modelled.corr(hours.groupby(hours.index.year).max())
    return scores


def february_2021_gw(project: Project) -> float:
    """ERCO's highest hour in `historic` 2021's February. ERCOT put its demand at 77 GW."""
    return hourly_mwh(project.project("historic", 2021), "ba").loc["2021-02", "ERCO"].max() / 1e3


def coldest_waves(results: Results, scenario: str, year: int, count: int = 8) -> list[str]:
    """The months of the nation's coldest snaps."""
    events = results.extreme_events(scenario, year).query("level == 'nation'")
    return list(events.nsmallest(count, "temperature_k")["start_utc"].dt.strftime("%Y-%m"))


def _of_bas(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["level"] == "ba"].astype({"region": str})
