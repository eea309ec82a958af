"""Weather in tables: BA means, places in a BA, TELL's compiled history, and county means."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.settings.model import BA_VARIABLES
from foretell.settings.reading import ReadingSettings
from foretell.sources.geography import county_codes
from foretell.sources.tables.cells import name_words
from foretell.sources.tables.headers import find_column
from foretell.sources.tables.table import Table, read_header, read_table
from foretell.sources.weather import im3, open_meteo, stamps, stations
from foretell.sources.weather.columns import (
    HEADER_WORDS,
    Column,
    weather_columns,
    with_stated_units,
)
from foretell.sources.weather.layouts import LAYOUTS, Layout, headerless_layout, layout_of
from foretell.sources.weather.values import read_variables
from foretell.sources.weather.variables import WRF_VARIABLES

_COUNTY = ("FIPS", "county_fips")
_HEADER_WORDS = (
    *(*HEADER_WORDS, "Time_UTC", *_COUNTY),
    *dict.fromkeys(name for layout in LAYOUTS for name in layout.known_by),
)
_HOUR_IN_NAME = re.compile(r"(\d{4})[_-](\d\d)[_-](\d\d)[_T-](\d\d)(?!\d)")


@dataclass(frozen=True)
class WeatherRows:
    """Some of a file's weather, with a row for each hour and region.

    Attributes:
        path: The file.
        hours: Each row's stamp in UTC, with no time zone attached.
        regions: Each row's BA or county.
        values: Each variable's column, in its standard unit.
        place: The station or point in its BA where the weather was taken, if the file says.
        weights: Each row's weight among the places of its BA, if one is given.
        air_unit: The unit that the temperatures were declared in.
        off_hour: How far from its hour each reading was taken, if some were not on the hour.
    """

    path: Path
    hours: np.ndarray
    regions: pd.Categorical
    values: dict[str, np.ndarray]
    place: str | None = None
    weights: np.ndarray | None = None
    air_unit: str | None = None
    off_hour: np.ndarray | None = None

    def take(self, rows: np.ndarray) -> "WeatherRows":
        """The rows of a mask, or those at some positions."""
        if rows.dtype == bool and rows.all():
            return self
        return replace(
            self,
            hours=self.hours[rows],
            regions=self.regions[rows].remove_unused_categories(),
            values={name: column[rows] for name, column in self.values.items()},
            weights=None if self.weights is None else self.weights[rows],
            off_hour=None if self.off_hour is None else self.off_hour[rows],
        )


def table_level(path: Path, reading: ReadingSettings | None = None) -> str | None:
    """Tell from the header what a table holds: ``"ba"`` or ``"county"`` means, or no weather."""
    if open_meteo.is_open_meteo(path, reading):
        return "ba"
    if not (header := _header(path, reading)):
        return "ba" if headerless_layout(path) else None
    if not weather_columns(header):
        is_known = any(each.fits(header) and each.columns_in(header) for each in LAYOUTS)
        return "ba" if is_known else None
    return "county" if find_column(header, *_COUNTY) else "ba"


def has_wrf_longwave(path: Path, reading: ReadingSettings | None = None) -> bool:
    """Whether a table has longwave radiation under WRF's name for it."""
    return any("glw" in name_words(name) for name in _header(path, reading))


def keeps_utc_years(path: Path) -> bool:
    """Whether a table's stamps are plainly UTC, so that none falls in the year after its own."""
    try:
        return "meteorology" in path.name.lower() or (
            not open_meteo.is_open_meteo(path) and bool(find_column(_header(path), "Time_UTC"))
        )
    except InputError:
        return False


def _header(path: Path, reading: ReadingSettings | None = None) -> list[str]:
    if open_meteo.is_json(path) or headerless_layout(path):
        return []
    return read_header(path, expect=_HEADER_WORDS, reading=reading)


