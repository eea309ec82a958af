"""Training the models of all BAs."""

import calendar
from typing import Any

import pandas as pd
import xarray as xr

from foretell.errors import listing, note
from foretell.models.ba_model import BaModel, fit_ba
from foretell.models.history import History, training_histories
from foretell.models.hyperparameters import Hyperparameters, resolve_hyperparameters
from foretell.models.load_models import LoadModels
from foretell.models.search import found_settings
from foretell.parallel import Progress, map_processes
from foretell.settings.model import BA_VARIABLES, WEATHER_VARIABLES, ModelSettings


def train_models(
    observed_mwh: pd.DataFrame,
    weather: xr.Dataset,
    settings: ModelSettings,
    *,
    jobs: int | None = None,
    reuse: LoadModels | None = None,
    tuned: dict[str, Any] | None = None,
    progress: Progress | None = None,
) -> LoadModels:
    """Train a model for each BA that has enough demand and weather in the training years.

    `observed_mwh` is hours x BAs, NaN where not sound. A BA keeps its model in `reuse` if its
    data and resolved settings are unchanged. `tuned` is what `search_hyperparameters` returned.
    The weights do not depend on `jobs`, nor on other BAs than a wide one's `neighbours`.
    """
    histories, skipped = training_histories(observed_mwh, weather, settings)
    _note_gaps(histories, settings)
    _note_variables(histories)
    found = found_settings(tuned, settings) if tuned else {}
    models, tasks = {}, []
    for history in histories:
        params = resolve_hyperparameters(
            history.ba, settings, found.get(history.ba), history.weather
        )
        old = reuse.by_ba.get(history.ba) if reuse else None
        if old and old.regression.params == params and old.data_sha256 == history.sha256():
            models[history.ba] = old
        else:
            tasks.append((history, params))
    retrained = [history.ba for history, _ in tasks]
    # Starting workers takes longer than training one BA.
    for done, model in enumerate(map_processes(_fit, tasks, jobs if len(tasks) > 1 else 1)):
        models[retrained[done]] = model
        if progress:
            progress(done + 1, len(tasks))
    return LoadModels(models, skipped, retrained)


def _fit(task: tuple[History, Hyperparameters]) -> BaModel:
    return fit_ba(*task)


def _note_variables(histories: list[History]) -> None:
    """Name the weather that models learn from, where it is not WRF's."""
    by_variables: dict[tuple[str, ...], list[str]] = {}
    for history in histories:
        own = tuple(name for name in history.weather if name in WEATHER_VARIABLES)
        by_variables.setdefault(own, []).append(history.ba)
    for variables, bas in by_variables.items():
        if not set(BA_VARIABLES) <= set(variables):
            note(f"{listing(bas)}: trained on the weather that there is: {listing(variables)}.")


def _note_gaps(histories: list[History], settings: ModelSettings) -> None:
    """Name the training years that no BA has, and the months that a BA never saw."""
    years: set[int] = set()
    lacking: dict[str, list[str]] = {}
    for history in histories:
        hours = history.hours[history.usable]
        years.update(hours.year.unique())
        if months := sorted(set(range(1, 13)) - set(hours.month.unique())):
            names = listing((calendar.month_name[month] for month in months), most=12)
            lacking.setdefault(names, []).append(history.ba)
    if empty := sorted(set(settings.train_years) - years):
        note(f"model.train_years: no BA has both demand and weather in {listing(empty)}.")
    for names, bas in lacking.items():
        note(f"{listing(bas)}: no training hours in {names}, so load in those months is a guess.")


def note_skipped(models: LoadModels) -> None:
    """Say which BAs have no model, and why."""
    by_reason: dict[str, list[str]] = {}
    for ba, reason in models.skipped.items():
        by_reason.setdefault(reason, []).append(ba)
    for reason, bas in by_reason.items():
        note(f"No model for {listing(bas, 54)}: {reason}")
    if models.skipped:
        note("A projection needs every BA, unless `balancing_authorities` lists those to project.")
