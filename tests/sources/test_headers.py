import pytest

from foretell.errors import InputError, collect_notes
from foretell.sources.tables.headers import match_columns
from foretell.sources.tables.table import read_table
from foretell.sources.tables.units import unit_in
from reader_builders import write_lines

pytestmark = pytest.mark.filterwarnings("ignore::foretell.errors.DataNote")


@pytest.fixture
def table(tmp_path):
    return lambda *lines: read_table(write_lines(tmp_path / "a.csv", *lines))


@pytest.mark.parametrize(
    "header",
    [
        *("kWh added", "added_kwh", "AddedKWh", "addedkWh", "ADDEDKWH", "kwhadded", "kWhAdded"),
        *("Added [kWh]", "Added (kilowatt-hours)", "added in kWh", "KWH_ADDED"),
    ],
)
def test_a_unit_is_found_anywhere_in_a_header(header):
    assert str(unit_in(header)) == "kWh"
    assert match_columns(["hour", header], "added") == [header]


@pytest.mark.parametrize("header", ["WHEELING", "W Texas", "Growth", "NW", "MWEST", "Kwame", "GWA"])
def test_words_are_not_taken_for_units(header):
    assert unit_in(header) is None


def test_word_order_is_free_unless_it_changes_the_meaning():
    assert match_columns(["FIPS (county)", "MWLoad"], "county_fips", "load_mw") == [
        "FIPS (county)",
        "MWLoad",
    ]
    assert match_columns(["Zone Load"], "load_zone") == []


@pytest.mark.parametrize(
    "lines",
    [
        ["hour,load (kW)", "1,500", "2,2000"],
        ["hour,load", "h,[kWh]", "1,500", "2,2000"],
        ["hour,load,UOM", "1,500,kWh", "2,2,MWh"],
        ["hour,load,measured in", "1,500,KWH", "2,2000,"],
    ],
)
def test_units_in_a_header_a_row_or_a_column(table, lines):
    read = table(*lines)
    column = read.match("load")
    assert (read.numbers(column) * read.mwh_per_value(column)).tolist() == [0.5, 2]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["hour,load,unit", "1,5,therms"], "line 2, column 'unit': 'therms' is not a unit"),
        (["hour,load_mwh,unit", "1,5,kWh"], "'kWh' is not the unit that 'load_mwh' has"),
        (["hour,load_mwh", ",kWh", "1,5"], "has the unit 'kWh', but its header says MWh"),
    ],
)
def test_foreign_or_contradictory_units_are_refused(table, lines, cause):
    read = table(*lines)
    with pytest.raises(InputError, match=cause):
        read.mwh_per_value(read.match("load"))


@pytest.mark.parametrize(
    "lines",
    [
        ["zone,share", "A,80%", "B,20 %"],
        ["zone,Share (%)", "A,80", "B,20"],
        ["zone,share", ",%", "A,80", "B,20"],
        ["zone,share", "-,-", "A,0.8", "B,0.2"],
    ],
)
def test_percentages_are_fractions(table, lines):
    read = table(*lines)
    assert read.fractions(read.match("share")).tolist() == [0.8, 0.2]


def test_a_first_row_without_its_number_is_not_a_row_of_units(table):
    assert len(table("zone,share", "A,n/a", "B,1")) == 2


def test_columns_that_were_chosen_or_passed_over_are_named(table):
    read = table("bus,MW Load", "a,1")
    assert read.chosen("mw_load", "weight_column") == "MW Load"
    with pytest.raises(InputError, match=r"no column 'Pd'.*--weight-column.*'MW Load'"):
        read.chosen("Pd", "weight_column")
    with collect_notes() as notes:
        read.note_unused(["MW Load"], "the weight", "weight_column")
    assert "did not use 'MW Load' as the weight" in notes[0]
