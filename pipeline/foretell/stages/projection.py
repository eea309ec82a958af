"""Hourly load before scaling, the annual targets, and the scaling of one to the other.

A scenario-year has up to two sets of projections: `own_year`, and `all_weather_years`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import xarray as xr

from foretell import scenarios, subregions
from foretell.base_year import adjustment, target_basis
from foretell.base_year.ba_load import adjusted_load, given_load, predicted_load
from foretell.base_year.weather_response import FIRST_FITTED_YEAR
from foretell.checks import Verdict, Verdicts, over_weather_years
from foretell.errors import collect_notes, note
from foretell.hours import as_utc
from foretell.models import LoadModels
from foretell.models.checks import check_extrapolation, check_load_physical, share_beyond
from foretell.projection import allocation, checks, target_choice, warmed_load
from foretell.projection.levels import annual_statistics
from foretell.projection.population_choice import PeopleChoice, people_choice, people_of_year
from foretell.projection.projection_set import ProjectionSet, Scaling
from foretell.projection.scaling import annual_energy_mwh, scale_weather_years, scaling_factors
from foretell.projection.target_choice import TargetChoice, choose_targets
from foretell.projection.targets import StandIn, check_target_basis, check_targets
from foretell.projection.year_load import BaLoad, YearLoad, by_area, demand_year
from foretell.provenance import collect_provenance, declare_stand_in, declared_stand_ins, describe
from foretell.scenarios import Partition
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.sources.demand.gcam import read_gcam
from foretell.stages import columns
from foretell.stages.demand import needs_observed_energy
from foretell.stages.geography import Placements, Populations, placed_people
from foretell.stages.stage import WHOLE, Call, Check, Needs, Runtime, stage
from foretell.stages.weather import scenario_weather, weather_needs
from foretell.stages.year_tables import (
    ByYear,
    MadeYear,
    StoredYears,
    YearTables,
    spell_checks,
    stored_verdicts,
)
from foretell.store import parts
from foretell.store.codecs import Fields, Part, Tables, json_part, table_parts
from foretell.subregions import ShareModel, Split
from foretell.territory.checks import check_bas_have_counties
from foretell.weather import year_choice
from foretell.weather.climates import Climates
from foretell.weather.footing import Footing, footing_factors, on_footing
from foretell.weather.record.days import RECONSTRUCTED, WeatherRecord
from foretell.weather.regional_warming import LEVELS_K, warmed_by
from foretell.weather.year_choice import WeatherSource

Targets = Mapping[str, pd.DataFrame]
"""A table for each GCAM-USA scenario and each stand-in, and those that they all draw on."""

LABELS, STATISTICS = json_part("labels.json"), Part("statistics.parquet", columns.STATISTICS)
TARGETS_MET = Check("targets_met", "Each target that binds equals its region's year, to 1e-6.")
WITHIN_RANGE = Check(
    "within_training_range", "Few hours have weather beyond their model's training.", False
)
SUBREGIONS_SUM = Check(
    "subregions_sum_to_bas", "In every hour, subregions agree with their BAs and their counties."
)
# Loads are written for every partition, and are hardly compressible.
_write_load = partial(parts.write_frame, compression="lz4")
_LOAD = Part("load.parquet", columns.load_of("BA"), write=_write_load)


def _load_needs(settings: Settings, partition: Partition, source: WeatherSource) -> Needs:
    own: dict[str, Any] = {
        "weather_year": source.year,
        "leap_day": settings.leap_day,
        "balancing_authorities": scenarios.chosen_bas(settings),
    }
    base_year = settings.base_year if isinstance(settings.base_year, int) else None
    if settings.inputs.ba_load:
        own |= {"reading": settings.reading, "base_year": base_year}
        upstream = {"observed_demand": WHOLE} if base_year else {}
        return Needs(own, {"ba_load": source.files}, upstream)
    # Other years' weather meets the customers of the target year, not those of its own. Soon after
    # training they stop changing, so that later target years can share their load.
    own["as_of_year"] = min(partition.year, max(settings.model.train_years) + 2)
    own["bounded"] = settings.methods.bounded_extrapolation
    used = ["load_models", "scenario_weather"]
    # The past is left as the models have it, but for the years that the base year learns from.
    is_recent = settings.methods.weather_response and partition.year >= FIRST_FITTED_YEAR
    is_recent &= bool(year_choice.record_years(settings))
    if base_year or is_recent or not scenarios.is_historic(settings, partition):
        used += ["weather_response", "base_year_adjustment"]
    return Needs(own, upstream=dict.fromkeys(used, WHOLE))


def _own_load_needs(settings: Settings, partition: Partition) -> Needs:
    source = year_choice.own_source(settings, partition)
    if not (
        source.is_kept_as_steps and source.year in year_choice.weather_years(settings, partition)
    ):
        return _load_needs(settings, partition, source)
    # As one of the weather years it is taken from them, so that its files and their tables agree.
    upstream = dict.fromkeys(["load_models", "scenario_weather", "weather_year_load"], WHOLE)
    return Needs({"weather_year": source.year, "national_k": source.national_k}, upstream=upstream)


@stage(
    code_version="4",
    needs=_own_load_needs,
    codec=Fields(
        BaLoad,
        load_mwh=_LOAD,
        interval_ratios=Part("interval.parquet", (), parts.ratios_frame, parts.read_ratios),
        about=json_part("about.json"),
    ),
    partitioned=True,
    shareable=True,
    handed_on=True,
)
def ba_load(
    load_models: LoadModels | None,
    scenario_weather: xr.Dataset,
    weather_response: pd.DataFrame | None,
    base_year_adjustment: pd.DataFrame | None,
    observed_demand: pd.DataFrame,
    weather_year_load: YearTables | None,
    *,
    weather_year: int,
    leap_day: Literal["drop", "keep"] = "drop",
    balancing_authorities: Sequence[str] = (),
    ba_load_files: Sequence[Path] = (),
    reading: ReadingSettings | None = None,
    base_year: int | None = None,
    as_of_year: int | None = None,
    bounded: bool = False,
    national_k: float | None = None,
    runtime: Runtime,
) -> BaLoad:
    """Predict a year's load, or read it from `ba_load_files`, and adjust it to the base year."""
    adjusted = partial(adjusted_load, models=load_models, keep_leap_day=leap_day == "keep")
    if weather_year_load:
        load = StoredYears(weather_year_load, national_k).ba_load(weather_year)
    elif load_models:
        options = {"as_of_year": as_of_year, "bounded": bounded, "jobs": runtime.jobs}
        mwh = predicted_load(load_models, weather_response, scenario_weather, **options)
        load = adjusted(mwh, base_year_adjustment)
    else:
        mwh = given_load(ba_load_files, weather_year, balancing_authorities, reading)
        factors = adjustment.fit_adjustment(observed_demand, mwh, base_year) if base_year else None
        load = adjusted(mwh, factors)
    hours, bas = load.load_mwh.shape
    energy_twh = load.load_mwh.to_numpy().sum(dtype=float) / 1e6
    describe(bas=bas, hours=hours, energy_twh=round(energy_twh, 1), **load.about or {})
    return load


