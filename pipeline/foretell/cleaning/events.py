"""Real extremes: outliers that neighbouring series or the weather share.

A fault belongs to one meter, whereas a cold morning or a storm moves a whole region. A swing is a
run of outliers, and a series' neighbours are the series whose residuals correlate best with its
own.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from foretell import regions
from foretell.cleaning import ruggles
from foretell.cleaning.calendar import LocalCalendar
from foretell.cleaning.flags import SOUND, Flag
from foretell.cleaning.panel import Panel
from foretell.cleaning.rolling import differences, rolling_median
from foretell.cleaning.runs import find_runs, mark_runs
from foretell.cleaning.series_weather import series_weather
from foretell.settings.cleaning import RugglesSettings
from foretell.sources.demand.eia930_subregions import parent_ba

if TYPE_CHECKING:
    import xarray as xr

_OUTLIERS = (Flag.LOCAL_OUTLIER_HIGH, Flag.LOCAL_OUTLIER_LOW, Flag.SINGLE_DELTA)
_ADJOINING_FLAGS = (Flag.PATTERN, Flag.ANOMALOUS_REGION)  # given for lying beside other flags
_NEIGHBOURS = 5
_FEWEST_SHARING = 2  # of those neighbours
_LEAST_CORRELATION, _LEAST_STORM_CORRELATION = 0.4, 0.1
_LEAST_SWING_SIGMAS = 2.5
_LEAST_SHARED_PART, _LEAST_SHARED_PART_IF_ABRUPT = 0.4, 0.7
_SPIKE_WINDOW_HOURS = 5  # a median over this removes what lasts two hours or less
_LARGEST_LOG_SWING = np.log(3)
_GRADUAL_STEP_SHARE = 0.7  # of the swing, in one hour; a fault starts all at once
_STORM_HOURS = 72
_COMFORT_K, _LEAST_TEMPERATURE_SIGMA_K = 291, 0.5
_SIGMAS_PER_MEDIAN_DEVIATION = 1.4826
_ATTRIBUTE = "events"
_WEATHER = "the weather"


@dataclass(frozen=True)
class Event:
    """A real extreme of series `row`, from interval `start` up to `stop`, and what shares it."""

    row: int
    start: int
    stop: int
    shared_with: tuple[str, ...]


def find_events(
    panel: Panel, codes: np.ndarray, rules: RugglesSettings, weather: "xr.Dataset | None" = None
) -> list[Event]:
    """Find the runs of outliers that are real, because other series or the weather share them.

    Each series x is compared with its `ruggles.median_prediction` p, in units of that residual's
    robust standard deviation σ. Its swing s is the mean over the run:

        s = mean(ln(x / p)) / σ

    A swing that lasts over two hours is real if the weather, or two of the five nearest neighbours,
    swing the same way by at least max(2.5, 0.4 |s|). If it is abrupt, 0.7 replaces 0.4. Within
    three days of a neighbour's event, any gradual swing is real too. A swing by a factor of three
    or more is never real.

    Args:
        panel: The series as reported.
        codes: Series × intervals, the flags that each series got on its own.
        rules: For the windows of the median prediction.
        weather: `T2` in kelvin on (`time_utc`, `ba`), for the series named as its BAs.

    Returns:
        The events. Each includes the values that were flagged only for lying beside it.
    """
    outliers = np.isin(codes, _OUTLIERS)
    outlier_rows = np.flatnonzero(outliers.any(axis=1)).tolist()
    if not outlier_rows or (len(codes) == 1 and weather is None):
        return []
    calendar = panel.calendars[0]
    usable = outliers | np.isin(codes, (SOUND, *_ADJOINING_FLAGS))
    swings = _Swings(panel, usable, outlier_rows, rules)
    events, unshared = [], []
    for row in outlier_rows:
        weather_swing = _temperature_swing(weather, panel.names[row], calendar, rules)
        for start, stop in zip(*find_runs(outliers[row]), strict=True):
            run = slice(int(start), int(stop))
            if not swings.lasts(row, run):
                continue
            if shared_with := swings.shared_with(row, run, weather_swing):
                events.append(Event(row, run.start, run.stop, shared_with))
            elif swings.is_gradual(row, run):
                unshared.append((row, run))
    shared, reach = list(events), calendar.steps(_STORM_HOURS)
    for row, run in unshared:
        near = {e.row for e in shared if e.start - reach < run.stop and run.start < e.stop + reach}
        rows = swings.neighbours(row, run, _LEAST_STORM_CORRELATION)
        if names := tuple(panel.names[other] for other in rows if other in near):
            events.append(Event(row, run.start, run.stop, names))
    return [_with_adjoining_flags(event, codes[event.row]) for event in events]


class _Swings:
    """Each series' residual from its median prediction, and which series move together."""

    def __init__(
        self, panel: Panel, usable: np.ndarray, outlier_rows: list[int], rules: RugglesSettings
    ) -> None:
        self._names, self._calendar = panel.names, panel.calendars[0]
        self._residuals = np.empty(panel.values.shape, np.float32)
        for row, values in enumerate(panel.values):
            load = np.where(usable[row] & (values > 0), values, np.nan)
            predicted = ruggles.local_prediction(load, self._calendar, rules)
            self._residuals[row] = np.log(load / np.where(predicted > 0, predicted, np.nan))
        self._sigmas = np.array([_robust_sigma(row, 1e-3) for row in self._residuals], np.float32)
        scores = np.nan_to_num(np.clip(self._residuals / self._sigmas[:, None], -4, 4), copy=False)
        scores /= np.linalg.norm(scores, axis=1, keepdims=True) + 1e-12
        self._correlations = dict(zip(outlier_rows, scores[outlier_rows] @ scores.T, strict=True))
        self._bas = set(regions.balancing_authorities().index)

    def lasts(self, row: int, run: slice) -> bool:
        """Whether the swing lasts longer than a spike, and is small enough to be real demand."""
        swing = self._residuals[row, run].mean()
        lasting = self._lasting(self._residuals[row], run)
        return bool(0 < abs(swing) < _LARGEST_LOG_SWING and lasting / swing > 0.5)

    def is_gradual(self, row: int, run: slice) -> bool:
        """Whether no hour, at the run's edges or within it, makes most of the swing."""
        hour = self._calendar.steps(1)
        around = self._residuals[row, max(run.start - hour, 0) : run.stop + hour]
        steps = np.abs(differences(around, hour)[hour:])
        swing = abs(self._residuals[row, run].mean())
        return bool((steps < _GRADUAL_STEP_SHARE * swing).all())

    def neighbours(self, row: int, run: slice, least_correlation: float) -> list[int]:
        """The rows of the series that can confirm a swing, the best correlated first.

        A subregion's own BA cannot, because its total holds the same values. A lost data feed looks
        like a dip, so another BA or its subregions cannot confirm a dip.
        """
        name, correlations = self._names[row], self._correlations[row]
        is_dip = self._residuals[row, run].mean() < 0
        found = []
        for other in np.argsort(-correlations, kind="stable").tolist():
            if correlations[other] < least_correlation:
                break
            systems = {parent_ba(each) or each for each in (name, self._names[other])}
            is_other_ba = len(systems & self._bas) == 2
            if self._names[other] not in (name, parent_ba(name)) and not (is_dip and is_other_ba):
                found.append(other)
        return found

    def shared_with(
        self, row: int, run: slice, weather_swing: np.ndarray | None
    ) -> tuple[str, ...]:
        """The names of what shares the swing, or none if that is too little to call it real."""
        sigmas = self._residuals[row, run].mean() / self._sigmas[row]
        part = _LEAST_SHARED_PART if self.is_gradual(row, run) else _LEAST_SHARED_PART_IF_ABRUPT
        least = max(_LEAST_SWING_SIGMAS, part * abs(sigmas))
        if (
            weather_swing is not None
            and np.sign(sigmas) * self._lasting(weather_swing, run) >= least
        ):
            return (_WEATHER,)
        names = tuple(
            self._names[other]
            for other in self.neighbours(row, run, _LEAST_CORRELATION)[:_NEIGHBOURS]
            if np.sign(sigmas) * self._lasting(self._residuals[other], run)
            >= least * self._sigmas[other]
        )
        return names if len(names) >= min(_FEWEST_SHARING, len(self._names) - 1) else ()

    def _lasting(self, residual: np.ndarray, run: slice) -> float:
        """The mean residual over a run once spikes are taken out; an unknown one counts as 0."""
        window = self._calendar.steps(_SPIKE_WINDOW_HOURS)
        first = max(run.start - window, 0)
        smooth = rolling_median(np.nan_to_num(residual[first : run.stop + window]), window)
        return float(smooth[run.start - first : run.stop - first].mean())


