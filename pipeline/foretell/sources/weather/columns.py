"""The columns of a weather table that hold its variables, and the units that it states for them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from foretell.sources.tables.grids import written_name
from foretell.sources.tables.table import Table
from foretell.sources.tables.titles import fact
from foretell.sources.weather.variables import is_known_unit, spelling_key

_USUAL_NAMES = {
    "T2": "temperature temp tmp air_temperature air_temp temp_air temperature_air t2m tas "
    "dry_bulb dry_bulb_temp dry_bulb_temperature ambient_temperature outdoor_temperature",
    "Q2": "mixing_ratio specific_humidity qv2m huss",
    "dew_point": "dew_point dew_point_temp dew_point_temperature temp_dew dew dewpt dwpt dwp d2m",
    "relative_humidity": "relative_humidity rel_humidity humidity rel_hum rh relh rhum hurs",
    "SWDOWN": "shortwave_radiation_instant shortwave_radiation shortwave solar_radiation "
    "solar_irradiance irradiance global_horizontal_irradiance global_radiation ghi rsds sunshine",
    "GLW": "longwave_radiation longwave rlds",
    "WSPD": "wind_speed wind ws sfcwind",
    "CLOUD": "cloud clouds cloud_cover total_cloud_cover cloud_fraction cloudiness tcc",
}
_WRF_NAMES = ("T2", "Q2", "SWDOWN", "GLW", "WSPD", "U10", "V10")
_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")
_HEIGHT = re.compile(r"(at)?(2|10)m")

HEADER_WORDS = (*_WRF_NAMES, "temperature", "temperature_2m", "t2m", "temp")
"""Names that mark the header row of a weather table, beneath any title."""


@dataclass(frozen=True)
class Column:
    """A column of a table that holds a weather variable.

    Attributes:
        header: The column's name in the file.
        variable: A key of `variables.QUANTITIES`: ``T2`` (air temperature), ``dew_point``,
            ``relative_humidity``, ``Q2`` (mixing ratio), ``SWDOWN`` (sunshine), ``GLW`` (longwave
            radiation), ``CLOUD``, ``WSPD`` (wind speed), or its components ``U10`` and ``V10``.
        unit: The unit that the table or its layout declares, such as ``°F``, ``tenths of °C``,
            ``%``, ``W/m2`` or ``knots``. `variables.QUANTITIES` lists those that are understood.
        has_wrf_name: Whether the header is WRF's own name for the variable, such as ``T2``.
        missing: A regular expression for its missing cells, in place of the layout's.
        around: A regular expression for text that is written around each number, and is dropped.
        is_hour_before: Whether each value is the mean of the hour before its stamp. It is then
            averaged with the next value, to give the value at the stamp.
    """

    header: str
    variable: str
    unit: str | None
    has_wrf_name: bool = False
    missing: str = ""
    around: str = ""
    is_hour_before: bool = False


def weather_columns(header: Sequence[str]) -> list[Column]:
    """Find the columns of weather by their usual names, such as ``T2`` or ``Dew Point (°F)``.

    A header that has neither a temperature nor one of WRF's names is not weather, and gives none.
    """
    found = [replace(c, header=name) for name in header if (c := recognise(written_name(name)))]
    return found if any(c.has_wrf_name or c.variable == "T2" for c in found) else []


def split_header(header: str) -> tuple[str, str | None]:
    """Split a header into its name and the unit in its brackets, if it has one."""
    bracketed = _BRACKETED.fullmatch(header)
    return (bracketed[1], bracketed[2] or None) if bracketed else (header, None)


@lru_cache(maxsize=4096)
def recognise(header: str) -> Column | None:
    """Tell which variable a header names, by WRF's name or a usual one, and in which unit."""
    name, unit = split_header(header)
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
            return Column(header, variable, unit, is_wrf)
        if not unit and is_known_unit(variable, suffix):
            return Column(header, variable, suffix, is_wrf)
    return None


def with_stated_units(table: Table, columns: Sequence[Column]) -> tuple[Table, list[Column]]:
    """Give each column the unit in its header, in a row beneath it, or in the lines above it."""
    beneath = dict(table.units_row)
    first = [table.first_cells(c.header)[:1] for c in columns if c.variable == "T2"]
    if first and first[0] and is_known_unit("T2", first[0][0]):
        beneath = {c.header: table.first_cells(c.header)[0] for c in columns}
        table = table.where(np.arange(len(table)) > 0)
    stated = [
        split_header(c.header)[1] or beneath.get(c.header) or _unit_above(table, c) for c in columns
    ]
    return table, [replace(c, unit=unit or c.unit) for c, unit in zip(columns, stated, strict=True)]


def _unit_above(table: Table, column: Column) -> str | None:
    """Find a column's unit in the lines above the header.

    They may say ``temperature in °C`` or ``T2M  Temperature (C)``, or put ``w/m2`` beneath
    ``GHI Units``.
    """
    if unit := fact(table.grid, f"{column.header} units"):
        return unit
    name = re.escape(column.header)
    for cell in (cell.strip() for row in table.grid.above for cell in row):
        said = re.search(rf"(?i)(?:^|[#:] *){name} in (.+)$|^{name}\s.*\((.+)\)$", cell)
        # "Temperature in Dallas" is a title, and gives no unit.
        if said and (
            is_known_unit(column.variable, said[1] or said[2]) or (said[2] and column.unit)
        ):
            return said[1] or said[2]
    return None
