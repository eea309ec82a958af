"""The assets, as Dagster runs them and as the command line reports them."""

import dagster as dg
import pytest

import foretell
from foretell.runs.runner import Run
from foretell.scenarios import Partition
from foretell.settings.loading import load_settings
from foretell.stages import STAGES
from foretell_assets.cli.launching import launcher
from foretell_assets.definitions import build_definitions
from foretell_assets.partitions import partition_key
from project_builders import (
    COMPACT,
    HOT,
    hashes,
    plain_instance,
    project_with_loads,
    project_with_models,
    write_gcam,
    write_settings,
)

KEY = partition_key(Partition(HOT, 2050))
DESIGN = {
    "demand_flags": {"reported_demand"},
    "clean_demand": {"demand_flags"},
    "load_models": {"clean_demand", "historical_weather"},
    "model_scores": {"load_models"},
    "ba_load": {"load_models", "scenario_weather"},
    "allocation_weights": {"service_territory", "population"},
    "state_scaling": {"ba_load", "allocation_weights", "state_targets"}
    | {"service_territory", "population"},
} | {
    output: {"ba_load", "allocation_weights", "state_scaling"}
    for output in ("state_summary", "ba_hourly", "state_hourly", "county_hourly", "perturbed_load")
}


def materialize(config, instance, selection=None, partition=KEY, **options):
    definitions = build_definitions(config)
    return dg.materialize(
        definitions.assets,
        selection=selection,
        resources=definitions.resources,
        partition_key=partition,
        instance=instance,
        raise_on_error=False,
        **options,
    )


def status(result, asset):
    return result.asset_materializations_for_node(asset)[0].metadata["status"].value


def test_every_asset_has_lineage_a_description_and_a_check(tmp_path):
    definitions = build_definitions(project_with_loads(tmp_path))
    dg.Definitions.validate_loadable(definitions)
    nodes = {
        node.key.to_user_string(): node for node in definitions.resolve_asset_graph().asset_nodes
    }
    assert nodes.keys() == STAGES.keys()
    for name, node in nodes.items():
        assert node.description
        assert node.check_keys
        assert DESIGN.get(name, set()) <= {key.to_user_string() for key in node.parent_keys}


@pytest.mark.slow
def test_dagster_makes_the_same_files_as_the_python_api(tmp_path):
    extras = {"perturbations": [{"example": "rooftop_solar"}], "outputs": COMPACT}
    ours, theirs = (project_with_models(tmp_path / name, **extras) for name in "ab")
    foretell.run(ours, jobs=1)
    result = materialize(theirs, dg.DagsterInstance.ephemeral())
    assert result.success
    assert hashes(theirs.parent / "outputs") == hashes(ours.parent / "outputs")
    ran = {
        (e.asset_key.to_user_string(), e.check_name)
        for e in result.get_asset_check_evaluations()
        if "nothing to check" not in e.description
    }
    ran = {each for each in ran if each[0] != "weather_record"}  # of no use to this run
    assert ran == {(c["asset"], c["name"]) for c in foretell.open_results(ours).checks(HOT, 2050)}
    preview = result.asset_materializations_for_node("model_scores")[0].metadata["preview"]
    assert preview.value.startswith("![plot](data:image/png")


def test_one_asset_brings_what_it_needs_and_is_skipped_when_current(tmp_path):
    config, instance = project_with_loads(tmp_path), dg.DagsterInstance.ephemeral()
    assert (
        status(materialize(config, instance, ["ba_hourly"]), "ba_hourly") == "built: not built yet"
    )
    assert instance.get_materialized_partitions(dg.AssetKey("state_scaling")) == {KEY}
    assert status(materialize(config, instance, ["ba_hourly"]), "ba_hourly") == "current"
    forced = {"ops": {"ba_hourly": {"config": {"force": True}}}}
    assert (
        status(materialize(config, instance, ["ba_hourly"], run_config=forced), "ba_hourly")
        == "built: asked for"
    )
    write_gcam(tmp_path / "gcam", HOT, twh=90)
    result = materialize(config, instance)
    assert status(result, "ba_hourly") == "built: state_scaling changed"
    assert not result.asset_materializations_for_node("load_models")
    assert result.success


def test_a_senseless_partition_fails_with_the_reason(tmp_path):
    config = project_with_models(tmp_path)
    partition = partition_key(Partition("historic", 2050))
    result = materialize(config, dg.DagsterInstance.ephemeral(), ["ba_load"], partition)
    assert not result.success
    assert "2050" in result.failure_data_for_node("ba_load").error.message


