"""Which target each region gets, and the reading of a planner's own."""

import numpy as np
import pandas as pd
import pytest

import foretell_data
from foretell import regions
from foretell.base_year import observed
from foretell.base_year.stand_in_targets import stand_in_targets
from foretell.base_year.target_basis import build_target_basis, state_shares
from foretell.errors import InputError, collect_notes
from foretell.projection.allocation import allocation_weights
from foretell.projection.people import population_in_year
from foretell.projection.scaling_table import POPULATION_STAND_IN
from foretell.projection.targets import check_target_basis, year_targets
from foretell.sources.demand.planner_targets import read_targets
from foretell.sources.geography.population import read_population
from foretell.territory import load_territory

STATES = list(regions.states().index)
GCAM = pd.DataFrame(
    [("hot", state, "total", year, year - 1950.0) for state in STATES for year in (2020, 2100)],
    columns=["scenario", "state", "sector", "year", "demand_twh"],
)


@pytest.fixture(scope="module")
def inputs():
    people = read_population([foretell_data.path("sample/ssp3_county_population.csv")])
    territory, base = load_territory(2019), people["ssp3"][2020]
    shares = state_shares(allocation_weights(territory, base, base, "sales"))
    return observed.observed_demand(), shares, territory, people


@pytest.fixture(scope="module")
def basis(inputs):
    usual = {"bas": regions.modelled_bas(), "base_year": 2024, "territory_year": 2019}
    return lambda **changes: build_target_basis(*inputs, **usual | changes)


@pytest.fixture(scope="module")
def default(basis):
    return basis()


@pytest.fixture
def read(tmp_path):
    def read_text(text, name="plan.csv"):
        (tmp_path / name).write_text(text)
        with collect_notes():
            return read_targets([tmp_path / name])

    return read_text


def targets(basis, year, **options):
    table, phrase = year_targets(basis, year, **{"scenario": "hot", "population": "ssp3"} | options)
    assert list(table["region"][:49]) == STATES
    return table.set_index(["level", "region"]), phrase


def twh(basis, year, level="state", **options):
    return targets(basis, year, **options)[0].loc[level, "target_twh"]


def test_the_outlook_starts_from_the_observed_years_and_then_follows_population(default, inputs):
    history = observed.observed_energy(inputs[0]).query("level == 'nation'").set_index("year")
    assert list(history.index) == list(range(2016, 2025))
    for year in (2020, 2024):
        assert twh(default, year).sum() == pytest.approx(history.at[year, "energy_twh"])
    assert twh(default, 2025).sum() == pytest.approx(twh(default, 2024).sum(), rel=0.02)
    assert twh(default, 2050).sum() / twh(default, 2024).sum() == pytest.approx(1.4, abs=0.05)
    growth = twh(default, 2050) / twh(default, 2024)
    assert growth["DC"] == pytest.approx(growth["MD"])
    people = inputs[3]["ssp3"].groupby(regions.counties()["state"]).sum().loc[STATES]
    np.testing.assert_allclose(twh(default, 2080) / twh(default, 2050), people[2080] / people[2050])
    table, phrase = targets(default, 2050)
    assert len(table) == 49 and table["binding"].all() and check_target_basis(default).passed
    assert "observed 2024" in phrase and table["source"].str.startswith("Stand-in").all()


def test_the_outlooks_cases_are_in_order(basis, default):
    low, high = (twh(basis(stand_in=f"outlook_{case}"), 2050).sum() for case in ("low", "high"))
    assert low < twh(default, 2050).sum() < high


def test_an_earlier_base_year_uses_nothing_later_and_none_takes_the_latest(basis, default, inputs):
    summary, *rest = inputs
    usual = {"bas": regions.modelled_bas(), "territory_year": 2019}
    blind = build_target_basis(summary.query("year < 2024"), *rest, base_year=None, **usual)
    pd.testing.assert_frame_equal(targets(basis(base_year=2023), 2024)[0], targets(blind, 2024)[0])
    assert blind.base_year == 2023 and len(targets(blind, 2024)[0]) == 49


def test_historic_meets_each_bas_observed_energy(default):
    table, phrase = targets(default, 2019, historic=True)
    assert phrase is None and set(table["source"]) == {"EIA-930's observed 2019"}
    assert table.loc["ba", "binding"].sum() == 54 and not table.loc["state", "binding"].any()
    assert table.at[("ba", "AZPS"), "target_twh"] == pytest.approx(29.6, abs=0.1)
    earlier, phrase = targets(default, 2012, historic=True)
    assert "observed 2016" in phrase and 3700 < earlier["target_twh"].sum() < 4100


