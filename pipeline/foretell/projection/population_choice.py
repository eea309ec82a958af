"""Which population table serves a scenario, and which of its years."""

from collections.abc import Collection, Mapping

import pandas as pd

from foretell import scenarios
from foretell.errors import InputError, listing
from foretell.projection.people import population_in_year
from foretell.provenance import declare_stand_in
from foretell.scenarios import Partition
from foretell.settings.base import Section
from foretell.settings.root import Settings

HISTORIC_POPULATIONS = ("census", "ssp3")
"""Past years take the first of these tables that there is."""


class PeopleChoice(Section):
    """Which population a scenario-year needs: the `tables` that may give it, best first."""

    tables: tuple[str, ...]
    year: int
    historic: bool


def people_choice(settings: Settings, partition: Partition) -> PeopleChoice:
    """Say which population a scenario-year needs."""
    return PeopleChoice(
        tables=population_choices(settings, partition),
        year=partition.year,
        historic=scenarios.is_historic(settings, partition),
    )


def population_choices(settings: Settings, partition: Partition) -> tuple[str, ...]:
    """Name the population tables that can serve a scenario-year, best first."""
    name = scenarios.scenario_of(settings, partition).population
    return HISTORIC_POPULATIONS if name == HISTORIC_POPULATIONS[0] else (name,)


def choose_population(held: Collection[str], choices: tuple[str, ...]) -> str:
    """Pick the first of `choices` that is among the names of the tables that are `held`."""
    for name in choices:
        if name in held:
            return name
    source = "census" if choices == HISTORIC_POPULATIONS else "tell-forcing"
    raise InputError(
        f"{choices[0]} population is needed, and there is only {listing(held)}. It has no honest "
        f"stand-in: add it to inputs.population (`foretell fetch {source}` downloads it)"
    )


def people_of_year(
    tables: Mapping[str, pd.DataFrame], choice: PeopleChoice
) -> tuple[str, pd.Series]:
    """Give the name of the best table for a choice, and its people by county in the chosen year.

    A past year outside the table takes the nearest one within it, as in TELL. Any table or year
    other than the first choice is declared as a stand-in.
    """
    name, year = choose_population(tables, choice.tables), choice.year
    first, last = int(min(tables[name].columns)), int(max(tables[name].columns))
    nearest = min(max(year, first), last)
    if nearest != year and not choice.historic:
        raise InputError(f"the population table {name} covers {first}-{last} only, not {year}")
    if (name, nearest) != (choice.tables[0], year):
        declare_stand_in(f"Population: {name}'s for {nearest} stands in for that of {year}")
    return name, population_in_year(tables[name], nearest)
