import numpy as np
import pandas as pd
import pytest

from foretell.errors import InputError, collect_notes
from foretell.hours import year_hours
from foretell.projection.profile_hours import profile_on_hours
from foretell.settings.perturbations import Perturbation
from foretell.sources.demand.profiles import read_profile
from reader_builders import write_lines


@pytest.mark.parametrize(
    ("column", "first_mwh"),
    [("hour_beginning", 0), ("Hour starts", 0), ("hour_ending", 1), ("Hour ends", 1)],
)
def test_the_hour_column_s_name_says_which_end_it_marks(tmp_path, column, first_mwh):
    rows = (f"{hour},{hour}" for hour in range(24))
    path = write_lines(tmp_path / "day.csv", f"{column},delta_mwh", *rows)
    assert read_profile(path, Perturbation(file=path)).mwh.iloc[0, 0] == first_mwh


YEAR = pd.date_range("2001", periods=8760, freq="h")
QUARTERS = pd.date_range("2001", periods=35040, freq="15min")
HOURS = year_hours(2050)
SHAPE = np.random.default_rng(0).integers(1, 999, 8760).astype(float)


@pytest.fixture
def laid(tmp_path):
    """A profile's MWh in the hours of 2050, for Texas on Central and Nevada on Pacific time."""

    def lay(table, **settings):
        path = tmp_path / "profile.csv"
        pd.DataFrame(table).to_csv(path, index=False)
        profile = read_profile(path, Perturbation(file=path, **settings))
        regions = list(profile.mwh.columns) if profile.level else ["TX", "NV"]
        zones = [{"TX": "America/Chicago", "NV": "America/Los_Angeles"}[r] for r in regions]
        return profile_on_hours(profile, regions, zones, HOURS, 2050)

    return lay


def prevailing_year():
    return pd.date_range("2019-01-01 01:00", periods=8760, freq="h", tz="America/Denver")


@pytest.mark.parametrize(
    "times",
    [
        lambda: {"Month": YEAR.strftime("%b"), "Day": YEAR.day, "Hour": YEAR.hour + 1},
        lambda: {"day_of_year": YEAR.day_of_year, "HE": YEAR.hour + 1},
        lambda: {
            "Date/Time": YEAR.strftime(" %m/%d  ") + [f"{h + 1:02d}:00:00" for h in YEAR.hour]
        },
        lambda: {"Start": YEAR.strftime("%b %d, %I:%M %p")},
        lambda: {"Date": YEAR.strftime("%d-%b"), "Hour beginning": YEAR.hour},
        lambda: {"time": YEAR + pd.Timedelta("1h")},
        lambda: {"time": prevailing_year().tz_localize(None)},
        lambda: {"Time_Index": range(1, 8761)},
    ],
)
def test_a_year_on_each_region_s_clock(laid, times):
    mwh = laid(times() | {"TX": SHAPE, "NV load (MW)": SHAPE}, timezone="local")
    np.testing.assert_array_equal(mwh.T, [np.roll(SHAPE, 7), np.roll(SHAPE, 9)])


def test_a_year_without_its_number_keeps_standard_time(laid):
    table = {"month": YEAR.month, "day": YEAR.day, "hour": YEAR.hour + 1, "TX": SHAPE}
    np.testing.assert_array_equal(laid(table, timezone="America/Chicago")[:, 0], np.roll(SHAPE, 7))


@pytest.mark.parametrize(("column", "mwh"), [("added kWh", 4e-3), ("added kW", 1e-3), ("MWh/h", 1)])
@pytest.mark.parametrize(
    "times",
    [
        {"time_utc": QUARTERS[1:97]},
        {"Start": QUARTERS[:96].strftime("%H:%M")},
        {"period": range(1, 97)},
        {"hour": np.arange(1, 97) / 4},
        {"hour_beginning": QUARTERS[:96].hour, "minute": QUARTERS[:96].minute},
    ],
)
def test_a_day_in_quarters_is_summed_if_energy_and_averaged_if_power(laid, times, column, mwh):
    laid_mwh = laid(times | {"state": "TX", column: np.repeat(SHAPE[:24], 4)})
    np.testing.assert_allclose(laid_mwh[1:25, 0], SHAPE[:24] * mwh)


def test_a_year_of_quarters_from_midnight_loses_none(laid):
    assert laid({"time_utc": QUARTERS, "TX": np.repeat(SHAPE, 4)}, unit="MW").sum() == SHAPE.sum()


def test_an_hour_that_lacks_a_quarter_is_refused(laid):
    with pytest.raises(InputError, match="no value of TX for the hour ending 02:00"):
        laid(
            {"time": QUARTERS[1:97].delete(5).strftime("%H:%M"), "TX (MW)": 1}, stamps="hour_ending"
        )


def test_hours_across_the_columns(laid):
    table = {"Where": ["Texas", "Nevada"], "unit": "GWh"} | {
        f"HE{h}": [h, 2 * h] for h in range(1, 25)
    }
    np.testing.assert_array_equal(laid(table)[1:25], np.outer(range(1, 25), [1e3, 2e3]))


def test_the_user_names_the_columns(laid):
    table = {"n": [*range(1, 25)] * 2, "state": "NV", "to": "TX", "heat_kw": 100, "fans_kw": 20}
    table |= {"homes": np.repeat([1000, 500], 24)}
    with pytest.raises(InputError, match="Name the one to use in `value_column`"):
        laid(table, time_column="n")
    names = {
        "series_column": "to",
        "value_column": ["heat_kw", "fans_kw"],
        "weight_column": "homes",
    }
    with collect_notes() as notes:
        np.testing.assert_allclose(laid(table, time_column="n", **names), 180)
    assert "regions from 'to'; values from 'heat_kw', 'fans_kw' (kW)" in notes[-1]


def test_a_sheet_for_each_region_or_the_one_that_is_named(tmp_path):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Made up"]}).to_excel(book, sheet_name="Notes", index=False)
        for title, mwh in (("TX", 1), ("NV", 2)):
            day = pd.DataFrame({"hour": range(1, 25), "delta_mwh": mwh})
            day.to_excel(book, sheet_name=title, index=False)
    assert read_profile(path, Perturbation(file=path)).mwh.sum().to_dict() == {"TX": 24, "NV": 48}
    assert read_profile(path, Perturbation(file=path, sheet="NV")).mwh.sum().tolist() == [48]


def test_a_long_table_by_subregion(tmp_path):
    rows = (f"PJM-DOM,{hour},5" for hour in range(1, 25))
    path = write_lines(tmp_path / "a.csv", "subregion,hour,delta_mwh", *rows)
    profile = read_profile(path, Perturbation(file=path))
    assert (profile.level, profile.mwh.sum().to_dict()) == ("subregion", {"PJM-DOM": 120})
