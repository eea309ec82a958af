"""Cumulative meter readings: their faults, and converting them to use per interval and back."""

import numpy as np

from foretell.cleaning.calendar import LocalCalendar
from foretell.cleaning.faults import resolution
from foretell.cleaning.flags import Flag, FlaggedSeries
from foretell.cleaning.gaps import Gaps
from foretell.cleaning.rolling import differences
from foretell.cleaning.runs import find_runs, mark_runs

_LONGEST_EXCURSION_HOURS = 14 * 24
_MOST_FALLS_SHARE = 0.03
_FEWEST_RISES = 48


def looks_cumulative(values: np.ndarray) -> bool:
    """Whether a series rises many times and almost never falls, as a meter's register does."""
    changes = np.diff(values[np.isfinite(values)])
    rises = (changes > 0).sum()
    return bool(rises >= _FEWEST_RISES and (changes < 0).sum() <= _MOST_FALLS_SHARE * rises)


def is_net_meter(readings: np.ndarray) -> bool:
    """Whether the register often runs backwards, as it does where solar panels export.

    A faulty reading or a reset gives one fall at a time, whereas exporting gives several in a row.
    """
    falls = np.diff(readings[~np.isnan(readings)]) < 0
    return bool((falls[1:] & falls[:-1]).sum() > max(2, _MOST_FALLS_SHARE * len(falls)))


def flag_readings(series: FlaggedSeries, calendar: LocalCalendar) -> None:
    """Flag readings that are out of order, then those of a register that stalled."""
    if not is_net_meter(series.values):
        longest = calendar.steps(_LONGEST_EXCURSION_HOURS)
        series.flag(out_of_order(series.values, longest), Flag.READING_OUT_OF_ORDER)
    series.flag(stalled(series.values), Flag.STALLED_READING)


def out_of_order(readings: np.ndarray, longest: int) -> np.ndarray:
    """Find the readings that make a register fall, although it should only rise.

    At each fall, either the readings before it are too high or those after it are too low. The
    shorter of the two runs is flagged, and both if each is a single reading.

    Args:
        readings: One meter's cumulative readings in any unit, with NaN in the gaps.
        longest: The most readings in such a run. A fall that no run explains is a reset or a
            rollover, and flags nothing.

    Returns:
        A mask of the wrong readings.
    """
    known = np.flatnonzero(~np.isnan(readings))
    values, bad = readings[known], np.zeros(len(known), dtype=bool)
    for fall in (np.flatnonzero(np.diff(values) < 0) + 1).tolist():
        before = np.arange(fall - 1, max(fall - 1 - longest, -1), -1)
        before = before[~bad[before]]
        if bad[fall] or not len(before):
            continue
        after = values[fall : fall + longest]
        too_high = _count_wrong(values[before] > values[fall], at_end=fall == 1)
        too_low = _count_wrong(
            after < values[before[0]], at_end=len(after) == 1 or np.ptp(after) == 0
        )
        if too_high and (not too_low or too_high < too_low):
            bad[before[:too_high]] = True
        elif too_high == too_low == 1 and fall + 1 < len(values):
            bad[fall - 1 : fall + 1] = True  # either could be the wrong one
        else:
            bad[fall : fall + too_low] = True
    flagged = np.zeros(len(readings), dtype=bool)
    flagged[known[bad]] = True
    return flagged


def _count_wrong(wrong: np.ndarray, at_end: bool) -> int:
    """The number of wrong readings before a right one. If none is right, 0 unless `at_end`."""
    return len(wrong) * at_end if wrong.all() else int(wrong.argmin())


def stalled(readings: np.ndarray) -> np.ndarray:
    """Find repeats of a reading after which the register catches up in one jump.

    With u for the larger of the uses just before n repeats and just after the jump, it has stalled
    if:

        jump > max(1.5, 0.3 (n + 1)) × u  and  jump > 3 rounding steps  and  u > 0

    Repeats with no such jump are a time of no use, and are sound.

    Args:
        readings: One meter's cumulative readings in any unit, with NaN in the gaps.

    Returns:
        A mask of the repeats.
    """
    use = np.append(differences(readings), [np.nan, np.nan])
    starts, stops = find_runs(use == 0)
    jump, usual = use[stops], np.fmax(use[starts - 1], use[stops + 1])
    caught_up = jump > np.maximum(1.5, 0.3 * (stops - starts + 1)) * usual
    caught_up &= (usual > 0) & (jump > 3 * resolution(use))
    return mark_runs(len(readings), starts[caught_up], stops[caught_up])


def resets(readings: np.ndarray) -> np.ndarray:
    """The positions of readings that lie below the one before, in a register that only rises."""
    known = np.flatnonzero(~np.isnan(readings))
    return known[:0] if is_net_meter(readings) else known[1:][np.diff(readings[known]) < 0]


def interval_use(readings: np.ndarray) -> tuple[np.ndarray, Gaps]:
    """Convert cumulative readings R to the use in each interval, R(t) − R(t − 1).

    Args:
        readings: One meter's readings in any unit of energy, with NaN in the gaps.

    Returns:
        The use in the same unit, and its gaps. A gap's energy is the difference between the
        readings around it, and is unknown at either end of the series and across a reset.
    """
    known = ~np.isnan(readings)
    use = differences(readings)
    energy = np.concatenate([[np.nan], np.diff(readings[known]), [np.nan]])
    if not is_net_meter(readings):
        use[use < 0] = energy[energy < 0] = np.nan
    positions = np.flatnonzero(np.isnan(use))
    readings_before = (np.cumsum(known) - known)[positions]
    spans, number = np.unique(readings_before, return_inverse=True)
    return use, Gaps(positions, number, energy[spans])


def rebuild_readings(readings: np.ndarray, use: np.ndarray) -> np.ndarray:
    """Fill missing readings by adding up the use: R(t) = R(t − 1) + use(t).

    Args:
        readings: One meter's readings R in any unit of energy, with NaN in the gaps.
        use: The use in each interval in the same unit, with its gaps filled.

    Returns:
        The filled readings. A gap at the very start is counted back from the reading after it.
    """
    rebuilt = readings.copy()
    for start, stop in zip(*find_runs(np.isnan(readings)), strict=True):
        if start:
            rebuilt[start:stop] = readings[start - 1] + np.cumsum(use[start:stop])
            rises = stop < len(readings) and readings[stop] >= readings[start - 1]
            if rises and use[start : stop + 1].min() >= 0:
                # Rounding in the sum must not make a rising register fall.
                np.minimum(rebuilt[start:stop], readings[stop], out=rebuilt[start:stop])
        elif stop < len(readings):
            rebuilt[:stop] = readings[stop] - np.cumsum(use[stop:0:-1])[::-1]
    return rebuilt
