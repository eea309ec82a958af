"""One target year over many weather years, as whole runs."""

import json

import numpy as np
import pandas as pd
import pytest

import foretell
from foretell.runs.rechecking import recheck
from foretell.scenarios import Partition
from foretell.settings.loading import load_settings
from foretell.stages import STAGES
from project_builders import (
    COMPACT,
    FEW_BAS,
    HOT,
    TINY_MODEL,
    copy_project,
    edit_settings,
    hashes,
    project_with_loads,
    project_with_models,
    write_loads,
    write_settings,
)

TABLES = ("weather_years.csv", "planning_peaks.csv", "extreme_events.csv")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    outputs = COMPACT | {"state": "none"}
    config = project_with_models(tmp_path_factory.mktemp("years"), outputs=outputs)
    foretell.run(config, weather_years="2018:2019", jobs=1)
    return config


@pytest.fixture
def config(finished, tmp_path):
    return copy_project(finished, tmp_path / "copy")


def folder_of(config):
    return config.parent / "outputs" / HOT / "2050"


def state_energy_twh(config):
    table = pd.read_csv(folder_of(config) / TABLES[0]).query("level == 'state'")
    return table.pivot(index="region", columns="weather_year", values="energy_twh").dropna()


def test_the_mean_meets_the_target_and_every_file_is_in_the_manifest(finished):
    results = foretell.open_results(finished)
    target_twh = results.projection(HOT, 2050)["target_twh"].to_series()
    energy = state_energy_twh(finished)
    np.testing.assert_allclose(energy.mean(axis="columns"), target_twh[energy.index], atol=1e-5)
    assert abs(energy.loc["TX", 2018] / energy.loc["TX", 2019] - 1) > 1e-4
    manifest = json.loads((folder_of(finished) / "manifest.json").read_text())
    assert manifest["weather_years"] == [2018, 2019]
    assert manifest["files"].keys() == hashes(folder_of(finished)).keys() - {"manifest.json"}
    assert {*TABLES, "TELL_State_Summary_Data_2018_Scaled_2050.csv"} <= manifest["files"].keys()
    planning = pd.read_csv(folder_of(finished) / TABLES[1]).dropna(subset="highest_mwh")
    assert planning["one_in_10_mwh"].isna().all()
    assert not results.stale()  # though the years came from a flag


def test_each_year_keeps_its_calendar_in_files_ensemble_and_exports(finished, tmp_path):
    hours = pd.read_parquet(next(folder_of(finished).glob("*Balancing*_2018_Scaled_2050.parquet")))
    erco = hours[hours["BA_Code"] == "ERCO"]
    assert set(erco["Time_UTC"].dt.year) == {2018}
    lazy = (
        foretell.open_ensemble(finished)["ba_load_mwh"].sel(ba="ERCO", weather_year=2018).squeeze()
    )
    np.testing.assert_allclose(lazy, erco["Scaled_TELL_BA_Load_MWh"], rtol=1e-6)
    assert lazy["time_utc"].values[0] == np.datetime64("2018-01-01")
    out = tmp_path / "load.csv"
    foretell.export(None, finished, level="ba", regions="ERCO", weather_years=2018, out=out)
    np.testing.assert_allclose(pd.read_csv(out)["ERCO"], lazy, rtol=1e-6)


@pytest.mark.slow
def test_adding_a_year_computes_that_years_load_alone(tmp_path):
    def computed(years):
        foretell.run(config, weather_years=years, jobs=1)
        stored = foretell.open_results(config).stored(Partition(HOT, 2050))
        return stored["weather_year_load"].record.metadata["computed"]

    settings = {"balancing_authorities": FEW_BAS, "outputs": dict.fromkeys(COMPACT, "none")}
    config = write_settings(tmp_path / "a", model=TINY_MODEL, **settings)
    assert computed("2017:2018") == [2017, 2018]
    assert computed("2016:2018") == [2016]
    incremental = hashes(tmp_path / "a/outputs")
    foretell.run(config, weather_years="2016:2018", select=["weather_year_load"], jobs=1)
    assert computed("2016:2018") == [2016, 2017, 2018]
    assert hashes(tmp_path / "a/outputs") == incremental
    assert foretell.project("historic", 2016, config).sizes["time_utc"] == 8760


@pytest.mark.slow
def test_one_year_under_each_is_the_setting_weather_year(tmp_path):
    single = project_with_loads(tmp_path / "a", years=[2039], weather_year=2039)
    several = copy_project(single, tmp_path / "b")
    write_loads(several.parent / "loads", HOT, 2041)
    foretell.run(edit_settings(single, years=2050))
    over = {"weather_year": None, "weather_years": [2039, 2041], "weather_scaling": "each"}
    foretell.run(edit_settings(several, years=2050, **over))
    ours, theirs = (hashes(folder_of(each)) for each in (several, single))
    del theirs["manifest.json"]
    assert ours.items() >= theirs.items()
    energy = state_energy_twh(several)
    np.testing.assert_allclose(energy[2039], energy[2041])


def test_years_without_weather_are_refused_with_those_that_there_are(cli, finished):
    result = cli("run", "--config", finished, "--weather-year", "2010:2019")
    assert result.exit_code == 2
    assert "no weather for 2010" in result.stderr
    assert "has 2018, 2019" in result.stderr


@pytest.mark.slow
def test_perturbations_and_releases_know_the_weather_years(config, tmp_path):
    edit_settings(config, perturbations=[{"example": "data_centres", "within_target": True}])
    foretell.run(config, weather_years="all", jobs=1)
    results = foretell.open_results(config)
    base, flat = (
        results.weather_years(HOT, 2050, p).query("region == 'TX'") for p in (False, True)
    )
    np.testing.assert_allclose(flat["energy_twh"], base["energy_twh"])
    assert (flat["peak_mwh"] < base["peak_mwh"]).all()
    release = foretell.release(tmp_path / "v1", config)
    assert {f"outputs/{HOT}/2050/perturbed/{name}" for name in TABLES} <= hashes(release).keys()
    foretell.verify(release, rebuild=True, jobs=1)


@pytest.mark.parametrize(
    ("asset", "file", "check"),
    [
        ("weather_years", TABLES[0], "file_holds_table"),
        ("planning_peaks", TABLES[1], "file_holds_table"),
        ("extreme_events", TABLES[2], "file_holds_table"),
        ("peak_components", "peak_components.csv", "file_holds_table"),
        ("weather_year_hourly", "TELL_State_Summary_Data_2018_Scaled_2050.csv", "files_hold_years"),
    ],
)
def test_a_file_that_lost_a_row_fails_its_check(config, asset, file, check):
    path = folder_of(config) / file
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    settings = load_settings(config, weather_years="2018:2019").with_formats(1)
    results = recheck(settings, STAGES[asset], Partition(HOT, 2050))
    assert [result.name for result in results if not result.passed][:1] == [check]
