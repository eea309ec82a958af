"""The figures of docs/validation.md, on real runs with the default models."""

import shutil

import numpy as np
import pytest

import validation_protocol as protocol

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def project(shared, default_project, tmp_path_factory):
    folder = tmp_path_factory.mktemp("accuracy")
    shutil.copytree(default_project.parent / ".foretell", folder / ".foretell")
    return protocol.Project(folder)


@pytest.fixture(scope="module")
def historic(project):
    return project.historic()


@pytest.fixture(scope="module")
def county_mwh(historic):
    return protocol.county_mwh(historic.projection)


@pytest.fixture(scope="module")
def recent(shared, project):
    def scores(year, **settings):
        projection = project.project(protocol.SCENARIO, year, **settings)
        return protocol.recent_year_scores(shared, projection)

    return scores


def test_the_protocol_gives_tells_published_scores(shared):
    scores = protocol.ba_scores(shared, protocol.tell_ba_mwh(shared))
    found = [scores[name] for name in ("median_mape", "weighted_mape", "median_peak_error")]
    assert found == pytest.approx([5.64, 4.69, 4.54], abs=0.005)


def test_scaling_improves_on_the_raw_load_in_the_ba_file(shared, historic):
    raw, scaled = (protocol.ba_scores(shared, x) for x in (historic.raw_ba_mwh, historic.ba_mwh))
    assert raw["bas"] == scaled["bas"] == 53
    assert raw["weighted_mape"] <= 3.0
    assert raw["median_mape"] <= 3.85
    for error in ("median_mape", "weighted_mape", "median_peak_error"):
        assert scaled[error] < raw[error]


def test_scaling_an_observed_year_leaves_each_bas_load_where_it_lay(historic):
    np.testing.assert_allclose(historic.projection["state_multiplier"], 1, atol=1e-3)


def test_subregion_shapes_and_their_gain_in_the_state_file(shared, project, historic):
    scores = protocol.subregion_shape_scores(shared, historic)
    assert scores["subregions"] == 65
    assert scores["median_mape"] <= 3.8
    assert scores["median_peak_error"] <= 3.5
    assert scores["better_than_ba_shape"] >= 60
    undivided = protocol.subregion_shape_scores(shared, project.historic(subregions=False))
    assert scores["new_england_mape"] <= 0.75 * undivided["new_england_mape"]


def test_the_subregions_energy_is_near_the_observed(shared, historic):
    errors = protocol.subregion_energy_errors(shared, historic.projection).abs()
    assert errors.median() <= 6
    assert errors["ERCO-FWES"] <= 25


def test_the_states_energy_is_within_3_percent_on_average(shared, project):
    errors = protocol.state_errors(shared, project).abs()
    assert errors.count() == 49 and errors.mean() < 3


def test_californias_counties_are_near_their_reported_use(shared, county_mwh):
    errors = protocol.california_errors(shared, county_mwh).abs()
    assert errors.count() == 58 and errors.median() <= 12.5
    assert errors.mean() <= 18.2


def test_population_alone_puts_no_county_at_four_times_its_state(project, county_mwh):
    """Only observed demand and sales do, and then alike under the Census and an SSP."""
    census = protocol.times_state_load_per_resident(county_mwh)
    projected = protocol.times_state_load_per_resident(
        protocol.county_mwh(project.project(protocol.SCENARIO, 2020))
    )
    assert census.count() == 3108 and (census > 4).mean() < 0.01
    assert (projected / census)[projected > 4].max() < 1.5


def test_a_recent_year_is_projected_well_from_the_year_before(recent):
    ahead = recent(2024, base_year=2023)
    assert ahead["bas"] == 51
    assert ahead["mean_day"] < 1.1 and ahead["energy"] < 3
    assert ahead["ciso_mean_day"] < 2.7
    adjusted, unadjusted = recent(2023, base_year=2022), recent(2023, **protocol.BASELINE)
    for error in ("mean_day", "ciso_mean_day", "energy"):
        assert adjusted[error] < 0.7 * unadjusted[error]


def test_the_default_starts_from_2024_and_follows_the_outlook(project, recent):
    assert recent(2024)["energy"] < 1.5
    now, later = (protocol.nation_twh(project.project(protocol.SCENARIO, y)) for y in (2024, 2050))
    assert later / now == pytest.approx(1.4, abs=0.05)
