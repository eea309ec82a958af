"""Illustrative state targets, for a run that has no GCAM-USA files."""

from typing import TypeVar

import numpy as np
import pandas as pd

import foretell_data
from foretell import regions
from foretell.settings.base import FIRST_YEAR, LAST_YEAR
from foretell.sources.tables.units import MWH_PER_TWH
from foretell.territory.table import embedded_territory

OUTLOOK_GROWTH = foretell_data.path("fitted/aeo2026_growth.csv")

LOAD_PER_SALE = 1.059
"""The BAs' demand over the states' retail sales in 2019. The difference is taken as losses."""

ByRegion = TypeVar("ByRegion", pd.Series, pd.DataFrame)


def stand_in_targets(
    territory: pd.DataFrame, population: ByRegion, base_population: pd.Series
) -> ByRegion:
    """Estimate each state's annual energy from its retail sales and its population.

        target = EIA-861 sales × 1.059 × population / base population

    Args:
        territory: The service territory, with each state's `state_total_sales_mwh`. A state that
            has no sales there takes those of the embedded territory.
        population: People by county, either for one year or with a column for each year.
        base_population: People by county in the year of the sales.

    Returns:
        TWh by state, with the same columns as `population`, if it has any.
    """
    states = regions.states().index
    sales_mwh = _state_sales_mwh(territory).reindex(states)
    if not (sales_mwh > 0).all():
        sales_mwh = sales_mwh.where(sales_mwh > 0, _state_sales_mwh(embedded_territory()))
    state = regions.counties()["state"]
    growth = population.groupby(state).sum().div(base_population.groupby(state).sum(), axis="index")
    return growth.reindex(states).mul(sales_mwh * LOAD_PER_SALE, axis="index") / MWH_PER_TWH


def _state_sales_mwh(territory: pd.DataFrame) -> pd.Series:
    return territory.groupby("state")["state_total_sales_mwh"].first()


def outlook_growth(case: str, population: pd.DataFrame) -> pd.DataFrame:
    """Give an index of each state's annual energy for every year from 1980 to 2100.

    From 2010 to 2050 it is the outlook's, whose years up to 2024 are observed. Outside those years
    it follows the state's population:

        index(year) = outlook(nearest year) × people(year) / people(nearest year)

    Args:
        case: `outlook`, `outlook_low` or `outlook_high`.
        population: People, counties × years.

    Returns:
        The index, years × states. Only its ratios between years have a meaning.

    References:
        EIA's Annual Energy Outlook 2026, by census division, as NREL's ReEDS keeps it.
    """
    outlook = pd.read_csv(OUTLOOK_GROWTH, index_col=["case", "year"]).loc[case]
    people = every_year(population.groupby(regions.counties()["state"]).sum().T)
    nearest = np.clip(people.index, outlook.index.min(), outlook.index.max())
    growth = people / people.loc[nearest].to_numpy()
    return (growth * outlook.loc[nearest, people.columns].to_numpy())[regions.states().index]


def every_year(by_year: pd.DataFrame) -> pd.DataFrame:
    """A row for each of 1980-2100: linear between the given years, and constant beyond them."""
    years = pd.RangeIndex(FIRST_YEAR, LAST_YEAR + 1, name="year")
    given = by_year.index.to_numpy(dtype=int)
    return pd.DataFrame({name: np.interp(years, given, by_year[name]) for name in by_year}, years)
