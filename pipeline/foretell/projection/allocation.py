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
_OBSERVED_TOLERANCE = 1.5  # the years' weather and growth move a county's part by less

# An emptied county keeps a trace of weight: it is served and has no load, rather than missing.
_TRACE = 1e-9
# More rounds move no county's load per person by as much as 1%.
_FITTING_ROUNDS = 100
# Times the state's use per person: just wider than whole forms give, so that it seldom binds.
_MARKET_USE_RANGE = (0.7, 2.2)


def allocation_weights(
    territory: pd.DataFrame, population: pd.Series, base_population: pd.Series, method: Method
) -> xr.DataArray:
    """The share of each BA's load that goes to each of the 3,108 counties. Rows sum to 1.

    ``"population"`` is TELL's rule: by `population`, with a shared county counting in full for
    each of its BAs. ``"sales"`` spreads a BA's retail sales in each state over the people that
    it serves there in `base_population`, then moves each county's part with its `population`.
    """
    counties = regions.counties().index
    ba, bas = pd.factorize(territory["ba"], sort=True)
    county = counties.get_indexer(territory["county_fips"])
    amount = _people(population)[county]
    if method == "sales":
        amount = amount * _sales_mwh_per_person(territory, _people(base_population))
    elif method != "population":
        raise InputError(f"Unknown allocation {method!r}: choose sales or population.")
    weights = np.zeros((len(bas), len(counties)))
    weights[ba, county] = amount / np.bincount(ba, amount)[ba]
    coords = {"ba": np.array(bas, dtype=str), "county": counties.to_numpy()}
    return xr.DataArray(weights, coords, ("ba", "county"), name="weight", attrs={"units": "1"})


def with_weights(territory: pd.DataFrame, population: pd.Series, method: Method) -> pd.DataFrame:
    """`territory` with each pair's `weight` at the base population, as its third column."""
    weights = allocation_weights(territory, population, population, method)
    ba = weights.indexes["ba"].get_indexer(territory["ba"])
    county = weights.indexes["county"].get_indexer(territory["county_fips"])
    weighted = territory.copy()
    weighted.insert(2, "weight", weights.to_numpy()[ba, county])
    return weighted


def earlier_state_shares(
    weights: xr.DataArray, people: pd.Series, earlier_people: pd.Series
) -> pd.DataFrame:
    """What `earlier_people` would take of the load that each area has for `people`, by state."""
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
        weights: (area or BA, county).
        energy_mwh: Each area's or BA's modelled load in the year.
        residents: People by county, from the Census or anchored on it.
        observed_mwh_per_resident: By county, what observed demand and sales put there. A county
            whose ratio to its state is within 1.5 times the observed one is excused.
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
    """A map gives every served county 0.5 to 2.5 times its state's load per person.

    This checks a territory before there is any model; runs use `check_load_per_resident`.

    `ba_load_mwh` is each BA's annual load; by default, the part of its sales that it meters.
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
    """For each BA-county pair, the BA's sales there for each person who lives in the county.

    A market is one BA in one state. Its sales are spread evenly over the people it serves.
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
    """Each pair's market's sales, held within what the market's counties could plausibly use.

    Without the floor, a county that came to its BA by a fallback or a ready table could get no
    load. Without the ceiling, a market whose counties are mostly unreported would pile its load
    on the few that are.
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
    relies = np.where(has_other_seller, _TRACE, np.where(sells, 1, 1 / ba_count[county]))
    least, most = _MARKET_USE_RANGE
    floor_mwh = least * np.bincount(market, relies * use_mwh)[market]
    ceiling_mwh = most * np.bincount(market, use_mwh)[market] * state_people / served_people
    return sales_mwh.clip(floor_mwh, ceiling_mwh)


def _fit_shares(
    market_mwh: np.ndarray, people: np.ndarray, market: np.ndarray, county: np.ndarray
) -> np.ndarray:
    """The share of a county's people that each of its BAs serves, for each pair.

    Iterative proportional fitting (Deming and Stephan, 1940): scale each market to its energy,
    then each county to its people. It evens out use per person as far as the map allows.
    """
    share = 1 / np.bincount(county)[county]
    for _ in range(_FITTING_ROUNDS):
        use = share * market_mwh / np.bincount(market, share * people)[market]
        share = np.maximum(use / np.bincount(county, use)[county], _TRACE)
    return share
