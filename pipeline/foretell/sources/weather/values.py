"""A weather table's values in standard units, from the best column for each variable."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from foretell.errors import InputError, listing, note
from foretell.sources.tables.cells import shown, trimmed
from foretell.sources.tables.table import Table
from foretell.sources.weather import humidity
from foretell.sources.weather.columns import Column
from foretell.sources.weather.variables import (
    QUANTITIES,
    converted,
    in_standard_unit,
    is_known_unit,
    spelling_key,
)

_HUMIDITIES = ("Q2", "dew_point", "relative_humidity")
# Values alone do not tell m/s from km/h, or sunshine in W/m² from sunshine in minutes.
_NEED_A_UNIT = ("WSPD", "SWDOWN")
_MISSING_MARKS = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999)
_MOST_FAULTY_SHARE = 0.01
_MOST_DEW_OVER_AIR_K = 3.0
_WEATHER_WORDS = re.compile(
    r"(?i)temp|dew|humid|wind|wspd|wdir|gust|rad|sun|ghi|dni|dhi|cloud|cld|sky|pres|prcp|precip|"
    r"rain|snow|bulb|tmp|feel"
)


def read_variables(
    table: Table, columns: Sequence[Column], layout: str | None = None
) -> tuple[dict[str, np.ndarray], dict[str, Column]]:
    """Read each variable as float32 in its standard unit, and say which column it came from.

    Humidity becomes `Q2`. Each hour takes the mixing ratio if it has one, then the dew point, and
    then the relative humidity. `layout` is the name of the table's layout, if it has a known one.
    """
    written = {column: _numbers(table, column) for column in _usable(table, columns, layout)}
    chosen = _fullest(table, written, has_layout=bool(layout))
    numbers = _without_rows_of_zeros({name: written[c] for name, c in chosen.items()}, chosen)
    values = {
        name: _checked_and_converted(table, column, numbers[name])
        for name, column in chosen.items()
    }
    if "dew_point" in values and "T2" in values:
        is_over = values["dew_point"] > values["T2"] + _MOST_DEW_OVER_AIR_K
        cause = "is a dew point above the temperature. Are their units right?"
        table.refuse(
            is_over & (is_over.mean() > _MOST_FAULTY_SHARE), chosen["dew_point"].header, cause
        )
        values["dew_point"] = np.where(is_over, np.nan, values["dew_point"])
    _note_unused(table, columns, list(chosen.values()), layout)
    return {name: each.astype(np.float32) for name, each in _with_q2(values).items()}, chosen


def _usable(table: Table, columns: Sequence[Column], layout: str | None) -> list[Column]:
    """Choose the columns that may be used.

    A column under WRF's name displaces the others for its variable. Wind speed and sunshine under
    other names are used only if they declare a unit.
    """
    filled = [c for c in columns if c.has_wrf_name]
    if len(filled) < len(columns):
        filled = [c for c in filled if not np.isnan(table.numbers(c.header)).all()]
    taken = {column.variable for column in filled}
    if {"SWDOWN", "GLW"} <= taken:
        taken.add("CLOUD")  # Radiation already says what cloud would.
    if "Q2" in taken:
        taken.update(_HUMIDITIES)
    usable = []
    for column in columns:
        name, unit, is_from_wrf = (
            column.variable,
            column.unit,
            column.has_wrf_name and "T2" in taken,
        )
        is_clear = is_known_unit(name, unit) if unit else name not in _NEED_A_UNIT
        if name in taken and not column.has_wrf_name:
            continue
        if is_clear or is_from_wrf or name == "T2" or column.header.startswith(name):
            usable.append(column)
        else:
            note(
                f"{layout or table.path.name}: did not use {column.header!r}, which declares no "
                f"unit such as {QUANTITIES[name].unit}. Put its unit in the header, in brackets"
            )
    return usable


def _numbers(table: Table, column: Column) -> np.ndarray:
    """A column as written, with NaN for what its layout marks as missing."""
    if not (column.missing or column.around):
        return table.numbers(column.header)
    cells = table.written(column.header)
    text = trimmed(cells)
    if column.missing:
        text = pc.if_else(pc.match_substring_regex(text, column.missing), pa.scalar(""), text)
    if column.around:
        text = pc.replace_substring_regex(text, column.around, "")
    if column.around or pa.types.is_string(cells.type):
        return table.with_columns({column.header: text}).numbers(column.header)
    return np.where(pc.equal(text, ""), np.nan, table.numbers(column.header))


def _fullest(
    table: Table, written: dict[Column, np.ndarray], *, has_layout: bool
) -> dict[str, Column]:
    """Choose one column for each variable.

    A known layout may have several. The first is then taken, unless a later one has over a tenth
    more values. In other tables, two filled columns for one variable are refused. An empty column
    is kept only if it is the temperature or has WRF's name.
    """
    counts = {column: np.count_nonzero(~np.isnan(values)) for column, values in written.items()}
    chosen: dict[str, Column] = {}
    for column, count in counts.items():
        name, earlier = column.variable, chosen.get(column.variable)
        if earlier and count and counts[earlier] and not has_layout:
            raise InputError(
                f"{table.path}: both {earlier.header!r} and {column.header!r} hold {name}. Keep "
                "one, or give each station rows of its own, with its name in a column `station`"
            )
        if earlier:
            if count > 1.1 * counts[earlier]:
                chosen[name] = column
        elif count or column.has_wrf_name or name == "T2":
            chosen[name] = column
    if "T2" not in chosen and not (has_layout and chosen):
        raise InputError(
            f"{table.path}: lacks T2, the temperature. Its columns are {listing(table.columns)}"
        )
    return chosen


def _without_rows_of_zeros(
    written: dict[str, np.ndarray], chosen: dict[str, Column]
) -> dict[str, np.ndarray]:
    """Blank the rows in which every variable is zero, as IM3's scripts write a missing hour."""
    # In °C and without a humidity, such a row may be a calm night at freezing point.
    is_kelvin = "T2" in chosen and spelling_key(chosen["T2"].unit or "K") in ("k", "kelvin")
    if not (is_kelvin or {"Q2", "relative_humidity"} & set(chosen)):
        return written
    is_zeros = np.logical_and.reduce([values == 0 for values in written.values()])
    return {name: np.where(is_zeros, np.nan, values) for name, values in written.items()}


