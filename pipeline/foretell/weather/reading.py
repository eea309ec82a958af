"""Reading weather at any stage (BA means, county means, WRF grids) into BA means."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from foretell.errors import InputError, listing, note
from foretell.hours import as_utc
from foretell.settings.model import BA_VARIABLES
from foretell.settings.reading import ReadingSettings
from foretell.sources.limits import check_time_span
from foretell.sources.weather.tables import WeatherRows, read_weather_table, table_level
from foretell.sources.weather.variables import WRF_VARIABLES, weather_dataset
from foretell.sources.weather.wrf import is_wrf, open_wrf
from foretell.weather import reduction
from foretell.weather.file_groups import list_weather_files
from foretell.weather.reduction import CountyMeans, CountyWeights, PopulationShares

# Two files agree if they differ by no more than IM3's rounding of the same value would.
_ROUNDING = {"T2": 0.011, "Q2": 1.1e-5, "SWDOWN": 0.011, "GLW": 0.011, "WSPD": 0.011}
_HOUR = np.timedelta64(1, "h")


def read_historical_weather(
    paths: Sequence[Path],
    county_weights: CountyWeights | None = None,
    cache_dir: Path | None = None,
    reading: ReadingSettings | None = None,
) -> xr.Dataset:
    """All of the weather in some files and folders, by BA, on unbroken hours (NaN where absent).

    `county_weights` is called only for county means and WRF grids, once for each year in them.
    The grid's area weights are kept in `cache_dir`.
    """
    return _read(list_weather_files(paths), None, county_weights, cache_dir, reading)


def read_weather_year(
    files: Sequence[Path],
    year: int,
    county_weights: CountyWeights | None = None,
    cache_dir: Path | None = None,
    reading: ReadingSettings | None = None,
) -> xr.Dataset:
    """As `read_historical_weather`, for the hours of `year` in the files of `find_weather`."""
    return _read(files, year, county_weights, cache_dir, reading)


def needs_county_weights(files: Sequence[Path], reading: ReadingSettings | None = None) -> bool:
    """Whether any of these files (or of the files in these folders) is not yet by BA."""
    if not all(path.is_file() for path in files):
        files = list_weather_files(files)
    return any(
        is_wrf(path) or table_level(path, reading) == "county"
        for path in files
        if "_wrf_hourly_mean_meteorology_" not in path.name.lower()
    )


def _read(
    files: Sequence[Path],
    year: int | None,
    county_weights: CountyWeights | None,
    cache_dir: Path | None,
    reading: ReadingSettings | None,
) -> xr.Dataset:
    @cache
    def population_shares(of_year: int) -> PopulationShares:
        if county_weights is None:
            raise InputError("county means and WRF grids need `county_weights` to become BA means")
        return PopulationShares.of(county_weights(of_year))

    pieces: list[WeatherRows] = []
    skipped = []
    for path in files:
        content = _read_file(path, cache_dir, reading)
        if content is None:
            skipped.append(path)
        else:
            pieces.extend(_by_ba(content, year, population_shares))
    if len(skipped) == len(files):
        raise InputError(
            f"no hourly weather ({listing(BA_VARIABLES)}) in {listing(skipped, most=3)}"
        )
    if skipped:
        note(f"skipped for holding no hourly weather: {listing(skipped, most=3)}")
    if not pieces:
        raise InputError(f"no hours of {year or 'weather'} in {listing(files, most=3)}")
    return _merge(pieces)


def _read_file(
    path: Path, cache_dir: Path | None, reading: ReadingSettings | None
) -> WeatherRows | CountyMeans | None:
    if is_wrf(path):
        with open_wrf(path) as wrf:
            if not wrf.has_hours() and "T2" not in wrf.dataset:
                return None
            wrf.require(WRF_VARIABLES)
            return reduction.county_means(wrf, WRF_VARIABLES, reduction.grid_shares(wrf, cache_dir))
    found = read_weather_table(path, reading)
    if found is None:
        return None
    level, rows = found
    return rows if level == "ba" else reduction.county_rows_as_means(rows)


def _by_ba(
    content: WeatherRows | CountyMeans,
    year: int | None,
    population_shares: Callable[[int], PopulationShares],
) -> Iterator[WeatherRows]:
    """A file's BA rows of `year` (None: of every year, each by its own population)."""
    if isinstance(content, CountyMeans):
        for held in content.hours.year.unique().tolist():
            if year in (None, held):
                yield reduction.ba_means(content, population_shares(held), held)
    elif year is None:
        yield content
    elif (keep := content.hours.astype("M8[Y]") == np.datetime64(str(year))).any():
        values = {name: column[keep] for name, column in content.values.items()}
        yield WeatherRows(content.path, content.hours[keep], content.regions[keep], values)


def _merge(pieces: Sequence[WeatherRows]) -> xr.Dataset:
    """Lay rows on one grid of hours × BAs. An hour given twice must be the same both times."""
    earliest = min(pieces, key=lambda piece: piece.hours.min())
    latest = max(pieces, key=lambda piece: piece.hours.max())
    stamps = pd.unique(np.concatenate([pd.unique(piece.hours) for piece in pieces]))
    check_time_span(as_utc(stamps), listing(dict.fromkeys([earliest.path, latest.path])))
    hours = pd.date_range(stamps.min(), stamps.max(), freq="h")
    bas = pd.Index(sorted({ba for piece in pieces for ba in piece.regions.categories.tolist()}))

    merged = {name: np.full(len(hours) * len(bas), np.nan, np.float32) for name in BA_VARIABLES}
    source = np.full(len(hours) * len(bas), -1, np.int32)
    for number, piece in enumerate(pieces):
        columns = bas.get_indexer(piece.regions.categories)[piece.regions.codes]
        places = (piece.hours - stamps.min()) // _HOUR * len(bas) + columns
        for name, values in piece.values.items():
            clash = _put(merged[name], places, values, _ROUNDING[name])
            if clash is not None:
                other = pieces[source[places[clash]]] if source[places[clash]] >= 0 else piece
                raise InputError(
                    f"{listing(dict.fromkeys([other.path, piece.path]))}: two values of {name} for "
                    f"{piece.regions[clash]} at {pd.Timestamp(piece.hours[clash]):%Y-%m-%d %H:%M}. "
                    "Keep each scenario's weather in a folder of its own, named for it"
                )
        source[places] = number
    grids = {name: values.reshape(len(hours), len(bas)) for name, values in merged.items()}
    return weather_dataset(grids, hours, bas)


def _put(target: np.ndarray, places: np.ndarray, values: np.ndarray, slack: float) -> int | None:
    """Store values where there are none yet; return the first that contradicts what is stored."""
    fresh = np.isnan(target[places]) & ~np.isnan(values)
    target[places[fresh]] = values[fresh]
    clashes = np.abs(target[places] - values) > slack
    return int(clashes.argmax()) if clashes.any() else None
