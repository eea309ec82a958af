"""Sector profiles: hourly load, or differences of load, by county, state or BA."""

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
from foretell.sources.tables.cells import shown
from foretell.sources.tables.headers import match_columns, names_calendar, split_unit
from foretell.sources.tables.joining import PART, read_together
from foretell.sources.tables.table import Table
from foretell.sources.tables.time_columns import TIME_NAMES, chosen_time_columns
from foretell.sources.tables.time_zones import flag_column, zone_column

_OWN_SETTINGS = ("timezone", "stamps", "time_column", "series_column", "value_column", "sheet")
_DIFFERENCE_NAMES = ("delta", "difference", "diff", "change", "added")
_LOAD_NAMES = ("load", "demand", "value")
_BASE_NAMES = ("base", "baseline", "baseload")
_MODIFIED_NAMES = ("modified", "modifiedload")


@dataclass(frozen=True)
class Profile:
    """One file's MWh: a column for each region of `level`, or one column if that is None.

    The rows are all the places of `cycle` or, without one, hours' ends, perhaps with gaps: in UTC
    or, with `on_own_clocks`, in each region's standard time.
    """

    path: Path
    level: str | None
    mwh: pd.DataFrame
    cycle: Cycle | None
    on_own_clocks: bool = False


def read_profile(
    path: Path, perturbation: Perturbation, reading: ReadingSettings | None = None
) -> Profile:
    """Read a long table, one with a column for each region, or one that names no region.

    Steps finer than an hour are summed to hours; power is first multiplied by its step.
    """
    table = _profile_table(path, perturbation, reading or ReadingSettings())
    time_columns = profile_times.time_columns(table)
    weight = perturbation.weight_column and table.chosen(
        perturbation.weight_column, "weight_column"
    )
    others = [c for c in table.columns if c not in (*time_columns, weight)]
    level, column = _region_column(table, perturbation, others)
    series, names = table.labels(column) if column else (None, [])
    if column:
        level = region_names.level_of_column(table, column, level)
    spoken_for = (column, PART, table.unit_column, zone_column(table), flag_column(table))
    others = [c for c in others if c not in spoken_for and not names_calendar(c)]
    signs, is_wide = _value_columns(table, perturbation, others, is_long=bool(column))
    values = np.column_stack([table.numbers(name) for name in signs])
    totals = np.where(np.isnan(values).all(axis=1), np.nan, np.nansum(values, axis=1))
    times = profile_times.row_times(table, time_columns, perturbation, series, totals)
    for at, (name, sign) in enumerate(signs.items()):
        is_blank = np.isnan(values[:, at]) & ~np.isnan(times.starts)
        table.refuse(is_blank, name, "is not a value. Write 0 where nothing changes")
        values[:, at] *= sign * table.mwh_per_value(name, times.step_minutes / 60)
    if weight:
        weights = table.fractions(weight)
        table.refuse(np.isnan(weights) & ~np.isnan(times.starts), weight, "is not a weight")
        values *= weights[:, None]
    if is_wide:
        names = list(map(_region_in, signs))
        level = perturbation.level or region_names.level_of(names, f"{path}, header")
    values = values if is_wide else values.sum(axis=1, keepdims=True)
    mwh = _by_hour(table, time_columns[-1], times, values, series, summed=bool(weight))
    if level:
        mwh = _by_region(mwh.set_axis(names, axis=1), level, path)
    units = {str(unit or "MWh, assumed") for name in signs for unit in table.units(name)[1]}
    note(
        f"Read {path.name}: {times.description}; {f'regions from {column!r}; ' if column else ''}"
        f"values from {listing(map(shown, signs), 4)} ({listing(sorted(units))})"
    )
    return Profile(path, level, mwh, times.cycle, times.on_own_clocks)


