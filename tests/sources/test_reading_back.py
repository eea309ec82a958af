"""Whatever foretell writes as a table of load, it reads back the same."""

import numpy as np
import pandas as pd
import pytest

from cleaning_builders import loads
from foretell import regions
from foretell.cleaning import CleaningSettings
from foretell.outputs.cleaned_file import clean_file
from foretell.outputs.export.request import export_run
from foretell.outputs.writers import write_output
from foretell.projection.levels import hourly_load
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.meters import read_series
from projection_builders import made_up_projection, made_up_ratios

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def year():
    return made_up_projection(empty=["DC"], interval_ratios=made_up_ratios())


def assert_same(wide, written, atol=0.0):
    assert list(wide.index.tz_localize(None)) == list(written.index.tz_localize(None))
    np.testing.assert_allclose(wide, written, rtol=2e-7, atol=atol)


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_a_cleaned_file(tmp_path, suffix):
    wide = loads(3, ["=cmd()", "101", "NA", "a, b", "Total"])
    wide.index = pd.date_range("2021-11-06", periods=len(wide), freq="15min", tz="UTC")
    wide.iloc[7, 0] = np.nan
    wide.to_parquet(tmp_path / "in.parquet")
    out, settings = tmp_path / f"out{suffix}", CleaningSettings(method="linear", screening="none")
    cleaned = clean_file(tmp_path / "in.parquet", out, settings, ReadingSettings())
    back = read_series(out, ReadingSettings(timezone="Asia/Tokyo"))
    assert list(back) == list(wide)
    assert_same(
        back, cleaned.pivot(index="time_utc", columns="series", values="cleaned")[list(wide)]
    )
    assert_same(read_series(out, ReadingSettings(demand_column="reported")), wide)


@pytest.mark.parametrize("kind", ["csv", "parquet"])
@pytest.mark.parametrize(("level", "word"), [("ba", "BA"), ("state", "State")])
def test_a_run_s_hourly_tables(year, tmp_path, level, word, kind):
    days = year.isel(time_utc=slice(72))
    wide = read_series(write_output(days, level, kind, tmp_path)[0])
    for column, scaled in (
        (f"Raw_TELL_{word}_Load_MWh", False),
        (f"Scaled_TELL_{word}_Load_MWh", True),
    ):
        load = hourly_load(days, level, scaled=scaled).to_pandas().dropna(axis=1)
        names = regions.states()["name"][load.columns] if level == "state" else load.columns
        assert_same(wide[[f"{name}: {column}" for name in names]], load, atol=0.006)
    assert all("Load" in name for name in wide)


def test_a_run_s_counties(year, tmp_path):
    hours = year.isel(time_utc=slice(4))
    reading = ReadingSettings(value_column="Scaled_TELL_County_Load_MWh")
    wide = read_series(write_output(hours, "county", "parquet", tmp_path)[0], reading)
    load = hourly_load(hours, "county").to_pandas().dropna(axis=1)
    assert list(wide) == list(map(str, load))
    assert_same(wide, load)


@pytest.mark.parametrize(
    ("layout", "suffix", "names"),
    [
        ("wide", ".csv", "{}"),
        ("wide", ".parquet", "{}"),
        ("plexos", ".csv", "{}"),
        ("powergenome", ".csv", "{}"),
        ("powergenome", ".parquet", "{}"),
        ("gridview", ".csv", "Load_{}_2050.dat"),
        ("genx", ".csv", "Demand_MW_z{1}"),
    ],
)
def test_an_export(year, tmp_path, layout, suffix, names):
    """The grid models' layouts do not say their clock, and put the year's first hour last."""
    states, out = ["TX", "DC", "IN"], tmp_path / f"load{suffix}"
    options = {"level": "state", "regions": states, "layout": layout, "utc_offset": -6, "out": out}
    export_run(lambda _: year, [], tmp_path, **options)
    wide = read_series(out, ReadingSettings(timezone=None if layout == "wide" else "Etc/GMT+6"))
    assert list(wide) == [names.format(state, at + 1) for at, state in enumerate(states)]
    load = hourly_load(year, "state", states).to_pandas().fillna(0)
    if layout != "wide":
        ends = pd.date_range(
            f"{2001 if layout == 'genx' else 2050}-01-01 07:00", periods=8760, freq="h"
        )
        load = pd.DataFrame(np.roll(load, -7, axis=0), ends)
    assert_same(wide, load)
