"""Which table of annual targets serves a scenario."""

from collections.abc import Mapping

import pandas as pd

from foretell import scenarios
from foretell.errors import InputError, listing
from foretell.projection.population_choice import population_choices
from foretell.projection.targets import targets_for_year
from foretell.provenance import declare_stand_in
from foretell.scenarios import Partition
from foretell.settings.root import Settings


def target_choices(settings: Settings, partition: Partition) -> tuple[str, ...]:
    """The tables that can serve a partition, best first."""
    named = scenarios.scenario_of(settings, partition).targets
    gcam = f"gcam/{named or partition.scenario}"
    if named or (settings.inputs.gcam and not scenarios.is_historic(settings, partition)):
        return (gcam,)
    return (gcam, *(f"stand-in/{name}" for name in population_choices(settings, partition)))


def choose_targets(
    tables: Mapping[str, pd.DataFrame], choices: tuple[str, ...], year: int, population_year: int
) -> pd.Series:
    """TWh by state: GCAM-USA's in `year`, or else the stand-in's in `population_year`."""
    gcam, *stand_ins = choices
    if gcam in tables:
        return targets_for_year(tables[gcam], year)
    for name in stand_ins:
        if name in tables:
            declare_stand_in("State targets: EIA-861 sales grown with population, not GCAM-USA's")
            return targets_for_year(tables[name], population_year)
    held = [name.removeprefix("gcam/") for name in tables if name.startswith("gcam/")]
    raise InputError(
        f"inputs.gcam has no scenario {gcam.removeprefix('gcam/')}"
        + (f"; it has {listing(held, 20)}" if held else ", since it is not set")
    )
