"""What a sector's module must provide: the load of one unit, and where the units go.

To add a sector, write a module in this folder that sets `MODEL` to a `SectorModel`, and add the
module's name to `SECTORS` in `settings/perturbations.py`. Placing the units, sizing them, adding
their load to every level and checking it are the same for all sectors. `vehicles.py` is a short
example to follow.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module

import numpy as np
import pandas as pd

import foretell_data
from foretell.projection.sectors.place_weather import PlaceWeather
from foretell.settings.perturbations import Perturbation

FOLDER = foretell_data.path("fitted/sectors")


@dataclass(frozen=True)
class SectorModel:
    """One sector, described by the load of a single unit, such as a home or a vehicle.

    Attributes:
        unit: What the sector counts, for messages, such as ``"home"`` or ``"MW"``.
        unit_mw: A function of one year's weather, the places and the perturbation's settings. It
            returns the load of one typical unit in MW, shaped (hour, place), which is negative
            for generation. A place is a state or a subregion that has weather of its own. None
            means a flat 1 MW, which needs no weather.
        spread: Returns a figure for every county, by FIPS code. Units are spread over the counties
            in proportion to it.
        unit_mwh_range: The least and the most MWh that a unit can plausibly use or generate in a
            year. The check `energy_per_unit` stops a run that falls outside them.
        pathway: For ``"reference"``, ``"medium"`` or ``"high"``, returns the number of units as a
            table of years × states. Without it, users must give the size themselves.
        relative_use: Returns, by county, the energy of a unit there over that of its place's
            typical unit. Without it, all the units of a place are alike.
        most_units: Returns, by county, how many units there can be, for the check `units_fit`.
        in_outlook: Whether EIA's outlook is taken to include the reference pathway already.
    """

    unit: str
    unit_mw: Callable[[PlaceWeather, pd.Index, Perturbation], np.ndarray] | None
    spread: Callable[[], pd.Series]
    unit_mwh_range: tuple[float, float]
    pathway: Callable[[str], pd.DataFrame] | None = None
    relative_use: Callable[[Perturbation], pd.Series] | None = None
    most_units: Callable[[], pd.Series] | None = None
    in_outlook: bool = True


def model_of(perturbation: Perturbation) -> SectorModel:
    """Find the model of a perturbation's `sector`, in the module of that name."""
    model: SectorModel = import_module(f"{__package__}.{perturbation.sector}").MODEL
    return model


@cache
def fitted_table(name: str) -> pd.DataFrame:
    """Read a table that `sectors.fitting` has computed. It is cached, so do not change it."""
    return pd.read_csv(FOLDER / f"{name}.csv", index_col=0, comment="#")


def fitted_pathway(sector: str, name: str) -> pd.DataFrame:
    """Read a sector's number of units on one of its fitted pathways: years × states."""
    rows = fitted_table("pathways")
    return rows[(rows["sector"] == sector) & (rows["pathway"] == name)].iloc[:, 2:]
