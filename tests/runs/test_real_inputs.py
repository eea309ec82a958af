"""Whole runs on the publishers' files, and against TELL's own results."""

import shutil

import numpy as np
import pandas as pd
import pytest

import foretell
from project_builders import copy_project, edit_settings, write_settings

SCENARIO = "rcp85hotter_ssp5"


def assert_equal_to_tells_rounding(ours, theirs):
    ours, theirs = pd.read_csv(ours), pd.read_csv(theirs)
    assert list(ours)[: theirs.shape[1]] == list(theirs)
    keys = [name for name in theirs if name.endswith(("Name", "Code", "UTC"))]
    both = theirs.merge(ours, on=keys, how="left", validate="1:1")
    for name in theirs.columns.difference(keys):
        expected, found = both[f"{name}_x"], both[f"{name}_y"]
        slack = np.maximum(0.02 if name.endswith("MWh") else 1.1e-5, 1e-5 * expected.abs())
        assert ((found - expected).abs() <= slack).all(), name


@pytest.mark.parametrize("county", ["none", pytest.param("csv", marks=pytest.mark.slow)])
def test_tells_inputs_give_tells_files(cli, shared, tmp_path, county):
    tell = shared / "reference/tell"
    inputs = {
        "ba_load": tell / "forward/input",
        "territory": tell / "territory/ba_service_territory_2019.csv",
        "gcam": shared / "data/gcam",
        "population": shared / "data/population",
    }
    config = write_settings(
        tmp_path,
        inputs={name: str(path) for name, path in inputs.items()},
        allocation="population",
        outputs={"county": county},
    )
    result = cli("run", "--config", config, "--scenario", SCENARIO, "--year", 2059)
    assert result.exit_code == 0
    assert "Warning: states_have_load" in result.stdout
    assert "Stand-in" not in result.stdout
    theirs = list((tell / "forward/output").glob("TELL*" if county == "none" else "*/*/TELL*"))
    assert len(theirs) == (3 if county == "none" else 5)
    for path in theirs:
        name = str(path.relative_to(tell / "forward/output")).removesuffix(".gz")
        assert_equal_to_tells_rounding(tmp_path / "outputs" / SCENARIO / "2059" / name, path)
    shutil.rmtree(tmp_path / "outputs")  # the county files take gigabytes


@pytest.mark.slow
def test_all_eight_scenarios_meet_gcams_totals(cli, shared, quick_project, tmp_path):
    config = copy_project(quick_project, tmp_path / "project")
    inputs = {name: str(shared / "data" / name) for name in ("gcam", "population")}
    edit_settings(config, inputs=inputs, outputs={})
    years = [word for year in (2020, 2060, 2100) for word in ("--year", year)]
    result = cli("run", "--config", config, "--scenario", "all", *years)
    assert result.exit_code == 0
    assert "ba: parquet, state: parquet, county: none" in result.stdout
    table = pd.read_csv(config.parent / "outputs/ensemble.csv").query("level == 'state'")
    gcam = pd.concat(map(pd.read_csv, (shared / "data/gcam").iterdir()))
    both = table.query("year in (2020, 2060, 2100)").merge(
        gcam, left_on=["scenario", "year", "region"], right_on=["scenario", "x", "subRegion"]
    )
    assert len(both) == 8 * 3 * 49
    np.testing.assert_allclose(both["energy_twh"], both["value"], atol=1e-5)


@pytest.mark.slow
def test_the_publishers_files_train_models_as_good_as_the_samples(
    shared, default_project, tmp_path
):
    data = shared / "data"
    inputs = {
        "demand": str(data / "eia930/reported"),
        "eia861": str(data / "eia861"),
        "population": [str(data / "census/co-est2020-alldata.csv.gz"), str(data / "population")],
        "gcam": str(data / "gcam"),
    }
    config = write_settings(tmp_path / "real", inputs=inputs, outputs={"county": "none"})
    future = foretell.run(config, scenarios=SCENARIO, years=2100)
    assert [text.split(":")[0] for text in future.stand_ins] == ["Weather"]
    past = foretell.run(config, scenarios="historic", years=2019)
    assert not past.stand_ins
    real, sample = (foretell.evaluate(c)[0] for c in (config, default_project))
    print("Median MAPE, real and sample:", real["mape_pct"].median(), sample["mape_pct"].median())
    assert real["mape_pct"].count() >= 53
    assert real["mape_pct"].median() == pytest.approx(sample["mape_pct"].median(), abs=0.3)