def _checked_and_converted(table: Table, column: Column, written: np.ndarray) -> np.ndarray:
    """Convert a column, and refuse what is impossible and not plainly missing."""
    name, unit = column.variable, column.unit
    if not unit and QUANTITIES[name].usual_mistake == "%":
        unit = "%" if ((written > 1.5) & (written < 999)).any() else None
    ends = np.array([np.fmin.reduce(written), np.fmax.reduce(written)])
    if (not unit or is_known_unit(name, unit)) and np.any(_faults(name, unit, ends)):
        written = _without_faults(table, replace(column, unit=unit), written)
    values = in_standard_unit(
        name, written, unit, lambda at, why: table.error(at, column.header, why)
    )
    if column.is_hour_before:
        following = np.append(values[1:], np.nan)
        return np.where(np.isnan(following), values, (values + following) / 2)
    return values


def _faults(name: str, unit: str | None, written: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which values are impossible, and which are marks for "missing", such as -99 or 999.9."""
    values, quantity = converted(name, written, unit), QUANTITIES[name]
    is_wrong = (values < quantity.lowest) | (values > quantity.highest)
    # A mark such as 99 is a true value if it is possible, except as a wind speed in whole units.
    may_be_mark = is_wrong | (name == "WSPD" and "tenths" not in (unit or ""))
    return is_wrong, np.isin(np.abs(written), _MISSING_MARKS) & may_be_mark


def _without_faults(table: Table, column: Column, written: np.ndarray) -> np.ndarray:
    """Blank the marks for missing values, and a station's impossible values if they are few."""
    is_wrong, is_mark = _faults(column.variable, column.unit, written)
    is_rare = not column.has_wrf_name and (is_wrong & ~is_mark).mean() <= _MOST_FAULTY_SHARE
    is_missing = is_mark | (is_wrong & is_rare)
    if not is_missing.any() or (column.variable == "T2" and (is_missing | np.isnan(written)).all()):
        return written
    first = int(is_missing.argmax())
    note(
        f"{table.place(first)}, column {column.header!r}: {written[first]:g} is no weather. "
        f"{is_missing.sum():,} such value(s) were taken as missing"
    )
    return np.where(is_missing, np.nan, written)


def _with_q2(values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Replace all the measures of humidity by the mixing ratio `Q2`."""
    measures = [values.pop("Q2")] if "Q2" in values else []
    if "dew_point" in values:
        measures.append(humidity.mixing_ratio(values.pop("dew_point")))
    if (relative := values.pop("relative_humidity", None)) is not None:
        dew_k = humidity.dew_point_from_relative_humidity(values["T2"], relative)
        measures.append(humidity.mixing_ratio(dew_k))
    for measure in measures:
        earlier = values.get("Q2", measure)
        values["Q2"] = np.where(np.isnan(earlier), measure, earlier)
    return values


def _note_unused(
    table: Table, columns: Sequence[Column], used: Sequence[Column], layout: str | None
) -> None:
    known, taken = {c.header for c in columns}, {c.header for c in used}
    others = [c for c in table.columns if c in known or _WEATHER_WORDS.search(c)]
    unused = [
        c
        for c in others
        if c not in taken and not re.search("(?i)source|uncert|^Daily|^Monthly", c)
    ]
    if named := listing(map(shown, (c for c in unused if any(table.labels(c)[1]))), 12):
        note(f"{layout or table.path.name}: did not use the weather in {named}")
