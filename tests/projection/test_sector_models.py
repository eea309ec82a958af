"""Each sector's function, on made-up weather, and the settings that it takes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from foretell import regions
from foretell.errors import InputError
from foretell.hours import year_hours
from foretell.projection.sectors import data_centres, heat_pumps, rooftop_solar, vehicles
from foretell.projection.sectors.fitting import fit_sector_defaults
from foretell.projection.sectors.model import FOLDER, model_of
from foretell.projection.sectors.place_weather import PlaceWeather
from foretell.projection.sectors.siting import site
from foretell.settings.loading import load_settings
from foretell.settings.perturbations import SECTORS, Perturbation
from foretell.sources.demand.flat_loads import read_sector_sizes
from foretell.weather import reconstructed_weather
from foretell.weather.record import fitted

HOURS = year_hours(2019)
NEW_YORK, CALIFORNIA = pd.Index(["state/NY"]), pd.Index(["state/CA"])
MODELS = {name: model_of(Perturbation(sector=name, annual_twh=1)) for name in SECTORS}


class Air(PlaceWeather):
    """The same temperature in every place."""

    def air_c(self, places):
        return np.tile(self.ba_temperature_k.to_numpy(np.float32), len(places))


def air(celsius):
    return Air(pd.DataFrame({"any": celsius}, HOURS))


def heating_kw(celsius, **settings):
    entry = Perturbation(sector="heat_pumps", count=1, **settings)
    return 1000 * heat_pumps.unit_mw(air(celsius), NEW_YORK, entry)[:, 0]


def charging_kw(celsius, place=NEW_YORK, **settings):
    entry = Perturbation(sector="vehicles", count=1, **settings)
    return pd.Series(1000 * vehicles.unit_mw(air(celsius), place, entry)[:, 0], HOURS)


@pytest.mark.parametrize(
    ("kind", "celsius", "cop"),
    [
        ("standard", 8.3, 3.8),
        ("standard", -8.3, 2.4),
        ("standard", -20, 1),
        ("cold_climate", -15, 2.41),
        ("cold_climate", -40, 1),
        ("ground_source", -30, 3.5),
        ("resistance", 5, 1),
        ("partial", 8.3, 4.9),
        ("partial", -12, np.inf),
    ],
)
def test_equipment_has_its_rated_efficiency(kind, celsius, cop):
    (per_heat,) = heat_pumps.electricity_per_heat(np.array([celsius], float), {kind: 1})
    assert per_heat == pytest.approx(1 / cop)


def test_the_equipment_decides_the_peak():
    kinds = ("partial", "ground_source", "cold_climate", "standard")
    peaks_kw = [heating_kw(-20, equipment=kind, water_heating=0).max() for kind in kinds]
    assert peaks_kw[0] == 0 and peaks_kw == sorted(set(peaks_kw))
    assert heating_kw(-20, water_heating=0).max() == pytest.approx(peaks_kw[-1] / 2)


def test_a_building_takes_two_days_to_feel_a_change():
    celsius = np.where(np.arange(len(HOURS)) < 240, 18.3, 8.3)
    daily_kwh = heating_kw(celsius, water_heating=0).reshape(-1, 24).sum(axis=1)
    assert daily_kwh[9:14] / daily_kwh[20] == pytest.approx(
        [0, 1 / 1.75, 1.5 / 1.75, 1, 1], abs=1e-4
    )


def test_in_summer_only_water_is_heated_and_commerce_adds_to_both():
    assert heating_kw(25, water_heating=0).max() == 0
    assert heating_kw(25, water_heating=1) == pytest.approx(2 * heating_kw(25))
    assert all((heating_kw(c, commercial=True) > 1.3 * heating_kw(c)).all() for c in (0, 25))


@pytest.mark.parametrize(("celsius", "times"), [(10, 1.0766), (30, 1.0766), (-30, 115 / 54)])
def test_vehicles_take_more_in_cold_and_heat(celsius, times):
    assert charging_kw(celsius).sum() / charging_kw(20).sum() == pytest.approx(times, rel=1e-4)


@pytest.mark.parametrize(("place", "zone"), [(NEW_YORK, "US/Eastern"), (CALIFORNIA, "US/Pacific")])
def test_charging_follows_the_local_clock_and_the_week(place, zone):
    starts = (HOURS - pd.Timedelta(hours=1)).tz_convert(zone)
    unmanaged, managed = (
        charging_kw(20, place, charging=each) for each in ("unmanaged", "managed")
    )
    for month in (1, 7):
        on_weekdays = (starts.month == month) & (starts.day_of_week < 5)
        assert starts[HOURS.get_loc(unmanaged[on_weekdays].idxmax())].hour == 19
        assert starts[HOURS.get_loc(managed[on_weekdays].idxmax())].hour == 23
    weekday, weekend = unmanaged.groupby(starts.day_of_week >= 5).mean()
    assert weekend / weekday == pytest.approx(0.972, abs=0.002)
    assert managed.sum() == pytest.approx(unmanaged.sum(), rel=1e-4)


@pytest.mark.filterwarnings("ignore:DatetimeIndex.dayofyear")
def test_rooftop_solar_agrees_with_pvlib():
    import pvlib

    weather = reconstructed_weather(2019, "state").sel(state="CA")
    hours, site = HOURS, fitted.table("places").loc[CALIFORNIA].assign(longitude_spread=0.0)
    ghi, air_c = weather["SWDOWN"].to_numpy(), weather["T2"].to_numpy() - 273.15
    ours = rooftop_solar.output_share(ghi[:, None], air_c[:, None], hours, site)[:, 0]

    sun = pvlib.solarposition.get_solarposition(hours, *site[["latitude", "longitude"]].iloc[0])
    parts = pvlib.irradiance.erbs(ghi, sun["zenith"], hours)
    on_modules = pvlib.irradiance.get_total_irradiance(
        20, 180, sun["zenith"], sun["azimuth"], parts["dni"], ghi, parts["dhi"], albedo=0.2
    )["poa_global"]
    cell_c = air_c + 0.035 * on_modules
    theirs = (pvlib.pvsystem.pvwatts_dc(on_modules, cell_c, 1.21, -0.0047) * 0.896 * 0.96).clip(
        0, 1
    )
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.01)
    assert np.abs(ours - theirs).max() < 0.04


def test_solar_needs_sunshine():
    weather = PlaceWeather(pd.DataFrame({"CISO": 290.0}, HOURS))
    with pytest.raises(InputError, match="needs sunshine"):
        weather.sunshine_w_m2(CALIFORNIA)


@pytest.mark.parametrize("sector", SECTORS)
def test_a_sector_is_spread_over_every_county(sector):
    spread = MODELS[sector].spread()
    assert spread.index.equals(regions.counties().index) and spread.min() >= 0


def test_a_sector_without_pathways_asks_for_a_size(monkeypatch):
    monkeypatch.setattr(vehicles, "MODEL", replace(vehicles.MODEL, pathway=None))
    parts = pd.DataFrame({"state": ["NY"], "county": [36061], "share": [1.0]})
    with pytest.raises(InputError, match=r"vehicles has no pathways\. Give its size as `count`"):
        site(Perturbation(sector="vehicles", pathway="high"), parts, 2040, 2024)


@pytest.mark.parametrize("sector", [name for name, model in MODELS.items() if model.pathway])
def test_pathways_never_fall_and_keep_their_order(sector):
    model = MODELS[sector]
    rises = [model.pathway(name).diff().loc[2025:] for name in ("reference", "medium", "high")]
    for lower, higher in zip([0, *rises], rises, strict=False):
        assert (higher - lower).min(axis=None) > -0.11  # They are kept to one decimal.
    assert 0 < rises[0].sum(axis=None) < rises[1].sum(axis=None) < rises[2].sum(axis=None)


def test_pathways_start_from_what_was_observed():
    stock = vehicles.MODEL.pathway("high").sum(axis="columns")
    assert stock[2023] == pytest.approx(3.53e6, rel=0.01) and stock[2025] < 2 * stock[2023]
    assert rooftop_solar.MODEL.pathway("medium").at[2024, "NY"] == pytest.approx(3111, abs=1)
    converted = heat_pumps.MODEL.pathway("high").loc[2050]
    assert (
        converted
        < heat_pumps.MODEL.spread().groupby(regions.counties()["state"]).sum()[converted.index]
    ).all()


def test_data_centres_go_on_growing_after_2030():
    mw = data_centres.pathway_mw("medium")["VA"]
    assert mw[2030] / mw[2023] == pytest.approx(1.1**7)
    rises = mw.diff()
    assert rises[2031] > 0.9 * rises[2030] and rises[2040] == pytest.approx(rises[2030] / 2)


def test_the_fitted_tables_are_what_the_code_computes(shared, tmp_path):
    paths = fit_sector_defaults(shared / "data", tmp_path)
    assert {path.name for path in paths} == {path.name for path in FOLDER.iterdir()}
    for path in paths:
        tables = (pd.read_csv(each, comment="#") for each in (path, FOLDER / path.name))
        pd.testing.assert_frame_equal(*tables, rtol=1e-3, atol=1e-6)
    assert "ODbL" in (FOLDER / "data_centre_sites.csv").read_text()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"sector": "heatpump", "count": 1}, "no sector; choose from heat_pumps, vehicles"),
        ({"sector": "vehicles"}, "one size: `pathway`, `count`, `annual_twh`, `file`"),
        ({"sector": "vehicles", "count": 1, "pathway": "high"}, "one size"),
        ({"sector": "vehicles", "capacity_mw": 1}, "`capacity_mw` does not go with `sector: vehi"),
        ({"sector": "vehicles", "count": -1}, "count: should be greater than or equal to 0"),
        ({"sector": "vehicles", "count": True}, "should be a number"),
        ({"sector": "vehicles", "annual_twh": -1}, "cannot be negative"),
        ({"sector": "heat_pumps", "count": 1, "equipment": {"partial": 50}}, "add up to 50"),
        ({"sector": "heat_pumps", "count": 1, "share_of_load": 0.1}, "does not go with"),
        ({"example": "rooftop_solar", "capacity_mw": 1}, "`capacity_mw` needs a `sector`"),
    ],
)
def test_a_sectors_missing_or_contradictory_settings_are_refused(entry, message):
    with pytest.raises(InputError, match=message):
        load_settings({"perturbations": [entry]})


def test_over_a_thousand_perturbations_are_refused_before_any_is_looked_at():
    entry = {"example": "rooftop_solar"}
    assert len(load_settings({"perturbations": [entry] * 1000}).perturbations) == 1000
    with pytest.raises(InputError, match=r"there are 1,001, and the most is 1,000\. [^\n]*$"):
        load_settings({"perturbations": [{"wrong": 1}] * 1001})


def sizes(tmp_path, text, sector, **settings):
    (path := tmp_path / "sizes.csv").write_text(text.replace("|", "\n"))
    found = read_sector_sizes(path, Perturbation(sector=sector, file=path, **settings))
    return found.kind, found


@pytest.mark.parametrize(
    ("text", "sector", "key", "value"),
    [
        ("region,year,count|NY,2030,100|NY,2040,300", "vehicles", "count", 200),
        ('State,Year,Homes|New York,2035,"1,200,000"', "heat_pumps", "count", 1.2e6),
        ("region,year,annual_twh|NY,2035,8.76", "heat_pumps", "annual_twh", 1000),
        ("region,year,Energy (GWh),note|NY,2035,8760,x", "vehicles", "annual_twh", 1000),
        ("region,year,capacity_mw|NY,2035,50", "rooftop_solar", "capacity_mw", 50),
        ("region,year,GW|NY,2035,2", "data_centres", "capacity_mw", 2000),
    ],
)
def test_a_table_of_sizes_is_read_by_its_column(tmp_path, text, sector, key, value):
    found, table = sizes(tmp_path, text, sector)
    assert (found, table.level, table.in_year(2035)["NY"]) == (key, "state", pytest.approx(value))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("region,year,capacity_mw|NY,2035,5", "one of `count` and `annual_twh`"),
        ("region,year,count,annual_twh|NY,2035,5,5", "`value_column` to name it"),
        ("region,count|NY,5", "need the columns `region`, `year`"),
        ("region,year,count|NY,2035,5|VT,2035,-5", "line 3.*is negative"),
    ],
)
def test_an_unclear_table_of_sizes_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=f"sizes.csv.*{message}"):
        sizes(tmp_path, text, "vehicles")
