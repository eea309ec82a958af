"""One BA's model, with its interval and the record of what it was made from."""

from dataclasses import dataclass

import numpy as np

from foretell.models.history import History
from foretell.models.interval import interval_half_width
from foretell.models.recipe import Recipe
from foretell.models.regression import Regression, fit_regression
from foretell.models.weather_features import weather_rows


@dataclass(frozen=True)
class BaModel:
    """A trained model."""

    regression: Regression
    interval_half_width: np.ndarray
    """In log load, float32 (month, UTC hour)."""
    timezone: str
    data_sha256: str
    train_years: tuple[int, ...]
    """The years that had usable hours."""
    training_hours: int


def fit_ba(history: History, recipe: Recipe) -> BaModel:
    """Train on all usable hours, and calibrate the interval with a model that saw fewer."""
    calendar = history.calendar()
    rows = weather_rows(history.weather, recipe.weather_features)
    held_out = history.later_hours()
    errors = held_out_log_errors(history, held_out, recipe.model_copy(update={"networks": 1}))
    return BaModel(
        regression=fit_regression(rows, calendar, history.load_mwh, recipe),
        interval_half_width=interval_half_width(history.hours[held_out], errors),
        timezone=calendar.timezone,
        data_sha256=history.sha256(),
        train_years=tuple(np.unique(calendar.years[history.usable]).tolist()),
        training_hours=int(history.usable.sum()),
    )


def held_out_log_errors(history: History, held_out: np.ndarray, recipe: Recipe) -> np.ndarray:
    """log(predicted / observed) at the `held_out` hours, for a model trained on the others."""
    calendar = history.calendar()
    rows = weather_rows(history.weather, recipe.weather_features)
    regression = fit_regression(
        rows, calendar, np.where(held_out, np.nan, history.load_mwh), recipe
    )
    return np.log(regression.predict(rows, calendar)[held_out] / history.load_mwh[held_out])
