"""The files in `tests/cases`, each with the layout of one that people bring."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from foretell.errors import InputError, collect_notes
from foretell.settings.perturbations import Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.eia930 import read_recent_demand
from foretell.sources.demand.meters import read_series
from foretell.sources.tables.table import read_table
from foretell.sources.tables.time_columns import find_time_columns, read_stamps
from projection_builders import made_up_projection, perturb
from reader_builders import utc

CASES = Path(__file__).parents[1] / "cases"
EASTERN, CENTRAL = {"timezone": "America/New_York"}, {"timezone": "America/Chicago"}
NYISO = EASTERN | {"date_order": "month_first"}


def read(case, **settings):
    path = CASES / case if "/" in case else next((CASES / case).iterdir())
    with collect_notes() as notes:
        return read_series(path, ReadingSettings(**settings)), "\n".join(notes), path


def assert_holds(wide, expected, first_end, step="h"):
    """`expected` has each series' values in the order of time."""
    assert list(wide) == list(expected)
    length = len(next(iter(expected.values())))
    assert list(wide.index) == list(pd.date_range(utc(first_end), periods=length, freq=step))
    np.testing.assert_allclose(wide.to_numpy().T, [*map(list, expected.values())], rtol=1e-14)


def by(rows, key, value):
    return {str(name): each[value] for name, each in rows.groupby(key, sort=False)}


@pytest.mark.parametrize(
    ("case", "settings", "columns", "first_end", "step", "remark"),
    [
        ("offset-in-header", {}, ["coast"], "2050-01-01 00:00", "h", ""),
        (
            "id-column-as-series",
            {"timezone": "Europe/Dublin"},
            ["Read Value"],
            "2024-07-12 23:30",
            "30min",
            "did not use 'MPRN', 'Meter Serial Number'",
        ),
        (
            "home-hourly-in-quarters",
            {"timezone": "America/Los_Angeles"},
            ["USAGE"],
            "2023-07-01 07:15",
            "15min",
            "",
        ),
        (
            "late-date-rollover",
            {},
            ["Consumption kWh"],
            "2011-11-20 01:00",
            "h",
            "line 25: midnight",
        ),
        ("ercot-dst-suffix", CENTRAL, ["COAST", "EAST"], "2020-10-31 06:00", "h", ""),
        ("hour-25", CENTRAL, ["Load"], "2020-10-31 06:00", "h", ""),
        (
            "offsets-lacking-for-a-day",
            CENTRAL,
            ["demand"],
            "2024-02-18 06:00",
            "h",
            "24 stamps have no offset",
        ),
        ("false-utc-note", {}, ["Total CAL Demand (MWh)"], "2022-04-13 07:00", "h", ""),
        ("isone-hr-end", EASTERN, ["DA_Demand", "RT_Demand"], "2023-01-13 06:00", "h", ""),
        ("period-as-hour", {}, ["1", "2"], "2020-01-01 01:00", "h", ""),
    ],
)
def test_each_row_is_the_next_interval(case, settings, columns, first_end, step, remark):
    wide, notes, path = read(case, **settings)
    assert_holds(wide, dict(pd.read_csv(path)[columns].items()), first_end, step)
    assert remark in notes
    assert ("read as UTC" in notes) == (case in ("late-date-rollover", "period-as-hour"))


@pytest.mark.parametrize(
    ("case", "settings", "key", "value", "first_end", "remark"),
    [
        ("pjm-load-areas", {}, "load_area", "mw", "2024-07-13 05:00", ""),
        ("spreadsheet-habits/accounts.csv", {}, "Account", "kWh", "2019-07-12 13:00", ""),
        (
            "nyiso-hour-beginning",
            NYISO,
            "Name",
            "Integrated Load",
            "2024-11-02 04:00",
            "--stamps hour_beginning",
        ),
        (
            "nyiso-hour-beginning",
            NYISO | {"stamps": "hour_beginning"},
            "Name",
            "Integrated Load",
            "2024-11-02 05:00",
            "'PTID'",
        ),
    ],
)
def test_a_long_table_gives_a_series_for_each_name(case, settings, key, value, first_end, remark):
    wide, notes, path = read(case, **settings)
    assert_holds(wide, by(pd.read_csv(path), key, value), first_end)
    assert remark in notes and f"series from {key!r}" in wide.attrs["how_read"]


