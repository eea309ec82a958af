"""Stores, models and releases of every released format still open, whole."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xarray as xr

import foretell
from foretell.models import LoadModels
from foretell.releases import verifying
from foretell.releases.comparing import same_values
from foretell.releases.package import RELEASE_FORMAT_VERSION, read_descriptor
from foretell.store.layout import STORE_FORMAT_VERSION
from project_builders import HOT, edit_settings, write_settings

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
def test_the_store_keeps_the_weather_years_that_it_was_run_over(config):
    held = foretell.open_results(config).weather_years_of(HOT, 2050)
    assert held == ([2019] if "weather_years" in config.read_text() else [])
    foretell.run(edit_settings(config, weather_years=None) if held else config)
    assert foretell.open_results(config).manifest(HOT, 2050)["weather_years"] == held


def test_the_releases_settings_keep_the_meaning_that_they_had(config):
    release = config.with_name("release")
    document = verifying.settings_then(release, read_descriptor(release))
    places = {"store": "new", "output_dir": "new-outputs"}
    again = foretell.project(HOT, 2050, write_settings(config.parent, **document | places))
    then = pd.read_parquet(next(release.glob("outputs/*/*/*Balancing*2050_Scaled*")))
    np.testing.assert_allclose(
        again["ba_load_mwh"][:, 0], then["Scaled_TELL_BA_Load_MWh"], rtol=1e-4
    )


def test_files_of_another_version_are_compared_by_their_values(tmp_path):
    for name, version, mwh in (("a", "0.1", 1.0), ("b", "0.2", 1.0), ("c", "0.2", 1.5)):
        table = pa.table({"mwh": [mwh, None]}, metadata={"source": version})
        pq.write_table(table, tmp_path / f"{name}.parquet")
        xr.Dataset({"mwh": ("hour", [mwh])}, attrs={"source": version}).to_netcdf(
            tmp_path / f"{name}.nc"
        )
    for suffix in ("parquet", "nc"):
        found = [same_values(tmp_path / f"a.{suffix}", tmp_path / f"{n}.{suffix}") for n in "bc"]
        assert found == [True, False]


def test_the_release_verifies_and_its_models_predict_as_they_did(config):
    foretell.verify(config.with_name("release"))
    results = foretell.open_results(config)
    models = LoadModels.load(config.with_name("release") / "models/models.zip")
    then = results.predictions()["predicted_mwh"]
    np.testing.assert_allclose(models.predict(results.weather())["TAL"], then, rtol=1e-4)
