import gzip
import json

import numpy as np
import pandas as pd
import pytest

from foretell.errors import InputError
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.eia930 import check_demand, in_service, read_demand
from foretell.sources.demand.meters import read_series
from reader_builders import hourly_lines, utc, write_lines

HOURS = pd.date_range("2019-01-02 06:00", periods=3, freq="h")
DEMAND = [990, 1060, 1200]
BULK_HEADER = (
    '"Balancing Authority","Local Time at End of Hour","UTC Time at End of Hour",'
    '"Demand Forecast (MW)","Demand (MW)","Demand (MW) (Imputed)","Demand (MW) (Adjusted)"'
)


def bulk(path, adjusted=DEMAND, reported=DEMAND, more=()):
    rows = [
        f'ERCO,01/01/2019 1:00:00 AM,{t:%m/%d/%Y} {t.hour}:00:00 AM,1,"{r:,}",,"{a:,}"'
        for t, r, a in zip(HOURS, reported, adjusted, strict=True)
    ]
    return write_lines(path / "bulk.csv", BULK_HEADER, *rows, *more)


def workbook(path, reported, adjusted):
    hourly = {"BA": "ERCO", "UTC time": HOURS, "Local time": HOURS - pd.Timedelta("6h")}
    with pd.ExcelWriter(path / "download.xlsx") as book:
        daily = pd.DataFrame({"BA": ["ERCO"], "Local date": HOURS[:1], reported: 9, adjusted: 9})
        daily.to_excel(book, sheet_name="Published Daily Data", index=False)
        pd.DataFrame({**hourly, "DF": 1, reported: 2, adjusted: DEMAND}).to_excel(
            book, sheet_name="Published Hourly Data", index=False
        )
    return path / "download.xlsx"


