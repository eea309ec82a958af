"""Whose weather each row of a table is: its BA, its station, and that station's weight."""

import re
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.errors import InputError
from foretell.settings.reading import ReadingSettings
from foretell.sources.geography.region_names import COLUMNS, ba_in_name, ba_in_text, region_of
from foretell.sources.tables.cells import name_key, name_words, option
from foretell.sources.tables.headers import names_calendar
from foretell.sources.tables.table import Table
from foretell.sources.tables.times import HOUR, MINUTE
from foretell.sources.weather.columns import recognise

_STATION = (
    *("place", "station", "station_id", "city", "location", "location_id", "site", "site_id"),
    *("name", "station_name", "stn", "stid", "usaf", "wban", "icao", "airport"),
)
_WEIGHT = ("weight", "weights", "share", "population")
_IM3_NAME = re.compile(r"(\w+?)_WRF_Hourly_Mean_Meteorology_", re.IGNORECASE)


def bas_of_rows(table: Table) -> pd.Categorical:
    """Each row's BA, from a column of codes or usual names, or else from `ba_of_file`."""
    column = table.find(*COLUMNS["ba"])
    if column is None:
        return one_ba(table.path, len(table))
    positions, spellings = table.labels(column)
    bas = pd.Categorical([region_of(name, "ba") or name.upper() for name in spellings])[positions]
    table.refuse(bas == "", column, "is not a BA")
    return bas


def ba_of_file(path: Path) -> str | None:
    """The BA that the file or its folder is named for. An IM3 file may name one that is unknown."""
    folders = [folder.name for folder in path.parents if not folder.name.isdecimal()][:1]
    first_word, im3_name = "".join(name_words(path.name)[:1]), _IM3_NAME.match(path.name)
    names = (path.name, *folders)
    plain = [ba_in_name(first_word), *(ba_in_name(name) for name in folders if name.isalpha())]
    if ba := next(filter(None, [*plain, im3_name and im3_name[1].upper()]), None):
        return ba
    # Later in a name, a word such as "grid" counts as a BA only if that BA has a model.
    within = chain(
        (ba_in_name(name, first_word_wins=True) for name in names), map(ba_in_text, names)
    )
    return next((ba for ba in within if ba in regions.modelled_bas()), None)


def one_ba(path: Path, rows: int) -> pd.Categorical:
    """Repeat `ba_of_file` for each of a file's rows, and refuse a file that names no BA."""
    if ba := ba_of_file(path):
        return pd.Categorical.from_codes(np.zeros(rows, np.int8), [ba], validate=False)
    raise InputError(
        f"{path}: does not say whose weather it is. Start its name with the BA's code, as in "
        "ERCO_WRF_Hourly_Mean_Meteorology_2039.csv, or give it a BA column"
    )


def stations_of_rows(table: Table, default: str | None) -> pd.Categorical:
    """Each row's station, by its label or else its coordinates. Without either, it is `default`."""
    chosen = table.reading.series_column and table.match(table.reading.series_column)
    named = [chosen] if chosen and chosen != table.find(*COLUMNS["ba"]) else []
    named = named or list(filter(None, map(table.find, _STATION)))
    if named:
        codes, labels = max(map(table.labels, named), key=lambda found: len(found[1]))
        spelling = {name_key(label): label for label in reversed(labels)}
        return pd.Categorical([spelling[name_key(label)] for label in labels])[codes]
    latitude, longitude = table.find("latitude", "lat"), table.find("longitude", "lon", "long")
    if latitude and longitude:
        return pd.Categorical(table.text(latitude) + ", " + table.text(longitude))
    return pd.Categorical.from_codes(np.zeros(len(table), np.int8), [default or ""])


def stations_in_any_column(
    table: Table,
    stations: pd.Categorical,
    series: np.ndarray,
    stamps: np.ndarray,
    air_k: np.ndarray,
) -> pd.Categorical:
    """Where rows share their hours, look for the column that tells their stations apart.

    Whatever its header, such a column has several labels in most hours, and each label in most of
    its own span of hours. If there is none, `stations` is returned as it is, unless many readings
    that are minutes apart differ. That shows unlabelled stations, and is refused.
    """
    if (np.diff(stamps) >= HOUR).all():
        return stations
    rows = pd.DataFrame({"series": series, "hour": (stamps + 30 * MINUTE).astype("M8[h]")})
    hours = len(rows.drop_duplicates())
    if len(rows) < 1.3 * hours:
        return stations
    for column in table.columns:
        if names_calendar(column) or recognise(column):
            continue
        codes, labels = table.labels(column)
        if len(labels) > 2 * len(rows) / hours and table.is_numeric(column):
            continue
        own = rows.assign(label=codes).drop_duplicates()
        spans = own.groupby(["series", "label"])["hour"].agg(["min", "max", "size"])
        is_steady = (spans["size"] > np.maximum(1, (spans["max"] - spans["min"]) / HOUR / 2)).all()
        if is_steady and len(own) > 1.3 * hours:
            return pd.Categorical.from_codes(codes, labels)
    order = np.lexsort((stamps, series))
    is_close = (np.diff(stamps[order]) < 5 * MINUTE) & (np.diff(series[order]) == 0)
    differs = is_close & (np.abs(np.diff(air_k[order])) > 0.5)
    if differs.sum() > 0.3 * hours and (stamps != stamps.astype("M8[h]")).any():
        raise InputError(
            f"{table.place(order[differs.argmax() + 1])}: this reading and many others differ from "
            "one of nearly the same time, so the table holds several stations. Name the column "
            f"that tells them apart with {option('series_column')}"
        )
    return stations


def weights_of_rows(table: Table) -> np.ndarray | None:
    """Each row's weight among the stations of its BA, if a column gives it."""
    chosen = table.reading.weight_column
    column = (chosen and table.match(chosen)) or table.match(*_WEIGHT)
    if not column:
        return None
    weights = table.fractions(column)
    table.refuse(~(weights >= 0), column, "is not a weight of zero or more")
    return weights


def weight_key(reading: ReadingSettings | None, label: str, path: Path | None) -> str | None:
    """The key of `reading.place_weights` that matches the label, or else the name of `path`."""
    keys = reading.place_weights if reading else {}
    in_name = f" {' '.join(name_words(path.name if path else ''))} "
    by_label = [key for key in keys if label and name_key(key) == name_key(label)]
    by_name = [key for key in keys if f" {' '.join(name_words(key))} " in in_name]
    return max(by_label or by_name, key=len, default=None)
