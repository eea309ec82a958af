"""Sum county load into zones, and account for what is left out."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.errors import ForetellError, InputError, listing, note
from foretell.outputs.writers.tables import provenance
from foretell.projection.checks import TOLERANCE
from foretell.projection.county_load import MWH_PER_TWH, CountyLoad
from foretell.regions import county_names
from foretell.sources.geography.zones import Zones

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
    """

    load: pd.DataFrame
    utc_offset: int
    energy_twh: float
    left_out: pd.DataFrame
    metadata: dict[str, str]
    files: tuple[Path, ...] = ()

    def describe(self) -> str:
        """Two lines: what was exported, and what was left out, the largest counties first."""
        run = f"{self.metadata['scenario']} {self.metadata['year']}"
        hours, zones = self.load.shape
        exported = f"{run}: {self.energy_twh:,.3f} TWh. Zones: {zones:,}. Hours: {hours:,}."
        if self.left_out.empty:
            return f"{exported}\nNo county is left out."
        twh = self.left_out["energy_twh"].sort_values(ascending=False)
        names = county_names(twh.index)
        return f"{exported}\nLeft out, wholly or in part: {twh.sum():,.3f} TWh, in {names}."


def export_load(
    projection: xr.Dataset, zones: Zones, *, utc_offset: int = 0, wrap: bool = False
) -> Export:
    """Give each zone its shares of the counties' scaled load.

    Args:
        projection: One scenario-year, perturbed or not.
        zones: From `read_zones`.
        utc_offset: Whole hours ahead of UTC, with no daylight saving: -6 is Central Standard Time.
        wrap: Move the hours that the offset pushes out of the calendar year to its other end.
    """
    if utc_offset not in range(-12, 15):
        raise InputError(f"The UTC offset must be whole hours from -12 to 14, not {utc_offset}")
    hours = projection.indexes["time_utc"]
    if len(zones.names) > MAX_ZONES:
        raise InputError(f"{len(zones.names):,} zones are over the limit of {MAX_ZONES:,}")
    county_load = CountyLoad.of(projection)
    load = _zone_hours(county_load, zones, len(hours), int(utc_offset) if wrap else 0)
    left_out = _left_out(county_load, zones)
    energy_twh = float(load.sum(dtype=float)) / MWH_PER_TWH
    _require_conserved(energy_twh + left_out["energy_twh"].sum(), projection)
    _note_gaps(county_load, zones, load)
    index = hours if wrap else hours + pd.Timedelta(hours=utc_offset)
    table = pd.DataFrame(load.T, index.rename(_time_name(int(utc_offset))), zones.names, copy=False)
    return Export(table, int(utc_offset), energy_twh, left_out, provenance(projection))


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


def _note_gaps(county_load: CountyLoad, zones: Zones, load: np.ndarray) -> None:
    empty = regions.counties().index[~county_load.has_load]
    if len(empty := empty[empty.isin(zones.shares["county_fips"])]):
        note(f"The projection has no load for these counties, which add 0: {county_names(empty)}")
    if len(idle := np.array(zones.names)[~load.any(axis=1)]):
        note(f"These zones or buses get no load, and are written as 0: {listing(idle)}")


def _time_name(utc_offset: int) -> str:
    side = "plus" if utc_offset > 0 else "minus"
    return f"time_utc_{side}_{abs(utc_offset)}" if utc_offset else "time_utc"
