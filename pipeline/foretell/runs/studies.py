"""Work on the models alone: scoring them, and searching for their hyperparameters."""

from pathlib import Path
from typing import Any

import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.files import atomic_path, json_text, write_text
from foretell.runs import parts, preflight
from foretell.runs.builder import Builder
from foretell.runs.runner import Observer, ensure_shared
from foretell.runs.steps import models, weather
from foretell.settings.root import Settings


def with_history(
    settings: Settings, assets: list[str], jobs: int | None, observer: Observer
) -> Builder:
    """A builder that has brought these unpartitioned assets up to date."""
    if settings.inputs.ba_load and not settings.inputs.demand:
        raise InputError(
            "these settings have no models, as inputs.ba_load takes their place; "
            "take it out, or set inputs.demand"
        )
    inputs = settings.inputs.model_copy(update={"ba_load": ()})
    settings = settings.model_copy(update={"inputs": inputs})
    preflight.check_settings(settings, [])
    builder = Builder(settings, jobs=jobs, add_bar=observer.add_bar)
    builder.store.create()
    ensure_shared(builder, assets, observer)
    for stored in builder.finished.values():
        for message in stored.record.notes:
            note(message)
    return builder


def evaluate(
    settings: Settings, folder: Path | None, jobs: int | None, observer: Observer
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The models' scores and predictions on the test years, also written to `folder` if given."""
    if folder:
        folder.mkdir(parents=True, exist_ok=True)  # before the work, in case it cannot be made
    stored = with_history(settings, ["model_scores"], jobs, observer).finished["model_scores"]
    scores = parts.read_frame(stored.path(models.SCORES))
    if scores["mape_pct"].isna().all():
        reasons = listing(scores["note"].unique(), 3)
        raise InputError(f"no BA could be scored on model.test_years: {reasons}")
    if seen := sorted(set(settings.model.test_years) & set(settings.model.train_years)):
        note(f"The models were trained on {listing(seen)}, so these scores flatter them.")
    predictions = parts.read_frame(stored.path(models.PREDICTIONS))
    if folder:
        write_scores(scores, folder)
        with atomic_path(folder / "predictions.parquet") as temporary:
            predictions.to_parquet(temporary, index=False)
    return scores, predictions


def write_scores(scores: pd.DataFrame, folder: Path) -> None:
    """Write `scores.csv`."""
    write_text(folder / "scores.csv", scores.round(4).to_csv(index=False, lineterminator="\n"))


def tune(settings: Settings, jobs: int | None, observer: Observer) -> dict[str, Any]:
    """Search each BA's hyperparameters, and store the results for later trainings to use."""
    from foretell.models.search import search_hyperparameters

    builder = with_history(settings, list(models.TRAINING_DATA), jobs, observer)
    results = search_hyperparameters(
        models.training_demand(builder.settings, builder.finished),
        weather.observed_weather(builder.finished),
        settings.model,
        jobs=jobs,
        progress=observer.add_bar("Searching"),
    )
    write_text(builder.store.tuning, json_text(results))
    return results
