"""What a scenario takes from its base, and what it sets for itself."""

import pytest

from foretell import scenarios
from foretell.errors import InputError
from foretell.settings.loading import load_settings
from project_builders import write_settings


@pytest.fixture
def settings(tmp_path):
    (tmp_path / "plan.csv").write_text("ba,year,energy_twh\nISNE,2035,130\n")
    return lambda **written: load_settings(write_settings(tmp_path, **written))


def pathways(scenario):
    return {each.sector: each.pathway for each in scenario.perturbations if each.pathway}


def test_electrified_is_reference_with_two_high_pathways(settings):
    reference, electrified = map(settings().scenario, ("reference", "electrified"))
    assert len(pathways(reference)) == 4 and set(pathways(reference).values()) == {"reference"}
    assert pathways(electrified) == pathways(reference) | {"vehicles": "high", "heat_pumps": "high"}
    assert (electrified.climate, electrified.weather_years) == ("rcp45cooler", "all")


def test_a_custom_scenario_sets_its_own_and_inherits_the_rest(settings, tmp_path):
    own = {"base": "electrified", "climate": "today", "stand_in_targets": "outlook_high"}
    own |= {"targets": "plan.csv", "weather_years": "2014:2023"}
    own["perturbations"] = [
        {"sector": "vehicles", "pathway": "medium"},
        {"sector": "data_centres", "regions": ["ERCOT"], "capacity_mw": 500},
    ]
    mine = settings(custom_scenarios={"mine": own, "more": {"base": "mine"}}).scenario("more")
    assert mine.names == ("more", "mine", "electrified", "reference")
    assert (mine.climate, mine.population) == ("today", "ssp3")
    assert (mine.stand_in_targets, mine.target_files) == ("outlook_high", (tmp_path / "plan.csv",))
    assert (pathways(mine)["vehicles"], len(mine.perturbations)) == ("medium", 5)
    assert list(mine.weather_years) == list(range(2014, 2024))


def test_a_users_reference_wins_over_ours_and_may_build_on_it(settings):
    plain = {"reference": {"climate": "rcp85hotter", "population": "ssp5"}}
    assert settings(custom_scenarios=plain).scenario("reference").perturbations == ()
    built_on = {"reference": {"base": "reference", "climate": "today"}}
    scenario = settings(custom_scenarios=built_on).scenario("reference")
    assert (scenario.climate, len(scenario.perturbations)) == ("today", 4)


def test_all_stays_tells_eight_and_the_users_own(settings):
    names = settings(scenarios="all", custom_scenarios={"mine": {"base": "reference"}}).scenarios
    assert len(names) == 9 and "mine" in names and "reference" not in names


@pytest.mark.parametrize(
    ("custom", "message"),
    [
        ({"a": {"base": "b"}, "b": {"base": "a"}}, "run in a circle"),
        ({"a": {"base": "refrence"}}, "unknown base 'refrence'; choose from"),
        ({"a": {"climate": "today"}}, "population is required, or a `base`"),
        ({"a": {"base": "reference", "stand_in_targets": "huge"}}, "stand_in_targets"),
    ],
)
def test_a_scenario_that_cannot_be_filled_in_is_refused(settings, custom, message):
    with pytest.raises(InputError, match=message):
        settings(custom_scenarios=custom)


def test_regions_need_the_bas_that_share_their_states_and_their_perturbations(settings):
    def bas(**written):
        return set(scenarios.chosen_bas(settings(regions=["ERCOT"], **written)))

    assert {"ERCO", "SWPP", "MISO", "EPE"} <= bas() and "ISNE" not in bas()
    shared = {"sector": "vehicles", "regions": ["Texas", "Maine"], "count": 1000}
    assert bas(perturbations=[shared]) - bas() == {"ISNE"}
