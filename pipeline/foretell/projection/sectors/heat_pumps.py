"""Heat pumps that take the place of gas, propane and oil, for space and for water.

The method and the air-source curves are those of Breakthrough Energy's PreREISE, and the buildings'
inertia is demand.ninja's (Staffell et al. 2023).
"""

from collections.abc import Mapping
from functools import cache, partial

import numpy as np
import pandas as pd

from foretell.projection.sectors.model import SectorModel, fitted_pathway, fitted_table
from foretell.projection.sectors.place_weather import PlaceWeather
from foretell.settings.perturbations import Equipment, Perturbation

BALANCE_C = {"homes": 18.3, "commerce": 16.7}
"""The outdoor temperature below which each kind of building is heated."""
EQUIPMENT: Mapping[Equipment, float] = {"standard": 0.5, "partial": 0.5}
"""The default mix. It and the thermostats' day were chosen to fit two operators' forecasts."""
WATER_HEATING_SHARE = 0.5
"""ISO New England expects a heat-pump water heater for every second converted home."""

# Thermostats are set back from 23:00 to 05:00, and the heat is made up in the morning.
_THERMOSTAT_DAY = np.array([0.75] * 5 + [1.1875] + [1.375] * 3 + [1.1875] + [1] * 13 + [0.75])
_RATED_AT_C = (-15, -8.3, 8.3)
_COP = {"standard": (2.08, 2.4, 3.8), "cold_climate": (2.41, 2.71, 4.9)}
_CAPACITY = {"standard": (0.733, 0.888, 1), "cold_climate": (0.915, 1.078, 1.356)}
# Below the last rating, capacity is a ln(T - T_stop) + c. These are a, T_stop in °C, and c.
_DEEP_COLD = {"standard": (0.1045, -16.96, 0.6623), "cold_climate": (0.5843, -35.71, -0.8557)}
_NEEDED_CAPACITY = 0.75
_WATER_COP = {-15: 2.2, 20: 4.8, 43: 4.0}
# These two are assumed. The second gives partial systems 75% of New England's heat, where ISO New
# England expects 61-81%.
_GROUND_SOURCE_COP = 3.5
_TO_FUEL_BETWEEN_C = (-10, 2)
# Looking efficiencies up in a table is several times quicker than working each one out.
_COLDEST_C, _STEP_K = -50, 0.05
_TABULATED_C = np.arange(_COLDEST_C, 50, _STEP_K)


def unit_mw(weather: PlaceWeather, places: pd.Index, perturbation: Perturbation) -> np.ndarray:
    """Compute the electricity that one converted home uses for space and water heating.

        load = Q d e(T) + s W / COP_water(T)

    `Q` and `W` are the heat for space and for water, from `heat_mw`. `d` is the thermostats' factor
    for the local hour, `T` the air's temperature, `e` is `electricity_per_heat`, and `s` the share
    of homes that also convert their water heater.

    Args:
        weather: One year's weather.
        places: The places whose load is wanted.
        perturbation: Gives `equipment`, `water_heating` and `commercial`. With `commercial`, each
            home also carries its share of the place's commercial buildings.

    Returns:
        MW, (hour, place).

    References:
        Breakthrough Energy's PreREISE.
    """
    air_c, water_share = weather.air_c(places), perturbation.water_heating
    space_mw, water_mw = heat_mw(air_c, places, _buildings(perturbation))
    space_mw *= weather.on_local_clocks(np.tile(_THERMOSTAT_DAY, (7, 1)), places)
    water_mw = water_mw * (WATER_HEATING_SHARE if water_share is None else water_share)
    for_space = electricity_per_heat(_TABULATED_C, perturbation.equipment or EQUIPMENT)
    for_water = 1 / np.interp(_TABULATED_C, list(_WATER_COP), list(_WATER_COP.values()))
    row = np.rint((air_c - _COLDEST_C) / _STEP_K).astype(np.intp)
    per_space, per_water = (
        e.astype(np.float32).take(row, mode="clip") for e in (for_space, for_water)
    )
    return space_mw * per_space + water_mw * per_water


