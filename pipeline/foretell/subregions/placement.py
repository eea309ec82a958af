"""Where each BA's energy lies: by observed subregion demand, sales by state and utilities' use."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.projection.allocation import Method, weight_matrix, with_weights
from foretell.projection.people import population_in_year
from foretell.subregions.membership import by_area
from foretell.subregions.share_model import shares_in_year

_PAIR = ["ba", "county_fips"]
_KEYS = ["area", "county_fips"]
# An emptied county keeps a trace of weight: it is served and has no load, rather than missing.
_TRACE = 1e-9
# A county that reports under this part of an even use per resident lacks its main utility's form.
_LEAST_USE = 0.5
# The weight of utilities' figures in the first guess. The rest goes to an even use per resident,
# since the forms do not say where within a utility the load is.
_UTILITY_WEIGHT = 0.85
_FITTING_ROUNDS = 50
# Under 1, so that where sales and observed demand disagree, the whole difference does not fall on
# the few counties at a border.
_SALES_WEIGHT = 0.95


def place_energy(
    territory: pd.DataFrame,
    use: pd.DataFrame,
    population: pd.DataFrame,
    territory_year: int,
    annual_shares: pd.DataFrame,
    *,
    method: Method = "sales",
    bas: Iterable[str] | None = None,
) -> pd.DataFrame:
    """Estimate where each area's energy is used, in each year of observed subregion demand.

    The first guess is the use that utilities report. `_fit_margins` scales it to each BA's sales by
    state and to each subregion's observed share of its BA. Where the two disagree, the subregions'
    shares are met. The method is our own.

    Args:
        territory: As from `load_territory`. It alone decides which counties a BA has.
        use: As from `load_utility_use`.
        population: People, counties × years.
        territory_year: The year of the territory's sales.
        annual_shares: The subregions' observed shares, from a `ShareModel`.
        method: ``"population"`` starts from TELL's rule, and leaves sales out.
        bas: The BAs to keep. Default: all.

    Returns:
        `area`, `county_fips`, and the annual MWh per resident in a column for each year, named as
        text. A BA's energy adds up to the part of its sales that it meters.
    """
    base = population_in_year(population, territory_year, nearest=True).clip(lower=_TRACE)
    pairs = _pairs(territory, base, method)
    rows = _first_guess(pairs, use, method)
    if bas is not None:
        rows = rows[rows["ba"].isin(list(bas))].reset_index(drop=True)
    market = rows.groupby(["ba", "state"]).ngroup().to_numpy()
    area, ba = pd.factorize(rows["area"])[0], pd.factorize(rows["ba"])[0]
    is_first = ~rows["area"].duplicated().to_numpy()
    base_residents = base[rows["county_fips"]].to_numpy()

    placement = rows[_KEYS].copy()
    for year in annual_shares.columns:
        people = population_in_year(population, int(year), nearest=True).clip(lower=_TRACE)
        residents = people[rows["county_fips"]].to_numpy()
        guess = rows["mwh_per_resident"].to_numpy()
        mwh = guess * residents
        observed = rows["area"].map(shares_in_year(annual_shares, int(year))).to_numpy(float)
        guessed = np.bincount(area, mwh)[area] / np.bincount(ba, mwh)[ba]
        share = np.where(np.isnan(observed), guessed, observed)
        area_mwh = rows["ba_mwh"].to_numpy() * share / np.bincount(ba, share * is_first)[ba]
        growth = np.bincount(market, mwh) / np.bincount(market, guess * base_residents)
        market_mwh = rows["market_mwh"].to_numpy() * growth[market]
        sales_weight = np.where(rows["area"] == rows["ba"], 1, _SALES_WEIGHT) * (method == "sales")
        mwh = _fit_margins(mwh, market, market_mwh, sales_weight, area, area_mwh)
        placement[year] = mwh / residents
    return placement


def area_weights(placement: pd.DataFrame, people: pd.Series, year: int) -> xr.DataArray:
    """Compute the share of each area's load that goes to each county.

        weight(a, c) = u(a, c) P(c) / sum over the area's counties k of u(a, k) P(k)

    Args:
        placement: As from `place_energy`. It gives the use per resident `u`.
        people: The people `P` by county, in the target year.
        year: The target year. `u` is that of the nearest observed year.

    Returns:
        Shares with the dimensions (area, county), over all 3,108 counties. Each area's sum to 1.
    """
    return weight_matrix(placement, "area", _energy_mwh(placement, people, year))


def area_shares(placement: pd.DataFrame, people: pd.Series, year: int) -> pd.Series:
    """Compute each area's share of its BA's annual energy, which moves with its population.

        share(a) = sum over counties c of u(a, c) P(c) / the same sum over all the BA's areas

    Args:
        placement: As from `place_energy`. It gives the use per resident `u`.
        people: The people `P` by county, in the target year.
        year: The target year. `u` is that of the nearest observed year.

    Returns:
        A share for each area. Those of a BA sum to 1.
    """
    area, areas = pd.factorize(placement["area"], sort=True)
    mwh = np.bincount(area, _energy_mwh(placement, people, year))
    ba = pd.factorize(areas.map(regions.ba_of))[0]
    return pd.Series(mwh / np.bincount(ba, mwh)[ba], areas.rename("area"), name="share")


def observed_use(placement: pd.DataFrame, year: int) -> pd.Series:
    """Give each county's annual MWh per resident, in the observed year nearest to `year`."""
    return _nearest_year(placement, year).groupby(placement["county_fips"]).sum()


