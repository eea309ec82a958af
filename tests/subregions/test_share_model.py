"""Splitting BAs' hourly load among subregions, and fitting the model that does it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from foretell import regions
from foretell.errors import collect_notes
from foretell.hours import year_hours
from foretell.service_areas import NEIGHBOURS
from foretell.subregions import (
    area_load,
    check_areas_sum_to_bas,
    check_share_model,
    default_share_model,
    fit_share_model,
)
from foretell.subregions.share_model import shares_in_year

MODEL = default_share_model()
NEW_ENGLAND = [f"ISNE-{4001 + zone}" for zone in range(8)]


def made_up_load(bas, hours, seed=0):
    """Daily cycles, with weather that lasts some days."""
    rng = np.random.default_rng(seed)
    steps = np.arange(len(hours))
    days = rng.normal(0, 0.08, (len(bas), len(hours) // 72 + 2))
    weather = np.array([np.interp(steps / 72, np.arange(len(row)), row) for row in days])
    load = 1000 * np.exp(weather + 0.15 * np.sin(2 * np.pi * steps / 24))
    return pd.DataFrame(load.T, hours, list(bas))


@pytest.fixture(scope="module")
def ba_load():
    return made_up_load(regions.modelled_bas(), year_hours(2040, keep_leap_day=False))


def test_the_default_covers_every_subregion_and_uses_only_modelled_neighbours():
    for table in (MODEL.coefficients, MODEL.ranges, MODEL.annual_shares, MODEL.scores):
        assert table.index.equals(regions.subregions().index)
    assert set().union(*NEIGHBOURS.values()) <= set(regions.modelled_bas())
    assert MODEL.ranges["first_year"].min() == 2020
    assert regions.timezone_of("subregion", "PJM-CE") == "America/Chicago"


@pytest.mark.parametrize("seed", range(6))
def test_any_set_of_bas_is_split_into_areas_that_sum_to_them(ba_load, seed):
    rng = np.random.default_rng(seed)
    chosen = ba_load.sample(n=[54, 50, 40, 25, 10, 1][seed], axis="columns", random_state=rng)
    load = area_load(chosen, MODEL, int(rng.integers(1980, 2101)))
    assert load.columns.is_monotonic_increasing
    assert not set(load) & set(NEIGHBOURS)
    assert (load.to_numpy() > 0).all()
    np.testing.assert_allclose(load.T.groupby(regions.ba_of).sum().T[chosen.columns], chosen, 1e-12)
    assert check_areas_sum_to_bas(load, chosen).passed


def test_energy_meets_the_shares_asked_for(ba_load):
    shares = pd.Series({"ERCO-FWES": 0.3, "ERCO-COAS": 0.7, "PJM": 1.0})
    load = area_load(ba_load[["ERCO", "PJM"]], MODEL, 2040, shares)
    assert list(load) == ["ERCO-COAS", "ERCO-FWES", "PJM"]
    assert load["ERCO-FWES"].sum() / ba_load["ERCO"].sum() == pytest.approx(0.3, rel=1e-4)


def test_shapes_do_not_depend_on_any_bas_level(ba_load):
    factors = pd.Series(np.linspace(0.5, 3, 54), ba_load.columns)
    load, moved = area_load(ba_load, MODEL, 2040), area_load(ba_load * factors, MODEL, 2040)
    np.testing.assert_allclose(moved, load * factors[load.columns.map(regions.ba_of)].array, 1e-4)
    assert load.equals(area_load(ba_load, MODEL, 2040))


def test_shares_stay_bounded_in_weather_never_seen(ba_load):
    wild = (ba_load / 1000) ** 12
    load = area_load(wild, MODEL, 2100)[regions.subregions().index]
    share = load / wild[regions.subregions()["ba"]].to_numpy()
    times_usual = (share / shares_in_year(MODEL.annual_shares, 2100)).drop(columns="CISO-VEA")
    assert 0.15 < times_usual.min(axis=None) < times_usual.max(axis=None) < 6


def test_a_gap_in_one_ba_stays_in_that_ba(ba_load):
    holed = ba_load.assign(LGEE=0.0)
    holed.loc[holed.index[100:110], "PJM"] = np.nan
    load = area_load(holed, MODEL, 2040)
    assert load.isna().sum().to_dict() == {area: 10 * area.startswith("PJM") for area in load}
    assert check_areas_sum_to_bas(load, holed).passed


def test_a_share_is_of_its_own_year_or_the_nearest_observed():
    annual = pd.DataFrame({"2020": [0.2, 0.8], "2022": [0.4, 0.6], "2023": np.nan}, ["A-1", "A-2"])
    shares = [shares_in_year(annual, year)["A-1"] for year in (1990, 2020, 2023, 2100)]
    assert shares == pytest.approx([0.2, 0.2, 0.4, 0.4])


def test_the_sum_check_names_a_ba_that_is_off_or_lost(ba_load):
    load = area_load(ba_load, MODEL, 2040)
    assert "TVA" in check_areas_sum_to_bas(load.drop(columns="TVA"), ba_load).message
    load.loc[load.index[7], "PJM-DOM"] += 0.01
    verdict = check_areas_sum_to_bas(load, ba_load)
    assert not verdict.passed
    assert "of PJM do not" in verdict.message


def test_the_model_check_fails_when_the_bas_shape_is_better():
    assert check_share_model(MODEL).passed
    assert not check_share_model(replace(MODEL, scores=MODEL.scores.assign(mape=0.5))).passed
    four_in_five = MODEL.scores.head(5).assign(mape=[0, 0, 0, 0, 0.5])
    assert check_share_model(replace(MODEL, scores=four_in_five)).passed


@pytest.fixture(scope="module")
def recent():
    """Two years in which Maine's share follows New York's load, and Vermont's the hour."""
    demand = made_up_load(["ISNE", *NEIGHBOURS["ISNE"]], year_hours(2025).append(year_hours(2026)))
    parts = pd.DataFrame(1.0, demand.index, NEW_ENGLAND)
    parts["ISNE-4001"] = (demand["NYIS"] / demand["ISNE"]) ** 0.5
    local_hour = demand.index.tz_convert("America/New_York").hour
    parts["ISNE-4003"] = np.exp(0.2 * np.cos(2 * np.pi * local_hour / 24))
    return demand.join(parts.mul(demand["ISNE"] / parts.sum(axis=1), axis="index"))


