"""Anchoring projected population on the Census, and comparing tables with it."""

import numpy as np
import pandas as pd
import pytest

import foretell_data
from foretell import regions
from foretell.projection.people import (
    anchor_on_census,
    anchored_populations,
    check_against_census,
    check_population,
)
from foretell.sources.geography.population import embedded_census, read_population

STATE = regions.counties()["state"]
CENSUS = embedded_census()
SISKIYOU, MODOC = 6093, 6049


@pytest.fixture(scope="module")
def ssp3():
    return read_population([foretell_data.path("sample/ssp3_county_population.csv")])["ssp3"]


def test_levels_are_the_censuss_and_states_grow_as_projected(ssp3):
    tables = anchored_populations({"ssp3": ssp3})
    assert tables["census"].columns.tolist() == [2019, 2020]
    assert tables["ssp3"].columns.equals(ssp3.columns)
    assert tables["ssp3"][2020].equals(CENSUS[2020])
    ours, theirs = (table.groupby(STATE).sum() for table in (tables["ssp3"], ssp3))
    np.testing.assert_allclose(ours[2100] / ours[2020], theirs[2100] / theirs[2020], rtol=1e-4)
    assert check_population(tables).passed
    assert check_against_census(tables).passed


def test_a_countys_own_trend_is_damped_where_its_base_is_far_off():
    table = pd.DataFrame({2020: CENSUS[2020], 2050: CENSUS[2020]})
    table.loc[SISKIYOU] *= [10, 20]
    table.loc[MODOC] *= [1, 2]
    growth = anchor_on_census(table, CENSUS)[2050] / CENSUS[2020]
    assert growth[MODOC] / growth[6037] == pytest.approx(2, rel=0.01)
    assert growth[SISKIYOU] / growth[6037] == pytest.approx(2**0.1, rel=0.01)


def test_a_users_census_is_the_anchor(ssp3):
    own = pd.DataFrame({2020: CENSUS[2020] + 1, 2023: CENSUS[2020] + 500})
    tables = anchored_populations({"ssp3": ssp3, "census": own})
    assert tables["census"].columns.tolist() == [2019, 2020, 2023]
    assert tables["ssp3"].columns[:3].tolist() == [2020, 2023, 2030]
    np.testing.assert_array_equal(tables["ssp3"][[2020, 2023]], own)


@pytest.mark.parametrize("years", [[2030, 2050], [2020], [2000, 2010], [2010, 2030]])
def test_a_table_of_any_span_keeps_it(years):
    table = pd.DataFrame(dict.fromkeys(years, CENSUS[2020] * 2.0))
    table.loc[MODOC] = 0
    anchored = anchor_on_census(table, CENSUS)
    assert (anchored.columns[0], anchored.columns[-1]) == (years[0], years[-1])
    np.testing.assert_allclose(anchored.sum(), CENSUS[2020].sum(), rtol=0.01)


def test_the_census_check_names_the_worst_counties(ssp3):
    verdict = check_against_census({"ssp3": ssp3})
    assert not verdict.passed
    assert "Siskiyou County CA (06093) with 55" in verdict.message


def test_a_state_without_people_fails(ssp3):
    verdict = check_population({"ssp3": ssp3.mul(STATE != "WY", axis="index")})
    assert not verdict.passed
    assert "no people in WY in 2020" in verdict.message


def test_years_before_the_census_keep_the_tables_change():
    table = pd.DataFrame({2000: CENSUS[2020], 2020: CENSUS[2020] * 2, 2040: CENSUS[2020] * 3})
    np.testing.assert_allclose(anchor_on_census(table, CENSUS)[2000], CENSUS[2020] / 2)
