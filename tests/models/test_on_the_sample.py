"""The accuracy that the docs state, on real demand, by the protocol of benchmarks/models.py."""

import numpy as np
import pandas as pd
import pytest

import foretell
import foretell_data
from foretell.cleaning import screen
from foretell.models import LoadModels, evaluate_models, train_models
from foretell.settings.model import ModelSettings
from foretell.sources.demand.eia930 import read_demand
from foretell.weather import read_historical_weather, replay

pytestmark = pytest.mark.slow

# TELL's networks are slow to train, so its preset is tried on a few: benchmarks/models.py has all.
FEW = ["BPAT", "ERCO", "FPL", "ISNE", "MISO", "PJM"]


@pytest.fixture(scope="module")
def sample():
    path = foretell_data.path("sample/ba_history_2016_2019.parquet")
    reported = read_demand([path])
    return reported.where(screen(reported).isna()), read_historical_weather([path])


@pytest.fixture(scope="module")
def default_models(default_project):
    stored = foretell.open_results(default_project).stored()["load_models"]
    return LoadModels.load(stored.path("models.zip"))


@pytest.fixture(scope="module")
def score(shared, sample):
    verdicts = pd.read_parquet(shared / "reference/ruggles_2016_2019.parquet")
    truth = verdicts.query("category == 'OKAY'").pivot(
        index="time_utc", columns="ba", values="cleaned_mwh"
    )

    def scores(models, year):
        table = evaluate_models(models, truth, sample[1], [year])[0]
        return table.dropna(subset="mape_pct").set_index("ba")

    return scores


@pytest.fixture(scope="module")
def tell_mape_pct(shared):
    return pd.read_csv(shared / "reference/tell/scores_2019.csv", index_col="ba")["mape"]


def train_few(sample, bas, **settings):
    return train_models(sample[0][bas], sample[1].sel(ba=bas), ModelSettings(**settings))


def test_the_default_beats_tell_on_2019(score, tell_mape_pct, default_models):
    scores = score(default_models, 2019)
    assert len(default_models.bas) == 54 and len(scores) == 53
    # This bound is just above the measured figure, and only keeps the models from worsening.
    assert scores["mape_pct"].median() <= 3.85
    assert np.average(scores["mape_pct"], weights=scores["mean_mwh"]) <= 3.15
    assert scores["peak_error_pct"].median() <= 3
    assert (scores["mape_pct"] < tell_mape_pct).sum() >= 51
    assert 85 <= scores["coverage_pct"].median() <= 95


def test_summer_peaks_rise_with_warming(sample, default_models):
    base = sample[1].sel(time_utc="2019")
    loads = [default_models.predict(replay(base, 2019, kelvin)) for kelvin in (0, 2, 4, 6)]
    assert all((np.isfinite(load) & (load > 0)).all(axis=None) for load in loads)
    largest = sample[0].loc["2019"].mean().nlargest(20).index
    peaks = pd.DataFrame([load.loc["2019-06":"2019-09", largest].max() for load in loads])
    pct_per_k = 100 * peaks.pct_change().iloc[1:] / 2
    assert pct_per_k.stack().between(0.5, 7).all()


def test_the_tell_preset_comes_within_half_a_point_of_tell(score, tell_mape_pct, sample):
    scores = score(train_few(sample, FEW, preset="tell"), 2019)
    ours, theirs = scores["mape_pct"], tell_mape_pct[FEW]
    assert ours.median() == pytest.approx(theirs.median(), abs=0.5)
    assert np.average(ours - theirs, weights=scores["mean_mwh"]) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize(("train_years", "year"), [("2016:2017", 2018), ([2018], 2016)])
def test_the_lead_over_the_tell_preset_holds_on_other_splits(score, sample, train_years, year):
    ours, theirs = (
        score(train_few(sample, FEW[1:4], preset=preset, train_years=train_years), year)
        for preset in ("foretell", "tell")
    )
    assert (theirs["mape_pct"] - ours["mape_pct"]).mean() > 0.7
    assert (ours["mape_pct"] < theirs["mape_pct"]).all()
    assert (ours["mape_pct_levelled"] < theirs["mape_pct_levelled"]).all()
