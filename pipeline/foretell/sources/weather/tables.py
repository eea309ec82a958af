"""Weather in tables: BA means, TELL's compiled history, and county means."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.settings.model import BA_VARIABLES
from foretell.settings.reading import ReadingSettings
from foretell.sources.geography import county_codes
from foretell.sources.geography.region_names import ba_in_name
from foretell.sources.tables.table import Table, find_column, read_header, read_table
from foretell.sources.tables.time_columns import date_part_columns, find_time_columns, read_stamps
from foretell.sources.weather.variables import (
    QUANTITIES,
    WRF_VARIABLES,
    in_standard_unit,
    is_known_unit,
)

_BA = ("BA", "BA_Code", "Balancing Authority")
_COUNTY = ("FIPS", "county_fips")
_ONLY_IN_TELL_HISTORY = ("Adjusted_Demand_MWh", "Total_Population")
_HEADER_WORDS = (*QUANTITIES, "Time_UTC", *_COUNTY)
_VARIABLE_HEADER = re.compile(
    rf"({'|'.join(QUANTITIES)})(?:\s*[(\[](?P<bracketed>.*)[)\]]|[\s_,]+(?P<suffix>.+))?", re.I
)
_HOUR_IN_NAME = re.compile(r"(\d{4})[_-](\d\d)[_-](\d\d)[_T-](\d\d)(?!\d)")

_Columns = dict[str, list[tuple[str, str | None]]]


@dataclass(frozen=True)
class WeatherRows:
    """Some of a file's weather, a row for each hour and region. Stamps are UTC with no zone."""

    path: Path
    hours: np.ndarray
    regions: pd.Categorical
    values: dict[str, np.ndarray]


def table_level(path: Path, reading: ReadingSettings | None = None) -> str | None:
    """Tell from the header what a table holds: ``"ba"`` or ``"county"`` means, or no weather."""
    header = read_header(path, expect=_HEADER_WORDS, reading=reading)
    if not _variable_columns(header):
        return None
    return "county" if find_column(header, *_COUNTY) else "ba"


def read_weather_table(
    path: Path, reading: ReadingSettings | None = None
) -> tuple[str, WeatherRows] | None:
    """A table's level (as `table_level`) and rows, in standard units; None if it has no weather."""
    table = read_table(path, expect=_HEADER_WORDS, reading=reading)
    columns = _variable_columns(table.columns)
    if not columns:
        return None
    table, columns = _with_units_row_applied(table, columns)
    table.require_rows()
    county_column = table.find(*_COUNTY)
    if county_column:
        return "county", _county_rows(table, county_column, columns)
    values = _read_variables(table, columns, BA_VARIABLES)
    hours = _hours(table, _time_columns(table) or [table.require("Time_UTC")])
    return "ba", WeatherRows(path, hours, _bas(table), values)


def _variable_columns(header: Sequence[str]) -> _Columns:
    """For each variable, its columns with the unit they declare: ``T2 (°C)``, ``Q2_g_per_kg``."""
    found: _Columns = {}
    for column in header:
        match = _VARIABLE_HEADER.fullmatch(column)
        if match and (not match["suffix"] or is_known_unit(match[1].upper(), match["suffix"])):
            unit = match["bracketed"] or match["suffix"]
            found.setdefault(match[1].upper(), []).append((column, unit))
    return found


def _with_units_row_applied(table: Table, columns: _Columns) -> tuple[Table, _Columns]:
    """Some programs write the units in a row beneath the header."""
    temperatures = table.first_cells(columns["T2"][0][0]) if "T2" in columns else []
    if not temperatures or not is_known_unit("T2", temperatures[0]):
        return table, columns
    is_first = np.arange(len(table)) == 0
    units = table.where(is_first)
    return table.where(~is_first), {
        name: [(column, unit or units.text(column).iloc[0] or None) for column, unit in found]
        for name, found in columns.items()
    }


