"""The fitted defaults, and their response to warming, on real data."""

import pandas as pd
import pytest

import foretell
import foretell_data
from foretell import regions, subregions
from foretell.models import LoadModels
from foretell.weather import read_historical_weather, replay

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def ba_load_at(default_project):
    """The default models' load in 2019's weather, warmed by some kelvin."""
    stored = foretell.open_results(default_project).stored()["load_models"]
    models = LoadModels.load(stored.path("models.zip"))
    weather = read_historical_weather([foretell_data.path("sample/ba_history_2016_2019.parquet")])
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


def test_the_fitted_defaults_are_what_the_code_computes(shared, tmp_path):
    for path in subregions.fit_subregion_defaults(shared / "data", tmp_path):
        embedded = pd.read_csv(foretell_data.path(f"fitted/{path.name}"))
        pd.testing.assert_frame_equal(pd.read_csv(path), embedded, rtol=1e-3, atol=1e-4)
