"""Filling holes in a year of weather from other BAs. Models are never trained on such hours."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from foretell.errors import listing, note
from foretell.hours import as_naive, year_hours
from foretell.parallel import one_thread
from foretell.sources.weather.variables import (
    MOST_MISSING_SHARE,
    QUANTITIES,
    variable_arrays,
    weather_dataset,
)
from foretell.weather.cycles import hourly_cycle_terms
from foretell.weather.years import YearGrid

_MOST_HOURS_ALONE = 24  # A longer hole needs another BA that has all its hours.
_MOST_HOURS_INTERPOLATED = 2
_MOST_PREDICTORS = 30
# Neighbouring hours add little to a fit. Every fifth hour still covers all times of day.
_STRIDE_HOURS = 5
_ADVICE_ON_LIMITS = (
    f". Holes are filled in up to {MOST_MISSING_SHARE:.0%} of a BA's year, those of over "
    f"{_MOST_HOURS_ALONE} hours only from another BA's weather"
)


def filled_year(
    weather: xr.Dataset, year: int, bas: Sequence[str]
) -> tuple[xr.Dataset, pd.DataFrame]:
    """Take every hour of one year for some BAs, and fill the holes.

    A hole of one or two hours is interpolated along a straight line. A longer one is estimated from
    the season, the time of day and the most similar BAs (see `_Regressions.estimate`).

    Args:
        weather: Weather by `time_utc` and `ba`. All of its BAs may serve to fill the holes.
        year: The year, in UTC.
        bas: The BAs that are wanted.

    Returns:
        The year's hours × `bas`, and a table with a row for each hole that was filled. Its columns
        are `ba`, `first_utc`, `last_utc` and `hours`.

    Raises:
        InputError: If a BA lacks over a fifth of the year, or has a hole of over 24 hours that no
            other BA covers.
    """
    if (whole := _year_without_holes(weather, year, bas)) is not None:
        return whole, _holes_table([])
    grid = _grid(weather, year, bas)
    holes = [
        (ba, grid.hours[start], grid.hours[stop - 1], stop - start)
        for ba, lacking in zip(bas, grid.lacking().T, strict=False)
        for start, stop in _runs(lacking)
    ]
    filled = _holes_table(holes)
    if holes:
        fillable = np.flatnonzero(_is_fillable(grid, len(bas)))
        terms = hourly_cycle_terms(grid.hours)
        with one_thread():
            for name in grid.values:
                _fill_variable(grid, name, fillable, terms)
    whole = grid.whole(bas, _ADVICE_ON_LIMITS)
    if holes:
        counts = filled.groupby("ba")["hours"].sum().sort_values(ascending=False, kind="stable")
        most = listing((f"{ba} {count:,}" for ba, count in counts.items()), most=3)
        note(f"{counts.sum():,} missing BA-hours of {year}'s weather were filled: {most}")
    return whole, filled


def is_usable(
    weather: xr.Dataset, year: int, bas: Sequence[str], most_share: float = MOST_MISSING_SHARE
) -> bool:
    """Whether `filled_year` would succeed, filling no more than `most_share` of any BA's hours."""
    if _year_without_holes(weather, year, bas) is not None:
        return True
    return bool(_is_fillable(_grid(weather, year, bas), len(bas), most_share).all())


def _year_without_holes(weather: xr.Dataset, year: int, bas: Sequence[str]) -> xr.Dataset | None:
    """The year, without a copy, if `weather` has exactly these BAs and lacks nothing in it."""
    hours, held = as_naive(year_hours(year)), weather.indexes["time_utc"]
    rows = slice(first := held.searchsorted(hours[0]), first + len(hours))
    if not (held[rows].equals(hours) and weather.indexes["ba"].tolist() == list(bas)):
        return None
    values = {name: array[rows] for name, array in variable_arrays(weather).items()}
    is_whole = all(np.isfinite(array).all() for array in values.values())
    return weather_dataset(values, hours, bas) if is_whole else None


def _holes_table(holes: list[tuple]) -> pd.DataFrame:
    types = {
        "ba": "str",
        "first_utc": "datetime64[us, UTC]",
        "last_utc": "datetime64[us, UTC]",
        "hours": "int64",
    }
    columns = zip(*holes, strict=True) if holes else [()] * len(types)
    return pd.DataFrame(
        {
            name: pd.array(list(each), kind)
            for (name, kind), each in zip(types.items(), columns, strict=True)
        }
    )


def _grid(weather: xr.Dataset, year: int, bas: Sequence[str]) -> YearGrid:
    """Lay out the year with the columns of `bas` first, and the other BAs after them."""
    return YearGrid.of(weather, year, list(dict.fromkeys([*bas, *weather.indexes["ba"]])))


def _is_fillable(grid: YearGrid, count: int, most_share: float = MOST_MISSING_SHARE) -> np.ndarray:
    """Whether all the holes of each of the first `count` BAs can be filled."""
    fillable = grid.lacking()[:, :count].mean(axis=0) <= most_share
    for name, values in grid.values.items():
        holes, known = grid.holes(name), np.isfinite(values)
        for column in np.flatnonzero(fillable & holes[:, :count].any(axis=0)):
            fillable[column] = all(
                stop - start <= _MOST_HOURS_ALONE or _covering(known, start, stop).any()
                for start, stop in _runs(holes[:, column])
            )
    return fillable


