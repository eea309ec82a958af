"""Open-Meteo's replies, as JSON or CSV, for one place or several."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from foretell.errors import InputError
from foretell.settings.reading import ReadingSettings
from foretell.sources import limits
from foretell.sources.tables import decoding, delimited, grids
from foretell.sources.tables.table import Table, read_header
from foretell.sources.tables.time_columns import read_stamps
from foretell.sources.weather.columns import Column, recognise, split_header
from foretell.sources.weather.stamps import DAILY_ADVICE

_OFFSET, _LOCATION = "utc_offset_seconds", "location_id"
_HEAD_BYTES = 4096
_MODEL = re.compile(r"temperature_2m(_(?!max|min|mean|anomaly|spread|previous)\w+)", re.IGNORECASE)


@dataclass(frozen=True)
class Reply:
    """Open-Meteo's hourly table for one place, with the place's number, position and clock."""

    table: Table
    location_id: str
    coordinates: str
    utc_offset_s: float

    def stamps(self) -> np.ndarray:
        """UTC stamps. One offset holds for a whole reply, so its clock has no daylight saving."""
        table, column = self.table, self.table.require("time")
        # timeformat=unixtime is always UTC. A spreadsheet's day numbers are far smaller.
        if table.is_numeric(column) and (np.abs(seconds := table.numbers(column)) > 1e6).any():
            table.refuse(~((seconds > -3e9) & (seconds < 5e9)), column, "is not a time")
            return pd.to_datetime(seconds, unit="s").to_numpy("datetime64[us]")
        local = read_stamps(table, [column], utc=True).tz_localize(None)
        return (local - pd.Timedelta(seconds=self.utc_offset_s)).to_numpy("datetime64[us]")


def reply_columns(header: Sequence[str]) -> list[Column]:
    """A reply's variables, best first; none if it has no temperature.

    Where several models were asked for, each name ends in its model's, as ``temperature_2m_era5``.
    """
    models = [found[1] for name in header if (found := _MODEL.match(name))]
    columns = []
    for written in header:
        name, unit = split_header(written)
        name = min((name.removesuffix(model) for model in ("", *models)), key=len)
        if column := recognise(f"{name} ({unit})" if unit else name):
            is_mean = name.lower() == "shortwave_radiation"
            columns.append(replace(column, header=written, is_hour_before=is_mean))
    has_temperature = any(column.variable == "T2" for column in columns)
    return sorted(columns, key=lambda column: column.is_hour_before) if has_temperature else []


def is_json(path: Path) -> bool:
    """Whether a file is named as JSON, gzipped or not."""
    return path.name.lower().endswith((".json", ".json.gz"))


def is_open_meteo(path: Path, reading: ReadingSettings | None = None) -> bool:
    """Whether a file starts like one of Open-Meteo's replies or error messages."""
    container = decoding.container(path)
    if container == "workbook":
        marks = (_OFFSET, "timezone_abbreviation")
        if _OFFSET in read_header(path, expect=marks, reading=reading):
            raise InputError(f"{path}: is a reply of Open-Meteo's. Give it as CSV or JSON")
    if container != "text":
        return False
    head = decoding.read_utf8(path, reading.encoding if reading else None, most_bytes=_HEAD_BYTES)
    return bool(re.search(rb'(?i)utc.?offset.?seconds|"(hourly|reason)" *:', head))


def read_replies(path: Path, reading: ReadingSettings | None = None) -> list[Reply]:
    """The hourly weather of each place in a file."""
    encoding = reading.encoding if reading else None
    content = decoding.read_utf8(path, encoding, limit_bytes=limits.MAX_JSON_BYTES)
    parse = _from_json if content.lstrip().startswith((b"{", b"[")) else _from_csv
    replies = parse(content, path, reading)
    if not replies or not all(reply_columns(reply.table.columns) for reply in replies):
        raise InputError(
            f"{path}: has no hourly temperature. Ask Open-Meteo for hourly=temperature_2m. "
            f"{DAILY_ADVICE}"
        )
    return replies


def _from_json(content: bytes, path: Path, reading: ReadingSettings | None) -> list[Reply]:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not whole JSON ({error}). Download it again") from error
    if isinstance(document, dict) and "reason" in document:
        raise InputError(f"{path}: holds Open-Meteo's refusal: {document['reason']}")
    places = document if isinstance(document, list) else [document]
    try:
        return [
            Reply(
                Table(path, _json_grid(place), reading),
                str(place.get(_LOCATION, number)),
                _coordinates(place["latitude"], place["longitude"]),
                _checked_offset(place[_OFFSET], path),
            )
            for number, place in enumerate(places)
            if "hourly" in place
        ]
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: is not laid out as Open-Meteo's replies are: {cause}") from error


def _json_grid(place: dict[str, Any]) -> grids.Grid:
    """The hourly arrays, under the headers that the same reply has as CSV."""
    hourly, units = place["hourly"], place["hourly_units"]
    hours = len(hourly["time"])
    if uneven := [name for name, values in hourly.items() if len(values) != hours]:
        raise ValueError(f"{uneven[0]} does not have one value for each time")
    columns = {
        name if name == "time" else f"{name} ({units[name]})": pa.array(values)
        for name, values in hourly.items()
    }
    return grids.Grid(columns, np.arange(1, hours + 1), line_word="hour", delimiter=",")


def _from_csv(content: bytes, path: Path, reading: ReadingSettings | None) -> list[Reply]:
    """Split a CSV reply into its tables: the places, and then current, hourly or daily weather."""
    lines = content.split(b"\n")
    is_header = re.compile(rb'(?i)"?(location.?id|latitude|time|current\w*)\b').match
    starts = [at for at, line in enumerate(lines) if is_header(line.strip())]
    tables = []
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=False):
        text = b"\n".join(lines[start:stop]) + b"\n" * (stop < len(lines))
        header = delimited.text_header(text, path, ("time", _OFFSET))
        grid = grids.data_only(delimited.text_grid(text, path, header), path)
        tables.append(Table(path, replace(grid, lines=grid.lines + start), reading))
    if not tables or reply_columns(tables[0].columns):
        raise InputError(
            f"{path}: has {_OFFSET}, but not in a table of places above the hours, as Open-Meteo "
            "writes it. Give the reply unchanged, or drop that column and give the stamps in UTC"
        )
    weather = [t for t in tables[1:] if t.find("time") and reply_columns(t.columns)]
    if not weather:
        return []
    places, hourly = tables[0], max(weather, key=len)
    if places.find(_LOCATION):
        ids, id_of_row = list(places.text(_LOCATION)), hourly.text(_LOCATION).to_numpy()
    else:
        ids, id_of_row = ["0"], np.full(len(hourly), "0")
    places.require_rows()
    hourly.refuse(~np.isin(id_of_row, ids), _LOCATION, "is not among the places above")
    facts = zip(ids, *map(places.numbers, ("latitude", "longitude", _OFFSET)), strict=False)
    return [
        Reply(hourly.where(id_of_row == id_), id_, _coordinates(*at), _checked_offset(offset, path))
        for id_, *at, offset in facts
    ]


def _coordinates(latitude: float, longitude: float) -> str:
    return f"{latitude:.2f}, {longitude:.2f}"


def _checked_offset(seconds: float, path: Path) -> float:
    if not abs(seconds) <= 14 * 3600:
        raise InputError(f"{path}: {_OFFSET} of {seconds:g} is no offset from UTC")
    return seconds
