import pytest

from foretell.errors import DataNote, InputError
from foretell.settings.loading import load_settings
from foretell.sources.fetching.settings_file import point_settings_at

MINE = """\
# The study
years: 2020:2030  # all of them
inputs:
  population: mine.csv  # ours
  gcam: "targets"
  demand:
    - meters
leap_day: keep
"""


@pytest.fixture
def config(tmp_path):
    return tmp_path / "foretell.yaml"


def test_what_the_file_said_is_kept(config, tmp_path):
    config.write_text(MINE)
    config.chmod(0o600)
    fetched = {key: [tmp_path / "got" / key] for key in ("population", "gcam", "demand", "eia861")}
    with pytest.warns(DataNote, match=r"inputs\.gcam stays as you set it.*got/gcam"):
        point_settings_at(config, fetched)
    settings = load_settings(config)
    assert settings.portable(settings.inputs.model_dump(exclude_defaults=True)) == {
        "population": ["mine.csv", "got/population"],
        "gcam": ["targets"],
        "demand": ["meters", "got/demand"],
        "eia861": ["got/eia861"],
    }
    assert (len(settings.years), settings.leap_day) == (11, "keep")
    assert config.read_text().startswith("# The study\nyears: 2020:2030  # all of them\n")
    assert "# ours" in config.read_text()
    assert config.stat().st_mode & 0o777 == 0o600


def test_a_path_that_the_file_covers_leaves_it_untouched(config, tmp_path):
    config.write_text("inputs:   {demand: ./got}")
    point_settings_at(config, {"demand": [tmp_path / "got/eia930"]})
    assert config.read_text() == "inputs:   {demand: ./got}"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", ["", "inputs:", "inputs: {demand: []}", "{years: [2050]}"])
def test_any_encoding_and_style_of_file_is_edited_with_its_comments_kept(
    config, tmp_path, text, encoding
):
    config.write_bytes(f"# Señor\r\n{text}\r\n".encode(encoding))
    point_settings_at(config, {"demand": [tmp_path / "a: #b"]})
    assert load_settings(config).inputs.demand == (tmp_path / "a: #b",)
    assert "# Señor" in config.read_text(encoding="utf-8")


def test_an_edit_that_would_change_other_settings_is_left_to_the_user(config, tmp_path):
    text = "inputs:\n  demand: &both [history]\n  weather: *both\n"
    config.write_text(text)
    with pytest.raises(InputError, match=r"add these to its `inputs`: demand: \['got'\]"):
        point_settings_at(config, {"demand": [tmp_path / "got"]})
    assert config.read_text() == text
