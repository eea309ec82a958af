"""A failed check or a bad file stops what depends on it, and nothing else."""

import pandas as pd
import pytest

import foretell
import foretell_data
from foretell.outputs import ensemble_table
from foretell.projection import projection_set
from project_builders import HOT, MILD, edit_settings, hashes, project_with_loads, write_gcam


def with_territory(config, keep):
    table = pd.read_csv(foretell_data.path("sample/territory_2019.csv"))
    table[keep(table)].to_csv(config.parent / "map.csv", index=False)
    return edit_settings(
        config, inputs={"ba_load": "loads", "gcam": "gcam", "territory": "map.csv"}
    )


def test_a_map_without_a_ba_blocks_and_names_the_states(cli, tmp_path):
    config = with_territory(project_with_loads(tmp_path), lambda table: table["ba"] != "SWPP")
    result = cli("run", "--config", config)
    assert result.exit_code == 1
    for word in ("bas_have_counties", "SWPP", "KS", "OK"):
        assert word in result.stderr
    assert not (tmp_path / "outputs").exists()


def test_a_state_that_the_map_leaves_empty_warns_and_is_missing(tmp_path):
    config = with_territory(project_with_loads(tmp_path), lambda table: table["state"] != "DC")
    assert {"states_have_load", "counties_covered"} <= foretell.run(config).warnings.keys()
    summary = pd.read_csv(next(tmp_path.glob("outputs/*/*/*Summary*")), index_col="State_Name")
    assert summary.loc["District of Columbia", "Scaled_TELL_Load_TWh"] == -9999


def test_choosing_bas_warns_once_and_does_not_blame_the_territory(tmp_path):
    config = project_with_loads(tmp_path, balancing_authorities=["ISNE"])
    warnings = foretell.run(config).warnings
    assert "counties_covered" not in warnings
    assert "all of AL, AZ" in warnings["states_have_load"][0]


def test_a_ba_without_load_blocks_unless_it_is_left_out(tmp_path):
    config = project_with_loads(tmp_path)
    next(tmp_path.glob("loads/*/*/NSB_*")).unlink()
    with pytest.raises(
        foretell.ForetellError, match="bas_have_load failed: There is no load for NSB"
    ):
        foretell.run(config)
    others = [path.name.split("_")[0] for path in tmp_path.glob("loads/*/*/*")]
    assert (
        foretell.project(HOT, 2050, edit_settings(config, balancing_authorities=others)).sizes["ba"]
        == 53
    )


@pytest.mark.slow
def test_one_bad_partition_does_not_stop_the_others(cli, tmp_path):
    config = project_with_loads(tmp_path, years=(2049, 2050, 2051))
    short = tmp_path / "loads" / HOT / "2050/PJM_2050_mlp_output.csv"
    short.write_text("".join(short.read_text().splitlines(keepends=True)[:8001]))
    result = cli("run", "--config", config, "--jobs", 2)
    assert result.exit_code == 2
    assert f"1 scenario-year failed:\n  {HOT} 2050: ba_load: " in result.stderr
    assert "PJM" in result.stderr
    assert foretell.open_results(config).finished() == [(HOT, 2049), (HOT, 2051)]


@pytest.mark.parametrize(
    ("asset", "variable", "check"),
    [
        ("state_summary", "target_twh", "targets_met"),
        ("ba_hourly", "ba_load_mwh", "bas_sum_to_nation"),
        ("state_hourly", "state_load_mwh", "states_sum_to_nation"),
        ("county_hourly", "state_load_mwh", "counties_sum_to_states"),
    ],
)
def test_levels_that_disagree_are_never_written(tmp_path, monkeypatch, asset, variable, check):
    config = project_with_loads(tmp_path, outputs={})
    sound = foretell.project(HOT, 2050, config)
    before = hashes(tmp_path / "outputs")
    faulty = sound.assign({variable: sound[variable] * (1 + 1e-5)})
    monkeypatch.setattr(projection_set, "build_projection", lambda *_, **__: faulty)
    with pytest.raises(foretell.ForetellError, match=f"{asset}: check {check} failed"):
        foretell.run(config, select=[asset])
    assert hashes(tmp_path / "outputs") == before


def test_a_failed_rerun_keeps_the_finished_files(tmp_path):
    config = project_with_loads(tmp_path, scenarios=(MILD,))
    foretell.run(config)
    before = hashes(tmp_path / "outputs")
    write_gcam(tmp_path / "gcam", MILD, twh=1e6)
    with pytest.raises(foretell.InputError, match="plausible_targets"):
        foretell.run(config)
    assert hashes(tmp_path / "outputs") == before
    write_gcam(tmp_path / "gcam", MILD)
    assert not foretell.run(config).built
    foretell.release(tmp_path / "release", config)  # the failure is forgotten


def test_the_ensemble_check_sees_a_level_that_is_off():
    rows = [("nation", 10.0), ("state", 4.0), ("state", 6.0), ("ba", 10.0)]
    table = pd.DataFrame(rows, columns=["level", "energy_twh"]).assign(scenario=HOT, year=2050)
    assert ensemble_table.check_levels_agree(table).passed
    table.loc[1, "energy_twh"] += 0.001
    verdict = ensemble_table.check_levels_agree(table)
    assert not verdict.passed
    assert f"{HOT} 2050" in verdict.message