def _profile_table(path: Path, perturbation: Perturbation, reading: ReadingSettings) -> Table:
    """The table, under the perturbation's own settings and then those of `reading`."""
    own = {key: getattr(perturbation, key) for key in _OWN_SETTINGS}
    given = {key: value for key, value in own.items() if value and value != LOCAL}
    reading = reading.model_copy(update=given)
    expect = (*TIME_NAMES, *profile_times.HOUR_COLUMNS, "month", "weekday")
    table, *others = read_together(path, expect, reading, _has_times, sheet=perturbation.sheet)
    if others:
        note(f"{path.name}: read only the table with {listing(table.columns, 4)}. See `sheet`")
    table.require_rows()
    if perturbation.time_column:
        chosen_time_columns(table)  # refuses a name that is not there
    return table


def _has_times(table: Table) -> bool:
    try:
        return len(table) >= 24 and bool(profile_times.time_columns(table))
    except InputError:
        return False


def _region_column(
    table: Table, perturbation: Perturbation, others: list[str]
) -> tuple[str | None, str | None]:
    """A long table's level, if known, and its column of regions: by choice, name or content."""
    chosen = table.reading.series_column
    if chosen and (perturbation.series_column or table.match(chosen)):
        return perturbation.level, table.chosen(chosen, "series_column")
    texts = [c for c in others[:50] + others[-1:] if not table.is_numeric(c)]
    held = [
        c for c in texts if all(map(_is_region, table.labels(c)[1])) and c != zone_column(table)
    ]
    try:
        level, column = region_names.region_column(table, perturbation.level)
    except InputError:
        if len(set(held)) != 1 or not perturbation.level:
            raise
        level, column = perturbation.level, None
    if column is None and held and not any(map(_is_region, others)):
        return perturbation.level, held[0]
    return level, column


def _value_columns(
    table: Table, perturbation: Perturbation, columns: list[str], *, is_long: bool
) -> tuple[dict[str, int], bool]:
    """The columns of values with their signs, and whether each is a region or they are summed."""
    asked = table.reading.value_column
    if asked and (perturbation.value_column or all(map(table.match, asked))):
        chosen = [table.chosen(name, "value_column") for name in asked]
        return dict.fromkeys(chosen, 1), not is_long and all(map(_is_region, chosen))
    columns = columns if is_long else _without_remarks(table, columns)
    regions = [] if is_long else list(filter(_is_region, columns))
    others = [column for column in columns if column not in regions]
    signs = _named_values(table, others, differences=not perturbation.base)
    if signs and regions:
        raise InputError(
            f"{table.path}: has {next(iter(signs))!r} beside columns for {listing(regions)}"
        )
    numeric = [] if regions else [c for c in columns if table.is_numeric(c)]
    with_unit = [c for c in numeric if split_unit(c)[1] or c in table.units_row]
    # Without a unit, a lone unknown name in a wide table is more likely a misspelt region.
    lone = with_unit or (numeric if is_long or table.unit_column else [])
    signs = signs or (dict.fromkeys(lone, 1) if len(lone) == 1 else {})
    if signs:
        if unused := listing(shown(c) for c in numeric if c not in signs):
            note(f"{table.path.name}: did not use {unused} as the value. See `value_column`")
        return signs, False
    if is_long or not columns or with_unit:
        wanted = (
            "`load_mwh`" if perturbation.base else "`delta_mwh`, or `base_mwh` and `modified_mwh`"
        )
        raise InputError(
            f"{table.path}: has no column {wanted}. Name the one to use in `value_column`. Its "
            f"columns are {listing(map(shown, table.columns), 20)}"
        )
    return dict.fromkeys(columns, 1), True


