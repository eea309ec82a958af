"""The annual targets, and the scaling of hourly load to them.

A scenario-year has up to two sets of projections: `own_year`, and `all_weather_years`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import xarray as xr

from foretell import scenarios, subregions
from foretell.base_year import target_basis
from foretell.checks import Verdict, Verdicts, over_weather_years
from foretell.projection import allocation, checks, target_choice
from foretell.projection.levels import annual_statistics
from foretell.projection.people import population_in_year
from foretell.projection.population_choice import PeopleChoice, people_choice, people_of_year
from foretell.projection.projection_set import ProjectionSet, Scaling
from foretell.projection.scaling import annual_energy_mwh, scale_weather_years, scaling_factors
from foretell.projection.sectors.checks import check_growth_has_a_shape
from foretell.projection.target_choice import TargetChoice, choose_targets
from foretell.projection.targets import StandIn, check_target_basis, check_targets
from foretell.projection.year_load import BaLoad, YearLoad, by_area, demand_year
from foretell.provenance import declared_stand_ins, describe
from foretell.scenarios import Partition
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.sources.demand.gcam import read_gcam
from foretell.stages import columns
from foretell.stages.demand import needs_observed_energy
from foretell.stages.geography import Placements, Populations, placed_people
from foretell.stages.load import people_area_shares
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, stage
from foretell.stages.year_tables import ByYear, StoredYears, YearTables
from foretell.store.codecs import Fields, Part, Tables, json_part, table_parts
from foretell.subregions import ShareModel, Split
from foretell.territory.checks import check_bas_have_counties
from foretell.weather import year_choice

Targets = Mapping[str, pd.DataFrame]
"""A table for each GCAM-USA scenario and each stand-in, and those that they all draw on."""

LABELS, STATISTICS = json_part("labels.json"), Part("statistics.parquet", columns.STATISTICS)
TARGETS_MET = Check("targets_met", "Each target that binds equals its region's year, to 1e-6.")
SUBREGIONS_SUM = Check(
    "subregions_sum_to_bas", "In every hour, subregions agree with their BAs and their counties."
)
GROWTH_SHAPED = Check(
    "growth_has_a_shape", "No planner's target scales today's load by over a quarter.", False
)


def _targets_needs(settings: Settings, _: None) -> Needs:
    files = {"gcam": settings.inputs.gcam, "targets": settings.inputs.targets}
    own = {
        "stand_in_targets": settings.stand_in_targets,
        "base_year": settings.given_base_year,
        "territory_year": settings.territory_year,
        "method": settings.allocation,
        "balancing_authorities": scenarios.chosen_bas(settings),
        "reading": settings.reading,
    }
    return Needs(own, files, None if needs_observed_energy(settings) else {})


@stage(
    code_version="3",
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
    base_year: int | None,
    territory_year: int,
    method: allocation.Method,
    balancing_authorities: Sequence[str],
    reading: ReadingSettings,
) -> Targets:
    """Read GCAM-USA's and a planner's targets, and grow observed energy into a stand-in."""
    bas, gcam = balancing_authorities, read_gcam(gcam_files, reading) if gcam_files else None
    tables = {} if gcam is None else target_choice.gcam_tables(gcam)
    if gcam is not None:
        describe(files_by_scenario=gcam.attrs["files_by_scenario"])
    if observed_demand is None:
        return tables
    from foretell.sources.demand.planner_targets import read_targets

    year = target_basis.growth_base_year(observed_demand, base_year, bas)
    served = service_territory[service_territory["ba"].isin(bas)]
    shares_in = partial(
        target_basis.past_state_shares, served, population, energy_placement, territory_year, method
    )
    basis = target_basis.build_target_basis(
        observed_demand,
        shares_in(year),
        service_territory,
        target_basis.stand_in_populations(population, has_gcam=gcam is not None),
        bas=bas,
        base_year=year,
        territory_year=territory_year,
        stand_in=stand_in_targets,
        gcam=gcam,
        planner=read_targets(targets_files, reading) if targets_files else None,
        shares_in=shares_in,
    )
    describe(base_year=year)
    return tables | target_choice.basis_tables(basis)


@state_targets.checked(
    Check("plausible_targets", "The states' and a planner's targets are of a plausible size.")
)
def _plausible_targets(state_targets: Targets) -> Verdict:
    basis = target_choice.target_basis(state_targets)
    return check_target_basis(basis) if "about" in state_targets else check_targets(basis.gcam)


def own_year(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
) -> ProjectionSet:
    """A scenario-year under its own weather: a set of one."""
    if state_scaling.projections:
        return state_scaling.projections
    area_mwh = by_area(ba_load.load_mwh, subregion_load)
    load = YearLoad(area_mwh, ba_load.interval_ratios, demand_year(ba_load.about or {}))
    weather_year = state_scaling.labels["weather_year"]
    return ProjectionSet({weather_year: load}, allocation_weights, state_scaling)


def all_weather_years(
    weather_year_load: YearTables, allocation_weights: xr.DataArray, weather_year_scaling: Scaling
) -> ProjectionSet:
    """A scenario-year under each of its `weather_years`."""
    years = stored_years(weather_year_load, weather_year_scaling)
    return ProjectionSet(
        years.loads(), allocation_weights, weather_year_scaling, weather=years.weather()
    )


def stored_years(tables: YearTables, scaling: Scaling) -> StoredYears:
    """The shared weather years, as one scenario-year has them."""
    split = None if scaling.split is None else Split(scaling.split, scaling.labels["year"])
    return StoredYears(tables, split=split, **scaling.warming or {})


OWN_YEAR = ("ba_load", "subregion_load", "allocation_weights", "state_scaling")
ALL_WEATHER_YEARS = ("weather_year_load", "allocation_weights", "weather_year_scaling")
"""The assets that make up each set, in the order that its function takes them."""


def _scaling_needs(
    settings: Settings, partition: Partition, loads: Sequence[str], **own: Any
) -> Needs:
    people = people_choice(settings, partition)
    targets = target_choice.target_choice(settings, partition)
    used = [*loads, "allocation_weights", "service_territory"]
    upstream = dict.fromkeys([*used, "warming_response"] if targets.climate else used, WHOLE)
    upstream |= placed_people(people) | {"state_targets": table_parts(targets.tables())}
    return Needs({"people": people, "targets": targets, **own}, upstream=upstream)


def _years_scaling_needs(settings: Settings, partition: Partition) -> Needs | None:
    if not settings.weather_years:
        return None
    years = year_choice.weather_years(settings, partition)
    sources = (year_choice.weather_source(settings, partition, year, True) for year in years)
    national_k = next((each.national_k for each in sources if each.is_detrended), None)
    own = {"weather_scaling": settings.weather_scaling, "national_k": national_k}
    own["today_k"] = year_choice.today_k(settings)
    return _scaling_needs(settings, partition, ["weather_year_load", "subregion_model"], **own)


@stage(
    code_version="4",
    needs=_years_scaling_needs,
    codec=Fields(
        Scaling,
        factors=Part("factors.parquet", columns.FACTORS_BY_YEAR),
        labels=LABELS,
        split=Part("split.parquet"),
        warming=json_part("warming.json"),
        base_year_shares=Part("base_year_shares.parquet"),
    ),
    projections=all_weather_years,
    partitioned=True,
)
def weather_year_scaling(
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    state_targets: Targets,
    warming_response: pd.DataFrame | None,
    subregion_model: ShareModel | None,
    energy_placement: Placements,
    population: Populations,
    *,
    targets: TargetChoice,
    people: PeopleChoice,
    weather_scaling: Literal["mean", "each"],
    national_k: float | None,
    today_k: float,
    runtime: Runtime,
) -> Scaling:
    """Factors by which the `mean` of the weather years meets the targets, or `each` one does.

    It also keeps what makes the shared years this scenario-year's: their warming and their split.
    """
    split = None
    if subregion_model:
        split = Split.of(
            subregion_model, people_area_shares(energy_placement, population, people), people.year
        )
    loads = StoredYears(weather_year_load, national_k, split).loads()
    by_year = dict(zip(loads, runtime.spread(partial(_energy_mwh, loads), loads), strict=True))
    energy_mwh = pd.DataFrame(by_year).T.rename_axis(index="weather_year", columns=None)
    annual = choose_targets(state_targets, targets, warming_response=warming_response)
    factors = scale_weather_years(energy_mwh, allocation_weights, annual, weather_scaling)
    warming = None if national_k is None else {"national_k": national_k, "today_k": today_k}
    describe(**warming or {})
    name, residents = people_of_year(population, people)
    base_year = demand_year(weather_year_load["years"].iloc[0].to_dict()) or people.year
    then = population_in_year(population[name], base_year, nearest=True)
    shares = allocation.earlier_state_shares(allocation_weights, residents, then)
    return Scaling(factors, _labels(targets), None, split and split.table, warming, shares)


def _energy_mwh(loads: Mapping[int, YearLoad], year: int) -> pd.Series:
    return annual_energy_mwh(loads[year].area_mwh)


def _labels(targets: TargetChoice) -> dict[str, Any]:
    return {"scenario": targets.scenario, "year": targets.year, "stand_ins": declared_stand_ins()}


def _own_scaling_needs(settings: Settings, partition: Partition) -> Needs:
    year, loads = year_choice.own_weather_year(settings, partition), ["ba_load", "subregion_load"]
    # As one of several weather years, it is scaled as they are.
    if year in year_choice.weather_years(settings, partition):
        loads.append("weather_year_scaling")
    # Perturbations within the targets say what the growth is, and are checked with the rest.
    is_described = settings.inputs.targets and any(e.within_target for e in settings.perturbations)
    own = {"growth_is_described": True} if is_described else {}
    return _scaling_needs(settings, partition, loads, weather_year=year, **own)


@stage(
    code_version="4",
    needs=_own_scaling_needs,
    codec=Fields(
        Scaling,
        factors=Part("factors.parquet", columns.FACTORS),
        labels=LABELS,
        statistics=STATISTICS,
    ),
    projections=own_year,
    partitioned=True,
    handed_on=True,
)
def state_scaling(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_targets: Targets,
    warming_response: pd.DataFrame | None,
    weather_year_scaling: Scaling | None,
    *,
    weather_year: int,
    targets: TargetChoice,
) -> Scaling:
    """The factors that take the own year to its targets, and its regions' energy and peaks."""
    annual = choose_targets(state_targets, targets, warming_response=warming_response)
    if weather_year_scaling:
        factors = weather_year_scaling.of(weather_year)
    else:
        area_mwh = by_area(ba_load.load_mwh, subregion_load)
        factors = scaling_factors(area_mwh, allocation_weights, annual)
    scaling = Scaling(factors, _labels(targets) | {"weather_year": weather_year})
    projections = own_year(ba_load, subregion_load, allocation_weights, scaling)
    statistics = annual_statistics(projections[weather_year])
    describe(
        **headline(statistics),
        targets_source=list(annual["source"].unique()),
        preview=_markdown_table(statistics),
    )
    return replace(scaling, statistics=statistics, projections=projections)


