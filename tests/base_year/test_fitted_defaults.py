"""The fitted defaults, on real data."""

import pandas as pd
import pytest

from foretell.base_year import observed
from foretell.base_year.defaults import fit_base_year_defaults
from foretell.base_year.stand_in_targets import OUTLOOK_GROWTH
from foretell.base_year.weather_response import FITTED_RESPONSE
from foretell.errors import collect_notes
from foretell.runs.studies import fit_weather_defaults
from foretell.weather.record import fitted
from foretell.weather.regional_warming import PATTERN

pytestmark = pytest.mark.slow


def test_the_embedded_defaults_are_what_the_code_computes(shared, tmp_path):
    with collect_notes():
        summary, growth, response = fit_base_year_defaults(shared / "data", tmp_path)
    assert growth.read_text() == OUTLOOK_GROWTH.read_text()
    pd.testing.assert_frame_equal(pd.read_parquet(summary), observed.observed_demand(), rtol=1e-4)
    pd.testing.assert_frame_equal(*map(pd.read_parquet, (response, FITTED_RESPONSE)), atol=1e-4)


def test_the_embedded_record_is_what_the_code_computes(shared, tmp_path):
    with collect_notes():
        *tables, pattern = fit_weather_defaults(shared / "data", tmp_path)
    assert {path.name for path in tables} == {path.name for path in fitted.FOLDER.iterdir()}
    for path in tables:
        # On another processor a day may round to the next step, and so change the extreme days.
        bounds = {"check_exact": False, "atol": {"days": 1, "limits": 0.5}.get(path.stem, 0.02)}
        pd.testing.assert_frame_equal(pd.read_parquet(path), fitted.table(path.stem), **bounds)
    pd.testing.assert_frame_equal(pd.read_csv(pattern), pd.read_csv(PATTERN), atol=2e-4)
