"""Scenarios with their own load and targets, side by side in one store, on two weather years."""

import json

import pandas as pd
import pytest

import foretell
from foretell.projection import peak_targets
from foretell.projection.county_load import CountyLoad
from foretell.projection.sectors import addition
from project_builders import MILD, built, copy_project, edit_settings, project_with_models

pytestmark = pytest.mark.slow

CAMPUS = {"sector": "data_centres", "regions": ["ERCOT"], "capacity_mw": 2000, "name": "campus"}
CASES = {
    "campus": {"base": "reference", "perturbations": [CAMPUS]},
    "high": {"base": MILD, "stand_in_targets": "outlook_high"},
    "celt": {"base": "reference"},
}
FORECAST = (
    "scenario,ba,year,energy_gwh,summer_peak_mw,winter_peak_mw\ncelt,ISO-NE,2035,127660,{},{}\n"
)
CELT_MW = [26849, 26411]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenarios")
    (folder / "plan.csv").write_text(FORECAST.format(*CELT_MW))
    config = project_with_models(
        folder,
        inputs={"demand": "demand.parquet", "weather": "weather.parquet", "targets": "plan.csv"},
        scenarios=[MILD, "reference", *CASES],
        years=2035,
        custom_scenarios=CASES,
        weather_years="2018:2019",
        outputs={"summary": "csv", "ba": "parquet", "state": "none", "county": "none"},
    )
    foretell.run(config, jobs=1)
    return config


@pytest.fixture
def config(finished, tmp_path):
    return copy_project(finished, tmp_path / "copy")


def parts_twh(config, scenario, region="TX"):
    table = foretell.open_results(config).peak_components(scenario, 2035)
    rows = table[(table["region"] == region) & (table["season"] == "annual")]
    return rows.set_index("component")["energy_twh"]


def test_reference_has_the_outlooks_energy_less_what_roofs_generate(finished):
    plain, reference = (parts_twh(finished, name) for name in (MILD, "reference"))
    assert reference["rooftop_solar"] < -1 and reference[["vehicles", "data_centres"]].min() > 1
    assert reference.sum() == pytest.approx(plain.sum() + reference["rooftop_solar"])
    sectors = reference[["vehicles", "data_centres", "heat_pumps"]].sum()
    assert reference["growth"] == pytest.approx(plain["growth"] - sectors)


def test_cases_stand_side_by_side_and_their_own_load_is_in_their_own_files(finished):
    outputs = finished.parent / "outputs"
    erco = pd.read_csv(outputs / "ensemble.csv").query("level == 'ba' and region == 'ERCO'")
    twh = erco.set_index("scenario")["energy_twh"]
    assert twh["high"] > 1.02 * twh[MILD]
    assert twh["campus"] - twh["reference"] == pytest.approx(17.52)
    reference, campus = (
        pd.read_parquet(next((outputs / name / "2035").glob("*Balancing*"))).query(
            "BA_Code == 'ERCO'"
        )
        for name in ("reference", "campus")
    )
    added_mwh = (campus["Scaled_TELL_BA_Load_MWh"] - reference["Scaled_TELL_BA_Load_MWh"]).values
    assert added_mwh == pytest.approx(2000, abs=0.1)
    assert not (outputs / "campus/2035/perturbed").exists()
    manifest = json.loads((outputs / "campus/2035/manifest.json").read_text())
    assert "Its load includes campus" in manifest["scenario_in_words"]


def test_a_changed_case_rebuilds_no_other(config):
    cases = CASES | {
        "campus": {"base": "reference", "perturbations": [CAMPUS | {"capacity_mw": 9}]}
    }
    summary = foretell.run(edit_settings(config, custom_scenarios=cases), jobs=1)
    assert {name.split()[1] for name in built(summary) if " " in name} == {"campus"}


