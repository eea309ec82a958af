"""One BA's load as a function of its weather and the calendar."""

from dataclasses import dataclass, field, replace

import numpy as np

from foretell.models.calendar_features import ModelCalendar
from foretell.models.hyperparameters import Hyperparameters
from foretell.models.level import Level, find_steps
from foretell.models.networks import Networks, fit_mlps
from foretell.models.peaks import PeakLift
from foretell.models.weather_features import shift_temperatures
from foretell.settings.model import NEIGHBOUR

# The response to further heat or cold is read off this share of the training hours,
# as the change in load over this many kelvin.
_EDGE_SHARE = 0.01
_EDGE_STEP_K = 2.0

# Beyond the range, bounded load never rises by more than this many kelvin would raise it at first.
_MOST_BEYOND_K = 6.0

# Weather is divided by this many standard deviations, and the year by this many years. Small
# inputs need large weights, which the penalty resists: so networks do not learn spells by heart.
_WEATHER_SPREADS = 2.0
_YEAR_SPREAD = 6.0

# The year stops this far short of each end of training, where its effect is least well known.
_YEAR_MARGIN = 0.3

# No prediction is lower than this share of the least load in training.
_FLOOR_SHARE = 0.5


@dataclass(frozen=True)
class Scales:
    """What training saw, and how it brought values near zero: (value - centre) / spread."""

    lowest: np.ndarray
    highest: np.ndarray
    centre: np.ndarray
    spread: np.ndarray
    """These four are float32 (weather feature, 1)."""
    first_year: float
    last_year: float
    """The first and last hours of training, as decimal years."""
    load_centre: float
    load_spread: float
    least_mwh: float
    greatest_mwh: float


@dataclass(frozen=True)
class Regression:
    """Trained networks, with all that turns features into their inputs and outputs into MWh."""

    params: Hyperparameters
    scales: Scales
    networks: Networks
    level: Level
    heat_share_per_k: float = 0.0
    cold_share_per_k: float = 0.0
    """How much load rises for each kelvin beyond the hottest, or coldest, weather in training."""
    peak_lift: PeakLift = field(default_factory=PeakLift)

    def predict(
        self, rows: np.ndarray, calendar: ModelCalendar, *, bounded: bool = False
    ) -> np.ndarray:
        """Load in MWh, from the model's weather features as (feature, hour).

        Networks are not to be trusted outside their data. So an hour beyond the training range
        is cooled (or warmed) to the range's edge, and load goes on from there in a straight line.
        If `bounded`, that line levels off, as heaters and air conditioners reach their capacity.
        """
        if self.params.extrapolation == "network":
            return self._network_mwh(rows, calendar)
        air = _air_rows(self.params)
        heat_k = (rows[air] - self.scales.highest[air]).max(axis=0, initial=0)
        cold_k = (self.scales.lowest[air] - rows[air]).max(axis=0, initial=0)
        inside = shift_temperatures(rows, self.params.weather_features, heat_k, cold_k)
        np.clip(inside, self.scales.lowest, self.scales.highest, out=inside)
        if bounded:
            heat_k, cold_k = (
                _MOST_BEYOND_K * np.tanh(k / _MOST_BEYOND_K) for k in (heat_k, cold_k)
            )
        rise = self.heat_share_per_k * heat_k + self.cold_share_per_k * cold_k
        return self._network_mwh(inside, calendar) * (1 + rise)

    def or_usual(self, variable: str, values: np.ndarray) -> np.ndarray:
        """A variable's hours. Where a neighbour has none, it differs as on average in training."""
        if not variable.startswith(NEIGHBOUR):
            return values
        usual_k = self.scales.centre[self.params.weather_features.index(variable)]
        return np.where(np.isnan(values), usual_k, values)

    def _network_mwh(self, rows: np.ndarray, calendar: ModelCalendar) -> np.ndarray:
        scales = self.scales
        output = self.networks(network_inputs(rows, calendar, self.params, scales))
        load = output * scales.load_spread + scales.load_centre
        if self.params.scaling == "standard_log":
            load = np.exp(load)
        load = self.peak_lift(load) * self.level(calendar.years)
        return np.maximum(load, _FLOOR_SHARE * scales.least_mwh)


def network_inputs(
    rows: np.ndarray, calendar: ModelCalendar, params: Hyperparameters, scales: Scales
) -> np.ndarray:
    """Scaled weather, then the calendar, then the year, as float32 (input, hour)."""
    parts = [(rows - scales.centre) / scales.spread]
    parts += [calendar.rows(name) for name in params.calendar_features]
    if "year" in params.features:
        # Held still outside the training years: growth is the state targets' business.
        middle = (scales.first_year + scales.last_year) / 2
        reach = max(0.0, scales.last_year - middle - _YEAR_MARGIN)
        parts.append(np.clip(calendar.years[None] - middle, -reach, reach) / _YEAR_SPREAD)
    return np.concatenate(parts, dtype=np.float32)


