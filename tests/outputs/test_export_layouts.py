from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from foretell.errors import InputError
from foretell.outputs.export.request import export_run
from foretell.projection.levels import hourly_load
from outside_readers import run_outside
from projection_builders import AREAS, made_up_inputs, project

BAS = ["CISO", "ERCO", "MISO", "PJM"]
WEATHER_YEARS = [2016, 2017]


def made_up(year, weather_year, **inputs):
    made = made_up_inputs(weather_year, year=weather_year, **inputs)
    return project(*made, year=year, weather_year=weather_year)


@pytest.fixture(scope="module")
def run():
    """A run for 2050, by weather year. The weather of 2016 has its 29 February."""
    weather = {year: made_up(2050, year, keep_leap_day=True) for year in WEATHER_YEARS}
    return {None: made_up(2050, 2050, empty=["DC"]), **weather}


@pytest.fixture
def export(run, tmp_path):
    def write(**options):
        return export_run(run.__getitem__, WEATHER_YEARS, tmp_path, **{"level": "ba"} | options)

    return write


def hour_ending(projection, ba, stamp_utc):
    return pytest.approx(hourly_load(projection, "ba", ba).sel(time_utc=stamp_utc).item(), rel=1e-6)


def test_a_level_needs_no_zones_file(export, run, tmp_path, notes):
    result = export(level="state", utc_offset=-5)
    assert result.files == (tmp_path / "exports/state_rcp85hotter_ssp3_2050.csv",)
    assert "left out" not in result.describe()
    load = pd.read_csv(result.files[0], index_col="time_utc_minus_5")
    assert load.shape == (8760, 49) and load.index[0] == "2049-12-31 19:00:00"
    np.testing.assert_allclose(load, hourly_load(run[None], "state").fillna(0), rtol=2e-7)
    assert notes == ["These zones or buses get no load, and are written as 0: DC"]


@pytest.mark.parametrize(
    ("level", "regions", "columns"),
    [
        ("ba", "erco", ["ERCO"]),
        ("state", ["Texas", "ca", "TX"], ["TX", "CA"]),
        ("county", ["1001"], ["01001"]),
        ("nation", None, ["US"]),
    ],
)
def test_regions_are_kept_in_the_order_given(export, run, level, regions, columns):
    load = export(level=level, regions=regions).load
    assert list(load) == columns
    np.testing.assert_allclose(load, hourly_load(run[None], level, columns), rtol=2e-7)


def test_a_ba_stands_for_its_subregions(tmp_path):
    projection = made_up(2050, 2050, bas=AREAS)
    regions = ["PJM", "ciso-sce"]
    load = export_run(lambda _: projection, [], tmp_path, level="subregion", regions=regions).load
    assert list(load) == ["PJM-AEP", "PJM-CE", "PJM-DOM", "CISO-SCE"]
    pjm = hourly_load(projection, "ba", "PJM").values[:, 0]
    np.testing.assert_allclose(load.iloc[:, :3].sum(axis=1), pjm, rtol=1e-6)


def test_zones_that_are_not_kept_count_as_left_out(export, tmp_path):
    (tmp_path / "z.csv").write_text("fips,zone\n48201,a\n48113,b\n")
    result = export(level=None, zones=tmp_path / "z.csv", regions="b", layout="plexos")
    assert list(result.load) == ["b"] and result.left_out.loc[48201, "share"] == 1
    assert result.describe().startswith("Read z.csv as a table with counties in 'fips', zones in")
    assert [path.name for path in result.files] == [
        "z_b_rcp85hotter_ssp3_2050_plexos.csv",
        "z_b_rcp85hotter_ssp3_2050_plexos.csv.left_out.csv",
    ]


def test_genx(export, run):
    demand, key = export(layout="genx", regions=["PJM", "ERCO"], utc_offset=-6).files
    assert demand.name == "Demand_data.csv"
    header, first, second = demand.read_text().splitlines()[:3]
    assert header == (
        "Voll,Demand_Segment,Cost_of_Demand_Curtailment_per_MW,Max_Demand_Curtailment,$/MWh,"
        "Rep_Periods,Timesteps_per_Rep_Period,Sub_Weights,Time_Index,Demand_MW_z1,Demand_MW_z2"
    )
    assert first.startswith("50000,1,1,1,50000,1,8760,8760,1,") and second.startswith(",,,,,,,,2,")
    assert key.read_text() == "zone,name\nz1,PJM\nz2,ERCO\n"
    load = pd.read_csv(demand, index_col="Time_Index")["Demand_MW_z2"]
    assert list(load.index) == list(range(1, 8761))
    assert load[1] == hour_ending(run[None], "ERCO", "2050-01-01 07:00")
    assert load[8760] == hour_ending(run[None], "ERCO", "2050-01-01 06:00")
    assert load.sum() == pytest.approx(hourly_load(run[None], "ba", "ERCO").sum().item())


