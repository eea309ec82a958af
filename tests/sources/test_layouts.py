"""Known load, written with the times, keys and packing that operators use, is read back."""

import zipfile
from datetime import date, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from foretell.errors import InputError
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.meters import read_series
from reader_builders import utc, write_lines

ZONE = "America/Chicago"
AUTUMN, SPRING, PLAIN = "2021-11-06", "2021-03-13", "2021-01-19"


def truth(first_day, step="h", days=3):
    """Two series over whole local days, and the clock at each interval's start and end."""
    start = pd.Timestamp(first_day, tz=ZONE)
    starts = pd.date_range(start, start + pd.DateOffset(days=days), freq=step, inclusive="left")
    values = np.random.default_rng(0).uniform(100, 900, (len(starts), 2)).round(1)
    rows = pd.DataFrame(values, (starts + pd.Timedelta(starts.freq)).tz_convert("UTC"), ["a", "b"])
    return rows, starts, starts + pd.Timedelta(starts.freq)


@pytest.fixture
def read(tmp_path, notes):
    def read(table, **settings):
        pd.DataFrame(table).to_csv(tmp_path / "load.csv", index=False)
        return read_series(tmp_path / "load.csv", ReadingSettings(**{"timezone": ZONE} | settings))

    return read


def assert_same(wide, rows, names=None):
    assert list(wide.index) == list(rows.index)
    assert list(wide) == (names or list(rows))
    np.testing.assert_allclose(wide, rows, rtol=1e-12)


def days(starts):
    return starts.strftime("%Y-%m-%d")


def is_second(starts):
    return starts.tz_localize(None).duplicated()


def counted(starts, step="1h"):
    return (starts - starts.normalize()) // pd.Timedelta(step) + 1


TIMES = {
    "hour ending": lambda s, e: {"Date": days(s), "HE": s.hour + 1},
    "run together": lambda s, e: {"OPRDATE": days(s), "HOURENDING": s.hour + 1},
    "hour beginning": lambda s, e: {"Day": s.strftime("%d-%b-%Y"), "Hr_Beg": s.hour},
    "hours from midnight": lambda s, e: {"Date": s.strftime("%Y%m%d"), "Hour": counted(s)},
    "from midnight, from 0": lambda s, e: {"Date": days(s), "Hour start": counted(s) - 1},
    "25:00": lambda s, e: {"time": days(s) + [f" {h:02d}:00" for h in counted(s)]},
    "25 in place": lambda s, e: {
        "OPR_DT": days(s),
        "OPR_HR": np.where(is_second(s), 25, s.hour + 1),
    },
    "parts to 25": lambda s, e: {
        "Yr": s.year,
        "Mo": s.month_name(),
        "Day": s.day,
        "Hr": counted(s),
    },
    "hours in German": lambda s, e: {"Datum": s.strftime("%d.%m.%Y"), "Stunde": counted(s)},
    "HE01": lambda s, e: {"Date": days(s), "Interval": [f"HE{h + 1:02d}" for h in s.hour]},
    "0100": lambda s, e: {"Date": days(s), "Time": [f"{h + 1:02d}00" for h in s.hour]},
    "hour ranges": lambda s, e: {"Date": days(s), "Hour": [f"{h}:00-{h + 1}:00" for h in s.hour]},
    "stamp ranges": lambda s, e: {
        "MTU": s.strftime("%Y-%m-%d %H:%M - ") + e.strftime("%Y-%m-%d %H:%M")
    },
    "one date, two times": lambda s, e: {
        "Date": days(s),
        "From": s.strftime("%H:%M"),
        "To": e.strftime("%H:%M"),
    },
    "two dates, two times": lambda s, e: {
        "Start Date": days(s),
        "Start Time": s.strftime("%H:%M"),
        "End Date": days(e),
        "End Time": e.strftime("%H:%M"),
    },
    "the end's date": lambda s, e: {
        "Date": days(e),
        "Start Time": s.strftime("%H:%M"),
        "End Time": e.strftime("%H:%M"),
    },
    "a bill's dates": lambda s, e: {
        "Date": "2021-12-31",
        "Bill end": "2021-12-30 00:00",
        "Usage day": days(s),
        "Hour": s.hour + 1,
    },
    "time of export": lambda s, e: {
        "updated_utc": days(s) + " 09:12:44",
        "when": e.tz_localize(None),
    },
    "late date": lambda s, e: {"time": days(s) + e.strftime(" %H:%M")},
    "offset in header": lambda s, e: {
        "Time (GMT+05:00)": e.tz_convert("Etc/GMT-5").tz_localize(None)
    },
    "offset column": lambda s, e: {
        "time": e.tz_convert("America/Denver").tz_localize(None),
        "UTC offset": e.tz_convert("America/Denver").strftime("%z"),
    },
    "zone column": lambda s, e: {
        "time": e.tz_convert("America/New_York").tz_localize(None),
        "Z": e.tz_convert("America/New_York").strftime("%Z"),
    },
    "some offsets": lambda s, e: {
        "time": np.where(e.hour % 3, e.strftime("%F %R"), e.strftime("%F %R%z"))
    },
}


