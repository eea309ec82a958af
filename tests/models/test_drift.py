import numpy as np
import pytest

from foretell.models.drift import check_drift, model_drift


def test_steady_demand_needs_no_retraining(models, demand, weather):
    drift = model_drift(models, demand, weather)
    assert drift[["hours", "retrain"]].values.tolist() == [[8760, False]] * 2
    assert (drift["first_utc"].dt.year == 2018).all()
    assert check_drift(drift).passed


@pytest.mark.parametrize("change", ["too low", "shape"])
def test_growth_or_a_new_daily_shape_calls_for_retraining(models, demand, weather, change):
    factor = 1 + 0.15 * np.sin(2 * np.pi * demand.index.hour / 24) if change == "shape" else 1.15
    drift = model_drift(models, demand.assign(ERCO=demand["ERCO"] * factor), weather)
    assert drift["retrain"].tolist() == [True, False]
    assert change in drift["note"][0]
    assert drift["bias_pct"][0] == pytest.approx(0 if change == "shape" else -13, abs=2)
    verdict = check_drift(drift)
    assert not verdict.passed
    assert "Retrain ERCO" in verdict.message
    assert "PJM" not in verdict.message


@pytest.mark.parametrize("until", ["2017-12", "2018-02"])
def test_training_years_and_a_few_weeks_are_not_scored(models, demand, weather, until):
    drift = model_drift(models, 2 * demand.loc[:until], weather)
    assert not drift["retrain"].any()
    assert "unknown" in check_drift(drift).message