def read_weather_table(
    path: Path, reading: ReadingSettings | None = None
) -> tuple[str, list[WeatherRows]] | None:
    """Read a table's weather in standard units, or return None if it has none.

    The result is its level, ``"ba"`` or ``"county"``, and a `WeatherRows` for each place in it.
    """
    if published := im3.read_as_published(path):
        hours, values = published
        rows = WeatherRows(path, hours, stations.one_ba(path, len(hours)), values)
        return "ba", [_weighted_by_setting(rows, "", reading, is_alone=True)]
    if open_meteo.is_open_meteo(path, reading):
        replies = open_meteo.read_replies(path, reading)
        return "ba", [_reply_rows(reply, is_alone=len(replies) == 1) for reply in replies]
    if open_meteo.is_json(path):
        return None
    if headerless := headerless_layout(path):
        return rows_of_table(headerless.table(path, reading))
    return rows_of_table(read_table(path, expect=_HEADER_WORDS, reading=reading))


def rows_of_table(table: Table) -> tuple[str, list[WeatherRows]] | None:
    """As `read_weather_table`, for a table that has been read."""
    layout = layout_of(table)
    columns = layout.columns_in(table.columns) if layout else weather_columns(table.columns)
    if not columns:
        return None
    table, columns = with_stated_units(table, columns)
    table.require_rows()
    if not layout and (county_column := table.find(*_COUNTY)):
        return "county", [_county_rows(table, county_column, columns)]
    return "ba", _ba_rows(table, columns, layout)


def _reply_rows(reply: open_meteo.Reply, *, is_alone: bool) -> WeatherRows:
    table = reply.table
    table.require_rows()
    values, used = read_variables(table, open_meteo.reply_columns(table.columns), "Open-Meteo")
    bas, unit = stations.one_ba(table.path, len(table)), used["T2"].unit
    rows = WeatherRows(table.path, reply.stamps(), bas, values, reply.coordinates, air_unit=unit)
    label = "" if is_alone else reply.location_id
    return _weighted_by_setting(_on_the_hour(rows, "Open-Meteo"), label, table.reading, is_alone)


def _ba_rows(table: Table, columns: list[Column], layout: Layout | None) -> list[WeatherRows]:
    times = stamps.time_columns(table, layout)
    is_from_wrf = any(c.has_wrf_name and c.variable == "T2" for c in columns)
    if not is_from_wrf:
        stamps.require_hourly_record(table, times)
    values, used = read_variables(table, columns, layout.name if layout else None)
    times, air_k = times or [table.require("Time_UTC")], values.get("T2", np.zeros(len(table)))
    if np.isnan(air_k).all() and layout:
        raise InputError(f"{table.path}: has no hourly temperature. {stamps.DAILY_ADVICE}")
    values = _with_wind_speed(table, values, is_from_wrf)
    bas = stations.bas_of_rows(table)
    places = stations.stations_of_rows(table, layout.place(table) if layout else None)
    series = pd.factorize(bas.codes.astype(np.int64) * len(places.categories) + places.codes)[0]
    hours = stamps.utc_stamps(table, times, series, layout, bas[0], None if is_from_wrf else air_k)
    if is_from_wrf:
        _require_whole_hours(table, times, hours)
    elif len(places.categories) == 1 and not (layout and any(places.categories)):
        places = stations.stations_in_any_column(table, places, series, hours, air_k)
    is_weighted = any(places.categories) or table.reading.weight_column
    weights = stations.weights_of_rows(table) if is_weighted else None
    unit = used["T2"].unit if "T2" in used else None
    rows = WeatherRows(table.path, hours, bas, values, weights=weights, air_unit=unit)
    source, is_alone = layout.name if layout else table.path.name, len(places.categories) == 1
    return [
        _weighted_by_setting(
            _on_the_hour(replace(rows.take(places.codes == code), place=place or None), source),
            place,
            table.reading,
            is_alone,
        )
        for code, place in enumerate(places.categories)
    ]


