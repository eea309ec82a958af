"""Data centres: a flat load, at the sites of PNNL's atlas, that grows at EPRI's rates.

The load is flat because no public record gives a site's hours to fit its cooling to.
"""

import numpy as np
import pandas as pd

from foretell.projection.data_centres import FIRST_YEAR, GROWTH_PER_YEAR, LAST_YEAR, first_year_mw
from foretell.projection.sectors.model import SectorModel, fitted_table
from foretell.regions import counties
from foretell.settings import base

_EPRI_CASES = {"reference": "moderate", "medium": "high", "high": "higher"}
_HALVING_YEARS = 10


def pathway_mw(name: str) -> pd.DataFrame:
    """The mean load of each state's data centres: years × states.

    From EPRI's load of 2023 it grows by 5, 10 or 15% a year to 2030, where EPRI stops. After that
    the MW that each year adds are assumed to halve every ten years.
    """
    rate, years = GROWTH_PER_YEAR[_EPRI_CASES[name]], np.arange(FIRST_YEAR, base.LAST_YEAR + 1)
    rises = rate * (1 + rate) ** (np.minimum(years[1:], LAST_YEAR) - FIRST_YEAR - 1)
    rises *= 0.5 ** (np.maximum(years[1:] - LAST_YEAR, 0) / _HALVING_YEARS)
    first_mw = first_year_mw()
    return pd.DataFrame(np.outer(np.cumsum([1, *rises]), first_mw), years, first_mw.index)


def _mw_by_county() -> pd.Series:
    """The sites' load. A state for which EPRI has load and the atlas no site goes by its homes."""
    state, homes = counties()["state"], fitted_table("counties")["fossil_homes"]
    at_sites = fitted_table("data_centre_sites")["mw"].reindex(state.index, fill_value=0)
    by_homes = homes * state.map(first_year_mw() / homes.groupby(state).sum()).fillna(0)
    return at_sites.where(at_sites.groupby(state).transform("sum") > 0, by_homes)


MODEL = SectorModel(
    unit="MW",
    unit_mw=None,
    spread=_mw_by_county,
    pathway=pathway_mw,
    unit_mwh_range=(8760, 8784),
)
