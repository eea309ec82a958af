"""Meter readings, and Copy-Paste Imputation."""

import numpy as np
import pytest

from cleaning_builders import calendar_of, flagged, loads, mape, table
from foretell.cleaning import CleaningSettings, clean, fill, screen, search_copy_paste_weights
from foretell.cleaning.copy_paste import day_distances, weekly_pattern
from foretell.cleaning.gaps import Gaps
from foretell.cleaning.meter_scoring import hide_readings, mape_p, score_meter_filler, wape_e
from foretell.cleaning.runs import find_runs
from foretell.errors import DataNote

COPY_PASTE = CleaningSettings(method="copy_paste")


@pytest.mark.parametrize("method", ["kriging", "copy_paste", "lopes", "historical_average"])
@pytest.mark.parametrize("freq", ["h", "15min"])
def test_filled_readings_meet_the_next_true_one_without_a_jump(method, freq):
    use = loads(40, freq=freq)
    readings = use.cumsum()
    readings.iloc[[0, 1, 300, *range(400, 500), *range(501, 520), -1]] = np.nan
    cleaned = clean(readings, CleaningSettings(method=method), cumulative=True)
    assert np.abs(np.diff(cleaned["cleaned"]) / use["a"].iloc[1:] - 1).max() < 0.25


def test_only_scaling_keeps_the_energy_of_a_gap():
    use = loads()
    use.iloc[480:530] *= 1.6
    readings = use.cumsum()
    readings.iloc[480:529] = np.nan
    last_use = {
        method: fill(readings, None, CleaningSettings(method=method), cumulative=True)[
            "cleaned"
        ].diff()[529]
        for method in ("copy_paste", "copy_paste_unscaled")
    }
    assert mape(last_use["copy_paste"], use.iloc[529]) < 15
    assert last_use["copy_paste_unscaled"] > 5 * use["a"].iloc[529]


def test_a_single_missing_reading_is_interpolated():
    readings = loads(10).cumsum()
    readings.iloc[100] = np.nan
    row = fill(readings, None, COPY_PASTE, cumulative=True).loc[100]
    assert row["cleaned"] == pytest.approx(readings["a"].iloc[[99, 101]].mean())
    assert row["method"] == "linear"


def test_the_day_most_like_in_energy_is_the_one_pasted():
    use = loads(42)
    use.iloc[24 * 8 : 24 * 9] = use.iloc[24 * 29 : 24 * 30] = 3 * use.iloc[:24].to_numpy()[::-1]
    readings = use.cumsum()
    readings.iloc[24 * 29 : 24 * 30 - 1] = np.nan
    cleaned = fill(readings, None, COPY_PASTE, cumulative=True)
    np.testing.assert_allclose(cleaned["cleaned"], use["a"].cumsum(), rtol=1e-12)
    assert set(cleaned["method"].dropna()) == {"copy_paste"}
    by_season = CleaningSettings(method="copy_paste", copy_paste={"weights": [0, 0, 1]})
    assert not np.allclose(
        fill(readings, None, by_season, cumulative=True)["cleaned"], cleaned["cleaned"]
    )


def test_on_power_the_energy_is_estimated_and_says_so():
    truth = loads()
    wide = truth.copy()
    wide.iloc[500:530] = np.nan
    filled = fill(wide, None, COPY_PASTE)[500:530]
    assert set(filled["method"]) == {"copy_paste (energy estimated)"}
    assert mape(filled["cleaned"], truth["a"].iloc[500:530]) < 7


def test_the_distances_by_hand():
    calendar = calendar_of(loads(300))  # day 0 is a Monday
    donors = np.array([7, 1, 5, 299])
    distances = day_distances(np.array([0]), donors, np.arange(300.0), calendar)[:, 0]
    np.testing.assert_allclose(
        distances, [donors / 299, [0, 0.5, 1, 1], np.array([7, 1, 5, 66]) / 182]
    )


def test_the_weekly_pattern_is_found_beneath_a_trend():
    calendar, pattern = calendar_of(loads(70)), np.array([1, 1, 1, 1, 0, -1, -3.0])
    energy = 100 + np.arange(70) + pattern[calendar.weekday]
    found = weekly_pattern(energy, np.arange(70) % 5 > 0, calendar)
    np.testing.assert_allclose(found, pattern, atol=1e-9)


