"""Sector profiles: hourly load, or differences of load, by county, state or BA."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.places import suggestion
from foretell.settings.perturbations import LOCAL, Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.sources import limits
from foretell.sources.demand import profile_times
from foretell.sources.demand.parts import names_parts
from foretell.sources.demand.profile_times import Cycle, RowTimes
from foretell.sources.geography.named_places import is_total, regions_of_load
from foretell.sources.geography.place_columns import (
    headed_as_place,
    header_places,
    names_place,
    place_columns,
    place_in_header,
    row_places,
)
from foretell.sources.geography.region_names import Region
from foretell.sources.tables.cells import shown
from foretell.sources.tables.headers import match_columns, names_calendar, says_percent
from foretell.sources.tables.joining import PART, read_together
from foretell.sources.tables.table import Table
from foretell.sources.tables.time_columns import TIME_NAMES, chosen_time_columns, holds_dates
from foretell.sources.tables.time_zones import flag_column, zone_column
from foretell.sources.tables.units import Unit, unit_in

_OWN_SETTINGS = ("timezone", "stamps", "time_column", "series_column", "value_column", "sheet")
_DIFFERENCE_NAMES = ("delta", "difference", "diff", "change", "added")
_LOAD_NAMES = ("load", "demand", "value")
_BASE_NAMES = ("base", "baseline", "baseload")
_MODIFIED_NAMES = ("modified", "modifiedload")


@dataclass(frozen=True)
class Profile:
    """One file's hourly load.

    Attributes:
        level: The level of its regions, or None if it names no region.
        mwh: A column for each region, or one column. With a `cycle`, there is a row for each of its
            slots. Without one, the rows are the ends of hours, perhaps with gaps.
        cycle: The day or week that repeats, if any.
        on_own_clocks: Whether those hours are in each region's standard time, in place of UTC.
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
    assigned = (*time_columns, weight, table.unit_column, zone_column(table), flag_column(table))
    others = [c for c in table.columns if c not in assigned and not names_calendar(c)]
    others = [c for c in others if not holds_dates(table, c)]
    places = _place_columns(table, perturbation, others)
    series, named = row_places(table, places, perturbation.level) if places else (None, None)
    others = [c for c in others if c not in (*places, PART)]
    signs, is_wide = _value_columns(table, perturbation, others, is_long=bool(places))
    values = np.column_stack([table.numbers(name) for name in signs])
    totals = np.where(np.isnan(values).all(axis=1), np.nan, np.nansum(values, axis=1))
    labels = [c for c in (*places[1:], *others) if c not in signs and not table.is_numeric(c)]
    parts = _parts(table, labels, series)
    times = profile_times.row_times(table, time_columns, perturbation, parts, totals, bool(named))
    units = set()
    for at, (name, sign) in enumerate(signs.items()):
        is_blank = np.isnan(values[:, at]) & ~np.isnan(times.starts)
        table.refuse(is_blank, name, "is not a value. Write 0 where nothing changes")
        codes, own = table.units(name, given_unit(perturbation))
        factors = [_mwh_per_value(table, name, unit, perturbation, times) for unit in own]
        values[:, at] *= sign * np.array(factors)[codes]
        units |= {str(unit or "MWh, assumed") for unit in own}
    if weight:
        weights = table.fractions(weight)
        table.refuse(np.isnan(weights) & ~np.isnan(times.starts), weight, "is not a weight")
        values *= weights[:, None]
    if is_wide:
        named = header_places(table, list(map(_region_in, signs)), perturbation.level)
    values = values if is_wide else values.sum(axis=1, keepdims=True)
    rows = _Rows(times, values, series, None if weight else parts, labels)
    mwh, level = _by_hour(table, time_columns[-1], rows), None
    if named:
        level, codes_by_name = regions_of_load(named, mwh.sum().to_numpy(), perturbation.level)
        mwh = _by_region(mwh, codes_by_name)
    note(
        f"Read {path.name}: {times.description}; "
        f"{f'regions from {places[0]!r}; ' if places else ''}"
        f"values from {listing(map(shown, signs), 4)} ({listing(sorted(units))})"
    )
    return Profile(path, level, mwh, times.cycle, times.on_own_clocks)


