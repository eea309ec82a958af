"""Finding what a plot is about in its data, and naming it."""

from typing import TypeVar

import pandas as pd
import xarray as xr

from foretell.errors import InputError, listing
from foretell.outputs.views.summaries import load_table
from foretell.places import LEVEL_WORDS, suggestion
from foretell.projection.levels import Level

History = TypeVar("History", pd.DataFrame, xr.Dataset)


def require_history(history: History | None) -> History:
    """Refuse None, which `Results` gives as the history of runs that have no load models."""
    if history is None:
        raise InputError("there is nothing to plot: these runs have no models")
    return history


def run_name(result: xr.Dataset | pd.DataFrame) -> str:
    """``"rcp85hotter_ssp3, 2050"``, with the weather year if it is not the target year."""
    year = result.attrs["year"]
    weather_year = result.attrs.get("weather_year", year)
    weather = f" in {weather_year}'s weather" if weather_year != year else ""
    return f"{result.attrs['scenario']}, {year}{weather}"


def footnotes(*stand_ins: object) -> list[str]:
    """The distinct stand-ins in some texts that list them with semicolons. Blanks are skipped."""
    parts = [part for text in stand_ins if isinstance(text, str) for part in text.split("; ")]
    return list(dict.fromkeys(filter(None, parts)))


def require_among(wanted: object, known: pd.Index | pd.Series, kind: str) -> None:
    """Refuse a code that the data does not hold, and say which it does."""
    codes = sorted(known.unique())
    if wanted not in codes:
        level = kind.lower().split()[-1]
        close = suggestion(str(wanted), level) if level in LEVEL_WORDS else ""
        raise InputError(
            f"there is no {kind} {wanted!r} to plot; there are: {listing(codes, 60)}.{close}"
        )


def rows_of(table: pd.DataFrame, level: Level, region: str | int) -> pd.DataFrame:
    """One region's rows in a table with the columns `level` and `region`."""
    require_among(level, table["level"], "level")
    rows = table[table["level"] == level]
    require_among(region, rows["region"], level)
    return rows[rows["region"] == region]


def region_load(
    projection: xr.Dataset, level: Level, region: str | int, *, scaled: bool = True
) -> pd.Series:
    """One region's hourly load in MWh. A region that was written as missing is refused."""
    load = load_table(projection, level, [region], scaled=scaled).iloc[:, 0]
    if load.isna().all():
        raise InputError(f"{level} {region} has no load to plot: no modelled BA serves it")
    return load
