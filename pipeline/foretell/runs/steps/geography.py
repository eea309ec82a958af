"""Who lives where, which BA serves them, and what share of its load they take."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

import foretell_data
from foretell.errors import InputError, listing, note
from foretell.projection import allocation
from foretell.projection.people import check_population, population_in_year
from foretell.runs import cells, parts
from foretell.runs.records import Cell
from foretell.runs.step import EVERYTHING, Build, Check, Recipe, Stored, reading_recipe, step
from foretell.settings.root import Settings

SAMPLE_POPULATION = foretell_data.path("sample/ssp3_county_population.csv")
TERRITORY = "territory.parquet"
WEIGHTS = "weights.parquet"
HISTORIC_POPULATIONS = ("census", "ssp3")
"""Past years take the first of these tables that there is."""
NEAREST_POPULATION_YEARS = 5
"""How far from a past year the nearest population may lie and still stand in for it."""


def _population_recipe(settings: Settings, _cell: Cell | None) -> Recipe:
    return reading_recipe(settings, "population", SAMPLE_POPULATION)


@step(
    recipe=_population_recipe,
    deps=(),
    checks=(Check("plausible_population", "Every state has people, in plausible numbers."),),
    quick=True,
)
def population(build: Build) -> None:
    """People in each county by year: Census estimates and SSP projections."""
    from foretell.sources.geography.population import read_population

    tables = read_population(
        build.recipe.inputs["population"], build.recipe.settings.get("reading")
    )
    if "ssp3" not in tables:
        note("inputs.population has no SSP3 table, so SSP3 scenarios use the sample's.")
        tables |= read_population([SAMPLE_POPULATION])
    build.check(plausible_population=check_population(tables))
    build.describe(years={name: f"{min(t.columns)}-{max(t.columns)}" for name, t in tables.items()})
    for name, table in tables.items():
        build.save(f"{name}.parquet", table)


def population_choices(settings: Settings, cell: Cell) -> tuple[str, ...]:
    """The population tables that can serve a cell, best first."""
    name = cells.scenario_of(settings, cell).population
    return HISTORIC_POPULATIONS if name == HISTORIC_POPULATIONS[0] else (name,)


def population_name(finished: Mapping[str, Stored], choices: tuple[str, ...]) -> str:
    """The first of `choices` that the inputs hold."""
    held = [part.removesuffix(".parquet") for part in finished["population"].record.parts]
    for name in choices:
        if name in held:
            return name
    source = "census" if choices == HISTORIC_POPULATIONS else "tell-forcing"
    raise InputError(
        f"{choices[0]} population is needed, and there is only {listing(held)}. It has no honest "
        f"stand-in: add it to inputs.population (`foretell fetch {source}` downloads it)"
    )


def population_table(finished: Mapping[str, Stored], name: str) -> pd.DataFrame:
    """People by county and year."""
    return finished["population"].read(f"{name}.parquet")


def population_year(settings: Settings, cell: Cell, table: pd.DataFrame) -> int:
    """The cell's year, or for a past year just outside the table the nearest one within it."""
    first, last = int(min(table.columns)), int(max(table.columns))
    nearest = min(max(cell.year, first), last)
    reach = NEAREST_POPULATION_YEARS if cells.is_historic(settings, cell) else 0
    if abs(nearest - cell.year) > reach:
        raise InputError(f"{cell}: the population table covers {first}-{last} only")
    return nearest


def _territory_recipe(settings: Settings, _cell: Cell | None) -> Recipe:
    used = {"territory_year", "reconcile_territory", "reading"}
    given = {"territory": settings.inputs.territory, "eia861": settings.inputs.eia861}
    inputs = {name: paths for name, paths in given.items() if paths}
    embedded = foretell_data.path("sample").glob(f"territory_{settings.territory_year}.*")
    return Recipe(
        settings.model_dump(include=used) | {"balancing_authorities": cells.chosen_bas(settings)},
        inputs or {"territory": tuple(embedded)},
    )


@step(
    recipe=_territory_recipe,
    deps=(),
    checks=(Check("counties_covered", "Every county has a BA.", blocking=False),),
    quick=True,
)
def service_territory(build: Build) -> None:
    """The counties that each balancing authority serves, and its retail sales in each state."""
    from foretell.territory import checks, load_territory

    settings, bas = build.settings, build.recipe.settings["balancing_authorities"]
    territory = load_territory(
        settings.territory_year,
        eia861=settings.inputs.eia861,
        tables=settings.inputs.territory,
        reconcile=settings.reconcile_territory,
        reading=settings.reading,
    )
    served = territory[territory["ba"].isin(bas)]
    if not settings.balancing_authorities and (retired := cells.retired_bas(settings)):
        note(f"Left out, as retired before the training years: {listing(retired)}.")
    build.check(counties_covered=checks.check_counties_covered(served))
    build.describe(
        bas=served["ba"].nunique(),
        counties=served["county_fips"].nunique(),
        pairs_by_origin={str(k): int(n) for k, n in served["origin"].value_counts().items()},
    )
    build.save(TERRITORY, territory)


def _weights_recipe(settings: Settings, cell: Cell) -> Recipe:
    tables = tuple(f"{name}.parquet" for name in population_choices(settings, cell))
    return Recipe(
        settings.model_dump(include={"allocation", "territory_year"})
        | {"balancing_authorities": cells.chosen_bas(settings), "population": tables},
        upstream={"service_territory": EVERYTHING, "population": tables},
    )


@step(
    recipe=_weights_recipe,
    deps=("service_territory", "population"),
    checks=(
        Check("weights_sum_to_one", "Each BA's weights add up to 1."),
        Check(
            "load_per_person",
            "At the base population, a county's load per person is near its state's.",
            blocking=False,
        ),
    ),
    partitioned=True,
)
def allocation_weights(build: Build) -> None:
    """The share of each balancing authority's load that goes to each county in this year."""
    settings, cell = build.settings, build.cell
    choices = population_choices(settings, cell)
    name = population_name(build.finished, choices)
    table = population_table(build.finished, name)
    year = population_year(settings, cell, table)
    if (name, year) != (choices[0], cell.year):
        build.stand_in(f"Population: {name}'s for {year} stands in for that of {cell.year}")
    people = population_in_year(table, year)
    base_people = population_in_year(table, settings.territory_year, nearest=True)
    territory = build.finished["service_territory"].read(TERRITORY)
    territory = territory[territory["ba"].isin(build.recipe.settings["balancing_authorities"])]
    weights = allocation.allocation_weights(territory, people, base_people, settings.allocation)
    build.check(
        weights_sum_to_one=allocation.check_weights_sum(weights),
        load_per_person=allocation.check_load_per_person(
            territory, base_people, settings.allocation
        ),
    )
    build.describe(method=settings.allocation, population=name, people=round(people.sum()))
    build.save(WEIGHTS, parts.weights_frame(weights))


def weights_by_population(finished: Mapping[str, Stored], name: str, year: int) -> xr.DataArray:
    """The weights that average county weather over each BA."""
    people = population_in_year(population_table(finished, name), year, nearest=True)
    territory = finished["service_territory"].read(TERRITORY)
    return allocation.allocation_weights(territory, people, people, "population")
