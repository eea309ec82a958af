"""County load in factored form: a few hourly series, and each county's share of each.

All counties' hours take 218 MB, and the factors 5 MB, so hours are made only where asked for.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.projection.areas import Areas


@cache
def county_in_state() -> np.ndarray:
    """A matrix (county, state) with a 1 where the county lies in the state. Do not change it."""
    of_county = regions.states().index.get_indexer(regions.counties()["state"])
    return np.eye(len(regions.states()))[of_county]


def for_each_county(by_state: np.ndarray) -> np.ndarray:
    """Give every county its state's value, and 0 where that is missing."""
    return county_in_state() @ np.nan_to_num(by_state)


def is_perturbed(projection: xr.Dataset) -> bool:
    """Whether any perturbation has been added to the projection."""
    return "added_mwh" in projection


def has_subregions(projection: xr.Dataset) -> bool:
    """Whether any of the projection's BAs is divided."""
    return "area_weight" in projection


def areas_of(projection: xr.Dataset) -> Areas:
    """The projection's areas, and how they make up its BAs."""
    return Areas.named(area_names(projection), split=has_subregions(projection))


def area_names(projection: xr.Dataset) -> pd.Index:
    """The names of the areas: the subregions, and the BAs that have none."""
    return projection.indexes["area" if has_subregions(projection) else "ba"]


def ba_of_areas(projection: xr.Dataset) -> np.ndarray:
    """The position of each area's BA among the projection's BAs."""
    return areas_of(projection).ba_of_area


def raw_area_load(projection: xr.Dataset) -> np.ndarray:
    """MWh before scaling: (hour, area)."""
    name = "raw_area_load_mwh" if has_subregions(projection) else "raw_ba_load_mwh"
    return projection.variables[name].values


def area_weights(projection: xr.Dataset) -> np.ndarray:
    """The share of an area's raw load that goes to a county: (area, county)."""
    return projection.variables["area_weight" if has_subregions(projection) else "weight"].values


def multipliers(projection: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The factors on the weights' rows, by BA, and on their columns, by state."""
    if "ba_multiplier" in projection:
        return projection["ba_multiplier"].values, projection["state_multiplier"].values
    return np.ones(projection.sizes["ba"]), projection["scaling_factor"].values


def scaled_area_weights(projection: xr.Dataset) -> np.ndarray:
    """The MWh that a county gets, after scaling, for each raw MWh of an area: (area, county)."""
    by_ba, by_state = multipliers(projection)
    weights = area_weights(projection) * for_each_county(by_state)
    weights *= by_ba[ba_of_areas(projection), None]
    return weights


@dataclass(frozen=True)
class CountyLoad:
    """The hourly load of every county, kept as factors and multiplied out only on request.

    Attributes:
        terms: Pairs of hourly series in MWh (hour, k) and their shares (k, county). The load is
            the sum of ``series @ shares``. The first pair is the areas' load, and a second one
            holds any perturbations.
        has_load: For each county, whether any BA serves it.
    """

    terms: tuple[tuple[np.ndarray, np.ndarray], ...]
    has_load: np.ndarray

    @classmethod
    def of(cls, projection: xr.Dataset, *, scaled: bool = True) -> "CountyLoad":
        """The raw county load, or the scaled one with any perturbations."""
        weights = scaled_area_weights(projection) if scaled else area_weights(projection)
        terms = [(raw_area_load(projection), weights)]
        if scaled and is_perturbed(projection):
            terms.append((projection["added_mwh"].values, projection["added_county_share"].values))
        return cls(tuple(terms), projection["has_load"].values)

    def at(self, positions: np.ndarray | slice) -> np.ndarray:
        """MWh (county, hour) at these positions among the counties; NaN where there is no load."""
        load = _sum_of_products([(series, shares[:, positions]) for series, shares in self.terms])
        load[~self.has_load[positions]] = np.nan
        return load

    def summed(self, membership: np.ndarray) -> np.ndarray:
        """MWh (group, hour), from each group's share of each county: (county, group)."""
        is_member = membership.any(axis=1)
        members = slice(None) if is_member.all() else is_member
        return _sum_of_products(
            [(series, shares[:, members] @ membership[members]) for series, shares in self.terms]
        )

    def energy_mwh(self) -> np.ndarray:
        """Each county's energy over the year."""
        return np.sum([series.sum(axis=0) @ shares for series, shares in self.terms], axis=0)


def _sum_of_products(terms: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    products = []
    for series, shares in terms:
        # Neighbouring counties draw on very few of the series.
        used = shares.any(axis=1)
        products.append(shares.T @ series.T if used.all() else shares[used].T @ series.T[used])
    return sum(products[1:], products[0])