@pytest.mark.parametrize(
    ("rows", "value"), [([100], 0), ([100], 9e9), (range(100, 130), 0), ([0], 9e9), ([239], 0)]
)
def test_readings_out_of_order_are_flagged_and_their_neighbours_are_not(rows, value):
    readings = 5000 + loads(10).cumsum()
    readings.iloc[list(rows)] = value
    expected = dict.fromkeys(rows, "READING_OUT_OF_ORDER")
    assert flagged(screen(readings, cumulative=True)) == expected


def test_a_stalled_register_is_flagged_and_a_time_of_no_use_is_not():
    use = loads(10)
    use.iloc[50:60] = 0
    readings = use.cumsum()
    readings.iloc[101:110] = readings.iloc[100, 0]
    expected = dict.fromkeys(range(101, 110), "STALLED_READING")
    assert flagged(screen(readings, cumulative=True)) == expected


def test_a_reset_is_noted_and_a_gap_across_it_counts_on():
    truth = 1e7 + loads(30).cumsum()
    readings = truth.copy()
    readings.iloc[400:] -= readings.iloc[399, 0]
    readings.iloc[395:405] = np.nan
    with pytest.warns(DataNote, match="a falls back at 2018-03-21 22:00 UTC: taken as a reset"):
        cleaned = clean(readings, cumulative=True)
    assert cleaned["flag"].count() == 10
    assert mape(cleaned["cleaned"].diff()[395:405], truth["a"].diff().iloc[395:405]) < 5


def test_a_net_meter_may_run_backwards():
    truth = (loads(30) - 950).cumsum()
    readings = truth.copy()
    readings.iloc[400:424] = np.nan
    cleaned = clean(readings, cumulative=True)
    assert cleaned["flag"].count() == 24
    assert np.abs(cleaned["cleaned"] - truth["a"].to_numpy()).max() < 400


def test_readings_too_sparse_to_show_a_shape_are_joined_by_lines():
    cleaned = clean(table([0, np.nan, 4, np.nan, np.nan, 13]), cumulative=True)
    assert cleaned["cleaned"].tolist() == [0, 2, 4, 7, 10, 13]


def test_hidden_readings_follow_the_papers_protocol():
    hidden = np.isnan(hide_readings(np.arange(10_000.0), 0.3, 168, np.random.default_rng(0)))
    starts, stops = find_runs(hidden)
    assert hidden.sum() == 3000
    assert (stops - starts == 1).sum() in (150, 151)  # the last gap takes what is left
    assert (stops - starts).max() <= 168


def test_the_error_measures_by_hand():
    truth, filled = np.array([1, 10, 10, 1, 20.0]), np.array([1, 11, 9, 1, 24.0])
    gaps = Gaps(np.array([1, 2, 4]), np.array([0, 0, 1]), np.array([20, 20.0]))
    assert mape_p(truth, filled, gaps) == pytest.approx(0.4 / 3)
    assert wape_e(filled, gaps) == pytest.approx(0.1)


def test_a_users_meters_are_scored_by_both_measures():
    readings = loads(60).cumsum()
    pasted = score_meter_filler(readings, CleaningSettings(method="copy_paste")).loc["a"]
    line = score_meter_filler(readings, CleaningSettings(method="linear"), scaled=False).loc["a"]
    assert pasted["wape_e"] < 1e-9 < 1e-3 < line["wape_e"]
    assert 0 < pasted["mape_p"] < line["mape_p"] / 2


def test_the_grid_search_finds_that_the_weekday_matters():
    wide = loads(120)
    weekend = np.arange(len(wide)) // 24 % 7 >= 5
    wide.loc[weekend, "a"] = wide["a"].shift(12)[weekend] * 1.06
    ranked = search_copy_paste_weights(wide.cumsum(), [(20, 0, 1), (1, 10, 1)], share=0.2)
    assert ranked.loc[0, ["energy", "weekday", "season"]].tolist() == [1, 10, 1]
    assert ranked["mape_p"][0] < ranked["mape_p"][1] / 2
