"""What the default filler regresses a series on.

All features have the same ridge penalty, so a larger factor on a feature lets its coefficient stray
further from zero. The factors were tuned on gaps laid on BAs' demand of 2017 and 2018.
"""

import bottleneck as bn
import numpy as np

from foretell.cleaning.calendar import SUNDAY_OR_HOLIDAY, WEEKDAY, LocalCalendar
from foretell.harmonics import harmonics

_CLOSEST = 5
_TEMPERATURE_KNOTS = (-1.5, -0.75, 0, 0.75, 1.5)  # standard deviations


def _daily_waves(calendar: LocalCalendar, count: int) -> np.ndarray:
    """A constant, then a sine and a cosine for each harmonic of the day."""
    turns = np.arange(calendar.per_day) / calendar.per_day
    return np.array([np.ones_like(turns), *harmonics(turns, count)], np.float32)[:, calendar.slot]


def calendar_features(calendar: LocalCalendar, *, coarse: bool = False) -> np.ndarray:
    """Describe the daily cycle, and how it differs at weekends, on each weekday and on holidays.

    Each feature is a harmonic of the day, on all days or on only one kind of day.

    Args:
        calendar: The intervals.
        coarse: Gives a smaller set, which has a smoother cycle and tells only working days from
            days off.

    Returns:
        Features × intervals, without a unit.
    """
    waves = _daily_waves(calendar, 6 if coarse else 11)
    day_type, weekday = calendar.day_type[calendar.day], calendar.weekday[calendar.day]
    common = [
        10 * waves[:1],
        3 * waves[1:],
        5 * waves[: 7 if coarse else 11] * (day_type != WEEKDAY),
    ]
    if coarse:
        return np.concatenate(common)
    return np.concatenate(
        [
            *common,
            3 * waves[:5] * (day_type == SUNDAY_OR_HOLIDAY),
            3 * waves[:3] * calendar.is_holiday[calendar.day],
            *(1.5 * waves[:3] * (weekday == day) for day in range(5)),
        ]
    )


def neighbour_features(
    others: np.ndarray, similarity: np.ndarray, calendar: LocalCalendar
) -> np.ndarray:
    """Turn other series into predictors of this one.

    Each series is a feature as it stands. The five closest also appear an hour earlier, an hour
    later, averaged over the past day, squared, and times the sine and cosine of the time of day.

    Args:
        others: Series × intervals, standardised and complete, the most similar first.
        similarity: A factor from 0 to 1 on each series, so that the penalty holds back the less
            similar ones more.
        calendar: The intervals.

    Returns:
        Features × intervals, without a unit.
    """
    scaled = others * similarity[:, None].astype(np.float32)
    closest, hour = scaled[:_CLOSEST], calendar.steps(1)
    padded = np.pad(closest, ((0, 0), (hour, hour)), mode="edge")
    _, sine, cosine = _daily_waves(calendar, 1)
    return np.concatenate(
        [
            scaled,
            padded[:, : -2 * hour],
            padded[:, 2 * hour :],
            _past_mean(closest, calendar.per_day),
            0.3 * closest * others[:_CLOSEST],
            0.7 * closest * sine,
            0.7 * closest * cosine,
        ]
    )


def weather_features(
    temperature: np.ndarray, others: np.ndarray, calendar: LocalCalendar
) -> np.ndarray:
    """Turn the weather into predictors.

    Buildings respond slowly, so temperature is averaged over the past 1, 4 and 24 hours. Each mean
    T gives T itself, |T − knot| at five knots, and T and |T| times the sine and cosine of the time
    of day. Each other variable appears as it is, averaged over 6 hours, and times the temperature.

    Args:
        temperature: One value for each interval, standardised.
        others: Variables × intervals, standardised.
        calendar: The intervals.

    Returns:
        Features × intervals, without a unit.
    """
    waves = _daily_waves(calendar, 1)
    rows = []
    for hours in (1, 4, 24):
        felt = _past_mean(temperature, calendar.steps(hours))
        rows += [felt, *(np.abs(felt - knot) for knot in _TEMPERATURE_KNOTS)]
        rows += [*(felt * waves[1:]), *(np.abs(felt) * waves[1:])]
    rest = [others, _past_mean(others, calendar.steps(6)), others * temperature]
    return np.vstack([*rows, 0.5 * np.vstack(rest)], dtype=np.float32)


def _past_mean(rows: np.ndarray, window: int) -> np.ndarray:
    # In float64, because a running sum in float32 drifts over a long series.
    means = bn.move_mean(rows.astype(float), min(window, rows.shape[-1]), min_count=1)
    return means.astype(np.float32)
