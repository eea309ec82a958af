"""The weather variables: their units, the other units that files declare, and their bounds."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr

from foretell.errors import InputError
from foretell.hours import as_naive
from foretell.settings.model import WEATHER_VARIABLES

WRF_VARIABLES = ("T2", "Q2", "U10", "V10", "SWDOWN", "GLW")
MOST_MISSING_SHARE = 0.2
"""A variable that is missing in more of the hours than this counts as absent."""


@dataclass(frozen=True)
class Quantity:
    """What is known about one weather variable.

    Attributes:
        unit: Its standard unit.
        lowest: The lowest value that occurs on Earth, in that unit.
        highest: The highest.
        conversions: The factor and offset that take each other unit to the standard one. The keys
            are spelled as `spelling_key` gives them.
        usual_mistake: The likeliest unit of values that declare none and are out of range.
    """

    unit: str
    lowest: float
    highest: float
    conversions: Mapping[str, tuple[float, float]]
    usual_mistake: str


def _spelled(spellings: str, factor: float = 1, offset: float = 0) -> dict:
    return dict.fromkeys(spellings.split(), (factor, offset))


_KELVIN = (
    _spelled("k kelvin")
    | _spelled("c celsius", 1, 273.15)
    | _spelled("tenthsofc 01c", 0.1, 273.15)
    | _spelled("f fahrenheit", 5 / 9, 273.15 - 32 * 5 / 9)
)
_KG_PER_KG = _spelled("kgkg kgkg1 gg gg1 1") | _spelled("gkg gkg1", 1e-3)
_WATTS = (  # A unit of energy is taken as the energy of one hour.
    _spelled("wm2 whm2")
    | _spelled("kwm2 kwhm2", 1e3)
    | _spelled("jm2", 1 / 3600)
    | _spelled("mjm2 mjhr mjm2hr", 1e6 / 3600)
)
_METRES_A_SECOND = (
    _spelled("ms ms1 mps")
    | _spelled("kmh kmh1 kph", 1 / 3.6)
    | _spelled("tenthsofms", 0.1)
    | _spelled("mph", 0.44704)
    | _spelled("kt kn kts knot knots", 1852 / 3600)
)
_FRACTION = _spelled("1 01 fraction") | _spelled("% pct cent", 0.01)
_TENTHS = _spelled("tenths", 0.1)

QUANTITIES = {
    "T2": Quantity("K", 210, 340, _KELVIN, "°C"),
    # Models' numerics leave humidity and sunshine a hair below zero now and then.
    "Q2": Quantity("kg/kg", -0.001, 0.06, _KG_PER_KG, "g/kg"),
    "SWDOWN": Quantity("W/m2", -5, 1500, _WATTS, "kW/m2"),
    "GLW": Quantity("W/m2", 40, 700, _WATTS, "kW/m2"),
    "WSPD": Quantity("m/s", 0, 90, _METRES_A_SECOND, "km/h"),
    "CLOUD": Quantity(
        "fraction", 0, 1.01, _FRACTION | _spelled("okta oktas", 1 / 8) | _TENTHS, "%"
    ),
    "dew_point": Quantity("K", 205, 315, _KELVIN, "°C"),
    "relative_humidity": Quantity("fraction", 0, 1.1, _FRACTION, "%"),
    "U10": Quantity("m/s", -90, 90, _METRES_A_SECOND, "km/h"),
    "V10": Quantity("m/s", -90, 90, _METRES_A_SECOND, "km/h"),
}


def is_known_unit(name: str, unit: str) -> bool:
    """Whether `unit` is one that the variable can be converted from."""
    return spelling_key(unit) in QUANTITIES[name].conversions


@lru_cache(maxsize=4096)
def spelling_key(unit: str) -> str:
    """Make ``W m-2``, ``W/m²`` and ``w_per_m2`` the same, and ``degC`` and ``°C``."""
    plain = unicodedata.normalize("NFKC", unit.replace("º", "°")).lower()
    return re.sub(r"degrees?|deg|per|[^a-z0-9%]", "", plain)


def converted(name: str, values: np.ndarray, unit: str | None) -> np.ndarray:
    """Convert a variable's values from `unit` to the standard one. None leaves them unchanged."""
    factor, offset = QUANTITIES[name].conversions[spelling_key(unit)] if unit else (1, 0)
    return values if (factor, offset) == (1, 0) else values * factor + offset


def in_standard_unit(
    name: str, values: np.ndarray, unit: str | None, refusal: Callable[[int, str], InputError]
) -> np.ndarray:
    """Convert from the declared `unit`, and refuse values that cannot be in it.

    `refusal` makes the error from a flat position in `values` and the cause.
    """
    quantity = QUANTITIES[name]
    if unit and not is_known_unit(name, unit):
        raise refusal(0, f"{name} is in {unit!r}, which cannot be converted to {quantity.unit}")
    standard = converted(name, values, unit)
    impossible = (standard < quantity.lowest) | (standard > quantity.highest)
    if impossible.any():
        first = int(impossible.argmax())
        cause = (
            f"{name} of {values.flat[first]:g} {unit or quantity.unit} is outside "
            f"{quantity.lowest:g} to {quantity.highest:g} {quantity.unit}"
        )
        if not unit:
            cause += (
                f". If it is in another unit, declare that, as in '{name} "
                f"({quantity.usual_mistake})' for a column or a `units` attribute in NetCDF"
            )
        raise refusal(first, cause)
    return standard


def is_held(values: np.ndarray, air_k: np.ndarray) -> np.ndarray:
    """Whether each column has a variable in at least 80% of the hours that have a temperature."""
    known = np.isfinite(air_k)
    missing = np.count_nonzero(known & ~np.isfinite(values), axis=0)
    return missing <= MOST_MISSING_SHARE * np.count_nonzero(known, axis=0)


def variable_arrays(weather: xr.Dataset) -> dict[str, np.ndarray]:
    """Each variable that BA weather has, as an array of hours × BAs."""
    if "T2" not in weather:
        raise InputError("The weather lacks T2, the temperature.")
    names = [name for name in WEATHER_VARIABLES if name in weather]
    return {name: weather.variables[name].transpose("time_utc", "ba").values for name in names}


def weather_dataset(
    values: Mapping[str, np.ndarray], hours: pd.Index, bas: Sequence[str] | pd.Index
) -> xr.Dataset:
    """BA weather as the models take it: float32 arrays of hours × BAs, with units."""
    variables = {
        name: (
            ("time_utc", "ba"),
            values[name].astype(np.float32, copy=False),
            {"units": QUANTITIES[name].unit},
        )
        for name in WEATHER_VARIABLES
        if name in values
    }
    return xr.Dataset(variables, {"time_utc": as_naive(hours), "ba": np.array(bas, dtype=object)})
