"""Score subregions' shapes and energy, California's counties and the states on 2019.

    python benchmarks/subregions.py

The load models are trained on 2016-2018 of the sample, and the share model on 2020-2024. Each
function takes the folder of reference data, so that the tests score by the same protocol.
"""

import time
from pathlib import Path

import numpy as np
import pandas as pd

import foretell_data
from foretell import regions, subregions
from foretell.cleaning import screen
from foretell.models import train_models
from foretell.projection.people import population_in_year
from foretell.settings.loading import load_settings
from foretell.sources.demand.eia930 import read_demand
from foretell.sources.geography.population import embedded_census
from foretell.territory import load_territory
from foretell.weather import read_historical_weather

YEAR = 2019
SAMPLE = foretell_data.path("sample/ba_history_2016_2019.parquet")
STATE = regions.counties()["state"]
SCORED_AS_ONE = {
    **dict.fromkeys(["ISNE-4006", "ISNE-4007", "ISNE-4008"], "ISNE-MA"),
    **dict.fromkeys(["SWPP-KCPL", "SWPP-INDN"], "SWPP-KCPL+INDN"),
}
NEW_ENGLAND = {
    f"ISNE-{4001 + i}": s for i, s in enumerate(["ME", "NH", "VT", "CT", "RI", "MA", "MA", "MA"])
}


def modelled_load() -> pd.DataFrame:
    """The default models' load in 2019, hours x BAs."""
    demand, weather = read_demand([SAMPLE]), read_historical_weather([SAMPLE])
    models = train_models(demand.where(screen(demand).isna()), weather, load_settings({}).model)
    return models.predict(weather).loc[str(YEAR)]


def observed_energy_mwh() -> pd.Series:
    """Each BA's mean demand in the sample's 2019, times 8,760."""
    return read_demand([SAMPLE]).loc[str(YEAR)].mean().astype(float) * 8760


def sound_subregions(shared: Path, year: int = YEAR) -> pd.DataFrame:
    rows = pd.read_parquet(shared / "reference/ruggles_sound_2018_2024.parquet")
    rows = rows[rows["time_utc"].dt.year == year]
    return rows.pivot(index="time_utc", columns="series", values="sound_mwh").astype(float)


def place(territory_year: int = YEAR, share_years: slice = slice(None)) -> pd.DataFrame:
    annual_shares = subregions.default_share_model().annual_shares.loc[:, share_years]
    territory, use = load_territory(territory_year), subregions.load_utility_use(territory_year)
    return subregions.place_energy(territory, use, embedded_census(), territory_year, annual_shares)


def county_energy_mwh(placement: pd.DataFrame, ba_mwh: pd.Series, year: int = YEAR) -> pd.DataFrame:
    """BAs x counties."""
    people = population_in_year(embedded_census(), year, nearest=True)
    weights = subregions.area_weights(placement, people, year).to_pandas()
    shares = subregions.area_shares(placement, people, year)
    by_ba = weights.mul(shares, axis="index").groupby(regions.ba_of).sum()
    return by_ba.mul(ba_mwh.reindex(by_ba.index), axis="index")


