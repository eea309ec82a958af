"""The balancing authorities (BAs), subregions, states and counties that foretell covers.

The tables are cached and shared: do not change them in place.
"""

from collections.abc import Iterable
from functools import cache

import pandas as pd

import foretell_data
from foretell.errors import listing


@cache
def balancing_authorities() -> pd.DataFrame:
    """The 71 BAs of EIA-930, by code.

    Columns: `name`, `eia_number`, `timezone` (the clock that most of its customers live by),
    `interconnection`, `no_model_reason` (null for the 54 with a model), `activated`, `retired`,
    `successor` (the BA that took over a retired one's load), `formed_from` (the modelled BAs
    whose load a new one took).
    """
    return pd.read_csv(
        foretell_data.path("tables/balancing_authorities.csv"),
        index_col="ba",
        dtype={"eia_number": "Int64"},
        parse_dates=["activated", "retired"],
    )


@cache
def modelled_bas() -> list[str]:
    """The codes of the 54 BAs that have a load model, in alphabetical order."""
    table = balancing_authorities()
    return sorted(table.index[table["no_model_reason"].isna()])


@cache
def subregions() -> pd.DataFrame:
    """The 74 subregions of seven BAs in EIA-930, by a code such as ``"PJM-DOM"``, in its order.

    Columns: `ba`, `name`, `timezone`.
    """
    return pd.read_csv(foretell_data.path("tables/subregions.csv"), index_col="subregion")


def ba_of(area: str) -> str:
    """The BA of an area, which is a subregion (``"PJM-DOM"``) or a BA itself."""
    return area.partition("-")[0]


@cache
def states() -> pd.DataFrame:
    """The 48 states and DC, by postal code, in FIPS order: `name`, `state_fips`, `timezone`."""
    return pd.read_csv(foretell_data.path("tables/states.csv"), index_col="state")


@cache
def counties() -> pd.DataFrame:
    """The 3,108 counties of 2015-2021, by FIPS code: `name` (as TELL spells it) and `state`."""
    return pd.read_csv(foretell_data.path("tables/counties.csv"), index_col="county_fips")


def county_names(codes: Iterable[int], most: int = 5) -> str:
    """Name counties in a message: ``"Harris County TX (48201) and 3 more"``."""
    rows = counties().loc[list(codes)]
    return listing((f"{c.name} {c.state} ({c.Index:05d})" for c in rows.itertuples()), most)


@cache
def timezone_of(level: str, region: str | int) -> str:
    """The time zone of most of a region's people: for a county its state's, and UTC if unknown."""
    if level == "county":
        level, region = "state", counties().at[int(region), "state"]
    if level == "subregion" and region in subregions().index:
        return str(subregions().at[region, "timezone"])
    zone = (states() if level == "state" else balancing_authorities())["timezone"].get(region)
    return zone if isinstance(zone, str) else "UTC"