def _robust_sigma(residual: np.ndarray, least: float) -> float:
    sizes = np.abs(residual[~np.isnan(residual)])
    return max(_SIGMAS_PER_MEDIAN_DEVIATION * float(np.median(sizes)), least) if len(sizes) else 1


def _temperature_swing(
    weather: "xr.Dataset | None", name: str, calendar: LocalCalendar, rules: RugglesSettings
) -> np.ndarray | None:
    """How much more heating or cooling than usual each interval needs, in standard deviations."""
    table = series_weather(weather, name, calendar)
    if "T2" not in table:
        return None
    degrees = np.abs(table["T2"].to_numpy(float) - _COMFORT_K)
    # The prediction divides by a rolling median, so the series is lifted well clear of zero.
    lifted = degrees + _COMFORT_K
    residual = lifted - ruggles.local_prediction(lifted, calendar, rules)
    return residual / _robust_sigma(residual, _LEAST_TEMPERATURE_SIGMA_K)


def _with_adjoining_flags(event: Event, codes: np.ndarray) -> Event:
    """Extend an event over the values that were flagged only for lying beside it."""
    core = mark_runs(len(codes), [event.start], [event.stop])
    starts, stops = find_runs(core | np.isin(codes, _ADJOINING_FLAGS))
    run = np.searchsorted(stops, event.start, side="right")
    return Event(event.row, int(starts[run]), int(stops[run]), event.shared_with)


