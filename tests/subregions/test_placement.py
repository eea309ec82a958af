"""Placing each BA's energy in areas and counties."""

import numpy as np
import pandas as pd
import pytest

from foretell import regions, subregions
from foretell.projection.allocation import (
    allocation_weights,
    check_load_per_resident,
    check_weights_sum,
)
from foretell.sources.geography.eia861 import Forms
from foretell.sources.geography.population import embedded_census
from foretell.subregions.membership import members
from foretell.subregions.share_model import shares_in_year
from foretell.subregions.utility_use import utility_use
from foretell.territory import load_territory
from geography_builders import small_territory

PEOPLE = embedded_census()[2020]
STATE = regions.counties()["state"]
ANNUAL_SHARES = subregions.default_share_model().annual_shares
HARRIS, MIDLAND, DALLAS, SISKIYOU, SALT_LAKE, UTAH = 48201, 48329, 48113, 6093, 49035, 49049


def place(territory, **options):
    use = subregions.load_utility_use(2019)
    return subregions.place_energy(
        territory, use, embedded_census(), 2019, ANNUAL_SHARES, **options
    )


@pytest.fixture(scope="module")
def placement():
    return place(load_territory(2019))


def by_ba(placement):
    weights = subregions.area_weights(placement, PEOPLE, 2020).to_pandas()
    shares = subregions.area_shares(placement, PEOPLE, 2020)
    return weights.mul(shares, axis="index").groupby(regions.ba_of).sum()


def test_every_subregion_has_members_and_every_split_county_is_whole():
    assert set(members()["subregion"]) == set(regions.subregions().index)
    assert (members().groupby("county_fips")["share"].sum() == 1).all()
    assert not members()["utility"].dropna().duplicated().any()


def test_every_area_and_county_has_weight(placement):
    weights = subregions.area_weights(placement, PEOPLE, 2050)
    table = regions.subregions()
    assert set(weights.indexes["area"]) == {*table.index, *regions.modelled_bas()} - {*table["ba"]}
    assert check_weights_sum(weights).passed
    assert not check_weights_sum(weights * 1.001).passed
    assert (weights.sum("area") > 0).all()
    assert weights.sel(area="NYIS-ZONK", county=[36059, 36103]).sum() > 0.9


@pytest.mark.parametrize("year", [2020, 2022, 2060])
def test_subregions_take_their_observed_share(placement, year):
    shares, observed = (
        subregions.area_shares(placement, PEOPLE, year),
        shares_in_year(ANNUAL_SHARES, year),
    )
    np.testing.assert_allclose(shares[observed.index], observed)


def test_a_share_then_moves_with_its_people(placement):
    grown = PEOPLE * np.where(STATE == "VT", 2, 1)
    before, after = (subregions.area_shares(placement, p, 2050) for p in (PEOPLE, grown))
    growth = after / before
    assert growth["ISNE-4003"] / growth["ISNE-4001"] == pytest.approx(2, rel=0.01)


def test_a_whole_ba_keeps_its_sales_by_state(placement):
    plain = allocation_weights(load_territory(2019), PEOPLE, embedded_census()[2019], "sales")
    ours = by_ba(placement).loc["TVA"].groupby(STATE).sum()
    np.testing.assert_allclose(ours, plain.sel(ba="TVA").to_series().groupby(STATE).sum(), 0.01)


def test_choosing_bas_does_not_move_their_weights(placement):
    chosen = by_ba(place(load_territory(2019), bas=["MISO", "SEC"]))
    pd.testing.assert_frame_equal(chosen, by_ba(placement).loc[["MISO", "SEC"]])


def test_tells_rule_is_kept_outside_the_seven_bas():
    territory = load_territory(2019)
    plain = allocation_weights(territory, PEOPLE, PEOPLE, "population").sel(ba="TVA")
    np.testing.assert_allclose(by_ba(place(territory, method="population")).loc["TVA"], plain)


@pytest.mark.parametrize("method", ["sales", "population"])
def test_a_users_territory_decides_the_counties(method):
    pairs = [("ERCO", c, 1e8) for c in (HARRIS, MIDLAND)] + [("PJM", DALLAS, 0), ("TVA", UTAH, 1e6)]
    placement = place(small_territory(pairs), method=method)
    assert placement[["area", "county_fips"]].to_numpy().tolist() == [
        ["ERCO-COAS", HARRIS],
        ["ERCO-FWES", MIDLAND],
        [placement["area"][2], DALLAS],
        ["TVA", UTAH],
    ]
    assert placement["area"][2].startswith("PJM-")
    assert check_weights_sum(subregions.area_weights(placement, PEOPLE, 2030)).passed


def test_a_utilitys_customers_fill_what_the_others_leave_and_use_its_mean():
    people = embedded_census()[2019]
    town = people[UTAH] / 2
    service = pd.DataFrame({"utility": [1, 1, 2], "county_fips": [SALT_LAKE, UTAH, UTAH]})
    sales = pd.DataFrame({"utility": [1, 2], "customers": [people[SALT_LAKE] + town, town]})
    sales = sales.assign(delivered_mwh=sales["customers"] * [10, 30], sales_mwh=0.0, part="A")
    forms = Forms(2019, service.assign(state="UT"), sales.assign(state="UT", ba="PACE"), {})
    use = utility_use(forms).set_index("county_fips")["mwh_per_resident"]
    assert use.to_dict() == pytest.approx({SALT_LAKE: 10, UTAH: 20}, rel=1e-3)


def test_load_per_resident_is_excused_only_by_what_is_observed(placement):
    observed = subregions.observed_use(placement, 2020)
    mwh = placement["2020"] * PEOPLE[placement["county_fips"]].to_numpy()
    energy_mwh = mwh.groupby(placement["area"]).sum()
    weights = subregions.area_weights(placement, PEOPLE, 2020)
    assert check_load_per_resident(weights, energy_mwh, PEOPLE, observed).passed
    assert "Greenlee County" in check_load_per_resident(weights, energy_mwh, PEOPLE).message

    swollen = PEOPLE.mask(PEOPLE.index == SISKIYOU, 558_000)
    wrong = subregions.area_weights(placement, swollen, 2020)
    verdict = check_load_per_resident(wrong, energy_mwh, PEOPLE, observed)
    assert not verdict.passed
    assert "Siskiyou County" in verdict.message

    runaway_mwh = energy_mwh.mask(energy_mwh.index == "IID", energy_mwh * 10)
    assert "Imperial" in check_load_per_resident(weights, runaway_mwh, PEOPLE, observed).message
