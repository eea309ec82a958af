"""The load models, their scores, and each scenario-year's unscaled BA load."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
import xarray as xr

from foretell import scenarios
from foretell.checks import Verdict
from foretell.errors import listing, note
from foretell.hours import with_leap_day_rule
from foretell.provenance import describe
from foretell.scenarios import Partition
from foretell.settings.model import ModelSettings
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages.demand import SOUND, CleanDemand
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, stage
from foretell.store import parts
from foretell.store.codecs import Fields, Part
from foretell.store.layout import Store
from foretell.store.schemas import HOUR, Column

if TYPE_CHECKING:
    from foretell.models import LoadModels


@dataclass(frozen=True)
class ModelScores:
    """A row of errors for each BA, and the hourly predictions behind them."""

    scores: pd.DataFrame
    predictions: pd.DataFrame


@dataclass(frozen=True)
class BaLoad:
    """MWh, hours × BAs; and if predicted, the 90% interval's ratios (bound, month, hour, ba)."""

    load_mwh: pd.DataFrame
    interval_ratios: xr.DataArray | None = None


def _read_models(path: Path) -> "LoadModels":
    from foretell.models import LoadModels

    return LoadModels.load(path)


MODELS = Part("models.zip", read=_read_models, write=lambda models, path: models.save(path))
LOAD = Part("load.parquet", (HOUR, Column("<BA>", "float", "Its load before scaling", "MWh")))
TRAINING_DATA = {"clean_demand": (SOUND.name,), "historical_weather": WHOLE}
BA = Column("ba", "text", "The BA")
_SCORES = (
    BA,
    Column("hours", "integer", "The sound hours that were scored"),
    Column("mean_mwh", "float", "Their mean demand", "MWh"),
    Column("mape_pct", "float", "Mean absolute percentage error", "%"),
    Column("peak_error_pct", "float", "Error in the highest hour", "%"),
    Column("<other errors>", "float", "RMSE, R², bias and coverage, also with the level taken out"),
    Column("note", "text", "Why a BA has no score, or a remark"),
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

    models = train_models(
        clean_demand.sound_mwh.reindex(columns=balancing_authorities),
        historical_weather,
        ModelSettings.model_validate(model),
        jobs=runtime.jobs,
        reuse=runtime.previous(),
        tuned=parts.read_json(tuning_files[0]) if tuning_files else None,
        progress=runtime.add_bar("Training models"),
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


def _load_needs(settings: Settings, partition: Partition) -> Needs:
    from foretell.sources.demand.ba_load import find_ba_load

    year = scenarios.weather_year(settings, partition)
    own = {
        "weather_year": year,
        "leap_day": settings.leap_day,
        "balancing_authorities": scenarios.chosen_bas(settings),
    }
    if not settings.inputs.ba_load:
        return Needs(own)
    files = find_ba_load(settings.inputs.ba_load, partition.scenario, year)
    return Needs(own | {"reading": settings.reading}, {"ba_load": files}, upstream={})


@stage(
    code_version="1",
    needs=_load_needs,
    codec=Fields(
        BaLoad,
        load_mwh=LOAD,
        interval_ratios=Part("interval.parquet", (), parts.ratios_frame, parts.read_ratios),
    ),
    partitioned=True,
    shareable=True,
)
def ba_load(
    load_models: "LoadModels",
    scenario_weather: xr.Dataset,
    *,
    weather_year: int,
    leap_day: Literal["drop", "keep"],
    balancing_authorities: Sequence[str],
    ba_load_files: Sequence[Path] = (),
    reading: ReadingSettings | None = None,
) -> BaLoad:
    """Predict a year's load from its weather, or read it from `ba_load_files`."""
    if ba_load_files:
        load, ratios = (
            _given_load(ba_load_files, weather_year, balancing_authorities, reading),
            None,
        )
    else:
        load, ratios = load_models.predict(scenario_weather), load_models.interval_ratios
    load = with_leap_day_rule(load, weather_year, keep_leap_day=leap_day == "keep")
    energy_twh = load.to_numpy().sum(dtype=float) / 1e6
    describe(bas=load.shape[1], hours=len(load), energy_twh=round(energy_twh, 1))
    return BaLoad(load, ratios)


def _given_load(
    files: Sequence[Path], year: int, bas: Sequence[str], reading: ReadingSettings | None
) -> pd.DataFrame:
    from foretell.sources.demand.ba_load import read_ba_load

    load = read_ba_load(files, year, reading)
    if others := sorted(set(load) - set(bas)):
        note(f"Loads left out, as not among the BAs to project: {listing(others)}.")
    return load.drop(columns=others).sort_index(axis="columns")


@ba_load.checked(
    Check("physical_load", "Every hour's load is finite and positive."),
    Check(
        "within_training_range",
        "Few hours have weather beyond what each BA's model was trained on.",
        blocking=False,
    ),
)
def _judge_load(
    ba_load: BaLoad, load_models: "LoadModels | None", scenario_weather: xr.Dataset
) -> dict[str, Verdict]:
    from foretell.models import checks

    verdicts = {"physical_load": checks.check_load_physical(ba_load.load_mwh)}
    if load_models:
        share = load_models.share_beyond_training(scenario_weather)
        verdicts["within_training_range"] = checks.check_extrapolation(share)
    return verdicts
