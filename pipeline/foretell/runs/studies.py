"""Work on the models alone: scoring them, and searching for their hyperparameters."""

from pathlib import Path
from typing import Any

import pandas as pd

from foretell.errors import note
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
    # Ready BA loads take the models' place in a run, but here the models are the point.
    settings = settings.model_copy(
        update={"inputs": settings.inputs.model_copy(update={"ba_load": ()})}
    )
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
