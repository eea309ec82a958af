"""Territories and allocation against EIA's workbooks, state sales and TELL's results.

Run with `-s` to see the figures that docs/validation.md quotes.
"""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import foretell_data
from foretell import regions
from foretell.base_year.stand_in_targets import stand_in_targets
from foretell.projection.allocation import allocation_weights, check_load_per_person
from foretell.projection.people import population_in_year
from foretell.sources.geography.eia861 import read_eia861
from foretell.sources.geography.population import read_population
from foretell.territory import load_territory
from foretell.territory.build import build_territory
from foretell.territory.checks import check_bas_have_counties, check_counties_covered
from foretell.territory.table import EMBEDDED_YEARS
from geography_builders import pairs_of

STATE = regions.counties()["state"]


@pytest.fixture(scope="module")
def state_sales_mwh(shared):
    rows = pd.read_excel(shared / "reference/eia_sales_annual.xlsx", header=1, engine="calamine")
    rows = rows[rows["Industry Sector Category"] == "Total Electric Industry"]
    return rows.pivot(index="State", columns="Year", values="Total").loc[regions.states().index]


@pytest.fixture(scope="module")
def load_2019_mwh():
    path = foretell_data.path("sample/ba_history_2016_2019.parquet")
    history = pd.read_parquet(path, columns=["ba", "time_utc", "demand_mwh"])
    year = history[history["time_utc"].dt.year == 2019].astype({"ba": str, "demand_mwh": float})
    return year.groupby("ba")["demand_mwh"].mean() * 8760


@pytest.fixture(scope="module")
def base():
    tables = read_population([foretell_data.path("sample/ssp3_county_population.csv")])
    return population_in_year(tables["ssp3"], 2020)


def tell_map(shared, year=2019, **options):
    return load_territory(year, tables=[shared / "reference/tell/territory"], **options)


