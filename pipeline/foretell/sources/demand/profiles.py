"""Sector profiles: hourly load, or differences of load, by county, state or BA."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.settings.perturbations import LOCAL, Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.sources import limits
from foretell.sources.demand import profile_times
from foretell.sources.demand.profile_times import Cycle, RowTimes
from foretell.sources.geography import region_names
from foretell.sources.tables.cells import name_key, shown
from foretell.sources.tables.table import Table, read_table
from foretell.sources.tables.time_columns import TIME_NAMES

_UNIT = re.compile(r"[\s_(\[]+([kmgt]?)wh?[)\]]?$", re.IGNORECASE)
_MWH_PER_UNIT = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_DIFFERENCE_NAMES = ("delta", "difference", "diff", "change", "added")
_LOAD_NAMES = ("load", "demand", "value")
_BASE_NAMES = ("base", "baseline", "baseload")
_MODIFIED_NAMES = ("modified", "modifiedload")


@dataclass(frozen=True)
class Profile:
    """One file's MWh: a column for each region of `level`, or one column if that is None.

    The rows are all the places of `cycle` or, without one, hours' ends in UTC, perhaps with gaps.
    """

    path: Path
    level: str | None
    mwh: pd.DataFrame
    cycle: Cycle | None


def read_profile(
    path: Path, perturbation: Perturbation, reading: ReadingSettings | None = None
) -> Profile:
    """Read a long table, one with a column for each region, or one that names no region."""
    own = {"timezone": perturbation.timezone, "stamps": perturbation.stamps}
    given = {key: value for key, value in own.items() if value not in (None, LOCAL)}
    reading = (reading or ReadingSettings()).model_copy(update=given)
    table = read_table(path, expect=(*TIME_NAMES, *profile_times.HOUR_COLUMNS), reading=reading)
    table.require_rows()
    level, column = _region_column(table, perturbation.level)
    series, names = table.labels(column) if column else (None, [])
    times = profile_times.row_times(table, perturbation, series)
    others = [name for name in table.columns if name not in (column, *times.columns)]
    others = others if column else _without_remarks(table, others)
    values = _values(table, others, is_long=bool(column), differences=not perturbation.base)
    if column:
        level = level or region_names.level_of(names, path)
        for at, name in enumerate(names):
            if region_names.region_of(name, level) is None:
                table.refuse(
                    np.asarray(series == at), column, region_names.unknown_region(name, level)
                )
    if values is None:
        names = [_UNIT.sub("", name) for name in others]
        level = perturbation.level or region_names.level_of(names, f"{path}, header")
        values = np.column_stack([_mwh(table, name) for name in others])
    mwh = _by_time(table, times, values, series)
    if level:
        mwh = _by_region(mwh.set_axis(names, axis=1), level, path)
    return Profile(path, level, mwh, times.cycle)


def _region_column(table: Table, level: str | None) -> tuple[str | None, str | None]:
    """A long table's level, if known, and the column that names its regions."""
    found = {kind: table.find(*names) for kind, names in region_names.COLUMNS.items()}
    found = {kind: column for kind, column in found.items() if column}
    if level in found:
        return level, found[level]
    if column := table.find("region"):
        return level, column
    if level and found:
        raise InputError(f"{table.path}: has no {level} column, though `level` is {level}")
    if list(found) == ["state", "ba"]:
        raise InputError(f"{table.path}: has a state and a BA column. Set `level` to state or ba")
    return next(iter(found.items()), (None, None))


