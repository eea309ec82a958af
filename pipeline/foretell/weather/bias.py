"""Weather from another source than the models were trained on: detecting and correcting it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.errors import InputError, listing, note
from foretell.sources.weather import humidity, radiation
from foretell.sources.weather.variables import QUANTITIES, is_held, variable_arrays, weather_dataset
from foretell.weather.cycles import cycle_terms, hourly_cycle_terms
from foretell.weather.warming import known_climates, mean_warming_k

# Humidity and longwave radiation are compared as temperatures. These convert to kelvin and back.
_AS_KELVIN = {
    "Q2": (humidity.dew_point_k, humidity.mixing_ratio),
    "GLW": (radiation.sky_temperature_k, radiation.longwave_w_m2),
}
_DIMENSIONS = ("month", "hour", "ba")
_LEAST_DAYS_A_MONTH = 10

# Each limit lies beyond the most by which a year of the sample differs from the other three.
_MOST_MEAN_K = 2.5
_MOST_DAILY_CYCLE_K = 0.8
_MOST_DEPRESSION_K = 4.0
_MOST_RATIO = 1.25
# Regions warm at different rates, so this share of the expected warming is allowed too.
_WARMING_TOLERANCE_SHARE = 0.35


def climatology(years: Iterable[xr.Dataset]) -> xr.Dataset:
    """Compute each BA's mean weather by month and hour of the day.

    Each year is averaged first, and then the years count equally. A year's month needs 10 days.

    Args:
        years: Weather by `time_utc` and `ba`, in one dataset or in one for each year.

    Returns:
        The means by `month`, UTC `hour` and `ba`, with NaN for what the weather lacks. `Q2` is held
        as the air's temperature less the dew point, and `GLW` as the air's less the sky's, both in
        K, because warming hardly changes those. `T2_variance` is the variance of the temperature
        among a month's days, in K². The coordinate `year` lists the years.
    """
    parts = {}
    for weather in years:
        of_hour = weather.indexes["time_utc"].year
        for year in of_hour.unique():
            part = _climatology_of_year(weather.isel(time_utc=of_hour == year))
            if part["T2"].notnull().any():
                parts[int(year)] = part
    if not parts:
        raise InputError(
            f"a climate needs at least {_LEAST_DAYS_A_MONTH} days of a month's weather"
        )
    by_year = xr.concat(parts.values(), "year", join="outer", data_vars="all")
    return by_year.mean("year").assign_coords(year=sorted(parts))


def _climatology_of_year(weather: xr.Dataset) -> xr.Dataset:
    hours, values = weather.indexes["time_utc"], _comparable_arrays(weather)
    values["T2_variance"] = np.square(values["T2"].astype(np.float64))
    month_hour, means = 24 * (hours.month - 1) + hours.hour, {}
    for name, array in values.items():
        groups = pd.DataFrame(array, dtype=np.float64).groupby(month_hour)
        mean = groups.mean().where(groups.count() >= _LEAST_DAYS_A_MONTH)
        means[name] = mean.reindex(range(12 * 24)).to_numpy().reshape(12, 24, -1)
    means["T2_variance"] = means["T2_variance"] - np.square(means["T2"])
    coords = {"month": np.arange(1, 13), "hour": np.arange(24), "ba": weather["ba"].to_numpy()}
    return xr.Dataset({name: (_DIMENSIONS, mean) for name, mean in means.items()}, coords)


def _comparable_arrays(weather: xr.Dataset) -> dict[str, np.ndarray]:
    """The variables as `climatology` holds them, hours × BAs."""
    arrays = variable_arrays(weather)
    air_k, values = arrays["T2"], {}
    for name, array in arrays.items():
        comparable = air_k - _AS_KELVIN[name][0](array) if name in _AS_KELVIN else array
        values[name] = np.where(is_held(array, air_k), comparable, np.nan)
    return values


def check_same_source(
    source: xr.Dataset, training: xr.Dataset, climate: str | None = None
) -> Verdict:
    """Check that weather differs from that of training only as chance and warming would explain.

    A BA fails if it lacks a variable that training had, or if it passes one of these limits, which
    are our own:

        |difference in mean temperature - expected warming| ≤ 2.5 K + 0.35 |expected warming|
        root mean square of the difference in the daily cycle ≤ 0.8 K
        |difference in dew point or sky temperature, relative to the air| ≤ 4 K
        1 / 1.25 ≤ ratio of mean sunshine, cloud or wind ≤ 1.25

    Args:
        source: The `climatology` of the weather to check.
        training: The `climatology` of the weather that the models were trained on.
        climate: The climate of `source`, or None for observed weather. If its warming is not known,
            the mean temperature is not compared.

    Returns:
        The verdict, with the largest unexplained difference in mean temperature, in K.
    """
    source, training = xr.align(source, training, join="inner", exclude=["year"])
    bas = source.indexes["ba"]
    if bas.empty:
        return Verdict(False, "The weather has no BA in common with that of training.")
    warming_k = _expected_warming_k(source, training, climate)
    difference_k = source["T2"] - training["T2"]
    offset_k = _mean(difference_k) - (warming_k or 0)
    by_hour_k = (difference_k - difference_k.mean("hour")).mean("month")
    cycle_k = (by_hour_k**2).mean("hour").to_series() ** 0.5
    most_k = (
        np.inf if warming_k is None else _MOST_MEAN_K + _WARMING_TOLERANCE_SHARE * abs(warming_k)
    )
    findings = {
        "mean temperature": _worst_first(offset_k, offset_k.abs() > most_k, "{:+.1f} K"),
        "the daily cycle": _worst_first(cycle_k, cycle_k > _MOST_DAILY_CYCLE_K, "{:.1f} K"),
    }
    for name in map(str, training.drop_vars(["T2", "T2_variance"])):
        trained, given = training[name], source.get(name, training[name] * np.nan)
        is_absent = _mean(given).isna() & _mean(trained).notna() & offset_k.notna()
        findings[f"lacking {name}"] = list(bas[is_absent])
        if name in _AS_KELVIN:
            drier_k = _mean(given - trained)
            findings[name] = _worst_first(-drier_k, drier_k.abs() > _MOST_DEPRESSION_K, "{:+.1f} K")
        else:
            ratio = _ratio(given, trained)
            is_off = (ratio > _MOST_RATIO) | (ratio < 1 / _MOST_RATIO)
            findings[name] = _worst_first(ratio - 1, is_off, "{:+.0%}")
    figures = {"largest_offset_k": float(offset_k.abs().fillna(0).max())}
    if found := [f"{what} in {listing(where, 3)}" for what, where in findings.items() if where]:
        message = (
            f"The weather seems to be of another source than the models'. It differs by "
            f"{'; '.join(found)}. Train on this source, or set `correct_weather: true`."
        )
        return Verdict(False, message, figures)
    return Verdict(True, f"The weather of {len(bas)} BAs is like that of training.", figures)


def correct_weather(
    weather: xr.Dataset, source: xr.Dataset, training: xr.Dataset, climate: str | None = None
) -> xr.Dataset:
    """Correct weather for the bias of its source, by linear and variance scaling.

    Let m be a climatology's mean temperature, smoothed over the year and the day by `cycle_terms`,
    and σ its standard deviation. The temperature becomes:

        T2' = m_training + expected warming + (T2 - m_source) × σ_training / σ_source

    The dew point and the sky's temperature, relative to the air, are shifted by the smoothed
    difference in their means. Sunshine, cloud and wind are multiplied by the ratio of their means.
    A variable that the source lacks takes its usual value in training.

    Args:
        weather: The weather to correct, by `time_utc` and `ba`.
        source: The `climatology` of all the years of its source. They then all get one correction,
            and keep their differences.
        training: The `climatology` of the weather that the models were trained on.
        climate: The climate of the source, or None for observed weather. If its warming is not
            known, the source keeps its own mean temperature.

    Returns:
        The corrected hours with the variables of training, for the BAs that all three have.
    """
    weather, source, training = xr.align(
        weather, source, training, join="inner", exclude=["year", "time_utc"]
    )
    hours, given = weather.indexes["time_utc"], _comparable_arrays(weather)
    terms = hourly_cycle_terms(hours)

    def smoothed(means: xr.DataArray) -> np.ndarray:
        return terms @ _cycle_coefficients(means)

    kept_k: float | np.ndarray | None = _expected_warming_k(source, training, climate)
    if kept_k is None:
        note(f"the warming of {climate} is not known, so its mean temperature is not corrected")
        kept_k = _mean(source["T2"] - training["T2"]).to_numpy()
    spread = np.sqrt(_ratio(training["T2_variance"], source["T2_variance"])).to_numpy()
    departure_k = given["T2"] - smoothed(source["T2"])
    air_k = given["T2"] + smoothed(training["T2"] - source["T2"]) + kept_k
    air_k += (np.nan_to_num(spread, nan=1, posinf=1) - 1) * departure_k

    corrected, estimated = {"T2": air_k}, []
    for name in map(str, training.drop_vars(["T2", "T2_variance"])):
        usual = training[name].transpose(*_DIMENSIONS).to_numpy()[hours.month - 1, hours.hour]
        values = np.full_like(usual, np.nan)
        if name in given and name in source:
            if name in _AS_KELVIN:
                values = given[name] + smoothed(training[name] - source[name])
            else:
                values = given[name] * _ratio(training[name], source[name]).to_numpy()
        is_absent = np.isnan(values).all(axis=0)
        if (is_absent & np.isfinite(usual).any(axis=0)).any():
            estimated.append(name)
        values = np.where(is_absent & np.isfinite(air_k), usual, values)
        if name in _AS_KELVIN:
            values = _AS_KELVIN[name][1](air_k - values)
        corrected[name] = np.clip(values, max(0, QUANTITIES[name].lowest), QUANTITIES[name].highest)
    lacked = f", and {listing(estimated)} estimated from it" if estimated else ""
    note(f"the weather was corrected to the climate of training{lacked}")
    return weather_dataset(corrected, hours, weather.indexes["ba"])


def as_training_source(weather: xr.Dataset, training: xr.Dataset) -> xr.Dataset:
    """Correct observed weather to the `training` climatology, if it is of another source."""
    source = climatology([weather])
    if check_same_source(source, training).passed:
        return weather
    return correct_weather(weather, source, training)


def _expected_warming_k(
    source: xr.Dataset, training: xr.Dataset, climate: str | None
) -> float | None:
    """How much warmer the source should be than training. None if its climate is not known."""
    if climate is None:
        return 0.0
    if climate not in known_climates():
        return None
    later_k, earlier_k = (mean_warming_k(climate, c.indexes["year"]) for c in (source, training))
    return later_k - earlier_k


def _cycle_coefficients(means: xr.DataArray) -> np.ndarray:
    """Least squares of means by month and hour on `cycle_terms`, as terms × BAs."""
    month, hour = np.divmod(np.arange(12 * 24), 24)
    terms = cycle_terms((month + 0.5) / 12, hour)
    columns = means.transpose(*_DIMENSIONS).to_numpy().reshape(len(terms), -1).T
    coefficients = np.full((terms.shape[1], len(columns)), np.nan)
    for place, column in enumerate(columns):
        if (known := np.isfinite(column)).any():
            coefficients[:, place] = np.linalg.lstsq(terms[known], column[known])[0]
    return coefficients


def _mean(means: xr.DataArray) -> pd.Series:
    return means.mean(["month", "hour"]).to_series()


def _ratio(top: xr.DataArray, bottom: xr.DataArray) -> pd.Series:
    """The ratio of two means, over the months that both have."""
    return _mean(top.where(bottom.notnull())) / _mean(bottom.where(top.notnull()))


def _worst_first(values: pd.Series, chosen: pd.Series, form: str) -> list[str]:
    """Name the `chosen` BAs with their values, the furthest from zero first."""
    ranked = values[chosen].sort_values(key=abs, ascending=False)
    return [f"{ba} ({form.format(value)})" for ba, value in ranked.items()]
