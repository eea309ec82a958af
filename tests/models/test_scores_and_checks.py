from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from foretell.errors import InputError
from foretell.models import LoadModels, checks, evaluate_models


def test_scores_equal_scikit_learns_metrics(models, demand, weather):
    observed = demand * 1.04
    observed.iloc[-50:-40] = np.nan
    observed.iloc[-30] = 0
    scores, predictions = evaluate_models(models, observed, weather, [2018])
    assert len(predictions) == 2 * 8760 and str(predictions["time_utc"].dt.tz) == "UTC"
    hours = predictions.query("ba == 'PJM'").dropna()
    true, predicted = hours["observed_mwh"], hours["predicted_mwh"]
    rmse = metrics.root_mean_squared_error(true, predicted)
    expected = {
        "hours": 8749,
        "mape_pct": 100 * metrics.mean_absolute_percentage_error(true, predicted),
        "rmse_mwh": rmse,
        "nrmse_pct": 100 * rmse / true.mean(),
        "r2": metrics.r2_score(true, predicted),
        "bias_pct": 100 * (predicted.mean() / true.mean() - 1),
        "peak_error_pct": 100 * abs(predicted.max() / true.max() - 1),
        "coverage_pct": 100 * true.between(hours["lower_mwh"], hours["upper_mwh"]).mean(),
    }
    measured = scores.set_index("ba").loc["PJM", list(expected)].to_dict()
    assert measured == pytest.approx(expected, rel=1e-4)


def test_levelled_scores_ignore_each_years_level(models, demand, weather):
    moved = demand.mul(np.where(demand.index.year == 2018, 1.5, 0.8), axis=0)
    plain, shifted = (evaluate_models(models, d, weather, [2017, 2018])[0] for d in (demand, moved))
    assert (shifted["mape_pct"] > 20).all()
    for name in ("mape_pct_levelled", "peak_error_pct_levelled", "coverage_pct_levelled"):
        np.testing.assert_allclose(shifted[name], plain[name], rtol=1e-3)


def test_notes_say_what_was_not_scored_and_why(models, demand, weather):
    with_skipped = replace(models, skipped={"AEC": "no weather data"})
    observed = demand.assign(PJM=demand["PJM"].iloc[-20:])
    scores, _ = evaluate_models(with_skipped, observed, weather, [2017, 2018, 2019])
    notes = scores.set_index("ba")["note"]
    assert notes["AEC"] == "no model: no weather data"
    assert "also trained on 2017" in notes["ERCO"] and "no hours to score in 2019" in notes["ERCO"]
    assert "20 of them with sound demand" in notes["PJM"]
    assert scores["mape_pct"].notna().tolist() == [False, True, False]


def test_a_year_without_data_fails_the_score_check_with_the_reason(models, demand, weather):
    scores, predictions = evaluate_models(models, demand, weather, [2030])
    verdict = checks.check_scores(scores)
    assert predictions.empty and not verdict.passed
    assert "0 hours with weather in 2030" in verdict.message


def test_the_score_check_names_weak_bas_and_fails_on_the_median():
    scores = pd.DataFrame({"ba": list("ABC"), "mean_mwh": [8, 1, 1], "mape_pct": [3, 4, 30]})
    verdict = checks.check_scores(scores)
    assert verdict.passed and "Weak: C (30%)" in verdict.message
    assert verdict.figures["weighted_mape_pct"] == pytest.approx(5.8)
    assert not checks.check_scores(scores.assign(mape_pct=[3, 9, 30])).passed


def test_the_weight_check_names_a_broken_model(models, tmp_path):
    assert checks.check_weights(models).passed
    models.save(tmp_path / "models.zip")
    broken = LoadModels.load(tmp_path / "models.zip")
    broken.by_ba["PJM"].regression.networks.weights[0][0, 0, 0] = np.nan
    verdict = checks.check_weights(broken)
    assert not verdict.passed and "of PJM" in verdict.message


def test_training_that_diverges_names_the_ba_and_the_setting(train_erco, monkeypatch):
    def diverge(*_args, **_kwargs):
        raise ValueError("Solver produced non-finite parameter weights.")

    monkeypatch.setattr("sklearn.neural_network.MLPRegressor.fit", diverge)
    with pytest.raises(InputError, match=r"ERCO.*learning_rate"):
        train_erco()


@pytest.mark.parametrize("value", [np.nan, np.inf, 0, -5, 1e5])
def test_the_load_check_names_the_ba_and_the_hour(demand, value):
    assert checks.check_load_physical(demand).passed
    load = demand.copy()
    load.loc["2017-03-04 05:00", "PJM"] = value
    verdict = checks.check_load_physical(load)
    assert not verdict.passed and "PJM (1 h, first 2017-03-04 05:00)" in verdict.message


def test_the_extrapolation_check_reports_every_ba():
    share = pd.Series({"FPL": 0.31, "PJM": 0.01})
    verdict = checks.check_extrapolation(share)
    assert not verdict.passed and "FPL (31%)" in verdict.message and "PJM" not in verdict.message
    assert verdict.figures == share.to_dict()
    assert checks.check_extrapolation(share / 10).passed


def test_checks_fail_when_there_is_no_data():
    assert not checks.check_load_physical(pd.DataFrame()).passed
    assert not checks.check_extrapolation(pd.Series({"PJM": np.nan})).passed
