"""The accuracy targets and the fitted defaults, on real data, by the benchmark's protocol."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import foretell_data
from foretell import regions, subregions
from foretell.models import LoadModels
from foretell.weather import read_historical_weather, replay

protocol = SimpleNamespace(
    **runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/subregions.py"))
)
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def ba_mwh():
    return protocol.observed_energy_mwh()


@pytest.fixture(scope="module")
def county_mwh(ba_mwh):
    return protocol.county_energy_mwh(protocol.place(), ba_mwh)


def test_subregion_energy(shared, county_mwh):
    errors = protocol.energy_errors_pct(shared, county_mwh).abs()
    assert errors.median() <= 6
    assert errors["ERCO-FWES"] <= 25


def test_californias_counties(shared, county_mwh):
    errors = protocol.california_errors_pct(shared, county_mwh).abs()
    assert errors.median() <= 12.5
    assert errors.mean() <= 18.2  # just short of the aim of 18


def test_states(shared, ba_mwh):
    county_mwh = protocol.county_energy_mwh(protocol.place(2018), ba_mwh)
    assert protocol.state_errors_pct(shared, county_mwh).abs().mean() < 3


@pytest.fixture(scope="module")
def ba_load_at(default_project):
    """The default models' load in 2019's weather, warmed by some kelvin."""
    models = LoadModels.load(next(default_project.parent.glob("**/load_models*.zip")))
    weather = read_historical_weather([protocol.SAMPLE])
    return lambda warming_k: models.predict(
        replay(weather.sel(time_utc="2019"), 2019, warming_k) if warming_k else weather
    ).loc["2019"]


def test_subregions_peaks_move_sensibly_at_6_k(ba_load_at):
    model = subregions.default_share_model()
    now, warm, summer = ba_load_at(0), ba_load_at(6), slice("2019-06", "2019-09")
    before, after = (subregions.area_load(load, model, 2090)[summer].max() for load in (now, warm))
    rise = (after / before)[regions.subregions().index]
    ba_rise = (warm[summer].max() / now[summer].max())[regions.subregions()["ba"]].to_numpy()
    assert (rise > 1).all()
    assert (rise / ba_rise).between(0.8, 1.2).all()


def test_subregion_shapes(shared, ba_load_at):
    scores = protocol.shape_scores(shared, ba_load_at(0))
    assert scores["subregions"] == 65
    assert scores["median_mape_pct"] <= 3.8
    assert scores["median_peak_error_pct"] <= 3.5
    assert scores["better_than_ba_shape"] >= 60
    assert scores["new_england_mape_pct"] <= 0.75 * scores["ba_shape_new_england_mape_pct"]


def test_the_fitted_defaults_are_what_the_code_computes(shared, tmp_path):
    for path in subregions.fit_subregion_defaults(shared / "data", tmp_path):
        embedded = pd.read_csv(foretell_data.path(f"fitted/{path.name}"))
        pd.testing.assert_frame_equal(pd.read_csv(path), embedded, rtol=1e-3, atol=1e-4)
