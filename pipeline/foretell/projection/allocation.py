"""How each BA's load is shared among its counties."""

from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.checks import Verdict
from foretell.errors import InputError, listing
from foretell.projection.county_load import county_in_state

Method = Literal["sales", "population"]

LOAD_PER_PERSON_RANGE = (0.5, 2.5)
_LARGEST_LOAD_FACTOR = 4.0  # between a county's modelled load per resident and its state's
_OBSERVED_TOLERANCE = 1.5  # weather and growth move a county's ratio by less than this

# An emptied county keeps a trace of weight: it is served and has no load, rather than missing.
_TRACE = 1e-9
# More rounds move no county's load per person by as much as 1%.
_FITTING_ROUNDS = 100
# The least and the most that a market may sell per person, as multiples of its state's figure. The
# range is just wider than complete EIA-861 forms give, so it seldom binds.
_MARKET_USE_RANGE = (0.7, 2.2)


def allocation_weights(
    territory: pd.DataFrame, population: pd.Series, base_population: pd.Series, method: Method
) -> xr.DataArray:
    """Compute the share of each BA's load that goes to each county.

        weight(b, c) = u(b, c) P(c) / sum over the BA's counties k of u(b, k) P(k)

    `P` is the `population`. With ``"population"``, which is TELL's rule, `u` is 1, so a county that
    has several BAs counts in full for each. With ``"sales"``, which is our own, `u` is the BA's
    retail sales in the county for each of its residents in `base_population`.

    Args:
        territory: A row for each pair of a BA and a county, as from `load_territory`.
        population: People by county FIPS code, in the year that is projected.
        base_population: The same, in the year of the territory's sales.
        method: ``"sales"`` or ``"population"``.

    Returns:
        Shares with the dimensions (ba, county), over all 3,108 counties. Each BA's sum to 1.

    References:
        The TELL user guide, Pacific Northwest National Laboratory.
    """
    amount = _people(population)[regions.counties().index.get_indexer(territory["county_fips"])]
    if method == "sales":
        amount = amount * _sales_mwh_per_person(territory, _people(base_population))
    elif method != "population":
        raise InputError(f"Unknown allocation {method!r}: choose sales or population.")
    return weight_matrix(territory, "ba", amount)


def weight_matrix(pairs: pd.DataFrame, dim: str, amount: np.ndarray) -> xr.DataArray:
    """Turn an amount for each pair of a `dim` and a county into shares that sum to 1 by row."""
    counties = regions.counties().index
    row, names = pd.factorize(pairs[dim], sort=True)
    weights = np.zeros((len(names), len(counties)))
    county = counties.get_indexer(pairs["county_fips"])
    weights[row, county] = amount / np.bincount(row, amount)[row]
    coords = {dim: np.array(names, dtype=str), "county": counties.to_numpy()}
    return xr.DataArray(weights, coords, (dim, "county"), name="weight", attrs={"units": "1"})


def with_weights(territory: pd.DataFrame, population: pd.Series, method: Method) -> pd.DataFrame:
    """Copy `territory` with a third column, each pair's `weight` at this population."""
    weights = allocation_weights(territory, population, population, method)
    ba = weights.indexes["ba"].get_indexer(territory["ba"])
    county = weights.indexes["county"].get_indexer(territory["county_fips"])
    weighted = territory.copy()
    weighted.insert(2, "weight", weights.to_numpy()[ba, county])
    return weighted


def earlier_state_shares(
    weights: xr.DataArray, people: pd.Series, earlier_people: pd.Series
) -> pd.DataFrame:
    """Compute how much of each area's load the population of an earlier year would take, by state.

        share(a, s) = sum over the state's counties c of weight(a, c) P_earlier(c) / P(c)

    Args:
        weights: Shares (area or BA, county), computed for `people`.
        people: People by county, in the year that is projected.
        earlier_people: People by county, in the earlier year.

    Returns:
        Areas × states. A row sums to less than 1 where the area's population has grown.
    """
    shares = weights.to_numpy() * (_people(earlier_people) / _people(people))
    return pd.DataFrame(
        shares @ county_in_state(), weights.indexes[weights.dims[0]], regions.states().index
    )


