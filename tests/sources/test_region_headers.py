"""Profiles, flat loads and targets read the regions, years and units in headers alike."""

import pytest

from foretell.errors import InputError, collect_notes
from foretell.settings.perturbations import Perturbation
from foretell.sources.demand.flat_loads import read_flat_loads
from foretell.sources.demand.planner_targets import read_targets
from foretell.sources.demand.profiles import read_profile
from reader_builders import write_lines

pytestmark = pytest.mark.filterwarnings("ignore::foretell.errors.DataNote")


def profile(folder, header):
    cells = ",1" * len(header.split(","))
    path = write_lines(folder / "day.csv", f"hour,{header}", *(f"{h}{cells}" for h in range(1, 25)))
    return read_profile(path, Perturbation(file=path))


def flat_loads(folder, header):
    path = write_lines(folder / "flat.csv", f"year,{header}", "2030,1,2,3")
    return read_flat_loads(path, Perturbation(file=path))


@pytest.mark.parametrize(
    "header",
    [
        "DC_load_mwh,IN_load_mwh,TX_load_mwh",
        "load_DC_mwh,load_IN_mwh,load_TX_mwh",
        "District of Columbia (MWh),Indiana demand in MWh,Load of Texas in MWh",
    ],
)
def test_states_with_a_quantity_and_a_unit(tmp_path, header):
    states = ["DC", "IN", "TX"]
    assert list(profile(tmp_path, header).mwh) == states
    assert sorted(flat_loads(tmp_path, header).mw) == states
    assert list(read_targets([tmp_path / "flat.csv"])["region"]) == states


@pytest.mark.parametrize("header", ["Load in MWh", "LOAD IN MWH", "load_in_mwh"])
def test_a_load_in_mwh_is_not_indianas(tmp_path, header):
    assert profile(tmp_path, header).level is None


def test_a_unit_s_multiple_counts(tmp_path):
    header = "TX (thousand MWh),OK (millions kWh),KS (GWh)"
    assert profile(tmp_path, header).mwh.iloc[0].to_dict() == {"TX": 1e3, "OK": 1e3, "KS": 1e3}
    mwh = flat_loads(tmp_path, header).in_year(2030) * 8760
    assert mwh.to_dict() == pytest.approx({"TX": 1e3, "OK": 2e3, "KS": 3e3})


def test_no_year_s_column_of_flat_loads_is_lost_silently(tmp_path):
    path = write_lines(tmp_path / "flat.csv", "state,2030 MW,2035 load (MW),2040 jobs", "TX,1,2,9")
    with collect_notes() as notes:
        assert read_flat_loads(path, Perturbation(file=path)).in_year(2040)["TX"] == 2
    assert "did not use '2040 jobs'" in notes[0]


def test_one_state_under_two_headers_is_named(tmp_path):
    with pytest.raises(InputError, match="'Texas' is a region that the file has under another"):
        flat_loads(tmp_path, "TX,OK,Texas")
