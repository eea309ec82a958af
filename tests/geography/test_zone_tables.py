from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

from foretell.errors import InputError
from foretell.settings.reading import ReadingSettings
from foretell.sources.geography.planning_regions import overlaps
from foretell.sources.geography.zones import read_zones
from reader_builders import write_lines

CASES = Path(__file__).parents[1] / "cases"
HARRIS, DALLAS, TARRANT, MARICOPA = 48201, 48113, 48439, 4013
TEXAS = {(HARRIS, "Coast"): 1, (DALLAS, "North"): 1, (TARRANT, "North"): 1}
SPLIT = {(HARRIS, "A"): 0.8, (HARRIS, "B"): 0.2}
HOUSTON = ("29.76,-95.37", "29.85,-95.45")


def shares_of(path, **options):
    shares = read_zones(path, reach_km=0, **options).shares
    return pytest.approx(shares.set_index(["county_fips", "zone"])["share"].to_dict())


@pytest.fixture
def file(tmp_path):
    return lambda *lines: write_lines(tmp_path / "zones.csv", *lines)


@pytest.mark.parametrize("bedford_city", ["51515", "51515.0", "0500000US51515"])
def test_a_merged_city_takes_no_share_of_its_county_however_spelled(tmp_path, notes, bedford_city):
    path = write_lines(tmp_path / "zones.csv", "fips,zone", "51019,rural", f"{bedford_city},town")
    assert read_zones(path).shares.to_numpy().tolist() == [[51019, "rural", 1.0]]
    assert f"joined another: {bedford_city}" in notes[0]


@pytest.mark.parametrize(
    ("case", "options", "expected"),
    [
        ("zone-column-guess/zones.csv", {}, TEXAS),
        ("bus-load-column-ignored/buses.csv", {}, {(MARICOPA, "1"): 0.75, (MARICOPA, "2"): 0.25}),
        ("spreadsheet-habits/percent_shares.csv", {}, SPLIT),
        (
            "spreadsheet-habits/buses_units_row.csv",
            {},
            {
                (HARRIS, "Houston East"): 1300.5 / 1710.75,
                (HARRIS, "Houston West"): 410.25 / 1710.75,
                (DALLAS, "Dallas Main"): 1,
                (48453, "Austin Main"): 1,
            },
        ),
        (
            "export-ct-planning-regions/county2zone.csv",
            {"name_column": "ba"},
            {(44007, "RI"): 1} | {(fips, "CT"): 1 for fips in range(9001, 9016, 2)},
        ),
    ],
)
def test_the_stored_cases_give_their_shares(case, options, expected):
    assert shares_of(CASES / case, **options) == expected


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("export-county-names-no-state", "line 2.*'erie'.*Add a `state` column"),
        ("state-typo", "line 2, column 'state': 'Texsa' is not a known state"),
    ],
)
def test_the_stored_cases_with_unknown_places_are_refused(case, message):
    with pytest.raises(InputError, match=message):
        read_zones(CASES / case / "zones.csv")


@pytest.mark.parametrize(
    "text",
    [
        "GEOID,NAME,Market|48201,Harris County,Coast|48113,Dallas County,North|48439,Tarrant,North",
        "id,FIPS (county),LoadZoneName|1,48201,Coast|2,48113,North|3,48439,North",
        "fips,area,group|48201,1777.5,Coast|48113,908.6,North|48439,902.3,North",
        "fips,Time Zone,Weather Zone|48201,CT,Coast|48113,CT,North|48439,CT,North",
        "State FIPS,County FIPS,name|48,201,Coast|48,113,North|48,439,North",
        "County Name,ST,zone|Harris,TX,Coast|Dallas,TX,North|Tarrant,tx,North",
        'county,zone|"Harris County, Texas",Coast|"Dallas, TX",North|"Tarrant, TX",North',
        "county_id,CNTY_FIPS,zone|1,48201,Coast|2,48113,North|3,48439,North",
        "fips,lat,lon,iso|48201,29.9,-95.4,Coast|48113,32.8,-96.8,North|48439,32.8,-97.3,North",
        "fips,zone,load_share|48201,Coast,1|48113,North,0.6|48439,North,0.4",
        "fips,bus,bus_lat,bus_lon|48201,Coast,29,-95|48113,North,33,-97|48439,North,33,-97",
        "fips,zone,pct_urban|48201,Coast,99|48113,North,98|48439,North,97",
    ],
)
def test_counties_and_zones_are_known_by_their_content(file, text):
    assert shares_of(file(*text.split("|"))) == TEXAS


@pytest.mark.parametrize(
    ("header", "first", "second", "options"),
    [
        ("Share of Load (%)", "80", "20", {}),
        ("AllocationFactor", "0.8", "0.2", {}),
        ("share_pct", "80%", "20 %", {}),
        ("customers", "4000", "1000", {"weight_column": "Customers"}),
        ("part", "0.8", "", {"reading": ReadingSettings(weight_column="part")}),
    ],
)
def test_shares_under_other_headers(file, header, first, second, options):
    path = file(f"fips,zone,{header}", f"48201,A,{first}", f"48201,B,{second}")
    assert shares_of(path, **options) == SPLIT


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Bus,PeakDemandMW,Load Mvar,Gen MW,Load ID", "A,80,1,0,1", "B,20,9,500,2"),
        ("bus,kV,MW", "A,138,80", "B,345,20"),
        ("bus,load,Summer Peak (kW)", "A,1,8000", "B,1,2000"),
        ("Bus Name,Bus Key,Load Zone,pd", "Elm,A,1,80", "Elm,B,2,20"),
        ("Substation,county,load,unit", "A,Harris,8,MW", "B,Harris,2000,kW"),
        ("name,zone,county_name,weight", "A,Z,Harris,4", "B,Z,Harris,1"),
        ("bus,LoadArea,Load in year 2030", "A,1,80", "B,2,20"),
        ("site,participation", "A,80%", "B,20%"),
    ],
)
def test_bus_names_and_weights_under_other_headers(file, header, first, second):
    rows = (f"{row},{place}" for row, place in zip((first, second), HOUSTON, strict=True))
    assert shares_of(file(f"{header},Site Latitude (deg),Site Longitude (deg)", *rows)) == SPLIT


