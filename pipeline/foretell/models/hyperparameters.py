"""Resolving the settings into the hyperparameters of one BA's model."""

import zlib
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import Any, Literal

import pandas as pd

import foretell_data
from foretell.errors import InputError, listing
from foretell.models.weather_features import variable_of
from foretell.settings.base import Section, embedded_yaml
from foretell.settings.model import (
    BA_VARIABLES,
    CALENDAR_FEATURES,
    NEIGHBOUR,
    WEATHER_FEATURE,
    Features,
    LayerSizes,
    ModelSettings,
    NetworkSettings,
)


class Hyperparameters(Section):
    """Everything but the data that decides a model's weights."""

    preset: str
    features: Features
    hidden_layer_sizes: LayerSizes
    networks: int
    epochs: int
    batch_size: int
    learning_rate: float
    l2_penalty: float
    seed: int
    scaling: Literal["standard_log", "min_max"]
    extrapolation: Literal["linear", "network"]
    validation_fraction: float | None = None
    """If given, training stops early when this random share of the hours stops improving."""

    @property
    def weather_features(self) -> list[str]:
        """The features made from weather, in order."""
        return [name for name in self.features if WEATHER_FEATURE.fullmatch(name)]

    @property
    def variables(self) -> list[str]:
        """The weather variables that the model needs."""
        return list(dict.fromkeys(["T2", *map(variable_of, self.weather_features)]))

    @property
    def calendar_features(self) -> list[str]:
        """The features made from the clock and the calendar, in order."""
        return [name for name in self.features if name in CALENDAR_FEATURES]


def resolve_hyperparameters(
    ba: str,
    settings: ModelSettings,
    found: Mapping[str, Any] | None = None,
    variables: Collection[str] = BA_VARIABLES,
) -> Hyperparameters:
    """Lay over the preset what a search `found`, and over that what the user has set.

    The preset keeps the features that can be made from `variables`, which the BA's weather has.
    """
    preset = embedded_yaml("model_presets.yaml")[settings.preset]
    features = [
        name
        for name in preset["features"]
        if not WEATHER_FEATURE.fullmatch(name) or variable_of(name) in variables
    ]
    layers = (
        preset | {"features": features},
        _tell_settings(ba) if settings.preset == "tell" else {},
        found or {},
        user_choices(ba, settings),
    )
    merged = {key: value for layer in layers for key, value in layer.items()}
    others = [name for name in variables if name.startswith(NEIGHBOUR)]
    del merged["neighbours"]  # those that there are have become variables
    merged["features"] = [*merged["features"], *others, *(f"{name}_past_24h" for name in others)]
    # With one seed for all, the BAs' chance errors would line up in regional sums.
    seed = zlib.crc32(ba.encode(), settings.seed)
    params = Hyperparameters(preset=settings.preset, seed=seed, **merged)
    if absent := [name for name in params.variables if name not in variables]:
        raise InputError(
            f"model.features of {ba} need {listing(absent)}, but its weather in the training "
            f"years has only {listing(variables)}."
        )
    return params


def neighbours_of(ba: str, settings: ModelSettings, trained: Collection[str]) -> Sequence[str]:
    """The BAs, among those `trained`, whose temperature a BA's model takes besides its own.

    The preset's go with its features, and only as a whole. The user's must all be there.
    """
    if settings.neighbours is None:
        usual = embedded_yaml("model_presets.yaml")[settings.preset]["neighbours"].get(ba, ())
        applies = set(usual) <= set(trained) and "features" not in user_choices(ba, settings)
        return usual if applies else ()
    asked = settings.neighbours.get(ba, ())
    if absent := sorted(set(asked) - (set(trained) - {ba})):
        raise InputError(
            f"model.neighbours of {ba} must be other BAs that get a model, and "
            f"{listing(absent)} is not. Check balancing_authorities."
        )
    return asked


def user_choices(ba: str, settings: ModelSettings) -> dict[str, Any]:
    """The network settings that the user has set for this BA, or for all."""
    keys = set(NetworkSettings.model_fields)
    own = settings.per_ba.get(ba, NetworkSettings())
    return settings.model_dump(include=keys, exclude_none=True) | own.model_dump(exclude_none=True)


def _tell_settings(ba: str) -> dict[str, Any]:
    row = _tell_table().loc[ba]
    return {
        "hidden_layer_sizes": [int(row["hidden_layer_sizes"])],
        "epochs": int(row["max_iter"]),
        "validation_fraction": float(row["validation_fraction"]),
    }


@cache
def _tell_table() -> pd.DataFrame:
    return pd.read_csv(foretell_data.path("sample/tell_hyperparameters.csv"), index_col="region")