@pytest.mark.parametrize("first_day", [AUTUMN, SPRING])
@pytest.mark.parametrize("layout", TIMES)
def test_times_as_operators_write_them(read, layout, first_day):
    rows, starts, ends = truth(first_day)
    assert_same(
        read(TIMES[layout](starts, ends) | rows.to_dict("list"), date_order="day_first"), rows
    )


@pytest.mark.parametrize("first_day", [AUTUMN, SPRING])
@pytest.mark.parametrize(
    ("step", "times"),
    [
        ("30min", lambda s: {"Settlement Period": counted(s, "30min")}),
        ("15min", lambda s: {"Interval": counted(s, "15min")}),
        ("15min", lambda s: {"DeliveryHour": s.hour + 1, "DeliveryInterval": s.minute // 15 + 1}),
        ("15min", lambda s: {"Hour Ending": s.hour + 1, "Minute": s.minute + 15}),
        (
            "5min",
            lambda s: {
                "Start": s.strftime("%H:%M"),
                "End": (s + pd.Timedelta("4min")).strftime("%H:%M"),
            },
        ),
    ],
)
def test_periods_within_the_hour(read, step, times, first_day):
    rows, starts, _ = truth(first_day, step)
    assert_same(read({"Date": days(starts)} | times(starts) | rows.to_dict("list")), rows)


@pytest.mark.parametrize("marker", ["X", "*", " DST", "b", " (2)", " repeat", "'"])
@pytest.mark.parametrize("shuffled", [False, True])
def test_a_marker_on_the_repeated_hour(read, marker, shuffled):
    rows, starts, _ = truth(AUTUMN)
    hours = [
        f"{h + 1:02d}{marker * int(x)}" for h, x in zip(starts.hour, is_second(starts), strict=True)
    ]
    table = rows.assign(Date=days(starts), Hr_End=hours)
    assert_same(read(table[::-1].sample(frac=1, random_state=2) if shuffled else table), rows)


def test_a_flag_tells_the_passes_apart_in_any_order_and_is_no_series(read):
    rows, starts, _ = truth(AUTUMN)
    table = rows.assign(Date=days(starts), HE=starts.hour + 1, DSTFlag=is_second(starts) * 1)
    assert_same(
        read(table.sort_values(["Date", "HE", "DSTFlag"], ascending=[True, True, False])), rows
    )


@pytest.mark.parametrize("label", [2, 3])
@pytest.mark.parametrize("filler", [np.nan, 0, "copy", "mean"])
def test_a_filler_in_the_skipped_hour_whatever_else_its_row_holds(read, label, filler):
    rows, starts, _ = truth(SPRING)
    beside = rows["a"].iloc[22 + label : 24 + label]
    value = {"copy": beside.iloc[0], "mean": beside.mean()}.get(filler, filler)
    table = {
        "Date": np.repeat(days(starts).unique(), 24),
        "HE": np.tile(range(1, 25), 3),
        "Meter Serial": 7001,
        "Quality": "A",
        "a": np.insert(rows["a"].to_numpy(), 23 + label, value),
    }
    assert_same(read(table), rows[["a"]])


@pytest.mark.parametrize("first_day", [AUTUMN, SPRING])
@pytest.mark.parametrize("header", ["HE{}", "Hour {:02d}", "{}", "{}:00", "kWh_{}"])
@pytest.mark.parametrize("padding", [0, np.nan])
def test_hours_across_with_room_for_25(read, header, padding, first_day):
    rows, starts, _ = truth(first_day)
    table = (
        rows.set_index([days(starts), counted(starts)])
        .stack()
        .unstack(1)
        .reindex(columns=range(1, 26))
    )
    table = table.rename(columns=header.format).assign(Total=table.sum(axis=1)).fillna(padding)
    assert_same(read(table.rename_axis(["Date", "Feeder"]).reset_index()), rows)


def test_half_hours_across_that_end_at_midnight(read):
    rows, _, ends = truth(PLAIN, "30min")
    table = pd.DataFrame(rows["a"].to_numpy().reshape(3, 48), columns=ends[:48].strftime("%H:%M"))
    assert_same(read(table.assign(day=days(ends)[::48])), rows[["a"]], ["value"])


def test_days_across_and_hours_down(read):
    rows, starts, _ = truth(AUTUMN, days=4)
    table = rows.set_index([days(starts), counted(starts).rename("Hour")])["a"].unstack(0)
    assert_same(read(table.reset_index()), rows[["a"]], ["value"])


@pytest.mark.parametrize(
    ("name", "zone", "first_end"),
    [
        ("CDT", "America/New_York", "06:00"),
        ("CDT", "Etc/GMT+6", "06:00"),
        ("CST", "Etc/GMT+6", "07:00"),
        ("-6", ZONE, "06:00"),
        ("-6", "UTC", "01:00"),
        ("UTC", ZONE, "01:00"),
        ("CPT", ZONE, "06:00"),
    ],
)
def test_a_column_of_zones_beside_the_setting(read, name, zone, first_end):
    wide = read({"time": ["2021-07-01 01:00"], "Time zone": name, "a": 1}, timezone=zone)
    assert wide.index[0] == utc(f"2021-07-01 {first_end}")


def test_a_label_that_comes_and_goes_names_no_series(read):
    rows = truth(PLAIN)[0]
    labels = {
        "zone": np.where(rows.index.hour < 9, "night", "day"),
        "is_peak": (rows.index.hour > 20) * 1,
    }
    assert_same(read(rows.assign(t=rows.index.as_unit("s").asi8, **labels)), rows)


def test_numbered_series_are_not_hours(read):
    rows, _, ends = truth(PLAIN)
    wide = read({"time": ends} | {n: rows["a"].to_numpy() + n for n in range(1, 25)})
    assert (
        list(wide) == list(map(str, range(1, 25))) and wide["24"].iloc[0] == rows["a"].iloc[0] + 24
    )


def long(rows, **columns):
    """`columns` gives each column's cell for series a and b."""
    parts = [
        pd.DataFrame(
            {"time_utc": rows.index} | {c: cells[at] for c, cells in columns.items()}
        ).assign(v=rows[name].to_numpy())
        for at, name in enumerate(rows)
    ]
    return pd.concat(parts)


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ({"name": "xx", "point": "pq"}, ["p", "q"]),
        ({"node": (4001, 4002), "place": "pq"}, ["p", "q"]),
        ({"Zone No": (4001, 4002), "multiplier": (40, 80), "lat": (30.1, 30.2)}, ["4001", "4002"]),
        ({"meter": "mm", "uom": ("kWh", "kVArh")}, ["kWh", "kVArh"]),
    ],
)
def test_the_key_is_what_makes_rows_unique(read, columns, names):
    rows = truth(PLAIN)[0]
    assert_same(read(long(rows, **columns)), rows, names)


