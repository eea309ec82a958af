"""The annual energy that hourly load is scaled to."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from foretell.checks import Verdict
from foretell.projection.people import population_in_year
from foretell.projection.population_choice import HISTORIC_POPULATIONS
from foretell.projection.targets import check_targets
from foretell.provenance import describe
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.sources.demand.gcam import read_gcam
from foretell.stages.geography import Populations
from foretell.stages.stage import Check, Needs, stage
from foretell.store.codecs import Tables
from foretell.store.schemas import Column

Targets = Mapping[str, pd.DataFrame]
"""Annual demand by state and year, in a table for each scenario or stand-in."""

_TARGETS = (
    Column("scenario", "text", "The scenario, or what stands in for it"),
    Column("state", "text", "The state's postal code"),
    Column("year", "integer", "The year"),
    Column("sector", "text", "`total`, or one of GCAM-USA's sectors"),
    Column("demand_twh", "float", "Annual demand", "TWh"),
)


def _targets_needs(settings: Settings, _: None) -> Needs:
    own = {"territory_year": settings.territory_year, "reading": settings.reading}
    return Needs(own, {"gcam": settings.inputs.gcam})


@stage(code_version="1", needs=_targets_needs, codec=Tables(_TARGETS), quick=True)
def state_targets(
    service_territory: pd.DataFrame,
    population: Populations,
    *,
    gcam_files: Sequence[Path],
    territory_year: int,
    reading: ReadingSettings,
) -> Targets:
    """A table for each GCAM-USA scenario, and a stand-in for each population that may need one."""
    from foretell.territory.stand_in_targets import stand_in_targets

    tables, names = {}, list(population)
    if gcam_files:
        demand = read_gcam(gcam_files, reading)
        files = demand.attrs.pop("files_by_scenario")
        describe(files_by_scenario=files)
        for name, table in demand.groupby("scenario"):
            tables[f"gcam/{name}"] = table.reset_index(drop=True)
        # GCAM-USA has no run for the past, so that alone still needs a stand-in.
        names = [name for name in names if name in HISTORIC_POPULATIONS]
    for name in names:
        base_people = population_in_year(population[name], territory_year, nearest=True)
        by_year = stand_in_targets(service_territory, population[name], base_people)
        table = by_year.rename_axis(columns="year").unstack().rename("demand_twh").reset_index()
        tables[f"stand-in/{name}"] = table.assign(scenario=f"stand-in for {name}", sector="total")
    describe(tables=list(tables))
    return tables


@state_targets.checked(
    Check("plausible_targets", "State totals are positive and of a plausible size.")
)
def _plausible_targets(state_targets: Targets) -> Verdict:
    return check_targets(pd.concat(state_targets.values()))
