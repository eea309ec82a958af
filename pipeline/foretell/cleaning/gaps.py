"""The gaps of a series of use per interval, with the energy in each where a meter tells it."""

from dataclasses import dataclass

import numpy as np

from foretell.cleaning.runs import find_runs


@dataclass(frozen=True, eq=False)
class Gaps:
    """`positions` of the missing intervals, each one's gap `number`, and each gap's `energy`.

    Energy is the sum of the gap's values, and null where it is unknown.
    """

    positions: np.ndarray
    number: np.ndarray
    energy: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> "Gaps":
        """The runs of nulls in a power series, whose energy nothing tells."""
        missing = np.isnan(values)
        starts, stops = find_runs(missing)
        number = np.arange(len(starts)).repeat(stops - starts)
        return cls(np.flatnonzero(missing), number, np.full(len(starts), np.nan))

    @property
    def lengths(self) -> np.ndarray:
        """The number of intervals in each gap."""
        return np.bincount(self.number, minlength=len(self.energy))

    def totals(self, missing_values: np.ndarray) -> np.ndarray:
        """Sum a value for each missing interval by gap."""
        return np.bincount(self.number, missing_values, len(self.energy))

    def scale(self, filled: np.ndarray) -> np.ndarray:
        """Bring each filled gap to its energy, where that is known.

        Values are multiplied. Where that would flip or blow them up (they sum to zero, or a meter
        runs both ways), the shortfall is spread evenly instead.
        """
        values = filled[self.positions]
        have = self.totals(values)
        wanted = np.where(np.isnan(self.energy), have, self.energy)
        proportional = (have > 0) & (wanted >= 0) & (self.totals(values < 0) == 0)
        factor = np.divide(wanted, have, out=np.ones(len(have)), where=proportional)
        shift = np.where(proportional, 0, (wanted - have) / self.lengths)
        scaled = filled.copy()
        scaled[self.positions] = values * factor[self.number] + shift[self.number]
        return scaled
