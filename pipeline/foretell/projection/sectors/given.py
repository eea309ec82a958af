"""Load that is given and not modelled: a profile, a table of flat loads, or an example.

A region's load is carried to the other levels in proportion to the annual energy that each area
delivers to each county, so one series and two rows of shares describe it everywhere.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing
from foretell.hours import LeapDay, projected_hours
from foretell.projection.county_load import areas_of, county_in_state, for_each_county
from foretell.projection.data_centres import data_centre_growth_mw, share_served
from foretell.projection.profile_hours import follows_weather, profile_on_hours, years_held
from foretell.projection.sectors.addition import (
    Addition,
    SectorYear,
    chosen_regions,
    refuse_unserved,
)
from foretell.regions import states, timezone_of
from foretell.settings.perturbations import DATA_CENTRES, Growth, Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.flat_loads import FlatLoads, read_flat_loads
from foretell.sources.demand.profiles import Profile, read_profile
from foretell.sources.geography.region_names import Region
from foretell.sources.tables.units import MWH_PER_TWH
from foretell.weather.scenario_years import REPLAYED_YEAR

SectorDemand = Callable[[str, int], pd.Series]
"""Gives a GCAM-USA sector's TWh by state in a year."""


@dataclass(frozen=True)
class _RegionalLoad:
    """What a perturbation gives its regions: MWh (hour, region), or one row for every hour.

    Attributes:
        is_named: Whether the user named these regions, so that none may be passed over.
        is_shared: Whether the regions share one profile, by their load.
        mean_mwh: The regions' energy in the mean weather year, if each year has its own.
    """

    level: str
    regions: list[Region]
    mwh: np.ndarray
    is_named: bool
    is_shared: bool = False
    mean_mwh: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class GivenLoad:
    """A perturbation with the contents of its files. Of two files, the base comes first.

    Attributes:
        perturbation: Its settings.
        tables: Its flat loads, if its files hold MW by year.
        profiles: Its profiles, if its files hold hours.
        sector_demand: Gives GCAM-USA's demand, for `grow_with`.
        mean_mwh: If the profiles are matched to weather years, each region's mean annual energy.
    """

    perturbation: Perturbation
    tables: Sequence[FlatLoads]
    profiles: Sequence[Profile]
    sector_demand: SectorDemand | None = None
    mean_mwh: np.ndarray | None = None

    def load(self, year: SectorYear) -> Addition:
        """Its regions' load, at the size that is asked for, and grown to the target year."""
        perturbation, target_year = self.perturbation, year.projection.attrs["year"]
        load, growth = self._regional_load(year), None
        if by_gcam := perturbation.grow_with:
            ungrown = _addition(year, perturbation, load)
            growth = _growth(ungrown, by_gcam, target_year, self.sector_demand)
        if factors := perturbation.grow_by:
            years = sorted(factors)
            factor = np.interp(target_year, years, [factors[each] for each in years], left=0)
            growth = np.asarray(factor if growth is None else growth * factor)
        return _addition(year, perturbation, load, growth)

    def is_tied_to_one_year(self) -> bool:
        """Whether its hours follow one year's weather, and yet are laid on every weather year."""
        return self.mean_mwh is None and any(map(follows_weather, self.profiles))

    def _regional_load(self, year: SectorYear) -> _RegionalLoad:
        perturbation, target_year = self.perturbation, year.projection.attrs["year"]
        if perturbation.example == DATA_CENTRES:
            mw = data_centre_growth_mw(perturbation.case or "moderate", target_year, year.base_year)
            mw *= share_served(list(year.projection.indexes["ba"])).reindex(mw.index)
            return _flat(perturbation, "state", mw, "EPRI's table", bool(perturbation.regions))
        if self.tables:
            *base, mw = (table.in_year(target_year) for table in self.tables)
            mw = mw - base[0] if base else mw
            return _flat(perturbation, self.tables[0].level, mw, perturbation.files()[0], True)
        source_year = target_year
        if self.mean_mwh is not None:
            # The own year may be a replay, which has no year of its own in the file.
            held = years_held(self.profiles[-1])
            choices = (year.hours[0].year, REPLAYED_YEAR, held[-1])
            source_year = next(each for each in choices if each in held)
        level, regions, mwh = _on_hours(perturbation, self.profiles, year.hours, source_year)
        names_regions = bool(self.profiles[0].level)
        is_named = names_regions or bool(perturbation.regions)
        return _RegionalLoad(level, regions, mwh, is_named, not names_regions, self.mean_mwh)