def heat_mw(
    air_c: np.ndarray, places: pd.Index, buildings: tuple[str, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Compute the heat that a place's buildings need, divided by its homes that burn fuel.

        Q = H max(T_balance - T_felt, 0)
        T_felt(t) = (T(t) + 0.5 T(t - 24 h) + 0.25 T(t - 48 h)) / 1.75

    `H` is the fitted heat for each kelvin below the balance temperature, which is in `BALANCE_C`.

    Args:
        air_c: The air's temperature `T` in °C, (hour, place).
        places: The places of those columns.
        buildings: ``"homes"``, ``"commerce"`` or both, whose heat is summed.

    Returns:
        The space heat `Q` in MW (hour, place), and each place's constant water heat in MW.

    References:
        Breakthrough Energy's PreREISE, and demand.ninja (Staffell et al. 2023) for `T_felt`.
    """
    per_home = _per_home().loc[places]
    padded_c = np.vstack([air_c[:24], air_c[:24], air_c])  # The days before the first are like it.
    felt_c = (air_c + 0.5 * padded_c[24:-24] + 0.25 * padded_c[:-48]) / 1.75
    space_mw = [
        per_home[f"{kind}_mw_per_k"].to_numpy() * np.maximum(BALANCE_C[kind] - felt_c, 0)
        for kind in buildings
    ]
    water_mw = per_home[[f"{kind}_water_mw" for kind in buildings]].sum(axis="columns")
    return np.asarray(sum(space_mw)), water_mw.to_numpy()


@cache
def _per_home() -> pd.DataFrame:
    totals = fitted_table("counties").groupby("place").sum()
    return totals.div(totals["fossil_homes"], axis="index").astype(np.float32)


def electricity_per_heat(air_c: np.ndarray, equipment: Mapping[Equipment, float]) -> np.ndarray:
    """Compute the electricity that a mix of equipment takes for each unit of heat needed.

    An air-source pump's coefficient of performance (COP) and its relative capacity `c` are linear
    between their ratings. Below -15 °C the capacity falls away, to nothing at -17 °C in a standard
    pump. Resistance heat `r` makes up for it:

        r = max(0.75 - c, 0)
        e = (c / COP + r) / (c + r)

    Partial systems are cold-climate pumps that go back to fuel, in a share that rises linearly from
    none at 2 °C to all at -10 °C. That range and the ground-source COP of 3.5 are our assumptions.

    Args:
        air_c: The air's temperature in °C, of any shape.
        equipment: The share of homes that has each kind.

    Returns:
        MWh of electricity for each MWh of heat, in the shape of `air_c`.

    References:
        Breakthrough Energy's PreREISE.

    Example:
        >>> import numpy as np
        >>> air_c = np.array([8.3, -8.3, -20])
        >>> (1 / electricity_per_heat(air_c, {"standard": 1})).round(1).tolist()
        [3.8, 2.4, 1.0]
    """
    per_heat = {"resistance": np.ones_like(air_c)}
    per_heat["ground_source"] = per_heat["resistance"] / _GROUND_SOURCE_COP
    for kind in _COP:
        cop = _through_ratings(air_c, _COP[kind]).clip(min=1)
        capacity = _capacity(air_c, kind)
        resistance = (_NEEDED_CAPACITY - capacity).clip(min=0)
        per_heat[kind] = (capacity / cop + resistance) / (capacity + resistance)
    per_heat["partial"] = per_heat["cold_climate"] * np.interp(air_c, _TO_FUEL_BETWEEN_C, (0, 1))
    return np.asarray(sum(share * per_heat[kind] for kind, share in equipment.items()))


def _capacity(air_c: np.ndarray, kind: str) -> np.ndarray:
    slope, stop_c, offset = _DEEP_COLD[kind]
    in_deep_cold = (slope * np.log((air_c - stop_c).clip(min=1e-9)) + offset).clip(min=0)
    return np.where(air_c < _RATED_AT_C[0], in_deep_cold, _through_ratings(air_c, _CAPACITY[kind]))


def _through_ratings(air_c: np.ndarray, ratings: tuple[float, ...]) -> np.ndarray:
    """Interpolate linearly between the three ratings, and extend the lines beyond them."""
    slopes = np.diff(ratings) / np.diff(_RATED_AT_C)
    from_middle_k = air_c - _RATED_AT_C[1]
    return ratings[1] + from_middle_k * np.where(from_middle_k < 0, *slopes)


def _buildings(perturbation: Perturbation) -> tuple[str, ...]:
    return ("homes", "commerce") if perturbation.commercial else ("homes",)


def _relative_use(perturbation: Perturbation) -> pd.Series:
    """By county, the heat that a home needs per kelvin, over that of its place's mean home."""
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
