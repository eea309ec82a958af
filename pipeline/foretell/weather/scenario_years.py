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
    """Every hour of a year for every BA, and how it was made.

    Attributes:
        hours: The weather, by `time_utc` and `ba`.
        filled: The holes that were filled, as `filled_year` lists them. In a replay they have the
            stamps of the observed year.
        warming_k: The warming that was applied, in K, if there was any.
        stand_in: What to call this weather in results, if it stands in for a climate model's.
    """

    hours: xr.Dataset
    filled: pd.DataFrame
    warming_k: float | None = None
    stand_in: str | None = None


def own_year(weather: xr.Dataset, year: int, bas: Sequence[str]) -> WeatherYear:
    """Take a year as `weather` has it, without warming, and fill its holes."""
    return WeatherYear(*filled_year(weather, year, bas))


def warmed_year(
    history: xr.Dataset,
    year: int,
    bas: Sequence[str],
    climate: str,
    target_year: int,
    observed_years: Collection[int],
) -> WeatherYear:
    """Warm an observed year by one figure for all BAs and seasons. It keeps its own calendar.

    Args:
        history: Observed weather by `time_utc` and `ba`.
        year: The weather year to take from it.
        bas: The BAs that are wanted.
        climate: The climate to warm it to.
        target_year: The year of that climate.
        observed_years: All the observed years. They are all warmed by the same figure, which
            `warming_since_k` gives, so that they keep their differences.

    Returns:
        The warmed year, with its holes filled.
    """
    kelvin = warming_since_k(climate, target_year, observed_years)
    own = own_year(history, year, bas)
    return WeatherYear(warm(own.hours, kelvin), own.filled, kelvin, _WARMED)


def detrended_year(
    own: WeatherYear, trend_k_per_year: pd.DataFrame, national_k: float
) -> WeatherYear:
    """Take the weather record's trend out of an observed year, and warm it by region and season.

    Every year then stands for the same climate. The method is our own.

        warming(hour, BA) = national_k × pattern(hour, BA) - trend(hour, BA) × (year - 2017.5)

    Args:
        own: The observed year, from `own_year`.
        trend_k_per_year: Each BA's trend in K a year, as a row of coefficients of `season_terms`.
        national_k: The nation's warming over 2016-2019, in K.

    Returns:
        The warmed year, on its own calendar.
    """
    hours, bas = own.hours.indexes["time_utc"], own.hours.indexes["ba"]
    trend_k = by_hour(trend_k_per_year.loc[bas], hours) * years_since_reference(hours[0].year)
    warmed = warm(own.hours, national_k * pattern(hours, bas) - trend_k)
    return WeatherYear(warmed, own.filled, national_k, _WARMED)


def replay_base(history: xr.Dataset, bas: Sequence[str]) -> xr.Dataset:
    """Choose the year to replay from `history`, the weather that the models were trained on.

    A year that lacks at most 1% of each BA's hours is preferred, and next any year that can be
    filled. Among those, 2019 comes first, and then the latest. If no year will do, the sample's
    2019 is used.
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
    """Repeat an observed year on the calendar of a future year, and warm it to that year's climate.

    With `national_k`, the warming differs by region and season:

        warming(hour, BA) = below_reference_k(hour, BA) + national_k × pattern(hour, BA)

    Args:
        base: The observed year, from `replay_base`.
        bas: The BAs that are wanted.
        climate: The climate to warm it to.
        year: The future year.
        national_k: The nation's warming over 2016-2019, in K. If it is None, all BAs and seasons
            are warmed by the one figure of `replay_warming_k`.

    Returns:
        The replay, with its holes filled. Its `warming_k` is the mean over its hours and BAs.
    """
    base_year = base.indexes["time_utc"][0].year
    own = own_year(base, base_year, bas)
    if national_k is None:
        kelvin: float | np.ndarray = replay_warming_k(climate, year, base_year)
    else:
        hours, codes = year_hours(year), own.hours.indexes["ba"]
        kelvin = below_reference_k(base_year, hours, codes) + national_k * pattern(hours, codes)
    stand_in = f"Weather: {base_year} replayed and warmed, not a climate model's output"
    return WeatherYear(
        replay(own.hours, year, kelvin), own.filled, float(np.mean(kelvin)), stand_in
    )


def replayed_year_in(stand_ins: str) -> int | None:
    """Read from a projection's list of stand-ins which year was replayed, if any was."""
    said = re.search(r"Weather: (\d{4}) replayed", stand_ins)
    return int(said[1]) if said else None
