"""When the rows of a sector profile apply: at dated hours, or in a day or week that repeats."""

import calendar
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from foretell.errors import InputError, note
from foretell.settings.perturbations import LOCAL, Perturbation
from foretell.sources.tables.cells import trimmed
from foretell.sources.tables.clock_changes import autumn_repeat, fixed_zone, standard_offset
from foretell.sources.tables.headers import find_column, names_hours, time_words
from foretell.sources.tables.numbered_hours import counted_from
from foretell.sources.tables.table import Table
from foretell.sources.tables.time_columns import find_time_columns, holds_dates
from foretell.sources.tables.time_parts import (
    PERIODS_A_DAY,
    marked_end,
    month_numbers,
    times_of_day,
    whole_numbers,
    written_stamps,
    year_numbers,
)
from foretell.sources.tables.time_zones import header_offset_s, says_local
from foretell.sources.tables.timeline import read_timeline
from foretell.sources.tables.times import EPOCH, HOUR, MINUTE

HOUR_COLUMNS = (
    "hour_ending",
    "hour_beginning",
    "he",
    "hour_of_day",
    "hour_of_week",
    "hour_of_year",
)
_COUNT_COLUMNS = (*HOUR_COLUMNS, "hour", "hr", "time", "time of day", "period", "interval", "step")
_HOUR_CELL = re.compile(r"(he ?)?(\d{1,6}([.,]\d+)?|\d\d?(:\d\d.*| ?[ap]m))", re.IGNORECASE)
_YEARLESS = r"(?i)^(\d\d?[-/]\d\d?|[a-z]{3,9}\.? \d\d?|\d\d?[- ][a-z]{3,9})([ ,T]+\d\d?:\d\d.*)?$"
_LEAP_DAY = r"(?i)^(0?2[-/]29|29[-/]0?2|feb\S* 29|29[- ]feb)"
_DAY_COLUMNS = ("weekday", "day_of_week", "day")
_DAY_OF_YEAR = ("day_of_year", "doy")
_US_CLOCK = "America/Chicago"  # any will do: US clocks all change at the same local hour
_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEK_HOURS = 168


@dataclass(frozen=True)
class Cycle:
    """A day, or a week from Monday, that repeats on the clocks of the time zone `zone`.

    If it is `monthly`, each month has its own. A slot is one hour of the cycle.
    """

    hours: int
    monthly: bool
    zone: str

    def __len__(self) -> int:
        return self.hours * (12 if self.monthly else 1)

    def slots(self, hour_ends: pd.DatetimeIndex, zone: str) -> np.ndarray:
        """The slot of each of these UTC hours, on the clocks of the time zone `zone`."""
        starts = (hour_ends - HOUR).tz_convert(zone)
        within = (starts.day_of_week * 24 + starts.hour) % self.hours
        return np.asarray(within + (starts.month - 1) * self.hours * self.monthly)

    def describe(self, slot: int) -> str:
        """Name a slot: ``"the hour ending 18:00 on Monday in March"``."""
        month, within = divmod(slot, self.hours)
        day = f" on {calendar.day_name[within // 24]}" if self.hours > 24 else ""
        season = f" in {calendar.month_name[month + 1]}" if self.monthly else ""
        return f"the hour ending {within % 24 + 1:02d}:00{day}{season}"


@dataclass(frozen=True)
class RowTimes:
    """When each row of a profile applies.

    Attributes:
        starts: The start of each row's interval, in minutes from the start of `cycle` or, without
            one, from 1970 in UTC. NaN for a row that is left out.
        step_minutes: The length of an interval.
        cycle: The day or week that repeats, if any.
        on_own_clocks: Whether a year is in each region's standard time, in place of UTC.
        description: How the times were read.
    """

    starts: np.ndarray
    step_minutes: int
    cycle: Cycle | None
    description: str
    on_own_clocks: bool = False


def time_columns(table: Table) -> list[str]:
    """Find a profile's time columns: stamps, or a count of hours after any month and day."""
    found = find_time_columns(table)
    if len(found) > 3 or (
        found and holds_dates(table, found[0]) and not _is_yearless(table, found[0])
    ):
        return found
    written = [c for c in table.columns[:10] if ":" in table.first_cells(c)[0][1:3]]
    counts = [*found, *filter(None, map(table.match, _COUNT_COLUMNS)), *written]
    count = next((c for c in counts if any(map(_HOUR_CELL.fullmatch, table.first_cells(c)))), None)
    date = next((c for c in (*found, *table.columns[:10]) if _is_yearless(table, c)), None)
    if date and ":" in table.first_cells(date)[-1]:
        return [date]
    if count and (len(found) < 2 or count == found[0] or date):
        days = [date] if date else [table.find(*_DAY_OF_YEAR)]
        days = days if any(days) else [table.find("month"), table.find(*_DAY_COLUMNS)]
        return list(filter(None, [*days, count, table.find("minute")]))
    if found:
        return found
    raise InputError(
        f"{table.path}: has no time column. Give `time_utc` or `time` for a full year, `hour` "
        "for a typical day, or `weekday` and `hour` for a typical week; or name it in `time_column`"
    )


