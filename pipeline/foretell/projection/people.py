"""County population in any year, its anchoring on the Census, and checks of its tables."""

import numpy as np
import pandas as pd

from foretell import regions
from foretell.checks import Verdict
from foretell.errors import InputError, listing
from foretell.sources.geography.population import CENSUS, embedded_census

_NATION_PEOPLE = (150e6, 1_000e6)  # the SSPs span 245 to 647 million
_LARGEST_YEARLY_FACTOR = 5.0  # after Katrina, St. Bernard Parish fell to under a quarter
_SMALL_COUNTY_PEOPLE = 1_000  # estimates for the smallest counties do swing widely
_LARGEST_CENSUS_FACTOR = 1.5  # Census vintages differ from each other by up to 1.4
_FURTHEST_CENSUS_YEARS = 10


def population_in_year(table: pd.DataFrame, year: int, *, nearest: bool = False) -> pd.Series:
    """Interpolate each county's population linearly to a year, and round it, as TELL does.

    Args:
        table: People, counties × years, with the years rising.
        year: The year that is wanted.
        nearest: Whether a year outside the table takes its first or last. Otherwise it is refused.

    Returns:
        People by county.

    Example:
        >>> import pandas as pd
        >>> table = pd.DataFrame({2020: [1000], 2030: [1500]}, index=[48201])
        >>> population_in_year(table, 2024).to_dict()
        {48201: 1200.0}
    """
    years = table.columns.to_numpy(dtype=int)
    if not (nearest or years[0] <= year <= years[-1]):
        raise InputError(
            f"The population covers {years[0]}-{years[-1]}, not {year}. "
            "Choose a year in that span, or give other files as inputs.population."
        )
    position = float(np.interp(year, years, np.arange(len(years))))
    people = table.to_numpy(dtype=float)
    before, after = people[:, int(position)], people[:, int(np.ceil(position))]
    between = before + (after - before) * (position % 1)
    return pd.Series(between.round(), index=table.index, name="population")


