"""The embedded record: its hours, its local weather, its trend and its checks."""

from dataclasses import replace

import numpy as np
import pytest

from foretell import regions
from foretell.errors import InputError
from foretell.weather import reconstructed_weather
from foretell.weather.checks import check_weather_plausible
from foretell.weather.record import fitted
from foretell.weather.record.days import WeatherRecord, check_plausible_days, check_whole_years
from foretell.weather.regional_warming import national_warming_k
from foretell.weather.scenario_years import detrended_year, own_year


@pytest.fixture(scope="module")
def record():
    return WeatherRecord.read()


@pytest.fixture(scope="module")
def states():
    return reconstructed_weather(2021, "state")


def test_a_year_has_every_hour_of_every_ba_and_is_labelled():
    weather = reconstructed_weather(1980)
    assert dict(weather.sizes) == {"time_utc": 8784, "ba": 54}
    assert check_weather_plausible(weather).passed and not weather.to_array().isnull().any()
    assert weather.attrs["origin"].startswith("reconstructed")
    on_im3_footing = WeatherRecord.read().hours(1980, ["PJM"])
    assert (weather["T2"] - on_im3_footing["T2"]).mean() == pytest.approx(2.8, abs=0.1)


@pytest.mark.parametrize(("year", "level"), [(1979, "ba"), (2024, "ba"), (2000, "county")])
def test_what_the_record_lacks_is_refused(year, level):
    with pytest.raises(InputError, match=r"1980-2023|ba, state or subregion"):
        reconstructed_weather(year, level)


@pytest.mark.parametrize(
    ("ba", "day", "most_c"),
    [("ERCO", "1989-12-23", -12), ("ERCO", "2021-02-16", -11), ("PJM", "1994-01-19", -22)],
)
def test_famous_cold_days_are_as_cold_as_they_were(record, ba, day, most_c):
    air_k = record.hours(int(day[:4]), [ba])["T2"].sel(ba=ba)
    assert air_k.min() == air_k.sel(time_utc=day).min() < 273.15 + most_c


def test_states_differ_within_a_ba_as_their_normals_do(states):
    january_c = states["T2"].sel(time_utc="2021-01").mean("time_utc").to_series() - 273.15
    assert january_c[["MN", "LA"]].tolist() == pytest.approx([-6, 11], abs=2)  # both in MISO
    assert states.sizes["state"] == 49 and not states.to_array().isnull().any()
    assert states["T2"].sel(state="TX").idxmin().dt.strftime("%m-%d") == "02-16"


def test_local_sunshine_has_its_level_and_its_noon(states):
    kwh_a_day = states["SWDOWN"].mean("time_utc").to_series() * 24 / 1000
    assert kwh_a_day[["AZ", "NY", "WA"]].tolist() == pytest.approx([5.7, 3.7, 3.5], abs=0.4)
    brightest = states["SWDOWN"].groupby("time_utc.hour").mean().idxmax("hour").to_series()
    assert brightest[["MA", "CA"]].tolist() == [17, 20]


def test_subregions_have_weather_of_their_own():
    winter_k = reconstructed_weather(2014, "subregion")["T2"].sel(time_utc="2014-01")
    assert set(winter_k.indexes["subregion"]) == set(regions.subregions().index)
    mean_k = winter_k.mean("time_utc").to_series()
    assert mean_k["NYIS-ZONJ"] - mean_k["NYIS-ZOND"] > 5  # the city, and the far north


def test_the_climate_of_today_follows_the_records_trend(record):
    states = fitted.places_of("state", record.high_k.columns)
    mean_k = ((record.high_k + record.low_k) / 2).loc["1980":"2023", states].mean(axis="columns")
    yearly_k = mean_k.groupby(mean_k.index.year).mean()
    per_year_k = national_warming_k("today", 2050, 2024) - national_warming_k("today", 2050, 2023)
    assert per_year_k == pytest.approx(np.polyfit(yearly_k.index, yearly_k, 1)[0], abs=0.005)


def test_detrended_years_are_draws_from_one_climate(record):
    def trend_k_per_decade(years):
        return 10 * np.polyfit(fitted.YEARS, [each.hours["T2"].mean() for each in years], 1)[0]

    bas = ["ERCO", "ISNE"]
    years = [own_year(record.hours(year, bas), year, bas) for year in fitted.YEARS]
    assert trend_k_per_decade(years) > 0.25
    detrended = [detrended_year(year, record.trend_k_per_year, 0) for year in years]
    assert abs(trend_k_per_decade(detrended)) < 0.04


def test_a_year_far_from_normal_fails_its_check(record):
    assert check_plausible_days(record).passed
    high_k = record.high_k.copy()
    high_k.loc["1990", "ba/TVA"] += 12
    verdict = check_plausible_days(replace(record, high_k=high_k))
    assert not verdict.passed and "ba/TVA in 1990" in verdict.message


def test_a_missing_day_fails_its_check_and_its_year_is_refused(record):
    assert check_whole_years(record, fitted.YEARS, regions.modelled_bas()).passed
    holed = replace(record, low_k=record.low_k.drop("1990-06-01"))
    verdict = check_whole_years(holed, fitted.YEARS, ["TVA"])
    assert not verdict.passed and "1990 for TVA" in verdict.message
    with pytest.raises(InputError, match="lacks days of 1990"):
        holed.hours(1990, ["TVA"])
