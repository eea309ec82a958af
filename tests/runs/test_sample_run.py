"""Whole runs on the embedded sample."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import foretell
from project_builders import HOT, MILD, built, edit_settings, hashes


@pytest.fixture
def config(quick_project, tmp_path):
    """A copy of the finished run, free to change."""
    shutil.copytree(quick_project.parent, tmp_path / "moved")
    return tmp_path / "moved" / quick_project.name


def test_outputs_cover_every_region_and_agree(quick_project):
    folder = quick_project.parent / "outputs" / HOT / "2050"
    bas = pd.read_csv(folder / "TELL_Balancing_Authority_Hourly_Load_Data_2050_Scaled_2050.csv")
    states = pd.read_csv(folder / "TELL_State_Hourly_Load_Data_2050_Scaled_2050.csv")
    summary = pd.read_csv(folder / "TELL_State_Summary_Data_2050_Scaled_2050.csv")
    assert (len(bas), len(states), len(summary)) == (54 * 8760, 49 * 8760, 49)
    np.testing.assert_allclose(
        bas.groupby("Time_UTC")["Scaled_TELL_BA_Load_MWh"].sum(),
        states.groupby("Time_UTC")["Scaled_TELL_State_Load_MWh"].sum(),
        rtol=1e-6,
    )
    state_twh = states.groupby("State_Name")["Scaled_TELL_State_Load_MWh"].sum() / 1e6
    np.testing.assert_allclose(
        state_twh[summary["State_Name"]], summary["GCAM_USA_Load_TWh"], atol=1e-4
    )
    # The outlook over 2024, and what warming adds to it.
    assert state_twh.sum() == pytest.approx(1.4 * 4173 * 1.02, rel=0.02)


def test_the_manifest_names_inputs_settings_version_and_stand_ins(quick_project):
    folder = quick_project.parent / "outputs" / HOT / "2050"
    manifest = json.loads((folder / "manifest.json").read_text())
    assert manifest["foretell_version"] == foretell.__version__
    assert set(manifest["inputs"]) == {
        *("demand", "weather", "population", "territory"),
        *("warming_pattern", "weather_record", "weather_response", "ssp5_growth"),
    }
    assert manifest["settings"]["model"]["train_years"] == [2018]
    assert [text.split(":")[0] for text in manifest["stand_ins"]] == ["State targets", "Weather"]
    assert manifest["files"] == {n: h for n, h in hashes(folder).items() if n != "manifest.json"}


def test_a_second_year_reuses_the_models_in_a_moved_project(cli, config):
    result = cli("run", "--config", config, "--scenario", HOT, "--year", 2060, "--dry-run")
    assert "load_models" not in result.stdout
    assert f"ba_load            not built yet  [{HOT} 2060]" in result.stdout
    result = cli("run", "--config", config, "--scenario", HOT, "--year", 2060)
    assert result.exit_code == 0
    peak = foretell.hourly_load(foretell.project(HOT, 2060, config), "nation").max().item()
    for expected in (f"{peak:,.0f} MW", "Built 9 assets", "passed", "Stand-in: Weather", "2060\n"):
        assert expected in result.stdout


def test_leap_day_is_a_setting_and_targets_are_met_either_way(config):
    dropped = foretell.project(HOT, 2060, config)
    kept = foretell.project(HOT, 2060, edit_settings(config, leap_day="keep"))
    assert (dropped.sizes["time_utc"], kept.sizes["time_utc"]) == (8760, 8784)
    for projection in (dropped, kept):
        state_twh = projection["state_load_mwh"].sum("time_utc") / 1e6
        np.testing.assert_allclose(state_twh, dropped["target_twh"], rtol=1e-9)


def test_historic_runs_on_observed_weather(config):
    projection = foretell.project("historic", 2019, config)
    assert not projection.attrs["stand_ins"]
    assert "census's for 2019" in foretell.project("historic", 2017, config).attrs["stand_ins"]
    assert float(projection["scaling_factor"].median()) == pytest.approx(1, abs=0.1)


def test_a_weather_year_can_be_scaled_to_another_years_targets(config):
    own = foretell.project(HOT, 2050, config)
    foretell.run(edit_settings(config, weather_year=2030), scenarios=HOT, years=2050)
    assert (
        config.parent / "outputs" / HOT / "2050/TELL_State_Summary_Data_2030_Scaled_2050.csv"
    ).exists()
    mixed = foretell.project(HOT, 2050, config)
    assert set(mixed.indexes["time_utc"].year) == {2030}
    assert mixed["target_twh"].equals(own["target_twh"])


def test_a_custom_scenario_combines_a_climate_and_a_population(config):
    custom = {"mine": {"climate": "rcp45cooler", "population": "ssp3"}}
    mine = foretell.project("mine", 2050, edit_settings(config, custom_scenarios=custom))
    assert mine["ba_load_mwh"].equals(foretell.project(MILD, 2050, config)["ba_load_mwh"])


def test_a_perturbation_retrains_nothing_and_leaves_the_base_files(config):
    before = hashes(config.parent / "outputs")
    for share in (-0.02, -0.03):
        edit_settings(config, perturbations=[{"example": "rooftop_solar", "share_of_load": share}])
        assert built(foretell.run(config, scenarios=HOT, years=2050)) == {
            f"perturbed_load {HOT} 2050",
            "ensemble_table",
        }
    after = hashes(config.parent / "outputs")
    assert before.pop("ensemble.csv") != after.pop("ensemble.csv")
    assert before.items() <= after.items()
    assert {name.rpartition("/")[0] for name in after.keys() - before} == {f"{HOT}/2050/perturbed"}
    base, less = (foretell.project(HOT, 2050, config, perturbed=p) for p in (False, True))
    assert float(less["ba_load_mwh"].sum() / base["ba_load_mwh"].sum()) == pytest.approx(0.97)


def test_evaluate_writes_scores_and_predictions(cli, config, tmp_path):
    result = cli("evaluate", "--config", config, "--out", tmp_path / "scores")
    scores = pd.read_csv(tmp_path / "scores/scores.csv", index_col="ba")
    hours = pd.read_parquet(tmp_path / "scores/predictions.parquet")
    assert list(hours)[:4] == ["ba", "time_utc", "observed_mwh", "predicted_mwh"]
    erco = hours[hours["ba"] == "ERCO"]
    mape_pct = 100 * (erco["predicted_mwh"] / erco["observed_mwh"] - 1).abs().mean()
    assert scores.loc["ERCO", "mape_pct"] == pytest.approx(mape_pct, abs=1e-3)
    assert f"median MAPE {scores['mape_pct'].median():.2f}%" in result.stdout


def test_the_ensemble_opens_lazily_and_gives_any_county(quick_project, monkeypatch):
    results = foretell.open_results(quick_project)
    expected = foretell.hourly_load(results.projection(MILD, 2030), "county", [48201])
    opened, original = [], type(results).projection
    monkeypatch.setattr(
        type(results), "projection", lambda *a: opened.append(a[1:]) or original(*a)
    )
    ensemble = foretell.open_ensemble(quick_project)
    assert ensemble["county_load_mwh"].shape == (2, 2, 8760, 3108)
    harris = ensemble["county_load_mwh"].sel(county=48201, scenario=MILD, year=2030)
    assert not opened
    np.testing.assert_allclose(harris, expected[:, 0])
    assert opened == [(MILD, 2030)]
    assert (harris["time_utc"].values == expected["time_utc"].values).all()
    assert not list(quick_project.parent.rglob("*County*"))


def test_the_ensemble_table_matches_the_hours(quick_project):
    table = pd.read_csv(
        quick_project.parent / "outputs/ensemble.csv", parse_dates=["peak_time_utc"]
    )
    assert table.groupby("level").size().to_dict() == {
        "ba": 4 * 54,
        "subregion": 4 * 74,
        "state": 4 * 49,
        "interconnection": 4 * 3,
        "nation": 4,
    }
    row = table.set_index(["scenario", "year", "level", "region"]).loc[HOT, 2030, "state", "TX"]
    texas = (
        foretell.open_ensemble(quick_project)["state_load_mwh"]
        .sel(scenario=HOT, year=2030, state="TX")
        .load()
    )
    assert row["peak_mwh"] == pytest.approx(texas.max().item(), abs=0.01)
    assert row["peak_time_utc"] == texas["time_utc"].values[texas.values.argmax()]
    assert row["load_factor"] == pytest.approx(texas.mean().item() / texas.max().item(), abs=1e-5)
    assert row["stand_ins"] == "State targets; Weather"
