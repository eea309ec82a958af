"""The models' inputs that depend only on the clock and the calendar."""

from collections.abc import Callable
from functools import cache, cached_property, lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.tseries import holiday

from foretell.hours import as_naive, as_utc

# A stamp marks the end of its hour, so the hour ending at midnight belongs to the day before.
_HALF_HOUR = pd.Timedelta(minutes=30)
_HOURS_A_YEAR = 365.2425 * 24
_MONDAY, _THURSDAY, _FRIDAY, _SATURDAY, _SUNDAY = 0, 3, 4, 5, 6

# Networks learn most readily from large inputs. The season is kept small, or they would memorise
# the dates of the training years' hot and cold spells.
_SEASON_AMPLITUDE = 0.35
# The local hours around which people get up, where days off differ most from working days.
_RISING_HOURS, _RISING_WIDTH_HOURS = (6, 8), 1.2


class ModelCalendar:
    """The calendar features of some hours in one time zone. Each is computed once and kept.

    Args:
        hours: UTC stamps, each of which marks the end of its hour.
        timezone: The name of the local time zone, such as ``America/Chicago``.
        as_of_year: If given, `years` is moved into this year. Dates and weekdays are not moved.
    """

    def __init__(self, hours: pd.Index, timezone: str, as_of_year: int | None = None) -> None:
        self.utc = as_naive(hours)
        self.timezone = timezone
        self.as_of_year = as_of_year
        self._rows: dict[str, np.ndarray] = {}
        self._holidays: dict[int, np.ndarray] = {}

    def rows(self, name: str) -> np.ndarray:
        """One feature as float32 (input, hour). Most features give the networks several inputs."""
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
        own = 1970 + self.utc.to_numpy().astype("datetime64[h]").astype(float) / _HOURS_A_YEAR
        return own + (self.as_of_year - self.utc.year.to_numpy()) if self.as_of_year else own

    @cached_property
    def local_hour(self) -> np.ndarray:
        """The local hour at which each hour begins, from 0 to 23."""
        return self.local.hour.to_numpy()

    @cached_property
    def local_day(self) -> np.ndarray:
        """Each hour's local date, as days since 1970."""
        return _day_numbers(self.local)

    def is_big_holiday(self, days_ahead: int = 0) -> np.ndarray:
        """Whether the day `days_ahead` of each hour's day is one on which most businesses close.

        Those are New Year's Day, Memorial Day, 4 July, Labor Day, Thanksgiving and Christmas Day.
        """
        if days_ahead not in self._holidays:
            self._holidays[days_ahead] = _falls_on(self.local_day + days_ahead, _big_holidays)
        return self._holidays[days_ahead]

    def weekday(self, days_ahead: int = 0) -> np.ndarray:
        """The weekday (Monday is 0) `days_ahead` of each hour's day. A big holiday is a Sunday."""
        usual = (self.local_day + days_ahead + _THURSDAY) % 7
        return np.where(self.is_big_holiday(days_ahead), _SUNDAY, usual)


def shared_calendar(hours: pd.Index, timezone: str, as_of_year: int | None) -> ModelCalendar:
    """A cached `ModelCalendar`, so that all BAs with these hours and time zone share one."""
    return _calendar(as_naive(hours).to_numpy().tobytes(), timezone, as_of_year)


@lru_cache(maxsize=16)
def _calendar(stamps: bytes, timezone: str, as_of_year: int | None) -> ModelCalendar:
    return ModelCalendar(
        pd.DatetimeIndex(np.frombuffer(stamps, "datetime64[us]")), timezone, as_of_year
    )


@cache
def _big_holidays(decade: int) -> list[pd.Timestamp]:
    fixed = [day for date in ((1, 1), (7, 4), (12, 25)) for day in _each_year(decade, *date)]
    movable = (holiday.USMemorialDay, holiday.USLaborDay, holiday.USThanksgivingDay)
    return fixed + [day for rule in movable for day in rule.dates(*_span(decade))]


@cache
def _federal_holidays(decade: int) -> list[pd.Timestamp]:
    return list(holiday.USFederalHolidayCalendar().holidays(*_span(decade)))


@cache
def _lesser_holidays(decade: int) -> list[pd.Timestamp]:
    black_fridays = holiday.USThanksgivingDay.dates(*_span(decade)) + pd.Timedelta(days=1)
    return [*_federal_holidays(decade), *black_fridays, *_each_year(decade, 12, 24)]


def _each_year(decade: int, month: int, day: int) -> list[pd.Timestamp]:
    return [pd.Timestamp(year, month, day) for year in range(decade, decade + 10)]


def _span(decade: int) -> tuple[str, str]:
    return f"{decade}-01-01", f"{decade + 9}-12-31"


