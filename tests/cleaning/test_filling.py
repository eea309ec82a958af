"""What every filler promises, and how the default and LATC do on made-up loads."""

from typing import get_args

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from cleaning_builders import loads, mape, stamps, table
from foretell.cleaning import CleaningSettings, clean, fill, restore, score_filler, screen
from foretell.cleaning.autoregression import conditional_mean
from foretell.cleaning.latc import fold, shrink_singular_values, unfold
from foretell.errors import InputError, collect_notes
from foretell.hours import as_naive
from foretell.settings.cleaning import Method, Screening

METHODS = get_args(Method)


def error_pct(wide, gaps, **settings):
    return score_filler(wide, CleaningSettings(**settings), gaps=gaps).errors_pct().abs().mean()


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("method", METHODS)
@given(seed=st.integers(0, 9999), screening=st.sampled_from(get_args(Screening)))
def test_sound_values_keep_their_bits_and_each_null_has_a_reason(
    method, cumulative, seed, screening
):
    random = np.random.default_rng(seed)
    size = random.choice([1, 2, 5, 30, 130])
    values = random.lognormal(3, random.choice([0, 0.1, 2]), (size, 2))
    values = values.cumsum(axis=0) if cumulative else values
    spoiled = random.random(values.shape) < random.choice([0.05, 0.5, 1], 2)
    values[spoiled] = random.choice([np.nan] * 9 + [0, -0.0, -3, np.inf, 1e12], spoiled.sum())
    wide = pd.DataFrame(values, stamps(size, random.choice(["h", "30min"])), ["b", "a"])
    before = wide.copy()
    settings = CleaningSettings(method=method, screening=screening, latc={"max_rounds": 3})
    with collect_notes():
        cleaned = clean(wide, settings, cumulative=cumulative)

    assert list(cleaned) == ["series", "time_utc", "reported", "cleaned", "flag", "method"]
    sound = cleaned["flag"].isna()
    assert cleaned["cleaned"][sound].to_numpy().tobytes() == values.T.ravel()[sound].tobytes()
    assert (cleaned["method"].isna() == sound).all()
    assert (np.isfinite(cleaned["cleaned"]) != cleaned["method"].str.startswith("unfillable")).all()
    pd.testing.assert_frame_equal(wide, before)
    pd.testing.assert_frame_equal(restore(cleaned), before, check_freq=False)


def test_a_series_empty_for_eleven_months_is_filled_and_an_empty_one_says_why_not():
    truth = loads(365, "abcd")
    wide = truth.assign(d=np.nan)
    wide.iloc[31 * 24 :, 2] = np.nan
    cleaned = clean(wide).set_index("series")
    assert mape(cleaned.loc["c", "cleaned"], truth["c"]) < 2
    assert set(cleaned.loc["d", "method"]) == {"unfillable: no sound values"}


def test_gaps_over_the_set_length_stay_open():
    wide = loads(20)
    wide.iloc[100:106] = wide.iloc[200:207] = np.nan
    methods = fill(wide, None, CleaningSettings(longest_fill_hours=6))["method"]
    assert methods.value_counts().to_dict() == {"kriging": 6, "unfillable: longer than 6 hours": 7}


def test_a_retired_ba_gets_no_load_after_its_end():
    wide = loads(30, ["AEC"]).set_axis(stamps(720, start="2021-08-12"))
    wide.loc["2021-09-01":] = np.nan
    last = fill(wide).iloc[-1]
    assert np.isnan(last["cleaned"])
    assert last["method"] == "unfillable: the BA was not in service"


def test_flags_of_ones_own_are_honoured_and_those_of_other_data_refused():
    wide = table([1, 9, 3, np.nan])
    flags = pd.DataFrame({"a": [None, "SITE_VISIT", None, None]}, wide.index)
    cleaned = fill(wide, flags)
    assert cleaned["cleaned"].tolist() == [1, 2, 3, 3]
    assert cleaned["flag"].dropna().tolist() == ["SITE_VISIT", "MISSING"]
    with pytest.raises(InputError, match="same stamps and series"):
        fill(wide, screen(wide[1:]))
    with pytest.raises(InputError, match="not true and false"):
        fill(wide, wide.isna())


def test_kriging_equals_the_gaussian_conditional_mean_up_to_the_ends():
    values = np.random.default_rng(0).normal(size=40)
    missing = np.isin(np.arange(40), [0, 1, 9, 10, 11, 20, 39])
    covariance = 0.8 ** np.abs(np.subtract.outer(np.arange(40), np.arange(40)))
    weights = np.linalg.solve(covariance[~missing][:, ~missing], values[~missing])
    kriged = conditional_mean(np.where(missing, np.nan, values), np.array([1, -0.8]))
    np.testing.assert_allclose(kriged[missing], covariance[missing][:, ~missing] @ weights)


