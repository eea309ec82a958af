"""Computing the sectors' fitted defaults from the publishers' files.

The tables are:

- `counties`: Each county's `place` for weather; its `fossil_homes`, and their `fossil_share` of
  all homes; the heat that its fossil-heated homes and commerce need, for space by the kelvin and
  for water; its `vehicles`; and its `rooftop_weight`.
- `pathways`: By year, sector and pathway, each state's converted homes, vehicles or rooftop MW.
- `charging`: The harmonics of unmanaged charging, on weekdays and at weekends.
- `data_centre_sites`: The MW of 2023 in each county that has sites.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.files import write_text
from foretell.harmonics import harmonics
from foretell.projection.data_centres import first_year_mw
from foretell.projection.sectors.heat_pumps import BALANCE_C
from foretell.projection.sectors.rooftop_solar import DC_OVER_AC
from foretell.projection.sectors.vehicles import CHARGING_HARMONICS
from foretell.sources.geography import county_codes
from foretell.sources.geography.population import embedded_census
from foretell.weather.cycles import seasonal
from foretell.weather.record import fitted
from foretell.weather.record.interpolation import distances_km

_YEARS = pd.RangeIndex(2016, 2051, name="year")
_HOMES_YEAR, _SOLAR_YEAR = 2019, 2024
_FURNACE_EFFICIENCY, _WATER_HEATER_EFFICIENCY = 0.80, 0.58
_DGEN_CASES = {"reference": "highre", "medium": "mid_case", "high": "lowre"}  # by cost
_MOST_TIMES_STATES_ROOFTOPS = 2
_NEARER_KM = 40
_DAYS_SPREAD_K = np.array([-6, -2, 2, 6])
_ODBL = (
    "# Made from PNNL's IM3 Open Source Data Center Atlas, (c) OpenStreetMap contributors.\n"
    "# Under the Open Database License (ODbL) 1.0: opendatacommons.org/licenses/odbl\n"
)


def fit_sector_defaults(data_dir: Path, out: Path) -> list[Path]:
    """Write the tables into `out`/sectors, from `sectors` of `data_dir`."""
    folder = data_dir / "sectors"
    dgen_mw = {name: _dgen_mw(folder, case) for name, case in _DGEN_CASES.items()}
    counties = _heating(folder)
    counties["vehicles"] = _vehicles(folder)
    # A trace in proportion to homes gives every county some roofs to put solar on.
    counties["rooftop_weight"] = _limited_by_residents(
        dgen_mw["medium"][_YEARS[-1]]
    ) + 1e-5 * counties.pop("homes")
    tables = {
        "counties": counties,
        "pathways": _pathways(folder, counties["fossil_homes"], dgen_mw),
        "charging": _charging(folder),
        "data_centre_sites": _data_centre_sites(folder),
    }
    for name, table in tables.items():
        text = table.to_csv(
            float_format="%.1f" if name == "pathways" else "%.5g", lineterminator="\n"
        )
        write_text(out / f"sectors/{name}.csv", _ODBL * (name == "data_centre_sites") + text)
    return [out / f"sectors/{name}.csv" for name in tables]


def _by_state(by_county: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    return by_county.groupby(regions.counties()["state"]).sum()


def _places() -> pd.Series:
    """Choose each county's place for weather: its state, or its subregion if clearly nearer."""
    people = fitted.table("people").filter(regex="^(state|subregion)/")
    km = distances_km(
        fitted.table("sites").loc[people.index], fitted.table("places").loc[people.columns]
    )
    km = km + _NEARER_KM * people.columns.str.startswith("subregion")
    nearest = np.where(people > 0, km, np.inf).argmin(axis=1)
    return pd.Series(people.columns[nearest], regions.counties().index, name="place")


def _degree_days(normals: pd.DataFrame, balance_c: float) -> np.ndarray:
    """Estimate each site's heating degree-days in a normal year, in kelvin-days.

        sum over days of max(balance_c - (normal high + normal low) / 2 - d, 0)

    The result is averaged over `d` of -6, -2, 2 and 6 K, which stand for the spread of real days.
    """
    dates = pd.date_range("2001-01-01", "2001-12-31")
    high_k, low_k = (seasonal(normals.filter(like=f"{n}/"), dates) for n in fitted.EXTREMES)
    days_c = ((high_k + low_k).to_numpy() / 2 - 273.15)[..., None] + _DAYS_SPREAD_K
    return (balance_c - days_c).clip(min=0).mean(axis=2).sum(axis=0)


