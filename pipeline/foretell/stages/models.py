"""The load models, their scores, and how far they have drifted."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from foretell import scenarios
from foretell.checks import Verdict
from foretell.errors import listing, note
from foretell.projection.population_choice import HISTORIC_POPULATIONS
from foretell.provenance import describe
from foretell.settings.model import ModelSettings
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages.demand import SOUND, CleanDemand, RecentDemand
from foretell.stages.geography import Populations
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, stage
from foretell.stages.weather import TRAINING, Climates, WeatherReader, climate_of, reader_needs
from foretell.store import parts
from foretell.store.codecs import Fields, Part, table_parts
from foretell.store.layout import Store
from foretell.store.schemas import BA, HOUR, Column
from foretell.weather import read_historical_weather
from foretell.weather.bias import as_training_source

if TYPE_CHECKING:
    from foretell.models import LoadModels


@dataclass(frozen=True)
class ModelScores:
    """A row of errors for each BA, and the hourly predictions behind them."""

    scores: pd.DataFrame
    predictions: pd.DataFrame


def _read_models(path: Path) -> "LoadModels":
    from foretell.models import LoadModels

    return LoadModels.load(path)


MODELS = Part("models.zip", read=_read_models, write=lambda models, path: models.save(path))
TRAINING_DATA = {"clean_demand": (SOUND.name,), "historical_weather": WHOLE}
_SCORES = (
    BA,
    Column("hours", "integer", "The sound hours that were scored"),
    Column("mean_mwh", "float", "Their mean demand", "MWh"),
    Column("mape_pct", "float", "Mean absolute percentage error", "%"),
    Column("peak_error_pct", "float", "Error in the highest hour", "%"),
    Column("<other errors>", "float", "RMSE, R², bias and coverage, also with the level taken out"),
    Column("note", "text", "Why a BA has no score, or a remark"),
)
_DRIFT = (
    BA,
    Column("first_utc", "time", "The first hour that was scored"),
    Column("last_utc", "time", "The last"),
    Column("hours", "integer", "The sound hours between them"),
    Column("<errors>", "float", "Mean demand, bias, MAPE, and coverage of the 90% interval"),
    Column("retrain", "boolean", "Whether the level or the shape has drifted too far"),
    Column("note", "text", "Which"),
)
_PREDICTIONS = (BA, HOUR, Column("<load>", "float", "Observed, predicted, or a bound", "MWh"))


def _models_needs(settings: Settings, _: None) -> Needs | None:
    if settings.inputs.ba_load:
        return None
    tuning = Store(settings.store).tuning
    own = {
        "model": settings.model.model_dump(exclude={"test_years", "search"}),
        "balancing_authorities": scenarios.chosen_bas(settings),
    }
    return Needs(own, {"tuning": [tuning] if tuning.exists() else []}, TRAINING_DATA)


@stage(code_version="1", needs=_models_needs, codec=MODELS)
def load_models(
    clean_demand: CleanDemand,
    historical_weather: xr.Dataset,
    *,
    model: dict[str, Any],
    balancing_authorities: Sequence[str],
    tuning_files: Sequence[Path],
    runtime: Runtime,
) -> "LoadModels":
    """Train each BA's model with the `model` settings, unless its data and those are unchanged."""
    from foretell.models import train_models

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
    by_reason: dict[str, list[str]] = {}
    for ba, reason in models.skipped.items():
        by_reason.setdefault(reason, []).append(ba)
    for reason, bas in by_reason.items():
        note(f"No model for {listing(bas, 54)}: {reason}")
    if models.skipped:
        note("A projection needs every BA, unless `balancing_authorities` lists those to project.")
    describe(preset=model["preset"], models=len(models.bas), trained=list(models.retrained))
    return models


@load_models.checked(Check("usable_weights", "There are models, and all their weights are finite."))
def _usable_weights(load_models: "LoadModels") -> Verdict:
    from foretell.models.checks import check_weights

    return check_weights(load_models)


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
        scores=Part("scores.parquet", _SCORES),
        predictions=Part("predictions.parquet", _PREDICTIONS),
    ),
)
def model_scores(
    load_models: "LoadModels",
    clean_demand: CleanDemand,
    historical_weather: xr.Dataset,
    *,
    test_years: tuple[int, ...],
    balancing_authorities: Sequence[str],
) -> ModelScores:
    """Score each model on the sound hours of `test_years`."""
    from foretell.models import evaluate_models
    from foretell.outputs.plots import score_distributions
    from foretell.outputs.plots.thumbnail import markdown_image

    observed_mwh = clean_demand.sound_mwh.reindex(columns=balancing_authorities)
    scores, predictions = evaluate_models(load_models, observed_mwh, historical_weather, test_years)
    preview = markdown_image(score_distributions(scores))
    describe(bas_scored=int(scores["mape_pct"].count()), preview=preview)
    return ModelScores(scores, predictions)


@model_scores.checked(Check("model_skill", "The models predict the test years well.", False))
def _model_skill(model_scores: ModelScores) -> Verdict:
    from foretell.models.checks import check_scores

    return check_scores(model_scores.scores)


def _drift_needs(settings: Settings, _: None) -> Needs | None:
    inputs = settings.inputs
    if inputs.ba_load or not (inputs.demand or inputs.recent_demand or inputs.recent_weather):
        return None
    upstream = {"load_models": WHOLE, "recent_demand": (SOUND.name,), **TRAINING_DATA}
    if inputs.recent_weather:
        upstream["weather_climates"] = table_parts(f"{k}/{TRAINING}" for k in ("means", "years"))
        upstream |= reader_needs(inputs.recent_weather, settings, HISTORIC_POPULATIONS)
    return Needs({"reading": settings.reading}, {"recent_weather": inputs.recent_weather}, upstream)


@stage(code_version="1", needs=_drift_needs, codec=Part("drift.parquet", _DRIFT))
def model_drift(
    load_models: "LoadModels",
    clean_demand: CleanDemand,
    recent_demand: RecentDemand | None,
    historical_weather: xr.Dataset,
    weather_climates: Climates,
    service_territory: pd.DataFrame | None,
    population: Populations,
    *,
    recent_weather_files: Sequence[Path],
    reading: ReadingSettings,
    runtime: Runtime,
) -> pd.DataFrame:
    """Score each model on its last year of demand and weather after training."""
    from foretell.models import drift

    observed_mwh, weather = clean_demand.sound_mwh, historical_weather
    if recent_demand:
        observed_mwh = recent_demand.sound_mwh.reindex(columns=load_models.bas).combine_first(
            observed_mwh
        )
    if recent_weather_files:
        reader = WeatherReader(service_territory, population, HISTORIC_POPULATIONS, reading, None)
        recent = read_historical_weather(
            recent_weather_files, reader.county_weights, runtime.cache, reading
        )
        weather = as_training_source(recent, climate_of(weather_climates, TRAINING))
    return drift.model_drift(load_models, observed_mwh, weather)


@model_drift.checked(
    Check("model_drift", "The BAs that need retraining carry at most a tenth of the load.", False)
)
def _little_drift(model_drift: pd.DataFrame) -> Verdict:
    from foretell.models.drift import check_drift

    return check_drift(model_drift)
