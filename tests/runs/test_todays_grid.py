"""Whole runs with subregions, a base year, and a planner's targets and loads."""

import numpy as np
import pandas as pd
import pytest

import foretell
from foretell.base_year.observed import FITTED_FILE, HOUR_COLUMNS, check_steady_years
from foretell.projection.data_centres import data_centre_growth_mw, share_served
from foretell.stages import STAGES
from foretell.stages.demand import RecentDemand
from project_builders import (
    HOT,
    MILD,
    TINY_MODEL,
    built,
    copy_project,
    edit_settings,
    project_with_models,
)

AS_IN_VERSION_0_1 = {
    "subregions": False,
    "anchor_population": False,
    "base_year": "none",
    "stand_in_targets": "population",
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    config = project_with_models(tmp_path_factory.mktemp("grid"))
    foretell.run(config, jobs=1)
    return config


@pytest.fixture
def config(finished, tmp_path):
    return copy_project(finished, tmp_path / "copy")


def energy_twh(projection, level):
    return foretell.hourly_load(projection, level).sum("time_utc").to_series() / 1e6


def verdict(asset, check, **arguments):
    """Call the function that gives one of an asset's checks."""
    (checker,) = [f for f, checks in STAGES[asset].checkers if check in [c.name for c in checks]]
    found = checker(**arguments)
    return found[check] if isinstance(found, dict) else found


def test_subregions_are_a_level_with_their_own_shapes(finished):
    projection = foretell.open_results(finished).projection(HOT, 2050)
    by_subregion = foretell.hourly_load(projection, "subregion").to_pandas()
    erco = projection["ba_load_mwh"].sel(ba="ERCO").to_series()
    np.testing.assert_allclose(
        by_subregion.filter(like="ERCO-").sum(axis="columns"), erco, rtol=1e-6
    )
    assert (by_subregion["ERCO-FWES"] / erco).std() > 0.05 * (
        by_subregion["ERCO-FWES"] / erco
    ).mean()
    table = pd.read_csv(finished.parent / "outputs/ensemble.csv").set_index(["level", "region"])
    peak_mwh = by_subregion["ISNE-4003"].max()
    assert table.loc[("subregion", "ISNE-4003"), "peak_mwh"] == pytest.approx(peak_mwh, abs=0.01)
    lazy = foretell.open_ensemble(finished)["subregion_load_mwh"].sel(subregion="ISNE-4003")
    assert lazy.max().item() == pytest.approx(peak_mwh)
    manifest = foretell.open_results(finished).manifest(HOT, 2050)
    assert manifest["base_year"] == 2024
    assert "AEO2026" in manifest["targets_source"][0]


def test_the_settings_of_version_0_1_leave_the_models_load_as_it_is(config):
    adjusted = foretell.project(HOT, 2050, config)
    plain = foretell.project(HOT, 2050, edit_settings(config, **AS_IN_VERSION_0_1))
    assert "subregion" not in plain.dims
    assert "EIA-861 sales grown with population" in plain.attrs["stand_ins"]
    grown = adjusted["raw_ba_load_mwh"].sum("time_utc") / plain["raw_ba_load_mwh"].sum("time_utc")
    assert 1.15 < grown.sel(ba="ERCO") < 1.3
    assert foretell.open_results(config).manifest(HOT, 2050)["base_year"] is None


def test_historic_meets_each_bas_observed_energy_with_no_stand_in(config):
    projection = foretell.project("historic", 2019, config)
    demand = pd.read_parquet(config.parent / "demand.parquet")
    observed = demand[demand["time_utc"].dt.year == 2019].groupby("ba", observed=True)["demand_mwh"]
    expected_twh = observed.mean() * 8760 / 1e6
    np.testing.assert_allclose(energy_twh(projection, "ba"), expected_twh, rtol=2e-3)
    assert not projection.attrs["stand_ins"]


def test_a_planners_targets_hold_and_a_flat_load_within_them_lowers_the_peak(config):
    config.with_name("forecast.csv").write_text(
        "BA,Year,Energy (TWh)\nERCO,2030,600\nERCO,2040,700\n"
    )
    config.with_name("campus.csv").write_text("ba,year,MW\nERCO,2030,20000\nERCO,2040,20000\n")
    inputs = {"demand": "demand.parquet", "weather": "weather.parquet", "targets": "forecast.csv"}
    flat = [{"file": "campus.csv", "within_target": True}]
    summary = foretell.run(edit_settings(config, years=2035, inputs=inputs, perturbations=flat))
    assert "load_models" not in built(summary)
    plain, with_flat = (foretell.project(HOT, 2035, config, perturbed=p) for p in (False, True))
    assert energy_twh(plain, "ba")["ERCO"] == pytest.approx(650)
    np.testing.assert_allclose(energy_twh(with_flat, "state"), energy_twh(plain, "state"))
    peaks = [each["ba_load_mwh"].sel(ba="ERCO").max() for each in (with_flat, plain)]
    assert peaks[0] < 0.95 * peaks[1]
    written = pd.read_csv(
        next(config.parent.glob("outputs/*/2035/*Summary*")), index_col="State_Name"
    )
    assert "forecast.csv" in written.loc["Texas", "Target_Source"]


def test_a_later_year_of_demand_moves_the_base_year_on_without_retraining(config):
    demand = pd.read_parquet(config.parent / "demand.parquet")
    later = demand[demand["time_utc"].dt.year == 2019].copy()
    later["time_utc"] += pd.DateOffset(years=6)
    later.assign(demand_mwh=later["demand_mwh"] * 1.1).to_parquet(config.with_name("2025.parquet"))
    inputs = {"demand": "demand.parquet", "weather": "weather.parquet"}
    edit_settings(
        config, inputs=inputs | {"recent_demand": "2025.parquet"}, scenarios=MILD, years=2025
    )
    assert "load_models" not in built(foretell.run(config))
    assert foretell.open_results(config).manifest(MILD, 2025)["base_year"] == 2025
    expected_twh = later.loc[later["ba"] == "ERCO", "demand_mwh"].mean() * 1.1 * 8760 / 1e6
    found_twh = energy_twh(foretell.project(MILD, 2025, config), "ba")["ERCO"]
    assert found_twh == pytest.approx(expected_twh, rel=2e-3)
    with pytest.raises(foretell.InputError, match="not for 2027"):
        foretell.run(edit_settings(config, base_year=2027))


def test_data_centres_grow_from_the_models_last_year_where_there_is_no_base_year(tmp_path):
    config = project_with_models(
        tmp_path,
        balancing_authorities=["ERCO"],
        model=TINY_MODEL | {"train_years": [2023, 2024], "test_years": [2024]},
        perturbations=[{"example": "data_centres", "regions": ["TX"]}],
        **AS_IN_VERSION_0_1,
    )
    for path in (tmp_path / "demand.parquet", tmp_path / "weather.parquet"):
        table = pd.read_parquet(path)
        table.assign(time_utc=table["time_utc"] + pd.Timedelta(days=1826)).to_parquet(path)
    foretell.run(config, jobs=1)
    results = foretell.open_results(config)
    added_mw = results.projection(HOT, 2050, perturbed=True)["added_mwh"].mean().item()
    growth_mw = data_centre_growth_mw("moderate", 2050, 2024) * share_served(["ERCO"])
    assert added_mw == pytest.approx(growth_mw["TX"])


def test_years_in_another_unit_are_noticed():
    summary = pd.read_parquet(FITTED_FILE)
    assert check_steady_years(summary).passed
    summary.loc[(summary["ba"] == "PJM") & (summary["year"] == 2024), HOUR_COLUMNS] *= 1000
    assert "PJM in 2024" in check_steady_years(summary).message


def test_the_checks_of_recent_demand_placement_and_climates_can_fail():
    reported = pd.DataFrame({"ERCO": [1.0, 2.0, 3.0]})
    halved = RecentDemand(reported.where(reported < 2), reported)
    assert verdict(
        "recent_demand", "mostly_sound", recent_demand=RecentDemand(reported, reported)
    ).passed
    assert not verdict("recent_demand", "mostly_sound", recent_demand=halved).passed
    placed = pd.DataFrame({"area": ["PJM-DOM"], "county_fips": [51059], "2024": [np.nan]})
    assert not verdict("energy_placement", "positive_use", energy_placement={"ssp3": placed}).passed
    summer = pd.DataFrame({"T2": 300.0}, pd.Index([6, 7, 8], name="month"))
    climates = {"means/training": summer}
    assert not verdict("weather_climates", "all_seasons", weather_climates=climates).passed
