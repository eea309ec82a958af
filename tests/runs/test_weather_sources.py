"""Whole runs on weather of other years and other sources than the models'."""

import numpy as np
import pandas as pd
import pytest

import foretell
from project_builders import COMPACT, HOT, copy_project, edit_settings, project_with_models

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """ERCO alone, with its weather as one file for each year."""
    folder = tmp_path_factory.mktemp("sources")
    config = project_with_models(folder, balancing_authorities=["ERCO"])
    for year, like in ((1985, 2019), (2018, 2018), (2019, 2019)):
        write_year(folder, "history", year, like)
    inputs = {"demand": "demand.parquet", "weather": "history"}
    foretell.run(edit_settings(config, inputs=inputs, outputs=dict.fromkeys(COMPACT, "none")))
    return config


@pytest.fixture
def config(trained, tmp_path):
    return copy_project(trained, tmp_path / "copy")


def write_year(project, folder, year, like, warmer_k=0.0):
    weather = pd.read_parquet(project / "weather.parquet").query("ba == 'ERCO'").drop(columns="ba")
    hours = weather[weather["time_utc"].dt.year == like].rename(columns={"time_utc": "Time_UTC"})
    hours["Time_UTC"] = (hours["Time_UTC"] + pd.DateOffset(years=year - like)).dt.tz_localize(None)
    (project / folder).mkdir(parents=True, exist_ok=True)
    path = project / folder / f"ERCO_WRF_Hourly_Mean_Meteorology_{year}.csv"
    hours.assign(T2=hours["T2"] + warmer_k).to_csv(path, index=False)


def with_future(config, **changes):
    inputs = {"demand": "demand.parquet", "weather": "history", "future_weather": "future"}
    return edit_settings(config, inputs=inputs, **changes)


def test_historic_reaches_back_on_a_users_weather_with_the_earliest_population(config):
    projection = foretell.project("historic", 1985, config)
    assert set(projection.indexes["time_utc"].year) == {1985}
    assert "census's for 2019 stands in" in projection.attrs["stand_ins"]
    assert 250 < projection["ba_load_mwh"].sum() / 1e6 < 400


def test_years_that_future_weather_lacks_are_observed_ones_warmed(config):
    write_year(config.parent, "future/rcp85hotter", 2041, 2019, warmer_k=2)
    foretell.run(with_future(config, weather_years=[1985, 2019, 2041]), jobs=1)
    results = foretell.open_results(config)
    erco = results.weather_years(HOT, 2050).query("region == 'ERCO'").set_index("weather_year")
    assert erco["stand_in_weather"].to_dict() == {1985: True, 2019: True, 2041: False}
    # The same hours, but those of 1985 have gained the warming that the record shows since.
    assert 1.005 < erco.loc[1985, "energy_twh"] / erco.loc[2019, "energy_twh"] < 1.03
    # With no weather for 2050, the last of them is the partition's own, and is scaled as they are.
    own = results.projection(HOT, 2050)
    assert own.attrs["weather_year"] == 2041
    assert own["ba_load_mwh"].max().item() == pytest.approx(erco.loc[2041, "peak_mwh"])


def test_weather_of_another_source_is_noticed_and_corrected(config):
    peaks_mwh = {}
    edit_settings(config, methods={"bounded_extrapolation": False})
    for bias_k, correct in ((0, True), (7, False), (7, True)):
        write_year(config.parent, "future/rcp85hotter", 2050, 2019, warmer_k=2.5 + bias_k)
        summary = foretell.run(with_future(config, correct_weather=correct), jobs=1)
        assert ("same_weather_source" in summary.warnings) is not correct
        peaks_mwh[bias_k, correct] = foretell.project(HOT, 2050, config)["raw_ba_load_mwh"].max()
    assert peaks_mwh[7, False] > 1.1 * peaks_mwh[0, True]
    np.testing.assert_allclose(peaks_mwh[7, True], peaks_mwh[0, True], rtol=0.03)
