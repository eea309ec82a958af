"""Add a detailed sector model's hourly differences to the scaled load.

This is "Incorporating Detailed Sectoral Models" of TELL's user guide. A region's difference is
carried to the other levels in proportion to the annual energy that each area delivers to each
county, so one series and two rows of shares describe it everywhere, and the levels still agree.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from foretell.errors import InputError, listing
from foretell.hours import as_utc
from foretell.projection.county_load import (
    MWH_PER_TWH,
    areas_of,
    county_in_state,
    for_each_county,
    has_subregions,
    is_perturbed,
    raw_area_load,
    scaled_area_weights,
)
from foretell.projection.data_centres import data_centre_growth_mw, share_served
from foretell.projection.profile_hours import profile_on_hours
from foretell.projection.targets import targets_for_year
from foretell.projection.within_target import make_room
from foretell.regions import states as state_table
from foretell.regions import timezone_of
from foretell.settings.perturbations import DATA_CENTRES, Growth, Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.flat_loads import FlatLoads, read_flat_loads
from foretell.sources.demand.profiles import read_profile
from foretell.sources.geography import region_names
from foretell.sources.geography.region_names import Region
from foretell.sources.tables.cells import shown

SectorDemand = Callable[[str, int], pd.Series]
"""Gives a GCAM-USA sector's TWh by state in a year."""


@dataclass(frozen=True)
class _Addition:
    """Series of MWh (hour, k), and where each goes: shares (k, county) and (k, area)."""

    mwh: np.ndarray
    county_share: np.ndarray
    area_share: np.ndarray


@dataclass(frozen=True)
class _RegionalLoad:
    """What a perturbation gives its regions: MWh (hour, region), or one row for every hour."""

    level: str
    regions: list[Region]
    mwh: np.ndarray
    is_named: bool
    """Whether the user named these regions, so that none may be passed over."""
    is_shared: bool = False
    """Whether the regions share one profile, by their load."""


@dataclass(frozen=True)
class Perturber:
    """Adds perturbations to a projection. They may grow with a sector of the `gcam` table."""

    perturbations: Sequence[Perturbation]
    reading: ReadingSettings
    gcam: pd.DataFrame | None

    def __call__(self, base: xr.Dataset, base_year: int | None) -> xr.Dataset:
        return perturb(
            base, self.perturbations, self._sector_twh, self.reading, base_year=base_year
        )

    def _sector_twh(self, sector: str, year: int) -> pd.Series:
        if self.gcam is None:
            raise InputError(
                f"growing with the sector {sector!r} needs the scenario in inputs.gcam"
            )
        return targets_for_year(self.gcam, year, sector)


def perturb(
    projection: xr.Dataset,
    perturbations: Sequence[Perturbation],
    sector_growth: SectorDemand | None = None,
    reading: ReadingSettings | None = None,
    *,
    base_year: int | None = None,
) -> xr.Dataset:
    """A new projection with the perturbations added to its scaled load. Nothing is clipped.

    Args:
        projection: One scenario-year, in one weather year.
        perturbations: Those `within_target` take their energy from the rest of the load, whose
            factors change. The others come on top. Raw loads and targets stay as they are.
        sector_growth: Gives a sector's TWh by state in a year, for `grow_with`.
        reading: How to read what the files leave open.
        base_year: The year whose data centres the load already holds. Default: EPRI's, 2023.

    Returns:
        The projection with `added_twh` (state) on top of the target, any `within_target_twh`, and
        `added_mwh` (time_utc, profile) with the shares that carry it to the other levels.
    """
    if is_perturbed(projection):
        raise InputError("The projection is perturbed already. Give all perturbations at once.")
    if not perturbations:
        raise InputError("There are no perturbations to add.")
    delivered_mwh = raw_area_load(projection).sum(axis=0)[:, None] * scaled_area_weights(projection)
    additions = []
    for each in map(Perturbation.with_example_defaults, perturbations):
        load = _regional_load(projection, each, reading, base_year)
        addition = _addition(projection, delivered_mwh, each, load)
        if each.grow_with:
            growth = _growth(addition, each.grow_with, projection.attrs["year"], sector_growth)
            addition = _addition(projection, delivered_mwh, each, load, growth)
        additions.append(addition)
    stand_ins = [projection.attrs["stand_ins"], *(each.stand_in for each in perturbations)]
    return _with_additions(projection, perturbations, additions).assign_attrs(
        perturbations="; ".join(each.label for each in perturbations),
        stand_ins="; ".join(filter(None, dict.fromkeys(stand_ins))),
    )


