"""Where a sector's units go, and how large it is asked to be in a target year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.errors import InputError
from foretell.projection.areas import weights_of
from foretell.projection.county_load import MWH_PER_TWH
from foretell.projection.sectors.addition import chosen_regions, refuse_unserved
from foretell.projection.sectors.model import fitted_table, model_of
from foretell.settings.perturbations import MOVES_OUTLOOK, SECTORS, Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.flat_loads import read_sector_sizes
from foretell.weather.record.local import mix_of_bas

_TRACE = 1e-6


@dataclass(frozen=True, eq=False)
class Siting:
    """A sector's regions, before the weather has said how much a unit uses.

    Attributes:
        rows: Some of the `served_parts`. Those of one `group` share its `size` by their `weight`.
            `beyond_outlook` is the share of that which moves an outlook's target.
        size_key: The setting that the sizes amount to, such as ``"count"`` or ``"pathway"``.
            They are in units but for ``"annual_twh"``, which is in MWh.
    """

    rows: pd.DataFrame
    size_key: str


def served_parts(weights: xr.DataArray, use: pd.DataFrame, territory: pd.DataFrame) -> pd.DataFrame:
    """A row for each area and county that it serves, with the `share` of the county that it has.

    Shares follow utilities' `use`, so they do not depend on which of the `territory`'s other BAs
    are projected. A county of which that says nothing is split evenly. Each row also has its region
    at every level, and the `place` whose weather it takes.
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
    """Spread a sector over the `served_parts` of its regions.

    Regions that have none of what the sector is spread by, such as sites, go by their homes.
    """
    model, table = model_of(perturbation), None
    if perturbation.file:
        table = read_sector_sizes(perturbation.file, perturbation, reading)
        size_key = table.kind
        by_region = table.in_year(year) * (8760 if size_key == "annual_twh" else 1)
        level, named = chosen_regions(perturbation, table.level, by_region.index, perturbation.file)
    else:
        keys = (SECTORS[perturbation.sector or ""][0], "annual_twh", "pathway")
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
                f"its size as `{SECTORS[perturbation.sector or ''][0]}`, `annual_twh` or a `file`"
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
    """What each state gains beyond the base year. A pathway is level outside its own years."""
    now, then = (pathway.loc[np.clip(y, *pathway.index[[0, -1]])] for y in (year, base_year))
    return (now - then).clip(lower=0)