@pytest.mark.parametrize("freq", ["h", "15min"])
def test_the_default_serves_one_series_and_gains_from_others(freq):
    wide = loads(60, "abc", freq)
    gaps = [len(wide) // 60 * hours // 24 for hours in (1, 1, 6, 6, 24, 24, 72)]
    alone = error_pct(wide[["a"]], gaps)
    assert alone < error_pct(wide[["a"]], gaps, method="historical_average")
    assert error_pct(wide, gaps) < min(0.6 * alone, 1)


def test_the_order_of_the_columns_does_not_change_a_fill():
    wide = loads(20, "abc")
    wide.iloc[100:130, :2] = np.nan
    fills = [fill(wide[list(order)]).set_index("series").loc["a"] for order in ("abc", "cba")]
    pd.testing.assert_frame_equal(*fills, check_exact=True)


def test_unrelated_series_do_no_harm():
    wide = pd.concat([loads(90, [name], seed=seed) for seed, name in enumerate("abcdefgh")], axis=1)
    wide.iloc[1000:1006, 0] = np.nan
    together, alone = fill(wide)["cleaned"][1000:1006], fill(wide[["a"]])["cleaned"][1000:1006]
    assert mape(together, alone) < 1


def test_weather_explains_what_the_calendar_cannot():
    truth, gap = loads(90), np.flatnonzero(np.arange(2160) % 600 > 480)
    warmth = np.interp(
        np.arange(2160), np.arange(0, 2161, 48), np.random.default_rng(3).normal(size=46)
    )
    truth["a"] *= np.exp(0.25 * np.abs(warmth))
    temperature = 290 + 5 * warmth
    temperature[:30] = np.nan
    weather = xr.Dataset(
        {"T2": (("time_utc", "ba"), temperature[:, None])},
        {"time_utc": as_naive(truth.index), "ba": ["a"]},
    )
    wide = truth.copy()
    wide.iloc[gap] = np.nan
    helped = mape(fill(wide, weather=weather)["cleaned"][gap], truth["a"].iloc[gap])
    assert helped < 0.6 * mape(fill(wide)["cleaned"][gap], truth["a"].iloc[gap])
    pd.testing.assert_frame_equal(fill(wide, weather=weather.assign_coords(ba=["b"])), fill(wide))
    subregion, of_its_ba = wide.set_axis(["PJM-DOM"], axis=1), weather.assign_coords(ba=["PJM"])
    filled = fill(subregion, weather=of_its_ba)["cleaned"][gap]
    assert mape(filled, truth["a"].iloc[gap]) < 1.2 * helped


def test_net_load_is_filled_below_zero_and_generation_is_not():
    truth, gap = loads() - 1000, slice(500, 530)
    wide = truth.copy()
    wide.iloc[gap] = np.nan
    assert np.abs(fill(wide)["cleaned"][gap] - truth["a"].to_numpy()[gap]).mean() < 60
    assert fill(wide.clip(lower=0))["cleaned"].min() == 0


@pytest.mark.parametrize("method", ["latc_tubal", "latc_tnn"])
@pytest.mark.parametrize("latc", [{}, {"blocks": 2, "lags": [1, 24], "fold_hours": 12, "theta": 5}])
def test_latc_recovers_gaps_in_any_unit(method, latc):
    wide, gaps = loads(21, "abcde").iloc[:-5], [1, 1, 6, 12]
    error = error_pct(wide, gaps, method=method, latc=latc)
    assert error < 2.5
    assert error_pct(wide / 1e4, gaps, method=method, latc=latc) == pytest.approx(error, rel=0.02)


def test_only_the_seed_moves_tubal_and_nothing_moves_the_default():
    wide = loads(220, "ab")
    wide.iloc[100:110, 0] = np.nan
    runs = [
        fill(wide, None, CleaningSettings(method="latc_tubal", seed=seed, latc={"max_rounds": 12}))
        for seed in (0, 0, 1)
    ]
    assert runs[0].equals(runs[1])
    assert not runs[0].equals(runs[2])
    assert fill(wide).equals(fill(wide, None, CleaningSettings(seed=1)))


@pytest.mark.parametrize("method", ["latc_tubal", "latc_tnn"])
def test_latc_does_not_shrink_days_that_no_series_has(method):
    wide = loads(21, "abc")
    gaps = wide.isna()
    gaps.iloc[200:300] = True
    assert error_pct(wide, gaps, method=method) < 10


@pytest.mark.parametrize("shape", [(5, 9), (9, 5)])
@pytest.mark.parametrize("kept_whole", [0, 2])
def test_shrinking_by_the_gram_matrix_equals_shrinking_an_svd(shape, kept_whole):
    matrix = np.random.default_rng(0).normal(size=shape)
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    threshold = singular[3] + 0.01
    shrunk = np.append(singular[:kept_whole], np.maximum(singular[kept_whole:] - threshold, 0))
    expected = left * shrunk @ right
    np.testing.assert_allclose(shrink_singular_values(matrix, threshold, kept_whole), expected)


def test_folding_makes_up_the_last_group_and_unfolding_drops_it():
    values = np.arange(10.0).reshape(2, 5)
    np.testing.assert_array_equal(fold(values, 3)[0], [[0, 1, 2], [3, 4, np.nan]])
    np.testing.assert_array_equal(unfold(fold(values, 3), 5), values)


def test_the_baselines_by_hand():
    linear = fill(table([np.nan, 2, np.nan, np.nan, 8]), None, CleaningSettings(method="linear"))
    assert linear["cleaned"].tolist() == [2, 2, 4, 6, 8]
    wide = loads(21)
    wide.iloc[200] = np.nan
    average = fill(wide, None, CleaningSettings(method="historical-average"))["cleaned"][200]
    assert average == pytest.approx(wide["a"].iloc[[200 - 168, 200 + 168]].mean())