def headline(statistics: pd.DataFrame) -> dict[str, Any]:
    """The nation's energy and peak, from `annual_statistics`."""
    nation = statistics[statistics["level"] == "nation"].iloc[0]
    return {
        "energy_twh": round(float(nation["energy_twh"]), 3),
        "peak_mwh": round(float(nation["peak_mwh"]), 2),
        "peak_time_utc": f"{nation['peak_time_utc']:%Y-%m-%d %H:%M}",
    }


def _markdown_table(statistics: pd.DataFrame) -> str:
    regions = statistics[statistics["level"].isin(["nation", "interconnection"])]
    rows = [
        f"|{row.region}|{row.energy_twh:,.1f}|{row.peak_mwh:,.0f}|{row.peak_time_utc}|"
        for row in regions.itertuples()
    ]
    return "\n".join(["|Region|Energy (TWh)|Peak (MW)|Hour ending|", "|-|-:|-:|-|", *rows])


_BAS_MATCH = (
    Check("bas_have_counties", "Every BA with a load has counties to take it.", first=True),
    Check("bas_have_load", "Every BA with counties has a load to give them.", first=True),
)
_SCALED = (
    Check("states_have_load", "No state is left empty by the territory.", blocking=False),
    TARGETS_MET,
    SUBREGIONS_SUM,
    Check("load_per_person", "A county's modelled load per resident is near its state's.", False),
)


