"""Reshape a BA's hours so that its 1-in-2 peaks meet an operator's forecast at the same energy.

The method is our own. A stretch widens or narrows the load's swing above its base, within a window
of the year. The target of the season in which the BA peaks stretches the whole year, as flat growth
or peaky growth would. The target of the other season stretches only that season, as heating or
cooling would. `peaks/stretches.py` finds the size of each stretch.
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
    """Compute how fully each hour takes part in a stretch.

    A season's window is 1 within the season, and fades to 0 on either side as a raised cosine:

        w = (1 + cos(pi min(days outside the season / 45, 1))) / 2

    Args:
        name: ``"summer"``, ``"winter"``, or ``"year"`` for a weight of 1 throughout.
        hours: The stamps.

    Returns:
        A weight from 0 to 1 for each hour.
    """
    if name not in _FULL_DAYS:
        return np.ones(len(hours))
    first, last = _FULL_DAYS[name]
    day = hours.day_of_year.to_numpy() + hours.hour.to_numpy() / 24
    from_middle = np.abs((day - (first + last) / 2 + 182.5) % 365 - 182.5)
    faded = ((from_middle - (last - first) / 2) / _FADING_DAYS).clip(0, 1)
    return (1 + np.cos(np.pi * faded)) / 2


def swing_mwh(load_mwh: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Compute what a stretch of 1 adds to one year's hourly load.

        swing(t) = w(t) (L(t) - b) - the year's mean of w (L - b)

    The base load `b` lies two standard deviations below the mean of `L`, both weighted by `w`. The
    second term takes the added energy evenly from every hour, so the year's energy does not change.

    Args:
        load_mwh: The load `L` in each hour.
        weight: The `window`'s weight `w` in each hour.

    Returns:
        MWh for each hour, which sum to zero.
    """
    from_mean_mwh = load_mwh - np.average(load_mwh, weights=weight)
    deviation_mwh = np.sqrt(np.average(from_mean_mwh**2, weights=weight))
    above_base_mwh = weight * (from_mean_mwh + 2 * deviation_mwh)
    return above_base_mwh - above_base_mwh.mean()


def stretched(
    load_mwh: np.ndarray, stretches: Iterable[float], weights: Iterable[np.ndarray]
) -> np.ndarray:
    """Apply stretches to one year's hourly load, each to the result of the one before.

    Args:
        load_mwh: The load in each hour.
        stretches: The multiples of `swing_mwh` to add. A negative one flattens the load.
        weights: The `window` of each stretch.

    Returns:
        MWh for each hour, with the same annual energy.
    """
    for stretch, weight in zip(stretches, weights, strict=True):
        load_mwh = load_mwh + stretch * swing_mwh(load_mwh, weight)
    return load_mwh


@dataclass(frozen=True, eq=False)
class Reshaping:
    """Adds the stretches of some BAs to a projection, in the same way as a sector.

    Attributes:
        stretches: The columns `ba`, `window` and `stretch`, in the order in which they apply.
        before: The perturbations that are part of the load that is stretched.
        perturbation: Gives the added load its label.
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