def _limited_by_residents(rooftop_mw: pd.Series) -> pd.Series:
    """Limit a county's rooftop capacity to twice its state's mean for each resident.

    Load is allocated by residents, so a county of holiday homes would otherwise export at noon.
    """
    people, state = embedded_census()[2020], regions.counties()["state"]
    per_resident = rooftop_mw.groupby(state).sum() / people.groupby(state).sum()
    return rooftop_mw.clip(upper=_MOST_TIMES_STATES_ROOFTOPS * people * state.map(per_resident))


def _heating(folder: Path) -> pd.DataFrame:
    """Compute the heat that each county's fuel-burning buildings need, from their use of fuel.

    A county takes its place's temperature, so its heat per kelvin is multiplied by its own
    degree-days over its place's.
    """
    given = pd.read_csv(folder / "heating/county_heating.csv", index_col="county_fips")
    table = _places().to_frame()
    table["homes"] = given["hh_total"]
    table["fossil_homes"] = given[["hh_utilgas", "hh_othergas", "hh_fok"]].sum(axis="columns")
    table["fossil_share"] = table["fossil_homes"] / table["homes"]
    own = fitted.table("sites").loc[fitted.table("people").index]
    of_place = fitted.table("places").loc[table["place"]]
    for kind, prefix in {"homes": "res", "commerce": "com"}.items():
        colder = _degree_days(own, BALANCE_C[kind]) / _degree_days(of_place, BALANCE_C[kind])
        space, water = (f"{prefix}_fossil_{use}" for use in ("heat_fuel_mw_per_degc", "water_fuel"))
        table[f"{kind}_mw_per_k"] = given[space] * _FURNACE_EFFICIENCY * colder
        table[f"{kind}_water_mw"] = given[f"{water}_mw_const"] * _WATER_HEATER_EFFICIENCY
    return table


def _vehicles(folder: Path) -> pd.Series:
    """Each state's cars and light trucks, spread over its counties by the miles driven there."""
    rows = pd.read_csv(folder / "vehicles/avert_county_vmt_miles.csv", index_col="county_fips")
    miles = rows["cars"] + rows["light_trucks"]
    stock = pd.read_csv(folder / "vehicles/avert_state_vmt_and_stock_2023.csv", index_col="State")
    stock = stock[stock["Vehicle Type"].str.startswith("Passenger")]
    vehicles = 1e6 * stock["2023 Stock (million vehicles)"].groupby("State").sum()
    return miles * rows["state"].map(vehicles / _by_state(miles))


def _charging(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "vehicles/avert_charging_shares.csv").query("vehicle == 'LDVs'")
    waves = np.column_stack(
        harmonics((rows["hour_ending"].to_numpy() - 1) / 24, CHARGING_HARMONICS)
    )
    days = pd.Index(["weekday", "weekend"], name="day")
    return pd.DataFrame(np.linalg.lstsq(waves, rows[days] / rows[days].sum())[0].T, days)


def _dgen_mw(folder: Path, case: str) -> pd.DataFrame:
    """AC capacity, counties × years. Connecticut's planning regions go to their counties."""
    rows = pd.read_csv(folder / f"solar/distpvcap_stscen2023_{case}.csv", index_col="r")
    parts = [
        row.rename(county) / len(counties)
        for name, row in rows.rename(columns=int).iterrows()
        for counties in [county_codes.counties_of_code(int(str(name)[1:]))]
        for county in counties
    ]
    mw = pd.DataFrame(parts).groupby(level=0).sum().reindex(regions.counties().index)
    return mw.reindex(columns=_YEARS).interpolate(axis="columns") / DC_OVER_AC