@ba_load.checked(
    Check("physical_load", "Every hour's load is finite and positive."),
    WITHIN_RANGE,
)
def _check_load(
    ba_load: BaLoad, load_models: LoadModels | None, scenario_weather: xr.Dataset
) -> Verdicts:
    verdicts = {"physical_load": check_load_physical(ba_load.load_mwh)}
    if load_models:
        share = share_beyond(scenario_weather["T2"].to_pandas(), load_models.air_range_k)
        verdicts["within_training_range"] = check_extrapolation(share)
    return verdicts


def _subregion_needs(settings: Settings, partition: Partition) -> Needs | None:
    choice = people_choice(settings, partition)
    upstream = {"ba_load": (_LOAD.name,), "subregion_model": WHOLE, **placed_people(choice)}
    return Needs({"people": choice}, upstream=upstream) if settings.subregions else None


@stage(
    code_version="1",
    needs=_subregion_needs,
    codec=Part("load.parquet", columns.load_of("subregion"), write=_write_load),
    partitioned=True,
    handed_on=True,
)
def subregion_load(
    ba_load: BaLoad,
    subregion_model: ShareModel,
    energy_placement: Placements,
    population: Populations,
    *,
    people: PeopleChoice,
) -> pd.DataFrame:
    """Split the load of the BAs that have subregions: MWh, hours × subregions."""
    shares = _area_shares(energy_placement, population, people)
    return subregions.subregion_load(ba_load.load_mwh, subregion_model, people.year, shares)


