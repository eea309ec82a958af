"""Days and seasons. Every region uses one clock, Central Standard Time, so that all days agree."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from foretell.hours import SEASON_MONTHS, as_utc

PART_MONTHS = {
    "january_february": (1, 2),
    "march_to_november": tuple(range(3, 12)),
    "december": (12,),
    "summer": SEASON_MONTHS["summer"],
}
"""The parts of a calendar year from which seasons are put together.

December is kept apart, so that a winter can take it from the year before.
"""

# Stamps end their hour, so the first one after midnight at UTC-6 is 07:00 UTC.
_FIRST_STAMP_OF_DAY = 7


@dataclass(frozen=True)
class Days:
    """A year's hours, grouped into days. 1 January is longer, and 31 December shorter.

    The year's stamps are in UTC, so its first hours fall before 1 January at UTC-6. They are
    counted in that day.

    Attributes:
        hours: The year's UTC stamps.
        edges: The position of each day's first hour, and then the number of hours.
        after_gaps: The position of each stamp that does not follow on from the one before.
    """

    hours: pd.DatetimeIndex
    edges: np.ndarray
    after_gaps: np.ndarray

    @classmethod
    def of(cls, hours: pd.Index) -> "Days":
        """The days of one whole year of stamps, with or without 29 February."""
        later_starts = np.arange(_FIRST_STAMP_OF_DAY + 24, len(hours), 24)
        after_gaps = 1 + np.flatnonzero(hours[1:] - hours[:-1] > pd.Timedelta(hours=1))
        return cls(as_utc(hours), np.concatenate([[0], later_starts, [len(hours)]]), after_gaps)

    def dates(self) -> pd.DatetimeIndex:
        """Each day's date."""
        return self.hours[self.edges[:-1]].normalize().tz_localize(None).rename("date")

    def in_season(self, season: str) -> np.ndarray:
        """Whether each day lies in a season, or in one of `PART_MONTHS`."""
        is_in = np.zeros(13, bool)
        is_in[list((SEASON_MONTHS | PART_MONTHS)[season])] = True
        return is_in[self._months]

    def part_peaks_mwh(self, daily_mwh: np.ndarray) -> dict[str, np.ndarray]:
        """The peak of each of `PART_MONTHS` as ``<part>_mwh``, from daily peaks (series, day)."""
        return {
            f"{part}_mwh": daily_mwh[:, self.in_season(part)].max(axis=1) for part in PART_MONTHS
        }

    @cached_property
    def _months(self) -> np.ndarray:
        return self.dates().month.to_numpy()

    def highest(self, hourly: np.ndarray) -> np.ndarray:
        """Each day's highest value: (series, hour) to (series, day)."""
        return np.maximum.reduceat(hourly, self.edges[:-1], axis=1)

    def mean(self, hourly: np.ndarray) -> np.ndarray:
        """Each day's mean: (series, hour) to (series, day)."""
        return np.add.reduceat(hourly, self.edges[:-1], axis=1) / np.diff(self.edges)