def anchored_populations(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Anchor each table on the Census, whose own table also gains the embedded years."""
    census = _census(tables)
    anchored = {name: anchor_on_census(t, census) for name, t in tables.items() if name != CENSUS}
    return {CENSUS: census} | anchored


def anchor_on_census(table: pd.DataFrame, census: pd.DataFrame) -> pd.DataFrame:
    """Take each county's level from the Census and its change from a population projection.

    The method is our own. Let `C` be the Census's people and `P` the projection's, both in the
    Census's last year. A state grows as projected:

        people(t) = C P(t) / P

    Its counties share those people in proportion to

        C g(t) ** min(P / C, C / P)

    where `g` is the county's projected growth over its state's. So a county that the projection
    starts ten times too large keeps a tenth of its own trend.

    Args:
        table: Projected people, counties × years.
        census: Estimated people, counties × years.

    Returns:
        People, counties × years, over the span of `table`. Census years have the Census's figures.
    """
    first, last = table.columns[0], table.columns[-1]
    anchor_year = min(census.columns[-1], last)
    counted = population_in_year(census, anchor_year, nearest=True)
    projected = population_in_year(table, anchor_year, nearest=True).clip(lower=1)
    uncounted = table.loc[:, (table.columns > anchor_year) | (table.columns < census.columns[0])]
    state = regions.counties()["state"]

    def in_state(people: pd.DataFrame) -> pd.DataFrame:
        return people.groupby(state).transform("sum")

    state_growth = in_state(uncounted).div(projected.groupby(state).transform("sum"), axis="index")
    own_growth = uncounted.div(projected, axis="index") / state_growth
    damping = np.minimum(projected / counted, counted / projected)
    weight = own_growth.pow(damping, axis="index").mul(counted, axis="index")
    state_people = state_growth.mul(counted.groupby(state).transform("sum"), axis="index")
    anchored = (weight / in_state(weight) * state_people).fillna(0.0)

    past = {
        year: population_in_year(census, year, nearest=True)
        for year in {first, *census.columns, anchor_year}
        if first <= year <= anchor_year
    }
    years = pd.DataFrame(past | dict(anchored.items()), index=table.index)
    return years.sort_index(axis="columns").rename_axis(columns="year")


def check_against_census(tables: dict[str, pd.DataFrame]) -> Verdict:
    """No county of over 1,000 people is off the Census by a factor of 1.5, in any table.

    Each is compared in its year nearest to a Census year, if that is within ten years. A user's
    Census table is itself compared with the embedded one.
    """
    findings, counties_off = [], 0
    for name, table in tables.items():
        census = embedded_census() if name == CENSUS else _census(tables)
        years = census.columns.to_numpy(dtype=int)[::-1]
        nearest = years.clip(table.columns[0], table.columns[-1])
        best = np.abs(nearest - years).argmin()
        if abs(nearest[best] - years[best]) > _FURTHEST_CENSUS_YEARS:
            findings.append(f"{name} has no year near the Census's")
            continue
        people, counted = population_in_year(table, nearest[best]), census[years[best]]
        ratio = people.clip(lower=_SMALL_COUNTY_PEOPLE) / counted.clip(lower=_SMALL_COUNTY_PEOPLE)
        factor = ratio.combine(1 / ratio, max).sort_values(ascending=False)
        off = factor.index[factor > _LARGEST_CENSUS_FACTOR]
        counties_off += len(off)
        worst = (
            f"{regions.county_names([c])} with {people[c]:,.0f} against {counted[c]:,.0f}"
            for c in off[:3]
        )
        findings.append(
            f"{name} is off the Census of {years[best]} by over {_LARGEST_CENSUS_FACTOR} times in "
            f"{len(off):,} of the counties, most of all in {', '.join(worst)}"
            if len(off)
            else f"{name} is near the Census of {years[best]} in every county"
        )
    return Verdict(not counties_off, f"{'; '.join(findings)}.", {"counties_off": counties_off})


def _census(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Join the user's Census years with the embedded years that they lack."""
    years = dict(embedded_census().items()) | dict(tables.get(CENSUS, {}).items())
    return pd.DataFrame(years).sort_index(axis="columns").rename_axis(columns="year")


def check_population(tables: dict[str, pd.DataFrame]) -> Verdict:
    """Each year, all states have people, the total is plausible, and no county changes fivefold."""
    faults = [f"{name}: {fault}" for name, table in tables.items() for fault in _faults_of(table)]
    spans = (f"{name} {table.columns[0]}-{table.columns[-1]}" for name, table in tables.items())
    message = "; ".join(faults) or f"Totals and yearly changes are plausible in {listing(spans)}"
    return Verdict(not faults, f"{message}.", {"faults": len(faults)})


def _faults_of(table: pd.DataFrame) -> list[str]:
    faults = []
    nation = table.sum()
    odd = nation[~nation.between(*_NATION_PEOPLE)]
    if len(odd):
        faults.append(f"the nation has {odd.iloc[0]:,.0f} people in {odd.index[0]}")
    states = table.groupby(regions.counties()["state"]).sum()
    empty = states[(states < _SMALL_COUNTY_PEOPLE).any(axis="columns")]
    if len(empty):
        named = (f"{state} in {year}" for state, year in empty.idxmin(axis="columns").items())
        faults.append(f"there are next to no people in {listing(named)}")
    log_people = np.log(table.to_numpy().clip(min=_SMALL_COUNTY_PEOPLE))
    yearly_change = np.abs(np.diff(log_people)) / np.diff(table.columns.to_numpy(dtype=int))
    rows, columns = np.nonzero(yearly_change > np.log(_LARGEST_YEARLY_FACTOR))
    if len(rows):
        jumps = map("{:05d} in {}".format, table.index[rows], table.columns[columns + 1])
        faults.append(f"people change over fivefold within a year in county {listing(jumps, 5)}")
    return faults
