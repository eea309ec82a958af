"""Add a detailed sector model's hourly differences on top of the scaled load.

This is "Incorporating Detailed Sectoral Models" of TELL's user guide. A region's difference is
carried to the other levels in proportion to the annual energy that each BA delivers to each
county, so one series and two rows of shares describe it everywhere, and the levels still agree.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from foretell.errors import InputError, listing
from foretell.hours import as_utc
from foretell.projection.county_load import (
    MWH_PER_TWH,
    county_in_state,
    for_each_county,
    is_perturbed,
    scaled_weights,
)
from foretell.projection.profile_hours import profile_on_hours
from foretell.regions import states as state_table
from foretell.regions import timezone_of
from foretell.settings.perturbations import Growth, Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.profiles import Profile, read_profile
from foretell.sources.geography import region_names
from foretell.sources.geography.region_names import Region
from foretell.sources.tables.cells import shown

SectorDemand = Callable[[str, int], pd.Series]
"""Gives a GCAM-USA sector's TWh by state in a year."""


@dataclass(frozen=True)
class _Addition:
    """Series of MWh (hour, k), and where each goes: shares (k, county) and (k, ba)."""

    mwh: np.ndarray
    county_share: np.ndarray
    ba_share: np.ndarray


def perturb(
    projection: xr.Dataset,
    perturbations: Sequence[Perturbation],
    sector_growth: SectorDemand | None = None,
    reading: ReadingSettings | None = None,
) -> xr.Dataset:
    """A new projection with the perturbations added to its scaled load. Nothing is clipped.

    It gains `added_twh` (state), and `added_mwh` (time_utc, profile) with the shares that carry
    it to counties and BAs. Raw loads, factors and targets stay as they are.
    `sector_growth(sector, year)` gives TWh by state, for perturbations with `grow_with`.
    """
    if is_perturbed(projection):
        raise InputError("The projection is perturbed already. Give all perturbations at once.")
    if not perturbations:
        raise InputError("There are no perturbations to add.")
    delivered_mwh = projection["raw_ba_load_mwh"].values.sum(axis=0)[:, None] * scaled_weights(
        projection
    )
    additions = [
        _addition(projection, delivered_mwh, each.with_example_defaults(), sector_growth, reading)
        for each in perturbations
    ]
    mwh = np.hstack([each.mwh for each in additions])
    county_share = np.vstack([each.county_share for each in additions])
    ba_share = np.vstack([each.ba_share for each in additions])
    state_mwh = mwh @ (county_share @ county_in_state())

    def plus(name: str, added: np.ndarray) -> xr.DataArray:
        return projection[name].copy(data=projection[name].values + added)

    stand_ins = [projection.attrs["stand_ins"], *(each.stand_in for each in perturbations)]
    return projection.assign(
        ba_load_mwh=plus("ba_load_mwh", mwh @ ba_share),
        state_load_mwh=plus("state_load_mwh", state_mwh),
        added_twh=("state", state_mwh.sum(axis=0) / MWH_PER_TWH, {"units": "TWh"}),
        added_mwh=(("time_utc", "profile"), mwh, {"units": "MWh"}),
        added_county_share=(("profile", "county"), county_share, {"units": "1"}),
        added_ba_share=(("profile", "ba"), ba_share, {"units": "1"}),
    ).assign_attrs(
        perturbations="; ".join(each.label for each in perturbations),
        stand_ins="; ".join(filter(None, dict.fromkeys(stand_ins))),
    )


def _addition(
    projection: xr.Dataset,
    delivered_mwh: np.ndarray,
    perturbation: Perturbation,
    sector_growth: SectorDemand | None,
    reading: ReadingSettings | None,
) -> _Addition:
    profiles = [read_profile(path, perturbation, reading) for path in perturbation.files()]
    level, regions = _regions(profiles, perturbation)
    county_mwh, ba_mwh = _energy_of(projection, delivered_mwh, level, regions)
    load_mwh = county_mwh.sum(axis=1)
    zones = [timezone_of(level, region) for region in regions]
    hours, year = as_utc(projection.indexes["time_utc"]), projection.attrs["year"]
    *base, mwh = (profile_on_hours(each, regions, zones, hours, year) for each in profiles)
    mwh = mwh - base[0] if base else mwh

    has_load = load_mwh > 0
    is_named = profiles[0].level or perturbation.regions
    stranded = ~has_load & mwh.any(axis=0)
    if is_named and stranded.any():
        raise InputError(
            f"Perturbation {perturbation.label}: the projection has no load in "
            f"{listing(np.array(regions)[stranded])} to add it to. Leave that out with `regions`"
        )
    mwh, load_mwh = mwh[:, has_load], load_mwh[has_load]
    if not profiles[0].level:
        mwh = mwh * (load_mwh / load_mwh.sum())
    addition = _Addition(
        _sized(mwh, load_mwh.sum(), perturbation),
        county_mwh[has_load] / load_mwh[:, None],
        ba_mwh[has_load] / load_mwh[:, None],
    )
    if not perturbation.grow_with:
        return addition
    return _grown(addition, perturbation.grow_with, year, sector_growth)


def _regions(profiles: list[Profile], perturbation: Perturbation) -> tuple[str, list[Region]]:
    """The level and the regions that a perturbation applies to."""
    first, last = profiles[0], profiles[-1]
    if first.level != last.level or set(first.mwh.columns) != set(last.mwh.columns):
        raise InputError(f"{first.path} and {last.path} must hold the same regions")
    if not perturbation.regions:
        names = first.mwh.columns if first.level else state_table().index
        return first.level or "state", list(names)
    setting = f"Perturbation {perturbation.label}, `regions`"
    if all(isinstance(name, int) for name in perturbation.regions):
        setting += " (quote codes that start with 0)"
    level = (
        first.level or perturbation.level or region_names.level_of(perturbation.regions, setting)
    )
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
        if first.level and region not in first.mwh.columns:
            raise InputError(f"{setting}: {shown(name)} is not in {first.path}")
        regions.append(region)
    return level, list(dict.fromkeys(regions))


def _energy_of(
    projection: xr.Dataset, delivered_mwh: np.ndarray, level: str, regions: list[Region]
) -> tuple[np.ndarray, np.ndarray]:
    """Each region's annual energy, split by county (region, county) and by BA (region, ba)."""
    is_region = np.array(regions, dtype=object)[:, None]
    if level == "ba":
        chosen = is_region == projection["ba"].values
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


def _grown(
    addition: _Addition, growth: Growth, year: int, sector_growth: SectorDemand | None
) -> _Addition:
    """Grow each county's part with its state's sector."""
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
    grown_share = addition.county_share * for_each_county((now / then).where(used).to_numpy())
    factors = grown_share.sum(axis=1, keepdims=True)
    shares = np.divide(grown_share, factors, out=addition.county_share.copy(), where=factors > 0)
    return replace(addition, mwh=addition.mwh * factors.T, county_share=shares)
