"""Whole years of weather. A short year is refused, so it is never scaled to a full year's load."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from foretell.errors import InputError, listing, note
from foretell.hours import as_naive, year_hours
from foretell.sources.weather.variables import is_held, variable_arrays, weather_dataset


@dataclass(frozen=True)
class YearGrid:
    """A fresh copy of one year's weather, with its calendar gaps filled. It may have holes."""

    hours: pd.DatetimeIndex
    bas: list[str]
    values: dict[str, np.ndarray]
    """Hours × BAs. A variable that a BA lacks is NaN throughout."""
    remarks: list[str]

    @classmethod
    def of(cls, dataset: xr.Dataset, year: int, bas: Sequence[str]) -> Self:
        """Lay out what `dataset` has of `year` for `bas`."""
        hours = as_naive(year_hours(year))
        if (held := dataset.indexes["time_utc"]).is_monotonic_increasing:  # a cheap first cut
            dataset = dataset.isel(time_utc=held.slice_indexer(hours[0], hours[-1]))
        arrays = variable_arrays(dataset.reindex(time_utc=hours, ba=list(bas), copy=False))
        stacked = np.stack(list(arrays.values()))
        remarks = _fill_calendar_gaps(stacked, hours)
        for values in stacked[1:]:
            values[:, ~is_held(values, stacked[0])] = np.nan
        return cls(hours, list(bas), dict(zip(arrays, stacked, strict=True)), remarks)

    def holes(self, name: str) -> np.ndarray:
        """Where one variable is missing, hours × BAs. Only temperature must be there at all."""
        missing = np.isnan(self.values[name])
        return missing if name == "T2" else missing & ~missing.all(axis=0)

    def lacking(self) -> np.ndarray:
        """Where any variable has a hole, hours × BAs."""
        return np.logical_or.reduce([self.holes(name) for name in self.values])

    def whole(self, bas: Sequence[str], advice: str = "") -> xr.Dataset:
        """The weather of some of the BAs, or an `InputError` that names their holes."""
        for remark in self.remarks:
            note(remark)
        columns = [self.bas.index(ba) for ba in bas]
        lacking = self.lacking()[:, columns]
        if lacking.any():
            gaps = _describe_gaps(lacking, self.hours, list(bas))
            raise InputError(f"the weather of {self.hours[0].year} {gaps}{advice}")
        values = {name: array.take(columns, axis=1) for name, array in self.values.items()}
        held = {name: array for name, array in values.items() if not np.isnan(array[0]).all()}
        return weather_dataset(held, self.hours, bas)


def whole_year(dataset: xr.Dataset, year: int, bas: Sequence[str]) -> xr.Dataset:
    """Every hour of `year` for `bas`, or an `InputError` that names what is lacking.

    Two gaps come from calendars, not from lost data, and are filled: all of 29 February (from the
    28th), and the year's first hour (from the second: a simulation's first stamp is 01:00).
    """
    return YearGrid.of(dataset, year, bas).whole(bas)


def complete_years(dataset: xr.Dataset) -> list[int]:
    """The years that `whole_year` accepts for all of the dataset's BAs."""
    years, bas = sorted(dataset.indexes["time_utc"].year.unique()), list(dataset.indexes["ba"])
    return [int(year) for year in years if not YearGrid.of(dataset, year, bas).lacking().any()]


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
