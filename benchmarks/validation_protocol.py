"""The scoring protocols of docs/validation.md, applied to the results and files of real runs.

validation.py prints these figures, and tests/validation holds them to their bounds. Errors are in
per cent. `shared` is the folder of reference data.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import foretell
from foretell import regions
from foretell.hours import as_utc
from foretell.projection.county_load import for_each_county, multipliers
from foretell.projection.levels import Level
from foretell.sources.geography.population import embedded_census

YEAR = 2019
SCENARIO = "rcp45cooler_ssp3"
BASELINE = {
    "defaults": "0.2",
    "subregions": False,
    "anchor_population": False,
    "base_year": "none",
    "stand_in_targets": "population",
}
"""The same models, with no base year, no subregions and targets that follow population."""
STATE = regions.counties()["state"]
SCORED_AS_ONE = {
    **dict.fromkeys(["ISNE-4006", "ISNE-4007", "ISNE-4008"], "ISNE-MA"),
    **dict.fromkeys(["SWPP-KCPL", "SWPP-INDN"], "SWPP-KCPL+INDN"),
}
NEW_ENGLAND = {
    f"ISNE-{4001 + i}": s for i, s in enumerate(["ME", "NH", "VT", "CT", "RI", "MA", "MA", "MA"])
}


@dataclass(frozen=True)
class Historic:
    """A run of `historic` 2019: its projection, and its BA and state files as hours x regions."""

    projection: xr.Dataset
    raw_ba_mwh: pd.DataFrame
    ba_mwh: pd.DataFrame
    state_mwh: pd.DataFrame


@dataclass(frozen=True)
class Project:
    """A folder to run in. The first run trains the default models, unless its store has them."""

    folder: Path

    def project(self, scenario: str, year: int, **settings: Any) -> xr.Dataset:
        return foretell.project(scenario, year, self.config(settings))

    def historic(self, **settings: Any) -> Historic:
        outputs = {"summary": "none", "ba": "parquet", "state": "parquet", "county": "none"}
        config = self.config(settings) | {"outputs": outputs}
        foretell.run(config, scenarios="historic", years=YEAR)
        written = config["output_dir"] / "historic" / str(YEAR)
        bas, states = (
            pd.read_parquet(next(written.glob(f"TELL_{name}_Hourly_*.parquet")))
            for name in ("Balancing_Authority", "State")
        )
        codes = regions.states().reset_index(names="code").set_index("name")["code"]
        return Historic(
            foretell.open_results(config).projection("historic", YEAR),
            _wide(bas, "BA_Code", "Raw_TELL_BA_Load_MWh"),
            _wide(bas, "BA_Code", "Scaled_TELL_BA_Load_MWh"),
            _wide(states, "State_Name", "Scaled_TELL_State_Load_MWh").rename(columns=codes),
        )

    def config(self, settings: dict[str, Any]) -> dict[str, Any]:
        folders = {"store": self.folder / ".foretell", "output_dir": self.folder / "outputs"}
        return folders | settings


def _wide(rows: pd.DataFrame, region: str, value: str) -> pd.DataFrame:
    table = rows.astype({region: str}).pivot(index="Time_UTC", columns=region, values=value)
    return table.set_axis(as_utc(table.index)).astype(float)


def hourly_mwh(projection: xr.Dataset, level: Level) -> pd.DataFrame:
    load = foretell.hourly_load(projection, level).to_pandas()
    return load.set_axis(as_utc(load.index))


def county_mwh(projection: xr.Dataset) -> pd.Series:
    return foretell.hourly_load(projection, "county").sum("time_utc", skipna=False).to_series()


@cache
def sound_bas(shared: Path) -> pd.DataFrame:
    """Ruggles et al.'s sound hours of 2016-2019, hours x 53 BAs."""
    path = shared / "reference/ruggles_2016_2019.parquet"
    rows = pd.read_parquet(path, filters=[("category", "==", "OKAY")])
    return rows.pivot(index="time_utc", columns="ba", values="cleaned_mwh").astype(float)