def given_unit(perturbation: Perturbation) -> Unit | None:
    """The unit that the setting `unit` names, if it is set."""
    unit = unit_in(perturbation.unit or "")
    if perturbation.unit and not unit:
        raise InputError(
            f"Perturbation {perturbation.label}: `unit` is {shown(perturbation.unit)}, but one "
            "such as kW, MWh or GWh/day is needed"
        )
    return unit


def _mwh_per_value(
    table: Table, column: str, unit: Unit | None, perturbation: Perturbation, times: RowTimes
) -> float:
    """The MWh in one step for a value of 1. A profile that is scaled to a size needs no unit."""
    is_shape = perturbation.annual_twh is not None or perturbation.share_of_load is not None
    where = f"{table.path}, column {column!r}"
    if not is_shape and (says_percent(column) or not (unit or times.step_minutes == 60)):
        raise InputError(
            f"{where}: states no unit for its steps of {times.step_minutes} minutes. Give the "
            "perturbation a `unit`, such as kW or kWh, or a size in `annual_twh`"
        )
    if unit and not (unit.is_load or is_shape or perturbation.weight_column):
        raise InputError(
            f"{where}: is in {unit}. Give their number in `weight_column`, or the size of the "
            "whole in `annual_twh`"
        )
    return unit.to_mwh(times.step_minutes / 60) if unit else 1.0


def _profile_table(path: Path, perturbation: Perturbation, reading: ReadingSettings) -> Table:
    """Read the table. The perturbation's own settings override those of `reading`."""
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


def _place_columns(table: Table, perturbation: Perturbation, others: list[str]) -> list[str]:
    """Find a long table's columns of places: as the user chose, or by their names or content."""
    chosen = table.reading.series_column
    if chosen and (perturbation.series_column or table.match(chosen)):
        return [table.chosen(chosen, "series_column")]
    found = place_columns(table, others, perturbation.level)
    if found and perturbation.regions and not any(map(names_place, table.labels(found[0])[1])):
        note(f"{table.path.name}: {found[0]!r} names no known region, so `regions` decides")
        return []
    is_wide = any(_is_region(c) and table.is_numeric(c) for c in others if c not in found)
    return [] if is_wide and found and not headed_as_place(table, found[0]) else found


def _parts(table: Table, labels: list[str], series: np.ndarray | None) -> np.ndarray:
    """Number each region's parts, such as sectors, which add up. Totals among them are refused."""
    series = np.zeros(len(table), np.int32) if series is None else series
    for column in labels:
        codes, names = table.labels(column)
        if len(names) > 1 and names_parts(column, names):
            is_sum = np.array(list(map(is_total, names)))[codes]
            table.refuse(is_sum, column, "is a total beside its parts. Keep one or the other")
            note(f"{table.path.name}: summed the rows of each {column!r}")
            series = pd.factorize(series.astype(np.int64) * len(names) + codes)[0]
    return series


def _value_columns(
    table: Table, perturbation: Perturbation, columns: list[str], *, is_long: bool
) -> tuple[dict[str, int], bool]:
    """The columns of values with their signs, and whether each one is a region's own column."""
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
    with_unit = [c for c in numeric if unit_in(c) or c in table.units_row]
    # Where nothing else says where the load is, a lone name may be a misspelt region.
    may_be_region = not (is_long or table.unit_column or perturbation.regions)
    lone = with_unit or [c for c in numeric if not (may_be_region and _is_nearly_region(c))]
    signs = signs or (dict.fromkeys(lone, 1) if len(lone) == 1 else {})
    if signs:
        if unused := listing(shown(c) for c in numeric if c not in signs):
            note(f"{table.path.name}: did not use {unused} as the value. See `value_column`")
        return signs, False
    if is_long or not (regions or numeric) or with_unit:
        wanted = (
            "`load_mwh`" if perturbation.base else "`delta_mwh`, or `base_mwh` and `modified_mwh`"
        )
        raise InputError(
            f"{table.path}: has no column {wanted}. Name the one to use in `value_column`. Its "
            f"columns are {listing(map(shown, table.columns), 20)}"
        )
    return {c: 1 for c in columns if table.is_numeric(c) or _is_region(c)}, True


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
    unknown = [c for c in columns if not _is_region(c) and not names_parts(c)]
    remarks = [c for c in unknown if not table.text(c).str.match(r"\W*\d").any()]
    if remarks:
        note(f"{table.path.name}: skipped the text in {listing(map(shown, remarks))}")
    return [column for column in columns if column not in remarks]