def check_weights_sum(weights: xr.DataArray) -> Verdict:
    """Every BA's or area's weights are non-negative and sum to 1, so no load is lost or made."""
    weights = weights.transpose(..., "county")
    values, rows = weights.to_numpy(), weights.dims[0]
    error = np.abs(values.sum(axis=1) - 1)
    wrong = weights[rows].to_numpy()[~(error <= 1e-9) | (values < 0).any(axis=1)]
    if len(wrong):
        message = f"The weights of {listing(wrong)} are negative or do not sum to 1."
    else:
        kind = "BAs" if rows == "ba" else "areas"
        message = f"The weights of each of the {len(values)} {kind} sum to 1."
    return Verdict(not len(wrong), message, {"bas_wrong": len(wrong)})


def check_load_per_resident(
    weights: xr.DataArray,
    energy_mwh: pd.Series,
    residents: pd.Series,
    observed_mwh_per_resident: pd.Series | None = None,
) -> Verdict:
    """No county's modelled load per resident is over four times its state's, or under a quarter.

    Args:
        weights: Shares (area or BA, county).
        energy_mwh: Each area's or BA's modelled load in the year.
        residents: People by county, from the Census or anchored on it.
        observed_mwh_per_resident: By county, the use that observed demand and sales imply. A
            county outside the limits still passes if its ratio to its state is within a factor of
            1.5 of the observed ratio.
    """
    weights = weights.transpose(..., "county")
    energy = energy_mwh.reindex(weights.indexes[weights.dims[0]], fill_value=0).to_numpy(float)
    load_mwh = pd.Series(energy @ weights.to_numpy(), weights.indexes["county"])
    residents = residents.reindex(load_mwh.index)
    has_both = (load_mwh > 0) & (residents > 0)
    residents = residents[has_both]
    state = pd.factorize(regions.counties()["state"])[0][has_both]

    def times_state(mwh: pd.Series) -> pd.Series:
        return mwh / residents / (np.bincount(state, mwh) / np.bincount(state, residents))[state]

    with np.errstate(invalid="ignore"):  # states that no chosen BA serves
        ratio = times_state(load_mwh[has_both])
        outside = ~ratio.between(1 / _LARGEST_LOAD_FACTOR, _LARGEST_LOAD_FACTOR)
        excused = outside & False
        if observed_mwh_per_resident is not None:
            observed_mwh = observed_mwh_per_resident.reindex(ratio.index, fill_value=0) * residents
            to_observed = ratio / times_state(observed_mwh)
            excused = outside & to_observed.between(1 / _OBSERVED_TOLERANCE, _OBSERVED_TOLERANCE)
    wrong = ratio[outside & ~excused].sort_values(key=lambda r: -np.abs(np.log(r)))
    span = f"{ratio.min():.2f} to {ratio.max():.2f}"
    message = f"Counties take {span} times their state's load per resident"
    if excused.any():
        message += f"; observed demand or sales put {excused.sum()} beyond a factor of four"
    if len(wrong):
        named = (f"{regions.county_names([c])} at {r:.2f}" for c, r in wrong.iloc[:5].items())
        message += f"; nothing observed explains {len(wrong)}, most of all {', '.join(named)}"
    figures = {"lowest": ratio.min(), "highest": ratio.max(), "counties_outside": len(wrong)}
    return Verdict(wrong.empty, f"{message}.", {k: float(v) for k, v in figures.items()})


def check_load_per_person(
    territory: pd.DataFrame,
    base_population: pd.Series,
    method: Method,
    ba_load_mwh: pd.Series | None = None,
) -> Verdict:
    """A territory gives every served county 0.5 to 2.5 times its state's load per person.

    This checks a territory before there is any model. Runs use `check_load_per_resident`.
    `ba_load_mwh` is each BA's annual load. The default is the part of its sales that it meters.
    """
    weights = allocation_weights(territory, base_population, base_population, method).to_pandas()
    if ba_load_mwh is None:
        sales = territory.drop_duplicates(["ba", "state"])
        ba_load_mwh = (sales["state_sales_mwh"] * sales["metered_share"]).groupby(sales["ba"]).sum()
    counties = pd.DataFrame(
        {
            "load_mwh": weights.mul(ba_load_mwh, axis="index").sum(),
            "people": base_population,
            "state": regions.counties()["state"],
        }
    )
    counties = counties[(weights.sum() > 0) & (counties["people"] > 0)]
    states = counties.groupby("state").transform("sum")
    ratio = (counties["load_mwh"] / counties["people"]) / (states["load_mwh"] / states["people"])
    low, high = LOAD_PER_PERSON_RANGE
    outside = ratio[~ratio.between(low, high)]
    message = (
        f"Counties use {ratio.min():.2f} to {ratio.max():.2f} times their state's load per person"
    )
    if len(outside):
        worst_first = outside.sort_values(key=lambda r: -np.abs(np.log(r.clip(lower=_TRACE))))
        named = (f"{county:05d} ({times:.2f})" for county, times in worst_first.items())
        message += f"; outside {low} to {high} are {listing(named, 5)}"
    figures = {"lowest": ratio.min(), "highest": ratio.max(), "counties_outside": len(outside)}
    return Verdict(not len(outside), f"{message}.", {k: float(v) for k, v in figures.items()})


