import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from foretell import regions
from foretell.errors import InputError, collect_notes
from foretell.hours import year_hours
from foretell.outputs.writers import write_output
from foretell.projection import checks
from foretell.projection.county_load import CountyLoad
from foretell.projection.levels import ba_interval, hourly_load
from foretell.settings.perturbations import Perturbation
from projection_builders import AREAS, BAS, made_up_projection, made_up_ratios, perturb

COLUMN = {"county": "county_fips", "state": "state", "ba": "ba"}
REGIONS = {"county": [1001, 6037, 48201], "state": ["CA", "RI", "TX"], "ba": list(BAS)}
DAY = {"hour": np.arange(1, 25)}


@pytest.fixture(scope="module")
def base():
    return made_up_projection(empty=["DC"], interval_ratios=made_up_ratios())


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def save(columns):
        path = tmp_path_factory.mktemp("profile") / "profile.csv"
        pd.DataFrame(columns).to_csv(path, index=False)
        return path

    return save


@pytest.fixture(scope="module")
def added(base, saved):
    """The hourly change of each state under one perturbation."""

    def change(columns, projection=base, growth=None, **options):
        perturbed = perturb(projection, [Perturbation(file=saved(columns), **options)], growth)
        return (perturbed["state_load_mwh"] - projection["state_load_mwh"]).to_pandas().round(7)

    return change


@st.composite
def typical_days(draw, values):
    level = draw(st.sampled_from(list(REGIONS)))
    region = draw(st.sampled_from(REGIONS[level]))
    return level, region, np.array(draw(st.lists(values, min_size=24, max_size=24)))


def as_perturbations(days, saved):
    return [
        Perturbation(file=saved({COLUMN[level]: region, **DAY, "delta_mwh": values}))
        for level, region, values in days
    ]


@settings(max_examples=15)
@given(st.lists(typical_days(st.floats(-5000, 5000, width=32)), min_size=1, max_size=3))
def test_any_perturbations_add_exactly_their_energy_at_all_levels(base, saved, days):
    perturbed = perturb(base, as_perturbations(days, saved))
    expected = np.tile(np.roll(sum(values for *_, values in days), 1), 365)
    for level in ("ba", "state"):
        change = hourly_load(perturbed, level).values - hourly_load(base, level).values
        np.testing.assert_allclose(np.nansum(change, axis=1), expected, atol=1e-6)
    first_day = [
        hourly_load(p.isel(time_utc=slice(24)), "county").values for p in (base, perturbed)
    ]
    np.testing.assert_allclose(np.nansum(first_day[1] - first_day[0], 1), expected[:24], atol=1e-6)
    gain = CountyLoad.of(perturbed).energy_mwh() - CountyLoad.of(base).energy_mwh()
    assert gain.sum() == pytest.approx(expected.sum(), abs=1e-3)
    assert checks.check_energy_added(base, perturbed).passed
    assert checks.check_targets_met(perturbed).passed
    assert checks.check_counties_sum_to_states(perturbed).passed
    assert checks.check_bas_sum_to_nation(perturbed).passed


@settings(max_examples=10)
@given(typical_days(st.integers(-50, 50)))
def test_a_region_gets_its_own_profile_whole(base, saved, day):
    level, region, values = day
    perturbed = perturb(base, as_perturbations([day], saved))
    change = hourly_load(perturbed, level, region) - hourly_load(base, level, region)
    np.testing.assert_allclose(change.values[1:25, 0], values, atol=1e-8)


@settings(max_examples=10)
@given(typical_days(st.just(0.0)))
def test_a_zero_perturbation_changes_nothing(base, saved, day):
    perturbed = perturb(base, as_perturbations([day], saved))
    for level, names in REGIONS.items():
        xr.testing.assert_identical(*(hourly_load(p, level, names) for p in (base, perturbed)))


def test_a_state_shares_its_change_among_its_counties_by_their_energy(base, saved):
    perturbed = perturb(base, [Perturbation(file=saved(DAY | {"RI": 100}))])
    counties = regions.counties().query("state == 'RI'").index
    before, after = (hourly_load(p, "county", counties).values for p in (base, perturbed))
    np.testing.assert_allclose((after - before)[0], 100 * before.sum(axis=0) / before.sum())


