"""One BA's load as a function of its weather and the calendar."""

from dataclasses import dataclass, field, replace

import numpy as np

from foretell.models.calendar_features import ModelCalendar
from foretell.models.hyperparameters import Hyperparameters
from foretell.models.level import LoadLevel, find_steps
from foretell.models.networks import Networks, fit_mlps
from foretell.models.peaks import PeakLift
from foretell.models.weather_features import shift_temperatures
from foretell.settings.model import NEIGHBOUR

# The response to further heat or cold is read off this share of the training hours,
# as the change in load over this many kelvin.
_EDGE_SHARE = 0.01
_EDGE_STEP_K = 2.0

# With `bounded`, weather beyond the training range never counts as more than this far beyond it.
_SATURATION_K = 6.0

# Weather is divided by this many standard deviations, and the year by this many years. Small
# inputs need large weights, which the penalty resists: so networks do not learn spells by heart.
_WEATHER_SPREADS = 2.0
_YEAR_SPREAD = 6.0

# The year input is held this many years short of each end of training, where it is least certain.
_YEAR_MARGIN = 0.3

# No prediction is lower than this share of the least load in training.
_FLOOR_SHARE = 0.5


@dataclass(frozen=True)
class Scales:
    """The ranges in training, and the scaling of inputs and load: (value - centre) / spread."""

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
    """Trained networks, with the scaling and the corrections that turn features into MWh."""

    params: Hyperparameters
    scales: Scales
    networks: Networks
    level: LoadLevel
    heat_share_per_k: float = 0.0
    cold_share_per_k: float = 0.0
    """The share by which load rises for each kelvin beyond the hottest, or coldest, in training."""
    peak_lift: PeakLift = field(default_factory=PeakLift)

    def predict(
        self, features: np.ndarray, calendar: ModelCalendar, *, bounded: bool = False
    ) -> np.ndarray:
        """Predict one BA's hourly load.

        Networks cannot be trusted outside their data. So an hour that is `heat` kelvin above the
        training range, or `cold` kelvin below it, is moved to the edge of the range, and load goes
        on from there in a straight line. This extrapolation is foretell's own:

            load = load at the edge × (1 + heat_share_per_k × heat + cold_share_per_k × cold)

        Other inputs are clipped to their range. The `tell` preset does none of this.

        Args:
            features: The model's weather features in their own units, (feature, hour).
            calendar: The same hours.
            bounded: Whether the line levels off, as heaters and air conditioners reach their
                capacity. Then x kelvin beyond the range count as 6 tanh(x / 6).

        Returns:
            Load in MWh for each hour.
        """
        if self.params.extrapolation == "network":
            return self._network_mwh(features, calendar)
        rows = _temperature_rows(self.params)
        heat_k = (features[rows] - self.scales.highest[rows]).max(axis=0, initial=0)
        cold_k = (self.scales.lowest[rows] - features[rows]).max(axis=0, initial=0)
        inside = shift_temperatures(features, self.params.weather_features, heat_k, cold_k)
        np.clip(inside, self.scales.lowest, self.scales.highest, out=inside)
        if bounded:
            heat_k, cold_k = (_SATURATION_K * np.tanh(k / _SATURATION_K) for k in (heat_k, cold_k))
        rise = self.heat_share_per_k * heat_k + self.cold_share_per_k * cold_k
        return self._network_mwh(inside, calendar) * (1 + rise)

    def fill_missing_neighbour(self, variable: str, values: np.ndarray) -> np.ndarray:
        """Fill gaps in a neighbour's temperature difference with its mean in training."""
        if not variable.startswith(NEIGHBOUR):
            return values
        usual_k = self.scales.centre[self.params.weather_features.index(variable)]
        return np.where(np.isnan(values), usual_k, values)

    def _network_mwh(self, features: np.ndarray, calendar: ModelCalendar) -> np.ndarray:
        scales = self.scales
        output = self.networks(network_inputs(features, calendar, self.params, scales))
        load = output * scales.load_spread + scales.load_centre
        if self.params.scaling == "standard_log":
            load = np.exp(load)
        load = self.peak_lift(load) * self.level(calendar.years)
        return np.maximum(load, _FLOOR_SHARE * scales.least_mwh)


def network_inputs(
    features: np.ndarray, calendar: ModelCalendar, params: Hyperparameters, scales: Scales
) -> np.ndarray:
    """Stack the scaled weather, the calendar and the year as float32 (input, hour)."""
    parts = [(features - scales.centre) / scales.spread]
    parts += [calendar.rows(name) for name in params.calendar_features]
    if "year" in params.features:
        # Held constant outside the training years, because growth comes from the targets.
        middle = (scales.first_year + scales.last_year) / 2
        reach = max(0.0, scales.last_year - middle - _YEAR_MARGIN)
        parts.append(np.clip(calendar.years[None] - middle, -reach, reach) / _YEAR_SPREAD)
    return np.concatenate(parts, dtype=np.float32)


