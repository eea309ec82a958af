"""The library, given TELL's inputs, against the files that TELL 1.3.0 made from them.

TELL writes two decimals and rounds along the way, hence 0.02 MWh or 1e-5 relative.
"""

import numpy as np
import pandas as pd
import pytest

from foretell.errors import collect_notes
from foretell.outputs.writers import write_output
from foretell.projection import checks
from foretell.projection.allocation import allocation_weights
from foretell.projection.assembly import build_projection
from foretell.projection.people import population_in_year
from foretell.projection.scaling import scaling_factors
from foretell.projection.targets import targets_for_year
from foretell.sources.demand import ba_load, gcam
from foretell.sources.geography import population
from foretell.territory import load_territory

SCENARIO, YEAR = "rcp85hotter_ssp5", 2059


@pytest.fixture(scope="module")
def projection(shared):
    tell = shared / "reference/tell"
    with collect_notes():
        load = ba_load.read_ba_load(
            ba_load.find_ba_load([tell / "forward/input"], SCENARIO, YEAR), YEAR, None
        )
        territory = load_territory(2019, tables=[tell / "territory/ba_service_territory_2019.csv"])
        people = population.read_population([shared / "data/population"], None)["ssp5"]
        demand = gcam.read_gcam([shared / f"data/gcam/electricity_demand_{SCENARIO}.csv"], None)
    now, then = (population_in_year(people, y, nearest=True) for y in (YEAR, 2019))
    weights = allocation_weights(territory, now, then, "population")
    scaling = scaling_factors(load, weights, targets_for_year(demand, YEAR))
    return build_projection(load, weights, scaling, scenario=SCENARIO, year=YEAR, weather_year=YEAR)


def assert_matches(ours, theirs, absolute):
    table, reference = pd.read_csv(ours), pd.read_csv(theirs)
    if "State_Name" in table:
        table = table[table["State_Name"] != "District of Columbia"]
    assert list(table.columns[: reference.shape[1]]) == list(reference.columns)
    assert len(table) == len(reference)
    for name, expected in reference.items():
        found, wanted = table[name].to_numpy(), expected.to_numpy()
        if "Load" in name or "Factor" in name:
            assert (np.abs(found - wanted) <= np.maximum(absolute, 1e-5 * wanted)).all(), name
        else:
            assert (found == wanted).all(), name


@pytest.mark.parametrize(("level", "absolute"), [("summary", 2e-5), ("ba", 0.02), ("state", 0.02)])
def test_files_equal_tells(projection, shared, tmp_path, level, absolute):
    (ours,) = write_output(projection, level, "csv", tmp_path)
    (theirs,) = (shared / "reference/tell/forward/output").glob(f"{ours.name}*")
    assert_matches(ours, theirs, absolute)


@pytest.mark.slow
def test_county_files_equal_tells(projection, shared, tmp_path):
    reference = shared / "reference/tell/forward/output"
    theirs = sorted(reference.glob("County_Level_Data/*/*.csv.gz"))
    assert len(theirs) == 5
    written = write_output(projection, "county", "csv", tmp_path, jobs=None)
    try:
        for path in theirs:
            assert_matches(tmp_path / path.relative_to(reference).with_suffix(""), path, 0.02)
    finally:
        for path in written:  # 2 GB, which pytest would keep
            path.unlink()


def test_tells_map_leaves_dc_empty_and_the_rest_agrees(projection):
    verdict = checks.check_states_have_load(projection)
    assert not verdict.passed and "all of DC;" in verdict.message
    assert checks.check_targets_met(projection).passed
    assert checks.check_counties_sum_to_states(projection).passed
    assert checks.check_bas_sum_to_nation(projection).passed
    assert checks.check_states_sum_to_nation(projection).passed