@pytest.mark.parametrize("columns", [{"subregion": "PJM-DOM", "delta_mwh": 7}, {"PJM-DOM": 7}])
def test_a_subregion_gets_its_own_profile_whole(saved, columns):
    divided = made_up_projection(bas=AREAS)
    perturbed = perturb(divided, [Perturbation(file=saved(DAY | columns))])
    change = (perturbed["subregion_load_mwh"] - divided["subregion_load_mwh"]).to_pandas()
    np.testing.assert_allclose(change.pop("PJM-DOM"), 7)
    assert not change.any(axis=None)


def test_a_typical_day_follows_daylight_saving(added):
    change = added(DAY | {"TX": (DAY["hour"] == 18) * 1.0}, timezone="America/Chicago")["TX"]
    assert change["2050-01-11 00:00"] == change["2050-07-11 23:00"] == 1
    assert change.sum() == 365


def test_local_clocks_differ_between_regions(base, saved):
    path = saved(DAY | {"CISO": (DAY["hour"] == 12) * 1.0, "PJM": (DAY["hour"] == 12) * 1.0})
    perturbed = perturb(base, [Perturbation(file=path, timezone="local")])
    change = (perturbed["ba_load_mwh"] - base["ba_load_mwh"]).to_pandas()[:24]
    assert list(change[["CISO", "PJM"]].idxmax().dt.hour) == [20, 17]


def test_states_and_counties_keep_their_own_clock_whichever_ba_serves_them(added):
    noon = (DAY["hour"] == 12) * 1.0
    states = added(DAY | {"MI": noon, "IL": noon, "AZ": noon}, timezone="local")
    july = states.loc["2050-07-01", ["MI", "IL", "AZ"]]
    assert list(july.idxmax().dt.hour) == [16, 17, 19]
    chicago = added(DAY | {"17031": noon}, timezone="local")
    assert chicago.loc["2050-07-01", "IL"].idxmax().hour == 17


SATURDAY_NOON = np.arange(168) == 5 * 24 + 11
WEEK_HOURS = np.tile(DAY["hour"], 7)


@pytest.mark.parametrize(
    "times",
    [
        {
            "weekday": np.repeat(["Monday", "tue", "Wed", "Thu", "Fri", "SAT", "Sun"], 24),
            "hour": WEEK_HOURS,
        },
        {"day_of_week": np.repeat(range(1, 8), 24), "hour_beginning": WEEK_HOURS - 1},
        {"hour": range(1, 169)},
        {"Year": 2024, "Month": 1, "Day": np.repeat(range(1, 8), 24), "Hour": WEEK_HOURS},
        {"time_utc": pd.date_range("2024-01-01 01:00", periods=168, freq="h")},
    ],
)
def test_a_typical_week_in_its_spellings(added, times):
    with collect_notes():
        change = added(times | {"TX": SATURDAY_NOON * 1.0})["TX"]
    hours = change.index[change > 0]
    assert (set(hours.day_name()), set(hours.hour), len(hours)) == ({"Saturday"}, {12}, 53)


def test_hours_from_zero_end_the_hour_unless_told_otherwise(added):
    columns = {"time": year_hours(2050)[:24].strftime("%I:%M %p"), "TX": np.arange(24.0)}
    with collect_notes() as notes:
        assert added(columns)["TX"]["2050-03-01 05:00"] == 5
    assert "hour_beginning" in notes[0]
    assert added(columns, stamps="hour_beginning")["TX"]["2050-03-01 05:00"] == 4


def test_a_full_local_year_is_laid_on_another_year_date_for_date(added):
    stamps = pd.date_range("2019-01-01 01:00", periods=8760, freq="h", tz="America/Denver")
    columns = {
        "time": stamps.strftime("%Y-%m-%d %H:%M"),
        "state": "co",
        "delta_kwh": np.arange(8760) * 1e3,
    }
    leap = made_up_projection(year=2060, keep_leap_day=True)
    change = added(columns, leap, timezone="America/Denver")["CO"]
    assert (change["2060-01-01 08:00"], change["2060-01-01 07:00"]) == (0, 8759)
    assert list(change["2060-02-29"]) == list(change["2060-02-28"])
    assert change.drop(change["2060-02-29"].index).sum() == np.arange(8760).sum()


def test_a_file_of_several_years_gives_the_projections_year(added):
    stamps = year_hours(2049).append(year_hours(2050))
    assert set(added({"time_utc": stamps, "TX": stamps.year})["TX"]) == {2050}
    with pytest.raises(InputError, match="2049, 2050, but not 2060"):
        added({"time_utc": stamps, "TX": 1}, made_up_projection(year=2060))


