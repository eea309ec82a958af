"""The hours of a year. Every stamp is UTC and marks the end of its hour."""

from typing import Literal

import pandas as pd

from foretell.errors import InputError

SEASON_MONTHS = {"annual": tuple(range(1, 13)), "summer": (6, 7, 8, 9), "winter": (12, 1, 2)}
PEAK_SEASONS = ("summer", "winter")

LeapDay = Literal["drop", "keep", "drop_last_day"]
"""What a leap year loses: 29 February, nothing, or 31 December."""


def year_hours(year: int, *, keep_leap_day: bool = True) -> pd.DatetimeIndex:
    """The stamps from 1 January 00:00 to 31 December 23:00, with or without 29 February."""
    hours = pd.date_range(
        f"{year}-01-01", f"{year}-12-31 23:00", freq="h", tz="UTC", name="time_utc", unit="us"
    )
    return hours if keep_leap_day else hours[(hours.month != 2) | (hours.day != 29)]


def projected_hours(year: int, leap_day: LeapDay) -> pd.DatetimeIndex:
    """The stamps of a year that a projection has, under the setting `leap_day`."""
    hours = year_hours(year, keep_leap_day=leap_day != "drop")
    return hours[:8760] if leap_day == "drop_last_day" else hours


def as_utc(stamps: pd.Index) -> pd.DatetimeIndex:
    """Stamps that are aware of UTC, as foretell's pandas objects hold them. Naive ones are UTC."""
    index = pd.DatetimeIndex(stamps, name="time_utc").as_unit("us")
    return index.tz_localize("UTC") if index.tz is None else index.tz_convert("UTC")


def as_naive(stamps: pd.Index) -> pd.DatetimeIndex:
    """Stamps in UTC with no time zone attached, as foretell's xarray objects hold them."""
    return as_utc(stamps).tz_localize(None)


def with_leap_day_rule(load: pd.DataFrame, year: int, leap_day: LeapDay) -> pd.DataFrame:
    """Drop from a year's hourly table the day that the setting `leap_day` leaves out, if any."""
    hours = projected_hours(year, leap_day)
    if hours.equals(load.index):
        return load
    if len(hours) >= len(load):
        raise InputError(f"inputs.ba_load has no 29 February {year}: set `leap_day: drop`")
    return load.loc[hours]
