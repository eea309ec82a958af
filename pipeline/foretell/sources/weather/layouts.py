"""The weather files that publishers ship: their columns, units, clocks and marks for missing data.

To teach foretell another publisher's file, add a `Layout` to `LAYOUTS`, at the end of this module.
Nothing else needs to change.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.errors import InputError
from foretell.sources.tables import decoding
from foretell.sources.tables.clock_changes import fixed_zone
from foretell.sources.tables.headers import find_column
from foretell.sources.tables.table import Table
from foretell.sources.tables.time_parts import written_stamps
from foretell.sources.tables.titles import fact
from foretell.sources.weather.columns import Column, split_header
from foretell.sources.weather.headerless import Headerless, read_epw, read_isd, with_columns

STANDARD_TIME = "local standard time"
"""A time zone for files that keep the station's standard time, without saying which that is."""


@dataclass(frozen=True)
class Layout:
    """One publisher's table of hourly weather.

    Headers match in any case, spacing and punctuation.

    Attributes:
        name: What notes call it.
        known_by: The headers by which it is recognised. A table must have them all.
        columns: The columns that hold weather. Only the temperature has to be in a file, and a
            unit that the file states comes before the one given here. Where two columns hold the
            same variable, list the better one first.
        times: The headers of its stamps: one column; a date and a time of day; or a year, month,
            day and hour. If none are given, they are searched for as in any table.
        time_zone: The time zone of its stamps, such as ``"Etc/GMT+6"`` for UTC-6 all year, or
            `STANDARD_TIME`. It is None if people choose one when they download the file. It may
            also be a function that finds any of these in the table.
        missing: A regular expression that is found in the cells that have no usable value.
            Blanks, -9999 and words such as ``NA`` are missing in any table.
        place: A function that finds the station or the point, if that is named above the header.
        applies: A function that tells it from other tables with the headers of `known_by`.
        headerless: How to recognise and read its files, if they come without a header row.
    """

    name: str
    _: KW_ONLY
    known_by: tuple[str, ...]
    columns: tuple[Column, ...]
    times: tuple[str, ...] = ()
    time_zone: str | Callable[[Table], str | None] | None = "UTC"
    missing: str = ""
    place: Callable[[Table], str | None] = lambda _: None
    applies: Callable[[Table], bool] = lambda _: True
    headerless: Headerless | None = None

    def fits(self, header: Sequence[str]) -> bool:
        """Whether a header has all of `known_by`, with or without units that a user added."""
        names = [split_header(name)[0] for name in header]
        return all(find_column([*header, *names], name) for name in self.known_by)

    def columns_in(self, header: Sequence[str]) -> list[Column]:
        """Those of its `columns` that a header has, spelled as they are there."""
        written = {split_header(name)[0]: name for name in reversed(header)}
        return [
            replace(column, header=written[name], missing=column.missing or self.missing)
            for column in self.columns
            if (name := find_column(list(written), column.header))
        ]

    def time_zone_of(self, table: Table) -> str | None:
        """The time zone of one table in this layout."""
        return self.time_zone(table) if callable(self.time_zone) else self.time_zone


def layout_of(table: Table) -> Layout | None:
    """The first of `LAYOUTS` that a table has, if any."""
    return next(
        (each for each in LAYOUTS if each.fits(table.columns) and each.applies(table)), None
    )


def headerless_layout(path: Path) -> Headerless | None:
    """How to read a file, if it starts as one of the layouts without a header row does."""
    try:
        start = decoding.read_utf8(path, "latin-1", most_bytes=512)
    except InputError:
        return None
    return next((each for each in _HEADERLESS if re.match(each.start, start)), None)


def is_headerless_file(path: Path) -> bool:
    """Whether a file has both the suffix and the start of a layout without a header row."""
    has_suffix = any(path.suffix.lower() in each.suffixes for each in _HEADERLESS)
    return has_suffix and headerless_layout(path) is not None


