"""Warming observed weather to a future climate, as a stand-in for a climate model's."""

from collections.abc import Collection
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

import foretell_data
from foretell.errors import InputError, listing
from foretell.hours import as_naive, year_hours
from foretell.settings.base import LAST_YEAR
from foretell.sources.weather.humidity import at_same_relative_humidity
from foretell.sources.weather.variables import variable_arrays, weather_dataset

# The table gives warming over the mean of 2016-2019, and 2019 was this much cooler than that mean.
_BASE_MINUS_2019_K = 0.74


@cache
def _warming_table() -> pd.DataFrame:
    """The warming of the contiguous US over 2016-2019 in K, as climates × decades."""
    table = pd.read_csv(foretell_data.path("tables/warming.csv"), index_col="climate")
    return table.rename(columns=int)


@cache
def warming_k(climate: str, year: int) -> float:
    """Look up how much warmer than 2019 the contiguous US is in a decade of a future climate.

    This is the figure to give to `replay` with the weather of 2019. That was a cool year, so its
    distance below the mean of 2016-2019 is added:

        warming = (the decade's mean warming over 2016-2019) + 0.74 K

    Args:
        climate: ``rcp45cooler``, ``rcp45hotter``, ``rcp85cooler`` or ``rcp85hotter``.
        year: A year from 2020 to 2100. All the years of a decade share one figure, and 2100 takes
            that of the 2090s.

    Returns:
        The warming in K, to two decimals.

    Raises:
        InputError: If the climate or the year is not one of those.

    References:
        The decades' means are those of the TGW simulations: Jones et al. (2023),
        doi:10.1038/s41597-023-02485-5.

    Example:
        >>> from foretell.weather import warming_k
        >>> warming_k("rcp85hotter", 2050)
        3.6
    """
    return round(warming_since_k(climate, year, [2019]) + _BASE_MINUS_2019_K, 2)


def replay_warming_k(climate: str, year: int, replayed_year: int) -> float:
    """Compute how much to warm one observed year so that it stands for a future year.

    Args:
        climate: One of `known_climates`.
        year: The future year.
        replayed_year: The observed year. For 2019 the result is `warming_k`, which makes up for
            that year's coolness. For any other it is `warming_since_k`.

    Returns:
        The warming in K.
    """
    if replayed_year == 2019:
        return warming_k(climate, year)
    return warming_since_k(climate, year, [replayed_year])


def known_climates() -> list[str]:
    """The climates whose warming is known."""
    return _warming_table().index.tolist()


def warming_since_k(climate: str, year: int, observed_years: Collection[int]) -> float:
    """Compute how much warmer a future year's climate is than that of some observed years.

        warming = mean_warming_k([year]) - mean_warming_k(observed_years)

    Every year before 2020 is taken to have the climate of 2016-2019, so older years get no extra
    warming. A later year is taken to have the climate of its own decade.

    Args:
        climate: One of `known_climates`.
        year: The future year, from 2020 to 2100.
        observed_years: The observed years, which are all to be warmed by the same figure.

    Returns:
        The warming in K, to two decimals.
    """
    require_stand_in(climate, year)
    return round(mean_warming_k(climate, [year]) - mean_warming_k(climate, observed_years), 2)


def require_stand_in(climate: str, year: int) -> None:
    """Refuse a climate or a year whose warming is not in the table."""
    table = _warming_table()
    if climate not in table.index:
        raise InputError(
            f"there is no stand-in weather for the climate {climate!r}, only for "
            f"{listing(table.index)}: give its weather as inputs.future_weather"
        )
    if not table.columns[0] <= year <= LAST_YEAR:
        raise InputError(
            f"stand-in weather covers {table.columns[0]}-{LAST_YEAR}, not {year}: "
            "give that year's weather as inputs.future_weather"
        )


def mean_warming_k(climate: str, years: Collection[int]) -> float:
    """Average the warming of some years, each of which takes the figure of its decade.

    Args:
        climate: One of `known_climates`.
        years: The years. Those before 2020 have no warming.

    Returns:
        The mean warming of the contiguous US over 2016-2019, in K.

    References:
        Jones et al. (2023), doi:10.1038/s41597-023-02485-5.
    """
    by_decade = _warming_table().loc[climate]
    decades = np.minimum(np.array(list(years)) // 10 * 10, by_decade.index[-1])
    return float(by_decade.reindex(decades, fill_value=0).mean())


def warm(weather: xr.Dataset, warming_k: float | np.ndarray) -> xr.Dataset:
    """Warm some hours of weather, keeping their relative humidity and the sky's emissivity.

    Sunshine, cloud and wind stay as they were. The method is our own.

        T2' = T2 + warming
        GLW' = GLW × (T2' / T2)⁴
        Q2' = at_same_relative_humidity(Q2, T2, T2')

    Args:
        weather: Weather by `time_utc` and `ba`.
        warming_k: The warming in K, as one figure or as an array of hours × BAs.

    Returns:
        The same hours, BAs and variables, warmed.
    """
    values = variable_arrays(weather)
    before_k = values["T2"]
    values["T2"] = after_k = before_k + np.asarray(warming_k, np.float32)
    if "Q2" in values:
        values["Q2"] = at_same_relative_humidity(values["Q2"], before_k, after_k)
    if "GLW" in values:
        values["GLW"] = values["GLW"] * np.square(np.square(after_k / before_k))
    return weather_dataset(values, weather.indexes["time_utc"], weather.indexes["ba"])


def replay(base_year: xr.Dataset, year: int, warming_k: float | np.ndarray) -> xr.Dataset:
    """Repeat a year of weather date for date in another year, and warm it.

    Relative humidity is kept, and sunshine, cloud and wind stay as they were. If the new year has
    a 29 February and the old one has none, the 28th is repeated. The method is our own, and it
    makes no new heat waves.

        T2' = T2 + warming
        GLW' = GLW × (T2' / T2)⁴

    Args:
        base_year: Every hour of one year by `time_utc` and `ba`, as `whole_year` gives it.
        year: The year whose calendar the result takes.
        warming_k: The warming in K. It is one figure, such as the function `warming_k` gives, or an
            array of the new year's hours × BAs.

    Returns:
        Every hour of `year`, with the BAs, variables and units of `base_year`.

    Raises:
        InputError: If `base_year` is not exactly one whole year.

    Example:
        >>> from foretell.weather import reconstructed_weather, replay
        >>> observed = reconstructed_weather(2019).sel(ba=["ERCO"])
        >>> future = replay(observed, 2052, 3.0)
        >>> future.sizes["time_utc"]
        8784
        >>> round(float(future["T2"].max() - observed["T2"].max()), 1)
        3.0
    """
    hours = as_naive(year_hours(year))
    rows = _same_dates(as_naive(base_year.indexes["time_utc"]), hours)
    base = {name: values[rows] for name, values in variable_arrays(base_year).items()}
    return warm(weather_dataset(base, hours, base_year.indexes["ba"]), warming_k)


def _same_dates(base: pd.DatetimeIndex, hours: pd.DatetimeIndex) -> np.ndarray:
    """For each of `hours`, the position in `base` of the same month, day and hour."""
    positions = np.full((13, 32, 24), -1)
    positions[base.month, base.day, base.hour] = np.arange(len(base))
    if (positions[2, 29] < 0).all():
        positions[2, 29] = positions[2, 28]
    rows = positions[hours.month, hours.day, hours.hour]
    if (rows < 0).any() or base[0].year != base[-1].year:
        raise InputError(f"a replay needs one whole year of weather, not {len(base):,} hours")
    return rows
