"""Subregions, targets for BAs, and factors common to several weather years."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from foretell import regions
from foretell.errors import DataNote, InputError
from foretell.outputs.writers import write_output
from foretell.outputs.written_checks import check_written
from foretell.projection import checks
from foretell.projection.assembly import build_projection
from foretell.projection.levels import annual_statistics, hourly_load
from foretell.projection.reconciliation import reconcile
from foretell.projection.scaling import annual_energy_mwh, scaling_factors, scaling_from_energy
from foretell.projection.scaling_table import POPULATION_STAND_IN
from foretell.settings.perturbations import Perturbation
from projection_builders import (
    AREAS,
    failing,
    made_up_inputs,
    made_up_projection,
    perturb,
    project,
    with_ba_targets,
)

STATES = list(regions.states().index)
LABELS = {"scenario": "s", "year": 2050, "weather_year": 2050}


def twh(projection, level):
    return hourly_load(projection, level).to_pandas().sum() / 1e6


def assert_levels_agree(projection):
    """Sum the hours themselves, without the checks' short cuts."""
    day = projection.isel(time_utc=slice(4000, 4024))
    for scaled in (False, True):
        county, state, subregion, ba = (
            hourly_load(day, level, scaled=scaled).to_pandas().T
            for level in ("county", "state", "subregion", "ba")
        )
        np.testing.assert_allclose(
            county.groupby(regions.counties()["state"]).sum().loc[STATES], state.fillna(0), 1e-6
        )
        summed = subregion.groupby(regions.ba_of).sum()
        np.testing.assert_allclose(summed, ba.loc[summed.index], 1e-6)
        np.testing.assert_allclose(ba.sum(), county.sum(), 1e-6)
    assert not failing(projection)


@settings(max_examples=6, derandomize=True)
@given(
    seed=st.integers(0, 2**32),
    growth=st.dictionaries(st.sampled_from(["CISO", "ERCO", "PJM"]), st.floats(0.9, 1.1)),
    binding=st.sampled_from([(), STATES[::2], STATES]),
    within_target=st.lists(st.booleans(), min_size=3, max_size=3),
)
def test_all_levels_agree_under_any_targets_and_perturbations(seed, growth, binding, within_target):
    load, weights, state_twh = made_up_inputs(seed, bas=AREAS, empty=["DC"])
    ba_twh = (
        twh(project(load, weights, state_twh), "ba") * pd.Series(growth, dtype=float)
    ).dropna()
    base = project(load, weights, with_ba_targets(state_twh, ba_twh, binding=binding))
    assert_levels_agree(base)
    held = [state for state in binding if state != "DC"]
    np.testing.assert_allclose(twh(base, "state")[held], state_twh[held], 1e-8)
    np.testing.assert_allclose(twh(base, "ba")[ba_twh.index], ba_twh, 1e-8)
    np.testing.assert_allclose(
        base["scaling_factor"],
        base["state_load_mwh"].sum("time_utc") / base["raw_state_load_mwh"].sum("time_utc"),
    )

    places = (["PJM-DOM"], ["CISO", "ERCO"], ["48201"])
    entries = [
        Perturbation(example="evening_charging", regions=names, within_target=within)
        for names, within in zip(places, within_target, strict=True)
    ]
    perturbed = perturb(base, entries)
    assert_levels_agree(perturbed)
    assert checks.check_energy_added(base, perturbed).passed
    gain_twh = twh(perturbed, "state") - twh(base, "state")
    np.testing.assert_allclose(gain_twh, perturbed["added_twh"], atol=1e-6)
    assert (abs(gain_twh.sum()) < 1e-6) == all(within_target)


def test_a_county_takes_its_subregions_shape():
    load, weights, targets = made_up_inputs(bas=["PJM-CE", "PJM-DOM"])
    weights[:] = 0
    weights.loc["PJM-CE", 17031] = weights.loc["PJM-DOM", 51107] = 1
    projection = project(load, weights, targets)
    expected = load["PJM-DOM"] / load["PJM-DOM"].sum() * targets["VA"] * 1e6
    for level, name in (("county", 51107), ("state", "VA"), ("subregion", "PJM-DOM")):
        np.testing.assert_allclose(hourly_load(projection, level, name)[:, 0], expected)
    np.testing.assert_allclose(projection["raw_ba_load_mwh"][:, 0], load.sum(axis=1))
    share = projection["weight"].sel(ba="PJM", county=51107)
    assert share == pytest.approx(load["PJM-DOM"].sum() / load.sum().sum())
    row = annual_statistics(projection).set_index(["level", "region"]).loc["subregion", "PJM-DOM"]
    assert (row["peak_mwh"], row["peak_time_utc"]) == (
        pytest.approx(expected.max()),
        expected.idxmax(),
    )


