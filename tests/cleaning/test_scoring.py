"""Simulated gaps, scores, checks and the plot."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cleaning_builders import loads, table
from foretell.cleaning import (
    CleaningSettings,
    checks,
    clean,
    score_filler,
    screen,
    simulate_gaps,
)
from foretell.cleaning.runs import find_runs
from foretell.errors import InputError
from foretell.outputs.plots import cleaned_series


@given(st.lists(st.integers(1, 12), max_size=8), st.integers(1, 4), st.integers(0, 99))
def test_gaps_have_the_lengths_asked_and_keep_their_distance(lengths, padding, seed):
    wide = table(np.where(np.arange(400) % 130 < 5, np.nan, 1))
    hidden = simulate_gaps(wide, lengths, padding=padding, seed=seed)["a"]
    starts, stops = find_runs(hidden.to_numpy())
    assert sorted(stops - starts) == sorted(lengths)
    starts, stops = find_runs((hidden | wide["a"].isna()).to_numpy())
    assert len(starts) == len(lengths) + 4
    assert (starts[1:] - stops[:-1] >= padding).all()


def test_without_lengths_a_series_gets_gaps_like_its_own():
    wide = table([1, 2, np.nan, 4, 5, 6, 7, np.nan, np.nan])
    assert np.flatnonzero(simulate_gaps(wide)).tolist() == [0, 4, 5]


def test_gaps_cross_others_only_when_allowed():
    wide = table([1, 2, np.nan, 4, 5])
    with pytest.raises(InputError, match="a: there is no room left for a gap of 5"):
        simulate_gaps(wide, [5])
    assert simulate_gaps(wide, [5], overlap=True)["a"].tolist() == [True, True, False, True, True]
    assert simulate_gaps(wide, [2] * 30, padding=0, intersect=True)["a"].sum() == 4
    with pytest.raises(InputError, match="1 or more"):
        simulate_gaps(wide, [0])


def test_a_filler_a_tenth_too_high_scores_ten_percent_on_hidden_hours_only(tmp_path):
    truth = loads(20, "ab")

    def filler(holed):
        assert holed.isna().sum().tolist() == [31, 31]
        return (1.1 * truth).where(holed.isna(), 0)

    trial = score_filler(truth, filler, gaps=[1, 6, 24], seed=7)
    np.testing.assert_allclose(trial.scores(), [[31, 0, -10, 10]] * 2)
    assert trial.scores("gap_length")["hidden"].to_dict() == {1: 2, 6: 12, 24: 48}
    trial.save(tmp_path / "trial.parquet")
    saved = pd.read_parquet(tmp_path / "trial.parquet")
    mask = simulate_gaps(truth, [1, 6, 24], seed=saved.attrs["seed"])
    assert saved["time_utc"][:31].tolist() == truth.index[mask["a"]].tolist()
    np.testing.assert_allclose(saved["estimate"], 1.1 * saved["truth"])


def test_what_a_filler_leaves_open_is_counted():
    assert score_filler(loads(5), lambda holed: holed, gaps=[3]).scores()["unfilled"]["a"] == 3


def test_the_flagged_share_counts_faults_and_not_holes():
    wide = loads(20, "ab")
    wide.iloc[:200, 0] = np.nan
    assert checks.check_flagged_share(screen(wide)).passed
    wide.iloc[100:176, 1] = 0
    verdict = checks.check_flagged_share(screen(wide))
    assert not verdict.passed
    assert verdict.figures["flagged_share"] == pytest.approx(0.1)
    assert "b (16%, mostly NEGATIVE_OR_ZERO)" in verdict.message
    assert not checks.check_flagged_share(screen(wide * np.nan)).passed


def test_the_gap_error_passes_the_default_and_fails_a_straight_line():
    wide = loads(120, "abc")
    wide.iloc[24:, 2] = np.nan  # no room for long gaps
    flags = screen(wide)
    assert checks.check_gap_error(wide, flags).passed
    assert not checks.check_gap_error(wide, flags, CleaningSettings(method="linear")).passed
    assert "Too few values" in checks.check_gap_error(wide[:3], flags[:3]).message


def test_the_plot_shows_each_flag_and_is_not_flattened_by_a_spike():
    wide = loads(20)
    wide.iloc[100:110], wide.iloc[200] = np.nan, 1e6
    cleaned = clean(wide)
    figure = cleaned_series(cleaned, "a", end="2018-03-20")
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels[:4] == ["Sound", "Filled", "MISSING (10)", "GLOBAL_OUTLIER (1)"]
    assert figure.axes[0].get_ylim()[1] < 2000
    with pytest.raises(InputError, match="no series 'z' to plot"):
        cleaned_series(cleaned, "z")
    with pytest.raises(InputError, match="no values from 2030"):
        cleaned_series(cleaned, "a", "2030")
