"""Who lives where, which BA serves them, and what share of its load they take."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

import foretell_data
from foretell import scenarios
from foretell.checks import Verdict
from foretell.errors import listing, note
from foretell.projection import allocation
from foretell.projection.people import check_population, population_in_year
from foretell.projection.population_choice import people_of_year, population_choices
from foretell.provenance import describe
from foretell.scenarios import Partition
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages.stage import WHOLE, Check, Needs, input_or_sample, stage
from foretell.store import parts
from foretell.store.codecs import Part, Tables, table_parts
from foretell.store.schemas import Column

SAMPLE_POPULATION = foretell_data.path("sample/ssp3_county_population.csv")
Populations = Mapping[str, pd.DataFrame]
"""People by county and year, in a table for each source: `census`, `ssp3`, `ssp5`."""

COUNTY = Column("county_fips", "integer", "The county's FIPS code")
_TERRITORY = (
    Column("ba", "text", "The BA"),
    COUNTY,
    Column("state", "text", "The county's state"),
    Column("state_sales_mwh", "float", "The BA's retail sales in that state", "MWh"),
    Column("origin", "text", "Whether the pair is reported, or comes from a fallback"),
    Column("fallback_rule", "text", "Which fallback"),
    Column("state_total_sales_mwh", "float", "All retail sales in that state", "MWh"),
    Column("metered_share", "float", "The share of the BA's sales that its demand covers"),
)
_WEIGHTS = (
    Column("ba", "text", "The BA"),
    COUNTY,
    Column("weight", "float", "The share of its load that goes to the county"),
)


@stage(
    code_version="1",
    needs=lambda settings, _: input_or_sample(settings, "population", SAMPLE_POPULATION),
    codec=Tables((COUNTY, Column("<year>", "float", "Its population in that year", "people"))),
    quick=True,
)
def population(*, population_files: Sequence[Path], reading: ReadingSettings | None) -> Populations:
    """Read the population tables. The sample's SSP3 serves where the files have none."""
    from foretell.sources.geography.population import read_population

    tables = read_population(population_files, reading)
    if "ssp3" not in tables:
        note("inputs.population has no SSP3 table, so SSP3 scenarios use the sample's.")
        tables |= read_population([SAMPLE_POPULATION])
    describe(years={name: f"{min(t.columns)}-{max(t.columns)}" for name, t in tables.items()})
    return tables


@population.checked(Check("plausible_population", "Every state has people, in plausible numbers."))
def _plausible_population(population: Populations) -> Verdict:
    return check_population(dict(population))


def _territory_needs(settings: Settings, _: None) -> Needs:
    inputs = settings.inputs
    own = {
        "territory_year": settings.territory_year,
        "reconcile_territory": settings.reconcile_territory,
        "reading": settings.reading,
        "balancing_authorities": scenarios.chosen_bas(settings),
        "retired": [] if settings.balancing_authorities else scenarios.retired_bas(settings),
    }
    embedded = foretell_data.path("sample").glob(f"territory_{settings.territory_year}.*")
    tables = inputs.territory if inputs.territory or inputs.eia861 else tuple(embedded)
    return Needs(own, {"territory": tables, "eia861": inputs.eia861})


@stage(
    code_version="1",
    needs=_territory_needs,
    codec=Part("territory.parquet", _TERRITORY),
    quick=True,
)
def service_territory(
    *,
    territory_files: Sequence[Path],
    eia861_files: Sequence[Path],
    territory_year: int,
    reconcile_territory: bool,
    reading: ReadingSettings,
    balancing_authorities: Sequence[str],
    retired: Sequence[str],
) -> pd.DataFrame:
    """A row for each pair of a BA and a county, from EIA-861's forms or a ready table."""
    from foretell.territory import load_territory

    embedded = foretell_data.path("")
    territory = load_territory(
        territory_year,
        eia861=eia861_files,
        tables=[path for path in territory_files if not path.is_relative_to(embedded)],
        reconcile=reconcile_territory,
        reading=reading,
    )
    served = territory[territory["ba"].isin(balancing_authorities)]
    if retired:
        note(f"Left out, as retired before the training years: {listing(retired)}.")
    describe(
        bas=served["ba"].nunique(),
        counties=served["county_fips"].nunique(),
        pairs_by_origin={str(k): int(n) for k, n in served["origin"].value_counts().items()},
    )
    return territory


@service_territory.checked(Check("counties_covered", "Every county has a BA.", blocking=False))
def _counties_covered(
    service_territory: pd.DataFrame, balancing_authorities: Sequence[str]
) -> Verdict:
    from foretell.territory.checks import check_counties_covered

    served = service_territory["ba"].isin(balancing_authorities)
    return check_counties_covered(service_territory[served])


def _weights_needs(settings: Settings, partition: Partition) -> Needs:
    choices = population_choices(settings, partition)
    own = {
        "year": partition.year,
        "historic": scenarios.is_historic(settings, partition),
        "populations": choices,
        "method": settings.allocation,
        "territory_year": settings.territory_year,
        "balancing_authorities": scenarios.chosen_bas(settings),
    }
    return Needs(own, upstream={"service_territory": WHOLE, "population": table_parts(choices)})


@stage(
    code_version="1",
    needs=_weights_needs,
    codec=Part("weights.parquet", _WEIGHTS, parts.weights_frame, parts.read_weights),
    partitioned=True,
    shareable=True,
)
def allocation_weights(
    service_territory: pd.DataFrame,
    population: Populations,
    *,
    year: int,
    historic: bool,
    populations: tuple[str, ...],
    method: allocation.Method,
    territory_year: int,
    balancing_authorities: Sequence[str],
) -> xr.DataArray:
    """The share of each BA's load that goes to each county in `year`: (ba, county)."""
    name, people = people_of_year(population, populations, year, historic=historic)
    base_people = population_in_year(population[name], territory_year, nearest=True)
    territory = service_territory[service_territory["ba"].isin(balancing_authorities)]
    describe(method=method, population=name, people=round(people.sum()))
    return allocation.allocation_weights(territory, people, base_people, method)


@allocation_weights.checked(Check("weights_sum_to_one", "Each BA's weights add up to 1."))
def _weights_sum_to_one(allocation_weights: xr.DataArray) -> Verdict:
    return allocation.check_weights_sum(allocation_weights)
