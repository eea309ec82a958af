"""A year's load by zone, with an account of what is left out."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.errors import ForetellError, InputError, listing, note
from foretell.outputs.export.choice import regions_named
from foretell.outputs.writers.tables import provenance
from foretell.projection.checks import TOLERANCE
from foretell.projection.county_load import CountyLoad
from foretell.projection.levels import Level, hourly_load
from foretell.regions import county_names
from foretell.sources.geography.zones import Zones
from foretell.sources.tables.units import MWH_PER_TWH

MAX_ZONES = 100_000
"""A year of this many zones takes 3.5 GB, in memory and on disk."""
_ZONES_PER_BLOCK = 256


@dataclass(frozen=True)
class Export:
    """Load by zone, and the rest of the nation's.

    Attributes:
        load: float32 MWh, hours × zones. The stamps end their hour, and are naive.
        utc_offset: The hours by which their clock is ahead of UTC.
        energy_twh: The sum of `load`.
        left_out: By `county_fips`: `name`, `state`, and the `share` and `energy_twh` in no zone.
        metadata: Scenario, year, stand-ins and version.
        files: What `foretell.export` wrote.
        read_as: How the zones' file was read.
        level: The kind of region, where the zones are foretell's own. `left_out` is then empty.
        weather_years: Those that `files` hold. If there are several, the other attributes describe
            the last of them.
    """

    load: pd.DataFrame
    utc_offset: int
    energy_twh: float
    left_out: pd.DataFrame
    metadata: dict[str, str]
    files: tuple[Path, ...] = ()
    read_as: str = ""
    level: str | None = None
    weather_years: tuple[int, ...] = ()

    def describe(self) -> str:
        """Describe the export as the command does.

        Returns:
            Lines on how the zones were read, what was exported, and the largest counties left out.
        """
        run = f"{self.metadata['scenario']} {self.metadata['year']}"
        if self.metadata["weather_year"] != self.metadata["year"]:
            run += f" in the weather of {self.metadata['weather_year']}"
        hours, zones = self.load.shape
        lines = [
            self.read_as,
            f"{run}: {self.energy_twh:,.3f} TWh. Zones: {zones:,}. Hours: {hours:,}.",
        ]
        if len(self.weather_years) > 1:
            lines.append(f"Its other weather years: {listing(self.weather_years[:-1])}.")
        if not self.left_out.empty:
            twh = self.left_out["energy_twh"].sort_values(ascending=False)
            names = county_names(twh.index)
            lines.append(f"Left out, wholly or in part: {twh.sum():,.3f} TWh, in {names}.")
        elif not self.level:
            lines.append("No county is left out.")
        return "\n".join(filter(None, lines))


def export_load(
    projection: xr.Dataset, zones: Zones, *, utc_offset: int = 0, wrap: bool = False
) -> Export:
    """Give each zone its shares of the counties' scaled load.

        load[hour, zone] = sum over counties of share[county, zone] * load[hour, county]

    Args:
        projection: One scenario-year, perturbed or not.
        zones: The zones and their shares of each county, from `read_zones`.
        utc_offset: Whole hours ahead of UTC, with no daylight saving: -6 is Central Standard Time.
        wrap: Whether to move the hours that the offset pushes out of the year to its other end.

    Returns:
        The load in MWh, and the counties that are left out. Together they sum to the nation's.

    Example:
        >>> import pathlib, foretell
        >>> from foretell.outputs.export import export_load, read_zones
        >>> path = pathlib.Path("zones.csv")
        >>> _ = path.write_text("county_fips,zone\\n48201,houston\\n48113,dallas\\n")
        >>> export = export_load(foretell.project("rcp85hotter_ssp3", 2050), read_zones(path))
        >>> list(export.load), len(export.left_out)
        (['houston', 'dallas'], 3106)
    """
    hours = _clock_hours(projection, utc_offset, wrap)
    if len(zones.names) > MAX_ZONES:
        raise InputError(f"{len(zones.names):,} zones are over the limit of {MAX_ZONES:,}")
    county_load = CountyLoad.of(projection)
    load = _zone_hours(county_load, zones, len(hours), int(utc_offset) if wrap else 0)
    left_out = _left_out(county_load, zones)
    energy_twh = float(load.sum(dtype=float)) / MWH_PER_TWH
    _require_conserved(energy_twh + left_out["energy_twh"].sum(), projection)
    _note_empty_counties(county_load, zones)
    _note_idle(zones.names, load)
    table = pd.DataFrame(load.T, hours, zones.names, copy=False)
    metadata = provenance(projection)
    return Export(table, int(utc_offset), energy_twh, left_out, metadata, read_as=zones.read_as)


def export_level(
    projection: xr.Dataset,
    level: Level,
    names: Sequence[str] = (),
    *,
    utc_offset: int = 0,
    wrap: bool = False,
) -> Export:
    """As `export_load`, for one of foretell's own levels: all its regions, or `names`."""
    hours = _clock_hours(projection, utc_offset, wrap)
    by_region = hourly_load(projection, level, regions_named(projection, level, names) or None)
    if not by_region.size:
        raise InputError(f"The run has no {level}s: see `subregions` in the settings")
    zones = [f"{name:05d}" if level == "county" else name for name in by_region.indexes[level]]
    load = np.nan_to_num(by_region.values.T).astype(np.float32)
    load = np.roll(load, int(utc_offset) if wrap else 0, axis=1)
    _note_idle(zones, load)
    energy_twh = float(load.sum(dtype=float)) / MWH_PER_TWH
    left_out = regions.counties()[:0].assign(share=0.0, energy_twh=0.0)
    table = pd.DataFrame(load.T, hours, zones, copy=False)
    return Export(table, int(utc_offset), energy_twh, left_out, provenance(projection), level=level)


