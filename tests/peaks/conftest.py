import pytest

from peak_builders import made_up_weather_year, peak_tables
from projection_builders import AREAS


@pytest.fixture(scope="package")
def years():
    """Three weather years, one with 29 February. Vermont and Autauga County have no load."""
    return [
        made_up_weather_year(year, bas=AREAS, keep_leap_day=True, empty=("VT", 1001))
        for year in (2016, 2017, 2018)
    ]


@pytest.fixture(scope="package")
def tables(years):
    return peak_tables(years)
