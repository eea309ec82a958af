"""A BA's level of load: its lasting steps, and where it stood at each end of training."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from foretell.harmonics import harmonics
from foretell.models.calendar_features import ModelCalendar

# A step must be this large in log load, remove this share of the squared daily errors,
# and have this many days on each side of it.
_MIN_STEP = 0.08
_MIN_EXPLAINED_SHARE = 0.25
_MIN_DAYS = 45
_MAX_STEPS = 4

# With less than this, a step cannot be told from a season.
_MIN_DAYS_FOR_STEPS = 540

# Beyond an end of training, the level follows the errors near that end. They fade over this many
# years, and each counts for at most this much in log load.
_FADE_YEARS = 0.125
_MAX_ERROR = 0.3


@dataclass(frozen=True)
class Level:
    """A factor on load that changes at each of `breaks` (decimal years, rising)."""

    breaks: tuple[float, ...] = ()
    factors: tuple[float, ...] = (1.0,)

    def __call__(self, years: np.ndarray) -> np.ndarray:
        """The factor at each of some decimal years."""
        return np.array(self.factors, np.float32)[np.searchsorted(self.breaks, years)]

    def anchored(self, years: np.ndarray, log_errors: np.ndarray) -> Self:
        """Add a break at each end of training, beyond which the errors near that end are undone.

        `log_errors` are log(observed / predicted) at the training hours, `years`.
        """
        errors = np.clip(log_errors, -_MAX_ERROR, _MAX_ERROR)
        first, last = float(years[0]), float(years[-1])
        before, after = (
            float(np.exp(np.average(errors, weights=np.exp(-np.abs(years - end) / _FADE_YEARS))))
            for end in (first, last)
        )
        return type(self)(
            (first, *self.breaks, last),
            (self.factors[0] * before, *self.factors, self.factors[-1] * after),
        )


def find_steps(rows: np.ndarray, calendar: ModelCalendar, load_mwh: np.ndarray) -> Level:
    """Find lasting steps in load, as when a utility joins or leaves a BA. The last factor is 1.

    A network would take a step for a trend plus a season, and so spoil the shape of later years.
    Daily load is regressed on weather (`rows`), season, weekday and trend, and the step that
    helps most joins the regression for as long as it is large and clear.
    """
    whole = np.isfinite(_daily(load_mwh))
    if whole.sum() < _MIN_DAYS_FOR_STEPS:
        return Level()
    log_load, years = np.log(_daily(load_mwh)[whole]), _daily(calendar.years)[whole]
    weather = _daily(rows)[:, whole]
    bends = np.quantile(weather[0], [0.1, 0.3, 0.5, 0.7, 0.9])[:, None]
    terms = np.vstack(
        [
            np.ones_like(years),
            years - years.mean(),
            weather - weather.mean(axis=1, keepdims=True),
            np.maximum(weather[0] - bends, 0),
            _daily(calendar.rows("day_of_week"))[:, whole],
            harmonics(years, 3),
        ]
    )
    days = np.arange(len(years))
    starts: list[int] = []
    while len(starts) < _MAX_STEPS:
        start = _clearest_step(terms, log_load, starts)
        if start is None:
            break
        starts.append(start)
        terms = np.vstack([terms, days < start])
    sizes = np.linalg.lstsq(terms.T, log_load)[0][len(terms) - len(starts) :]
    order = np.argsort(starts)
    factors = np.exp(np.cumsum(sizes[order][::-1])[::-1])
    breaks = [float(years[start - 1 : start + 1].mean()) for start in sorted(starts)]
    return Level(tuple(breaks), (*factors.tolist(), 1.0))


def _clearest_step(terms: np.ndarray, log_load: np.ndarray, taken: list[int]) -> int | None:
    """The first day after the step that most reduces the squared error, if it is worth having."""
    basis = np.linalg.qr(terms.T)[0]
    errors = log_load - basis @ (basis.T @ log_load)
    starts = np.arange(_MIN_DAYS, len(errors) - _MIN_DAYS)
    for other in taken:
        starts = starts[np.abs(starts - other) >= _MIN_DAYS]
    # Least squares for every candidate at once: the part of each step that the terms cannot mimic.
    novelty = starts - np.square(basis.cumsum(axis=0)[starts - 1]).sum(axis=1)
    sizes = errors.cumsum()[starts - 1] / novelty
    best = np.argmax(sizes**2 * novelty)
    clear = sizes[best] ** 2 * novelty[best] > _MIN_EXPLAINED_SHARE * (errors @ errors)
    return int(starts[best]) if clear and abs(sizes[best]) >= _MIN_STEP else None


def _daily(values: np.ndarray) -> np.ndarray:
    """Means over each 24 hours of the last axis; NaN if any of them is."""
    days = values.shape[-1] // 24
    return values[..., : days * 24].reshape(*values.shape[:-1], days, 24).mean(-1, dtype=float)
