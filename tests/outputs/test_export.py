import itertools

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import shapely
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from foretell import regions
from foretell.errors import ForetellError, InputError
from foretell.outputs.export import Zones, export_load, read_zones, write_export
from foretell.outputs.export.choice import choose_run
from foretell.projection.levels import hourly_load
from foretell.settings.perturbations import Perturbation
from foretell.sources.geography.shapes import county_shapes, state_shapes
from projection_builders import made_up_projection, perturb

HARRIS, DALLAS, TRAVIS, FORT_BEND = 48201, 48113, 48453, 48157
BUSES = """bus,lat,lon,weight
houston_a,29.76,-95.37,3
houston_b,29.85,-95.45,1
plant,29.80,-95.40,0
dallas,32.78,-96.80,7
"""


@pytest.fixture(scope="module")
def year():
    return made_up_projection(empty=["DC"], stand_ins=["replayed weather"])


@pytest.fixture(scope="module")
def day(year):
    return year.isel(time_utc=slice(24))


@pytest.fixture
def table(tmp_path):
    def read(text, **options):
        (tmp_path / "zones.csv").write_text(text)
        return read_zones(tmp_path / "zones.csv", **options)

    return read


@pytest.fixture
def polygons(tmp_path):
    def read(shapes, file="zones.gpkg", saved_in="EPSG:4326", **options):
        frame = gpd.GeoDataFrame({"name": list(shapes)}, geometry=list(shapes.values()), crs=4326)
        frame = frame.to_crs(saved_in)
        (frame.to_parquet if file.endswith("parquet") else frame.to_file)(tmp_path / file)
        return read_zones(tmp_path / file, **options)

    return read


def shares_of(zones):
    return zones.shares.set_index(["county_fips", "zone"])["share"].to_dict()


def county(projection, fips):
    return hourly_load(projection, "county", fips).values[:, 0]


@settings(max_examples=10)
@given(seed=st.integers(0, 2**32), count=st.integers(1, 600), taken=st.floats(0.01, 1))
def test_zones_and_what_is_left_out_hold_the_nations_energy(day, seed, count, taken):
    rng = np.random.default_rng(seed)
    fips = regions.counties().index.repeat(2)
    shares = pd.DataFrame(
        {"county_fips": fips, "zone": rng.integers(count, size=len(fips)).astype(str)}
    )
    shares["share"] = rng.dirichlet([1, 1], len(fips) // 2).ravel() * taken
    export = export_load(day, Zones([str(zone) for zone in range(count)], shares))
    nation = hourly_load(day, "nation").values[:, 0]
    np.testing.assert_allclose(export.load.to_numpy(float).sum(axis=1), nation * taken, rtol=1e-6)
    left_out_mwh = export.left_out["energy_twh"].sum() * 1e6
    assert left_out_mwh == pytest.approx(nation.sum() * (1 - taken), abs=1e-6 * nation.sum())


def test_shares_that_make_energy_are_stopped(day):
    twice = pd.DataFrame({"county_fips": HARRIS, "zone": ["a", "b"], "share": 1.0})
    with pytest.raises(ForetellError, match="not conserved"):
        export_load(day, Zones(["a", "b"], twice))


def test_a_county_table_with_shares(day, table, notes):
    zones = table(
        "FIPS,Zone,Share\n48201,coast,0.75\n48201,north,\n48113,north,\n48453,007,0.5\n11001,dc,1\n"
    )
    export = export_load(day, zones)
    assert list(export.load) == ["coast", "north", "007", "dc"]
    north = county(day, HARRIS) / 4 + county(day, DALLAS)
    np.testing.assert_allclose(export.load["north"], north, rtol=1e-6)
    assert export.left_out.loc[TRAVIS, "share"] == 0.5
    assert len(export.left_out) == 3108 - 3
    assert "District of Columbia" in notes[0] and notes[1].endswith("written as 0: dc")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("county_fips,zone\n1001,a\n01001,b\n1001,a\n", {(1001, "a"): 0.5, (1001, "b"): 0.5}),
        ("fips,ba\n46113,a\n02020,a\n51515,b\n51019,a\n", {(46102, "a"): 1, (51019, "a"): 1}),
        ("county,state,region\nSaint Louis,Missouri,a\n", {(29189, "a"): 1}),
        ("fips,zone,share (%)\n1001,a,40\n", {(1001, "a"): 0.4}),
        ("fips,zone,share\n1001,a,.33\n1001,b,.66\n", {(1001, "a"): 1 / 3, (1001, "b"): 2 / 3}),
        ("fips,zone,lat,lon\n1001,a,0,0\n1003,,0,0\n", {(1001, "a"): 1}),
    ],
)
def test_county_tables_as_people_write_them(table, text, expected):
    assert shares_of(table(text)) == pytest.approx(expected)


