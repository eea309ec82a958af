"""Hourly temperature and sunshine in states and subregions, from the weather of their BAs.

A place takes its BAs' departures from their normals, on top of its own normal. Where the record
has the day, it also differs from its BAs as the stations did. The normals of temperature are
NOAA's, and those of sunshine are the Climate Reference Network's, so WRF's bias is taken out. The
method is our own.
"""

from functools import cache, lru_cache

import numpy as np
import pandas as pd
import xarray as xr

from foretell.weather.cycles import season_terms
from foretell.weather.record import fitted
from foretell.weather.record.hourly import FIRST_STAMP_OF_DAY
from foretell.weather.record.sun import extraterrestrial_w_m2

_WARMEST_SOLAR_HOUR = 15.5
_CLEARNESS_RANGE = (0.03, 0.8)


def local_weather(
    weather: xr.Dataset, level: str, days: fitted.Extremes | None = None
) -> xr.Dataset:
    """Compute the temperature and sunshine of the states or subregions that some BAs serve.

    Args:
        weather: Consecutive hours by BA, on the true footing, warmed or not.
        level: ``"state"`` or ``"subregion"``.
        days: The record's anomalies for those hours, if the weather is of an observed year.

    Returns:
        `T2` in K and `SWDOWN` in W/m², by `time_utc` and `level`.
    """
    mix = mix_of_bas(weather.indexes["ba"]).filter(like=f"{level}/")
    values = {
        "T2": (_local_temperature_k(weather, mix, days), "K"),
        "SWDOWN": (local_sunshine_w_m2(weather, mix, days), "W/m2"),
    }
    return xr.Dataset(
        {
            name: (("time_utc", level), each, {"units": unit})
            for name, (each, unit) in values.items()
        },
        {"time_utc": weather["time_utc"], level: fitted.codes_of(mix.columns).to_numpy(object)},
    )


def mix_of_bas(bas: pd.Index) -> pd.DataFrame:
    """Each BA's share of the load that these BAs deliver to each place, as BAs × places."""
    return _mix_of(tuple(bas))


@lru_cache(maxsize=4)
def _mix_of(bas: tuple[str, ...]) -> pd.DataFrame:
    mix = fitted.table("ba_mix").loc[[f"ba/{ba}" for ba in bas]]
    return (mix / mix.sum()).dropna(axis="columns")


def _local_temperature_k(
    weather: xr.Dataset, mix: pd.DataFrame, days: fitted.Extremes | None
) -> np.ndarray:
    """The mean temperature of each place's BAs, plus `above_bas_k`, as hours × places."""
    air_k = weather["T2"].transpose("time_utc", "ba").to_numpy() @ mix.to_numpy(np.float32)
    return air_k + above_bas_k(weather.indexes["time_utc"], mix, days)


def above_bas_k(
    hours: pd.DatetimeIndex, mix: pd.DataFrame, days: fitted.Extremes | None
) -> np.ndarray:
    """Compute how much warmer each place is than the mean of its BAs, hour by hour.

    On each day, the place's high and low differ from its BAs' by the difference in their normals,
    plus any `departures`. A cosine that peaks at 15:30 solar time runs between the two:

        difference = low + (high - low) × (1 + cos(2π (solar hour - 15.5) / 24)) / 2

    Args:
        hours: The UTC stamps.
        mix: The BAs' shares of each place, from `mix_of_bas`.
        days: The record's anomalies, if the hours are of an observed year.

    Returns:
        The difference in K, as hours × places in float32.
    """
    day_of_hour, dates = _days_of(hours)
    high_k, low_k = (
        (
            _normal(name, mix.columns, dates)
            - _normal(name, mix.index, dates) @ mix.values
            + above_k
        ).astype(np.float32)
        for name, above_k in departures(days, dates, mix).items()
    )
    longitude = fitted.table("places").loc[mix.columns, "longitude"].to_numpy(np.float32)
    solar_hour = np.arange(24, dtype=np.float32)[:, None] + longitude / 15
    share_of_range = (1 + np.cos((solar_hour - _WARMEST_SOLAR_HOUR) * np.pi / 12)) / 2
    return low_k[day_of_hour] + share_of_range[hours.hour] * (high_k - low_k)[day_of_hour]