def _with_additions(
    projection: xr.Dataset, perturbations: Sequence[Perturbation], additions: list[_Addition]
) -> xr.Dataset:
    areas = areas_of(projection)
    mwh = np.hstack([each.mwh for each in additions])
    county_share = np.vstack([each.county_share for each in additions])
    area_share = np.vstack([each.area_share for each in additions])
    shares = {"state": county_share @ county_in_state(), "ba": areas.by_ba(area_share.T).T}
    if has_subregions(projection):
        shares["subregion"] = area_share[:, areas.is_subregion]
    counts = [each.mwh.shape[1] for each in additions]
    within = np.repeat([each.within_target for each in perturbations], counts)
    profile_twh = mwh.sum(axis=0) / MWH_PER_TWH
    inside_twh, on_top_twh = profile_twh * within, profile_twh * ~within

    added_mwh = {level: mwh @ share for level, share in shares.items()}
    variables: dict[str, object] = {
        "added_twh": ("state", added_mwh["state"].sum(axis=0) / MWH_PER_TWH, {"units": "TWh"}),
        "added_mwh": (("time_utc", "profile"), mwh, {"units": "MWh"}),
        "within_target": ("profile", within),
    }
    if within.any():
        labels = np.repeat([each.label for each in perturbations], counts)
        taken_twh = {level: inside_twh[:, None] * shares[level] for level in ("state", "ba")}
        projection = make_room(projection, taken_twh, labels)
        variables["added_twh"] = ("state", on_top_twh @ shares["state"], {"units": "TWh"})
        variables["within_target_twh"] = ("state", inside_twh @ shares["state"], {"units": "TWh"})
    if "ba_target_twh" in projection:
        variables["ba_added_twh"] = ("ba", on_top_twh @ shares["ba"], {"units": "TWh"})
    for level, change_mwh in added_mwh.items():
        load = projection[f"{level}_load_mwh"]
        variables[f"{level}_load_mwh"] = load.copy(data=load.values + change_mwh)
    del shares["state"]
    for level, share in (shares | {"county": county_share}).items():
        variables[f"added_{level}_share"] = (("profile", level), share, {"units": "1"})
    return projection.assign(variables)


def _regional_load(
    projection: xr.Dataset,
    perturbation: Perturbation,
    reading: ReadingSettings | None,
    base_year: int | None,
) -> _RegionalLoad:
    year, paths = projection.attrs["year"], perturbation.files()
    if perturbation.example == DATA_CENTRES:
        mw = data_centre_growth_mw(perturbation.case or "moderate", year, base_year)
        mw *= share_served(list(projection.indexes["ba"])).reindex(mw.index)
        return _flat(perturbation, "state", mw, "EPRI's table", bool(perturbation.regions))
    tables = (
        [] if perturbation.example else [read_flat_loads(p, perturbation, reading) for p in paths]
    )
    if flat := [table for table in tables if table]:
        _require_same_regions(paths, [table and (table.level, set(table.mw)) for table in tables])
        return _flat(perturbation, flat[0].level, _flat_difference_mw(flat, year), paths[0], True)

    profiles = [read_profile(path, perturbation, reading) for path in paths]
    _require_same_regions(paths, [(each.level, set(each.mwh.columns)) for each in profiles])
    own_level = profiles[0].level
    level, regions = _regions(perturbation, own_level, profiles[0].mwh.columns, paths[0])
    zones = [timezone_of(level, region) for region in regions]
    hours = as_utc(projection.indexes["time_utc"])
    *base, mwh = (profile_on_hours(each, regions, zones, hours, year) for each in profiles)
    is_named = bool(own_level or perturbation.regions)
    return _RegionalLoad(level, regions, mwh - base[0] if base else mwh, is_named, not own_level)


def _flat_difference_mw(tables: list[FlatLoads], year: int) -> pd.Series:
    *base, mw = (table.in_year(year) for table in tables)
    return mw - base[0] if base else mw


def _flat(
    perturbation: Perturbation, level: str, mw: pd.Series, source: object, is_named: bool
) -> _RegionalLoad:
    level, regions = _regions(perturbation, level, mw.index, source)
    return _RegionalLoad(level, regions, mw.loc[regions].to_numpy()[None], is_named)


def _addition(
    projection: xr.Dataset,
    delivered_mwh: np.ndarray,
    perturbation: Perturbation,
    load: _RegionalLoad,
    growth: np.ndarray | None = None,
) -> _Addition:
    """`growth` multiplies each county's part, and so that of the areas that deliver it."""
    county_mwh, area_mwh = _energy_of(projection, delivered_mwh, load.level, load.regions)
    load_mwh = county_mwh.sum(axis=1)
    has_load = load_mwh > 0
    stranded = ~has_load & load.mwh.any(axis=0)
    if load.is_named and stranded.any():
        raise InputError(
            f"Perturbation {perturbation.label}: the projection has no load in "
            f"{listing(np.array(load.regions)[stranded])} to add it to. Leave that out with "
            "`regions`"
        )
    mwh, load_mwh = load.mwh[:, has_load], load_mwh[has_load]
    if load.is_shared:
        mwh = mwh * (load_mwh / load_mwh.sum())
    if growth is not None:
        grown_mwh = delivered_mwh * growth
        county_mwh, area_mwh = _energy_of(projection, grown_mwh, load.level, load.regions)
    shares = [energy[has_load] / load_mwh[:, None] for energy in (county_mwh, area_mwh)]
    if len(mwh) == 1:
        # However many regions there are, two flat series hold them all: the rises and the falls.
        parts_mw = np.vstack([mwh.clip(min=0), mwh.clip(max=0)])
        parts_mw = parts_mw[parts_mw.any(axis=1)]
        totals_mw = parts_mw.sum(axis=1)
        mwh = np.tile(totals_mw, (projection.sizes["time_utc"], 1))
        shares = [parts_mw / totals_mw[:, None] @ share for share in shares]
    mwh = _sized(mwh, load_mwh.sum(), perturbation)
    if growth is None:
        return _Addition(mwh, *shares)
    factors = shares[0].sum(axis=1, keepdims=True)
    return _Addition(mwh * factors.T, *(each / np.where(factors, factors, 1) for each in shares))