def _read_variables(table: Table, columns: _Columns, names: Sequence[str]) -> dict[str, np.ndarray]:
    missing = [name for name in names if name not in columns]
    if missing:
        why = ""
        if missing == ["WSPD"] and "U10" in columns:
            why = ". A BA's wind speed is the mean of its counties' speeds, not that of U10 and V10"
        raise InputError(f"{table.path}: lacks {listing(missing)}; it needs {listing(names)}{why}")
    values = {}
    for name in names:
        (column, unit), *repeats = columns[name]
        if repeats:
            raise InputError(f"{table.path}: both {column!r} and {repeats[0][0]!r} hold {name}")
        converted = in_standard_unit(name, table.numbers(column), unit, _refusal(table, column))
        values[name] = converted.astype(np.float32)
    return values


def _refusal(table: Table, column: str) -> Callable[[int, str], InputError]:
    return lambda row, cause: table.error(row, column, cause)


def _time_columns(table: Table) -> list[str]:
    if column := table.find("Time_UTC"):
        return [column]
    if len(table.columns) == len(_variable_columns(table.columns)) + 1 and table.find(*_COUNTY):
        return []  # No column is left, and a year has 8,760 such files to search.
    return date_part_columns(table.columns) or find_time_columns(table)


def _hours(table: Table, columns: Sequence[str]) -> np.ndarray:
    """The stamps as they stand: `reading.stamps` is about load, while WRF's values are instants."""
    is_tell_history = len(columns) > 2 and bool(table.find(*_ONLY_IN_TELL_HISTORY))  # so in UTC
    region = table.find(*_BA, *_COUNTY)
    series = table.labels(region)[0] if region and table.reading.timezone else None
    stamps = read_stamps(table, columns, utc=is_tell_history, series=series)
    hours = stamps.tz_localize(None).to_numpy()
    table.refuse(hours != hours.astype("M8[h]"), columns[-1], "is not on the hour")
    return hours


def _bas(table: Table) -> pd.Categorical:
    column = table.find(*_BA)
    if column is None:
        return pd.Categorical.from_codes(np.zeros(len(table), np.int8), [_ba_of_file(table.path)])
    positions, spellings = table.labels(column)
    bas = pd.Categorical([spelling.upper() for spelling in spellings])[positions]
    table.refuse(bas == "", column, "is not a BA")
    return bas


def _ba_of_file(path: Path) -> str:
    for name in (path.name, path.parent.name):
        if ba := ba_in_name(name, first_word_wins=True):
            return ba
    raise InputError(
        f"{path}: does not say whose weather it is. Start its name with the BA's code, as in "
        "ERCO_WRF_Hourly_Mean_Meteorology_2039.csv, or give it a BA column"
    )


def _county_rows(table: Table, column: str, columns: _Columns) -> WeatherRows:
    has_speed_only = "WSPD" in columns and "U10" not in columns
    values = _read_variables(table, columns, BA_VARIABLES if has_speed_only else WRF_VARIABLES)
    times = _time_columns(table)
    hours = _hours(table, times) if times else np.full(len(table), _hour_in_name(table.path))
    fips = table.fips(column)
    for old, new in county_codes.RENAMED.items():
        if new not in fips:
            fips = np.where(fips == old, new, fips)
    counties = regions.counties().index
    positions = counties.get_indexer(fips)
    known = positions >= 0
    if not known.any():
        raise table.error(0, column, "no row is for a county of the contiguous US")
    unknown = np.unique(fips[~known & ~county_codes.is_outside(fips)])
    if len(unknown):
        note(f"weather is not used for the unknown counties {listing(unknown)}")
    return WeatherRows(
        table.path,
        hours[known],
        pd.Categorical.from_codes(positions[known], counties),
        {name: column_values[known] for name, column_values in values.items()},
    )


def _hour_in_name(path: Path) -> np.datetime64:
    match = _HOUR_IN_NAME.search(path.name)
    try:
        return np.datetime64("{}-{}-{}T{}".format(*match.groups()) if match else path.name, "us")
    except ValueError:
        raise InputError(
            f"{path}: county means need their hour in the file's name, as in "
            "2019_07_25_19_UTC_County_Mean_Meteorology.csv, or a Time_UTC column"
        ) from None