def test_buses_share_their_county_by_weight(day, table):
    zones = table(BUSES, reach_km=0)
    assert shares_of(zones) == {
        (HARRIS, "houston_a"): 0.75,
        (HARRIS, "houston_b"): 0.25,
        (DALLAS, "dallas"): 1,
    }
    assert not export_load(day, zones).load["plant"].any()


def test_a_county_with_no_bus_goes_to_the_nearest_in_its_state(table):
    def states(zones):
        return set(regions.counties().loc[zones.shares["county_fips"], "state"])

    near = shares_of(table(BUSES))
    assert near[FORT_BEND, "houston_a"] == 1
    assert TRAVIS not in {fips for fips, _ in near}
    whole_state = table(BUSES, reach_km=np.inf)
    assert states(whole_state) == {"TX"} and whole_state.shares["share"].sum() == 254
    assert states(table(BUSES, reach_km=200, cross_states=True)) == {"TX", "OK", "LA"}


def test_buses_off_the_coast_abroad_and_in_other_systems(table, polygons, notes):
    zones = table("bus,y,x\npier,29.2,-94.8\ntoronto,43.9,-79.4\n", reach_km=0)
    assert shares_of(zones) == {(48167, "pier"): 1}
    assert any("toronto" in message for message in notes)
    utm = table("bus,x,y\n1,271000,3294000\n", crs="EPSG:32615", reach_km=0)
    points = polygons({"1": shapely.Point(-95.37, 29.76)}, reach_km=0)
    assert shares_of(utm) == shares_of(points) == {(HARRIS, "1"): 1}


@pytest.mark.parametrize(
    ("file", "crs"),
    [
        ("z.geojson", 4326),
        ("z.shp", 5070),
        ("z.gpkg", 2278),
        ("z.parquet", 3857),
        ("z.shp.zip", 4269),
    ],
)
def test_a_states_outline_gives_its_counties_in_any_system(polygons, file, crs):
    zones = polygons({"texas": state_shapes().geometry["TX"]}, file, crs)
    texas = regions.counties().query("state == 'TX'").index
    assert shares_of(zones) == pytest.approx({(fips, "texas"): 1 for fips in texas})


def test_polygons_split_a_county_by_area(polygons, notes):
    outline = county_shapes().geometry[48303]  # Lubbock County is a square
    west, south, east, north = outline.bounds
    quarter = shapely.box(west, south, west + (east - west) / 4, north)
    town = outline.centroid.buffer(0.02)
    split = shares_of(polygons({"west": quarter & outline, "east": outline - quarter}))
    assert split == pytest.approx({(48303, "west"): 0.25, (48303, "east"): 0.75}, abs=0.01)
    expected = {(48303, "town"): town.area / outline.area}
    assert shares_of(polygons({"town": town})) == pytest.approx(expected, rel=0.01)
    twice = shares_of(polygons({"a": outline, "b": outline}))
    assert twice == pytest.approx({(48303, "a"): 0.5, (48303, "b"): 0.5})
    assert "overlap" in notes[0]


