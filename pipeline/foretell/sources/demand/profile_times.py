"""When the rows of a sector profile apply: at dated hours, or in a day or week that repeats."""

import calendar
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from foretell.errors import InputError, note
from foretell.settings.perturbations import LOCAL, Perturbation
from foretell.sources.tables.table import Table
from foretell.sources.tables.time_columns import HOUR, find_time_columns, marked_end, read_timeline
from foretell.sources.tables.times import MONTHS, header_clock

HOUR_COLUMNS = (
    "hour_ending",
    "hour_beginning",
    "he",
    "hour_of_day",
    "hour_of_week",
    "hour_of_year",
)
_HOUR_CELL = re.compile(r"\d{1,4}([.,]\d+)?|\d\d?:\d\d.*")
_DAY_COLUMNS = ("weekday", "day_of_week", "day")
_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEK_HOURS = 168


@dataclass(frozen=True)
class Cycle:
    """A day or a week from Monday that repeats on the clocks of `zone`; perhaps one a month."""

    hours: int
    monthly: bool
    zone: str

    def __len__(self) -> int:
        return self.hours * (12 if self.monthly else 1)

    def slots(self, hour_ends: pd.DatetimeIndex, zone: str) -> np.ndarray:
        """The place in the cycle of each of these UTC hours."""
        starts = (hour_ends - HOUR).tz_convert(zone)
        within = (starts.day_of_week * 24 + starts.hour) % self.hours
        return np.asarray(within + (starts.month - 1) * self.hours * self.monthly)

    def describe(self, slot: int) -> str:
        """Name a place in the cycle: ``"the hour ending 18:00 on Monday in March"``."""
        month, within = divmod(slot, self.hours)
        day = f" on {calendar.day_name[within // 24]}" if self.hours > 24 else ""
        season = f" in {calendar.month_name[month + 1]}" if self.monthly else ""
        return f"the hour ending {within % 24 + 1:02d}:00{day}{season}"


@dataclass(frozen=True)
class RowTimes:
    """Each row's place in `cycle` or, without one, its hour's end in UTC; and the columns used."""

    keys: pd.Index
    cycle: Cycle | None
    columns: tuple[str | None, ...]


def row_times(table: Table, perturbation: Perturbation, series: np.ndarray | None) -> RowTimes:
    """Read a profile's time columns. `series` tells apart the regions of a long table."""
    columns = find_time_columns(table) or list(filter(None, [table.find(*HOUR_COLUMNS)]))
    if len(columns) == 1 and any(map(_HOUR_CELL.fullmatch, table.first_cells(columns[0]))):
        return _counted(table, perturbation, columns[0])
    if columns:
        return _dated(table, perturbation, columns, series)
    raise InputError(
        f"{table.path}: has no time column. Give `time_utc` or `time` for a full year, `hour` "
        "for a typical day, or `weekday` and `hour` for a typical week"
    )


def _dated(
    table: Table, perturbation: Perturbation, columns: list[str], series: np.ndarray | None
) -> RowTimes:
    _require_one_zone(table, perturbation)
    timeline = read_timeline(table, columns, np.ones(len(table), bool), series, hourly=True)
    stamps = pd.DatetimeIndex(timeline.ends, tz="UTC")
    span = int((stamps.max() - stamps.min()) // HOUR) + 1
    if span not in (24, _WEEK_HOURS):
        return RowTimes(stamps, None, tuple(columns))
    note(f"{table.path.name}: holds {span} hours, which are repeated through the year")
    cycle = Cycle(span, False, table.reading.timezone or "UTC")
    return RowTimes(pd.Index(cycle.slots(stamps, cycle.zone)), cycle, tuple(columns))


def _counted(table: Table, perturbation: Perturbation, column: str) -> RowTimes:
    day, month = table.find(*_DAY_COLUMNS), table.find("month")
    starts = _hour_starts(table, perturbation, column)
    zone = _zone(table, perturbation, column)
    longest = 24 if day or month else 8784
    table.refuse(starts >= longest, column, f"is past hour {longest}")
    if starts.max() >= _WEEK_HOURS:
        _require_one_zone(table, perturbation)
        # Any year will do, since a profile is laid on other years date for date.
        year = 2004 if starts.max() >= 8760 else 2001
        new_year = pd.Timestamp(year, 1, 1, tz=zone).tz_convert("UTC")
        return RowTimes(new_year + pd.to_timedelta(starts + 1, "h"), None, (column,))
    cycle = Cycle(_WEEK_HOURS if day or starts.max() >= 24 else 24, bool(month), zone)
    if day:
        starts = starts + 24 * _position_in(_DAYS, table, day, "day of the week (1 is Monday)")
    slots = starts % cycle.hours
    if month:
        slots += cycle.hours * _position_in(MONTHS, table, month, "month")
    return RowTimes(pd.Index(slots), cycle, (column, day, month))


def _hour_starts(table: Table, perturbation: Perturbation, column: str) -> np.ndarray:
    """The hours from the period's start to the start of each row's hour; -1 is its last hour."""
    text = table.text(column)
    if text.str.contains(":").any():
        parts = text.str.lower().str.extract(r"^(\d\d?):00(?::00)?\s*(?:([ap])m)?$")
        hours = parts[0].astype(float).to_numpy()
        hours = np.where(parts[1].isna(), hours, hours % 12 + 12 * (parts[1] == "p"))
    else:
        hours = table.numbers(column, whole=True)
    table.refuse(
        ~((hours >= 0) & (hours <= 8784) & (hours % 1 == 0)), column, "is not a whole hour"
    )
    marks = marked_end(column) or perturbation.stamps
    if marks is None and hours.min() == 0:
        marks = table.reading.stamps
        if marks == "hour_ending":
            note(
                f"{table.path.name}: hour 0 is read as the hour ending at midnight. If it begins "
                "then, name the column hour_beginning or set `stamps: hour_beginning`"
            )
    return hours.astype(int) - (marks != "hour_beginning")


def _position_in(names: tuple[str, ...], table: Table, column: str, kind: str) -> np.ndarray:
    """Days or months, named or counted from 1, as positions from 0."""
    text = table.text(column).str.lower().str.removesuffix(".0").str.lstrip("0")
    known = {key: at for at, name in enumerate(names) for key in (name, str(at + 1))}
    positions = text.str[:3].map(known)
    table.refuse(positions.isna().to_numpy(), column, f"is not a {kind}")
    return positions.to_numpy(int)


def _zone(table: Table, perturbation: Perturbation, column: str) -> str:
    zone = perturbation.timezone or table.reading.timezone
    if zone is None and header_clock(column) == "local":
        raise InputError(
            f"{table.path}, column {column!r}: holds local hours without a zone. Set the "
            "perturbation's `timezone`, for instance to America/Chicago or local"
        )
    return "UTC" if zone is None or header_clock(column) == "utc" else zone


def _require_one_zone(table: Table, perturbation: Perturbation) -> None:
    if perturbation.timezone == LOCAL:
        raise InputError(
            f"{table.path}: `timezone: local` is for a typical day or week, given by `hour`. "
            "Name this file's zone, for instance America/Chicago"
        )
