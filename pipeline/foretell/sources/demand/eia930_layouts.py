"""The layouts of hourly demand of BAs and subregions, recognised by their columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.eia930_api import NotDemand, is_json, read_reply
from foretell.sources.demand.eia930_subregions import (
    known_subregion,
    subregion_in_name,
    subregion_name,
)
from foretell.sources.demand.readings import Readings, long_readings, wide_readings
from foretell.sources.geography.region_names import ba_in_name, region_in_header, region_of
from foretell.sources.tables import decoding
from foretell.sources.tables.cells import name_key, shown
from foretell.sources.tables.headers import find_column
from foretell.sources.tables.table import Table, read_header, read_table
from foretell.sources.tables.time_columns import TIME_NAMES, date_part_columns, find_time_columns

Kind = Literal["adjusted", "reported", "unlabelled"]

BA_NAMES = ("Balancing Authority", "BA", "BA code", "respondent", "balancing_authority_code_eia")
_ADJUSTED = (
    *("Demand (MW) (Adjusted)", "Adjusted demand", "Adjusted D", "Adjusted_Demand_MWh"),
    *("demand_adjusted_mwh", "adjusted", "cleaned demand (MW)", "cleaned_mwh", "cleaned"),
)
_REPORTED = (
    *("Demand (MW)", "Demand", "D", "raw demand (MW)", "demand_reported_mwh"),
    *("reported demand", "reported_mwh", "reported"),
)
_UNLABELLED = ("demand_mwh", "load_mwh", "load_mw", "load", "mwh", "mw", "value")
VALUE_NAMES = (*_ADJUSTED, *_REPORTED, *_UNLABELLED)
HEADER_NAMES = (*BA_NAMES, *VALUE_NAMES, *TIME_NAMES, "year", "month", "day")

_BULK_TIME = "UTC Time at End of Hour"
_SUBREGION = ("Sub-Region", "subba", "balancing_authority_subregion_code_eia")
_PUBLISHED_COLUMNS = (*HEADER_NAMES, *_SUBREGION, "parent", "type", "value-units", "minute")


@dataclass(frozen=True)
class Demand:
    """One file's demand in MWh, the column that it came from, and what kind of series that is."""

    readings: Readings
    column: str
    kind: Kind


def open_table(path: Path, reading: ReadingSettings) -> Table:
    """Read a file of load, leaving out the many other columns of EIA's own layouts."""
    container, wanted = decoding.container(path), (*_PUBLISHED_COLUMNS, *reading.value_column)
    if container == "text" and is_json(path, reading):
        return read_reply(path, reading)
    if container == "workbook":  # reading only its header would cost as much as reading it all
        table = read_table(path, expect=HEADER_NAMES, columns=wanted, reading=reading)
        if published_times(table.columns):
            return table
        return read_table(path, expect=HEADER_NAMES, reading=reading)
    header = read_header(path, expect=HEADER_NAMES, reading=reading)
    if len(header) < 2:
        raise NotDemand(f"{path}: is not a table of a time and a value column")
    columns = wanted if published_times(header) else None
    try:
        return read_table(path, expect=HEADER_NAMES, columns=columns, reading=reading)
    except InputError as error:
        if find_column(header, *TIME_NAMES, "year", *regions.balancing_authorities().index):
            raise
        raise NotDemand(str(error)) from error  # prose, most likely


def published_times(header: Sequence[str]) -> list[str]:
    """The time columns if the layout is EIA's or TELL's, whose stamps end hours in UTC; else []."""
    for time, *others in (
        (_BULK_TIME, "Balancing Authority"),
        ("UTC time", "BA", "Adjusted D"),
        ("UTC time", "BA", "Adjusted demand"),
        ("period", "respondent"),
        ("period", "subba"),
    ):
        if (column := find_column(header, time)) and all(find_column(header, o) for o in others):
            return [column]
    return date_part_columns(header) if find_column(header, "Adjusted_Demand_MWh") else []


def is_eia930(header: Sequence[str]) -> bool:
    """Whether these are the columns of a publisher's layout, Ruggles et al.'s included."""
    ruggles = find_column(header, "forecast demand (MW)") and find_column(header, "date_time")
    long = find_column(header, *BA_NAMES) and find_column(header, *_ADJUSTED, *_SUBREGION)
    return bool(published_times(header) or ruggles or long)


def ba_labels(table: Table, column: str) -> tuple[np.ndarray, list[str]]:
    """As `Table.labels`, for a column of BA codes."""
    series, names = table.labels(column)
    codes = [name.upper() for name in names]
    odd = np.array([not re.fullmatch(r"[A-Z0-9_-]*", code) for code in codes], bool)
    table.refuse(odd[series], column, "is not the code of a BA, such as ERCO")
    return series, codes


