import subprocess
import sys

import pandas as pd
import pytest

from foretell import regions
from foretell.errors import InputError
from foretell.outputs.territory_file import write_table
from foretell.projection.allocation import allocation_weights
from foretell.territory import load_territory
from foretell.territory.checks import check_bas_have_counties, check_counties_covered
from foretell.territory.compare import compare_territories
from foretell.territory.table import EMBEDDED_YEARS
from geography_builders import even_population, pairs_of, write_forms

TELL_ROWS = [
    ("PJM", 11000),
    ("PJM", 24005),
    ("PJM", 24005),
    ("PJM", 51019),
    ("PJM", 51515),
    ("SWPP", 46113),
    ("SWPP", 46103),
    ("NBSO", 23003),
    ("HECO", 15003),
]


def write_tell_map(folder, year=2019, rows=TELL_ROWS, name=None):
    path = folder / (name or f"ba_service_territory_{year}.csv")
    lines = [f"{year},x,{county}.0,1.0,{ba}" for ba, county in rows]
    path.write_text("\n".join(["Year,State_Name,County_FIPS,BA_Number,BA_Code", *lines, ""]))
    return path


@pytest.mark.parametrize("year", EMBEDDED_YEARS)
def test_each_embedded_year_covers_every_county_and_ba(year, notes):
    territory = load_territory(year)
    assert check_counties_covered(territory).passed
    assert check_bas_have_counties(territory, regions.modelled_bas()).passed
    assert set(territory["origin"]) == {"reported", "fallback"}
    assert not notes


def test_a_year_that_the_sample_lacks_is_refused():
    with pytest.raises(InputError, match="2019, 2024, not for 2021"):
        load_territory(2021)


def test_a_ready_map_is_used_as_it_stands(tmp_path, notes):
    territory = load_territory(2019, tables=[write_tell_map(tmp_path)])
    assert pairs_of(territory) == {("PJM", 24005), ("PJM", 51019), ("SWPP", 46103)}
    assert len(territory) == 3
    assert set(territory["origin"]) == {"table"}
    for remark in ("NBSO", "each pair counts once", "11000, 46113, 51515 take no load"):
        assert any(remark in message for message in notes)


def test_reconciling_reads_obsolete_codes_as_their_successors(tmp_path):
    territory = load_territory(2019, tables=[write_tell_map(tmp_path)], reconcile=True)
    assert territory["county_fips"].tolist() == [11001, 24005, 51019, 46102, 46103]


def test_a_map_keyed_by_planning_regions_keeps_connecticut(tmp_path):
    path = write_tell_map(tmp_path, rows=[("ISNE", code) for code in range(9110, 9191, 10)])
    assert load_territory(2019, tables=[path])["county_fips"].tolist() == list(range(9001, 9016, 2))


def test_missing_sales_come_from_the_forms_or_else_the_sample(tmp_path, notes):
    path = write_tell_map(tmp_path, 2023, rows=[("PACE", 49011), ("PACE", 12086)])
    from_forms = load_territory(2023, tables=[path], eia861=[write_forms(tmp_path / "f", 2023)])
    assert from_forms["state_sales_mwh"].tolist() == [0, 3000]
    from_sample = load_territory(2023, tables=[path])
    assert from_sample["state_sales_mwh"].tolist() == pytest.approx([0, 30.165e6], rel=1e-4)
    assert any("sales of 2019, not of 2023" in message for message in notes)


def test_the_year_chooses_among_maps_but_a_lone_map_is_taken(tmp_path, notes):
    lone = write_tell_map(tmp_path, 2017, rows=[("PJM", 24005)])
    write_tell_map(tmp_path, 2018, rows=[("PJM", 24003)])
    assert pairs_of(load_territory(2018, tables=[tmp_path])) == {("PJM", 24003)}
    with pytest.raises(InputError, match="maps of 2017, 2018 but none of 2019"):
        load_territory(2019, tables=[tmp_path])
    assert pairs_of(load_territory(2019, tables=[lone])) == {("PJM", 24005)}
    assert any("map of 2017 is used" in message for message in notes)