@cache
def sound_recent(shared: Path, year: int) -> pd.DataFrame:
    """Their sound hours of one year of 2019-2024, hours x subregions and, from 2020, other BAs."""
    start, end = (pd.Timestamp(each, 1, 1, tz="UTC") for each in (year, year + 1))
    rows = pd.read_parquet(
        shared / "reference/ruggles_sound_2018_2024.parquet",
        filters=[("time_utc", ">=", start), ("time_utc", "<", end)],
    )
    table = rows.astype({"series": str}).pivot(index="time_utc", columns="series")["sound_mwh"]
    return table.astype(float)


def sound_recent_bas(shared: Path, year: int) -> pd.DataFrame:
    """The same by BA. The truth of a BA that has subregions is their sum."""
    series = sound_recent(shared, year)
    truth = {
        ba: series[[ba] if ba in names else names].sum(axis="columns", skipna=False)
        for ba, names in series.columns.groupby(series.columns.map(regions.ba_of)).items()
        if ba in regions.modelled_bas()
    }
    return pd.DataFrame(truth).dropna(axis="columns", how="all")


def hourly_errors(load: pd.DataFrame, truth: pd.DataFrame, *, shape: bool = False) -> pd.DataFrame:
    """Each series' errors in its sound hours. `shape` first scales it to its observed mean."""
    load = load.reindex_like(truth).where(truth.notna())
    truth = truth.where(load.notna())
    if shape:
        load = load * truth.mean() / load.mean()
    ratios = {
        "mape": (load / truth - 1).abs().mean(),
        "peak": (load.max() / truth.max() - 1).abs(),
        "energy": (load.mean() / truth.mean() - 1).abs(),
        "mean_day": (_mean_days(load) / _mean_days(truth) - 1).abs().mean(),
    }
    r2 = 1 - ((load - truth) ** 2).mean() / truth.var(ddof=0)
    return (100 * pd.DataFrame(ratios)).assign(r2=r2, mean_mwh=truth.mean())


def _mean_days(load: pd.DataFrame) -> pd.DataFrame:
    """Each quarter's 24 UTC hours over that quarter's mean."""
    days = load.groupby([load.index.quarter, load.index.hour]).mean()
    return days / days.groupby(level=0).transform("mean")


def _weighted(errors: pd.DataFrame, name: str) -> float:
    return float(np.average(errors[name], weights=errors["mean_mwh"]))


def tell_ba_mwh(shared: Path) -> pd.DataFrame:
    """What TELL's shipped models predict for 2019."""
    rows = pd.read_parquet(shared / "reference/tell/predictions_2019.parquet")
    return rows.pivot(index="time_utc", columns="ba", values="predicted_mwh").astype(float)


def ba_scores(shared: Path, load: pd.DataFrame) -> dict[str, float]:
    truth = sound_bas(shared).loc[str(YEAR)]
    errors, tell = hourly_errors(load, truth), hourly_errors(tell_ba_mwh(shared), truth)
    return {
        "bas": errors["mape"].count(),
        "median_mape": errors["mape"].median(),
        "weighted_mape": _weighted(errors, "mape"),
        "median_peak_error": errors["peak"].median(),
        "r2_over_0.75": (errors["r2"] > 0.75).sum(),
        "mape_under_10": (errors["mape"] < 10).sum(),
        "better_than_tell": (errors["mape"] < tell["mape"]).sum(),
    }


def subregion_shape_scores(shared: Path, run: Historic) -> dict[str, float]:
    """A run without subregions gives each its BA's shape."""
    truth = sound_recent(shared, YEAR)
    ba_shape = pd.DataFrame({name: run.ba_mwh[regions.ba_of(name)] for name in truth})
    load = hourly_mwh(run.projection, "subregion")
    ours = hourly_errors(ba_shape if load.empty else load, truth, shape=True)
    theirs = hourly_errors(ba_shape, truth, shape=True)
    states = truth[list(NEW_ENGLAND)].T.groupby(NEW_ENGLAND).sum(skipna=False).T
    return {
        "subregions": ours["mape"].count(),
        "median_mape": ours["mape"].median(),
        "median_peak_error": ours["peak"].median(),
        "better_than_ba_shape": (ours["mape"] < theirs["mape"]).sum(),
        "new_england_mape": hourly_errors(run.state_mwh, states, shape=True)["mape"].mean(),
    }