def test_undivided_bas_give_one_projection_under_either_dimension():
    load, weights, targets = made_up_inputs()
    projection = project(load, weights, targets)
    xr.testing.assert_identical(projection, project(load, weights.rename(ba="area"), targets))
    assert hourly_load(projection, "subregion").shape == (8760, 0)
    with pytest.raises(InputError, match=r"no subregion PJM-DOM\. It has none"):
        hourly_load(projection, "subregion", "PJM-DOM")


def test_a_ba_beside_its_own_subregion_is_refused():
    with pytest.raises(InputError, match="PJM is given both whole and by subregion"):
        made_up_projection(bas=["PJM", "PJM-DOM"])


def test_the_subregion_check_catches_a_swap_and_a_ba_that_is_off():
    projection = made_up_projection(bas=AREAS)
    swapped = projection.copy(deep=True)
    swapped["subregion_load_mwh"].values[:, :2] = projection["subregion_load_mwh"].values[:, 1::-1]
    assert "CISO-PGAE, CISO-SCE." in checks.check_subregions_sum_to_bas(swapped).message
    projection["ba_load_mwh"].loc["2050-05-01 12:00", "PJM"] *= 1.00001
    assert "for PJM." in checks.check_subregions_sum_to_bas(projection).message


def test_a_table_of_the_earlier_layout_still_builds():
    load, weights, targets = made_up_inputs(empty=["DC"])
    table = scaling_factors(load, weights, targets).query("level == 'state'")
    earlier = table.set_index("region").rename_axis("state")
    earlier = earlier[["target_twh", "raw_twh", "scaling_factor"]]
    xr.testing.assert_identical(
        build_projection(load, weights, earlier, **LABELS),
        project(load, weights, targets, **LABELS),
    )


@pytest.fixture
def texas():
    """ERCO has 90% of Texas and no other state. MISO has the rest, and as much in Louisiana."""
    load, weights, targets = made_up_inputs(bas=["ERCO", "MISO"])
    load[:] = [900.0, 200.0]
    weights[:] = 0
    weights.loc["ERCO", 48201] = 1
    weights.loc["MISO", [48245, 22071]] = 0.5
    targets[["TX", "LA"]] = [500, 80]
    return load, weights, targets


@pytest.mark.parametrize(
    ("binding", "texas_twh", "words"), [((), 549, "gives way to"), (["TX"], 500, "with")]
)
def test_a_state_gives_way_to_its_ba_unless_it_binds(texas, tmp_path, binding, texas_twh, words):
    load, weights, state_twh = texas
    targets = with_ba_targets(state_twh, {"ERCO": 499}, binding=binding, source="=mine.csv")
    scaling_factors(load, weights, targets).to_parquet(tmp_path / "stored.parquet")
    projection = build_projection(
        load, weights, pd.read_parquet(tmp_path / "stored.parquet"), **LABELS
    )
    assert twh(projection, "ba")["ERCO"] == pytest.approx(499)
    assert list(twh(projection, "state")[["TX", "LA"]]) == pytest.approx([texas_twh, 80])
    assert not failing(projection)
    for format in ("netcdf", "parquet", "csv"):
        paths = write_output(projection, "summary", format, tmp_path)
        assert check_written(paths, projection, "summary")["targets_met"].passed
    sources = pd.read_csv(paths[0], index_col="State_Name")["Target_Source"]
    assert sources["Texas"] == f"'=mine.csv; {words} the targets of ERCO (plan.csv)"
    assert sources["Louisiana"] == "'=mine.csv"
    projection["ba_target_twh"].loc["ERCO"] = 499.01
    projection["target_twh"].loc["LA"] = 81
    assert "for LA, ERCO." in checks.check_targets_met(projection).message


