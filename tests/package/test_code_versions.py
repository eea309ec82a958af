"""A change in an asset's results must come with a new code version, or stores keep the old."""

import copy
import json

from known_outputs import KNOWN, measure, same, unannounced


def test_results_change_only_with_their_code_version(tmp_path):
    found, known = measure(tmp_path), json.loads(KNOWN.read_text())
    assert not unannounced(found, known), "raise the code_version of these stages"
    assert all(each["figures"] for each in found.values())
    for name, each in found.items():
        current = each["code_version"] == known[name]["code_version"]
        assert current and same(each["figures"], known[name]["figures"]), (
            f"{name}: run `python tests/known_outputs.py`"
        )


def test_a_silent_change_is_laid_at_its_first_asset():
    known = json.loads(KNOWN.read_text())
    found = copy.deepcopy(known)
    for name in ("ba_load", "state_scaling"):
        found[name]["figures"][0] *= 1.001
    assert unannounced(found, known) == ["ba_load"]
    found["ba_load"]["code_version"] += "b"
    assert not unannounced(found, known)


def test_a_raised_version_whose_results_are_the_same_excuses_nothing_after_it():
    known = json.loads(KNOWN.read_text())
    found = copy.deepcopy(known)
    found["ba_load"]["code_version"] += "b"
    found["state_scaling"]["figures"][0] *= 1.001
    assert unannounced(found, known) == ["state_scaling"]