@pytest.mark.slow
def test_another_publishers_outlines_give_the_states_load(day, shared):
    census = shared / "data/census/cb_2018_us_county_20m.zip"
    export = export_load(day, read_zones(census, name_column="STATEFP"))
    assert export.left_out["energy_twh"].sum() < 0.005 * export.energy_twh
    for state, code in (("TX", "48"), ("CO", "08"), ("FL", "12")):
        expected = hourly_load(day, "state", state).values[:, 0]
        np.testing.assert_allclose(export.load[code], expected, rtol=0.01)


def test_a_map_without_a_system_or_with_several_layers_needs_a_choice(polygons, tmp_path):
    harris = {"a": county_shapes().geometry[HARRIS]}
    polygons(harris, "z.shp", 5070)
    (tmp_path / "z.prj").unlink()
    with pytest.raises(InputError, match="--crs"):
        read_zones(tmp_path / "z.shp")
    assert shares_of(read_zones(tmp_path / "z.shp", crs="EPSG:5070")) == {(HARRIS, "a"): 1}
    polygons(harris)
    gpd.read_file(tmp_path / "zones.gpkg").to_file(tmp_path / "zones.gpkg", layer="other")
    with pytest.raises(InputError, match="--layer, from zones, other"):
        read_zones(tmp_path / "zones.gpkg")
    with pytest.raises(InputError, match="only polygons or only points"):
        polygons({"line": shapely.LineString([(-96, 30), (-95, 30)])}, "lines.geojson")
    (tmp_path / "bad.geojson").write_text("{")
    with pytest.raises(InputError, match="cannot be read as a map"):
        read_zones(tmp_path / "bad.geojson")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fips,zone\n48999,a\n", "line 2, column 'fips': '48999' is not a known county"),
        ("fips,zone,share\n1001,a,0.7\n1001,b,0.7\n", "Autauga County AL .01001. sum to 1.4"),
        ("fips,zone,share\n1001,a,-1\n", "0 or more"),
        ("fips,zone,share\n1001,a,#DIV/0!\n", "0 or more"),
        ("fips,zone\n1001,\n", "gives no county"),
        ("fips,one,two\n1001,a,b\n", "--name-column"),
        ("place,zone\nx,a\n", "needs the columns"),
        ("bus,lat,lon\na,-95.4,29.8\n", "swapped"),
        ("bus,lat,lon\na,29.8,95.4\n", "takes no load"),
        ("bus,lat,lon\na,29.8,\n", "line 2, column 'lon'"),
        ("bus,lat,lon\na,29.8,-95\na,30,-95\n", "several buses are named 'a'"),
    ],
)
def test_unusable_tables_are_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text)


def test_every_format_holds_the_same_hours_at_a_fixed_offset(day, table, tmp_path):
    export = export_load(day, table("fips,zone\n48201,a\n48113,b\n"), utc_offset=-6)
    csv, parquet, netcdf = (
        write_export(export, tmp_path / f"x.{e}")[0] for e in ("csv", "parquet", "nc")
    )
    expected = county(day, HARRIS)
    text = pd.read_csv(csv, index_col="time_utc_minus_6")
    assert text.index[0] == "2049-12-31 18:00:00"
    np.testing.assert_allclose(text["a"], expected, rtol=2e-7)
    binary = pd.read_parquet(parquet)
    assert binary["time_utc_minus_6"][0].isoformat() == "2049-12-31T18:00:00-06:00"
    np.testing.assert_allclose(binary["a"], expected, rtol=2e-7)
    assert pq.read_schema(parquet).metadata[b"stand_ins"] == b"replayed weather"
    with xr.open_dataset(netcdf) as written:
        assert written["time_utc"][0] == np.datetime64("2050-01-01T00")
        assert written["time_utc_minus_6"][0] == np.datetime64("2049-12-31T18")
        assert list(written["zone_name"].values) == ["a", "b"]
        np.testing.assert_allclose(written["load_mwh"][0], expected, rtol=2e-7)