def test_the_filler_row_of_a_spring_day_is_dropped():
    wide, notes, path = read("24-rows-on-spring-day", **EASTERN)
    assert_holds(wide, {"RT_Demand": pd.read_csv(path)["RT_Demand"].drop(25)}, "2023-03-11 06:00")
    assert "line 27" in notes and "filler" in notes


def test_rows_between_steps_are_left_out():
    wide, notes, path = read("nyiso-pal-extra-stamps", **EASTERN)
    rows = pd.read_csv(path).loc[lambda rows: rows["Time Stamp"].str.contains("[05]:00$")]
    assert_holds(wide, by(rows, "Name", "Load"), "2017-11-22 05:00", "5min")
    assert len(wide) == 288 and "4 row(s) between the steps" in notes


def test_a_workbook_s_data_sheets_are_read_and_not_its_notes():
    wide, notes, path = read("workbook-notes-sheet", **EASTERN)
    sheets = pd.read_excel(path, ["SYSTEM", "ME"], engine="calamine")
    columns = ("DA_Demand", "RT_Demand")
    expected = {f"{title}: {c}": rows[c] for c in columns for title, rows in sheets.items()}
    assert_holds(wide, expected, "2023-01-13 06:00")
    assert "skipped 'Notes'" in notes
    wide = read("workbook-notes-sheet", sheet="me", value_column="rt demand", **EASTERN)[0]
    assert_holds(wide, {"RT_Demand": sheets["ME"]["RT_Demand"]}, "2023-01-13 06:00")


def test_hours_across_the_columns():
    wide, notes, path = read("ferc714-hours-across", **CENTRAL)
    hours = by(pd.read_csv(path), "respondent_id", [f"hour{h:02d}" for h in range(1, 25)])
    assert_holds(wide, {name: days.stack() for name, days in hours.items()}, "2019-07-13 06:00")
    assert len(wide) == 120 and "Etc/GMT+6" in notes


def test_stamps_across_the_columns():
    wide, _, path = read("times-across-columns")
    assert_holds(wide, {"sensor.grid": pd.read_csv(path).iloc[0, 3:]}, "2024-08-13 00:00")


def test_eia930_subregions():
    wide, _, path = read("eia930-subregions")
    demand = by(pd.read_csv(path, thousands=","), "Sub-Region", "Demand (MW)")
    assert_holds(wide, {f"CISO-{n}": demand[n] for n in ("PGAE", "SCE", "VEA")}, "2023-07-13 08:00")


@pytest.mark.parametrize("name", ["month", "month.zip"])
def test_the_days_of_a_folder_or_a_zip_are_joined(name):
    days = pd.concat(map(pd.read_csv, sorted((CASES / "zip-then-folder/month").iterdir())))
    wide = read(f"zip-then-folder/{name}", **NYISO)[0]
    assert_holds(wide, by(days, "Name", "Integrated Load"), "2024-11-02 04:00")


def test_a_title_past_the_limit_is_named():
    with pytest.raises(InputError, match="first 50 lines, which is the limit for titles"):
        read("spreadsheet-habits/long_title.csv")


def test_the_offset_in_a_header_holds_for_instants_such_as_weather_too():
    table = read_table(CASES / "offset-in-header/load.csv")
    assert read_stamps(table, find_time_columns(table))[0] == utc("2050-01-01")


