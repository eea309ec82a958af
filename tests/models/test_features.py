import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from foretell.hours import year_hours
from foretell.models.calendar_features import ModelCalendar
from foretell.models.hyperparameters import resolve_hyperparameters
from foretell.models.weather_features import dew_point_k, running_mean, weather_by_ba, weather_rows
from foretell.settings.model import CALENDAR_FEATURES, ModelSettings


def days_flagged(calendar, flags):
    return sorted(set(calendar.local[flags == 1].strftime("%m-%d")))


@given(st.lists(st.floats(240, 320), min_size=1, max_size=400), st.integers(1, 999))
def test_running_mean_is_the_exponential_recursion(values, span):
    mean, expected = np.mean(values[:span]), []
    for value in values:
        mean += (value - mean) * 2 / (span + 1)
        expected.append(mean)
    np.testing.assert_allclose(running_mean(np.float32(values), span), expected, atol=0.02)


def test_past_and_next_means_look_their_own_way(weather):
    own = dict(weather_by_ba(weather.isel(time_utc=slice(200)), ["PJM"])["PJM"])
    own["T2"] = np.float32([280] * 100 + [290] * 100)
    past, ahead = weather_rows(own, ["T2_past_6h", "T2_next_6h"])
    assert past[99] == 280 and 280 < past[100] < 290
    assert 280 < ahead[99] < 290 and ahead[100] == 290


def test_dew_point_matches_a_psychrometric_table():
    # Saturated air at sea level holds 3.79 g/kg at 0 °C and 14.7 g/kg at 20 °C.
    assert dew_point_k(np.array([0.00379, 0.0147])) == pytest.approx([273.15, 293.15], abs=0.15)
    assert np.isfinite(dew_point_k(np.array([0.0]))).all()


def test_holidays_are_the_target_years_own():
    calendar = ModelCalendar(year_hours(2050)[6:], "America/Chicago")
    big, lesser, _ = calendar.rows("holidays")
    assert days_flagged(calendar, big) == ["01-01", "05-30", "07-04", "09-05", "11-24", "12-25"]
    assert {"01-17", "11-25", "12-24", "12-26"} < set(days_flagged(calendar, lesser))


def test_the_hours_around_days_off():
    calendar = ModelCalendar(year_hours(2050)[6:], "America/Chicago")
    rows = pd.DataFrame(calendar.rows("around_days_off").T, calendar.local.floor("h"))
    evening, morning, eve, day_after = (rows[row] for row in rows)
    # 4 July 2050 is a Monday.
    assert evening["2050-07-01 22:00":"2050-07-04 22:00":24].tolist() == [1, 1, 1, 0]
    assert morning["2050-07-02 02:00":"2050-07-06 02:00":24].tolist() == [0, 1, 1, 1, 0]
    assert days_flagged(calendar, eve) == ["05-29", "07-03", "09-04", "11-23", "12-24", "12-31"]
    assert days_flagged(calendar, day_after)[:3] == ["01-02", "05-31", "07-05"]


def test_the_hour_ending_at_local_midnight_belongs_to_the_day_before():
    stamps = pd.date_range("2019-07-05 04:00", periods=2, freq="h", tz="UTC")
    calendar = ModelCalendar(stamps, "America/New_York")
    assert calendar.rows("holidays")[0].tolist() == [1, 0]
    assert calendar.local.hour.tolist() == [23, 0]


@pytest.mark.parametrize(("zone", "days"), [("America/Denver", 238), ("America/Phoenix", 0)])
def test_daylight_saving_follows_the_zone_to_2100(zone, days):
    hours = ModelCalendar(year_hours(2100), zone).rows("daylight_saving").sum()
    assert hours == pytest.approx(days * 24, abs=1)


@pytest.mark.parametrize("name", CALENDAR_FEATURES)
def test_every_calendar_feature_of_the_settings_varies(name):
    rows = ModelCalendar(year_hours(2020), "America/New_York").rows(name)
    assert rows.shape[1] == 8784 and (np.ptp(rows, axis=1) > 0).all()


@pytest.mark.parametrize(
    ("given_settings", "complaint"),
    [
        ({"features": ["T2", "humidity"]}, "'humidity' is not a feature"),
        ({"features": ["T2_past_0h"]}, "is not a feature"),
        ({"features": ["season"]}, "at least one weather feature"),
        ({"hidden_layer_sizes": []}, "at least 1"),
        ({"epochs": 0}, "greater than or equal to 1"),
        ({"per_ba": {"PJM": {"preset": "tell"}}}, "Extra inputs"),
    ],
)
def test_bad_settings_are_refused(given_settings, complaint):
    with pytest.raises(ValidationError, match=complaint):
        ModelSettings(**given_settings)


def test_a_bas_own_settings_beat_the_general_ones_which_beat_the_search():
    settings = ModelSettings(epochs=3, networks=5, per_ba={"PJM": {"epochs": 7}})
    found = {"epochs": 99, "l2_penalty": 0.75}
    pjm, erco = (resolve_hyperparameters(ba, settings, found) for ba in ("PJM", "ERCO"))
    assert (pjm.epochs, erco.epochs, pjm.networks, pjm.l2_penalty) == (7, 3, 5, 0.75)


def test_the_tell_preset_takes_each_bas_published_settings():
    params = resolve_hyperparameters("NEVP", ModelSettings(preset="tell"))
    assert params.hidden_layer_sizes == (499,)
    assert (params.epochs, params.validation_fraction, len(params.features)) == (350, 0.3, 9)
