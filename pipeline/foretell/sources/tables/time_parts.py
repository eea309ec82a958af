"""Stamps that are spread over several columns: a date or its parts, and a time of day."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from foretell.sources.limits import EARLIEST_YEAR, LATEST_YEAR
from foretell.sources.tables import times
from foretell.sources.tables.cells import as_mask
from foretell.sources.tables.headers import names_hours, time_words
from foretell.sources.tables.table import Table
from foretell.sources.tables.times import DAY, EPOCH, HOUR, NAT, Mark, Stamps

PERIODS_A_DAY = (48, 96, 144, 288)

_END_WORDS = {"end", "ending", "ends", "ended", "he", "to", "stop", "until"}
_START_WORDS = {"start", "starting", "starts", "begin", "beginning", "begins", "beg", "hb", "from"}
_PREFIX = r"^(?:he|hb|hr?|hour(?: ending| beginning)?|period|interval)[ _]?(\d)"
_RANGE = r"^(?P<start>\d[\d:.]*(?: ?[ap]m)?) ?(?:-|–|to) ?(?P<end>\d[\d:.]*(?: ?[ap]m)?)$"
_NUMBER = rf"^(?P<number>\d+(?:[.,]\d+)?)(?P<marker>{times.MARKER})?$"
_NOT_A_TIME = "is not a time of day (0 to 24 h)"


def marked_end(*names: str) -> Mark | None:
    """Which end of its interval a stamp marks, going by the last of these headers that says."""
    for name in reversed(names):
        words = set(time_words(name))
        if words & _END_WORDS:
            return "hour_ending"
        if words & _START_WORDS:
            return "hour_beginning"
    return None


def written_stamps(table: Table, columns: Sequence[str]) -> Stamps:
    """Read stamps as they are written, without applying a time zone.

    `columns` are one column of stamps, or a date and a time of day. The date may be three columns
    (year, month and day), and the time of day two, as in `times_of_day`.
    """
    if len(columns) > 3:
        days, rest = _calendar_days(table, columns[:3]), columns[3:]
    else:
        with table.naming(columns[0]):
            stamps = times.parse_stamps(table.written(columns[0]), table.reading.date_order)
        if len(columns) == 1:
            return stamps
        days, rest = stamps.days(), columns[1:]
    within = times_of_day(table, rest)
    return replace(within, clock=days + (within.clock - EPOCH), day=days)


def times_of_day(table: Table, columns: Sequence[str]) -> Stamps:
    """A time of day, or an hour and a minute or interval within it, as stamps on 1970-01-01."""
    is_hours = names_hours(columns[0])
    with table.naming(columns[0]):
        stamps = times.by_spelling(table.written(columns[0]), lambda t: _clock_times(t, is_hours))
    return _within_hours(table, stamps, *columns) if len(columns) > 1 else stamps


def whole_numbers(table: Table, column: str, least: int, most: int) -> np.ndarray:
    """A column of whole numbers in a range, with NaN for blanks."""
    numbers = table.numbers(column, whole=True)
    wrong = (numbers < least) | (numbers > most) | (numbers % 1 > 0)
    table.refuse(wrong, column, f"is not a whole number from {least} to {most}")
    return numbers


def year_numbers(table: Table, column: str) -> np.ndarray:
    """A column of years as integers, none of them blank."""
    years = table.numbers(column, whole=True)
    is_year = np.isin(years, range(EARLIEST_YEAR, LATEST_YEAR + 1))
    table.refuse(~is_year, column, f"is not a year from {EARLIEST_YEAR} to {LATEST_YEAR}")
    return years.astype(np.int64)


def month_numbers(table: Table, column: str) -> np.ndarray:
    """A column of months, numbered or named, as 1 to 12."""
    if table.is_numeric(column):
        return whole_numbers(table, column, 1, 12)
    codes, names = table.labels(column)
    known = {name: at + 1.0 for at, name in enumerate(times.MONTHS)} | {"": np.nan}
    months = np.array([known.get(name[:3].lower(), 0) for name in names])[codes]
    table.refuse(months == 0, column, "is not a month")
    return months


def _calendar_days(table: Table, columns: Sequence[str]) -> np.ndarray:
    year, month, day = columns
    parts = [
        whole_numbers(table, year, 1000, 9999),
        month_numbers(table, month),
        whole_numbers(table, day, 1, 31),
    ]
    dates = times.calendar_dates(*np.nan_to_num(parts).astype(np.int64))
    table.refuse(np.isnat(dates) & ~np.isnan(parts).any(axis=0), day, "is not a day of that month")
    return dates.astype("datetime64[us]")


def _clock_times(text: pa.Array, is_hours: bool) -> Stamps:
    marks: Mark | None = None
    if pc.all(pc.starts_with(text, "hb")).as_py():
        marks = "hour_beginning"
    text = pc.replace_substring_regex(text, _PREFIX, r"\1")
    ranges = pc.extract_regex(text, _RANGE)
    # In 01:00-06:00 the second part is an offset from UTC, if it hardly varies.
    if not ranges.null_count and len(ranges.field("end").unique()) > 2:
        text, marks = ranges.field("start"), "hour_beginning"
    counted = pc.extract_regex(text, _NUMBER)
    is_clock = counted.null_count or _any_matches(text, r"[ap]\.?m\b|\dh\d|^\d{5,6}$")
    if is_clock or pc.all(pc.match_substring_regex(text, r"^\d\d?\.[0-5]\d$")).as_py():
        dated = pc.binary_join_element_wise("1970-01-01", text, " ")
        return replace(times.parse_spellings(dated, None), day=None, marks=marks)
    numbers = pc.replace_substring(counted.field("number"), ",", ".").cast(pa.float64()).to_numpy()
    hours = _counted_hours(numbers, is_hours, padded=_any_matches(text, r"^0\d{3}$"))
    times.refuse(~(hours <= 25), _NOT_A_TIME)
    clock = EPOCH + np.round(hours * 60).astype("timedelta64[m]")
    return Stamps(clock, marker=times.markers(counted.field("marker")), marks=marks)


def _any_matches(text: pa.Array, pattern: str) -> bool:
    return bool(as_mask(pc.match_substring_regex(text, pattern)).any())


def _counted_hours(numbers: np.ndarray, is_hours: bool, *, padded: bool) -> np.ndarray:
    """Read bare numbers as hours, as 1330 for 13:30, as periods, or as fractions of a day."""
    count, most = len(np.unique(numbers)), numbers.max()
    if (numbers % 1 > 0).any():
        return numbers * 24 if most <= 1 and not is_hours else numbers
    if (padded or np.median(numbers) >= 100) and (numbers % 100 < 60).all():
        return numbers // 100 + numbers % 100 / 60
    for periods in () if is_hours else PERIODS_A_DAY:
        if 23 / 24 * periods <= count and most <= 25 / 24 * periods + 1:
            return numbers * 24 / periods
    return numbers


def _within_hours(table: Table, stamps: Stamps, hour: str, part: str) -> Stamps:
    """Add minutes, or numbered intervals such as the quarters 1 to 4 of the hour ending 01:00."""
    marks, elapsed = stamps.marks or marked_end(hour), stamps.clock - EPOCH
    if {"minute", "minutes", "min"}.intersection(time_words(part)):
        minutes = whole_numbers(table, part, 0, 60)
        counts_from_one = ((elapsed >= DAY) & (minutes > 0)).any() and not (elapsed < HOUR).any()
        marks = None
        if counts_from_one:
            marks = "hour_beginning" if (minutes == 0).any() else "hour_ending"
    else:
        intervals = whole_numbers(table, part, 1, 12)
        minutes = intervals * 60 / np.nan_to_num(intervals, nan=1).max(initial=1)
        counts_from_one = marks != "hour_beginning" and not (elapsed < HOUR).any()
        marks = "hour_ending"
    clock = stamps.clock - HOUR * int(counts_from_one) + np.nan_to_num(minutes).astype("m8[m]")
    return replace(stamps, clock=np.where(np.isnan(minutes), NAT, clock), marks=marks)
