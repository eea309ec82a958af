"""The summary of observed demand, and the level and shape that are fitted to it."""

import numpy as np
import pandas as pd
import pytest

from foretell import regions
from foretell.base_year import adjustment, observed
from foretell.errors import DataNote, InputError
from foretell.hours import year_hours
from foretell.sources.weather.variables import weather_dataset

BAS = regions.modelled_bas()


def hours_of(years, load=lambda t: 1000.0, bas=("CISO",)):
    hours = year_hours(years[0]).append([year_hours(year) for year in years[1:]])
    return pd.DataFrame({ba: np.broadcast_to(load(hours), len(hours)) for ba in bas}, hours)


def wave(hours):
    return np.cos(2 * np.pi * hours.hour.to_numpy() / 24)


def fitted(demand, base_year=2024):
    reference = hours_of([2019], bas=demand.columns.intersection(BAS))
    return adjustment.fit_adjustment(observed.summarise_demand(demand), reference, base_year)


def adjusted(demand, base_year=2024):
    return adjustment.apply(hours_of([2030]), fitted(demand, base_year))["CISO"]


def test_the_summary_holds_mean_days_of_well_observed_months_of_bas():
    demand = hours_of([2024], lambda t: 1000 + 100 * wave(t), ["CISO", "OVEC"])
    demand.loc["2024-03-05":"2024-03-31"] = np.nan
    demand.loc["2024-04-16":"2024-04-30"] = 0
    summary = observed.summarise_demand(demand).set_index("month")
    assert set(summary["ba"]) == {"CISO"} and 3 not in summary.index
    assert summary.loc[4, ["sound_share", "h00", "h12"]].tolist() == [0.5, 1100, 900]


def test_subregions_that_add_up_give_the_shape_and_the_ba_the_energy():
    parts = hours_of([2024], lambda t: 490 + 49 * wave(t), ["CISO-PGAE", "CISO-SCE"])
    parts.loc["2024-02", "CISO-SCE"] = np.nan
    demand = pd.concat([hours_of([2023, 2024]), parts], axis="columns", sort=True)
    summary = observed.summarise_demand(demand).query("year == 2024")
    assert summary["from_subregions"].tolist() == [True, False, *[True] * 10]
    np.testing.assert_allclose(summary["h00"], [1100, 1000, *[1100] * 10])
    alike = observed.summarise_demand(hours_of([2024], bas=["CISO", "CISO-SCE"]))
    assert not alike["from_subregions"].any()
    load = adjusted(demand)  # months by the other measure are no evidence of a trend
    np.testing.assert_allclose(load, 1000 + 100 * wave(load.index), rtol=1e-5)


def test_a_reference_that_lacks_a_month_leaves_the_level_and_says_so():
    summary = observed.summarise_demand(hours_of([2024], bas=["CISO"]))
    reference = 2 * hours_of([2019], bas=["CISO"]).loc["2019-02":]
    with pytest.warns(DataNote, match="CISO: the last years of weather lack a whole month"):
        assert (adjustment.fit_adjustment(summary, reference, 2024)["level"] == 1).all()


def test_the_reference_is_after_training_and_in_the_climate_of_the_2020s():
    def thermometer(weather):
        return weather["T2"].to_pandas()

    hours = hours_of([2019, 2020]).index[100:]
    values = {
        name: np.full((len(hours), 1), 290.0) for name in ("T2", "Q2", "SWDOWN", "GLW", "WSPD")
    }
    weather = weather_dataset(values, hours, ["CISO"])
    both = adjustment.reference_load(thermometer, weather)["CISO"]
    assert both.groupby(both.index.year).mean().to_dict() == pytest.approx(
        {2047: 290.9775, 2048: 290}
    )
    replayed = adjustment.reference_load(thermometer, weather.sel(time_utc="2019"))
    assert replayed["CISO"].mean() == pytest.approx(291.7175)


def test_a_users_demand_overrides_and_extends_the_default_month_by_month():
    own = hours_of([2024, 2025], bas=["ERCO"]).loc["2024-12":]
    summary = observed.observed_demand(None, own[["ERCO"]].iloc[:0], own)
    erco = summary[summary["ba"] == "ERCO"].set_index(["year", "month"])["h00"]
    assert erco[2024, 11] > 40_000 and erco[2024, 12] == erco[2025, 6] == 1000
    assert observed.choose_base_year(summary, None, ["ERCO"]) == 2025
    assert observed.choose_base_year(summary, None) == 2024
    part_year = observed.observed_demand(own.loc[:"2025-10"])
    assert observed.choose_base_year(part_year, None, ["ERCO"]) == 2024


