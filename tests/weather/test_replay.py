import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foretell.errors import InputError
from foretell.weather import replay, warming_k
from weather_builders import made_up_year

BASE = made_up_year()


@pytest.mark.parametrize(
    ("climate", "year", "over_2016_2019_k"),
    [
        ("rcp45cooler", 2020, 0.69),
        ("rcp45hotter", 2059, 1.89),
        ("rcp45hotter", 2060, 3.08),
        ("rcp85cooler", 2085, 3.97),
        ("rcp85hotter", 2100, 6.58),
    ],
)
def test_warming_is_the_decades_plus_the_coolness_of_2019(climate, year, over_2016_2019_k):
    assert warming_k(climate, year) == pytest.approx(over_2016_2019_k + 0.74)


@pytest.mark.parametrize(
    ("climate", "year"), [("rcp26", 2050), ("rcp45cooler", 2019), ("rcp45cooler", 2101)]
)
def test_what_has_no_stand_in_is_refused(climate, year):
    with pytest.raises(InputError, match=r"inputs\.future_weather"):
        warming_k(climate, year)


def test_a_leap_year_repeats_28_february_and_keeps_later_dates():
    warmed = replay(BASE, 2052, 2.0)
    assert warmed.sizes["time_utc"] == 8784
    for day, source in [("02-28", "02-28"), ("02-29", "02-28"), ("12-31", "12-31")]:
        np.testing.assert_allclose(
            warmed["T2"].sel(time_utc=f"2052-{day}"), BASE["T2"].sel(time_utc=f"2019-{source}") + 2
        )


def test_a_leap_base_year_loses_its_leap_day_in_2100():
    base = made_up_year(2016)
    np.testing.assert_array_equal(
        replay(base, 2100, 0)["T2"].sel(time_utc="2100-03"), base["T2"].sel(time_utc="2016-03")
    )


def relative_humidity(weather, pressure_hpa):
    """By Buck's (1981) formula, which is not the one under test."""
    celsius = weather["T2"].values - 273.15
    saturation_hpa = 6.1121 * np.exp(17.502 * celsius / (240.97 + celsius))
    return pressure_hpa * weather["Q2"].values / (0.622 + weather["Q2"].values) / saturation_hpa


@given(st.floats(0, 8), st.floats(700, 1030))
def test_relative_humidity_and_emissivity_are_kept(warming, pressure_hpa):
    warmed = replay(BASE, 2050, warming)
    np.testing.assert_allclose(
        relative_humidity(warmed, pressure_hpa), relative_humidity(BASE, pressure_hpa), rtol=3e-3
    )
    np.testing.assert_allclose(
        warmed["GLW"] / warmed["T2"] ** 4, BASE["GLW"] / BASE["T2"] ** 4, rtol=1e-5
    )
    np.testing.assert_array_equal(warmed["WSPD"], BASE["WSPD"])
    assert {variable.dtype for variable in warmed.values()} == {np.dtype("float32")}


def test_a_short_base_year_is_refused():
    with pytest.raises(InputError, match="8,000 hours"):
        replay(BASE.isel(time_utc=slice(8000)), 2050, 1)