def fit_regression(
    rows: np.ndarray, calendar: ModelCalendar, load_mwh: np.ndarray, params: Hyperparameters
) -> Regression:
    """Train on the hours at which `load_mwh` is not NaN."""
    used = np.isfinite(load_mwh)
    load = load_mwh[used]
    level = find_steps(rows, calendar, load_mwh) if "year" in params.features else Level()
    steady = load / level(calendar.years[used])
    target = np.log(steady) if params.scaling == "standard_log" else steady
    centre, spread = _centre_and_spread(rows[:, used], params)
    if params.scaling == "standard_log":
        spread *= _WEATHER_SPREADS
    load_centre, load_spread = _centre_and_spread(target, params)
    scales = Scales(
        lowest=rows[:, used].min(axis=1, keepdims=True),
        highest=rows[:, used].max(axis=1, keepdims=True),
        centre=centre,
        spread=spread,
        first_year=float(calendar.years[used].min()),
        last_year=float(calendar.years[used].max()),
        load_centre=load_centre.item(),
        load_spread=load_spread.item(),
        least_mwh=float(load.min()),
        greatest_mwh=float(load.max()),
    )
    inputs = network_inputs(rows, calendar, params, scales)[:, used]
    fitted = fit_mlps(inputs, (target - load_centre) / load_spread, params)
    regression = Regression(params, scales, Networks.from_sklearn(fitted), level)
    return _calibrated(regression, rows, calendar, load_mwh)


def _calibrated(
    plain: Regression, rows: np.ndarray, calendar: ModelCalendar, load_mwh: np.ndarray
) -> Regression:
    """Add what is read off the trained networks: slopes beyond the range, peaks and end levels."""
    params, used = plain.params, np.isfinite(load_mwh)
    if params.extrapolation == "network" and "year" not in params.features:
        return plain  # There is nothing to read off, so the prediction is spared.
    observed, predicted = load_mwh[used], plain.predict(rows, calendar)[used]
    years, regression = calendar.years[used], plain
    if "year" in params.features:
        level = plain.level.anchored(years, np.log(observed / predicted))
        regression = replace(regression, level=level)
    if params.extrapolation == "network":
        return regression
    steps = plain.level(years)
    regression = replace(
        regression, peak_lift=PeakLift.matching(predicted / steps, observed / steps)
    )
    if not _air_rows(params):
        return regression
    return replace(
        regression,
        heat_share_per_k=_edge_response(plain, rows, calendar, used, +1),
        cold_share_per_k=_edge_response(plain, rows, calendar, used, -1),
    )


def _centre_and_spread(
    values: np.ndarray, params: Hyperparameters
) -> tuple[np.ndarray, np.ndarray]:
    width = np.ptp(values, axis=-1, keepdims=True)
    if params.scaling == "min_max":
        centre, spread = values.min(axis=-1, keepdims=True), width
    else:
        centre = values.mean(axis=-1, keepdims=True, dtype=np.float64)
        spread = values.std(axis=-1, keepdims=True, dtype=np.float64)
    return centre.astype(np.float32), np.where(width > 0, spread, 1e-3).astype(np.float32)


def _edge_response(
    regression: Regression,
    rows: np.ndarray,
    calendar: ModelCalendar,
    used: np.ndarray,
    outward: int,
) -> float:
    """The share of load per kelvin in the hottest (`outward` = 1) or coldest (-1) hours."""
    severity = outward * rows[_air_rows(regression.params)].mean(axis=0)
    edge = used & (severity >= np.quantile(severity[used], 1 - _EDGE_SHARE))
    at_edge = ModelCalendar(calendar.utc[edge], calendar.timezone)
    steps_k = (_EDGE_STEP_K, 0) if outward > 0 else (0, _EDGE_STEP_K)
    shifted = shift_temperatures(rows[:, edge], regression.params.weather_features, *steps_k)
    ratio = regression.predict(shifted, at_edge) / regression.predict(rows[:, edge], at_edge)
    return max(0.0, float(1 - ratio.mean()) / _EDGE_STEP_K)


def _air_rows(params: Hyperparameters) -> list[int]:
    """Where the air temperature and its running means are among the weather features."""
    return [row for row, name in enumerate(params.weather_features) if name.startswith("T2")]