def subregion_energy_errors(shared: Path, projection: xr.Dataset, year: int = YEAR) -> pd.Series:
    """Each subregion's share of its BA, summed over the reference's counties, against EIA-930's.

    The reference leaves out some counties of each BA, with 15% of SWPP's load. Shares are of
    the load in the counties that it lists.
    """
    by_ba, by_state = multipliers(projection)
    weights = (projection["weight"] * for_each_county(by_state) * by_ba[:, None]).to_series()
    rows = pd.read_csv(shared / "reference/subregions/counties.csv")
    rows["ba"] = rows["subregion"].map(regions.ba_of)
    county = rows.groupby(["ba", "county_fips"])["share"]
    rows["share"] = rows["share"].fillna(1 / county.transform("size"))
    pairs = pd.MultiIndex.from_frame(rows[["ba", "county_fips"]])
    modelled = (rows["share"] * weights.reindex(pairs).to_numpy()).groupby(rows["subregion"]).sum()

    reported = pd.read_parquet(shared / "data/eia930_recent/subregions_2018_2024.parquet")
    reported = reported[reported["time_utc"].dt.year == year]
    observed = reported["demand_mwh"].groupby(reported["ba"] + "-" + reported["subregion"]).mean()
    sound = sound_recent(shared, year).mean().reindex(observed.index)
    observed = sound.fillna(observed)  # the reference judged none of ERCO's hours of 2019

    both = pd.DataFrame({"modelled": modelled, "observed": observed})
    both = both.rename(SCORED_AS_ONE).groupby(level=0).sum(min_count=1).dropna()
    both = both.drop(["CISO-VEA", "PJM-RECO"], errors="ignore")
    shares = both / both.groupby(regions.ba_of).transform("sum")
    return 100 * (shares["modelled"] / shares["observed"] - 1)


def california_errors(shared: Path, by_county: pd.Series, year: int = YEAR) -> pd.Series:
    """Each county's share of the state, against the California Energy Commission's."""
    rows = pd.read_csv(shared / "reference/california_counties_mwh.csv", index_col="county_fips")
    observed = rows.loc[(rows["year"] == year) & (rows["sector"] == "total"), "mwh"]
    return _share_errors(by_county[observed.index], observed)


def state_errors(shared: Path, project: Project, **settings: Any) -> pd.Series:
    """Each state's share of the nation in the state file, against its retail sales.

    The BAs meet their observed energy, and the forms of 2018 place it, so no sales of 2019 do.
    """
    forms = {"territory_year": 2018, "inputs": {"eia861": shared / "data/eia861/2018"}}
    state_mwh = project.historic(**settings | forms | {"stand_in_targets": "outlook"}).state_mwh
    rows = pd.read_excel(shared / "reference/eia_sales_annual.xlsx", header=1, engine="calamine")
    rows = rows[rows["Industry Sector Category"] == "Total Electric Industry"]
    sales = rows[rows["Year"] == YEAR].set_index("State")["Total"]
    return _share_errors(state_mwh.sum(), sales[state_mwh.columns].astype(float))


def _share_errors(modelled: pd.Series, observed: pd.Series) -> pd.Series:
    return 100 * ((modelled / modelled.sum()) / (observed / observed.sum()) - 1)


def times_state_load_per_resident(by_county: pd.Series) -> pd.Series:
    """Each county's load per Census resident of 2019, over its state's."""
    both = pd.DataFrame({"mwh": by_county, "people": embedded_census()[YEAR]})
    shares = both / both.groupby(STATE).transform("sum")
    return shares["mwh"] / shares["people"]


def recent_year_scores(shared: Path, projection: xr.Dataset) -> dict[str, float]:
    """Scaled BA load against its weather year's sound hours, weighting 51 BAs by their load."""
    truth = sound_recent_bas(shared, projection.weather_year)
    errors = hourly_errors(hourly_mwh(projection, "ba"), truth)
    scores = {name: _weighted(errors, name) for name in ("energy", "mean_day", "peak")}
    return {"bas": len(errors), **scores, "ciso_mean_day": errors.loc["CISO", "mean_day"]}


def nation_twh(projection: xr.Dataset) -> float:
    return foretell.hourly_load(projection, "nation").sum().item() / 1e6
