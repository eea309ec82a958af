import netCDF4
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from foretell.outputs.writers import tell_csv, write_output
from foretell.outputs.written_checks import CHECK_NAMES, check_written
from foretell.settings.perturbations import Perturbation
from projection_builders import made_up_projection, perturb

FORMATS = ("csv", "parquet", "netcdf")
HOURLY = [(level, format) for level in ("ba", "state", "county") for format in FORMATS]
ONE_FILE = [each for each in HOURLY if each != ("county", "csv")]


@pytest.fixture(scope="module")
def year():
    base = made_up_projection(bas=["=A,B", "ERCO", "MISO", "PJM"], empty=["DC", 48201])
    return perturb(base, [Perturbation(example="rooftop_solar", share_of_load=-0.4)])


@pytest.fixture(scope="module")
def hours(year):
    return year.isel(time_utc=slice(16, 20))


def fault(paths, projection, level):
    verdicts = check_written(paths, projection, level)
    assert tuple(verdicts) == CHECK_NAMES[level]
    assert not any(verdict.passed for verdict in verdicts.values())
    return verdicts[CHECK_NAMES[level][0]].message


@pytest.mark.parametrize(("level", "format"), [*ONE_FILE, *(("summary", f) for f in FORMATS)])
def test_a_correct_file_passes_until_it_is_cut_short_or_lost(year, hours, tmp_path, level, format):
    projection = year if level == "summary" else hours
    (path,) = paths = write_output(projection, level, format, tmp_path)
    assert all(verdict.passed for verdict in check_written(paths, projection, level).values())
    whole = path.read_bytes()
    for size in (len(whole) - 6, len(whole) // 2, 0):
        path.write_bytes(whole[:size])
        assert path.name in fault(paths, projection, level)
    path.unlink()
    assert "is missing" in fault(paths, projection, level)
    assert "No" in fault([], projection, level)


@pytest.mark.parametrize(("level", "format"), ONE_FILE)
def test_a_file_of_other_hours_or_loads_fails(year, hours, tmp_path, level, format):
    def written(projection):
        return fault(write_output(projection, level, format, tmp_path), hours, level)

    late = hours.assign_coords(time_utc=hours["time_utc"] + np.timedelta64(1, "h"))
    assert "time stamps" in written(late)
    assert "hours" in written(hours.isel(time_utc=slice(3)))
    assert "is wrong" in written(hours.roll(time_utc=1))


@pytest.mark.parametrize("level", ["ba", "state"])
@pytest.mark.parametrize("format", FORMATS)
def test_swapped_regions_fail_though_their_sum_is_right(hours, tmp_path, level, format):
    swapped = hours.copy(deep=True)
    load = swapped[f"{level}_load_mwh"].values
    load[:, [1, 2]] = load[:, [2, 1]]
    message = fault(write_output(swapped, level, format, tmp_path), hours, level)
    assert ", ".join(hours.indexes[level][1:3]) in message


def test_one_wrong_value_or_code_fails(hours, tmp_path):
    (path,) = write_output(hours, "county", "netcdf", tmp_path)
    with netCDF4.Dataset(path, "a") as file:
        file["county_load_mwh"][-1, 2] *= 1.000002
    assert "56045" in fault([path], hours, "county")
    (path,) = write_output(hours, "state", "parquet", tmp_path)
    table = pq.read_table(path)
    codes = pa.array(np.roll(table["State_FIPS"], 1))
    pq.write_table(table.set_column(1, "State_FIPS", codes), path)
    assert "mixed" in fault([path], hours, "state")
    pq.write_table(table[:-4], path)
    assert "lacks WY" in fault([path], hours, "state")


def test_a_writer_that_misrounds_is_caught(hours, tmp_path, monkeypatch):
    two_decimals = tell_csv._two_decimals
    monkeypatch.setattr(
        tell_csv, "_two_decimals", lambda load, end: two_decimals(load - 0.005, end)
    )
    assert "is wrong" in fault(write_output(hours, "state", "csv", tmp_path), hours, "state")


def test_a_wrong_summary_fails(year, tmp_path):
    (path,) = write_output(year, "summary", "csv", tmp_path)
    table = pd.read_csv(path)
    table.loc[0, "Scaled_TELL_Load_TWh"] += 2e-5
    table.to_csv(path, index=False)
    assert "Scaled_TELL_Load_TWh is wrong for AL" in fault([path], year, "summary")


def test_a_true_copy_of_a_faulty_projection_fails(hours, tmp_path):
    faulty = hours.assign(ba_load_mwh=hours["ba_load_mwh"] * 1.001)
    assert "differ" in fault(write_output(faulty, "ba", "parquet", tmp_path), faulty, "ba")


@pytest.mark.slow
def test_county_files_are_each_checked(hours, tmp_path):
    paths = write_output(hours, "county", "csv", tmp_path)
    assert check_written(paths[::-1], hours, "county", jobs=2)["counties_sum_to_states"].passed
    paths[0].write_bytes(paths[1].read_bytes())
    paths[2].write_bytes(paths[2].read_bytes()[:-9])
    paths[3].unlink()
    verdict = check_written(paths[:-1], hours, "county")["counties_sum_to_states"]
    assert not verdict.passed and verdict.figures == {"faulty_files": 4}
    assert "Autauga" in verdict.message