def _bas_match(bas: Sequence[str], weights: xr.DataArray, territory: pd.DataFrame) -> Verdicts:
    return {
        "bas_have_counties": check_bas_have_counties(territory, bas),
        "bas_have_load": checks.check_bas_have_load(weights, bas),
    }


@state_scaling.checked(*_BAS_MATCH)
def _own_bas_match(
    ba_load: BaLoad, allocation_weights: xr.DataArray, service_territory: pd.DataFrame
) -> Verdicts:
    return _bas_match(ba_load.load_mwh.columns.tolist(), allocation_weights, service_territory)


@weather_year_scaling.checked(*_BAS_MATCH)
def _each_years_bas_match(
    weather_year_load: YearTables, allocation_weights: xr.DataArray, service_territory: pd.DataFrame
) -> Verdicts:
    bas = weather_year_load["years"].set_index("weather_year")["bas"]
    verdicts = {n: _bas_match(n.split(), allocation_weights, service_territory) for n in set(bas)}
    return over_weather_years({year: verdicts[names] for year, names in bas.items()})


@state_scaling.checked(*_SCALED)
def _check_scaled(
    projections: ProjectionSet,
    population: Populations,
    energy_placement: Placements | None,
    *,
    people: PeopleChoice,
    runtime: Runtime,
) -> Verdicts:
    name, residents = people_of_year(population, people)
    observed = energy_placement and subregions.observed_use(energy_placement[name], people.year)
    check = partial(checks.check_scaled_year, projections, residents, observed)
    return over_weather_years(projections.for_each_year(check, runtime.spread))


