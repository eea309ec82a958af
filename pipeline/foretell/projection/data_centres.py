"""The growth of data centres by state.

The figures are those of EPRI (2024), "Powering Intelligence: Analyzing Artificial Intelligence and
Data Center Energy Consumption": each state's load in 2023, and four growth rates to 2030.
"""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

import foretell_data
from foretell import regions
from foretell.files import write_text
from foretell.sources.geography import region_names
from foretell.sources.tables.table import read_table

GROWTH_PER_YEAR = {"low": 0.0371, "moderate": 0.05, "high": 0.10, "higher": 0.15}
FIRST_YEAR = 2023
LAST_YEAR = 2030
_FILE = "data_centres.csv"


def first_year_mw() -> pd.Series:
    """The mean load of data centres in 2023, for the states that EPRI lists."""
    return pd.read_csv(foretell_data.path(f"fitted/{_FILE}"), index_col="state")["mean_mw"]


def data_centre_growth_mw(case: str, year: int, base_year: int | None = None) -> pd.Series:
    """Compute the flat load that data centres add between the base year and a later one.

        load(y) = load(2023) (1 + rate) ** (y - 2023)

    EPRI covers 2023 to 2030 only, so the load is held level before and after those years.

    Args:
        case: Which of the rates in `GROWTH_PER_YEAR` to use.
        year: The target year. Up to `base_year` nothing is added.
        base_year: The year whose data centres the load already includes. Default: 2023.

    Returns:
        MW by postal code, for the states that EPRI lists.
    """
    then, now = (
        (1 + GROWTH_PER_YEAR[case]) ** (min(max(y, FIRST_YEAR), LAST_YEAR) - FIRST_YEAR)
        for y in (base_year or FIRST_YEAR, year)
    )
    return first_year_mw() * max(now - then, 0)


def share_served(bas: Collection[str]) -> pd.Series:
    """By state, the share of 2019's retail sales made by these BAs or by BAs they absorbed."""
    pairs = pd.read_csv(foretell_data.path("sample/territory_2019.csv"))
    markets = pairs.drop_duplicates(["ba", "state"]).set_index("state")
    successor = markets["ba"].map(regions.balancing_authorities()["successor"])
    sales_mwh = markets["state_sales_mwh"]
    served_mwh = sales_mwh.where(markets["ba"].isin(bas) | successor.isin(bas), 0)
    return served_mwh.groupby("state").sum() / sales_mwh.groupby("state").sum()


def fit_data_centre_defaults(data_dir: Path, out: Path) -> list[Path]:
    """Write each contiguous state's mean data-centre MW of 2023, from EPRI's workbook of MWh."""
    table = read_table(data_dir / "outlooks/EPRI_2024_Projections.xlsx", expect=("State",))
    column = table.require("State")
    states = pd.Index(
        [region_names.region_of(n, "state") for n in table.text(column)], name="state"
    )
    table.refuse(states.isna(), column, "is not a known state")
    mwh = table.numbers(table.require(f"{FIRST_YEAR} Load (MWh/y)"))
    mean_mw = pd.Series(mwh / 8760, states, name="mean_mw")[states != region_names.OUTSIDE]
    write_text(out / _FILE, mean_mw.sort_index().to_csv(float_format="%.2f", lineterminator="\n"))
    return [out / _FILE]
