"""Daily highs and lows: GHCN-daily's CSV files of stations, and NOAA's county days."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.settings.base import FIRST_YEAR, LAST_YEAR
from foretell.settings.reading import ReadingSettings
from foretell.sources.geography import county_codes
from foretell.sources.paths import list_files
from foretell.sources.tables.table import Table, read_table
from foretell.sources.tables.times import parse_stamps

_EXTREMES = {"high": ("tmax", "high"), "low": ("tmin", "low")}
_COUNTY = ("fips", "county_fips")
_STATION = ("station", "station_id", "id")
_COORDINATES = {"latitude": (("latitude", "lat"), 90), "longitude": (("longitude", "lon"), 180)}
_HEADER_WORDS = ("tmax", "tmin", "date", *_COUNTY, *_STATION)
_LEAST_DAYS_IN_YEAR = 355
_NOAA_DISTRICT_OF_COLUMBIA = 18511


@dataclass(frozen=True)
class DailyFile:
    """One file's rows, in a unit that it does not state.

    Attributes:
        table: The cells, to name a line by.
        rows: `site` (a station's code, or a county's five digits), `date`, `high`, `low`, and the
            site's `latitude` and `longitude`, NaN where the file has none. The index is the row.
    """

    table: Table
    rows: pd.DataFrame


def read_daily_file(path: Path, reading: ReadingSettings | None = None) -> DailyFile:
    """Read one table. Counties outside the contiguous US are left out."""
    table = read_table(path, expect=_HEADER_WORDS, reading=reading)
    table.require_rows()
    columns = {"date": _dates(table), "site": _sites(table)}
    for name, aliases in _EXTREMES.items():
        columns[name] = table.numbers(table.match(*aliases) or table.require(*aliases))
    for name, (aliases, most_degrees) in _COORDINATES.items():
        column = table.match(*aliases)
        columns[name] = table.numbers(column) if column else np.nan
        if column:
            table.refuse(
                np.abs(columns[name]) > most_degrees, column, f"is not a {name} in degrees"
            )
    return DailyFile(table, pd.DataFrame(columns).dropna(subset="site"))


def daily_years(paths: Sequence[Path], reading: ReadingSettings | None = None) -> list[int]:
    """The years of which the files together have all but a few days."""
    reading_json = (reading or ReadingSettings()).model_dump_json()
    stats = {path: path.stat() for path in list_files(paths)}
    held = [_dates_in(path, (s.st_ctime_ns, s.st_size), reading_json) for path, s in stats.items()]
    days = pd.DatetimeIndex(np.unique(np.concatenate(held))).year.value_counts()
    return sorted(
        y for y in days.index[days >= _LEAST_DAYS_IN_YEAR] if FIRST_YEAR <= y <= LAST_YEAR
    )


@lru_cache(maxsize=65_536)
def _dates_in(path: Path, _version: tuple[int, int], reading_json: str) -> np.ndarray:
    """`_version` is only part of the cache's key, so that a changed file is read again."""
    reading = ReadingSettings.model_validate_json(reading_json)
    return np.unique(_dates(read_table(path, expect=_HEADER_WORDS, reading=reading)))


def _dates(table: Table) -> np.ndarray:
    column = table.require("date", "day")
    with table.naming(column):
        dates = parse_stamps(table.written(column), table.reading.date_order).days()
    table.refuse(np.isnat(dates), column, "is not a date")
    is_far_off = (dates < np.datetime64("1750")) | (dates >= np.datetime64(str(LAST_YEAR + 2)))
    table.refuse(is_far_off, column, "is not a date of observed weather")
    return dates


def _sites(table: Table) -> pd.Series:
    """Each row's station or county, or NaN for a row that is to be left out."""
    if station := table.find(*_STATION[:2]) or (not table.find(*_COUNTY) and table.find(*_STATION)):
        names = table.text(station).str.upper().str.removeprefix("GHCND:")
        table.refuse((names == "").to_numpy(), station, "names no station")
        return names.where(~names.str.isdecimal(), "station " + names)
    if not (column := table.find(*_COUNTY)):
        raise InputError(
            f"{table.path}: has no column STATION or fips. Its columns are {listing(table.columns)}"
        )
    codes, row_of = np.unique(table.fips(column), return_inverse=True)
    codes = max(codes, _from_noaa_numbers(codes), key=lambda c: county_codes.is_known(c).sum())
    is_known = county_codes.is_known(codes)
    if not is_known.any():
        table.refuse(~is_known[row_of], column, "is not a county of the contiguous US")
    if len(unknown := codes[~is_known & ~county_codes.is_outside(codes)]):
        note(f"inputs.daily_weather: skipped the unknown county codes {listing(unknown)}")
    # A former county's days go to its successor, unless that has days of its own.
    now = [county_codes.counties_of_code(code)[0] for code in codes.tolist()]
    is_kept = is_known & ((now == codes) | ~(np.isin(now, codes) | pd.Index(now).duplicated()))
    return pd.Series(now).map("{:05d}".format).where(is_kept).take(row_of).reset_index(drop=True)


def _from_noaa_numbers(codes: np.ndarray) -> np.ndarray:
    """Convert to FIPS codes from those in which NOAA numbers the states from 1 to 48 by name."""
    fips = regions.states().drop("DC").sort_values("name")["state_fips"].to_numpy()
    state, county = np.divmod(codes, 1000)
    renumbered = np.where(state <= len(fips), fips[(state - 1) % len(fips)] * 1000 + county, 0)
    return np.where(codes == _NOAA_DISTRICT_OF_COLUMBIA, 11001, renumbered)
