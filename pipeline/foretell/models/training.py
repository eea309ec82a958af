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
from foretell.models.search import tuned_settings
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
    """Train a load model for each BA that has enough demand and weather in the training years.

    A model is the mean of a few multilayer perceptrons (MLPs), which predict hourly load from the
    weather and the calendar. `regression.fit_regression` gives its equation. On one machine, a BA's
    weights depend only on its data, its settings and its `neighbours`' temperatures.

    Args:
        observed_mwh: Demand in MWh, hours × BAs, NaN where it is not sound.
        weather: Observed weather, (time_utc, ba). It needs the temperature `T2` in K, and any of
            `Q2`, `SWDOWN`, `GLW`, `WSPD` and `CLOUD` are used too.
        settings: The preset, the training years and any hyperparameters.
        jobs: How many processes share the BAs, or None for one on each core.
        reuse: Earlier models. A BA keeps its model if its data and settings are unchanged.
        tuned: The result of `search_hyperparameters`.
        progress: Called after each BA, with the number done and the total.

    Returns:
        The models. Their `skipped` says why each other BA has none.

    Raises:
        InputError: If no BA can be trained.

    References:
        One MLP for each BA is the method of the TELL user guide (PNNL).

    Example:
        >>> import foretell_data
        >>> from foretell.models import ModelSettings, train_models
        >>> from foretell.sources.demand.eia930 import read_demand
        >>> from foretell.weather import read_historical_weather
        >>> sample = [foretell_data.path("sample/ba_history_2016_2019.parquet")]
        >>> demand_mwh = read_demand(sample)[["ERCO"]]
        >>> weather = read_historical_weather(sample).sel(ba=["ERCO"])
        >>> settings = ModelSettings(train_years=2018, networks=1, epochs=5)
        >>> models = train_models(demand_mwh, weather, settings)
        >>> load_mwh = models.predict(weather.sel(time_utc="2018"))["ERCO"]
        >>> correlation = load_mwh.corr(demand_mwh["ERCO"])
        >>> models.bas, len(load_mwh), bool(correlation > 0.95)
        (['ERCO'], 8760, True)
    """
    histories, skipped = training_histories(observed_mwh, weather, settings)
    _note_gaps(histories, settings)
    _note_variables(histories)
    found = tuned_settings(tuned, settings) if tuned else {}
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
    """Say which variables the models learn from, if the weather lacks any of WRF's five."""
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