def test_population_gives_sales_grown_with_people(basis, inputs):
    _, _, territory, people = inputs
    base = population_in_year(people["ssp3"], 2019, nearest=True)
    expected = stand_in_targets(territory, people["ssp3"], base)
    released = basis(stand_in="population", base_year=None)
    np.testing.assert_allclose(twh(released, 2053), 0.7 * expected[2050] + 0.3 * expected[2060])
    table, phrase = targets(released, 2019, historic=True)
    np.testing.assert_allclose(table["target_twh"], expected[2020])
    assert set(table["source"]) == {POPULATION_STAND_IN}
    assert phrase == "State targets: EIA-861 sales grown with population, not GCAM-USA's"


def test_a_ba_that_is_projected_alone_keeps_its_own_size(basis):
    alone = basis(bas=["AZPS"])
    assert twh(alone, 2025)["AZ"] == pytest.approx(twh(alone, 2024, "ba")["AZPS"], rel=0.03)
    assert check_target_basis(alone).passed


def test_gcam_wins_over_the_stand_in_and_only_historic_may_lack_it(basis, default):
    given = basis(gcam=GCAM)
    table, phrase = targets(given, 2024)
    assert phrase is None and set(table["source"]) == {"GCAM-USA, hot"}
    assert (table["target_twh"] == 74).all()
    assert twh(given, 2024, scenario="mine", gcam_scenario="hot")["TX"] == 74
    assert len(twh(given, 2019, "ba", scenario="historic", historic=True)) == 54
    with pytest.raises(InputError, match="has no scenario cool; it has hot"):
        targets(given, 2050, scenario="cool")
    with pytest.raises(InputError, match="since it is not set"):
        targets(default, 2050, gcam_scenario="hot")


def test_a_planner_wins_where_named_and_other_states_give_way_to_a_ba(basis, default, read):
    plan = read("level,region,year,twh\nba,ERCO,2030,700\nba,ERCO,2040,900\nstate,Ohio,2035,200\n")
    given = basis(gcam=GCAM, planner=plan)
    table, _ = targets(given, 2035)
    assert table.loc["ba", "ERCO"].tolist() == [800, "plan.csv", True]
    assert table.loc["state", "OH"].tolist() == [200, "plan.csv", True]
    assert table.loc["state", "TX"].tolist() == [85, "GCAM-USA, hot", False]
    assert table.at[("state", "NY"), "binding"]
    assert twh(given, 2027, "ba")["ERCO"] == pytest.approx(
        (twh(default, 2024, "ba")["ERCO"] + 700) / 2
    )
    assert targets(given, 2050)[0].loc["ba", "ERCO"].tolist()[:2] == [
        pytest.approx(900 * 100 / 90),
        "plan.csv, extended beyond 2040",
    ]
    assert "plan.csv" not in "".join(targets(given, 2022)[0]["source"])


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("state,year,multiplier\nTX,2030,1.5\n", 1.5),
        ("state,year,index\nTX,2020,80\nTX,2028,120\nTX,2030,150\n", 1.5),
        ("state,year,growth\nTX,2030,1.5\n", 1.5),
        ("state,year,growth\nTX,2030,50%\n", 1.5),
        ("state,year,growth_pct\nTX,2030,-10\n", 0.9),
        ("state,Growth (% per year)\nTX,2\n", 1.02**6),
        ("state,year,cagr\nTX,2026,0.05\nTX,2035,0.01\n", 1.05**2 * 1.01**4),
    ],
)
def test_growth_counts_from_the_base_year(basis, default, read, text, times):
    assert twh(basis(planner=read(text)), 2030)["TX"] == pytest.approx(
        times * twh(default, 2024)["TX"]
    )


def test_the_check_catches_a_wrong_unit(basis, read):
    with collect_notes() as notes:
        assert check_target_basis(basis(planner=read("ba,year,twh\nISNE,2030,13\n"))).passed
    assert "ISNE 13 TWh in 2030, where it used 114" in notes[-1]
    verdict = check_target_basis(basis(planner=read("ba,year,mwh\nERCO,2030,700000\n")))
    assert not verdict.passed and "plan.csv gives ERCO 0.7 TWh in 2030" in verdict.message
    assert not check_target_basis(basis(gcam=GCAM.assign(demand_twh=1.0))).passed


