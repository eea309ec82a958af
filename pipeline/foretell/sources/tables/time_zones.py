"""Which clock a table's stamps are on, and so their instants in UTC."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from foretell.errors import InputError, note
from foretell.settings.reading import known_zone
from foretell.sources.limits import EARLIEST_YEAR, LATEST_YEAR
from foretell.sources.tables import clock_changes
from foretell.sources.tables.cells import name_words, option, shown
from foretell.sources.tables.headers import columns_with_words, match_columns
from foretell.sources.tables.table import Table
from foretell.sources.tables.time_parts import written_stamps
from foretell.sources.tables.times import DAY, HOUR, NAT, ZONE_HOURS, Stamps, is_far_off

_PREVAILING = re.compile(r"[ecmp]p?t|eastern|central|mountain|pacific|prevailing")
_LOCAL = re.compile(r"local.*|lt|[ecmp][sd]t|ces?t")
_WINTER_NAME, _SUMMER_NAME = re.compile("[ecmp]st|cet"), re.compile("[ecmp]dt|cest")
_OFFSET = r"(?P<sign>[-+−]|plus|minus)[ _]?(?P<hours>\d\d?)(?:[:_]?(?P<minutes>[0-5]\d))?(?!\d)"
_HEADER_OFFSET = re.compile(rf"(?P<etc>etc/)?(?:utc|gmt)[ _]?{_OFFSET}")
_CELL_OFFSET = re.compile(rf"(?:utc|gmt)? ?{_OFFSET}")
_ZONE_COLUMNS = ("timezone", "tz", "utc offset", "gmt offset", "tz offset", "timezone code")
_US_ZONES = {
    "America/New_York": "EP?T|EAS|EASTERN",
    "America/Chicago": "CP?T|CEN|CTR|CENTRAL",
    "America/Denver": "MP?T|MPP|MNT|MOUNTAIN",
    "America/Los_Angeles": "PP?T|PAC|PACIFIC",
}
_SET_ZONE = option("timezone")


@dataclass(frozen=True)
class Instants:
    """A table's stamps in UTC and as written, and the clock that they were read on.

    `zone` is a time zone's name, or words such as "with their own offsets". It is None if nothing
    gave one, and UTC was assumed.
    """

    index: pd.DatetimeIndex
    written: Stamps
    zone: str | None


def header_offset_s(name: str) -> int | None:
    """The seconds ahead of UTC that a header states: ``time_utc_minus_6``, ``Time (GMT+01:00)``."""
    found = _HEADER_OFFSET.search(name.lower())
    if found is None:
        return 0 if any("utc" in word or word == "gmt" for word in name_words(name)) else None
    # Windows names a time zone by its winter offset: "(UTC-06:00) Central Time".
    if any(map(_PREVAILING.fullmatch, name_words(name))) and "standard" not in name.lower():
        return None
    return _offset_s(found) * (-1 if found["etc"] else 1)


def says_local(name: str) -> bool:
    """Whether a header says that its times are local, without saying their offset."""
    is_local = any(_LOCAL.fullmatch(w) or _PREVAILING.fullmatch(w) for w in name_words(name))
    return is_local and header_offset_s(name) is None


def zone_column(table: Table) -> str | None:
    """Find the column of each row's time zone, by its name or by cells such as ``EDT``."""
    for column in match_columns(table.columns, *_ZONE_COLUMNS):
        if any(table.first_cells(column)):
            return column
    for column in table.columns:
        cells = {cell.lower() for cell in table.first_cells(column)}
        if cells and cells <= ZONE_HOURS.keys() - {"z"}:
            return column
    return None


def flag_column(table: Table) -> str | None:
    """The column that marks daylight time or the repeated hour, such as ``DSTFlag``."""
    named = columns_with_words(table.columns, "dst", "dstflag", "daylight", "repeated", "fold")
    return next((column for column in named if len(table.labels(column)[1]) <= 3), None)