def fit_regression(
    features: np.ndarray, calendar: ModelCalendar, load_mwh: np.ndarray, params: Hyperparameters
) -> Regression:
    """Fit one BA's load to its weather and the calendar.

        load = lift(exp(load_centre + load_spread × networks(inputs))) × level(year)

    Lasting steps are divided out of the demand, and the networks learn the logarithm of the rest.
    The peak lift, the level outside training and the slopes beyond the training range are then
    measured on the trained networks. The `tell` preset scales demand from its minimum to its
    maximum instead, and by default has neither lift nor level.

    Args:
        features: The weather features in their own units, (feature, hour).
        calendar: The same hours, which must be consecutive.
        load_mwh: Demand in MWh for each hour, NaN where it is not to be learnt from.
        params: The hyperparameters.

    Returns:
        The fitted model.
    """
    used = np.isfinite(load_mwh)
    load = load_mwh[used]
    level = find_steps(features, calendar, load_mwh) if "year" in params.features else LoadLevel()
    steady = load / level(calendar.years[used])
    target = np.log(steady) if params.scaling == "standard_log" else steady
    centre, spread = _centre_and_spread(features[:, used], params)
    if params.scaling == "standard_log":
        spread *= _WEATHER_SPREADS
    load_centre, load_spread = _centre_and_spread(target, params)
    scales = Scales(
        lowest=features[:, used].min(axis=1, keepdims=True),
        highest=features[:, used].max(axis=1, keepdims=True),
        centre=centre,
        spread=spread,
        first_year=float(calendar.years[used].min()),
        last_year=float(calendar.years[used].max()),
        load_centre=load_centre.item(),
        load_spread=load_spread.item(),
        least_mwh=float(load.min()),
        greatest_mwh=float(load.max()),
    )
    inputs = network_inputs(features, calendar, params, scales)[:, used]
    fitted = fit_mlps(inputs, (target - load_centre) / load_spread, params)
    regression = Regression(params, scales, Networks.from_sklearn(fitted), level)
    return _calibrated(regression, features, calendar, load_mwh)


def _calibrated(
    uncorrected: Regression, features: np.ndarray, calendar: ModelCalendar, load_mwh: np.ndarray
) -> Regression:
    """Add the corrections: the level outside training, the peak lift and the edges' slopes."""
    params, used = uncorrected.params, np.isfinite(load_mwh)
    if params.extrapolation == "network" and "year" not in params.features:
        return uncorrected  # Nothing below applies, so the time of a prediction is saved.
    observed, predicted = load_mwh[used], uncorrected.predict(features, calendar)[used]
    years, regression = calendar.years[used], uncorrected
    if "year" in params.features:
        level = uncorrected.level.anchored(years, np.log(observed / predicted))
        regression = replace(regression, level=level)
    if params.extrapolation == "network":
        return regression
    steps = uncorrected.level(years)
    regression = replace(
        regression, peak_lift=PeakLift.matching(predicted / steps, observed / steps)
    )
    if not _temperature_rows(params):
        return regression
    return replace(
        regression,
        heat_share_per_k=_edge_response(uncorrected, features, calendar, used, +1),
        cold_share_per_k=_edge_response(uncorrected, features, calendar, used, -1),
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
    features: np.ndarray,
    calendar: ModelCalendar,
    used: np.ndarray,
    outward: int,
) -> float:
    """Measure the share of load per kelvin in the hottest or the coldest 1% of training hours.

        slope = max(0, (1 - mean(load if 2 K milder / load)) / 2 K)

    `outward` is 1 for the hottest hours, and -1 for the coldest.
    """
    severity = outward * features[_temperature_rows(regression.params)].mean(axis=0)
    edge = used & (severity >= np.quantile(severity[used], 1 - _EDGE_SHARE))
    at_edge = ModelCalendar(calendar.utc[edge], calendar.timezone)
    steps_k = (_EDGE_STEP_K, 0) if outward > 0 else (0, _EDGE_STEP_K)
    shifted = shift_temperatures(features[:, edge], regression.params.weather_features, *steps_k)
    ratio = regression.predict(shifted, at_edge) / regression.predict(features[:, edge], at_edge)
    return max(0.0, float(1 - ratio.mean()) / _EDGE_STEP_K)


def _temperature_rows(params: Hyperparameters) -> list[int]:
    """The positions of the air temperature and its running means among the weather features."""
    return [row for row, name in enumerate(params.weather_features) if name.startswith("T2")]
