"""Series that are coarser than their stamps, such as hourly use spread over four equal rows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from foretell.cleaning.baselines import group_means
from foretell.cleaning.calendar import Calendar

_FEWEST_CHANGES = 20
_LEAST_ALIGNED_SHARE = 0.95


@dataclass(frozen=True, eq=False)
class TrueStep:
    """Blocks of `size` intervals that hold one value each. `block` numbers each interval's."""

    size: int
    block: np.ndarray
    calendar: Calendar

    def means(self, values: np.ndarray) -> np.ndarray:
        """The series at its true step."""
        return group_means(values, self.block, len(self.calendar.stamps))


def find_true_step(values: np.ndarray, calendar: Calendar) -> TrueStep | None:
    """The longest blocks, of up to a day, at whose edges nearly all of a series' changes fall.

    Between the edges the value may be repeated or absent. None if the stamps' step is the true one.
    """
    known = np.flatnonzero(~np.isnan(values))
    changes = known[1:][np.diff(values[known]) != 0]
    if not _FEWEST_CHANGES <= len(changes) <= 0.55 * len(values):
        return None
    for size in range(calendar.per_day, 1, -1):
        if calendar.per_day % size:
            continue
        # By spacing, not by place in the day, which daylight saving moves.
        if (np.diff(changes) % size == 0).mean() >= _LEAST_ALIGNED_SHARE:
            lead = -int(np.bincount(changes % size).argmax()) % size
            block = (np.arange(len(values)) + lead) // size
            step = pd.Timedelta(days=1) / calendar.per_day
            first_end = calendar.stamps[0] + (size - 1 - lead) * step
            stamps = pd.date_range(first_end, periods=block[-1] + 1, freq=size * step)
            coarse = replace(calendar, stamps=stamps, per_day=calendar.per_day // size)
            return TrueStep(size, block, coarse)
    return None
