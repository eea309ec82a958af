"""Copy-Paste Imputation: each day with gaps borrows from the complete day most like it.

The method is that of Weber, Turowski, Çakmak, Mikut, Kühnapfel and Hagenmeyer, "Data-Driven
Copy-Paste Imputation for Energy Time Series". Days are alike in energy, weekday and season. A
least-squares weekly pattern takes the place of the paper's Prophet model. Where no meter readings
give a gap's energy, it is estimated first.
"""

from dataclasses import replace

import numpy as np

from foretell.cleaning.baselines import historical_average, linear
from foretell.cleaning.calendar import LocalCalendar
from foretell.cleaning.gaps import Gaps
from foretell.cleaning.kriging import regression_kriging
from foretell.cleaning.panel import Panel
from foretell.harmonics import harmonics

Weights = tuple[float, float, float]
"""The weights of the distances between two days in energy, weekday and season."""

_SEARCH_DAYS = 366  # either way; it keeps the cost of a long series in proportion to its length


class CopyPaste:
    """One series with the distances between its days, so that many weights are cheap to try.

    Args:
        values: The use in each interval, in any unit, with NaN in the gaps.
        gaps: Those gaps, with their energy where it is known.
        calendar: The intervals.

    Attributes:
        interpolated: A mask of the single missing values, which are interpolated and not pasted.
        has_complete_days: Whether there is any day to copy.
    """

    def __init__(self, values: np.ndarray, gaps: Gaps, calendar: LocalCalendar) -> None:
        self._calendar = calendar
        self._values = _interpolate_single_values(values, gaps)
        self._to_paste = np.isnan(self._values)
        self.interpolated = np.isnan(values) & ~self._to_paste
        self._gaps = _with_all_energies(gaps, self._values, calendar)
        self._days = calendar.to_days(self._values)
        complete = ~np.isnan(self._days).any(axis=1)
        complete[calendar.day[self._to_paste]] = False
        self.has_complete_days = bool(complete.any())
        self._searches = self._measure_distances(complete) if self.has_complete_days else []

    def paste(self, weights: Weights, *, scaled: bool = True) -> np.ndarray:
        """Fill each incomplete day from its donor, which is the complete day at least distance.

            D = w_energy D_energy + w_weekday D_weekday + w_season D_season

        If there is no complete day, the gaps take the `historical_average`.

        Args:
            weights: The w of the three `day_distances`.
            scaled: Whether each gap is then scaled to its energy.

        Returns:
            The filled series, in its own unit.

        References:
            Weber et al., "Data-Driven Copy-Paste Imputation for Energy Time Series", equation 4.
        """
        calendar = self._calendar
        if self.has_complete_days:
            source = np.arange(len(self._days))
            for days, donors, distances in self._searches:
                source[days] = donors[np.tensordot(weights, distances, 1).argmin(axis=1)]
            filled = self._values.copy()
            where = np.flatnonzero(self._to_paste)
            filled[where] = self._days[source[calendar.day[where]], calendar.slot[where]]
        else:
            filled = historical_average(self._values, calendar)
        return self._gaps.scale(filled) if scaled else filled

    def _measure_distances(
        self, complete: np.ndarray
    ) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For each year: its incomplete days, their possible donors, and the distances between."""
        energy = self._daily_energy(complete)
        all_donors = np.flatnonzero(complete)
        incomplete = np.unique(self._calendar.day[self._to_paste])
        searches = []
        for year in np.unique(incomplete // _SEARCH_DAYS):
            days = incomplete[incomplete // _SEARCH_DAYS == year]
            near = np.abs(all_donors // _SEARCH_DAYS - year) <= 1
            donors = all_donors[near] if near.any() else all_donors
            distances = day_distances(days, donors, energy, self._calendar)
            searches.append((days, donors, distances))
        return searches

    def _daily_energy(self, complete: np.ndarray) -> np.ndarray:
        """Each day's energy, with that of each gap shared among its days by the weekly pattern."""
        calendar, gaps = self._calendar, self._gaps
        pattern = weekly_pattern(self._days.sum(axis=1), complete, calendar) / calendar.per_day
        usual = pattern[calendar.weekday[calendar.day[gaps.positions]]]
        spread = self._values.copy()
        spread[gaps.positions] = (
            usual + ((gaps.energy - gaps.totals(usual)) / gaps.lengths)[gaps.number]
        )
        # As a mean, so that a day cut short by an end of the series is comparable.
        return (
            np.bincount(calendar.day, spread)
            / np.maximum(np.bincount(calendar.day), 1)
            * calendar.per_day
        )


