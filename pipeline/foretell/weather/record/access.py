"""The embedded record for use from Python, without a project."""

import xarray as xr

from foretell.errors import InputError
from foretell.weather.footing import on_footing
from foretell.weather.record import fitted
from foretell.weather.record.days import RECONSTRUCTED, WeatherRecord
from foretell.weather.record.local import local_weather


def reconstructed_weather(year: int, level: str = "ba") -> xr.Dataset:
    """Reconstruct every hour of one year from the weather record's daily highs and lows.

    The record's trend is left in. The values are true means over each region's people, so PJM is
    2.9 K warmer than in IM3's files. A BA's normal temperatures are those of the WRF weather model,
    and those of a state or subregion are NOAA's. A run uses WRF's own hours for 2016-2019, while
    this function reconstructs those years too.

    The method is our own. `record.hourly` gives the equations for BAs, and `record.local` those for
    states and subregions.

    Args:
        year: A year from 1980 to 2023.
        level: ``"ba"``, ``"state"`` or ``"subregion"``.

    Returns:
        The weather by `time_utc` and `level`. It has the temperature `T2` in K and sunshine
        `SWDOWN` in W/m². BAs also have the mixing ratio `Q2` in kg/kg, longwave radiation `GLW` in
        W/m² and wind speed `WSPD` in m/s.

    Example:
        The coldest day of 2021 in Texas, and its lowest temperature in °C:

        >>> from foretell.weather import reconstructed_weather
        >>> texas_k = reconstructed_weather(2021, "state")["T2"].sel(state="TX").to_series()
        >>> str(texas_k.idxmin().date()), round(float(texas_k.min()) - 273.15)
        ('2021-02-16', -15)
    """
    if year not in fitted.YEARS:
        raise InputError(f"the record covers {fitted.YEARS[0]}-{fitted.YEARS[-1]}, not {year}")
    if level not in ("ba", "state", "subregion"):
        raise InputError(f"level must be ba, state or subregion, not {level!r}")
    record, bas = WeatherRecord.read(), list(fitted.table("limits").index)
    weather = on_footing(record.hours(year, bas), "im3", "true")
    if level != "ba":
        weather = local_weather(weather, level, record.days)
    return weather.assign_attrs(origin=RECONSTRUCTED)
