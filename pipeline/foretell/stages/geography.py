"""Who lives where, and which BA serves them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

import foretell_data
from foretell import regions, scenarios
from foretell.checks import Verdict
from foretell.errors import listing, note
from foretell.projection.people import anchored_populations, check_against_census, check_population
from foretell.provenance import describe
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages.stage import Check, Needs, input_or_sample, stage
from foretell.store.codecs import Part, Tables
from foretell.store.schemas import BA, COUNTY, Column

SAMPLE_POPULATION = foretell_data.path("sample/ssp3_county_population.csv")
Populations = Mapping[str, pd.DataFrame]
"""People by county and year, in a table for each source: `census`, `ssp3`, `ssp5`."""

_TERRITORY = (
    BA,
    COUNTY,
    Column("state", "text", "The county's state"),
    Column("state_sales_mwh", "float", "The BA's retail sales in that state", "MWh"),
    Column("origin", "text", "Whether the pair is reported, or comes from a fallback"),
    Column("fallback_rule", "text", "Which fallback"),
    Column("state_total_sales_mwh", "float", "All retail sales in that state", "MWh"),
    Column("metered_share", "float", "The share of the BA's sales that its demand covers"),
)


def _population_needs(settings: Settings, _: None) -> Needs:
    read = input_or_sample(settings, "population", SAMPLE_POPULATION)
    return Needs({**read.settings, "anchor_population": settings.anchor_population}, read.files)


@stage(
    code_version="2",
    needs=_population_needs,
    codec=Tables((COUNTY, Column("<year>", "float", "Its population in that year", "people"))),
    quick=True,
)
def population(
    *, population_files: Sequence[Path], reading: ReadingSettings | None, anchor_population: bool
) -> Populations:
    """Read the population tables. The sample's SSP3 serves where the files have none."""
    from foretell.sources.geography.population import read_population

    tables = read_population(population_files, reading)
    if "ssp3" not in tables:
        note("inputs.population has no SSP3 table, so SSP3 scenarios use the sample's.")
        tables |= read_population([SAMPLE_POPULATION])
    if anchor_population:
        # Anchoring would hide a table's faults, or spread them.
        if not check_population(tables).passed:
            return tables
        tables = anchored_populations(tables)
    describe(years={name: f"{min(t.columns)}-{max(t.columns)}" for name, t in tables.items()})
    return tables


@population.checked(
    Check("plausible_population", "Every state has people, in plausible numbers."),
    Check("near_census", "No county is off the Census by half, in a year near it.", blocking=False),
)
def _judge_population(population: Populations) -> dict[str, Verdict]:
    tables = dict(population)
    return {
        "plausible_population": check_population(tables),
        "near_census": check_against_census(tables),
    }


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
def _counties_covered(service_territory: pd.DataFrame, retired: Sequence[str]) -> Verdict:
    """Judged on all BAs: what a choice of some leaves empty is no fault of the territory."""
    from foretell.territory.checks import check_counties_covered

    served = service_territory["ba"].isin(set(regions.modelled_bas()) - set(retired))
    return check_counties_covered(service_territory[served])