def test_a_bus_with_a_blank_load_has_none(file, notes):
    path = file("bus,Load MW,lat,lon", f"A,5,{HOUSTON[0]}", f"B,,{HOUSTON[1]}")
    assert shares_of(path) == {(HARRIS, "A"): 1}
    assert notes == ["zones.csv: a blank 'Load MW' counts as 0, at B"]


def test_rival_weights_need_a_choice(file):
    path = file(
        "bus,Summer Load,Winter Load,lat,lon", f"A,4,1,{HOUSTON[0]}", f"B,1,1.5,{HOUSTON[1]}"
    )
    with pytest.raises(InputError, match=r"'Summer Load', 'Winter Load' might be.*--weight-column"):
        read_zones(path)
    assert shares_of(path, weight_column="summer load") == SPLIT
    assert shares_of(path, weight_column="none") == dict.fromkeys(SPLIT, 0.5)


@pytest.mark.parametrize(
    ("text", "read_as", "unused"),
    [
        ("fips,zone,people|48201,A,4|48201,B,1", "zones in 'zone', no shares", "'people' as the"),
        ("fips,zone,Load Frac|48201,A,0.5", "zones in 'zone', no shares", "'Load Frac' as the"),
        ("fips,zone,Sub Region|48201,A,x", "zones in 'zone', no shares", "not from 'Sub Region'"),
        ("bus,homes,y,x|A,4,29.8,-95.4", "named by 'bus', with equal weights", "'homes' as the"),
        ("bus,weight,pd,y,x|A,4,2,29.8,-95.4", "weighted by 'weight'", "'pd' as the"),
    ],
)
def test_the_columns_read_and_those_passed_over_are_named(file, notes, text, read_as, unused):
    assert read_zones(file(*text.split("|"))).read_as.endswith(f"{read_as}.")
    assert unused in notes[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("fips,id,ba,owner|48201,1,E,x|48113,2,E,y|48439,3,W,y", {}, "--name-column, from: 'id'"),
        ("county,state,zone|Haris,Texas,A", {}, "'Haris' is not a known county of TX"),
        ("County Name,zone|Harris,A", {}, "Add a `state` column"),
        ("fips,zone,share|48201,A,80|48201,B,20", {}, "sum to 100, over 1. Mark percentages"),
        ("fips,zone|48201,A", {"weight_column": "mw"}, "no column 'mw'.*'fips', 'zone'"),
        ("fips,zone,share|9110,A,0.7|9110,B,0.7", {}, "shares of Capitol sum to 1.4"),
    ],
)
def test_a_refusal_names_the_cause(file, text, options, message):
    with pytest.raises(InputError, match=message):
        read_zones(file(*text.split("|")), **options)


def test_a_workbooks_sheet_is_named_and_can_be_chosen(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "zones.xlsx") as book:
        pd.DataFrame({"About": ["Made up"]}).to_excel(book, sheet_name="Notes", index=False)
        for sheet in ("Old", "New"):
            zones = pd.DataFrame({"fips": [HARRIS], "zone": [sheet]})
            zones.to_excel(book, sheet_name=sheet, index=False)
    for options in ({"layer": "new"}, {"reading": ReadingSettings(sheet="New")}):
        zones = read_zones(path, **options)
        assert zones.names == ["New"] and zones.read_as.startswith(
            "Read zones.xlsx, sheet 'New' as"
        )


def test_a_maps_points_are_weighted_by_the_same_rules(tmp_path):
    places = gpd.points_from_xy([-95.37, -95.45], [29.76, 29.85], crs=4326)
    attributes = {"NAME": ["A", "B"], "LOAD_MW": [80.0, 20.0], "homes": [1, 1]}
    gpd.GeoDataFrame(attributes, geometry=places).to_file(path := tmp_path / "buses.geojson")
    assert shares_of(path) == SPLIT
    assert shares_of(path, weight_column="homes") == dict.fromkeys(SPLIT, 0.5)


@pytest.mark.parametrize("name", ["09120", "9120.0", "Greater Bridgeport Planning Region"])
def test_a_planning_region_takes_only_its_part_of_a_county(file, notes, name):
    path = file("county,state,zone", f"{name},CT,a")
    assert shares_of(path) == {(9001, "a"): 325_778 / 957_419}
    assert "planning regions" in notes[0]


def test_a_countys_own_rows_come_before_its_planning_regions(file):
    path = file("fips,zone,share", "09130,a,0.5", "09007,b,")
    assert shares_of(path) == {(9007, "b"): 1, (9011, "a"): 0.5 * 9_980 / 268_555}


def test_the_planning_regions_people_add_up_to_the_census_both_ways(shared):
    people = overlaps().pivot_table("people", "county_fips", "region")
    counties = [957_419, 899_498, 185_186, 164_245, 864_835, 268_555, 149_788, 116_418]
    assert list(people.sum(axis=1)) == counties
    path = shared / "data/census/co-est2023-alldata.csv.gz"
    census = pd.read_csv(path, encoding="latin-1").query("STATE == 9 and COUNTY > 0")
    assert list(people.sum()) == pytest.approx(list(census["ESTIMATESBASE2020"]), rel=0.001)
