"""Readers for weather files that have no header row. They supply the headers of their layout."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from foretell.errors import InputError
from foretell.settings.reading import ReadingSettings
from foretell.sources.paths import YEAR_PATTERN
from foretell.sources.tables import decoding, delimited, grids
from foretell.sources.tables.table import Table

_ISD_FIELDS = {
    "STATION": [4, 15],
    "DATE": [15, 27],
    "WND": [65, 69, 70],
    "TMP": [87, 92, 93],
    "DEW": [93, 98, 99],
}
"""Where each field of a record starts and ends, with its quality code as a second part."""
_EPW_HEADER_LINES = 8


@dataclass(frozen=True)
class Headerless:
    """How to recognise and read a publisher's file that has no header row.

    Attributes:
        start: A regular expression that matches the first bytes of such a file.
        read: A function that turns the file's content and path into cells under the layout's
            headers. `with_columns` makes one for delimited text.
        suffixes: How the names of such files end, if not as a table's does. A search of a folder
            passes over files with other names.
    """

    start: bytes
    read: Callable[[bytes, Path], grids.Grid]
    suffixes: tuple[str, ...] = ("", ".gz", ".dat")

    def table(self, path: Path, reading: ReadingSettings | None) -> Table:
        """Read a file as a table."""
        content = decoding.read_utf8(path, reading.encoding if reading else None)
        return Table(path, self.read(content, path), reading)


def with_columns(names: str, *, spaced: bool = False) -> Callable[[bytes, Path], grids.Grid]:
    """Make a reader of one station's rows, which takes the station from the file's name.

    Args:
        names: The headers that the file lacks, in order, with spaces between them.
        spaced: Whether spaces separate the file's numbers. Otherwise commas do.
    """
    header = delimited.TextHeader(names.split(), ",", 0)

    def read(content: bytes, path: Path) -> grids.Grid:
        if spaced:
            content = re.sub(rb"(?<=\d)[ \t]+(?=[-\d])", b",", content)
        grid = grids.data_only(delimited.text_grid(content, path, header), path)
        station = re.sub(rf"[-_ ]?(?<!\d){YEAR_PATTERN}(?!\d)", "", path.name.partition(".")[0])
        stations = pa.repeat(station, len(grid.lines))
        return replace(grid, columns=grid.columns | {"station": stations})

    return read


def read_isd(content: bytes, path: Path) -> grids.Grid:
    """Cut ISD's records of fixed width into the cells that NOAA's CSV files of it have."""
    lines = pa.array(content.decode().rstrip().split("\n"))
    columns = {}
    for name, cuts in _ISD_FIELDS.items():
        parts = [pc.utf8_slice_codeunits(lines, *cuts[at : at + 2]) for at in range(len(cuts) - 1)]
        columns[name] = pc.binary_join_element_wise(*parts, ",")
    if (is_short := pc.utf8_length(lines).to_numpy() < _ISD_FIELDS["DEW"][-1]).any():
        raise InputError(f"{path}, line {is_short.argmax() + 1}: is cut short")
    return grids.Grid(columns, np.arange(len(lines)) + 1, delimiter=",")


def read_epw(content: bytes, path: Path) -> grids.Grid:
    """Read an EnergyPlus weather file with pvlib, and put its place and time zone in the title."""
    from pvlib import iotools

    try:
        hours, site = iotools.read_epw(io.StringIO(content.decode()))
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