def test_a_blocking_check_fails_in_dagster_and_stops_the_outputs(tmp_path):
    config = project_with_loads(tmp_path)
    next(tmp_path.glob("loads/*/*/PJM_*")).unlink()
    result = materialize(config, dg.DagsterInstance.ephemeral())
    failed = [e for e in result.get_asset_check_evaluations() if not e.passed]
    assert [(e.check_name, e.severity) for e in failed] == [
        ("bas_have_load", dg.AssetCheckSeverity.ERROR)
    ]
    assert not result.success
    assert not (tmp_path / "outputs").exists()


def test_the_command_line_reports_each_build_once_by_partition(cli, tmp_path):
    def versions():
        found = instance.fetch_materializations(dg.AssetKey("ba_hourly"), limit=9).records
        return [
            (each.partition_key, each.asset_materialization.tags["dagster/data_version"])
            for each in found
        ]

    config = project_with_loads(tmp_path)
    for twh in (80, 80, 90):
        write_gcam(tmp_path / "gcam", HOT, twh=twh)
        assert cli("run", "--config", config).exit_code == 0
    with plain_instance(config) as instance:
        (second_key, second), (first_key, first) = versions()
        assert first_key == second_key == KEY
        assert first != second
        assert [run.status for run in instance.get_runs()] == [dg.DagsterRunStatus.SUCCESS] * 2
        key = dg.AssetCheckKey(dg.AssetKey("ba_hourly"), "bas_sum_to_nation")
        check = instance.get_latest_asset_check_evaluation_record(key)
        assert (check.partition, check.evaluation.passed) == (KEY, True)
        assert check.evaluation.target_materialization_data.run_id == instance.get_runs()[0].run_id
        assert not instance.telemetry_enabled


@pytest.mark.parametrize("fails", [False, True])
def test_what_python_built_is_reported_later(tmp_path, fails):
    config = project_with_loads(tmp_path)
    if fails:
        next(tmp_path.glob("loads/*/*/PJM_*")).unlink()
        with pytest.raises(foretell.ForetellError):
            foretell.run(config)
    else:
        foretell.run(config)
    settings = load_settings(config)
    with launcher(settings, "ui") as dagster:
        dagster.report(dagster.journal.whole_store())
    with plain_instance(config) as instance:
        key = dg.AssetCheckKey(dg.AssetKey("state_scaling"), "bas_have_load")
        assert instance.get_latest_asset_check_evaluation_record(key).evaluation.passed is not fails
        assert bool(instance.get_materialized_partitions(dg.AssetKey("ba_hourly"))) is not fails


@pytest.mark.slow
def test_the_fitted_models_stay_in_sync_once_the_sample_is_cleaned(tmp_path):
    config = write_settings(tmp_path)
    for asset in ("load_models", "clean_demand"):
        run = Run(settings := load_settings(config), [asset], [])
        run.complete()
        with launcher(settings, "ui") as dagster:
            dagster.report(dagster.journal.whole_store())
    with plain_instance(config) as instance:
        models, demand = (
            instance.get_latest_materialization_event(dg.AssetKey(name)).asset_materialization.tags
            for name in ("load_models", "clean_demand")
        )
    assert models["dagster/input_data_version/clean_demand"] == demand["dagster/data_version"]


def test_the_search_job_stores_its_results(tmp_path):
    model = {
        "train_years": [2018, 2019],
        "networks": 1,
        "epochs": 1,
        "search": {"trials": 1, "epochs": [2]},
    }
    job = build_definitions(project_with_models(tmp_path, model=model)).resolve_job_def(
        "hyperparameter_search"
    )
    assert job.execute_in_process().success
    assert "ERCO" in (tmp_path / ".foretell/tuning.json").read_text()


def test_the_sensor_waits_for_files_to_settle_and_fires_once(tmp_path):
    definitions = build_definitions(project_with_loads(tmp_path))
    sensor = definitions.resolve_sensor_def("changed_inputs")
    context = dg.build_sensor_context(resources=definitions.resources)

    def ticks(count):
        return [isinstance(sensor(context), dg.RunRequest) for _ in range(count)]

    assert ticks(3) == [False, True, False]
    write_gcam(tmp_path / "gcam", "another")
    assert ticks(3) == [False, True, False]
