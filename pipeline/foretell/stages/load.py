"""Hourly load before scaling, under one year of weather: by BA, and by subregion."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from foretell import scenarios, subregions
from foretell.base_year import adjustment
from foretell.base_year.ba_load import adjusted_load, given_load, predicted_load
from foretell.base_year.weather_response import FIRST_FITTED_YEAR
from foretell.checks import Verdict, Verdicts
from foretell.hours import LeapDay
from foretell.models import LoadModels
from foretell.models.checks import check_extrapolation, check_load_physical
from foretell.projection.population_choice import PeopleChoice, people_choice, people_of_year
from foretell.projection.year_load import BaLoad, by_area
from foretell.provenance import describe
from foretell.scenarios import Partition
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages import columns
from foretell.stages.geography import Placements, Populations, placed_people
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, stage
from foretell.stages.year_tables import StoredYears, YearTables
from foretell.store import parts
from foretell.store.codecs import Fields, Part, json_part
from foretell.subregions import ShareModel
from foretell.weather import year_choice
from foretell.weather.year_choice import WeatherSource

WITHIN_RANGE = Check(
    "within_training_range",
    "No BA has more than 20% of a year's hours hotter or colder than any that its model was "
    "trained on.",
    blocking=False,
)
# Loads are written for every partition, and are hardly compressible.
_write_load = partial(parts.write_frame, compression="lz4")
_LOAD = Part("load.parquet", columns.load_of("BA"), write=_write_load)


def load_needs(settings: Settings, partition: Partition, source: WeatherSource) -> Needs:
    """What `ba_load` needs to give the load under one source of weather."""
    own: dict[str, Any] = {
        "weather_year": source.year,
        "leap_day": settings.leap_day,
        "balancing_authorities": scenarios.chosen_bas(settings),
    }
    base_year = settings.given_base_year
    if settings.inputs.ba_load:
        own |= {"reading": settings.reading, "base_year": base_year}
        upstream = {"observed_demand": WHOLE} if base_year else {}
        return Needs(own, {"ba_load": source.files}, upstream)
    # The models' trend is that of the target year, whatever the weather year. It stops two years
    # after training, so all later target years can share one load.
    own["as_of_year"] = min(partition.year, max(settings.model.train_years) + 2)
    own["bounded"] = settings.methods.bounded_extrapolation
    used = ["load_models", "scenario_weather"]
    # A historic year is not adjusted, unless it is recent or the settings name a base year.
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
        return load_needs(settings, partition, source)
    # Take the year from the weather years, which round it, so that its files and theirs agree.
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
    leap_day: LeapDay = "drop",
    balancing_authorities: Sequence[str] = (),
    ba_load_files: Sequence[Path] = (),
    reading: ReadingSettings | None = None,
    base_year: int | None = None,
    as_of_year: int | None = None,
    bounded: bool = False,
    national_k: float | None = None,
    runtime: Runtime,
) -> BaLoad:
    """Compute a year's raw load by BA, adjusted to the base year.

    It is taken from `weather_year_load` if that is given, or else predicted, or else read from
    `ba_load_files`.
    """
    adjusted = partial(adjusted_load, models=load_models, leap_day=leap_day)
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
    Check(
        "physical_load",
        "Each BA's load is finite and positive in every hour, and never more than ten times its "
        "mean.",
    ),
    WITHIN_RANGE,
)
def _check_load(
    ba_load: BaLoad, load_models: LoadModels | None, scenario_weather: xr.Dataset
) -> Verdicts:
    verdicts = {"physical_load": check_load_physical(ba_load.load_mwh)}
    if load_models:
        share = load_models.share_beyond_training(scenario_weather)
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
    shares = people_area_shares(energy_placement, population, people)
    return subregions.subregion_load(ba_load.load_mwh, subregion_model, people.year, shares)


def people_area_shares(
    placements: Placements, population: Populations, people: PeopleChoice
) -> pd.Series:
    """Each area's share of its BA's energy, with the scenario-year's population."""
    name, residents = people_of_year(population, people)
    return subregions.area_shares(placements[name], residents, people.year)


@subregion_load.checked(
    Check(
        "subregions_sum_to_bas",
        "In every hour, a BA's subregions add up to its raw load, to a relative 1e-6.",
    )
)
def _subregions_sum(subregion_load: pd.DataFrame, ba_load: BaLoad) -> Verdict:
    areas = by_area(ba_load.load_mwh, subregion_load)
    return subregions.check_areas_sum_to_bas(areas, ba_load.load_mwh)
