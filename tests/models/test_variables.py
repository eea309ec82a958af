"""Models use the weather variables that there are."""

import numpy as np
import pytest

from foretell.errors import DataNote, InputError, collect_notes
from foretell.models import LoadModels, evaluate_models, train_models
from model_builders import quick_settings


def test_each_ba_learns_from_its_own_variables_and_is_stored_so(demand, weather, tmp_path):
    mixed = weather[["T2", "Q2"]].assign(CLOUD=weather["WSPD"] / 6).where(weather["ba"] == "PJM")
    mixed["T2"] = weather["T2"]
    with pytest.warns(DataNote, match="trained on the weather that there is"):
        train_models(demand, mixed, quick_settings(), jobs=1).save(tmp_path / "models.zip")
    models = LoadModels.load(tmp_path / "models.zip")
    needed = {ba: model.regression.params.variables for ba, model in models.by_ba.items()}
    assert needed == {"ERCO": ["T2"], "PJM": ["T2", "Q2", "CLOUD"]}
    assert (evaluate_models(models, demand, mixed, [2018])[0]["mape_pct"] < 4).all()


def test_a_feature_asked_for_by_name_is_never_dropped(demand, weather):
    settings = quick_settings(features=["T2", "dew_point_past_6h"])
    with collect_notes(), pytest.raises(InputError, match=r"ERCO need Q2.*has only T2"):
        train_models(demand, weather[["T2"]], settings, jobs=1)


def test_weather_that_lacks_what_a_model_needs_gives_no_load(models, weather):
    day = weather.isel(time_utc=slice(24))
    with pytest.raises(InputError, match=r"lacks GLW, .*correct_weather"):
        models.predict(day.drop_vars("GLW"))
    with pytest.warns(DataNote, match="weather of PJM lacks GLW"):
        load = models.predict(day.assign(GLW=day["GLW"].where(day["ba"] != "PJM")))
    assert np.isnan(load).all().tolist() == [False, True]
