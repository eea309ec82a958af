"""The year of weather that drives a projection: as given, warmed, or replayed."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

import foretell_data
from foretell.errors import note
from foretell.hours import year_hours
from foretell.sources.weather.variables import MOST_MISSING_SHARE
from foretell.weather.filling import filled_year, is_usable
from foretell.weather.reading import read_weather_year
from foretell.weather.regional_warming import (
    below_reference_k,
    by_hour,
    pattern,
    years_since_reference,
)
from foretell.weather.warming import replay, replay_warming_k, warm, warming_since_k

REPLAYED_YEAR = 2019
_WARMED = "Weather: historical years warmed, not a climate model's output"


@dataclass(frozen=True)
class WeatherYear:
    """Every hour of a year for every BA, and how it was made."""

    hours: xr.Dataset
    filled: pd.DataFrame
    """The holes that were filled, by the source's stamps: ba, first_utc, last_utc, hours."""
    warming_k: float | None = None
    stand_in: str | None = None
    """What to call this weather wherever it shows, if it stands in for a climate model's."""


def own_year(weather: xr.Dataset, year: int, bas: Sequence[str]) -> WeatherYear:
    """A year as `weather` has it, with its holes filled from all the BAs that are there."""
    return WeatherYear(*filled_year(weather, year, bas))


def warmed_year(
    history: xr.Dataset,
    year: int,
    bas: Sequence[str],
    climate: str,
    target_year: int,
    observed_years: Collection[int],
) -> WeatherYear:
    """An observed `year` on its own calendar, warmed to the `climate` of `target_year`.

    All of `observed_years`, the years of the whole record, are warmed by the same figure (see
    `warming_since_k`), so that their differences stay.
    """
    kelvin = warming_since_k(climate, target_year, observed_years)
    own = own_year(history, year, bas)
    return WeatherYear(warm(own.hours, kelvin), own.filled, kelvin, _WARMED)


def detrended_year(
    own: WeatherYear, trend_k_per_year: pd.DataFrame, national_k: float
) -> WeatherYear:
    """An observed year, less the record's trend, and then warmed by region and season."""
    hours, bas = own.hours.indexes["time_utc"], own.hours.indexes["ba"]
    trend_k = by_hour(trend_k_per_year.loc[bas], hours) * years_since_reference(hours[0].year)
    warmed = warm(own.hours, national_k * pattern(hours, bas) - trend_k)
    return WeatherYear(warmed, own.filled, national_k, _WARMED)


def replay_base(history: xr.Dataset, bas: Sequence[str]) -> xr.Dataset:
    """The year to replay, which should be of the source that the models were trained on.

    It is 2019 or else the latest year of `history`: of those that lack under a hundredth of each
    BA's hours, or else of those that can be filled. With neither, it is the sample's 2019.
    """
    years = history.indexes["time_utc"].year.unique().tolist()
    years.sort(key=lambda year: (year != REPLAYED_YEAR, -year))
    for most_share in (0.01, MOST_MISSING_SHARE):
        for year in years:
            if is_usable(history, year, bas, most_share):
                return history.sel(time_utc=str(year))
    note(f"inputs.weather has no whole year: a replay uses the sample's {REPLAYED_YEAR}.")
    sample = foretell_data.path("sample/ba_history_2016_2019.parquet")
    return read_weather_year([sample], REPLAYED_YEAR)


def replayed_year(
    base: xr.Dataset, bas: Sequence[str], climate: str, year: int, national_k: float | None = None
) -> WeatherYear:
    """The year of `replay_base`, repeated on the calendar of `year` and warmed to its climate.

    With `national_k` it is warmed by region and season, and without it alike everywhere.
    """
    base_year = base.indexes["time_utc"][0].year
    own = own_year(base, base_year, bas)
    if national_k is None:
        kelvin: float | np.ndarray = replay_warming_k(climate, year, base_year)
    else:
        where = year_hours(year), own.hours.indexes["ba"]
        kelvin = below_reference_k(base_year, *where) + national_k * pattern(*where)
    stand_in = f"Weather: {base_year} replayed and warmed, not a climate model's output"
    return WeatherYear(
        replay(own.hours, year, kelvin), own.filled, float(np.mean(kelvin)), stand_in
    )


def replayed_year_in(stand_ins: str) -> int | None:
    """The year that `replayed_year` repeated, if these are the stand-ins of such a projection."""
    said = re.search(r"Weather: (\d{4}) replayed", stand_ins)
    return int(said[1]) if said else None