def test_hours_numbered_through_the_year_follow_the_given_time_zone(added):
    change = added({"hour": range(1, 8761), "TX": range(1, 8761)}, timezone="Etc/GMT+6")["TX"]
    assert (change["2050-01-01 07:00"], change["2050-01-01 06:00"]) == (1, 8760)


def test_a_base_profile_is_taken_from_the_modified_one(base, saved, added):
    assert set(added(DAY | {"state": "Texas", "base_mwh": 10, "Modified (GW)": 0.007})["TX"]) == {
        -3
    }
    before, after = saved(DAY | {"TX": 10, "CA": 1}), saved(DAY | {"CA": 2, "TX": 7})
    twh = perturb(base, [Perturbation(base=before, modified=after)])["added_twh"]
    assert twh.sel(state=["CA", "TX"]).values == pytest.approx([0.00876, -3 * 0.00876])
    with pytest.raises(InputError, match="same regions"):
        perturb(base, [Perturbation(base=before, modified=saved(DAY | {"TX": 7}))])


def test_a_profile_is_scaled_to_an_energy_or_a_share_of_load(base, added):
    twh = added(DAY | {"TX": 3, "CA": 1, "NY": 9}, annual_twh=-8, regions=["TX", "CA"]).sum() / 1e6
    assert list(twh[["TX", "CA", "NY"]]) == pytest.approx([-6, -2, 0])
    twh = added(DAY | {"delta_mwh": 1}, share_of_load=0.1, regions=["TX", "CA"]).sum() / 1e6
    targets = base["target_twh"].to_pandas()
    assert list(twh[["TX", "CA"]]) == pytest.approx(list(targets[["TX", "CA"]] / 10))


def test_growth_follows_each_states_sector(added):
    def transport_twh(sector, year):
        assert sector == "transport"
        twh = pd.Series(2.0, regions.states().index)
        twh["TX"] = {2030: 2, 2050: 6}[year]
        twh["NY"] = 0
        return twh

    growing = {"growth": transport_twh, "grow_with": {"sector": "transport", "base_year": 2030}}
    assert list(added(DAY | {"TX": 5, "CA": 5}, **growing).iloc[0][["TX", "CA"]]) == [15, 5]
    with pytest.raises(InputError, match=r"no demand to grow from.*NY"):
        added(DAY | {"NY": 5}, **growing)


def test_a_bas_states_grow_at_their_own_rates(added):
    def twh(_, year):
        return pd.Series(1.0, regions.states().index).mask(lambda s: s.index == "TX", year - 2048)

    plain = added(DAY | {"PJM": 1000}).iloc[0].dropna()
    growing = {"growth": twh, "grow_with": {"sector": "total", "base_year": 2049}}
    grown = added(DAY | {"PJM": 1000}, **growing).iloc[0].dropna()
    np.testing.assert_allclose(grown, plain * np.where(plain.index == "TX", 2, 1), atol=1e-6)


@pytest.mark.parametrize(
    ("example", "share", "hour_utc"), [("rooftop_solar", -0.05, 20), ("evening_charging", 0.04, 3)]
)
def test_an_example_has_its_default_size_and_its_local_peak(base, example, share, hour_utc):
    nation = perturb(base, [Perturbation(example=example)])
    west = perturb(base, [Perturbation(example=example, regions="CISO", annual_twh=share)])
    assert nation["added_twh"].sum() == pytest.approx(
        share * base["ba_load_mwh"].sum().item() / 1e6
    )
    assert "illustrative" in nation.attrs["stand_ins"]
    july = west["added_mwh"].sel(time_utc="2050-07-13").values
    assert np.abs(july).argmax() == hour_utc
    assert west["added_twh"].sum() == pytest.approx(share)


def test_negative_net_load_is_reported_and_written(base, saved, tmp_path):
    assert checks.check_net_load_positive(base).passed
    dip = np.where(DAY["hour"] == 12, -5e4, 0)
    perturbed = perturb(base, [Perturbation(file=saved(DAY | {"44001": dip}))])
    verdict = checks.check_net_load_positive(perturbed)
    assert not verdict.passed
    assert (
        verdict.figures["negative_county_hours"] == verdict.figures["negative_state_hours"] == 365
    )
    assert "44001" in verdict.message and "RI" in verdict.message
    written = pd.read_csv(write_output(perturbed, "state", "csv", tmp_path)[0], na_values=-9999)
    lowest = perturbed["state_load_mwh"].min().item()
    assert written["Scaled_TELL_State_Load_MWh"].min() == pytest.approx(lowest, abs=0.01)


