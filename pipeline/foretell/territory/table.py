"""The territory table: a row for each pair of a modelled BA and a county."""

from functools import cache

import pandas as pd

import foretell_data
from foretell.sources.geography.territory_table import read_territory_table

EMBEDDED_YEARS = (2015, 2016, 2017, 2018, 2019, 2024)
_SAMPLE_YEAR = 2019  # the last year of the sample's demand, when all its BAs still reported

REPORTED = "reported"
FALLBACK = "fallback"
NEARBY_COUNTIES = "nearby counties"  # the last fallback, and the only one that is a guess

COLUMNS = {
    "ba": "str",
    "county_fips": "int64",
    "state": "str",
    "state_sales_mwh": "float64",
    "origin": "str",
    "fallback_rule": "str",
    "state_total_sales_mwh": "float64",
    "metered_share": "float64",
}

FIGURES = {
    "state_sales_mwh": (["ba", "state"], 0.0),
    "state_total_sales_mwh": (["state"], 0.0),
    "metered_share": (["ba"], 1.0),
}
"""For each numeric column, the columns that determine it, and its value if no source has one."""


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """The table's columns and types, sorted by BA and county."""
    return rows[list(COLUMNS)].astype(COLUMNS).sort_values(["ba", "county_fips"], ignore_index=True)


def nearest_embedded_year(year: int) -> int:
    """The year of 2015-2019 that is closest to `year`. The embedded 2024 lacks small utilities."""
    return min(max(year, EMBEDDED_YEARS[0]), _SAMPLE_YEAR)


@cache
def embedded_territory(year: int = _SAMPLE_YEAR) -> pd.DataFrame:
    """What `foretell territory` made of EIA's workbooks. Cached: do not change it in place."""
    return in_order(
        read_territory_table([foretell_data.path(f"sample/territory_{year}.csv")], year)
    )
