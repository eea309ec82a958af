import numpy as np
import pytest
import xarray as xr

from foretell import regions
from foretell.errors import DataNote, InputError
from foretell.weather import whole_year
from foretell.weather.checks import check_weather_plausible
from foretell.weather.years import complete_years
from weather_builders import made_up_year


def test_a_whole_year_comes_back_for_the_bas_asked_in_their_order():
    two_years = xr.concat([made_up_year(2018), made_up_year(2019)], "time_utc")
    year = whole_year(two_years, 2019, ["PJM", "ERCO"])
    xr.testing.assert_identical(year, made_up_year().sel(ba=["PJM", "ERCO"]))


def test_53_of_54_bas_are_refused_by_name():
    bas = regions.modelled_bas()
    with pytest.raises(InputError, match=r"is absent for SWPP\. "):
        whole_year(made_up_year(bas=[ba for ba in bas if ba != "SWPP"]), 2019, bas)


def test_8000_hours_are_refused():
    with pytest.raises(InputError, match=r"8,000 of 8,760 hours for ERCO.*2019-11-30 08:00"):
        whole_year(made_up_year().isel(time_utc=slice(8000)), 2019, ["ERCO"])


def test_one_missing_value_names_its_ba_and_hour():
    year = made_up_year()
    year["GLW"].loc["2019-07-04 12:00", "PJM"] = np.nan
    with pytest.raises(InputError, match=r"8,759 of 8,760 hours for PJM: .*2019-07-04 12:00"):
        whole_year(year, 2019, ["ERCO", "PJM"])
    assert complete_years(year) == []


def test_another_year_is_refused():
    with pytest.raises(InputError, match="2020 is absent for every BA"):
        whole_year(made_up_year(), 2020, ["ERCO"])


def test_an_absent_leap_day_repeats_the_28th_but_part_of_one_is_a_gap():
    year = made_up_year(2020)
    leap_day = year.sel(time_utc="2020-02-29")["time_utc"].values
    with pytest.warns(DataNote, match="no 29 February"):
        filled = whole_year(year.drop_sel(time_utc=leap_day), 2020, ["ERCO", "PJM"])["T2"]
    np.testing.assert_array_equal(filled.loc["2020-02-29"], year["T2"].loc["2020-02-28"])
    assert complete_years(year.drop_sel(time_utc=leap_day)) == [2020]
    with pytest.raises(InputError, match="8,761 of 8,784"):
        whole_year(year.drop_sel(time_utc=leap_day[1:]), 2020, ["ERCO"])


def test_a_simulation_may_start_at_one_oclock_but_no_later():
    with pytest.warns(DataNote, match="starts at 01:00"):
        filled = whole_year(made_up_year().isel(time_utc=slice(1, None)), 2019, ["ERCO"])
    assert filled["T2"][0, 0] == filled["T2"][1, 0]
    with pytest.raises(InputError, match="8,758 of 8,760"):
        whole_year(made_up_year().isel(time_utc=slice(2, None)), 2019, ["ERCO"])


def test_plausible_weather_passes_despite_missing_hours():
    year = made_up_year()
    year["T2"][:100] = np.nan
    assert check_weather_plausible(year).passed


@pytest.mark.parametrize(
    ("name", "value", "fault"),
    [
        ("T2", 17, "T2 is outside"),
        ("Q2", 8, "Q2 is outside"),
        ("WSPD", -1, "WSPD is outside"),
        ("T2", 290, "T2 never changes"),
        ("SWDOWN", 200, "sun shines at night"),
    ],
)
def test_implausible_weather_fails_by_name(name, value, fault):
    year = made_up_year()
    year[name].loc[:, "PJM"] = value
    verdict = check_weather_plausible(year)
    assert not verdict.passed
    assert fault in verdict.message
    assert "PJM" in verdict.message
    assert "ERCO" not in verdict.message


def test_no_weather_fails():
    assert not check_weather_plausible(made_up_year() * np.nan).passed


def test_each_short_ba_is_named_with_its_own_hours_the_shortest_first():
    year = made_up_year()
    year["T2"].loc["2019-03-01", "ERCO"] = np.nan
    year["T2"].loc["2019-07", "PJM"] = np.nan
    counts = "8,016 of 8,760 hours for PJM, 8,736 of 8,760 hours for ERCO"
    with pytest.raises(InputError, match=counts):
        whole_year(year, 2019, ["ERCO", "PJM"])
