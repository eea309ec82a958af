"""What a store says after runs that differ: in perturbations, weather years or assets."""

import base64
import json
import re
import shutil
import warnings
import zlib

import pandas as pd
import pytest

import foretell
from project_builders import (
    HOT,
    built,
    copy_project,
    edit_settings,
    hashes,
    project_with_loads,
    write_gcam,
    write_loads,
)

LOW, HIGH = ({"example": "evening_charging", "annual_twh": twh} for twh in (10, 300))
SUMMARY_ONLY = {"summary": "csv", "ba": "none", "state": "none", "county": "none"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    settings = {"perturbations": [LOW], "outputs": SUMMARY_ONLY, "subregions": False}
    config = project_with_loads(folder, balancing_authorities=["ERCO", "PJM"], **settings)
    for year in (2049, 2051):
        write_loads(folder / "loads", HOT, year)
    for path in folder.glob("loads/*/*/*"):
        if not path.name.startswith(("ERCO", "PJM")):
            path.unlink()
    foretell.run(config, weather_years="2049:2050", jobs=1)
    return config


@pytest.fixture
def config(finished, tmp_path):
    return copy_project(finished, tmp_path / "copy")


def output(config, name):
    return config.parent / "outputs" / HOT / "2050" / name


def manifest(config, folder="."):
    return json.loads(output(config, f"{folder}/manifest.json").read_text())


def stale_years(config):
    return set(pd.read_csv(config.parent / "outputs/ensemble.csv").query("stale")["year"])


def in_report(config):
    """What the report holds of its first run."""
    packed = re.search(r'id="detail-\d+">(\S+)', foretell.report(config).read_text("utf-8"))[1]
    return json.loads(zlib.decompress(base64.b64decode(packed)))


def no_notes():
    return warnings.catch_warnings(action="error", category=foretell.DataNote)


def test_an_edited_perturbation_makes_its_peaks_stale_and_no_others(config):
    with no_notes():
        before = foretell.open_results(config).planning_peaks(HOT, 2050, perturbed=True)
    results = foretell.open_results(edit_settings(config, perturbations=[HIGH]))
    with pytest.warns(foretell.DataNote, match="Stale"):
        assert results.planning_peaks(HOT, 2050, perturbed=True).equals(before)
    with no_notes():
        results.planning_peaks(HOT, 2050)
    foretell.run(config, select=["state_summary"], jobs=1)
    assert not output(config, "perturbed/manifest.json").exists()
    foretell.run(config, jobs=1)
    with no_notes():
        after = results.planning_peaks(HOT, 2050, perturbed=True)
    assert after["highest_mwh"].max() > before["highest_mwh"].max()
    assert "planning_peaks.csv" in manifest(config, "perturbed")["files"]


def test_a_removed_perturbation_takes_its_peaks_and_its_manifest_with_it(config):
    results = foretell.open_results(edit_settings(config, perturbations=[]))
    with pytest.warns(foretell.DataNote, match="no longer set"):
        assert results.planning_peaks(HOT, 2050, perturbed=True) is None
    foretell.run(config, jobs=1)
    assert not output(config, "perturbed/manifest.json").exists()


def test_the_report_shows_the_perturbations_of_the_run(config):
    as_run = in_report(config)["what_if"]
    nation = as_run["regions"][0]
    assert nation["after"]["energy_twh"] > nation["before"]["energy_twh"]
    edit_settings(config, perturbations=[HIGH])
    assert in_report(config)["what_if"] == as_run


def test_an_export_first_brings_its_result_up_to_date(cli, config, tmp_path):
    def exported(settings_file):
        out = tmp_path / "states.csv"
        result = cli("export", "--config", settings_file, "--level", "state", "--out", out)
        assert result.exit_code == 0, result.output
        return pd.read_csv(out)["TX"].sum()

    low, low_mwh = shutil.copy(config, config.with_name("low.yaml")), exported(config)
    write_gcam(config.parent / "high", HOT, twh=160)
    foretell.run(edit_settings(config, inputs={"ba_load": "loads", "gcam": "high"}), jobs=1)
    assert exported(config) > 1.5 * low_mwh
    assert exported(low) == low_mwh


def test_other_weather_years_leave_every_fresh_row_fresh(config):
    foretell.run(config, years=2051, weather_years="2049:2051", jobs=1)
    foretell.run(config, weather_years="2050:2051", jobs=1)
    assert not stale_years(config)
    assert not foretell.open_results(config).stale()


def test_building_one_asset_again_keeps_the_ensemble_table_true(cli, config):
    foretell.run(config, years=2051, jobs=1)
    write_gcam(config.parent / "gcam", HOT, twh=90)
    assert cli("run", "--config", config, "--select", "state_summary", "--jobs", 1).exit_code == 0
    assert stale_years(config) == {2051}
    table = pd.read_csv(config.parent / "outputs/ensemble.csv").query("year == 2050")
    texas_twh = foretell.project(HOT, 2050, config)["state_load_mwh"].sel(state="TX").sum() / 1e6
    assert table.query("region == 'TX'")["energy_twh"].item() == pytest.approx(texas_twh)


def test_building_the_peaks_again_leaves_the_manifests_as_they_were(config):
    before = hashes(config.parent / "outputs")
    foretell.run(config, select=["planning_peaks", "perturbed_weather_years"], jobs=1)
    assert hashes(config.parent / "outputs") == before


def test_weather_years_are_remembered_until_they_are_changed_or_dropped(cli, config):
    before = hashes(config.parent / "outputs")
    shutil.rmtree(config.parent / "outputs")  # so the store alone can tell
    result = cli("run", "--config", config, "--jobs", 1)
    assert "remembered from an earlier run: 2049" in result.output
    assert hashes(config.parent / "outputs") == before
    assert not built(foretell.run(config))
    assert in_report(config)["weather_years"]

    foretell.run(config, weather_years="2050:2051", jobs=1)
    foretell.run(config, jobs=1)
    assert manifest(config)["weather_years"] == [2050, 2051]
    assert cli("run", "--config", config, "--weather-year", "none").exit_code == 0
    assert "remembered" not in cli("run", "--config", config).output
    assert manifest(config)["weather_years"] == []
    assert foretell.open_results(config).planning_peaks(HOT, 2050) is None


def test_a_scenario_named_na_is_no_missing_value(config):
    case = {"climate": "rcp85hotter", "population": "ssp3", "targets": HOT}
    shutil.copytree(config.parent / "loads" / HOT, config.parent / "loads/NA")
    edit_settings(config, custom_scenarios={"NA": case})
    for scenario in ("NA", HOT):
        foretell.run(config, scenarios=scenario, jobs=1)
    assert set(foretell.open_results(config).ensemble_table()["scenario"]) == {"NA", HOT}


def test_prune_removes_the_named_scenario_year_and_spares_a_users_files(cli, config):
    foretell.run(config, years=[2049, 2051], jobs=1)
    outputs = config.parent / "outputs" / HOT
    (outputs / "2049/mine.txt").write_text("my notes")
    before = hashes(config.parent)
    words = ["prune", "--config", config, "--year", 2049, "--year", 2051]
    assert "Would remove" in cli(*words, "--dry-run").stdout
    assert hashes(config.parent) == before
    assert "2049 stays" in cli(*words).stderr
    assert [path.name for path in outputs.glob("20[45][19]/*")] == ["mine.txt"]
    assert not (outputs / "2051").exists()
    assert foretell.open_results(config).finished() == [(HOT, 2050)]
    assert set(pd.read_csv(outputs.with_name("ensemble.csv"))["year"]) == {2050}
    assert not built(foretell.run(config))
    refused = cli("prune", "--config", config, "--scenario", "rcp85hoter_ssp3")
    assert refused.exit_code == 2
    assert f"the store holds {HOT} 2050" in refused.stderr


def test_prune_removes_what_nothing_uses_and_all_else_stays_current(cli, config):
    foretell.run(config, weather_years="none", jobs=1)
    store = config.parent / ".foretell/partitions" / HOT / "2050"
    for folder in (store, output(config, ".")):
        (folder / ".cut-short.csv.1234.unfinished").write_text("half")
    assert foretell.prune(config).freed_bytes > 100_000
    assert not [*store.glob("weather_year_load*"), *config.parent.rglob("*.unfinished")]
    assert not built(foretell.run(config))
    assert cli("prune", "--config", config).stdout == "Nothing to remove.\n"