def test_a_key_of_two_columns(read):
    rows = truth(PLAIN)[0]
    both = pd.concat([long(rows, site="xx", way="io"), long(rows * 2, site="yy", way="io")])
    assert_same(read(both), pd.concat([rows, rows * 2], axis=1), ["x: i", "x: o", "y: i", "y: o"])


def test_rows_in_two_units_are_put_in_the_first(read):
    rows = truth(PLAIN)[0][["a"]]
    in_wh = np.arange(len(rows)) > 30
    table = {
        "time": rows.index,
        "a": rows["a"] * np.where(in_wh, 1000, 1),
        "unit": np.where(in_wh, "Wh", "kWh"),
    }
    assert_same(read(table), rows)


def test_constants_and_counters_are_named_and_can_be_asked_for(read, notes):
    rows = truth(PLAIN)[0].assign(b=0.0)
    table = rows.assign(time=rows.index, Record=range(500, 572), Volts=240, Weekday=2)
    assert_same(read(table), rows)
    assert "did not use 'Record', 'Volts' as load" in notes[-1]
    assert list(read(table, value_column=["volts", "a"])) == ["Volts", "a"]


def test_a_row_just_after_a_step_does_not_replace_it(read):
    rows = truth(PLAIN, "5min", 1)[0]
    extra = (rows[5:6] * 9).shift(freq="20s")
    assert_same(read(pd.concat([rows, extra]).sort_index().reset_index(names="time")), rows)


def test_files_are_joined_in_time_and_told_apart_where_they_overlap(tmp_path, notes):
    rows, starts, ends = truth("2021-01-11")
    for name in rows:
        for day, part in rows.assign(time=ends.strftime("%m/%d/%Y %H:%M")).groupby(starts.day):
            (tmp_path / name).mkdir(exist_ok=True)
            part[["time", name]].to_csv(
                tmp_path / name / f"{day}.csv", index=False, header=["time", "kW"]
            )
    write_lines(tmp_path / "a/readme.txt", "Loads", "of one, two, or three days")
    reading = ReadingSettings(timezone=ZONE)
    assert_same(read_series(tmp_path / "a", reading), rows[["a"]], ["kW"])
    assert "skipped 'readme.txt'" in notes[0]
    assert list(read_series(tmp_path, reading).count()) == [24] * 6


