import tracemalloc

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr

from foretell import regions
from foretell.errors import DataNote, InputError
from foretell.sources.weather.wrf import open_wrf
from foretell.weather import grid, read_historical_weather
from foretell.weather.finding import find_weather
from foretell.weather.reading import read_weather_year
from foretell.weather.reduction import county_means, grid_shares
from weather_builders import DENVER, EL_PASO_CO, colorado_grid, people, write_wrf

WEIGHTS = people(PSCO={DENVER: 1}, WACM={EL_PASO_CO: 1})
LATITUDE, LONGITUDE = colorado_grid()
COUNTIES = regions.counties().index


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    cache = tmp_path_factory.mktemp("cache")
    return lambda *paths: read_historical_weather(paths, lambda year: WEIGHTS, cache)


def test_a_linear_field_gives_its_value_at_each_countys_centre(tmp_path, read):
    by_hour = np.arange(3)[:, None, None]
    weather = read(write_wrf(tmp_path / "wrf.nc", T2=330 - LATITUDE + by_hour))
    centres = np.array([39.76, 38.83])
    np.testing.assert_allclose(weather["T2"], 330 - centres + by_hour[:, 0], atol=0.02)
    np.testing.assert_allclose(weather["WSPD"], 5, rtol=1e-5)


def test_wind_components_are_averaged_over_the_county_first(tmp_path, read):
    stripes = np.where(np.arange(LATITUDE.shape[1]) % 2, 5, -5)
    weather = read(write_wrf(tmp_path / "wrf.nc", U10=stripes, V10=0))
    assert weather["WSPD"].sel(ba="WACM").max() < 1


def test_a_week_across_new_year_serves_both_years_with_their_own_people(tmp_path):
    folder = tmp_path / "rcp85hotter"
    write_wrf(folder / "wrfout_d01_2049-12-31_22:00:00", "2049-12-31 22:00", 4, T2=330 - LATITUDE)
    weights = {2049: people(PSCO={DENVER: 1}), 2050: people(PSCO={EL_PASO_CO: 1})}
    for year, latitude in [(2049, 39.76), (2050, 38.83)]:
        files = find_weather([tmp_path], ["rcp85hotter"], year)
        weather = read_weather_year(files, year, weights.get, tmp_path / ".cache")
        assert list(weather.indexes["time_utc"].year) == [year, year]
        np.testing.assert_allclose(weather["T2"], 330 - latitude, atol=0.02)


def test_declared_units_are_converted_and_others_refused(tmp_path, read):
    path = write_wrf(tmp_path / "wrf.nc", T2=10, Q2=8, units={"T2": "degC", "Q2": "g kg-1"})
    np.testing.assert_allclose(read(path)["T2"], 283.15, rtol=1e-6)
    np.testing.assert_allclose(read(path)["Q2"], 0.008, rtol=1e-6)
    with pytest.raises(InputError, match=r"wrf\.nc, 2050-01-01 00:00: T2 of 10 K"):
        read(write_wrf(path, T2=10))


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda wrf: wrf.assign(XLAT=wrf["XLAT"][0], XLONG=wrf["XLONG"][0] + 360),
        lambda wrf: wrf.isel(south_north=slice(None, None, -1)),
        lambda wrf: wrf.assign(T2=wrf["T2"].transpose("west_east", "Time", "south_north")),
        lambda wrf: wrf.drop_vars("Times").assign(Time=pd.date_range("2050", periods=3, freq="h")),
        lambda wrf: wrf.isel(Time=0),
    ],
)
def test_a_file_that_another_tool_rewrote_gives_the_same(tmp_path, read, rewrite):
    path = write_wrf(tmp_path / "wrf.nc", T2=330 - LATITUDE)
    rewrite(xr.load_dataset(path).drop_encoding()).to_netcdf(tmp_path / "again.nc")
    again = read(tmp_path / "again.nc")
    xr.testing.assert_allclose(again, read(path).sel(time_utc=again["time_utc"]))


def test_cells_that_were_never_written_are_missing(tmp_path, read):
    path = write_wrf(tmp_path / "wrf.nc", T2=np.where(LATITUDE > 39.5, 9.96921e36, 290))
    with pytest.warns(DataNote, match="missing for PSCO"):
        np.testing.assert_allclose(read(path)["T2"][0], [np.nan, 290], rtol=1e-6)


def test_a_ba_that_the_grid_half_covers_gets_no_weather(tmp_path, read):
    path = write_wrf(tmp_path / "wrf.nc", grid=colorado_grid(south=38.9))
    with pytest.warns(DataNote, match="missing for WACM"):
        np.testing.assert_allclose(read(path)["T2"][0], [290, np.nan], rtol=1e-6)


def test_three_hourly_output_leaves_gaps_and_half_hourly_is_refused(tmp_path, read):
    weather = read(write_wrf(tmp_path / "wrf.nc", "2050-01-01 00:00:20", step="3h"))
    assert weather["T2"].shape == (7, 2)
    assert weather["T2"].count() == 6
    with pytest.raises(InputError, match="00:30:00 is not on the hour"):
        read(write_wrf(tmp_path / "wrf.nc", step="30min"))


def test_a_file_cut_short_is_refused(tmp_path, read):
    path = write_wrf(tmp_path / "wrf.nc")
    classic = tmp_path / "classic.nc"
    xr.load_dataset(path).to_netcdf(classic, format="NETCDF3_64BIT", unlimited_dims=["Time"])
    for file in (path, classic):
        file.write_bytes(file.read_bytes()[:-3000])
        with pytest.raises(InputError, match=file.name):
            read(file)