def record_events(flags: pd.DataFrame, events: Sequence[Event], panel: Panel) -> None:
    """Put the events in the `attrs` of a table of flags, which survive a trip through Parquet."""
    rows = [
        [
            panel.names[event.row],
            panel.stamps[event.start].isoformat(),
            panel.stamps[event.stop - 1].isoformat(),
            ", ".join(event.shared_with),
        ]
        for event in sorted(events, key=lambda event: (event.row, event.start))
    ]
    if rows:  # as one string, since pandas copies the attributes at every step
        flags.attrs[_ATTRIBUTE] = json.dumps(rows)


def kept_events(flags: pd.DataFrame) -> pd.DataFrame:
    """List the outliers that `screen` kept as real, because other series or the weather share them.

    Args:
        flags: Intervals × series, as from `screen`. The events travel in its `attrs`.

    Returns:
        A row for each event: its `series`, its stamps `first_utc` and `last_utc`, and
        `shared_with`, which names the other series or "the weather".

    Example:
        >>> import numpy as np, pandas as pd
        >>> from foretell.cleaning import kept_events, screen
        >>> hours = pd.date_range("2019-07-01", periods=24 * 30, freq="h", tz="UTC")
        >>> noise = np.random.default_rng(0).normal(0, 1, len(hours))
        >>> north = pd.Series(100 + 20 * np.sin(hours.hour * np.pi / 12) + noise, hours)
        >>> north["2019-07-15 01:00":"2019-07-15 12:00"] *= 2
        >>> events = kept_events(screen(pd.DataFrame({"north": north, "south": 3 * north})))
        >>> events[["series", "first_utc", "shared_with"]]
          series                 first_utc shared_with
        0  north 2019-07-15 01:00:00+00:00       south
        1  south 2019-07-15 01:00:00+00:00       north
    """
    rows = json.loads(flags.attrs.get(_ATTRIBUTE, "[]"))
    table = pd.DataFrame(rows, columns=["series", "first_utc", "last_utc", "shared_with"])
    for column in ("first_utc", "last_utc"):
        table[column] = pd.to_datetime(table[column], utc=True)
    return table[table["series"].isin(map(str, flags.columns))]