def _data_centre_sites(folder: Path) -> pd.DataFrame:
    """EPRI's load of each state, or else 1 MW, shared among its sites by their floor area.

    A campus's area is land, and a point has none, so each counts as the median building.
    """
    sites = pd.read_csv(folder / "data_centres/im3_atlas_sites.csv")
    sites = sites[sites["state_abb"].isin(regions.states().index)]
    sqft = sites["sqft"].where(sites["type"] == "building")
    sqft = sqft.fillna(sqft.median())
    state_mw = sites["state_abb"].map(first_year_mw()).fillna(1)
    mw = state_mw * sqft / sqft.groupby(sites["state_abb"]).transform("sum")
    named = map(county_codes.counties_of_name, sites["state_abb"], sites["county"])
    county = pd.Index([counties[0] for counties in named], name="county_fips")
    return mw.groupby(county).sum().to_frame("mw")


def _pathways(
    folder: Path, fossil_homes: pd.Series, dgen_mw: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    efs = pd.read_parquet(folder / "efs_stock.parquet")
    cases = {name: efs[efs["SCENARIO"].str.startswith(name.upper())] for name in _DGEN_CASES}
    registered = _registered_vehicles(folder)
    fossil_by_state = _by_state(fossil_homes)
    sectors = {
        "heat_pumps": _from_observed(
            pd.DataFrame(0.0, [_HOMES_YEAR], fossil_by_state.index),
            {name: _converted_share(rows) * fossil_by_state for name, rows in cases.items()},
        ),
        "vehicles": _from_observed(
            registered, {name: _delayed_vehicles(rows, registered) for name, rows in cases.items()}
        ),
        "rooftop_solar": _from_observed(
            _net_metered_mw(folder), {name: _by_state(mw).T for name, mw in dgen_mw.items()}
        ),
    }
    return pd.concat(sectors, names=["sector"]).reset_index(["sector", "pathway"])


def _from_observed(observed: pd.DataFrame, published: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Continue the observed figures with each published path's yearly rises.

    No pathway falls, and none rises by less than the one before it in `published`. The result has a
    row for each pathway and year, and a column for each state.
    """
    states, last = regions.states().index, observed.index[-1]
    so_far = observed.reindex(index=_YEARS, columns=states).ffill().fillna(0).cummax()
    paths, rises = {}, 0 * so_far
    for name, path in published.items():
        rises = np.fmax(rises, path.reindex(index=_YEARS, columns=states).diff())
        paths[name] = so_far + rises.mul(last < _YEARS, axis="index").cumsum()
    return pd.concat(paths, names=["pathway"])


def _efs_stock(rows: pd.DataFrame, sector: str, use: str, columns: list[str]) -> pd.DataFrame:
    rows = rows[(rows["SECTOR"] == sector) & rows["SUBSECTOR"].str.startswith(use)]
    return rows.set_index(["YEAR", "STATE"])[columns].sum(axis="columns").unstack()


def _converted_share(efs: pd.DataFrame) -> pd.DataFrame:
    """Compute by how much the share of homes that burn fuel has fallen since 2019, years × states.

    `efs` holds rows of NREL's Electrification Futures Study. Its water heaters count the homes.
    """
    homes = _efs_stock(efs, "Residential", "water", ["AGG_STOCK", "NONELEC"])
    burning = _efs_stock(efs, "Residential", "space", ["NONELEC"]) / homes
    return 1 - burning / burning.loc[_HOMES_YEAR]


def _delayed_vehicles(efs: pd.DataFrame, registered: pd.DataFrame) -> pd.DataFrame:
    """Delay the published path so that it passes through the last national count of vehicles."""
    stock = _efs_stock(efs, "Transportation", "light", ["AGG_STOCK"])[registered.columns]
    reached = np.interp(registered.iloc[-1].sum(), stock.sum(axis="columns"), stock.index)
    on_path = _YEARS - (registered.index[-1] - reached)
    return stock.apply(lambda path: pd.Series(np.interp(on_path, path.index, path), _YEARS))


def _registered_vehicles(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "vehicles/afdc_bev_state_2016_2023.csv", index_col="State")
    by_code = rows.loc[regions.states()["name"]].set_axis(regions.states().index)
    return by_code.rename(columns=lambda name: int(name[-4:])).T.sort_index()


def _net_metered_mw(folder: Path) -> pd.DataFrame:
    """The capacity in July, which stands for its year."""
    rows = pd.read_csv(folder / "solar/eia861m_net_metered_pv_state_month.csv").query("month == 7")
    return rows.pivot(index="year", columns="state", values="total_mw").loc[:_SOLAR_YEAR]
