"""A load table's stamps as the ends of intervals of one length."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from foretell.errors import InputError, note
from foretell.sources import limits
from foretell.sources.tables.cells import option
from foretell.sources.tables.table import Table
from foretell.sources.tables.time_parts import marked_end
from foretell.sources.tables.time_zones import Instants, header_offset_s, read_instants
from foretell.sources.tables.times import DAY, EPOCH, HOUR, MINUTE, NAT

_LEAST_RUN_STEPS = 24  # Fewer coarse steps in a row may be gaps that happen to be even.
_JITTER_SHARE = 0.1  # Loggers may stamp a reading late, by up to this share of a step.
_MOST_EXTRA_SHARE = 0.1  # If more of the rows lie between steps, the step itself is in doubt.


@dataclass(frozen=True)
class Timeline:
    """Each row's interval end in UTC (NaT for a row that is left out), and the step.

    `zone` is as in `Instants`, and `description` says how the times were read.
    """

    ends: np.ndarray
    step: np.timedelta64
    zone: str | None
    description: str


def read_timeline(
    table: Table,
    columns: Sequence[str],
    values: np.ndarray,
    series: np.ndarray | None = None,
    *,
    hourly: bool,
    published: bool = False,
) -> Timeline:
    """Read the stamps of a load table as the ends of intervals of one length, an hour or less.

    Args:
        table: The table.
        columns: Its time columns.
        values: A number for each row that holds load, and NaN for the others.
        series: A number for each row's series, in a long table.
        hourly: Whether to refuse anything but whole hours.
        published: Whether the layout is one of those that are known to be UTC and hour-ending.
    """
    instants = read_instants(table, columns, utc=published, series=series, values=values)
    limits.check_time_span(instants.index, table.path, table.place)
    stamps = instants.index.to_numpy("datetime64[us]")
    step = HOUR if published else _usual_step(stamps, series, table)
    if hourly and step != HOUR:
        raise InputError(
            f"{table.path}: has a row every {step / MINUTE:g} minutes, but hourly load is "
            "needed here"
        )
    ends = _on_step(stamps, step, series, table, columns[-1], whole_hours=hourly)
    marks_start = _marks_start(table, columns, instants, step, published)
    description = (
        f"times from {' + '.join(map(repr, columns))} ({instants.zone or 'UTC assumed'}, the "
        f"{'start' if marks_start else 'end'} of each {step / MINUTE:g} minutes)"
    )
    return Timeline(ends + step if marks_start else ends, step, instants.zone, description)


def _marks_start(
    table: Table, columns: Sequence[str], instants: Instants, step: np.timedelta64, published: bool
) -> bool:
    """Whether the stamps mark their intervals' starts. The file decides before the setting."""
    marked = "hour_ending" if published else instants.written.marks or marked_end(*columns)
    by_setting = table.reading.stamps == "hour_beginning"
    is_set = "stamps" in table.reading.model_fields_set
    if marked == "hour_ending" and by_setting:
        note("reading.stamps was not applied to files whose layout marks the hour's end")
    elif marked == "hour_beginning" and not by_setting:
        note(f"{table.path.name}: {columns[-1]!r} marks each interval's start; moved to its end")
    elif not (marked or is_set) and _fills_local_days(columns, instants, step):
        note(
            f"{table.path.name}: its days run from 00:00, as if each stamp began its interval, but "
            "were read as ending it. If they begin it, set reading.stamps (--stamps hour_beginning)"
        )
    return marked == "hour_beginning" if marked else by_setting


def _fills_local_days(columns: Sequence[str], instants: Instants, step: np.timedelta64) -> bool:
    """Whether the stamps run from a midnight to one step before a midnight, as starts would.

    Stamps in UTC do not count, because TELL's years run that way although they are hour-ending.
    """
    written = instants.written
    clock = written.clock[~np.isnat(written.clock)]
    in_utc = written.offset_s is not None and not written.offset_s.any()
    if in_utc or header_offset_s(" ".join(columns)) is not None or not len(clock):
        return False
    return not any((edge - EPOCH) % DAY for edge in (clock.min(), clock.max() + step))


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
    gaps = np.where(gaps > 0.9 * MINUTE, (gaps + MINUTE // 2) // MINUTE * MINUTE, gaps)
    step = _commonest(gaps)
    may_be_gaps = (len(gaps) < 3 and not (len(gaps) == 2 and step == DAY)) or (gaps == HOUR).any()
    if step > HOUR and may_be_gaps and not (gaps % HOUR).any():
        return HOUR
    if step > HOUR or HOUR % step:
        raise InputError(
            f"{table.path}: its stamps are mostly {step / MINUTE:,g} minutes apart. The step "
            "must be an hour, or a whole part of one. If another column holds the time, name it "
            f"with {option('time_column')}"
        )
    # A run of hourly energy in a table of quarter hours would pass for peaks with gaps between.
    coarser = (gaps[1:] == gaps[:-1]) & (gaps[1:] > step) & (gaps[1:] <= HOUR)
    runs = np.flatnonzero(np.diff(coarser, prepend=False, append=False)).reshape(-1, 2)
    if len(long_runs := runs[np.diff(runs).ravel() >= _LEAST_RUN_STEPS]):
        start = long_runs[0, 0]
        raise InputError(
            f"{table.place(rows[start])}: the step here is {gaps[start] / MINUTE:g} minutes, but "
            f"{step / MINUTE:g} elsewhere. Give each step a file of its own"
        )
    return step


def _on_step(
    stamps: np.ndarray,
    step: np.timedelta64,
    series: np.ndarray | None,
    table: Table,
    column: str,
    *,
    whole_hours: bool,
) -> np.ndarray:
    """Round away jitter, and leave out the few extra rows that lie between steps."""
    remainder = (stamps - EPOCH) % step
    known = remainder[~np.isnat(remainder)]
    if not known.any():
        return stamps
    # Hours in a time zone such as India's end at half past, and some meters read at five past.
    phase = np.timedelta64(0) if whole_hours else _commonest(known.astype("timedelta64[m]"))
    if min(phase, step - phase) <= _JITTER_SHARE * min(step, HOUR // 2):
        phase = np.timedelta64(0)
    late = (remainder - phase + step // 2) % step - step // 2
    rows = pd.DataFrame({"series": 0 if series is None else series, "at": stamps - late})
    nearest = pd.Series(np.abs(late)).groupby([rows["series"], rows["at"]]).transform("min")
    is_extra = (np.abs(late) > _JITTER_SHARE * step) | (np.abs(late) > nearest.to_numpy())
    between = f"between the steps of {step / MINUTE:g} minutes"
    if whole_hours or is_extra.mean() > _MOST_EXTRA_SHARE:
        table.refuse(is_extra, column, f"lies {between}")
    elif is_extra.any():
        first = table.place(int(is_extra.argmax()))
        note(f"{first}: left out {is_extra.sum():,} row(s) {between}, of which this is the first")
    if moved := int(((np.abs(late) > np.timedelta64(0)) & ~is_extra).sum()):
        note(f"{table.path.name}: {moved:,} stamps were rounded to the nearest step")
    return np.where(is_extra, NAT, stamps - late)
