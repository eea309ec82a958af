"""The default screening on the faults that users meet, and on sound series that look odd."""

from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

from cleaning_builders import flagged, loads, mape, table
from foretell.cleaning import CleaningSettings, checks, clean, screen, summarize_flags
from foretell.errors import DataNote, InputError, collect_notes


def small_utility(seed=0):
    wide = loads(90, seed=seed)
    return (8 + 17 * (wide - wide.min()) / (wide.max() - wide.min())).round()


@pytest.mark.parametrize("seed", range(5))
def test_rounding_is_not_mistaken_for_a_stuck_meter(seed):
    wide = small_utility(seed)
    assert screen(wide)["a"].notna().mean() < 0.005
    assert screen(wide, CleaningSettings(screening="ruggles"))["a"].notna().mean() > 0.05


@pytest.mark.parametrize(("wide", "length"), [(small_utility(), 14), (loads().round(), 3)])
def test_values_stuck_for_longer_than_rounding_explains_are_flagged(wide, length):
    wide.iloc[990 : 990 + length] = wide.iloc[990, 0]
    flags = flagged(screen(wide))
    assert {flags[row] for row in range(991, 990 + length)} == {"IDENTICAL_RUN"}


def test_a_meter_stuck_for_most_of_its_life_is_flagged():
    wide = loads().round()
    wide.iloc[400:] = wide.iloc[400, 0]
    assert flagged(screen(wide)) == dict.fromkeys(range(401, len(wide)), "IDENTICAL_RUN")


def test_the_edges_get_no_flags_beside_a_gap_on_the_second_day():
    wide = loads(30)
    wide.iloc[30:40] = np.nan
    assert flagged(screen(wide)) == dict.fromkeys(range(30, 40), "MISSING")


@pytest.mark.parametrize("freq", ["h", "15min"])
@pytest.mark.parametrize("days_back", [1, 7])
def test_a_copied_day_is_flagged_and_its_source_is_not(freq, days_back):
    wide = loads(40, freq=freq).round(2)
    day = len(wide) // 40
    copy = np.arange(20 * day, 21 * day)
    wide.iloc[copy] = wide.iloc[copy - days_back * day].to_numpy()
    flags = flagged(screen(wide))
    assert [row for row, flag in flags.items() if flag == "COPIED_DAY"] == copy.tolist()


@pytest.mark.parametrize("days", [14, 30])
def test_a_series_that_repeats_by_schedule_is_not_called_copied(days):
    assert flagged(screen(table(np.tile(loads(1)["a"], days)))) == {}


@pytest.mark.parametrize("placeholder", [1.0, 999_999.0])
@pytest.mark.parametrize("wide", [loads(5), small_utility()])
def test_a_placeholder_day_is_flagged_whole(wide, placeholder):
    wide = wide.copy()
    wide.iloc[48:72] = placeholder
    assert flagged(screen(wide)) == dict.fromkeys(range(48, 72), "PLACEHOLDER")


def test_a_null_and_a_placeholder_day_in_a_tiny_series():
    cleaned = clean(table([500, np.nan, 510, 520, 505, *[1.0] * 24, 495, 515]))
    assert cleaned.loc[1, ["cleaned", "flag", "method"]].tolist() == [505, "MISSING", "linear"]
    assert set(cleaned["flag"][5:29]) == {"PLACEHOLDER"}
    assert cleaned["cleaned"].between(495, 520).all()


def test_a_negated_year_is_one_fault_and_is_turned_back():
    truth, year = loads(3 * 365), slice(8760, 2 * 8760)
    wide = truth.copy()
    wide.iloc[year] *= -1
    wide.iloc[9000] *= 30
    with pytest.warns(DataNote, match="a has a flipped sign from 2019-03-05 01:00 to 2020-03-04"):
        flags, cleaned = screen(wide), clean(wide)
    summary = summarize_flags(wide, flags)
    assert summary[["flag", "count", "periods"]].to_numpy().tolist() == [["FLIPPED_SIGN", 8760, 1]]
    restored = cleaned["method"] == "sign_restored"
    assert restored.sum() > 8750
    assert (cleaned["cleaned"] == truth["a"].to_numpy())[restored].all()
    assert mape(cleaned["cleaned"][9000], truth.iloc[9000]) < 3  # the spike is not restored


def test_load_pushed_below_zero_by_an_offset_is_not_a_flipped_sign():
    wide = loads()
    wide.iloc[480:720] -= 2000
    assert set(screen(wide)["a"].iloc[480:720]) == {"NEGATIVE_OR_ZERO"}


