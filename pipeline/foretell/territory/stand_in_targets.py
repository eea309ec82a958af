"""Illustrative state targets, for a run that has no GCAM-USA files."""

from typing import TypeVar

import pandas as pd

from foretell import regions
from foretell.projection.county_load import MWH_PER_TWH
from foretell.territory.table import embedded_territory

LOAD_PER_SALE = 1.059
"""The BAs' load over the states' retail sales in 2019: what losses add."""

ByRegion = TypeVar("ByRegion", pd.Series, pd.DataFrame)


def stand_in_targets(
    territory: pd.DataFrame, population: ByRegion, base_population: pd.Series
) -> ByRegion:
    """TWh by state: its whole EIA-861 sales plus losses, grown with its population.

    `population` is by county: one year's, or a column for each year, as the result then has.
    A state that `territory` leaves empty, or without sales, takes the sample's latest sales.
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
