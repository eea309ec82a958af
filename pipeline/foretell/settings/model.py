"""Settings of the load models."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from foretell.settings.base import Section, Years, as_list

BA_VARIABLES = ("T2", "Q2", "SWDOWN", "GLW", "WSPD")
"""What WRF's weather gives for each BA."""
WEATHER_VARIABLES = (*BA_VARIABLES, "CLOUD")
"""What a BA's weather may hold. Only the temperature, ``T2``, must be there."""
DERIVED_VARIABLES = ("dew_point", "sky_temperature", "cooling", "heating", "daylight")
NEIGHBOUR = "warmer_in_"
"""The prefix of a variable such as ``warmer_in_DUK``: how many kelvin warmer that BA is."""
WEATHER_FEATURE = re.compile(
    rf"(?P<variable>{'|'.join(WEATHER_VARIABLES + DERIVED_VARIABLES)}|{NEIGHBOUR}[A-Z]+)"
    r"(_(?P<side>past|next)_(?P<span>[1-9][0-9]{0,2})h)?"
)
"""A variable, or its mean over the hours before or after: ``T2``, ``T2_past_24h``."""

CALENDAR_FEATURES = (
    "time_of_day",
    "season",
    "season_by_time_of_day",
    "day_of_week",
    "weekend_by_time_of_day",
    "around_days_off",
    "holidays",
    "daylight_saving",
    "utc_hour",
    "utc_month",
    "utc_weekday",
    "utc_federal_holiday",
)


def _known_features(names: tuple[str, ...]) -> tuple[str, ...]:
    for name in names:
        if name not in (*CALENDAR_FEATURES, "year") and not WEATHER_FEATURE.fullmatch(name):
            raise ValueError(
                f"{name!r} is not a feature. Valid: year, {', '.join(CALENDAR_FEATURES)}, and "
                f"{', '.join(WEATHER_VARIABLES + DERIVED_VARIABLES)}, each also as a running "
                "mean of up to 999 hours, such as T2_past_24h or T2_next_6h"
            )
    if not any(WEATHER_FEATURE.fullmatch(name) for name in names):
        raise ValueError("give at least one weather feature, such as T2")
    return tuple(dict.fromkeys(names))


Features = Annotated[tuple[str, ...], BeforeValidator(as_list), AfterValidator(_known_features)]
LayerSizes = Annotated[
    tuple[Annotated[int, Field(ge=1, le=2048)], ...],
    Field(min_length=1, max_length=6),
    BeforeValidator(as_list),
]
Epochs = Annotated[int, Field(ge=1, le=10_000)]
LearningRate = Annotated[float, Field(gt=0, le=1)]
Penalty = Annotated[float, Field(ge=0, le=100)]


class NetworkSettings(Section):
    """The inputs, size and training of a load model's networks.

    A value that is None comes from a stored search if there is one, and otherwise from the preset.

    Attributes:
        features: The names of the inputs, such as ``"T2"``, ``"T2_past_24h"`` or ``"holidays"``.
        hidden_layer_sizes: The number of neurons in each hidden layer.
        networks: How many networks are trained and averaged.
        epochs: How many passes are made over the training hours.
        batch_size: The number of hours in each step of training.
        learning_rate: The optimizer's initial learning rate.
        l2_penalty: The penalty on the squares of the weights.
    """

    features: Features | None = None
    hidden_layer_sizes: LayerSizes | None = None
    networks: Annotated[int, Field(ge=1, le=100)] | None = None
    epochs: Epochs | None = None
    batch_size: Annotated[int, Field(ge=1)] | None = None
    learning_rate: LearningRate | None = None
    l2_penalty: Penalty | None = None


class SearchSettings(Section):
    """The `model.search` section: how many settings to try for each BA, and from which values."""

    trials: int = Field(default=8, ge=1, le=1000)
    min_gain_pct: float = Field(default=2.0, ge=0, lt=100)
    hidden_layer_sizes: tuple[LayerSizes, ...] | None = Field(default=None, min_length=1)
    epochs: tuple[Epochs, ...] | None = Field(default=None, min_length=1)
    learning_rate: tuple[LearningRate, ...] | None = Field(default=None, min_length=1)
    l2_penalty: tuple[Penalty, ...] | None = Field(default=None, min_length=1)


class ModelSettings(NetworkSettings):
    """How to train the load models: the `model` section of the settings.

    It also takes the keys of `NetworkSettings`, which then hold for every BA: `features`,
    `hidden_layer_sizes`, `networks`, `epochs`, `batch_size`, `learning_rate` and `l2_penalty`.

    Attributes:
        preset: ``"foretell"`` for our features and networks, or ``"tell"`` for TELL's.
        train_years: The years to train on: a year, a range such as ``"2016:2018"``, or a list.
        test_years: The years to score on, in the same forms.
        seed: Seeds the training, so that it can be repeated.
        min_training_hours: A BA with fewer usable hours gets no model.
        neighbours: For a wide BA, the other BAs whose temperature its model takes too. Default: the
            preset's.
        per_ba: Keys of `NetworkSettings` for single BAs, which come before the general ones.
        search: What `foretell tune` tries.

    Example:
        >>> from foretell.models import ModelSettings
        >>> settings = ModelSettings(train_years="2017:2019", per_ba={"ERCO": {"epochs": 6}})
        >>> settings.train_years, settings.per_ba["ERCO"].epochs
        ((2017, 2018, 2019), 6)
    """

    preset: Literal["foretell", "tell"] = "foretell"
    train_years: Years = (2016, 2017, 2018)
    test_years: Years = (2019,)
    seed: int = Field(default=0, ge=0, lt=2**32)
    min_training_hours: int = Field(default=4000, ge=336)
    neighbours: dict[str, Annotated[tuple[str, ...], BeforeValidator(as_list)]] | None = None
    per_ba: dict[str, NetworkSettings] = Field(default_factory=dict)
    search: SearchSettings = SearchSettings()
