"""Stores, models and releases of every released format still open, whole."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import foretell
from foretell.models import LoadModels
from foretell.releases.package import RELEASE_FORMAT_VERSION
from foretell.store.layout import STORE_FORMAT_VERSION
from project_builders import HOT

SAMPLES = sorted(Path(__file__).with_name("formats").glob("*.zip"))


@pytest.fixture(params=SAMPLES, ids=lambda path: path.stem)
def config(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return tmp_path / "foretell.yaml"


def test_the_newest_sample_has_todays_formats():
    with zipfile.ZipFile(SAMPLES[-1]) as archive:
        store = json.loads(archive.read(".foretell/store.json"))
        release = json.loads(archive.read("release/datapackage.json"))["foretell"]
    assert store["format_version"] == STORE_FORMAT_VERSION
    assert release["format_version"] == RELEASE_FORMAT_VERSION


def test_the_store_opens(config):
    expected = json.loads(config.with_name("expected.json").read_text())
    results = foretell.open_results(config)
    assert results.finished() == [(HOT, 2050)]
    leon_county = foretell.open_ensemble(config)["county_load_mwh"].sel(county=12073)
    assert leon_county.max().item() == pytest.approx(expected["leon_county_peak_mwh"])
    assert results.scores()["mape_pct"].item() == expected["mape_pct"]
    assert len(results.cleaned()) == 8760
    assert results.territory()["county_fips"].nunique() == 3108
    assert "targets_met" in [check["name"] for check in results.checks(HOT, 2050)]
    assert "Stand-in" in foretell.report(config).read_text(encoding="utf-8")


def test_a_run_carries_on_from_the_store(config):
    foretell.run(config, years=2060)
    assert foretell.open_results(config).finished() == [(HOT, 2050), (HOT, 2060)]


@pytest.mark.slow
def test_the_release_is_rebuilt_with_the_meaning_that_its_settings_had(config, monkeypatch):
    # Training may differ in its last digits on another processor, so the models are given.
    models = LoadModels.load(config.with_name("release") / "models/models.zip")
    monkeypatch.setattr("foretell.models.train_models", lambda *_, **__: models)
    foretell.verify(config.with_name("release"), rebuild=True, project=config.parent, jobs=1)


def test_the_release_verifies_and_its_models_predict_as_they_did(config):
    foretell.verify(config.with_name("release"))
    results = foretell.open_results(config)
    models = LoadModels.load(config.with_name("release") / "models/models.zip")
    then = results.predictions()["predicted_mwh"]
    np.testing.assert_allclose(models.predict(results.weather())["TAL"], then, rtol=1e-4)
