"""Reshaping a BA's hours so that its 1-in-2 peaks are an operator's, and its energy stays.

A stretch of `a` adds ``a w(t) (L(t) - b)`` to the load `L`, and takes the same energy evenly from
every hour of the year. `w` is the stretch's window, and `b` the base load within it, two standard
deviations below its mean. The target of the season in which the BA peaks stretches the whole year,
as flat growth or peaky growth would. That of the other season stretches only that season, as
heating or cooling would, and fades out on either side of it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from foretell.projection.county_load import areas_of
from foretell.projection.sectors.adding_up import add_up
from foretell.projection.sectors.addition import Addition, Sector, SectorYear
from foretell.settings.perturbations import Perturbation

LABEL = "peak_target"

_FULL_DAYS = {"summer": (150, 276), "winter": (333, 427)}
"""The days of the year on which a window is 1: its season, and a day or two more."""
_FADING_DAYS = 45


def window(name: str, hours: pd.DatetimeIndex) -> np.ndarray:
    """The weight of each hour in a stretch of the whole ``"year"``, or of a season."""
    if name not in _FULL_DAYS:
        return np.ones(len(hours))
    first, last = _FULL_DAYS[name]
    day = hours.day_of_year.to_numpy() + hours.hour.to_numpy() / 24
    from_middle = np.abs((day - (first + last) / 2 + 182.5) % 365 - 182.5)
    faded = ((from_middle - (last - first) / 2) / _FADING_DAYS).clip(0, 1)
    return (1 + np.cos(np.pi * faded)) / 2


def swing_mwh(load_mwh: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """What a stretch of 1 adds to one year's hourly load."""
    from_mean_mwh = load_mwh - np.average(load_mwh, weights=weight)
    deviation_mwh = np.sqrt(np.average(from_mean_mwh**2, weights=weight))
    above_base_mwh = weight * (from_mean_mwh + 2 * deviation_mwh)
    return above_base_mwh - above_base_mwh.mean()


def stretched(
    load_mwh: np.ndarray, stretches: Iterable[float], weights: Iterable[np.ndarray]
) -> np.ndarray:
    """One year's hourly load after each stretch in turn, within the weights of its `window`."""
    for stretch, weight in zip(stretches, weights, strict=True):
        load_mwh = load_mwh + stretch * swing_mwh(load_mwh, weight)
    return load_mwh


@dataclass(frozen=True, eq=False)
class Reshaping:
    """The stretches of some BAs, as a sector that comes after those `before` it.

    `stretches` has the columns `ba`, `window` and `stretch`, in the order that they apply.
    """

    stretches: pd.DataFrame
    before: Sequence[Sector] = ()
    perturbation: Perturbation = field(
        default_factory=lambda: Perturbation.model_construct(name=LABEL)
    )

    def load(self, year: SectorYear) -> Addition:
        """A series for each BA, which its counties share in proportion to their energy."""
        projection = add_up(self.before, year) if self.before else year.projection
        areas, series, delivered = areas_of(projection), [], []
        for ba, rows in self.stretches.groupby("ba"):
            own_mwh = projection["ba_load_mwh"].sel(ba=ba).values
            weights = (window(name, year.hours) for name in rows["window"])
            series.append(stretched(own_mwh, rows["stretch"], weights) - own_mwh)
            is_own = areas.bas[areas.ba_of_area] == ba
            delivered.append(
                year.delivered_mwh * is_own[:, None] / year.delivered_mwh[is_own].sum()
            )
        return Addition(np.transpose(series), np.sum(delivered, 1), np.sum(delivered, 2))
