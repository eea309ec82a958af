import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foretell.errors import InputError
from foretell.settings.reading import ReadingSettings
from foretell.sources.tables.table import read_table
from foretell.sources.tables.time_zones import read_instants
from reader_builders import utc, write_lines


def times(folder, *cells, name="time", **settings):
    path = write_lines(folder / "a.csv", f"{name};n", *(f"{cell};1" for cell in cells))
    return read_instants(read_table(path, reading=ReadingSettings(**settings)), [name]).index


@pytest.mark.parametrize(
    "cell",
    [
        *("2019-07-14 15:00:00", "2019-07-14T15", "2019-07-14T15:00:00.000Z", "2019/7/14 15:00"),
        *("2019-07-14T10:00-05:00", "2019-07-14T07-08", "2019-07-14 20:30+0530"),
        *("2019-07-14 15:00 UTC", "2019-07-14 11:00 EDT", "2019-07-14 10:00 GMT-5"),
        "2019-07-14 10:00 CDT-05:00",
        *("07/14/2019 3:00:00 PM", "7/14/19 15:00", "14/07/2019 15:00", "14.07.2019, 15.00"),
        *("14-Jul-19 15:00", "July 14th, 2019 at 3 p.m.", "Sun, 14 Jul 2019 15:00:00 GMT"),
        *("2019071415", "201907141500", "20190714T150000Z", "2019-07-14_15:00:00"),
        *("43660.625", "43660,62499999", "1563116400", "1563116400000"),
    ],
)
def test_each_usual_spelling_gives_the_same_instant(tmp_path, cell):
    index = times(tmp_path, cell)
    assert index[0] == utc("2019-07-14 15:00")
    assert (index.name, str(index.dtype)) == ("time_utc", "datetime64[us, UTC]")


def test_midnight_and_noon(tmp_path):
    cells = ("7/14/2019", "7/14/2019 12:00 AM", "7/13/2019 24:00", "7/14/2019 12:00 PM")
    assert list(times(tmp_path, *cells)) == [utc("2019-07-14")] * 3 + [utc("2019-07-14 12:00")]


def test_date_order_comes_from_the_file_then_from_the_setting(tmp_path):
    assert times(tmp_path, "01/02/2019", date_order="day_first")[0] == utc("2019-02-01")
    assert times(tmp_path, "01/02/2019", date_order="month_first")[0] == utc("2019-01-02")
    assert times(tmp_path, "01/02/2019", "01/13/2019", date_order="day_first")[0].day == 2


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["01/01/2019", "01/02/2019"], r"line 3.*reading\.date_order \(--date-order\)"),
        (["01/13/2019", "01/14/2019", "15/01/2019"], "line 4.*does not have the month first"),
        (["2019-02-28", "2019-02-29"], "line 3.*not a date in the calendar"),
        (["2019-02-28 25:00"], "not a time of day"),
        (["19-02-03"], "which part is the year"),
        (["2019-02-03 01:00Z", "2019-02-03 02:00"], "line 3.*has no time zone"),
        (["2019-02-03 01:00+19:00", "3 Feb 2019 01:00Z"], "impossible offset"),
        (["2019-02-03", "soon"], "line 3.*'soon' is not a date"),
        (["2019-02-03", ""], "line 3.*a blank gives no time"),
        (["1", "2"], "not a date"),
    ],
)
def test_bad_stamps_are_refused_with_their_line_and_cause(tmp_path, cells, cause):
    with pytest.raises(InputError, match=cause):
        times(tmp_path, *cells)


@pytest.mark.parametrize(
    "name", ["Local time", "localTime", "Time (EST)", "(UTC-05:00) Eastern Time"]
)
def test_stamps_that_say_they_are_local_need_a_zone(tmp_path, name):
    with pytest.raises(InputError, match=r"local times.*reading\.timezone \(--timezone\)"):
        times(tmp_path, "2019-01-01 00:00", name=name)
    index = times(tmp_path, "2019-01-01 00:00", name=name, timezone="America/New_York")
    assert index[0] == utc("2019-01-01 05:00")


def test_the_zone_setting_leaves_declared_stamps_alone(tmp_path):
    zone = {"timezone": "Asia/Tokyo"}
    assert times(tmp_path, "2019-01-01 00:00", name="Time_UTC", **zone)[0] == utc("2019-01-01")
    assert times(tmp_path, "2019-01-01 00:00Z", **zone)[0] == utc("2019-01-01")


@pytest.mark.parametrize("day", ["2019-11-03", "2006-10-29"])
def test_the_repeated_autumn_hour_gives_local_stamps_away(tmp_path, day):
    cells = [f"{day} 0{hour}:00" for hour in (0, 1, 1, 2)]
    with pytest.raises(InputError, match=r"line 4.*look local.*reading\.timezone"):
        times(tmp_path, *cells)
    assert times(tmp_path, *cells, timezone="UTC")[2] == utc(f"{day} 01:00")


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2019-11-03", (0, 1, 1, 2, 3)),
        ("2019-11-03", (0, 1, 2, 2, 3)),  # labelled by the clock at the hour's start
        ("2019-03-10", (0, 1, 3, 4, 5)),
        ("2019-03-10", (0, 1, 2, 4, 5)),
    ],
)
@pytest.mark.parametrize("direction", [1, -1])
def test_clock_changes_in_both_conventions_and_orders(tmp_path, day, hours, direction):
    cells = [f"{day} {hour}:00" for hour in hours][::direction]
    start = pd.Timestamp(day, tz="America/Chicago").tz_convert("UTC")
    index = times(tmp_path, *cells, timezone="America/Chicago")
    assert list(index[::direction]) == list(pd.date_range(start, periods=5, freq="h"))


def test_a_value_at_a_time_that_never_was_is_refused(tmp_path):
    cells = [f"2019-03-10 0{hour}:00" for hour in range(5)]
    with pytest.raises(InputError, match=r"line 4.*never showed on clocks in America/Chicago"):
        times(tmp_path, *cells, timezone="America/Chicago")


@given(
    start=st.datetimes(pd.Timestamp("1990-01-01"), pd.Timestamp("2036-01-01")),
    spelling=st.sampled_from(["%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M", "%d %b %Y %H:%M"]),
    zone=st.sampled_from(["America/Denver", "America/Phoenix", "Europe/Berlin"]),
)
def test_two_months_of_local_time_come_back_as_utc(tmp_path_factory, start, spelling, zone):
    truth = pd.date_range(start.date(), periods=1440, freq="h", tz="UTC")
    cells = truth.tz_convert(zone).strftime(spelling)
    assert (times(tmp_path_factory.mktemp("t"), *cells, timezone=zone) == truth).all()


def test_times_in_parts(tmp_path):
    parts = ["Year", "Month", "Day", "Hour"]
    path = write_lines(tmp_path / "a.csv", ",".join(parts), "2020,2,29,0", "2020.0,2,29,24")
    stamps = read_instants(read_table(path), parts).index
    assert list(stamps) == [utc("2020-02-29"), utc("2020-03-01")]
    for row, cause in (("2019,2,29,0", "not a day of that month"), ("2019,2,1,25", "0 to 24")):
        with pytest.raises(InputError, match=f"line 2.*{cause}"):
            read_instants(read_table(write_lines(path, ",".join(parts), row)), parts)