def _in_title(table: Table, pattern: str) -> re.Match[str] | None:
    return re.search(pattern, "\n".join(map(" ".join, table.grid.above)), re.IGNORECASE)


def _time_zone_of_offset(hours: str | float) -> str | None:
    offset = pd.to_numeric(str(hours).replace(",", "."), errors="coerce")
    return fixed_zone(offset) if abs(offset) <= 12 else None


def _time_zone_of_facts(table: Table) -> str | None:
    return _time_zone_of_offset(fact(table.grid, "Time Zone"))


def _point_of_facts(table: Table) -> str | None:
    return (
        ", ".join(filter(None, (fact(table.grid, "Latitude"), fact(table.grid, "Longitude"))))
        or None
    )


def _point_in_title(table: Table) -> str | None:
    found = _in_title(table, r"(?:latitude|API\) -) +(-?[\d.]+) +(?:longitude +)?(-?\d[\d.]*)")
    return ", ".join(found.groups()) if found else None


def _power_time_zone(table: Table) -> str | None:
    """NASA POWER keeps UTC or local solar time, which is an hour for each 15° of longitude."""
    if _in_title(table, r"\bin UTC") or (
        not table.grid.above and "_UTC" in table.path.name.upper()
    ):
        return "UTC"
    longitude = _in_title(table, r"longitude +(-?\d+(\.\d+)?)")
    return _time_zone_of_offset(float(longitude[1]) / 15) if longitude else None


def _tmy3_time_zone(table: Table) -> str | None:
    """The line above the header describes the station. Its fourth cell is the offset from UTC."""
    stations = (row for row in table.grid.above if len(row) > 6)
    return next(filter(None, (_time_zone_of_offset(row[3]) for row in stations)), None)


def _lcd_time_zone(table: Table) -> str | None:
    """Compare the local stamps with the UTC times of the METAR reports, if the file kept those."""
    if not (column := table.find("REM")):
        return STANDARD_TIME
    first = table.head(200)
    utc_hours = first.text(column).str.extract(r"(?:METAR|SPECI) \w{4} \d\d(\d\d)\d\dZ")[0]
    clock = pd.DatetimeIndex(written_stamps(first, [first.require("DATE")]).clock)
    behind = ((utc_hours.astype(float) - np.asarray(clock.hour)) % 24).mode()
    return _time_zone_of_offset(-behind[0]) if len(behind) else STANDARD_TIME


def _has_ghcn_station(table: Table) -> bool:
    """Version 2 of LCD names its stations as GHCN does (USW00094846), and version 1 by digits."""
    column = table.find("STATION")
    return bool(column and re.match(r"[A-Z]{3}\d", "".join(table.first_cells(column)[:1])))


def _lcd(version: int, degrees: str, speed: str, applies: Callable[[Table], bool]) -> Layout:
    """NOAA's Local Climatological Data, whose two versions differ only in their units."""
    return Layout(
        f"NOAA's LCD {version}",
        known_by=("DATE", "HourlyDryBulbTemperature"),
        columns=(
            Column("HourlyDryBulbTemperature", "T2", degrees),
            Column("HourlyDewPointTemperature", "dew_point", degrees),
            Column("HourlyRelativeHumidity", "relative_humidity", "%"),
            Column("HourlyWindSpeed", "WSPD", speed),
        ),
        times=("DATE",),
        time_zone=_lcd_time_zone,
        missing=r"s$|^\*+$|^M$",  # An s marks a suspect value.
        applies=applies,
    )


# ISD writes a quality code after each number, and the wind's direction before its speed.
_ISD_CODES = r"^\d+,\w,\w,|,\w$"
_METEOSTAT_COLUMNS = (
    Column("temp", "T2", "°C"),
    Column("dwpt", "dew_point", "°C"),
    Column("rhum", "relative_humidity", "%"),
    Column("wspd", "WSPD", "km/h"),
    Column("cldc", "CLOUD", "oktas", missing=r"^9(\.0)?$"),
)

