"""Reading weather at any stage (BA means, county means, WRF grids) into BA means."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.hours import as_utc
from foretell.settings.model import WEATHER_VARIABLES
from foretell.settings.reading import ReadingSettings
from foretell.sources.limits import check_time_span
from foretell.sources.tables.times import HOUR
from foretell.sources.weather import era5
from foretell.sources.weather.stamps import DAILY_ADVICE
from foretell.sources.weather.stations import ba_of_file
from foretell.sources.weather.tables import (
    WeatherRows,
    has_wrf_longwave,
    read_weather_table,
    rows_of_table,
    table_level,
)
from foretell.sources.weather.variables import WRF_VARIABLES, weather_dataset
from foretell.sources.weather.wrf import WrfFile, is_netcdf, open_wrf
from foretell.weather import reduction
from foretell.weather.file_groups import list_weather_files
from foretell.weather.finding import historical_files
from foretell.weather.footing import Footing
from foretell.weather.places import combine_places
from foretell.weather.plausibility import without_impossible_hours
from foretell.weather.reduction import CountyMeans, CountyWeights, PopulationShares

# Two files agree if they differ by no more than IM3's rounding of the same value would.
_ROUNDING = dict.fromkeys(WEATHER_VARIABLES, 0.011) | {"Q2": 1.1e-5}


def read_historical_weather(
    paths: Sequence[Path],
    county_weights: CountyWeights | None = None,
    cache_dir: Path | None = None,
    reading: ReadingSettings | None = None,
    *,
    years: Collection[int] | None = None,
) -> xr.Dataset:
    """Read hourly weather from files and folders, as the mean over each BA.

    The files may hold BA means, stations, county means, or grids from WRF or ERA5, in any mix.
    Stations are averaged, and counties and grids are weighted by population. Missing hours are not
    filled.

    Args:
        paths: Files, or folders to search at any depth, as `Path` objects. A table's BA comes from
            its column `BA`, or else from the name of the file or of its folder.
        county_weights: A function that gives, for a year, each county's people in each BA, with
            the dimensions `ba` and `county` (FIPS codes). Only county means and grids need it.
        cache_dir: A folder in which to keep a grid's area weights, which are slow to compute.
        reading: Settings for what the files leave open, such as their time zone.
        years: The UTC years to keep, or None for all. Files that are named for other years are
            not read.

    Returns:
        The weather as float32, by `time_utc` and `ba`. It has every hour from the first to the
        last, with NaN where there is no value. The variables are the temperature `T2` in K, and
        whichever of these the files have: the mixing ratio `Q2` in kg/kg, sunshine `SWDOWN` and
        longwave radiation `GLW` in W/m², wind speed `WSPD` in m/s, and `CLOUD` as a fraction.

    Raises:
        InputError: If the files hold no hourly weather, disagree, or have impossible values.

    Example:
        >>> from pathlib import Path
        >>> import pandas as pd
        >>> from foretell.weather import read_historical_weather
        >>> path = Path("ERCO_dallas.csv")
        >>> hours = ["2019-07-01 18:00", "2019-07-01 20:00"]
        >>> pd.DataFrame({"time_utc": hours, "temp (F)": [86, 95]}).to_csv(path, index=False)
        >>> weather = read_historical_weather([path])
        >>> [round(kelvin, 2) for kelvin in weather["T2"].sel(ba="ERCO").values.tolist()]
        [303.15, nan, 308.15]
    """
    files = [file for year in sorted(years or ()) for file in historical_files(paths, year)]
    files = list(dict.fromkeys(files)) or list_weather_files(paths)
    return _read(files, years, county_weights, cache_dir, reading)


def read_weather_year(
    files: Sequence[Path],
    year: int,
    county_weights: CountyWeights | None = None,
    cache_dir: Path | None = None,
    reading: ReadingSettings | None = None,
) -> xr.Dataset:
    """Read the hours of one year from the files given, as `read_historical_weather` would."""
    return _read(files, [year], county_weights, cache_dir, reading)


def needs_county_weights(files: Sequence[Path], reading: ReadingSettings | None = None) -> bool:
    """Whether any of these files, or of the files in these folders, holds counties or a grid."""
    return any(
        is_netcdf(path) or table_level(path, reading) == "county"
        for path in _files_in(files)
        if not _has_im3_name(path)
    )


def footing_of(files: Sequence[Path], reading: ReadingSettings | None = None) -> Footing:
    """Tell the footing of some weather from its first file.

    A table of BA means is taken to be IM3's if it has IM3's file name, or WRF's name for longwave
    radiation. Any other weather is taken to be a true mean.
    """
    for path in _files_in(files):
        if _has_im3_name(path):
            return "im3"
        if is_netcdf(path):
            return "true"
        if level := table_level(path, reading):
            return "im3" if level == "ba" and has_wrf_longwave(path, reading) else "true"
    return "true"


def _files_in(paths: Sequence[Path]) -> Sequence[Path]:
    return paths if all(path.is_file() for path in paths) else list_weather_files(paths)


def _has_im3_name(path: Path) -> bool:
    return "_wrf_hourly_mean_meteorology_" in path.name.lower()


def _read(
    files: Sequence[Path],
    years: Collection[int] | None,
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
            pieces.extend(
                piece for part in content for piece in _by_ba(part, years, population_shares)
            )
    if len(skipped) == len(files):
        raise InputError(
            f"no hourly weather, with a column of temperature, in {listing(skipped, most=3)}. "
            f"{DAILY_ADVICE}"
        )
    if skipped:
        note(f"skipped for holding no hourly weather: {listing(skipped, most=3)}")
    if not pieces:
        raise InputError(f"no hours of {listing(years or ['weather'])} in {listing(files, most=3)}")
    pieces = combine_places(list(map(without_impossible_hours, _of_modelled_bas(pieces))))
    if years is None:
        _check_span(pieces)
    return _merge(pieces)


def _of_modelled_bas(pieces: list[WeatherRows]) -> list[WeatherRows]:
    """Drop the BAs that have no load model, such as NBSO, OVEC and SEPA in IM3's folders."""
    modelled = set(regions.modelled_bas())
    others = sorted({ba for piece in pieces for ba in piece.regions.categories.tolist()} - modelled)
    if not others:
        return pieces
    kept = [piece.take(~piece.regions.isin(others)) for piece in pieces]
    if not (kept := [piece for piece in kept if len(piece.hours)]):
        raise InputError(f"{pieces[0].path}: is weather of {listing(others)}, which have no model")
    note(f"skipped the weather of {listing(others)}: no load model is made for them")
    return kept


