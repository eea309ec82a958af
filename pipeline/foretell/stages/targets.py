"""The annual targets of all scenarios."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from pathlib import Path

import pandas as pd

from foretell import scenarios
from foretell.base_year import target_basis
from foretell.checks import Verdict, first_failure
from foretell.projection import allocation, target_choice
from foretell.projection.target_choice import OwnTargets
from foretell.projection.targets import check_target_basis, check_targets
from foretell.provenance import describe
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.settings.scenario import StandIn
from foretell.sources.demand.gcam import read_gcam
from foretell.stages import columns
from foretell.stages.demand import needs_observed_energy
from foretell.stages.geography import Placements, Populations
from foretell.stages.sets import Targets
from foretell.stages.stage import Check, Needs, stage
from foretell.store.codecs import Tables


def _targets_needs(settings: Settings, _: None) -> Needs:
    by_scenario = target_choice.own_targets(settings)
    files = {"gcam": settings.inputs.gcam, "targets": settings.inputs.targets}
    own_files = (path for each in by_scenario.values() for path in each.files)
    files["scenario_targets"] = tuple(p for p in own_files if p not in settings.inputs.targets)
    own = {
        "stand_in_targets": settings.stand_in_targets,
        "by_scenario": by_scenario,
        "base_year": settings.given_base_year,
        "territory_year": settings.territory_year,
        "method": settings.allocation,
        "balancing_authorities": scenarios.chosen_bas(settings),
        "reading": settings.reading,
    }
    return Needs(own, files, None if needs_observed_energy(settings) else {})


@stage(
    code_version="5",
    needs=_targets_needs,
    codec=Tables(columns.GCAM, columns.OTHER_TARGETS),
    quick=True,
)
def state_targets(
    service_territory: pd.DataFrame,
    population: Populations,
    observed_demand: pd.DataFrame | None,
    energy_placement: Placements | None,
    *,
    gcam_files: Sequence[Path],
    targets_files: Sequence[Path],
    stand_in_targets: StandIn,
    by_scenario: Mapping[str, OwnTargets],
    base_year: int | None,
    territory_year: int,
    method: allocation.Method,
    balancing_authorities: Sequence[str],
    reading: ReadingSettings,
) -> Targets:
    """Read GCAM-USA's and a planner's targets, and grow observed energy into a stand-in.

    A scenario whose stand-in or planner's rows are its own gets tables of its own.
    """
    bas, tables = balancing_authorities, {}
    if gcam_files:
        gcam = read_gcam(gcam_files, reading)
        tables = target_choice.gcam_tables(gcam)
        describe(files_by_scenario=gcam.attrs["files_by_scenario"])
    if observed_demand is None:
        return tables
    from foretell.sources.demand.planner_targets import read_forecasts, rows_of_scenario

    year = target_basis.growth_base_year(observed_demand, base_year, bas)
    served = service_territory[service_territory["ba"].isin(bas)]
    placed = (served, population, energy_placement, territory_year, method)
    shares_in = cache(partial(target_basis.past_state_shares, *placed))
    build = partial(
        target_basis.build_target_basis,
        observed_demand,
        shares_in(year),
        service_territory,
        bas=bas,
        base_year=year,
        territory_year=territory_year,
        shares_in=shares_in,
    )
    names = {name for each in by_scenario.values() for name in each.names}
    read = cache(lambda files: read_forecasts(files, reading, names) if files else None)
    common = rows_of_scenario(read(tuple(targets_files)), ())
    grown = target_basis.stand_in_populations(population, has_gcam=bool(gcam_files))
    tables |= target_choice.basis_tables(build(grown, stand_in=stand_in_targets, planner=common))
    for name, own in by_scenario.items():
        rows = rows_of_scenario(read(own.files), own.names)
        has_own_rows = rows is not None and not rows.equals(common)
        if own.stand_in or has_own_rows:
            people = {n: population[n] for n in own.populations if n in population} or grown
            basis = build(people, stand_in=own.stand_in or stand_in_targets, planner=rows)
            tables |= target_choice.basis_tables(basis, name)
    describe(base_year=year)
    return tables


@state_targets.checked(
    Check(
        "plausible_targets",
        "In every year, all 49 states have a positive target, and these add up to between 200 and "
        "100,000 TWh. Each of a planner's targets is within a factor of 30 of its region's energy "
        "in the base year.",
    )
)
def _plausible_targets(state_targets: Targets, *, by_scenario: Mapping[str, OwnTargets]) -> Verdict:
    basis = target_choice.target_basis(state_targets)
    if "about" not in state_targets:
        return check_targets(basis.gcam)
    own = (target_choice.tables_of(state_targets, name) for name in by_scenario)
    bases = [
        basis,
        *(target_choice.target_basis(each) for each in own if each is not state_targets),
    ]
    verdicts = list(map(check_target_basis, bases))
    return first_failure(verdicts, verdicts[0])
