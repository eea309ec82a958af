import errno
import itertools

import netCDF4
import numpy as np
import pandas as pd
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

from foretell import regions
from foretell.errors import InputError
from foretell.outputs.writers import estimated_bytes, tables, tell_csv, write_output
from foretell.projection.levels import ba_interval, hourly_load
from projection_builders import made_up_projection, made_up_ratios

FORMATS = ("csv", "parquet", "netcdf")


@pytest.fixture(scope="module")
def year():
    return made_up_projection(
        empty=["DC", 48201], stand_ins=["replayed weather"], interval_ratios=made_up_ratios()
    )


@pytest.fixture(scope="module")
def day(year):
    return year.isel(time_utc=slice(24))


def test_summary_csv_has_tells_columns(year, tmp_path):
    (path,) = write_output(year.assign_attrs(weather_year=2049), "summary", "csv", tmp_path)
    assert path == tmp_path / "TELL_State_Summary_Data_2049_Scaled_2050.csv"
    lines = path.read_text().splitlines()
    assert lines[0] == (
        "Year,State_Name,State_FIPS,Scaling_Factor,GCAM_USA_Load_TWh,Raw_TELL_Load_TWh,"
        "Scaled_TELL_Load_TWh,State_Scaling_Factor"
    )
    target = year["target_twh"].sel(state="DC").item()
    assert lines[8] == f"2050,District of Columbia,11000,-9999,{target:.5f},-9999,-9999,-9999"
    table = pd.read_csv(path, na_values=-9999).dropna()
    assert len(table) == 48
    np.testing.assert_allclose(table["Scaled_TELL_Load_TWh"], table["GCAM_USA_Load_TWh"], atol=1e-5)


@pytest.mark.parametrize(
    ("level", "word", "first"), [("ba", "BA", "CISO,2775,"), ("state", "State", "Alabama,1000,")]
)
def test_hourly_csv_holds_the_projection(year, tmp_path, level, word, first):
    (path,) = write_output(year, level, "csv", tmp_path, jobs=2)
    assert path.read_text().splitlines()[1].startswith(f"{first}2050-01-01 00:00:00,")
    table = pd.read_csv(path, na_values=-9999)
    loads = [f"Raw_TELL_{word}_Load_MWh", f"Scaled_TELL_{word}_Load_MWh"]
    assert list(table.columns[2:]) == ["Time_UTC", *loads]
    assert table["Time_UTC"].iloc[-1] == "2050-12-31 23:00:00"
    for column, scaled in zip(loads, (False, True), strict=True):
        expected = hourly_load(year, level, scaled=scaled).values.T.ravel()
        np.testing.assert_allclose(table[column], expected, rtol=0, atol=0.00501)


@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(*[st.integers(-(10**14), 10**14) | st.integers(-1100, 1100)] * 2), min_size=1
    )
)
@example([(-999_999, 1_000_000), (0, -1), (99_999, -100_000)])
def test_csv_formats_numbers_as_python_does(cents):
    raw, scaled = np.array(cents).T / 100
    hours = pd.date_range("2050", periods=len(cents), freq="h")
    table = tables.HourlyTable("ba", pd.DataFrame({"code": ["A"]}), hours, [], None)
    text = bytes(tell_csv._LineFormatter(table).lines(b"A,", raw, scaled)).decode()
    rows = zip(hours, raw, scaled, strict=True)
    assert text == "".join(f"A,{hour},{one:.2f},{other:.2f}\n" for hour, one, other in rows)


def test_county_csv_files_have_tells_names(day, tmp_path):
    folder = tmp_path / "County_Level_Data/2050"
    folder.mkdir(parents=True)
    (folder / "stale.csv").touch()
    paths = write_output(day, "county", "csv", tmp_path, jobs=2)
    assert sorted(folder.iterdir()) == sorted(paths)
    assert len(set(paths)) == 3108
    table = pd.read_csv(folder / "TELL_Iowa_O'Brien_County_Hourly_Load_Data_2050_Scaled_2050.csv")
    assert list(table.iloc[0, :4]) == ["O'Brien County", 19141, "Iowa", 19000]
    expected = hourly_load(day, "county", 19141).values[:, 0]
    np.testing.assert_allclose(table["Scaled_TELL_County_Load_MWh"], expected, atol=0.00501)
    empty = folder / "TELL_Texas_Harris_County_Hourly_Load_Data_2050_Scaled_2050.csv"
    assert empty.read_text().endswith("Texas,48000,2050-01-01 23:00:00,-9999,-9999\n")


def test_ba_parquet_has_the_interval_and_names_its_stand_ins(year, tmp_path):
    (path,) = write_output(year, "ba", "parquet", tmp_path)
    assert pq.read_schema(path).metadata[b"stand_ins"] == b"replayed weather"
    table = pd.read_parquet(path)
    assert list(table["BA_Code"].unique()) == list(year["ba"].values)
    assert table["Time_UTC"].iloc[8760] == pd.Timestamp("2050-01-01", tz="UTC")
    expected = year["ba_load_mwh"].values.T.ravel()
    np.testing.assert_allclose(table["Scaled_TELL_BA_Load_MWh"], expected, rtol=1e-7)
    for side, bound in zip(("Lower", "Upper"), ba_interval(year), strict=True):
        written = table[f"Scaled_TELL_BA_Load_{side}_MWh"]
        np.testing.assert_allclose(written, bound.T.ravel(), rtol=1.3e-4)


