"""The hours that each BA's model may learn from."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.errors import InputError, listing
from foretell.hours import as_naive, year_hours
from foretell.models.calendar_features import ModelCalendar, shared_calendar
from foretell.models.hyperparameters import neighbours_of
from foretell.models.weather_features import BaWeather, has_weather, weather_by_ba, with_neighbours
from foretell.settings.model import NEIGHBOUR, ModelSettings
from foretell.sources.weather.variables import is_held

_HOURS_A_WEEK = 168
_HOURS_A_YEAR = 8760
_NEARLY_A_YEAR_HOURS = 7000

# Real demand stays within about a third and three times its median. What screening has let through
# far beyond that, such as a month in the wrong unit, is not learnt from.
_MAX_RATIO_TO_MEDIAN = 6


@dataclass(frozen=True)
class History:
    """One BA's demand and weather, on consecutive hours that span the training years.

    `load_mwh` is the demand that the model is to reproduce. It is NaN in every hour that is not to
    be learnt from.
    """

    ba: str
    hours: pd.DatetimeIndex
    weather: BaWeather
    load_mwh: np.ndarray

    @property
    def usable(self) -> np.ndarray:
        """Whether each hour has sound demand and weather."""
        return np.isfinite(self.load_mwh)

    @property
    def calendar(self) -> ModelCalendar:
        """These hours on the BA's clock."""
        return shared_calendar(self.hours, regions.timezone_of("ba", self.ba), None)

    def sha256(self) -> str:
        """A hash of the hours, the demand and the weather."""
        digest = hashlib.sha256(self.hours.to_numpy().tobytes())
        for values in (self.load_mwh, *self.weather.values()):
            digest.update(np.where(np.isfinite(values), values, np.float32(-1)).tobytes())
        return digest.hexdigest()

    def validation_hours(self) -> np.ndarray:
        """Whether each hour is held out to score the trials of a hyperparameter search.

        These are the last year of usable hours. With under 14,000 usable hours, they are the last
        quarter of them.
        """
        last_year = self._last_year()
        count = self.usable.cumsum()
        return self.usable & (count > 0.75 * count[-1]) if last_year is None else last_year

    def calibration_hours(self) -> np.ndarray:
        """Whether each hour is held out to calibrate the 90% interval.

        These are the last year of usable hours. With under 14,000 usable hours, they are every
        fourth week, because an interval needs errors from every season.
        """
        last_year = self._last_year()
        weeks = (self.usable.cumsum() - 1) // _HOURS_A_WEEK
        return self.usable & (weeks % 4 == 1) if last_year is None else last_year

    def _last_year(self) -> np.ndarray | None:
        """A mask of about a year of the last usable hours, or None if too few would be left."""
        usable = self.usable
        if usable.sum() < 2 * _NEARLY_A_YEAR_HOURS:
            return None
        count = usable.cumsum()
        return usable & (count > count[-1] - min(_HOURS_A_YEAR, count[-1] - _NEARLY_A_YEAR_HOURS))


def training_histories(
    observed_mwh: pd.DataFrame, weather: xr.Dataset, settings: ModelSettings
) -> tuple[list[History], dict[str, str]]:
    """The history of each BA that can be modelled, and by BA the reason why the others cannot."""
    for key in ("per_ba", "neighbours"):
        if unknown := sorted(set(getattr(settings, key) or ()) - set(regions.modelled_bas())):
            raise InputError(
                f"model.{key} names {listing(unknown)}, but only these BAs are modelled: "
                f"{', '.join(regions.modelled_bas())}."
            )
    years = settings.train_years
    hours = as_naive(
        pd.date_range(year_hours(years[0])[0], year_hours(years[-1])[-1], freq="h", unit="us")
    )
    in_years = hours.year.isin(years)
    demand = observed_mwh.set_axis(as_naive(observed_mwh.index)).reindex(hours[in_years])
    demand = demand.reindex(hours).astype(np.float32)
    weather_bas = [str(ba) for ba in weather["ba"].to_numpy()]
    weathers = weather_by_ba(
        weather.reindex(time_utc=hours[in_years]).reindex(time_utc=hours), weather_bas
    )

    histories, skipped = [], {}
    for ba in sorted(demand.columns):
        reason = _why_not_modelled(ba, ba in weathers)
        if reason is None:
            load = demand[ba].to_numpy()
            sound = _plausible(load)
            own = _present_variables(weathers[ba])
            usable = sound & has_weather(own)
            if usable.sum() >= settings.min_training_hours:
                histories.append(History(ba, hours, own, np.where(usable, load, np.nan)))
                continue
            reason = (
                f"too little data: {sound.sum():,} hours of sound demand in {listing(years)}, "
                f"{usable.sum():,} of them with weather; model.min_training_hours is "
                f"{settings.min_training_hours:,}"
            )
        skipped[ba] = reason
    if not histories:
        reasons = listing((f"{ba} ({reason})" for ba, reason in skipped.items()), most=2)
        raise InputError(
            f"No BA can be trained on model.train_years {listing(years)}: {reasons}. The demand "
            f"covers {_span(observed_mwh.index)} and the weather "
            f"{_span(weather.indexes['time_utc'])}."
        )
    trained = {history.ba for history in histories}
    return [
        _with_neighbour_temperatures(
            history, weathers, neighbours_of(history.ba, settings, trained)
        )
        for history in histories
    ], skipped


def _present_variables(weather: BaWeather) -> BaWeather:
    """The variables that a BA has in most hours."""
    return {name: values for name, values in weather.items() if is_held(values, weather["T2"])}


def _with_neighbour_temperatures(
    history: History, weathers: dict[str, BaWeather], neighbours: Sequence[str]
) -> History:
    """Add the neighbours' temperatures to a history. Hours that lack them become unusable."""
    if not neighbours:
        return history
    weather = _present_variables(
        with_neighbours(weathers, history.ba, [NEIGHBOUR + ba for ba in neighbours])
    )
    load_mwh = np.where(has_weather(weather), history.load_mwh, np.nan)
    return replace(history, weather=weather, load_mwh=load_mwh)


def _plausible(load_mwh: np.ndarray) -> np.ndarray:
    """Whether each hour's demand lies between a sixth of the median and six times it."""
    positive = np.isfinite(load_mwh) & (load_mwh > 0)
    if not positive.any():
        return positive
    median = np.median(load_mwh[positive])
    return (load_mwh > median / _MAX_RATIO_TO_MEDIAN) & (load_mwh < median * _MAX_RATIO_TO_MEDIAN)


def _why_not_modelled(ba: str, has_any_weather: bool) -> str | None:
    reasons = regions.balancing_authorities()["no_model_reason"]
    if ba not in reasons:
        return "not a BA of the contiguous United States that foretell knows"
    if pd.notna(reasons[ba]):
        return str(reasons[ba])
    return None if has_any_weather else "no weather data"


def _span(stamps: pd.Index) -> str:
    return f"{stamps.min():%Y-%m-%d} to {stamps.max():%Y-%m-%d}" if len(stamps) else "no hours"
