"""What every perturbation does: give hourly series, and say where each of them goes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd
import xarray as xr

from foretell.errors import InputError, listing
from foretell.hours import as_utc
from foretell.places import find_place, places_named
from foretell.projection.county_load import raw_area_load, scaled_area_weights
from foretell.projection.sectors.place_weather import PlaceWeather
from foretell.regions import states
from foretell.settings.perturbations import Perturbation
from foretell.sources.geography import region_names
from foretell.sources.geography.region_names import Region
from foretell.sources.tables.cells import shown


@dataclass(frozen=True)
class Addition:
    """The load that one perturbation adds in one weather year.

    Attributes:
        mwh: Its series: (hour, k).
        county_share: Where each series goes: (k, county).
        area_share: The same by area: (k, area).
        mean_mwh: Each series' annual energy in the mean of the weather years, if it was sized on
            that mean and so differs from year to year.
    """

    mwh: np.ndarray
    county_share: np.ndarray
    area_share: np.ndarray
    mean_mwh: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class SectorYear:
    """The projection that load is added to, with what a perturbation may need to know of its year.

    Attributes:
        projection: One scenario-year in one weather year, unperturbed.
        weather: That year's weather, if a sector needs it.
        base_year: The observed year whose customers the load holds, if that is known.
    """

    projection: xr.Dataset
    weather: PlaceWeather | None = None
    base_year: int | None = None

    @cached_property
    def hours(self) -> pd.DatetimeIndex:
        """The projection's UTC stamps."""
        return as_utc(self.projection.indexes["time_utc"])

    @cached_property
    def delivered_mwh(self) -> np.ndarray:
        """The annual energy that each area delivers to each county: (area, county)."""
        energy_mwh = raw_area_load(self.projection).sum(axis=0)
        return energy_mwh[:, None] * scaled_area_weights(self.projection)


class Sector(Protocol):
    """Any perturbation that is ready to give its load: a modelled sector, or a user's file."""

    @property
    def perturbation(self) -> Perturbation: ...

    def load(self, year: SectorYear) -> Addition: ...


def chosen_regions(
    perturbation: Perturbation, own_level: str | None, own_regions: pd.Index, source: object
) -> tuple[str, list[Region]]:
    """Give the level and the regions that a perturbation applies to.

    `own_level` and `own_regions` are those of its file, `source`, if it has one that names regions.
    The setting `regions` picks among them. With neither, the perturbation covers all the states.
    """
    if not perturbation.regions:
        return own_level or "state", list(own_regions if own_level else states().index)
    setting = f"Perturbation {perturbation.label}, `regions`"
    if all(isinstance(name, int) for name in perturbation.regions):
        setting += " (quote codes that start with 0)"
    level = own_level or perturbation.level
    try:
        names = [_in_full(name, level) for name in perturbation.regions]
    except InputError as error:
        raise InputError(f"{setting}: {error}") from None
    level, regions = level or region_names.level_of(names, setting), []
    for name in names:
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


def _in_full(name: Region, level: str | None) -> Region:
    """Replace a short name such as ComEd, which `region_of` does not know, by its code."""
    levels = [level] if level else region_names.KINDS
    if any(region_names.region_of(name, each) for each in levels):
        return name
    return find_place(name, level).code if places_named(str(name).split(":")[-1], level) else name


def refuse_unserved(perturbation: Perturbation, regions: list[Region]) -> None:
    """Refuse the regions, if any, that the user named and that have no load to add to."""
    if regions:
        raise InputError(
            f"Perturbation {perturbation.label}: the projection has no load in {listing(regions)} "
            "to add it to. Leave that out with `regions`"
        )