def _require_same_regions(paths: Sequence[Path], contents: Sequence[object]) -> None:
    if contents[0] != contents[-1]:
        raise InputError(f"{paths[0]} and {paths[-1]} must hold the same regions, in one layout")


def _regions(
    perturbation: Perturbation, own_level: str | None, own_regions: pd.Index, source: object
) -> tuple[str, list[Region]]:
    """The level and the regions that a perturbation applies to, given those that `source` names."""
    if not perturbation.regions:
        return own_level or "state", list(own_regions if own_level else state_table().index)
    setting = f"Perturbation {perturbation.label}, `regions`"
    if all(isinstance(name, int) for name in perturbation.regions):
        setting += " (quote codes that start with 0)"
    level = own_level or perturbation.level or region_names.level_of(perturbation.regions, setting)
    regions = []
    for name in perturbation.regions:
        region = region_names.region_of(name, level)
        if region is None or region == region_names.OUTSIDE:
            cause = (
                "is outside the contiguous states"
                if region
                else region_names.unknown_region(name, level)
            )
            raise InputError(f"{setting}: {shown(name)} {cause}")
        if own_level and region not in own_regions:
            raise InputError(f"{setting}: {shown(name)} is not in {source}")
        regions.append(region)
    return level, list(dict.fromkeys(regions))


def _energy_of(
    projection: xr.Dataset, delivered_mwh: np.ndarray, level: str, regions: list[Region]
) -> tuple[np.ndarray, np.ndarray]:
    """Each region's annual energy, split by county (region, county) and area (region, area)."""
    is_region = np.array(regions, dtype=object)[:, None]
    if level in ("ba", "subregion"):
        areas = areas_of(projection)
        names = areas.bas[areas.ba_of_area] if level == "ba" else areas.names
        chosen = is_region == names.to_numpy()
        return chosen @ delivered_mwh, chosen * delivered_mwh.sum(axis=1)
    if level == "state":
        chosen = (is_region == projection["state"].values) @ county_in_state().T
    else:
        chosen = is_region.astype(int) == projection["county"].values
    return chosen * delivered_mwh.sum(axis=0), chosen @ delivered_mwh.T


def _sized(mwh: np.ndarray, load_mwh: float, perturbation: Perturbation) -> np.ndarray:
    """Scale a profile to the annual energy asked for, if any."""
    if perturbation.annual_twh is not None:
        key, wanted_mwh = "annual_twh", perturbation.annual_twh * MWH_PER_TWH
    elif perturbation.share_of_load is not None:
        key, wanted_mwh = "share_of_load", perturbation.share_of_load * load_mwh
    else:
        return mwh
    if wanted_mwh == 0:
        return np.zeros_like(mwh)
    # Clock changes leave a day that only shifts load with a small net remainder.
    if abs(mwh.sum()) <= 1e-3 * np.abs(mwh).sum():
        raise InputError(
            f"Perturbation {perturbation.label}: the profile sums to zero, or nearly, so `{key}` "
            "cannot scale it"
        )
    if mwh.sum() < 0 < wanted_mwh:
        raise InputError(
            f"Perturbation {perturbation.label}: it lowers load, so `{key}` must be negative"
        )
    return mwh * (wanted_mwh / mwh.sum())


def _growth(
    addition: _Addition, growth: Growth, year: int, sector_growth: SectorDemand | None
) -> np.ndarray:
    """By county, the factor by which its state's sector has grown; 0 where nothing is added."""
    if sector_growth is None:
        raise InputError(f"Growing with the sector {growth.sector!r} needs GCAM-USA's demand.")
    states = state_table().index
    then, now = (sector_growth(growth.sector, y).reindex(states) for y in (growth.base_year, year))
    used = (addition.county_share @ county_in_state()).any(axis=0)
    unusable = used & ~((then > 0) & (now >= 0))
    if unusable.any():
        raise InputError(
            f"The sector {growth.sector!r} has no demand to grow from, between {growth.base_year} "
            f"and {year}, in {listing(states[unusable])}. Choose another `base_year`"
        )
    return for_each_county((now / then).where(used).to_numpy())