def _day_numbers(stamps: pd.DatetimeIndex | list[pd.Timestamp]) -> np.ndarray:
    return pd.DatetimeIndex(stamps).to_numpy().astype("datetime64[D]").astype(int)


def _falls_on(days: np.ndarray, days_of: Callable[[int], list[pd.Timestamp]]) -> np.ndarray:
    first, last = (pd.Timestamp(day, unit="D").year for day in (days.min(), days.max()))
    # Pandas takes as long over one year's holidays as over ten years'.
    chosen = [day for decade in range(first // 10 * 10, last + 1, 10) for day in days_of(decade)]
    return np.isin(days, _day_numbers(chosen))


def _harmonics(turns: pd.Index, count: int) -> list[np.ndarray]:
    """As `foretell.harmonics`, but in float32, which is what stored models were trained on."""
    angle = (2 * np.pi * turns.to_numpy()).astype(np.float32)
    return [wave(k * angle) for k in range(1, count + 1) for wave in (np.sin, np.cos)]


def _time_of_day(calendar: ModelCalendar) -> np.ndarray:
    return np.take(_harmonics(pd.RangeIndex(24) / 24, 7), calendar.local_hour, axis=1)


def _season(calendar: ModelCalendar) -> np.ndarray:
    return np.array(_harmonics(calendar.local.day_of_year / 365.25, 1))


def _by_time_of_day(calendar: ModelCalendar, rows: np.ndarray) -> list[np.ndarray]:
    """Each row times the day's first two harmonics, as small networks learn products slowly."""
    return [row * wave for row in rows for wave in calendar.rows("time_of_day")[:4]]


def _day_of_week(calendar: ModelCalendar) -> list[np.ndarray]:
    """Flags for Monday, Friday, Saturday, Sunday and weekends. Midweek days are all alike."""
    day = calendar.weekday()
    return [*(day == named for named in (_MONDAY, _FRIDAY, _SATURDAY, _SUNDAY)), day >= _SATURDAY]


def _weekend_by_time_of_day(calendar: ModelCalendar) -> list[np.ndarray]:
    """How days off differ through the day, and above all when people get up."""
    weekend, hour = calendar.rows("day_of_week")[-1:], calendar.local_hour
    bumps = (2 * np.exp(-0.5 * ((hour - at) / _RISING_WIDTH_HOURS) ** 2) for at in _RISING_HOURS)
    return [*_by_time_of_day(calendar, weekend), *(weekend[0] * bump for bump in bumps)]


def _around_days_off(calendar: ModelCalendar) -> list[np.ndarray]:
    """The evening before a day off, the morning after, and the days beside a big holiday."""
    from_noon = np.clip((calendar.local_hour - 12) / 10, -1, 1)
    ramps = [(calendar.weekday(side) >= _SATURDAY) * (side * from_noon).clip(0) for side in (1, -1)]
    working = ~calendar.is_big_holiday()
    return [*ramps, *(calendar.is_big_holiday(side) & working for side in (1, -1))]


def _holidays(calendar: ModelCalendar) -> list[np.ndarray]:
    """Flags for big holidays, for lesser ones, and for Christmas Eve to New Year's Day."""
    local, big = calendar.local, calendar.is_big_holiday()
    christmas_week = ((local.month == 12) & (local.day >= 24)) | (local.day_of_year == 1)
    return [big, _falls_on(calendar.local_day, _lesser_holidays) & ~big, christmas_week]


def _daylight_saving(calendar: ModelCalendar) -> list[np.ndarray]:
    standard_offset = pd.Timestamp("2019-01-15", tz=calendar.timezone).utcoffset()
    return [calendar.local + _HALF_HOUR - calendar.utc != standard_offset]


_FEATURES: dict[str, Callable[[ModelCalendar], ArrayLike]] = {
    "time_of_day": _time_of_day,
    "season": lambda calendar: _SEASON_AMPLITUDE * _season(calendar),
    "season_by_time_of_day": lambda calendar: _by_time_of_day(calendar, _season(calendar) / 2),
    "day_of_week": _day_of_week,
    "weekend_by_time_of_day": _weekend_by_time_of_day,
    "around_days_off": _around_days_off,
    "holidays": _holidays,
    "daylight_saving": _daylight_saving,
    # TELL's inputs, already scaled from their minimum to their maximum.
    "utc_hour": lambda calendar: [calendar.utc.hour / 23],
    "utc_month": lambda calendar: [(calendar.utc.month - 1) / 11],
    "utc_weekday": lambda calendar: [calendar.utc.day_of_week < _SATURDAY],
    "utc_federal_holiday": lambda calendar: [
        _falls_on(_day_numbers(calendar.utc), _federal_holidays)
    ],
}
