"""What `foretell territory` computes: one year's weighted map, checked and compared."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

import foretell_data
from foretell import regions
from foretell.checks import Verdict
from foretell.errors import InputError, listing
from foretell.projection.allocation import Method, check_load_per_person, with_weights
from foretell.projection.people import population_in_year
from foretell.settings.reading import ReadingSettings
from foretell.sources.geography.eia861 import read_eia861
from foretell.sources.geography.population import read_population
from foretell.territory.build import build_territory, unmatched_utilities
from foretell.territory.checks import check_bas_have_counties, check_counties_covered
from foretell.territory.compare import compare_territories


@dataclass(frozen=True)
class TerritoryMap:
    """One year's map.

    Attributes:
        pairs: The table of `load_territory`, with each pair's `weight`.
        verdicts: Whether counties are covered, BAs have counties and load per person is plausible.
        unmatched: The utilities that list counties in a state where they report no BA.
        comparison: Each pair's change since the year `compare_to`, if one was given.
    """

    pairs: pd.DataFrame
    verdicts: tuple[Verdict, ...]
    unmatched: pd.DataFrame
    comparison: pd.DataFrame | None


def map_territory(
    eia861: str | PathLike[str],
    year: int,
    *,
    allocation: Method = "sales",
    population: str | PathLike[str] | None = None,
    compare_to: int | None = None,
    reading: ReadingSettings | None = None,
) -> TerritoryMap:
    """Map each BA to its counties from a folder or zip file of EIA-861 workbooks.

    The weights are at the year of `population` (default: the sample's SSP3) nearest to `year`.
    """
    people = population_in_year(_one_population(population, reading), year, nearest=True)
    forms = read_eia861([Path(eia861)], year, reading)
    pairs = with_weights(build_territory(forms), people, allocation)
    verdicts = (
        check_counties_covered(pairs),
        check_bas_have_counties(pairs, regions.modelled_bas()),
        check_load_per_person(pairs, people, allocation),
    )
    comparison = None
    if compare_to is not None:
        other = build_territory(read_eia861([Path(eia861)], compare_to, reading))
        # The same people on both sides, so that only the forms make a difference.
        comparison = compare_territories(with_weights(other, people, allocation), pairs)
    return TerritoryMap(pairs, verdicts, unmatched_utilities(forms), comparison)


def _one_population(
    path: str | PathLike[str] | None, reading: ReadingSettings | None
) -> pd.DataFrame:
    path = Path(path or foretell_data.path("sample/ssp3_county_population.csv"))
    tables = read_population([path], reading)
    if len(tables) > 1:
        raise InputError(f"{path}: holds the populations {listing(tables)}. Give one of them")
    return next(iter(tables.values()))
