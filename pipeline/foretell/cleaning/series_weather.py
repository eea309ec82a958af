"""The weather that goes with a series."""

from typing import TYPE_CHECKING

import pandas as pd

from foretell.cleaning.calendar import LocalCalendar
from foretell.hours import as_utc
from foretell.sources.demand.eia930_subregions import parent_ba

if TYPE_CHECKING:
    import xarray as xr

_VARIABLES = ("T2", "Q2", "SWDOWN", "WSPD")


def series_weather(
    weather: "xr.Dataset | None", name: str, calendar: LocalCalendar
) -> pd.DataFrame:
    """The weather of a series or else of its BA, as intervals × variables.

    Each interval takes the hour that it lies in. The table is empty if there is no such weather.
    """
    for place in (name, parent_ba(name)):
        if weather is not None and place in weather.indexes["ba"]:
            own, hours = weather.sel(ba=place), as_utc(weather.indexes["time_utc"])
            columns = {key: own[key].to_numpy() for key in _VARIABLES if key in own}
            return pd.DataFrame(columns, hours).reindex(calendar.stamps.ceil("h"))
    return pd.DataFrame()
