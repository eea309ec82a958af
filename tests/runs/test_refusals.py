"""Bad input gets one message and exit status 2, before any work."""

import pytest

from project_builders import (
    HOT,
    TINY_MODEL,
    project_with_loads,
    project_with_models,
    write_gcam,
    write_settings,
)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        (["--scenario", "rcp99"], {}, "unknown scenario 'rcp99'; choose from"),
        (["--year", "2101"], {}, "year 2101 is outside"),
        (["--year", "2019"], {}, "scenarios run from 2020 to 2100"),
        (["--scenario", "historic", "--year", "2050"], {}, "the record has 1980"),
        (["--config", "absent.yaml"], {}, "absent.yaml: there is no such settings file"),
        (["--select", "ba_lode"], {}, "unknown asset 'ba_lode'"),
        ([], {"leapday": "keep"}, "did you mean `leap_day`"),
        ([], {"inputs": {"demand": "absent.csv"}}, "inputs.demand: there is no file or folder"),
        ([], {"balancing_authorities": ["AVRN"]}, "AVRN cannot be modelled"),
        ([], {"output_dir": "foretell.yaml/out"}, "is a file, and a folder is needed"),
    ],
)
def test_usage_errors_touch_nothing(cli, tmp_path, arguments, settings, message):
    write_settings(tmp_path, **settings)
    result = cli("run", *arguments)
    assert result.exit_code == 2
    assert message in result.stderr
    assert len(result.stderr.splitlines()) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["foretell.yaml"]


def assert_refused_before_the_models(result, folder, message):
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (folder / ".foretell/assets/reported_demand").exists()
    assert not (folder / "outputs").exists()


def test_ssp5_has_no_stand_in_that_is_not_anchored(cli, tmp_path):
    write_settings(tmp_path, anchor_population=False)
    result = cli("run", "--scenario", "rcp85hotter_ssp5")
    assert_refused_before_the_models(result, tmp_path, "foretell fetch tell-forcing")


@pytest.mark.parametrize(
    ("gcam", "message"),
    [
        ({"states": ["CA", "NY"], "twh": 900}, "has no demand for"),
        ({"years": (2020, 2040)}, "covers 2020 to 2040, not 2050"),
        ({"scenario": "rcp45cooler_ssp3"}, f"has no scenario {HOT}; it has rcp45cooler_ssp3"),
        ({"twh": 1e6}, "Is the unit right"),
    ],
)
def test_gcam_targets_that_cannot_serve_are_refused_before_the_models(cli, tmp_path, gcam, message):
    write_gcam(tmp_path / "gcam", **{"scenario": HOT} | gcam)
    write_settings(tmp_path, inputs={"gcam": "gcam"})
    assert_refused_before_the_models(cli("run"), tmp_path, message)


def test_a_store_of_a_later_format_is_left_alone(cli, tmp_path):
    project_with_loads(tmp_path)
    (tmp_path / ".foretell").mkdir()
    (tmp_path / ".foretell/store.json").write_text('{"format_version": 99}')
    result = cli("run")
    assert result.exit_code == 2
    assert "has format 99" in result.stderr
    assert [path.name for path in (tmp_path / ".foretell").iterdir()] == ["store.json"]


def test_ready_loads_leave_no_models_to_evaluate(cli, tmp_path):
    result = cli("evaluate", "--config", project_with_loads(tmp_path), "--out", "scores")
    assert result.exit_code == 2
    assert "inputs.ba_load takes their place" in result.stderr


def test_evaluate_refuses_years_without_data_and_says_when_they_were_trained_on(cli, tmp_path):
    project_with_models(tmp_path, model=TINY_MODEL | {"test_years": 2022})
    result = cli("evaluate", "--out", "scores", "--jobs", 1)
    assert result.exit_code == 2
    assert "no BA could be scored on model.test_years" in result.stderr
    project_with_models(tmp_path, model=TINY_MODEL | {"test_years": 2018})
    assert "trained on 2018" in cli("evaluate", "--out", "scores", "--jobs", 1).stderr


def test_a_licence_needs_its_spdx_name(cli):
    result = cli("release", "--out", "v1", "--license", "creative commons")
    assert result.exit_code == 2
    assert "not an SPDX licence name" in result.stderr
