import pytest

from foretell.settings.perturbations import Perturbation
from foretell.sources.demand.profiles import read_profile
from reader_builders import write_lines


@pytest.mark.parametrize(
    ("column", "first_mwh"),
    [("hour_beginning", 0), ("Hour starts", 0), ("hour_ending", 1), ("Hour ends", 1)],
)
def test_the_hour_column_s_name_says_which_end_it_marks(tmp_path, column, first_mwh):
    rows = (f"{hour},{hour}" for hour in range(24))
    path = write_lines(tmp_path / "day.csv", f"{column},delta_mwh", *rows)
    assert read_profile(path, Perturbation(file=path)).mwh.iloc[0, 0] == first_mwh
