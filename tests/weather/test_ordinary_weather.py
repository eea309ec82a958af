"""Open-Meteo's replies, plain tables, and several places in one BA."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from foretell.errors import DataNote, InputError, collect_notes
from foretell.settings.reading import ReadingSettings
from foretell.sources.weather.humidity import dew_point_k
from foretell.weather import read_historical_weather
from foretell.weather.finding import find_weather
from foretell.weather.reading import read_weather_year
from weather_builders import ba_rows, write_ba_means, write_table

UNITS = {
    "temperature_2m": "°C",
    "relative_humidity_2m": "%",
    "cloudcover": "%",
    "windspeed_10m": "km/h",
}
PLACES = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation"


def read(*paths, **reading):
    return read_historical_weather(paths, reading=ReadingSettings(**reading))


def reply(start="2021-03-14", celsius=20.0, latitude=32.8, hours=4):
    """By default across 02:00 on the day that US clocks skip it."""
    times = pd.date_range(start, periods=hours, freq="h").strftime("%Y-%m-%dT%H:%M")
    values = {name: [v] * hours for name, v in zip(UNITS, (celsius, 50, 25, 18.0), strict=True)}
    return {
        "latitude": latitude,
        "longitude": -96.8,
        "utc_offset_seconds": -18000,
        "hourly_units": {"time": "iso8601", **UNITS},
        "hourly": {"time": list(times), **values},
    }


def as_json(path, content):
    text = json.dumps(content).encode()
    path.write_bytes(gzip.compress(text) if path.suffix == ".gz" else text)
    return path


def as_csv(path, *replies):
    """With several places, each table starts with `location_id`."""
    ids = [f"{number}," * (len(replies) > 1) for number in range(len(replies))]
    first = "location_id," * (len(replies) > 1)
    lines = [first + PLACES]
    lines += [
        f"{i}{r['latitude']},-96.8,130,-18000,America/Chicago,CDT"
        for i, r in zip(ids, replies, strict=True)
    ]
    lines += ["", first + "time," + ",".join(f"{name} ({unit})" for name, unit in UNITS.items())]
    for i, one in zip(ids, replies, strict=True):
        lines += [i + ",".join(map(str, row)) for row in zip(*one["hourly"].values(), strict=True)]
    lines += ["", first + "time,temperature_2m_max (°C)", f"{ids[0]}2021-03-14,30.0", ""]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def plain(path, start="2021-07-01", step="h", **columns):
    rows = pd.DataFrame(columns)
    return write_table(path, rows.assign(time=pd.date_range(start, periods=len(rows), freq=step)))


@pytest.mark.parametrize("name", ["ERCO.json", "ERCO.json.gz", "ERCO.csv"])
def test_a_reply_is_read_by_its_own_offset_and_units(tmp_path, name):
    (as_csv if name.endswith("csv") else as_json)(tmp_path / name, reply())
    weather = read(tmp_path, timezone="America/New_York").sel(ba="ERCO")
    assert list(weather) == ["T2", "Q2", "WSPD", "CLOUD"]
    assert weather.indexes["time_utc"].hour.tolist() == [5, 6, 7, 8]
    np.testing.assert_allclose(
        weather[["T2", "WSPD", "CLOUD"]].to_dataarray()[:, 0], [293.15, 5, 0.25]
    )
    # Psychrometric tables give a dew point of 9.3 °C for 50% at 20 °C.
    np.testing.assert_allclose(dew_point_k(weather["Q2"].values), 273.15 + 9.3, atol=0.05)


def test_a_reply_keeps_its_offset_under_headers_in_capitals(tmp_path):
    path = as_csv(tmp_path / "ERCO.csv", reply())
    path.write_text(path.read_text("utf-8").upper(), "utf-8")
    assert read(path).indexes["time_utc"][0].hour == 5


def test_an_offset_in_a_plain_table_is_not_passed_over(tmp_path):
    with pytest.raises(InputError, match="not in a table of places"):
        read(plain(tmp_path / "ERCO.csv", temp_c=[20], utc_offset_seconds=-18000))


def test_unix_time_is_utc_whatever_the_offset_and_null_is_a_hole(tmp_path):
    content = reply(hours=2)
    content["hourly"] |= {"time": [1609459200, 1609462800], "temperature_2m": [None, 0]}
    air_k = read(as_json(tmp_path / "PJM.json", content))["T2"].sel(ba="PJM").to_series()
    assert air_k.dropna().to_dict() == {pd.Timestamp("2021-01-01 01:00"): pytest.approx(273.15)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"error": True, "reason": "Latitude is out of range"}, "refusal: Latitude"),
        ({"utc_offset_seconds": 0, "daily": {}}, "no hourly temperature"),
        (reply() | {"hourly_units": {}}, "lacks 'temperature_2m'"),
        (reply() | {"utc_offset_seconds": 1e9}, "no offset from UTC"),
        (reply() | {"hourly": {"time": ["2021-01-01T00:00"], "cloudcover": []}}, "one value for"),
        (reply(celsius=99), "hour 1, column .*T2 of 99 °C is outside"),
    ],
)
def test_a_bad_reply_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"ERCO.json.*{cause}"):
        read(as_json(tmp_path / "ERCO.json", content))


def test_a_cut_reply_is_refused_and_other_json_skipped(tmp_path):
    path = as_json(tmp_path / "ERCO.json", reply())
    as_json(tmp_path / "about.json", {"name": "study"})
    with pytest.warns(DataNote, match=r"about\.json"):
        assert read(tmp_path).sizes["time_utc"] == 4
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="not whole JSON"):
        read(tmp_path)


def test_a_utc_year_takes_its_first_hours_from_the_local_year_before(tmp_path):
    as_json(tmp_path / "ERCO_2049.json", reply("2049-12-31 19:00", hours=5))
    as_json(tmp_path / "ERCO_2050.json", reply("2050-01-01"))
    with collect_notes():
        weather = read_weather_year(find_weather([tmp_path], ["mine"], 2050), 2050)
    assert weather.indexes["time_utc"].hour.tolist() == list(range(9))


@pytest.mark.parametrize(
    ("header", "value", "name", "expected"),
    [
        ("Dew Point (°F)", 50, "Q2", 0.00762),
        ("dwpc", 10, "Q2", 0.00762),
        ("dew_point_2m [K]", 283.15, "Q2", 0.00762),
        ("RH", 52.5, "Q2", 0.00762),
        ("RelativeHumidity", 0.525, "Q2", 0.00762),
        ("humidity_pct", 52.5, "Q2", 0.00762),
        ("Cloud cover (oktas)", 4, "CLOUD", 0.5),
        ("cloud_cover", 50, "CLOUD", 0.5),
        ("GHI (W/m2)", 400, "SWDOWN", 400),
        ("sunshine_w_m2", 400, "SWDOWN", 400),
        ("wind_speed_10m (mp/h)", 10, "WSPD", 4.47),
        ("WindSpeedKnots", 10, "WSPD", 5.144),
    ],
)
def test_usual_names_and_declared_units(tmp_path, header, value, name, expected):
    weather = read(plain(tmp_path / "PJM.csv", **{"Temp (F)": [68], header: value}))
    assert list(weather) == ["T2", name]
    assert [weather["T2"].item(), weather[name].item()] == pytest.approx([293.15, expected], 2e-3)


def test_no_unit_is_guessed(tmp_path):
    with pytest.raises(InputError, match="column 'temperature': T2 of 68 K is outside"):
        read(plain(tmp_path / "PJM.csv", temperature=[68]))
    with pytest.warns(DataNote, match="did not use 'wind_speed'"):
        assert list(read(plain(tmp_path / "PJM.csv", temp_c=[20], wind_speed=18))) == ["T2"]


def test_units_in_a_row_of_their_own(tmp_path):
    path = tmp_path / "PJM.csv"
    path.write_text(
        "time,temp,cloud,wind\n,°C,%,km/h\n2021-01-01 00:00,0,1,18\n2021-01-01 01:00,0,1,18\n",
        "utf-8",
    )
    with collect_notes():
        np.testing.assert_allclose(read(path).to_dataarray()[:, 0, 0], [273.15, 5, 0.01])


def test_wrfs_names_come_before_others(tmp_path):
    rows = ba_rows(temperature_c=5, dew_point_c=1, cloud=0.5)
    weather = read(write_table(tmp_path / "ERCO.csv", rows))
    xr.testing.assert_identical(weather, read(write_ba_means(tmp_path)))


def test_each_hour_takes_the_nearest_reading(tmp_path):
    path = plain(tmp_path / "PJM.csv", "2021-07-01 00:53", "20min", temp_k=[280, 281, 282, 283])
    with pytest.warns(DataNote, match="nearest"):
        air_k = read(path)["T2"]
    assert (air_k.indexes["time_utc"].hour.tolist(), air_k.values.T.tolist()) == (
        [1, 2],
        [[280, 283]],
    )


def test_a_local_clock_without_its_zone_is_noted(tmp_path):
    celsius = 20 + 5 * np.cos(2 * np.pi * (np.arange(40 * 24) - 15) / 24)
    path = plain(tmp_path / "PJM.csv", temp_c=celsius)
    with pytest.warns(DataNote, match="warmest at about 15:00 UTC"):
        read(path)
    with collect_notes() as notes:
        air_k = read(path, timezone="America/New_York")["T2"].sel(ba="PJM")
    assert (notes, air_k.to_series().idxmax().hour) == ([], 19)


def test_places_are_weighted_by_a_column(tmp_path):
    rows = pd.DataFrame(
        {
            "BA": ["ERCO"] * 4 + ["PJM"],
            "Station": ["DFW", "DFW", "IAH", "IAH", "PHL"],
            "Time_UTC": ["2021-07-01 00:00", "2021-07-01 01:00"] * 2 + ["2021-07-01 00:00"],
            "temp_k": [290, 291, 298, None, 280],
            "Population": [3, 3, 1, 1, 9],
        }
    )
    with pytest.warns(DataNote, match="only some of its places in 1 hours"):
        air_k = read(write_table(tmp_path / "stations.csv", rows))["T2"]
    # In the second hour, DFW alone is taken with its usual offset from the mean.
    np.testing.assert_allclose(air_k, [[292, 280], [293, np.nan]])


@pytest.mark.parametrize("layout", ["files", "json", "csv", "plain files"])
def test_places_are_weighted_by_the_setting(tmp_path, layout):
    dallas, houston = reply(celsius=10), reply(celsius=30, latitude=29.8)
    weights = {"Dallas": 3, "houston": 1} if "files" in layout else {0: 3, 1: 1}
    if layout == "files":
        as_json(tmp_path / "ERCO_dallas.json", dallas)
        as_json(tmp_path / "ERCO_Houston.json", houston)
    elif layout == "plain files":
        plain(tmp_path / "ERCO_dallas.csv", temp_c=[10])
        plain(tmp_path / "ERCO_houston.csv", temp_c=[30])
    elif layout == "json":
        as_json(tmp_path / "ERCO.json", [dallas, houston])
    else:
        as_csv(tmp_path / "ERCO.csv", dallas, houston)
    np.testing.assert_allclose(read(tmp_path, place_weights=weights)["T2"], 288.15)


def test_places_count_equally_unless_all_have_weights(tmp_path):
    as_json(tmp_path / "ERCO_dallas.json", reply(celsius=10))
    as_json(tmp_path / "ERCO_houston.json", reply(celsius=30, latitude=29.8))
    with pytest.warns(DataNote, match="2 places of ERCO count equally"):
        np.testing.assert_allclose(read(tmp_path)["T2"], 293.15)
    with pytest.raises(InputError, match=r"houston\.json: gives no weight"):
        read(tmp_path, place_weights={"dallas": 1})
    as_json(tmp_path / "ERCO_again.json", reply(celsius=11))
    with collect_notes(), pytest.raises(InputError, match=r"again.*dallas.*two values for 32\.80"):
        read(tmp_path)


def with_variables(path, **variables):
    content = reply("2021-07-01 10:00", hours=3)
    content["hourly"] = {"time": content["hourly"]["time"], **variables}
    content["hourly_units"] = {name: "°C" if "temp" in name else "W/m²" for name in variables}
    return as_json(path / "ERCO.json", content)


def test_open_meteos_sunshine_is_taken_at_the_instant_or_centred_on_it(tmp_path):
    hourly = {"temperature_2m": [25] * 3, "shortwave_radiation": [400, 600, 700]}
    assert read(with_variables(tmp_path, **hourly))["SWDOWN"].values.T.tolist() == [[500, 650, 700]]
    both = with_variables(tmp_path, **hourly, shortwave_radiation_instant=[510, 660, 720])
    with pytest.warns(DataNote, match=r"did not use the weather in 'shortwave_radiation \("):
        assert read(both)["SWDOWN"].values.T.tolist() == [[510, 660, 720]]


def test_of_several_models_each_variable_takes_the_first_that_has_it(tmp_path):
    path = with_variables(
        tmp_path,
        temperature_2m_era5_land=[25] * 3,
        shortwave_radiation_instant_era5_land=[None] * 3,
        temperature_2m_era5=[27] * 3,
        shortwave_radiation_instant_era5=[500] * 3,
    )
    with pytest.warns(DataNote, match=r"did not use the weather in 'temperature_2m_era5 "):
        np.testing.assert_allclose(read(path).to_dataarray()[:, 0, 0], [298.15, 500])
