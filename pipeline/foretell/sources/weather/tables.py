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
from foretell.sources.geography.region_names import COLUMNS, ba_in_name
from foretell.sources.tables.cells import name_key, name_words
from foretell.sources.tables.headers import find_column
from foretell.sources.tables.table import Table, read_header, read_table
from foretell.sources.tables.time_columns import date_part_columns, find_time_columns, read_stamps
from foretell.sources.weather import im3, open_meteo
from foretell.sources.weather.columns import (
    HEADER_WORDS,
    Column,
    read_variables,
    weather_columns,
    with_units_row,
)
from foretell.sources.weather.variables import WRF_VARIABLES

_BA = COLUMNS["ba"]
_COUNTY = ("FIPS", "county_fips")
_PLACE = ("place", "station", "station_id", "city", "location", "location_id", "site", "site_id")
_WEIGHT = ("weight", "weights", "share", "population")
_ONLY_IN_TELL_HISTORY = ("Adjusted_Demand_MWh", "Total_Population")
_HEADER_WORDS = (*HEADER_WORDS, "Time_UTC", *_COUNTY)
_HOUR_IN_NAME = re.compile(r"(\d{4})[_-](\d\d)[_-](\d\d)[_T-](\d\d)(?!\d)")
_IM3_NAME = re.compile(r"(\w+?)_WRF_Hourly_Mean_Meteorology_", re.IGNORECASE)
# Anywhere in the contiguous US, the day is warmest well after these UTC hours.
_LOCAL_AFTERNOON = (11, 17.5)


@dataclass(frozen=True)
class WeatherRows:
    """Some of a file's weather, a row for each hour and region. Stamps are UTC with no zone."""

    path: Path
    hours: np.ndarray
    regions: pd.Categorical
    values: dict[str, np.ndarray]
    place: str | None = None
    """Where in its BA the weather was taken, if the file says."""
    weights: np.ndarray | None = None
    """Each row's weight among the places of its BA, if one is given."""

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
        )


def table_level(path: Path, reading: ReadingSettings | None = None) -> str | None:
    """Tell from the header what a table holds: ``"ba"`` or ``"county"`` means, or no weather."""
    if open_meteo.is_open_meteo(path, reading):
        return "ba"
    header = _header(path, reading)
    if not weather_columns(header):
        return None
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
    return (
        [] if open_meteo.is_json(path) else read_header(path, expect=_HEADER_WORDS, reading=reading)
    )


def read_weather_table(
    path: Path, reading: ReadingSettings | None = None
) -> tuple[str, list[WeatherRows]] | None:
    """A table's level (as `table_level`) and its rows by place, in standard units.

    None if it has no weather.
    """
    if flawless := im3.read_flawless(path):
        hours, values = flawless
        rows = WeatherRows(path, hours, _ba_of_file(path, len(hours)), values)
        return "ba", [_weighted_by_setting(rows, "", reading)]
    if open_meteo.is_open_meteo(path, reading):
        replies = open_meteo.read_replies(path, reading)
        return "ba", [_reply_rows(reply, is_alone=len(replies) == 1) for reply in replies]
    if open_meteo.is_json(path):
        return None
    table = read_table(path, expect=_HEADER_WORDS, reading=reading)
    columns = weather_columns(table.columns)
    if not columns:
        return None
    table, columns = with_units_row(table, columns)
    table.require_rows()
    if county_column := table.find(*_COUNTY):
        return "county", [_county_rows(table, county_column, columns)]
    return "ba", _ba_rows(table, columns)


def _reply_rows(reply: open_meteo.Reply, *, is_alone: bool) -> WeatherRows:
    table = reply.table
    table.require_rows()
    values = read_variables(table, weather_columns(table.columns))
    bas = _ba_of_file(table.path, len(table))
    rows = _on_the_hour(WeatherRows(table.path, reply.stamps(), bas, values, reply.coordinates))
    return _weighted_by_setting(rows, "" if is_alone else reply.location_id, table.reading)


def _ba_rows(table: Table, columns: list[Column]) -> list[WeatherRows]:
    values = read_variables(table, columns)
    if "U10" in values and "WSPD" not in values:
        raise InputError(
            f"{table.path}: lacks WSPD. A BA's wind speed is the mean of its counties' speeds, "
            "not that of U10 and V10"
        )
    values = {name: column for name, column in values.items() if name not in ("U10", "V10")}
    bas, places = _bas(table), _places(table)
    times = _time_columns(table) or [table.require("Time_UTC")]
    is_simulated = any(c.has_wrf_name and c.variable == "T2" for c in columns)
    series = bas.codes.astype(np.int64) * len(places.categories) + places.codes
    hours = _stamps(table, times, pd.factorize(series)[0], on_the_hour=is_simulated)
    if not is_simulated:
        _note_local_clock(table, hours, values["T2"])
    weights = _weights(table) if any(places.categories) or table.reading.weight_column else None
    rows = WeatherRows(table.path, hours, bas, values, weights=weights)
    return [
        _weighted_by_setting(
            _on_the_hour(replace(rows.take(places.codes == code), place=place or None)),
            place,
            table.reading,
        )
        for code, place in enumerate(places.categories)
    ]


