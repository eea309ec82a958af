"""Each published rule, and the fast order statistics beneath them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cleaning_builders import calendar_of, flagged, loads, table
from foretell.cleaning import CleaningSettings, screen, summarize_flags, unflag
from foretell.cleaning.rolling import RollingIqr, median_of_shifts, rolling_median
from foretell.cleaning.ruggles import anomalous_region
from foretell.errors import InputError

RUGGLES = CleaningSettings(screening="ruggles")


def holed(seed, size):
    random = np.random.default_rng(seed)
    values = random.normal(size=size).round(1)
    values[random.random(size) < random.random() * 0.6] = np.nan
    return values


@given(st.integers(0, 999), st.integers(1, 600), st.integers(1, 300))
def test_rolling_statistics_equal_those_of_pandas(seed, size, window):
    values = holed(seed, size)
    rolling = pd.Series(values).rolling(window, min_periods=1, center=True)
    np.testing.assert_allclose(rolling_median(values, window), rolling.median(), atol=1e-12)
    ranges = (rolling.quantile(0.75) - rolling.quantile(0.25)).to_numpy()
    iqr = RollingIqr(values, window)
    np.testing.assert_allclose(iqr.at(np.arange(size)[::7]), ranges[::7], atol=1e-12)
    assert (iqr.exceeded_by(ranges + 1e-9) == ~np.isnan(ranges)).all()
    assert not iqr.exceeded_by(ranges - 1e-9).any()


@given(st.integers(0, 999), st.integers(1, 300))
def test_median_of_shifts_equals_the_plain_way(seed, size):
    series = pd.Series(holed(seed, size))
    expected = pd.concat([series.shift(24 * k) for k in range(-3, 4)], axis=1).median(axis=1)
    np.testing.assert_allclose(median_of_shifts(series.to_numpy(), 24, 3), expected)


NEIGHBOR = "GLOBAL_OUTLIER_NEIGHBOR"


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        ([0, -1], {0: "NEGATIVE_OR_ZERO", 1: "NEGATIVE_OR_ZERO"}),
        ([np.nan, np.inf], {0: "MISSING", 1: "MISSING"}),
        ([20], {-1: NEIGHBOR, 0: "GLOBAL_OUTLIER", 1: NEIGHBOR}),
        ([0, 20], {0: "NEGATIVE_OR_ZERO", 1: "GLOBAL_OUTLIER", 2: NEIGHBOR}),
        ([2.5], {0: "LOCAL_OUTLIER_HIGH"}),
        ([0.1], {0: "LOCAL_OUTLIER_LOW"}),
        ([1.25], {0: "DOUBLE_DELTA"}),
        ([1.5, 1.5, 1.5], dict.fromkeys(range(3), "SINGLE_DELTA")),
    ],
)
def test_each_fault_gets_the_first_flag_that_fits(factors, expected):
    wide, at = loads(), 24 * 30 + 16
    wide.iloc[at : at + len(factors), 0] *= factors
    assert flagged(screen(wide, RUGGLES)) == {at + row: flag for row, flag in expected.items()}


@pytest.mark.parametrize(("length", "rows"), [(3, [402, 403]), (2, [401, 402, 403]), (5, [])])
def test_a_run_is_flagged_from_its_given_length_on(length, rows):
    wide = loads()
    wide.iloc[400:404] = wide.iloc[400, 0]
    settings = CleaningSettings(screening="ruggles", ruggles={"identical_run_length": length})
    assert flagged(screen(wide, settings)) == dict.fromkeys(rows, "IDENTICAL_RUN")


def test_values_stranded_among_flags_are_a_region_but_not_among_nulls():
    calendar, codes = calendar_of(loads(10)), np.full(240, -1)
    codes[100:116:2] = 1  # 8 of 49 is over 15%
    region = anomalous_region(codes, calendar, RUGGLES.ruggles)
    assert np.flatnonzero(region).tolist() == list(range(101, 114, 2))
    codes[100] = 0  # missing from the start
    assert not anomalous_region(codes, calendar, RUGGLES.ruggles).any()


def test_windows_span_the_same_time_in_finer_data():
    wide = loads(40, freq="15min")
    wide.iloc[2000:2008] *= 3
    flags = flagged(screen(wide, RUGGLES))
    assert {flags[row] for row in range(2000, 2008)} == {"LOCAL_OUTLIER_HIGH"}
    assert len(flags) < 12


def test_flags_can_be_summarised_and_undone():
    wide = table([5, 0, -2, 6, np.nan, 7, -7, 5])
    flags = screen(wide, RUGGLES)
    summary = summarize_flags(wide, flags).set_index("flag")
    assert summary.loc["NEGATIVE_OR_ZERO"].tolist() == ["a", 3, 2, -2]
    assert summary.loc["MISSING", "count"] == 1
    assert flagged(unflag(flags)) == {4: "MISSING"}
    assert flagged(unflag(flags, "DOUBLE_DELTA")) == flagged(flags)
    assert "NEGATIVE_OR_ZERO" not in flagged(unflag(flags, ["NEGATIVE_OR_ZERO"])).values()
    with pytest.raises(InputError, match="no flag is named ZERO"):
        unflag(flags, ["ZERO"])