def test_the_summary_shows_the_energy_added_and_the_base_is_untouched(base, saved, tmp_path):
    before = base.copy(deep=True)
    perturbed = perturb(base, [Perturbation(file=saved(DAY | {"TX": 1}), annual_twh=12)])
    xr.testing.assert_identical(base, before)
    summary = pd.read_csv(write_output(perturbed, "summary", "csv", tmp_path)[0], index_col=1)
    texas = summary.loc["Texas"]
    assert (texas["Added_Load_TWh"], summary.loc["Ohio", "Added_Load_TWh"]) == (12, 0)
    assert texas["Scaled_TELL_Load_TWh"] == pytest.approx(texas["GCAM_USA_Load_TWh"] + 12)
    shift = (perturbed["ba_load_mwh"] - base["ba_load_mwh"]).values
    np.testing.assert_allclose(ba_interval(perturbed)[1], ba_interval(base)[1] + shift)


@pytest.mark.parametrize("spoilt", ["added_county_share", "ba_load_mwh", "state_load_mwh"])
def test_the_energy_check_catches_a_level_that_is_off(base, saved, spoilt):
    perturbed = perturb(base, [Perturbation(file=saved(DAY | {"TX": 100}))])
    perturbed[spoilt] = perturbed[spoilt] * 0.9999
    assert not checks.check_energy_added(base, perturbed).passed


def test_places_out_of_scope_are_skipped_and_old_codes_are_read(added):
    with collect_notes() as notes:
        change = added(DAY | {"46113": 1, "02020": 5, "51515": 2, "51019": 3, "remark": "ok"}).iloc[
            0
        ]
    assert (change["SD"], change["VA"], change.sum()) == (1, 5, 6)
    assert "remark" in notes[0] and "02020" in notes[1]


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        (DAY | {"SC": 1}, {}, "'South Carolina', ba:SC"),
        (DAY | {"TX": 1, "Txas": 1}, {}, "'Txas' is not a known state"),
        (DAY | {"Txas": 1}, {}, "'Txas' is not a known region. Did you mean 'Texas'"),
        (DAY | {"ba": "XYZ", "delta_mwh": 1}, {}, "line 2, column 'ba': 'XYZ' is not a known"),
        (DAY | {"fips": 9110, "delta_mwh": 1}, {}, "planning region"),
        (DAY | {"fips": 9120, "delta_mwh": 1}, {}, "planning region"),
        (DAY | {"DC": 1}, {}, "no load in DC"),
        (DAY | {"SWPP": 1}, {}, "no load in SWPP"),
        (DAY | {"TX": [1] * 23 + [None]}, {}, "line 25, column 'TX'"),
        (DAY | {"state": "TX", "base_mwh": 1}, {}, "needs both"),
        (DAY | {"state": "TX", "a": 1, "b": 2}, {}, "no column `delta_mwh`"),
        (DAY | {"TX": 1}, {"regions": ["CA"]}, "'CA' is not in"),
        (DAY | {"TX": [1, -1] * 12}, {"annual_twh": 1}, "sums to zero"),
        (DAY | {"TX": -1}, {"annual_twh": 1}, "must be negative"),
        (DAY | {"TX": 1}, {"grow_with": {"sector": "x", "base_year": 2020}}, "needs GCAM"),
        ({"hour": range(1, 24), "TX": 1}, {}, "no value of TX for the hour ending 24:00"),
        ({"hour": [1, *range(1, 25)], "TX": range(25)}, {}, "line 3.*comes twice"),
        ({"hour": np.arange(-1, 23), "TX": 1}, {}, "not an hour of a day"),
        ({"hour_local": DAY["hour"], "delta_mwh": 1}, {}, "without a time zone"),
        ({"time": year_hours(2050)[:8000], "TX": 1}, {}, "2050-11-30 08:00 UTC, nor for 759 more"),
        ({"time": pd.date_range("2050", periods=9, freq="7min"), "TX": 1}, {}, "7 minutes apart"),
        ({"when": [1], "TX": 1}, {}, "no time column"),
    ],
)
def test_unusable_profiles_are_refused(added, columns, options, message):
    with pytest.raises(InputError, match=message):
        added(columns, **options)


@pytest.mark.parametrize(
    "entry",
    [
        {},
        {"base": "a.csv"},
        {"file": "a.csv", "example": "rooftop_solar"},
        {"file": "a.csv", "annual_twh": 1, "share_of_load": 0.1},
        {"file": "a.csv", "timezone": "Chicago"},
    ],
)
def test_contradictory_settings_are_refused(entry):
    with pytest.raises(ValidationError):
        Perturbation(**entry)