@pytest.mark.slow
@pytest.mark.parametrize("year", EMBEDDED_YEARS)
def test_the_embedded_territories_are_the_commands_results(
    shared, cli, tmp_path, year, state_sales_mwh
):
    out = tmp_path / "territory.csv"
    result = cli("territory", shared / "data/eia861", "--year", year, "--out", out)
    assert result.exit_code == 0
    assert "Warning" not in result.stdout
    assert "unknown county" not in result.stderr
    assert "NBSO" in result.stderr
    assert "(New Brunswick System Operator)" in result.stderr or year == 2024  # has no BA workbook
    made = pd.read_csv(out)
    embedded = pd.read_csv(foretell_data.path(f"sample/territory_{year}.csv"))
    pd.testing.assert_frame_equal(made, embedded, rtol=1e-9, atol=1e-12)
    totals = made.groupby("state")["state_total_sales_mwh"].first()
    if year in state_sales_mwh:
        np.testing.assert_allclose(totals, state_sales_mwh.loc[totals.index, year], rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("year", [2015, 2016, 2017, 2018])
def test_the_short_form_gives_small_utilities_their_ba(shared, year):
    sales = read_eia861([shared / "data/eia861"], year).sales
    midvale = sales[sales["utility"] == 31516]
    assert midvale[["state", "ba", "sales_mwh"]].to_numpy().tolist() == [["WY", "PACE", 0]]


@pytest.mark.slow
def test_a_zip_without_the_optional_workbooks_gives_nearly_the_same_map(shared, tmp_path, base):
    ignored = shutil.ignore_patterns("Short_Form*", "Balancing*")
    folder = shutil.copytree(shared / "data/eia861/2018", tmp_path / "forms", ignore=ignored)
    archive = shutil.make_archive(tmp_path / "f8612018", "zip", folder)
    territory, whole = load_territory(2018, eia861=[archive]), load_territory(2018)
    assert check_counties_covered(territory).passed
    assert check_bas_have_counties(territory, regions.modelled_bas()).passed
    assert check_load_per_person(territory, base, "sales").passed
    assert len(pairs_of(territory) & pairs_of(whole)) > 0.97 * len(whole)


@pytest.mark.slow
def test_bas_that_had_not_yet_merged_find_their_successors(shared, base):
    """2016's forms, relabelled with BAs of the kind that 2013 had."""
    forms = read_eia861([shared / "data/eia861"], 2016)
    sales = forms.sales
    sales.loc[(sales["ba"] == "SWPP") & sales["state"].isin(["ND", "SD", "MT"]), "ba"] = "WAUE"
    sales.loc[(sales["ba"] == "MISO") & sales["state"].isin(["AR", "LA", "MS", "TX"]), "ba"] = "EES"
    territory, truth = build_territory(replace(forms, year=2013)), load_territory(2016)
    assert (territory["fallback_rule"] == "merged BA").sum() > 300
    assert pairs_of(territory) == pairs_of(truth)
    assert check_counties_covered(territory).passed
    assert check_load_per_person(territory, base, "sales").passed


def test_pacificorp_is_east_in_utah_and_west_in_oregon(shared):
    sales = read_eia861([shared / "data/eia861"], 2019).sales.query("utility == 14354")
    bas = sales.groupby("state")["ba"].agg(set)
    assert (bas["UT"], bas["OR"]) == ({"PACE"}, {"PACW"})


def test_our_2019_map_agrees_with_tells(shared):
    ours, theirs = load_territory(2019), pairs_of(tell_map(shared, reconcile=True))
    reported = pairs_of(ours[ours["origin"] == "reported"])
    print(f"\n{len(reported & theirs)} of our {len(reported)} reported pairs are in TELL's map")
    print(f"{len(theirs - pairs_of(ours))} of its {len(theirs)} are not in ours")
    assert len(reported & theirs) >= 0.99 * len(reported)
    assert {county for _, county in theirs & pairs_of(ours)} == {county for _, county in theirs}


@pytest.mark.parametrize("year", range(2015, 2021))
def test_each_of_tells_maps_is_read(shared, year):
    territory = tell_map(shared, year)
    assert check_bas_have_counties(territory, regions.modelled_bas()).passed
    assert "the whole of DC" in check_counties_covered(territory).message


def test_mean_state_error_by_the_protocol(shared, base, load_2019_mwh, state_sales_mwh):
    truth = state_sales_mwh[2019].astype(float)

    def error_pct(label, territory, method):
        weights = allocation_weights(territory, base, base, method).to_pandas()
        states = (load_2019_mwh @ weights).groupby(STATE).sum()
        errors = (states * truth.sum() / states.sum() / truth - 1).abs() * 100
        print(f"\n{label}, {method}: {errors.mean():.2f}%, {errors.idxmax()} {errors.max():.0f}%")
        return errors.mean()

    assert error_pct("ours of 2018", load_territory(2018), "sales") <= 3
    assert error_pct("ours of 2018", load_territory(2018), "population") < 15
    assert error_pct("TELL's", tell_map(shared), "population") == pytest.approx(21.6, abs=0.05)


@pytest.mark.parametrize("population", ["population/ssp3_county_population.csv", "census"])
def test_real_load_per_person_is_plausible_in_every_county(shared, population, load_2019_mwh):
    (table,) = read_population([shared / "data" / population]).values()
    for year in range(2015, 2020):  # the years of these loads
        people = population_in_year(table, year, nearest=True)
        verdict = check_load_per_person(load_territory(year), people, "sales", load_2019_mwh)
        print(f"\n{population}, {year}: {verdict.message}")
        assert verdict.passed


def test_ssp5_has_too_few_people_for_washingtons_utility_districts(shared, load_2019_mwh):
    people = population_in_year(read_population([shared / "data/population"])["ssp5"], 2020)
    territory = load_territory(2019)
    verdict = check_load_per_person(territory, people, "sales", load_2019_mwh)
    print(f"\nssp5, 2019: {verdict.message}")
    districts = territory[territory["ba"].isin(["DOPD", "GCPD"])]
    counties = districts["county_fips"].unique()
    assert 0 < verdict.figures["counties_outside"] <= len(counties)
    # No weights could do: these two BAs' sales alone are too much for all their counties.
    use = districts.groupby("ba")["state_sales_mwh"].first().sum() / people[counties].sum()
    assert use > 2.5 * districts["state_total_sales_mwh"].iloc[0] / people[STATE == "WA"].sum()


def test_stand_in_targets_add_up_to_the_bas_load(base, load_2019_mwh):
    targets = stand_in_targets(load_territory(2019), base, base)
    assert targets.sum() == pytest.approx(load_2019_mwh.sum() / 1e6, rel=0.005)


def test_connecticut_keeps_its_load_under_planning_regions(shared, base):
    table = read_population([shared / "data/census/co-est2023-alldata.csv.gz"])["census"]
    shares = [
        allocation_weights(load_territory(2019), people, people, "population")
        .sel(ba="ISNE", county=STATE.index[STATE == "CT"])
        .sum()
        .item()
        for people in (population_in_year(table, 2023), base)
    ]
    assert shares[0] == pytest.approx(shares[1], rel=0.05)


def test_weights_reproduce_tells_raw_state_and_county_loads(shared):
    forward = shared / "reference/tell/forward"
    table = read_population([shared / "data/population"])["ssp5"]
    people = population_in_year(table, 2059)
    weights = allocation_weights(tell_map(shared), people, people, "population").to_pandas()
    folder = forward / "input/rcp85hotter_ssp5/2059"
    load = pd.DataFrame(
        {ba: pd.read_csv(folder / f"{ba}_2059_mlp_output.csv.gz")["Load"] for ba in weights.index}
    )
    within_rounding = {"rtol": 0, "atol": 0.00501}  # TELL writes two decimals

    rows = pd.read_csv(forward / "output/TELL_State_Hourly_Load_Data_2059_Scaled_2059.csv.gz")
    theirs = rows.pivot(index="Time_UTC", columns="State_FIPS", values="Raw_TELL_State_Load_MWh")
    ours = load @ weights.T.groupby(weights.columns // 1000 * 1000).sum().T
    assert (ours.pop(11000) == 0).all()
    np.testing.assert_allclose(ours, theirs, **within_rounding)

    files = sorted(forward.glob("output/County_Level_Data/2059/*.csv.gz"))
    assert len(files) == 5
    for county in map(pd.read_csv, files):
        ours = load @ weights[int(county["County_FIPS"][0])]
        np.testing.assert_allclose(ours, county["Raw_TELL_County_Load_MWh"], **within_rounding)
