import numpy as np
import pandas as pd
import pytest
from scipy import stats

from foretell.peaks.days import PART_MONTHS
from foretell.peaks.planning import planning_peaks
from foretell.peaks.quantiles import quantile_range
from foretell.settings.root import Methods

DISTRIBUTIONS = {
    "normal": stats.norm(),
    "Gumbel": stats.gumbel_r(),
    "lognormal": stats.lognorm(0.5),
    "heavy tail": stats.genextreme(-0.2),
    "skewed to the left": stats.genextreme(0.4),
}


def weather_years(peaks_mwh):
    """A table from an array (region, year). Summer's peak is the year's, and winter's half that."""
    regions, years = np.indices(peaks_mwh.shape).reshape(2, -1)
    peaks = peaks_mwh.ravel()
    columns = {"peak_mwh": peaks, "summer_peak_mwh": peaks, "winter_peak_mwh": peaks / 2}
    labels = {"level": "ba", "region": regions, "weather_year": 1980 + years}
    return pd.DataFrame(labels | columns | {"stand_in_weather": years < 3})


@pytest.mark.parametrize("count", [10, 20, 40, 100])
@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_the_ranges_cover_the_truth_nine_times_in_ten(name, count):
    distribution = DISTRIBUTIONS[name]
    peaks = distribution.rvs((4000, count), random_state=np.random.default_rng(count))
    for probability in (0.5, 0.9):
        low, high = quantile_range(peaks, probability)
        truth = distribution.ppf(probability)
        assert 0.88 <= np.mean((low <= truth) & (truth <= high)) <= 0.955


@pytest.mark.parametrize("count", [3, 4, 5])
@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_a_few_years_give_the_median_a_range_that_is_no_narrower_than_it_claims(name, count):
    distribution = DISTRIBUTIONS[name]
    peaks = distribution.rvs((4000, count), random_state=np.random.default_rng(count))
    low, high = quantile_range(peaks, 0.5)
    assert np.mean((low <= distribution.median()) & (distribution.median() <= high)) >= 0.88


def test_a_further_year_exceeds_the_one_in_ten_peak_one_time_in_ten():
    distribution = stats.gumbel_r(1000, 50)
    peaks = distribution.rvs((2000, 19), random_state=np.random.default_rng(0))
    table = planning_peaks(weather_years(peaks)).query("season == 'annual'")
    assert distribution.sf(table["one_in_10_mwh"]).mean() == pytest.approx(0.1, abs=0.008)
    truth = distribution.ppf(0.9)
    covered = (table["one_in_10_low_mwh"] <= truth) & (truth <= table["one_in_10_high_mwh"])
    assert covered.mean() == pytest.approx(0.9, abs=0.025)


def test_nineteen_years_give_their_tenth_and_eighteenth():
    table = planning_peaks(weather_years(np.arange(19.0, 0, -1)[None] * 100)).set_index("season")
    figures = ["weather_years", "highest_mwh", "one_in_2_mwh", "one_in_10_mwh"]
    assert table.loc["summer", figures].tolist() == pytest.approx([19, 1900, 1000, 1800])
    assert table.loc["winter", figures].tolist() == pytest.approx([19, 950, 500, 900])
    assert table.loc["annual", ["stand_in_weather_years", "note"]].tolist() == [3, ""]


@pytest.mark.parametrize(
    ("count", "given", "note"),
    [
        (1, 0, "Only 1 weather year: a 1-in-2 peak needs 2; a 1-in-10 peak needs 10; a range"),
        (2, 1, "Only 2 weather years: a 1-in-10 peak needs 10; a range needs 3."),
        (9, 3, "Only 9 weather years: a 1-in-10 peak needs 10."),
        (10, 6, ""),
    ],
)
def test_too_few_years_leave_blanks_and_say_why(count, given, note):
    row = planning_peaks(weather_years(np.arange(100.0, 100 + count)[None])).iloc[0]
    assert row.filter(like="one_in").notna().sum() == given
    assert row.filter(like="one_in_10").notna().all() == (count >= 10)
    assert row["note"].startswith(note) and bool(row["note"]) == bool(note)


def part_peaks(years, **columns):
    """One region, whose peaks are 100 MW in each part of each year but for `columns`."""
    table = {"level": "ba", "region": "A", "weather_year": years, "stand_in_weather": False}
    for part in PART_MONTHS:
        table |= {f"{part}_mwh": 100.0, f"{part}_beyond_k": 0.0}
    return pd.DataFrame(table | {"model_error": 0.0} | columns)


def winter(table, **methods):
    return planning_peaks(table, Methods(**methods)).set_index("season").loc["winter"]


def test_a_cold_spell_at_new_year_counts_in_one_winter():
    spell = {"december_mwh": [200.0, 100, 100], "january_february_mwh": [100.0, 190, 100]}
    table = part_peaks([2017, 2018, 2019], **spell)
    assert winter(table)[["one_in_2_mwh", "highest_mwh"]].tolist() == [100, 200]
    assert winter(table, winter_across_new_year=False)["one_in_2_mwh"] == 190
    assert winter(table.assign(weather_year=[2010, 2018, 2019]))["one_in_2_mwh"] == 190


def test_the_one_in_ten_allows_for_the_models_error_and_the_one_in_two_does_not():
    peaks_mwh = stats.norm(1000, 30).ppf(np.arange(1, 100) / 100)
    table = part_peaks(range(1901, 2000), january_february_mwh=peaks_mwh, model_error=0.04)
    allowed, plain = winter(table), winter(table, peak_model_error=False)
    assert allowed["one_in_2_mwh"] == plain["one_in_2_mwh"] == pytest.approx(1000)
    assert plain["one_in_10_mwh"] == pytest.approx(stats.norm(1000, 30).ppf(0.9))
    assert allowed["one_in_10_mwh"] == pytest.approx(stats.norm(1000, 50).ppf(0.9), abs=3)


def test_a_peak_that_rests_on_weather_beyond_training_says_so():
    beyond_k = [0.0] * 18 + [-4.5]
    table = part_peaks(range(2000, 2019), january_february_mwh=np.arange(101.0, 120))
    row = winter(table.assign(january_february_beyond_k=beyond_k))
    assert row["beyond_training_years"] == 1
    assert row["note"].startswith("The highest peak rests on extrapolated load")
    assert "4.5 K colder" in row["note"] and not winter(table)["note"]