def read_layout(table: Table, *, unnamed: str | None = None, subregions: bool = False) -> Demand:
    """Recognise a table's layout, and read its demand in MWh.

    Args:
        table: As from `open_table`.
        unnamed: The name to give a lone series, if the file's name has no BA's code.
        subregions: Whether subregions are read too. If not, a table of them raises `NotDemand`.
    """
    subregion_column = table.find(*_SUBREGION)
    named_subregion = None if table.find(*BA_NAMES) else subregion_in_name(table.path.name)
    if not subregions and (subregion_column or named_subregion):
        raise NotDemand(
            f"{table.path}: holds the demand of subregions, not of whole BAs. "
            "It belongs in inputs.recent_demand"
        )
    published = published_times(table.columns)
    times = published or find_time_columns(table)
    ba_column = table.find(*BA_NAMES, "parent" if subregion_column else "series")
    if series_name := table.reading.series_column:  # it may be meant for another file
        ba_column = ba_column if subregion_column else table.match(series_name) or ba_column
    is_long = ba_column or subregion_column or published
    if times and not is_long and (named := _series_columns(table, times, subregions)):
        return Demand(_wide_mwh(table, times, named), "one for each BA", "unlabelled")
    if not times or not table.match(*table.reading.value_column, *VALUE_NAMES):
        raise NotDemand(
            f"{table.path}: has no {'demand' if times else 'time'} column. A demand file needs a "
            "time, and either a column such as demand_mwh or a column for each BA. Its columns "
            f"are {listing(map(shown, table.columns), 6)}"
        )
    table = _demand_rows(table)
    if table.find("date_time") and table.find("demand (MW)", "raw demand (MW)"):
        # Ruggles et al.'s stamps are known. Setting `stamps` outright spares them a note.
        table = table.read_with(stamps=table.reading.stamps)
    if published and name_key(published[0]) == name_key(_BULK_TIME):
        table = _with_bulk_date_order(table, published[0])
    column, kind, values = _demand_values(table, whole=bool(published))
    if subregion_column:
        labels = _subregion_labels(table, ba_column, subregion_column)
    elif ba_column:
        series, names = ba_labels(table, ba_column)
        labels = series, [known_subregion(name) or name for name in names]
    elif name := named_subregion or ba_in_name(table.path.name) or unnamed:
        labels = np.zeros(len(table), np.int32), [name]
    else:
        raise NotDemand(
            f"{table.path}: does not say which BA it is for. Add a column 'ba', or put the BA's "
            "code in the file's name, as in ERCO.csv"
        )
    readings = long_readings(table, times, labels, values, hourly=True, published=bool(published))
    return Demand(readings, column, kind)


def _subregion_labels(
    table: Table, ba_column: str | None, column: str
) -> tuple[np.ndarray, list[str]]:
    """As `Table.labels`, for each row's BA and subregion together."""
    code_rows, codes = table.labels(column)
    if ba_column:
        ba_rows, bas = ba_labels(table, ba_column)
    else:
        ba_rows, bas = np.zeros_like(code_rows), [ba_in_name(table.path.name) or ""]
    series, pairs = pd.factorize(ba_rows.astype(np.int64) * len(codes) + code_rows)
    names = [subregion_name(bas[pair // len(codes)], codes[pair % len(codes)]) for pair in pairs]
    unplaced = np.array([name is None for name in names], bool)
    table.refuse(unplaced[series], column, "is not a known subregion: give its BA in 'ba'")
    return series.astype(np.int32), [name or "" for name in names]


def _series_columns(table: Table, times: Sequence[str], subregions: bool) -> dict[str, str]:
    """The columns that are named for a BA or subregion: ``erco_demand_mwh``, ``PJM-DOM``."""
    bas = {}
    for column in table.columns:
        name = region_in_header(column, "mw", "mwh")
        subregion = (
            known_subregion(name_key(name).upper()) if subregions and "&" not in name else None
        )
        if (code := subregion or region_of(name, "ba")) and table.find(column):
            bas[column] = str(code)
    if bas and (others := [c for c in table.columns if c not in bas and c not in times]):
        note(f"{table.path.name}: skipped the columns that name no BA: {listing(others)}")
    return bas


def _wide_mwh(table: Table, times: Sequence[str], names: dict[str, str]) -> Readings:
    factors = [np.unique(table.mwh_per_value(column)) for column in names]
    if any(len(each) > 1 for each in factors):
        raise InputError(f"{table.path}, column {table.unit_column!r}: give all rows one unit")
    readings = wide_readings(table, times, names, hourly=True)
    if not len(table):
        return readings
    return replace(readings, values=readings.values * np.concatenate(factors)[readings.series])


def _demand_rows(table: Table) -> Table:
    """Keep only the rows of demand, which the API mixes with forecasts and generation."""
    if not (table.find("value") and (type_column := table.find("type"))):
        return table
    types = table.text(type_column).str.upper()
    demand = table.where(types.isin(["D", "DEMAND"]).to_numpy())
    if not len(demand):
        raise NotDemand(
            f"{table.path}: has no rows of type D (demand), only {listing(types.unique())}"
        )
    if units := demand.find("value-units"):
        in_mwh = demand.text(units).map(name_key).isin(["megawatthours", "mwh", ""])
        demand.refuse(~in_mwh.to_numpy(), units, "is not megawatthours")
    return demand


def _with_bulk_date_order(table: Table, time_column: str) -> Table:
    """Read the month first if the stamps are as EIA writes them, and not saved by a spreadsheet."""
    as_published = r"\d\d/\d\d/\d{4} \d\d?:00:00 [AP]M"
    if not all(re.fullmatch(as_published, cell) for cell in table.first_cells(time_column) if cell):
        return table
    return table.read_with(date_order="month_first")


def _demand_values(table: Table, *, whole: bool) -> tuple[str, Kind, np.ndarray]:
    """The name, kind and MWh of the column that is asked for, or of the next best with values."""
    choices: list[tuple[Kind, Sequence[str]]] = [("adjusted", _ADJUSTED), ("reported", _REPORTED)]
    if table.reading.demand_column == "reported":
        choices.reverse()
    is_api = find_column(table.columns, "respondent", "subba")
    choices.append(("reported" if is_api else "unlabelled", _UNLABELLED))
    choices.insert(0, ("unlabelled", table.reading.value_column))
    found = []
    for kind, aliases in choices:
        if column := table.match(*aliases):
            values = table.numbers(column, whole=whole)
            found.append((column, kind, values if whole else values * table.mwh_per_value(column)))
            if not np.isnan(found[-1][2]).all():
                return found[-1]
    return found[0]