def row_times(
    table: Table,
    columns: list[str],
    perturbation: Perturbation,
    series: np.ndarray | None,
    values: np.ndarray,
    names_regions: bool,
) -> RowTimes:
    """Read the `time_columns`. `series` and `values` are as in `read_timeline`."""
    lacks_timezone = not (perturbation.timezone or table.reading.timezone)
    if lacks_timezone and names_regions and "local" in time_words(" ".join(columns)):
        perturbation = perturbation.model_copy(update={"timezone": LOCAL})
    if dated := _with_a_year(table, columns):
        header = " ".join(columns)  # an offset in it is applied to the stamps themselves
        timezone = (
            _timezone(table, perturbation, header) if header_offset_s(header) is None else "UTC"
        )
        times = _from_stamps(*dated, series, values, "UTC")
        return _from_standard_time(times, timezone, f"a year from {' + '.join(map(repr, columns))}")
    clock = [c for c in columns if c != table.find("minute")][-1]
    is_count = any(map(_HOUR_CELL.fullmatch, table.first_cells(clock)))
    opens_a_cycle = find_column(columns[:1], clock, "month", *_DAY_COLUMNS, *_DAY_OF_YEAR)
    if is_count and opens_a_cycle and not holds_dates(table, columns[0]):
        return _from_hour_counts(table, perturbation, columns, clock)
    if perturbation.timezone != LOCAL:
        return _from_stamps(table, columns, series, values, table.reading.timezone)
    clock_times = written_stamps(table, columns).clock
    changes = autumn_repeat(clock_times, np.zeros(len(table)) if series is None else series)
    timezone = "UTC" if changes is None else _US_CLOCK
    return _from_stamps(table, columns, series, values, timezone, own_clocks=True)


def _is_yearless(table: Table, column: str) -> bool:
    return all(re.match(_YEARLESS, cell) for cell in table.first_cells(column))


def _with_a_year(table: Table, columns: list[str]) -> tuple[Table, list[str]] | None:
    """Add a year to dates that lack one, or return None if they are not such dates.

    Any year will do, because the profile is later laid on the target year date for date.
    """
    first = columns[0]
    if _is_yearless(table, first):
        text = trimmed(table.written(first))
        year = 2004 if pc.any(pc.match_substring_regex(text, _LEAP_DAY)).as_py() else 2001
        cells = {first: pc.replace_substring_regex(text, _YEARLESS, rf"\1 {year}\2")}
    elif first == table.find("month") and columns[1] == table.find("day"):
        if not table.is_numeric(columns[1]) or not (table.numbers(columns[1]) > len(_DAYS)).any():
            return None
        is_leap = ((month_numbers(table, first) == 2) & (table.numbers(columns[1]) == 29)).any()
        cells = {"any year": pa.array(np.full(len(table), 2004 if is_leap else 2001))}
        columns = ["any year", *columns]
    else:
        return None
    return table.with_columns(cells), columns


