import gzip
import zipfile

import pandas as pd
import pytest

from foretell.errors import InputError
from foretell.sources import limits
from foretell.sources.demand.eia930 import read_demand
from foretell.sources.demand.meters import read_series
from foretell.sources.tables.table import read_table
from reader_builders import hourly_lines, write_lines

pytestmark = pytest.mark.filterwarnings("ignore::foretell.errors.DataNote")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match=r"a\.csv.*over the limit of 2\.0 GiB"):
        read_table(tmp_path / "a.csv")


def test_what_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"a,b\n" * 2**19))
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet1.xml", " " * 2**21)
    pd.DataFrame({"a": 0, "b": 0}, index=range(2**17)).to_parquet(tmp_path / "a.parquet")
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match=r"unpacks to more than the limit of 1\.0 MiB"):
            read_table(path)


def test_a_huge_api_reply_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_JSON_BYTES", 2**20)
    with pytest.raises(InputError, match=r"limit of 1\.0 MiB"):
        read_demand([write_lines(tmp_path / "a.json", "{" + " " * 2**20 + "}")])


def test_too_many_columns_are_refused(tmp_path):
    header = ",".join(f"c{n}" for n in range(limits.MAX_COLUMNS + 1))
    with pytest.raises(InputError, match="limit of 20,000 columns"):
        read_table(write_lines(tmp_path / "a.csv", header))


@pytest.mark.parametrize(("year", "hours"), [(2109, 48), (1919, 48), (9019, 48), (2021, 500)])
def test_one_mistyped_year_is_named_with_its_line(tmp_path, year, hours):
    rows = hourly_lines("2019-01-01", range(hours))
    rows[30] = rows[30].replace("2019", str(year))
    with pytest.raises(InputError, match=rf"line 32.*{year}-01-02 06:00.*Is the year mistyped"):
        read_series(write_lines(tmp_path / "a.csv", "time,load", *rows))


def test_a_whole_file_of_a_mistyped_year_is_named(tmp_path):
    for name, year in (("ERCO", 2019), ("MISO", 2019), ("PJM", 2109)):
        write_lines(tmp_path / f"{name}.csv", "time,load", *hourly_lines(str(year), [1, 2]))
    with pytest.raises(InputError, match=r"PJM\.csv: 2109-01-01"):
        read_demand([tmp_path])


def test_years_with_a_gap_between_them_pass_but_not_too_long_a_span():
    years = pd.date_range("2010", periods=30, freq="D").append(pd.date_range("2016", "2017"))
    limits.check_time_span(years, "two periods")
    with pytest.raises(InputError, match=r"old: .*limit of 50 years"):
        limits.check_time_span(pd.date_range("1950", "2019", freq="MS"), "old")


def test_a_fine_step_over_a_long_time_is_refused_before_it_is_allocated(tmp_path):
    rows = [r for year in ("2012", "2019") for r in hourly_lines(year, range(60), "s")]
    with pytest.raises(InputError, match="over the limit of 100,000,000 values"):
        read_series(write_lines(tmp_path / "a.csv", "time,load", *rows))