def _people(population: pd.Series) -> np.ndarray:
    people = population.reindex(regions.counties().index)
    if people.isna().any():
        codes = (f"{code:05d}" for code in people.index[people.isna()])
        raise InputError(f"The population has no figure for county {listing(codes)}.")
    return people.to_numpy(dtype=float).clip(min=_TRACE)


def _sales_mwh_per_person(territory: pd.DataFrame, people: np.ndarray) -> np.ndarray:
    """For each BA-county pair, estimate the BA's annual sales there per resident of the county.

    A market is one BA in one state. Its sales `S` are spread evenly over the people that it serves,
    who are the part `f` of each county's people `P` that `_fit_shares` gives it:

        u(b, c) = f(b, c) S / sum over the market's counties k of f(b, k) P(k)
    """
    counties = regions.counties()
    county = counties.index.get_indexer(territory["county_fips"])
    state_of_county = pd.factorize(counties["state"])[0]
    ba = pd.factorize(territory["ba"])[0]
    market = pd.factorize(ba * len(counties) + state_of_county[county])[0]

    sales_mwh = _plausible_sales_mwh(territory, people, state_of_county, market, county)
    metered_mwh = sales_mwh * territory["metered_share"].to_numpy()
    share = _fit_shares(metered_mwh, people[county], market, county)
    return share * sales_mwh / np.bincount(market, share * people[county])[market]


def _plausible_sales_mwh(
    territory: pd.DataFrame,
    people: np.ndarray,
    state_of_county: np.ndarray,
    market: np.ndarray,
    county: np.ndarray,
) -> np.ndarray:
    """For each pair, give its market's sales, limited to what its counties could plausibly use.

    Without the floor, a county that came to its BA by a fallback or a ready table could get no
    load. Without the ceiling, a market whose counties are mostly unreported would pile its load
    on the few that are reported.
    """
    sales_mwh = territory["state_sales_mwh"].to_numpy()
    state, ba_count = state_of_county[county], np.bincount(county, minlength=len(people))
    state_people = np.bincount(state_of_county, people)[state]
    served_people = np.bincount(state_of_county, people * (ba_count > 0))[state]
    mwh_per_person = territory["state_total_sales_mwh"].to_numpy() / state_people
    # A state without any sales is taken to be like those that have some.
    known = mwh_per_person > 0
    mwh_per_person[~known] = np.median(mwh_per_person[known]) if known.any() else 1.0
    use_mwh = mwh_per_person * people[county]

    sells = sales_mwh > 0
    has_other_seller = np.bincount(county, sells)[county] > sells
    # How much of its use the county can get only from this BA.
    reliance = np.where(has_other_seller, _TRACE, np.where(sells, 1, 1 / ba_count[county]))
    least, most = _MARKET_USE_RANGE
    floor_mwh = least * np.bincount(market, reliance * use_mwh)[market]
    ceiling_mwh = most * np.bincount(market, use_mwh)[market] * state_people / served_people
    return sales_mwh.clip(floor_mwh, ceiling_mwh)


def _fit_shares(
    market_mwh: np.ndarray, people: np.ndarray, market: np.ndarray, county: np.ndarray
) -> np.ndarray:
    """Estimate the share of a county's people that each of its BAs serves.

    This is iterative proportional fitting. Each round scales every market to its energy, and then
    every county to its people, which evens out use per person as far as the territory allows.

    Args:
        market_mwh: For each BA-county pair, the annual energy of its market.
        people: For each pair, the people of its county.
        market: For each pair, its market's number.
        county: For each pair, its county's number.

    Returns:
        A share for each pair. The shares of a county sum to 1.

    References:
        Deming and Stephan (1940).
    """
    share = 1 / np.bincount(county)[county]
    for _ in range(_FITTING_ROUNDS):
        use = share * market_mwh / np.bincount(market, share * people)[market]
        share = np.maximum(use / np.bincount(county, use)[county], _TRACE)
    return share
