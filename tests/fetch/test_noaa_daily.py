"""NOAA's county days, from a stand-in for its server that holds made-up files."""

from datetime import UTC, datetime

import pandas as pd

from foretell.settings.loading import load_settings
from foretell.weather.year_choice import record_years
from weather_builders import county_days

MONTH = (
    "/noaa-nclimgrid-daily-pds.s3.amazonaws.com/EpiNOAA/v1-0-0/parquet/cty/"
    "YEAR={0.year}/STATUS=scaled/{0.year}{0.month:02d}.parquet"
)


def publish(server, first, last):
    for month in pd.period_range(first, last, freq="M"):
        days = pd.date_range(month.start_time, month.end_time)
        server.files[MONTH.format(month)] = county_days(["RI"], days).to_parquet()


def test_the_months_since_the_record_extend_it_and_the_latest_may_be_absent(server, cli):
    this_month = pd.Period(datetime.now(UTC).date(), "M")
    publish(server, "2023-01", this_month - 2)
    result = cli("fetch", "noaa-daily")
    assert result.exit_code == 0 and f"county days of {this_month - 1}" in result.output
    assert record_years(load_settings()) == tuple(range(1980, (this_month - 1).year))
    server.requests.clear()
    assert cli("fetch", "noaa-daily").exit_code == 0
    assert [each.path for each in server.requests] == [MONTH.format(this_month - 1)]


def test_an_old_month_that_is_absent_or_no_table_is_an_error(server, cli, tmp_path):
    publish(server, "2024-01", "2024-11")
    result = cli("fetch", "noaa-daily", "--year", 2024)
    assert result.exit_code == 1 and "202412.parquet" in result.stderr
    server.files[MONTH.format(pd.Period("2024-12"))] = b"<Error>AccessDenied</Error>"
    assert "not the kind of file" in cli("fetch", "noaa-daily", "--year", 2024).stderr
    assert not (tmp_path / "foretell.yaml").exists()
