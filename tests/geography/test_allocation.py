import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import foretell_data
from foretell import regions
from foretell.base_year.stand_in_targets import stand_in_targets
from foretell.errors import InputError
from foretell.projection.allocation import (
    allocation_weights,
    check_load_per_person,
    check_weights_sum,
)
from foretell.projection.people import population_in_year
from foretell.sources.geography.population import read_population
from foretell.territory import load_territory
from foretell.territory.table import EMBEDDED_YEARS
from geography_builders import even_population, small_territory

HARRIS, JEFFERSON, DALLAS = 48201, 48245, 48113
SALT_LAKE, CACHE, NATRONA = 49035, 49005, 56025
EVEN = even_population()


@pytest.fixture(scope="module")
def base():
    tables = read_population([foretell_data.path("sample/ssp3_county_population.csv")])
    return population_in_year(tables["ssp3"], 2020)


def weights_of(ba, territory, method, population=EVEN, base=EVEN):
    row = allocation_weights(territory, population, base, method).sel(ba=ba).to_series()
    return row[row > 1e-6].to_dict()


def texas(erco_mwh=5800, miso_mwh=400):
    return small_territory(
        [
            ("ERCO", HARRIS, erco_mwh),
            ("ERCO", DALLAS, erco_mwh),
            ("MISO", HARRIS, miso_mwh),
            ("MISO", JEFFERSON, miso_mwh),
        ]
    )


TEXANS = even_population({HARRIS: 4_000_000, DALLAS: 2_000_000, JEFFERSON: 200_000})


def test_population_counts_a_shared_county_in_full_for_each_ba():
    found = weights_of("MISO", texas(), "population", TEXANS)
    assert found == pytest.approx({HARRIS: 4 / 4.2, JEFFERSON: 0.2 / 4.2})


def test_sales_keep_harris_county_from_starving_the_rest_of_miso():
    # At 1 MWh for 1,000 people, MISO's 400 MWh serve Jefferson and 200,000 people of Harris.
    found = weights_of("MISO", texas(), "sales", TEXANS, TEXANS)
    assert found == pytest.approx({HARRIS: 0.5, JEFFERSON: 0.5}, abs=1e-3)
    assert check_load_per_person(texas(), TEXANS, "sales").passed
    verdict = check_load_per_person(texas(), TEXANS, "population")
    assert not verdict.passed
    assert "48245 (0.10)" in verdict.message


def test_load_per_person_is_checked_on_given_loads_in_place_of_sales():
    loads = pd.Series({"ERCO": 5800, "MISO": 4000})
    verdict = check_load_per_person(texas(), TEXANS, "sales", loads)
    assert not verdict.passed
    assert verdict.figures["highest"] > 2.5


def test_a_ba_that_meters_half_its_sales_serves_fewer_people_in_shared_counties():
    territory = texas(miso_mwh=800)
    territory.loc[territory["ba"] == "MISO", "metered_share"] = 0.5
    found = weights_of("MISO", territory, "sales", TEXANS, TEXANS)
    assert found == pytest.approx({HARRIS: 0.5, JEFFERSON: 0.5}, abs=1e-3)


def test_sales_split_a_ba_among_states_and_move_with_the_people():
    territory = small_territory(
        [("PACE", SALT_LAKE, 60), ("PACE", CACHE, 60), ("PACE", NATRONA, 40)]
    )
    found = weights_of("PACE", territory, "sales")
    assert found == pytest.approx({SALT_LAKE: 0.3, CACHE: 0.3, NATRONA: 0.4})
    grown = weights_of("PACE", territory, "sales", even_population({NATRONA: 350_000}))
    assert grown == pytest.approx({SALT_LAKE: 0.15, CACHE: 0.15, NATRONA: 0.7})


def test_a_ba_without_sales_in_a_state_gets_only_the_counties_that_nobody_else_serves():
    rows = [("PACE", SALT_LAKE, 2900), ("WACM", SALT_LAKE, 0), ("WACM", CACHE, 0)]
    found = weights_of("WACM", small_territory([*rows, ("WACM", NATRONA, 70)]), "sales")
    # Utah's 29 counties use 100 MWh each, and Cache is granted 0.7 of that.
    assert found == pytest.approx({CACHE: 0.5, NATRONA: 0.5}, abs=1e-6)


