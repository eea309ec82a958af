"""`foretell clean`, as a user runs it."""

import numpy as np
import pandas as pd
import pytest

from cleaning_builders import loads
from foretell.cleaning import restore


@pytest.fixture
def meters(tmp_path):
    wide = loads(20, ["north", "=cmd()"])
    wide.iloc[100:106, 0], wide.iloc[300, 0] = np.nan, 0
    wide.to_csv(tmp_path / "meters.csv")
    return tmp_path / "meters.csv", wide


def test_parquet_holds_the_trail_back_to_the_original(cli, meters, tmp_path):
    path, wide = meters
    result = cli("clean", path, "--out", tmp_path / "o.parquet", "--plot", tmp_path / "o.png")
    assert result.exit_code == 0, result.output
    assert "2 series, 960 values, 7 flagged" in result.output
    cleaned = pd.read_parquet(tmp_path / "o.parquet")
    assert cleaned["cleaned"].gt(0).all()
    pd.testing.assert_frame_equal(restore(cleaned), wide, check_exact=True, check_freq=False)
    assert (tmp_path / "o.png").read_bytes().startswith(b"\x89PNG")


def test_csv_keeps_every_digit_and_defuses_formulas(cli, meters, tmp_path):
    path, wide = meters
    cli("clean", path, "--out", tmp_path / "o.csv", "--no-screen", "--method", "copy-paste")
    cleaned = pd.read_csv(tmp_path / "o.csv", engine="pyarrow")
    assert list(cleaned) == ["series", "time_utc", "reported", "cleaned", "flag", "method"]
    assert cleaned["series"].unique().tolist() == ["north", "'=cmd()"]
    assert '"2018-03-05T01:00:00Z"' in (tmp_path / "o.csv").read_text()
    np.testing.assert_array_equal(cleaned["reported"], wide.to_numpy().T.ravel())
    assert cleaned["method"].value_counts().to_dict() == {"copy_paste (energy estimated)": 6}


def test_local_readings_in_a_european_file(cli, tmp_path):
    rows = ["01.02.2019 00:00;10,5", "01.02.2019 00:15;11,5", "01.02.2019 00:45;14,5"]
    (tmp_path / "m.csv").write_text("\n".join(["time;Zähler", *rows]), encoding="cp1252")
    result = cli(
        *("clean", tmp_path / "m.csv", "--out", tmp_path / "o.parquet", "--cumulative"),
        *("--timezone", "europe/berlin", "--date-order", "day_first", "--decimal", ","),
        *("--encoding", "cp1252", "--stamps", "hour_beginning"),
    )
    assert result.exit_code == 0, result.output
    cleaned = pd.read_parquet(tmp_path / "o.parquet")
    assert cleaned["cleaned"].tolist() == [10.5, 11.5, 13, 14.5]
    assert cleaned.loc[0, "series"] == "Zähler"
    assert cleaned.loc[0, "time_utc"] == pd.Timestamp("2019-01-31 23:15", tz="UTC")


@pytest.mark.parametrize(("column", "value"), [("adjusted", 1000), ("reported", 999_999)])
def test_the_demand_column_of_eia930_can_be_chosen(cli, tmp_path, column, value):
    header = "Balancing Authority,UTC Time at End of Hour,Demand (MW),Demand (MW) (Adjusted)"
    rows = ["ERCO,2019-01-01 01:00,999999,1000", "ERCO,2019-01-01 02:00,1010,1010"]
    (tmp_path / "eia.csv").write_text("\n".join([header, *rows]))
    cli("clean", tmp_path / "eia.csv", "--out", tmp_path / "o.csv", "--demand-column", column)
    assert pd.read_csv(tmp_path / "o.csv")["reported"][0] == value


def test_a_settings_file_gives_what_no_option_does(cli, meters, tmp_path):
    (tmp_path / "s.yaml").write_text("cleaning: {method: lopes, longest_fill_hours: 2}")
    options = ("--config", tmp_path / "s.yaml", "--method", "linear")
    cli("clean", meters[0], "--out", tmp_path / "o.csv", *options)
    methods = set(pd.read_csv(tmp_path / "o.csv")["method"].dropna())
    assert methods == {"linear", "unfillable: longer than 2 hours"}


def test_readings_cleaned_as_load_get_the_advice_to_say_what_they_are(cli, meters, tmp_path):
    path, wide = meters
    wide.assign(north=wide["north"].cumsum()).to_csv(tmp_path / "register.csv")
    output = cli("clean", tmp_path / "register.csv", "--out", tmp_path / "o.csv").output
    assert "of north look like" in output and "--cumulative" in output
    assert "--screening faults" not in output
    assert "--cumulative" not in cli("clean", path, "--out", tmp_path / "o.csv").output


@pytest.mark.parametrize(("zone", "status"), [("europe/berlin", 0), ("Berlin", 2)])
def test_the_customers_zone_is_read_as_any_other_zone_is(cli, meters, tmp_path, zone, status):
    (tmp_path / "s.yaml").write_text(f"cleaning: {{timezone: {zone}}}")
    result = cli("clean", meters[0], "--out", tmp_path / "o.csv", "--config", tmp_path / "s.yaml")
    assert result.exit_code == status
    assert ("Did you mean Europe/Berlin?" in result.output) == bool(status)


@pytest.mark.parametrize(
    ("out", "options", "cause"),
    [
        ("o.xlsx", [], "must end in .csv or .parquet"),
        ("meters.csv", [], "overwrite its own input"),
        ("o.csv", ["--method", "magic"], "--method: should be 'kriging'"),
        ("o.csv", ["--timezone", "Chicago"], "Did you mean America/Chicago?"),
        ("o.csv", ["--no-screen", "--screening", "lopes"], "not both"),
        ("o.csv", ["--plot", "o.gif"], "must end in .png"),
    ],
)
def test_bad_usage_gets_a_message_and_writes_nothing(cli, meters, tmp_path, out, options, cause):
    result = cli("clean", meters[0], "--out", tmp_path / out, *options)
    assert result.exit_code == 2
    assert cause in result.output
    assert [path.name for path in tmp_path.iterdir()] == ["meters.csv"]