def read_instants(
    table: Table,
    columns: Sequence[str],
    *,
    utc: bool = False,
    series: np.ndarray | None = None,
    values: np.ndarray | None = None,
) -> Instants:
    """Read the stamps in `columns` and put them in UTC.

    The time zone is the first of these that there is: a stamp's own offset, `utc`, the header's
    offset, a column of time zones, and `reading.timezone`.

    Args:
        table: The table.
        columns: Its time columns.
        utc: Whether the layout is known to be in UTC.
        series: A number for each row's series, in a long table.
        values: Each row's value. If it is given, a row that only fills the hour that spring skips
            gets NaT, and so does a row with neither a time nor a value.
    """
    stamps = written_stamps(table, columns)
    filled = np.ones(len(table), bool) if values is None else ~np.isnan(values)
    series = np.zeros(len(table), np.int32) if series is None else series
    table.refuse(
        np.isnat(stamps.clock) & filled, columns[0], "gives no time, but the row has a value"
    )
    mistyped = f"is not from {EARLIEST_YEAR} to {LATEST_YEAR}. Is the year mistyped?"
    table.refuse(is_far_off(stamps.clock), columns[0], mistyped)
    if values is not None and not utc:
        stamps = _without_padding(_with_midnights_mended(table, stamps, series), values)
    stated, source = _stated_offsets(table, columns, stamps, series, utc)
    instants = replace(stamps, offset_s=stated).instants()
    on_clock = ~np.isnat(instants) & (True if stated is None else np.isnan(stated))
    zone = table.reading.timezone if on_clock.any() else None
    if stated is not None and on_clock.any():
        _check_partly_stated(table, columns[0], instants, stated, on_clock & filled)
    if zone:
        local = _on_clock_of(zone, table, columns[-1], stamps, series, values, on_clock)
        instants = np.where(on_clock, local, instants)
    else:
        _refuse_signs_of_local_time(table, columns, stamps, series, filled, stated is None)
    index = pd.DatetimeIndex(instants, name="time_utc", tz="UTC")
    return Instants(index, stamps, zone or source)


def _offset_s(found: re.Match[str]) -> int:
    seconds = 3600 * int(found["hours"]) + 60 * int(found["minutes"] or 0)
    return seconds if found["sign"] in ("+", "plus") else -seconds


def _with_midnights_mended(table: Table, stamps: Stamps, series: np.ndarray) -> Stamps:
    early = clock_changes.late_rollover(stamps, series)
    if not early.any():
        return stamps
    note(
        f"{table.place(int(early.argmax()))}: midnight has the date of the day that it ends. "
        f"{early.sum():,} such rows were moved on to the next date"
    )
    clock = np.where(early, stamps.clock + DAY, stamps.clock)
    day = np.where(early & (clock > stamps.days() + DAY), clock, stamps.days())
    return replace(stamps, clock=clock, day=day)


def _without_padding(stamps: Stamps, values: np.ndarray) -> Stamps:
    """Tables with room for autumn's extra hour fill it with zeros or blanks on other days."""
    if stamps.day is None:
        return stamps
    is_padding = (stamps.clock - stamps.days() > DAY) & (np.nan_to_num(values) == 0)
    if stamps.marker is not None:
        is_padding |= (
            (stamps.marker == 2) & (np.nan_to_num(values) == 0) & ~_on_autumn_change(stamps)
        )
    return replace(stamps, clock=np.where(is_padding, NAT, stamps.clock))


def _on_autumn_change(stamps: Stamps) -> np.ndarray:
    """The rows on a day when autumn's change may fall."""
    days = pd.DatetimeIndex(stamps.days())
    late_october = (days.month == 10) & (days.day > 24)
    return (days.day_of_week == 6) & (late_october | ((days.month == 11) & (days.day <= 7)))


def _stated_offsets(
    table: Table, columns: Sequence[str], stamps: Stamps, series: np.ndarray, utc: bool
) -> tuple[np.ndarray | None, str | None]:
    """Each row's stated offset in seconds, or NaN, and a phrase that says where it was stated."""
    header = " ".join(f"{column} {table.units_row.get(column, '')}" for column in columns)
    offset_s = 0 if utc else header_offset_s(header)
    repeated = clock_changes.autumn_repeat(stamps.clock, series) if offset_s else None
    if repeated is not None and table.reading.timezone:
        offset_s = None  # The header gives the winter offset of a clock that changes.
    if stamps.offset_s is not None:
        rest = np.nan if offset_s is None else offset_s
        return np.nan_to_num(stamps.offset_s, nan=rest), "with their own offsets"
    if offset_s is not None:
        if repeated is not None:
            raise _looks_local(table, repeated, columns[0])
        name = f"UTC{offset_s / 3600:+g}" if offset_s else "UTC"
        return np.full(len(table), float(offset_s)), name
    has_times = (stamps.clock > stamps.days()).any()  # A bare date needs no time zone.
    column = zone_column(table) if has_times and table.reading.timezone != "UTC" else None
    if column and column not in columns:
        return _column_offsets(table, column, stamps, series), f"in the time zones of {column!r}"
    return None, None


