"""A weather table's variables: the columns that hold them, and their values in standard units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from foretell.errors import InputError, listing, note
from foretell.sources.tables.table import Table
from foretell.sources.weather import humidity
from foretell.sources.weather.variables import (
    QUANTITIES,
    in_standard_unit,
    is_known_unit,
    spelling_key,
)

_USUAL_NAMES = {
    "T2": "temperature temp tmp air_temperature air_temp temp_air temperature_air t2m tas "
    "dry_bulb dry_bulb_temp dry_bulb_temperature ambient_temperature outdoor_temperature",
    "Q2": "mixing_ratio specific_humidity qv2m huss",
    "dew_point": "dew_point dew_point_temp dew_point_temperature temp_dew dew dewpt dwpt dwp d2m",
    "relative_humidity": "relative_humidity rel_humidity humidity rel_hum rh relh rhum hurs",
    "SWDOWN": "shortwave_radiation shortwave solar_radiation solar_irradiance irradiance "
    "global_horizontal_irradiance global_radiation ghi rsds sunshine",
    "GLW": "longwave_radiation longwave rlds",
    "WSPD": "wind_speed wind ws sfcwind",
    "CLOUD": "cloud clouds cloud_cover total_cloud_cover cloud_fraction cloudiness tcc",
}
_WRF_NAMES = ("T2", "Q2", "SWDOWN", "GLW", "WSPD", "U10", "V10")
_HUMIDITIES = ("Q2", "dew_point", "relative_humidity")
# Their values do not show whether they are in m/s or km/h, and in W/m² or minutes.
_NEED_A_UNIT = ("WSPD", "SWDOWN")
_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")
_HEIGHT = re.compile(r"(at)?(2|10)m")

HEADER_WORDS = (*_WRF_NAMES, "temperature", "temperature_2m")


@dataclass(frozen=True)
class Column:
    """A column that holds a variable, with the unit that the table declares for it."""

    header: str
    variable: str
    unit: str | None
    has_wrf_name: bool


def weather_columns(header: Sequence[str]) -> list[Column]:
    """The columns such as ``T2``, ``Q2_g_per_kg`` or ``Dew Point (°F)``; none if not weather."""
    found = [column for column in map(_recognise, header) if column]
    return found if any(c.has_wrf_name or c.variable == "T2" for c in found) else []


@lru_cache(maxsize=4096)
def _recognise(header: str) -> Column | None:
    bracketed = _BRACKETED.fullmatch(header)
    name, unit = bracketed.groups() if bracketed else (header, None)
    key = spelling_key(name)
    spellings = [
        *((variable, variable, key) for variable in _WRF_NAMES),
        *(
            (variable, usual, written)
            for written in (key, _HEIGHT.sub("", key, count=1))
            for variable, names in _USUAL_NAMES.items()
            for usual in names.split()
        ),
    ]
    for variable, spelling, written in spellings:
        suffix, is_wrf = written.removeprefix(spelling_key(spelling)), spelling in _WRF_NAMES
        if suffix == written:
            continue
        if not suffix:
            return Column(header, variable, unit or None, is_wrf)
        if not unit and is_known_unit(variable, suffix):
            return Column(header, variable, suffix, is_wrf)
    return None


def with_units_row(table: Table, columns: list[Column]) -> tuple[Table, list[Column]]:
    """Take the units from a row beneath the header, where some programs write them."""
    units = dict(table.units_row)
    first = [table.first_cells(c.header)[:1] for c in columns if c.variable == "T2"]
    if first and first[0] and is_known_unit("T2", first[0][0]):
        is_first = np.arange(len(table)) == 0
        units = {c.header: table.first_cells(c.header)[0] for c in columns}
        table = table.where(~is_first)
    return table, [replace(c, unit=c.unit or units.get(c.header) or None) for c in columns]


def read_variables(table: Table, columns: list[Column]) -> dict[str, np.ndarray]:
    """Each variable that the table has, as float32 in its standard unit. Humidity becomes `Q2`.

    A row of zeros, which IM3's scripts write for a missing hour, gives NaN.
    """
    chosen = _choose(table, columns)
    written = {name: table.numbers(column.header) for name, column in chosen.items()}
    # Only in kelvin, or beside a humidity, can zeros not be a calm night at freezing point.
    unit = spelling_key(chosen["T2"].unit or "K")
    if unit in ("k", "kelvin") or {"Q2", "relative_humidity"} & set(chosen):
        is_zeros = np.logical_and.reduce([values == 0 for values in written.values()])
        written = {name: np.where(is_zeros, np.nan, values) for name, values in written.items()}
    values = {}
    for name, column in chosen.items():
        declared = column.unit
        if not declared and QUANTITIES[name].usual_mistake == "%" and (written[name] > 1.5).any():
            declared = "%"
        refusal = partial(_refusal, table, column.header)
        values[name] = in_standard_unit(name, written[name], declared, refusal)
    if "relative_humidity" in values:
        relative = values.pop("relative_humidity")
        values["dew_point"] = humidity.dew_point_from_relative_humidity(values["T2"], relative)
    if "dew_point" in values:
        values["Q2"] = humidity.mixing_ratio(values.pop("dew_point"))
    return {name: column.astype(np.float32) for name, column in values.items()}


def _refusal(table: Table, header: str, row: int, cause: str) -> InputError:
    return table.error(row, header, cause)


def _choose(table: Table, columns: list[Column]) -> dict[str, Column]:
    """One column for each variable: WRF's name before another, and one measure of humidity."""
    wrf_named = {column.variable for column in columns if column.has_wrf_name}
    if {"SWDOWN", "GLW"} <= wrf_named:
        wrf_named.add("CLOUD")  # Radiation already says what cloud would.
    chosen: dict[str, Column] = {}
    for column in columns:
        name, unit = column.variable, column.unit
        if not column.has_wrf_name:
            if name in wrf_named:
                continue
            is_usable = is_known_unit(name, unit) if unit else name not in _NEED_A_UNIT
            if not is_usable and name != "T2":
                note(
                    f"{table.path.name}: did not use {column.header!r}, which declares no unit "
                    f"such as {QUANTITIES[name].unit}. Put its unit in the header, in brackets"
                )
                continue
        if name in chosen:
            raise InputError(
                f"{table.path}: both {chosen[name].header!r} and {column.header!r} hold {name}"
            )
        chosen[name] = column
    if "T2" not in chosen:
        raise InputError(
            f"{table.path}: lacks T2, the temperature. Its columns are {listing(table.columns)}"
        )
    spare = [name for name in _HUMIDITIES if name in chosen][1:]
    return {name: column for name, column in chosen.items() if name not in spare}
