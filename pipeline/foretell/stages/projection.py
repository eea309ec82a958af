"""The scaling of hourly load to its annual targets, and to any peak targets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import pandas as pd
import xarray as xr

from foretell import scenarios, subregions
from foretell.checks import Verdict, Verdicts, over_weather_years
from foretell.peaks.stretches import fit_stretches
from foretell.projection import allocation, checks, target_choice
from foretell.projection.levels import annual_statistics
from foretell.projection.people import population_in_year
from foretell.projection.population_choice import PeopleChoice, people_choice, people_of_year
from foretell.projection.projection_set import ProjectionSet, Scaling
from foretell.projection.scaling import annual_energy_mwh, scale_weather_years, scaling_factors
from foretell.projection.sectors.checks import check_growth_has_a_shape
from foretell.projection.sectors.sizing import SectorSizes
from foretell.projection.target_choice import TargetChoice, choose_peak_targets, choose_targets
from foretell.projection.year_load import BaLoad, YearLoad, by_area, demand_year
from foretell.provenance import declared_stand_ins, describe
from foretell.scenarios import Partition
from foretell.settings.perturbations import Perturbing
from foretell.settings.root import Methods, Settings
from foretell.stages import columns
from foretell.stages.geography import Placements, Populations, placed_people
from foretell.stages.load import people_area_shares
from foretell.stages.sets import (
    Targets,
    all_weather_years,
    declare_examples,
    own_year,
    reshaped,
    set_needs,
)
from foretell.stages.stage import Check, Needs, Runtime, stage
from foretell.stages.year_tables import ByYear, StoredYears, YearTables
from foretell.store.codecs import Fields, Part, json_part, table_parts
from foretell.subregions import ShareModel, Split
from foretell.territory.checks import check_bas_have_counties
from foretell.weather import year_choice

LABELS, STATISTICS = json_part("labels.json"), Part("statistics.parquet", columns.STATISTICS)
TARGETS_MET = Check(
    "targets_met",
    "The annual load of each state and BA equals its binding target, to a relative 1e-6, once "
    "perturbations on top of the target and a weather year's departure from the mean are allowed "
    "for. Any summary file that was written holds these figures when it is read back.",
)
SUBREGIONS_SUM = Check(
    "subregions_sum_to_bas",
    "In every hour the subregions add up to their BA, both raw and scaled, and each equals what "
    "its counties get from it, to a relative 1e-6.",
)
GROWTH_HAS_A_SHAPE = Check(
    "growth_has_a_shape",
    "No target from a planner's file scales a state's or a BA's raw load up by more than 25%. "
    "Energy that perturbations take of the target does not count. If a what-if lies within such "
    "targets, this is tested on `perturbed_load` instead of `state_scaling`.",
    blocking=False,
)
STRETCHES = Part("stretches.parquet")


def _scaling_needs(
    settings: Settings, partition: Partition, loads: Sequence[str], **own: Any
) -> Needs:
    people = people_choice(settings, partition)
    targets = target_choice.target_choice(settings, partition)
    used = [*loads, "allocation_weights", "scenario_sectors", "service_territory"]
    used += ["warming_response"] if targets.climate else []
    if targets.has_planner and settings.methods.peak_targets:
        own["peak_methods"] = settings.methods
    needs = set_needs(settings, partition, used, people=people, targets=targets, **own)
    upstream = placed_people(people) | {"state_targets": table_parts(targets.tables())}
    return replace(needs, upstream={**(needs.upstream or {}), **upstream})


def _annual_targets(
    tables: Targets, choice: TargetChoice, warming: pd.DataFrame | None, sizes: SectorSizes | None
) -> pd.DataFrame:
    beyond_twh = sizes.beyond_outlook_twh() if sizes else None
    return choose_targets(tables, choice, None, warming, beyond_twh)


def _years_scaling_needs(settings: Settings, partition: Partition) -> Needs | None:
    if not settings.weather_years:
        return None
    own = {
        "weather_scaling": settings.weather_scaling,
        "national_k": year_choice.years_national_k(settings, partition),
        "today_k": year_choice.today_k(settings),
    }
    return _scaling_needs(settings, partition, ["weather_year_load", "subregion_model"], **own)


@stage(
    code_version="6",
    needs=_years_scaling_needs,
    codec=Fields(
        Scaling,
        factors=Part("factors.parquet", columns.FACTORS_BY_YEAR),
        labels=LABELS,
        split=Part("split.parquet"),
        warming=json_part("warming.json"),
        base_year_shares=Part("base_year_shares.parquet"),
        stretches=STRETCHES,
    ),
    projections=all_weather_years,
    partitioned=True,
)
def weather_year_scaling(
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    scenario_sectors: SectorSizes | None,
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
    own_perturbing: Perturbing | None = None,
    peak_methods: Methods | None = None,
    runtime: Runtime,
) -> Scaling:
    """Find the factors by which the `mean` of the weather years, or `each` one, meets the targets.

    Scenario-years share the loads of `weather_year_load`. So the result also holds what is
    particular to this one: how far the loads are warmed, and how they are split into subregions.
    """
    split = None
    if subregion_model:
        split = Split.of(
            subregion_model, people_area_shares(energy_placement, population, people), people.year
        )
    loads = StoredYears(weather_year_load, national_k, split, cache=runtime.year_cache).loads()
    by_year = dict(zip(loads, runtime.spread(partial(_energy_mwh, loads), loads), strict=True))
    energy_mwh = pd.DataFrame(by_year).T.rename_axis(index="weather_year", columns=None)
    annual = _annual_targets(state_targets, targets, warming_response, scenario_sectors)
    factors = scale_weather_years(energy_mwh, allocation_weights, annual, weather_scaling)
    warming = None if national_k is None else {"national_k": national_k, "today_k": today_k}
    describe(**warming or {})
    name, residents = people_of_year(population, people)
    base_year = demand_year(weather_year_load["years"].iloc[0].to_dict()) or people.year
    then = population_in_year(population[name], base_year, nearest=True)
    shares = allocation.earlier_state_shares(allocation_weights, residents, then)
    labels = _labels(targets, own_perturbing)
    scaling = Scaling(factors, labels, None, split and split.table, warming, shares)
    if not peak_methods:
        return scaling
    made_of = weather_year_load, allocation_weights, scenario_sectors, scaling, state_targets
    projections = all_weather_years(*made_of, own_perturbing=own_perturbing, runtime=runtime)
    peaks = choose_peak_targets(state_targets, targets)
    return replace(
        scaling, stretches=fit_stretches(projections, peaks, peak_methods, runtime.spread)
    )


def _energy_mwh(loads: Mapping[int, YearLoad], year: int) -> pd.Series:
    return annual_energy_mwh(loads[year].area_mwh)


def _labels(targets: TargetChoice, own: Perturbing | None) -> dict[str, Any]:
    if own:
        declare_examples(own)
    return {"scenario": targets.scenario, "year": targets.year, "stand_ins": declared_stand_ins()}


def _own_scaling_needs(settings: Settings, partition: Partition) -> Needs:
    year, loads = year_choice.own_weather_year(settings, partition), ["ba_load", "subregion_load"]
    # If it is one of the weather years, it takes their factors. If not, only their stretches.
    is_among = year in year_choice.weather_years(settings, partition)
    loads += ["weather_year_scaling"] if is_among else []
    # A what-if within a planner's targets describes the growth, so `growth_has_a_shape` is left
    # to `perturbed_load`, which has that what-if.
    has_planner = scenarios.scenario_of(settings, partition).target_files
    is_described = has_planner and any(each.within_target for each in settings.perturbations)
    own = {"growth_is_described": True} if is_described else {}
    needs = _scaling_needs(settings, partition, loads, weather_year=year, **own)
    stretches = {"weather_year_scaling": (STRETCHES.name,)} if has_planner else {}
    return replace(needs, upstream=stretches | dict(needs.upstream or {}))


@stage(
    code_version="5",
    needs=_own_scaling_needs,
    codec=Fields(
        Scaling,
        factors=Part("factors.parquet", columns.FACTORS),
        labels=LABELS,
        statistics=STATISTICS,
        stretches=STRETCHES,
    ),
    projections=own_year,
    partitioned=True,
    handed_on=True,
)
def state_scaling(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    scenario_sectors: SectorSizes | None,
    state_targets: Targets,
    warming_response: pd.DataFrame | None,
    weather_year_scaling: Scaling | None,
    *,
    weather_year: int,
    targets: TargetChoice,
    own_perturbing: Perturbing | None = None,
    peak_methods: Methods | None = None,
) -> Scaling:
    """Find the factors that take the own weather year to its targets, and its energy and peaks."""
    annual = _annual_targets(state_targets, targets, warming_response, scenario_sectors)
    if weather_year_scaling and weather_year_scaling.factors is not None:
        factors = weather_year_scaling.of(weather_year)
    else:
        area_mwh = by_area(ba_load.load_mwh, subregion_load)
        factors = scaling_factors(area_mwh, allocation_weights, annual)
    scaling = Scaling(factors, _labels(targets, own_perturbing) | {"weather_year": weather_year})
    made_of = ba_load, subregion_load, allocation_weights, scenario_sectors, scaling, state_targets
    projections = own_year(*made_of, own_perturbing=own_perturbing)
    stretches = weather_year_scaling.stretches if weather_year_scaling else None
    if peak_methods and not weather_year_scaling:
        peaks = choose_peak_targets(state_targets, targets)
        stretches = fit_stretches(projections, peaks, peak_methods)
    scaling = replace(scaling, stretches=stretches)
    projections = reshaped(replace(projections, scaling=scaling))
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
    Check(
        "bas_have_counties",
        "Every BA that has a load has counties in the territory to take it.",
        first=True,
    ),
    Check(
        "bas_have_load",
        "Every BA that has counties in the allocation has a load to give them.",
        first=True,
    ),
)
PERTURBATION_CHECKS = (
    Check(
        "energy_added",
        "The BAs, the states and the counties each gain in total the energy that perturbations "
        "add on top of the targets, to 1e-6 of the energy that the perturbations move.",
    ),
    Check(
        "added_where_served",
        "Of each perturbation, a BA or subregion gains at most what all of its counties gain, and "
        "at least what the counties gain that it alone serves.",
    ),
    Check(
        "net_load_positive",
        "With the perturbations added, no BA, subregion, state or county has an hour of negative "
        "load.",
        blocking=False,
    ),
)
_SCALING_CHECKS = (
    Check(
        "states_have_load",
        "Every state and every county gets load from some BA, so that none is written as missing.",
        blocking=False,
    ),
    TARGETS_MET,
    SUBREGIONS_SUM,
    Check(
        "load_per_person",
        "Each county's raw load per resident is from a quarter to four times its state's. A "
        "county is excused if observed demand and sales give it that ratio too, to within a "
        "factor of 1.5.",
        blocking=False,
    ),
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


@state_scaling.checked(*_SCALING_CHECKS)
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


@state_scaling.checked(GROWTH_HAS_A_SHAPE, *PERTURBATION_CHECKS)
def _check_growth(projections: ProjectionSet, *, growth_is_described: bool = False) -> Verdicts:
    base, projection = projections.before_and_after(*projections)
    verdicts = checks.check_perturbed(base, projection) if projections.perturber else {}
    if not growth_is_described:
        verdicts[GROWTH_HAS_A_SHAPE.name] = check_growth_has_a_shape(projection)
    return verdicts


@weather_year_scaling.checked(
    Check(
        "every_year_scaled",
        "There are scaling factors for exactly the weather years that were asked for, and each "
        "distinct set of them passes `targets_met`.",
    ),
    *_SCALING_CHECKS,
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
    # Skip a year with the same factors as the one before: `weather_years` checks it anyway.
    tables = {year: projections.scaling.of(year) for year in projections}
    years = [
        year
        for year, before in zip(tables, [None, *tables.values()], strict=False)
        if not tables[year].equals(before)
    ]
    distinct = replace(projections, loads=ByYear(years, projections.loads.__getitem__))
    verdicts = _check_scaled(distinct, population, energy_placement, people=people, runtime=runtime)
    return {"every_year_scaled": verdicts[TARGETS_MET.name], **verdicts}
