"""Tables of MW by year, perturbations within the target, and the data centres."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

import foretell_data
from foretell.errors import DataNote, InputError
from foretell.outputs.writers import write_output
from foretell.projection import checks
from foretell.projection.data_centres import (
    data_centre_growth_mw,
    fit_data_centre_defaults,
    share_served,
)
from foretell.projection.levels import hourly_load
from foretell.regions import modelled_bas, states
from foretell.settings.perturbations import Perturbation
from foretell.sources.geography.region_names import region_of
from projection_builders import AREAS, made_up_inputs, perturb, project, with_ba_targets


@pytest.fixture(scope="module")
def base():
    load, weights, targets = made_up_inputs(bas=AREAS, empty=["RI"])
    return project(load, weights, targets + 100)


@pytest.fixture
def entry(tmp_path):
    def of(text, name="loads.csv", **options):
        (tmp_path / name).write_text(text.replace("|", "\n") + "\n")
        return Perturbation(file=tmp_path / name, **options)

    return of


def change_mw(base, perturbed, level, region):
    change = hourly_load(perturbed, level, region) - hourly_load(base, level, region)
    assert np.ptp(change.values) < 1e-6
    return change.values[0, 0]


@pytest.mark.parametrize(
    ("text", "level", "region"),
    [
        ("state,year,mw|Texas,2060,300|Texas,2040,100|VA,2030,7", "state", "TX"),
        ("*loadsitereg,t,MW|p51107,2040,100|p51107,2060,300|p01001,2040,-5", "county", 51107),
        ("subregion,year,Load (GW)|pjm-dom,2030,0.2", "subregion", "PJM-DOM"),
        ("ba,subregion,year,mw|PJM,PJM-DOM,2050,200", "subregion", "PJM-DOM"),
        ("subRegion,year,mw|TX,2050,200", "state", "TX"),
        ("ba,2040,2045,2060|PJM,100,,300|ERCO,1,2,3", "ba", "PJM"),
        ("year,PJM-DOM (kW),CISO-SCE|2050,200000,5", "subregion", "PJM-DOM"),
        ("county_fips,year,GWh|51019,2050,876|51515,2040,876", "county", 51019),
    ],
)
def test_a_table_of_mw_by_year_in_its_layouts(base, entry, text, level, region):
    perturbed = perturb(base, [entry(text)])
    assert change_mw(base, perturbed, level, region) == pytest.approx(200)
    assert perturbed.sizes["profile"] <= 2
    assert checks.check_energy_added(base, perturbed).passed
    assert checks.check_subregions_sum_to_bas(perturbed).passed


@pytest.mark.parametrize("within_target", [False, True])
def test_nothing_is_added_before_the_first_year(base, entry, within_target):
    perturbed = perturb(base, [entry("state,year,mw|TX,2051,9", within_target=within_target)])
    np.testing.assert_allclose(perturbed["ba_load_mwh"], base["ba_load_mwh"], 1e-12)
    assert checks.check_energy_added(base, perturbed).passed
    assert checks.check_net_load_positive(perturbed).passed


def test_named_columns_and_a_base_table(base, entry):
    keys = {"time_column": "by", "series_column": "site", "weight_column": "odds"}
    sites = entry(
        "site,by,a,b,odds|TX,2050,100,300,50%|HI,2050,1,1,1", value_column=["a", "b"], **keys
    )
    with pytest.warns(DataNote, match="skipped HI"):
        assert change_mw(base, perturb(base, [sites]), "state", "TX") == pytest.approx(200)
    before, after = (entry(f"year,TX|2050,{mw}", f"{mw}.csv").file for mw in (50, 250))
    perturbed = perturb(base, [Perturbation(base=before, modified=after)])
    assert change_mw(base, perturbed, "state", "TX") == pytest.approx(200)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("state,year,mw|TX,2050,1|Txas,2050,1", "line 3, column 'state': 'Txas' is not a known"),
        ("state,year,mw|TX,2050,1|Texas,2040,2", "line 3.*another name"),
        ("state,year,mw|TX,2050,1|TX,2050,2", "line 3.*comes twice"),
        ("state,year,mw|TX,2050,1|TX,50,2", "line 3.*not a year"),
        ("state,year,mw|TX,2040,1|TX,2050,", "line 3.*not a value"),
        ("state,year,low_mw,high_mw|TX,2050,1,2", "`value_column`"),
        ("*loadsitereg,t,MW|p63,2050,1", "'p63' is not a known region"),
        ("subregion,year,mw|West,2050,1", "'West' is not a known region"),
        ("subregion,year,mw|NYIS-ZONJ,2050,1", "no load in NYIS-ZONJ"),
        ("year,mw|2050,1", "names no region"),
    ],
)
def test_unusable_tables_are_refused(base, entry, text, message):
    with pytest.raises(InputError, match=message):
        perturb(base, [entry(text)])


def test_a_flat_load_within_the_target_keeps_the_year_and_lowers_the_peak(base, entry, tmp_path):
    before = base.copy(deep=True)
    inside = entry("state,year,mw|TX,2050,5000", within_target=True)
    perturbed = perturb(base, [inside, entry("state,year,mw|VA,2050,1000", "other.csv")])
    assert base.identical(before)
    plain, found = (hourly_load(p, "state", "TX").values for p in (base, perturbed))
    np.testing.assert_allclose(found, plain * (1 - 5000 / plain.mean()) + 5000)
    assert found.sum() == pytest.approx(plain.sum()) and found.max() < plain.max()
    assert checks.check_targets_met(perturbed).passed
    summary = pd.read_csv(write_output(perturbed, "summary", "csv", tmp_path)[0], index_col=1)
    added = summary.loc[["Texas", "Virginia"], ["Within_Target_TWh", "Added_Load_TWh"]]
    assert added.to_numpy().tolist() == [[43.8, 0], [0, 8.76]]


def test_a_perturbation_that_exceeds_its_target_is_refused_by_name(base, entry):
    small = entry("state,year,mw|VA,2050,10", "small.csv", within_target=True)
    huge = entry("state,year,mw|TX,2050,100000", name="huge.csv", within_target=True)
    with pytest.raises(InputError, match=r"Perturbation huge: exceeds the target of TX \(876.0 of"):
        perturb(base, [small, huge])
    load, weights, targets = made_up_inputs()
    planned = project(load, weights, with_ba_targets(targets, {"ERCO": 8}))
    with pytest.raises(InputError, match=r"exceeds the target of ERCO \(8.8 of 8.0 TWh"):
        perturb(planned, [entry("ba,year,mw|ERCO,2050,1000", within_target=True)])


def test_data_centres_count_only_growth_beyond_the_base_year(base):
    virginia_twh = {
        (year, base_year): data_centre_growth_mw("high", year, base_year)["VA"] * 8760 / 1e6
        for year, base_year in [
            (2020, 2024),
            (2024, 2024),
            (2024, None),
            (2030, 2024),
            (2050, 2024),
        ]
    }
    # EPRI gives Virginia 33.85 TWh in 2023, and 65.97 in 2030.
    assert list(virginia_twh.values()) == pytest.approx([0, 0, 3.385, 28.73, 28.73], abs=0.005)
    example = Perturbation(example="data_centres", case="high", within_target=True)
    perturbed = perturb(base, [example], base_year=2024)
    # Four BAs take only their share of each state's data centres, and all of them the whole.
    share = share_served(list(base.indexes["ba"]))
    assert 0.8 < share["TX"] < share["VA"] < 1
    assert (share_served(modelled_bas()) == 1).all()
    virginia = perturbed["within_target_twh"].sel(state="VA")
    assert virginia == pytest.approx(28.73 * share["VA"], abs=0.005)
    assert checks.check_targets_met(perturbed).passed
    assert "EPRI's high case" in perturbed.attrs["stand_ins"]
    texas = perturb(base, [Perturbation(example="data_centres", regions="TX")])
    assert texas["added_twh"].sum() == pytest.approx((30.693 - 21.813) * share["TX"], abs=0.001)
    with pytest.raises(ValidationError, match="`case` goes only with"):
        Perturbation(example="rooftop_solar", case="low")


def test_the_data_centre_default_is_fitted_again_and_gives_epris_2030(shared, tmp_path):
    (path,) = fit_data_centre_defaults(shared / "data", tmp_path)
    assert path.read_bytes() == foretell_data.path("fitted/data_centres.csv").read_bytes()
    epri = pd.read_excel(
        shared / "data/outlooks/EPRI_2024_Projections.xlsx", index_col="State", engine="calamine"
    )
    epri = epri.drop("Hawaii").rename(lambda name: region_of(name, "state"))
    for case in ("Low", "Moderate", "High", "Higher"):
        growth_mwh = epri[f"2030 Load {case}-Growth Scenario (MWh/y)"] - epri["2023 Load (MWh/y)"]
        found_mw = data_centre_growth_mw(case.lower(), 2030)[epri.index]
        # The workbook's "15%" is 14.97%.
        np.testing.assert_allclose(found_mw * 8760, growth_mwh, 4e-3 if case == "Higher" else 1e-3)


def test_a_flat_load_grows_in_the_bas_of_the_states_that_grow(base, entry):
    def twh(_, year):
        return pd.Series(1.0, states().index).mask(lambda s: s.index == "TX", year - 2048)

    growing = {"grow_with": {"sector": "total", "base_year": 2049}}
    grown = perturb(base, [entry("state,year,mw|TX,2050,1000|NY,2050,1000", **growing)], twh)
    by_hand = perturb(base, [entry("state,year,mw|TX,2050,2000|NY,2050,1000", "doubled.csv")])
    for level in ("ba", "subregion", "state"):
        np.testing.assert_allclose(grown[f"{level}_load_mwh"], by_hand[f"{level}_load_mwh"])


def test_load_that_is_added_to_the_wrong_ba_fails_its_check(base, entry):
    texas, alabama = (
        perturb(base, [entry(f"state,year,mw|{state},2050,1000")]) for state in ("TX", "AL")
    )
    assert checks.check_added_where_served(texas).passed
    for level, named in (("ba", "CISO"), ("subregion", "CISO-")):
        name = f"added_{level}_share"
        verdict = checks.check_added_where_served(texas.assign({name: alabama[name]}))
        assert not verdict.passed and named in verdict.message