def _area_shares(
    placements: Placements, population: Populations, people: PeopleChoice
) -> pd.Series:
    name, residents = people_of_year(population, people)
    return subregions.area_shares(placements[name], residents, people.year)


@subregion_load.checked(
    Check("subregions_sum_to_bas", "In every hour, a BA's subregions add up to it, to 1e-6.")
)
def _subregions_sum(subregion_load: pd.DataFrame, ba_load: BaLoad) -> Verdict:
    areas = by_area(ba_load.load_mwh, subregion_load)
    return subregions.check_areas_sum_to_bas(areas, ba_load.load_mwh)


_EACH_YEAR = {each.name: each for each in (scenario_weather, ba_load)}
Steps = Mapping[str, Mapping[str, Any]]
"""For those of `_EACH_YEAR` that a weather year takes: their `keywords`, and their `upstream`."""


def _years_needs(settings: Settings, partition: Partition) -> Needs | None:
    years: dict[int, Steps] = {}
    files: dict[str, dict[Path, None]] = {}
    upstream: dict[str, tuple[str, ...]] = {}
    for year in year_choice.weather_years(settings, partition):
        source = year_choice.weather_source(settings, partition, year, True)
        if source.is_detrended:  # It is warmed to every level, whatever the climate.
            source = source.model_copy(update={"national_k": LEVELS_K[0]})
        steps = {
            "scenario_weather": weather_needs(settings, partition, source),
            "ba_load": _load_needs(settings, partition, source),
        }
        years[year] = {
            name: {"keywords": needs.keywords(), "upstream": list(needs.upstream or ())}
            for name, needs in steps.items()
            if needs
        }
        for needs in filter(None, steps.values()):
            upstream |= {n: p for n, p in (needs.upstream or {}).items() if n not in _EACH_YEAR}
            for name, paths in needs.files.items():
                files.setdefault(name, {}).update(dict.fromkeys(paths))
    if not years:
        return None
    own = {"years": years, "footing": year_choice.training_footing(settings)}
    return Needs(own, {name: list(paths) for name, paths in files.items()}, upstream)