def _nearest_year(placement: pd.DataFrame, year: int) -> pd.Series:
    years = [column for column in placement.columns if column not in _KEYS]
    return placement[min(reversed(years), key=lambda column: abs(int(column) - year))]


def _energy_mwh(placement: pd.DataFrame, people: pd.Series, year: int) -> np.ndarray:
    residents = people.reindex(placement["county_fips"]).to_numpy(float).clip(min=_TRACE)
    return _nearest_year(placement, year).to_numpy() * residents


def _pairs(territory: pd.DataFrame, people: pd.Series, method: Method) -> pd.DataFrame:
    """Give each BA-county pair its use per resident, before utilities' figures are counted.

    Each pair also gets the energy of its BA and of its market, which is that BA in one state.
    """
    weighted = with_weights(territory.drop(columns="weight", errors="ignore"), people, method)
    sales_mwh = territory.groupby(["ba", "state"])["state_sales_mwh"].first().groupby("ba").sum()
    pairs = territory[[*_PAIR, "state", "metered_share"]].copy()
    pairs["ba_mwh"] = pairs["ba"].map(sales_mwh.clip(lower=1)) * pairs["metered_share"]
    mwh = weighted["weight"] * pairs["ba_mwh"]
    pairs["market_mwh"] = mwh.groupby([pairs["ba"], pairs["state"]]).transform("sum")
    pairs["mwh_per_resident"] = mwh / people[pairs["county_fips"]].to_numpy()
    return pairs


def _first_guess(pairs: pd.DataFrame, use: pd.DataFrame, method: Method) -> pd.DataFrame:
    """A row for each area and county of `pairs`, with the use that its utilities report."""
    use = use.assign(ba=use["area"].map(regions.ba_of))
    unreported = by_area(pairs.merge(use[_PAIR], how="left_anti", on=_PAIR), known=use)
    unreported["ba"] = unreported["area"].map(regions.ba_of).astype(str)
    rows = pd.concat([use, unreported]).merge(pairs, on=_PAIR, suffixes=("", "_even"))
    rows = rows.sort_values(_KEYS, ignore_index=True)
    county = rows["county_fips"]
    if method == "population":
        in_pair = rows.groupby(_PAIR)["mwh_per_resident"].transform("sum")
        scale = rows["mwh_per_resident_even"] / in_pair
        return rows.assign(mwh_per_resident=rows["mwh_per_resident"] * scale)

    # A county's use stays whole: what one of its BAs does not meter, or does not have in this
    # territory, falls to the others.
    reported = use[use["ba"].isin(pairs["ba"])].groupby("county_fips")["mwh_per_resident"].sum()
    even = pairs.groupby("county_fips")["mwh_per_resident"].sum()
    whole = reported.reindex(even.index).fillna(even).clip(lower=_LEAST_USE * even)
    whole = _UTILITY_WEIGHT * whole + (1 - _UTILITY_WEIGHT) * even
    metered = rows["mwh_per_resident"] * rows["metered_share"]
    part = metered / metered.groupby(county).transform("sum")
    return rows.assign(mwh_per_resident=part * county.map(whole))


def _fit_margins(
    mwh: np.ndarray,
    market: np.ndarray,
    market_mwh: np.ndarray,
    sales_weight: np.ndarray,
    area: np.ndarray,
    area_mwh: np.ndarray,
) -> np.ndarray:
    """Scale `mwh` to the areas' totals exactly, and to the markets' as far as those allow.

    Each round finds a factor `f` for every market, and then a factor `a` for every area:

        f = (market_mwh / the market's sum of a mwh) ** sales_weight
        a = area_mwh / the area's sum of f mwh

    Args:
        mwh: The first guess of annual energy, for each pair of an area and a county.
        market: For each pair, its market's number.
        market_mwh: For each pair, the total of its market.
        sales_weight: For each pair, how firmly that total holds, from 0 (not at all) to 1.
        area: For each pair, its area's number.
        area_mwh: For each pair, the total of its area.

    Returns:
        ``a f mwh`` for each pair.

    References:
        The unbalanced scaling of Chizat, Peyré, Schmitzer and Vialard (2018).
    """
    area_factor = np.ones(len(mwh))
    for _ in range(_FITTING_ROUNDS):
        shortfall = market_mwh / np.bincount(market, mwh * area_factor)[market]
        scaled = mwh * shortfall**sales_weight
        area_factor = area_mwh / np.bincount(area, scaled)[area]
    return scaled * area_factor
