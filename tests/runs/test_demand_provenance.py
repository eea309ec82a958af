"""Which reported hours reach the models, and what a run records of them."""

import json

import pandas as pd
import pytest

import foretell
from project_builders import HOT, project_with_models

pytestmark = pytest.mark.slow


def erco_project(folder, **settings):
    """A project for ERCO alone. Returns its settings file and its demand, for a test to spoil."""
    config = project_with_models(folder, balancing_authorities=["ERCO"], **settings)
    return config, pd.read_parquet(folder / "demand.parquet").query("ba == 'ERCO'")


def test_the_manifest_says_which_demand_column_was_read(tmp_path):
    config, demand = erco_project(tmp_path, reading={"demand_column": "reported"})
    both = demand.rename(columns={"demand_mwh": "adjusted"})
    both.assign(reported=2 * both["adjusted"]).to_parquet(tmp_path / "demand.parquet")

    foretell.run(config)

    manifest = json.loads((tmp_path / "outputs" / HOT / "2050/manifest.json").read_text())
    assert manifest["demand_column"].startswith("reported")
    read_mwh = foretell.open_results(config).cleaned()["reported"]
    assert read_mwh.max() == 2 * both["adjusted"].max()


def test_negated_months_train_the_same_model_as_absent_ones(tmp_path):
    """Cleaning turns their sign back, but no repaired value may be trained on."""
    predictions = []
    for name, factor in {"negated": -1, "absent": float("nan")}.items():
        config, demand = erco_project(tmp_path / name)
        spring = demand["time_utc"].between("2018-04-01", "2018-06-01")
        demand.loc[spring, "demand_mwh"] *= factor
        demand.to_parquet(config.parent / "demand.parquet")
        foretell.run(config)
        predictions.append(foretell.open_results(config).predictions()["predicted_mwh"])
    assert predictions[0].notna().any()
    pd.testing.assert_series_equal(*predictions, check_exact=True)
