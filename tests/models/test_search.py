import json

import pytest

from foretell.errors import InputError, collect_notes
from foretell.models.search import search_hyperparameters
from model_builders import quick_settings

# Far too low a rate to learn anything, a sound one, and the preset's.
SEARCH = {"trials": 9, "learning_rate": [1e-6, 0.02], "l2_penalty": [0.2]}


def search(demand, weather, **changes):
    settings = quick_settings(**{"epochs": 2, "search": SEARCH} | changes)
    found = search_hyperparameters(demand[["ERCO"]], weather.sel(ba=["ERCO"]), settings, jobs=1)
    return json.loads(json.dumps(found))


@pytest.fixture(scope="module")
def tuned(demand, weather):
    return search(demand, weather, epochs=1, search=SEARCH | {"learning_rate": [1e-6, 0.06]})


def test_the_best_trial_on_later_time_is_chosen_and_used(tuned, train_erco):
    result = tuned["bas"]["ERCO"]
    assert result["validated_from"] == "2017-01-01" and len(result["trials"]) == 3
    assert result["chosen"] == {"l2_penalty": 0.2, "learning_rate": 0.06}
    assert result["chosen_mape_pct"] < result["untuned_mape_pct"]
    untuned = train_erco()
    models = train_erco(tuned=tuned, reuse=untuned)
    assert models.retrained == ["ERCO"]
    assert models.by_ba["ERCO"].regression.params.learning_rate == 0.06


def test_a_small_gain_leaves_the_preset_in_place(demand, weather):
    found = search(demand, weather, search=SEARCH | {"min_gain_pct": 90})
    assert found["bas"]["ERCO"]["chosen"] == {}


def test_the_search_never_sees_the_test_year(demand, weather):
    assert search(demand[:"2017"], weather) == search(demand, weather)


def test_with_one_year_the_search_still_validates_on_later_time(demand, weather):
    result = search(demand, weather, train_years=2016)["bas"]["ERCO"]
    assert result["validated_from"].startswith("2016-10")


def test_what_the_user_has_fixed_is_not_searched(demand, weather):
    trials = search(demand, weather, learning_rate=0.01, l2_penalty=1)["bas"]["ERCO"]["trials"]
    assert [trial["settings"] for trial in trials] == [{}]


def test_a_search_for_another_preset_is_left_aside(tuned, train_erco):
    with collect_notes() as notes:
        models = train_erco(tuned=tuned | {"preset": "tell"}, epochs=1)
    assert models.by_ba["ERCO"].regression.params.learning_rate != 0.06
    assert "not used" in notes[0]


def test_a_search_that_saw_the_test_years_is_noted(tuned, train_erco):
    with collect_notes() as notes:
        train_erco(tuned=tuned, train_years=2016, test_years=2017, epochs=1)
    assert "flatters" in notes[0]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"format_version": 7}, "format 7"),
        ({"bas": {"ERCO": {"chosen": {"epochs": -1}}}}, "damaged"),
        ({"bas": []}, "damaged"),
    ],
)
def test_an_unusable_stored_search_is_refused(tuned, train_erco, change, complaint):
    with pytest.raises(InputError, match=complaint):
        train_erco(tuned=tuned | change)