@stage(
    code_version="3",
    needs=_years_needs,
    codec=Tables(columns.load_of("BA"), columns.BESIDE_YEAR_LOADS),
    partitioned=True,
    shareable=True,
    large=True,
)
def weather_year_load(
    load_models: LoadModels | None,
    historical_weather: xr.Dataset,
    weather_record: WeatherRecord | None,
    weather_climates: Climates,
    weather_response: pd.DataFrame | None,
    base_year_adjustment: pd.DataFrame | None,
    observed_demand: pd.DataFrame | None,
    service_territory: pd.DataFrame | None,
    population: Populations,
    *,
    years: Mapping[int, Steps],
    footing: Footing | None,
    runtime: Runtime,
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Take each weather year through the stages of a single one, and give the `YearTables`.

    A year whose inputs are unchanged is not made again.
    """
    shared = {
        "load_models": load_models,
        "weather_climates": weather_climates,
        "weather_response": weather_response,
        "base_year_adjustment": base_year_adjustment,
        "observed_demand": observed_demand,
        "service_territory": service_territory,
        "population": population,
    }
    previous: YearTables = runtime.previous() or {}
    known = previous["years"].to_dict("records") if previous else []
    row_of = {row["inputs_hash"]: row for row in known}
    hashes = {year: runtime.identify(steps, _files_of(steps)) for year, steps in years.items()}
    new = [year for year in years if hashes[year] not in row_of]
    tasks = [(years[y], _weather_for(years[y], historical_weather, weather_record)) for y in new]
    made_anew = runtime.spread(partial(_make_year, shared, runtime.cache), tasks)
    rows: list[dict[str, Any]] = []
    advance = runtime.add_bar("Weather years")
    for year, inputs_hash in hashes.items():
        made = next(made_anew) if year in new else MadeYear.stored(previous, row_of[inputs_hash])
        yield from ((f"{kind}/{year}", table) for kind, table in made.tables.items())
        for phrase in made.row["stand_in"].splitlines():
            declare_stand_in(phrase)
        for message in made.row["notes"].splitlines():
            note(message)
        rows.append(made.row | {"weather_year": year, "inputs_hash": inputs_hash})
        advance(len(rows), len(years))
    next(made_anew, None)  # lets the workers wind down
    filled = sum(row["filled_ba_hours"] for row in rows)
    reconstructed = [row["weather_year"] for row in rows if RECONSTRUCTED in row["stand_in"]]
    describe(
        weather_years=list(years), computed=new, filled_ba_hours=filled, reconstructed=reconstructed
    )
    yield "years", pd.DataFrame(rows)
    if load_models:
        yield "interval", parts.ratios_frame(load_models.interval_ratios)
        to_true = footing_factors(load_models.bas, footing, "true")
        yield "air_range", load_models.air_range_k.mul(to_true, axis="index")


def _files_of(steps: Steps) -> list[Path]:
    keywords = (item for step in steps.values() for item in step["keywords"].items())
    return [path for name, paths in keywords if name.endswith("_files") for path in paths]


def _weather_for(steps: Steps, history: xr.Dataset, record: WeatherRecord | None) -> dict[str, Any]:
    """What a year needs of the historical weather and the record, which are too large to send."""
    if not (step := steps.get("scenario_weather")):
        return {}
    source, bas = (step["keywords"][name] for name in ("source", "balancing_authorities"))
    own: dict[str, Any] = {"weather_record": record and record.around(source.year)}
    if "historical_weather" in step["upstream"]:
        own["historical_weather"] = year_choice.history_for(source, history, bas)
    return own


def _make_year(
    shared: Mapping[str, Any], cache: Path | None, task: tuple[Steps, Mapping[str, Any]]
) -> MadeYear:
    """One weather year, in a worker. After a blocking check has failed, it has no tables."""
    steps, own = task
    values, results, has_failed = {**shared, **own}, [], False
    with collect_notes() as notes, collect_provenance() as provenance:
        for name, step in steps.items():
            given = {asset: values.get(asset) for asset in step["upstream"]}
            call = Call(_EACH_YEAR[name], given.get, step["keywords"], Runtime(cache=cache))
            values[name] = given[name] = call.value()
            results += call.check()
            if has_failed := any(each.blocking and not each.passed for each in results):
                break
    said = provenance.metadata
    row = {key: said.get(key, 0) for key in ("base_year", "last_training_year", "filled_ba_hours")}
    row["stand_in"] = "\n".join(sorted(provenance.stand_ins))
    row |= {"notes": "\n".join(notes), "checks": spell_checks(results)}
    if has_failed:
        return MadeYear(row)
    row["bas"] = " ".join(values["ba_load"].load_mwh.columns)
    return MadeYear(row, _year_tables(steps, values))


def _year_tables(steps: Steps, values: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    load_mwh, weather = values["ba_load"].load_mwh, values.get("scenario_weather")
    if weather is None:
        return {"load": load_mwh}
    source, footing = (steps["scenario_weather"]["keywords"][n] for n in ("source", "footing"))
    air_k = on_footing(weather[["T2"]], footing, "true")["T2"].to_pandas()
    air_k = air_k.set_axis(as_utc(air_k.index)).loc[load_mwh.index]
    if not source.is_kept_as_steps:
        return {"load": load_mwh, "temperature": air_k}
    tables = {
        "load_steps": warmed_load.load_steps(load_mwh),
        "temperature_steps": warmed_load.temperature_steps(air_k),
    }
    if source.is_detrended:
        options = {name: steps["ba_load"]["keywords"][name] for name in ("as_of_year", "bounded")}
        options["every_hours"] = warmed_load.WARMER_EVERY_HOURS
        predict = partial(
            predicted_load, values["load_models"], values["weather_response"], **options
        )
        warmer = warmed_by(weather, [level_k - LEVELS_K[0] for level_k in LEVELS_K[1:]])
        warmer_mwh = [adjustment.apply(predict(w), values["base_year_adjustment"]) for w in warmer]
        tables["warming_steps"] = warmed_load.warming_steps(load_mwh, warmer_mwh)
    return tables


@weather_year_load.checked(*(check for each in _EACH_YEAR.values() for check in each.checks))
def _check_each_year(weather_year_load: YearTables) -> Verdicts:
    return stored_verdicts(weather_year_load)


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
    years = _stored_years(weather_year_load, weather_year_scaling)
    return ProjectionSet(
        years.loads(), allocation_weights, weather_year_scaling, weather=years.weather()
    )


def _stored_years(tables: YearTables, scaling: Scaling) -> StoredYears:
    split = None if scaling.split is None else Split(scaling.split, scaling.labels["year"])
    return StoredYears(tables, (scaling.warming or {}).get("national_k"), split)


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
    return _scaling_needs(settings, partition, ["weather_year_load", "subregion_model"], **own)


@stage(
    code_version="3",
    needs=_years_scaling_needs,
    codec=Fields(
        Scaling,
        factors=Part("factors.parquet", columns.FACTORS_BY_YEAR),
        labels=LABELS,
        split=Part("split.parquet"),
        warming=json_part("warming.json"),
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
    runtime: Runtime,
) -> Scaling:
    """Factors by which the `mean` of the weather years meets the targets, or `each` one does.

    It also keeps what makes the shared years this scenario-year's: their warming and their split.
    """
    split = None
    if subregion_model:
        split = Split.of(
            subregion_model, _area_shares(energy_placement, population, people), people.year
        )
    loads = StoredYears(weather_year_load, national_k, split).loads()
    by_year = dict(zip(loads, runtime.spread(partial(_energy_mwh, loads), loads), strict=True))
    energy_mwh = pd.DataFrame(by_year).T.rename_axis(index="weather_year", columns=None)
    annual = choose_targets(state_targets, targets, warming_response=warming_response)
    factors = scale_weather_years(energy_mwh, allocation_weights, annual, weather_scaling)
    warming = None if national_k is None else {"national_k": national_k}
    describe(**warming or {})
    return Scaling(factors, _labels(targets), split=split and split.table, warming=warming)


def _energy_mwh(loads: Mapping[int, YearLoad], year: int) -> pd.Series:
    return annual_energy_mwh(loads[year].area_mwh)


def _labels(targets: TargetChoice) -> dict[str, Any]:
    return {"scenario": targets.scenario, "year": targets.year, "stand_ins": declared_stand_ins()}


def _own_scaling_needs(settings: Settings, partition: Partition) -> Needs:
    year, loads = year_choice.own_weather_year(settings, partition), ["ba_load", "subregion_load"]
    # As one of several weather years, it is scaled as they are.
    if year in year_choice.weather_years(settings, partition):
        loads.append("weather_year_scaling")
    return _scaling_needs(settings, partition, loads, weather_year=year)


@stage(
    code_version="3",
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
    nation = statistics[statistics["level"] == "nation"].iloc[0]
    describe(
        energy_twh=round(float(nation["energy_twh"]), 3),
        peak_mwh=round(float(nation["peak_mwh"]), 2),
        peak_time_utc=f"{nation['peak_time_utc']:%Y-%m-%d %H:%M}",
        targets_source=list(annual["source"].unique()),
        preview=_markdown_table(statistics),
    )
    return replace(scaling, statistics=statistics, projections=projections)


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