def test_plexos_has_the_target_years_days(export, run, notes):
    (path,) = export(layout="plexos", weather_years=2016).files
    load = pd.read_csv(path, index_col=["Year", "Month", "Day", "Period"])
    assert list(load) == BAS and len(load) == 8760
    assert (load.index[0], load.index[-1]) == ((2050, 1, 1, 1), (2050, 12, 31, 24))
    assert load.loc[(2050, 2, 28, 24), "PJM"] == hour_ending(run[2016], "PJM", "2016-02-29 00:00")
    assert load.loc[(2050, 3, 1, 1), "PJM"] == hour_ending(run[2016], "PJM", "2016-03-01 01:00")
    assert "2050 has no 29 February" in notes[0]


def test_a_leap_year_without_its_day_repeats_the_28th(tmp_path, notes):
    leap = made_up(2040, 2040)
    (path,) = export_run(lambda _: leap, [], tmp_path, level="ba", layout="plexos").files
    load = pd.read_csv(path, index_col=["Month", "Day", "Period"])["PJM"]
    assert len(load) == 8784 and list(load[2, 29]) == list(load[2, 28])
    assert load[7, 4, 18] == hour_ending(leap, "PJM", "2040-07-04 18:00")
    assert "repeats the 28th" in notes[0]


@pytest.mark.parametrize(("year", "hours"), [(2050, 8760), (2040, 8784)])
def test_gridview(tmp_path, year, hours):
    projection = made_up(year, year, keep_leap_day=True)
    (path,) = export_run(lambda _: projection, [], tmp_path, level="ba", layout="gridview").files
    table = pd.read_csv(path, index_col="Index")
    assert list(table) == [f"Load_{ba}_{year}.dat" for ba in BAS]
    assert list(table.index) == ["Year", *map(str, range(1, 8791)), "AVG", "SUM", "MAX", "MIN"]
    load, expected = table[f"Load_PJM_{year}.dat"], hourly_load(projection, "ba", "PJM").values
    assert load["Year"] == year and load["1"] == hour_ending(
        projection, "PJM", f"{year}-01-01 01:00"
    )
    assert list(load["1":"8790"].notna()) == [True] * hours + [False] * (8790 - hours)
    statistics = [expected.mean(), expected.sum(), expected.max(), expected.min()]
    np.testing.assert_allclose(load["AVG":], statistics, rtol=1e-6)


@pytest.mark.parametrize(("name", "read"), [("x.csv", pd.read_csv), ("x.parquet", pd.read_parquet)])
def test_powergenome_holds_every_weather_year(export, run, tmp_path, name, read):
    result = export(layout="powergenome", out=tmp_path / name)
    assert result.files == (tmp_path / name,) and result.weather_years == (2016, 2017)
    table = read(tmp_path / name)
    assert list(table) == ["year", "region", "time_index", "load_mw", "weather_year"]
    assert set(table["year"]) == {2050} and len(table) == 4 * (8784 + 8760)
    load = table.set_index(["weather_year", "region", "time_index"])["load_mw"]
    for year in WEATHER_YEARS:
        assert load[year, "MISO", 25] == hour_ending(run[year], "MISO", f"{year}-01-02 01:00")


def test_other_layouts_get_a_file_for_each_weather_year(export, run, tmp_path):
    result = export(weather_years="2016:2017", out=tmp_path / "load.csv")
    assert [path.name for path in result.files] == ["load_weather2016.csv", "load_weather2017.csv"]
    for path, year in zip(result.files, WEATHER_YEARS, strict=True):
        load = pd.read_csv(path, index_col=0)
        assert load.index[0] == f"{year}-01-01 00:00:00"
        np.testing.assert_allclose(load, hourly_load(run[year], "ba"), rtol=2e-7)
    assert "weather of 2017" in result.describe() and "years: 2016" in result.describe()
    assert export(weather_years=2016, out=tmp_path / "one.csv").files == (tmp_path / "one.csv",)
    folders = {path.parent.name for path in export(weather_years="All", layout="genx").files}
    assert folders == {f"ba_rcp85hotter_ssp3_2050_genx_weather{year}" for year in WEATHER_YEARS}
    assert export(weather_years=2050).load.equals(export().load)


