"""What a subregion's share is regressed on: the local calendar, and loads that stand for weather.

Every function returns float32 rows, (terms, hours). The order of the rows is that of a model's
coefficients, so a change here needs new fitted defaults.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg.lapack import stbtrs

from foretell.harmonics import harmonics
from foretell.hours import as_naive
from foretell.models.calendar_features import ModelCalendar

TREND_TERMS = 7
"""How many of the first rows may change from year to year: daily shape, season and own load."""

_LOAD_SCALE = 5  # brings a log load to about the calendar terms' spread, for the ridge penalty
_LARGEST_CONTRAST = 0.5  # between two BAs' log relative loads; beyond it, one of them is faulty
_MONDAY, _FRIDAY, _SATURDAY, _SUNDAY = 0, 4, 5, 6


class CalendarRows(NamedTuple):
    """Harmonics of the local day and of the year, and the other calendar terms."""

    day: np.ndarray
    season: np.ndarray
    others: np.ndarray


def calendar_rows(hours: pd.Index, timezone: str) -> CalendarRows:
    """The calendar of `hours` (UTC, hour ending). Cached: do not change it in place."""
    return _calendar_rows(as_naive(hours).to_numpy().tobytes(), timezone)


@lru_cache(maxsize=12)
def _calendar_rows(stamps: bytes, timezone: str) -> CalendarRows:
    calendar = ModelCalendar(pd.DatetimeIndex(np.frombuffer(stamps, "datetime64[us]")), timezone)
    day = np.array(harmonics(np.arange(24) / 24, 6), np.float32)[:, calendar.local_hour]
    season = np.array(harmonics(np.arange(367) / 365.25, 3), np.float32)
    season = season[:, calendar.local.day_of_year]
    weekday = calendar.weekday()
    days = np.array([weekday == d for d in (_MONDAY, _FRIDAY, _SATURDAY, _SUNDAY)], np.float32)
    others = [
        _products(season[:4], day[:6]),
        days,
        (days[2] + days[3]) * day[:4],
        calendar.rows("daylight_saving"),
    ]
    return CalendarRows(np.ascontiguousarray(day), np.ascontiguousarray(season), np.vstack(others))


def log_relative_load(load_mwh: np.ndarray) -> np.ndarray:
    """Divide each BA's load by its own mean and take the logarithm, so its size does not matter.

        x(t) = ln(L(t) / the year's mean of L)

    Args:
        load_mwh: The load `L`, (BA, the hours of one year).

    Returns:
        `x` in the same shape. It is NaN where the load is missing or not positive.
    """
    load = load_mwh.astype(np.float32, order="C")
    unknown = ~(load > 0)
    load[unknown] = 0
    mean = load.sum(axis=1) / (~unknown).sum(axis=1).clip(min=1).astype(np.float32)
    load[unknown] = np.nan
    load /= mean[:, None]
    return np.log(load, out=load)


def feature_rows(
    calendar: CalendarRows, log_loads: np.ndarray, own_range: tuple[float, float]
) -> np.ndarray:
    """Build the terms that one BA's subregion shares are regressed on.

    The terms are harmonics of the day and the season, the type of day, the BA's own load, the
    difference between each neighbour's load and its own, running means of those, and products of
    them. The neighbours' terms come last, so that a model without them uses the first rows only.

    Args:
        calendar: The `calendar_rows` in the BA's time zone.
        log_loads: The `log_relative_load` of the BA and then of any neighbours, (BA, hour). Where
            one is NaN, the BA is taken to be at its mean, and a neighbour to move as the BA does.
        own_range: The BA's own log load is clipped to this, so that nothing is extrapolated.

    Returns:
        The terms, (term, hour).
    """
    day, season = calendar.day, calendar.season
    own = _LOAD_SCALE * _nan_as_zero(log_loads[:1].clip(*own_range))
    contrast = (log_loads[1:] - log_loads[:1]).clip(-_LARGEST_CONTRAST, _LARGEST_CONTRAST)
    contrast = _LOAD_SCALE * _nan_as_zero(contrast)
    curved = np.vstack([own * own / 2, _smoothed(own, 4), _smoothed(own, 24)])
    return np.vstack(
        [
            *(day[:4], season[:2], own),  # the TREND_TERMS
            *(day[4:], season[2:], calendar.others),
            *(own * season[:4], own * day[:4], _products(own * season[:2], day[:2])),
            *(curved, _products(curved, season[:2])),
            *(contrast, _smoothed(contrast, 24)),
            _products(contrast, np.vstack([season[:2], day[:2], own])),
        ]
    )


def _products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return (left[:, None] * right[None]).reshape(-1, left.shape[1])


def _nan_as_zero(rows: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(rows), np.float32(0), rows)


def _smoothed(rows: np.ndarray, hours: int) -> np.ndarray:
    """Take an exponential mean of each row over the past `hours`, since buildings respond slowly.

        m(t) = (1 - 1 / hours) m(t - 1) + x(t) / hours

    It is solved as a banded system, because scipy.signal takes each worker over a second to import.
    """
    if not len(rows):
        return rows
    bands = np.full((2, rows.shape[1]), 1 / hours - 1, np.float32, order="F")
    return stbtrs(bands, (rows / hours).T, uplo="L", diag="U", overwrite_b=True)[0].T
