import shutil
import zipfile

import openpyxl
import pandas as pd
import pytest

from foretell import regions
from foretell.errors import InputError
from foretell.sources import limits
from foretell.sources.geography.county_codes import counties_of_name
from foretell.sources.geography.eia861 import read_eia861
from foretell.territory import load_territory, map_territory
from foretell.territory.build import build_territory, unmatched_utilities
from foretell.territory.checks import check_bas_have_counties, check_counties_covered
from geography_builders import (
    SALES,
    SERVICE,
    even_population,
    pairs_of,
    write_forms,
    write_workbook,
)


def build(folder, year=2018, **forms):
    return load_territory(year, eia861=[write_forms(folder, year, **forms)])


def reported(territory):
    return pairs_of(territory[territory["origin"] == "reported"])


def zipped(folder, name):
    return folder.parent / shutil.make_archive(str(folder.parent / name), "zip", folder)


@pytest.mark.parametrize("year", [2013, 2016, 2023])
@pytest.mark.parametrize("packed", [False, True])
def test_each_layout_is_read_from_a_folder_or_a_zip(tmp_path, year, packed):
    folder = write_forms(tmp_path / "forms", year)
    forms = read_eia861([zipped(folder, f"f861{year}") if packed else folder], year)
    assert forms.service["county_fips"].tolist() == [
        *(49035, 56025, 41029, 5119, 29155, 29189, 29097)
    ]
    missouri = forms.sales[forms.sales["state"] == "MO"]
    # Part C repeats part B, and the short form is in the adjustment rows.
    assert missouri.groupby("ba")["sales_mwh"].sum().to_dict() == {"": 8, "MISO": 1600, "SWPP": 40}
    assert "AK" not in set(forms.sales["state"])


def test_the_year_is_picked_among_other_files(tmp_path, notes):
    folder = write_forms(tmp_path / "2018")
    zipped(folder, "f8612018")
    write_forms(tmp_path / "2017", 2017, sales=[(1, "A", "UT", "PACE", 4)])
    for stray in (
        "f8612016.zip",
        "2018/Sales_Ult_Cust_CS_2018.xlsx",
        "2018/~$Short_Form_2018.xlsx",
    ):
        (tmp_path / stray).write_text("not to be opened")
    assert read_eia861([tmp_path], 2017).sales["sales_mwh"].sum() == 4
    assert read_eia861([tmp_path], 2018).sales["sales_mwh"].sum() == 8448
    assert notes and all(
        "and not also" in message and "f8612018.zip" in message for message in notes
    )
    with pytest.raises(InputError, match=r"Service_Territory_2019.*files for 2016, 2017, 2018"):
        read_eia861([tmp_path], 2019)
    with pytest.raises(InputError, match="from 2013 on"):
        read_eia861([tmp_path], 2012)


def test_a_workbook_of_another_year_is_refused_under_its_name_in_the_zip(tmp_path):
    folder = write_forms(tmp_path / "forms", 2018)
    write_forms(folder, 2017)
    (folder / "Sales_Ult_Cust_2017.xlsx").replace(folder / "Sales_Ult_Cust_2018.xlsx")
    with pytest.raises(InputError, match=r"all.zip/Sales_Ult_Cust_2018.xlsx.*not the year 2018"):
        read_eia861([zipped(folder, "all")], 2018)


def test_a_damaged_or_oversized_zip_is_refused(tmp_path, monkeypatch):
    archive = tmp_path / "f8612018.zip"
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("Service_Territory_2018.xlsx", bytes(2**21))
        packed.writestr("Sales_Ult_Cust_2018.xlsx", b"")
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_eia861([archive], 2018)
    archive.write_bytes(archive.read_bytes()[:-30])
    with pytest.raises(InputError, match=r"f8612018.zip: cannot be unpacked"):
        read_eia861([archive], 2018)


def test_a_blank_total_is_the_sum_of_its_sectors(tmp_path):
    path = write_forms(tmp_path) / "Sales_Ult_Cust_2018.xlsx"
    book = openpyxl.load_workbook(path)
    assert book["States"]["U11"].value == 40
    book["States"]["U11"] = "."
    book.save(path)
    assert read_eia861([tmp_path], 2018).sales["sales_mwh"].sum() == 8448


def test_sales_without_their_total_column_are_refused(tmp_path):
    path = write_forms(tmp_path) / "Sales_Ult_Cust_2018.xlsx"
    book = openpyxl.load_workbook(path)
    book["States"]["L4"] = 5000
    book["States"].delete_cols(20, 3)
    book.save(path)
    with pytest.raises(InputError, match="TOTAL column"):
        read_eia861([tmp_path], 2018)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ((1, "A", "Utah", "PACE", 1), "'Utah' is not a state's postal code"),
        ((1, "E", "UT", "PACE", 1), "'E' is not a part"),
        (("", "A", "UT", "PACE", 1), "is not a utility's number"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, cause):
    with pytest.raises(InputError, match=f"Sales_Ult_Cust_2018.xlsx.*row 4.*{cause}"):
        read_eia861([write_forms(tmp_path, sales=[row, *SALES])], 2018)


