"""What a Dagster user expects: values to load, checks to run alone, and runs with steps."""

import inspect

import dagster as dg
import numpy as np
import pandas as pd
import pytest

import foretell
from foretell.outputs.writers import parquet
from foretell.stages import STAGES
from foretell.store.schemas import validate
from foretell_assets.definitions import build_definitions
from foretell_assets.steps import stage_asset
from project_builders import (
    COMPACT,
    HOT,
    copy_project,
    edit_settings,
    hashes,
    plain_instance,
    project_with_loads,
    project_with_models,
    write_gcam,
)

KEY = f"{HOT}|2050"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    config = project_with_loads(tmp_path_factory.mktemp("finished"), years=(2050, 2051))
    foretell.run(config)
    return edit_settings(config, years=2050)


@pytest.fixture
def config(finished, tmp_path):
    return copy_project(finished, tmp_path / "copy")


def execute(config, selection, *own_assets, **options):
    job = dg.define_asset_job("job", selection)
    own = dg.Definitions(assets=own_assets, jobs=[job])
    job = dg.Definitions.merge(build_definitions(config), own).resolve_job_def("job")
    return job.execute_in_process(raise_on_error=False, **options)


def test_a_users_own_asset_gets_the_hourly_table_brought_up_to_date(config):
    @dg.asset
    def mine(state_hourly):
        texas = state_hourly[state_hourly["State_Name"] == "Texas"]
        return len(state_hourly), texas["Scaled_TELL_State_Load_MWh"].sum() / 1e6

    before = foretell.project(HOT, 2050, config)["target_twh"].sel(state="TX").item()
    write_gcam(config.parent / "gcam", HOT, twh=90)
    instance = dg.DagsterInstance.ephemeral()
    rows, texas_twh = execute(config, ["mine"], mine, instance=instance).output_for_node("mine")
    assert (rows, texas_twh) == (49 * 8760, pytest.approx(before + 10))
    assert instance.get_materialized_partitions(dg.AssetKey("state_scaling")) == {KEY}


@pytest.mark.slow
@pytest.mark.parametrize("format", ["csv", "parquet", "netcdf"])
def test_every_assets_value_loads_and_fits_its_schema(tmp_path, format):
    outputs = dict.fromkeys(COMPACT, format) | {"county": "none"}
    inputs = dict.fromkeys(("demand", "recent_demand"), "demand.parquet")
    inputs |= dict.fromkeys(("weather", "recent_weather"), "weather.parquet")
    added = [{"example": "rooftop_solar"}, {"sector": "vehicles", "count": 1000}]
    extras = {"perturbations": added, "outputs": outputs}
    extras |= {"inputs": inputs, "weather_years": 2018, "weather_year_outputs": {"summary": format}}
    own = {"base": HOT, "perturbations": added[1:]}
    extras |= {"custom_scenarios": {"mine": own}, "scenarios": "mine"}
    key = "mine|2050"
    config = project_with_models(tmp_path, **extras)
    foretell.run(config, jobs=1)
    with build_definitions(config).get_asset_value_loader() as loader:
        values = {
            name: loader.load_asset_value(name, partition_key=key if stage.partitioned else None)
            for name, stage in STAGES.items()
            if name not in ("county_hourly", "weather_response")
        }
        with pytest.raises(foretell.InputError, match="no use for it"):
            loader.load_asset_value("county_hourly", partition_key=key)
    assert values.pop("load_models").bas == ["CISO", "ERCO", "ISNE"]
    assert values["sector_sizes"]["units"].sum() == pytest.approx(1000)
    assert all(len(value) for value in values.values())
    assert values["scenario_weather"].sizes["time_utc"] == 8760
    for name in ("state_hourly", "ensemble_table"):
        validate(values[name], STAGES[name].codec.schema, name)
    projection = foretell.project("mine", 2050, config)
    for table in (values["ba_hourly"], values["perturbed_load"]["ba"]):
        erco = table[table["BA_Code"] == "ERCO"]
        assert (erco["Time_UTC"].dt.tz_localize(None) == projection["time_utc"].values).all()
        raw_mwh = projection["raw_ba_load_mwh"].sel(ba="ERCO")
        np.testing.assert_allclose(erco["Raw_TELL_BA_Load_MWh"], raw_mwh, rtol=1e-6)
    np.testing.assert_allclose(
        values["state_summary"]["GCAM_USA_Load_TWh"], projection["target_twh"], atol=1e-5
    )