def _interpolate_single_values(values: np.ndarray, gaps: Gaps) -> np.ndarray:
    """Interpolate single missing values. A missing reading's two intervals share its energy."""
    lengths, energy = gaps.lengths[gaps.number], gaps.energy[gaps.number]
    one_reading, one_power = (lengths == 2) & ~np.isnan(energy), lengths == 1
    filled = values.copy()
    filled[gaps.positions[one_reading]] = energy[one_reading] / 2
    filled[gaps.positions[one_power]] = linear(values)[gaps.positions[one_power]]
    return filled


def _with_all_energies(gaps: Gaps, values: np.ndarray, calendar: LocalCalendar) -> Gaps:
    """Where no readings tell a gap's energy, estimate it by kriging this series alone."""
    unknown = np.isnan(gaps.energy)
    if np.isnan(values[gaps.positions[unknown[gaps.number]]]).any():
        values = regression_kriging(Panel(values[None], [""], [calendar]))[0]
    estimated = gaps.totals(linear(values)[gaps.positions])
    return replace(gaps, energy=np.where(unknown, estimated, gaps.energy))


def weekly_pattern(
    daily_energy: np.ndarray, complete: np.ndarray, calendar: LocalCalendar
) -> np.ndarray:
    """Estimate how far each weekday's energy lies above the mean, by least squares.

        E(day) = a(weekday) + b × years + up to three yearly harmonics

    Args:
        daily_energy: E for each day, in any unit.
        complete: A mask of the days without gaps, which are the only ones fitted.
        calendar: The days.

    Returns:
        The seven a − mean(a), from Monday, in the unit of E. They are zeros if any weekday has
        under two complete days.
    """
    days = np.flatnonzero(complete)
    weekdays = np.eye(7)[calendar.weekday[days]]
    if weekdays.sum(axis=0).min() < 2:
        return np.zeros(7)
    years = (days - days.mean()) / 365.25
    seasons = harmonics(years, min(3, len(days) // 90))
    predictors = np.column_stack([weekdays, years, *seasons])
    effects = np.linalg.lstsq(predictors, daily_energy[days])[0][:7]
    return effects - effects.mean()


def day_distances(
    days: np.ndarray, donors: np.ndarray, energy: np.ndarray, calendar: LocalCalendar
) -> np.ndarray:
    """Measure how unlike two days are in energy, weekday and season.

        D_energy = |E₁ − E₂| / (max E − min E)
        D_weekday = 0 on the same weekday, 0.5 if both or neither are at a weekend, else 1
        D_season = (days apart in the year, by the shorter way round) / (days in half a year)

    Args:
        days: The positions of the days with gaps.
        donors: The positions of the complete days.
        energy: E for every day of the series, in any unit.
        calendar: The days.

    Returns:
        The three distances × days × donors, each from 0 to 1.

    References:
        Weber et al., "Data-Driven Copy-Paste Imputation for Energy Time Series", equations 1 to 3.
    """
    in_energy = np.abs(energy[days, None] - energy[donors]) / (np.ptp(energy) or 1)
    weekday, other = calendar.weekday[days, None], calendar.weekday[donors]
    in_weekday = np.where(weekday == other, 0, np.where((weekday < 5) == (other < 5), 0.5, 1))
    position = calendar.dates.day_of_year.to_numpy()
    cycle = max(365, position.max())
    apart = np.abs(position[days, None] - position[donors])
    return np.array([in_energy, in_weekday, np.minimum(apart, cycle - apart) / (cycle // 2)])
