"""Finding the time columns of a table, and putting a load table's stamps on a regular step."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from foretell.errors import InputError, note
from foretell.sources import limits
from foretell.sources.tables.cells import name_words
from foretell.sources.tables.grids import UNNAMED
from foretell.sources.tables.table import Table, find_column
from foretell.sources.tables.times import MIDNIGHT, header_clock

HOUR = np.timedelta64(3600, "s")

TIME_NAMES = (
    *("time_utc", "utc_time", "UTC Time at End of Hour", "datetime_utc", "timestamp_utc", "utc"),
    *("date_time", "timestamp", "period", "local_time", "time_local", "date", "time", "hour"),
)
"""Common names of time columns, which mark a header row."""

_DATE_NAMES = ("date", "local date", "data date", "utc date", "date utc", "date local", "day")
_CLOCK_NAMES = (
    *("time", "local time", "time local", "utc time", "time utc", "end time", "start time"),
    *("hour", "hour ending", "he", "hour beginning", "hour number", "hr"),
)
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "period", "utc", "stamp", "ts", "hour"}
_END_WORDS = {"end", "ending", "ends", "he"}
_START_WORDS = {"start", "starting", "starts", "begin", "beginning"}
_LOOKS_LIKE_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+|[a-z]{3}.*\d:\d\d", re.IGNORECASE)
_LEAST_RUN_STEPS = 24  # fewer coarse steps in a row may be gaps that happen to be even
_JITTER_SHARE = 0.1  # of a step: loggers stamp a reading some seconds late


@dataclass(frozen=True)
class Timeline:
    """Each row's interval end in UTC (NaT for an empty row without one), and the step."""

    ends: np.ndarray
    step: np.timedelta64


def find_time_columns(table: Table) -> list[str]:
    """The stamp's column; or date and time of day; or year, month, day, hour (and minute)."""
    dated = [c for c in table.columns if _LOOKS_LIKE_DATE.search(_sample(table, c))]
    stamped = [c for c in dated if re.search(r"\d[T\s,_]+\d+(:|$|[-+Z])|:", _sample(table, c))]
    clock = find_column([c for c in table.columns if c not in dated], *_CLOCK_NAMES)
    if stamped and not (clock and _only_midnights(table, stamped[0])):
        return [min(stamped, key=_preference)]
    if parts := date_part_columns(table.columns):
        return parts
    date = find_column(dated, *_DATE_NAMES) or next(iter(dated), None)
    clock = clock or next((c for c in table.columns if ":" in _sample(table, c)[:3]), None)
    if date:
        return [date, clock] if clock else [date]
    named = [c for c in table.columns if _TIME_WORDS.intersection(name_words(c))]
    return [min(named, key=_preference)] if named else []


def date_part_columns(names: Sequence[str]) -> list[str]:
    """The columns of year, month, day, hour and perhaps minute, if the first four are there."""
    parts = [find_column(names, part) for part in ("year", "month", "day", "hour", "minute")]
    return [part for part in parts if part] if all(parts[:4]) else []


def _sample(table: Table, column: str) -> str:
    """The longest of the first cells, since a spreadsheet may write midnight as a bare date."""
    return max(table.first_cells(column), key=len, default="")


def _only_midnights(table: Table, column: str) -> bool:
    return all(re.search(MIDNIGHT, c) for c in table.first_cells(column))


def _preference(column: str) -> tuple[bool, ...]:
    words = set(name_words(column))
    return (
        header_clock(column) != "utc",
        not words & _END_WORDS,
        not (words & _TIME_WORDS or column.startswith(UNNAMED)),
    )


def read_stamps(
    table: Table,
    columns: Sequence[str],
    *,
    utc: bool = False,
    series: np.ndarray | None = None,
    filled: np.ndarray | None = None,
) -> pd.DatetimeIndex:
    """The UTC stamps in the columns of `find_time_columns`. The options are as in `Table.times`."""
    if len(columns) > 2:
        stamps = table.times_from_parts(columns, utc=utc, series=series, filled=filled)
    else:
        clock = columns[1] if len(columns) == 2 else None
        stamps = table.times(columns[0], utc=utc, clock_column=clock, series=series, filled=filled)
    limits.check_time_span(stamps, table.path, table.place)
    return stamps


