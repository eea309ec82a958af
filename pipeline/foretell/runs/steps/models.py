"""The load models, their scores, and each scenario-year's unscaled BA load."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.hours import year_hours
from foretell.runs import cells, parts
from foretell.runs.records import Cell
from foretell.runs.step import EVERYTHING, Build, Check, Recipe, Stored, step
from foretell.runs.steps import weather
from foretell.runs.steps.demand import SOUND, sound_demand
from foretell.runs.store import Store
from foretell.settings.root import Settings

if TYPE_CHECKING:
    from foretell.models import LoadModels

MODELS = "models.zip"
SCORES = "scores.parquet"
PREDICTIONS = "predictions.parquet"
LOAD = "load.parquet"
INTERVAL = "interval.parquet"
TRAINING_DATA = {"clean_demand": (SOUND,), "historical_weather": (weather.HOURS,)}


def _read_models(path: Path) -> "LoadModels":
    from foretell.models import LoadModels

    return LoadModels.load(path)


def trained_models(stored: Stored) -> "LoadModels":
    """The models that a build of `load_models` holds."""
    return stored.read(MODELS, _read_models)


def training_demand(settings: Settings, finished: Mapping[str, Stored]) -> pd.DataFrame:
    """Sound demand of the chosen BAs. One that the inputs lack is there, but empty."""
    return sound_demand(finished).reindex(columns=cells.chosen_bas(settings))


def _models_recipe(settings: Settings, _cell: Cell | None) -> Recipe | None:
    if settings.inputs.ba_load:
        return None
    tuning = Store(settings.store).tuning
    used = settings.model.model_dump(exclude={"test_years", "search"})
    return Recipe(
        {"model": used, "balancing_authorities": cells.chosen_bas(settings)},
        {"tuning": [tuning]} if tuning.exists() else {},
        TRAINING_DATA,
    )


@step(
    recipe=_models_recipe,
    deps=tuple(TRAINING_DATA),
    checks=(Check("usable_weights", "There are models, and all their weights are finite."),),
)
def load_models(build: Build) -> None:
    """One multilayer perceptron model for each balancing authority, stored as plain arrays."""
    from foretell.models import checks, train_models

    tuning = build.recipe.inputs.get("tuning")
    models = train_models(
        training_demand(build.settings, build.finished),
        weather.observed_weather(build.finished),
        build.settings.model,
        jobs=build.jobs,
        reuse=trained_models(build.previous) if build.previous else None,
        tuned=parts.read_json(tuning[0]) if tuning else None,
        progress=build.add_bar("Training models"),
    )
    by_reason: dict[str, list[str]] = {}
    for ba, reason in models.skipped.items():
        by_reason.setdefault(reason, []).append(ba)
    for reason, bas in by_reason.items():
        note(f"No model for {listing(bas, 54)}: {reason}")
    if models.skipped:
        note("A projection needs every BA, unless `balancing_authorities` lists those to project.")
    build.check(usable_weights=checks.check_weights(models))
    build.describe(
        preset=build.settings.model.preset, models=len(models.bas), trained=list(models.retrained)
    )
    build.save(MODELS, models, lambda content, path: content.save(path))


def _scores_recipe(settings: Settings, _cell: Cell | None) -> Recipe | None:
    if settings.inputs.ba_load:
        return None
    upstream = TRAINING_DATA | {"load_models": EVERYTHING}
    return Recipe({"model.test_years": settings.model.test_years}, upstream=upstream)


@step(
    recipe=_scores_recipe,
    deps=("load_models", *TRAINING_DATA),
    checks=(Check("model_skill", "The models predict the test years well.", blocking=False),),
)
def model_scores(build: Build) -> None:
    """Each model's errors on the sound hours of the test years, and its predictions for them."""
    from foretell.models import checks, evaluate_models
    from foretell.outputs.plots import score_distributions
    from foretell.outputs.plots.thumbnail import markdown_image

    scores, predictions = evaluate_models(
        trained_models(build.finished["load_models"]),
        training_demand(build.settings, build.finished),
        weather.observed_weather(build.finished),
        build.settings.model.test_years,
    )
    build.check(model_skill=checks.check_scores(scores))
    preview = markdown_image(score_distributions(scores))
    build.describe(bas_scored=int(scores["mape_pct"].count()), preview=preview)
    build.save(SCORES, scores)
    build.save(PREDICTIONS, predictions)


def _load_recipe(settings: Settings, cell: Cell) -> Recipe:
    from foretell.sources.demand.ba_load import find_ba_load

    year = cells.weather_year(settings, cell)
    used = {
        "weather_year": year,
        "leap_day": settings.leap_day,
        "balancing_authorities": cells.chosen_bas(settings),
    }
    if settings.inputs.ba_load:
        files = find_ba_load(settings.inputs.ba_load, cell.scenario, year)
        return Recipe(used | {"reading": settings.reading}, {"ba_load": files})
    return Recipe(used, upstream=dict.fromkeys(("load_models", "scenario_weather"), EVERYTHING))


@step(
    recipe=_load_recipe,
    deps=("load_models", "scenario_weather"),
    checks=(
        Check("physical_load", "Every hour's load is finite and positive."),
        Check(
            "within_training_range",
            "Few hours have weather beyond what each BA's model was trained on.",
            blocking=False,
        ),
    ),
    partitioned=True,
    shareable=True,
)
def ba_load(build: Build) -> None:
    """Hourly load of each balancing authority before scaling, in MWh: predicted, or the user's."""
    from foretell.models.checks import check_load_physical

    load = _given_load(build) if build.recipe.inputs else _predicted_load(build)
    load = _with_leap_day_setting(load, build)
    build.check(physical_load=check_load_physical(load))
    build.describe(
        bas=load.shape[1],
        hours=len(load),
        energy_twh=round(load.to_numpy().sum(dtype=float) / 1e6, 1),
    )
    build.save(LOAD, load)


def _predicted_load(build: Build) -> pd.DataFrame:
    from foretell.models.checks import check_extrapolation

    models, hours = (
        trained_models(build.finished["load_models"]),
        weather.cell_weather(build.finished),
    )
    build.check(within_training_range=check_extrapolation(models.share_beyond_training(hours)))
    build.save(INTERVAL, parts.ratios_frame(models.interval_ratios))
    return models.predict(hours)


def _given_load(build: Build) -> pd.DataFrame:
    from foretell.sources.demand.ba_load import read_ba_load

    used = build.recipe.settings
    load = read_ba_load(
        build.recipe.inputs["ba_load"], used["weather_year"], build.settings.reading
    )
    if others := sorted(set(load) - set(used["balancing_authorities"])):
        note(f"Loads left out, as not among the BAs to project: {listing(others)}.")
    return load.drop(columns=others).sort_index(axis="columns")


def _with_leap_day_setting(load: pd.DataFrame, build: Build) -> pd.DataFrame:
    year = build.recipe.settings["weather_year"]
    hours = year_hours(year, keep_leap_day=build.settings.leap_day == "keep")
    if len(hours) > len(load):
        raise InputError(f"inputs.ba_load has no 29 February {year}: set `leap_day: drop`")
    return load if len(load) == len(hours) else load.loc[hours]
