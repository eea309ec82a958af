"""Series that are coarser than their stamps, such as hourly use spread over four equal rows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from foretell.cleaning.baselines import group_means
from foretell.cleaning.calendar import LocalCalendar

_FEWEST_CHANGES = 20
_LEAST_ALIGNED_SHARE = 0.95


@dataclass(frozen=True, eq=False)
class TrueStep:
    """The blocks of intervals in which a series holds one value.

    Attributes:
        block: For each interval, the number of its block.
        calendar: The calendar of the blocks.
    """

    block: np.ndarray
    calendar: LocalCalendar

    def means(self, values: np.ndarray) -> np.ndarray:
        """The series at its true step."""
        return group_means(values, self.block, len(self.calendar.stamps))


def find_true_step(values: np.ndarray, calendar: LocalCalendar) -> TrueStep | None:
    """Find the step at which a series really changes, if that is longer than its stamps' step.

    It is the longest step that divides a day and of which 95% of the times between changes are
    multiples. Within a step, the value may be repeated or missing.

    Args:
        values: One series in any unit, with NaN in its gaps.
        calendar: Its intervals.

    Returns:
        The blocks of that step, or None if there is no such step.
    """
    known = np.flatnonzero(~np.isnan(values))
    changes = known[1:][np.diff(values[known]) != 0]
    if not _FEWEST_CHANGES <= len(changes) <= 0.55 * len(values):
        return None
    for size in range(calendar.per_day, 1, -1):
        if calendar.per_day % size:
            continue
        # Test the spacing of the changes, because daylight saving moves their time of day.
        if (np.diff(changes) % size == 0).mean() >= _LEAST_ALIGNED_SHARE:
            lead = -int(np.bincount(changes % size).argmax()) % size
            block = (np.arange(len(values)) + lead) // size
            step = pd.Timedelta(days=1) / calendar.per_day
            first_end = calendar.stamps[0] + (size - 1 - lead) * step
            stamps = pd.date_range(first_end, periods=block[-1] + 1, freq=size * step)
            coarse = replace(calendar, stamps=stamps, per_day=calendar.per_day // size)
            return TrueStep(block, coarse)
    return None
