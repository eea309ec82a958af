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
    CountyLoad,
    areas_of,
    has_subregions,
    is_perturbed,
    raw_area_load,
)
from foretell.regions import balancing_authorities
from foretell.sources.tables.units import MWH_PER_TWH

Level = Literal["ba", "subregion", "state", "county", "interconnection", "nation"]


def hourly_load(
    projection: xr.Dataset,
    level: Level,
    regions: Sequence[str | int] | str | int | None = None,
    *,
    scaled: bool = True,
) -> xr.DataArray:
    """Get a projection's hourly load for regions of one level, from counties to the nation.

    A county's load is computed when it is asked for, so name the counties that you need: all of
    them together take 218 MB. With `L` the raw load of the areas, `W` their allocation to counties,
    and `r` and `f` the scaling factors of an area's BA and of a county's state, it is

        load(t, c) = f(c) sum over areas a of L(t, a) r(a) W(a, c)

    plus any perturbations. Every other level is a sum of the same terms, so the levels agree.

    Args:
        projection: One scenario-year, as from `foretell.project`, perturbed or not.
        level: ``"county"``, ``"state"``, ``"subregion"``, ``"ba"``, ``"interconnection"`` or
            ``"nation"``. The nation's one region is ``"US"``. Subregions cover only the BAs that
            report them.
        regions: One region or several, by code or by name, such as ``"PJM-DOM"``, ``"ERCOT"``,
            ``48201`` or ``"Harris County, TX"``. Default: all.
        scaled: False gives the raw load, before scaling and perturbations.

    Returns:
        MWh in each hour, with the dimensions (time_utc, `level`). Stamps are in UTC and mark the
        end of the hour. A state or a county that no BA serves is NaN.

    Raises:
        InputError: The level is unknown, or the projection lacks one of the regions.

    Example:
        >>> import foretell
        >>> projection = foretell.project("rcp85hotter_ssp3", 2050)
        >>> load = foretell.hourly_load(projection, "county", "Harris County, TX")
        >>> load.dims, load.shape, load["county"].item()
        (('time_utc', 'county'), (8760, 1), 48201)
        >>> round(load.max().item() / 1000)  # The peak in GW
        22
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
    """Compute the 90% interval of the scaled BA load.

        bound(t) = load(t) + modelled(t) (ratio(month, hour) - 1)

    `modelled` is the load without its perturbations. The interval covers the load models' error
    only, so a perturbation shifts it and does not widen it.

    Args:
        projection: One scenario-year, perturbed or not.

    Returns:
        The lower and the upper bound in MWh, each (hour, ba). None if the load came ready-made.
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
    """Compute the energy and the peak of every region at each level but the counties.

    Args:
        projection: One scenario-year, perturbed or not.

    Returns:
        A row for each region, with `level`, `region`, `energy_twh`, `peak_mwh`, `peak_time_utc`
        and `load_factor` (the mean load over the peak). The figures are null for a state without
        load.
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
    """The interconnection of each BA, or ``"Other"`` where the table of BAs gives none."""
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
