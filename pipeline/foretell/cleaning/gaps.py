"""The gaps in a series of use per interval, with each one's energy where readings give it."""

from dataclasses import dataclass

import numpy as np

from foretell.cleaning.runs import find_runs


@dataclass(frozen=True, eq=False)
class Gaps:
    """The gaps of one series.

    Attributes:
        positions: The position of each missing interval in the series.
        number: The gap that each of those intervals is in, counted from 0.
        energy: For each gap, the sum of its true values in the series' unit; NaN if unknown.
    """

    positions: np.ndarray
    number: np.ndarray
    energy: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> "Gaps":
        """The runs of NaN in a series that has no meter readings, so that no energy is known."""
        missing = np.isnan(values)
        starts, stops = find_runs(missing)
        number = np.arange(len(starts)).repeat(stops - starts)
        return cls(np.flatnonzero(missing), number, np.full(len(starts), np.nan))

    @property
    def lengths(self) -> np.ndarray:
        """The number of intervals in each gap."""
        return np.bincount(self.number, minlength=len(self.energy))

    def totals(self, missing_values: np.ndarray) -> np.ndarray:
        """Sum by gap an array that has a value for each missing interval."""
        return np.bincount(self.number, missing_values, len(self.energy))

    def scale(self, filled: np.ndarray) -> np.ndarray:
        """Scale the estimates x in each gap so that they add up to its energy E, if that is known.

            x ← x × E / Σ x

        Where Σ x is zero, or E or any x is negative, E − Σ x is spread evenly instead.

        Args:
            filled: The whole series, with estimates in its gaps.

        Returns:
            A copy with the estimates scaled.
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