def test_the_year_column_chooses_within_one_file(tmp_path):
    path = tmp_path / "maps.csv"
    path.write_text("year,ba,county_fips\n2017,PJM,24005\n2018,pjm,24003\n")
    assert pairs_of(load_territory(2018, tables=[path])) == {("PJM", 24003)}
    with pytest.raises(InputError, match="none of 2019"):
        load_territory(2019, tables=[path])


@pytest.mark.parametrize("name", ["map.csv", "map.parquet"])
def test_our_own_table_reads_back_unchanged(tmp_path, name):
    territory = load_territory(2016)
    write_table(territory, tmp_path / name)
    pd.testing.assert_frame_equal(load_territory(2019, tables=[tmp_path / name]), territory)


def test_a_row_added_by_hand_takes_the_sales_of_its_ba_and_state(tmp_path):
    path = tmp_path / "map.csv"
    path.write_text("ba,county_fips,state_sales_mwh\nPJM,24005,70\nPJM,24003,\n")
    assert load_territory(2019, tables=[path])["state_sales_mwh"].tolist() == [70, 70]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("PJM,24005,70\nPJM,24003,80", "differs between the rows of PJM in MD"),
        ("PJM,24005,70\nPJM,24998,70", "line 3.*'24998' is not a US county"),
        ("PJM,24005,-70", "is negative"),
        ("PJM.,24005,70", "'PJM.' is not a BA's code"),
        ("NBSO,23003,70", "no modelled BA"),
    ],
)
def test_an_unusable_map_is_refused(tmp_path, rows, cause):
    path = tmp_path / "map.csv"
    path.write_text(f"ba,county_fips,state_sales_mwh\n{rows}\n")
    with pytest.raises(InputError, match=cause):
        load_territory(2019, tables=[path])


def test_a_utilitys_name_stays_text_in_a_spreadsheet(tmp_path):
    write_table(pd.DataFrame({"utility_name": ["=1+1"], "n": [-1]}), tmp_path / "names.csv")
    assert (tmp_path / "names.csv").read_text() == "utility_name,n\n'=1+1,-1\n"


def test_a_map_without_swpp_fails_the_check():
    territory = load_territory(2019).query("ba != 'SWPP'")
    verdict = check_bas_have_counties(territory, regions.modelled_bas())
    assert not verdict.passed
    assert "SWPP" in verdict.message
    assert "OK, KS, TX, NE" in verdict.message


def test_an_empty_state_is_named_and_gets_no_weight():
    territory = load_territory(2019).query("state != 'DC'")
    verdict = check_counties_covered(territory)
    assert not verdict.passed
    assert "county 11001, nor to the whole of DC" in verdict.message
    weights = allocation_weights(territory, even_population(), even_population(), "sales")
    assert weights.sel(county=11001).sum() == 0
    assert weights.sel(ba="PJM").sum() == pytest.approx(1)


def test_a_comparison_turns_one_territory_into_the_other():
    before, after = load_territory(2015), load_territory(2019)
    changes = compare_territories(before, after)
    assert set(changes["change"]) == {"added", "dropped", "kept"}
    assert pairs_of(changes.query("change != 'dropped'")) == pairs_of(after)
    assert pairs_of(changes.query("change != 'added'")) == pairs_of(before)


def test_a_ready_map_needs_no_geometry_library(tmp_path):
    program = (
        "import sys, foretell.projection.allocation, foretell.sources.geography.population\n"
        "from foretell.territory import load_territory\n"
        "load_territory(2019, tables=[sys.argv[1]])\n"
        "sys.exit('geopandas' in sys.modules or 'shapely' in sys.modules)"
    )
    command = [sys.executable, "-c", program, write_tell_map(tmp_path)]
    assert subprocess.run(command, capture_output=True).returncode == 0
