"""The weather files that publishers ship: how each is known, its units, its clock and its marks.

A new layout is a row of `LAYOUTS`. One that has no header row also needs an entry in
`headerless.FORMATS`.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from foretell.sources.tables.clock_changes import fixed_zone
from foretell.sources.tables.headers import find_column
from foretell.sources.tables.table import Table
from foretell.sources.tables.time_parts import written_stamps
from foretell.sources.tables.titles import fact
from foretell.sources.weather.columns import Column, split_header

STANDARD_TIME = "local standard time"
"""In place of a zone: the station's own clock without daylight saving, which the file omits."""


def _utc(_: Table) -> str:
    return "UTC"


def _unstated(_: Table) -> None:
    return None


@dataclass(frozen=True)
class Layout:
    """One publisher's table.

    Attributes:
        known_by: Columns that it always has.
        columns: Its variables, best first. A unit that the file states comes before theirs.
        times: Its time columns, unless they are to be found as in any table.
        zone: Gives the zone of its stamps, or `STANDARD_TIME`, or None if the user chose it.
        place: Gives the station or the point, if that is named above the header.
        applies: Tells it from a layout with the same columns.
    """

    name: str
    known_by: tuple[str, ...]
    columns: tuple[Column, ...]
    times: tuple[str, ...] = ()
    zone: Callable[[Table], str | None] = _utc
    place: Callable[[Table], str | None] = _unstated
    applies: Callable[[Table], bool] = lambda _: True

    def fits(self, header: Sequence[str]) -> bool:
        """Whether these columns are its own, with or without a unit that a user added."""
        names = [split_header(name)[0] for name in header]
        return all(find_column([*header, *names], name) for name in self.known_by)

    def columns_in(self, header: Sequence[str]) -> list[Column]:
        """Its variables that are there, under the table's own spelling."""
        written = {split_header(name)[0]: name for name in reversed(header)}
        found = ((column, find_column(list(written), column.header)) for column in self.columns)
        return [replace(column, header=written[name]) for column, name in found if name]


def layout_of(table: Table) -> Layout | None:
    """The known layout that a table has, if any."""
    return next(
        (each for each in LAYOUTS if each.fits(table.columns) and each.applies(table)), None
    )


def _columns(listed: str, missing: str = "", around: str = "") -> tuple[Column, ...]:
    """From ``"header = variable unit; ..."``. The other arguments are as in `Column`."""
    entries = re.findall(r"\s*([^;]+) = (\w+) ([^;]+)", listed)
    return tuple(Column(name, kind, unit, False, missing, around) for name, kind, unit in entries)


def _above(table: Table, pattern: str) -> re.Match[str] | None:
    return re.search(pattern, "\n".join(map(" ".join, table.grid.above)), re.IGNORECASE)


def _zone_of_offset(hours: str | float) -> str | None:
    offset = pd.to_numeric(str(hours).replace(",", "."), errors="coerce")
    return fixed_zone(offset) if abs(offset) <= 12 else None


def _zone_of_facts(table: Table) -> str | None:
    return _zone_of_offset(fact(table.grid, "Time Zone"))


def _point_of_facts(table: Table) -> str | None:
    return (
        ", ".join(filter(None, (fact(table.grid, "Latitude"), fact(table.grid, "Longitude"))))
        or None
    )


def _point_in_title(table: Table) -> str | None:
    found = _above(table, r"(?:latitude|API\) -) +(-?[\d.]+) +(?:longitude +)?(-?\d[\d.]*)")
    return ", ".join(found.groups()) if found else None


def _power_zone(table: Table) -> str | None:
    """POWER's hours are in UTC, or in local solar time, which is the longitude's whole hours."""
    if _above(table, r"\bin UTC") or (not table.grid.above and "_UTC" in table.path.name.upper()):
        return "UTC"
    longitude = _above(table, r"longitude +(-?\d+(\.\d+)?)")
    return _zone_of_offset(float(longitude[1]) / 15) if longitude else None


def _tmy3_zone(table: Table) -> str | None:
    stations = (row for row in table.grid.above if len(row) > 6)
    return next(filter(None, (_zone_of_offset(row[3]) for row in stations)), None)


def _lcd_zone(table: Table) -> str | None:
    """A whole file has each METAR report too, whose UTC time gives the zone away."""
    if not (column := table.find("REM")):
        return STANDARD_TIME
    first = table.head(200)
    utc_hours = first.text(column).str.extract(r"(?:METAR|SPECI) \w{4} \d\d(\d\d)\d\dZ")[0]
    clock = pd.DatetimeIndex(written_stamps(first, [first.require("DATE")]).clock)
    behind = ((utc_hours.astype(float) - np.asarray(clock.hour)) % 24).mode()
    return _zone_of_offset(-behind[0]) if len(behind) else STANDARD_TIME


def _has_ghcn_station(table: Table) -> bool:
    column = table.find("STATION")
    return bool(column and re.match(r"[A-Z]{3}\d", "".join(table.first_cells(column)[:1])))


def _lcd(version: int, degrees: str, speed: str, applies: Callable[[Table], bool]) -> Layout:
    columns = _columns(
        f"HourlyDryBulbTemperature = T2 {degrees}; HourlyDewPointTemperature = dew_point {degrees};"
        f"HourlyRelativeHumidity = relative_humidity %; HourlyWindSpeed = WSPD {speed}",
        missing=r"s$|^\*+$|^M$",  # an s marks a suspect value
    )
    known_by = ("DATE", "HourlyDryBulbTemperature")
    return Layout(f"NOAA's LCD {version}", known_by, columns, ("DATE",), _lcd_zone, applies=applies)


