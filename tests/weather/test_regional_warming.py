import numpy as np
import pandas as pd
import pytest

from foretell.hours import year_hours
from foretell.projection import warmed_load
from foretell.weather.regional_warming import WARMINGS_K, national_warming_k, pattern
from foretell.weather.warming import known_climates, mean_warming_k

HOURS = year_hours(2019)


@pytest.mark.parametrize("climate", known_climates())
def test_the_path_is_smooth_and_keeps_each_decades_mean(climate):
    path_k = pd.Series({year: national_warming_k(climate, year) for year in range(2020, 2100)})
    for decade, mean_k in path_k.groupby(path_k.index // 10 * 10).mean().items():
        assert mean_k == pytest.approx(mean_warming_k(climate, [decade]), abs=0.002)
    assert path_k.diff().diff().abs().max() < 0.03


def test_today_is_the_base_years_climate_in_any_year():
    assert national_warming_k("today", 2030) == national_warming_k("today", 2100, 2024) < 0.3
    assert national_warming_k("today", 2030, 2020) < national_warming_k("today", 2030)


def test_warming_differs_by_region_and_season():
    per_k = pd.DataFrame(pattern(HOURS, pd.Index(["ERCO", "CISO"])), HOURS, ["ERCO", "CISO"])
    monthly = per_k.groupby(HOURS.month).mean()
    assert per_k.mean().between(0.9, 1.1).all()
    assert monthly.loc[8, "CISO"] > 1.2 * monthly.loc[3, "CISO"]
    assert (monthly["ERCO"] - monthly["CISO"]).abs().max() > 0.05


@pytest.mark.parametrize("national_k", [0.2, 2.0, 7.0])
def test_load_at_any_warming_is_read_off_three_levels(national_k):
    def load_at(kelvin):
        air_k = 15 + kelvin - 12 * np.cos(np.arange(8760) * 2 * np.pi / 8760)
        air_k += 4 * np.sin(np.arange(8760) * np.pi / 12)
        return pd.DataFrame({"ERCO": 1000 + (air_k - 16) ** 2}, HOURS)

    first, *warmer = map(load_at, WARMINGS_K)
    steps = warmed_load.load_steps(first), warmed_load.warming_steps(first, dict(enumerate(warmer)))
    errors = (warmed_load.load_at(*steps, national_k) / load_at(national_k) - 1).abs()["ERCO"]
    assert errors.median() < 0.002 and errors.max() < 0.02
