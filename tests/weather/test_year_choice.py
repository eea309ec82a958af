import pytest

from foretell.errors import collect_notes
from foretell.scenarios import Partition
from foretell.settings.loading import load_settings
from foretell.weather import year_choice
from weather_builders import made_up_year, write_ba_means


@pytest.mark.parametrize(("folder", "count"), [("future", 1), ("rcp85hotter", 0)])
def test_weather_that_names_no_scenario_is_noted_once_and_when_it_is_used(tmp_path, folder, count):
    write_ba_means(tmp_path / folder)
    settings = load_settings({"inputs": {"future_weather": tmp_path / folder}})
    partitions = [Partition(f"rcp85hotter_{name}", 2050) for name in ("ssp3", "ssp5")]
    with collect_notes() as notes:
        sources = [year_choice.own_source(settings, partition) for partition in partitions]
        assert not notes, "the notes of a run's plan are not kept"
        for source in sources:
            year_choice.weather_of(source, made_up_year(2050), ["ERCO"])
    assert sum("names no scenario" in note for note in notes) == len(notes) == count