def _cell_offset_s(cell: str) -> float:
    text = cell.lower()
    if text in ZONE_HOURS:
        return 3600.0 * ZONE_HOURS[text]
    if re.fullmatch(r"[-+]?(1[0-4]|\d)(\.\d+)?", text):
        return 3600 * float(text)
    found = _CELL_OFFSET.fullmatch(text)
    return _offset_s(found) if found and int(found["hours"]) <= 14 else np.nan


def _column_offsets(
    table: Table, column: str, stamps: Stamps, series: np.ndarray
) -> np.ndarray | None:
    """Read the offsets in a column of time zones, or return None if `reading.timezone` decides.

    People write CST for Central time in summer too, so such a name alone proves no offset.
    """
    codes, written = table.labels(column)
    names, zone = list(map(_usual_spelling, written)), table.reading.timezone
    offsets = np.array([_cell_offset_s(name) for name in names])[codes]
    for at, name in enumerate(names):
        if (own_zone := _named_zone(name)) and own_zone != zone:
            utc = clock_changes.local_to_utc(stamps, own_zone, series, np.ones(len(table)))
            offsets = np.where(codes == at, (stamps.clock - utc) / np.timedelta64(1, "s"), offsets)
    known = {name.lower() for name in names if not np.isnan(_cell_offset_s(name))}
    if zone and (np.isnan(offsets).all() or _are_names_of(zone, known)):
        sample = stamps.clock[:: len(table) // 400 + 1]
        if len(known) == 1 and (clock_changes.offsets_in(zone, sample) > np.nanmax(offsets)).any():
            note(
                f"{table.path.name}: {column!r} says {max(names)}, but the stamps were read with "
                f"the daylight saving of {zone}. {_standard_time_advice(zone)}"
            )
        return None
    is_open = np.isnan(offsets).all() or (len(known) == 1 and _WINTER_NAME.fullmatch(max(known)))
    if is_open and not zone:
        is_named = np.array(list(map(bool, names)))[codes]
        table.refuse(is_named, column, f"says that the stamps are local: set {_SET_ZONE}")
        return None
    if np.nan_to_num(offsets).any():
        note(
            f"{table.path.name}: the stamps were read in the time zones that {column!r} gives. If "
            f"they are in UTC, set {_SET_ZONE} to that"
        )
    return offsets


def _usual_spelling(cell: str) -> str:
    """Undo the abbreviations in FERC's filings: ``CS`` is CST, and ``CEN`` America/Chicago."""
    if short := re.fullmatch(r"([ECMP])(?:S|(D)[ST]?)", cell.upper()):
        return f"{short[1]}{short[2] or 'S'}T"
    for zone, spellings in _US_ZONES.items():
        if re.fullmatch(spellings, cell.upper()):
            return zone
    return cell


def _named_zone(cell: str) -> str | None:
    try:
        return known_zone(cell) if "/" in cell else None
    except ValueError:
        return None


def _are_names_of(zone: str, names: set[str]) -> bool:
    """Whether cells such as ``cst``, ``cdt`` or ``-6`` only name the clock of `zone`."""
    winter_s, summer_s = np.sort(clock_changes.offsets_in(zone, clock_changes.seasons(2020)))
    return bool(names) and all(
        _cell_offset_s(name) == (summer_s if _SUMMER_NAME.fullmatch(name) else winter_s) != 0
        and (summer_s > winter_s or not _SUMMER_NAME.fullmatch(name))
        for name in names
    )


def _standard_time_advice(zone: str) -> str:
    hours = clock_changes.standard_offset(zone, 2020) / HOUR
    return f"If the file keeps standard time all year, give the time zone Etc/GMT{-hours:+g}"


def _check_partly_stated(
    table: Table, column: str, instants: np.ndarray, stated: np.ndarray, lacking: np.ndarray
) -> None:
    """Let rows without an offset take `reading.timezone` only if the other rows agree with it."""
    zone, cause = table.reading.timezone, "has no time zone, though other rows have one"
    if not zone:
        return table.refuse(lacking, column, f"{cause}. Set {_SET_ZONE}")
    has_offset = ~np.isnan(stated) & ~np.isnat(instants)
    agrees = clock_changes.offsets_in(zone, instants[has_offset]) == stated[has_offset]
    if len(agrees) and agrees.mean() < 0.9:
        table.refuse(lacking, column, f"{cause}, which is not that of {zone}. Check {_SET_ZONE}")
    note(f"{table.path.name}: {lacking.sum():,} stamps have no offset, and were read in {zone}")


def _on_clock_of(
    zone: str,
    table: Table,
    column: str,
    stamps: Stamps,
    series: np.ndarray,
    values: np.ndarray | None,
    on_clock: np.ndarray,
) -> np.ndarray:
    """Convert stamps from the clock of `zone` to UTC, and refuse times that it never showed."""
    flag = flag_column(table) or zone_column(table)
    flags = table.labels(flag)[0] if flag else None
    weights = np.ones(len(table)) if values is None else values
    utc = clock_changes.local_to_utc(stamps, zone, series, weights, flags)
    filled = on_clock & ~np.isnan(weights)
    if stamps.marker is not None:
        marked = np.flatnonzero((stamps.marker > 0) & filled)
        before, after = (clock_changes.offsets_in(zone, utc[marked] + h * HOUR) for h in (-2, 2))
        stray = np.isin(np.arange(len(table)), marked[~(before > after)])
        table.refuse(stray, column, f"is not a time, nor an hour that clocks repeat in {zone}")
    lost = np.isnat(utc) & filled
    table.refuse(
        lost & (stamps.clock - stamps.days() > DAY),
        column,
        f"is not a time of day (0 to 24 h), as that day has no extra hour in {zone}",
    )
    advice = _standard_time_advice(zone)
    if values is None:
        table.refuse(lost, column, f"never showed on clocks in {zone}. Check {_SET_ZONE}. {advice}")
    elif lost.any():
        row = int(lost.argmax())
        note(
            f"{table.place(row)}: {shown(table.text(column)[row])} never showed on clocks in "
            f"{zone}. Dropped as filler for the skipped hour: {lost.sum():,} row(s). {advice}"
        )
    return utc


def _refuse_signs_of_local_time(
    table: Table,
    columns: Sequence[str],
    stamps: Stamps,
    series: np.ndarray,
    filled: np.ndarray,
    is_assumed: bool,
) -> None:
    """Refuse stamps that show a clock change or are called local, when no time zone is set."""
    advice = f"unless clocks went back that day. If so, set {_SET_ZONE}"
    if stamps.day is not None:
        is_late = stamps.clock - stamps.days() > DAY
        table.refuse(is_late & filled, columns[-1], f"is not a time of day (0 to 24 h), {advice}")
    if stamps.marker is not None:
        is_marked = (stamps.marker > 0) & ~np.isnat(stamps.clock)
        if stamps.offset_s is not None:
            is_marked &= np.isnan(stamps.offset_s) | ~_on_autumn_change(stamps)
        table.refuse(is_marked & filled, columns[-1], f"is not a date and time, {advice}")
    if is_assumed and says_local(" ".join(columns)):
        raise InputError(
            f"{table.path}, column {columns[0]!r}: holds local times without a time zone. Set "
            f"{_SET_ZONE}, for instance to America/Chicago"
        )
    if is_assumed and (row := clock_changes.autumn_repeat(stamps.clock, series)) is not None:
        raise _looks_local(table, row, columns[0])


def _looks_local(table: Table, row: int, column: str) -> InputError:
    return table.error(
        row,
        column,
        "repeats just the hour that US clocks repeat in autumn, so the stamps look local. Set "
        f"{_SET_ZONE} to their time zone, or to UTC",
    )