@state_scaling.checked(GROWTH_SHAPED)
def _check_growth(projections: ProjectionSet, *, growth_is_described: bool = False) -> Verdicts:
    (projection,) = projections.values()
    return {} if growth_is_described else {GROWTH_SHAPED.name: check_growth_has_a_shape(projection)}


@weather_year_scaling.checked(
    Check("every_year_scaled", "Each weather year has factors, and they meet its targets."),
    *_SCALED,
)
def _check_every_year_scaled(
    projections: ProjectionSet,
    population: Populations,
    energy_placement: Placements | None,
    *,
    people: PeopleChoice,
    runtime: Runtime,
) -> Verdicts:
    if set(projections) != set(projections.scaling.factors["weather_year"]):
        return {"every_year_scaled": Verdict(False, "The factors are of other weather years.")}
    # Years with the same factors as an earlier one are checked with their peaks, in one pass.
    tables = {year: projections.scaling.of(year) for year in projections}
    years = [
        year
        for year, before in zip(tables, [None, *tables.values()], strict=False)
        if not tables[year].equals(before)
    ]
    distinct = replace(projections, loads=ByYear(years, projections.loads.__getitem__))
    verdicts = _check_scaled(distinct, population, energy_placement, people=people, runtime=runtime)
    return {"every_year_scaled": verdicts[TARGETS_MET.name], **verdicts}
