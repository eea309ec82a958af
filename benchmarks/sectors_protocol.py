"""The sectors against operators' forecasts and against observations, as in docs/validation.md.

sectors.py prints these figures, and the tests hold them to their bounds. Errors are in per
cent. `shared` is the folder of reference data.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import foretell
from foretell import regions
from foretell.projection.sectors import heat_pumps, rooftop_solar
from foretell.projection.sectors.model import fitted_table
from foretell.projection.sectors.place_weather import PlaceWeather
from foretell.settings.perturbations import Perturbation
from foretell.weather import reconstructed_weather
from record_protocol import NO_FILES
from validation_protocol import SCENARIO, Project

GAS_YEARS = range(2010, 2019)
"""The buildings' heat is that of 2019, so that year is left out."""
_NYISO_COMPONENTS = {"ev": "vehicles", "btm_pv": "rooftop_solar", "large_load": "data_centres"}
_MMCF_MWH = 1037 / 3.412


def forecast(shared: Path, ba: str, year: int) -> tuple[pd.Series, dict[str, float]]:
    """An operator's energy and peaks, and the GWh that its sectors add.

    What the base year holds is taken to be what the forecast's first year has. ERCOT names no
    components, so all of its growth is taken to be data centres.
    """
    folder = shared / "reference/forecasts"
    if ba == "NYIS":
        rows = pd.read_csv(folder / "nyiso_2025_baseline.csv", index_col=["year", "quantity"])
        now, first = (rows.loc[(each, "energy_gwh")] for each in (year, 2025))
        added = {sector: now[name] - first[name] for name, sector in _NYISO_COMPONENTS.items()}
        return rows.loc[year, "total"], {"heat_pumps": now["building"], **added}
    rows = pd.read_csv(folder / "isone_and_ercot.csv").query("ba == @ba and edition != 'LTLF 2023'")
    own = rows[rows["year"] == year].set_index("quantity")["value"]
    if ba == "ISNE":
        return own, {"heat_pumps": own["heating_energy_gwh"], "vehicles": own["ev_energy_gwh"]}
    first = rows.query("quantity == 'energy_gwh'")["value"].iloc[0]
    return own, {"data_centres": own["energy_gwh"] - first}


def forecast_errors(
    shared: Path, project: Project, ba: str, year: int, with_sectors: bool = True
) -> dict[str, float]:
    """By season, how far the 1-in-2 peak lies above the operator's."""
    figures, added_gwh = forecast(shared, ba, year)
    project.folder.mkdir(exist_ok=True)
    targets = project.folder / f"{ba}_{year}.csv"
    targets.write_text(f"ba,year,energy_gwh\n{ba},{year},{figures['energy_gwh']}\n")
    within = {"regions": [ba], "within_target": True}
    sectors = [
        {"sector": sector, "annual_twh": gwh / 1000, **within} for sector, gwh in added_gwh.items()
    ]
    settings = {"balancing_authorities": [ba], "weather_years": "all", "outputs": NO_FILES}
    config = project.config(settings | {"inputs": {"targets": targets}})
    config["perturbations"] = sectors if with_sectors else []
    foretell.run(config, scenarios=SCENARIO, years=year)
    peaks = foretell.open_results(config).planning_peaks(SCENARIO, year, with_sectors)
    ours = peaks.query("level == 'ba'").set_index("season")["one_in_2_mwh"]
    seasons = [season for season in ("summer", "winter") if f"{season}_peak_mw" in figures]
    return {season: 100 * (ours[season] / figures[f"{season}_peak_mw"] - 1) for season in seasons}


def observed_weather(year: int) -> PlaceWeather:
    """One year of the record, with its trend left in."""
    weather = reconstructed_weather(year)
    return PlaceWeather(weather["T2"].to_pandas(), weather["SWDOWN"].to_pandas(), is_observed=True)


def _monthly_mwh(mw: np.ndarray, weather: PlaceWeather, places: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(mw, columns=places).groupby(weather.hours.month.rename("month")).sum()


def to_states(weight: pd.Series) -> pd.DataFrame:
    """The sum of the counties' `weight` in each place and state: places × states."""
    keys = [fitted_table("counties")["place"], regions.counties()["state"]]
    return weight.groupby(keys).sum().unstack(fill_value=0)


def gas_errors(shared: Path, years: Sequence[int] = GAS_YEARS) -> pd.DataFrame:
    """By state, the fuel for the homes' modelled heat against their monthly gas.

    `level` is the error of the total. `monthly` is the mean absolute error over the mean, once the
    totals agree, and `same_every_year` is that of the state's own mean for each calendar month.
    `winters` is the correlation of the years' use in January, February and December.
    """
    counties = fitted_table("counties")
    given = pd.read_csv(shared / "data/sectors/heating/county_heating.csv", index_col="county_fips")
    homes_alone = Perturbation(sector="heat_pumps", count=1, commercial=False)
    gas_homes = to_states(given["hh_utilgas"] * heat_pumps.MODEL.relative_use(homes_alone))
    places, by_year = pd.Index(counties["place"].unique()), {}
    for year in years:
        weather = observed_weather(year)
        space_mw, water_mw = heat_pumps.heat_mw(weather.air_c(places), places, ("homes",))
        by_year[year] = _monthly_mwh(space_mw / 0.8 + water_mw / 0.58, weather, places) @ gas_homes
    ours = pd.concat(by_year, names=["year"])
    sold = pd.read_csv(shared / "data/sectors/heating/eia_gas_monthly.csv", parse_dates=["month"])
    sold = sold.pivot(index="month", columns="state", values="residential_mmcf") * _MMCF_MWH
    sold = sold.set_axis(pd.MultiIndex.from_arrays([sold.index.year, sold.index.month]))
    sold = sold.reindex_like(ours)
    level = ours.where(sold.notna()).mean() / sold.mean()
    in_winter = ours.index.get_level_values("month").isin([1, 2, 12])
    ours_winters, sold_winters = (each[in_winter].groupby("year").sum() for each in (ours, sold))
    usual = sold.groupby("month").transform("mean")
    return pd.DataFrame(
        {
            "level": 100 * (level - 1),
            "monthly": 100 * (ours / level - sold).abs().mean() / sold.mean(),
            "same_every_year": 100 * (usual - sold).abs().mean() / sold.mean(),
            "winters": ours_winters.corrwith(sold_winters),
        }
    )


def solar_errors(shared: Path) -> pd.DataFrame:
    """By state, the output of EIA's monthly capacity of 2019 against EIA's own estimate of it."""
    theirs = pd.read_csv(shared / "reference/eia861m_small_scale_2019_ca_ny_oh.csv")
    theirs = theirs.pivot(index="month", columns="state")
    weather, roofs = observed_weather(2019), to_states(rooftop_solar.MODEL.spread())
    unit_mw = -rooftop_solar.unit_mw(
        weather, roofs.index, Perturbation(sector="rooftop_solar", capacity_mw=1)
    )
    unit_mwh = _monthly_mwh(unit_mw, weather, roofs.index) @ (roofs / roofs.sum())
    made_mwh = theirs["generation_mwh"]
    ours_mwh = theirs["capacity_mw"] * unit_mwh[made_mwh.columns]
    return pd.DataFrame(
        {
            "capacity_factor": 100 * unit_mwh[made_mwh.columns].sum() / 8760,
            "annual": 100 * (ours_mwh.sum() / made_mwh.sum() - 1),
            "monthly": 100 * (ours_mwh / made_mwh - 1).abs().mean(),
        }
    )
