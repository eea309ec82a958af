"""Large flat loads: a table of MW by region and year, which has no hours."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.settings.perturbations import Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.profile_times import HOUR_COLUMNS
from foretell.sources.geography import region_names
from foretell.sources.geography.region_names import Region
from foretell.sources.paths import YEAR_PATTERN, years_in
from foretell.sources.tables.cells import shown
from foretell.sources.tables.headers import columns_with_words, find_column, split_unit
from foretell.sources.tables.table import Table, read_header, read_table
from foretell.sources.tables.time_columns import TIME_NAMES
from foretell.sources.tables.time_parts import year_numbers

_YEAR_COLUMNS = ("year", "t")
_YEAR = re.compile(f"{YEAR_PATTERN}(?:[., ]0)?")
_WITHIN_A_YEAR = {"hour", "he", "time", "timestamp", "datetime", "date", "month", "day", "period"}
_REGION_COLUMNS = (
    *(name for names in region_names.COLUMNS.values() for name in names),
    *region_names.ANY_LEVEL_COLUMNS,
)


@dataclass(frozen=True)
class FlatLoads:
    """Each region's MW by year, in the years that its rows give."""

    level: str
    mw: dict[Region, list[pd.Series]]
    """A region has several series where the file names its parts, such as a former county."""

    def in_year(self, year: int) -> pd.Series:
        """MW by region: linear between its years, 0 before the first, and level after the last."""
        return pd.Series(
            {
                region: sum(np.interp(year, part.index, part, left=0) for part in parts)
                for region, parts in self.mw.items()
            }
        )


def read_flat_loads(
    path: Path, perturbation: Perturbation, reading: ReadingSettings | None = None
) -> FlatLoads | None:
    """Read a table of MW by year; None if the file is of another kind, such as an hourly profile.

    It may be long (ReEDS's ``*loadsitereg, t, MW`` too), or have a column for each year or region.
    """
    time_column = perturbation.time_column or (reading or ReadingSettings()).time_column
    year_names = (time_column, *_YEAR_COLUMNS) if time_column else _YEAR_COLUMNS
    expect = (*year_names, *TIME_NAMES, *HOUR_COLUMNS, *_REGION_COLUMNS)
    header = read_header(path, expect=expect, sheet=perturbation.sheet, reading=reading)
    year_column = find_column(header, *year_names)
    others = [name for name in header if name != year_column]
    words = {word for name in others for word in split_unit(name)[0]}
    years = [name for name in others if _YEAR.fullmatch(region_names.region_in_header(name))]
    if find_column(others, *TIME_NAMES) or words & _WITHIN_A_YEAR or not (year_column or years):
        return None
    table = read_table(path, expect=expect, sheet=perturbation.sheet, reading=reading)
    table.require_rows()
    if year_column and not any(map(_YEAR.fullmatch, table.first_cells(year_column))):
        return None

    level: str | None = perturbation.level
    if perturbation.series_column:
        column: str | None = table.chosen(perturbation.series_column, "series_column")
    else:
        level, column = region_names.region_column(table, level)
    if not column:
        return _regions_across(table, perturbation, year_column) if year_column else None
    level = region_names.level_of_column(table, column, level)
    codes, labels = table.labels(column)
    names = np.array(labels)[codes]
    if year_column:
        parts = [
            (year_numbers(table, year_column), _long_mw(table, perturbation, (column, year_column)))
        ]
    else:
        parts = [(np.full(len(table), years_in(name)[0]), _mw(table, name)) for name in years]
        if unused := listing(shown(c) for c in others if years_in(c) and c not in years):
            note(f"{path.name}: did not use {unused}. Name a column of load as in '2030 MW'")
    rows = pd.concat(pd.DataFrame({"name": names, "year": year, "mw": mw}) for year, mw in parts)
    return _by_region(table, rows.dropna(), level, column)


def _regions_across(table: Table, perturbation: Perturbation, year_column: str) -> FlatLoads:
    columns = [table.chosen(name, "value_column") for name in perturbation.value_column]
    columns = columns or [name for name in table.columns if name != year_column]
    names = [region_names.region_in_header(column) or column for column in columns]
    if not any(map(region_names.region_in_header, columns)):
        raise InputError(f"{table.path}: names no region. Add `state`, `ba` or `county_fips`")
    level = perturbation.level or region_names.level_of(names, f"{table.path}, header")
    years = year_numbers(table, year_column)
    rows = pd.concat(
        pd.DataFrame({"name": name, "year": years, "mw": _mw(table, column)})
        for name, column in zip(names, columns, strict=True)
    )
    return _by_region(table, rows.dropna(), level, year_column)


def _long_mw(table: Table, perturbation: Perturbation, keys: tuple[str, str]) -> np.ndarray:
    columns = [table.chosen(name, "value_column") for name in perturbation.value_column]
    if not columns:
        unused = [name for name in table.columns if name not in keys]
        columns = [name for name in unused if split_unit(name)[1] or name in table.units_row]
        columns = columns or columns_with_words(unused, "load", "demand", "value")
        if len(columns) != 1:
            raise InputError(
                f"{table.path}: needs one column of MW, or `value_column` to name it. Its columns "
                f"are {listing(map(shown, table.columns))}"
            )
    mw = np.zeros(len(table))
    for column in columns:
        mw += _mw(table, column)
        table.refuse(np.isnan(mw), column, "is not a value. Write 0 where there is no load")
    if perturbation.weight_column:
        column = table.chosen(perturbation.weight_column, "weight_column")
        mw *= table.fractions(column)
        table.refuse(~np.isfinite(mw), column, "is not a weight")
    return mw


def _mw(table: Table, column: str) -> np.ndarray:
    """A column as mean MW, NaN where blank. A unit of energy is that of a year of 8,760 hours."""
    values = table.numbers(column)
    codes, units = table.units(column)
    mw_per_value = [unit.to_mwh(8760) / 8760 if unit else 1.0 for unit in units]
    return values * np.array(mw_per_value)[codes]


def _by_region(table: Table, rows: pd.DataFrame, level: str, column: str) -> FlatLoads:
    """`rows` has `name`, `year` and `mw`, and the table's rows as its index."""
    twice = rows.index[rows.duplicated(["name", "year"])]
    cause = "comes twice for one year. Give each region's whole load in that year in one row"
    table.refuse(np.isin(np.arange(len(table)), twice), column, cause)
    codes = region_names.regions_in_scope(list(rows["name"].unique()), level, table.path)
    mw: dict[Region, list[pd.Series]] = {}
    for name, own in rows[rows["name"].isin(codes)].groupby("name"):
        parts = mw.setdefault(codes[str(name)], [])
        if parts and level != "county":  # Only a county has parts with codes of their own.
            cause = f"{shown(name)} is a region that the file has under another name too"
            place = table.place(own.index[0]) if name in table.labels(column)[1] else table.path
            raise InputError(f"{place}: {cause}")
        parts.append(own.set_index("year")["mw"].sort_index())
    return FlatLoads(level, mw)