def test_weights_are_cached_by_grid_and_format_version(tmp_path, monkeypatch):
    overlays, overlay = [], grid._overlay
    monkeypatch.setattr(grid, "_overlay", lambda *cells: overlays.append(1) or overlay(*cells))

    def overlays_after(latitude=LATITUDE):
        shares = grid.area_shares(latitude, LONGITUDE, tmp_path)
        assert shares.sum(axis=1)[COUNTIES.get_loc(DENVER)] == pytest.approx(1)
        return len(overlays)

    assert [overlays_after(), overlays_after()] == [1, 1]
    (cached,) = tmp_path.iterdir()
    assert pq.read_schema(cached).metadata[b"format_version"] == b"1"
    content = cached.read_bytes()
    cached.write_bytes(content[:-50])
    assert overlays_after() == 2
    assert cached.read_bytes() == content
    monkeypatch.setattr(grid, "FORMAT_VERSION", 2)
    assert [overlays_after(), overlays_after(LATITUDE + 0.01)] == [3, 4]


def test_memory_does_not_grow_with_the_number_of_files(tmp_path, read):
    days = pd.date_range("2050-01-01", periods=8)
    files = [write_wrf(tmp_path / f"{day:%j}.nc", day, 24) for day in days]
    read(files[0])

    def peak_bytes(count):
        tracemalloc.start()
        try:
            read(*files[:count])
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(8) < 1.15 * peak_bytes(2)


@pytest.mark.slow
def test_our_weights_agree_with_im3s(shared):
    """Those that differ lie on a coast or a Great Lake, where IM3 counts the water too."""
    with open_wrf(shared / "data/wrf/grid.nc") as wrf:
        latitude, shares = wrf.coordinates()[0].ravel(), grid_shares(wrf, None)
    im3 = pd.read_parquet(shared / "reference/im3_cell_to_county_weight.parquet")
    field_k = 330 - latitude
    theirs = (im3["weight"] * field_k[im3["cell_index"]]).groupby(im3["FIPS"].astype(int)).sum()
    difference_k = np.abs(shares @ field_k - theirs.reindex(COUNTIES))
    assert (difference_k < 0.1).mean() >= 0.99
    np.testing.assert_allclose(shares.sum(axis=1), 1, atol=1e-5)


def test_the_tgw_cut_gives_real_county_means(shared):
    path = shared / "data/wrf/tgw_wrfout_d01_2020-01-01_01_sub.nc"
    with open_wrf(path) as wrf:
        means = county_means(wrf, ["T2"], grid_shares(wrf, None))
    ours = pd.DataFrame(means.values["T2"], means.hours, COUNTIES).dropna(axis=1)
    assert list(ours.index[[0, -1]].astype(str)) == ["2020-01-01 01:00:00", "2020-01-08 00:00:00"]

    # The same from IM3's weights, once the cut's cells are found in the whole grid.
    cut, whole = xr.load_dataset(path), xr.load_dataset(shared / "data/wrf/grid.nc")
    corner = abs(whole["XLAT"] - cut["XLAT"].values[0, 0, 0])
    corner += abs(whole["XLONG"] - cut["XLONG"].values[0, 0, 0])
    cells = (corner.values.argmin() + 424 * np.arange(11)[:, None] + np.arange(11)).ravel()
    im3 = pd.read_parquet(shared / "reference/im3_cell_to_county_weight.parquet")
    weights = im3[im3["cell_index"].isin(cells)].astype({"FIPS": int})
    weights = weights.pivot_table("weight", "cell_index", "FIPS", "sum").reindex(cells).fillna(0)
    theirs = cut["T2"].values.reshape(168, -1) @ (weights / weights.sum())
    assert set(weights.columns[weights.sum() > 0.01]) <= set(ours.columns) <= set(theirs.columns)
    well_covered = weights.columns[weights.sum() > 0.2]
    assert {6051, 32019, 32021} <= set(well_covered)  # Mono, Lyon and Mineral
    np.testing.assert_allclose(ours[well_covered], theirs[well_covered], atol=0.1)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("tgw_wrfout_d01_2020-01-01_01_sub.nc", "lacks Q2, U10, V10, SWDOWN, GLW"),
        (
            "wrf_d01_allvars_cropped.nc",
            r"longitude 85\.6 to 88\.4\) lies outside the contiguous US",
        ),
        ("grid.nc", "no hourly weather"),
    ],
)
def test_real_files_that_cannot_drive_a_run_are_refused(shared, read, name, cause):
    with pytest.raises(InputError, match=cause):
        read(shared / "data/wrf" / name)


def test_a_real_wrfout_file_moved_to_colorado_is_read(shared, tmp_path, read):
    tibet = xr.load_dataset(shared / "data/wrf/wrf_d01_allvars_cropped.nc", decode_cf=False)
    moved = tibet.assign(XLAT=tibet["XLAT"] + 9.3, XLONG=tibet["XLONG"] - 191.7)
    moved.to_netcdf(tmp_path / "moved.nc")
    weather = read(tmp_path / "moved.nc").dropna("time_utc")
    assert list(weather.indexes["time_utc"].hour) == [0, 3, 6, 9]
    for name in ("T2", "Q2", "SWDOWN", "GLW"):
        cells = tibet[name].values.reshape(4, -1, 1)
        assert (cells.min(axis=1) <= weather[name].values).all()
        assert (weather[name].values <= cells.max(axis=1)).all()
