"""The sectors' figures in docs/validation.md."""

import pandas as pd
import pytest

import sectors_protocol as protocol
from foretell.projection.sectors import heat_pumps, vehicles
from foretell.projection.sectors.model import fitted_table
from foretell.settings.perturbations import Perturbation

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("ba", "year", "most_in_winter"), [("NYIS", 2030, 7), ("NYIS", 2040, 15), ("ISNE", 2035, 7)]
)
def test_the_peaks_are_near_the_operators_forecasts(
    shared, protocol_project, ba, year, most_in_winter
):
    errors = protocol.forecast_errors(shared, protocol_project, ba, year)
    assert abs(errors["summer"]) <= 7 and abs(errors["winter"]) <= most_in_winter


def test_heating_follows_the_states_gas(shared):
    errors = protocol.gas_errors(shared).median()
    assert errors["monthly"] < 14 and errors["winters"] > 0.85 and abs(errors["level"]) < 10


def test_solar_follows_eias_generation(shared):
    errors = protocol.solar_errors(shared)
    assert errors["annual"].abs().max() < 9 and errors["monthly"].max() < 12
    assert 17 <= errors.at["CA", "capacity_factor"] <= 22.5


def test_heat_pumps_use_more_in_cold_places_and_years_and_vehicles_stay_in_range():
    places = pd.Index(fitted_table("counties")["place"].unique())
    weather = {year: protocol.observed_weather(year) for year in (2012, 2014)}
    homes = Perturbation(sector="heat_pumps", count=1)
    in_states = protocol.to_states(heat_pumps.MODEL.spread() * heat_pumps.MODEL.relative_use(homes))
    mild, cold = (
        pd.Series(heat_pumps.unit_mw(each, places, homes).sum(axis=0), places) @ in_states
        for each in weather.values()
    )
    per_home = (mild + cold) / 2 / protocol.to_states(heat_pumps.MODEL.spread()).sum()
    assert per_home["MN"] > 2 * per_home["LA"]
    assert (cold / mild)[["MN", "LA", "NY"]].min() > 1.12
    for each in weather.values():
        mwh = vehicles.unit_mw(each, places, Perturbation(sector="vehicles", count=1)).sum(axis=0)
        assert mwh.min() > 2.8 and mwh.max() < 5.5
