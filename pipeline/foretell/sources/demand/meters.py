"""Any file of series for cleaning: meters, feeders or BAs, hourly or finer."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.errors import InputError, collect_notes, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources import packing
from foretell.sources.demand import eia930, eia930_layouts
from foretell.sources.demand.eia930_api import is_json
from foretell.sources.demand.eia930_layouts import BA_NAMES, HEADER_NAMES, is_eia930
from foretell.sources.demand.eia930_subregions import subregion_in_name
from foretell.sources.demand.readings import (
    Disagreement,
    Readings,
    long_readings,
    merge,
    note_later_wins,
    wide_readings,
    without_empty,
)
from foretell.sources.demand.series_columns import series_key, series_labels, value_columns
from foretell.sources.geography.region_names import ba_in_name
from foretell.sources.paths import files_under
from foretell.sources.tables import decoding
from foretell.sources.tables.cells import option, shown, spreadsheet_text
from foretell.sources.tables.headers import find_column
from foretell.sources.tables.joining import PART, read_together
from foretell.sources.tables.numbered_hours import with_stamps
from foretell.sources.tables.table import Table, read_header
from foretell.sources.tables.time_columns import (
    chosen_time_columns,
    find_time_columns,
    has_even_steps,
    holds_dates,
)
from foretell.sources.tables.units import unit_in


def read_series(path: Path, reading: ReadingSettings | None = None) -> pd.DataFrame:
    """Read the series in a file, or in a workbook, folder or zip of similar tables.

    A table may have a column for each series, a row for each series and time, its times across the
    columns, or a layout of EIA-930.

    Args:
        path: The file or folder.
        reading: Settles what a file leaves unclear.

    Returns:
        Intervals × series, on an unbroken index of interval ends in UTC whose `freq` is the step.
        Values stay in the file's units, and meter readings stay cumulative. ``attrs["how_read"]``
        says in one line what each column was taken for.
    """
    reading = reading or ReadingSettings()
    is_chosen = reading.time_column or reading.series_column or reading.value_column
    if not is_chosen and (demand := _published_demand(path, reading)) is not None:
        demand.attrs["how_read"] = f"Read {path.name} as EIA-930 ({demand.attrs['demand_column']})"
        return demand
    tables = read_together(path, HEADER_NAMES, reading, has_even_steps, sheet=reading.sheet)
    try:
        return _merged(path, [_readings(table) for table in tables])
    except Disagreement:
        if len(tables) == 1:
            raise
    return _merged(path, [_readings(table, apart=True) for table in tables])


def _merged(path: Path, found: list[list[Readings]]) -> pd.DataFrame:
    parts = [part for each in found for part in each]
    _require_alike(parts)
    wide = without_empty(merge(parts, path, note_later_wins, files_agree=True), path)
    ways = dict.fromkeys(each[0].description for each in found)
    wide.attrs["how_read"] = f"Read {path.name}: {listing(ways, 3)}"
    return wide


def _published_demand(path: Path, reading: ReadingSettings) -> pd.DataFrame | None:
    """Read a file in a layout of EIA-930, or a folder or zip of BAs' files. Otherwise, None."""
    if path.is_dir():
        files = [f for f in files_under(path) if f.name.lower().endswith(eia930.DEMAND_SUFFIXES)]
        headers = [_header(file, reading) for file in files]
        of_bas = sum(map(_holds_ba_demand, files, headers))
        if any(map(is_eia930, headers)) or 2 * of_bas > sum(len(header) > 1 for header in headers):
            return eia930.read_recent_demand([path], reading)
    elif decoding.container(path) == "text" and packing.is_bundle(path):
        with packing.unpacked(path) as folder:
            return _published_demand(folder, reading)
    elif is_eia930(_header(path, reading)):
        table, name = eia930_layouts.open_table(path, reading), path.name.partition(".")[0]
        demand = eia930_layouts.read_layout(table, unnamed=name, subregions=True)
        return eia930.combine([demand], path, reading).rename_axis(columns=None)
    return None


def _header(path: Path, reading: ReadingSettings) -> list[str]:
    """A file's column names; none if it cannot be read, which its own reader then reports."""
    try:
        if decoding.container(path) == "text" and is_json(path, reading):
            return ["period", "respondent"]
        with collect_notes():
            return read_header(path, expect=HEADER_NAMES, reading=reading)
    except InputError:
        return []


def _holds_ba_demand(path: Path, header: list[str]) -> bool:
    has_ba = ba_in_name(path.name) or subregion_in_name(path.name) or find_column(header, *BA_NAMES)
    return bool(has_ba and find_column(header, *eia930_layouts.VALUE_NAMES))