def _region_in(header: str) -> str:
    return place_in_header(header, (*_DIFFERENCE_NAMES, *_LOAD_NAMES)) or header


def _is_region(header: str) -> bool:
    return names_place(_region_in(header))


def _is_nearly_region(header: str) -> bool:
    return header.isdecimal() or any(suggestion(header, level) for level in ("state", "ba"))


class _Rows(NamedTuple):
    """A profile's rows. Each of the `parts` gives an interval once; with None, repeats add up."""

    times: RowTimes
    values: np.ndarray
    series: np.ndarray | None
    parts: np.ndarray | None
    labels: list[str]


def _by_hour(table: Table, time_column: str, rows: _Rows) -> pd.DataFrame:
    """Sum the intervals of each hour, and the parts of each region."""
    times, kept = rows.times, ~np.isnan(rows.times.starts)
    table, values = table.where(kept), rows.values[kept]
    starts = times.starts[kept].astype(np.int64)
    series = np.zeros(len(starts), int) if rows.series is None else rows.series[kept]
    if times.cycle:
        hours, index = starts // 60, pd.Index(range(len(times.cycle)))
    else:
        hours, numbers = pd.factorize(_year_closed(starts, times.step_minutes) // 60, sort=True)
        index = pd.DatetimeIndex((numbers + 1).astype("datetime64[h]").astype("M8[us]"), tz="UTC")
    count = 1 if rows.series is None else int(rows.series.max()) + 1
    shape = (len(index), 60 // times.step_minutes, count)
    limits.check_value_count(shape[0] * shape[1], shape[2] * values.shape[1], table.path)
    cells = np.ravel_multi_index((hours, starts % 60 // times.step_minutes, series), shape)
    grid = np.full((np.prod(shape), values.shape[1]), np.nan)
    first = ~pd.Index(cells).duplicated()
    grid[cells[first]] = values[first]
    if not first.all():
        is_new = _first_of_each_part(table, time_column, rows, kept, cells)
        np.add.at(grid, cells[is_new & ~first], values[is_new & ~first])
    return pd.DataFrame(grid.reshape(*shape[:2], -1).sum(axis=1), index, copy=False)


def _first_of_each_part(
    table: Table, time_column: str, rows: _Rows, kept: np.ndarray, cells: np.ndarray
) -> np.ndarray:
    """Mask the first row for each part and interval. Refuse a repeat that has another value."""
    if rows.parts is None:
        return np.ones(len(cells), bool)
    parts, values = rows.parts[kept], rows.values[kept]
    codes = pd.factorize(cells * (parts.max() + 1) + parts)[0]
    is_first = ~pd.Index(codes).duplicated()
    earlier = np.flatnonzero(is_first)[codes]
    differs = (values[earlier] != values).any(axis=1)
    if differs.any():
        pair = [differs.argmax(), earlier[differs.argmax()]]
        apart = [shown(c) for c in rows.labels if table.text(c)[pair].nunique() > 1]
        advice = (
            f"They differ in {listing(apart)}: keep one case, or name a column of parts `sector`"
        )
        cause = advice if apart else "Is `series_column` or `sheet` needed?"
        table.refuse(differs, time_column, f"comes twice for one region, with two values. {cause}")
    return is_first


def _year_closed(starts: np.ndarray, step_minutes: int) -> np.ndarray:
    """If a whole year starts partway through an hour, move that part to complete its last hour."""
    first, year_minutes = starts.min(), starts.max() + step_minutes - starts.min()
    if first % 60 == 0 or year_minutes not in (60 * 8760, 60 * 8784):
        return starts
    return np.where(starts // 60 == first // 60, starts + year_minutes, starts)


def _by_region(mwh: pd.DataFrame, codes: dict[int, Region]) -> pd.DataFrame:
    """Keep the columns whose positions are in `codes`, and name each by its region's code."""
    mwh = mwh.loc[:, mwh.columns.isin(codes)]
    mwh = mwh.set_axis(pd.Index([codes[at] for at in mwh.columns], dtype=object), axis=1)
    if mwh.columns.is_unique:
        return mwh
    # A county that has since joined another, or one region under two spellings.
    return mwh.T.groupby(level=0).sum(min_count=1).T
