import pandas as pd
import pytest

from foretell import regions
from foretell.errors import InputError
from foretell.projection.targets import check_targets, targets_for_year
from foretell.sources.demand.gcam import read_gcam
from reader_builders import write_lines

pytestmark = pytest.mark.filterwarnings("ignore::foretell.errors.DataNote")

STATES = list(regions.states().index)
NAME = "electricity_demand_hot.csv"


def rows(**changes):
    """Every state takes 100 TWh in 2095 and 200 in 2100."""
    years = ((2095, 100.0), (2100, 200.0))
    cells = [(state, *year) for state in (*STATES, "AK", "HI") for year in years]
    frame = pd.DataFrame(cells, columns=["subRegion", "x", "value"])
    usual = {"scenario": "hot", "region": "USA", "param": "elecFinalBySecTWh"}
    return frame.assign(**usual, units="Final Electricity by Sector (TWh)").assign(**changes)


def read(folder, frame, name=NAME):
    frame.to_csv(folder / name, index=False)
    return read_gcam([folder / name])


def test_interpolation_includes_both_ends(tmp_path):
    table = read(tmp_path, rows())
    assert list(table) == ["scenario", "state", "sector", "year", "demand_twh"]
    assert list(targets_for_year(table, 2100).index) == STATES
    texas = [targets_for_year(table, year)["TX"] for year in (2095, 2097, 2100)]
    assert texas == [100, 140, 200]
    assert check_targets(table).passed


def test_what_is_not_there_is_refused_with_what_is(tmp_path):
    table = read(tmp_path, rows())
    for year in (2094, 2101):
        with pytest.raises(InputError, match=f"covers 2095 to 2100, not {year}"):
            targets_for_year(table, year)
    with pytest.raises(InputError, match="no sector 'transport', only total"):
        targets_for_year(table, 2100, "transport")
    with pytest.raises(InputError, match="one scenario"):
        targets_for_year(pd.concat([table, table.assign(scenario="cool")]), 2100)


def test_a_unit_s_multiple_counts(tmp_path):
    table = read(tmp_path, rows(value=100_000, units="thousand MWh"))
    assert table["demand_twh"].to_numpy() == pytest.approx(100)


def test_a_table_without_texas_is_refused_and_fails_its_check(tmp_path):
    table = read(tmp_path, rows().query("subRegion != 'TX'"))
    with pytest.raises(InputError, match=r"lacks TX in 2100.*48 contiguous states and DC"):
        targets_for_year(table, 2100)
    verdict = check_targets(table)
    assert not verdict.passed and "no demand for TX" in verdict.message


def test_exajoules_are_converted_where_declared_and_caught_where_not(tmp_path):
    in_ej = rows(value=0.36)
    table = read(tmp_path, in_ej.assign(units="EJ"))
    assert targets_for_year(table, 2100)["TX"] == pytest.approx(100)
    verdict = check_targets(read(tmp_path, in_ej))
    assert not verdict.passed and "Is the unit right" in verdict.message


def test_the_older_layout_holds_several_scenarios_and_quantities(tmp_path):
    parts = [
        rows(),
        rows(scenario="cool", value=50),
        rows(param="elecByTechTWh", value=1),
        rows(param="emissCO2BySector", units="MTCO2", value=-1),
    ]
    table = read(tmp_path, pd.concat(parts), "gcamDataTable_aggParam.csv")
    texas = table.query("state == 'TX' and year == 2100").set_index("scenario")["demand_twh"]
    assert texas.to_dict() == {"cool": 50, "hot": 200}


def test_sectors_add_up_unless_a_total_is_given(tmp_path):
    transport = rows(**{"class": "Transport"}, value=30).query("x == 2100")
    table = read(tmp_path, pd.concat([rows(**{"class": "building"}), transport]), "by_sector.csv")
    assert targets_for_year(table, 2100)["TX"] == 230
    assert targets_for_year(table, 2096, "transport")["TX"] == pytest.approx(6)
    read(tmp_path, rows(value=240))
    write_lines(tmp_path / "README.txt", "Our runs")
    both = read_gcam([tmp_path])
    assert both.attrs["files_by_scenario"] == {"hot": [tmp_path / "by_sector.csv", tmp_path / NAME]}
    assert targets_for_year(both, 2100)["TX"] == 240
    assert targets_for_year(both, 2100, "building")["TX"] == 200


def test_a_raw_query_with_a_column_for_each_year(tmp_path):
    lines = [
        f'"hot,date=2022-11-01",{state},building,{fuel},0.36,0.72,EJ'
        for state in (*STATES, "USA")
        for fuel in ("elect_td_bld", "delivered gas")
    ]
    header = "scenario,region,sector,input,2095,2100,Units"
    table = read_gcam([write_lines(tmp_path / "q.csv", "final energy by fuel", header, *lines)])
    assert set(table["scenario"]) == {"hot"}
    assert targets_for_year(table, 2100)["DC"] == pytest.approx(200)


def test_tell_s_file_name_names_the_scenario(tmp_path):
    for frame in (rows(scenario="run 7"), rows().drop(columns="scenario")):
        assert set(read(tmp_path, frame)["scenario"]) == {"hot"}


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (rows(param="emissCO2", units="MTCO2"), "'emissCO2' in 'MTCO2'.*not the electricity"),
        (rows(subRegion="HI"), "'HI', but none of the 48 contiguous states"),
        (rows(units="quads"), "line 2.*'quads' is not a unit of energy"),
        (rows().drop(columns=["units", "param"]), "does not state its unit"),
        (rows(value=-1), "line 2.*not a demand of zero or more"),
        (rows(value=None), "line 2.*a blank is not a demand"),
        (rows(x=20955), "line 2.*not a year"),
        (rows(x=2100), "line 3: gives 200 TWh.*line 2 gives 100"),
        (rows().drop(columns="value"), "no column 'value'"),
    ],
)
def test_an_unusable_table_is_refused_with_its_cause(tmp_path, frame, cause):
    with pytest.raises(InputError, match=f"{NAME}.*{cause}"):
        read(tmp_path, frame)
