"""A projection's load at each level, from counties to the nation."""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
import pandas as pd
import xarray as xr

from foretell.errors import InputError, listing
from foretell.hours import as_utc
from foretell.places import code_of, suggestion
from foretell.projection.county_load import (
    MWH_PER_TWH,
    CountyLoad,
    areas_of,
    has_subregions,
    is_perturbed,
    raw_area_load,
)
from foretell.regions import balancing_authorities

Level = Literal["ba", "subregion", "state", "county", "interconnection", "nation"]


def hourly_load(
    projection: xr.Dataset,
    level: Level,
    regions: Sequence[str | int] | str | int | None = None,
    *,
    scaled: bool = True,
) -> xr.DataArray:
    """Hourly load in MWh, with dimensions (time_utc, `level`).

    Args:
        projection: One scenario-year, perturbed or not.
        level: The kind of region. The nation's one region is ``"US"``.
        regions: Their codes or names, such as ``"PJM-DOM"``, ``"ERCOT"`` or
            ``"Harris County, TX"``. Default: all.
        scaled: False gives the load before state scaling and perturbations.

    A state or county that the territory leaves empty is NaN. Subregions cover only the BAs that
    report them.
    """
    if level not in get_args(Level):
        raise InputError(f"Unknown level {level!r}. Choose from {listing(get_args(Level))}.")
    if level == "county":
        names = projection.indexes["county"]
        positions = _positions(names, regions, level)
        load = CountyLoad.of(projection, scaled=scaled).at(positions).T
    else:
        names, load = _all_regions(projection, level, scaled)
        positions = _positions(names, regions, level)
        load = load[:, positions]
    return xr.DataArray(
        load,
        coords={"time_utc": projection["time_utc"], level: names.to_numpy()[positions]},
        dims=("time_utc", level),
        name="load_mwh",
        attrs={"units": "MWh", "long_name": "Load" if scaled else "Load before state scaling"},
    )


def ba_interval(projection: xr.Dataset) -> tuple[np.ndarray, np.ndarray] | None:
    """The 90% interval of the scaled BA load: MWh (hour, ba), or None if the load came ready-made.

    It holds the load models' error only. A perturbation shifts it and does not widen it.
    """
    if "interval_ratio" not in projection:
        return None
    hours = projection.indexes["time_utc"]
    slots = np.asarray((hours.month - 1) * 24 + hours.hour)
    load = projection["ba_load_mwh"].values
    modelled = load
    if is_perturbed(projection):
        modelled = load - projection["added_mwh"].values @ projection["added_ba_share"].values
    lower, upper = (
        load + modelled * np.take(ratio.reshape(12 * 24, -1).T - 1, slots, axis=1).T
        for ratio in projection["interval_ratio"].values
    )
    return lower, upper


def annual_statistics(projection: xr.Dataset) -> pd.DataFrame:
    """Energy and peak of each BA, subregion, state and interconnection, and of the nation.

    Columns: `level`, `region`, `energy_twh`, `peak_mwh`, `peak_time_utc` and `load_factor`
    (mean over peak). They are null for a state with no load.
    """
    levels = ("ba", "subregion", "state", "interconnection", "nation")
    names, loads = zip(*(_all_regions(projection, level, True) for level in levels), strict=True)
    series = [np.ascontiguousarray(load.T) for load in loads]
    energy_mwh = np.concatenate([rows.sum(axis=1) for rows in series])
    peak_hours = [rows.argmax(axis=1) for rows in series]
    peak_mwh = np.concatenate(
        [rows[np.arange(len(rows)), at] for rows, at in zip(series, peak_hours, strict=True)]
    )
    hours = projection.indexes["time_utc"]
    peak_times = as_utc(hours[np.concatenate(peak_hours)])
    return pd.DataFrame(
        {
            "level": np.repeat(levels, [len(part) for part in names]),
            "region": np.concatenate(names),
            "energy_twh": energy_mwh / MWH_PER_TWH,
            "peak_mwh": peak_mwh,
            "peak_time_utc": peak_times.where(~np.isnan(peak_mwh)),
            "load_factor": energy_mwh / len(hours) / np.where(peak_mwh > 0, peak_mwh, np.nan),
        }
    )


def interconnection_of_bas(projection: xr.Dataset) -> pd.Series:
    """The interconnection of each BA; ``"Other"`` for one that the table of BAs gives none."""
    known = balancing_authorities()["interconnection"]
    return known.reindex(projection.indexes["ba"]).fillna("Other")


def _all_regions(projection: xr.Dataset, level: str, scaled: bool) -> tuple[pd.Index, np.ndarray]:
    prefix = "" if scaled else "raw_"
    if level in ("ba", "state"):
        return projection.indexes[level], projection[f"{prefix}{level}_load_mwh"].values
    if level == "subregion":
        areas = areas_of(projection)
        if scaled and has_subregions(projection):
            return areas.subregions, projection["subregion_load_mwh"].values
        return areas.subregions, raw_area_load(projection)[:, areas.is_subregion]
    ba_load = projection[f"{prefix}ba_load_mwh"].values
    if level == "nation":
        return pd.Index(["US"]), ba_load.sum(axis=1, keepdims=True)
    codes, grids = pd.factorize(interconnection_of_bas(projection), sort=True)
    return grids, ba_load @ np.eye(len(grids))[codes]


def _positions(
    names: pd.Index, regions: Sequence[str | int] | str | int | None, level: str
) -> np.ndarray:
    if regions is None:
        return np.arange(len(names))
    asked = np.atleast_1d(np.asarray(regions, dtype=object))
    codes = (region if region in names else code_of(region, level) for region in asked)
    keys = [int(code) if str(code).isdecimal() else code for code in codes]
    positions = names.get_indexer(pd.Index(keys))
    if (positions < 0).any():
        raise InputError(
            f"The projection has no {level} {listing(asked[positions < 0])}. "
            f"It has {listing(names) or 'none'}.{suggestion(asked[positions < 0][0], level)}"
        )
    return positions