def test_a_fit_finds_the_pattern_and_keeps_the_default_for_other_bas(recent):
    faulty = recent.copy()
    faulty.loc[faulty.index[500:600], "ISNE-4002"] = np.nan
    faulty.loc[faulty.index[900:930], "ISNE-4001"] *= 2
    model = fit_share_model(faulty, MODEL)
    scores = model.scores.loc[["ISNE-4001", "ISNE-4003"]]
    assert (scores["year"] == 2026).all()
    assert (scores["mape"] < 0.25 * scores["ba_shape_mape"]).all()
    assert model.coefficients.drop(NEW_ENGLAND).equals(MODEL.coefficients.drop(NEW_ENGLAND))
    shares = shares_in_year(model.annual_shares, 2050)
    assert shares["ISNE-4004"] == pytest.approx(1 / 8, rel=0.02)
    assert shares["PJM-DOM"] == shares_in_year(MODEL.annual_shares, 2050)["PJM-DOM"]


@pytest.mark.parametrize("months", [3, 8])
def test_part_of_a_year_keeps_the_default_shapes_and_six_months_give_a_share(recent, months):
    with collect_notes() as notes:
        model = fit_share_model(recent.loc[: f"2025-{months:02d}", NEW_ENGLAND], MODEL)
    assert "ISNE keep their default shapes" in str(notes)
    assert model.coefficients.equals(MODEL.coefficients)
    share = shares_in_year(model.annual_shares, 2050)["ISNE-4003"]
    assert (share == pytest.approx(1 / 8, rel=0.03)) == (months == 8)


@pytest.mark.parametrize("rows", [0, 100])
def test_demand_without_subregions_gives_the_default(recent, rows):
    model = fit_share_model(recent.iloc[:rows, : rows // 50], MODEL)
    assert model.coefficients.equals(MODEL.coefficients)
    assert model.annual_shares.equals(MODEL.annual_shares)