def api(path, values=DEMAND, name="reply.json", **response):
    records = [
        {"period": f"{t:%Y-%m-%dT%H}", "respondent": who, "type": kind, "value": value}
        for t, demand in zip(HOURS, values, strict=True)
        for who, kind, value in (("ERCO", "D", demand), ("ERCO", "DF", 1), ("US48", "D", "2"))
    ]
    reply = {"response": {"data": records[::-1], **response}, "request": {"api_key": "SECRET"}}
    content = json.dumps(reply).encode()
    (path / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return path / name


def ruggles(path, values=DEMAND):
    rows = hourly_lines(HOURS[0], [f"{value},1" for value in values])
    return write_lines(path / "ERCO.csv", "date_time,demand (MW),forecast demand (MW)", *rows)


def compiled(path):
    header = "Year,Month,Day,Hour,Forecast_Demand_MWh,Adjusted_Demand_MWh,T2"
    rows = [f"2019,1,2,{t.hour},1.0,{d}.0,280" for t, d in zip(HOURS, DEMAND, strict=True)]
    return write_lines(path / "ERCO_historical_data.csv", header, *rows)


def long_csv(path):
    rows = hourly_lines(HOURS[0], DEMAND, prefix="erco,")
    return write_lines(path / "long.csv", "ba,time_utc,demand_mwh", *rows)


def wide_parquet(path):
    pd.DataFrame({"ERCO (MW)": DEMAND, "T2": 280}, index=HOURS).to_parquet(path / "wide.parquet")
    return path / "wide.parquet"


PUBLISHED = {
    "bulk": bulk,
    "old workbook": lambda path: workbook(path, "D", "Adjusted D"),
    "new workbook": lambda path: workbook(path, "Demand", "Adjusted demand"),
    "api": api,
    "api with strings, gzipped": lambda path: api(path, map(str, DEMAND), "reply.json.gz"),
    "compiled": compiled,
}
OWN = {"ruggles": ruggles, "long": long_csv, "wide": wide_parquet}


def assert_is_the_demand(wide, shift_hours=0):
    assert wide.to_dict("list") == {"ERCO": DEMAND}
    assert list(wide.index) == list(HOURS.tz_localize("UTC") + pd.Timedelta(hours=shift_hours))
    assert (wide.index.name, str(wide.index.dtype)) == ("time_utc", "datetime64[us, UTC]")


@pytest.mark.parametrize("layout", PUBLISHED | OWN)
def test_every_layout_gives_the_same_demand(tmp_path, layout):
    assert_is_the_demand(read_demand([(PUBLISHED | OWN)[layout](tmp_path)]))


@pytest.mark.parametrize("layout", PUBLISHED)
def test_settings_meant_for_other_files_leave_published_layouts_alone(tmp_path, layout):
    reading = ReadingSettings(
        timezone="Asia/Tokyo", stamps="hour_beginning", date_order="day_first", decimal=","
    )
    assert_is_the_demand(read_series(PUBLISHED[layout](tmp_path), reading))


@pytest.mark.parametrize("layout", OWN)
def test_load_stamped_at_the_hour_s_start_is_moved_once(tmp_path, layout):
    reading = ReadingSettings(stamps="hour_beginning")
    assert_is_the_demand(read_demand([OWN[layout](tmp_path)], reading), shift_hours=1)


def test_a_bulk_file_saved_from_a_spreadsheet_no_longer_proves_its_date_order(tmp_path):
    path = write_lines(tmp_path / "a.csv", BULK_HEADER, "ERCO,,02/01/2019 06:00,1,2,,3")
    with pytest.raises(InputError, match=r"reading\.date_order"):
        read_demand([path])


def test_the_setting_picks_reported_or_adjusted_and_the_result_says_which(tmp_path):
    path = bulk(tmp_path, adjusted=[1000] * 3, reported=[999_999] * 3)
    adjusted = read_demand([path])
    reported = read_demand([path], ReadingSettings(demand_column="reported"))
    assert (adjusted["ERCO"].iloc[0], reported["ERCO"].iloc[0]) == (1000, 999_999)
    assert adjusted.attrs["demand_column"] == "adjusted: Demand (MW) (Adjusted)"
    assert reported.attrs["demand_column"] == "reported: Demand (MW)"


def test_adjusted_demand_in_place_of_reported_is_noted(tmp_path, notes):
    read_demand([compiled(tmp_path)], ReadingSettings(demand_column="reported"))
    assert "there is no reported demand" in notes[0]


def test_a_later_file_wins_but_never_with_a_blank(tmp_path, notes):
    first, second = ruggles(tmp_path, [1, 2, "MISSING"]), api(tmp_path, [None, 20, 30])
    assert read_demand([first, second])["ERCO"].tolist() == [1, 20, 30]
    assert "ERCO at 2019-01-02 07:00 UTC: 2, then 20" in notes[0]
    assert read_demand([second, first])["ERCO"].tolist() == [1, 2, 30]


def test_the_series_asked_for_wins_over_a_later_file_without_it(tmp_path):
    assert_is_the_demand(read_demand([bulk(tmp_path), api(tmp_path, [1, 2, 3])]))


def test_a_generation_only_ba_is_left_out_with_that_reason(tmp_path, notes):
    more = [f"{ba},,01/02/2019 6:00:00 AM,,,," for ba in ("AVRN", "PJM")]
    assert_is_the_demand(read_demand([bulk(tmp_path, more=more)]))
    assert notes == [
        "Left out, generation only, with no demand: AVRN",
        "Left out, no demand in these files: PJM",
    ]


def test_bas_that_start_or_retire_are_out_of_service_and_not_missing(tmp_path, notes):
    index = pd.date_range("2018-07-01", "2020-06-30", freq="h", name="time")
    frame = pd.DataFrame({"ERCO": 1.0, "NSB": 1.0, "AVRN": 1.0}, index=index)
    frame.loc["2020-01-08 06:00":, "NSB"] = np.nan
    frame.loc[:"2018-08-10", "AVRN"] = np.nan
    frame.to_parquet(tmp_path / "a.parquet")
    wide = read_demand([tmp_path])
    serving = in_service(wide)
    assert serving["ERCO"].all()
    assert wide.index[serving["NSB"]][-1] == utc("2020-01-08 05:00")
    assert wide.index[serving["AVRN"]][0] == utc("2018-07-31")
    assert [note.split(" within")[0] for note in notes] == ["AVRN started", "NSB retired"]
    assert check_demand(wide).figures["missing_pct"] == 0


NOT_DEMAND = {
    "README.txt": ("Demand, as downloaded\nAsk Kim, Lee, or Sam", "has 3 cells"),
    "notes.txt": ("Nothing here", "not a table"),
    "sub.csv": (f'{BULK_HEADER},"Sub-Region"\nERCO,,01/02/2019 6:00:00 AM,,5,,5,N', "subregions"),
    "weather.csv": ("Time_UTC,T2\n2019-01-01 00:00,280", "no demand column"),
    "mine.csv": ("time,load\n2019-01-01 00:00,280", "does not say which BA"),
    "error.json": ('{"error": {"code": "API_KEY_INVALID", "message": "SECRET"}}', "KEY_INVALID"),
    "other.json": ('{"a": 1}', "not a reply of EIA's API"),
    "daily.json": ('{"response": {"frequency": "daily", "data": []}}', "not hourly"),
    "empty.json": ('{"response": {"data": []}}', "no records"),
    "ng.json": ('[{"period": "2019-01-01T00", "respondent": "A", "type": "NG"}]', "only NG"),
}


@pytest.mark.parametrize("name", NOT_DEMAND)
def test_other_files_are_refused_by_name_and_skipped_in_a_folder(tmp_path, notes, name):
    text, cause = NOT_DEMAND[name]
    path = write_lines(tmp_path / name, text)
    for given in (path, tmp_path):
        with pytest.raises(InputError, match=f"{name}.*{cause}") as refusal:
            read_demand([given])
        assert "SECRET" not in str(refusal.value)
    api(tmp_path)
    assert_is_the_demand(read_demand([tmp_path]))
    assert notes[0].startswith(f"Skipped {path}") and "SECRET" not in str(notes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"response": {"data": [{"period": "2019', "cut short"),
        ("ba,time,load\nERCO.,2019-01-01 00:00,1", "'ERCO.' is not the code of a BA"),
        ("\n".join(["time,ERCO", *hourly_lines("2019", [1, 2], "30min")]), "every 30 minutes"),
        ("\n".join(["time,ERCO", *hourly_lines("2019-01-01 00:30", [1, 2])]), "between the steps"),
        ("period,respondent,type,value,value-units\n2019-01-01T00,PJM,D,1,GWh", "megawatthours"),
    ],
)
def test_a_faulty_demand_file_stops_the_reading_of_its_folder(tmp_path, text, cause):
    ruggles(tmp_path)
    write_lines(tmp_path / "faulty.txt", text)
    with pytest.raises(InputError, match=rf"faulty\.txt.*{cause}"):
        read_demand([tmp_path])


def test_the_check_fails_on_broken_hours_foreign_series_and_sparse_bas():
    index = pd.date_range("2019", periods=10, freq="h", tz="UTC")
    wide = pd.DataFrame({"ERCO": 1.0, "PJM": [1.0] * 6 + [np.nan] * 4}, index=index)
    assert check_demand(wide).passed
    assert check_demand(wide).figures["missing_pct"] == pytest.approx(20)
    for faulty, cause in (
        (wide.drop(index[3]), "not an unbroken"),
        (wide.add_prefix("X"), "None of XERCO"),
        (wide.iloc[5:], "PJM (20%)"),
    ):
        verdict = check_demand(faulty)
        assert not verdict.passed and cause in verdict.message
