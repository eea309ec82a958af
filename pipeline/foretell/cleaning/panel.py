"""A table of series, checked and laid out for the numerical code."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from foretell import regions
from foretell.cleaning.calendar import LocalCalendar
from foretell.errors import InputError, listing
from foretell.hours import as_utc
from foretell.settings.cleaning import CleaningSettings
from foretell.sources.demand.eia930_subregions import parent_ba


@dataclass(frozen=True, eq=False)
class Panel:
    """Several series on the same stamps.

    Attributes:
        values: Series × intervals, as float64. This is the transpose of the user's table.
        names: Each series' name.
        calendars: Each series' calendar. One named as a BA or a subregion has that BA's time zone.
    """

    values: np.ndarray
    names: list[str]
    calendars: list[LocalCalendar]

    @classmethod
    def from_wide(cls, wide: pd.DataFrame, settings: CleaningSettings) -> "Panel":
        """Copy a table of intervals × series. Raises `InputError` if it cannot be cleaned."""
        if not isinstance(wide, pd.DataFrame) or not isinstance(wide.index, pd.DatetimeIndex):
            raise InputError(
                "cleaning needs a DataFrame with a time index and a column for each series"
            )
        if wide.empty:
            raise InputError("there is nothing to clean: the table has no rows or no series")
        if wide.columns.has_duplicates:
            repeated = wide.columns[wide.columns.duplicated()].unique()
            raise InputError(f"more than one series is named {listing(repeated)}")
        try:
            values = np.array(wide.to_numpy(dtype=float, na_value=np.nan).T, order="C")
        except (TypeError, ValueError) as error:
            raise InputError(f"the series must hold numbers only: {error}") from None
        stamps = as_utc(wide.index)
        per_day = _intervals_per_day(stamps)
        names = [str(name) for name in wide.columns]
        ba_timezones = regions.balancing_authorities()["timezone"].dropna()
        fallback = settings.timezone or "UTC"
        timezones = [ba_timezones.get(parent_ba(name) or name, fallback) for name in names]
        calendars = {
            tz: LocalCalendar(stamps, per_day, tz, settings.holidays) for tz in set(timezones)
        }
        return cls(values, names, [calendars[tz] for tz in timezones])

    @property
    def stamps(self) -> pd.DatetimeIndex:
        """The end of each interval, in UTC."""
        return self.calendars[0].stamps


def _intervals_per_day(stamps: pd.DatetimeIndex) -> int:
    if len(stamps) == 1:
        return 24
    steps = stamps[1:] - stamps[:-1]
    uneven = np.flatnonzero((steps != steps[0]) | (steps <= pd.Timedelta(0)))
    if len(uneven):
        raise InputError(
            f"stamps must rise evenly, but {stamps[uneven[0] + 1]} follows {stamps[uneven[0]]}: "
            "sort them, and give each absent interval a row of nulls"
        )
    per_day, rest = divmod(pd.Timedelta(days=1), steps[0])
    if per_day < 24 or rest:
        raise InputError(
            f"the stamps are {steps[0]} apart: cleaning needs intervals of an hour or less "
            "that divide a day evenly"
        )
    return per_day