def _values(
    table: Table, columns: list[str], *, is_long: bool, differences: bool
) -> np.ndarray | None:
    """The table's one series of values, as a column; None if each column is a region."""

    def named(names: tuple[str, ...]) -> str | None:
        found = [column for column in columns if name_key(_UNIT.sub("", column)) in names]
        if len(found) > 1:
            raise InputError(f"{table.path}: has several columns of values: {listing(found)}")
        return found[0] if found else None

    base, modified = named(_BASE_NAMES), named(_MODIFIED_NAMES)
    if differences and base and modified:
        return (_mwh(table, modified) - _mwh(table, base))[:, None]
    column = named(_DIFFERENCE_NAMES if differences else _LOAD_NAMES)
    if column is None and differences and (base or modified):
        raise InputError(f"{table.path}: needs both `base_mwh` and `modified_mwh`, or `delta_mwh`")
    column = column or named(_LOAD_NAMES)
    if column is None and len(columns) == 1:
        # Without a unit, a lone unknown name is more likely a misspelt region.
        is_quantity = is_long or (_UNIT.search(columns[0]) and not _is_region(columns[0]))
        column = columns[0] if is_quantity else None
    if column:
        if not is_long and (regions := list(filter(_is_region, columns))):
            raise InputError(f"{table.path}: has {column!r} beside columns for {listing(regions)}")
        return _mwh(table, column)[:, None]
    if is_long or not columns:
        wanted = "`delta_mwh`, or `base_mwh` and `modified_mwh`" if differences else "`load_mwh`"
        raise InputError(
            f"{table.path}: has no column {wanted}. Its columns are "
            f"{listing(map(shown, table.columns))}"
        )
    return None


def _without_remarks(table: Table, columns: list[str]) -> list[str]:
    """Drop the columns of a wide table that hold no number and are not named for a region."""
    unknown = [column for column in columns if not _is_region(column)]
    remarks = [c for c in unknown if not table.text(c).str.match(r"\W*\d").any()]
    if remarks:
        note(f"{table.path.name}: skipped the text in {listing(map(shown, remarks))}")
    return [column for column in columns if column not in remarks]


def _is_region(column: str) -> bool:
    name = _UNIT.sub("", column)
    return any(region_names.region_of(name, level) for level in region_names.KINDS)


def _mwh(table: Table, column: str) -> np.ndarray:
    """A column in MWh, from the unit that ends its name. An hour's mean MW are its MWh."""
    values = table.numbers(column)
    table.refuse(~np.isfinite(values), column, "is not a value. Write 0 where nothing changes")
    unit = _UNIT.search(column)
    return values * _MWH_PER_UNIT[unit[1].lower()] if unit else values


def _by_time(
    table: Table, times: RowTimes, values: np.ndarray, series: np.ndarray | None
) -> pd.DataFrame:
    """Put each row in its place. Equal duplicates merge."""
    rows, keys = pd.factorize(times.keys, sort=True)
    if times.cycle:
        rows, keys = times.keys.to_numpy(), pd.RangeIndex(len(times.cycle))
    series = np.zeros(len(rows), int) if series is None else series
    limits.check_value_count(len(keys), int(series.max() + 1) * values.shape[1], table.path)
    grid = np.full((len(keys), series.max() + 1, values.shape[1]), np.nan)
    first = ~pd.Index(rows * grid.shape[1] + series).duplicated()
    grid[rows[first], series[first]] = values[first]
    clashes = (grid[rows, series] != values).any(axis=1)
    table.refuse(clashes, times.columns[0] or "", "comes twice for one region, with two values")
    return pd.DataFrame(grid.reshape(len(keys), -1), keys, copy=False)


def _by_region(mwh: pd.DataFrame, level: str, path: Path) -> pd.DataFrame:
    """Give the columns foretell's codes, and drop those outside the contiguous states."""
    codes = pd.Index([region_names.region_of(name, level) for name in mwh.columns], dtype=object)
    if codes.hasnans:
        name = mwh.columns[codes.isna()][0]
        raise InputError(
            f"{path}, header: {shown(name)} {region_names.unknown_region(name, level)}"
        )
    outside = codes == region_names.OUTSIDE
    if outside.all():
        raise InputError(f"{path}: names no region in the 48 contiguous states or DC")
    if outside.any():
        note(f"{path.name}: skipped {listing(mwh.columns[outside])}, outside the contiguous states")
    mwh = mwh.set_axis(codes, axis=1).loc[:, ~outside]
    if mwh.columns.is_unique:
        return mwh
    # A county that has since joined another, or one region under two spellings.
    return mwh.T.groupby(level=0).sum(min_count=1).T
