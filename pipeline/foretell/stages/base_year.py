"""The stages that adjust the models to the base year, and measure their response to warming."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from foretell import scenarios
from foretell.base_year import adjustment, observed, warming_energy
from foretell.base_year.ba_load import predicted_load, recent_weather
from foretell.base_year.weather_response import (
    FIRST_FITTED_YEAR,
    FITTED_RESPONSE,
    check_response,
    fit_response,
    fitted_response,
)
from foretell.checks import Verdict
from foretell.models import LoadModels
from foretell.projection.warmed_load import WARMER_EVERY_HOURS
from foretell.provenance import describe
from foretell.settings.base import LAST_YEAR
from foretell.settings.root import Settings
from foretell.stages import columns
from foretell.stages.demand import SOUND, RecentDemand
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, stage
from foretell.store.codecs import Part
from foretell.weather import year_choice
from foretell.weather.footing import Footing, on_footing
from foretell.weather.record.days import WeatherRecord
from foretell.weather.regional_warming import PATTERN
from foretell.weather.scenario_years import replay_base


def _base_year_needs(settings: Settings) -> dict[str, Any]:
    """The settings that choose the base year, and the years of the weather record before it."""
    learns = settings.methods.weather_response
    return {
        "base_year": settings.base_year,
        "last_training_year": max(settings.model.train_years),
        "balancing_authorities": scenarios.chosen_bas(settings),
        "record_years": year_choice.record_years(settings) if learns else (),
        "footing": year_choice.training_footing(settings),
        "bounded": settings.methods.bounded_extrapolation,
    }


def _response_needs(settings: Settings, _: None) -> Needs | None:
    if settings.inputs.ba_load or settings.base_year == "none":
        return None
    own, upstream = _base_year_needs(settings), {"observed_demand": WHOLE}
    if settings.inputs.recent_demand:
        upstream |= {"recent_demand": (SOUND.name,), "load_models": WHOLE, "weather_record": WHOLE}
    # The fitted default is of models that learnt from the sample's weather, before 2020.
    fits = not settings.inputs.weather and own["last_training_year"] < FIRST_FITTED_YEAR
    files = {"weather_response": [FITTED_RESPONSE] if fits else []}
    return Needs(own, files, upstream) if own["record_years"] else None


@stage(code_version="1", needs=_response_needs, codec=Part("response.parquet", columns.RESPONSE))
def weather_response(
    observed_demand: pd.DataFrame,
    recent_demand: RecentDemand | None,
    load_models: LoadModels,
    weather_record: WeatherRecord,
    *,
    weather_response_files: Sequence[Path],
    base_year: int | None,
    last_training_year: int,
    balancing_authorities: Sequence[str],
    record_years: Sequence[int],
    footing: Footing | None,
    bounded: bool,
) -> pd.DataFrame:
    """Take the fitted default, and fit again any BA for which the user has recent demand."""
    bas = balancing_authorities
    year = observed.choose_base_year(observed_demand, base_year, bas, last_training_year)
    table = fitted_response((year or 0) if weather_response_files else 0)
    if recent_demand and (
        weather := recent_weather(weather_record, record_years, load_models, year)
    ):
        weather = on_footing(weather, "im3", footing)
        modelled_mwh = load_models.predict(weather, bounded=bounded)
        own_mwh = recent_demand.sound_mwh.reindex_like(modelled_mwh)
        # A few months of a user's own should not displace the default's years.
        is_enough = (own_mwh.count() > len(own_mwh) / 3) | ~own_mwh.columns.isin(table.index)
        own = fit_response(
            own_mwh.loc[:, is_enough], modelled_mwh, weather, load_models.air_range_k
        )
        table = own.combine_first(table)[table.columns]
        describe(fitted_anew=list(own.index))
    describe(base_year=year)
    return table[table.index.isin(bas)]


@weather_response.checked(
    Check(
        "plausible_response",
        "In each BA, 10 K of heat or cold moves load by at most 30% more or less than it does in "
        "the BA's model.",
        blocking=False,
    )
)
def _plausible_response(weather_response: pd.DataFrame) -> Verdict:
    return check_response(weather_response)


def _adjustment_needs(settings: Settings, _: None) -> Needs | None:
    if settings.inputs.ba_load or settings.base_year == "none":
        return None
    own = _base_year_needs(settings) | {"replays": not settings.inputs.future_weather}
    used = ["observed_demand", "load_models", "historical_weather", "weather_response"]
    return Needs(
        own, upstream=dict.fromkeys(used + ["weather_record"] * bool(own["record_years"]), WHOLE)
    )


@stage(code_version="2", needs=_adjustment_needs, codec=Part("factors.parquet", columns.ADJUSTMENT))
def base_year_adjustment(
    observed_demand: pd.DataFrame,
    load_models: LoadModels,
    historical_weather: xr.Dataset,
    weather_record: WeatherRecord,
    weather_response: pd.DataFrame | None,
    *,
    base_year: int | None,
    last_training_year: int,
    balancing_authorities: Sequence[str],
    record_years: Sequence[int],
    footing: Footing | None,
    bounded: bool,
    replays: bool,
    runtime: Runtime,
) -> pd.DataFrame:
    """Fit factors by BA, month and hour. Models trained on the latest whole year need none."""
    bas = balancing_authorities
    year = observed.choose_base_year(observed_demand, base_year, bas, last_training_year)
    describe(base_year=year)
    if year is None:
        return pd.DataFrame(columns=[column.name for column in columns.ADJUSTMENT[:-1]])
    predict = partial(
        predicted_load, load_models, weather_response, bounded=bounded, jobs=runtime.jobs
    )
    if real := recent_weather(weather_record, record_years, load_models, year):
        reference = predict(on_footing(real, "im3", footing))
        return adjustment.fit_adjustment(observed_demand, reference, year, on_real_weather=True)
    weather = replay_base(historical_weather, load_models.bas) if replays else historical_weather
    return adjustment.fit_adjustment(
        observed_demand, adjustment.reference_load(predict, weather), year
    )


@base_year_adjustment.checked(
    Check(
        "plausible_adjustment",
        "Each BA that has not retired was observed in the base year, and each BA's observed "
        "energy is 0.2 to 5 times its modelled energy.",
        blocking=False,
    )
)
def _plausible_adjustment(base_year_adjustment: pd.DataFrame) -> Verdict:
    return adjustment.check_adjustment(base_year_adjustment)


def _warming_needs(settings: Settings, _: None) -> Needs | None:
    if (
        settings.inputs.ba_load
        or settings.inputs.gcam
        or not settings.methods.warming_changes_energy
    ):
        return None
    return Needs(
        {"bounded": settings.methods.bounded_extrapolation}, {"warming_pattern": [PATTERN]}
    )


@stage(
    code_version="1", needs=_warming_needs, codec=Part("energy.parquet", columns.WARMING_RESPONSE)
)
def warming_response(
    load_models: LoadModels,
    historical_weather: xr.Dataset,
    weather_response: pd.DataFrame | None,
    *,
    bounded: bool,
    runtime: Runtime,
) -> pd.DataFrame:
    """Predict each BA's annual energy at three amounts of warming."""
    predict = partial(
        predicted_load,
        load_models,
        weather_response,
        bounded=bounded,
        jobs=runtime.jobs,
        as_of_year=LAST_YEAR,
        every_hours=WARMER_EVERY_HOURS,
    )
    return warming_energy.warming_response(predict, historical_weather)


@warming_response.checked(
    Check(
        "plausible_warming",
        "No BA's annual energy changes by more than 10% for each kelvin of the nation's warming.",
        blocking=False,
    )
)
def _plausible_warming(warming_response: pd.DataFrame) -> Verdict:
    return warming_energy.check_warming_response(warming_response)
