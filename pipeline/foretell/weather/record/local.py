"""Hourly temperature and sunshine in states and subregions, from the weather of their BAs.

A place takes its BAs' departures from their normals, on top of its own normal. Where the record
has the day, it also differs from its BAs as the stations did. The normals of temperature are
NOAA's, and those of sunshine are the Climate Reference Network's, so WRF's bias is taken out.
"""

import numpy as np
import pandas as pd
import xarray as xr

from foretell.weather.cycles import seasonal
from foretell.weather.record import fitted
from foretell.weather.record.hourly import FIRST_STAMP_OF_DAY
from foretell.weather.record.sun import extraterrestrial_w_m2

_WARMEST_SOLAR_HOUR = 15.5
_CLEARNESS_RANGE = (0.03, 0.8)


def local_weather(
    weather: xr.Dataset, level: str, days: fitted.Extremes | None = None
) -> xr.Dataset:
    """`T2` in K and `SWDOWN` in W/m², by `time_utc` and `level`, for the places that the BAs serve.

    Args:
        weather: Consecutive hours by BA, on the true footing, warmed or not.
        level: ``"state"`` or ``"subregion"``.
        days: The record's anomalies for those hours, if the weather is of an observed year.
    """
    mix = mix_of_bas(weather.indexes["ba"]).filter(like=f"{level}/")
    values = {
        "T2": (local_temperature_k(weather, mix, days), "K"),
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
    """Each of these BAs' share of what they together deliver to each place: BAs × places."""
    mix = fitted.table("ba_mix").loc["ba/" + bas]
    return (mix / mix.sum()).dropna(axis="columns")


def local_temperature_k(
    weather: xr.Dataset, mix: pd.DataFrame, days: fitted.Extremes | None
) -> np.ndarray:
    """The temperature of the places of `mix`: float32 (hour, place)."""
    hours = weather.indexes["time_utc"]
    day_of_hour, dates = _days_of(hours)
    anomalies_k = departures(days, dates, mix)
    high_k, low_k = (
        (
            _normal(name, mix.columns, dates) - _normal(name, mix.index, dates) @ mix + anomaly_k
        ).to_numpy(np.float32)
        for name, anomaly_k in anomalies_k.items()
    )
    longitude = fitted.table("places").loc[mix.columns, "longitude"].to_numpy(np.float32)
    solar_hour = np.arange(24, dtype=np.float32)[:, None] + longitude / 15
    by_high = (1 + np.cos((solar_hour - _WARMEST_SOLAR_HOUR) * np.pi / 12)) / 2
    air_k = weather["T2"].transpose("time_utc", "ba").to_numpy() @ mix.to_numpy(np.float32)
    return air_k + low_k[day_of_hour] + by_high[hours.hour] * (high_k - low_k)[day_of_hour]


def local_sunshine_w_m2(
    weather: xr.Dataset, mix: pd.DataFrame, days: fitted.Extremes | None
) -> np.ndarray:
    """The sunshine of the places of `mix`: float32 (hour, place)."""
    hours, places = weather.indexes["time_utc"], fitted.table("places")
    (day_of_hour, dates), local = _days_of(hours), places.loc[mix.columns]
    anomalies_k = departures(days, dates, mix)
    of_hour, of_day = ba_clearness(weather, places)
    unusual = (of_day - _normal("clearness", mix.index, dates)) @ mix
    wider_k = anomalies_k["high"] - anomalies_k["low"]
    clearness = _normal("clearness", mix.columns, dates) + unusual * local["per_ba_clearness"]
    clearness = (clearness + wider_k * local["clearness_per_k"]).clip(*_CLEARNESS_RANGE)
    times_bas = (clearness / (of_day @ mix).clip(*_CLEARNESS_RANGE)).to_numpy(np.float32)
    hourly = of_hour @ mix.to_numpy(np.float32) * times_bas[day_of_hour]
    return np.minimum(hourly, _CLEARNESS_RANGE[1]) * extraterrestrial_w_m2(hours, local)


def _days_of(hours: pd.DatetimeIndex) -> tuple[np.ndarray, pd.DatetimeIndex]:
    return pd.factorize((hours - FIRST_STAMP_OF_DAY).normalize())


def _normal(name: str, places: pd.Index, dates: pd.DatetimeIndex) -> pd.DataFrame:
    return seasonal(fitted.table("places").loc[places].filter(like=f"{name}/"), dates)


def departures(
    days: fitted.Extremes | None, dates: pd.DatetimeIndex, mix: pd.DataFrame
) -> fitted.Extremes:
    """How far each place's highs, and its lows, lay above its BAs' in K: dates × places."""
    if days is None:
        return dict.fromkeys(fitted.EXTREMES, pd.DataFrame(0.0, dates, mix.columns))
    tables = {name: days[name].reindex(dates) for name in fitted.EXTREMES}
    return {n: (each[mix.columns] - each[mix.index] @ mix).fillna(0) for n, each in tables.items()}


def ba_clearness(weather: xr.Dataset, places: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
    """The BAs' clearness by hour, which is the day's while the sun is low, and by day."""
    hours, bas = weather.indexes["time_utc"], "ba/" + weather.indexes["ba"]
    dates = (hours - FIRST_STAMP_OF_DAY).normalize()
    ground = pd.DataFrame(weather["SWDOWN"].transpose("time_utc", "ba").to_numpy(), dates, bas)
    above = pd.DataFrame(extraterrestrial_w_m2(hours, places.loc[bas]), dates, bas)
    # The first hours of a year belong to a day whose sun has set.
    of_day = (ground.groupby(level=0).sum() / above.groupby(level=0).sum()).where(np.isfinite)
    of_day = of_day.bfill().ffill()
    return np.where(above > 100, ground / above.clip(lower=1), of_day.loc[dates]), of_day
