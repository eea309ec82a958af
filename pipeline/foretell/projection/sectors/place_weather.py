"""The weather that sectors respond to.

Sectors are computed by place. A place is a state or a subregion, named as in ``state/OH``, and each
county takes the weather of one place.
"""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing
from foretell.hours import as_naive, as_utc
from foretell.regions import modelled_bas, timezone_of
from foretell.sources.weather.variables import weather_dataset
from foretell.weather.record import fitted
from foretell.weather.record.local import above_bas_k, local_sunshine_w_m2, mix_of_bas

_FREEZING_K = 273.15


@dataclass(frozen=True, eq=False)
class PlaceWeather:
    """One year's weather by BA, from which the weather of any place is derived on request.

    A sector's module needs only `air_c`, `sunshine_w_m2`, `on_local_clocks` and `hours`.

    Attributes:
        ba_temperature_k: Hours × BAs. Each is the true mean over the BA's people, without the bias
            that `weather.footing` describes.
        ba_sunshine_w_m2: The same for sunshine on level ground, if the weather has any.
        is_observed: Whether these are the days of an observed year, warmed or not. If so, the
            weather record says how each place differed from its BAs on each day.
        in_any_climate: A cache of the results that warming does not change. The same weather year
            in other climates may share it.
        unit_loads: A cache of each sector's `unit_mw` in this weather.
    """

    ba_temperature_k: pd.DataFrame
    ba_sunshine_w_m2: pd.DataFrame | None = None
    is_observed: bool = False
    in_any_climate: dict[object, np.ndarray] = field(default_factory=dict)
    unit_loads: dict[object, np.ndarray] = field(default_factory=dict, init=False)

    @cached_property
    def hours(self) -> pd.DatetimeIndex:
        """The UTC stamps."""
        return as_utc(self.ba_temperature_k.index)

    def air_c(self, places: pd.Index) -> np.ndarray:
        """Give the air's temperature in °C, (hour, place).

        It is a weighted mean of the BAs' temperatures, plus the place's own difference from that.
        """
        return self._air_c.take(self._mix.columns.get_indexer(self._known(places)), axis=1)

    def sunshine_w_m2(self, places: pd.Index) -> np.ndarray:
        """Sunshine on level ground at each stamp: (hour, place)."""
        if (key := ("sunshine", *places)) not in self.in_any_climate:
            if self.ba_sunshine_w_m2 is None or self.ba_sunshine_w_m2.isna().any(axis=None):
                raise InputError("it needs sunshine (SWDOWN), which the weather lacks")
            sunshine = {"SWDOWN": self.ba_sunshine_w_m2[self._bas].to_numpy()}
            by_ba, mix = (
                weather_dataset(sunshine, self.hours, self._bas),
                self._mix[self._known(places)],
            )
            self.in_any_climate[key] = local_sunshine_w_m2(by_ba, mix, self._days)
        return self.in_any_climate[key]

    def on_local_clocks(self, week: np.ndarray, places: pd.Index) -> np.ndarray:
        """Repeat a weekly pattern through the year, in each place's local time.

        Args:
            week: A value for each hour of the week, (7 days from Monday, 24 hours from midnight).
                Hours are named by their start, so column 10 is 10:00 to 11:00.
            places: The places, whose time zones and daylight saving are followed.

        Returns:
            The pattern's values, (hour, place).
        """
        zone, zones = pd.factorize(np.array([timezone_of(*each.split("/")) for each in places]))
        hours = (_hours_of_week(self.hours.asi8.tobytes(), name) for name in zones)
        by_zone = np.array([week.ravel()[each] for each in hours], np.float32)
        return by_zone.T.take(zone, axis=1)

    def _known(self, places: pd.Index) -> pd.Index:
        if len(unknown := places[self._mix.columns.get_indexer(places) < 0]):
            codes = listing(fitted.codes_of(unknown))
            raise InputError(f"none of the projection's BAs has weather for {codes}")
        return places

    @cached_property
    def _air_c(self) -> np.ndarray:
        if "above_bas" not in self.in_any_climate:
            self.in_any_climate["above_bas"] = above_bas_k(
                as_naive(self.hours), self._mix, self._days
            )
        air_k = self.ba_temperature_k[self._bas].to_numpy() @ self._mix.to_numpy(np.float32)
        return air_k + self.in_any_climate["above_bas"] - np.float32(_FREEZING_K)

    @cached_property
    def _mix(self) -> pd.DataFrame:
        return mix_of_bas(self._bas)

    @cached_property
    def _bas(self) -> pd.Index:
        return self.ba_temperature_k.columns.intersection(modelled_bas(), sort=False)

    @cached_property
    def _days(self) -> fitted.Extremes | None:
        if not self.is_observed:
            return None
        first, last = as_naive(self.hours[[0, -1]])
        return fitted.anomalies_k(slice(first - pd.Timedelta(days=1), last))


@lru_cache(maxsize=256)
def _hours_of_week(stamps: bytes, zone: str) -> np.ndarray:
    """The local hour of the week, from Monday's first, that each stamp ends."""
    starts = as_utc(np.frombuffer(stamps, "datetime64[us]") - np.timedelta64(1, "h")).tz_convert(
        zone
    )
    return np.asarray(24 * starts.day_of_week + starts.hour, np.uint8)
