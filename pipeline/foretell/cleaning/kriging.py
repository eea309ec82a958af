"""The default filler, regression kriging. Nothing in it is random."""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

from foretell.cleaning import predictors
from foretell.cleaning.autoregression import krige
from foretell.cleaning.baselines import average_day, group_means, linear
from foretell.cleaning.calendar import WEEKDAY, LocalCalendar
from foretell.cleaning.panel import Panel
from foretell.cleaning.regression import drifting_fit, prewhitened
from foretell.cleaning.series_weather import series_weather

if TYPE_CHECKING:
    import xarray as xr

_FEWEST_DAYS = 2  # a series with fewer days' worth of values is not modelled
_COARSE_LAG_HOURS, _LAG_HOURS = 50, 170  # a little over two days, and over a week
_NEIGHBOURS = 16
_LEAST_CORRELATION = 0.05
_RIDGE = 0.8
_TYPICAL_INNOVATION = 0.06  # of a BA's hour, in standard deviations of its series
_HUBER_THRESHOLD = 1.5


@dataclass(frozen=True)
class _LogScale:
    """Takes a series to a standardised logarithm, lifting it first if it comes near zero."""

    lift: float
    mean: float
    spread: float

    @classmethod
    def of(cls, values: np.ndarray) -> "_LogScale":
        known = values[~np.isnan(values)]
        floor = 0.1 * np.abs(known).mean() or 1
        lift = max(0, floor - known.min()) + 4 * floor * (known.min() <= 0)
        logs = np.log(known + lift)
        return cls(lift, logs.mean(), max(logs.std(), 1e-9))

    def apply(self, values: np.ndarray) -> np.ndarray:
        return (np.log(values + self.lift) - self.mean) / self.spread

    def undo(self, standardised: np.ndarray) -> np.ndarray:
        return np.exp(standardised * self.spread + self.mean) - self.lift


@threadpool_limits.wrap(limits=1)  # so that the result's bits do not depend on the core count
def regression_kriging(panel: Panel, weather: "xr.Dataset | None" = None) -> np.ndarray:
    """Fill each series by a regression, plus the residual kriged across each gap.

    The series x is put on a standardised log scale z, with a lift if it comes near zero:

        z = (ln(x + lift) − mean) / standard deviation
        estimate of z = regression.drifting_fit + autoregression.krige(z − drifting_fit)

    A first pass regresses on the calendar and the weather, and leaves every series complete. A
    second adds up to 16 other series as predictors: those whose residuals correlate best with this
    one's. The method is foretell's own.

    Args:
        panel: The series in any unit, with NaN for what is to be estimated.
        weather: `T2` and any of `Q2`, `SWDOWN` and `WSPD` on (`time_utc`, `ba`), for the series
            named as its BAs or their subregions. Each is standardised, so any unit serves.

    Returns:
        Series × intervals, in the panel's units. A series with under two days of values keeps its
        NaNs.
    """
    known_counts = (~np.isnan(panel.values)).sum(axis=1)
    modelled = np.flatnonzero(known_counts >= _FEWEST_DAYS * panel.calendars[0].per_day).tolist()
    modelled.sort(key=panel.names.__getitem__)  # so that the order of the columns does not matter
    calendar_features = cache(predictors.calendar_features)

    def own_features(series: int, *, coarse: bool = False) -> list[np.ndarray]:
        calendar = panel.calendars[series]
        return [
            calendar_features(calendar, coarse=coarse),
            *_weather_features(weather, panel.names[series], calendar),
        ]

    # First pass: complete each series from its own calendar and weather.
    filled = panel.values.copy()
    standardised = np.empty((len(modelled), filled.shape[1]), dtype=np.float32)
    residuals = np.empty_like(standardised)
    scales = [_LogScale.of(panel.values[series]) for series in modelled]
    coarse = _coarse_first_pass_suffices(np.isnan(panel.values[modelled])).tolist()
    for row, series in enumerate(modelled):
        observed, calendar = scales[row].apply(panel.values[series]), panel.calendars[series]
        features = own_features(series, coarse=coarse[row])
        weights = np.ones(len(observed) - calendar.steps(1))
        fit = drifting_fit(np.vstack(features), observed, weights, _RIDGE, calendar)
        lag_hours = _COARSE_LAG_HOURS if coarse[row] else _LAG_HOURS
        standardised[row] = _complete(observed, fit, calendar, lag_hours)
        residuals[row] = standardised[row] - fit

    # Second pass: fit each gappy series again, with its completed neighbours as predictors too.
    correlations = _correlations(residuals)
    for row, series in enumerate(modelled):
        missing, calendar = np.isnan(panel.values[series]), panel.calendars[series]
        if not missing.any():
            continue
        observed = scales[row].apply(panel.values[series])
        features = own_features(series)
        closest = np.argsort(-correlations[row], kind="stable")[:_NEIGHBOURS]
        closest = closest[correlations[row, closest] > _LEAST_CORRELATION]
        if len(closest):
            similarity = correlations[row, closest] / max(correlations[row, closest[0]], 0.4)
            features.append(
                predictors.neighbour_features(standardised[closest], similarity, calendar)
            )
        weights, ridge = _weights_and_ridge(residuals[row], missing, calendar)
        fit = drifting_fit(np.vstack(features), observed, weights, ridge, calendar)
        standardised[row] = complete = _complete(observed, fit, calendar, _LAG_HOURS)
        filled[series, missing] = scales[row].undo(complete[missing])
    return filled