@pytest.mark.parametrize(
    "text",
    [
        "state,year,energy_twh\nTX,2030,600\nSC,2030,90\nAK,2030,7\nTotal,2030,697\n",
        'Region,Year,Energy (GWh),Peak (MW)\nTexas,2030,"600,000",9\nsc,2030,"90,000",2\n',
        "st;t;value;unit\nTX;2030;2,16;EJ\nSC;2030;90000;GWh\n",
        "Our outlook\n\nstate,year,Sales (billion kWh)\nTX,2030,600\nSC,2030,90\n",
        "state,year,load\n,,thousand MWh\nTX,2030,600000\nSC,2030,90000\n",
        "state (TWh),2030,2040\nTX,600,\nSC,90,\n",
        "state,units,2030\nTX,TWh,600\nSC,GWh,90000\n",
        "year,Texas (TWh),SC_gwh\n2030,600,90000\n",
        "state,ba,year,TWh\nTX,,2030,600\nSC,,2030,90\nSC,,2030,90\n",
    ],
)
def test_layouts_and_units_give_the_same_targets(read, text):
    rows = read(text)
    assert rows[["level", "region", "year", "kind"]].to_numpy().tolist() == [
        ["state", state, 2030, "energy_twh"] for state in ("SC", "TX")
    ]
    np.testing.assert_allclose(rows["value"], [90, 600])


def test_a_missing_value_is_noted(tmp_path):
    (tmp_path / "plan.csv").write_text("state,year,twh\nTX,2030,#N/A\nTX,2040,700\n")
    with collect_notes() as notes:
        assert read_targets([tmp_path / "plan.csv"])["year"].tolist() == [2040]
    assert "no value for TX in 2030" in notes[-1]


def test_bas_across_the_columns_and_a_unit_in_the_files_name(read):
    rows = read("year,ERCO,SC\n2030,600,30\n", "targets_twh.csv")
    assert rows[["level", "region", "value"]].to_numpy().tolist() == [
        ["ba", "ERCO", 600],
        ["ba", "SC", 30],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("state,year,twh\nTX,2030,1\nTexs,2030,1\n", "line 3.*'Texs' is not a known state"),
        ("region,year,twh\nSC,2030,1\n", "'SC' can mean several regions"),
        ("state,year,value\nTX,2030,600\n", "does not say what it holds"),
        ("state,year,peak_mw\nTX,2030,600\n", "does not say what it holds"),
        ("state,year,growth\nTX,2030,20\n", "line 2.*several ways"),
        ("state,growth_rate\nTX,2\n", "is no annual rate"),
        ("state,twh\nTX,600\n", "has no column 'year'"),
        ("state,year,twh\nTX,2030,-1\n", "line 2.*above zero"),
        ("state,year,twh\nTX,2030,1\nTX,2030,2\n", "line 3: gives 2.0 for TX, 2030.*line 2"),
        ("state,year,low_twh,high_twh\nTX,2030,1,2\n", "needs one column of targets"),
        ("state,ba,year,twh\nTX,ERCO,2030,1\n", "one or the other"),
        ("year,TX_twh,Texs\n2030,1,2\n", "'Texs' is not a known state"),
        ("year,twh\n2030,1\n", "needs a column 'state' or 'ba'"),
    ],
)
def test_unclear_tables_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_outlook_files_serve_as_they_are(basis, default, shared):
    with collect_notes() as notes:
        growth, energy = (
            basis(planner=read_targets([shared / "data/outlooks" / name]))
            for name in ("demand_AEO_2026_baseline.csv", "EIA_loadbystate.csv")
        )
    assert any("DC" in note for note in notes) and targets(growth, 2050)[1] is None
    np.testing.assert_allclose(twh(growth, 2050), twh(default, 2050), rtol=1e-4)
    states = twh(energy, 2024)
    assert states["TX"] == pytest.approx(528.7, abs=0.1)
    assert states["MD"] + states["DC"] == pytest.approx(70.4, abs=0.1)


def test_an_earlier_observed_year_lies_in_the_states_as_it_did_then(basis, default, inputs):
    moved = inputs[1].copy()
    moved.loc["ERCO"] = (moved.columns == "OK").astype(float)
    changed = basis(shares_in=lambda year: moved if year == 2019 else inputs[1])
    gain = twh(changed, 2019)["OK"] - twh(default, 2019)["OK"]
    assert gain == pytest.approx(twh(default, 2019, "ba")["ERCO"], rel=0.01)
    for year in (2020, 2050):
        pd.testing.assert_series_equal(twh(changed, year), twh(default, year))
