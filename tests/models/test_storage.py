import json
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from foretell.errors import InputError
from foretell.models import LoadModels


@pytest.fixture
def stored(models, tmp_path):
    models.save(tmp_path / "models.zip")
    return tmp_path / "models.zip"


def replace_member(path, name, content):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for member, data in (members | {name: content}).items():
            archive.writestr(member, data)


def index_of(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("models.json"))


def test_stored_models_predict_the_same_and_save_the_same(models, stored, weather, tmp_path):
    loaded = LoadModels.load(stored)
    hotter = weather.assign(T2=weather["T2"] + 6)
    pd.testing.assert_frame_equal(loaded.predict(hotter), models.predict(hotter), check_exact=True)
    xr.testing.assert_identical(loaded.interval_ratios, models.interval_ratios)
    loaded.save(tmp_path / "again.zip")
    assert (tmp_path / "again.zip").read_bytes() == stored.read_bytes()


def test_each_model_records_its_settings_data_and_ranges(stored, weather):
    record = index_of(stored)["models"]["PJM"]
    air_k = weather["T2"].sel(ba="PJM", time_utc=slice("2016", "2017"))
    assert record["settings"]["hidden_layer_sizes"] == [16]
    assert (record["train_years"], record["training_hours"]) == ([2016, 2017], air_k.size)
    assert record["weather_features"]["T2"]["highest"] == air_k.max()
    assert record["data_sha256"] != index_of(stored)["models"]["ERCO"]["data_sha256"]


def test_loading_and_predicting_need_no_scikit_learn(stored):
    program = f"""
import sys
sys.modules["sklearn"] = None
import numpy as np, pandas as pd, xarray as xr
from foretell.models import LoadModels
values = dict(T2=293.0, Q2=0.009, SWDOWN=0.0, GLW=340.0, WSPD=3.0)
coords = dict(time_utc=pd.date_range("2050-05-03", periods=3, freq="h"), ba=["ERCO", "PJM"])
weather = xr.Dataset({{k: (tuple(coords), np.full((3, 2), v)) for k, v in values.items()}}, coords)
print(LoadModels.load({str(stored)!r}).predict(weather).iloc[0, 0])
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert float(printed) == pytest.approx(1000, rel=0.15)


def test_another_format_is_refused(stored):
    replace_member(stored, "models.json", json.dumps(index_of(stored) | {"format_version": 99}))
    with pytest.raises(InputError, match="format 99"):
        LoadModels.load(stored)


@pytest.mark.parametrize("array", [np.array([{}], dtype=object), np.zeros((1, 16, 3), np.float32)])
def test_a_pickled_or_misshapen_array_is_refused(stored, tmp_path, array):
    np.save(tmp_path / "array.npy", array)
    replace_member(stored, "PJM/weights_0.npy", (tmp_path / "array.npy").read_bytes())
    with pytest.raises(InputError, match="damaged"):
        LoadModels.load(stored)


@pytest.mark.parametrize("damage", ["cut", "flipped", "empty", "absent"])
def test_a_damaged_file_is_refused_by_name(stored, damage):
    content = bytearray(stored.read_bytes())
    content[content.index(b"PJM/weights_0.npy") + 500] ^= 1
    stored.unlink()
    if damage != "absent":
        stored.write_bytes({"cut": content[:-900], "flipped": content, "empty": b""}[damage])
    with pytest.raises(InputError, match=r"models\.zip"):
        LoadModels.load(stored)
