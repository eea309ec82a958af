from functools import cache

import pandas as pd
import pytest

import foretell_data
from fetch_server import BULK


@cache
def _made_up_demand_of_2025():
    """The sample's 2019, six years on and a fifth larger, as EIA's files of the two half-years."""
    sample = foretell_data.path("sample/ba_history_2016_2019.parquet")
    rows = pd.read_parquet(sample, columns=["ba", "time_utc", "demand_mwh"])
    rows = rows[rows["time_utc"].dt.year == 2019]
    stamps = rows["time_utc"] + pd.DateOffset(years=6)
    table = pd.DataFrame(
        {
            "Balancing Authority": rows["ba"],
            "UTC Time at End of Hour": stamps.dt.tz_localize(None),
            "Demand (MW)": (rows["demand_mwh"] * 1.2).round(),
        }
    )
    halves = {"Jan_Jun": table[stamps.dt.month <= 6], "Jul_Dec": table[stamps.dt.month > 6]}
    return {BULK.format(2025, k): half.to_csv(index=False).encode() for k, half in halves.items()}


@pytest.fixture
def new_demand(publishers):
    """EIA's files for 2025 are there to be fetched. They are made up."""
    publishers.files |= _made_up_demand_of_2025()
