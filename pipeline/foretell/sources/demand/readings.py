"""Readings of named series from one file, and merging several files into one unbroken table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.sources import limits
from foretell.sources.tables.cells import option
from foretell.sources.tables.table import Table
from foretell.sources.tables.timeline import read_timeline
from foretell.sources.tables.units import Unit

_FEW_CORRECTIONS = 4  # however short a series, this many rows may correct earlier ones
_MOST_CORRECTED_SHARE = 0.2


class Disagreement(InputError):
    """Much of a series has two values for one time."""


@dataclass(frozen=True)
class Readings:
    """One file's values, as arrays with an entry for each series and time.

    Attributes:
        series: The position in `names` of each value's series.
        ends: The end of each value's interval, in UTC.
        timezone: The time zone that the stamps were read in, or None if nothing gave one.
        description: How the file was read, for a message.
        unit: The unit of the values, where it is known.
    """

    path: Path
    names: list[str]
    series: np.ndarray
    ends: np.ndarray
    values: np.ndarray
    step: np.timedelta64
    timezone: str | None = "UTC"
    description: str = ""
    unit: Unit | None = None


def long_readings(
    table: Table,
    time_columns: Sequence[str],
    labels: tuple[np.ndarray, list[str]],
    values: np.ndarray,
    *,
    hourly: bool,
    published: bool = False,
) -> Readings:
    """Read a table with a row for each series and time. `labels` is as from `Table.labels`."""
    series, names = labels
    filled = ~np.isnan(values)
    nameless = np.array([not name for name in names], bool)[series]
    if (nameless & filled).any():
        raise InputError(f"{table.place(int((nameless & filled).argmax()))}: names no series")
    timeline = read_timeline(
        table, time_columns, values, series, hourly=hourly, published=published
    )
    kept = ~np.isnat(timeline.ends) & ~nameless
    return Readings(
        table.path,
        names,
        series[kept],
        timeline.ends[kept],
        values[kept],
        timeline.step,
        timeline.zone,
        timeline.description,
    )


def wide_readings(
    table: Table, time_columns: Sequence[str], names: Mapping[str, str], *, hourly: bool
) -> Readings:
    """Read a table with a column for each series. `names` gives each column's series."""
    values = np.array([table.numbers(column) for column in names])
    totals = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
    timeline = read_timeline(table, time_columns, totals, hourly=hourly)
    kept = ~np.isnat(timeline.ends)
    series = np.repeat(np.arange(len(names), dtype=np.int32), kept.sum())
    ends = np.tile(timeline.ends[kept], len(names))
    return Readings(
        table.path,
        list(names.values()),
        series,
        ends,
        values[:, kept].ravel(),
        timeline.step,
        timeline.zone,
        timeline.description,
    )


def merge(
    parts: Sequence[Readings],
    source: object,
    on_conflict: Callable[[str], None],
    *,
    files_agree: bool = False,
) -> pd.DataFrame:
    """Merge readings that share a step into one table of times × series, on an unbroken index.

    A value replaces a blank, and a later value replaces an earlier one. `on_conflict` is given a
    message where two values differ. If much of a series differs within one of the `parts`,
    `Disagreement` is raised; with `files_agree`, that holds between parts too. The series are in
    their order of appearance.
    """
    parts = [part for part in parts if len(part.ends)]
    if not parts:
        raise InputError(f"{source}: has no rows of data")
    step = parts[0].step
    first, last = _period(parts, source)
    names = list(dict.fromkeys(name for part in parts for name in part.names if name))
    positions = {name: position for position, name in enumerate(names)}
    steps = int((last - first) // step) + 1
    limits.check_value_count(steps, len(names), source)
    index = pd.date_range(
        first, periods=steps, freq=pd.Timedelta(step), tz="UTC", name="time_utc", unit="us"
    )
    grid = np.full(len(names) * steps, np.nan)
    for part in parts:
        filled = ~np.isnan(part.values)
        values = part.values[filled]
        series = np.array([positions.get(name, 0) for name in part.names])[part.series[filled]]
        at = series * steps + (part.ends[filled] - first) // step
        earlier = grid[at]
        grid[at] = values
        kept = grid[at]
        for replaced, what in ((earlier, "an earlier file's"), (values, "a later row's")):
            # The tolerance makes a value equal to its own copy in single precision.
            differs = np.flatnonzero(np.abs(replaced - kept) > 2e-7 * np.abs(kept))
            if len(differs) > _FEW_CORRECTIONS and (files_agree or replaced is values):
                _refuse_many_conflicts(part.path, names, series, differs)
            if len(differs):
                row = differs[0]
                on_conflict(
                    f"{part.path.name}: {len(differs):,} of its values differ from {what} for the "
                    f"same series and time, first {names[series[row]]} at "
                    f"{index[at[row] % steps]:%Y-%m-%d %H:%M} UTC: {replaced[row]:,.10g}, then "
                    f"{kept[row]:,.10g}"
                )
    return pd.DataFrame(grid.reshape(-1, steps).T, index=index, columns=names, copy=False)


def _refuse_many_conflicts(
    path: Path, names: list[str], series: np.ndarray, differs: np.ndarray
) -> None:
    conflicts, rows = (
        np.bincount(each, minlength=len(names)) for each in (series[differs], series)
    )
    allowed = np.maximum(_FEW_CORRECTIONS, _MOST_CORRECTED_SHARE * rows)
    for at in np.flatnonzero(conflicts > allowed)[:1]:
        raise Disagreement(
            f"{path}: {conflicts[at]:,} of the {rows[at]:,} values of {names[at]} share their "
            "time with another that differs. Is a column missing that tells them apart? If it is "
            f"there, name it with {option('series_column')}; in a workbook, choose a --sheet"
        )


def note_later_wins(conflict: str) -> None:
    """Report a conflict that the merge rule has settled."""
    note(f"{conflict}. The later one was kept")


def _period(parts: Sequence[Readings], source: object) -> tuple[np.datetime64, np.datetime64]:
    """The first and last stamp of all the files, which together must be within the limits."""
    year = np.timedelta64(365, "D")
    marks = [np.append(np.arange(p.ends.min(), p.ends.max(), year), p.ends.max()) for p in parts]
    owners = np.repeat(np.arange(len(parts)), [len(each) for each in marks])
    stamps = np.concatenate(marks)
    limits.check_time_span(
        pd.Index(stamps), source, lambda at: str(parts[owners[at]].path), strays=False
    )
    return stamps.min(), stamps.max()


def without_empty(
    wide: pd.DataFrame, source: object, reason: Callable[[str], str] = lambda _: "no values"
) -> pd.DataFrame:
    """Leave out the series that have no value at all, and note each with its `reason`."""
    empty = wide.columns[wide.isna().all()]
    if len(empty) == len(wide.columns):
        raise InputError(f"{source}: has no values for {listing(empty)} ({reason(empty[0])})")
    for why, names in sorted(empty.groupby(empty.map(reason)).items()):
        note(f"Left out, {why}: {listing(names, 20)}")
    return wide.drop(columns=empty)
