"""The fitted defaults, on real data."""

import pandas as pd
import pytest

from foretell.base_year import observed
from foretell.base_year.defaults import fit_base_year_defaults
from foretell.base_year.stand_in_targets import OUTLOOK_GROWTH
from foretell.errors import collect_notes

pytestmark = pytest.mark.slow


def test_the_embedded_defaults_are_what_the_code_computes(shared, tmp_path):
    with collect_notes():
        summary, growth = fit_base_year_defaults(shared / "data", tmp_path)
    assert growth.read_text() == OUTLOOK_GROWTH.read_text()
    pd.testing.assert_frame_equal(pd.read_parquet(summary), observed.observed_demand(), rtol=1e-4)