def test_one_county_is_read_from_one_row_group(day, tmp_path):
    (path,) = write_output(day, "county", "parquet", tmp_path)
    (fragment,) = ds.dataset(path).get_fragments()
    assert len(fragment.split_by_row_group(ds.field("County_FIPS") == 53033)) == 1
    king = pd.read_parquet(path, filters=[("County_FIPS", "==", 53033)])
    assert set(king["County_Name"]) == {"King County"}
    expected = hourly_load(day, "county", 53033).values[:, 0]
    np.testing.assert_allclose(king["Scaled_TELL_County_Load_MWh"], expected, rtol=1e-7)
    assert pq.read_table(path)["Raw_TELL_County_Load_MWh"].null_count == 2 * 24


@pytest.mark.parametrize("level", ["ba", "state", "county"])
def test_netcdf_holds_the_projection_with_cf_metadata(day, tmp_path, level):
    (path,) = write_output(day, level, "netcdf", tmp_path)
    expected = hourly_load(day, level)
    with xr.open_dataset(path) as written:
        np.testing.assert_allclose(written[f"{level}_load_mwh"].T, expected, rtol=1e-7)
        np.testing.assert_array_equal(written["time_utc"], expected["time_utc"])
        codes = written["county" if level == "county" else f"{level}_code"]
        assert list(codes.values) == list(expected[level].values)
        assert written["time_utc_bounds"].values[0, 0] == np.datetime64("2049-12-31T23:00")
        assert ("ba_load_upper_mwh" in written) == (level == "ba")
    with netCDF4.Dataset(path) as file:
        assert (file.Conventions, file.stand_ins) == ("CF-1.11", "replayed weather")
        load = file[f"{level}_load_mwh"]
        assert (load.units, load.cell_methods) == ("MW h", "time_utc: sum")


def test_the_summary_is_the_same_in_every_format(year, tmp_path):
    csv, parquet, netcdf = (write_output(year, "summary", f, tmp_path)[0] for f in FORMATS)
    table = pd.read_parquet(parquet)
    pd.testing.assert_frame_equal(
        pd.read_csv(csv, na_values=-9999), table, check_dtype=False, atol=1e-5
    )
    with xr.open_dataset(netcdf) as written:
        np.testing.assert_array_equal(written["load_twh"], table["Scaled_TELL_Load_TWh"])


@pytest.mark.parametrize(
    ("level", "format"), list(itertools.product(["summary", "state"], FORMATS))
)
def test_the_same_input_gives_the_same_bytes(day, tmp_path, level, format):
    one, other = (write_output(day, level, format, tmp_path / str(n), jobs=n)[0] for n in (1, 2))
    assert one.read_bytes() == other.read_bytes()


def test_a_ba_outside_the_table_keeps_its_name_as_text(tmp_path):
    day = made_up_projection(bas=["=SUM(A1,B1)", "PJM"]).isel(time_utc=slice(24))
    csv, parquet, netcdf = (write_output(day, "ba", f, tmp_path)[0] for f in FORMATS)
    assert csv.read_text().splitlines()[1].startswith('"\'=SUM(A1,B1)",-9999,')
    assert pd.read_parquet(parquet)["BA_Number"].isna().sum() == 24
    with xr.open_dataset(netcdf) as written:
        np.testing.assert_array_equal(written["ba_number"], [np.nan, 14725])


def test_a_full_disk_leaves_the_earlier_county_files(day, tmp_path, monkeypatch):
    earlier = tmp_path / "County_Level_Data/2050/earlier.csv"
    earlier.parent.mkdir(parents=True)
    earlier.touch()

    def disk_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tell_csv._LineFormatter, "lines", disk_full)
    with pytest.raises(OSError, match=r"No space left.*County_Level_Data"):
        write_output(day, "county", "csv", tmp_path, jobs=2)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [earlier]


@pytest.mark.parametrize("room_bytes", [0, 20_000])
def test_netcdf_gives_the_true_cause_of_a_failed_write(year, tmp_path, room_bytes):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, limits[1]))
    try:
        with pytest.raises(OSError) as caught:
            write_output(year, "state", "netcdf", tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.errno == errno.EFBIG
    assert caught.value.filename.endswith("Scaled_2050.nc")
    assert not list(tmp_path.iterdir())


def test_sizes_are_estimated_from_above(tmp_path):
    bas = regions.modelled_bas()
    full = made_up_projection(bas=bas, interval_ratios=made_up_ratios(bas))
    for level, format in itertools.product(["ba", "state"], FORMATS):
        size = write_output(full, level, format, tmp_path)[0].stat().st_size
        assert 0.7 < size / estimated_bytes(level, format) <= 1


def test_an_unknown_format_is_refused(day, tmp_path):
    with pytest.raises(InputError, match="csv, parquet, netcdf"):
        write_output(day, "state", "xlsx", tmp_path)