def test_wrapping_keeps_the_calendar_year(year, table):
    zones = table("fips,zone\n48201,a\n")
    plain, wrapped = (
        export_load(year, zones, utc_offset=-6, wrap=w).load["a"] for w in (False, True)
    )
    assert wrapped.index.equals(year.indexes["time_utc"])
    assert wrapped["2050-07-01 12:00"] == plain["2050-07-01 12:00"]
    assert wrapped["2050-12-31 18:00"] == plain["2049-12-31 18:00"]
    with pytest.raises(InputError, match="whole hours"):
        export_load(year, zones, utc_offset=5.5)


def test_the_counties_left_out_are_listed_beside_the_export(day, table, tmp_path):
    everywhere = "fips,zone\n" + "".join(f"{fips},us\n" for fips in regions.counties().index)
    export = export_load(day, table(everywhere.replace("48201,us\n", "")))
    assert export.describe().endswith("in Harris County TX (48201).")
    _, listed = write_export(export, tmp_path / "x.csv")
    assert list(pd.read_csv(listed)["name"]) == ["Harris County"]
    assert write_export(export_load(day, table(everywhere)), tmp_path / "x.csv") == [
        tmp_path / "x.csv"
    ]
    assert not listed.exists()


def test_names_stay_text_in_spreadsheets(day, table, tmp_path):
    names = ["=SUM(A1)", "<script>", 'a,"b"', "@x"]
    export = export_load(
        day, table(pd.DataFrame({"fips": HARRIS, "zone": names}).to_csv(index=False))
    )
    csv, parquet = (write_export(export, tmp_path / f"x.{e}")[0] for e in ("csv", "parquet"))
    assert list(pd.read_csv(csv))[1:] == ["'=SUM(A1)", "<script>", 'a,"b"', "'@x"]
    assert list(pd.read_parquet(parquet))[1:] == names


def test_a_perturbed_projection_exports_with_its_perturbations(year, table):
    charging = Perturbation(example="evening_charging", regions=[HARRIS], annual_twh=2)
    zones = table(BUSES, reach_km=0)
    before, after = (export_load(p, zones).energy_twh for p in (year, perturb(year, [charging])))
    assert after - before == pytest.approx(2)


def test_choosing_among_finished_runs():
    finished = list(itertools.product(["a", "b"], [2030, 2050]))
    assert choose_run(finished[:1], None, None, set()) == ("a", 2030)
    assert choose_run(finished, None, None, {("b", 2050)}) == ("b", 2050)
    assert choose_run(finished, "a", 2030, {("b", 2050)}) == ("a", 2030)
    with pytest.raises(InputError, match=r"Choose one run.*a 2030, a 2050$"):
        choose_run(finished, "a", None, set())
    with pytest.raises(InputError, match="no projection for 2040"):
        choose_run(finished, None, 2040, set())


@pytest.mark.slow
def test_pypsa_takes_the_export_as_its_loads_and_solves_a_day(year, table, tmp_path):
    import pypsa

    (path, _) = write_export(export_load(year, table(BUSES), utc_offset=-6), tmp_path / "load.csv")
    load = pd.read_csv(path, index_col=0, parse_dates=True).loc["2050-07-20"]
    network = pypsa.Network()
    network.set_snapshots(load.index)
    network.add("Bus", load.columns)
    network.add("Load", load.columns, bus=load.columns, p_set=load)
    others = load.columns.drop("plant")
    network.add("Line", others, bus0="plant", bus1=others, x=0.1, r=0.01, s_nom=1e6)
    total = load.sum(axis=1)
    network.add("Generator", "base", bus="plant", p_nom=total.mean(), marginal_cost=10)
    network.add("Generator", "peaker", bus="dallas", p_nom=total.max(), marginal_cost=90)
    assert network.optimize(solver_name="highs") == ("ok", "optimal")
    dispatch = network.generators_t.p
    np.testing.assert_allclose(dispatch.sum(axis=1), total, rtol=1e-6)
    np.testing.assert_allclose(dispatch["peaker"], (total - total.mean()).clip(lower=0), atol=1e-3)