def _readings(table: Table, *, apart: bool = False) -> list[Readings]:
    """A table's series. With `apart`, each file or sheet has series of its own."""
    table.require_rows()
    table = with_stamps(_without_second_header(table))
    times = _time_columns(table)
    key = series_key(table, times)
    key = list(dict.fromkeys([PART, *key])) if apart else key
    columns = value_columns(table, times, key)
    if key or len(columns) == 1:
        parts = _long_series(table, times, key, columns)
    else:
        names = {column: spreadsheet_text(column) for column in columns}
        parts = [wide_readings(table, times, names, hourly=False)]
    if parts[0].timezone is None:
        note(
            f"{table.path.name}: stamps without a time zone were read as UTC. If local, set "
            f"{option('timezone')}"
        )
    count = len(table.labels(PART)[1]) if PART in table.columns else 1
    joined = f"{count} tables joined; " if count > 1 else ""
    keyed = f"series from {' and '.join(map(shown, key))}; " if key else ""
    description = (
        f"{joined}{parts[0].description}; {keyed}values from {listing(map(shown, columns), 4)}"
    )
    header = f"{columns[0]} {table.units_row.get(columns[0], '')}"
    unit = unit_in(header) if len(columns) == 1 else None
    return [replace(part, description=description, unit=unit) for part in parts]


def _long_series(
    table: Table, times: list[str], key: list[str], columns: list[str]
) -> list[Readings]:
    """The readings in each column of values. Without a `key`, the one column names the series."""
    series, names = series_labels(table, key)
    names = names if key else [spreadsheet_text(columns[0])]
    values = {column: _in_one_unit(table, column, series) for column in columns}
    parts = []
    for column in columns:
        own_names = [f"{name}: {column}" if name and len(columns) > 1 else name for name in names]
        parts.append(long_readings(table, times, (series, own_names), values[column], hourly=False))
    return parts


def _without_second_header(table: Table) -> Table:
    """Skip a first row that has no digit: it holds units, or a translation of the header."""
    first = [table.first_cells(column)[0] for column in table.columns if column != PART]
    if len(table) == 1 or not any(first) or any(map(str.isdigit, "".join(first))):
        return table
    note(f"{table.place(0)}: skipped as a row of units ({listing(filter(None, first), 4)})")
    repeats = [table.text(c) == cell for c, cell in zip(table.columns, first, strict=False)]
    rest = table.where(~np.all(repeats, axis=0))
    rest.require_rows()
    return rest


def _time_columns(table: Table) -> list[str]:
    chosen_time_columns(table)  # refuses a name that is not there
    times = find_time_columns(table)
    if not times:
        raise InputError(
            f"{table.path}: has no column of times such as 2019-07-01 14:00. Name it with "
            f"{option('time_column')}. Its columns are {listing(map(shown, table.columns))}"
        )
    if holds_dates(table, times[0]) and times[0][:1].isdigit():
        raise InputError(f"{table.path}: has no header row. Add one that names the columns")
    return times


def _in_one_unit(table: Table, column: str, series: np.ndarray) -> np.ndarray:
    """A column's values, with each series in the unit that its first row has."""
    values = table.numbers(column)
    if table.unit_column is None or unit_in(column):
        return values
    codes, labels = table.labels(table.unit_column)
    units = [unit_in(label) for label in labels]
    stated = pd.Series(codes).where(np.array(list(map(bool, units)))[codes] & ~np.isnan(values))
    first = stated.groupby(series).transform("first").where(stated.notna())
    first_codes = np.where(first.isna(), codes, first.fillna(0)).astype(int)
    is_energy = np.array([bool(unit and unit.is_energy) for unit in units])
    cause = f"is power in some rows of a series and energy in others. Set {option('series_column')}"
    table.refuse(is_energy[codes] != is_energy[first_codes], table.unit_column, cause)
    sizes = np.array([unit.to_mwh() if unit else 1.0 for unit in units])
    factors = sizes[codes] / sizes[first_codes]
    if changed := np.count_nonzero(factors != 1):
        note(f"{table.path.name}: {changed:,} values were converted to their series' first unit")
    return values * factors


def _require_alike(parts: list[Readings]) -> None:
    """Refuse to read tables together if they differ in their step, or in a series' unit."""
    units: dict[str, Readings] = {}
    for part in parts:
        if part.step != parts[0].step:
            raise InputError(
                f"{part.path}: holds tables with different steps. Read each one separately, "
                f"with {option('sheet')} in a workbook"
            )
        for name in part.names if part.unit else ():
            if (other := units.setdefault(name, part)).unit != part.unit:
                raise InputError(
                    f"{part.path}: has {name} in {part.unit}, but {other.path.name} has it "
                    f"in {other.unit}"
                )
