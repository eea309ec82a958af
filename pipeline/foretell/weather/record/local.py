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
    places, hours = fitted.table("places"), weather.indexes["time_utc"]
    mix = fitted.table("ba_mix").loc["ba/" + weather.indexes["ba"]]
    mix = mix[fitted.places_of(level, mix.columns[mix.sum() > 0])]
    mix, local = mix / mix.sum(), places.loc[mix.columns]
    day_of_hour, dates = pd.factorize((hours - FIRST_STAMP_OF_DAY).normalize())
    anomalies_k = departures(days, dates, mix)

    def normal(name: str, of: pd.Index) -> pd.DataFrame:
        return seasonal(places.loc[of].filter(like=f"{name}/"), dates)

    high_k, low_k = (
        (normal(name, mix.columns) - normal(name, mix.index) @ mix + anomalies_k[name]).to_numpy()
        for name in fitted.EXTREMES
    )
    solar_hour = hours.hour.to_numpy()[:, None] + local["longitude"].to_numpy() / 15
    by_high = (1 + np.cos((solar_hour - _WARMEST_SOLAR_HOUR) * np.pi / 12)) / 2
    air_k = weather["T2"].transpose("time_utc", "ba").to_numpy() @ mix.to_numpy()
    air_k = air_k + by_high * high_k[day_of_hour] + (1 - by_high) * low_k[day_of_hour]

    of_hour, of_day = ba_clearness(weather, places)
    unusual = (of_day - normal("clearness", mix.index)) @ mix
    wider_k = anomalies_k["high"] - anomalies_k["low"]
    clearness = normal("clearness", mix.columns) + unusual * local["per_ba_clearness"]
    clearness = (clearness + wider_k * local["clearness_per_k"]).clip(*_CLEARNESS_RANGE)
    times_bas = (clearness / (of_day @ mix).clip(*_CLEARNESS_RANGE)).to_numpy()[day_of_hour]
    hourly = np.minimum(of_hour @ mix.to_numpy() * times_bas, _CLEARNESS_RANGE[1])
    values = {"T2": (air_k, "K"), "SWDOWN": (hourly * extraterrestrial_w_m2(hours, local), "W/m2")}
    return xr.Dataset(
        {
            name: (("time_utc", level), array.astype(np.float32), {"units": unit})
            for name, (array, unit) in values.items()
        },
        {"time_utc": hours, level: fitted.codes_of(mix.columns).to_numpy(object)},
    )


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