def _read_file(
    path: Path, cache_dir: Path | None, reading: ReadingSettings | None
) -> Sequence[WeatherRows | CountyMeans] | None:
    if is_netcdf(path):
        with open_wrf(path) as wrf:
            if not wrf.has_hours() and "T2" not in wrf.dataset:
                return None
            if not era5.is_era5(wrf):
                return [_county_means(wrf, WRF_VARIABLES, cache_dir)]
            if not ba_of_file(path):
                grid = era5.Era5Grid.of(wrf)
                return [
                    _county_means(grid, [n for n in WRF_VARIABLES if n in grid.dataset], cache_dir)
                ]
            found = rows_of_table(era5.as_table(wrf, reading))
    else:
        found = read_weather_table(path, reading)
    if found is None:
        return None
    level, rows = found
    return rows if level == "ba" else [reduction.county_rows_as_means(part) for part in rows]


def _county_means(grid: WrfFile, names: Sequence[str], cache_dir: Path | None) -> CountyMeans:
    grid.require(names)
    return reduction.county_means(grid, names, reduction.grid_shares(grid, cache_dir))


def _by_ba(
    content: WeatherRows | CountyMeans,
    years: Collection[int] | None,
    population_shares: Callable[[int], PopulationShares],
) -> Iterator[WeatherRows]:
    """Keep a file's hours of `years`, or all if that is None, and average any counties into BAs."""
    if isinstance(content, CountyMeans):
        for held in content.hours.year.unique().tolist():
            if years is None or held in years:
                yield reduction.ba_means(content, population_shares(held), held)
    elif years is None or _years_spanned(content.hours) <= set(years):
        yield content
    elif (keep := pd.DatetimeIndex(content.hours).year.isin(years)).any():
        yield content.take(keep)


def _years_spanned(hours: np.ndarray) -> set[int]:
    return set(range(pd.Timestamp(hours.min()).year, pd.Timestamp(hours.max()).year + 1))


def _check_span(pieces: Sequence[WeatherRows]) -> None:
    """Refuse a mistyped year before memory is taken for all the hours up to it."""
    earliest = min(pieces, key=lambda piece: piece.hours.min())
    latest = max(pieces, key=lambda piece: piece.hours.max())
    if latest.hours.max() - earliest.hours.min() > 8784 * HOUR:
        stamps = pd.unique(np.concatenate([pd.unique(piece.hours) for piece in pieces]))
        check_time_span(as_utc(stamps), listing(dict.fromkeys([earliest.path, latest.path])))


def _merge(pieces: Sequence[WeatherRows]) -> xr.Dataset:
    """Lay rows on one grid of hours × BAs. An hour given twice must be the same both times."""
    first = min(piece.hours.min() for piece in pieces)
    hours = pd.date_range(first, max(piece.hours.max() for piece in pieces), freq="h")
    bas = sorted({ba for piece in pieces for ba in piece.regions.categories.tolist()})
    names = {name for piece in pieces for name in piece.values}

    merged = {name: np.full(len(bas) * len(hours), np.nan, np.float32) for name in names}
    source = np.full(len(bas) * len(hours), -1, np.int32)
    for number, piece in enumerate(pieces):
        columns = np.searchsorted(bas, piece.regions.categories.tolist())[piece.regions.codes]
        cells = columns * len(hours) + (piece.hours - first) // HOUR
        is_new = (np.diff(cells) > 0).all() and source[cells].max() < 0
        for name, values in piece.values.items():
            if is_new:
                merged[name][cells] = values
            elif (clash := _store_new(merged[name], cells, values, _ROUNDING[name])) is not None:
                other = pieces[source[cells[clash]]] if source[cells[clash]] >= 0 else piece
                raise InputError(
                    f"{listing(dict.fromkeys([other.path, piece.path]))}: two values of {name} for "
                    f"{piece.regions[clash]} at {pd.Timestamp(piece.hours[clash]):%Y-%m-%d %H:%M}. "
                    "Keep each scenario's weather in a folder of its own, named for it. Places in "
                    "one BA need a column `place`, or reading.place_weights"
                )
        source[cells] = number
    grids = {name: merged.pop(name).reshape(len(bas), len(hours)).T.copy() for name in names}
    return weather_dataset(grids, hours, bas)


def _store_new(
    target: np.ndarray, cells: np.ndarray, values: np.ndarray, tolerance: float
) -> int | None:
    """Store values in the cells that are empty. Return the position of the first clash, if any."""
    fresh = np.isnan(target[cells]) & ~np.isnan(values)
    target[cells[fresh]] = values[fresh]
    clashes = np.abs(target[cells] - values) > tolerance
    return int(clashes.argmax()) if clashes.any() else None
