"""From TELL's forcing archive to results, on a mock of the tree that TELL's own code opens."""

import pandas as pd
import pytest

import foretell_data
from fetch_server import FORCING, zipped
from foretell import open_results
from foretell.hours import as_naive, year_hours
from foretell.settings.loading import load_settings
from project_builders import TINY_MODEL, write_gcam, write_settings

SCENARIO, YEARS = "rcp85hotter_ssp5", (2039, 2059, 2079, 2099)
WEATHER = "{}/{}_WRF_Hourly_Mean_Meteorology_{}.csv"


def publish(server, weather=lambda year: "", gcam="", population=""):
    folders = dict.fromkeys((2018, 2019), "historical_weather")
    folders |= dict.fromkeys(YEARS, f"future_weather/{SCENARIO}")
    files = {
        WEATHER.format(folder, ba, year): weather(year)
        for year, folder in folders.items()
        for ba in ("ERCO", "NBSO", "OVEC", "SEPA")
    }
    files[f"sample_gcam_usa_data/electricity_demand_{SCENARIO}.csv"] = gcam
    for ssp in (3, 5):
        files[f"sample_population_projections/ssp{ssp}_county_population.csv"] = population
    members = {f"sample_forcing_data/{name}": text for name, text in files.items()}
    members |= {"__MACOSX/{}/._{}".format(*name.rsplit("/", 1)): "\0" for name in members}
    server.publish_on_zenodo(*FORCING, zipped(members))


def test_the_settings_are_given_the_archives_scenario_and_years(server, cli):
    publish(server)
    assert cli("fetch", "tell-forcing").exit_code == 0
    settings = load_settings()
    assert (settings.scenarios, settings.years) == ((SCENARIO,), YEARS)


def test_the_users_own_choice_stays_and_is_said_not_to_fit(server, cli, tmp_path):
    publish(server)
    write_settings(tmp_path, years=[2050])
    assert "the settings ask for more" in cli("fetch", "tell-forcing").output
    assert (load_settings().scenarios, load_settings().years) == ((SCENARIO,), (2050,))


def test_with_the_users_own_weather_the_run_is_left_alone(server, cli, tmp_path):
    publish(server)
    before = load_settings(write_settings(tmp_path, inputs={"future_weather": "mine"}))
    assert cli("fetch", "tell-forcing").exit_code == 0
    assert (load_settings().scenarios, load_settings().years) == (before.scenarios, before.years)


@pytest.mark.slow
def test_what_was_fetched_runs(server, cli, tmp_path):
    history = pd.read_parquet(
        foretell_data.path("sample/ba_history_2016_2019.parquet"), filters=[("ba", "==", "ERCO")]
    )
    history[["ba", "time_utc", "demand_mwh"]].to_parquet(tmp_path / "demand.parquet")
    observed = history[history["time_utc"].dt.year == 2019][["T2", "Q2", "SWDOWN", "GLW", "WSPD"]]

    def weather(year):
        return observed.set_axis(as_naive(year_hours(year))).to_csv(index_label="Time_UTC")

    gcam = write_gcam(tmp_path / "made", SCENARIO).read_text()
    population = foretell_data.path("sample/ssp3_county_population.csv").read_text()
    publish(server, weather, gcam, population)
    config = write_settings(
        tmp_path,
        inputs={"demand": "demand.parquet"},
        balancing_authorities=["ERCO"],
        model=TINY_MODEL,
        outputs={"ba": "none", "state": "none", "county": "none"},
    )
    assert cli("fetch", "tell-forcing").exit_code == 0
    result = cli("run")
    assert result.exit_code == 0, result.output
    assert open_results(config).finished() == [(SCENARIO, year) for year in YEARS]
    assert "replayed" not in result.output
