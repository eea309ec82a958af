"""A weather year's load at three levels of warming, from which that of any climate is read off.

Predicting is slow, and load changes smoothly with warming. So a year is predicted once: every hour
at the first of `LEVELS_K`, and every third hour at the others. Each scenario and target year takes
the parabola through the levels' log load, with the change from the first interpolated between
hours. Values are kept as whole steps, which compress to a third of the size.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from foretell.weather.regional_warming import LEVELS_K, level_weights, pattern

WARMER_EVERY_HOURS = 3

_LOG_STEP = 3e-4
_STEP_K = 0.1
SUNSHINE_STEP_W_M2 = 20


def load_steps(load_mwh: pd.DataFrame) -> pd.DataFrame:
    """The log of MWh, hours × BAs, as whole steps."""
    return (np.log(load_mwh) / _LOG_STEP).round().astype(np.int32)


def warming_steps(load_mwh: pd.DataFrame, other_mwh: Mapping[object, pd.DataFrame]) -> pd.DataFrame:
    """How the load of some other climates, by name, differs from this in every third hour."""
    own = load_mwh.iloc[::WARMER_EVERY_HOURS]
    ratios = [(each.loc[own.index] / own).add_suffix(f"/{n}") for n, each in other_mwh.items()]
    return load_steps(pd.concat(ratios, axis="columns", sort=False))


def load_at(
    steps: pd.DataFrame, warming: pd.DataFrame | None, national_k: float | None
) -> pd.DataFrame:
    """MWh, hours × BAs, from `load_steps` and, if the year is warmed, its `warming_steps`."""
    log_mwh = steps.to_numpy().T * _LOG_STEP
    if warming is not None and national_k is not None:
        _add_change(log_mwh, warming, level_weights(national_k)[1:])
    mwh = np.exp(log_mwh, dtype=np.float32)
    return pd.DataFrame(mwh.T, steps.index, steps.columns.rename("ba"), copy=False)


def load_ratios(warming: pd.DataFrame, weights: np.ndarray) -> pd.DataFrame:
    """Hours × BAs: how load moves by `warming_steps`, with a weight for each of their climates."""
    bas = [name.rpartition("/")[0] for name in warming.columns[: warming.shape[1] // len(weights)]]
    log_ratio = np.zeros((len(bas), len(warming) * WARMER_EVERY_HOURS))
    _add_change(log_ratio, warming, weights)
    return pd.DataFrame(np.exp(log_ratio, dtype=np.float32).T, columns=bas, copy=False)


def _add_change(log_mwh: np.ndarray, warming: pd.DataFrame, weights: np.ndarray) -> None:
    by_level = warming.to_numpy().T.reshape(len(weights), len(log_mwh), -1)
    change = np.tensordot(weights * _LOG_STEP, by_level, 1)
    rise = np.diff(change, append=change[:, -1:]) / WARMER_EVERY_HOURS
    for hour in range(WARMER_EVERY_HOURS):
        log_mwh[:, hour::WARMER_EVERY_HOURS] += change + hour * rise


def temperature_steps(air_k: pd.DataFrame) -> pd.DataFrame:
    """Hours × BAs as whole steps."""
    return (air_k / _STEP_K).round().astype(np.int32)


def temperature_at(steps: pd.DataFrame, national_k: float | None) -> pd.DataFrame:
    """Kelvin, hours × BAs, from `temperature_steps`: at the first level, if the year is warmed."""
    air_k = steps.to_numpy(np.float32) * _STEP_K
    if national_k is not None:
        air_k += (national_k - LEVELS_K[0]) * pattern(steps.index, steps.columns)
    return pd.DataFrame(air_k, steps.index, steps.columns, copy=False)
