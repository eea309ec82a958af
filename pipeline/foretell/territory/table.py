"""The territory table: a row for each pair of a modelled BA and a county."""

from functools import cache
from pathlib import Path

import pandas as pd

import foretell_data
from foretell.errors import InputError
from foretell.files import atomic_path
from foretell.sources.geography.territory_table import read_territory_table
from foretell.sources.tables.cells import spreadsheet_safe

EMBEDDED_YEARS = range(2015, 2020)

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
"""For each column of figures: what one belongs to, and its value where no source has one."""


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """The table's columns and types, sorted by BA and county."""
    return rows[list(COLUMNS)].astype(COLUMNS).sort_values(["ba", "county_fips"], ignore_index=True)


def nearest_embedded_year(year: int) -> int:
    """The sample's year that is closest to `year`."""
    return min(max(year, EMBEDDED_YEARS[0]), EMBEDDED_YEARS[-1])


@cache
def embedded_territory(year: int = EMBEDDED_YEARS[-1]) -> pd.DataFrame:
    """What `foretell territory` made of EIA's workbooks. Cached: do not change it in place."""
    return in_order(
        read_territory_table([foretell_data.path(f"sample/territory_{year}.csv")], year)
    )


def check_table_name(target: Path) -> None:
    """Refuse a name that `write_table` has no format for."""
    if target.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{target}: the name must end in .csv or .parquet")


def write_table(rows: pd.DataFrame, target: Path) -> None:
    """Write Parquet or CSV, by the name's ending. CSV keeps 12 digits of each number."""
    check_table_name(target)
    with atomic_path(target) as temporary:
        if target.suffix.lower() == ".parquet":
            rows.to_parquet(temporary, index=False)
        else:
            text = {c: rows[c].map(spreadsheet_safe) for c in rows.select_dtypes("str")}
            rows.assign(**text).to_csv(
                temporary, index=False, float_format="%.12g", lineterminator="\n"
            )