def test_a_stale_value_is_loaded_with_a_warning(config):
    write_gcam(config.parent / "gcam", HOT, twh=90)
    with pytest.warns(foretell.DataNote, match="Stale"):
        load = build_definitions(config).load_asset_value("state_scaling", partition_key=KEY)
    assert isinstance(load, pd.DataFrame)


def test_assets_are_grouped_and_take_just_their_stages_upstream(config):
    graph = build_definitions(config).resolve_asset_graph()
    assert len(graph.all_group_names) >= 6
    for name, stage in STAGES.items():
        node = graph.get(dg.AssetKey(name))
        parents = {key.to_user_string() for key in node.parent_keys}
        assert parents == set(stage.parents)
        assert node.code_version == stage.code_version
        assert inspect.signature(stage.function).return_annotation is not inspect.Signature.empty
    columns = graph.get(dg.AssetKey("state_hourly")).metadata["dagster/column_schema"].columns
    assert "(MWh)" in columns[-1].description


def test_checks_run_alone_read_the_files_afresh_and_write_nothing(config):
    def verdicts():
        before = hashes(config.parent)
        result = execute(
            config, dg.AssetSelection.all_asset_checks(), tags={"dagster/partition": KEY}
        )
        assert hashes(config.parent) == before
        assert not result.get_asset_materialization_events()
        return {
            f"{each.asset_key.to_user_string()}.{each.check_name}": each.passed
            for each in result.get_asset_check_evaluations()
        }

    write_gcam(config.parent / "gcam", HOT, twh=90)  # no reason to build anything
    blocking = {f"{n}.{c.name}" for n, s in STAGES.items() for c in s.checks if c.blocking}
    sound = {name: passed for name, passed in verdicts().items() if name in blocking}
    assert len(sound) > 10
    assert all(sound.values())
    summary = next(config.parent.glob("outputs/*/2050/*Summary*"))
    table = pd.read_csv(summary)
    table.assign(Scaled_TELL_Load_TWh=table["Scaled_TELL_Load_TWh"] + 1).to_csv(
        summary, index=False
    )
    assert {name for name, passed in verdicts().items() if name in blocking and not passed} == {
        "state_summary.targets_met"
    }


@pytest.mark.parametrize("asset", ["state_scaling", "state_targets"])
def test_a_failed_check_fails_again_while_its_bad_input_is_there(config, asset):
    def run_checks_alone():
        selection = dg.AssetSelection.checks_for_assets(asset)
        result = execute(config, selection, tags={"dagster/partition": KEY})
        return {e.check_name for e in result.get_asset_check_evaluations() if not e.passed}

    assert not run_checks_alone() - {"load_per_person"}
    if asset == "state_scaling":
        next(config.parent.glob("loads/*/2050/PJM_*")).unlink()
    else:
        write_gcam(config.parent / "gcam", HOT, twh=1e6)
    with pytest.raises(foretell.ForetellError):
        foretell.run(config)
    assert run_checks_alone() & {"bas_have_load", "plausible_targets"}


def test_materializing_one_asset_keeps_the_ensemble_table_true(config):
    write_gcam(config.parent / "gcam", HOT, twh=90)
    assert execute(config, ["state_summary"], partition_key=KEY).success
    table = pd.read_csv(config.parent / "outputs/ensemble.csv")
    assert set(zip(table["year"], table["stale"], strict=True)) == {(2050, False), (2051, True)}