def test_sales_too_large_for_their_one_county_are_capped():
    utah = regions.counties().query("state == 'UT'").index
    rows = [*(("PACE", county, 1900) for county in utah), ("WACM", CACHE, 1000)]
    found = weights_of("WACM", small_territory([*rows, ("WACM", NATRONA, 780)]), "sales")
    assert found == pytest.approx({CACHE: 0.22, NATRONA: 0.78})


@pytest.mark.parametrize("method", ["sales", "population"])
def test_an_emptied_county_is_still_served(method):
    emptied = TEXANS.mask(TEXANS.index == JEFFERSON, 0)
    weights = allocation_weights(texas(), emptied, TEXANS, method)
    assert 0 < weights.sel(ba="MISO", county=JEFFERSON) < 1e-9


@given(
    pairs=st.sets(
        st.tuples(
            st.sampled_from(["ERCO", "MISO", "PACE"]),
            st.sampled_from([HARRIS, JEFFERSON, DALLAS, SALT_LAKE, CACHE, NATRONA]),
        ),
        min_size=1,
    ),
    seed=st.integers(0, 2**32 - 1),
    method=st.sampled_from(["sales", "population"]),
)
def test_weights_sum_to_one_on_exactly_the_pairs_whatever_the_sales_and_people(pairs, seed, method):
    random = np.random.default_rng(seed)
    sizes = [0, 1, 1e3, 1e7]
    sales = {key: random.choice(sizes) for key in sorted({(b, c // 1000) for b, c in pairs})}
    territory = small_territory([(b, c, sales[b, c // 1000]) for b, c in sorted(pairs)])
    population, base = (pd.Series(random.choice(sizes, len(EVEN)), EVEN.index) for _ in range(2))
    weights = allocation_weights(territory, population, base, method)
    assert check_weights_sum(weights).passed
    served = weights.to_series()
    assert set(served.index[served > 0]) == pairs
    shuffled = territory.sample(frac=1, random_state=seed)
    np.testing.assert_allclose(allocation_weights(shuffled, population, base, method), weights)


@pytest.mark.parametrize("spoilt", [0.5, np.nan])
def test_the_sum_check_names_the_ba(spoilt):
    weights = allocation_weights(texas(), EVEN, EVEN, "sales")
    weights.loc["MISO", DALLAS] = spoilt
    verdict = check_weights_sum(weights)
    assert not verdict.passed
    assert "of MISO are" in verdict.message


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="sales or population"):
        allocation_weights(texas(), EVEN, EVEN, "area")
    with pytest.raises(InputError, match="county 09001"):
        allocation_weights(texas(), EVEN.rename({9001: 9110}), EVEN, "sales")


@pytest.mark.parametrize("year", EMBEDDED_YEARS)
def test_every_county_of_the_sample_has_a_plausible_load_per_person(year, base):
    assert check_load_per_person(load_territory(year), base, "sales").passed


def test_stand_in_targets_are_whole_sales_plus_losses_grown_with_the_state(base):
    territory = load_territory(2019)
    targets = stand_in_targets(territory, base, base)
    assert targets.index.equals(regions.states().index)
    assert targets["ME"] == pytest.approx(11.732 * 1.059, rel=1e-3)  # with New Brunswick's part
    in_texas = regions.counties()["state"] == "TX"
    grown = stand_in_targets(territory, base.mask(in_texas, base * 1.5), base) / targets
    assert grown.pop("TX") == pytest.approx(1.5)
    assert (grown == 1).all()


def test_a_state_left_empty_still_has_its_stand_in_target(base):
    territory = load_territory(2019)
    pd.testing.assert_series_equal(
        stand_in_targets(territory.query("state != 'DC'"), base, base),
        stand_in_targets(territory, base, base),
    )
