"""Weather files that have no header row, as tables with the columns that their layout expects."""

import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from foretell.errors import InputError
from foretell.settings.reading import ReadingSettings
from foretell.sources.paths import YEAR_PATTERN
from foretell.sources.tables import decoding, delimited, grids
from foretell.sources.tables.table import Table

SUFFIXES = ("", ".gz", ".epw", ".dat")
"""How their names may end, beside as a table's does."""

_ISD_LITE = (
    *("year", "month", "day", "hour", "air_temperature_tenths", "dew_point_tenths", "pressure"),
    *("wind_direction", "wind_speed_tenths", "sky_cover", "precipitation_1h", "precipitation_6h"),
)
_METEOSTAT = (
    *("date_utc", "hour", "temp", "dwpt", "rhum", "prcp", "snow", "wdir", "wspd", "wpgt", "pres"),
    *("tsun", "coco"),
)
_ISD_FIELDS = {
    "STATION": [4, 15],
    "DATE": [15, 27],
    "WND": [65, 69, 70],
    "TMP": [87, 92, 93],
    "DEW": [93, 98, 99],
}
"""Where each field of a record starts and ends, with its quality code as a second part."""
_EPW_HEADER_LINES = 8

_Read = Callable[[bytes, Path], grids.Grid]


def is_headerless(path: Path) -> bool:
    """Whether a file starts as one of `FORMATS` does."""
    return _reader(path) is not None


def read_headerless(path: Path, reading: ReadingSettings | None) -> Table | None:
    """The file as a table, or None if it is in none of `FORMATS`."""
    if (read := _reader(path)) is None:
        return None
    grid = read(decoding.read_utf8(path, reading.encoding if reading else None), path)
    return Table(path, grid, reading)


def _reader(path: Path) -> _Read | None:
    try:
        start = decoding.read_utf8(path, "latin-1", most_bytes=512)
    except InputError:
        return None
    return next((read for first, read in FORMATS.items() if re.match(first, start)), None)


def _delimited(content: bytes, path: Path, names: Sequence[str]) -> grids.Grid:
    """One station's file, whose name is all that says which."""
    grid = delimited.text_grid(content, path, delimited.TextHeader(list(names), ",", 0))
    grid = grids.data_only(grid, path)
    station = re.sub(rf"[-_ ]?(?<!\d){YEAR_PATTERN}(?!\d)", "", path.name.partition(".")[0])
    return replace(grid, columns=grid.columns | {"station": pa.repeat(station, len(grid.lines))})


def _isd_lite(content: bytes, path: Path) -> grids.Grid:
    return _delimited(re.sub(rb"(?<=\d)[ \t]+(?=[-\d])", b",", content), path, _ISD_LITE)


def _meteostat(content: bytes, path: Path) -> grids.Grid:
    return _delimited(content, path, _METEOSTAT)


def _isd(content: bytes, path: Path) -> grids.Grid:
    """The records of fixed width, in the form that NOAA's CSV files give them."""
    lines = pa.array(content.decode().rstrip().split("\n"))
    columns = {}
    for name, cuts in _ISD_FIELDS.items():
        parts = [pc.utf8_slice_codeunits(lines, *cuts[at : at + 2]) for at in range(len(cuts) - 1)]
        columns[name] = pc.binary_join_element_wise(*parts, ",")
    if (is_short := pc.utf8_length(lines).to_numpy() < _ISD_FIELDS["DEW"][-1]).any():
        raise InputError(f"{path}, line {is_short.argmax() + 1}: is cut short")
    return grids.Grid(columns, np.arange(len(lines)) + 1, delimiter=",")


def _epw(content: bytes, path: Path) -> grids.Grid:
    from pvlib.iotools import read_epw

    try:
        hours, site = read_epw(io.StringIO(content.decode()))
    except (ValueError, TypeError, LookupError, OverflowError, AttributeError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"{path}: is not a whole EPW file ({cause})") from error
    if hours.iloc[-1:, :24].isna().any(axis=None):
        raise InputError(f"{path}: ends in mid-row, so the file was cut short")
    columns = {name: pa.array(hours[name].astype("str"), pa.string()) for name in hours}
    facts = {"Time Zone": site["TZ"], "Latitude": site["latitude"], "Longitude": site["longitude"]}
    above = [list(facts), list(map(str, facts.values()))]
    lines = np.arange(len(hours)) + _EPW_HEADER_LINES + 1
    return grids.Grid(columns, lines, delimiter=",", above=above)


FORMATS: Mapping[bytes, _Read] = {
    rb"\s*\d{4}([ \t]+\d\d?){3}([ \t]+-?\d+){8}\s*(\n|$)": _isd_lite,
    rb"\d{4}\w{11}\d{12}.[-+]\d{5}[-+]\d{6}": _isd,
    rb"\d{4}-\d\d-\d\d,\d\d?(,[-\d.]*){11}(\n|$)": _meteostat,
    rb"(?i)location(,[^,\n]*){5}(, *-?[\d.]+){4}": _epw,
}
"""How each file starts, and what reads it."""