def _places(table: Table) -> pd.Categorical:
    """Each row's place: its label, else its coordinates, else ""."""
    chosen = table.reading.series_column
    column = table.find(*_PLACE) or (chosen and table.match(chosen))
    if column and column != table.find(*_BA):
        return pd.Categorical.from_codes(*table.labels(column))
    latitude, longitude = table.find("latitude", "lat"), table.find("longitude", "lon", "long")
    if latitude and longitude:
        return pd.Categorical(table.text(latitude) + ", " + table.text(longitude))
    return pd.Categorical.from_codes(np.zeros(len(table), np.int8), [""])


def _weights(table: Table) -> np.ndarray | None:
    chosen = table.reading.weight_column
    column = (chosen and table.match(chosen)) or table.match(*_WEIGHT)
    if not column:
        return None
    weights = table.fractions(column)
    table.refuse(~(weights >= 0), column, "is not a weight of zero or more")
    return weights


def _weighted_by_setting(
    rows: WeatherRows, label: str, reading: ReadingSettings | None
) -> WeatherRows:
    """Apply the key of `reading.place_weights` that is the label, or is in the file's name."""
    weights = reading.place_weights if reading else {}
    in_name = f" {' '.join(name_words(rows.path.name))} "
    keys = [
        key
        for key in weights
        if (
            name_key(key) == name_key(label)
            if label
            else f" {' '.join(name_words(key))} " in in_name
        )
    ]
    if not keys:
        return rows
    key = max(keys, key=len)
    place = rows.place if label else key
    return replace(rows, place=place, weights=np.full(len(rows.hours), weights[key]))


def _on_the_hour(rows: WeatherRows) -> WeatherRows:
    """Give each hour the reading nearest to it: stations report at 53 minutes past, or oftener."""
    nearest = (rows.hours + np.timedelta64(30, "m")).astype("M8[h]").astype(rows.hours.dtype)
    if (nearest == rows.hours).all():
        return rows
    note(f"{rows.path.name}: each hour takes the reading that is nearest to it")
    order = np.lexsort((np.abs(rows.hours - nearest), np.isnan(rows.values["T2"])))
    keys = pd.DataFrame({"region": rows.regions.codes[order], "hour": nearest[order]})
    return replace(rows, hours=nearest).take(np.sort(order[~keys.duplicated().to_numpy()]))


def _note_local_clock(table: Table, hours: np.ndarray, air_k: np.ndarray) -> None:
    """Without sunshine to show it, local time read as UTC shows in the day's warmest hour."""
    known = np.isfinite(air_k)
    if known.sum() < 30 * 24:
        return
    angle = 2 * np.pi * (hours[known].astype("M8[m]").astype(np.int64) % 1440) / 1440
    cycle = np.mean((air_k[known] - air_k[known].mean()) * np.exp(1j * angle))
    warmest = np.angle(cycle) * 12 / np.pi % 24
    if abs(cycle) > 0.25 and _LOCAL_AFTERNOON[0] < warmest < _LOCAL_AFTERNOON[1]:
        note(
            f"{table.path.name}: days are warmest at about {warmest:.0f}:00 UTC, so its stamps "
            "look local. Set reading.timezone (--timezone) to their zone"
        )


def _time_columns(table: Table) -> list[str]:
    chosen = table.reading.time_column
    if column := table.find("Time_UTC") or (chosen and table.match(chosen)):
        return [column]
    if len(table.columns) == len(weather_columns(table.columns)) + 1 and table.find(*_COUNTY):
        return []  # No column is left, and a year has 8,760 such files to search.
    return date_part_columns(table.columns) or find_time_columns(table)


def _stamps(
    table: Table, columns: Sequence[str], series: np.ndarray, *, on_the_hour: bool
) -> np.ndarray:
    """The stamps as they stand: `reading.stamps` is about load, while weather is of instants."""
    is_tell_history = len(columns) > 2 and bool(table.find(*_ONLY_IN_TELL_HISTORY))  # so in UTC
    stamps = read_stamps(table, columns, utc=is_tell_history, series=series)
    hours = stamps.tz_localize(None).to_numpy()
    if on_the_hour:
        table.refuse(hours != hours.astype("M8[h]"), columns[-1], "is not on the hour")
    return hours


def _bas(table: Table) -> pd.Categorical:
    column = table.find(*_BA)
    if column is None:
        return _ba_of_file(table.path, len(table))
    positions, spellings = table.labels(column)
    bas = pd.Categorical([spelling.upper() for spelling in spellings])[positions]
    table.refuse(bas == "", column, "is not a BA")
    return bas


def _ba_of_file(path: Path, rows: int) -> pd.Categorical:
    """The BA in the name of the file or of its folder. IM3's names may give one that is unknown."""
    named = (ba_in_name(name, first_word_wins=True) for name in (path.name, path.parent.name))
    im3_name = _IM3_NAME.match(path.name)
    if ba := next(filter(None, named), im3_name and im3_name[1].upper()):
        return pd.Categorical.from_codes(np.zeros(rows, np.int8), [ba], validate=False)
    raise InputError(
        f"{path}: does not say whose weather it is. Start its name with the BA's code, as in "
        "ERCO_WRF_Hourly_Mean_Meteorology_2039.csv, or give it a BA column"
    )


def _county_rows(table: Table, column: str, columns: list[Column]) -> WeatherRows:
    values = read_variables(table, columns)
    names = BA_VARIABLES if "WSPD" in values and "U10" not in values else WRF_VARIABLES
    if missing := [name for name in names if name not in values]:
        raise InputError(f"{table.path}: lacks {listing(missing)}; it needs {listing(names)}")
    if times := _time_columns(table):
        hours = _stamps(table, times, table.labels(column)[0], on_the_hour=True)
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
