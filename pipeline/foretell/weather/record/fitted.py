"""The record's fitted default. `weather.record.fitting` computes it, and says what each table is.

The tables are cached and shared: do not change them in place.
"""

from functools import cache

import numpy as np
import pandas as pd

import foretell_data

FOLDER = foretell_data.path("fitted/weather_record")
YEARS = tuple(range(1980, 2024))
EXTREMES = ("high", "low")
DAYS_STEP_K = 0.1

Extremes = dict[str, pd.DataFrame]
"""A table for the highs, and one for the lows."""


@cache
def table(name: str) -> pd.DataFrame:
    """Read one of `days`, `sites`, `people`, `places`, `ba_mix`, `hours` and `limits`."""
    return pd.read_parquet(FOLDER / f"{name}.parquet")


def anomalies_k(span: slice = slice(None)) -> Extremes:
    """The table `days` in K, for all its days or a `span` of them."""
    steps = table("days").loc[span]
    return {name: steps[name] * np.float32(DAYS_STEP_K) for name in EXTREMES}


def places_of(level: str, places: pd.Index) -> pd.Index:
    """Those of `places`, such as ``ba/SC`` and ``state/SC``, that are of one level."""
    return places[places.str.startswith(f"{level}/")]


def codes_of(places: pd.Index) -> pd.Index:
    """The places without their level."""
    return places.str.replace(r"^\w+/", "", regex=True)
