"""A BA's hourly weather from daily highs and lows, by a regression that is fitted to WRF's hours.

A day runs from 07:00 to 06:00 UTC. Each of its 24 hours of five variables is regressed on the
season, on the BA's anomalies of that day and the days beside it, and on how ten places around it
differ from those. Humidity and longwave radiation are regressed as temperatures, and sunshine as
clearness. A regression damps what it cannot explain. So sunshine is given WRF's variance again,
and the hottest and coldest hours are moved out by as much as they fell short in the fit. The
method is our own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from foretell.hours import as_naive, year_hours
from foretell.settings.model import BA_VARIABLES
from foretell.sources.weather import humidity, radiation
from foretell.sources.weather.variables import variable_arrays, weather_dataset
from foretell.weather.cycles import ridge, season_terms
from foretell.weather.record import fitted
from foretell.weather.record.interpolation import distances_km
from foretell.weather.record.sun import extraterrestrial_w_m2

FIRST_STAMP_OF_DAY = pd.Timedelta(hours=7)

# Chosen by fitting 2016-2017 and scoring 2018.
_NEIGHBOURS = 10
_PENALTY = 100
_SEASON_SCALE, _OWN_SCALE = 1000, 3  # Scaling a term up weakens the penalty on it.
_SEASON_HARMONICS = 3
_LEAST_SUN_W_M2 = 30
_EXTREME_SHARE_OF_DAYS = 10 / 365
_ORDINARY_QUANTILES = (0.1, 0.9)


@dataclass(frozen=True)
class HourlyModel:
    """The regressions of all BAs.

    Attributes:
        coefficients: Rows by `ba` and term, and 24 columns for each of `BA_VARIABLES`.
        limits: A row for each BA. It has the `lowest` and `highest` value of each variable but
            temperature. It also has four temperatures, `knot`, and the K by which a reconstructed
            temperature is moved at each of them, `shift`.
        places: The coordinates of the BAs and of all the places that may be their neighbours.
    """

    coefficients: pd.DataFrame
    limits: pd.DataFrame
    places: pd.DataFrame

    @classmethod
    def fit(cls, days: fitted.Extremes, weather: xr.Dataset, places: pd.DataFrame) -> Self:
        """Fit each BA's ridge regression, on the days for which it has all 24 hours.

            β = (XᵀX + 100 I)⁻¹ XᵀY,  where X is days × `_terms` and Y is days × (5 × 24 hours)

        Args:
            days: The anomalies of the highs and lows in K, as in `WeatherRecord`.
            weather: The hourly weather to fit to, by `time_utc` and `ba`.
            places: The coordinates of the places in `days`, with their `longitude_spread`.

        Returns:
            The fitted model.
        """
        bas, stamps = weather.indexes["ba"], weather.indexes["time_utc"]
        dates = pd.date_range(stamps[0].normalize(), stamps[-1].normalize())
        hours = hours_of(dates)
        sun = extraterrestrial_w_m2(hours, places.loc["ba/" + bas])
        targets = _as_regressed(variable_arrays(weather.reindex(time_utc=hours)), sun)
        coefficients, limits = {}, {}
        for column, (ba, terms) in enumerate(
            zip(bas, _terms(days, dates, bas, places), strict=True)
        ):
            by_day = np.hstack([targets[name][:, column].reshape(-1, 24) for name in BA_VARIABLES])
            whole = np.isfinite(by_day).all(axis=1)
            coefficients[ba], limits[ba] = _fit_ba(terms[whole], by_day[whole].astype(float))
        table = pd.concat(coefficients, names=["ba", "term"]).astype(np.float32)
        return cls(table, pd.DataFrame(limits).T.rename_axis("ba"), places)

    def year(self, days: fitted.Extremes, year: int, bas: Sequence[str]) -> xr.Dataset:
        """Reconstruct every hour of a year.

        The hours are Xβ. Temperatures are then moved by `shift`, which is interpolated between the
        knots, and the other variables are clipped to the range that they had in the fit.

        Args:
            days: The anomalies in K, from two days before the year to one day after it.
            year: The year, in UTC.
            bas: The BAs that are wanted.

        Returns:
            The weather by `time_utc` and `ba`, on the footing of the weather that was fitted to.
        """
        dates, names = pd.date_range(f"{year - 1}-12-31", f"{year}-12-31"), pd.Index(bas)
        hours = as_naive(year_hours(year))
        in_year = slice(*hours_of(dates).slice_locs(hours[0], hours[-1]))
        weights = self.coefficients.to_numpy().reshape(len(self.limits), -1, 24 * len(BA_VARIABLES))
        rows = self.limits.index.get_indexer(names)
        by_day = _terms(days, dates, names, self.places).astype(np.float32) @ weights[rows]
        values = {
            name: block.reshape(len(bas), -1)[:, in_year]
            for name, block in zip(
                BA_VARIABLES, np.split(by_day, len(BA_VARIABLES), 2), strict=True
            )
        }
        limits = self.limits.iloc[rows]
        knots, shifts = (limits.filter(like=name).to_numpy() for name in ("knot", "shift"))
        for air_k, knot_k, shift_k in zip(values["T2"], knots, shifts, strict=True):
            air_k += np.interp(air_k, knot_k, shift_k)
        for name in BA_VARIABLES[1:]:
            ends = (limits[[f"{end}/{name}"]].to_numpy(np.float32) for end in ("lowest", "highest"))
            values[name] = values[name].clip(*ends)
        sun = extraterrestrial_w_m2(hours, self.places.loc["ba/" + names])
        return weather_dataset(_as_weather({n: v.T for n, v in values.items()}, sun), hours, bas)


@cache
def default_hourly_model() -> HourlyModel:
    """The model that was fitted to the sample's four years."""
    return HourlyModel(*map(fitted.table, ("hours", "limits", "places")))


