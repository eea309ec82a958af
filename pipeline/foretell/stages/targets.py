"""The annual energy that hourly load is scaled to."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from foretell import scenarios
from foretell.base_year.observed import choose_base_year, whole_years
from foretell.base_year.target_basis import build_target_basis, state_shares
from foretell.checks import Verdict
from foretell.projection import allocation
from foretell.projection.people import population_in_year
from foretell.projection.population_choice import HISTORIC_POPULATIONS, choose_population
from foretell.projection.target_choice import basis_tables, gcam_tables, target_basis
from foretell.projection.targets import StandIn, check_target_basis, check_targets
from foretell.provenance import describe
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import HISTORIC, Settings
from foretell.sources.demand.gcam import read_gcam
from foretell.stages.geography import Populations
from foretell.stages.stage import Check, Needs, stage
from foretell.stages.subregions import Placements
from foretell.store.codecs import Tables
from foretell.store.layout import Store
from foretell.store.schemas import BA, REGION, YEAR, Column
from foretell.subregions import area_shares, area_weights

Targets = Mapping[str, pd.DataFrame]
"""A table for each GCAM-USA scenario and each stand-in, and those that they all draw on."""

FACTORS = (
    *REGION,
    Column("target_twh", "float", "Its annual target, if it has one", "TWh"),
    Column("source", "text", "Where the target comes from"),
    Column("binding", "boolean", "Whether it is met exactly, or gives way to the BAs' targets"),
    Column("raw_twh", "float", "Its annual load before scaling", "TWh"),
    Column("scaling_factor", "float", "Its annual load after scaling, over that"),
    Column("multiplier", "float", "The factor on its weights"),
    Column("weather_years", "integer", "The weather years whose mean meets the target"),
)
"""The columns of a scaling table."""
_TABLES = Tables(
    (
        Column("scenario", "text", "GCAM-USA's scenario"),
        Column("state", "text", "The state's postal code"),
        YEAR,
        Column("sector", "text", "`total`, or one of GCAM-USA's sectors"),
        Column("demand_twh", "float", "Annual demand", "TWh"),
    ),
    {
        "about": (
            Column("stand_in", "text", "The kind of stand-in"),
            Column("base_year", "integer", "The year from which growth counts"),
        ),
        "observed": (YEAR, Column("<BA>", "float", "Its observed energy", "TWh")),
        "shares": (BA, Column("<state>", "float", "The share of the BA's energy that lies there")),
        "stand-in": (
            Column("population", "text", "The population table"),
            YEAR,
            Column("<state>", "float", "Its target", "TWh"),
        ),
        "planned": (
            *REGION,
            YEAR,
            Column("source", "text", "The planner's file"),
            Column("<energy>", "float", "The target, and the base year's energy", "TWh"),
        ),
    },
)


def needs_observed_energy(settings: Settings) -> bool:
    """Whether any targets do not come from GCAM-USA alone, which has no run of the past."""
    if settings.inputs.targets or not settings.inputs.gcam:
        return True
    past = {name for name, each in settings.known_scenarios().items() if each.climate == HISTORIC}
    return any(name in settings.scenarios or Store(settings.store).has_run(name) for name in past)


def _targets_needs(settings: Settings, _: None) -> Needs:
    files = {"gcam": settings.inputs.gcam, "targets": settings.inputs.targets}
    own = {
        "stand_in_targets": settings.stand_in_targets,
        "base_year": settings.base_year if isinstance(settings.base_year, int) else None,
        "territory_year": settings.territory_year,
        "method": settings.allocation,
        "balancing_authorities": scenarios.chosen_bas(settings),
        "reading": settings.reading,
    }
    return Needs(own, files, None if needs_observed_energy(settings) else {})


@stage(code_version="3", needs=_targets_needs, codec=_TABLES, quick=True)
def state_targets(
    service_territory: pd.DataFrame,
    population: Populations,
    observed_demand: pd.DataFrame | None,
    energy_placement: Placements | None,
    *,
    gcam_files: Sequence[Path],
    targets_files: Sequence[Path],
    stand_in_targets: StandIn,
    base_year: int | None,
    territory_year: int,
    method: allocation.Method,
    balancing_authorities: Sequence[str],
    reading: ReadingSettings,
) -> Targets:
    """Read GCAM-USA's and a planner's targets, and grow observed energy into a stand-in."""
    bas, gcam = balancing_authorities, read_gcam(gcam_files, reading) if gcam_files else None
    tables = {} if gcam is None else gcam_tables(gcam)
    if gcam is not None:
        describe(files_by_scenario=gcam.attrs["files_by_scenario"])
    if observed_demand is None:
        return tables
    from foretell.sources.demand.planner_targets import read_targets

    if base_year:
        choose_base_year(observed_demand, base_year, bas)  # refuses a year that was not observed
    year = base_year or max(whole_years(observed_demand, bas) or whole_years(observed_demand))
    past = choose_population(population, HISTORIC_POPULATIONS)
    served = service_territory[service_territory["ba"].isin(bas)]

    def shares_in(when: int) -> pd.DataFrame:
        people = population_in_year(population[past], when, nearest=True)
        if energy_placement:
            placed = (energy_placement[past], people, when)
            return state_shares(area_weights(*placed), area_shares(*placed))
        base_people = population_in_year(population[past], territory_year, nearest=True)
        return state_shares(allocation.allocation_weights(served, people, base_people, method))

    basis = build_target_basis(
        observed_demand,
        shares_in(year),
        service_territory,
        # GCAM-USA has no run for the past, so with it that alone still needs a stand-in.
        population if gcam is None else {past: population[past]},
        bas=bas,
        base_year=year,
        territory_year=territory_year,
        stand_in=stand_in_targets,
        gcam=gcam,
        planner=read_targets(targets_files, reading) if targets_files else None,
        shares_in=shares_in,
    )
    describe(base_year=year)
    return tables | basis_tables(basis)


@state_targets.checked(
    Check("plausible_targets", "The states' and a planner's targets are of a plausible size.")
)
def _plausible_targets(state_targets: Targets) -> Verdict:
    basis = target_basis(state_targets)
    return check_target_basis(basis) if "about" in state_targets else check_targets(basis.gcam)
