"""Inputs that depend on the clock and the calendar alone."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np
import pandas as pd
from pandas.tseries import holiday

from foretell.hours import as_naive, as_utc

# A stamp marks the end of its hour, so the hour ending at midnight belongs to the day before.
_HALF_HOUR = pd.Timedelta(minutes=30)
_HOURS_A_YEAR = 365.2425 * 24
_MONDAY, _FRIDAY, _SATURDAY, _SUNDAY = 0, 4, 5, 6


class Calendar:
    """The calendar features of some hours in one time zone, each worked out once."""

    def __init__(self, hours: pd.Index, timezone: str) -> None:
        self.utc = as_naive(hours)
        self.timezone = timezone
        self._rows: dict[str, np.ndarray] = {}

    def rows(self, name: str) -> np.ndarray:
        """One feature as float32, (its columns, hours)."""
        if name not in self._rows:
            self._rows[name] = np.array(_FEATURES[name](self), dtype=np.float32)
        return self._rows[name]

    @cached_property
    def local(self) -> pd.DatetimeIndex:
        """What the local clock shows in the middle of each hour."""
        return (as_utc(self.utc) - _HALF_HOUR).tz_convert(self.timezone).tz_localize(None)

    @cached_property
    def years(self) -> np.ndarray:
        """Each hour as a decimal year: 2018.5 is early in July."""
        return 1970 + self.utc.to_numpy().astype("datetime64[h]").astype(float) / _HOURS_A_YEAR

    @cached_property
    def is_big_holiday(self) -> np.ndarray:
        """Whether the hour falls on one of the six days on which most businesses close."""
        return _falls_on(self.local, _big_holidays)


@cache
def _big_holidays(year: int) -> list[pd.Timestamp]:
    fixed = [pd.Timestamp(year, month, day) for month, day in ((1, 1), (7, 4), (12, 25))]
    movable = (holiday.USMemorialDay, holiday.USLaborDay, holiday.USThanksgivingDay)
    return fixed + [_date_of(rule, year) for rule in movable]


@cache
def _federal_holidays(year: int) -> list[pd.Timestamp]:
    return list(holiday.USFederalHolidayCalendar().holidays(f"{year}-01-01", f"{year}-12-31"))


@cache
def _lesser_holidays(year: int) -> list[pd.Timestamp]:
    black_friday = _date_of(holiday.USThanksgivingDay, year) + pd.Timedelta(days=1)
    return [*_federal_holidays(year), black_friday, pd.Timestamp(year, 12, 24)]


def _date_of(rule: holiday.Holiday, year: int) -> pd.Timestamp:
    return rule.dates(f"{year}-01-01", f"{year}-12-31")[0]


def _falls_on(clock: pd.DatetimeIndex, days_of: Callable[[int], list[pd.Timestamp]]) -> np.ndarray:
    days = [day for year in clock.year.unique() for day in days_of(int(year))]
    return clock.normalize().isin(days)


def _harmonics(turns: pd.Index, count: int) -> list[np.ndarray]:
    angle = (2 * np.pi * turns.to_numpy()).astype(np.float32)
    return [wave(k * angle) for k in range(1, count + 1) for wave in (np.sin, np.cos)]


def _by_time_of_day(calendar: Calendar, rows: np.ndarray) -> list[np.ndarray]:
    """Each row times the first two harmonics of the day. Small networks learn products slowly."""
    return [row * wave for row in rows for wave in calendar.rows("time_of_day")[:4]]


def _day_of_week(calendar: Calendar) -> list[np.ndarray]:
    """Tuesday to Thursday are alike, a big holiday is a Sunday, and the last row is weekends."""
    day = np.where(calendar.is_big_holiday, _SUNDAY, calendar.local.day_of_week)
    return [*(day == named for named in (_MONDAY, _FRIDAY, _SATURDAY, _SUNDAY)), day >= _SATURDAY]


def _holidays(calendar: Calendar) -> list[np.ndarray]:
    local, big = calendar.local, calendar.is_big_holiday
    christmas_week = ((local.month == 12) & (local.day >= 24)) | (local.day_of_year == 1)
    return [big, _falls_on(local, _lesser_holidays) & ~big, christmas_week]


def _daylight_saving(calendar: Calendar) -> list[np.ndarray]:
    standard_offset = pd.Timestamp("2019-01-15", tz=calendar.timezone).utcoffset()
    return [calendar.local + _HALF_HOUR - calendar.utc != standard_offset]


_FEATURES: dict[str, Callable[[Calendar], Sequence[np.ndarray]]] = {
    "time_of_day": lambda calendar: _harmonics(calendar.local.hour / 24, 4),
    "season": lambda calendar: _harmonics(calendar.local.day_of_year / 365.25, 1),
    "season_by_time_of_day": lambda calendar: _by_time_of_day(
        calendar, calendar.rows("season") / 2
    ),
    "day_of_week": _day_of_week,
    "weekend_by_time_of_day": lambda calendar: _by_time_of_day(
        calendar, calendar.rows("day_of_week")[-1:]
    ),
    "holidays": _holidays,
    "daylight_saving": _daylight_saving,
    # TELL's inputs, already scaled from their minimum to their maximum.
    "utc_hour": lambda calendar: [calendar.utc.hour / 23],
    "utc_month": lambda calendar: [(calendar.utc.month - 1) / 11],
    "utc_weekday": lambda calendar: [calendar.utc.day_of_week < _SATURDAY],
    "utc_federal_holiday": lambda calendar: [_falls_on(calendar.utc, _federal_holidays)],
}
