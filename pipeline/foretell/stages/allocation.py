"""Each scenario-year's split of BA load: among subregions by the hour, and among counties."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from foretell import scenarios, subregions
from foretell.checks import Verdict
from foretell.projection import allocation
from foretell.projection.people import population_in_year
from foretell.projection.population_choice import PeopleChoice, people_choice, people_of_year
from foretell.provenance import describe
from foretell.regions import ba_of
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages.geography import Populations
from foretell.stages.load import LOAD, BaLoad
from foretell.stages.stage import WHOLE, Check, Needs, stage
from foretell.stages.subregions import Placements
from foretell.store import parts
from foretell.store.codecs import Part, table_parts
from foretell.store.schemas import COUNTY, HOUR, Column
from foretell.subregions import ShareModel

_WEIGHTS = (
    Column("area", "text", "A subregion, or a BA that has none", optional=True),
    Column("ba", "text", "The BA, with `subregions: false`", optional=True),
    COUNTY,
    Column("weight", "float", "The share of its load that goes to the county"),
)
_SUBREGION_LOAD = (HOUR, Column("<subregion>", "float", "Its load before scaling", "MWh"))


def placed_people(choice: PeopleChoice) -> dict[str, tuple[str, ...]]:
    """The parts of `population` and `energy_placement` that a choice may use."""
    return dict.fromkeys(("population", "energy_placement"), table_parts(choice.tables))


def _weights_needs(settings: Settings, partition: Partition) -> Needs:
    choice = people_choice(settings, partition)
    own = {
        "people": choice,
        "method": settings.allocation,
        "territory_year": settings.territory_year,
        "balancing_authorities": scenarios.chosen_bas(settings),
    }
    return Needs(own, upstream={"service_territory": WHOLE, **placed_people(choice)})


@stage(
    code_version="2",
    needs=_weights_needs,
    codec=Part("weights.parquet", _WEIGHTS, parts.weights_frame, parts.read_weights),
    partitioned=True,
    shareable=True,
)
def allocation_weights(
    service_territory: pd.DataFrame,
    population: Populations,
    energy_placement: Placements | None,
    *,
    people: PeopleChoice,
    method: allocation.Method,
    territory_year: int,
    balancing_authorities: Sequence[str],
) -> xr.DataArray:
    """The share of each area's load that goes to each county: (area or ba, county)."""
    name, residents = people_of_year(population, people)
    describe(method=method, population=name, people=round(residents.sum()))
    if energy_placement:
        return subregions.area_weights(energy_placement[name], residents, people.year)
    base_residents = population_in_year(population[name], territory_year, nearest=True)
    territory = service_territory[service_territory["ba"].isin(balancing_authorities)]
    return allocation.allocation_weights(territory, residents, base_residents, method)


@allocation_weights.checked(Check("weights_sum_to_one", "Each area's weights add up to 1."))
def _weights_sum_to_one(allocation_weights: xr.DataArray) -> Verdict:
    return allocation.check_weights_sum(allocation_weights)


def _subregion_needs(settings: Settings, partition: Partition) -> Needs | None:
    choice = people_choice(settings, partition)
    upstream = {"ba_load": (LOAD.name,), "subregion_model": WHOLE, **placed_people(choice)}
    return Needs({"people": choice}, upstream=upstream) if settings.subregions else None


@stage(
    code_version="1",
    needs=_subregion_needs,
    # Written for every partition, and hardly compressible.
    codec=Part(
        "load.parquet", _SUBREGION_LOAD, write=partial(parts.write_frame, compression="lz4")
    ),
    partitioned=True,
)
def subregion_load(
    ba_load: BaLoad,
    subregion_model: ShareModel,
    energy_placement: Placements,
    population: Populations,
    *,
    people: PeopleChoice,
) -> pd.DataFrame:
    """Split the load of the BAs that have subregions: MWh, hours × subregions."""
    shares = annual_area_shares(energy_placement, population, people)
    return split_among_subregions(ba_load.load_mwh, subregion_model, people.year, shares)


def annual_area_shares(
    energy_placement: Placements, population: Populations, people: PeopleChoice
) -> pd.Series:
    """Each area's share of its BA's energy in the year."""
    name, residents = people_of_year(population, people)
    return subregions.area_shares(energy_placement[name], residents, people.year)


def split_among_subregions(
    load_mwh: pd.DataFrame, model: ShareModel, year: int, shares: pd.Series
) -> pd.DataFrame:
    """The subregions' columns of `area_load`, at the precision of the BAs' load."""
    areas = subregions.area_load(load_mwh, model, year, shares)
    return areas.loc[:, ~areas.columns.isin(load_mwh.columns)].astype(load_mwh.dtypes.iloc[0])


def by_area(load_mwh: pd.DataFrame, subregion_mwh: pd.DataFrame | None) -> pd.DataFrame:
    """Hours × areas: each BA's subregions in its place, where it has any."""
    if subregion_mwh is None or subregion_mwh.empty:
        return load_mwh
    split = set(map(ba_of, subregion_mwh.columns))
    series = {
        area: hours
        for table in (load_mwh, subregion_mwh)
        for area, hours in zip(table.columns, table.to_numpy().T, strict=True)
        if area not in split
    }
    areas = pd.Index(sorted(series), name="area")
    return pd.DataFrame(
        np.array([series[area] for area in areas]).T, load_mwh.index, areas, copy=False
    )


@subregion_load.checked(
    Check("subregions_sum_to_bas", "In every hour, a BA's subregions add up to it, to 1e-6.")
)
def _subregions_sum(subregion_load: pd.DataFrame, ba_load: BaLoad) -> Verdict:
    areas = by_area(ba_load.load_mwh, subregion_load)
    return subregions.check_areas_sum_to_bas(areas, ba_load.load_mwh)
