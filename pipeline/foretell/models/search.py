"""Searching each BA's hyperparameters, validated on later time."""

import itertools
import random
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import ValidationError

from foretell.errors import InputError, note
from foretell.models.ba_model import held_out_log_errors
from foretell.models.history import History, training_histories
from foretell.models.hyperparameters import resolve_hyperparameters, user_choices
from foretell.parallel import Progress, map_processes
from foretell.settings.base import embedded_yaml
from foretell.settings.model import ModelSettings, NetworkSettings

FORMAT_VERSION = 1


def search_hyperparameters(
    observed_mwh: pd.DataFrame,
    weather: xr.Dataset,
    settings: ModelSettings,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Try `settings.search.trials` settings for each BA, within the training years alone.

    Each is trained on the earlier hours and scored on the later ones. The first trial is the
    untuned settings, and another replaces it only by a clear gain. The result is plain JSON
    values, to be passed to `train_models` as `tuned`.
    """
    histories, skipped = training_histories(observed_mwh, weather, settings)
    results = {}
    tasks = [(history, settings) for history in histories]
    for history, result in zip(histories, map_processes(_search_ba, tasks, jobs), strict=True):
        results[history.ba] = result
        if progress:
            progress(len(results), len(tasks))
    return {
        "format_version": FORMAT_VERSION,
        "preset": settings.preset,
        "train_years": list(settings.train_years),
        "bas": results,
        "skipped": skipped,
    }


def found_settings(tuned: dict[str, Any], settings: ModelSettings) -> dict[str, dict[str, Any]]:
    """The settings that a search chose for each BA; none if it was made for another preset."""
    again = "Run `foretell tune` again."
    try:
        if tuned["format_version"] != FORMAT_VERSION:
            raise InputError(
                f"The stored search has format {tuned['format_version']}, and this foretell reads "
                f"format {FORMAT_VERSION}. {again}"
            )
        preset, years = tuned["preset"], set(tuned["train_years"])
        found = {
            ba: NetworkSettings(**result["chosen"]).model_dump(exclude_none=True)
            for ba, result in tuned["bas"].items()
        }
    except (AttributeError, KeyError, TypeError, ValidationError) as error:
        raise InputError(f"The stored search is damaged ({error}). {again}") from error
    if preset != settings.preset:
        note(f"The stored search is for the preset {preset}, so it is not used. {again}")
        return {}
    if years & (set(settings.test_years) - set(settings.train_years)):
        note(f"The stored search has seen the test years, which flatters the scores. {again}")
    return found


def _search_ba(task: tuple[History, ModelSettings]) -> dict[str, Any]:
    history, settings = task
    later = history.later_hours()
    trials: list[dict[str, Any]] = []
    for candidate in _candidates(history, settings):
        params = resolve_hyperparameters(history.ba, settings, candidate, history.weather)
        errors = held_out_log_errors(history, later, params)
        # The annual level is left out: scaling removes it, and it is mostly luck.
        mape_pct = 100 * float(np.abs(np.expm1(errors - errors.mean())).mean())
        trials.append({"settings": candidate, "mape_pct_levelled": round(mape_pct, 4)})
    scores = [trial["mape_pct_levelled"] for trial in trials]
    best = int(np.argmin(scores))
    if scores[best] > scores[0] * (1 - settings.search.min_gain_pct / 100):
        best = 0
    return {
        "chosen": trials[best]["settings"],
        "untuned_mape_pct": scores[0],
        "chosen_mape_pct": scores[best],
        "validated_from": f"{history.hours[later][0]:%Y-%m-%d}",
        "data_sha256": history.sha256(),
        "trials": trials,
    }


def _candidates(history: History, settings: ModelSettings) -> list[dict[str, Any]]:
    """No change, then a seeded draw from the grid. What the user has fixed is not searched."""
    ba, variables = history.ba, history.weather
    given = settings.search.model_dump(
        mode="json", exclude={"trials", "min_gain_pct"}, exclude_none=True
    )
    space = embedded_yaml("model_search.yaml")[settings.preset] | given
    keys = sorted(set(space) - set(user_choices(ba, settings)))
    grid = [
        dict(zip(keys, values, strict=True))
        for values in itertools.product(*(space[key] for key in keys))
    ]
    untuned = resolve_hyperparameters(ba, settings, None, variables)
    grid = [
        point
        for point in grid
        if resolve_hyperparameters(ba, settings, point, variables) != untuned
    ]
    draw = random.Random(f"{settings.seed} {ba}")
    return [{}, *draw.sample(grid, min(len(grid), settings.search.trials - 1))]