def test_the_command_says_how_it_read_and_takes_the_user_s_columns(cli, tmp_path):
    path, out = CASES / "pjm-load-areas/hrl_load_metered.csv", tmp_path / "o.csv"
    said = " ".join(cli("clean", path, "--out", out, "--no-screen").output.split())
    assert (
        "'datetime_beginning_utc' (UTC, the start of each 60 minutes); series from 'load_area'"
        in said
    )
    refused = cli("clean", path, "--out", out, "--series-column", "zone")
    assert refused.exit_code == 2 and "values of DPL share their time" in " ".join(
        refused.output.split()
    )
    result = cli(
        *("clean", path, "--out", out, "--no-screen", "--series-column", "zone,load_area"),
        *("--time-column", "datetime_beginning_ept", "--timezone", "America/New_York"),
        *("--value-column", "MW"),
    )
    assert "America/New_York" in result.output
    first = pd.read_csv(out).set_index("series").loc["DPL: DPLCO"].iloc[0]
    assert (first["time_utc"], first["reported"]) == ("2024-07-13T05:00:00Z", 1980.3)


@pytest.fixture(scope="module")
def added():
    """Each state's hourly change under a case's `what_if.yaml`, or under one of its files."""
    base = made_up_projection()

    def change(case, file=None):
        settings = {"file": file}
        if not file:
            settings = yaml.safe_load((CASES / case / "what_if.yaml").read_text())["perturbations"][
                0
            ]
        perturbation = Perturbation(**settings | {"file": CASES / case / settings["file"]})
        return (
            perturb(base, [perturbation])["state_load_mwh"] - base["state_load_mwh"]
        ).to_pandas()

    return change


@pytest.mark.parametrize("file", ["unit_column.csv", "unit_first.csv", "units_row.csv"])
def test_a_profile_in_kwh(added, file):
    change = added("profile-units", file)
    np.testing.assert_allclose(change["TX"], 0.5)
    assert change.sum().sum() / 1e6 == pytest.approx(0.00438)


def test_a_profile_s_quarter_hours_are_summed(added):
    week_kwh = pd.read_csv(CASES / "profile-15-minute/profile.csv")["delta_kwh"].to_numpy()
    monday = added("profile-15-minute")["CO"]["2050-01-03 06:00":]
    np.testing.assert_allclose(monday[:168], week_kwh.reshape(-1, 4).sum(axis=1) / 1000)


def test_a_year_on_each_state_s_own_standard_time(added):
    written = pd.read_csv(CASES / "profile-year-in-local-time/profile.csv")
    change = added("profile-year-in-local-time")
    np.testing.assert_allclose(change["NY"], np.roll(written["NY"], 6))
    np.testing.assert_allclose(change["CA"], np.roll(written["CA"], 9))


def test_a_year_from_month_day_and_hour(added):
    watts = pd.read_csv(CASES / "pvwatts-day-as-weekday/pvwatts_hourly.csv", skiprows=3).iloc[:, -1]
    change = added("pvwatts-day-as-weekday")["AZ"]
    np.testing.assert_allclose(change, np.roll(watts, 8) * -5e6 / watts.sum(), atol=1e-6)


def test_a_stray_cell_is_no_series():
    wide, notes, path = read("stray-cell-as-series")
    assert_holds(wide, {"mw": pd.read_excel(path, engine="calamine")["mw"]}, "2021-06-14 05:00")
    assert "did not use 'unnamed column 4'" in notes


@pytest.mark.parametrize("code", ["CS", "CEN", "cpt"])
def test_fercs_odd_zone_codes(tmp_path, code):
    text = (CASES / "ferc714-odd-zone-code/demand.csv").read_text()
    (tmp_path / "a.csv").write_text(text.replace(",CS,", f",{code},"))
    wide = read(str(tmp_path / "a.csv"))[0]
    firsts = {name: (own.first_valid_index(), own.dropna().iloc[0]) for name, own in wide.items()}
    assert firsts == {
        "900": (utc("2015-01-13 09:00"), 530),
        "901": (utc("2015-01-13 06:00"), 630),
        "902": (utc("2015-01-13 07:00"), 730),
    }


def test_ruggless_stamps_get_no_advice_to_move_them():
    with collect_notes() as notes:
        demand = read_recent_demand([CASES / "false-hour-beginning-note/PJM-DOM.csv"])
    assert (demand.index[0], demand["PJM-DOM"].iloc[0], notes) == (utc("2019-03-01"), 900, [])
