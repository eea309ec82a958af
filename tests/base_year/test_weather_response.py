"""What the base year learns from real weather, on made-up load."""

import numpy as np
import pandas as pd
import pytest

from foretell.base_year import warming_energy, weather_response
from foretell.hours import as_utc
from weather_builders import related_weather

WEATHER = related_weather(2021, 2021, ("ERCO", "TVA"))
AIR_K = WEATHER["T2"].to_pandas().set_axis(as_utc(WEATHER.indexes["time_utc"]))
RANGES_K = pd.DataFrame({"lowest": 250.0, "highest": 320.0}, AIR_K.columns)
MODELLED = 1000 + 0 * AIR_K.astype(float)


def fit(observed_mwh):
    return weather_response.fit_response(observed_mwh, MODELLED, WEATHER, RANGES_K)


def with_more_heating(share_per_k):
    return MODELLED * np.exp(share_per_k * (288 - AIR_K).clip(lower=0))


def test_a_stronger_response_to_cold_is_learnt_and_growth_is_not():
    observed = 1.2 * with_more_heating(0.01)
    adjusted = weather_response.apply(MODELLED, WEATHER, fit(observed), RANGES_K)
    is_cold, is_warm = AIR_K["TVA"] < 277, AIR_K["TVA"] > 292
    lift, wanted = (
        mwh["TVA"][is_cold].mean() / mwh["TVA"][is_warm].mean() for mwh in (adjusted, observed)
    )
    assert 1 + 0.6 * (wanted - 1) < lift < wanted
    assert adjusted["TVA"][is_warm].mean() == pytest.approx(1000, rel=0.03)


def test_hours_of_load_shed_are_not_learnt_from():
    shed = MODELLED.copy()
    shed.loc["2021-02-15":"2021-02-19"] *= 0.75
    largest = fit(shed).abs().max(axis="columns")
    assert largest["ERCO"] < 1e-6 < 1e-3 < largest["TVA"]  # which shed none on those days


def test_a_ba_with_few_hours_keeps_its_models_response():
    response = fit(with_more_heating(0.01).assign(TVA=MODELLED["TVA"][:100]))
    assert list(response.index) == ["ERCO"]
    assert weather_response.apply(MODELLED, WEATHER, response, RANGES_K)["TVA"].eq(1000).all()


def test_a_response_far_from_the_models_fails_its_check():
    response = weather_response.fitted_response(2024)
    assert len(response) > 45 and weather_response.check_response(response).passed
    response = response.copy()
    response.loc["TVA", "heating/mean"] = 0.5
    verdict = weather_response.check_response(response)
    assert not verdict.passed and "TVA" in verdict.message


def test_no_year_after_the_base_year_is_learnt_from():
    assert weather_response.fitted_response(2019).empty
    assert not weather_response.fitted_response(2021).equals(weather_response.fitted_response(2023))


@pytest.mark.parametrize(("share_per_k", "passes"), [(0.02, True), (0.2, False)])
def test_warming_changes_energy_and_too_much_fails_its_check(share_per_k, passes):
    def predict(weather):
        return np.exp(share_per_k * (weather["T2"].to_pandas() - 288))

    response = warming_energy.warming_response(predict, WEATHER)
    np.testing.assert_allclose(response["3.5"], 3 * share_per_k, rtol=0.2)
    assert warming_energy.check_warming_response(response).passed == passes