def _with_wind_speed(
    table: Table, values: dict[str, np.ndarray], is_from_wrf: bool
) -> dict[str, np.ndarray]:
    """Replace the wind's components by its speed.

    That is right for a station or a point. WRF's BA means are refused, because their components
    have partly cancelled.
    """
    east, north = values.pop("U10", None), values.pop("V10", None)
    if east is None or "WSPD" in values:
        return values
    if is_from_wrf:
        raise InputError(
            f"{table.path}: lacks WSPD. A BA's wind speed is the mean of its counties' speeds, "
            "not that of U10 and V10"
        )
    return values if north is None else values | {"WSPD": np.hypot(east, north)}


def _weighted_by_setting(
    rows: WeatherRows, label: str, reading: ReadingSettings | None, is_alone: bool
) -> WeatherRows:
    """Apply `reading.place_weights`. A file of one place may be known by a word of its name."""
    key = stations.weight_key(reading, label, rows.path if is_alone else None)
    if reading is None or key is None:
        return rows
    weights = np.full(len(rows.hours), reading.place_weights[key])
    return replace(rows, place=rows.place if label else key, weights=weights)


def _on_the_hour(rows: WeatherRows, source: str) -> WeatherRows:
    """Give each hour its nearest reading. Stations report at 53 minutes past, or more often."""
    nearest = (rows.hours + np.timedelta64(30, "m")).astype("M8[h]").astype(rows.hours.dtype)
    if (nearest == rows.hours).all():
        return rows
    note(f"{source}: each hour takes the reading that is nearest to it")
    off_hour = np.abs(rows.hours - nearest)
    order = np.lexsort((off_hour, np.isnan(rows.values.get("T2", np.zeros(len(nearest))))))
    rows = replace(rows, hours=nearest, off_hour=off_hour)
    keys = pd.DataFrame({"region": rows.regions.codes[order], "hour": nearest[order]})
    return rows.take(np.sort(order[~keys.duplicated().to_numpy()]))


def _require_whole_hours(table: Table, times: Sequence[str], hours: np.ndarray) -> None:
    table.refuse(hours != hours.astype("M8[h]"), times[-1], "is not on the hour")


def _county_rows(table: Table, column: str, columns: list[Column]) -> WeatherRows:
    values = read_variables(table, columns)[0]
    names = BA_VARIABLES if "WSPD" in values and "U10" not in values else WRF_VARIABLES
    if missing := [name for name in names if name not in values]:
        raise InputError(f"{table.path}: lacks {listing(missing)}; it needs {listing(names)}")
    # A year has 8,760 such files, so one with no column to spare is not searched for times.
    if len(table.columns) > len(columns) + 1 and (times := stamps.time_columns(table)):
        hours = stamps.utc_stamps(table, times, table.labels(column)[0])
        _require_whole_hours(table, times, hours)
    else:
        hours = np.full(len(table), _hour_in_name(table.path))
    fips = table.fips(column)
    for old, new in county_codes.RENAMED.items():
        if new not in fips:
            fips = np.where(fips == old, new, fips)
    counties = regions.counties().index
    positions = counties.get_indexer(fips)
    known = positions >= 0
    if not known.any():
        raise table.error(0, column, "no row is for a county of the contiguous US")
    unknown = np.unique(fips[~known & ~county_codes.is_outside(fips)])
    if len(unknown):
        note(f"weather is not used for the unknown counties {listing(unknown)}")
    return WeatherRows(
        table.path,
        hours[known],
        pd.Categorical.from_codes(positions[known], counties),
        {name: values[name][known] for name in names},
    )


def _hour_in_name(path: Path) -> np.datetime64:
    if match := _HOUR_IN_NAME.search(path.name):
        with suppress(ValueError):
            return np.datetime64("{}-{}-{}T{}".format(*match.groups()), "us")
    raise InputError(
        f"{path}: county means need their hour in the file's name, as in "
        "2019_07_25_19_UTC_County_Mean_Meteorology.csv, or a Time_UTC column"
    )