@pytest.mark.parametrize(
    ("state", "name", "counties"),
    [
        ("MO", "Saint Louis", (29189,)),
        ("MO", "ST. LOUIS CITY", (29510,)),
        ("MO", "Sainte Genevieve", (29186,)),
        ("IL", "De Kalb", (17037,)),
        ("NM", "Doña Ana", (35013,)),
        ("LA", "Orleans Parish", (22071,)),
        ("VA", "Richmond", (51159,)),
        ("VA", "City of Richmond", (51760,)),
        ("VA", "Norfolk", (51710,)),
        ("VA", "James City", (51095,)),
        ("VA", "Bedford City", (51019,)),
        ("SD", "Shannon", (46102,)),
        ("CT", "Capitol Planning Region", (9003, 9013)),
        ("TX", "Atlantis", ()),
    ],
)
def test_county_names_as_utilities_spell_them(state, name, counties):
    assert counties_of_name(state, name) == counties


def test_no_two_counties_share_a_spelling():
    for county in regions.counties().itertuples():
        assert counties_of_name(county.state, county.name) == (county.Index,)


def test_an_unknown_county_name_is_reported(tmp_path, notes):
    read_eia861([write_forms(tmp_path, service=[*SERVICE, (1, "UT", "Atlantis")])], 2018)
    assert "Atlantis (UT)" in notes[0]


def test_one_utility_in_two_bas_gives_each_its_own_states(tmp_path):
    pacificorp = {pair for pair in reported(build(tmp_path)) if pair[0].startswith("PAC")}
    assert pacificorp == {("PACE", 49035), ("PACE", 56025), ("PACW", 41029)}


def test_territory_without_sales_in_that_state_is_listed_and_not_joined(tmp_path, notes):
    forms = read_eia861([write_forms(tmp_path)], 2018)
    pairs = reported(build_territory(forms))
    assert ("MISO", 5119) in pairs
    assert ("MISO", 29155) not in pairs
    assert unmatched_utilities(forms).to_numpy().tolist() == [[2, "Utility 2", "MO", 1]]
    assert any("Utility 2 (MO)" in message for message in notes)


def test_the_short_form_is_optional(tmp_path):
    assert ("SWPP", 29097) in reported(build(tmp_path / "with"))
    assert ("SWPP", 29097) not in reported(build(tmp_path / "without", short_form=None))


def test_counties_without_a_ba_take_their_neighbours_in_the_same_state(tmp_path, notes):
    sales = [*SALES, (7, "A", "UT", "NBSO", 10)]
    territory = build(tmp_path, service=[*SERVICE, (7, "UT", "Cache")], sales=sales)
    counties = territory.set_index("county_fips")
    assert counties.index.sort_values().equals(regions.counties().index)
    assert counties.loc[49005, ["ba", "origin", "fallback_rule"]].tolist() == [
        *("PACE", "fallback", "nearby counties")
    ]
    assert counties.loc[5007, "ba"] == "MISO"  # though Jasper County, Missouri, is nearer
    assert counties.loc[29145, "ba"] == "SWPP"
    assert counties.loc[53033, "ba"] in {"PACE", "PACW"}
    assert any("left out NBSO" in message for message in notes)
    assert any("'nearby counties'" in message for message in notes)
    verdict = check_counties_covered(territory)
    assert not verdict.passed
    assert "3,102 of them only by a fallback" in verdict.message


def test_a_texas_wires_company_takes_the_retailers_ba(tmp_path):
    texas = regions.counties().query("state == 'TX'")["name"]
    service = [*SERVICE, *((8, "TX", name) for name in texas[:10]), (9, "TX", texas.iloc[20])]
    sales = [*SALES, (10, "D", "TX", "ERCO", 9000), (11, "D", "TX", "PNM", 1)]
    wires = build(tmp_path, service=service, sales=sales).query("fallback_rule == 'wires company'")
    assert pairs_of(wires) == {("ERCO", county) for county in texas.index[:10]}


def test_a_ba_that_merged_before_2015_is_read_as_its_successor(tmp_path, notes):
    service = [*SERVICE, (7, "LA", "Orleans")]
    sales = [*SALES, (7, "A", "LA", "EES", 900), (99999, "A", "LA", "EES", 100)]
    territory = build(tmp_path / "then", 2013, service=service, sales=sales)
    merged = territory.query("fallback_rule == 'merged BA'")
    assert merged[["ba", "county_fips", "state_sales_mwh"]].to_numpy().tolist() == [
        ["MISO", 22071, 1000]
    ]
    assert any("read EES as MISO" in message for message in notes)
    later = build(tmp_path / "later", 2018, service=service, sales=sales)
    assert "merged BA" not in set(later["fallback_rule"])


def test_a_retired_ba_keeps_its_last_counties(tmp_path):
    assert "AEC" not in set(build(tmp_path / "before", 2020)["ba"])
    carried = build(tmp_path / "after", 2022).query("fallback_rule == 'retired BA'")
    last = load_territory(2019).query("ba in ['AEC', 'NSB']")
    assert pairs_of(carried) == pairs_of(last)
    assert carried["state_sales_mwh"].tolist() == last["state_sales_mwh"].tolist()


