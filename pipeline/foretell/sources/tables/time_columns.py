"""Finding the time columns of a table: those whose stamps step evenly, and agree with its rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from foretell.sources import limits
from foretell.sources.tables.grids import LOOKS_LIKE_DATE, UNNAMED
from foretell.sources.tables.headers import find_column, names_hours, names_identifier, time_words
from foretell.sources.tables.table import RowError, Table
from foretell.sources.tables.time_parts import marked_end, written_stamps
from foretell.sources.tables.time_zones import header_offset_s, read_instants
from foretell.sources.tables.times import Stamps
from foretell.sources.tables.units import unit_in

TIME_NAMES = (
    *("time_utc", "utc_time", "UTC Time at End of Hour", "datetime_utc", "timestamp_utc", "utc"),
    *("date_time", "timestamp", "period", "local_time", "time_local", "date", "time", "hour"),
)
"""Common names of time columns, which mark a header row."""

_DATE_NAMES = ("date", "local date", "data date", "utc date", "date utc", "date local", "day")
_PART_NAMES = (("year", "yr"), ("month", "mon", "mo"), ("day", "day of month", "dy"))
_CLOCK_WORDS = {"time", "hour", "hr", "he", "hb", "period", "interval"}
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "period", "utc", "stamp", "ts", "hour"}
_SAMPLE_ROWS = 20_000
_MOST_CANDIDATES = 6  # of each kind
# A mistyped stamp is refused by its line later, and does not disqualify its column.
_MOST_FAULTS = 3
_DAY_MINUTES = 1440


class _Fit(NamedTuple):
    """How well a choice of time columns suits the rows.

    Attributes:
        even_steps: How many stamps follow the one before by the usual step; -1 if none can be read.
        day_jumps: How often the stamps jump by a day, as when the date belongs to another time.
        is_zoned: Whether the stamps state their offset from UTC.
        is_aligned: Whether most stamps fall on a whole number of steps.
    """

    even_steps: int
    day_jumps: int = 0
    is_zoned: bool = False
    is_aligned: bool = False


def find_time_columns(table: Table) -> list[str]:
    """Find the column of stamps, or the columns of the date and of the time of day.

    Of all the possible choices, those that step evenly through the most stamps are kept. Among
    them, one whose date changes at its own midnight is preferred. Next comes one that states its
    offset from UTC, then one on whole steps, and then an interval's end before its start.
    """
    sample = _sample(table)
    choices = _choices(sample)
    if len(choices) < 2:
        return choices[0] if choices else []
    fits = [_fit(sample, columns) for columns in choices]
    most = max(fit.even_steps for fit in fits)

    def preference(choice: tuple[list[str], _Fit]) -> tuple[int, ...]:
        columns, fit = choice
        return (
            fit.even_steps < min(most, 0.8 * most),
            fit.day_jumps,
            not (fit.is_zoned or header_offset_s(" ".join(columns)) is not None),
            not fit.is_aligned,
            ("hour_ending", "hour_beginning", None).index(marked_end(*columns)),
        )

    return min(zip(choices, fits, strict=True), key=preference)[0]


def has_even_steps(table: Table) -> bool:
    """Whether a table has times that step by an hour or less."""
    columns = find_time_columns(table)
    return bool(columns) and _fit(_sample(table), columns).even_steps > 0


def chosen_time_columns(table: Table) -> list[str]:
    """The columns that `reading.time_column` names, which may be several with commas between."""
    name = table.reading.time_column or ""
    names = [name] if table.find(name) else [part.strip() for part in name.split(",")]
    return [table.chosen(each, "time_column") for each in names if each]


def date_part_columns(names: Sequence[str]) -> list[str]:
    """The columns of year, month, day, hour and perhaps minute, if the first four are there."""
    parts = [find_column(names, part) for part in ("year", "month", "day", "hour", "minute")]
    return [part for part in parts if part] if all(parts[:4]) else []


def holds_dates(table: Table, column: str) -> bool:
    """Whether the first cells of a column look like dates or stamps."""
    return any(map(LOOKS_LIKE_DATE.search, table.first_cells(column)))


def read_stamps(
    table: Table, columns: Sequence[str], *, utc: bool = False, series: np.ndarray | None = None
) -> pd.DatetimeIndex:
    """The UTC stamps in the columns of `find_time_columns`, as `read_instants` gives them."""
    stamps = read_instants(table, columns, utc=utc, series=series).index
    limits.check_time_span(stamps, table.path, table.place)
    return stamps


def _sample(table: Table) -> Table:
    """The first rows. A date order that the file leaves open makes no difference here."""
    order = table.reading.date_order or "month_first"
    return table.head(_SAMPLE_ROWS).read_with(date_order=order)


def _choices(table: Table) -> list[list[str]]:
    """List the sets of columns that may hold the time, likeliest first, as the user allows."""
    names = (table.reading.time_column or "").split(",")
    is_there = all(map(table.match, names)) or table.find(table.reading.time_column or "")
    chosen = chosen_time_columns(table) if is_there and any(names) else []
    if len(chosen) > 1:
        return [chosen]
    dated = [c for c in table.columns if holds_dates(table, c)]
    named = [c for c in table.columns if c not in dated and _is_named(c, _TIME_WORDS)]
    if not dated:
        named += [c for c in table.columns[:20] if _holds_unix_time(table, c)]
    stamps = sorted(
        dict.fromkeys([*dated, *named, *chosen]),
        key=lambda c: (
            c not in chosen,
            c not in dated,
            not find_column([c], *_DATE_NAMES),
            not (_is_named(c, _TIME_WORDS) or c.startswith(UNNAMED)),
        ),
    )[:_MOST_CANDIDATES]
    parts = [table.find(*aliases) for aliases in _PART_NAMES]
    days = [[part for part in parts if part]] if all(parts) else []
    clocks = _clock_choices(table, dated, chosen) if stamps or days else []
    dates = [[c] for c in stamps if clocks and _holds_only_dates(table, c)]
    choices = [
        *([c] for c in stamps if c in dated and [c] not in dates),
        *([*day, *clock] for day in (*days, *dates) for clock in clocks if clock[0] not in day),
        *([c] for c in stamps if c not in dated or [c] in dates),
    ]
    return [choice for choice in choices if set(chosen) <= set(choice)]


def _holds_unix_time(table: Table, column: str) -> bool:
    cells = table.first_cells(column)
    in_range = all(len(cell) in (10, 13) and cell.isdecimal() and cell[0] == "1" for cell in cells)
    return bool(cells) and in_range and len(table.labels(column)[1]) > 2


def _is_named(column: str, words: set[str]) -> bool:
    return bool(words.intersection(time_words(column))) and not unit_in(column)


def _clock_choices(table: Table, dated: list[str], chosen: list[str]) -> list[list[str]]:
    """The columns that may hold the time of day, alone or with the place within the hour."""
    others = [c for c in table.columns if c not in dated]
    named = [c for c in others if c in chosen or _is_named(c, _CLOCK_WORDS)]
    written = [c for c in others if any(":" in cell[1:3] for cell in table.first_cells(c))]
    clocks = list(dict.fromkeys([*named, *written]))
    if not clocks and not any(":" in cell for c in dated for cell in table.first_cells(c)):
        clocks = [c for c in others[:20] if _counts_a_day(table, c)]
    clocks = clocks[:_MOST_CANDIDATES]
    minute = table.find("minute", "minutes", "min")
    hours = list(filter(names_hours, clocks))
    intervals = [c for c in others[:50] if _is_named(c, {"interval", "quarter"}) and c not in hours]
    return [
        *([hour, minute] for hour in hours if minute),
        *([clock] for clock in clocks),
        *([hour, interval] for hour in hours for interval in intervals[:2]),
    ]


def _counts_a_day(table: Table, column: str) -> bool:
    """Whether a column, whatever its name, holds the numbers of a day's hours or periods."""
    if names_identifier(column) or not all(map(str.isdecimal, table.first_cells(column))):
        return False
    numbers = {name.lstrip("0") or "0" for name in table.labels(column)[1]}
    whole_days = [{str(n) for n in range(1, count)} for count in (24, 48, 96)]
    return any(day < numbers and len(numbers) <= len(day) * 1.05 + 2 for day in whole_days)