@pytest.mark.parametrize(
    ("ba_twh", "binding", "message"),
    [
        ({"ERCO": 501}, ["TX"], r"of ERCO \(501.0 TWh\) and of TX \(500.0 TWh\) cannot"),
        ({"ERCO": 450, "MISO": 140}, ["TX", "LA"], r"ERCO .* MISO .* LA .* TX .* cannot"),
        ({"MISO": 70}, ["LA"], r"of MISO \(70.0 TWh\) and of LA"),
        ({"ERCO": -1}, [], "missing or negative: ERCO"),
    ],
)
def test_targets_that_cannot_hold_are_refused_by_name(texas, ba_twh, binding, message):
    load, weights, state_twh = texas
    with pytest.raises(InputError, match=message):
        scaling_factors(load, weights, with_ba_targets(state_twh, ba_twh, binding=binding))


def test_a_target_of_a_ba_that_is_not_projected_is_named(texas):
    load, weights, state_twh = texas
    with pytest.warns(DataNote, match="targets of PJM are not used"):
        assert not failing(project(load, weights, with_ba_targets(state_twh, {"PJM": 800})))


@settings(max_examples=40, derandomize=True)
@given(st.integers(0, 2**32))
def test_targets_that_some_factors_meet_are_always_met(seed):
    rng = np.random.default_rng(seed)
    energy = rng.lognormal(0, 3, (54, 49)) * (rng.random((54, 49)) < 0.05)
    wanted = energy * rng.lognormal(0, 0.5, (54, 1)) * rng.lognormal(0, 0.5, 49)
    bas, states = rng.random(54) < rng.choice([0.3, 1]), np.ones(49, bool)
    found = reconcile(energy, np.where(bas, wanted.sum(axis=1), np.nan), wanted.sum(axis=0), states)
    assert not found.conflicting_bas.any() and not found.conflicting_states.any()
    table = found.ba[:, None] * energy * found.state
    np.testing.assert_allclose(table.sum(axis=1)[bas], wanted.sum(axis=1)[bas], 1e-7)
    np.testing.assert_allclose(table.sum(axis=0), wanted.sum(axis=0), 1e-7)


@pytest.mark.parametrize("source", ["GCAM-USA, rcp85hotter_ssp3", POPULATION_STAND_IN])
def test_tells_own_kinds_of_target_leave_the_summary_as_it_is(tmp_path, source):
    load, weights, state_twh = made_up_inputs()
    plain, labelled = (
        write_output(project(load, weights, targets), "summary", "csv", tmp_path)[0].read_bytes()
        for targets in (state_twh, with_ba_targets(state_twh, {}, source=source))
    )
    assert plain == labelled


@pytest.mark.parametrize("ba_twh", [{}, {"PJM": 900}])
def test_the_mean_of_the_weather_years_meets_the_targets(ba_twh):
    _, weights, state_twh = made_up_inputs(bas=AREAS)
    loads = {}
    for year, warmth in {2015: 0.95, 2016: 1.0, 2017: 1.08}.items():
        load = made_up_inputs(bas=AREAS, year=year, keep_leap_day=True)[0]
        loads[year] = load * warmth ** np.arange(len(AREAS))
    energy = pd.DataFrame({year: annual_energy_mwh(load) for year, load in loads.items()}).T
    scaling = scaling_from_energy(energy, weights, with_ba_targets(state_twh, ba_twh))
    years = [
        build_projection(load, weights, scaling, **LABELS | {"weather_year": year})
        for year, load in loads.items()
    ]
    assert twh(years[0], "nation").item() < 0.9 * twh(years[2], "nation").item()
    charging = [Perturbation(example="evening_charging", annual_twh=300, within_target=True)]
    for projections in (years, [perturb(year, charging) for year in years]):
        assert not any(map(failing, projections))
        table = pd.concat(map(annual_statistics, projections))
        mean_twh = table.groupby("region")["energy_twh"].mean()
        expected = pd.Series(ba_twh) if ba_twh else state_twh
        np.testing.assert_allclose(mean_twh[expected.index], expected, 1e-9)
        assert checks.check_mean_meets_targets(table, scaling).passed
    assert not checks.check_mean_meets_targets(annual_statistics(years[0]), scaling).passed
    scaling.loc[scaling["region"] == "TX", ["multiplier", "scaling_factor"]] *= 1.001
    assert failing(build_projection(loads[2016], weights, scaling, **LABELS)) == {
        "check_targets_met"
    }


def test_one_bas_bias_does_not_move_its_neighbours_load_between_states():
    observed = np.array([[10.0, 0.0], [10.0, 30.0]])
    modelled = observed * [[1.5], [1.0]]
    found = reconcile(modelled, observed.sum(axis=1), observed.sum(axis=0), np.zeros(2, bool))
    np.testing.assert_allclose(found.ba[:, None] * modelled * found.state, observed)
