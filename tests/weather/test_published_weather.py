"""Weather as its publishers ship it: the files in `tests/cases`, and layouts of our own making."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from foretell.errors import InputError, collect_notes
from foretell.settings.reading import ReadingSettings
from foretell.sources.weather import layouts
from foretell.sources.weather.columns import Column
from foretell.sources.weather.variables import is_known_unit
from foretell.weather import read_historical_weather
from foretell.weather.finding import historical_years
from reader_builders import write_lines
from weather_builders import DENVER, EL_PASO_CO, people, write_table

CASES = Path(__file__).parents[1] / "cases"
NAN = np.nan


def read(*paths, **reading):
    with collect_notes() as notes:
        weather = read_historical_weather(paths, reading=ReadingSettings(**reading))
    return weather.isel(ba=0).to_dataframe().drop(columns="ba"), "\n".join(notes)


def assert_holds(weather, first_hour, **expected):
    hours = pd.date_range(first_hour, periods=len(next(iter(expected.values()))), freq="h")
    assert list(weather.index) == list(hours)
    for name, values in expected.items():
        np.testing.assert_allclose(weather[name], values, rtol=1e-4 if name != "T2" else 1e-6)


def test_every_layout_names_known_variables_and_units():
    for layout in layouts.LAYOUTS:
        for column in layout.columns:
            assert is_known_unit(column.variable, column.unit), (layout.name, column.header)


def test_a_new_layout_needs_only_its_entry(tmp_path, monkeypatch):
    rows = ("2019-07-01 13:00,86,10 mph", "2019-07-01 14:00,-88,5 mph")
    path = write_lines(tmp_path / "SWPP.csv", "ObsTime,AirT,Wind10", *rows)
    with pytest.raises(InputError, match="no hourly weather"):
        read(path)
    entry = layouts.Layout(
        "Made up",
        known_by=("ObsTime", "AirT"),
        columns=(
            Column("AirT", "T2", "°F", missing="^-88$"),
            Column("Wind10", "WSPD", "mph", around=" mph$"),
        ),
        time_zone="Etc/GMT+6",
    )
    monkeypatch.setattr(layouts, "LAYOUTS", (entry, *layouts.LAYOUTS))
    assert_holds(read(path)[0], "2019-07-01 19:00", T2=[303.15, NAN], WSPD=[4.4704, 2.2352])


METEOSTAT = {"T2": [277.15, 276.65, 276.15], "WSPD": [5, 10, 2]}
NSRDB = {"T2": [298.15, 299.15, 300.15], "SWDOWN": [800, 900, 860], "WSPD": 2.5}


@pytest.mark.parametrize(
    ("case", "first_hour", "expected"),
    [
        ("minus-99-as-weather/ISNE.csv", "2019-01-15 20:00", {"T2": [273.15, NAN, NAN, 268.15]}),
        ("meteostat-wind-kmh/ISNE_as_shipped.csv", "2019-03-01", METEOSTAT),
        ("meteostat-wind-kmh/ISNE_as_advised.csv", "2019-03-01", METEOSTAT),
        ("blank-humidity-column/ISNE.csv", "2019-07-01", {"Q2": [0.007257, 0.014684, 0.010949]}),
        (
            "isd-packed-values/FPL.csv",
            "2019-07-01 01:00",
            {"T2": [301.45, 300.95, 299.85, 297.55], "WSPD": [4.1, 3.1, 2.6, 1.5]},
        ),
        ("stations-under-other-header/ERCO.csv", "2019-07-01 06:00", {"T2": [298.15, 298.15]}),
        (
            "weather-missing-marks/NYIS.csv",
            "2019-11-01 01:00",
            {"T2": [283.15, 282.15, NAN, 280.15], "WSPD": [5.1444, NAN, 4.1156, 2.5722]},
        ),
        (
            "noaa-lcd/MISO.csv",
            "2019-01-11 04:00",
            {"T2": [278.15, 273.15, 268.15], "WSPD": [4.4704, 2.2352, 0]},
        ),
        ("units-above-header/PSCO_nsrdb.csv", "2018-07-01 18:00", NSRDB),
        ("units-above-header/PSCO_nsrdb_as_advised.csv", "2018-07-01 18:00", NSRDB),
        (
            "units-above-header/ERCO_power.csv",
            "2019-07-01 17:00",
            {"T2": [304.15, 305.15, 306.15], "SWDOWN": [850, 900, NAN]},
        ),
        (
            "units-above-header/NYIS_ninja.csv",
            "2019-01-01 16:00",
            {"T2": [275.15, 276.15, 276.65], "CLOUD": [0.5, 0.25, 0.75]},
        ),
        (
            "unnamed-time-column/ISNE-temperature.csv",
            "2016-01-01",
            {"T2": np.arange(270, 288, 0.25)},
        ),
        (
            "era5/ERCO.csv",
            "2019-07-01 17:00",
            {"T2": [303, 304, 305], "WSPD": 5, "SWDOWN": [800, 900, 850], "GLW": 400},
        ),
        ("headerless-weather/PJM", "2017-01-01", {"T2": [271.65, 270.65, NAN, 273.65]}),
        (
            "headerless-weather/PSCO.epw",
            "2018-01-01 08:00",
            {"T2": [268.15, 267.15, 266.65], "GLW": 220},
        ),
    ],
)
def test_each_publishers_file_gives_its_weather_in_utc_and_standard_units(
    case, first_hour, expected
):
    reading = {"timezone": "Etc/GMT+6"} if "lcd" in case else {}
    weather, notes = read(CASES / case, **reading)
    assert_holds(weather, first_hour, **expected)
    assert ("-99 is no weather. 2 such" in notes) == ("minus-99" in case)


@pytest.mark.parametrize(
    "case",
    [
        *("isd-packed-values/FPL.csv", "era5/ERCO.csv", "headerless-weather/PJM"),
        *("headerless-weather/PSCO.epw", "units-above-header/PSCO_nsrdb.csv"),
        *("units-above-header/ERCO_power.csv", "units-above-header/NYIS_ninja.csv"),
    ],
)
def test_a_layout_keeps_its_own_clock_whatever_the_setting(case):
    assert read(CASES / case, timezone="Asia/Tokyo")[0].equals(read(CASES / case)[0])


LCD = "STATION,DATE,HourlyDryBulbTemperature,HourlyWindSpeed,REM"
ISD = (
    "0000725300948462019070112{}4+41995-087934FM-15+0201KORD V020"
    "1205N00411220001NN0160931N5{}+02005101605"
)
POWER = (
    "-BEGIN HEADER-|Dates (month/day/year): 07/01/2019 through 07/01/2019 in LST|"
    "Location: Latitude  41.9   Longitude -87.9 |T2M     MERRA-2 Temperature at 2 Meters (C) |"
    "ALLSKY_SFC_SW_DWN   CERES SYN1deg Irradiance (MJ/hr) |-END HEADER-|"
)


@pytest.mark.parametrize(
    ("text", "reading", "wind"),
    [
        (
            f"{LCD}|USW00094846,2019-07-01T06:51:00,25,4.1,|"
            "USW00094846,2019-07-01T07:51:00,41s,4.1,",
            {"timezone": "America/Chicago"},
            4.1,
        ),
        (
            f"{LCD}|72530094846,2019-07-01T06:51:00,77,10,METAR KORD 011251Z|"
            "72530094846,2019-07-01T07:51:00,*,10,",
            {},
            4.4704,
        ),
        (
            f"{LCD}|72530094846,2019-07-01T07:51:00,77,10,|72530094846,2019-07-01T08:51:00,,10,",
            {},
            4.4704,
        ),
        (
            ISD.format(51, "+02505") + "|" + ISD.format(51, "+04503").replace("070112", "070113"),
            {},
            4.1,
        ),
        (
            "2019 07 01 13   250   200 10150   270    41     4     0 -9999|"
            "2019 07 01 14 -9999 -9999 10150 270 41 4 0 0",
            {},
            4.1,
        ),
        (
            "2019-07-01,13,25,20,74,,,220,18,,1012,,3|2019-07-01,14,,,,,,220,18,,1012,,3",
            {"timezone": "America/Chicago"},
            5,
        ),
        ("year,month,day,hour,temp,temp_source,wspd|2019,7,1,13,25,isd,18|2019,7,1,14,,,18", {}, 5),
        (
            "#DEBUG: Format Typ -> comma|station,valid,tmpc,sped|ORD,2019-07-01 07:51,25,10|"
            "ORD,2019-07-01 08:51,M,10",
            {"timezone": "America/Chicago"},
            4.4704,
        ),
        (
            f"{POWER}YEAR,MO,DY,HR,T2M,ALLSKY_SFC_SW_DWN,WS50M,WS10M|2019,7,1,7,25,1.8,9,4|"
            "2019,7,1,8,-999,1.8,9,4",
            {},
            4,
        ),
        (
            "Source,Time Zone,Local Time Zone,Temperature Units|NSRDB,0,-6,F|"
            "Year,Month,Day,Hour,Minute,Temperature,Wind Speed|2019,7,1,13,0,77,4|2019,7,1,14,0,,4",
            {},
            4,
        ),
        (
            "# Units: temp in °F, wind in knots|time_utc,temp,wind|2019-07-01 13:00,77,10|"
            "2019-07-01 14:00,999.9,10",
            {},
            5.1444,
        ),
        ("time_utc,T2,temp_c,Wspd (km/h)|2019-07-01 13:00,,25,18|2019-07-01 14:00,,,18", {}, 5),
    ],
)
def test_other_forms_of_the_layouts(tmp_path, text, reading, wind):
    write_lines(tmp_path / "PJM/2019/725300.txt", *text.split("|"))
    weather, _ = read(tmp_path / "PJM", **reading)
    assert_holds(weather, "2019-07-01 13:00", T2=[298.15, NAN], WSPD=wind)


def test_lines_above_nsrdbs_facts_leave_its_zone_known(tmp_path):
    lines = (CASES / "units-above-header/PSCO_nsrdb.csv").read_text().splitlines()
    path = write_lines(tmp_path / "PSCO.csv", "Downloaded for the plan", "", *lines)
    assert_holds(read(path)[0], "2018-07-01 18:00", **NSRDB)


def test_a_station_is_one_in_any_case(tmp_path):
    rows = ("ORD,2019-07-01 12:51,10", "ord,2019-07-01 12:20,20", "ORD,2019-07-01 13:51,12")
    path = write_lines(tmp_path / "PJM.csv", "station,valid,tmpc", *rows)
    clean = write_lines(tmp_path / "NYIS.csv", "station,valid,tmpc", *map(str.upper, rows))
    pd.testing.assert_frame_equal(read(path)[0], read(clean)[0])


def days_of(start, days, mean_c, warmest=20):
    hours = pd.date_range(start, periods=24 * days, freq="h")
    return hours, mean_c + 5 * np.cos(2 * np.pi * (hours.hour.to_numpy() - warmest) / 24)


def test_a_zone_that_is_meant_for_other_files_leaves_a_mesonet_file_in_utc(tmp_path):
    hours, air_c = days_of("2019-07-01", 10, 22)
    path = write_table(tmp_path / "PJM.csv", pd.DataFrame({"valid": hours, "tmpc": air_c}))
    assert_holds(read(path, timezone="Etc/GMT+6")[0], "2019-07-01", T2=air_c + 273.15)
    write_table(path, pd.DataFrame({"time": hours, "temp_c": air_c}))
    assert "its stamps look like UTC" in read(path, timezone="Etc/GMT+6")[1]


def test_stations_in_files_of_their_own_are_averaged_and_their_years_joined(tmp_path):
    row = "{} 01 01 00 {} -60 10150 270 40 4 0 0\n"
    (folder := tmp_path / "PJM").mkdir()
    for name, tenths in (("725300-94846", 10), ("724080-13739", 30)):
        (folder / f"{name}-2017.gz").write_bytes(gzip.compress(row.format(2017, tenths).encode()))
    assert_holds(read(folder)[0], "2017-01-01", T2=[275.15])
    assert_holds(read(folder, place_weights={725300: 3, 724080: 1})[0], "2017-01-01", T2=[274.65])
    assert historical_years([folder]) == [2017]
    header = "station,valid,tmpc"
    write_lines(tmp_path / "NYIS/a.csv", header, "X,2018-12-31 22:51,1", "X,2018-12-31 23:51,2")
    write_lines(tmp_path / "NYIS/b.csv", header, "X,2019-01-01 00:20,3", "X,2019-01-01 00:51,4")
    assert_holds(read(tmp_path / "NYIS")[0], "2018-12-31 23:00", T2=[274.15, 275.15, 277.15])


@pytest.mark.parametrize("header", ["who", "sensor no", None])
def test_stations_under_any_header_are_never_read_as_one(tmp_path, header):
    hours = pd.date_range("2019-07-01 00:52", periods=6, freq="h")
    turns = pd.to_timedelta([1, -1] * 3, "min")
    rows = pd.DataFrame({"time": hours.append(hours + turns), "temp_c": np.repeat([30, 20], 6)})
    labels = {header: np.repeat(["a", "b"] if header == "who" else [7, 8], 6)} if header else {}
    path = write_table(tmp_path / "ERCO.csv", rows.assign(**labels))
    if header:
        assert_holds(read(path)[0], "2019-07-01 01:00", T2=[298.15] * 6)
    else:
        with pytest.raises(InputError, match=r"several stations.*series_column"):
            read(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ((CASES / "not-an-hourly-record/DUK.csv").read_text(), "January is of 1988.*typical year"),
        ("month,day,hour,temp_c|1,1,1,5|1,1,2,5", "no years.*typical year.*weather_years"),
        ("date,temp_c|2019-01-01,5|2019-01-02,6", "a row a day.*inputs.daily_weather"),
        ("date,TEMP|2019-01-01 12:00,45|2019-01-02 12:00,46|2019-01-04 12:00,4", "a row a day"),
        ("YEAR,MO,DY,T2M|2019,1,1,5|2019,1,2,6", "no hours.*inputs.daily_weather"),
        ("STATION,DATE,TMAX,TMIN|X,2019-01-01,50,30", "inputs.daily_weather"),
        (f"{LCD}|1,2019-01-01T23:59:00,,,SOD", "inputs.daily_weather"),
        ("time,temp_c,dew_point_c|2019-01-01 00:00,5,30", "line 2.*dew point above"),
        ("time,temp_c|2019-07-01 00:00,-30|2019-07-01 01:00,-31", "cannot be the weather of DUK"),
        ("time,temp_f|2019-07-01 00:00,25|2019-07-01 01:00,26", "They fit °C"),
    ],
)
def test_what_is_no_hourly_record_is_refused_as_what_it_is(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(write_lines(tmp_path / "DUK.csv", *text.split("|")), timezone="Etc/GMT+5")


@pytest.fixture(scope="module")
def two_years_c():
    hours = pd.date_range("2017", "2018-12-31 23:00", freq="h")
    season = 9 - 13 * np.cos(2 * np.pi * (hours.day_of_year.to_numpy() - 20) / 365)
    return pd.Series(season + days_of("2017", 730, 0)[1], hours.rename("time_utc")).round(1)


def test_a_year_in_celsius_among_years_in_fahrenheit_is_refused(tmp_path, two_years_c):
    air_f = two_years_c * 1.8 + 32
    rows = air_f.to_frame("Temp (F)").reset_index()
    assert read(write_table(tmp_path / "ISNE.csv", rows))[1] == ""
    rows = air_f.mask(air_f.index.year == 2018, two_years_c).to_frame("Temp (F)").reset_index()
    with pytest.raises(InputError, match=r"of 2018 are \d+ K from any normal in ISNE. They fit °C"):
        read(write_table(tmp_path / "ISNE.csv", rows))


@pytest.mark.parametrize(
    ("unit", "mark"), [("°F", 0), ("°C", -40), ("°C", 60), ("°F", -99.9), ("K", 220)]
)
def test_a_day_that_the_season_cannot_have_is_missing(tmp_path, two_years_c, unit, mark):
    written = {"°C": two_years_c, "°F": two_years_c * 1.8 + 32, "K": two_years_c + 273.15}[unit]
    is_marked = written.index.normalize() == "2017-05-10"
    rows = written.mask(is_marked, mark).to_frame(f"temp ({unit})").reset_index()
    weather, notes = read(write_table(tmp_path / "ISNE.csv", rows))
    assert_holds(weather, "2017", T2=two_years_c.mask(is_marked) + 273.15)
    assert "24 such" in notes


def test_kilometres_an_hour_do_not_pass_for_metres_a_second(tmp_path):
    hours, air_c = days_of("2019-07-01", 30, 22)
    rows = pd.DataFrame({"time": hours, "temp_c": air_c, "wind (m/s)": 15})
    with pytest.raises(InputError, match="mean wind of 15 m/s"):
        read(write_table(tmp_path / "PJM.csv", rows))


def test_unused_weather_is_named_and_a_ba_may_go_by_its_usual_name(tmp_path):
    lines = ("time,temp_c,Wet bulb,pressure_hpa,load", "2019-07-01 00:00,25,20,1000,5")
    with collect_notes() as notes:
        weather = read_historical_weather([write_lines(tmp_path / "ERCOT_dallas.csv", *lines)])
    assert weather["ba"].item() == "ERCO"
    assert notes == ["ERCOT_dallas.csv: did not use the weather in 'Wet bulb', 'pressure_hpa'"]


def write_era5(path, latitudes, longitudes, time="valid_time", **fields):
    units = {"t2m": "K", "d2m": "K", "u10": "m s**-1", "v10": "m s**-1", "ssrd": "J m**-2"}
    axes = {time: pd.date_range("2019-07-01 17:00", periods=2, freq="h")}
    axes |= {"latitude": latitudes, "longitude": longitudes}
    shape = tuple(map(len, axes.values()))
    data = {
        n: (list(axes), np.broadcast_to(v, shape) * 1.0, {"units": units[n]})
        for n, v in fields.items()
    }
    path.parent.mkdir(exist_ok=True)
    xr.Dataset(data, axes).assign_coords(number=0).to_netcdf(path)
    return path


@pytest.mark.parametrize("time", ["valid_time", "time"])
def test_era5s_netcdf_in_the_two_files_that_it_comes_in(tmp_path, time):
    cells = ([33.0, 32.75], [-97.0, -96.75], time)
    write_era5(
        tmp_path / "ERCO/instant.nc", *cells, t2m=[302, 304], d2m=293, u10=[3, -3], v10=[4, -4]
    )
    write_era5(tmp_path / "ERCO/accum.nc", *cells, ssrd=2.88e6)
    assert_holds(read(tmp_path)[0], "2019-07-01 17:00", T2=[303, 303], WSPD=5, SWDOWN=800)
    write_era5(tmp_path / "ERCO/houston.nc", [29.75], [-95.5], time, t2m=305)
    assert_holds(read(tmp_path)[0], "2019-07-01 17:00", T2=[304, 304], WSPD=5, SWDOWN=800)
    assert historical_years([tmp_path]) == [2019]


def test_a_grid_of_era5_is_weighted_by_people(tmp_path):
    latitudes, longitudes = np.arange(40.5, 38, -0.25), np.arange(254.5, 256.5, 0.25)
    air_k = np.where(latitudes > 39.3, 300, 290)[:, None]
    path = write_era5(
        tmp_path / "era5.nc", latitudes, longitudes, t2m=air_k, d2m=283.15, ssrd=2.88e6
    )
    weights = people(PSCO={DENVER: 1, EL_PASO_CO: 4})
    weather = read_historical_weather([path], lambda _: weights).isel(ba=0).to_dataframe()
    assert_holds(weather, "2019-07-01 17:00", T2=[292, 292], SWDOWN=800, Q2=0.0076255)