def read_given(
    perturbation: Perturbation,
    reading: ReadingSettings | None = None,
    sector_demand: SectorDemand | None = None,
    weather_years: Sequence[int] = (),
    leap_day: LeapDay = "drop",
) -> GivenLoad:
    """Read a perturbation's files. A profile that holds all `weather_years` is matched to them."""
    perturbation = perturbation.with_example_defaults()
    paths = () if perturbation.example == DATA_CENTRES else perturbation.files()
    tables = [
        read_flat_loads(path, perturbation, reading) for path in paths if not perturbation.example
    ]
    if any(tables) or not paths:
        _require_same_regions(paths, [table and (table.level, set(table.mw)) for table in tables])
        return GivenLoad(perturbation, list(filter(None, tables)), (), sector_demand)
    profiles = [read_profile(path, perturbation, reading) for path in paths]
    _require_same_regions(paths, [(each.level, set(each.mwh.columns)) for each in profiles])
    held, mean_mwh = years_held(profiles[-1]), None
    if len(held) > 1 and weather_years and set(weather_years) <= set(held):
        hours = {year: projected_hours(year, leap_day) for year in weather_years}
        by_year = [_on_hours(perturbation, profiles, hours[y], y)[2].sum(axis=0) for y in hours]
        mean_mwh = np.mean(by_year, axis=0)
    return GivenLoad(perturbation, (), profiles, sector_demand, mean_mwh)


def _on_hours(
    perturbation: Perturbation, profiles: Sequence[Profile], hours: pd.DatetimeIndex, year: int
) -> tuple[str, list[Region], np.ndarray]:
    first = profiles[0]
    level, regions = chosen_regions(perturbation, first.level, first.mwh.columns, first.path)
    zones = [timezone_of(level, region) for region in regions]
    *base, mwh = (profile_on_hours(each, regions, zones, hours, year) for each in profiles)
    return level, regions, mwh - base[0] if base else mwh


def _flat(
    perturbation: Perturbation, level: str, mw: pd.Series, source: object, is_named: bool
) -> _RegionalLoad:
    level, regions = chosen_regions(perturbation, level, mw.index, source)
    return _RegionalLoad(level, regions, mw.loc[regions].to_numpy()[None], is_named)


def _require_same_regions(paths: Sequence[Path], contents: Sequence[object]) -> None:
    if contents[:1] != contents[-1:]:
        raise InputError(f"{paths[0]} and {paths[-1]} must hold the same regions, in one layout")


