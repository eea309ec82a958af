"""The embedded record for use from Python, without a project."""

import xarray as xr

from foretell.errors import InputError
from foretell.weather.footing import on_footing
from foretell.weather.record import fitted
from foretell.weather.record.days import RECONSTRUCTED, WeatherRecord
from foretell.weather.record.local import local_weather


def reconstructed_weather(year: int, level: str = "ba") -> xr.Dataset:
    """Every hour of one year of the embedded record, with its trend left in.

    These are true means over each region's people, so PJM is 2.9 K warmer than in IM3's files.
    BAs are on WRF's level, and states and subregions on that of NOAA's normals. A run takes WRF's
    own hours for 2016-2019, which this does not.

    Args:
        year: From 1980 to 2023.
        level: ``"ba"``, ``"state"`` or ``"subregion"``.

    Returns:
        By `time_utc` and `level`: temperature `T2` in K and sunshine `SWDOWN` in W/m². BAs also
        have `Q2` in kg/kg, `GLW` in W/m² and `WSPD` in m/s.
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
