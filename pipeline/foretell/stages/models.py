"""The load models, their scores and drift, and their adjustment to the base year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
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
from foretell.models import LoadModels, checks, drift, evaluate_models, train_models
from foretell.models.defaults import FITTED_MODELS, training_settings, trains_as_default
from foretell.models.training import note_skipped
from foretell.projection.warmed_load import WARMER_EVERY_HOURS
from foretell.projection.weather_reader import WeatherReader
from foretell.provenance import describe
from foretell.settings.base import LAST_YEAR
from foretell.settings.model import ModelSettings
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages import columns
from foretell.stages.demand import SAMPLE_HISTORY, SOUND, CleanDemand, RecentDemand
from foretell.stages.geography import Populations
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, stage
from foretell.stages.weather import map_for, reader_needs
from foretell.store import parts
from foretell.store.codecs import Fields, Part, table_parts
from foretell.store.layout import Store
from foretell.weather import year_choice
from foretell.weather.bias import as_training_source
from foretell.weather.climates import TRAINING, Climates, climate_of, tables_of
from foretell.weather.footing import Footing, on_footing
from foretell.weather.record.days import WeatherRecord
from foretell.weather.regional_warming import PATTERN
from foretell.weather.scenario_years import replay_base

MODELS = Part("models.zip", read=LoadModels.load, write=LoadModels.save)
TRAINING_DATA = {"clean_demand": (SOUND.name,), "historical_weather": WHOLE}


@dataclass(frozen=True)
class ModelScores:
    """A row of errors for each BA, and the hourly predictions behind them."""

    scores: pd.DataFrame
    predictions: pd.DataFrame


def uses_fitted_models(settings: Settings) -> bool:
    """Whether `load_models` takes the fitted default, unless it is forced."""
    return trains_as_default(settings) and not Store(settings.store).tuning.exists()


def _models_needs(settings: Settings, _: None) -> Needs | None:
    if settings.inputs.ba_load:
        return None
    tuning = Store(settings.store).tuning
    own = {
        "model": training_settings(settings.model),
        "balancing_authorities": scenarios.chosen_bas(settings),
    }
    trained = Needs(own, {"tuning": [tuning] if tuning.exists() else []}, TRAINING_DATA)
    if not uses_fitted_models(settings):
        return trained
    files = {"models": [FITTED_MODELS], "demand": [SAMPLE_HISTORY]}
    return Needs(own, files, {}, when_forced=replace(trained, settings=own | {"forced": True}))


@stage(code_version="1", needs=_models_needs, codec=MODELS)
def load_models(
    clean_demand: CleanDemand,
    historical_weather: xr.Dataset,
    *,
    model: dict[str, Any],
    balancing_authorities: Sequence[str],
    models_files: Sequence[Path] = (),
    tuning_files: Sequence[Path] = (),
    runtime: Runtime,
) -> LoadModels:
    """Read the fitted default; or train each BA whose data or `model` settings have changed."""
    if models_files:
        models = LoadModels.load(models_files[0])
    else:
        bar = cache(lambda: runtime.add_bar("Training models"))  # none if all are reused
        models = train_models(
            clean_demand.sound_mwh.reindex(columns=balancing_authorities),
            historical_weather,
            ModelSettings.model_validate(model),
            jobs=runtime.jobs,
            reuse=runtime.previous(),
            tuned=parts.read_json(tuning_files[0]) if tuning_files else None,
            progress=lambda done, total: bar()(done, total),
        )
    note_skipped(models)
    describe(
        origin="fitted default" if models_files else "trained",
        preset=model["preset"],
        models=len(models.bas),
        trained=list(models.retrained),
    )
    return models


@load_models.checked(Check("usable_weights", "There are models, and all their weights are finite."))
def _usable_weights(load_models: LoadModels) -> Verdict:
    return checks.check_weights(load_models)


def _scores_needs(settings: Settings, _: None) -> Needs | None:
    if settings.inputs.ba_load:
        return None
    own = {
        "test_years": settings.model.test_years,
        "balancing_authorities": scenarios.chosen_bas(settings),
    }
    return Needs(own, upstream={"load_models": WHOLE, **TRAINING_DATA})


@stage(
    code_version="1",
    needs=_scores_needs,
    codec=Fields(
        ModelScores,
        scores=Part("scores.parquet", columns.SCORES),
        predictions=Part("predictions.parquet", columns.PREDICTIONS),
    ),
)
def model_scores(
    load_models: LoadModels,
    clean_demand: CleanDemand,
    historical_weather: xr.Dataset,
    *,
    test_years: tuple[int, ...],
    balancing_authorities: Sequence[str],
) -> ModelScores:
    """Score each model on the sound hours of `test_years`."""
    from foretell.outputs.plots import score_distributions
    from foretell.outputs.plots.thumbnail import markdown_image

    observed_mwh = clean_demand.sound_mwh.reindex(columns=balancing_authorities)
    scores, predictions = evaluate_models(load_models, observed_mwh, historical_weather, test_years)
    preview = markdown_image(score_distributions(scores))
    describe(bas_scored=int(scores["mape_pct"].count()), preview=preview)
    return ModelScores(scores, predictions)


@model_scores.checked(Check("model_skill", "The models predict the test years well.", False))
def _model_skill(model_scores: ModelScores) -> Verdict:
    return checks.check_scores(model_scores.scores)


def _drift_needs(settings: Settings, _: None) -> Needs | None:
    inputs = settings.inputs
    if inputs.ba_load or not (inputs.demand or inputs.recent_demand or inputs.recent_weather):
        return None
    upstream = {"load_models": WHOLE, "recent_demand": (SOUND.name,), **TRAINING_DATA}
    if inputs.recent_weather:
        upstream["weather_climates"] = table_parts(tables_of([TRAINING]))
        upstream |= reader_needs(inputs.recent_weather, settings)
    own = {"reading": settings.reading, "footing": year_choice.training_footing(settings)}
    return Needs(own, {"recent_weather": inputs.recent_weather}, upstream)


@stage(code_version="1", needs=_drift_needs, codec=Part("drift.parquet", columns.DRIFT))
def model_drift(
    load_models: LoadModels,
    clean_demand: CleanDemand,
    recent_demand: RecentDemand | None,
    historical_weather: xr.Dataset,
    weather_climates: Climates,
    service_territory: pd.DataFrame | None,
    population: Populations,
    *,
    recent_weather_files: Sequence[Path],
    reading: ReadingSettings,
    footing: Footing | None,
    runtime: Runtime,
) -> pd.DataFrame:
    """Score each model on its last year of demand and weather after training."""
    observed_mwh, weather = clean_demand.sound_mwh, historical_weather
    if recent_demand:
        observed_mwh = recent_demand.sound_mwh.reindex(columns=load_models.bas).combine_first(
            observed_mwh
        )
    if recent_weather_files:
        reader = WeatherReader(
            map_for(footing, service_territory), population, reading, runtime.cache, footing=footing
        )
        recent = reader.history(recent_weather_files)
        weather = as_training_source(recent, climate_of(weather_climates, TRAINING))
    return drift.model_drift(load_models, observed_mwh, weather)


@model_drift.checked(
    Check("model_drift", "The BAs that need retraining carry at most a tenth of the load.", False)
)
def _little_drift(model_drift: pd.DataFrame) -> Verdict:
    return drift.check_drift(model_drift)


def _base_year_needs(settings: Settings) -> dict[str, Any]:
    """What it takes to find the base year, and the record's years that lead up to it."""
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
    """The fitted default up to the base year, under a fit to the user's own recent demand."""
    bas = balancing_authorities
    year = observed.choose_base_year(observed_demand, base_year, bas, last_training_year)
    table = fitted_response(year or 0 if weather_response_files else 0)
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
    Check("plausible_response", "Each BA answers to heat and cold much as its model does.", False)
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
    """Factors by BA, month and hour; none if the models were trained on the latest whole year."""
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
    Check("plausible_adjustment", "Each BA was observed in the base year, near its model.", False)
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
    """Each BA's annual energy at three levels of warming."""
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
    Check("plausible_warming", "A kelvin changes no BA's annual energy by more than 10%.", False)
)
def _plausible_warming(warming_response: pd.DataFrame) -> Verdict:
    return warming_energy.check_warming_response(warming_response)
