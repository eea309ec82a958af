"""One BA's model, with its interval and the record of what it was made from."""

from dataclasses import dataclass

import numpy as np

from foretell.errors import InputError
from foretell.models.history import History
from foretell.models.hyperparameters import Hyperparameters
from foretell.models.interval import interval_half_width
from foretell.models.regression import Regression, fit_regression
from foretell.models.weather_features import weather_rows


@dataclass(frozen=True)
class BaModel:
    """One BA's trained model, with its 90% interval and a record of its training data."""

    regression: Regression
    interval_half_width: np.ndarray
    """Half the width of the 90% interval, in log load: float32 (month, UTC hour)."""
    timezone: str
    data_sha256: str
    """A hash of the training data, which tells whether the model has to be trained again."""
    train_years: tuple[int, ...]
    """The years that had usable hours."""
    training_hours: int
    air_range_k: tuple[float, float]
    """The lowest and the highest hourly temperature in training."""


def fit_ba(history: History, params: Hyperparameters) -> BaModel:
    """Train one BA's model on all its usable hours, and calibrate its 90% interval.

    The interval needs errors in hours that a model has not seen. So a second, cheaper model is
    trained without the calibration hours, and its errors there set the interval's width.

    Args:
        history: The BA's hourly demand and weather.
        params: Its hyperparameters.

    Returns:
        The model that was trained on all the hours, with the interval.
    """
    features = weather_rows(history.weather, params.weather_features)
    regression = _fit(history, features, history.load_mwh, params)
    held_out = history.calibration_hours()
    # One network, trained a third as long, errs slightly more: the interval is on the safe side.
    cheaper = params.model_copy(update={"networks": 1, "epochs": (params.epochs + 2) // 3})
    errors = held_out_log_errors(history, held_out, cheaper)
    air_k = history.weather["T2"][history.usable]
    return BaModel(
        regression=regression,
        interval_half_width=interval_half_width(history.hours[held_out], errors),
        timezone=history.calendar.timezone,
        data_sha256=history.sha256(),
        train_years=tuple(history.hours[history.usable].year.unique().tolist()),
        training_hours=int(history.usable.sum()),
        air_range_k=(float(air_k.min()), float(air_k.max())),
    )


def held_out_log_errors(
    history: History, held_out: np.ndarray, params: Hyperparameters
) -> np.ndarray:
    """Train a model without some hours, and measure its errors in those hours.

        error = log(predicted load / observed demand)

    Args:
        history: The BA's hourly demand and weather.
        held_out: For each hour of `history`, whether to leave it out. Such hours must be usable.
        params: The model's hyperparameters.

    Returns:
        The error in each held-out hour.
    """
    features = weather_rows(history.weather, params.weather_features)
    regression = _fit(history, features, np.where(held_out, np.nan, history.load_mwh), params)
    predicted = regression.predict(features, history.calendar)
    return np.log(predicted[held_out] / history.load_mwh[held_out])


def _fit(
    history: History, features: np.ndarray, load_mwh: np.ndarray, params: Hyperparameters
) -> Regression:
    try:
        return fit_regression(features, history.calendar, load_mwh, params)
    except ValueError as error:  # how scikit-learn reports weights that overflowed
        raise InputError(
            f"The model of {history.ba} could not be trained: {error} "
            "Try a lower model.learning_rate."
        ) from error
