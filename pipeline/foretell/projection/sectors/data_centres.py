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
    """Compute the mean load of each state's data centres along a pathway.

    From its figure for 2023 the load grows at EPRI's rate until 2030, where EPRI stops. After that
    we assume that the MW which each year adds halve every ten years:

        rise(y) = rise(2030) 0.5 ** ((y - 2030) / 10)

    Args:
        name: ``"reference"``, ``"medium"`` or ``"high"``, for 5, 10 or 15% a year.

    Returns:
        MW, years (2023 to 2100) × states.

    References:
        EPRI (2024), "Powering Intelligence".
    """
    rate, years = GROWTH_PER_YEAR[_EPRI_CASES[name]], np.arange(FIRST_YEAR, base.LAST_YEAR + 1)
    rises = rate * (1 + rate) ** (np.minimum(years[1:], LAST_YEAR) - FIRST_YEAR - 1)
    rises *= 0.5 ** (np.maximum(years[1:] - LAST_YEAR, 0) / _HALVING_YEARS)
    first_mw = first_year_mw()
    return pd.DataFrame(np.outer(np.cumsum([1, *rises]), first_mw), years, first_mw.index)


def _mw_by_county() -> pd.Series:
    """Give the load of each county's sites. In a state without sites, spread it by homes."""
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