def _addition(
    year: SectorYear,
    perturbation: Perturbation,
    load: _RegionalLoad,
    growth: np.ndarray | None = None,
) -> Addition:
    """Scale a regional load to the size that is asked for, and share it among counties and areas.

    `growth` is a factor for each county, or one for all. It multiplies each county's part of the
    load, and the areas' parts follow.
    """
    county_mwh, area_mwh = _energy_of(year, year.delivered_mwh, load)
    load_mwh = county_mwh.sum(axis=1)
    has_load = load_mwh > 0
    if load.is_named:
        refuse_unserved(
            perturbation, list(np.array(load.regions)[~has_load & load.mwh.any(axis=0)])
        )
    mwh, load_mwh = load.mwh[:, has_load], load_mwh[has_load]
    part = load_mwh / load_mwh.sum() if load.is_shared else 1
    mwh, mean_mwh = mwh * part, None if load.mean_mwh is None else load.mean_mwh[has_load] * part
    if growth is not None:
        county_mwh, area_mwh = _energy_of(year, year.delivered_mwh * growth, load)
    shares = [energy[has_load] / load_mwh[:, None] for energy in (county_mwh, area_mwh)]
    if len(mwh) == 1:
        # However many regions there are, two flat series hold them all: the rises and the falls.
        parts_mw = np.vstack([mwh.clip(min=0), mwh.clip(max=0)])
        parts_mw = parts_mw[parts_mw.any(axis=1)]
        totals_mw = parts_mw.sum(axis=1)
        mwh = np.tile(totals_mw, (len(year.hours), 1))
        shares = [parts_mw / totals_mw[:, None] @ share for share in shares]
    energy_mwh = (mwh if mean_mwh is None else mean_mwh).sum()
    factors = np.array(_size_factor(mwh, energy_mwh, load_mwh.sum(), perturbation))
    if growth is not None:
        grown = shares[0].sum(axis=1)
        factors, shares = factors * grown, [e / np.where(grown, grown, 1)[:, None] for e in shares]
    mean_mwh = None if mean_mwh is None else mean_mwh * factors
    return Addition(mwh * factors, shares[0], shares[1], mean_mwh)


def _energy_of(
    year: SectorYear, delivered_mwh: np.ndarray, load: _RegionalLoad
) -> tuple[np.ndarray, np.ndarray]:
    """Each region's annual energy, split by county (region, county) and area (region, area)."""
    projection, is_region = year.projection, np.array(load.regions, dtype=object)[:, None]
    if load.level in ("ba", "subregion"):
        areas = areas_of(projection)
        names = areas.bas[areas.ba_of_area] if load.level == "ba" else areas.names
        chosen = is_region == names.to_numpy()
        return chosen @ delivered_mwh, chosen * delivered_mwh.sum(axis=1)
    if load.level == "state":
        chosen = (is_region == projection["state"].values) @ county_in_state().T
    else:
        chosen = is_region.astype(int) == projection["county"].values
    return chosen * delivered_mwh.sum(axis=0), chosen @ delivered_mwh.T


def _size_factor(
    mwh: np.ndarray, energy_mwh: float, load_mwh: float, perturbation: Perturbation
) -> float:
    """Give the factor that takes a profile's annual `energy_mwh` to any size that is set."""
    if perturbation.annual_twh is not None:
        key, wanted_mwh = "annual_twh", perturbation.annual_twh * MWH_PER_TWH
    elif perturbation.share_of_load is not None:
        key, wanted_mwh = "share_of_load", perturbation.share_of_load * load_mwh
    else:
        return 1
    if wanted_mwh == 0:
        return 0
    # Clock changes leave a day that only shifts load with a small net remainder.
    if abs(energy_mwh) <= 1e-3 * np.abs(mwh).sum():
        raise InputError(
            f"Perturbation {perturbation.label}: the profile sums to zero, or nearly, so `{key}` "
            "cannot scale it"
        )
    if energy_mwh < 0 < wanted_mwh:
        raise InputError(
            f"Perturbation {perturbation.label}: it lowers load, so `{key}` must be negative"
        )
    return wanted_mwh / energy_mwh


def _growth(
    addition: Addition, growth: Growth, year: int, sector_demand: SectorDemand | None
) -> np.ndarray:
    """By county, the factor by which its state's sector has grown; 0 where nothing is added."""
    if sector_demand is None:
        raise InputError(f"Growing with the sector {growth.sector!r} needs GCAM-USA's demand.")
    codes = states().index
    then, now = (sector_demand(growth.sector, y).reindex(codes) for y in (growth.base_year, year))
    used = (addition.county_share @ county_in_state()).any(axis=0)
    unusable = used & ~((then > 0) & (now >= 0))
    if unusable.any():
        raise InputError(
            f"The sector {growth.sector!r} has no demand to grow from, between {growth.base_year} "
            f"and {year}, in {listing(codes[unusable])}. Choose another `base_year`"
        )
    return for_each_county((now / then).where(used).to_numpy())