def test_forms_that_join_nowhere_are_refused(tmp_path):
    with pytest.raises(InputError, match="no utility has both counties and sales"):
        build(tmp_path, sales=[(77, "A", "UT", "PACE", 1)], short_form=None)


def test_the_command_writes_weights_a_comparison_and_the_unmatched(tmp_path, cli):
    forms = write_forms(tmp_path / "forms")
    write_forms(
        forms, 2017, sales=[(u, p, s, ba.replace("PACW", "BPAT"), m) for u, p, s, ba, m in SALES]
    )
    out, unmatched = tmp_path / "map.csv", tmp_path / "unmatched.parquet"
    options = ["--year", 2018, "--out", out, "--compare-to", 2017, "--unmatched", unmatched]
    result = cli("territory", forms, *options)
    assert result.exit_code == 0
    table = pd.read_csv(out)
    assert table.columns[:6].tolist() == [
        *("ba", "county_fips", "weight", "state", "state_sales_mwh", "origin")
    ]
    assert table.groupby("ba")["weight"].sum().to_numpy() == pytest.approx(1, abs=1e-9)
    changes = pd.read_csv(tmp_path / "map_vs_2017.csv").set_index(["ba", "county_fips"])
    assert changes.loc[("PACW", 41029), ["change", "weight_before"]].tolist() == ["added", 0]
    assert changes.loc[("BPAT", 41029), ["change", "weight_after"]].tolist() == ["dropped", 0]
    assert changes.loc[("MISO", 5119), "change"] == "kept"
    assert "PACW  +" in result.stdout
    assert "Warning: AEC has no counties" in result.stdout
    assert pd.read_parquet(unmatched)["utility"].tolist() == [2]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--year", 2019, "--out", "map.csv"], "files for 2018"),
        (["--year", 2018, "--out", "map.csv", "--compare-to", 2015], "Sales_Ult_Cust_2015"),
        (["--year", 2018, "--out", "map.csv", "--decimal", ";"], "decimal"),
        (["--year", 2018, "--out", "map.xlsx"], ".csv or .parquet"),
        (["--year", 2018, "--out", "map.csv", "--population", "none.csv"], "no such file"),
        (["--year", 2018, "--out", "map.csv", "--encoding", "klingon"], "klingon"),
        (["--year", 2018, "--out", "map.csv", "--unmatched", "map.csv"], "the same file"),
    ],
)
def test_the_command_refuses_bad_input_and_writes_nothing(
    tmp_path, cli, monkeypatch, options, cause
):
    monkeypatch.chdir(tmp_path)
    result = cli("territory", write_forms(tmp_path / "forms"), *options)
    assert result.exit_code == 2
    assert cause in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["forms"]


def test_the_weights_follow_the_given_population_at_its_nearest_year(tmp_path):
    forms, folder = write_forms(tmp_path / "forms"), tmp_path / "people"
    folder.mkdir()
    people = pd.DataFrame({2020: even_population({49035: 300_000}), 2030: even_population()})
    people.to_csv(folder / "mine.csv")
    pairs = map_territory(forms, 2018, allocation="population", population=folder).pairs
    weight = pairs.set_index("county_fips")["weight"]
    assert weight[49035] == pytest.approx(3 * weight[56025])
    people.to_csv(folder / "other.csv")
    with pytest.raises(InputError, match=r"mine, other\. Give one"):
        map_territory(forms, 2018, population=folder)


def test_forms_without_swpp_fail_the_check_that_names_its_states(tmp_path):
    verdict = check_bas_have_counties(build(tmp_path, short_form=None), ["MISO", "SWPP"])
    assert not verdict.passed
    assert verdict.message.startswith("SWPP has no counties in the territory, so OK, KS, TX, NE")


def test_delivery_companies_give_wires_companies_their_ba_and_customers(tmp_path):
    service, sales = [(8, "TX", "Harris")], [(9, "D", "TX", "ERCO", 900)]
    write_forms(tmp_path, 2021, service=service, sales=sales, short_form=[])
    header = ["Data Year", "Utility Number", "Utility Name", "State", "BA Code"]
    rows = [
        ["Utility Characteristics", *[""] * 4, "RESIDENTIAL", "", "TOTAL", ""],
        [*header, *["Megawatthours", "Count"] * 2],
        [2021, 8, "Wires", "TX", "ERCO", 300, 20, 900, 25],
    ]
    write_workbook(tmp_path / "Delivery_Companies_2021.xlsx", {"Delivery": rows})
    forms = read_eia861([tmp_path], 2021)
    wires = forms.sales.set_index("utility").loc[8]
    assert wires[["ba", "sales_mwh", "delivered_mwh", "customers"]].tolist() == ["ERCO", 0, 900, 25]
    harris = build_territory(forms).query("county_fips == 48201")
    assert harris[["ba", "origin", "state_sales_mwh"]].to_numpy().tolist() == [
        ["ERCO", "reported", 900]
    ]
