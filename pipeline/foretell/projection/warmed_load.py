"""A weather year's load at three amounts of warming, from which any climate's load is interpolated.

Predicting is slow, and load changes smoothly with warming. So each weather year is predicted only
at the three `WARMINGS_K`: in every hour at the first, and in every third hour at the other two. The
method is our own. Values are stored as whole numbers of small steps, which compress to a third of
the size.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from foretell.weather.regional_warming import WARMINGS_K, pattern, warming_weights

WARMER_EVERY_HOURS = 3

_LOG_STEP = 3e-4
_STEP_K = 0.1
SUNSHINE_STEP_W_M2 = 20


def load_steps(load_mwh: pd.DataFrame) -> pd.DataFrame:
    """Encode MWh (hours × BAs) for storage, as its logarithm in whole steps of 0.03%."""
    return (np.log(load_mwh) / _LOG_STEP).round().astype(np.int32)


def warming_steps(load_mwh: pd.DataFrame, other_mwh: Mapping[object, pd.DataFrame]) -> pd.DataFrame:
    """Encode how the load of other climates differs from this load, in every third hour.

    Args:
        load_mwh: Hours × BAs, at the first of `WARMINGS_K`.
        other_mwh: The load in each other climate, by name, in at least those hours.

    Returns:
        The `load_steps` of each ratio to `load_mwh`, in columns named ``BA/name``.
    """
    own = load_mwh.iloc[::WARMER_EVERY_HOURS]
    ratios = [(each.loc[own.index] / own).add_suffix(f"/{n}") for n, each in other_mwh.items()]
    return load_steps(pd.concat(ratios, axis="columns", sort=False))


def load_at(
    steps: pd.DataFrame, warming: pd.DataFrame | None, national_k: float | None
) -> pd.DataFrame:
    """Compute a weather year's load at any warming.

    Log load follows the parabola through those three, with the weights `w` of `warming_weights`:

        ln L = ln L0 + w1 ln(L1 / L0) + w2 ln(L2 / L0)

    The change from `L0` is interpolated linearly between the hours in which it was predicted.

    Args:
        steps: The `load_steps` of `L0`, hours × BAs.
        warming: The year's `warming_steps`, or None if it is not warmed.
        national_k: The nation's warming over 2016-2019 in K, or None if the year is not warmed.

    Returns:
        MWh, hours × BAs.
    """
    log_mwh = steps.to_numpy().T * _LOG_STEP
    if warming is not None and national_k is not None:
        _add_change(log_mwh, warming, warming_weights(national_k)[1:])
    mwh = np.exp(log_mwh, dtype=np.float32)
    return pd.DataFrame(mwh.T, steps.index, steps.columns.rename("ba"), copy=False)


def load_ratios(warming: pd.DataFrame, weights: np.ndarray) -> pd.DataFrame:
    """Compute the factor by which a weighted mix of climates changes the load.

        ratio = exp(sum over climates i of w(i) ln(L(i) / L0))

    Args:
        warming: As from `warming_steps`.
        weights: A weight `w` for each of its climates, in order.

    Returns:
        Ratios, hours × BAs. The rows are numbered, and carry no stamps.
    """
    bas = [name.rpartition("/")[0] for name in warming.columns[: warming.shape[1] // len(weights)]]
    log_ratio = np.zeros((len(bas), len(warming) * WARMER_EVERY_HOURS))
    _add_change(log_ratio, warming, weights)
    return pd.DataFrame(np.exp(log_ratio, dtype=np.float32).T, columns=bas, copy=False)


def _add_change(log_mwh: np.ndarray, warming: pd.DataFrame, weights: np.ndarray) -> None:
    by_warming = warming.to_numpy().T.reshape(len(weights), len(log_mwh), -1)
    change = np.tensordot(weights * _LOG_STEP, by_warming, 1)
    rise = np.diff(change, append=change[:, -1:]) / WARMER_EVERY_HOURS
    for hour in range(WARMER_EVERY_HOURS):
        log_mwh[:, hour::WARMER_EVERY_HOURS] += change + hour * rise


def temperature_steps(air_k: pd.DataFrame) -> pd.DataFrame:
    """Encode temperatures (hours × BAs) for storage, in whole steps of 0.1 K."""
    return (air_k / _STEP_K).round().astype(np.int32)


def temperature_at(steps: pd.DataFrame, national_k: float | None) -> pd.DataFrame:
    """Compute a weather year's temperature at any warming.

        T = T0 + (national_k - WARMINGS_K[0]) pattern(BA, season)

    Args:
        steps: The `temperature_steps` of `T0`. A warmed year has it at the first of `WARMINGS_K`.
        national_k: The nation's warming over 2016-2019 in K, or None if the year is not warmed.

    Returns:
        Kelvin, hours × BAs.
    """
    air_k = steps.to_numpy(np.float32) * _STEP_K
    if national_k is not None:
        air_k += (national_k - WARMINGS_K[0]) * pattern(steps.index, steps.columns)
    return pd.DataFrame(air_k, steps.index, steps.columns, copy=False)