def _named_values(table: Table, columns: list[str], *, differences: bool) -> dict[str, int]:
    def named(names: tuple[str, ...]) -> str | None:
        found = match_columns(columns, *names)
        if len(found) > 1:
            raise InputError(
                f"{table.path}: has several columns of values: {listing(found)}. Name the one to "
                "use in `value_column`"
            )
        return found[0] if found else None

    base, modified = named(_BASE_NAMES), named(_MODIFIED_NAMES)
    if differences and base and modified:
        return {modified: 1, base: -1}
    column = named(_DIFFERENCE_NAMES if differences else _LOAD_NAMES)
    if column is None and differences and (base or modified):
        raise InputError(f"{table.path}: needs both `base_mwh` and `modified_mwh`, or `delta_mwh`")
    column = column or named(_LOAD_NAMES)
    return {column: 1} if column else {}


def _without_remarks(table: Table, columns: list[str]) -> list[str]:
    """Drop the columns of a wide table that hold no number and are not named for a region."""
    unknown = [column for column in columns if not _is_region(column)]
    remarks = [c for c in unknown if not table.text(c).str.match(r"\W*\d").any()]
    if remarks:
        note(f"{table.path.name}: skipped the text in {listing(map(shown, remarks))}")
    return [column for column in columns if column not in remarks]


def _region_in(header: str) -> str:
    return region_names.region_in_header(header, *_DIFFERENCE_NAMES, *_LOAD_NAMES) or header


def _is_region(header: str) -> bool:
    name = _region_in(header)
    return any(region_names.region_of(name, level) for level in region_names.KINDS)


def _by_hour(
    table: Table,
    time_column: str,
    times: RowTimes,
    values: np.ndarray,
    series: np.ndarray | None,
    *,
    summed: bool,
) -> pd.DataFrame:
    """Sum the intervals of each hour. Rows for one interval are `summed`, or else must be equal."""
    kept = ~np.isnan(times.starts)
    table, values = table.where(kept), values[kept]
    starts = times.starts[kept].astype(np.int64)
    series = np.zeros(len(starts), int) if series is None else series[kept]
    if times.cycle:
        hours, index = starts // 60, pd.Index(range(len(times.cycle)))
    else:
        hours, numbers = pd.factorize(_year_closed(starts, times.step_minutes) // 60, sort=True)
        index = pd.DatetimeIndex((numbers + 1).astype("datetime64[h]").astype("M8[us]"), tz="UTC")
    shape = (len(index), 60 // times.step_minutes, int(series.max()) + 1)
    limits.check_value_count(shape[0] * shape[1], shape[2] * values.shape[1], table.path)
    places = np.ravel_multi_index((hours, starts % 60 // times.step_minutes, series), shape)
    grid = np.full((np.prod(shape), values.shape[1]), np.nan)
    first = ~pd.Index(places).duplicated()
    grid[places[first]] = values[first]
    if summed:
        np.add.at(grid, places[~first], values[~first])
    else:
        cause = "comes twice for one region, with two values. Is `series_column` or `sheet` needed?"
        table.refuse((grid[places] != values).any(axis=1), time_column, cause)
    return pd.DataFrame(grid.reshape(*shape[:2], -1).sum(axis=1), index, copy=False)


def _year_closed(starts: np.ndarray, step_minutes: int) -> np.ndarray:
    """Move the part of an hour that a whole year opens with to its end, which lacks that part."""
    first, year_minutes = starts.min(), starts.max() + step_minutes - starts.min()
    if first % 60 == 0 or year_minutes not in (60 * 8760, 60 * 8784):
        return starts
    return np.where(starts // 60 == first // 60, starts + year_minutes, starts)


def _by_region(mwh: pd.DataFrame, level: str, path: Path) -> pd.DataFrame:
    """Give the columns foretell's codes, and drop those outside the contiguous states."""
    codes = region_names.regions_in_scope(list(mwh.columns), level, path)
    mwh = mwh.loc[:, mwh.columns.isin(codes)]
    mwh = mwh.set_axis(pd.Index([codes[name] for name in mwh.columns], dtype=object), axis=1)
    if mwh.columns.is_unique:
        return mwh
    # A county that has since joined another, or one region under two spellings.
    return mwh.T.groupby(level=0).sum(min_count=1).T
