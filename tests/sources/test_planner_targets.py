"""What the headers of a planner's targets say. Their use is tested with the base year."""

import pytest

from foretell.sources.demand.planner_targets import read_targets
from reader_builders import write_lines

pytestmark = pytest.mark.filterwarnings("ignore::foretell.errors.DataNote")


def targets(folder, *lines):
    rows = read_targets([write_lines(folder / "plan.csv", *lines)])
    return rows[["region", "year", "kind", "value"]].to_numpy().tolist()


@pytest.mark.parametrize("header", ["Moderate growth %", "accelerated_growth_pct"])
def test_a_rate_within_another_word_is_no_annual_rate(tmp_path, header):
    rows = targets(tmp_path, f"state,year,{header}", "TX,2030,20")
    assert rows == [["TX", 2030, "multiplier", pytest.approx(1.2)]]


@pytest.mark.parametrize("header", ["GrowthRate %", "Annualized growth %", "%/yr", "% p.a."])
def test_annual_rates(tmp_path, header):
    rows = targets(tmp_path, f"state,year,{header}", "TX,2030,2")
    assert rows == [["TX", 2030, "annual_rate", pytest.approx(0.02)]]


def test_a_percentage_of_the_base_year_is_not_growth(tmp_path):
    rows = targets(tmp_path, "state,year,% of 2024", "TX,2030,120")
    assert rows == [["TX", 2030, "multiplier", pytest.approx(1.2)]]


@pytest.mark.parametrize("header", ["Growth 2024-2035 (%)", "2035 over 2024 (%)"])
def test_growth_between_two_years_is_for_the_later(tmp_path, header):
    rows = targets(tmp_path, f"state,{header}", "TX,20")
    assert rows == [["TX", 2035, "multiplier", pytest.approx(1.2)]]