def test_the_base_year_is_none_when_asked_or_trained_on_and_must_be_observed():
    summary = observed.observed_demand()
    assert observed.choose_base_year(summary, "none") is None
    assert observed.choose_base_year(summary, None, BAS, 2023) == 2024
    assert observed.choose_base_year(summary, None, BAS, 2024) is None
    assert observed.choose_base_year(summary, 2023, BAS, 2024) == 2023
    with pytest.raises(InputError, match=r"not for 2025.*fetch eia930 --year 2025"):
        observed.choose_base_year(summary, 2025)


def test_missing_months_follow_the_bas_seasons():
    demand = hours_of([2022, 2023], lambda t: np.where(t.quarter == 3, 2000.0, 1000.0))
    whole_twh = demand.loc["2023", "CISO"].sum() / 1e6
    demand.loc["2023-07":"2023-09"] = np.nan
    energy = observed.annual_energy_twh(observed.summarise_demand(demand), ["CISO"], 2024)
    np.testing.assert_allclose(energy["CISO"], [whole_twh] * 3)


def test_merged_bas_keep_their_energy_and_it_is_not_counted_twice():
    summary = observed.observed_demand()
    energy = observed.annual_energy_twh(summary, BAS, 2024)
    for ba, successor in (("AEC", "SOCO"), ("NSB", "FPL")):
        alone = observed.annual_energy_twh(summary, [successor], 2024)[successor]
        assert energy.at[2024, ba] == pytest.approx(energy.at[2019, ba], rel=0.05)
        assert energy.loc[2024, [ba, successor]].sum() == pytest.approx(alone[2024])
        assert energy.at[2019, successor] == alone[2019]


def test_only_real_moves_of_a_border_change_the_level_that_is_carried_forward():
    summary = observed.observed_demand()
    factors = pd.concat(
        {year: observed.border_change_factors(summary, BAS, year) for year in (2022, 2023, 2024)}
    )
    assert list(factors.index[factors != 1]) == [(2022, "WACM"), (2023, "SPA")]
    energy = observed.annual_energy_twh(summary, BAS, 2024)
    for (year, ba), factor in factors[factors != 1].items():
        assert energy.at[year, ba] * factor == pytest.approx(energy.at[year + 1, ba], rel=0.15)


def test_a_steady_change_of_level_and_shape_is_recovered():
    load = adjusted(hours_of([2022, 2023, 2024], lambda t: 1200 * (1 + 0.1 * wave(t))))
    np.testing.assert_allclose(load, 1200 * (1 + 0.1 * wave(load.index)), rtol=1e-5)


def test_a_trend_is_followed_but_one_years_weather_is_damped():
    years = list(range(2020, 2025))
    drifting = adjusted(hours_of(years, lambda t: 1000 + 10 * (t.year - 2020) * wave(t)))
    assert drifting.max() == pytest.approx(1050, abs=2)

    def hot_july(t):
        return np.where((t.year == 2024) & (t.month == 7), 1150 + 115 * wave(t), 1000)

    daily = adjusted(hours_of(years, hot_july)).resample("D")
    assert (daily.max() / daily.mean()).max() < 1.05
    assert daily.mean().max() / daily.mean().min() < 1.001


def test_the_factors_are_smooth_in_time_and_keep_the_response_to_weather():
    table = fitted(hours_of([2024], lambda t: 1000 + 200 * wave(t) * (t.quarter == 1)))
    flat = hours_of([2031, 2032], bas=["CISO", "PJM"])
    load = adjustment.apply(flat, table)
    assert load["CISO"].max() > 1190 and load["CISO"].diff(24).abs().max() < 7
    assert (load["PJM"] == 1000).all()
    response = np.random.default_rng(0).uniform(0.5, 2, flat.shape)
    np.testing.assert_allclose(adjustment.apply(flat * response, table), load * response)


def test_the_shape_within_an_old_border_is_not_used():
    demand = hours_of([2023, 2024], lambda t: np.where(t.year == 2023, 3000 + 600 * wave(t), 1000))
    np.testing.assert_allclose(adjusted(demand), 1000, rtol=1e-5)


def test_nothing_later_than_the_base_year_is_used():
    summary, reference = observed.observed_demand(), hours_of([2019], bas=["SPA", "SOCO", "AEC"])
    pd.testing.assert_frame_equal(
        adjustment.fit_adjustment(summary, reference, 2023),
        adjustment.fit_adjustment(summary[summary["year"] <= 2023], reference, 2023),
    )


def test_the_check_names_a_wrong_unit_and_an_open_ba_that_was_not_observed():
    demand = hours_of([2020, 2024], bas=["CISO", "PJM", "AEC"])
    demand.loc["2024", "AEC"] = np.nan
    assert adjustment.check_adjustment(fitted(demand)).passed
    demand.loc["2024", "PJM"] = np.nan
    demand["CISO"] *= 1000
    verdict = adjustment.check_adjustment(fitted(demand))
    assert not verdict.passed
    assert "for CISO (1e+03)" in verdict.message and "PJM: no demand in 2024" in verdict.message
