"""The record's figures in docs/validation.md, and the numbers of version 0.2."""

import numpy as np
import pytest

import foretell
import record_protocol as protocol
from foretell.projection.weather_reader import WeatherReader
from foretell.sources.geography.population import embedded_census
from foretell.stages.demand import SAMPLE_HISTORY
from foretell.territory.table import embedded_territory
from foretell.weather import read_historical_weather
from project_builders import HOT, MILD

pytestmark = pytest.mark.slow


def test_a_year_that_was_left_out_of_the_fit_is_reconstructed_with_its_extremes():
    scores = protocol.reconstruction_scores()
    assert scores.pop("rmse_k") <= 1.25
    assert np.abs(list(scores.values())).max() <= 0.5


def test_a_year_on_its_own_weather_is_near_its_observed_demand(shared, protocol_project):
    scores = protocol.own_weather_scores(shared, protocol_project)
    assert scores["median_mape"] <= 3.5 and scores["weighted_mape"] <= 2.7
    assert scores["summer_peak"] <= 2.7 and scores["winter_peak"] <= 4
    assert protocol.february_2021_gw(protocol_project) == pytest.approx(77, rel=0.1)


def test_past_peaks_rise_and_fall_with_the_observed(shared, protocol_project):
    config = protocol_project.config({"weather_years": "2003:2020", "outputs": protocol.NO_FILES})
    foretell.run(config, scenarios="historic", years=2019)
    scores = protocol.past_peak_scores(shared, foretell.open_results(config), 2019)
    assert min(scores["ISNE_summer"], scores["ISNE_winter"]) >= 0.9
    assert scores["ERCO_winter"] >= 0.85


def test_the_planning_peaks_are_passed_about_as_often_as_they_say(shared, protocol_project):
    results = protocol.over_the_record(protocol_project, MILD, 2022)
    shares = protocol.exceedance_scores(protocol.exceedances(shared, results))["share"]
    assert 4 <= shares["summer", "1-in-10"] <= 15 and 4 <= shares["winter", "1-in-10"] <= 20
    assert shares[:, "1-in-2"].between(35, 65).all()
    waves = protocol.coldest_waves(results, MILD, 2022)
    assert {"1983-12", "1985-01", "1989-12", "1994-01"} <= set(waves)


def test_a_hotter_climate_gives_florida_a_higher_peak(protocol_project):
    mild, hot = (
        protocol_project.project(name, 2080)["state_load_mwh"].sel(state="FL").max()
        for name in (MILD, HOT)
    )
    assert hot > 1.03 * mild


def test_real_county_means_come_to_the_samples_temperatures(shared):
    reader = WeatherReader(
        embedded_territory(), {"census": embedded_census()}, None, None, footing="im3"
    )
    air_k = reader.history(sorted((shared / "data/wrf").glob("*County_Mean*")))["T2"].dropna(
        "time_utc", how="all"
    )
    assert air_k.sizes["time_utc"] == 2
    assert abs(air_k - read_historical_weather([SAMPLE_HISTORY])["T2"]).max() < 0.3


def test_the_defaults_of_0_2_give_its_numbers(protocol_project):
    over = {"defaults": "0.2", "weather_years": "all", "outputs": protocol.NO_FILES}
    foretell.run(config := protocol_project.config(over))
    results = foretell.open_results(config)
    nation = foretell.hourly_load(results.projection(HOT, 2050), "nation")
    assert (nation.sum() / 1e6, nation.max()) == pytest.approx((5895.2, 1_139_915), rel=2e-5)
    annual = results.planning_peaks(HOT, 2050).query("level == 'nation' and season == 'annual'")
    assert annual[["weather_years", "one_in_2_mwh"]].iloc[0].tolist() == pytest.approx(
        [4, 1_108_770], rel=2e-5
    )
