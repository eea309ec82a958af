"""What the headers of a planner's targets say. Their use is tested with the base year."""

import pytest

from foretell.errors import InputError, collect_notes
from foretell.sources.demand.planner_targets import read_forecasts, read_targets, rows_of_scenario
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
def test_a_header_that_says_per_year_gives_an_annual_rate(tmp_path, header):
    rows = targets(tmp_path, f"state,year,{header}", "TX,2030,2")
    assert rows == [["TX", 2030, "annual_rate", pytest.approx(0.02)]]


def test_a_percentage_of_the_base_year_is_not_growth(tmp_path):
    rows = targets(tmp_path, "state,year,% of 2024", "TX,2030,120")
    assert rows == [["TX", 2030, "multiplier", pytest.approx(1.2)]]


@pytest.mark.parametrize("header", ["Growth 2024-2035 (%)", "2035 over 2024 (%)"])
def test_growth_between_two_years_is_for_the_later(tmp_path, header):
    rows = targets(tmp_path, f"state,{header}", "TX,20")
    assert rows == [["TX", 2035, "multiplier", pytest.approx(1.2)]]


def forecasts(tmp_path, text, scenarios=()):
    (path := tmp_path / "forecast.csv").write_text(text)
    return read_forecasts([path], scenarios=scenarios)


def test_peaks_stand_beside_energy_in_their_own_units(tmp_path):
    text = "BA,Year,Energy (GWh),Summer peak (GW),winter_peak_mw\nISO-NE,2035,127660,26.849,26411\n"
    values = forecasts(tmp_path, text).set_index(["region", "kind"])["value"]["ISNE"]
    assert sorted(values) == pytest.approx([127.66, 26411, 26849])
    assert list(read_targets([tmp_path / "forecast.csv"])["value"]) == pytest.approx([127.66])
    with pytest.raises(InputError, match=r"line 2.*no peak"):
        forecasts(tmp_path, text.replace("26411", "0"))


def test_each_scenario_takes_its_own_rows_then_its_bases_then_the_common_ones(tmp_path):
    text = "scenario,ba,year,twh\nHigh,PJM,2035,3\nlow,PJM,2035,1\n,PJM,2035,2\n,ISNE,2035,9\n"
    with collect_notes() as notes:
        rows = forecasts(tmp_path, f"{text}hgih,NYIS,2035,7\n", ["high", "low", "mine"])
    assert "skipped the rows of 'hgih'" in notes[0]
    for names, pjm_twh in ((["high"], 3), (["mine", "low", "high"], 1), (["mine"], 2)):
        own = rows_of_scenario(rows, names).set_index("region")["value"]
        assert own.to_dict() == {"ISNE": 9, "PJM": pjm_twh}
    with pytest.raises(InputError, match=r"line 3.*line 2.*column 'scenario'"):
        forecasts(tmp_path, text)
