"""How each BA's response to heat, cold and sunshine has changed since its model was trained.

The method is foretell's own. The models predict recent years from their real weather, and their
errors are fitted by ridge regression:

    log(observed / modelled) = level(year) + Σ driver × (a + two harmonics of the day)

The drivers are a constant, two harmonics of the year, weekends, heating and cooling degrees (in
tens of kelvin, from a six-hour running mean) and sunshine (in kW/m²). The level runs linearly from
one New Year to the next. It is fitted but not applied, because growth comes from the targets.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

import foretell_data
from foretell.checks import Verdict
from foretell.errors import listing
from foretell.harmonics import harmonics
from foretell.hours import as_naive
from foretell.models.weather_features import COOLING_ABOVE_K, HEATING_BELOW_K, running_mean
from foretell.sources.weather.variables import variable_arrays

FITTED_RESPONSE = foretell_data.path("fitted/weather_response.parquet")
FIRST_FITTED_YEAR = 2020
MOST_YEARS = 4

UNUSUAL_DAYS = {
    # Firm load was shed, or had not yet come back, so that demand was more than was served.
    ("2020-08-14", "2020-08-16"): ("CISO",),
    ("2021-02-15", "2021-02-17"): ("MISO", "SWPP"),
    ("2021-02-15", "2021-02-21"): ("ERCO",),
    ("2022-12-23", "2022-12-25"): ("CPLE", "DUK", "LGEE", "TVA"),
    # The lockdown, everywhere.
    ("2020-03-15", "2020-06-15"): (),
}
"""The first and last UTC days that are not learnt from, and in which BAs. Empty means all."""

# Chosen by predicting 2021 and 2022 from the years before each.
_PENALTY, _SEASON_PENALTY, _LEVEL_PENALTY = 1000.0, 10_000.0, 100.0
_WEIGHT_PER_YEAR_OF_AGE = 0.5
_SPAN_HOURS = 6

_LEAST_HOURS = 4000
_MOST_LOG_RATIO = 0.4
_SEASONS = ("season_sin1", "season_cos1", "season_sin2", "season_cos2")
_DRIVERS = ("constant", *_SEASONS, "weekend", "heating", "cooling", "sunshine")
_DAILY = ("mean", "sin1", "cos1", "sin2", "cos2")
TERMS = [f"{driver}/{term}" for driver in _DRIVERS for term in _DAILY]
_MOST_SHARE_PER_10_K = 0.3


@cache
def fitted_response(base_year: int) -> pd.DataFrame:
    """The embedded response of the default models, as fitted on EIA-930 up to `base_year`."""
    table = pd.read_parquet(FITTED_RESPONSE)
    years = table.index.get_level_values("last_year")
    return table[years == min(base_year, years.max())].droplevel("last_year")


def fit_response(
    sound_mwh: pd.DataFrame, modelled_mwh: pd.DataFrame, weather: xr.Dataset, ranges_k: pd.DataFrame
) -> pd.DataFrame:
    """Fit the regression of this module's docstring for each BA.

    Each year weighs half as much as the next. `UNUSUAL_DAYS` are left out, and so are hours whose
    log ratio is 0.4 or more from their year's median.

    Args:
        sound_mwh: Demand in MWh, hours × BAs, NaN where it is not sound.
        modelled_mwh: The models' load in MWh in the hours of `weather`, with the same BAs.
        weather: The real weather of those hours, (time_utc, ba).
        ranges_k: The models' `air_range_k`, to which temperatures are clipped.

    Returns:
        The coefficients, BAs × `TERMS`. A BA with under 4,000 usable hours has no row.
    """
    ratios = np.log(sound_mwh.where(sound_mwh > 0).reindex_like(modelled_mwh) / modelled_mwh)
    for (first, last), bas in UNUSUAL_DAYS.items():
        ratios.loc[first:last, ratios.columns.intersection(bas or ratios.columns)] = np.nan
    hours, rows = weather.indexes["time_utc"], {}
    drivers, daily = list(_drivers(weather, ranges_k)), _daily_terms()[hours.hour]
    years = hours.year.to_numpy() + hours.day_of_year.to_numpy() / 366
    levels = [np.maximum(1 - abs(years - y), 0) for y in range(hours[0].year, hours[-1].year + 2)]
    seasons_alone = [f"{season}/mean" for season in _SEASONS]
    penalties = [_SEASON_PENALTY if term in seasons_alone else _PENALTY for term in TERMS]
    penalty = np.diag(penalties + [_LEVEL_PENALTY] * len(levels) + [0])
    weight = _WEIGHT_PER_YEAR_OF_AGE ** (hours[-1].year - hours.year.to_numpy())
    for position, (ba, ratio) in enumerate(ratios.items()):
        usual = ratio.groupby(ratio.index.year).transform("median")
        known = ((ratio - usual).abs() < _MOST_LOG_RATIO).to_numpy()
        if known.sum() >= _LEAST_HOURS:
            own = [
                np.broadcast_to(d, ratios.shape[::-1])[position, :, None] * daily for d in drivers
            ]
            terms = np.column_stack([*own, *levels, np.ones(len(hours))])[known]
            weighted = terms.T * weight[known]
            found = np.linalg.solve(weighted @ terms + penalty, weighted @ ratio[known])
            rows[ba] = found[: len(TERMS)]
    return pd.DataFrame(rows, TERMS, dtype=np.float32).T.rename_axis("ba")


def apply(
    load_mwh: pd.DataFrame, weather: xr.Dataset, response: pd.DataFrame, ranges_k: pd.DataFrame
) -> pd.DataFrame:
    """Correct modelled load to the way in which today's customers respond to the weather.

        corrected load = load × exp(Σ driver × (a + two harmonics of the day))

    Args:
        load_mwh: Modelled load in MWh, hours × BAs, in any hours of `weather`.
        weather: The weather that it was predicted from, on consecutive hours, (time_utc, ba).
        response: From `fit_response`. A BA that it lacks is unchanged.
        ranges_k: The models' `air_range_k`, to which temperatures are clipped.

    Returns:
        Load in MWh, in the same shape.
    """
    bas, hours = load_mwh.columns, as_naive(load_mwh.index)
    rows, hour = weather.indexes["time_utc"].get_indexer(hours), hours.hour.to_numpy()
    coefficients = response.reindex(bas, fill_value=0).to_numpy()
    by_hour = (coefficients.reshape(len(bas), len(_DRIVERS), -1) @ _daily_terms().T).astype("f4")
    log_factor = np.zeros(load_mwh.shape[::-1], np.float32)
    for position, driver in enumerate(_drivers(weather.sel(ba=bas), ranges_k)):
        log_factor += driver.take(rows, axis=-1) * by_hour[:, position].take(hour, axis=1)
    return load_mwh * np.exp(log_factor).T


def check_response(response: pd.DataFrame) -> Verdict:
    """No BA's response to 10 K of heat or cold differs from its model's by over 30% of its load."""
    if response.empty:
        return Verdict(True, "No year after training has both demand and weather: no correction.")
    largest = response[["heating/mean", "cooling/mean"]].abs().max(axis="columns", skipna=False)
    figures = {"largest_share_per_10_k": float(largest.max())}
    if len(odd := largest.index[~(largest <= _MOST_SHARE_PER_10_K)]):
        message = f"{listing(odd)} responds to weather very differently from its model. Retrain it."
        return Verdict(False, message, figures)
    message = f"The response to 10 K differs from the models' by at most {largest.max():.0%}."
    return Verdict(True, message, figures)


def _daily_terms() -> np.ndarray:
    return np.column_stack([np.ones(24), *harmonics(np.arange(24) / 24, 2)])


def _drivers(weather: xr.Dataset, ranges_k: pd.DataFrame) -> Iterator[np.ndarray]:
    """Each of `_DRIVERS`, as (ba, hour) or (hour). Degrees stay within the training range."""
    hours, values = weather.indexes["time_utc"], variable_arrays(weather)
    yield np.ones(len(hours), np.float32)
    yield from harmonics(hours.day_of_year.to_numpy(np.float32) / 365.25, 2)
    yield (hours - pd.Timedelta(hours=7)).day_of_week >= 5  # hour-ending stamps at UTC-6
    lowest_k, highest_k = ranges_k.loc[weather.indexes["ba"]].to_numpy(np.float32).T
    air_k = np.nan_to_num(values["T2"].clip(lowest_k, highest_k).T, nan=COOLING_ABOVE_K)
    mean_k = np.array([running_mean(each, _SPAN_HOURS) for each in air_k])
    yield np.maximum(HEATING_BELOW_K - mean_k, 0) / 10
    yield np.maximum(mean_k - COOLING_ABOVE_K, 0) / 10
    yield np.nan_to_num(values["SWDOWN"].T / 1000) if "SWDOWN" in values else np.zeros(len(hours))
