"""A weather year's load at a few levels of warming, from which that of any climate is read off.

Predicting is slow, and load changes smoothly with warming. So a year is predicted once at each of
`LEVELS_K`, and every scenario and target year takes the parabola through each hour's log load.
Values are kept as whole steps, which compress to a fifth of the size.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from foretell.weather.regional_warming import LEVELS_K, level_weights, pattern

_LOG_STEP = 2.5e-4
_STEP_K = 0.05


def load_steps(loads_mwh: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The load at each level, or at only one, as its first value and its differences by level."""
    steps = np.rint(np.log([each.to_numpy().T for each in loads_mwh]) / _LOG_STEP).astype(np.int32)
    for order in range(1, len(steps)):
        steps[order:] = np.diff(steps[order - 1 :], axis=0)
    names = [f"{ba}/{order}" for order in range(len(steps)) for ba in loads_mwh[0]]
    return pd.DataFrame(steps.reshape(len(names), -1).T, loads_mwh[0].index, names, copy=False)


def load_at(steps: pd.DataFrame, national_k: float) -> pd.DataFrame:
    """MWh, hours × BAs, from `load_steps`. A year with one level is not warmed."""
    bas = pd.Index([name[:-2] for name in steps if name.endswith("/0")], name="ba")
    differences = steps.to_numpy().T.reshape(-1, len(bas), len(steps))
    weights = np.ones(1)
    if len(differences) > 1:
        # Pascal's triangle takes the differences back to the levels.
        pascal = [
            np.diff(np.eye(len(LEVELS_K)), order, axis=0)[0] for order in range(len(LEVELS_K))
        ]
        weights = level_weights(national_k) @ np.linalg.inv(pascal)
    log_mwh = sum(
        weight * _LOG_STEP * each for weight, each in zip(weights, differences, strict=True)
    )
    return pd.DataFrame(np.exp(log_mwh, dtype=np.float32).T, steps.index, bas, copy=False)


def temperature_steps(air_k: pd.DataFrame) -> pd.DataFrame:
    """Hours × BAs as whole steps."""
    return (air_k / _STEP_K).round().astype(np.int32)


def temperature_at(steps: pd.DataFrame, national_k: float) -> pd.DataFrame:
    """Kelvin, hours × BAs, from `temperature_steps`, warmed by region and season."""
    air_k = steps.to_numpy(np.float32) * _STEP_K + national_k * pattern(steps.index, steps.columns)
    return pd.DataFrame(air_k, steps.index, steps.columns, copy=False)