def _readable_stamps(table: Table, columns: Sequence[str]) -> Stamps | None:
    """Read a choice's stamps, leaving out a few faulty ones. None if there are more."""
    for _ in range(_MOST_FAULTS + 1):
        try:
            return written_stamps(table, columns) if len(table) else None
        except RowError as error:
            codes = np.array([table.labels(column)[0] for column in columns])
            table = table.where((codes != codes[:, [error.row]]).any(axis=0))
    return None


def _holds_only_dates(table: Table, column: str) -> bool:
    """Whether a column's stamps are all midnight, which programs append to a bare date.

    Dates that cannot be read count too, so that the error about them is raised later.
    """
    stamps = _readable_stamps(table, [column])
    if stamps is None:
        return holds_dates(table, column)
    return not (stamps.clock > stamps.days()).any()


def _fit(table: Table, columns: Sequence[str]) -> _Fit:
    stamps = _readable_stamps(table, columns)
    if stamps is None or np.isnat(stamps.clock).all():
        return _Fit(-1)
    instants = stamps.instants()[~np.isnat(stamps.clock)]
    minutes = (instants + np.timedelta64(30, "s")).astype("datetime64[m]").astype(np.int64)
    distinct = np.unique(minutes)
    gaps, counts = np.unique(np.diff(distinct), return_counts=True)
    is_zoned = stamps.offset_s is not None
    if not len(gaps) or gaps[0] > 60:
        return _Fit(0, is_zoned=is_zoned)
    step = gaps[counts[gaps <= 60].argmax()]
    jumps = np.abs(np.abs(np.diff(minutes)) - _DAY_MINUTES) == step
    is_aligned = bool((distinct % step == 0).mean() > 0.5)
    return _Fit(int(counts[gaps == step][0]), int(jumps.sum()), is_zoned, is_aligned)
