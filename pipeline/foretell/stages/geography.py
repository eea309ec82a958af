"""Who lives where, which BA or subregion serves them, and what share of its load they take."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path

import pandas as pd
import xarray as xr

import foretell_data
from foretell import regions, scenarios, subregions
from foretell.checks import Verdict, Verdicts
from foretell.errors import listing, note
from foretell.projection import allocation
from foretell.projection.people import (
    anchored_populations,
    check_against_census,
    check_population,
    population_in_year,
)
from foretell.projection.population_choice import PeopleChoice, people_choice, people_of_year
from foretell.projection.population_defaults import SSP5_GROWTH, embedded_ssp5
from foretell.provenance import describe
from foretell.scenarios import Partition
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages import columns
from foretell.stages.demand import SOUND, RecentDemand
from foretell.stages.stage import WHOLE, Check, Needs, input_or_sample, stage
from foretell.store import parts
from foretell.store.codecs import Fields, Part, Tables, table_parts
from foretell.subregions import ShareModel

SAMPLE_POPULATION = foretell_data.path("sample/ssp3_county_population.csv")
Populations = Mapping[str, pd.DataFrame]
"""People by county and year, in a table for each source: `census`, `ssp3`, `ssp5`."""
Placements = Mapping[str, pd.DataFrame]
"""Use per resident by area and county, in a table for each population."""

_SHARE_MODEL = Fields(
    ShareModel,
    annual_shares=Part("annual_shares.parquet", columns.ANNUAL_SHARES),
    **{f.name: Part(f"{f.name}.parquet") for f in fields(ShareModel) if f.name != "annual_shares"},
)


def _population_needs(settings: Settings, _: None) -> Needs:
    read = input_or_sample(settings, "population", SAMPLE_POPULATION)
    files = {**read.files, "ssp5_growth": [SSP5_GROWTH] if settings.anchor_population else []}
    return Needs({**read.settings, "anchor_population": settings.anchor_population}, files)


@stage(
    code_version="3",
    needs=_population_needs,
    codec=Tables(columns.POPULATION),
    quick=True,
)
def population(
    *, population_files: Sequence[Path], reading: ReadingSettings | None, anchor_population: bool
) -> Populations:
    """Read the population tables. The embedded SSP3 and SSP5 serve where the files have none.

    The embedded SSP5 is anchored already, so it serves only with `anchor_population`.
    """
    from foretell.sources.geography.population import read_population

    tables = read_population(population_files, reading)
    if "ssp3" not in tables:
        note("inputs.population has no SSP3 table, so SSP3 scenarios use the sample's.")
        tables |= read_population([SAMPLE_POPULATION])
    if anchor_population:
        # Anchoring would hide a table's faults, or spread them.
        if not check_population(tables).passed:
            return tables
        tables = anchored_populations({"ssp5": embedded_ssp5()} | tables)
    describe(years={name: f"{min(t.columns)}-{max(t.columns)}" for name, t in tables.items()})
    return tables


@population.checked(
    Check(
        "plausible_population",
        "In every year of every table, the nation has 150 to 1,000 million people and each state "
        "at least 1,000, and no county changes more than fivefold in a year.",
    ),
    Check(
        "near_census",
        "No county is off the Census by more than a factor of 1.5, in each table's year that is "
        "nearest to a Census year, if that is within ten years. Counties count as having at least "
        "1,000 people.",
        blocking=False,
    ),
)
def _check_population(population: Populations) -> Verdicts:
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
    codec=Part("territory.parquet", columns.TERRITORY),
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


@service_territory.checked(
    Check(
        "counties_covered",
        "Every county is served by a modelled BA, and at most 5% of the counties have one only by "
        "taking that of their neighbours.",
        blocking=False,
    )
)
def _counties_covered(service_territory: pd.DataFrame, *, retired: Sequence[str]) -> Verdict:
    """Count all modelled BAs, since choosing only some of them is no fault of the territory."""
    from foretell.territory.checks import check_counties_covered

    served = service_territory["ba"].isin(set(regions.modelled_bas()) - set(retired))
    return check_counties_covered(service_territory[served])


def _share_model_needs(settings: Settings, _: None) -> Needs | None:
    return Needs(upstream={"recent_demand": (SOUND.name,)}) if settings.subregions else None


@stage(code_version="1", needs=_share_model_needs, codec=_SHARE_MODEL, quick=True)
def subregion_model(recent_demand: RecentDemand | None) -> ShareModel:
    """Fit each subregion's hourly share of its BA, or else take the fitted default's."""
    model = subregions.default_share_model()
    if recent_demand:
        model = subregions.fit_share_model(recent_demand.sound_mwh, model)
    describe(subregions=len(model.coefficients), years=list(model.annual_shares.columns))
    return model


@subregion_model.checked(
    Check(
        "share_skill",
        "On a year that was left out of the fit, the model has a lower MAPE than the BA's own "
        "hourly shape in at least 80% of the subregions.",
        blocking=False,
    )
)
def _share_skill(subregion_model: ShareModel) -> Verdict:
    return subregions.check_share_model(subregion_model)


def _placement_needs(settings: Settings, _: None) -> Needs | None:
    own = {
        "territory_year": settings.territory_year,
        "method": settings.allocation,
        "balancing_authorities": scenarios.chosen_bas(settings),
        "reading": settings.reading,
    }
    return Needs(own, {"eia861": settings.inputs.eia861}) if settings.subregions else None


@stage(code_version="1", needs=_placement_needs, codec=Tables(columns.PLACEMENT), quick=True)
def energy_placement(
    service_territory: pd.DataFrame,
    population: Populations,
    subregion_model: ShareModel,
    *,
    eia861_files: Sequence[Path],
    territory_year: int,
    method: allocation.Method,
    balancing_authorities: Sequence[str],
    reading: ReadingSettings,
) -> Placements:
    """Place each BA's energy by its subregions' demand, its sales, and its utilities' use."""
    use = subregions.load_utility_use(territory_year, eia861=eia861_files, reading=reading)
    return {
        name: subregions.place_energy(
            service_territory,
            use,
            people,
            territory_year,
            subregion_model.annual_shares,
            method=method,
            bas=balancing_authorities,
        )
        for name, people in population.items()
    }


@energy_placement.checked(
    Check(
        "positive_use",
        "Each area's use per resident is finite and positive in all of its counties and years.",
    )
)
def _positive_use(energy_placement: Placements) -> Verdict:
    return subregions.check_positive_use(energy_placement.values())


def placed_people(choice: PeopleChoice) -> dict[str, tuple[str, ...]]:
    """The parts of `population` and `energy_placement` that a scenario-year's people come from."""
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
    codec=Part("weights.parquet", columns.WEIGHTS, parts.weights_frame, parts.read_weights),
    partitioned=True,
    shareable=True,
    handed_on=True,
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


@allocation_weights.checked(
    Check(
        "weights_sum_to_one",
        "No weight is negative, and each area's weights add up to 1, to within 1e-9.",
    )
)
def _weights_sum_to_one(allocation_weights: xr.DataArray) -> Verdict:
    return allocation.check_weights_sum(allocation_weights)
