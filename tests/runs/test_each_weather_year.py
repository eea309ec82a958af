"""Every check that holds for one year holds for each weather year, and can fail in any."""

from dataclasses import replace

import pytest

import foretell
from foretell.projection import projection_set, warmed_load
from foretell.scenarios import Partition
from foretell.stages import OVER_WEATHER_YEARS, STAGES
from foretell.stages import load as load_stages
from foretell.stages import projection as projection_stages
from foretell.stages.projection import PERTURBATION_CHECKS
from project_builders import COMPACT, HOT, copy_project, edit_settings, project_with_models

YEARS = "2018:2019"
CHARGING = {"example": "evening_charging", "regions": ["TX"], "annual_twh": 5}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    outputs = COMPACT | {"state": "none"}
    settings = {"weather_years": YEARS, "outputs": outputs, "perturbations": [CHARGING]}
    config = project_with_models(tmp_path_factory.mktemp("each"), **settings)
    foretell.run(config, jobs=1)
    return config


@pytest.fixture
def config(finished, tmp_path):
    return copy_project(finished, tmp_path / "copy")


@pytest.mark.parametrize(
    ("of_one", "of_many"),
    [
        (["scenario_weather", "ba_load"], "weather_year_load"),
        (["subregion_load", "state_scaling"], "weather_year_scaling"),
        (["state_summary", "ba_hourly", "state_hourly", "county_hourly"], "weather_year_hourly"),
        (["perturbed_load"], "perturbed_weather_years"),
    ],
)
def test_the_weather_years_have_every_check_of_a_single_year(of_one, of_many):
    assert of_many in OVER_WEATHER_YEARS
    names = {check.name for asset in of_one for check in STAGES[asset].checks}
    names -= {"growth_has_a_shape"}  # It is of the targets, which the years share.
    # What is added is checked where each year is put together anyway: with its peaks.
    later = PERTURBATION_CHECKS if of_many == "weather_year_scaling" else ()
    assert set(later) <= set(STAGES["weather_years"].checks)
    assert names <= {check.name for check in (*STAGES[of_many].checks, *later)}


def test_perturbed_weather_years_warn_of_negative_net_load(config):
    solar = {"example": "rooftop_solar", "regions": ["TX"], "share_of_load": -0.6}
    foretell.run(edit_settings(config, perturbations=[solar]), jobs=1)
    checks = {
        each["name"]: each
        for each in foretell.open_results(config).checks(HOT, 2050)
        if each["asset"] == "perturbed_weather_years"
    }
    assert checks["energy_added"]["passed"]
    assert not checks["net_load_positive"]["passed"]
    assert checks["net_load_positive"]["message"].startswith("Fails in 2018, 2019.")


def test_perturbed_weather_years_are_held_to_their_targets_without_a_summary_file(config):
    only_bas = dict.fromkeys(COMPACT, "none") | {"ba": "parquet"}
    foretell.run(edit_settings(config, weather_year_outputs=only_bas), jobs=1)
    checks = foretell.open_results(config).checks(HOT, 2050)
    names = {each["name"] for each in checks if each["asset"] == "perturbed_weather_years"}
    assert {"targets_met", "files_hold_years"} <= names


def fail(config, asset, message):
    with pytest.raises(foretell.ForetellError, match=message):
        foretell.run(config, select=[asset], jobs=1)


def in_2018(monkeypatch, owner, name, spoil, year_of):
    """Spoil what a function gives for the first weather year, and leave the last one sound."""
    sound = getattr(owner, name)

    def faulty(*args, **options):
        value = sound(*args, **options)
        return spoil(value) if year_of(value) == 2018 else value

    monkeypatch.setattr(owner, name, faulty)


def test_an_impossible_load_in_the_first_year_fails(config, monkeypatch):
    def negated(load):
        return replace(load, load_mwh=-load.load_mwh)

    def year_of(load):
        return load.load_mwh.index[0].year

    in_2018(monkeypatch, load_stages, "adjusted_load", negated, year_of)
    fail(config, "weather_year_load", "physical_load failed: Fails in 2018")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda factors: factors.query("weather_year == 2019"), "of other weather years"),
        (
            lambda factors: factors.assign(
                target_twh=factors["target_twh"] * (1 + (factors["weather_year"] == 2018))
            ),
            "Fails in 2018",
        ),
    ],
)
def test_factors_that_miss_the_first_year_fail(config, monkeypatch, spoil, message):
    sound = projection_stages.scale_weather_years
    monkeypatch.setattr(projection_stages, "scale_weather_years", lambda *a: spoil(sound(*a)))
    fail(config, "weather_year_scaling", f"every_year_scaled failed: .*{message}")


def test_energy_that_is_lost_in_the_first_perturbed_year_fails(config, monkeypatch):
    def halved(perturbed):
        return perturbed.assign(added_mwh=perturbed["added_mwh"] / 2)

    def year_of(perturbed):
        return perturbed.indexes["time_utc"][0].year

    in_2018(monkeypatch, projection_set.Perturber, "__call__", halved, year_of)
    with pytest.raises(foretell.ForetellError):
        foretell.run(config, select=["perturbed_weather_years"], jobs=1)
    store = foretell.open_results(config).store
    record = store.record("perturbed_weather_years", Partition(HOT, 2050), failed=True)
    failed = {check.name: check.message for check in record.checks if not check.passed}
    assert failed["energy_added"].startswith("Fails in 2018.")


@pytest.mark.parametrize(
    ("variable", "check"),
    [("state_load_mwh", "targets_met"), ("subregion_load_mwh", "subregions_sum_to_bas")],
)
def test_a_later_years_hours_are_checked_with_its_peaks(config, monkeypatch, variable, check):
    sound = projection_set.ProjectionSet.before_and_after

    def spoilt(projections, year):
        base, _ = sound(projections, year)
        return base, base.assign({variable: base[variable] * (1 + 0.1 * (year == 2019))})

    monkeypatch.setattr(projection_set.ProjectionSet, "before_and_after", spoilt)
    with pytest.raises(foretell.ForetellError):
        foretell.run(config, select=["weather_years"], jobs=1)
    store = foretell.open_results(config).store
    record = store.record("weather_years", Partition(HOT, 2050), failed=True)
    failed = {each.name: each.message for each in record.checks if not each.passed}
    assert failed[check].startswith("Fails in 2019.")


def test_weather_years_that_are_warmed_far_beyond_training_get_a_warning(config, monkeypatch):
    sound = warmed_load.temperature_at
    monkeypatch.setattr(warmed_load, "temperature_at", lambda *args: sound(*args) + 25)
    foretell.run(config, select=["weather_years"], jobs=1)
    (check,) = (
        each
        for each in foretell.open_results(config).checks(HOT, 2050)
        if (each["asset"], each["name"]) == ("weather_years", "within_training_range")
    )
    assert not check["passed"] and check["message"].startswith("Fails in 2018, 2019.")
