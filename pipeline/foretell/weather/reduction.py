"""From grid cells to counties by area, and from counties to BAs by population."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.settings.model import BA_VARIABLES
from foretell.sources.weather.tables import WeatherRows
from foretell.sources.weather.variables import in_standard_unit
from foretell.sources.weather.wrf import WrfFile
from foretell.weather.grid import area_shares

if TYPE_CHECKING:
    from scipy.sparse import csr_array

CountyWeights = Callable[[int], xr.DataArray]
"""For a year, the weight of each county in each BA's population: dimensions `ba`, `county`."""

LEAST_POPULATION_COVERED = 0.95
# No more values of a field than this are in memory at once, however long the file is.
_BLOCK_CELLS = 4_000_000
# NetCDF puts 9.97e36 where nothing was written. Any sum that includes such a cell is above this.
_UNWRITTEN = 1e15


@dataclass(frozen=True)
class CountyMeans:
    """One file's weather by county.

    Attributes:
        path: The file.
        hours: Its UTC stamps.
        values: Each variable as hours × the 3,108 counties.
        coverage: The share of each county's area that the values are means of.
    """

    path: Path
    hours: pd.DatetimeIndex
    values: dict[str, np.ndarray]
    coverage: np.ndarray


def grid_shares(wrf: WrfFile, cache_dir: Path | None) -> "csr_array":
    """The area shares of a file's grid, which must reach the contiguous US."""
    latitude, longitude = wrf.coordinates()
    shares = area_shares(latitude, longitude, cache_dir)
    if not shares.nnz:
        raise InputError(
            f"{wrf.path}: its grid (latitude {latitude.min():.1f} to {latitude.max():.1f}, "
            f"longitude {longitude.min():.1f} to {longitude.max():.1f}) lies outside the "
            "contiguous US"
        )
    return shares


def county_means(wrf: WrfFile, names: Sequence[str], shares: "csr_array") -> CountyMeans:
    """Average a grid's fields over the part of each county that the grid covers.

        mean(county) = Σ_cell share(county, cell) × value(cell) / Σ_cell share(county, cell)

    Args:
        wrf: The open file.
        names: The variables to average.
        shares: The share of each county's area in each cell, from `grid_shares`.

    Returns:
        The means in standard units, with NaN for the counties that the grid does not reach.
    """
    wrf.require(names)
    hours, coverage = wrf.hours(), shares.sum(axis=1)
    block_hours = max(1, _BLOCK_CELLS // shares.shape[1])
    # Over half of TGW's cells lie in no county, and the rest are fastest taken in their own order.
    cells = np.flatnonzero(shares.sum(axis=0))
    by_cell = shares.tocsc()[:, cells]

    def mean_of(name: str) -> np.ndarray:
        sums = np.empty((len(hours), len(coverage)), np.float32)
        for start in range(0, len(hours), block_hours):
            block = slice(start, start + block_hours)
            sums[block] = (by_cell @ wrf.field(name, block, len(hours)).T[cells]).T
        sums[sums > _UNWRITTEN] = np.nan

        def refusal(position: int, cause: str) -> InputError:
            hour = hours[position // len(coverage)]
            return InputError(f"{wrf.path}, {hour:%Y-%m-%d %H:%M}: {cause}")

        means = sums / np.where(coverage > 0, coverage, np.nan)
        return in_standard_unit(name, means, wrf.unit(name), refusal)

    return CountyMeans(wrf.path, hours, {name: mean_of(name) for name in names}, coverage)


def county_rows_as_means(rows: WeatherRows) -> CountyMeans:
    """Lay a table of county means out as hours × counties."""
    hours, hour_of_row = np.unique(rows.hours, return_inverse=True)
    places = (hour_of_row, rows.regions.codes)
    values = {}
    for name, column in rows.values.items():
        values[name] = np.full((len(hours), len(rows.regions.categories)), np.nan, np.float32)
        values[name][places] = column
        differs = (values[name][places] != column) & ~np.isnan(column)
        if differs.any():
            county = rows.regions[int(differs.argmax())]
            raise InputError(f"{rows.path}: county {county:05d} has two values of {name} an hour")
    coverage = np.ones(len(rows.regions.categories), np.float32)
    return CountyMeans(rows.path, pd.DatetimeIndex(hours), values, coverage)


@dataclass(frozen=True)
class PopulationShares:
    """Each county's share of each BA's people, as counties × BAs."""

    bas: pd.Index
    matrix: np.ndarray

    @classmethod
    def of(cls, weights: xr.DataArray) -> "PopulationShares":
        """Put weights on the 3,108 counties, and make each BA's sum to 1."""
        table = weights.transpose("county", "ba").to_pandas()
        table = table.reindex(regions.counties().index).fillna(0)
        table = table.loc[:, table.sum() > 0]
        return cls(table.columns, (table / table.sum()).to_numpy(np.float32))


def ba_means(counties: CountyMeans, shares: PopulationShares, year: int) -> WeatherRows:
    """Average counties' weather over each BA's people.

        mean(BA) = Σ_county weight × value / Σ_county weight
        weight = the county's share of the BA's people × the share of its area that is covered

    The sums are over the counties that have a value. If their weights come to under 0.95, the mean
    is NaN. Wind speed is computed from each county's mean components, and only then averaged, as in
    the weather that IM3 publishes.

    Args:
        counties: The weather by county.
        shares: Each county's share of each BA's people in `year`.
        year: The year whose hours are taken.

    Returns:
        A row for each hour and BA, in standard units.
    """
    in_year = counties.hours.year == year
    fields = {name: values[in_year] for name, values in counties.values.items()}
    if "WSPD" not in fields and {"U10", "V10"} <= set(fields):
        fields["WSPD"] = np.sqrt(np.square(fields["U10"]) + np.square(fields["V10"]))
    weights = shares.matrix * counties.coverage[:, None]
    least_covered, means = np.ones(len(shares.bas)), {}
    for name in (name for name in BA_VARIABLES if name in fields):
        values, covered = fields[name], weights.sum(axis=0, keepdims=True)
        absent = np.isnan(values)
        if absent.any():
            values, covered = np.where(absent, 0, values), (~absent).astype(np.float32) @ weights
        enough = np.where(covered >= LEAST_POPULATION_COVERED, covered, np.nan)
        means[name] = (values @ weights / enough).ravel()
        least_covered = np.minimum(least_covered, covered.min(axis=0))
    _note_coverage(shares.bas, least_covered, year)
    hours = counties.hours[in_year].to_numpy()
    codes = np.tile(np.arange(len(shares.bas)), len(hours))
    bas = pd.Categorical.from_codes(codes, shares.bas)
    return WeatherRows(counties.path, np.repeat(hours, len(shares.bas)), bas, means)


def _note_coverage(bas: pd.Index, covered: np.ndarray, year: int) -> None:
    too_little = covered < LEAST_POPULATION_COVERED
    partly = ~too_little & (covered < 0.9999)
    if too_little.any():
        note(
            f"weather of {year} is left missing for {listing(bas[too_little])} in hours when it "
            f"covers under {LEAST_POPULATION_COVERED:.0%} of their people"
        )
    if partly.any():
        note(f"weather of {year} misses a few of the people of {listing(bas[partly])}")