def _coarse_first_pass_suffices(missing: np.ndarray) -> np.ndarray:
    """For each series, whether a cheaper first pass will do.

    The first pass matters where most series are missing at once, because the second then has only
    first-pass estimates to regress on. A tenth of a series' missing values may be such.
    """
    shared = missing.sum(axis=0) > (len(missing) + 1) / 2
    return (missing & shared).sum(axis=1) <= 0.1 * missing.sum(axis=1)


def _complete(
    observed: np.ndarray, fit: np.ndarray, calendar: LocalCalendar, lag_hours: int
) -> np.ndarray:
    """The fit plus its kriged residual, kept near the range that the series has been seen in."""
    missing = np.isnan(observed)
    if not missing.any():
        return observed
    if calendar.per_day > 24:
        fit = fit + _fine_pattern(observed - fit, calendar)
    residual = observed - fit
    # Residuals are larger in the afternoon than at night, so krige on a scale that narrows that.
    variance = group_means(residual**2, calendar.hour, 24)
    variance = linear(variance) + 0.1 * np.nanmean(variance) + 1e-12
    scale = (variance**0.25)[calendar.hour]
    estimate = fit + scale * krige(residual / scale, calendar, lag_hours)
    low, high = np.nanmin(observed), np.nanmax(observed)
    margin = 0.15 * (high - low)
    return np.where(missing, estimate.clip(low - margin, high + margin), observed)


def _fine_pattern(residual: np.ndarray, calendar: LocalCalendar) -> np.ndarray:
    """The mean residual in each slot of working days and days off, which harmonics miss."""
    groups = calendar.slot + calendar.per_day * (calendar.day_type != WEEKDAY)[calendar.day]
    known = ~np.isnan(residual)
    totals = np.bincount(groups[known], residual[known], 2 * calendar.per_day)
    return (totals / (np.bincount(groups[known], minlength=len(totals)) + 5))[groups]


def _correlations(residuals: np.ndarray) -> np.ndarray:
    """The correlation between each two series' residuals, with zeros on the diagonal."""
    products = (residuals @ residuals.T).astype(float)
    sizes = np.sqrt(products.diagonal()) + 1e-12
    np.fill_diagonal(products, 0)
    return products / np.outer(sizes, sizes)


def _weights_and_ridge(
    residual: np.ndarray, missing: np.ndarray, calendar: LocalCalendar
) -> tuple[np.ndarray, float]:
    """Huber weights, so that odd hours count less, and a penalty that grows with the noise."""
    innovations = np.abs(prewhitened(residual, calendar)) + 1e-6
    usual = 1.5 * np.median(innovations[~missing[calendar.steps(1) :]])
    ridge = _RIDGE * np.clip(usual / _TYPICAL_INNOVATION, 0.1, 10) ** 1.5
    return np.minimum(1, _HUBER_THRESHOLD * usual / innovations), float(ridge)


def _weather_features(
    weather: "xr.Dataset | None", name: str, calendar: LocalCalendar
) -> list[np.ndarray]:
    """One block of features, or none if there is no weather for most of the series."""
    table = series_weather(weather, name, calendar)
    table = table.loc[:, (table.notna().mean() > 0.5) & (table.std() > 0)]
    if "T2" not in table:
        return []
    rows = ((table - table.mean()) / table.std()).to_numpy(dtype=float).T
    rows = np.array([_bridge_weather(row, calendar) for row in rows])
    return [predictors.weather_features(rows[0], rows[1:], calendar)]


def _bridge_weather(values: np.ndarray, calendar: LocalCalendar) -> np.ndarray:
    """Fill gaps in the weather with its average day, plus the interpolated departure from that."""
    cycle = average_day(values, calendar)[calendar.slot]
    return cycle + linear(values - cycle)