def _clock_hours(projection: xr.Dataset, utc_offset: int, wrap: bool) -> pd.DatetimeIndex:
    if utc_offset not in range(-12, 15):
        raise InputError(f"The UTC offset must be whole hours from -12 to 14, not {utc_offset}")
    hours = projection.indexes["time_utc"] + pd.Timedelta(hours=0 if wrap else utc_offset)
    return hours.rename(_time_name(int(utc_offset)))


def _zone_hours(county_load: CountyLoad, zones: Zones, hour_count: int, roll: int) -> np.ndarray:
    """MWh (zone, hour), made a block of zones at a time to keep memory low."""
    rows = regions.counties().index.get_indexer(zones.shares["county_fips"])
    columns = pd.Index(zones.names).get_indexer(zones.shares["zone"])
    shares = zones.shares["share"].to_numpy()
    load = np.empty((len(zones.names), hour_count), np.float32)
    for start in range(0, len(load), _ZONES_PER_BLOCK):
        block = load[start : start + _ZONES_PER_BLOCK]
        inside = (columns >= start) & (columns < start + len(block))
        membership = np.zeros((len(regions.counties()), len(block)))
        np.add.at(membership, (rows[inside], columns[inside] - start), shares[inside])
        block[:] = np.roll(county_load.summed(membership), roll, axis=1)
    return load


def _left_out(county_load: CountyLoad, zones: Zones) -> pd.DataFrame:
    counties = regions.counties()
    taken = zones.shares.groupby("county_fips")["share"].sum().reindex(counties.index, fill_value=0)
    share = 1 - taken
    table = counties.assign(share=share, energy_twh=share * county_load.energy_mwh() / MWH_PER_TWH)
    return table[(share > 1e-9) & county_load.has_load]


def _require_conserved(accounted_twh: float, projection: xr.Dataset) -> None:
    nation_twh = projection["ba_load_mwh"].values.sum() / MWH_PER_TWH
    if not abs(accounted_twh - nation_twh) <= TOLERANCE * abs(nation_twh):
        raise ForetellError(
            f"Energy is not conserved: the zones and the counties left out have "
            f"{accounted_twh:,.5f} TWh, and the nation {nation_twh:,.5f} TWh"
        )


def _note_empty_counties(county_load: CountyLoad, zones: Zones) -> None:
    empty = regions.counties().index[~county_load.has_load]
    if len(empty := empty[empty.isin(zones.shares["county_fips"])]):
        note(f"The projection has no load for these counties, which add 0: {county_names(empty)}")


def _note_idle(names: list[str], load: np.ndarray) -> None:
    if len(idle := np.array(names)[~load.any(axis=1)]):
        note(f"These zones or buses get no load, and are written as 0: {listing(idle)}")


def _time_name(utc_offset: int) -> str:
    side = "plus" if utc_offset > 0 else "minus"
    return f"time_utc_{side}_{abs(utc_offset)}" if utc_offset else "time_utc"
