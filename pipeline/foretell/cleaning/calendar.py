"""Where each interval of a series falls in its customers' day, week and year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from foretell.errors import InputError

WEEKDAY, SATURDAY, SUNDAY_OR_HOLIDAY = range(3)

# Most Americans work on these federal holidays, and load shows it.
_WORKED_US_HOLIDAYS = ("Martin Luther", "Washington", "Juneteenth", "Columbus", "Veterans")


@dataclass(frozen=True, eq=False)
class LocalCalendar:
    """The local days and times of evenly spaced UTC stamps, each of which ends its interval.

    A slot is an interval's place in the local day. `day`, `slot`, `hour` and `time_of_week` have an
    entry for each interval. `dates`, `weekday`, `is_holiday` and `day_type` have one for each day,
    so that ``weekday[day]`` is each interval's weekday.
    """

    stamps: pd.DatetimeIndex
    per_day: int
    timezone: str = "UTC"
    holiday_country: str | None = None

    def steps(self, hours: float) -> int:
        """The number of intervals in so many hours; at least one."""
        return max(1, round(hours * self.per_day / 24))

    def period(self, start: int, stop: int) -> str:
        """Name the intervals from `start` up to `stop` in a message."""
        return f"{self.stamps[start]:%Y-%m-%d %H:%M} to {self.stamps[stop - 1]:%Y-%m-%d %H:%M} UTC"

    @cached_property
    def _intervals_since_1970(self) -> np.ndarray:
        step = pd.Timedelta(days=1) / self.per_day
        local = (self.stamps - step).tz_convert(self.timezone).tz_localize(None)
        return np.asarray((local - pd.Timestamp(0)) // step)

    @cached_property
    def day(self) -> np.ndarray:
        """The local day, counted from the first."""
        days = self._intervals_since_1970 // self.per_day
        return days - days.min()

    @cached_property
    def slot(self) -> np.ndarray:
        """The place in the local day, from 0 up to `per_day`."""
        return self._intervals_since_1970 % self.per_day

    @cached_property
    def hour(self) -> np.ndarray:
        """The local hour in which the interval lies, from 0 to 23."""
        return self.slot * 24 // self.per_day

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        """The local dates."""
        first = self._intervals_since_1970.min() // self.per_day
        return pd.DatetimeIndex((first + np.arange(self.day.max() + 1)).astype("datetime64[D]"))

    @cached_property
    def weekday(self) -> np.ndarray:
        """The day of the week, where Monday is 0."""
        return self.dates.day_of_week.to_numpy()

    @cached_property
    def time_of_week(self) -> np.ndarray:
        """For each interval, its place in the local week."""
        return self.weekday[self.day] * self.per_day + self.slot

    @cached_property
    def is_holiday(self) -> np.ndarray:
        """Whether the day is a public holiday that most people take off."""
        if self.holiday_country is None:
            return np.zeros(len(self.dates), dtype=bool)
        import holidays

        years = range(self.dates[0].year, self.dates[-1].year + 1)
        try:
            named = holidays.country_holidays(self.holiday_country, years=years, language="en_US")
        except NotImplementedError:
            raise InputError(
                f"cleaning.holidays: {self.holiday_country!r} is not a country code such as US"
            ) from None
        worked = _WORKED_US_HOLIDAYS if self.holiday_country == "US" else ()
        days_off = [date for date, name in named.items() if not name.startswith(worked)]
        return self.dates.isin(pd.DatetimeIndex(days_off))

    @cached_property
    def day_type(self) -> np.ndarray:
        """`WEEKDAY`, `SATURDAY` or `SUNDAY_OR_HOLIDAY`."""
        return np.where(self.is_holiday, SUNDAY_OR_HOLIDAY, np.maximum(self.weekday - 4, WEEKDAY))

    def to_days(self, values: np.ndarray) -> np.ndarray:
        """Fold a series into days × slots, with NaN in the slots that it does not reach.

        Of the hour that comes twice when the clocks go back, the second is kept.
        """
        days = np.full((len(self.dates), self.per_day), np.nan)
        days[self.day, self.slot] = values
        return days

    def from_days(self, days: np.ndarray) -> np.ndarray:
        """Unfold days × slots into a series."""
        return days[self.day, self.slot]
