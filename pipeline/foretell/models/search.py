"""Searching for each BA's hyperparameters, with every trial scored on hours after its training."""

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
    """Search at random for better hyperparameters for each BA, within the training years alone.

    Each trial is trained on the earlier hours and scored on the later ones, by MAPE with the bias
    taken out. For the errors e = log(predicted load / observed demand):

        score = 100 mean(|exp(e - mean(e)) - 1|)

    The first trial is the untuned settings. Another replaces it only if it lowers the score by
    `settings.search.min_gain_pct` percent of itself.

    Args:
        observed_mwh: Demand in MWh, hours × BAs, NaN where it is not sound.
        weather: Observed weather, (time_utc, ba).
        settings: The `model` settings, whose `search` gives the number of trials and the grid.
        jobs: How many processes share the BAs, or None for one on each core.
        progress: Called after each BA, with the number done and the total.

    Returns:
        Each BA's trials and choice as plain JSON values, to be given to `train_models` as `tuned`.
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


def tuned_settings(tuned: dict[str, Any], settings: ModelSettings) -> dict[str, dict[str, Any]]:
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
    held_out = history.validation_hours()
    trials: list[dict[str, Any]] = []
    for candidate in _candidates(history, settings):
        params = resolve_hyperparameters(history.ba, settings, candidate, history.weather)
        errors = held_out_log_errors(history, held_out, params)
        # The bias is left out: scaling to the targets removes it, and it is mostly luck.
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
        "validated_from": f"{history.hours[held_out][0]:%Y-%m-%d}",
        "data_sha256": history.sha256(),
        "trials": trials,
    }


def _candidates(history: History, settings: ModelSettings) -> list[dict[str, Any]]:
    """The untuned settings, then a seeded draw from the grid of those the user has not fixed."""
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