LAYOUTS = (
    _lcd(2, "°C", "m/s", _has_ghcn_station),
    _lcd(1, "°F", "mph", lambda _: True),
    Layout(
        "NOAA's ISD",
        known_by=("DATE", "TMP"),
        columns=(
            Column("TMP", "T2", "tenths of °C", around=_ISD_CODES),
            Column("DEW", "dew_point", "tenths of °C", around=_ISD_CODES),
            Column("WND", "WSPD", "tenths of m/s", around=_ISD_CODES),
        ),
        times=("DATE",),
        missing=r"9999,\w$|,[2367]$",  # Those quality codes mark suspect and wrong values.
        applies=lambda table: any(re.match(r"[-+]?\d+,\w$", c) for c in table.first_cells("TMP")),
        headerless=Headerless(rb"\d{4}\w{11}\d{12}.[-+]\d{5}[-+]\d{6}", read_isd),
    ),
    Layout(
        "NOAA's ISD-lite",
        known_by=("air_temperature_tenths",),
        columns=(
            Column("air_temperature_tenths", "T2", "tenths of °C"),
            Column("dew_point_tenths", "dew_point", "tenths of °C"),
            Column("wind_speed_tenths", "WSPD", "tenths of m/s"),
        ),
        headerless=Headerless(
            rb"\s*\d{4}([ \t]+\d\d?){3}([ \t]+-?\d+){8}\s*(\n|$)",
            with_columns(
                "year month day hour air_temperature_tenths dew_point_tenths pressure "
                "wind_direction wind_speed_tenths sky_cover precipitation_1h precipitation_6h",
                spaced=True,
            ),
        ),
    ),
    *(
        Layout(
            "Iowa Mesonet",
            known_by=("valid", temperature),
            columns=(
                Column("tmpf", "T2", "°F"),
                Column("tmpc", "T2", "°C"),
                Column("dwpf", "dew_point", "°F"),
                Column("dwpc", "dew_point", "°C"),
                Column("relh", "relative_humidity", "%"),
                Column("sknt", "WSPD", "knots"),
                Column("sped", "WSPD", "mph"),
            ),
            times=("valid",),
            time_zone=None,
            missing="^M$",
        )
        for temperature in ("tmpf", "tmpc")
    ),
    Layout("Meteostat", known_by=("temp", "temp_source", "hour"), columns=_METEOSTAT_COLUMNS),
    Layout(
        "Meteostat",
        known_by=("temp", "rhum", "wspd", "pres"),
        columns=_METEOSTAT_COLUMNS,
        time_zone=None,
        # Its bulk files are always in UTC, which the name `date_utc` says.
        headerless=Headerless(
            rb"\d{4}-\d\d-\d\d,\d\d?(,[-\d.]*){11}(\n|$)",
            with_columns("date_utc hour temp dwpt rhum prcp snow wdir wspd wpgt pres tsun coco"),
        ),
    ),
    Layout(
        "Meteostat",
        known_by=("temp", "dwpt", "rhum", "wspd"),
        columns=_METEOSTAT_COLUMNS,
        time_zone=None,
    ),
    Layout(
        "NSRDB",
        known_by=("Year", "Month", "Day", "Hour", "Temperature"),
        columns=(
            Column("Temperature", "T2", "°C"),
            Column("Dew Point", "dew_point", "°C"),
            Column("GHI", "SWDOWN", "W/m2"),
            Column("Relative Humidity", "relative_humidity", "%"),
            Column("Wind Speed", "WSPD", "m/s"),
        ),
        time_zone=_time_zone_of_facts,
        place=_point_of_facts,
        applies=lambda table: bool(fact(table.grid, "Time Zone")),
    ),
    Layout(
        "TMY3's columns",
        known_by=("Date (MM/DD/YYYY)", "Time (HH:MM)", "Dry-bulb"),
        columns=(
            Column("Dry-bulb", "T2", "°C"),
            Column("Dew-point", "dew_point", "°C"),
            Column("RHum", "relative_humidity", "%"),
            Column("GHI", "SWDOWN", "W/m2"),
            Column("Wspd", "WSPD", "m/s"),
            Column("TotCld", "CLOUD", "tenths"),
        ),
        time_zone=_tmy3_time_zone,
        missing="^-9900",
    ),
    Layout(
        "NASA POWER",
        known_by=("YEAR", "MO", "DY", "HR", "T2M"),
        columns=(
            Column("T2M", "T2", "°C"),
            Column("QV2M", "Q2", "g/kg"),
            Column("T2MDEW", "dew_point", "°C"),
            Column("RH2M", "relative_humidity", "%"),
            Column("ALLSKY_SFC_SW_DWN", "SWDOWN", "Wh/m2"),
            Column("ALLSKY_SFC_LW_DWN", "GLW", "Wh/m2"),
            Column("WS10M", "WSPD", "m/s"),
            Column("WS2M", "WSPD", "m/s"),
            Column("CLOUD_AMT", "CLOUD", "%"),
        ),
        times=("YEAR", "MO", "DY", "HR"),
        time_zone=_power_time_zone,
        missing=r"^-999([.,]0*)?$",
        place=_point_in_title,
    ),
    Layout(
        "Renewables.ninja",
        known_by=("time",),
        columns=(
            Column("t2m", "T2", "°C"),
            Column("temperature", "T2", "°C"),
            Column("qv2m", "Q2", "kg/kg"),
            Column("humidity", "Q2", "kg/kg"),
            Column("swgdn", "SWDOWN", "W/m2"),
            Column("radiation_surface", "SWDOWN", "W/m2"),
            Column("wind_speed", "WSPD", "m/s"),
            Column("irradiance_surface", "SWDOWN", "W/m2"),
            Column("cldtot", "CLOUD", "fraction"),
            Column("cloud_cover", "CLOUD", "fraction"),
        ),
        times=("time",),
        place=_point_in_title,
        applies=lambda table: bool(_in_title(table, r"renewables\.ninja|units: time in UTC")),
    ),
    Layout(
        "EPW",
        known_by=("temp_air", "ghi_infrared", "data_source_unct"),
        columns=(
            Column("temp_air", "T2", "°C", missing=r"^99\.9"),
            Column("temp_dew", "dew_point", "°C", missing=r"^99\.9"),
            Column("relative_humidity", "relative_humidity", "%", missing="^999"),
            Column("wind_speed", "WSPD", "m/s", missing="^999"),
            Column("ghi", "SWDOWN", "Wh/m2", missing="^9999"),
            Column("ghi_infrared", "GLW", "Wh/m2", missing="^9999"),
            Column("total_sky_cover", "CLOUD", "tenths", missing="^99"),
        ),
        times=("year", "month", "day", "hour"),
        time_zone=_time_zone_of_facts,
        place=_point_of_facts,
        headerless=Headerless(
            rb"(?i)location(,[^,\n]*){5}(, *-?[\d.]+){4}", read_epw, suffixes=(".epw",)
        ),
    ),
    # ERA5's radiation comes in a file of its own, which has no temperature.
    *(
        Layout(
            "ERA5",
            known_by=known_by,
            columns=(
                Column("t2m", "T2", "K"),
                Column("d2m", "dew_point", "K"),
                Column("u10", "U10", "m/s"),
                Column("v10", "V10", "m/s"),
                Column("ssrd", "SWDOWN", "J/m2"),
                Column("strd", "GLW", "J/m2"),
                Column("tcc", "CLOUD", "fraction"),
            ),
        )
        for known_by in (("valid_time", "t2m"), ("ssrd",), ("strd",))
    ),
)
"""The known layouts. A table is read by the first that fits it."""

_HEADERLESS = [layout.headerless for layout in LAYOUTS if layout.headerless]
