import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from foretell import regions
from foretell.errors import DataNote, InputError
from foretell.projection import checks
from foretell.projection.assembly import build_projection
from foretell.projection.levels import annual_statistics, ba_interval, hourly_load
from foretell.projection.scaling import scaling_factors
from projection_builders import failing, made_up_inputs, made_up_projection, made_up_ratios, project


@settings(max_examples=6)
@given(
    seed=st.integers(0, 2**32),
    bas=st.lists(st.sampled_from(regions.modelled_bas()), min_size=1, max_size=6, unique=True),
    year=st.sampled_from([2050, 2060]),
    keep_leap_day=st.booleans(),
    empty=st.lists(st.sampled_from(["DC", "RI", 48201]), unique=True),
)
def test_levels_agree_and_targets_are_met(seed, bas, year, keep_leap_day, empty):
    load, weights, targets = made_up_inputs(
        seed, bas=bas, year=year, keep_leap_day=keep_leap_day, empty=empty
    )
    projection = project(load, weights, targets)
    states = hourly_load(projection, "state").to_pandas().dropna(axis=1)
    assert set(targets.index) - set(states) == set(empty) - {48201}
    np.testing.assert_allclose(states.sum() / 1e6, targets[states.columns], rtol=1e-6)
    counties = regions.counties()
    for state in states:
        hours = hourly_load(projection, "county", counties.index[counties["state"] == state])
        np.testing.assert_allclose(np.nansum(hours, axis=1), states[state], rtol=1e-6)
    for level in ("ba", "interconnection", "nation"):
        total = hourly_load(projection, level).values.sum(axis=1)
        np.testing.assert_allclose(total, states.sum(axis=1), rtol=1e-6)
    assert not failing(projection)


def test_a_case_worked_by_hand():
    load, weights, targets = made_up_inputs(bas=["CISO", "NEVP"])
    load[:] = [1000.0, 400.0]
    weights[:] = 0
    weights.loc["CISO", [6037, 32023]] = [0.9, 0.1]
    weights.loc["NEVP", [32003, 32023]] = [0.75, 0.25]
    targets[["CA", "NV"]] = [900 * 8760 * 2 / 1e6, 500 * 8760 * 3 / 1e6]
    projection = project(load, weights, targets)
    assert projection["scaling_factor"].sel(state=["CA", "NV"]).values == pytest.approx([2, 3])
    assert hourly_load(projection, "ba").values[0] == pytest.approx([2100, 1200])
    assert hourly_load(projection, "county", [6037, "32023"]).values[0] == pytest.approx(
        [1800, 600]
    )
    assert hourly_load(projection, "county", 32023, scaled=False).values[0] == pytest.approx([200])
    assert projection["state_load_mwh"].attrs["units"] == "MWh"


def test_empty_regions_are_missing_named_and_exempt():
    projection = made_up_projection(empty=["DC", 48201])
    assert hourly_load(projection, "county", [11001, 48201]).isnull().all()
    assert hourly_load(projection, "state", "DC", scaled=False).isnull().all()
    verdict = checks.check_states_have_load(projection)
    assert not verdict.passed
    assert "DC" in verdict.message and "48201" in verdict.message
    assert checks.check_states_have_load(made_up_projection()).passed


def test_checks_catch_load_lost_in_allocation():
    load, weights, targets = made_up_inputs()
    weights.loc["PJM"] *= 0.9999
    assert failing(project(load, weights, targets)) == {"check_bas_sum_to_nation"}


def test_checks_catch_factors_made_for_another_load():
    load, weights, targets = made_up_inputs(year=2060, keep_leap_day=True)
    stale = scaling_factors(load, weights, targets)
    shorter = load.drop(load.loc["2060-02-29"].index)
    projection = build_projection(
        shorter, weights, stale, scenario="s", year=2060, weather_year=2060
    )
    assert failing(projection) == {"check_targets_met"}


def test_checks_catch_hours_out_of_step():
    projection = made_up_projection()
    texas = projection["state_load_mwh"].loc[:, "TX"]
    texas[:] = np.roll(texas.values, 1)
    assert failing(projection) == {"check_counties_sum_to_states", "check_states_sum_to_nation"}
    assert "TX" in checks.check_counties_sum_to_states(projection).message


def test_a_served_state_with_missing_values_is_not_exempt():
    projection = made_up_projection().copy(deep=True)
    projection["state_load_mwh"].loc[:, "TX"] = np.nan
    projection["scaling_factor"].loc["TX"] = np.nan
    assert "check_targets_met" in failing(projection)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda load, targets: (load[:8000], targets), "8,000 hours"),
        (lambda load, targets: (load[:0], targets), "0 hours"),
        (lambda load, targets: (load.assign(PJM=np.nan), targets), "PJM has hours with no value"),
        (lambda load, targets: (load.assign(SWPP=1.0), targets), "no counties to SWPP"),
        (lambda load, targets: (-load, targets), "negative year"),
        (lambda load, targets: (load, targets.drop("TX")), "missing or negative: TX"),
    ],
)
def test_unusable_inputs_are_refused(spoil, message):
    load, weights, targets = made_up_inputs()
    load, targets = spoil(load, targets)
    with pytest.raises(InputError, match=message):
        scaling_factors(load, weights, targets)


def test_a_ba_without_load_is_named():
    load, weights, targets = made_up_inputs()
    with pytest.warns(DataNote, match="No load for PJM"):
        assert not failing(project(load.drop(columns="PJM"), weights, targets))


def test_the_order_of_inputs_does_not_matter():
    load, weights, targets = made_up_inputs()
    shuffled = project(load, weights[::-1].T, targets[::-1])
    xr.testing.assert_identical(shuffled, project(load, weights, targets))


def test_unknown_regions_and_levels_are_refused():
    projection = made_up_projection()
    with pytest.raises(InputError, match="no state HI"):
        hourly_load(projection, "state", ["TX", "HI"])
    with pytest.raises(InputError, match="Unknown level"):
        hourly_load(projection, "city")


def test_annual_statistics_give_each_regions_energy_peak_and_load_factor():
    load, weights, targets = made_up_inputs(empty=["DC"])
    load.loc["2050-07-20 22:00"] *= 3
    table = annual_statistics(project(load, weights, targets)).set_index(["level", "region"])
    nation = table.loc["nation", "US"]
    assert nation["energy_twh"] == pytest.approx(targets.drop("DC").sum())
    assert nation["peak_time_utc"] == pd.Timestamp("2050-07-20 22:00", tz="UTC")
    assert nation["load_factor"] == pytest.approx(
        nation["energy_twh"] * 1e6 / 8760 / nation["peak_mwh"]
    )
    assert table.loc["interconnection", "Western"].equals(table.loc["ba", "CISO"])
    assert table.loc["state", "DC"].isna().all()


def test_the_interval_follows_month_and_hour():
    projection = made_up_projection(interval_ratios=made_up_ratios())
    lower, upper = ba_interval(projection)
    at = projection.indexes["time_utc"].get_loc("2050-03-10 05:00")
    load = projection["ba_load_mwh"].values[at]
    assert (lower[at], upper[at]) == (pytest.approx(load * 0.965), pytest.approx(load * 1.035))
    assert ba_interval(made_up_projection()) is None
