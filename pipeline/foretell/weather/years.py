"""Whole years of weather. A short year is refused, so it is never scaled to a full year's load."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from foretell.errors import InputError, listing, note
from foretell.hours import as_naive, year_hours
from foretell.settings.model import BA_VARIABLES
from foretell.sources.weather.variables import weather_dataset


def whole_year(dataset: xr.Dataset, year: int, bas: Sequence[str]) -> xr.Dataset:
    """Every hour of `year` for `bas`, or an `InputError` that names what is lacking.

    Two gaps come from calendars, not from lost data, and are filled: all of 29 February (from the
    28th), and the year's first hour (from the second: a simulation's first stamp is 01:00).
    """
    hours, bas = as_naive(year_hours(year)), list(bas)
    values = _on_hours(dataset, hours, bas)
    for remark in _fill_calendar_gaps(values, hours):
        note(remark)
    lacking = np.isnan(values).any(axis=0)
    if lacking.any():
        raise InputError(f"the weather of {year} {_describe_gaps(lacking, hours, bas)}")
    return weather_dataset(dict(zip(BA_VARIABLES, values, strict=True)), hours, bas)


def complete_years(dataset: xr.Dataset) -> list[int]:
    """The years that `whole_year` accepts for all of the dataset's BAs."""
    complete = []
    for year in dataset.indexes["time_utc"].year.unique():
        hours = as_naive(year_hours(year))
        values = _on_hours(dataset, hours, list(dataset.indexes["ba"]))
        _fill_calendar_gaps(values, hours)
        if not np.isnan(values).any():
            complete.append(int(year))
    return sorted(complete)


def _on_hours(dataset: xr.Dataset, hours: pd.DatetimeIndex, bas: list[str]) -> np.ndarray:
    """A fresh array of variables × hours × BAs, NaN where the dataset has nothing."""
    selected = dataset[list(BA_VARIABLES)].reindex(time_utc=hours, ba=bas)
    return np.stack([selected[name].transpose("time_utc", "ba") for name in BA_VARIABLES])


def _fill_calendar_gaps(values: np.ndarray, hours: pd.DatetimeIndex) -> list[str]:
    """Fill `values` in place, and say what was filled."""
    leap_day = np.flatnonzero((hours.month == 2) & (hours.day == 29))
    gaps = [
        (leap_day, -24, "has no 29 February: the 28th is repeated"),
        (np.array([0]), 1, "starts at 01:00 on 1 January: that hour also stands for 00:00"),
    ]
    remarks = []
    for rows, offset, remark in gaps:
        absent = np.isnan(values[:, rows]).all(axis=(0, 1))
        absent &= ~np.isnan(values[:, rows + offset]).all(axis=(0, 1))
        if absent.any():
            values[:, rows] = np.where(absent, values[:, rows + offset], values[:, rows])
            remarks.append(f"the weather of {hours[0].year} {remark}")
    return remarks


def _describe_gaps(lacking: np.ndarray, hours: pd.DatetimeIndex, bas: list[str]) -> str:
    codes = np.array(bas)
    absent = lacking.all(axis=0)
    short = lacking.any(axis=0) & ~absent
    if absent.all():
        return f"is absent for every BA ({listing(bas)})"
    problems = []
    if absent.any():
        problems.append(f"is absent for {listing(codes[absent])}")
    if short.any():
        gaps = hours[lacking[:, short].any(axis=1)]
        held = pd.Series((~lacking).sum(axis=0), codes)[short].sort_values(kind="stable")
        counts = (f"{count:,} of {len(hours):,} hours for {ba}" for ba, count in held.items())
        problems.append(
            f"has only {listing(counts, 3)}: the first that is lacking is "
            f"{gaps[0]:%Y-%m-%d %H:%M} and the last {gaps[-1]:%Y-%m-%d %H:%M} UTC"
        )
    return ", and ".join(problems) + ". A projection needs every hour for every BA"