def _from_stamps(
    table: Table,
    columns: list[str],
    series: np.ndarray | None,
    values: np.ndarray,
    timezone: str | None,
    *,
    own_clocks: bool = False,
) -> RowTimes:
    """Read rows that have dates. A file of just one day or one week becomes a cycle."""
    table = table.read_with(timezone=timezone)
    timeline = read_timeline(table, columns, values, series, hourly=False)
    step, ends = int(timeline.step // MINUTE), timeline.ends
    starts = (ends - timeline.step - EPOCH) / MINUTE
    table.refuse(starts % max(step, 1) > 0, columns[-1], "lies between the steps of an hour")
    if not step or np.isnan(starts).all():
        raise InputError(f"{table.path}: needs rows with a time, a minute or more apart")
    is_stated = written_stamps(table.head(1), columns).offset_s is not None
    own_clocks = own_clocks and not is_stated and header_offset_s(" ".join(columns)) is None
    span_hours = (np.nanmax(starts) - np.nanmin(starts) + step) / 60
    if span_hours in (24, _WEEK_HOURS):
        note(f"{table.path.name}: holds {span_hours:g} hours, which are repeated through the year")
        cycle = Cycle(int(span_hours), False, timezone or "UTC")
        hour_ends = pd.DatetimeIndex((ends - timeline.step).astype("M8[h]") + HOUR, tz="UTC")
        starts = 60 * cycle.slots(hour_ends, cycle.zone) + starts % 60
        return RowTimes(
            starts, step, replace(cycle, zone=LOCAL) if own_clocks else cycle, timeline.description
        )
    if own_clocks:
        starts = starts + standard_offset(timezone or "UTC", 2001) / MINUTE
    return RowTimes(starts, step, None, timeline.description, own_clocks)


def _from_standard_time(times: RowTimes, timezone: str, source: str) -> RowTimes:
    """Move times that had no year, and were read as if in UTC, to a time zone's standard time."""
    description = f"{source} ({timezone}, standard time)"
    if times.cycle:
        return replace(times, cycle=replace(times.cycle, zone=timezone), description=description)
    if timezone == LOCAL:
        return replace(times, description=description, on_own_clocks=True)
    starts = times.starts - standard_offset(timezone, 2001) / MINUTE
    return replace(times, starts=starts, description=description)


def _from_hour_counts(
    table: Table, perturbation: Perturbation, columns: list[str], clock: str
) -> RowTimes:
    """Read rows whose column `clock` counts the hours of a day, a week or a year."""
    month, day = (
        c if c in columns else None for c in (table.find("month"), table.find(*_DAY_COLUMNS))
    )
    starts, step = _interval_starts(table, perturbation, columns[columns.index(clock) :])
    timezone, names = _timezone(table, perturbation, clock), " + ".join(map(repr, columns))
    longest = 8784 if columns[0] == clock else 24
    table.refuse(starts >= 60 * longest, clock, f"is past hour {longest}")
    if columns[0] not in (clock, month, day):
        starts = starts + 1440 * (whole_numbers(table, columns[0], 1, 366) - 1)
        table.refuse(np.isnan(starts), columns[0], "is not a day of the year")
    if starts.max() >= 60 * _WEEK_HOURS:
        times = RowTimes(_in_their_years(table, starts), step, None, "")
        return _from_standard_time(times, timezone, f"a year from {names}")
    cycle = Cycle(_WEEK_HOURS if day or starts.max() >= 1440 else 24, bool(month), timezone)
    if day:
        starts = starts + 1440 * _weekdays(table, day)
    starts = starts % (60 * cycle.hours)
    if month:
        starts = starts + 60 * cycle.hours * (month_numbers(table, month) - 1)
        table.refuse(np.isnan(starts), month, "is not a month")
    period = "week" if cycle.hours > 24 else "day"
    return RowTimes(starts, step, cycle, f"a typical {period} from {names} ({timezone} time)")


def _in_their_years(table: Table, starts: np.ndarray) -> np.ndarray:
    """Convert minutes within a year to minutes from 1970. A year of 8,760 hours has no leap day."""
    column, has_leap_day = table.find("year"), starts.max() >= 60 * 8760
    if column and len(table.labels(column)[1]) > 1:
        years = year_numbers(table, column)
    else:
        years = np.full(len(table), 2004 if has_leap_day else 2001)
    return starts + (counted_from(years, starts / 60, has_leap_day) - EPOCH) / MINUTE


def _interval_starts(
    table: Table, perturbation: Perturbation, columns: list[str]
) -> tuple[np.ndarray, int]:
    """Each row's start in minutes from the period's start (perhaps negative), and the step."""
    column, marks = columns[0], marked_end(columns[0])
    if (
        len(columns) > 1
        or not table.is_numeric(column)
        or re.search("[ap]m", table.first_cells(column)[0], re.I)
    ):
        stamps = times_of_day(table, columns)
        minutes, marks = (stamps.clock - EPOCH) / MINUTE, stamps.marks or marks
    else:
        counts = table.numbers(column, whole=True)
        minutes = counts * (60 if names_hours(column) else _period_minutes(counts))
    is_time = (minutes >= 0) & (minutes <= 60 * 8784) & (np.abs(minutes - minutes.round()) < 0.1)
    table.refuse(~is_time, column, "is not an hour of a day, a week or a year")
    minutes = minutes.round()
    step = int(np.gcd.reduce(minutes.astype(int), initial=60))
    marks = marks or perturbation.stamps
    if marks is None and minutes.min() == 0:
        marks = table.reading.stamps
        if marks == "hour_ending":
            note(
                f"{table.path.name}: hour 0 is read as the hour ending at midnight. If it begins "
                "then, name the column hour_beginning or set `stamps: hour_beginning`"
            )
    return minutes - step * (marks != "hour_beginning"), step


def _period_minutes(counts: np.ndarray) -> int:
    """The minutes in a period, if the numbered periods fill a day, a week or a year; else 60."""
    periods = len(np.unique(counts))
    fitting = [n for n in PERIODS_A_DAY if periods / n in (1, 7, 365, 366)]
    return 1440 // fitting[0] if fitting else 60


def _weekdays(table: Table, column: str) -> np.ndarray:
    """Days of the week, named or counted from 1, as positions from 0."""
    text = table.text(column).str.lower().str.removesuffix(".0").str.lstrip("0")
    known = {key: at for at, name in enumerate(_DAYS) for key in (name, str(at + 1))}
    positions = text.str[:3].map(known)
    table.refuse(positions.isna().to_numpy(), column, "is not a day of the week (1 is Monday)")
    return positions.to_numpy(int)


def _timezone(table: Table, perturbation: Perturbation, header: str) -> str:
    """The time zone of times that have no date: from their header, or else from the settings."""
    offset_s = header_offset_s(header)
    if offset_s is not None and offset_s % 3600 == 0 and abs(offset_s) <= 12 * 3600:
        return fixed_zone(offset_s // 3600) if offset_s else "UTC"
    timezone = perturbation.timezone or table.reading.timezone
    if timezone is None and (offset_s or says_local(header)):
        raise InputError(
            f"{table.path}, column {header!r}: holds local hours without a time zone. Set the "
            "perturbation's `timezone`, for instance to America/Chicago or local"
        )
    return timezone or "UTC"
