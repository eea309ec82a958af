"""What a sector's module gives: the load of one unit, where units go, and its pathways."""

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
    """One sector. Its module is named as in `settings.perturbations.SECTORS`, and has `MODEL`.

    Attributes:
        unit: What it counts, such as ``"home"`` or ``"MW"``.
        unit_mw: The load of each place's typical unit: (hour, place). None for a flat 1 MW.
        spread: By county, what its units are spread in proportion to.
        pathway: For a pathway's name, the units that there are: years × states.
        unit_mwh_range: The least and the most that a unit can use or make in a year.
        relative_use: By county, the energy of a unit over that of its place's typical one.
        most_units: By county, how many units there can be.
        in_outlook: Whether EIA's outlook is taken to hold its reference pathway.
    """

    unit: str
    unit_mw: Callable[[PlaceWeather, pd.Index, Perturbation], np.ndarray] | None
    spread: Callable[[], pd.Series]
    pathway: Callable[[str], pd.DataFrame]
    unit_mwh_range: tuple[float, float]
    relative_use: Callable[[Perturbation], pd.Series] | None = None
    most_units: Callable[[], pd.Series] | None = None
    in_outlook: bool = True


def model_of(perturbation: Perturbation) -> SectorModel:
    """The model of a perturbation's `sector`."""
    model: SectorModel = import_module(f"{__package__}.{perturbation.sector}").MODEL
    return model


@cache
def fitted_table(name: str) -> pd.DataFrame:
    """A table that `sectors.fitting` has computed, by its first column. Do not change it."""
    return pd.read_csv(FOLDER / f"{name}.csv", index_col=0, comment="#")


def fitted_pathway(sector: str, name: str) -> pd.DataFrame:
    """One of the fitted `pathways`: years × states."""
    rows = fitted_table("pathways")
    return rows[(rows["sector"] == sector) & (rows["pathway"] == name)].iloc[:, 2:]
