import pytest

from foretell.errors import InputError
from foretell.sources.geography.zones import read_zones
from reader_builders import write_lines


@pytest.mark.parametrize("bedford_city", ["51515", "51515.0", "0500000US51515"])
def test_a_merged_city_takes_no_share_of_its_county_however_spelled(tmp_path, notes, bedford_city):
    path = write_lines(tmp_path / "zones.csv", "fips,zone", "51019,rural", f"{bedford_city},town")
    assert read_zones(path).shares.to_numpy().tolist() == [[51019, "rural", 1.0]]
    assert f"joined another: {bedford_city}" in notes[0]


@pytest.mark.parametrize("capitol", ["09110", "9110.0"])
def test_a_planning_region_is_refused_as_one(tmp_path, capitol):
    with pytest.raises(InputError, match=r"line 2.*is a planning region"):
        read_zones(write_lines(tmp_path / "zones.csv", "fips,zone", f"{capitol},north"))
