"""Rooftop solar, which lowers load. Its capacity is that of the inverters (AC), as EIA counts it.

The chain is that of NREL's PVWatts, with the sizes and losses of ReEDS. It does not call
pvlib: docs/sectors.md says why, and a test holds it to pvlib's result.
"""

from functools import partial

import numpy as np
import pandas as pd

from foretell.projection.sectors.model import SectorModel, fitted_pathway, fitted_table
from foretell.projection.sectors.place_weather import PlaceWeather
from foretell.settings.perturbations import Perturbation
from foretell.weather.record import fitted
from foretell.weather.record.sun import extraterrestrial_w_m2

DC_OVER_AC = 1.21
LOSSES = 0.104
INVERTER_EFFICIENCY = 0.96
TILT_DEGREES = 20
ALBEDO = 0.2
CELL_K_PER_W_M2 = 0.035  # Ross's coefficient, for modules that lie close to a roof
LOSS_PER_K = 0.0047

_ERBS = np.array([12.336, -16.638, 4.388, -0.1604, 0.9511], np.float32)
# With the sun under about four degrees, the beam cannot be told from the diffuse light.
_LOWEST_SUN_W_M2 = 90


def unit_mw(weather: PlaceWeather, places: pd.Index, _perturbation: Perturbation) -> np.ndarray:
    """Compute the load of 1 MW of rooftop solar, which is negative.

        load(t) = -(output(t) + output(t - 1 h)) / 2

    Sunshine is given at the instant of a stamp, while load is the mean of the hour before it.

    Args:
        weather: One year's weather, which must have sunshine.
        places: The places whose load is wanted.
        _perturbation: Not used.

    Returns:
        MW for each MW of AC capacity, (hour, place).
    """
    sites = fitted.table("places").loc[places]
    at_stamps = output_share(
        weather.sunshine_w_m2(places), weather.air_c(places), weather.hours, sites
    )
    return (at_stamps + np.roll(at_stamps, 1, axis=0)) / -2


def output_share(
    sunshine_w_m2: np.ndarray, air_c: np.ndarray, hours: pd.DatetimeIndex, sites: pd.DataFrame
) -> np.ndarray:
    """Compute the output of modules that face south at 20°, as a share of their AC capacity.

        G = GHI ((1 - k) R + k (1 + cos 20°) / 2 + 0.2 (1 - cos 20°) / 2)
        T_cell = T + 0.035 G
        output = min(1.21 (G / 1000) (1 - 0.0047 (T_cell - 25)) (1 - 0.104) 0.96, 1)

    `G` is the sunshine on the modules in W/m². `k` is the diffuse part of the sunshine, by Erbs's
    correlation, and the sky is taken as evenly bright. `R` is the beam on the modules over that on
    level ground.

    Args:
        sunshine_w_m2: The sunshine on level ground (GHI), (hour, site).
        air_c: The air's temperature `T` in °C, (hour, site).
        hours: The UTC stamps.
        sites: The sites' coordinates, as `extraterrestrial_w_m2` takes them.

    Returns:
        A share from 0 to 1 at the instant of each stamp, (hour, site).

    References:
        NREL's PVWatts for the chain, and NREL's ReEDS for the DC/AC ratio and the losses.
    """
    # A slope to the south is parallel to level ground that lies as many degrees further south.
    level, tilted = (
        extraterrestrial_w_m2(hours, sites.assign(latitude=sites["latitude"] - degrees))
        for degrees in (0, TILT_DEGREES)
    )
    level = np.maximum(level, _LOWEST_SUN_W_M2)
    clearness = sunshine_w_m2 / level
    erbs = np.polyval(_ERBS, clearness.clip(max=0.8))
    diffuse = np.where(clearness <= 0.22, 1 - 0.09 * clearness, erbs)
    sky_seen = (1 + float(np.cos(np.radians(TILT_DEGREES)))) / 2
    gain = (1 - diffuse) * tilted / level + diffuse * sky_seen + ALBEDO * (1 - sky_seen)
    module_w_m2 = sunshine_w_m2 * gain
    cell_c = air_c + CELL_K_PER_W_M2 * module_w_m2
    dc_share = module_w_m2 / 1000 * (1 - LOSS_PER_K * (cell_c - 25)) * (1 - LOSSES)
    return np.minimum(dc_share * DC_OVER_AC * INVERTER_EFFICIENCY, 1)


MODEL = SectorModel(
    unit="MW",
    unit_mw=unit_mw,
    spread=lambda: fitted_table("counties")["rooftop_weight"],
    pathway=partial(fitted_pathway, "rooftop_solar"),
    unit_mwh_range=(800, 2400),
    in_outlook=False,  # The outlook counts what rooftops generate as demand.
)
