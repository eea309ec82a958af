"""Models use the weather variables that there are, and the weather of any year."""

import numpy as np
import pandas as pd
import pytest

from foretell.errors import DataNote, InputError, collect_notes
from foretell.models import LoadModels, ModelSettings, evaluate_models, train_models
from foretell.models.hyperparameters import neighbours_of
from foretell.regions import modelled_bas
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


def test_as_of_a_year_old_weather_meets_that_years_customers(train_erco, demand, weather):
    models = train_erco(demand.mul(np.where(demand.index < "2016-10-01", 1.5, 1), axis=0))
    old = weather.sel(time_utc="2016-07", ba=["ERCO"])
    # 2044 has the weekdays of 2016.
    later = old.assign_coords(time_utc=old.indexes["time_utc"] + pd.DateOffset(years=28))
    expected = models.predict(later).to_numpy()
    np.testing.assert_array_equal(models.predict(old, as_of_year=2044), expected)
    np.testing.assert_array_equal(models.predict(later, as_of_year=2044), expected)
    assert np.mean(models.predict(old) / expected) == pytest.approx(1.5, abs=0.1)


def test_a_ba_may_learn_from_a_neighbours_temperature(demand, weather, models, tmp_path):
    wide = demand.assign(ERCO=demand.mean(axis=1))
    train_models(wide, weather, quick_settings(neighbours={"ERCO": "PJM"}), jobs=1).save(
        tmp_path / "m.zip"
    )
    with_pjm, alone = (
        evaluate_models(trained, wide, weather, [2018])[0]["mape_pct"][0]
        for trained in (LoadModels.load(tmp_path / "m.zip"), models)
    )
    assert with_pjm < 0.85 * alone
    with pytest.raises(InputError, match=r"neighbours of ERCO .* PJM is not"):
        train_models(wide[["ERCO"]], weather, quick_settings(neighbours={"ERCO": "PJM"}), jobs=1)


def test_without_a_neighbours_weather_its_usual_difference_stands_in(demand, weather):
    models = train_models(demand, weather, quick_settings(neighbours={"ERCO": "PJM"}), jobs=1)
    only_erco = weather.where(weather["ba"] == "ERCO")
    assert evaluate_models(models, demand, only_erco, [2018])[0]["mape_pct"][0] < 4


@pytest.mark.parametrize(
    ("changes", "trained", "count"),
    [
        ({}, ["NYIS", "MISO", "DUK", "LGEE", "CPLE"], 5),
        ({}, ["NYIS", "MISO"], 0),
        ({"neighbours": {}}, modelled_bas(), 0),
        ({"preset": "tell"}, modelled_bas(), 0),
        ({"per_ba": {"PJM": {"features": "T2"}}}, modelled_bas(), 0),
        ({"neighbours": {"PJM": "DUK"}, "features": "T2"}, modelled_bas(), 1),
    ],
)
def test_the_presets_neighbours_go_with_its_features_and_only_as_a_whole(changes, trained, count):
    assert len(neighbours_of("PJM", ModelSettings(**changes), trained)) == count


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
