"""One table, saved in the ways that people and spreadsheets save files."""

import gzip
import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

from foretell.errors import InputError, collect_notes
from foretell.settings.reading import ReadingSettings
from foretell.sources.paths import list_files
from foretell.sources.tables.cells import spreadsheet_safe
from foretell.sources.tables.table import read_header, read_table
from foretell.sources.tables.time_zones import read_instants
from reader_builders import write_lines

pytestmark = pytest.mark.filterwarnings("ignore::foretell.errors.DataNote")

HEADER = "FIPS,County name,Load\n"
ROWS = "35013,Doña Ana,1234.5\n01001,Autauga,\n48201,Harris,-7\n"
PLAIN = HEADER + ROWS


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


SAVED = {
    "plain": PLAIN,
    "gzip": gzip.compress(PLAIN.encode()),
    "zip": zipped({"a.csv": PLAIN, "__MACOSX/._a.csv": "x"}),
    **{e: PLAIN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1")},
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "semicolons": "sep=;\n" + PLAIN.replace(",", ";").replace("1234.5", "1.234,5"),
    "thousands": PLAIN.replace("1234.5", '"1,234.5"'),
    "spaced thousands": PLAIN.replace("1234.5", "1\u202f234.5"),
    "quoted decimal comma": PLAIN.replace("1234.5", '"1234,5"'),
    "spaces and quotes": PLAIN.replace(",", ", ").replace("Harris", '"Harris"'),
    "titles": "Loads by county\nLoad:,MWh,\nExported,2020-01-31,\n\n" + PLAIN,
    "comments": "# FIPS, load, and more, by county\n" + PLAIN + "# end, at last, of it, all\n",
    "blank rows": HEADER + "\n,,\n" + ROWS.replace("\n0", "\n  \n0") + "\n\n",
    "footer": PLAIN + "Total,,1227.5\nSource: made up\n",
    "trailing delimiters": PLAIN.replace("\n", ",,\n"),
    "short row": PLAIN.replace("Autauga,", "Autauga"),
    "header case": " fips ,COUNTY_NAME,load\n" + ROWS,
    "joined files": PLAIN.replace("48201", "\ufeff" + HEADER + "48201"),
    "fips as floats": PLAIN.replace("01001", "1001.0"),
    "fips as formulas": PLAIN.replace("01001", '"=""01001"""'),
    "typographic minus": PLAIN.replace("-7", "−7"),
    "accountants' minus": PLAIN.replace("-7", "(7)"),
    **{
        f"missing as {word}": PLAIN.replace("Autauga,", f"Autauga,{word}")
        for word in ("-9999", "-9999.0", "MISSING", "EMPTY", "n/a", "NaN", ".", "#DIV/0!")
    },
}


def saved(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_is_the_table(path):
    table = read_table(path, expect=["fips", "load"])
    assert table.fips(table.require("fips")).tolist() == [35013, 1001, 48201]
    assert table.text(table.require("county name")).tolist() == ["Doña Ana", "Autauga", "Harris"]
    np.testing.assert_array_equal(table.numbers(table.require("load")), [1234.5, np.nan, -7])
    assert read_header(path, expect=["fips", "load"])[:3] == table.columns[:3]


@pytest.mark.parametrize("way", SAVED)
def test_text_saved_another_way_reads_the_same(tmp_path, way):
    assert_is_the_table(saved(tmp_path, SAVED[way]))


SHEET = [
    ["Loads by county"],
    [],
    ["FIPS", "County name", "Load"],
    [35013, "Doña Ana", 1234.5],
    ["01001", "Autauga", "."],
    [48201.0, "Harris", -7],
]


def write_xlsx(path, rows):
    book = openpyxl.Workbook()
    book.active.append(["Read me", "first"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    book.save(path)
    return path


def test_xlsx_sheet_is_found_by_its_header(tmp_path):
    assert_is_the_table(write_xlsx(tmp_path / "a.xlsx", SHEET))
    with pytest.raises(InputError, match="no sheet 'States', only Sheet, Data"):
        read_table(tmp_path / "a.xlsx", sheet="States")


def test_xls_is_known_by_content_whatever_its_name(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for r, row in enumerate(SHEET):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(tmp_path / "a.csv")
    assert_is_the_table(tmp_path / "a.csv")


def test_a_workbook_s_true_numbers_are_never_thousands_but_its_text_may_be(tmp_path):
    stamp = datetime(2019, 1, 1, 0, 59, 59, 999_000)
    rows = [["time", "true", "typed"], [stamp, 1.234, "1.234"], [stamp, "n/a", "2.345"]]
    table = read_table(write_xlsx(tmp_path / "a.xlsx", rows), sheet="data")
    assert table.numbers("true")[0] == 1.234
    assert read_instants(table, ["time"]).index[0] == pd.Timestamp("2019-01-01 01:00Z")
    table = read_table(tmp_path / "a.xlsx", sheet="data", columns=["typed"])
    with pytest.raises(InputError, match=r"sheet 'Data', row 2.*reading\.decimal"):
        table.numbers("typed")


def test_parquet_reads_the_same_as_text(tmp_path):
    pd.read_csv(io.StringIO(PLAIN), dtype={"County name": "category"}).to_parquet(tmp_path / "a.pq")
    assert_is_the_table(tmp_path / "a.pq")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
        ("<!DOCTYPE html><p>Not found, sorry</p>", "web page"),
        (gzip.compress(PLAIN.encode())[:-12], "cut short"),
        (PLAIN.encode("utf-16")[:-1], "damaged utf-16"),
        (b"PAR1 and no more", "not a readable Parquet"),
        (b"\xd0\xcf\x11\xe0 and no more", "not a readable workbook"),
        (zipped({"xl/workbook.xml": "<"}), "not a readable workbook"),
        (zipped({"a.csv": PLAIN, "b.csv": PLAIN}), "holds 2 files"),
        (PLAIN.replace("1234.5", "1,234.5"), "line 2: has 4 cells, but the header has 3"),
        (PLAIN.replace(",1234.5", ',"1234.5'), "line 2: a quotation mark"),
        (PLAIN[: -len("ris,-7\n")], "line 4: ends in mid-row"),
        ("Title\n\n" + PLAIN.replace("-7", "low"), "line 6, column 'Load': 'low' is not a number"),
        (HEADER + '1,"two\nlines",1\n2,b,x\n', "line 4, column 'Load'"),
        (PLAIN.replace("-7", "inf"), "line 4.*not a finite number"),
        (HEADER + '1,a,1.5\n2,b,2.5\n3,c,"3,5"\n', "line 4.*does not fit the decimal mark"),
        (PLAIN.replace("01001", "1001.5"), "line 3.*'1001.5' is not a FIPS code"),
        (PLAIN.replace("01001", ""), "line 3.*a blank is not a FIPS code"),
        (PLAIN.replace("Load", "Lode"), "no column 'load'. Its columns are 'FIPS', "),
        ("FIPS,Load,Load\n1,2,3\n", "two columns named 'Load' that differ"),
    ],
)
def test_refusals_name_file_place_and_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"(?s)table\.csv.*{cause}"):
        table = read_table(saved(tmp_path, content), expect=["fips"])
        table.numbers(table.require("load"))
        table.fips("FIPS")


@pytest.mark.parametrize(
    ("content", "decimal", "whole", "expected"),
    [
        ("a;b\n1.234;x\n", ".", False, 1.234),
        ("a;b\n1.234;x\n", ",", False, 1234),
        ("a;b\n1,234;0,5\n", None, False, 1.234),  # another column proves the mark
        ("a;b\n1.234;0,5\n", None, False, 1234),
        ("a;b\n1.234;x\n", None, True, 1234),
        ("a,b\n1.234,x\n", None, True, 1234),
        ("a,b\n497.000,x\n", None, True, 497),
        ("a,b\n1.234,x\n", None, False, 1.234),
        ('a,b\n"1,234",x\n', None, False, 1234),
        ('a,b\n"1,234",x\n', ",", False, 1.234),
        ("a,b\n12.5,x\n", ",", False, 12.5),  # the file's proof comes before the setting
    ],
)
def test_what_settles_the_decimal_mark(tmp_path, content, decimal, whole, expected):
    table = read_table(saved(tmp_path, content), reading=ReadingSettings(decimal=decimal))
    assert table.numbers("a", whole=whole)[0] == expected


def test_an_unsettled_decimal_mark_is_refused_with_its_setting(tmp_path):
    with pytest.raises(InputError, match=r"line 3.*'1,234'.*reading\.decimal \(--decimal\)"):
        read_table(saved(tmp_path, "a;b\n7;x\n1,234;y\n")).numbers("a")


@given(
    cents=st.lists(st.integers(-(10**10), 10**10).filter(lambda c: c != -999_900), min_size=1),
    marks=st.sampled_from([",.", ".,", " ,", "'.", "\u00a0,"]),
)
def test_numbers_survive_any_locale(tmp_path_factory, cents, marks):
    cells = [f"{c / 100:,.2f}".translate(str.maketrans(",.", marks)) for c in cents]
    path = write_lines(tmp_path_factory.mktemp("n") / "a.csv", "k;n", *(f"x;{c}" for c in cells))
    assert read_table(path).numbers("n").tolist() == [c / 100 for c in cents]


def test_a_code_page_is_noted_or_named(tmp_path):
    path = saved(tmp_path, "name,n\nМосква,1\n".encode("cp1251"))
    with collect_notes() as notes:
        read_table(path)
    assert "reading.encoding" in notes[0]
    assert read_table(path, reading=ReadingSettings(encoding="cp1251")).text("name")[0] == "Москва"
    with pytest.raises(InputError, match=r"line 2: is neither UTF-8 nor ascii.*--encoding"):
        read_table(path, reading=ReadingSettings(encoding="ascii"))


def test_names_that_look_alike_are_one_label(tmp_path):
    content = "name,n\nCafé A,1\nCafe\u0301\u00a0A,2\n".encode() + "Café A ,3\n".encode("latin-1")
    codes, names = read_table(saved(tmp_path, content)).labels("name")
    assert (codes.tolist(), names) == ([0, 0, 0], ["Café A"])


def test_only_the_columns_asked_for_are_loaded(tmp_path):
    assert read_table(saved(tmp_path, PLAIN), columns=["LOAD", "absent"]).columns == ["Load"]


def test_folders_are_searched_without_their_clutter(tmp_path):
    names = ["b.CSV", "a/c.csv.gz", ".d.csv", "~$e.xlsx", "__MACOSX/f.csv", "g.pdf"]
    for name in names:
        write_lines(tmp_path / name, "x")
    (tmp_path / "a/loop").symlink_to(tmp_path)
    given_pdf = tmp_path / "g.pdf"
    found = list_files([given_pdf, tmp_path, tmp_path / "b.CSV"])
    assert found == [given_pdf, tmp_path / "a/c.csv.gz", tmp_path / "b.CSV"]
    with pytest.raises(InputError, match="nowhere: no such file"):
        list_files([tmp_path / "nowhere"])
    with pytest.raises(InputError, match=r"holds no file that ends in \.nc"):
        list_files([tmp_path], [".nc"])


def test_formulas_are_made_text():
    for text in ("=1+1", "+1", "-1", "@A1", " =1", "\tx"):
        assert spreadsheet_safe(text) == "'" + text
    assert spreadsheet_safe("a=b") == "a=b"


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({"timezone": "Chicago"}, "Did you mean America/Chicago"),
        ({"timezone": "America/Denvr"}, "Did you mean America/Denver"),
        ({"timezone": "../etc"}, "not the name of a time zone"),
        ({"encoding": "latin-99"}, "not the name of a text encoding"),
        ({"encoding": "base64"}, "not the name of a text encoding"),
    ],
)
def test_settings_are_validated(setting, cause):
    with pytest.raises(ValueError, match=cause):
        ReadingSettings(**setting)


def test_a_zone_may_be_typed_loosely():
    assert ReadingSettings(timezone="america/new york").timezone == "America/New_York"
