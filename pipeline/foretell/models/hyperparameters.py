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
    """All the settings that decide one BA's weights, once presets and defaults are resolved."""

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
    """Work out one BA's hyperparameters from the preset, a search and the user's settings.

    The user's settings override what a search `found`, and that overrides the preset. The preset's
    features are dropped if they need weather that is not among the BA's `variables`. A feature that
    the user asked for is never dropped: missing weather for it is an error.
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
    neighbours = [name for name in variables if name.startswith(NEIGHBOUR)]
    del merged["neighbours"]  # the neighbours that apply are already among `variables`
    merged["features"] = [
        *merged["features"],
        *neighbours,
        *(f"{name}_past_24h" for name in neighbours),
    ]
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
    """The other BAs whose temperatures a BA's model takes as inputs.

    The preset's neighbours apply only if all of them are `trained`, and the user has not chosen the
    BA's features. Neighbours that the user names must all be among those `trained`.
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