def test_an_assets_statement_is_held_to_its_stage():
    stated = {"group_name": "outputs", "description": "", "checks": ["levels_agree"]}
    with pytest.raises(ValueError, match=r"ensemble_table has the upstream .*state_scaling"):
        stage_asset(STAGES["ensemble_table"], upstream=[], **stated)


@pytest.mark.slow
def test_the_three_asset_jobs_cover_the_chain_and_make_what_a_run_makes(tmp_path):
    ours, theirs = (project_with_models(tmp_path / n, weather_years="2018:2019") for n in "ab")
    foretell.run(ours, jobs=1)
    definitions, covered = build_definitions(theirs), []
    for name, partition in (("history", None), ("projection", KEY), ("peaks", KEY)):
        job = definitions.resolve_job_def(name)
        assert job.execute_in_process(partition_key=partition).success
        covered += [key.to_user_string() for key in job.asset_layer.selected_asset_keys]
    assert sorted(covered) == sorted(STAGES)
    assert hashes(theirs.parent / "outputs") == hashes(ours.parent / "outputs")


def test_a_writers_fault_is_caught_before_it_replaces_a_good_file(config, monkeypatch):
    before, row_group = hashes(config.parent / "outputs"), parquet._row_group
    monkeypatch.setattr(parquet, "_row_group", lambda *args: row_group(*args).slice(1))
    with pytest.raises(foretell.ForetellError, match="check bas_sum_to_nation failed"):
        foretell.run(config, select=["ba_hourly"])
    assert hashes(config.parent / "outputs") == before


def test_a_run_over_a_range_reports_each_partition_and_its_checks(config):
    write_gcam(config.parent / "gcam", HOT, twh=90)
    instance = dg.DagsterInstance.ephemeral()
    span = {"start": f"{HOT}|2050", "end": f"{HOT}|2051"}
    tags = {f"dagster/asset_partition_range_{end}": key for end, key in span.items()}
    result = execute(config, ["state_scaling", "ba_hourly"], tags=tags, instance=instance)
    assert result.success
    made = [
        (e.asset_key.to_user_string(), e.partition)
        for e in result.get_asset_materialization_events()
    ]
    for asset in ("state_scaling", "ba_hourly"):
        assert sorted(key for name, key in made if name == asset) == list(span.values())
    checks = [
        e for e in result.get_asset_check_evaluations() if e.check_name == "bas_sum_to_nation"
    ]
    assert sorted(each.partition for each in checks) == list(span.values())
    assert not foretell.open_results(config).stale()


@pytest.mark.parametrize(
    ("years", "step"), [("2050", "state_scaling"), ("2050:2054", "drive_workers")]
)
def test_the_command_is_a_dagster_run_with_steps(cli, tmp_path, years, step):
    config = project_with_loads(tmp_path / "why?", weather_year=2050)
    assert cli("run", "--config", config, "--year", years, "--jobs", 1).exit_code == 0
    assert [path.name for path in tmp_path.iterdir()] == ["why?"]
    with plain_instance(config) as instance:
        (run,) = instance.get_runs()
        assert run.is_success
        assert step in [stats.step_key for stats in instance.get_run_step_stats(run.run_id)]
        made = {key.to_user_string() for key in instance.all_asset_keys()}
        assert {"population", "ba_hourly", "ensemble_table"} <= made
        assert not {"load_models", "county_hourly"} & made


def test_a_damaged_database_is_set_aside(cli, config):
    assert cli("run", "--config", config).exit_code == 0
    for database in config.parent.glob(".foretell/dagster/history/**/*.db"):
        content = database.read_bytes()
        database.write_bytes(content[:5000] + b"\xff" * (len(content) - 5000))
    result = cli("run", "--config", config, "--select", "state_summary")
    assert result.exit_code == 0
    assert "was damaged" in result.stderr
    with plain_instance(config) as instance:
        assert instance.get_materialized_partitions(dg.AssetKey("state_summary")) == {KEY}