def test_energy_and_both_peaks_are_met_and_the_levels_agree(finished):
    results = foretell.open_results(finished)
    peaks = results.planning_peaks("celt", 2035).query("region == 'ISNE' and season != 'annual'")
    assert list(peaks["one_in_2_mwh"]) == pytest.approx(CELT_MW, rel=1e-4)
    assert parts_twh(finished, "celt", "ISNE").sum() == pytest.approx(127.66)
    notes = " ".join(results.manifest("celt", 2035)["notes"])
    assert "winter peak is reshaped to the 26,411 MW of plan.csv. The model gave" in notes

    projection = results.projection("celt", 2035, weather_year=2018)
    by_level = [projection[f"{level}_load_mwh"].sum(level).values for level in ("state", "ba")]
    assert by_level[0] == pytest.approx(by_level[1])
    assert CountyLoad.of(projection).energy_mwh().sum() == pytest.approx(by_level[1].sum())
    before_mwh, after_mwh = (
        each["ba_load_mwh"].sel(ba="ISNE").to_series()
        for each in (results.projection("reference", 2035, weather_year=2018), projection)
    )
    assert after_mwh.diff().abs().max() < 2 * before_mwh.diff().abs().max()
    assert after_mwh.corr(before_mwh) > 0.8


@pytest.mark.parametrize(
    ("peaks_mw", "message"),
    [((26849, 60000), "winter peak of 60,000 MW"), ((14000, ""), "summer peak of 14,000 MW")],
)
def test_a_peak_that_no_sensible_shape_meets_is_refused(config, peaks_mw, message):
    (config.parent / "plan.csv").write_text(FORECAST.format(*peaks_mw))
    with pytest.raises(foretell.InputError, match=f"plan.csv.*no sensible shape.*{message}"):
        foretell.run(config, scenarios="celt", jobs=1)


def test_a_peak_target_that_is_missed_fails_its_check(config, monkeypatch):
    sound = peak_targets.swing_mwh
    monkeypatch.setattr(peak_targets, "swing_mwh", lambda *args: 0.9 * sound(*args))
    with pytest.raises(foretell.ForetellError, match="peak_targets_met failed"):
        foretell.run(config, scenarios="celt", select=["weather_years", "planning_peaks"], jobs=1)


def test_the_old_default_leaves_peak_targets_aside(config):
    foretell.run(edit_settings(config, methods={"peak_targets": False}), scenarios="celt", jobs=1)
    assert "peak_target" not in parts_twh(config, "celt", "ISNE")


@pytest.mark.parametrize("asset", ["state_scaling", "weather_years"])
def test_own_load_that_goes_astray_fails_its_checks(config, monkeypatch, asset):
    sound = addition.Addition.__init__

    def to_the_next_area(self, mwh, county_share, area_share, mean_mwh=None):
        sound(self, mwh, county_share, area_share[:, ::-1], mean_mwh)

    monkeypatch.setattr(addition.Addition, "__init__", to_the_next_area)
    with pytest.raises(foretell.ForetellError, match="added_where_served failed"):
        foretell.run(config, scenarios="campus", select=[asset], jobs=1)


def test_a_scenarios_own_sectors_are_checked(config):
    crowded = {"sector": "heat_pumps", "regions": ["Vermont"], "count": 1e6}
    edit_settings(
        config, custom_scenarios=CASES | {"campus": {"base": MILD, "perturbations": [crowded]}}
    )
    with pytest.raises(foretell.ForetellError, match="units_fit failed"):
        foretell.run(config, scenarios="campus", jobs=1)


def test_a_release_of_a_custom_scenario_verifies(cli, config):
    made = cli(
        "release", "--out", config.parent / "cases", "--config", config, "--scenario", "celt"
    )
    assert made.exit_code == 0, made.output
    assert cli("verify", config.parent / "cases").exit_code == 0


def test_all_eight_run_without_a_population_file_and_say_what_follows_2050(cli, tmp_path):
    config = project_with_models(
        tmp_path, outputs={"ba": "none", "state": "none", "county": "none"}
    )
    result = cli("run", "--config", config, "--scenario", "all", "--year", 2070, "--jobs", 1)
    assert result.exit_code == 0 and "follows population alone" in " ".join(result.output.split())
    twh = foretell.open_results(config).ensemble_table().query("level == 'nation'")
    twh = twh.set_index("scenario")["energy_twh"]
    assert len(twh) == 8 and twh["rcp45cooler_ssp5"] > 1.1 * twh[MILD]