def hours_of(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The 24 stamps of each of some consecutive days."""
    return pd.date_range(dates[0] + FIRST_STAMP_OF_DAY, periods=24 * len(dates), freq="h")


def _terms(
    days: fitted.Extremes, dates: pd.DatetimeIndex, bas: pd.Index, places: pd.DataFrame
) -> np.ndarray:
    """Build the predictors, as BAs × days × terms.

    The terms are the season; the BA's anomalies of the high and the low on the day before, the day
    itself and the day after; those six times the season; five absolute values, which let the
    response bend; and how each of ten neighbours differs from the BA in those six anomalies.
    """
    padded = pd.date_range(dates[0] - pd.Timedelta(days=1), periods=len(dates) + 2)
    both = [days[name].reindex(index=padded, columns=places.index).T for name in fitted.EXTREMES]
    lagged = [table.to_numpy()[:, lag:][:, : len(dates)] for lag in range(3) for table in both]
    anomalies_k = np.stack(lagged, axis=-1)
    season, terms = season_terms(dates, _SEASON_HARMONICS), []
    at = places.index.get_indexer("ba/" + bas)
    between_km = distances_km(places, places)
    for place in at:
        own_k = anomalies_k[place]
        high_before, _, high, low, _, low_after = own_k.T
        # A neighbour that no station reaches is taken to be like the BA.
        departures_k = np.nan_to_num(anomalies_k[_neighbours(between_km, place)] - own_k)
        bends_k = np.abs([high, low, high - low, high - high_before, low_after - low]).T
        by_season = (own_k * season[:, [wave]] for wave in (1, 2))
        own_terms = [_SEASON_SCALE * season, _OWN_SCALE * own_k, *by_season, bends_k]
        terms.append(np.hstack([*own_terms, *departures_k]))
    return np.array(terms)


def _neighbours(between_km: np.ndarray, place: int) -> list[int]:
    """The nearest places, skipping any that is too close to one already chosen to tell more."""
    chosen, nearest_chosen_km = [], between_km[place]
    needed_km = np.maximum(60, 0.35 * between_km[place])
    for _ in range(_NEIGHBOURS):
        chosen.append(
            int(np.where(nearest_chosen_km > needed_km, between_km[place], np.inf).argmin())
        )
        nearest_chosen_km = np.minimum(nearest_chosen_km, between_km[chosen[-1]])
    return chosen


def _fit_ba(terms: np.ndarray, by_day: np.ndarray) -> tuple[pd.DataFrame, dict[str, float]]:
    weights = ridge(terms, by_day, _PENALTY)
    own = dict(zip(BA_VARIABLES, np.hsplit(weights, len(BA_VARIABLES)), strict=True))
    actual = dict(zip(BA_VARIABLES, np.hsplit(by_day, len(BA_VARIABLES)), strict=True))
    own["SWDOWN"][:] = _with_variance_of(actual["SWDOWN"], terms, own["SWDOWN"])
    limits = _tail_shifts(terms @ own["T2"], actual["T2"])
    for name in BA_VARIABLES[1:]:
        limits |= {f"lowest/{name}": actual[name].min(), f"highest/{name}": actual[name].max()}
    columns = [f"{name}/{hour:02d}" for name in BA_VARIABLES for hour in range(24)]
    return pd.DataFrame(weights, columns=columns), limits


def _with_variance_of(actual: np.ndarray, terms: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Scale a regression so that its daily means vary around the season as much as the actual do.

        β' = β_season + (β - β_season) × σ_actual / σ_fitted

    Args:
        actual: The values that were fitted to, as days × 24 hours.
        terms: The predictors, as days × terms. The season's come first.
        weights: The coefficients β, as terms × 24 hours.

    Returns:
        The coefficients β', in the same shape.
    """
    seasons = 1 + 2 * _SEASON_HARMONICS
    usual = np.zeros_like(weights)
    usual[:seasons] = np.linalg.lstsq(terms[:, :seasons], actual)[0]
    wanted, found = (
        (days - terms @ usual).mean(axis=1).std() for days in (actual, terms @ weights)
    )
    return usual + (weights - usual) * wanted / found


def _tail_shifts(fitted_k: np.ndarray, actual_k: np.ndarray) -> dict[str, float]:
    """Measure how far the fit falls short on the ten coldest and ten hottest days of a year.

    Comparing on the days that were really the most extreme overstates the shortfall. Comparing the
    fit's own most extreme days with those understates it. So it is taken midway between the two:

        shift = mean actual extreme - (mean fit on the same days + mean fitted extreme) / 2

    Args:
        fitted_k: The fitted temperatures in K, as days × 24 hours.
        actual_k: The actual ones, likewise.

    Returns:
        Four rising temperatures `knot/n`, and the shift `shift/n` at each, in K. The middle two
        are the fit's 10th and 90th percentiles, where the shift is zero.
    """
    count, knots_k, shifts_k = round(_EXTREME_SHARE_OF_DAYS * len(actual_k)), [], []
    for sign in (-1, 1):
        fit, actual = ((sign * hours_k).max(axis=1) for hours_k in (fitted_k, actual_k))
        worst = np.argsort(actual)[-count:]
        reached = (fit[worst].mean() + np.sort(fit)[-count:].mean()) / 2
        knots_k.append(sign * np.quantile(fit[worst], 0.25))
        shifts_k.append(sign * (actual[worst].mean() - reached))
    knots_k[1:1], shifts_k[1:1] = np.quantile(fitted_k, _ORDINARY_QUANTILES), [0, 0]
    named = {"knot": sorted(knots_k), "shift": shifts_k}
    return {f"{name}/{n}": value for name, row in named.items() for n, value in enumerate(row)}


def _as_regressed(weather: dict[str, np.ndarray], sun_w_m2: np.ndarray) -> dict[str, np.ndarray]:
    """Express humidity and longwave radiation in K below the air, and sunshine as clearness."""
    air_k, by_day = weather["T2"], (-1, 24, sun_w_m2.shape[1])
    ground, above = weather["SWDOWN"].reshape(by_day), sun_w_m2.reshape(by_day)
    # With the sun down, clearness is the day's, so that each hour can be fitted in every season.
    of_day = ground.sum(axis=1, keepdims=True) / above.sum(axis=1, keepdims=True)
    clearness = np.where(above > _LEAST_SUN_W_M2, ground / above.clip(min=1), of_day)
    return weather | {
        "Q2": air_k - humidity.dew_point_k(weather["Q2"]),
        "GLW": air_k - radiation.sky_temperature_k(weather["GLW"]),
        "SWDOWN": clearness.reshape(air_k.shape),
    }


def _as_weather(regressed: dict[str, np.ndarray], sun_w_m2: np.ndarray) -> dict[str, np.ndarray]:
    """The inverse of `_as_regressed`."""
    air_k = regressed["T2"]
    return regressed | {
        "Q2": humidity.mixing_ratio(air_k - regressed["Q2"]),
        "GLW": radiation.longwave_w_m2(air_k - regressed["GLW"]),
        "SWDOWN": regressed["SWDOWN"] * sun_w_m2,
    }
