"""Bring the models' load to the base year: each BA's level, and the drift of its daily shape."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.base_year import observed
from foretell.base_year.observed import HOUR_COLUMNS, MONTHS
from foretell.checks import Verdict
from foretell.errors import listing, note
from foretell.hours import as_naive, as_utc, year_hours
from foretell.sources.tables.units import MWH_PER_TWH
from foretell.weather.warming import known_climates, replay, replay_warming_k, warming_since_k

_REFERENCE_YEARS = 4
_CALENDAR_CYCLE_YEARS = 28
_FIRST_SCENARIO_YEAR = 2020

# Chosen by predicting 2021, 2022 and 2023 from the years before each.
_DRIFT_YEARS = 5
_WEIGHT_PER_YEAR_OF_AGE = 0.5
_NEIGHBOUR_MONTH_WEIGHT = 0.1
_TREND_SMOOTHING_PASSES = 4

_LARGEST_SHAPE_FACTOR = 2.0
_PLAUSIBLE_LEVELS = (0.2, 5.0)


def reference_load(
    predict: Callable[[xr.Dataset], pd.DataFrame], weather: xr.Dataset
) -> pd.DataFrame:
    """Predict the load in the climate of the 2020s, to compare with observed demand.

    This serves when there is no real weather for the base year. Each year of `weather` is replayed
    28 years later, when the calendar repeats and the models have the level that they project with.
    Years before 2020 are warmed to the mean of the climates' first decade. Otherwise that warming
    would count twice, once as drift and again as weather.

    Args:
        predict: Gives the models' load in MWh for some weather.
        weather: Observed weather, (time_utc, ba), of which the last four years are used. If
            scenarios replay one year, give that year alone, so that its peculiarities cancel out.

    Returns:
        Load in MWh, hours × BAs.
    """
    years = sorted(set(weather.indexes["time_utc"].year))[-_REFERENCE_YEARS:]
    loads = []
    for year in years:
        hours = weather.reindex(time_utc=as_naive(year_hours(year)))
        by_climate_k = [
            replay_warming_k(climate, _FIRST_SCENARIO_YEAR, year)
            if len(years) == 1
            else warming_since_k(climate, _FIRST_SCENARIO_YEAR, [year])
            for climate in known_climates()
        ]
        kelvin = float(np.mean(by_climate_k))
        loads.append(predict(replay(hours, year + _CALENDAR_CYCLE_YEARS, kelvin)))
    return pd.concat(loads)


def fit_adjustment(
    summary: pd.DataFrame, reference: pd.DataFrame, base_year: int, *, on_real_weather: bool = False
) -> pd.DataFrame:
    """Fit the factors that take each BA's modelled load to the base year's level and daily shape.

    The method is foretell's own. For one BA:

        level              = observed energy in the base year / the reference's energy
        ratio(month, hour) = (observed mean day / its mean) / (modelled mean day / its mean)

    Each mean day is divided by its own mean, so that a hot or cold month does not move the seasons.
    `_shape_drift` pools five years of these ratios into the shape factors. Those are kept between
    0.5 and 2, and then scaled to leave each month's energy unchanged. If the BA's border moved
    during the base year, the level is that of the new border.

    Args:
        summary: From `observed_demand`. Nothing later than `base_year` is used.
        reference: Modelled MWh, hours × BAs, as from `reference_load`. NaN hours are skipped.
        base_year: The year to adjust to.
        on_real_weather: Whether `reference` was predicted from its years' real weather. If so, each
            of those years is compared with its own modelled days, and any other with their mean.

    Returns:
        A row for each `ba` and `month`: `base_year`, the BA's last `observed_year` (0 for none),
        `level`, and a shape factor for each UTC hour, `h00` to `h23`. Without data, factors are 1.
    """
    bas = list(reference.columns)
    summary = summary[summary["year"] <= base_year]
    modelled_days = _mean_days(reference)
    real_years = reference.groupby(reference.index.year) if on_real_weather else ()
    modelled_by_year = {year: _mean_days(load_mwh) for year, load_mwh in real_years}
    days_in_month = year_hours(base_year).month.value_counts().sort_index().to_numpy() / 24
    base_year_days = modelled_by_year.get(base_year, modelled_days)
    modelled_twh = base_year_days.sum(axis=2) @ days_in_month / MWH_PER_TWH
    if (lacks_month := np.isnan(modelled_twh)).any():
        note(
            f"{listing(np.array(bas)[lacks_month])}: the last years of weather lack a whole month, "
            f"so the models' level is not brought to {base_year}'s."
        )

    energy_twh = observed.annual_energy_twh(summary, bas, base_year)
    base_twh = energy_twh.loc[base_year] * observed.border_change_factors(summary, bas, base_year)
    same_border = np.abs(np.log(energy_twh / base_twh)) < np.log(observed.BORDER_CHANGE)
    by_ba = dict(list(summary.groupby("ba")))
    shapes, last_years = np.ones_like(modelled_days), np.zeros(len(bas), np.int64)
    for position, ba in enumerate(bas):
        if (months := by_ba.get(ba)) is None:
            continue
        last_years[position] = months["year"].max()
        days = _comparable_days(months, same_border[ba])
        years = last_years[position] - np.arange(len(days))
        comparable = np.array(
            [modelled_by_year.get(year, modelled_days)[position] for year in years]
        )
        shapes[position] = _shape_factors(days, comparable, modelled_days[position])

    table = pd.DataFrame(
        {
            "ba": np.repeat(bas, len(MONTHS)),
            "month": np.tile(MONTHS, len(bas)),
            "base_year": base_year,
            "observed_year": np.repeat(last_years, len(MONTHS)),
            "level": np.repeat((base_twh / modelled_twh).fillna(1.0).to_numpy(), len(MONTHS)),
        }
    )
    return table.join(pd.DataFrame(shapes.reshape(-1, 24), columns=HOUR_COLUMNS))


def apply(ba_load: pd.DataFrame, adjustment: pd.DataFrame | None) -> pd.DataFrame:
    """Bring modelled load to the base year's level and daily shape.

        adjusted load = load × level × shape(month, UTC hour)

    The factor of each hour of the day runs linearly from the middle of one month to the middle of
    the next. It does not depend on the weather.

    Args:
        ba_load: Load in MWh, any hours × BAs.
        adjustment: From `fit_adjustment`, or None for no adjustment.

    Returns:
        Load in MWh, in the same shape. A BA that the adjustment lacks is unchanged.
    """
    if adjustment is None or adjustment.empty:
        return ba_load
    own = adjustment[HOUR_COLUMNS].to_numpy() * adjustment["level"].to_numpy()[:, None]
    columns = ba_load.columns.get_indexer(pd.Index(adjustment["ba"]))
    months, known = adjustment["month"].to_numpy() - 1, columns >= 0
    factors = np.ones((len(MONTHS), 24, ba_load.shape[1]), np.float32)
    factors[months[known], :, columns[known]] = own[known]

    stamps = as_naive(ba_load.index)
    month, day, hour, days_in_month = (
        part.to_numpy() for part in (stamps.month, stamps.day, stamps.hour, stamps.days_in_month)
    )
    since_mid_january = month - 1.5 + (day - 1 + hour / 24) / days_in_month
    earlier = np.floor(since_mid_january).astype(int)
    share = (since_mid_january - earlier).astype(np.float32)[:, None]
    hourly = factors[earlier, hour]
    hourly += share * (factors[(earlier + 1) % len(MONTHS), hour] - hourly)
    return pd.DataFrame(ba_load.to_numpy() * hourly, ba_load.index, ba_load.columns)


def check_adjustment(adjustment: pd.DataFrame) -> Verdict:
    """Each BA still open was observed in the base year, at 0.2 to 5 times its modelled energy."""
    if adjustment.empty:
        return Verdict(True, "The models were trained on the latest whole year: no adjustment.")
    by_ba = adjustment.groupby("ba").first()
    year, level = int(by_ba["base_year"].max()), by_ba["level"]
    closed = regions.balancing_authorities()["retired"].reindex(by_ba.index).dt.year <= year
    unobserved = by_ba.index[(by_ba["observed_year"] < year) & ~closed]
    faults = []
    if len(odd := level[~level.between(*_PLAUSIBLE_LEVELS)]):
        named = listing(f"{ba} ({times:.3g})" for ba, times in odd.items())
        faults.append(f"Demand in {year} is far from the models' for {named}. Is it in MWh?")
    if len(unobserved):
        faults.append(f"{listing(unobserved)}: no demand in {year}, so earlier years are used.")
    message = " ".join(faults) or (
        f"The level of {year} is from {level.min():.2f} ({level.idxmin()}) to {level.max():.2f} "
        f"({level.idxmax()}) times the models'."
    )
    figures = {"lowest_level": float(level.min()), "highest_level": float(level.max())}
    return Verdict(not faults, message, figures)


def _mean_days(load_mwh: pd.DataFrame) -> np.ndarray:
    """The mean day of each month as (ba, month, UTC hour), from hours × BAs."""
    stamps = as_utc(load_mwh.index)
    means = load_mwh.astype(float).groupby([stamps.month, stamps.hour]).mean()
    means = means.reindex(pd.MultiIndex.from_product([MONTHS, range(24)]))
    return means.to_numpy().T.reshape(load_mwh.shape[1], len(MONTHS), 24)


def _comparable_days(months: pd.DataFrame, same_border: pd.Series) -> np.ndarray:
    """One BA's observed mean days as (years before its last, month, hour).

    A month is NaN if it does not compare with the last year. That is so if the BA had another
    border then, or if only one of the two shapes came from the sum of its subregions.
    """
    age = months["year"].max() - months["year"].to_numpy()
    from_subregions = months["from_subregions"].to_numpy()
    same_measure = from_subregions == (from_subregions[age == 0].mean() > 0.5)
    recent = (age == 0) | (age < _DRIFT_YEARS) & months["year"].map(same_border).to_numpy()
    used = recent & same_measure
    days = np.full((_DRIFT_YEARS, len(MONTHS), 24), np.nan)
    days[age[used], months["month"].to_numpy()[used] - 1] = months[HOUR_COLUMNS].to_numpy()[used]
    return days


def _shape_factors(observed: np.ndarray, modelled: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """The shape factors (month, hour), from `observed` and `modelled` days (age, month, hour).

    They are scaled to leave the energy of the `usual` modelled days (month, hour) unchanged.
    """
    observed_shape, comparable_shape, modelled_shape = (
        days / days.mean(axis=-1, keepdims=True) for days in (observed, modelled, usual)
    )
    factors = np.exp(_shape_drift(np.log(observed_shape / comparable_shape)))
    factors = factors.clip(1 / _LARGEST_SHAPE_FACTOR, _LARGEST_SHAPE_FACTOR)
    return factors / np.nan_to_num((factors * modelled_shape).mean(axis=-1, keepdims=True), nan=1)


def _shape_drift(log_ratios: np.ndarray) -> np.ndarray:
    """Find the lasting part of several years' differences in daily shape.

    Weather differs from year to year and averages out, but an average lags behind a drift such as
    rooftop solar's. So each year is first carried along the trend b, to one year past the last:

        drift = Σ w (ratio + b (age + 1)) / Σ w,  with w = 0.5 ** age

    b is the least-squares slope over the years. It counts only as far as the months agree on it:
    it is shrunk by mean² / (mean² + variance among the months). Both b and the drift are smoothed
    over neighbouring months.

    Args:
        log_ratios: log(observed shape / modelled shape), (age in years, month, hour), or NaN.

    Returns:
        The logarithm of the shape factors, (month, hour).
    """
    known = np.isfinite(log_ratios)
    ratios = np.where(known, log_ratios, 0)
    age = np.arange(len(ratios))[:, None, None]
    years = known * (_mean(age, known) - age)
    slopes = _mean(ratios * years, known) / np.maximum(_mean(years**2, known), 1e-9)
    common, scatter = np.mean(slopes.mean(axis=0) ** 2), slopes.var(axis=0).mean()
    trend = slopes * common / (common + scatter + 1e-18)
    for _ in range(_TREND_SMOOTHING_PASSES):
        trend = _smooth_months(trend, 0.25)
    weights = known * _WEIGHT_PER_YEAR_OF_AGE**age
    total = _smooth_months(
        (weights * (ratios + trend * (age + 1))).sum(axis=0), _NEIGHBOUR_MONTH_WEIGHT
    )
    return total / np.maximum(_smooth_months(weights.sum(axis=0), _NEIGHBOUR_MONTH_WEIGHT), 1e-9)


def _mean(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The mean of the known values along the first axis; 0 where there are none."""
    return (values * known).sum(axis=0) / np.maximum(known.sum(axis=0), 1)


def _smooth_months(by_month: np.ndarray, weight: float) -> np.ndarray:
    """Mix each month with `weight` of the month before it and as much of the month after it."""
    neighbours = np.roll(by_month, 1, axis=0) + np.roll(by_month, -1, axis=0)
    return (1 - 2 * weight) * by_month + weight * neighbours
