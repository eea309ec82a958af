"""The fitted defaults, on real data."""

import pandas as pd
import pytest

from foretell.base_year import observed, observed_peaks
from foretell.base_year.defaults import fit_base_year_defaults
from foretell.base_year.stand_in_targets import OUTLOOK_GROWTH
from foretell.base_year.weather_response import FITTED_RESPONSE
from foretell.errors import collect_notes
from foretell.projection.people import anchored_populations
from foretell.projection.population_defaults import (
    SSP5_GROWTH,
    embedded_ssp5,
    fit_population_defaults,
)
from foretell.runs.studies import fit_weather_defaults
from foretell.sources.geography.population import read_population
from foretell.weather.record import fitted
from foretell.weather.regional_warming import PATTERN

pytestmark = pytest.mark.slow


def test_the_embedded_defaults_are_what_the_code_computes(shared, tmp_path):
    with collect_notes():
        summary, growth, response, peaks = fit_base_year_defaults(shared / "data", tmp_path)
    assert growth.read_text() == OUTLOOK_GROWTH.read_text()
    pd.testing.assert_frame_equal(pd.read_parquet(summary), observed.observed_demand(), rtol=1e-4)
    pd.testing.assert_frame_equal(*map(pd.read_parquet, (response, FITTED_RESPONSE)), atol=1e-4)
    pd.testing.assert_frame_equal(
        *map(pd.read_parquet, (peaks, observed_peaks.FITTED_FILE)), rtol=1e-3
    )


def test_the_embedded_ssp5_is_the_published_one_anchored(shared, tmp_path):
    with collect_notes():
        (growth,) = fit_population_defaults(shared / "data", tmp_path)
        published = anchored_populations(read_population([shared / "data/population"]))["ssp5"]
    assert growth.read_text() == SSP5_GROWTH.read_text()
    embedded = anchored_populations({"ssp5": embedded_ssp5()})["ssp5"]
    pd.testing.assert_frame_equal(embedded, published, rtol=1e-3, atol=1)


def test_the_embedded_record_is_what_the_code_computes(shared, tmp_path):
    with collect_notes():
        *tables, pattern = fit_weather_defaults(shared / "data", tmp_path)
    assert {path.name for path in tables} == {path.name for path in fitted.FOLDER.iterdir()}
    for path in tables:
        # On another processor a day may round to the next step, and so change the extreme days.
        bounds = {"check_exact": False, "atol": {"days": 1, "limits": 0.5}.get(path.stem, 0.02)}
        pd.testing.assert_frame_equal(pd.read_parquet(path), fitted.table(path.stem), **bounds)
    pd.testing.assert_frame_equal(pd.read_csv(pattern), pd.read_csv(PATTERN), atol=2e-4)
