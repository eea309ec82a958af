"""Sectors, profiles of several years and peak components, in whole runs on two weather years."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import foretell
from foretell.hours import year_hours
from foretell.peaks import components
from foretell.projection.county_load import CountyLoad
from foretell.projection.sectors import vehicles
from foretell.projection.sectors.model import fitted_table
from foretell.runs.builder import Builder
from foretell.scenarios import Partition
from foretell.settings.loading import load_settings
from project_builders import (
    HOT,
    built,
    copy_project,
    edit_settings,
    project_with_loads,
    project_with_models,
)

YEARS = (2018, 2019)
NO_HOURS = {"summary": "csv", "ba": "none", "state": "none", "county": "none"}
SECTORS = [
    {"sector": "heat_pumps", "regions": ["ISNE"], "annual_twh": 10, "within_target": True},
    {"sector": "vehicles", "regions": ["MA", "CT"], "count": 1_000_000},
    {"sector": "rooftop_solar", "regions": ["CA"], "capacity_mw": 5000},
    {"sector": "data_centres", "regions": ["ERCO"], "capacity_mw": 2000, "name": "=campus"},
]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sectors")
    (folder / "plan.csv").write_text("ba,year,energy_twh\nISNE,2050,130\n")
    inputs = {"demand": "demand.parquet", "weather": "weather.parquet", "targets": "plan.csv"}
    settings = {"weather_years": "2018:2019", "outputs": NO_HOURS, "perturbations": SECTORS}
    config = project_with_models(folder, inputs=inputs, **settings)
    foretell.run(config, jobs=1)
    return config


@pytest.fixture
def config(finished, tmp_path):
    return copy_project(finished, tmp_path / "copy")


def added_twh(projection):
    """By perturbation."""
    twh = projection["added_mwh"].sum("time_utc").to_series() / 1e6
    return twh.groupby(projection["perturbation"].values).sum()


def sized(config, *entries, year=2050):
    foretell.project(HOT, year, edit_settings(config, perturbations=list(entries)), perturbed=True)
    return (
        Builder(load_settings(config), partition=Partition(HOT, year)).value("sector_sizes").table
    )


def test_a_sector_is_sized_once_so_that_the_colder_year_uses_more(finished):
    results = foretell.open_results(finished)
    years = [results.projection(HOT, 2050, True, year) for year in YEARS]
    twh = pd.DataFrame(map(added_twh, years), YEARS)
    assert twh["heat_pumps"].mean() == pytest.approx(10)
    assert abs(twh["heat_pumps"].diff().iloc[1]) > 0.01
    assert twh["vehicles"].between(2.8, 5.5).all()
    assert (-twh["rooftop_solar"] / (5000 * 8760e-6)).between(0.17, 0.225).all()
    assert twh["=campus"].to_numpy() == pytest.approx(17.52)

    # The rest of the load makes room for the mean, so the colder year keeps its extra energy.
    base = results.weather_years(HOT, 2050).query("region == 'ISNE'")["energy_twh"].to_numpy()
    whole = results.weather_years(HOT, 2050, True).query("region == 'ISNE'")["energy_twh"]
    assert base.mean() == pytest.approx(130)
    assert whole.to_numpy() == pytest.approx(base + twh["heat_pumps"] - 10 + twh["vehicles"])


def test_the_own_year_has_the_same_size_and_meets_its_target(finished):
    own = foretell.open_results(finished).projection(HOT, 2050, True)
    twh = added_twh(own)
    assert twh["heat_pumps"] != pytest.approx(10, abs=0.01) and 8 < twh["heat_pumps"] < 12
    assert own["ba_load_mwh"].sel(ba="ISNE").sum() / 1e6 == pytest.approx(130 + twh["vehicles"])


def test_without_weather_years_it_is_sized_on_its_own_year(config):
    own = foretell.project(HOT, 2050, edit_settings(config, weather_years="none"), perturbed=True)
    assert added_twh(own)["heat_pumps"] == pytest.approx(10)


def test_data_centres_lie_only_where_there_are_sites(finished):
    projection = foretell.open_results(finished).projection(HOT, 2050, True)
    (share,) = projection["added_county_share"].values[projection["perturbation"] == "=campus"]
    counties = projection.indexes["county"][share > 0]
    assert 3 < len(counties) < 40 and counties.isin(fitted_table("data_centre_sites").index).all()
    assert CountyLoad.of(projection).energy_mwh().sum() == pytest.approx(
        projection["ba_load_mwh"].sum()
    )


def test_components_sum_to_the_energy_and_the_peaks(finished):
    folder = finished.parent / "outputs" / HOT / "2050"
    tables = {}
    for place in (folder, folder / "perturbed"):
        table = pd.read_csv(place / "peak_components.csv", index_col=["level", "region", "season"])
        assert list(table) == ["component", "energy_twh", "peak_mwh"]
        planning = pd.read_csv(
            place / "planning_peaks.csv", index_col=table.index.names, dtype={"region": str}
        )
        sums = table.groupby(table.index.names)["peak_mwh"].sum()
        assert sums.to_numpy() == pytest.approx(planning["one_in_2_mwh"][sums.index], abs=0.05)
        tables[place.name] = table.set_index("component", append=True).loc["ba"].sort_index()
    base, table = tables.values()
    assert set(base.index.unique("component")) == {"base_year", "warming", "growth"}
    assert table.loc[("ERCO", "summer", "'=campus"), "peak_mwh"] == pytest.approx(2000)
    assert table.loc[("ERCO", "summer", "warming"), "peak_mwh"] > 1000
    assert table.loc[("CISO", "summer", "rooftop_solar"), "peak_mwh"] < 0
    new_england = table.loc["ISNE"].unstack("season")
    assert new_england.loc["heat_pumps", ("energy_twh", "annual")] == pytest.approx(10)
    assert new_england.loc["heat_pumps", ("peak_mwh", "winter")] > 4000
    assert new_england.loc["heat_pumps", ("peak_mwh", "summer")] < 200
    assert new_england.loc["warming", ("energy_twh", "winter")] < 0
    growth_twh = [each.loc[("ISNE", "annual", "growth"), "energy_twh"] for each in (base, table)]
    assert growth_twh[0] - growth_twh[1] == pytest.approx(10)


def test_the_base_year_is_the_same_in_every_target_year(config):
    foretell.run(edit_settings(config, perturbations=[]), years=2090, jobs=1)
    results = foretell.open_results(config)
    early, late = (
        results.peak_components(HOT, y).query("component == 'base_year'") for y in (2050, 2090)
    )
    for column in ("energy_twh", "peak_mwh"):
        assert late[column].to_numpy() == pytest.approx(early[column], rel=0.01)


def test_warming_is_told_apart_where_it_is_alike_everywhere(config):
    foretell.run(
        edit_settings(config, perturbations=[], methods={"regional_warming": False}), jobs=1
    )
    table = foretell.open_results(config).peak_components(HOT, 2050)
    peaks = table.query("region == 'ERCO' and season == 'summer'").set_index("component")[
        "peak_mwh"
    ]
    assert 0.02 < peaks["warming"] / peaks["base_year"] < 0.15


def test_the_printed_table_and_the_ensemble_show_the_perturbed_load(cli, config):
    printed = cli("run", "--config", config).output
    table = pd.read_csv(config.parent / "outputs/ensemble.csv").set_index(["level", "region"])
    nation = table.loc["nation", "US"]
    assert f"with perturbations {nation['perturbed_energy_twh']:,.1f} TWh" in " ".join(
        printed.split()
    )
    assert "with perturbations: under 2 weather years" in printed
    erco = table.loc["ba", "ERCO"]
    assert erco["perturbed_peak_mwh"] - erco["peak_mwh"] == pytest.approx(2000, abs=0.02)
    assert foretell.open_results(config).ensemble_table().shape[1] == table.shape[1] + 2

    # Figures of perturbations that are no longer set are left out.
    foretell.run(edit_settings(config, perturbations=SECTORS[3:], weather_years="none"), years=2040)
    table = pd.read_csv(config.parent / "outputs/ensemble.csv").query("level == 'nation'")
    assert table.set_index("year")["perturbed_peak_mwh"].isna().to_dict() == {
        2040: False,
        2050: True,
    }


def test_a_new_size_predicts_nothing_again(config):
    summary = foretell.run(edit_settings(config, perturbations=SECTORS[:2]), jobs=1)
    names = {name.split()[0] for name in built(summary)}
    assert names == {"sector_sizes", "perturbed_load", "perturbed_weather_years", "ensemble_table"}
    with pytest.raises(foretell.InputError, match="has not been run with these sectors"):
        foretell.open_results(edit_settings(config, perturbations=SECTORS)).projection(
            HOT, 2050, True
        )


def test_a_size_can_come_from_a_file_a_pathway_an_energy_or_a_capacity(config):
    (config.parent / "stock.csv").write_text(
        "region,year,count\nME,2040,100\nME,2060,300\nVT,2060,9"
    )
    table = sized(
        config,
        {"sector": "vehicles", "file": "stock.csv"},
        {"sector": "vehicles", "pathway": "medium", "regions": ["MA"]},
        {"sector": "rooftop_solar", "annual_twh": 1, "regions": ["06037"]},
        {"sector": "data_centres", "capacity_mw": 50, "regions": ["VT"]},  # which has no site
        {"sector": "heat_pumps", "count": 0},
    )
    units = table.groupby("entry")["units"].sum()
    stock = vehicles.MODEL.pathway("medium")["MA"]
    assert units[[0, 1, 3]].to_numpy() == pytest.approx([200, stock[2050] - stock[2024], 50])
    assert table.query("entry == 2").eval("typical_units * unit_mwh").sum() == pytest.approx(-1e6)
    assert 4 not in units


def test_a_pathway_adds_nothing_in_the_base_year(config):
    entries = [{"sector": each["sector"], "pathway": "high"} for each in SECTORS]
    edit_settings(config, perturbations=entries, years=2024)
    foretell.run(config, jobs=1)
    results = foretell.open_results(config)
    assert results.planning_peaks(HOT, 2024, True).equals(results.planning_peaks(HOT, 2024))


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        (
            [{"regions": ["VT"], "count": 1e6}],
            "units_fit failed: .* 1,000,000 homes in its regions",
        ),
        ([{"regions": ["VT"], "count": 2e5}] * 2, "units_fit failed: .* 400,000 homes"),
        ([{"regions": ["VT"], "annual_twh": 20}], "units_fit failed"),
        ([{"regions": ["FL"], "count": 1}], "no load in FL"),
    ],
)
def test_more_heat_pumps_than_homes_are_refused(config, entries, message):
    with pytest.raises(foretell.ForetellError, match=message):
        sized(config, *({"sector": "heat_pumps", **each} for each in entries))


def test_an_impossible_energy_for_each_vehicle_fails_its_check(config, monkeypatch):
    in_kw = replace(vehicles.MODEL, unit_mw=lambda *args: 1000 * vehicles.unit_mw(*args))
    monkeypatch.setattr(vehicles, "MODEL", in_kw)
    with pytest.raises(foretell.ForetellError, match="energy_per_unit failed: vehicles: a vehicle"):
        sized(config, SECTORS[1])


@pytest.mark.parametrize("asset", ["peak_components", "perturbed_weather_years"])
@pytest.mark.parametrize("column", ["energy_twh", "peak_mwh"])
def test_components_that_do_not_sum_fail_their_check(config, monkeypatch, asset, column):
    sound = components.peak_components
    spoilt = f"{column} = {column} * 1.001"
    monkeypatch.setattr(components, "peak_components", lambda *args: sound(*args).eval(spoilt))
    with pytest.raises(foretell.ForetellError, match="components_sum failed"):
        foretell.run(config, select=[asset], jobs=1)


@pytest.mark.parametrize(
    "entry",
    [
        {"file": "sites.csv"},
        {"sector": "data_centres", "capacity_mw": 2e6},
        {"sector": "rooftop_solar", "capacity_mw": 2e6, "regions": ["TX"]},
    ],
)
def test_a_load_far_beyond_its_regions_own_is_refused(cli, config, entry):
    (config.parent / "sites.csv").write_text("ba,year,mw\nISNE,2035,2000000\n")
    result = cli(
        "run", "--config", edit_settings(config, perturbations=[entry], weather_years="none")
    )
    assert result.exit_code == 2 and "is the unit right?" in " ".join(result.output.split())


def test_a_target_that_only_scales_the_shape_gets_a_warning(config):
    (config.parent / "plan.csv").write_text("ba,year,energy_twh\nERCO,2050,1058\n")
    edit_settings(config, weather_years="none")
    warned = {}
    for twh in (None, 100, 550):
        sector = {"sector": "data_centres", "regions": ["ERCO"], "annual_twh": twh}
        edit_settings(config, perturbations=[sector | {"within_target": True}] if twh else [])
        warned[twh] = foretell.run(config, jobs=1).warnings.get("growth_has_a_shape")
    assert "ERCO (+1" in warned[None][0] and "sector" in warned[None][0]
    assert warned[100] and not warned[550]


def write_profile(config, years):
    """ISNE's load on ten random days a month, and twice as much in 2019."""
    hours = year_hours(years[0]).append([year_hours(year) for year in years[1:]])
    days = np.random.default_rng(0).random(len(hours) // 24).repeat(24) < 1 / 3
    mw = pd.Series(100.0 * days * (1 + (hours.year == 2019)), hours.rename("time_utc"), name="ISNE")
    mw.to_csv(config.parent / "heating.csv")
    return mw


def test_a_profile_of_several_years_is_matched_to_each_and_sized_once(config):
    mw = write_profile(config, YEARS)
    entry = {"file": "heating.csv", "annual_twh": 1, "grow_by": {2040: 1, 2060: 5}}
    summary = foretell.run(edit_settings(config, perturbations=[entry | {"within_target": True}]))
    assert "profiles_fit_years" not in summary.warnings
    results = foretell.open_results(config)
    for year, source in ((2018, "2018"), (2019, "2019"), (None, "2019")):
        added = results.projection(HOT, 2050, True, year)["added_mwh"].values[:, 0]
        assert added == pytest.approx(mw[source].to_numpy() * 3e6 / (mw.sum() / 2))
    base_twh, whole_twh = (
        results.weather_years(HOT, 2050, each).query("region == 'ISNE'")["energy_twh"].to_numpy()
        for each in (False, True)
    )
    own_twh = [mw[str(year)].sum() * 3 / (mw.sum() / 2) for year in YEARS]
    assert whole_twh - base_twh == pytest.approx(np.array(own_twh) - 3)

    edit_settings(config, methods={"profiles_by_weather_year": False})
    with pytest.raises(foretell.InputError, match="holds the years 2018, 2019, but not 2050"):
        foretell.run(config, jobs=1)


def test_one_years_weather_on_other_years_gets_a_warning(config):
    mw = write_profile(config, [2019])
    summary = foretell.run(edit_settings(config, perturbations=[{"file": "heating.csv"}]), jobs=1)
    assert "heating seems to follow one year's weather" in summary.warnings["profiles_fit_years"][0]
    # Seasons, weekdays and a few holidays are no weather.
    hours = mw.index
    by_calendar = (50 + hours.month * (2 + (hours.day_of_week < 5))) * (hours.day_of_year % 50 > 0)
    mw.where(mw < 0, by_calendar.to_numpy()).to_csv(config.parent / "heating.csv")
    assert "profiles_fit_years" not in foretell.run(config, jobs=1).warnings


def test_ready_made_loads_take_data_centres_and_no_sector_that_needs_weather(tmp_path):
    config = project_with_loads(tmp_path, perturbations=[SECTORS[3]])
    assert added_twh(foretell.project(HOT, 2050, config, perturbed=True)).sum() == pytest.approx(
        17.52
    )
    with pytest.raises(foretell.InputError, match="vehicles: it needs weather"):
        sized(config, SECTORS[1])
