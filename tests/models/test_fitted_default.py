"""The default models ship fitted, and stand in for training only where they equal it."""

import numpy as np
import pandas as pd
import pytest

import foretell
import foretell_data
from foretell.models import LoadModels
from foretell.models.defaults import FITTED_MODELS
from foretell.runs.runner import Run
from foretell.runs.studies import fit_default_models
from foretell.settings.loading import load_settings
from foretell.stages import models as model_stages
from foretell.weather import read_historical_weather
from project_builders import HOT, TINY_MODEL, built, write_settings

SAMPLE = foretell_data.path("sample/ba_history_2016_2019.parquet")
NO_FILES = dict.fromkeys(("summary", "ba", "state", "county"), "none")


def test_a_default_run_trains_and_cleans_nothing_and_says_so(tmp_path):
    config = write_settings(tmp_path, outputs=NO_FILES)
    assert not {"reported_demand", "clean_demand", "model_scores"} & built(foretell.run(config))
    manifest = foretell.open_results(config).manifest(HOT, 2050)
    assert manifest["models"] == "fitted default"
    assert manifest["inputs"]["models"][0]["path"].endswith("models.zip")


@pytest.mark.parametrize(
    ("settings", "is_fitted"),
    [
        ({"years": 2080, "model": {"test_years": [2018]}, "cleaning": {"method": "linear"}}, True),
        ({"inputs": {"recent_demand": str(SAMPLE)}}, True),
        ({"inputs": {"demand": str(SAMPLE)}}, False),
        ({"inputs": {"weather": str(SAMPLE)}}, False),
        ({"model": {"epochs": 2}}, False),
        ({"model": {"train_years": [2016, 2017]}}, False),
        ({"cleaning": {"screening": "faults"}}, False),
        ({"balancing_authorities": ["ERCO"]}, False),
    ],
)
def test_the_fitted_models_are_used_only_if_training_would_give_them(tmp_path, settings, is_fitted):
    plan = Run(load_settings(write_settings(tmp_path, **settings)), ["load_models"], []).dry_run()
    assert ("clean_demand" not in {each.asset for each in plan.stale}) == is_fitted


@pytest.mark.slow
def test_later_runs_keep_the_models_of_a_forced_training(tmp_path, monkeypatch):
    trainings = []

    def train_models(*_, reuse, **__):  # Training itself is compared below.
        trainings.append(reuse)
        return LoadModels.load(FITTED_MODELS)

    monkeypatch.setattr(model_stages, "train_models", train_models)
    config = write_settings(tmp_path, outputs=NO_FILES)
    foretell.run(config)
    foretell.run(config, select=["load_models"])
    foretell.run(config)
    assert trainings == [None]
    assert foretell.open_results(config).manifest(HOT, 2050)["models"] == "trained"


def test_recent_demand_beside_the_sample_retrains_nothing(quick_project, tmp_path):
    recent = pd.read_parquet(SAMPLE, columns=["ba", "time_utc", "demand_mwh"])
    recent.query("ba == 'ERCO'").to_parquet(tmp_path / "recent.parquet")
    settings = {"model": TINY_MODEL, "store": str(quick_project.with_name(".foretell"))}
    config = write_settings(tmp_path, inputs={"recent_demand": "recent.parquet"}, **settings)
    assert not Run(load_settings(config), ["load_models"], []).dry_run().stale


@pytest.mark.slow
def test_training_them_again_gives_the_same_models(tmp_path):
    shipped, again = map(LoadModels.load, (FITTED_MODELS, fit_default_models(tmp_path)))
    assert shipped.bas == again.bas
    for ba, model in shipped.by_ba.items():
        assert model.data_sha256 == again.by_ba[ba].data_sha256, ba
        assert model.regression.params == again.by_ba[ba].regression.params, ba
    # On another processor, rounding takes the descent along a slightly different path.
    weather = read_historical_weather([SAMPLE])
    difference = np.abs(again.predict(weather) / shipped.predict(weather) - 1).mean()
    assert difference.median() < 0.003
    assert difference.max() < 0.02
