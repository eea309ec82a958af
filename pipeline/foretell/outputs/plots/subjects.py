"""Finding what a plot is about in its data, and naming it."""

import pandas as pd
import xarray as xr

from foretell.errors import InputError, listing
from foretell.outputs.views.summaries import load_table
from foretell.projection.levels import Level


def run_name(projection: xr.Dataset) -> str:
    """``"rcp85hotter_ssp3, 2050"``."""
    return f"{projection.attrs['scenario']}, {projection.attrs['year']}"


def footnotes(projection: xr.Dataset) -> list[str]:
    """The stand-ins that a projection rests on."""
    return [projection.attrs["stand_ins"]] if projection.attrs.get("stand_ins") else []


def require_among(wanted: object, known: pd.Index | pd.Series, kind: str) -> None:
    """Refuse a code that the data does not hold, and say which it does."""
    codes = sorted(known.unique())
    if wanted not in codes:
        raise InputError(f"there is no {kind} {wanted!r} to plot; there are: {listing(codes, 60)}")


def region_load(
    projection: xr.Dataset, level: Level, region: str | int, *, scaled: bool = True
) -> pd.Series:
    """One region's hourly load in MWh. A region that was written as missing is refused."""
    load = load_table(projection, level, [region], scaled=scaled).iloc[:, 0]
    if load.isna().all():
        raise InputError(f"{level} {region} has no load to plot: no modelled BA serves it")
    return load
