"""The load models, their scores and their drift."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from foretell import scenarios
from foretell.checks import Verdict
from foretell.models import LoadModels, checks, drift, evaluate_models, train_models
from foretell.models.defaults import FITTED_MODELS, training_settings, trains_as_default
from foretell.models.training import note_skipped
from foretell.provenance import describe
from foretell.settings.model import ModelSettings
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages import columns
from foretell.stages.demand import SAMPLE_HISTORY, SOUND, CleanDemand, RecentDemand
from foretell.stages.geography import Populations
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, stage
from foretell.stages.weather import reader_needs, reader_on_footing
from foretell.store import parts
from foretell.store.codecs import Fields, Part, table_parts
from foretell.store.layout import Store
from foretell.weather import year_choice
from foretell.weather.bias import as_training_source
from foretell.weather.climates import TRAINING, Climates, climate_of, tables_of
from foretell.weather.footing import Footing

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
    """Read the fitted default, or train each BA whose data or `model` settings have changed."""
    if models_files:
        fitted = LoadModels.load(models_files[0])
        models = LoadModels({ba: fitted.by_ba[ba] for ba in balancing_authorities}, fitted.skipped)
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


@load_models.checked(
    Check(
        "usable_weights",
        "Every model's weights, biases and interval widths are finite numbers.",
    )
)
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


@model_scores.checked(
    Check(
        "model_skill",
        "The median BA's MAPE on the sound hours of `model.test_years` is at most 8%.",
        blocking=False,
    )
)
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
        reader = reader_on_footing(footing, service_territory, population, reading, runtime.cache)
        recent = reader.history(recent_weather_files)
        weather = as_training_source(recent, climate_of(weather_climates, TRAINING))
    return drift.model_drift(load_models, observed_mwh, weather)


@model_drift.checked(
    Check(
        "model_drift",
        "The BAs that need retraining carry at most 10% of the scored BAs' demand. A BA needs it "
        "if, in its last 365 days after training, its model's level is off by more than 5%, or if "
        "under 70% of its hours lie in the 90% interval once the level is corrected.",
        blocking=False,
    )
)
def _little_drift(model_drift: pd.DataFrame) -> Verdict:
    return drift.check_drift(model_drift)