def read_timeline(
    table: Table,
    columns: Sequence[str],
    filled: np.ndarray,
    series: np.ndarray | None = None,
    *,
    hourly: bool,
    published: bool = False,
) -> Timeline:
    """Read the stamps of a load table as interval ends on one step, an hour or finer.

    `filled` marks the rows with a value, and `series` numbers each row's series in a long table.
    With `hourly`, only whole hours pass. A `published` layout is known to be UTC, hour-ending.
    """
    index = read_stamps(table, columns, utc=published, series=series, filled=filled)
    stamps = index.to_numpy("datetime64[us]")
    step = HOUR if published else _usual_step(stamps, series, table)
    if hourly and step != HOUR:
        raise InputError(
            f"{table.path}: has a row every {pd.Timedelta(step).total_seconds() / 60:g} minutes, "
            "but hourly load is needed here"
        )
    ends = _on_step(stamps, step, table, columns[-1], whole_hours=hourly)
    return Timeline(ends + step if _marks_start(table, columns, published) else ends, step)


def marked_end(name: str) -> Literal["hour_ending", "hour_beginning"] | None:
    """Which end of its interval a stamp marks, if the name of its column says."""
    words = set(name_words(name))
    if words & _END_WORDS:
        return "hour_ending"
    return "hour_beginning" if words & _START_WORDS else None


def _marks_start(table: Table, columns: Sequence[str], published: bool) -> bool:
    marked = marked_end(" ".join(columns))
    by_setting = table.reading.stamps == "hour_beginning"
    if published or marked == "hour_ending":
        if by_setting:
            note("reading.stamps was not applied to files whose layout marks the hour's end")
        return False
    if marked == "hour_beginning" and not by_setting:
        note(f"{table.path.name}: {columns[-1]!r} marks each interval's start; moved to its end")
        return True
    return by_setting


def _commonest(values: np.ndarray) -> np.timedelta64:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts.argmax()]


def _usual_step(stamps: np.ndarray, series: np.ndarray | None, table: Table) -> np.timedelta64:
    """The commonest distance between a series' neighbouring stamps."""
    series = np.zeros(len(stamps), np.int32) if series is None else series
    in_order = ((np.diff(series) > 0) | (np.diff(stamps) > np.timedelta64(0))).all()
    is_sorted = in_order and (np.diff(series) >= 0).all()
    order = np.arange(len(stamps)) if is_sorted else np.lexsort((stamps, series))
    gaps = np.diff(stamps[order]).astype("timedelta64[s]")
    usable = (np.diff(series[order]) == 0) & (gaps > np.timedelta64(0))
    gaps, rows = gaps[usable], order[1:][usable]
    if (gaps == HOUR).all():
        return HOUR
    minute = np.timedelta64(60, "s")
    gaps = np.where(gaps > 0.9 * minute, (gaps + minute // 2) // minute * minute, gaps)
    step = _commonest(gaps)
    if step > HOUR and (len(gaps) < 3 or (gaps == HOUR).any()) and not (gaps % HOUR).any():
        return HOUR
    if step > HOUR or HOUR % step:
        raise InputError(
            f"{table.path}: its stamps are mostly {pd.Timedelta(step).total_seconds() / 60:,g} "
            "minutes apart. The step must be an hour, or a whole part of one"
        )
    # Energy per hour among energy per quarter of an hour would pass for peaks between gaps.
    coarser = (gaps[1:] == gaps[:-1]) & (gaps[1:] > step) & (gaps[1:] <= HOUR)
    runs = np.flatnonzero(np.diff(coarser, prepend=False, append=False)).reshape(-1, 2)
    if len(long_runs := runs[np.diff(runs).ravel() >= _LEAST_RUN_STEPS]):
        start = long_runs[0, 0]
        raise InputError(
            f"{table.place(rows[start])}: the step here is {gaps[start] / minute:g} minutes, but "
            f"{step / minute:g} elsewhere. Give each step a file of its own"
        )
    return step


def _on_step(
    stamps: np.ndarray, step: np.timedelta64, table: Table, column: str, *, whole_hours: bool
) -> np.ndarray:
    """Round away jitter, and refuse a stamp that lies between steps."""
    remainder = (stamps - np.datetime64(0, "us")) % step
    known = remainder[~np.isnat(remainder)]
    if not known.any():
        return stamps
    # Hours in a zone such as India's end at half past, and some meters read at five past.
    phase = np.timedelta64(0) if whole_hours else _commonest(known.astype("timedelta64[m]"))
    if min(phase, step - phase) <= _JITTER_SHARE * min(step, HOUR // 2):
        phase = np.timedelta64(0)
    late = (remainder - phase + step // 2) % step - step // 2
    table.refuse(
        np.abs(late) > _JITTER_SHARE * step,
        column,
        f"lies between the steps of {pd.Timedelta(step).total_seconds() / 60:g} minutes",
    )
    if moved := int((np.abs(late) > np.timedelta64(0)).sum()):
        note(f"{table.path.name}: {moved:,} stamps were rounded to the nearest step")
    return stamps - late
