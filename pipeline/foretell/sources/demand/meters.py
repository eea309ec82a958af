"""Any file of load series: meters, feeders or BAs, hourly or finer."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand import eia930, eia930_layouts
from foretell.sources.demand.readings import (
    Readings,
    long_readings,
    merge,
    note_later_wins,
    wide_readings,
    without_empty,
)
from foretell.sources.tables.cells import shown
from foretell.sources.tables.grids import UNNAMED
from foretell.sources.tables.table import Table, find_column
from foretell.sources.tables.time_columns import TIME_NAMES, find_time_columns
from foretell.sources.tables.times import header_clock

_SERIES_NAMES = (
    *("series", *eia930_layouts.BA_NAMES, "meter_id", "meter_number", "series_id", "site_id"),
    *("id", "meter", "site", "feeder", "name", "variable"),
)
_READING_NAMES = (*eia930_layouts.VALUE_NAMES, "kwh", "kw", "reading", "usage", "consumption")
_CALENDAR_NAMES = (*TIME_NAMES, "year", "month", "day", "minute", "weekday", "hour number")


def read_series(path: Path, reading: ReadingSettings | None = None) -> pd.DataFrame:
    """Times × series on an unbroken index of interval ends in UTC, whose `freq` is the step.

    The file has a time and a column for each series; or a row for each series and time; or a
    layout of EIA-930. Values stay as written, in the file's units, register readings too.
    """
    reading = reading or ReadingSettings()
    if path.is_dir():
        return eia930.read_demand([path], reading)
    table = eia930_layouts.open_table(path, reading)
    if eia930_layouts.is_eia930(table.columns):
        demand = eia930_layouts.read_layout(table, unnamed=path.name.partition(".")[0])
        return eia930.combine([demand], path, reading).rename_axis(columns=None)
    table.require_rows()
    readings = _readings(_without_units_row(table))
    return without_empty(merge(readings, path, note_later_wins), path)


def _without_units_row(table: Table) -> Table:
    first = [table.first_cells(column)[0] for column in table.columns]
    if len(table) == 1 or not any(first) or any(map(str.isdigit, "".join(first))):
        return table
    note(f"{table.place(0)}: skipped as a row of units ({listing(filter(None, first), 4)})")
    return table.where(np.arange(len(table)) > 0)


def _readings(table: Table) -> list[Readings]:
    times = find_time_columns(table)
    if not times:
        raise InputError(
            f"{table.path}: has no column of times such as 2019-07-01 14:00. "
            f"Its columns are {listing(map(shown, table.columns))}"
        )
    if not table.is_numeric(times[0]) and any(map(str.isdigit, times[0][:1])):
        raise InputError(f"{table.path}: has no header row. Add one that names the columns")
    _check_assumed_utc(table, times)
    others = [column for column in table.columns if column not in times]
    label = _series_column(table, times, others)
    numeric = [column for column in others if column != label and _is_series(table, column)]
    if label and (value := find_column(numeric, *_READING_NAMES)):
        numeric = [value]
    if not numeric:
        raise InputError(
            f"{table.path}: has no column of numbers among {listing(map(shown, others))}"
        )
    if skipped := [column for column in others if column != label and column not in numeric]:
        note(f"{table.path.name}: skipped the columns {listing(map(shown, skipped))}")
    if not label:
        return [wide_readings(table, times, {column: column for column in numeric}, hourly=False)]
    series, names = table.labels(label)
    return [
        long_readings(
            table,
            times,
            (series, [f"{name}: {column}" if name and numeric[1:] else name for name in names]),
            table.numbers(column),
            hourly=False,
        )
        for column in numeric
    ]


def _check_assumed_utc(table: Table, times: list[str]) -> None:
    """Stamps that nothing gives a zone are read as UTC, unless another column speaks against it."""
    stamp = table.first_cells(times[-1])[0]
    zoned = re.search(r":\d\d(\.\d+)? ?([AP]M ?)?(Z|[A-Z]{3}|[-+]\d)|^\d{10,}", stamp)
    if zoned or table.reading.timezone or header_clock(" ".join(times)):
        return
    advice = "set reading.timezone (--timezone)"
    if column := table.find("timezone", "tz", "utc_offset"):
        local = ~table.text(column).str.upper().isin(["UTC", "GMT", "Z", "0", "+00:00", ""])
        table.refuse(local.to_numpy(), column, f"says that the stamps are local: {advice}")
    else:
        note(f"{table.path.name}: stamps without a zone were read as UTC. If local, {advice}")


def _is_series(table: Table, column: str) -> bool:
    if find_column([column], *_CALENDAR_NAMES) or not table.is_numeric(column):
        return False
    is_row_number = column.startswith(UNNAMED) or find_column([column], "index", "row", "id")
    return not (is_row_number and (np.diff(table.numbers(column)) > 0).all())


def _series_column(table: Table, times: list[str], others: list[str]) -> str | None:
    """The column that names each row's series, if the table is long."""
    stamps = pd.DataFrame({column: table.labels(column)[0] for column in times})
    repeats = int(stamps.duplicated().sum())
    named = [c for alias in _SERIES_NAMES if (c := find_column(others, alias))]
    for column in [*named, *(c for c in others if not table.is_numeric(c))]:
        codes, names = table.labels(column)
        is_text = not table.is_numeric(column)
        if 2 * len(names) > len(table) and not is_text:
            continue  # a meter's readings under the name "meter"
        tells_apart = repeats - int(stamps.assign(_series=codes).duplicated().sum())
        if tells_apart > max(repeats / 2, 0.02 * len(table)):
            return column
        if column in named and (is_text or (len(others) > 1 and len(names) == 1)):
            return column
    return None
