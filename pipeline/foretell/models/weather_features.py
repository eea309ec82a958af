"""Inputs made from one BA's weather: its variables and their running means."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

import numpy as np
import xarray as xr

from foretell.errors import InputError, listing
from foretell.settings.model import NEIGHBOUR, WEATHER_FEATURE
from foretell.sources.weather.humidity import dew_point_k
from foretell.sources.weather.radiation import sky_temperature_k
from foretell.sources.weather.variables import variable_arrays

BaWeather = Mapping[str, np.ndarray]
"""One BA's consecutive hours of each weather variable."""

_NEGLIGIBLE_WEIGHT = 1e-4
COOLING_ABOVE_K, HEATING_BELOW_K = 291, 288
_DUSK_W_M2 = 60

# For each derived variable, the weather variable that it is made from and the function to apply.
_DERIVED: dict[str, tuple[str, Callable[[np.ndarray], np.ndarray]]] = {
    "dew_point": ("Q2", dew_point_k),
    "sky_temperature": ("GLW", sky_temperature_k),
    "cooling": ("T2", lambda air_k: np.maximum(air_k - COOLING_ABOVE_K, 0)),
    "heating": ("T2", lambda air_k: np.maximum(HEATING_BELOW_K - air_k, 0)),
    "daylight": ("SWDOWN", lambda sunshine: np.tanh(sunshine / _DUSK_W_M2)),
}


def variable_of(feature: str) -> str:
    """The weather variable that a feature is made from: ``Q2`` for ``dew_point_past_24h``."""
    name = _parts(feature)[0]
    return _DERIVED[name][0] if name in _DERIVED else name


def weather_by_ba(weather: xr.Dataset, bas: Sequence[str]) -> dict[str, BaWeather]:
    """Split (time_utc, ba) weather into plain float32 arrays."""
    positions = {str(ba): position for position, ba in enumerate(weather["ba"].to_numpy())}
    if absent := [ba for ba in bas if ba not in positions]:
        raise InputError(f"The weather lacks {listing(absent)}: each modelled BA needs its own.")
    tables = {
        name: np.ascontiguousarray(values.T, dtype=np.float32)
        for name, values in variable_arrays(weather).items()
    }
    return {ba: {name: table[positions[ba]] for name, table in tables.items()} for ba in bas}


def with_neighbours(weathers: Mapping[str, BaWeather], ba: str, names: Iterable[str]) -> BaWeather:
    """One BA's weather, with its differences from its neighbours' temperatures added.

    Each of `names` of the form ``warmer_in_<BA>`` becomes that BA's temperature less this one's,
    in K. It is NaN where that BA has no weather.
    """
    own = dict(weathers[ba])
    for name in names:
        if name.startswith(NEIGHBOUR):
            other = weathers.get(name.removeprefix(NEIGHBOUR), {"T2": np.float32(np.nan)})
            own[name] = other["T2"] - own["T2"]
    return own


def has_weather(weather: BaWeather) -> np.ndarray:
    """Whether each hour has every variable."""
    return np.logical_and.reduce([np.isfinite(values) for values in weather.values()])


def weather_rows(weather: BaWeather, names: Sequence[str]) -> np.ndarray:
    """Compute one BA's weather features: variables, derived variables and their running means.

        cooling  = max(T2 - 291 K, 0)
        heating  = max(288 K - T2, 0)
        daylight = tanh(SWDOWN / 60 W/m²)

    `dew_point` comes from `Q2`, and `sky_temperature` from `GLW`. A name that ends in ``_past_24h``
    or ``_next_24h`` is a `running_mean`, taken forwards or backwards in time. Hours without weather
    are interpolated first, so that they do not spoil the running means after them.

    Args:
        weather: The BA's consecutive hours of each variable. At least one hour must have them all.
        names: The features, such as ``T2`` and ``dew_point_past_24h``.

    Returns:
        The features in their own units, as float32 (feature, hour).
    """
    known = has_weather(weather)
    series = {name: _interpolated(values, known) for name, values in weather.items()}
    rows = np.empty((len(names), len(known)), dtype=np.float32)
    for row, name in zip(rows, names, strict=True):
        variable, side, span = _parts(name)
        if variable not in series:
            source, derive = _DERIVED[variable]
            series[variable] = derive(series[source])
        step = -1 if side == "next" else 1
        values = series[variable]
        row[:] = running_mean(values[::step], int(span))[::step] if side else values
    return rows


def shift_temperatures(
    features: np.ndarray,
    names: Sequence[str],
    heat_k: np.ndarray | float,
    cold_k: np.ndarray | float,
) -> np.ndarray:
    """Move weather features towards milder weather.

    Air temperature and its running means change by ``cold_k - heat_k``. Dew point and sky
    temperature move with the air, as they do in a warmer climate. `cooling` falls by `heat_k`, and
    `heating` by `cold_k`.

    Args:
        features: The weather features, (feature, hour).
        names: The name of each feature.
        heat_k: The heat to take away in K, for each hour or for all.
        cold_k: The cold to take away in K, for each hour or for all.

    Returns:
        A shifted copy of `features`.
    """
    changes = dict.fromkeys(("T2", "dew_point", "sky_temperature"), cold_k - heat_k)
    changes |= {"cooling": -heat_k, "heating": -cold_k}
    moved = features.copy()
    for row, name in zip(moved, names, strict=True):
        row += changes.get(_parts(name)[0], 0)
    return moved


def running_mean(values: np.ndarray, span: int) -> np.ndarray:
    """Compute the exponential running mean, which stands for the thermal inertia of buildings.

        m(t) = m(t - 1) + (x(t) - m(t - 1)) × 2 / (span + 1)

    It starts from the plain mean of the first `span` values.

    Args:
        values: x, on consecutive hours.
        span: The span in hours.

    Returns:
        m for each hour, in the unit of `values`.

    Example:
        >>> import numpy as np
        >>> running_mean(np.array([280.0, 280, 280, 288, 288, 288]), span=3).tolist()
        [280.0, 280.0, 280.0, 284.0, 286.0, 287.0]
    """
    start = values[:span].mean()
    decay = 1 - 2 / (span + 1)
    mean = (values - start) * (1 - decay)
    # Each pass doubles the hours summed, so a few array operations replace a loop over hours.
    reach = 1
    while decay**reach > _NEGLIGIBLE_WEIGHT and reach < len(values):
        mean[reach:] += decay**reach * mean[:-reach]
        reach *= 2
    return mean + start


@cache
def _parts(name: str) -> tuple[str, ...]:
    match = WEATHER_FEATURE.fullmatch(name)
    assert match, "the settings admit no other name"
    return match.group("variable", "side", "span")


def _interpolated(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    if known.all():
        return values
    positions = np.arange(len(values))
    return np.interp(positions, positions[known], values[known]).astype(np.float32)