@pytest.mark.parametrize(("days", "hours", "way"), [(365, 7, "late"), (100, -5, "early")])
def test_a_shifted_month_is_named_by_the_check_and_flagged(days, hours, way):
    wide, month = loads(days, "ab"), slice(24 * 40, 24 * 70)
    assert checks.check_clock_shifts(wide).passed
    wide.iloc[month, 1] = wide["b"].shift(hours).iloc[month]
    verdict = checks.check_clock_shifts(wide)
    assert not verdict.passed
    period = "2018-04-14 01:00 to 2018-05-14 00:00 UTC"
    assert verdict.message == f"Shifted clocks: b runs {abs(hours)} hours {way} from {period}."
    with pytest.warns(DataNote, match="b runs"):
        assert set(screen(wide)["b"].iloc[month]) == {"SHIFTED_CLOCK"}


@pytest.mark.filterwarnings("ignore::foretell.errors.DataNote")
@pytest.mark.parametrize(
    ("screening", "searches"), [("default", 2), ("ruggles", 3), ("faults", 3), ("none", 3)]
)
def test_the_clock_check_skips_only_the_series_that_screening_has_searched(
    screening, searches, monkeypatch
):
    wide, month = loads(140, ["steady", "shifted", "idle"]), slice(24 * 40, 24 * 70)
    wide.iloc[month, 1:] = wide.shift(7).iloc[month, 1:]
    wide.loc[wide.index.day_of_week == 6, "idle"] = 0
    settings = CleaningSettings(screening=screening)
    in_full = checks.check_clock_shifts(wide, settings)
    assert "shifted runs 7" in in_full.message and "idle runs 7" in in_full.message

    search = Mock(wraps=checks.find_clock_shifts)
    monkeypatch.setattr(checks, "find_clock_shifts", search)
    assert checks.check_clock_shifts(wide, settings, flags=screen(wide, settings)) == in_full
    assert search.call_count == searches


def test_a_home_keeps_its_peaks_but_not_a_wild_value():
    random = np.random.default_rng(0)
    use = (
        0.15 + 0.1 * random.random(5760) + (random.random(5760) < 0.1) * random.exponential(1, 5760)
    )
    use[1000] = 500
    with pytest.warns(DataNote, match="spiky by nature"):
        assert flagged(screen(table(use, "15min"))) == {1000: "GLOBAL_OUTLIER"}


def test_a_smooth_series_with_many_spikes_is_not_excused_as_spiky():
    wide = loads()
    wide.iloc[::20] *= 3
    assert screen(wide)["a"].iloc[::20].notna().all()


def test_a_solar_plant_keeps_its_nights():
    with pytest.warns(DataNote, match="zero or less at set times"):
        assert flagged(screen((loads() - 950).clip(lower=0))) == {}


def test_notes_on_many_series_are_cut_short():
    with collect_notes() as notes:
        screen((loads(10, range(25)) - 950).clip(lower=0))
    assert notes[20:] == ["screening had 5 more such notes on other series"]


def test_screening_for_faults_alone_keeps_outliers_and_zeros():
    wide = loads()
    wide.iloc[[100, 200], 0] = [0, 1e6]
    wide.iloc[300:310] = wide.iloc[300, 0]
    flags = screen(wide, CleaningSettings(screening="faults"))
    assert flagged(flags) == dict.fromkeys(range(301, 310), "IDENTICAL_RUN")


def test_a_spikes_flag_depends_on_its_own_series_alone():
    wide = loads(names="abc")
    wide.iloc[[50, 700], 0] *= 4
    wide.iloc[:900, 1] = np.nan
    pd.testing.assert_frame_equal(screen(wide)[["a"]], screen(wide[["a"]]))


@pytest.mark.parametrize(
    ("wide", "cause"),
    [
        (loads(2).iloc[[0, 1, 3]], "stamps must rise evenly"),
        (loads(2).iloc[::-1], "stamps must rise evenly"),
        (loads(9).iloc[::24], "an hour or less"),
        (loads(2).iloc[:0], "nothing to clean"),
        (loads(2).reset_index(drop=True), "a time index"),
        (loads(2).assign(a="high"), "numbers only"),
        (loads(2)[["a", "a"]], "more than one series is named a"),
    ],
)
def test_unusable_tables_are_refused(wide, cause):
    with pytest.raises(InputError, match=cause):
        screen(wide)
