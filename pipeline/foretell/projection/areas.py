"""Areas are the columns of the load matrix: a BA's subregions if it has any, or else the BA."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.errors import InputError, listing


@dataclass(frozen=True)
class Areas:
    """The areas of a projection, and the BAs that they make up. It is cached: do not change it."""

    names: pd.Index
    bas: pd.Index
    ba_of_area: np.ndarray
    """Each area's position in `bas`."""
    is_subregion: np.ndarray

    @classmethod
    def named(cls, names: pd.Index, *, split: bool = True) -> "Areas":
        """Look areas up by name. Without `split` every name is a BA's, even ``"MY-GRID"``."""
        return _areas(tuple(names.tolist()), split)

    @property
    def subregions(self) -> pd.Index:
        """The areas that are only part of a BA."""
        return self.names[self.is_subregion]

    def by_ba(self, rows: np.ndarray, factors: np.ndarray | None = None) -> np.ndarray:
        """Sum the rows (area, ...) to (ba, ...), after multiplying each by any factor given."""
        factors = np.ones(len(rows)) if factors is None else factors
        if not self.is_subregion.any():
            return (rows.T * factors).T
        # A product with the whole membership matrix would spend most of its time on zeros.
        summed, begun = np.empty((len(self.bas), *rows.shape[1:])), set()
        for ba, row, factor in zip(self.ba_of_area.tolist(), rows, factors, strict=True):
            if ba in begun:
                summed[ba] += row * factor
            else:
                np.multiply(row, factor, out=summed[ba, ...])
                begun.add(ba)
        return summed

    def share_of_ba(self, energy_mwh: np.ndarray) -> np.ndarray:
        """Each area's share of its BA's energy. A BA without energy is shared equally."""
        sizes = np.where(self.by_ba(energy_mwh)[self.ba_of_area] == 0, 1, energy_mwh)
        return sizes / self.by_ba(sizes)[self.ba_of_area]


def area_dim(weights: xr.DataArray) -> str:
    """The name of the weights' rows: `area` if any BA may be divided, or else `ba`."""
    return "area" if "area" in weights.dims else "ba"


def weights_of(names: pd.Index, weights: xr.DataArray) -> tuple[Areas, np.ndarray]:
    """The areas, and their weights as a matrix in the order of `names` and of the county table."""
    dim = area_dim(weights)
    areas = Areas.named(names, split=dim == "area")
    rows = weights.indexes[dim].get_indexer(names)
    if (rows < 0).any():
        raise InputError(f"The territory gives no counties to {listing(names[rows < 0])}.")
    if not weights.indexes["county"].equals(regions.counties().index):
        raise InputError("The weights must list the 3,108 counties in the order of their codes.")
    return areas, weights.variable.transpose(dim, "county").values[rows].astype(float, copy=False)


@lru_cache(maxsize=8)
def _areas(names: tuple[str, ...], split: bool) -> Areas:
    known = regions.balancing_authorities().index
    index = pd.Index(names)
    owners = pd.Index(
        [regions.ba_of(n) if split and regions.ba_of(n) in known else n for n in names]
    )
    is_subregion = np.asarray(owners != index)
    if len(twice := owners[is_subregion].intersection(index)):
        raise InputError(f"The load of {listing(twice)} is given both whole and by subregion.")
    ba_of_area, bas = pd.factorize(owners)
    return Areas(index, bas, ba_of_area, is_subregion)
