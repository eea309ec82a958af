"""Electric cars and light trucks. Miles, efficiency and charging hours follow EPA's AVERT."""

from functools import partial

import bottleneck
import numpy as np
import pandas as pd

from foretell.harmonics import harmonics
from foretell.projection.sectors.model import SectorModel, fitted_pathway, fitted_table
from foretell.projection.sectors.place_weather import PlaceWeather
from foretell.settings.perturbations import Perturbation

CHARGING_HARMONICS = 5

_MILD_MWH_PER_DAY = 11_050 * 0.29e-3 / 365  # miles a year, and MWh a mile
_WEEKEND_OVER_WEEKDAY = 0.972
_MILD_C = 20
_MORE_AT_10_K = 0.0766
_MOST_OVER_MILD = 115 / 54  # Geotab's range at 21.5 °C over that at -15 °C
# The rest is assumed. Hours are named by their start.
_CHARGE_HOURS = 4
_MANAGED_SHARE = 0.75
_EVENING_HOURS = range(15, 22)
_NIGHT_HOURS = (23, 0, 1, 2, 3, 4)


def unit_mw(weather: PlaceWeather, places: pd.Index, perturbation: Perturbation) -> np.ndarray:
    """Compute the charging load of the mean electric car or light truck.

        load(t) = E (p(t) + m(t) p(t - 4 h))
        m = min(0.0766 ((T - 20) / 10) ** 2, 1.13)

    `E` is a mild day's energy, and `p` the `week_of_charging` on the place's own clock. `m` is the
    extra energy that cold or heat takes. `T` is the mean temperature in °C of the last 24 hours, in
    which the miles were driven. A charger's power is fixed, so we assume that the extra energy
    comes at the end of the charge, four hours later.

    Args:
        weather: One year's weather.
        places: The places whose load is wanted.
        perturbation: Gives `charging`.

    Returns:
        MW, (hour, place).

    References:
        EPA's AVERT, and Geotab's figures of range in the cold for the limit on `m`.
    """
    driven_c = bottleneck.move_mean(weather.air_c(places), 24, min_count=1, axis=0)
    more = np.minimum(_MORE_AT_10_K * ((driven_c - _MILD_C) / 10) ** 2, _MOST_OVER_MILD - 1)
    week = _MILD_MWH_PER_DAY * week_of_charging(is_managed=perturbation.charging == "managed")
    mild_mw = weather.on_local_clocks(week, places)
    return mild_mw + more * np.roll(mild_mw, _CHARGE_HOURS, axis=0)


def week_of_charging(*, is_managed: bool) -> np.ndarray:
    """Compute when in the week vehicles charge, from harmonics fitted to EPA's AVERT.

    Args:
        is_managed: Whether to move three quarters of the charging from 15:00-22:00 into
            23:00-05:00. That tariff is our assumption.

    Returns:
        Each hour's share of the mean day's energy, (day from Monday, hour from midnight). The
        week sums to 7.
    """
    waves = np.array(harmonics(np.arange(24) / 24, CHARGING_HARMONICS))
    weekday, weekend = 1 / 24 + fitted_table("charging").to_numpy() @ waves
    week = np.array([weekday] * 5 + [weekend * _WEEKEND_OVER_WEEKDAY] * 2)
    if is_managed:
        moved = _MANAGED_SHARE * week[:, _EVENING_HOURS]
        week[:, _EVENING_HOURS] -= moved
        week[:, _NIGHT_HOURS] += moved.sum(axis=1, keepdims=True) / len(_NIGHT_HOURS)
    return week * 7 / week.sum()


MODEL = SectorModel(
    unit="vehicle",
    unit_mw=unit_mw,
    spread=lambda: fitted_table("counties")["vehicles"],
    pathway=partial(fitted_pathway, "vehicles"),
    unit_mwh_range=(2.5, 6),
)
