"""The general size of a BA's load over time: its lasting steps, and its size outside training."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from foretell.harmonics import harmonics
from foretell.models.calendar_features import ModelCalendar

# A step must be this large in log load, remove this share of the squared daily errors,
# and have this many days on each side of it.
_MIN_LOG_STEP = 0.08
_MIN_EXPLAINED_SHARE = 0.25
_MIN_DAYS = 45
_MAX_STEPS = 4

# With fewer days than this, a step cannot be told from a season.
_MIN_DAYS_FOR_STEPS = 540

# Before and after training, the level is corrected by the errors near that end. Their weights fall
# by a factor of e over this many years, and each error is clipped to this much in log load.
_FADE_YEARS = 0.125
_MAX_LOG_ERROR = 0.3


@dataclass(frozen=True)
class LoadLevel:
    """A factor on load that is constant between breaks in time.

    Attributes:
        breaks: The times at which the factor changes, as decimal years in rising order.
        factors: The factor before the first break, and then the one after each break.
    """

    breaks: tuple[float, ...] = ()
    factors: tuple[float, ...] = (1.0,)

    def __call__(self, years: np.ndarray) -> np.ndarray:
        """The factor at each of some decimal years."""
        return np.array(self.factors, np.float32)[np.searchsorted(self.breaks, years)]

    def anchored(self, years: np.ndarray, log_errors: np.ndarray) -> Self:
        """Extend the level beyond training, so that it matches demand at the nearer end.

        A break is added at each end of training. Beyond it, the factor at that end is multiplied by

            exp(Σ w e / Σ w),  with w = exp(-|year - end| / 0.125)

        Args:
            years: The training hours, as decimal years in rising order.
            log_errors: e = log(observed demand / predicted load) in those hours, within ±0.3.

        Returns:
            The level with the two further breaks.
        """
        errors = np.clip(log_errors, -_MAX_LOG_ERROR, _MAX_LOG_ERROR)
        first, last = float(years[0]), float(years[-1])
        before, after = (
            float(np.exp(np.average(errors, weights=np.exp(-np.abs(years - end) / _FADE_YEARS))))
            for end in (first, last)
        )
        return type(self)(
            (first, *self.breaks, last),
            (self.factors[0] * before, *self.factors, self.factors[-1] * after),
        )


def find_steps(features: np.ndarray, calendar: ModelCalendar, load_mwh: np.ndarray) -> LoadLevel:
    """Find lasting steps in a BA's demand, as when a utility joins or leaves it.

    A network would take a step for a trend plus a season, and so spoil the shape of later years. So
    steps are found first and divided out. The method is foretell's own. It fits daily means by
    least squares:

        log demand = trend + weather + weekday + season + Σ size(k) × [day < start(k)]

    Up to four steps are added, each time the one that most reduces the squared error. A step is
    kept if its size is at least 0.08 and it removes over a quarter of that error.

    Args:
        features: The weather features, (feature, hour). The first, usually the temperature, enters
            as a piecewise linear curve.
        calendar: The same hours, which must be consecutive.
        load_mwh: Demand in MWh for each hour, NaN where it is not to be used.

    Returns:
        The steps, as factors relative to the latest level, so that the last factor is 1. There are
        none with under 540 whole days of demand.
    """
    whole = np.isfinite(_daily(load_mwh))
    if whole.sum() < _MIN_DAYS_FOR_STEPS:
        return LoadLevel()
    log_load, years = np.log(_daily(load_mwh)[whole]), _daily(calendar.years)[whole]
    weather = _daily(features)[:, whole]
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
    return LoadLevel(tuple(breaks), (*factors.tolist(), 1.0))


def _clearest_step(terms: np.ndarray, log_load: np.ndarray, taken: list[int]) -> int | None:
    """The first day after the step that most reduces the squared error, if it is worth having."""
    basis = np.linalg.qr(terms.T)[0]
    errors = log_load - basis @ (basis.T @ log_load)
    starts = np.arange(_MIN_DAYS, len(errors) - _MIN_DAYS)
    for other in taken:
        starts = starts[np.abs(starts - other) >= _MIN_DAYS]
    # Least squares for every candidate at once. `unexplained` is the squared length of the part of
    # each step that the other terms cannot reproduce.
    unexplained = starts - np.square(basis.cumsum(axis=0)[starts - 1]).sum(axis=1)
    sizes = errors.cumsum()[starts - 1] / unexplained
    best = np.argmax(sizes**2 * unexplained)
    clear = sizes[best] ** 2 * unexplained[best] > _MIN_EXPLAINED_SHARE * (errors @ errors)
    return int(starts[best]) if clear and abs(sizes[best]) >= _MIN_LOG_STEP else None


def _daily(values: np.ndarray) -> np.ndarray:
    """Means over each 24 hours of the last axis; NaN if any of them is."""
    days = values.shape[-1] // 24
    return values[..., : days * 24].reshape(*values.shape[:-1], days, 24).mean(-1, dtype=float)
