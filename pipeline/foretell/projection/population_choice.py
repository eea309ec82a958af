"""Which population table serves a scenario, and which of its years."""

from collections.abc import Collection, Mapping

import pandas as pd

from foretell import scenarios
from foretell.errors import InputError, listing
from foretell.projection.people import population_in_year
from foretell.provenance import declare_stand_in
from foretell.scenarios import Partition
from foretell.settings.root import Settings

HISTORIC_POPULATIONS = ("census", "ssp3")
"""Past years take the first of these tables that there is."""
NEAREST_POPULATION_YEARS = 5
"""How far from a past year the nearest population may lie and still stand in for it."""


def population_choices(settings: Settings, partition: Partition) -> tuple[str, ...]:
    """The population tables that can serve a partition, best first."""
    name = scenarios.scenario_of(settings, partition).population
    return HISTORIC_POPULATIONS if name == HISTORIC_POPULATIONS[0] else (name,)


def choose_population(held: Collection[str], choices: tuple[str, ...]) -> str:
    """The first of `choices` among the names of the tables that are `held`."""
    for name in choices:
        if name in held:
            return name
    source = "census" if choices == HISTORIC_POPULATIONS else "tell-forcing"
    raise InputError(
        f"{choices[0]} population is needed, and there is only {listing(held)}. It has no honest "
        f"stand-in: add it to inputs.population (`foretell fetch {source}` downloads it)"
    )


def population_year(table: pd.DataFrame, year: int, *, historic: bool) -> int:
    """`year`, or for a past year just outside the table (counties × years) the nearest in it."""
    first, last = int(min(table.columns)), int(max(table.columns))
    nearest = min(max(year, first), last)
    if abs(nearest - year) > (NEAREST_POPULATION_YEARS if historic else 0):
        raise InputError(f"the population table covers {first}-{last} only, not {year}")
    return nearest


def people_of_year(
    tables: Mapping[str, pd.DataFrame], choices: tuple[str, ...], year: int, *, historic: bool
) -> tuple[str, pd.Series]:
    """The table that serves a year, and its people by county. A second best is a stand-in."""
    name = choose_population(tables, choices)
    nearest = population_year(tables[name], year, historic=historic)
    if (name, nearest) != (choices[0], year):
        declare_stand_in(f"Population: {name}'s for {nearest} stands in for that of {year}")
    return name, population_in_year(tables[name], nearest)
