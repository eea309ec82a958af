"""Work is redone by content, and no more of it than must be."""

import json
import os

import pandas as pd
import pytest

import foretell
from foretell.models import LoadModels
from foretell.stages import STAGES
from project_builders import (
    COMPACT,
    HOT,
    MILD,
    built,
    edit_settings,
    hashes,
    project_with_loads,
    project_with_models,
    write_gcam,
)

AFTER_SCALING = ("state_scaling", "state_summary", "ba_hourly", "state_hourly")


@pytest.fixture
def config(tmp_path):
    config = project_with_loads(tmp_path, scenarios=(MILD, HOT))
    foretell.run(config)
    return config


def times(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def test_a_rerun_does_nothing_even_if_files_were_touched(config):
    for path in times(config.parent):
        path.touch()
    before = times(config.parent / "outputs")
    assert not foretell.run(config).built
    assert not foretell.run(config).built
    assert times(config.parent / "outputs") == before


def test_a_changed_gcam_file_redoes_that_scenarios_scaling_and_outputs(cli, config):
    untouched, store = times(config.parent / "outputs" / MILD), hashes(config.parent / ".foretell")
    write_gcam(config.parent / "gcam", HOT, twh=90)
    plan = cli("run", "--config", config, "--dry-run").stdout
    assert f"state_targets      input gcam/electricity_demand_{HOT}.csv changed" in plan
    assert f"state_scaling      state_targets changed  [{HOT} 2050]" in plan
    assert MILD not in plan
    assert hashes(config.parent / ".foretell") == store
    expected = {"state_targets", "ensemble_table", *(f"{a} {HOT} 2050" for a in AFTER_SCALING)}
    assert built(foretell.run(config)) == expected
    assert times(config.parent / "outputs" / MILD) == untouched


def test_an_input_saved_anew_with_the_same_values_stops_at_its_reader(config):
    path = config.parent / f"gcam/electricity_demand_{HOT}.csv"
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert built(foretell.run(config)) == {"state_targets"}
    listed = foretell.open_results(config).manifest(HOT, 2050)["inputs"]["gcam"]
    assert listed == [{"path": f"gcam/{path.name}", "sha256": hashes(path.parent)[path.name]}]


def test_deleted_and_altered_files_are_rebuilt(config):
    folder = config.parent / "outputs" / HOT / "2050"
    before = hashes(config.parent / "outputs")
    next(folder.glob("*Balancing*")).unlink()
    summary = next(folder.glob("*Summary*"))
    status = summary.stat()
    summary.write_text(summary.read_text().replace("Texas", "Taxes"))
    os.utime(summary, ns=(status.st_atime_ns, status.st_mtime_ns))
    (config.parent / "outputs" / MILD / "2050/manifest.json").unlink()
    store = config.parent / ".foretell/partitions" / MILD / "2050"
    next(store.glob("ba_load.*.parquet")).write_bytes(b"")
    (store / "allocation_weights.json").write_text("{")
    assert built(foretell.run(config)) == {
        f"ba_hourly {HOT} 2050",
        f"state_summary {HOT} 2050",
        f"ba_load {MILD} 2050",
        f"allocation_weights {MILD} 2050",
    }
    assert hashes(config.parent / "outputs") == before


def test_select_and_force_build_again_on_demand(config):
    before = hashes(config.parent / "outputs")
    assert built(foretell.run(config, scenarios=HOT, select=["ba_load"])) == {f"ba_load {HOT} 2050"}
    assert len(foretell.run(config, scenarios=HOT, force=True).built) == 13
    assert hashes(config.parent / "outputs") == before


def test_the_manifest_lists_only_files_that_match_the_projection(config):
    def listed():
        manifest = json.loads((config.parent / "outputs" / HOT / "2050/manifest.json").read_text())
        return [name.split("_")[1:3] for name in manifest["files"]]

    foretell.run(edit_settings(config, outputs=COMPACT | {"ba": "none"}))
    assert ["Balancing", "Authority"] in listed()
    write_gcam(config.parent / "gcam", HOT, twh=90)
    notes = foretell.run(config).notes
    assert listed() == [["State", "Hourly"], ["State", "Summary"]]
    assert f"not in the manifests: {HOT}/2050/TELL_Balancing_Authority_" in notes[-1]
    assert "TELL_State" not in notes[-1]


@pytest.mark.slow
def test_a_change_to_one_bas_demand_retrains_that_model_alone(tmp_path):
    def change(year):
        demand = pd.read_parquet(tmp_path / "demand.parquet")
        hours = (demand["ba"] == "ERCO") & (demand["time_utc"].dt.strftime("%Y-%m") == f"{year}-07")
        demand.loc[hours, "demand_mwh"] += 50
        demand.to_parquet(tmp_path / "demand.parquet")
        summary = foretell.run(config, jobs=1)
        return summary, foretell.open_results(config).stored()["load_models"].record.metadata[
            "trained"
        ]

    config = project_with_models(tmp_path)
    foretell.run(config, jobs=1)
    summary, trained = change(2018)
    assert trained == ["ERCO"]
    assert f"ba_hourly {HOT} 2050" in built(summary)
    summary, trained = change(2019)  # a test year
    assert trained == []
    # That year's observed energy is among the targets' tables, but 2050's come out the same.
    assert [asset for asset, _ in summary.built if STAGES[asset].partitioned] == ["state_scaling"]


@pytest.mark.slow
def test_models_of_another_version_are_trained_again(tmp_path, monkeypatch):
    config = project_with_models(tmp_path)
    foretell.evaluate(config, jobs=1)
    monkeypatch.setattr("foretell.runs.builder.VERSION", "99")
    foretell.evaluate(config, jobs=1)
    made = foretell.open_results(config).stored()["load_models"].record.metadata
    assert len(made["trained"]) == made["models"]


def test_an_input_folder_may_link_to_itself(config):
    (config.parent / "gcam/again").symlink_to(config.parent / "gcam")
    assert not foretell.run(config).built


@pytest.mark.slow
def test_search_results_are_stored_and_the_next_run_uses_them(tmp_path):
    search = {"trials": 2, "learning_rate": [0.003, 0.03], "min_gain_pct": 0}
    model = {"train_years": [2018, 2019], "networks": 1, "epochs": 1, "search": search}
    config = project_with_models(tmp_path, model=model)
    before = foretell.evaluate(config, jobs=1)[0]["mape_pct"].mean()
    foretell.tune(config, jobs=1)
    assert foretell.evaluate(config, jobs=1)[0]["mape_pct"].mean() < before
    (tmp_path / ".foretell/tuning.json").unlink()
    assert foretell.evaluate(config, jobs=1)[0]["mape_pct"].mean() == before


def test_a_report_of_an_outdated_run_says_so(cli, config):
    assert "changed since" not in cli("report", "--config", config).stderr
    edit_settings(config, allocation="population")
    assert f"{HOT} 2050 was run" in cli("report", "--config", config).stderr


@pytest.mark.slow
def test_scenarios_with_the_same_weather_share_one_prediction(tmp_path, monkeypatch):
    custom = {name: {"climate": "rcp85hotter", "population": "ssp3"} for name in ("one", "other")}
    config = project_with_models(tmp_path, custom_scenarios=custom)
    first = foretell.project(HOT, 2050, config)
    calls, predict = [], LoadModels.predict
    monkeypatch.setattr(LoadModels, "predict", lambda *a, **k: calls.append(1) or predict(*a, **k))
    assert foretell.project("one", 2050, config).equals(first)
    assert not calls
    for path in tmp_path.glob(".foretell/partitions/*/2050/ba_load.*.parquet"):
        path.write_bytes(b"damaged")
    assert foretell.project("other", 2050, config).equals(first)
    assert len(calls) == 1
