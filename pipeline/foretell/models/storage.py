"""The file that holds trained models: a zip archive of `models.json` and NumPy arrays."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from foretell.errors import InputError
from foretell.files import atomic_path, json_text
from foretell.hours import year_hours
from foretell.models.ba_model import BaModel
from foretell.models.calendar_features import ModelCalendar
from foretell.models.hyperparameters import Hyperparameters
from foretell.models.level import LoadLevel
from foretell.models.networks import Networks
from foretell.models.peaks import PeakLift
from foretell.models.regression import Regression, Scales

FORMAT_VERSION = 1

_INDEX = "models.json"
_BY_FEATURE = ("lowest", "highest", "centre", "spread")
_BEYOND_TRAINING = ("heat_share_per_k", "cold_share_per_k")


def write_models(path: Path, models: Mapping[str, BaModel], skipped: Mapping[str, str]) -> None:
    """Write the archive. Its members carry no time, so equal models give equal bytes."""
    index = {
        "format_version": FORMAT_VERSION,
        "models": {ba: _record(model) for ba, model in models.items()},
        "skipped": dict(skipped),
    }
    with atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_INDEX), json_text(index))
        for ba in sorted(models):
            for name, array in _arrays(models[ba]).items():
                with archive.open(zipfile.ZipInfo(f"{ba}/{name}.npy"), "w") as member:
                    np.save(member, np.ascontiguousarray(array), allow_pickle=False)


def read_models(path: Path) -> tuple[dict[str, BaModel], dict[str, str]]:
    """The models in an archive, and the reasons for the BAs that have none."""
    try:
        with zipfile.ZipFile(path) as archive:
            index = json.loads(archive.read(_INDEX))
            version = index["format_version"]
            if version == FORMAT_VERSION:
                models = {ba: _model(archive, ba, record) for ba, record in index["models"].items()}
                return models, index["skipped"]
    except OSError as error:
        raise InputError(f"{path}: cannot read the load models: {error.strerror}.") from error
    except (zipfile.BadZipFile, EOFError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged, or is not a file of load models ({error}). Train them again."
        ) from error
    raise InputError(
        f"{path} holds load models of format {version}, and this foretell reads format "
        f"{FORMAT_VERSION}. Train them again, or use the foretell that wrote them."
    )


def _record(model: BaModel) -> dict[str, Any]:
    regression = model.regression
    scales = asdict(regression.scales)
    by_feature = {key: scales.pop(key).ravel().tolist() for key in _BY_FEATURE}
    return {
        "settings": regression.params.model_dump(mode="json"),
        "data_sha256": model.data_sha256,
        "train_years": model.train_years,
        "training_hours": model.training_hours,
        "air_range_k": model.air_range_k,
        "timezone": model.timezone,
        "weather_features": {
            name: {key: by_feature[key][row] for key in _BY_FEATURE}
            for row, name in enumerate(regression.params.weather_features)
        },
        "scales": scales,
        "level": asdict(regression.level),
        "peak_lift": asdict(regression.peak_lift),
        **{key: getattr(regression, key) for key in _BEYOND_TRAINING},
    }


def _arrays(model: BaModel) -> dict[str, np.ndarray]:
    networks = model.regression.networks
    return {
        **{f"weights_{layer}": array for layer, array in enumerate(networks.weights)},
        **{f"biases_{layer}": array for layer, array in enumerate(networks.biases)},
        "interval_half_width": model.interval_half_width,
    }


def _model(archive: zipfile.ZipFile, ba: str, record: dict[str, Any]) -> BaModel:
    def array(name: str) -> np.ndarray:
        with archive.open(f"{ba}/{name}.npy") as member:
            return np.lib.format.read_array(member, allow_pickle=False)

    params = Hyperparameters(**record["settings"])
    features = [record["weather_features"][name] for name in params.weather_features]
    by_feature = {key: np.array([[f[key]] for f in features], np.float32) for key in _BY_FEATURE}
    layers = range(len(params.hidden_layer_sizes) + 1)
    regression = Regression(
        params,
        Scales(**(record["scales"] | by_feature)),
        Networks(
            tuple(array(f"weights_{layer}") for layer in layers),
            tuple(array(f"biases_{layer}") for layer in layers),
        ),
        LoadLevel(tuple(record["level"]["breaks"]), tuple(record["level"]["factors"])),
        peak_lift=PeakLift(**record["peak_lift"]),
        **{key: record[key] for key in _BEYOND_TRAINING},
    )
    # Arrays that do not fit together fail here, and not in the middle of a run.
    regression.predict(regression.scales.centre, _one_hour(record["timezone"]))
    return BaModel(
        regression,
        array("interval_half_width"),
        record["timezone"],
        record["data_sha256"],
        tuple(record["train_years"]),
        record["training_hours"],
        tuple(record["air_range_k"]),
    )


@cache
def _one_hour(timezone: str) -> ModelCalendar:
    return ModelCalendar(year_hours(2019)[:1], timezone)