_METEOSTAT = (
    *_columns("temp = T2 °C; dwpt = dew_point °C; rhum = relative_humidity %; wspd = WSPD km/h"),
    *_columns("cldc = CLOUD oktas", missing=r"^9(\.0)?$"),
)
_ERA5 = _columns(
    "t2m = T2 K; d2m = dew_point K; u10 = U10 m/s; v10 = V10 m/s; ssrd = SWDOWN J/m2;"
    "strd = GLW J/m2; tcc = CLOUD fraction"
)

LAYOUTS = (
    _lcd(2, "°C", "m/s", _has_ghcn_station),
    _lcd(1, "°F", "mph", lambda _: True),
    Layout(
        "NOAA's ISD",
        ("DATE", "TMP"),
        _columns(
            "TMP = T2 tenths of °C; DEW = dew_point tenths of °C; WND = WSPD tenths of m/s",
            missing=r"9999,\w$|,[2367]$",  # those quality codes mark suspect and wrong values
            around=r"^\d+,\w,\w,|,\w$",
        ),
        ("DATE",),
        applies=lambda table: any(re.match(r"[-+]?\d+,\w$", c) for c in table.first_cells("TMP")),
    ),
    Layout(
        "NOAA's ISD-lite",
        ("air_temperature_tenths",),
        _columns(
            "air_temperature_tenths = T2 tenths of °C; dew_point_tenths = dew_point tenths of °C;"
            "wind_speed_tenths = WSPD tenths of m/s"
        ),
    ),
    *(
        Layout(
            "Iowa Mesonet",
            ("valid", temperature),
            _columns(
                "tmpf = T2 °F; tmpc = T2 °C; dwpf = dew_point °F; dwpc = dew_point °C;"
                "relh = relative_humidity %; sknt = WSPD knots; sped = WSPD mph",
                missing="^M$",
            ),
            ("valid",),
            _unstated,
        )
        for temperature in ("tmpf", "tmpc")
    ),
    Layout("Meteostat", ("temp", "temp_source", "hour"), _METEOSTAT),
    Layout("Meteostat", ("temp", "rhum", "wspd", "pres"), _METEOSTAT, zone=_unstated),
    Layout("Meteostat", ("temp", "dwpt", "rhum", "wspd"), _METEOSTAT, zone=_unstated),
    Layout(
        "NSRDB",
        ("Year", "Month", "Day", "Hour", "Temperature"),
        _columns(
            "Temperature = T2 °C; Dew Point = dew_point °C; GHI = SWDOWN W/m2;"
            "Relative Humidity = relative_humidity %; Wind Speed = WSPD m/s"
        ),
        zone=_zone_of_facts,
        place=_point_of_facts,
        applies=lambda table: bool(fact(table.grid, "Time Zone")),
    ),
    Layout(
        "TMY3's columns",
        ("Date (MM/DD/YYYY)", "Time (HH:MM)", "Dry-bulb"),
        _columns(
            "Dry-bulb = T2 °C; Dew-point = dew_point °C; RHum = relative_humidity %;"
            "GHI = SWDOWN W/m2; Wspd = WSPD m/s; TotCld = CLOUD tenths",
            missing="^-9900",
        ),
        zone=_tmy3_zone,
    ),
    Layout(
        "NASA POWER",
        ("YEAR", "MO", "DY", "HR", "T2M"),
        _columns(
            "T2M = T2 °C; QV2M = Q2 g/kg; T2MDEW = dew_point °C; RH2M = relative_humidity %;"
            "ALLSKY_SFC_SW_DWN = SWDOWN Wh/m2; ALLSKY_SFC_LW_DWN = GLW Wh/m2; WS10M = WSPD m/s;"
            "WS2M = WSPD m/s; CLOUD_AMT = CLOUD %",
            missing=r"^-999([.,]0*)?$",
        ),
        ("YEAR", "MO", "DY", "HR"),
        _power_zone,
        _point_in_title,
    ),
    Layout(
        "Renewables.ninja",
        ("time",),
        _columns(
            "t2m = T2 °C; temperature = T2 °C; qv2m = Q2 kg/kg; humidity = Q2 kg/kg;"
            "swgdn = SWDOWN W/m2; radiation_surface = SWDOWN W/m2; wind_speed = WSPD m/s;"
            "irradiance_surface = SWDOWN W/m2; cldtot = CLOUD fraction;"
            "cloud_cover = CLOUD fraction"
        ),
        ("time",),
        place=_point_in_title,
        applies=lambda table: bool(_above(table, r"renewables\.ninja|units: time in UTC")),
    ),
    Layout(
        "EPW",
        ("temp_air", "ghi_infrared", "data_source_unct"),
        (
            *_columns("temp_air = T2 °C; temp_dew = dew_point °C", missing=r"^99\.9"),
            *_columns(
                "relative_humidity = relative_humidity %; wind_speed = WSPD m/s", missing="^999"
            ),
            *_columns("ghi = SWDOWN Wh/m2; ghi_infrared = GLW Wh/m2", missing="^9999"),
            *_columns("total_sky_cover = CLOUD tenths", missing="^99"),
        ),
        ("year", "month", "day", "hour"),
        _zone_of_facts,
        _point_of_facts,
    ),
    *(
        Layout("ERA5", known_by, _ERA5)
        for known_by in (("valid_time", "t2m"), ("ssrd",), ("strd",))
    ),
)