def test_sheets_with_other_headers_and_the_same_names_are_told_apart(tmp_path):
    rows = truth(PLAIN)[0]
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, extra in (("a", {}), ("b", {"Remark": "ok"})):
            sheet = {"time_utc": rows.index.tz_localize(None), "MW": rows[name].to_numpy()} | extra
            pd.DataFrame(sheet).to_excel(book, sheet_name=name, index=False)
    assert_same(read_series(tmp_path / "a.xlsx"), rows)


def test_an_earlier_result_in_the_folder_is_not_read_as_input(cli, tmp_path):
    truth(PLAIN)[0].to_csv(tmp_path / "load.csv")
    command = ("clean", tmp_path, "--out", tmp_path / "cleaned.csv", "--no-screen")
    assert cli(*command).exit_code == 0
    assert "would be read as input" in " ".join(cli(*command).output.split())


def test_a_zip_of_zips_and_a_fault_in_it(tmp_path):
    rows = truth(PLAIN)[0]

    def pack(spoil):
        with zipfile.ZipFile(tmp_path / "year.zip", "w") as year:
            for n, part in enumerate((rows[:40], rows[30:])):
                with year.open(f"{n}.zip", "w") as stream, zipfile.ZipFile(stream, "w") as month:
                    month.writestr("x.csv", part[:20].to_csv(index_label="time"))
                    month.writestr("y.csv", part[20:].to_csv(index_label="time") + spoil * n)
        return tmp_path / "year.zip"

    assert_same(read_series(pack("")), rows)
    with pytest.raises(InputError, match=r"year\.zip/1\.zip/y\.csv, line 24, column 'a'"):
        read_series(pack("2021-02-01 00:00Z,low,1\n"))
    assert [path.name for path in tmp_path.iterdir()] == ["year.zip"]


def test_a_zipped_workbook_with_a_sheet_for_each_day(tmp_path):
    rows, starts, _ = truth(PLAIN)
    book = openpyxl.Workbook()
    for line in (["Date", "Revision"], [date(2021, 2, 1), 1], [date(2021, 3, 1), 2]):
        book.active.append(line)
    for day, part in rows.groupby(starts.date):
        sheet = book.create_sheet(str(day))
        sheet.append(["Date", "Time", "a", "b"])
        for hour, values in enumerate(part.to_numpy().tolist(), 1):
            sheet.append([day, time(hour) if hour < 24 else timedelta(days=1), *values])
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive, archive.open("a.xlsx", "w") as stream:
        book.save(stream)
    assert_same(read_series(tmp_path / "a.zip", ReadingSettings(timezone=ZONE)), rows)


@pytest.mark.parametrize(
    ("layout", "first_day", "settings", "cause"),
    [
        ("hours from midnight", AUTUMN, {"timezone": None}, r"line 50.*'25'.*--timezone"),
        ("hours from midnight", AUTUMN, {"timezone": "Asia/Tokyo"}, "no extra hour in Asia/Tokyo"),
        ("some offsets", PLAIN, {"timezone": None}, "has no time zone.*--timezone"),
        ("some offsets", PLAIN, {"timezone": "Asia/Tokyo"}, "not that of Asia/Tokyo"),
        ("hour ending", PLAIN, {"time_column": "When"}, "no column 'When'.*--time-column"),
        ("hour ending", PLAIN, {"value_column": "c"}, "no column 'c'.*--value-column"),
        ("a bill's dates", PLAIN, {"time_column": "Date"}, "share their time"),
    ],
)
def test_a_refusal_names_its_cause(read, layout, first_day, settings, cause):
    rows, starts, ends = truth(first_day)
    with pytest.raises(InputError, match=cause):
        read(TIMES[layout](starts, ends) | rows.to_dict("list"), **settings)


def test_a_marker_on_an_ordinary_hour_is_a_typing_error(read):
    with pytest.raises(
        InputError, match=r"line 3.*'2x' is not a time, nor an hour that clocks repeat"
    ):
        read({"Date": PLAIN, "Hour": ["1", "2x", "3"], "a": [5, 6, 7]})


def test_a_column_of_zones_needs_no_setting_where_it_shows_daylight_time(read):
    rows, starts, ends = truth(AUTUMN)
    assert_same(
        read(TIMES["zone column"](starts, ends) | rows.to_dict("list"), timezone=None), rows
    )
    wide = read({"time": ["2021-07-01 01:00"], "tz": "Europe/Berlin", "a": 1})
    assert wide.index[0] == utc("2021-06-30 23:00")