def errors_pct(modelled: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    """Each series' MAPE and peak error in its sound hours, once scaled to its observed mean."""
    modelled = modelled.reindex_like(observed).where(observed.notna())
    scaled = modelled * observed.mean() / modelled.mean()
    peak = (scaled.max() / observed.max() - 1).abs()
    return 100 * pd.DataFrame({"mape": (scaled / observed - 1).abs().mean(), "peak": peak})


def shape_scores(shared: Path, ba_load: pd.DataFrame) -> dict[str, float]:
    observed, placement = sound_subregions(shared), place()
    people = embedded_census()[YEAR]
    shares = subregions.area_shares(placement, people, YEAR)
    load = subregions.area_load(ba_load, subregions.default_share_model(), YEAR, shares)
    ba_shape = pd.DataFrame({area: ba_load[regions.ba_of(area)] * shares[area] for area in load})
    ours, theirs = errors_pct(load, observed), errors_pct(ba_shape, observed)

    to_states = subregions.area_weights(placement, people, YEAR).to_pandas().T.groupby(STATE).sum()
    states = observed[list(NEW_ENGLAND)].T.groupby(NEW_ENGLAND).sum(skipna=False).T
    return {
        "subregions": len(ours),
        "median_mape_pct": ours["mape"].median(),
        "median_peak_error_pct": ours["peak"].median(),
        "better_than_ba_shape": (ours["mape"] < theirs["mape"]).sum(),
        "ba_shape_median_mape_pct": theirs["mape"].median(),
        "ba_shape_median_peak_error_pct": theirs["peak"].median(),
        "new_england_mape_pct": errors_pct(load @ to_states.T, states)["mape"].mean(),
        "ba_shape_new_england_mape_pct": errors_pct(ba_shape @ to_states.T, states)["mape"].mean(),
    }


def energy_errors_pct(shared: Path, county_mwh: pd.DataFrame, year: int = YEAR) -> pd.Series:
    """Each subregion's share of its BA, summed over the reference's counties, against EIA-930's.

    The reference leaves out some counties of each BA, with 15% of SWPP's load. Shares are of
    the load in the counties that it lists.
    """
    rows = pd.read_csv(shared / "reference/subregions/counties.csv")
    rows["ba"] = rows["subregion"].map(regions.ba_of)
    county = rows.groupby(["ba", "county_fips"])["share"]
    rows["share"] = rows["share"].fillna(1 / county.transform("size"))
    pairs = pd.MultiIndex.from_frame(rows[["ba", "county_fips"]])
    mwh = rows["share"] * county_mwh.stack().reindex(pairs).to_numpy()
    modelled = mwh.groupby(rows["subregion"]).sum()

    reported = pd.read_parquet(shared / "data/eia930_recent/subregions_2018_2024.parquet")
    reported = reported[reported["time_utc"].dt.year == year]
    observed = reported["demand_mwh"].groupby(reported["ba"] + "-" + reported["subregion"]).mean()
    sound = sound_subregions(shared, year).mean().reindex(observed.index)
    observed = sound.fillna(observed)  # the reference judged none of ERCO's hours of 2019

    both = pd.DataFrame({"modelled": modelled, "observed": observed})
    both = both.rename(SCORED_AS_ONE).groupby(level=0).sum(min_count=1).dropna()
    both = both.drop(["CISO-VEA", "PJM-RECO"], errors="ignore")
    shares = both / both.groupby(regions.ba_of).transform("sum")
    return 100 * (shares["modelled"] / shares["observed"] - 1)


def california_errors_pct(shared: Path, county_mwh: pd.DataFrame, year: int = YEAR) -> pd.Series:
    """Each county's share of the state, against the California Energy Commission's."""
    rows = pd.read_csv(shared / "reference/california_counties_mwh.csv", index_col="county_fips")
    observed = rows.loc[(rows["year"] == year) & (rows["sector"] == "total"), "mwh"]
    modelled = county_mwh.sum()[observed.index]
    return 100 * ((modelled / modelled.sum()) / (observed / observed.sum()) - 1)


def state_errors_pct(shared: Path, county_mwh: pd.DataFrame) -> pd.Series:
    """Each state's share of the nation, against its retail sales."""
    rows = pd.read_excel(shared / "reference/eia_sales_annual.xlsx", header=1, engine="calamine")
    rows = rows[rows["Industry Sector Category"] == "Total Electric Industry"]
    modelled = county_mwh.sum().groupby(STATE).sum()
    sales = rows[rows["Year"] == YEAR].set_index("State")["Total"][modelled.index].astype(float)
    return 100 * ((modelled / modelled.sum()) / (sales / sales.sum()) - 1)


def cpu_ms(ba_load: pd.DataFrame) -> dict[str, float]:
    """What one partition costs, once the calendars are cached."""
    model, placement, people = subregions.default_share_model(), place(), embedded_census()[YEAR]
    shares = subregions.area_shares(placement, people, YEAR)
    steps = {
        "area_load": lambda: subregions.area_load(ba_load, model, YEAR, shares),
        "area_weights": lambda: subregions.area_weights(placement, people, YEAR),
        "area_shares": lambda: subregions.area_shares(placement, people, YEAR),
        "place_energy (once for each population)": place,
    }
    costs = {}
    for name, step in steps.items():
        times = []
        for _ in range(7):
            start = time.process_time()
            step()
            times.append(time.process_time() - start)
        costs[name] = 1000 * float(np.median(times))
    return costs


def main(shared: Path, ba_load: pd.DataFrame) -> None:
    print(pd.Series(shape_scores(shared, ba_load)).round(2).to_string())
    ba_mwh = observed_energy_mwh()
    county_mwh = county_energy_mwh(place(), ba_mwh)
    held_out_mwh = county_energy_mwh(place(share_years=slice("2020", None)), ba_mwh)
    errors = {
        "Subregion energy": energy_errors_pct(shared, county_mwh),
        "  with 2020's shares": energy_errors_pct(shared, held_out_mwh),
        "California's counties": california_errors_pct(shared, county_mwh),
        "States, from the forms of 2018": state_errors_pct(
            shared, county_energy_mwh(place(2018), ba_mwh)
        ),
    }
    for title, error in errors.items():
        line = f"{title}: median {error.abs().median():.2f}%, mean {error.abs().mean():.2f}%"
        print(
            line + (f", Far West Texas {error['ERCO-FWES']:+.1f}%" if "ERCO-FWES" in error else "")
        )
    print("CPU, ms", pd.Series(cpu_ms(ba_load)).round(1).to_string(), sep="\n")


if __name__ == "__main__":
    from peers import SHARED

    main(SHARED, modelled_load())
