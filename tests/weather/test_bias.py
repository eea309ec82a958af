import numpy as np
import pytest

from foretell.errors import DataNote, InputError, collect_notes
from foretell.weather.bias import (
    as_training_source,
    check_same_source,
    climatology,
    correct_weather,
)
from foretell.weather.checks import check_weather_plausible
from foretell.weather.warming import warm
from weather_builders import related_weather

HISTORY = related_weather(2017, 2018)
TRAINING = climatology([HISTORY])
LATER = related_weather(2021, 2021, seed=1)
HOT = "rcp85hotter"


def test_another_year_of_the_same_source_passes_and_is_left_alone():
    assert check_same_source(climatology([LATER]), TRAINING).passed
    assert as_training_source(LATER, TRAINING) is LATER


@pytest.mark.parametrize(
    ("other", "finding"),
    [
        (LATER.assign(T2=LATER["T2"] - 5 * (LATER["ba"] == "PJM")), "mean temperature in PJM (-"),
        (LATER.shift(time_utc=-5), "the daily cycle"),
        (LATER.assign(WSPD=LATER["WSPD"] * 3.6), "WSPD in"),
        (LATER.assign(Q2=LATER["Q2"] / 2), "Q2 in"),
        (LATER.drop_vars("GLW"), "lacking GLW"),
        (LATER.assign_coords(ba=["AVA", "SC", "SRP"]), "no BA in common"),
    ],
)
def test_another_source_fails_by_what_differs(other, finding):
    verdict = check_same_source(climatology([other]), TRAINING)
    assert not verdict.passed
    assert finding in verdict.message


def test_warming_is_not_taken_for_another_source_and_survives_correction():
    future = warm(related_weather(2095, 2095, seed=1), 6.58)
    source = climatology([future])
    assert not check_same_source(source, TRAINING).passed
    assert check_same_source(source, TRAINING, HOT).passed
    too_hot = warm(future, 6)
    assert not check_same_source(climatology([too_hot]), TRAINING, HOT).passed
    for climate, expected in ((HOT, HISTORY["T2"].mean() + 6.58), ("mine", too_hot["T2"].mean())):
        with collect_notes() as notes:
            corrected = correct_weather(too_hot, climatology([too_hot]), TRAINING, climate)
        assert float(corrected["T2"].mean()) == pytest.approx(float(expected), abs=0.05)
        assert any("not known" in note for note in notes) == (climate == "mine")


def test_correction_undoes_a_known_bias_and_estimates_what_is_lacking():
    hour, day = HISTORY["time_utc"].dt.hour, HISTORY["time_utc"].dt.dayofyear
    bias_k = -4 + 2 * np.cos(2 * np.pi * hour / 24) + 3 * np.sin(2 * np.pi * day / 365)
    other = HISTORY[["T2", "WSPD"]].assign(
        T2=1.2 * HISTORY["T2"] - 58 + bias_k, WSPD=2 * HISTORY["WSPD"]
    )
    with pytest.warns(DataNote, match="Q2, SWDOWN, GLW estimated"):
        corrected = as_training_source(other, TRAINING)
    errors = np.abs(corrected - HISTORY).mean()
    assert errors["T2"] < 0.15 and errors["WSPD"] < 1e-3 and errors["GLW"] < 2
    assert check_weather_plausible(corrected).passed
    assert check_same_source(climatology([corrected]), TRAINING).passed


def test_years_that_are_corrected_one_by_one_keep_their_difference():
    years = [warm(related_weather(year, year), k) for year, k in ((2021, -6), (2022, -4))]
    source = climatology(iter(years))
    with collect_notes():
        cool, hot = (correct_weather(year, source, TRAINING)["T2"].values for year in years)
    np.testing.assert_allclose(hot - cool, 2, atol=0.3)


def test_a_few_days_make_no_climate():
    with pytest.raises(InputError, match="at least 10 days"):
        climatology([LATER.isel(time_utc=slice(100))])
