"""Filling holes, warming observed years, and choosing the year to replay."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from foretell.errors import DataNote, InputError, collect_notes
from foretell.weather import replay, warming_k, whole_year
from foretell.weather.checks import check_weather_plausible
from foretell.weather.filling import is_usable
from foretell.weather.scenario_years import own_year, replay_base, replayed_year, warmed_year
from foretell.weather.warming import warming_since_k
from weather_builders import related_weather

TRUTH = related_weather()
HOT = "rcp85hotter"


def with_hole(weather, first, hours, bas=("PJM",)):
    stamps = pd.date_range(first, periods=hours, freq="h")
    return weather.where(~(weather["time_utc"].isin(stamps) & weather["ba"].isin(bas)))


@pytest.mark.parametrize(
    ("first", "hours"), [("2019-01-01", 170), ("2019-07-01", 1700), ("2019-12-31 22:00", 2)]
)
def test_a_hole_is_filled_from_bas_that_are_not_projected_and_is_counted(first, hours):
    holed = with_hole(TRUTH, first, hours)
    with pytest.warns(DataNote, match=f"{hours:,} missing BA-hours of 2019"):
        year = own_year(holed, 2019, ["PJM"])
    assert year.filled[["ba", "first_utc", "hours"]].values.tolist() == [
        ["PJM", pd.Timestamp(first, tz="UTC"), hours]
    ]
    errors_k = (year.hours["T2"] - TRUTH["T2"]).values
    assert 0 < np.count_nonzero(errors_k) <= hours
    assert np.abs(errors_k).max() < (0.6 if hours > 2 else 2.5)
    assert check_weather_plausible(year.hours).passed
    assert int(holed["T2"].isnull().sum()) == hours, "the weather of training keeps its holes"


def test_a_lone_ba_has_only_short_holes_filled():
    alone = TRUTH[["T2"]].sel(ba=["PJM"])
    with collect_notes():
        year = own_year(with_hole(alone, "2019-07-01 13:00", 12), 2019, ["PJM"])
    # A straight line would miss the afternoon by 4 K.
    assert np.abs(year.hours["T2"] - alone["T2"]).max() < 2
    assert not is_usable(with_hole(alone, "2019-07-01", 25), 2019, ["PJM"])
    with pytest.raises(InputError, match=r"8,735 of 8,760 hours for PJM.*another BA's"):
        own_year(with_hole(alone, "2019-07-01", 25), 2019, ["PJM"])


def test_over_a_fifth_of_a_year_is_not_filled():
    holed = with_hole(TRUTH, "2019-03-01", 1760)
    assert is_usable(holed, 2019, ["ERCO"]) and not is_usable(holed, 2019, ["PJM"])
    with pytest.raises(InputError, match=r"7,000 of 8,760 hours for PJM.*up to 20%"):
        own_year(holed, 2019, ["ERCO", "PJM"])
    with pytest.raises(InputError, match="absent for ISNE"):
        own_year(TRUTH, 2019, ["ERCO", "ISNE"])


def test_a_variable_that_a_ba_lacks_is_no_hole():
    weather = TRUTH.assign(GLW=TRUTH["GLW"].where(TRUTH["ba"] != "PJM"))
    assert own_year(weather, 2019, ["ERCO", "PJM"]).filled.empty
    assert "GLW" not in own_year(weather, 2019, ["PJM"]).hours


def test_warmed_years_keep_their_calendars_and_their_differences():
    history = related_weather(2016, 2017)
    for year, hours in ((2016, 8784), (2017, 8760)):
        warmed = warmed_year(history, year, ["PJM"], HOT, 2050, [2016, 2017])
        rise_k = warmed.hours["T2"] - history["T2"]
        assert (rise_k.size, warmed.warming_k) == (hours, 2.86)
        np.testing.assert_allclose(rise_k, 2.86, atol=1e-4)
        assert "not a climate model" in warmed.stand_in


def test_a_record_of_the_2020s_is_not_warmed_twice():
    assert warming_since_k(HOT, 2050, [1980, 2019]) == 2.86
    assert warming_since_k(HOT, 2050, [2019, 2020]) == pytest.approx(2.86 - 1.30 / 2)
    assert warming_since_k(HOT, 2024, [2021, 2024]) == 0


def test_2019_is_replayed_where_the_history_has_it():
    history = related_weather(2018, 2020)
    year = replayed_year(replay_base(history, ["PJM"]), ["PJM"], HOT, 2050)
    expected = replay(whole_year(history, 2019, ["PJM"]), 2050, warming_k(HOT, 2050))
    xr.testing.assert_identical(year.hours, expected)
    assert year.stand_in == "Weather: 2019 replayed and warmed, not a climate model's output"


def test_else_the_latest_whole_year_is_with_the_variables_that_it_has():
    history = with_hole(related_weather(2021, 2023)[["T2", "WSPD"]], "2023-11-01", 1464)
    year = replayed_year(replay_base(history, ["PJM"]), ["PJM"], HOT, 2050)
    assert (list(year.hours), year.warming_k) == (["T2", "WSPD"], 1.56)
    assert "2022 replayed" in year.stand_in
    np.testing.assert_allclose(year.hours["T2"][:, 0], history["T2"].loc["2022", "PJM"] + 1.56)


def test_without_a_whole_year_the_sample_is_replayed():
    with pytest.warns(DataNote, match="uses the sample's 2019"):
        base = replay_base(TRUTH.isel(time_utc=slice(5000)), ["PJM"])
    assert dict(base.sizes) == {"time_utc": 8760, "ba": 54}