def test_names_stay_text_in_every_layout(export, tmp_path):
    (tmp_path / "z.csv").write_text('fips,zone\n48201,"=SUM(A1,B1)"\n')
    options = {"level": None, "zones": tmp_path / "z.csv", "weather_years": 2017}
    assert pd.read_csv(export(layout="genx", **options).files[1])["name"][0] == "'=SUM(A1,B1)"
    assert pd.read_csv(export(layout="plexos", **options).files[0]).columns[4] == "'=SUM(A1,B1)"
    long = pd.read_csv(export(layout="powergenome", **options).files[0])
    assert set(long["region"]) == {"'=SUM(A1,B1)"}
    (tmp_path / "z.csv").write_text("fips,zone\n48201,period\n")
    with pytest.raises(InputError, match="No zone may be named period"):
        export(layout="plexos", **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": None}, "either a file of zones or buses, or --level"),
        ({"level": "city"}, "no level 'city'"),
        ({"level": "subregion"}, "has no subregions"),
        ({"layout": "psse"}, "no layout 'psse'. Choose from wide, genx"),
        ({"regions": "ERKOT"}, "no ba 'ERKOT'. It has CISO, ERCO.*Did you mean ERCO"),
        ({"weather_years": "2015:2016"}, "lacks the weather of 2015. It has 2016, 2017, 2050"),
        ({"weather_years": "hot"}, "--weather-year: 'hot' is neither a year"),
        ({"layout": "genx", "out": "x.nc"}, "must end in .csv$"),
    ],
)
def test_what_cannot_be_exported_is_refused_before_writing(export, tmp_path, options, message):
    if "out" in options:
        options = options | {"out": tmp_path / options["out"]}
    with pytest.raises(InputError, match=message):
        export(**options)
    assert not list(tmp_path.iterdir())


POWERGENOME = """
import json, sys
from powergenome.database import initialize_data_manager
from powergenome.load_profiles import make_load_curves
loads = []
for name in ("demand.csv", "demand.parquet"):
    settings = dict(demand_table=name, model_year=2050, model_regions=["ERCO"], utc_offset=-6)
    initialize_data_manager(settings, sys.argv[1])
    for chosen in ({"weather_year": 2017}, {}):
        loads.append(make_load_curves(settings | chosen)["ERCO"].tolist())
print(json.dumps(loads))
"""


@pytest.mark.slow
def test_powergenome_reads_its_layout(export, run, tmp_path):
    for name in ("demand.csv", "demand.parquet"):
        export(layout="powergenome", out=tmp_path / name)
    loads = run_outside(POWERGENOME, tmp_path)
    assert [len(load) for load in loads] == [8760, 8784 + 8760] * 2
    # The first hour of Central Standard Time's year ends at 07:00 UTC.
    expected = np.roll(hourly_load(run[2017], "ba", "ERCO").values[:, 0], -7)
    np.testing.assert_allclose(loads[::2], [expected] * 2, rtol=1e-6)


EGRET = """
import json, sys
from datetime import datetime
from egret.parsers.rts_gmlc.parser import _read_timeseries_file
load = _read_timeseries_file(sys.argv[1], 60, datetime(2050, 7, 4), datetime(2050, 7, 5), "load")
print(json.dumps(load["ERCO"].tolist()))
"""


@pytest.mark.slow
def test_egrets_rts_gmlc_reader_reads_the_plexos_layout(export, run):
    load = run_outside(EGRET, export(layout="plexos").files[0])
    day = hourly_load(run[None], "ba", "ERCO").sel(time_utc=slice("2050-07-04 01", "2050-07-05 00"))
    np.testing.assert_allclose(load, day.values[:, 0], rtol=1e-6)


def test_genx_keeps_the_number_that_a_zone_is_named_by(export, run, tmp_path, notes):
    zones = Path(__file__).parents[1] / "cases/genx-zone-order/zones.csv"
    demand, key, _ = export(level=None, zones=zones, layout="genx").files
    load = pd.read_csv(demand, index_col="Time_Index").filter(like="Demand_MW")
    assert list(load) == ["Demand_MW_z1", "Demand_MW_z2", "Demand_MW_z3"]
    for zone, county in (("z1", 48113), ("z2", 48029), ("z3", 48201)):
        expected = hourly_load(run[None], "county", county).values[1:, 0]
        np.testing.assert_allclose(load[f"Demand_MW_{zone}"][:-1], expected, 1e-6)
    (zones := tmp_path / "z.csv").write_text("fips,zone\n48201,coast\n48113,Zone 4\n48029,1\n")
    key = export(level=None, zones=zones, layout="genx").files[1]
    assert key.read_text() == "zone,name\nz1,1\nz2,coast\nz4,Zone 4\n"
    assert "coast is z2" in "".join(notes) and "but these are 1, 2, 4" in "".join(notes)
    zones.write_text("fips,zone\n48201,z1\n48113,1\n")
    with pytest.raises(InputError, match="would be one zone"):
        export(level=None, zones=zones, layout="genx")


@pytest.mark.parametrize("asked", [None, 2019, 2050])
def test_powergenome_names_a_replay_for_the_year_that_it_replays(run, tmp_path, asked):
    replay = run[None].assign_attrs(stand_ins="Weather: 2019 replayed and warmed")
    options = {"level": "ba", "layout": "powergenome", "weather_years": asked}
    result = export_run(lambda _: replay, [], tmp_path, **options)
    table = pd.read_csv(result.files[0])
    assert (set(table["year"]), set(table["weather_year"])) == ({2050}, {2019})
    assert result.weather_years == (2019,)
