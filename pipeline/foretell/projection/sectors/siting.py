"""Where a sector's units go, and how large it is asked to be in a target year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.errors import InputError
from foretell.projection.areas import weights_of
from foretell.projection.sectors.addition import chosen_regions, refuse_unserved
from foretell.projection.sectors.model import fitted_table, model_of
from foretell.settings.perturbations import MOVES_OUTLOOK, SECTORS, Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.flat_loads import read_sector_sizes
from foretell.sources.tables.units import MWH_PER_TWH, YEAR_HOURS
from foretell.weather.record.local import mix_of_bas

_TRACE = 1e-6


@dataclass(frozen=True, eq=False)
class Siting:
    """Where a sector goes and how large it is, before the weather says how much a unit uses.

    Attributes:
        rows: The `served_parts` that get any of the sector. The rows of one `group`, such as a
            state, share that group's `size` in proportion to their `weight`. `beyond_outlook` is
            the share of the size that EIA's outlook does not already include.
        size_key: The setting that gave the size, such as ``"count"`` or ``"pathway"``. Sizes are
            in the sector's units, except that ``"annual_twh"`` gives them in MWh.
    """

    rows: pd.DataFrame
    size_key: str


def served_parts(weights: xr.DataArray, use: pd.DataFrame, territory: pd.DataFrame) -> pd.DataFrame:
    """Divide each county among the areas that serve it, in proportion to their use there.

    BAs that are not projected keep their part of a county, so the shares do not depend on which BAs
    are chosen. A county for which no use is reported is divided evenly.

    Args:
        weights: The allocation, (area or BA, county).
        use: Utilities' MWh per resident by area and county, as from `load_utility_use`.
        territory: The counties of all modelled BAs, as from `load_territory`.

    Returns:
        A row for each area and county that it serves, with the area's `share` of the county, the
        row's region at every level, and the `place` whose weather it takes.
    """
    areas, matrix = weights_of(weights.indexes[weights.dims[0]], weights)
    area, county = np.nonzero(matrix)
    parts = regions.counties().iloc[county].rename_axis("county").reset_index()
    parts = parts.assign(area=areas.names[area], ba=areas.bas[areas.ba_of_area[area]])

    ba = use["area"].map(regions.ba_of)
    in_area = use["area"].where(use["area"].isin(areas.names), ba)
    reported = use["mwh_per_resident"].groupby([in_area, use["county_fips"]]).sum()
    own = parts.join(reported, on=["area", "county"])["mwh_per_resident"].fillna(0) + _TRACE
    others = use.assign(ba=ba)[ba.isin(regions.modelled_bas()) & ~ba.isin(areas.bas)]
    others = others.merge(territory[["ba", "county_fips"]])
    elsewhere = parts["county"].map(others.groupby("county_fips")["mwh_per_resident"].sum())
    share = own / (own.groupby(county).transform("sum") + elsewhere.fillna(0))

    place = parts["county"].map(fitted_table("counties")["place"])
    with_weather = mix_of_bas(areas.bas.intersection(regions.modelled_bas())).columns
    place = place.where(place.isin(with_weather), "state/" + parts["state"])
    return parts.assign(subregion=parts["area"], share=share, place=place)


def site(
    perturbation: Perturbation,
    parts: pd.DataFrame,
    year: int,
    base_year: int,
    reading: ReadingSettings | None = None,
) -> Siting:
    """Spread a sector over the counties of its regions, and find its size in the target year.

    A row's weight is its share of its county times the county's figure in the model's `spread`.
    Where that leaves a region with no weight, as for data centres in a region without sites, the
    homes that burn fuel serve instead.

    Args:
        perturbation: The sector, with its regions and its size.
        parts: As from `served_parts`.
        year: The target year.
        base_year: The year from which a pathway's growth counts.
        reading: Decides what a file of sizes leaves ambiguous.

    Returns:
        The rows that get any of the sector, with their weights and sizes.
    """
    model, table = model_of(perturbation), None
    in_units = SECTORS[perturbation.sector or ""][0]
    if perturbation.file:
        table = read_sector_sizes(perturbation.file, perturbation, reading)
        size_key = table.kind
        # The table gives energy as mean MW.
        by_region = table.in_year(year) * (YEAR_HOURS if size_key == "annual_twh" else 1)
        level, named = chosen_regions(perturbation, table.level, by_region.index, perturbation.file)
    else:
        keys = (in_units, "annual_twh", "pathway")
        size_key = next(key for key in keys if getattr(perturbation, key) is not None)
        level, named = chosen_regions(perturbation, None, pd.Index([]), None)
    if table or perturbation.regions:
        unserved = pd.Index(named).difference(parts[level], sort=False)
        refuse_unserved(perturbation, [each for each in unserved if not table or by_region[each]])

    rows, spread = parts[parts[level].isin(named)].assign(beyond_outlook=0.0), model.spread()
    weight = rows["share"] * rows["county"].map(spread)
    if table:
        group, size = rows[level], rows[level].map(by_region)
    elif perturbation.pathway:
        if model.pathway is None:
            raise InputError(
                f"Perturbation {perturbation.label}: {perturbation.sector} has no pathways. Give "
                f"its size as `{in_units}`, `annual_twh` or a `file`"
            )
        group, in_state = rows["state"], spread.groupby(regions.counties()["state"]).sum()
        growth = _growth(model.pathway(perturbation.pathway), year, base_year)
        size = group.map(growth * weight.groupby(group).sum() / in_state)
        if perturbation.within_target == MOVES_OUTLOOK:
            held = _growth(model.pathway("reference"), year, base_year) * model.in_outlook
            rows["beyond_outlook"] = group.map(1 - held / growth)
    else:
        group = pd.Series(0, rows.index)
        size = abs(getattr(perturbation, size_key)) * (
            MWH_PER_TWH if size_key == "annual_twh" else 1
        )
    by_homes = rows["share"] * rows["county"].map(fitted_table("counties")["fossil_homes"])
    weight = weight.where(weight.groupby(group).transform("sum") > 0, by_homes)
    rows = rows.assign(group=group, size=size, weight=weight)
    return Siting(rows[(rows["weight"] > 0) & (rows["size"] > 0)], size_key)


def _growth(pathway: pd.DataFrame, year: int, base_year: int) -> pd.Series:
    """Give the units that each state gains after the base year. A path is level at its ends."""
    now, then = (pathway.loc[np.clip(y, *pathway.index[[0, -1]])] for y in (year, base_year))
    return (now - then).clip(lower=0)
