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
    """One year's territories, with their weights and the results of their checks.

    Attributes:
        pairs: The table of `load_territory`, with each county's share of its BA's load as `weight`.
        verdicts: Whether every county has a BA, whether every BA has counties, and whether load per
            person is plausible.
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
    r"""Map each BA to its counties from EIA-861, and weight them, as `foretell territory` does.

    A utility's counties go to the BAs in which it reports sales in the same state. Fallbacks give a
    BA to every county that this leaves out, and a `DataNote` reports each of them. A check that
    fails shows in the result, and raises nothing.

    Args:
        eia861: A folder or a zip file with the workbooks, under EIA's file names.
        year: The year of the forms, from 2013 on.
        allocation: ``"sales"`` divides a BA's load among states by its sales, and then among
            counties by the people that it serves. ``"population"`` is TELL's rule, by people alone.
        population: A file or a folder with one table of people by county, whose year nearest to
            `year` is used. Default: the sample's SSP3.
        compare_to: Another year in `eia861` to compare with, at the same population.
        reading: Decides what a file leaves ambiguous.

    Returns:
        The weighted pairs of BAs and counties, the checks' verdicts, the utilities that could not
        be matched, and any comparison.

    Raises:
        InputError: The year's workbooks are missing or unusable.

    Example:
        These made-up forms have two utilities, so fallbacks fill nearly all of the map.

        >>> import warnings
        >>> from pathlib import Path
        >>> from foretell.territory import map_territory
        >>> (forms := Path("forms")).mkdir()
        >>> _ = (forms / "Service_Territory_2019.csv").write_text(
        ...     "Utility Number,State,County\n1,TX,Harris\n2,TX,Jefferson\n"
        ... )
        >>> _ = (forms / "Sales_Ult_Cust_2019.csv").write_text(
        ...     "Utility Number,Part,State,BA Code,Megawatthours\n1,A,TX,ERCO,9\n2,A,TX,MISO,1\n"
        ... )
        >>> with warnings.catch_warnings(action="ignore"):
        ...     pairs = map_territory(forms, 2019).pairs
        >>> pairs.query("origin == 'reported'")[["ba", "county_fips"]].to_numpy().tolist()
        [['ERCO', 48201], ['MISO', 48245]]
        >>> pairs.groupby("ba")["weight"].sum().round(6).to_dict()
        {'ERCO': 1.0, 'MISO': 1.0}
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
