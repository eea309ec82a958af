"""Whole runs on the record, with tiny models of three BAs."""

import numpy as np
import pandas as pd
import pytest

import foretell
import foretell_data
from foretell import regions
from foretell.scenarios import Partition
from foretell.territory.table import embedded_territory
from project_builders import (
    COMPACT,
    HOT,
    MILD,
    TINY_MODEL,
    built,
    copy_project,
    edit_settings,
    write_gcam,
    write_settings,
)
from weather_builders import county_days, write_table

pytestmark = pytest.mark.slow

SETTINGS = {
    "balancing_authorities": ["ERCO", "FPL", "PJM"],
    "model": TINY_MODEL | {"epochs": 20},
    "outputs": dict.fromkeys(COMPACT, "none"),
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    config = write_settings(tmp_path_factory.mktemp("record"), **SETTINGS)
    foretell.run(config, weather_years=[1989, 1990, 2019], jobs=1)
    return config


@pytest.fixture
def config(finished, tmp_path):
    return copy_project(finished, tmp_path / "copy")


def energy_twh(projection, ba):
    return projection["ba_load_mwh"].sel(ba=ba).sum().item() / 1e6


def test_reconstructed_years_are_labelled_and_wrfs_own_hours_are_used(finished):
    results = foretell.open_results(finished)
    assert results.reconstructed_years(HOT, 2050) == [1989, 1990]
    assert any("reconstructed" in each for each in results.manifest(HOT, 2050)["stand_ins"])
    winter = results.planning_peaks(HOT, 2050).query("region == 'ERCO' and season == 'winter'")
    assert "colder than any in training" in winter["note"].item()


def test_another_climate_and_year_predict_no_weather_year_again(config):
    foretell.run(config, scenarios=MILD, years=2080, weather_years=[1989, 1990, 2019], jobs=1)
    results = foretell.open_results(config)
    first, second = (
        results.stored(Partition(*run))["weather_year_load"].record
        for run in ((HOT, 2050), (MILD, 2080))
    )
    assert first.version() == second.version()
    assert not built(foretell.run(config, jobs=1))


def test_historic_runs_for_any_year_of_the_record(config):
    projection = foretell.project("historic", 1989, config)
    assert "reconstructed" in projection.attrs["stand_ins"]
    december = projection["ba_load_mwh"].sel(ba="ERCO", time_utc="1989-12")
    assert december.idxmax().dt.day in (22, 23)


def test_the_ensemble_opens_where_the_own_year_is_taken_from_the_weather_years(config):
    foretell.run(config, scenarios="historic", years=1989, weather_years=1989, jobs=1)
    run = {"scenario": "historic", "year": 1989, "weather_year": 1989}
    lazy = foretell.open_ensemble(config)["ba_load_mwh"].sel(ba="ERCO", **run)
    own = foretell.open_results(config).projection("historic", 1989)["ba_load_mwh"].sel(ba="ERCO")
    np.testing.assert_allclose(lazy, own)
    assert (lazy["time_utc"].values == own["time_utc"].values).all()


def test_a_users_days_add_a_year(config):
    days = pd.date_range("2024-01-01", "2024-12-31")
    warmer_k = np.where(days == "2024-08-06", 8.0, 0)
    write_table(config.with_name("days.csv"), county_days(regions.states().index, days, warmer_k))
    with pytest.raises(foretell.InputError, match="the record has 1980"):
        foretell.project("historic", 2024, config)
    edit_settings(config, inputs={"daily_weather": "days.csv"})
    load = foretell.project("historic", 2024, config)["ba_load_mwh"].sel(ba="PJM")
    assert load.idxmax().dt.strftime("%m-%d") == "08-06"


def test_warming_changes_energy_under_stand_in_targets_alone(config):
    today = {"now": {"climate": "today", "population": "ssp3"}}
    edit_settings(config, custom_scenarios=today)
    hot, mild, now = (foretell.project(name, 2080, config) for name in (HOT, MILD, "now"))
    assert energy_twh(hot, "FPL") > 1.03 * energy_twh(mild, "FPL") > 1.04 * energy_twh(now, "FPL")
    for name in (HOT, "now"):
        write_gcam(config.with_name("gcam"), name)
    edit_settings(config, inputs={"gcam": "gcam"})
    hot, now = (foretell.project(name, 2080, config) for name in (HOT, "now"))
    assert energy_twh(hot, "FPL") == pytest.approx(energy_twh(now, "FPL"))


def test_county_means_give_the_load_that_im3s_means_of_the_same_hours_give(config):
    sample = foretell_data.path("sample/ba_history_2016_2019.parquet")
    hours = pd.read_parquet(sample, filters=[("ba", "==", "PJM")]).query("time_utc.dt.year == 2019")
    stamps = (hours["time_utc"].dt.tz_localize(None) + pd.DateOffset(years=31)).rename("Time_UTC")
    means = hours.drop(columns=["ba", "time_utc", "demand_mwh"]).set_index(stamps).astype(float)
    folder = config.parent
    write_table(folder / "ba/PJM_WRF_Hourly_Mean_Meteorology_2050.csv", means.reset_index())
    counties = embedded_territory().query("ba == 'PJM'")["county_fips"]
    by_county = (means / 0.9901).reset_index().merge(counties.rename("FIPS"), how="cross")
    by_county.to_parquet(folder / "counties_2050.parquet")

    def peak_mwh(weather, **settings):
        inputs = {"future_weather": weather}
        edit_settings(config, balancing_authorities=["PJM"], inputs=inputs, **settings)
        return foretell.project(HOT, 2050, config)["ba_load_mwh"].max().item()

    foretell.run(config, weather_years="none", jobs=1)
    assert peak_mwh("counties_2050.parquet") == pytest.approx(peak_mwh("ba"), rel=0.001)
    apart = {"methods": {"one_weather_footing": False}}
    assert peak_mwh("counties_2050.parquet", **apart) > 1.05 * peak_mwh("ba", **apart)
