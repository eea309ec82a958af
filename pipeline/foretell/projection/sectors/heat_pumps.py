"""Heat pumps that take the place of gas, propane and oil, for space and for water.

The method and the air-source curves are those of Breakthrough Energy's PreREISE, and the buildings'
inertia is demand.ninja's (Staffell, Pfenninger and Johnson 2023, doi:10.1038/s41560-023-01341-5).
"""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from foretell.projection.sectors.model import SectorModel, fitted_pathway, fitted_table
from foretell.projection.sectors.place_weather import PlaceWeather, mean_of_days
from foretell.settings.perturbations import Equipment, Perturbation

BALANCE_C = {"homes": 18.3, "commerce": 16.7}
"""The outdoor temperature below which each kind of building is heated."""
EQUIPMENT: Mapping[Equipment, float] = {
    "cold_climate": 7 / 12,
    "partial": 3 / 12,
    "ground_source": 1 / 12,
    "resistance": 1 / 12,
}
"""The default mix, which is that of the homes that NYISO expects to convert by 2050."""
WATER_HEATING_SHARE = 0.5
"""ISO New England expects a heat-pump water heater for every second converted home."""

_INERTIA = (1, 0.5, 0.25)
_RATED_AT_C = (-15, -8.3, 8.3)
_COP = {"standard": (2.08, 2.4, 3.8), "cold_climate": (2.41, 2.71, 4.9)}
_CAPACITY = {"standard": (0.733, 0.888, 1), "cold_climate": (0.915, 1.078, 1.356)}
_NEEDED_CAPACITY = 0.75
_WATER_COP = {-15: 2.2, 20: 4.8, 43: 4.0}
# These two are assumed. The second gives partial systems 61-81% of the heat in New England's
# states, as ISO New England expects.
_GROUND_SOURCE_COP = 3.5
_TO_FUEL_BETWEEN_C = (-10, 2)
_TABULATED_C = np.arange(-50.0, 30)


def unit_mw(weather: PlaceWeather, places: pd.Index, perturbation: Perturbation) -> np.ndarray:
    """The electricity of one converted home in MW: (hour, place).

    It is ``H max(T_b - T_felt, 0) e(T) + s W / COP_water(T)``. `H` is the heat that the place's
    fossil-heated buildings need for each kelvin below their balance temperature `T_b`, and `W` the
    heat for their water, both for each home. `T_felt` is the mean of the air's temperature `T` and
    that of the two days before, weighted 1, 0.5 and 0.25. `e` is `electricity_per_heat`, and `s` is
    the setting `water_heating`.
    """
    air_c, water_share = weather.air_c(places), perturbation.water_heating
    space_mw, water_mw = heat_mw(air_c, places, _buildings(perturbation))
    per_heat = electricity_per_heat(_TABULATED_C, perturbation.equipment or EQUIPMENT)
    water_mw = water_mw * (WATER_HEATING_SHARE if water_share is None else water_share)
    water_cop = np.interp(air_c, list(_WATER_COP), list(_WATER_COP.values()))
    return space_mw * np.interp(air_c, _TABULATED_C, per_heat) + water_mw / water_cop


def heat_mw(
    air_c: np.ndarray, places: pd.Index, buildings: tuple[str, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """For each fossil-heated home, these buildings' space heat (hour, place) and water heat."""
    totals = fitted_table("counties").groupby("place").sum().loc[places]
    per_home = totals.div(totals["fossil_homes"], axis="index").astype(np.float32)
    felt_c = mean_of_days(air_c, _INERTIA)
    space_mw = [
        per_home[f"{kind}_mw_per_k"].to_numpy() * np.maximum(BALANCE_C[kind] - felt_c, 0)
        for kind in buildings
    ]
    water_mw = per_home[[f"{kind}_water_mw" for kind in buildings]].sum(axis="columns")
    return np.asarray(sum(space_mw)), water_mw.to_numpy()


def electricity_per_heat(air_c: np.ndarray, equipment: Mapping[Equipment, float]) -> np.ndarray:
    """The electricity that a mix of equipment takes for each unit of heat that buildings need.

    An air-source pump's efficiency (COP) and capacity `c` are linear through their ratings, and
    resistance heat `r = max(0.75 - c, 0)` makes up the rest: ``(c / COP + r) / (c + r)``. Partial
    systems are cold-climate pumps that go over to fuel, one by one, from 2 °C down to -10 °C.
    """
    per_heat: dict[str, np.ndarray | float] = {
        "ground_source": 1 / _GROUND_SOURCE_COP,
        "resistance": 1,
    }
    for kind in _COP:
        cop = _through_ratings(air_c, _COP[kind]).clip(min=1)
        capacity = _through_ratings(air_c, _CAPACITY[kind]).clip(min=0)
        resistance = (_NEEDED_CAPACITY - capacity).clip(min=0)
        per_heat[kind] = (capacity / cop + resistance) / (capacity + resistance)
    per_heat["partial"] = per_heat["cold_climate"] * np.interp(air_c, _TO_FUEL_BETWEEN_C, (0, 1))
    return sum((share * per_heat[kind] for kind, share in equipment.items()), np.zeros_like(air_c))


def _through_ratings(air_c: np.ndarray, ratings: tuple[float, ...]) -> np.ndarray:
    """Straight lines between the ratings, which run on beyond them."""
    slopes = np.diff(ratings) / np.diff(_RATED_AT_C)
    from_middle_k = air_c - _RATED_AT_C[1]
    return ratings[1] + from_middle_k * np.where(from_middle_k < 0, *slopes)


def _buildings(perturbation: Perturbation) -> tuple[str, ...]:
    return ("homes", "commerce") if perturbation.commercial else ("homes",)


def _relative_use(perturbation: Perturbation) -> pd.Series:
    counties = fitted_table("counties")
    columns = [f"{kind}_mw_per_k" for kind in _buildings(perturbation)]
    own = pd.DataFrame({"mw": counties[columns].sum(axis=1), "homes": counties["fossil_homes"]})
    place = own.groupby(counties["place"]).transform("sum")
    return own["mw"] / own["homes"] / (place["mw"] / place["homes"])


MODEL = SectorModel(
    unit="home",
    unit_mw=unit_mw,
    spread=lambda: fitted_table("counties")["fossil_homes"],
    pathway=partial(fitted_pathway, "heat_pumps"),
    unit_mwh_range=(0.05, 70),
    relative_use=_relative_use,
    most_units=lambda: fitted_table("counties").eval("fossil_homes / fossil_share"),
)
