"""A year's load of the BAs, predicted or ready-made, at the base year's level and daily shape."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from foretell.base_year import adjustment, weather_response
from foretell.errors import listing, note
from foretell.hours import LeapDay, with_leap_day_rule
from foretell.projection.year_load import BaLoad
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.ba_load import read_ba_load

if TYPE_CHECKING:
    from foretell.models import LoadModels
    from foretell.weather.record.days import WeatherRecord


def given_load(
    files: Sequence[Path], year: int, bas: Sequence[str], reading: ReadingSettings | None
) -> pd.DataFrame:
    """Read a user's ready-made load for one year: MWh, hours × those of `bas` that it has."""
    load_mwh = read_ba_load(files, year, reading)
    if others := sorted(set(load_mwh) - set(bas)):
        note(f"Loads left out, as not among the BAs to project: {listing(others)}.")
    return load_mwh.drop(columns=others).sort_index(axis="columns")


def predicted_load(
    models: "LoadModels", response: pd.DataFrame | None, weather: xr.Dataset, **options: Any
) -> pd.DataFrame:
    """Predict load by `models.predict` with its `options`, and apply any weather `response`."""
    load_mwh = models.predict(weather, **options)
    if response is None or response.empty:
        return load_mwh
    return weather_response.apply(load_mwh, weather, response, models.air_range_k)


def recent_weather(
    record: "WeatherRecord", years: Sequence[int], models: "LoadModels", base_year: int | None
) -> xr.Dataset | None:
    """The record's hourly weather in the years from which the weather response is learnt.

    Those are the last four of `years` that follow the models' training, lie between 2020 and the
    base year, and have weather for every BA. The result is None if there are no such years.
    """
    first = max(models.last_training_year + 1, weather_response.FIRST_FITTED_YEAR)
    later = [
        y for y in years if first <= y <= (base_year or 0) and not record.lacking(y, models.bas)
    ]
    hours = [record.hours(year, models.bas) for year in later[-weather_response.MOST_YEARS :]]
    return xr.concat(hours, "time_utc") if hours else None


def adjusted_load(
    load_mwh: pd.DataFrame,
    factors: pd.DataFrame | None,
    models: "LoadModels | None",
    *,
    leap_day: LeapDay,
) -> BaLoad:
    """Apply any base-year `factors` and the leap-day rule to one year's load in MWh.

    `models` are those that predicted the load, or None if it is ready-made.
    """
    about = {"last_training_year": models.last_training_year} if models else {}
    if factors is not None and len(factors):
        about["base_year"] = int(factors["base_year"].max())
    load_mwh = adjustment.apply(load_mwh, factors)
    load_mwh = with_leap_day_rule(load_mwh, load_mwh.index[0].year, leap_day)
    # A sum's last digits depend on the layout in memory. Match that of a table read from the store.
    by_column = np.asfortranarray(load_mwh.to_numpy())
    load_mwh = pd.DataFrame(by_column, load_mwh.index, load_mwh.columns, copy=False)
    return BaLoad(load_mwh, models.interval_ratios if models else None, about or None)