def _covering(known: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Which BAs have all the hours of a hole, and enough others to be regressed on."""
    covers = known[start:stop].all(axis=0)
    return covers & (known[::_STRIDE_HOURS].mean(axis=0) >= 1 - 2 * MOST_MISSING_SHARE)


def _runs(mask: np.ndarray) -> list[list[int]]:
    """The start and stop of each run of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()


def _fill_variable(grid: YearGrid, name: str, columns: np.ndarray, terms: np.ndarray) -> None:
    values, holes = grid.values[name], grid.holes(name)
    regressions = _Regressions(values.astype(np.float64), terms)
    for column in columns[holes[:, columns].any(axis=0)]:
        series, known = values[:, column], np.flatnonzero(~holes[:, column])
        highest = np.full(24, QUANTITIES[name].highest)
        if name == "SWDOWN":  # Nights stay dark.
            highest = np.fmax.reduce(series.reshape(-1, 24), initial=0)
        for start, stop in _runs(holes[:, column]):
            rows = np.arange(start, stop)
            if len(rows) <= _MOST_HOURS_INTERPOLATED:
                estimate = np.interp(rows, known, series[known])
            else:
                estimate = regressions.estimate(column, start, stop)
            series[rows] = np.clip(estimate, max(0, QUANTITIES[name].lowest), highest[rows % 24])


class _Regressions:
    """Regressions of one variable's BAs on one another. `values` is hours × BAs, with holes."""

    def __init__(self, values: np.ndarray, terms: np.ndarray) -> None:
        self.values, self.terms, self.known = values, terms, np.isfinite(values)
        self._fits: dict[tuple[int, ...], tuple[np.ndarray, float]] = {}

    @cached_property
    def _similarity(self) -> np.ndarray:
        """BAs × BAs. Each row orders the BAs by how their anomalies correlate with its own."""
        terms, known = self.terms[::_STRIDE_HOURS], self.known[::_STRIDE_HOURS]
        values = np.nan_to_num(self.values[::_STRIDE_HOURS])
        values = np.where(known, values, values.sum(axis=0) / np.maximum(known.sum(axis=0), 1))
        departures = (values - terms @ np.linalg.lstsq(terms, values)[0]) * known
        products = departures.T @ departures
        return products / np.sqrt(products.diagonal() + 1e-30)

    def estimate(self, column: int, start: int, stop: int) -> np.ndarray:
        """Estimate one BA's values in a hole, by a regression that is joined to the hole's edges.

        The residuals r at the edges e fade into the hole as those of a first-order autoregression
        do, with the correlation ρ from one hour to the next. The method is our own.

            x(t) = cycle_terms(t) · a + Σ_BA b_BA x_BA(t) + k(t)ᵀ K⁻¹ r
            k(t)_i = ρ^|t - e_i|,  K_ij = ρ^|e_i - e_j|

        Args:
            column: The BA's column.
            start: The hole's first row.
            stop: The row after its last.

        Returns:
            A value for each hour of the hole, in the variable's unit.
        """
        predictors = self._predictors(column, start, stop)
        key = (column, *predictors)
        if key not in self._fits:
            self._fits[key] = self._fit(column, predictors)
        coefficients, persistence = self._fits[key]
        rows = np.arange(start, stop)
        edges = np.array([row for row in (start - 1, stop) if 0 <= row < len(self.values)])
        residuals = self.values[edges, column] - self._design(edges, predictors) @ coefficients
        # The mean of a first-order autoregression, given its values at the edges.
        between = persistence ** np.abs(edges[:, None] - edges)
        reach = persistence ** np.abs(rows[:, None] - edges)
        carried = reach @ np.linalg.solve(between, np.nan_to_num(residuals))
        return self._design(rows, predictors) @ coefficients + carried

    def _predictors(self, column: int, start: int, stop: int) -> list[int]:
        """Choose the most similar BAs that cover the hole, and share enough hours to fit on."""
        ranked = np.argsort(-self._similarity[column], kind="stable")
        known = self.known[::_STRIDE_HOURS]
        chosen: list[int] = []
        common = known[:, column]
        for other in ranked[_covering(self.known, start, stop)[ranked]]:
            if len(chosen) == _MOST_PREDICTORS:
                break
            if (common & known[:, other]).mean() >= 1 - 3 * MOST_MISSING_SHARE:
                chosen.append(int(other))
                common = common & known[:, other]
        return chosen

    def _fit(self, column: int, predictors: list[int]) -> tuple[np.ndarray, float]:
        """The coefficients, and the correlation of one hour's residual with the next."""
        rows = np.arange(0, len(self.values), _STRIDE_HOURS)
        rows = rows[self.known[rows][:, [column, *predictors]].all(axis=1)]
        design, target = self._design(rows, predictors), self.values[rows, column]
        products = design.T @ design
        ridge = np.diag(1e-9 * products.diagonal() + 1e-12)
        coefficients = np.linalg.solve(products + ridge, design.T @ target)
        residuals = target - design @ coefficients
        over_stride = residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-30)
        return coefficients, float(np.clip(over_stride, 0.01, 0.99) ** (1 / _STRIDE_HOURS))

    def _design(self, rows: np.ndarray, predictors: list[int]) -> np.ndarray:
        return np.hstack([self.terms[rows], self.values[rows][:, predictors]])
