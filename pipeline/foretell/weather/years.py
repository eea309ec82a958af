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
    """A copy of one year's weather that may be changed in place, and may have holes.

    Attributes:
        hours: Every hour of the year.
        bas: The BAs.
        values: Each variable as hours × BAs. A variable that a BA lacks is NaN throughout.
        notes: What to tell the user about the calendar gaps that were filled (see `whole_year`).
    """

    hours: pd.DatetimeIndex
    bas: list[str]
    values: dict[str, np.ndarray]
    notes: list[str]

    @classmethod
    def of(cls, dataset: xr.Dataset, year: int, bas: Sequence[str]) -> Self:
        """Lay out what `dataset` has of `year` for `bas`."""
        hours = as_naive(year_hours(year))
        if (held := dataset.indexes["time_utc"]).is_monotonic_increasing:  # a cheap first cut
            dataset = dataset.isel(time_utc=held.slice_indexer(hours[0], hours[-1]))
        arrays = variable_arrays(dataset.reindex(time_utc=hours, ba=list(bas), copy=False))
        stacked = np.stack(list(arrays.values()))
        notes = _fill_calendar_gaps(stacked, hours)
        for values in stacked[1:]:
            values[:, ~is_held(values, stacked[0])] = np.nan
        return cls(hours, list(bas), dict(zip(arrays, stacked, strict=True)), notes)

    def holes(self, name: str) -> np.ndarray:
        """Where a variable is missing, as hours × BAs. A BA may lack any but `T2` altogether."""
        missing = np.isnan(self.values[name])
        return missing if name == "T2" else missing & ~missing.all(axis=0)

    def lacking(self) -> np.ndarray:
        """Where any variable has a hole, hours × BAs."""
        return np.logical_or.reduce([self.holes(name) for name in self.values])

    def whole(self, bas: Sequence[str], advice: str = "") -> xr.Dataset:
        """The weather of some of the BAs, or an `InputError` that names their holes."""
        for text in self.notes:
            note(text)
        columns = [self.bas.index(ba) for ba in bas]
        lacking = self.lacking()[:, columns]
        if lacking.any():
            gaps = _describe_gaps(lacking, self.hours, list(bas))
            raise InputError(f"the weather of {self.hours[0].year} {gaps}{advice}")
        values = {name: array.take(columns, axis=1) for name, array in self.values.items()}
        held = {name: array for name, array in values.items() if not np.isnan(array[0]).all()}
        return weather_dataset(held, self.hours, bas)


def whole_year(dataset: xr.Dataset, year: int, bas: Sequence[str]) -> xr.Dataset:
    """Take every hour of one year for some BAs, and refuse the year if anything is missing.

    Two gaps come from calendars and not from lost data, so they are filled, with a note. An absent
    29 February repeats the 28th. An absent first hour repeats the second, since a simulation's
    first stamp is 01:00.

    Args:
        dataset: Weather by `time_utc` and `ba`, as `read_historical_weather` gives it.
        year: The year, in UTC.
        bas: The codes of the BAs, in the order wanted.

    Returns:
        The year's 8,760 or 8,784 hours × `bas`, in the units of `dataset`. A variable other than
        the temperature counts as absent in a BA that lacks over a fifth of its hours. It is then
        NaN in that BA, or left out if no BA has it.

    Raises:
        InputError: If a BA or an hour is missing. The message names them.

    Example:
        >>> from foretell.weather import reconstructed_weather, whole_year
        >>> weather = reconstructed_weather(2019)
        >>> dict(whole_year(weather, 2019, ["ERCO", "PJM"]).sizes)
        {'time_utc': 8760, 'ba': 2}
        >>> whole_year(weather.sel(time_utc=slice("2019-11-30")), 2019, ["ERCO"])
        Traceback (most recent call last):
        foretell.errors.InputError: the weather of 2019 has only 8,016 of 8,760 hours for ERCO...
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
    notes = []
    for rows, offset, text in gaps:
        absent = np.isnan(values[:, rows]).all(axis=(0, 1))
        absent &= ~np.isnan(values[:, rows + offset]).all(axis=(0, 1))
        if absent.any():
            values[:, rows] = np.where(absent, values[:, rows + offset], values[:, rows])
            notes.append(f"the weather of {hours[0].year} {text}")
    return notes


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
