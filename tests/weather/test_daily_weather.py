"""A user's daily highs and lows, which extend or replace the record. The files are made up."""

import numpy as np
import pandas as pd
import pytest

from foretell.errors import InputError, collect_notes
from foretell.sources.weather.daily import daily_years, read_daily_file
from foretell.weather.record.days import WeatherRecord
from weather_builders import county_days, normal_days_c, write_table

DAYS = pd.date_range("2024-01-01", "2024-12-31")
HARRIS = "48201"
HOUSTON = {"STATION": "USC00419999", "LATITUDE": 29.86, "LONGITUDE": -95.39}


def houston(dates=DAYS, warmer_k=2.0, convert=lambda celsius: celsius, **station):
    rows = normal_days_c([HARRIS], dates, warmer_k)
    extremes = {name.upper(): convert(rows[name]) for name in ("tmax", "tmin")}
    return pd.DataFrame({**HOUSTON, "DATE": dates, **extremes, **station})


def record_with(*paths):
    with collect_notes():
        return WeatherRecord.read(paths)


def test_county_days_extend_the_record_where_they_reach(tmp_path):
    county_days(["TX"], DAYS, 2.0).astype(str).to_parquet(path := tmp_path / "days.parquet")
    record = record_with(path)
    assert daily_years([path]) == [2024]
    np.testing.assert_allclose(record.high_k.loc["2024", "ba/ERCO"], 2, atol=0.01)
    np.testing.assert_allclose(record.low_k[:"2023"], WeatherRecord.read().low_k[:"2023"], 1e-6)
    assert record.hours(2024, ["ERCO"])["T2"].mean() == pytest.approx(294.8, abs=1)
    with pytest.raises(InputError, match="lacks days of 2024 for ISNE"):
        record.hours(2024, ["ERCO", "ISNE"])


def test_they_replace_the_days_that_the_record_has(tmp_path):
    days = pd.date_range("1990-07-01", "1990-07-31")
    record = record_with(write_table(tmp_path / "days.csv", county_days(["TX"], days, 5.0)))
    changed = (record.high_k - WeatherRecord.read().high_k).abs() > 1e-6
    np.testing.assert_allclose(record.high_k.loc[days, "state/TX"], 5, atol=0.01)
    assert not changed["state/ME"].any() and not changed.drop(days).any(axis=None)


@pytest.mark.parametrize(
    "convert", [lambda c: c, lambda c: (1.8 * c + 32).round(), lambda c: (10 * c).round()]
)
def test_a_stations_unit_is_found_from_its_normals(tmp_path, convert):
    record = record_with(write_table(tmp_path / "station.csv", houston(convert=convert)))
    assert record.high_k.loc["2024", "subregion/ERCO-COAS"].mean() == pytest.approx(2, abs=0.3)


def test_a_new_station_is_levelled_on_the_record_and_its_morning_readings_moved(tmp_path):
    days, coast = pd.date_range("2022-01-01", "2024-12-31"), "subregion/ERCO-COAS"
    known = WeatherRecord.read()
    highs_k, lows_k = (
        each[coast].reindex(days).fillna(1).to_numpy() for each in known.days.values()
    )
    on_a_hill = houston(days, -3.0)
    on_a_hill["TMAX"] = (on_a_hill["TMAX"] + highs_k).shift(1)
    on_a_hill["TMIN"] += lows_k
    record = record_with(write_table(tmp_path / "station.csv", on_a_hill))
    found_k = record.high_k[coast].reindex(days)
    assert np.abs(found_k - highs_k).max() < 0.6


def test_noaas_own_state_numbers_are_read_as_such(tmp_path):
    rows = county_days(["TX", "WY"], DAYS[:2])
    numbered = (
        rows["fips"].str.replace("^48", "41", regex=True).str.replace("^56", "48", regex=True)
    )
    read = read_daily_file(write_table(tmp_path / "days.csv", rows.assign(fips=numbered)))
    assert read.rows["site"].tolist() == rows["fips"].tolist()


def test_a_missing_mark_is_left_out_and_its_day_filled(tmp_path):
    rows = houston()
    rows.loc[40, "TMIN"] = -99.9
    with collect_notes() as notes:
        record = WeatherRecord.read([write_table(tmp_path / "station.csv", rows)])
    assert any("line 42" in each and "left out 1" in each for each in notes)
    assert record.low_k.loc["2024", "subregion/ERCO-COAS"].min() > 1


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (houston().drop(columns=["LATITUDE", "LONGITUDE"]), "line 2: where USC00419999 lies"),
        (houston().drop(columns="TMIN"), "tmin"),
        (houston().drop(columns="STATION"), "no column STATION or fips"),
        (houston(LATITUDE=129.9), "line 2.*not a latitude"),
        (houston(convert=lambda celsius: celsius + 900), "not near their normals"),
        (pd.concat([houston(), houston(DAYS[:1], 9.0)]), "another high for 2024-01-01"),
        (houston(LATITUDE=61.2, LONGITUDE=-150.0), "no high or low in the contiguous US"),
    ],
)
def test_what_cannot_be_placed_is_refused_by_name(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"(?i)station.csv.*{message}"):
        record_with(write_table(tmp_path / "station.csv", rows))
