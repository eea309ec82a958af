"""Putting a weather table's stamps in UTC, and refusing tables of days or of a typical year."""

import calendar
from collections.abc import Sequence

import numpy as np
import pandas as pd

from foretell import regions
from foretell.errors import InputError, note
from foretell.sources.tables.clock_changes import fixed_zone, standard_offset
from foretell.sources.tables.table import Table
from foretell.sources.tables.time_columns import date_part_columns, find_time_columns, read_stamps
from foretell.sources.tables.time_parts import written_stamps
from foretell.sources.tables.times import DAY, HOUR
from foretell.sources.weather.layouts import STANDARD_TIME, Layout

DAILY_ADVICE = "Daily highs and lows belong in inputs.daily_weather"

_ONLY_IN_TELL_HISTORY = ("Adjusted_Demand_MWh", "Total_Population")
_TYPICAL = (
    "is a typical year, and no record of real hours. It leaves out the extremes, and no load "
    "was observed in it. Give actual years, or set `weather_years: all` to use the built-in record"
)
# In the contiguous US the day is warmest between 17:30 and 01:00 UTC. If it seems to be warmest in
# one of these spans of hours, local stamps were taken for UTC, or UTC was taken for local time.
_WARMEST_IF_LOCAL, _WARMEST_IF_MOVED_TWICE = (11, 17.5), (1, 8)
_LEAST_DAYS_TO_TELL = 7
_ROWS_TO_TELL = 3000  # four months of hours


def time_columns(table: Table, layout: Layout | None = None) -> list[str]:
    """Find the columns that hold a table's stamps.

    A layout's own come first, then ``Time_UTC``, and then the column that the user chose. Failing
    those, they are searched for as in any table.
    """
    if layout and layout.times:
        return [table.match(name) or table.require(name) for name in layout.times]
    chosen = table.reading.time_column
    if column := table.find("Time_UTC") or (chosen and table.match(chosen)):
        return [column]
    return date_part_columns(table.columns) or find_time_columns(table)


def require_hourly_record(table: Table, columns: Sequence[str]) -> None:
    """Refuse daily rows, and a typical year, whose months come from different years."""
    has_year, has_month = table.find("year", "yr"), table.find("month", "mo")
    has_day, has_hour = table.find("day", "dy"), table.find("hour", "hr")
    if not columns or (len(columns) == 1 and table.is_numeric(columns[0]) and has_month):
        if has_month and has_day and has_hour and not has_year:
            raise InputError(f"{table.path}: has no years, so it {_TYPICAL}")
        if has_year and not has_hour:
            raise InputError(f"{table.path}: has no hours. {DAILY_ADVICE}")
        return
    stamps = written_stamps(table.head(_ROWS_TO_TELL), columns)
    known = ~np.isnat(stamps.clock)
    steps = np.diff(np.sort(pd.unique(stamps.clock[known])))
    if len(steps) and steps.min() >= DAY - HOUR and (len(steps) > 1 or steps[0] == DAY):
        raise InputError(f"{table.path}: has a row a day, and no hours. {DAILY_ADVICE}")
    days = pd.DatetimeIndex(stamps.days()[known])
    jumps = np.flatnonzero(np.abs(np.diff(days)) > 300 * DAY)
    months_on = (days.month[jumps + 1] - days.month[jumps]).to_numpy()
    if len(days) and days[0].month == 1 and 2 * np.count_nonzero(months_on == 1) > len(jumps):
        first, second = days[jumps[0] : jumps[0] + 2]
        months = (f"{calendar.month_name[day.month]} is of {day.year}" for day in (first, second))
        raise InputError(f"{table.path}: {' and '.join(months)}, so it {_TYPICAL}")


def utc_stamps(
    table: Table,
    columns: Sequence[str],
    series: np.ndarray,
    layout: Layout | None = None,
    ba: str | None = None,
    air_k: np.ndarray | None = None,
) -> np.ndarray:
    """Read a table's stamps as instants in UTC. `reading.stamps` is for load, and does not apply.

    Args:
        table: The table.
        columns: Its time columns, from `time_columns`.
        series: A number for each row's station or region, which tells their rows apart.
        layout: The table's layout, whose time zone comes before `reading.timezone`.
        ba: The BA whose standard time is assumed, if the layout keeps the station's.
        air_k: Each row's temperature. A note is given if the days are warmest at an unlikely hour.
    """
    zone = layout.time_zone_of(table) if layout else None
    if zone == STANDARD_TIME:
        zone = _standard_time_zone(table, ba)
    elif len(columns) > 2 and table.find(*_ONLY_IN_TELL_HISTORY):
        zone = "UTC"
    elif layout and not zone and table.reading.timezone:
        # The publisher's default is UTC, and the setting may be meant for other files.
        warmest = _warmest_hour(written_stamps(table, columns).clock, air_k)
        zone = "UTC" if (warmest - _WARMEST_IF_LOCAL[1]) % 24 < 8 else None
    table = table.read_with(timezone=zone) if zone else table
    hours = (
        read_stamps(table, columns, utc=zone == "UTC", series=series).tz_localize(None).to_numpy()
    )
    warmest = np.nan if zone else _warmest_hour(hours, air_k)
    if _WARMEST_IF_LOCAL[0] < warmest < _WARMEST_IF_LOCAL[1]:
        advice = "its stamps look local. Set reading.timezone (--timezone) to their time zone"
    elif (
        table.reading.timezone and _WARMEST_IF_MOVED_TWICE[0] < warmest < _WARMEST_IF_MOVED_TWICE[1]
    ):
        advice = "its stamps look like UTC, and reading.timezone moved them. Name them time_utc"
    else:
        return hours
    note(f"{table.path.name}: days are warmest at about {warmest:.0f}:00 UTC, so {advice}")
    return hours


def _standard_time_zone(table: Table, ba: str | None) -> str:
    zone = table.reading.timezone
    if zone is None or zone == "UTC":
        zone = regions.timezone_of("ba", ba or "")
        note(
            f"The stations of {ba} were taken to keep the standard time of {zone}. If theirs is "
            "another, set reading.timezone (--timezone)"
        )
    return fixed_zone(standard_offset(zone, 2020) / HOUR)


def _warmest_hour(stamps: np.ndarray, air_k: np.ndarray | None) -> float:
    """Find the hour at which the mean day is warmest, as the phase of the daily harmonic.

        hour = (24 / 2π) × arg mean((T - mean T) × exp(2πi × time of day / 24 h))

    The result is NaN with under a week of readings, or a harmonic of no more than 0.5 K.
    """
    if air_k is None:
        return np.nan
    known = np.isfinite(air_k) & ~np.isnat(stamps)
    if known.sum() < 24 * _LEAST_DAYS_TO_TELL or np.ptp(stamps[known]) < _LEAST_DAYS_TO_TELL * DAY:
        return np.nan
    angle = 2 * np.pi * (stamps[known].astype("M8[m]").astype(np.int64) % 1440) / 1440
    cycle = np.mean((air_k[known] - air_k[known].mean()) * np.exp(1j * angle))
    return float(np.angle(cycle) * 12 / np.pi % 24) if abs(cycle) > 0.25 else np.nan
