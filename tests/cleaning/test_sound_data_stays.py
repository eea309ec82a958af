"""Coarse series, series that the rules do not suit, and real extremes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from cleaning_builders import flagged, loads, table
from foretell.cleaning import CleaningSettings, clean, fill, kept_events, screen
from foretell.hours import as_naive

STRICT = CleaningSettings(screening="strict")
STORM = slice(707, 719)
BUMP = np.sin(np.linspace(0, np.pi, 14))[1:-1]


def test_a_homes_hours_spread_over_quarters_are_kept(notes):
    usage = pd.read_csv(Path(__file__).parents[1] / "cases/home-hourly-in-quarters/usage.csv")
    cleaned = clean(table(usage["USAGE"], "15min"))
    assert cleaned["flag"].notna().mean() < 0.02
    assert cleaned["cleaned"].sum() == pytest.approx(usage["USAGE"].sum(), rel=0.005)
    assert cleaned["cleaned"].max() == usage["USAGE"].max()
    assert "only every 60 minutes" in notes[0]


@pytest.mark.parametrize("screening", ["default", "faults"])
@pytest.mark.parametrize(
    ("freq", "true_freq", "size"), [("5min", "15min", 3), ("15min", "h", 4), ("h", "3h", 3)]
)
def test_a_coarse_series_is_screened_at_its_true_step(freq, true_freq, size, screening):
    true = loads(30, freq=true_freq)["a"].to_numpy(copy=True)
    true[100] *= 20
    true[150:170] = true[150]
    settings = CleaningSettings(screening=screening)
    flags = flagged(screen(table(true.repeat(size)[1:], freq), settings))
    blocks = {(row + 1) // size for row in flags}
    spike = {99, 100, 101} if screening == "default" else set()
    assert blocks == {*range(151, 170), *spike}
    assert len(flags) == size * len(blocks)


def test_daily_values_on_hourly_stamps_are_kept_across_a_clock_change():
    daily = np.random.default_rng(0).normal(100, 5, 60)
    assert flagged(screen(table(np.delete(daily.repeat(24), 700)))) == {}


def unsuited():
    """Sound values, which a meter reports when it likes and a logger holds until the next."""
    wide = loads()
    return wide.where(np.random.default_rng(0).random(wide.shape) < 0.45).ffill().bfill()


def test_rules_that_would_replace_over_a_fifth_are_not_applied_unasked(notes):
    wide = unsuited()
    wide.iloc[[100, 200, 300], 0] = [0, np.nan, 1e6]
    expected = {100: "NEGATIVE_OR_ZERO", 200: "MISSING", 300: "GLOBAL_OUTLIER"}
    flags = flagged(screen(wide))
    assert expected.items() <= flags.items() and len(flags) < 0.05 * len(wide)
    assert "so they were kept" in notes[-1] and "--screening strict" in notes[-1]
    for asked in (STRICT, CleaningSettings(max_replaced_share=1)):
        assert screen(wide, asked)["a"].notna().mean() > 0.4


@pytest.mark.parametrize("swing", [1 + 1.2 * BUMP, np.full(12, 1.8), np.full(12, 0.45)])
def test_a_swing_is_kept_and_labelled_where_neighbours_share_it(swing, tmp_path):
    wide = loads(names="abcd")
    wide.iloc[STORM, 0] *= swing
    assert screen(wide)["a"].iloc[STORM].count() >= 3
    wide.iloc[STORM, 1:] *= swing[:, None]
    assert screen(wide, STRICT)["a"].iloc[STORM].count() >= 3

    screen(wide).to_parquet(tmp_path / "flags.parquet")
    flags = pd.read_parquet(tmp_path / "flags.parquet")
    assert not flags.iloc[STORM].count().any()
    event = kept_events(flags).iloc[0]
    assert (event["series"], set(event["shared_with"].split(", "))) == ("a", {"b", "c", "d"})
    cleaned = fill(wide, flags).query("series == 'a'").iloc[STORM]
    assert cleaned["cleaned"].equals(cleaned["reported"])
    assert set(cleaned["method"].dropna()) == {"kept: a shared event"}


@pytest.mark.parametrize(("hours", "factor"), [(1, 2), (2, 0.4), (12, 0.05), (12, 0)])
def test_a_spike_or_a_lost_feed_is_a_fault_even_in_all_series_at_once(hours, factor):
    wide = loads(names="abcd")
    wide.iloc[700 : 700 + hours] *= factor
    assert screen(wide).iloc[700 : 700 + hours].notna().all(axis=None)


def test_a_ba_cannot_confirm_a_swing_in_its_own_subregion():
    wide = loads(names=["CISO-PGAE", "CISO"])
    wide.iloc[STORM] *= 1 + 1.2 * BUMP[:, None]
    assert screen(wide)["CISO-PGAE"].iloc[STORM].count() >= 3


@pytest.mark.parametrize(("cold_k", "is_kept"), [(20, True), (0, False), (-8, False)])
def test_a_peak_is_kept_if_the_weather_explains_it(cold_k, is_kept):
    wide = loads(names=["JEA"])
    wide.iloc[STORM, 0] *= 1 + 1.2 * BUMP
    kelvin = np.random.default_rng(0).normal(282, 1, len(wide))
    kelvin[STORM] -= cold_k * BUMP
    weather = xr.Dataset(
        {"T2": (("time_utc", "ba"), kelvin[:, None])},
        {"time_utc": as_naive(wide.index), "ba": ["JEA"]},
    )
    assert screen(wide, weather=weather).iloc[STORM].isna().all(axis=None) == is_kept
