"""Lopes's validation tests and editing rules."""

import numpy as np
import pytest

from cleaning_builders import calendar_of, flagged, loads, mape, outage_day, table
from foretell.cleaning import CleaningSettings, clean, fill, screen
from foretell.cleaning.lopes_validation import standardized_residuals, successive_change
from foretell.errors import InputError

LOPES = CleaningSettings(screening="lopes", method="lopes")
OUTAGE_AND_PAYBACK = [24 * 23 + hour - 1 for hour in (10, 11, 12, 13, 14)]


@pytest.mark.parametrize(
    "settings",
    [
        LOPES,
        CleaningSettings(screening="lopes", method="lopes", lopes={"baseline": "mean"}),
        CleaningSettings(screening="lopes", method="lopes", lopes={"patterns_by": "season"}),
        CleaningSettings(),
    ],
    ids=["regression line", "daily mean", "by season", "default"],
)
@pytest.mark.parametrize("left_on", [0, 0.3])
def test_just_the_outage_and_its_payback_are_flagged_and_repaired(settings, left_on):
    truth, hit = outage_day()
    hit.iloc[OUTAGE_AND_PAYBACK[:3]] = left_on * truth.iloc[OUTAGE_AND_PAYBACK[:3]]
    cleaned = clean(hit, settings)
    changed = cleaned[cleaned["flag"].notna()]
    assert changed.index.tolist() == OUTAGE_AND_PAYBACK
    assert mape(changed["cleaned"], truth["a"].iloc[OUTAGE_AND_PAYBACK]) < 6


def test_standardized_residuals_by_hand():
    day = np.array([[1.0, 2, 3, 6]])
    spread = np.sqrt(3.5)
    assert standardized_residuals(day, sloped=False)[0] * spread == pytest.approx([-2, -1, 0, 3])
    about_line = standardized_residuals(day, sloped=True)[0] * spread
    assert about_line == pytest.approx([0.4, -0.2, -0.8, 0.6])


def test_a_day_wrong_by_a_factor_passes_the_pattern_test_and_fails_the_daily_one():
    wide, _ = outage_day()
    wide.iloc[240:264] *= 1.7
    assert flagged(screen(wide, LOPES)) == dict.fromkeys(range(240, 264), "HIGH_LOW_DAILY")


def test_an_interval_beyond_the_usual_extremes_fails_the_high_low_test():
    wide, _ = outage_day()
    wide.iloc[[100, 200], 0] = [9, 0.1]
    assert flagged(screen(wide, LOPES)) == {100: "HIGH_LOW", 200: "HIGH_LOW"}


def test_successive_change_sees_the_edges_of_an_outage_but_not_the_rest_of_its_payback():
    values = np.array([1.3, 1.1, 0.02, 0.02, 2.9, 2.6, 1.9])
    assert np.flatnonzero(successive_change(values, 0.9)).tolist() == [2, 4]
    touchy = CleaningSettings(screening="lopes", lopes={"successive_change": 0.28})
    assert set(screen(outage_day()[0], touchy)["a"].dropna()) == {"SUCCESSIVE_CHANGE"}


def test_a_holiday_is_held_to_the_pattern_of_sundays():
    wide = loads(112)
    calendar = calendar_of(wide)
    memorial_day = calendar.dates == "2018-05-28"
    rest = ((calendar.weekday == 6) | memorial_day)[calendar.day]
    wide.loc[rest, "a"] = 0.5 * wide["a"].shift(6)[rest]
    assert flagged(screen(wide, LOPES)) == {}
    no_holidays = screen(wide, CleaningSettings(screening="lopes", holidays=None))["a"]
    assert (no_holidays.notna() == memorial_day[calendar.day]).all()
    with pytest.raises(InputError, match="'Narnia' is not a country code"):
        screen(wide, CleaningSettings(screening="lopes", holidays="Narnia"))


@pytest.mark.parametrize(
    ("length", "rule"),
    [(3, "smoothing"), (4, "patterning"), (12, "patterning"), (18, "shaping"), (24, "borrowing")],
)
def test_the_length_of_a_gap_chooses_the_rule(length, rule):
    truth, gap = outage_day()[0], slice(493, 493 + length)
    wide = truth.copy()
    wide.iloc[gap] = np.nan
    edited = fill(wide, None, LOPES)[gap]
    assert set(edited["method"]) == {rule}
    assert mape(edited["cleaned"], truth["a"].iloc[gap]) < 12


def test_smoothing_is_flat_and_borrowing_takes_the_week_before():
    assert fill(table([1, np.nan, np.nan, 3]), None, LOPES)["cleaned"].tolist() == [1, 2, 2, 3]
    wide = loads()
    wide.iloc[480:504] = wide.iloc[648:672] = np.nan
    days = fill(wide, None, LOPES)["cleaned"].to_numpy().reshape(-1, 24)
    assert (days[[20, 27]] == days[13]).all()  # the second goes back two weeks


def test_too_long_a_gap_is_excluded_with_the_reason():
    wide = loads()
    wide.iloc[240 : 240 + 24 * 22] = np.nan
    excluded = fill(wide, None, LOPES).query("flag.notna()")
    assert excluded["cleaned"].isna().all()
    assert set(excluded["method"]) == {"unfillable: excluded, as longer than 21 days"}
