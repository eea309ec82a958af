import numpy as np
import pandas as pd
import pytest

from foretell.errors import InputError
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.meters import read_series
from reader_builders import hourly_lines, utc, write_lines


@pytest.fixture
def read(tmp_path, notes):
    return lambda *lines, **settings: read_series(
        write_lines(tmp_path / "meter.csv", *lines), ReadingSettings(**settings)
    )


# In each, meter a has 1 and 2, and meter b has 3 and 4, at 23:00 and midnight.
ONE, TWO = "2019-01-13 23:00", "2019-01-14 00:00"
LAYOUTS = {
    "wide": ["when,a,b", f"{ONE},1,3", f"{TWO},2,4"],
    "time last, newest first": ["a,b,Timestamp", f"2,4,{TWO}", f"1,3,{ONE}"],
    "time as pandas' index": [",a,b", f"{ONE},1,3", f"{TWO},2,4"],
    "row numbers": [",time,a,b", f"0,{ONE},1,3", f"1,{TWO},2,4"],
    "remarks": ["time,a,remark,b", f"{ONE},1,ok,3", f"{TWO},2,estimated,4"],
    "units row": ["time,a,b", ",kWh,kWh", f"{ONE},1,3", f"{TWO},2,4"],
    "title": ["Date:,2020-01-01,", "when,a,b", f"{ONE},1,3", f"{TWO},2,4"],
    "date and time": ["Date,Time,a,b", "1/13/2019,11:00 PM,1,3", "1/14/2019,12:00 AM,2,4"],
    "date and hour": ["Date,Hour ending,a,b", "2019-01-13,23,1,3", "2019-01-13,24,2,4"],
    "dates at midnight": ["Date,HE,a,b", "2019-01-13 00:00,23,1,3", "2019-01-13 00:00,24,2,4"],
    "parts": ["year,month,day,hour,a,b", "2019,1,13,23,1,3", "2019,1,14,0,2,4"],
    "local beside utc": ["local time,utc,a,b", f"{TWO},{ONE},1,3", f"{ONE},{TWO},2,4"],
    "start and end": ["start,end,a,b", f"2019-01-13 22:00,{ONE},1,3", f"{ONE},{TWO},2,4"],
    "start alone": ["interval_start,a,b", "2019-01-13 22:00,1,3", f"{ONE},2,4"],
    "unix seconds": ["timestamp,a,b", "1547420400,1,3", "1547424000,2,4"],
    "jitter": ["time,a,b", f"{ONE}:04,1,3", "2019-01-13 23:59:58,2,4"],
    "long": ["meter_id,time,kwh", f"a,{ONE},1", f"b,{ONE},3", f"a,{TWO},2", f"b,{TWO},4"],
    "long, any names": ["t,who,e", f"{ONE},a,1", f"{TWO},a,2", f"{ONE},b,3", f"{TWO},b,4"],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_series(read, layout):
    wide = read(*LAYOUTS[layout])
    assert list(wide.index) == [utc(ONE), utc(TWO)]
    assert wide.to_dict("list") == {"a": [1, 2], "b": [3, 4]}


def test_a_long_table_with_numbered_meters_and_two_quantities(read):
    rows = [f"{m},{t},{m + 1},{m + 2}" for m in (10, 20) for t in (ONE, TWO)]
    wide = read("meter,time,in,out", *rows)
    assert wide.iloc[0].to_dict() == {"10: in": 11, "20: in": 21, "10: out": 12, "20: out": 22}


def test_a_series_called_meter_is_not_taken_for_a_column_of_names(read):
    rows = hourly_lines("2019-01-01", [f"{8 + n % 2},1" for n in range(48)])
    assert list(read("time,meter,other", *rows)) == ["meter", "other"]


def test_series_may_be_named_by_numbers(read):
    assert list(read("when,101,102", f"{ONE},1,2")) == ["101", "102"]


def test_the_time_zone_of_a_parquet_index_is_honoured(tmp_path):
    index = pd.date_range("2019-11-03", periods=5, freq="h", tz="America/Chicago")
    pd.DataFrame({"a": range(5)}, index=index).to_parquet(tmp_path / "a.parquet")
    wide = read_series(tmp_path / "a.parquet")
    assert list(wide.index) == list(index) and wide["a"].tolist() == [0, 1, 2, 3, 4]


def test_quarter_hours_of_a_register_stay_as_written(read):
    register = [f"{98_765_432.1 + 0.25 * n:.2f}" for n in range(8)]
    rows = hourly_lines("2019-01-01", register, "15min")
    wide = read("time,register", *rows[:3], *rows[5:])
    assert wide.index.freq == "15min"
    assert wide["register"].isna().tolist() == [False] * 3 + [True] * 2 + [False] * 3
    assert wide["register"].iloc[-1] == 98_765_433.85


def test_an_exact_repeat_is_dropped_and_an_absent_hour_is_nan_without_a_note(read, notes):
    rows = hourly_lines("2019-01-01", range(48))
    wide = read("time_utc,a", *rows[:10], rows[9], *rows[11:])
    assert len(wide) == 48 and wide["a"].iloc[9] == 9
    assert list(wide.index[wide["a"].isna()]) == [utc("2019-01-01 10:00")]
    assert not notes


def test_unequal_duplicates_are_reported(read, notes):
    rows = hourly_lines("2019-01-01", range(48))
    wide = read("time_utc,a", *rows, "2019-01-01 09:00,90", "2019-01-01 10:00,")
    assert wide["a"].iloc[9:11].tolist() == [90, 10]
    assert "a at 2019-01-01 09:00 UTC: 9, then 90" in notes[0]


def test_a_29_february_with_one_row_keeps_its_other_hours_as_gaps(read):
    rows = hourly_lines("2020-01-01", range(8784))
    wide = read("time,a", *(r for r in rows if "02-29" not in r or " 12:" in r))
    assert (len(wide), wide["a"].isna().sum()) == (8784, 23)


def test_a_series_that_is_empty_for_11_months_is_kept_and_a_wholly_empty_one_named(read, notes):
    rows = hourly_lines("2019-01-01", [f"1,2,{3 if n >= 8016 else ''}," for n in range(8760)])
    wide = read("time_utc,a,b,c,d", *rows)
    assert wide.count().to_dict() == {"a": 8760, "b": 8760, "c": 744}
    assert notes == ["Left out, no values: d"]


@pytest.mark.parametrize("long", [False, True])
def test_local_time_over_both_clock_changes_with_an_empty_row_in_spring(read, long):
    truth = pd.date_range("2019-03-01", "2019-11-30", freq="h", tz="UTC")
    local = truth.tz_convert("America/New_York").strftime("%Y-%m-%d %H:%M")
    rows = [f"{stamp},{n}" for n, stamp in enumerate(local)]
    rows.insert(local.get_loc("2019-03-10 03:00"), "2019-03-10 02:00,")
    lines = ["local_time,a", *rows]
    if long:
        lines = ["series,local_time,value", *(f"{s},{row}" for row in rows for s in "ab")]
    wide = read(*lines, timezone="America/New_York")
    assert list(wide.index) == list(truth)
    assert (wide.to_numpy() == np.arange(len(truth))[:, None]).all()
    with pytest.raises(InputError, match=r"reading\.timezone"):
        read(*lines)


@pytest.mark.parametrize("header", ["time,a", "start time,a"])
@pytest.mark.parametrize("step", ["60min", "15min"])
def test_stamps_at_the_start_move_once_by_one_step(read, header, step):
    wide = read(header, *hourly_lines("2019-01-01", [1, 2, 3], step), stamps="hour_beginning")
    assert wide.index[0] == utc("2019-01-01") + pd.Timedelta(step)


def test_hours_that_end_at_half_past_in_utc_keep_their_place(read):
    wide = read("time,a", *hourly_lines("2019-01-01 06:00", [1, 2]), timezone="Asia/Kolkata")
    assert list(wide.index) == [utc("2019-01-01 00:30"), utc("2019-01-01 01:30")]


def test_stamps_without_a_zone_are_noted(read, notes):
    read("time,a", f"{ONE}Z,1")
    assert not notes
    read("time,a", f"{ONE},1")
    assert "read as UTC" in notes[0]


HOURS = hourly_lines("2019-01-01", range(60))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["time,a"], "no rows of data"),
        (["time,tz,a", f"{ONE},EST,1"], "'EST' says that the stamps are local"),
        (HOURS, "no header row"),
        (["a,b", "1,2"], "no column of times"),
        (["time,a", f"{ONE},high"], "no column of numbers"),
        (["time,a", f"{ONE},"], "no values for a"),
        (["time,a,b", f"{ONE},1,2 kWh"], "line 2, column 'b': '2 kWh' is not a number"),
        (["time,a", *hourly_lines("2019", range(9), "D")], "1,440 minutes apart"),
        (["time,a", *hourly_lines("2019", range(9), "7min")], "7 minutes apart"),
        (
            ["time,a", *HOURS, *hourly_lines("2019-02-01 03:20", range(9))],
            "line 62.*between the steps",
        ),
        (["time,a", *HOURS, *hourly_lines("2019-02", range(99), "15min")], "step here is 60"),
        (["time,a", *HOURS, *(row + "1" for row in HOURS)], "Is a column missing"),
        (["series,time,value", f"a,{ONE},1", f",{TWO},2"], "line 3: names no series"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, lines, cause):
    with pytest.raises(InputError, match=rf"meter\.csv.*{cause}"):
        read(*lines)


def test_an_eia930_layout_gives_its_demand_alone(read):
    wide = read("date_time,demand (MW),forecast demand (MW)", f"{ONE},5,6", f"{TWO},EMPTY,7")
    assert list(wide) == ["meter"]
    np.testing.assert_array_equal(wide["meter"], [5, np.nan])


def test_a_green_button_file_is_read_without_its_costs(tmp_path):
    path = write_lines(
        tmp_path / "usage.csv",
        *("Name,Someone", "", "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES"),
        *(f"Electric usage,2023-03-01,00:{m:02d},00:{m + 14},{m},kWh,$0.{m}," for m in (0, 15, 30)),
    )
    usage = read_series(path)
    assert usage.to_dict("list") == {"USAGE": [0, 15, 30]}
    assert usage.index[0] == pd.Timestamp("2023-03-01 00:15", tz="UTC")