def local_sunshine_w_m2(
    weather: xr.Dataset, mix: pd.DataFrame, days: fitted.Extremes | None
) -> np.ndarray:
    """Compute each place's sunshine from the clearness of its BAs.

    The slopes a and b are fitted to the Climate Reference Network. A wider daily range of
    temperature than in the BAs is a sign of a clearer sky. Daily clearness is kept within 0.03 to
    0.8, and hourly clearness below 0.8.

        day's clearness = normal + a × the BAs' anomaly + b × (departure of high - departure of low)
        hour's clearness = the BAs' in that hour × day's clearness / the BAs' on that day
        sunshine = hour's clearness × extraterrestrial_w_m2

    Args:
        weather: Consecutive hours of `SWDOWN` in W/m², by `time_utc` and `ba`.
        mix: Those BAs' shares of each place, from `mix_of_bas`.
        days: The record's anomalies, if the hours are of an observed year.

    Returns:
        The sunshine on level ground in W/m², as hours × places in float32.
    """
    hours, places = weather.indexes["time_utc"], fitted.table("places")
    (day_of_hour, dates), local = _days_of(hours), places.loc[mix.columns]
    anomalies_k = departures(days, dates, mix)
    per_ba, per_k = local[["per_ba_clearness", "clearness_per_k"]].to_numpy().T
    of_hour, of_day = _clearness(weather, places, day_of_hour)
    unusual = (of_day - _normal("clearness", mix.index, dates)) @ mix.values
    wider_k = anomalies_k["high"] - anomalies_k["low"]
    clearness = _normal("clearness", mix.columns, dates) + unusual * per_ba + wider_k * per_k
    of_bas = (of_day @ mix.values).clip(*_CLEARNESS_RANGE)
    ratio_to_bas = (clearness.clip(*_CLEARNESS_RANGE) / of_bas).astype(np.float32)
    hourly = of_hour @ mix.to_numpy(np.float32) * ratio_to_bas[day_of_hour]
    return np.minimum(hourly, _CLEARNESS_RANGE[1]) * extraterrestrial_w_m2(hours, local)


def _days_of(hours: pd.DatetimeIndex) -> tuple[np.ndarray, pd.DatetimeIndex]:
    return pd.factorize((hours - FIRST_STAMP_OF_DAY).normalize())


def _normal(name: str, places: pd.Index, dates: pd.DatetimeIndex) -> np.ndarray:
    table = _coefficients(name)
    rows = table.to_numpy()[table.index.get_indexer(places)]
    return season_terms(dates, rows.shape[1] // 2) @ rows.T


@cache
def _coefficients(name: str) -> pd.DataFrame:
    return fitted.table("places").filter(like=f"{name}/").copy()


def departures(
    days: fitted.Extremes | None, dates: pd.DatetimeIndex, mix: pd.DataFrame
) -> dict[str, np.ndarray]:
    """Compute how far each place's anomalies lay above those of its BAs.

        departure(place) = anomaly(place) - Σ_BA mix(BA, place) × anomaly(BA)

    Args:
        days: The record's anomalies. Without them, or on a day that they lack, the result is zero.
        dates: The days that are wanted.
        mix: The BAs' shares of each place, from `mix_of_bas`.

    Returns:
        The departures of the `high` and of the `low` in K, each as dates × places.
    """
    if days is None:
        return dict.fromkeys(fitted.EXTREMES, np.zeros((len(dates), mix.shape[1])))
    above_k = {}
    for name in fitted.EXTREMES:
        table = days[name].reindex(dates)
        own_k, bas_k = (table.values[:, table.columns.get_indexer(at)] for at in mix.axes[::-1])
        above_k[name] = np.nan_to_num(own_k - bas_k @ mix.values)
    return above_k


def daily_clearness(weather: xr.Dataset, places: pd.DataFrame) -> pd.DataFrame:
    """Each day's sunshine as a share of that above the atmosphere, as days × BAs."""
    day_of_hour, dates = _days_of(weather.indexes["time_utc"])
    of_day = _clearness(weather, places, day_of_hour)[1]
    return pd.DataFrame(of_day, dates, "ba/" + weather.indexes["ba"])


def _clearness(
    weather: xr.Dataset, places: pd.DataFrame, day_of_hour: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The BAs' clearness by hour and by day. While the sun is low, an hour takes the day's."""
    ground = weather["SWDOWN"].transpose("time_utc", "ba").to_numpy()
    sites = places.loc["ba/" + weather.indexes["ba"]]
    above = extraterrestrial_w_m2(weather.indexes["time_utc"], sites)
    starts = np.flatnonzero(np.diff(day_of_hour, prepend=-1))
    ground_sum, above_sum = (np.add.reduceat(each, starts) for each in (ground, above))
    # The first hours of a year belong to a day whose sun has set.
    of_day = ground_sum / np.where(above_sum > 0, above_sum, np.nan)
    of_day = pd.DataFrame(of_day).bfill().ffill().to_numpy()
    return np.where(above > 100, ground / above.clip(min=1), of_day[day_of_hour]), of_day
