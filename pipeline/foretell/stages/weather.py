"""Observed weather, and each scenario-year's weather or its stand-in."""

from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from foretell import scenarios
from foretell.checks import Verdict
from foretell.errors import note
from foretell.projection.allocation import allocation_weights
from foretell.projection.people import population_in_year
from foretell.projection.population_choice import (
    HISTORIC_POPULATIONS,
    choose_population,
    population_choices,
)
from foretell.provenance import declare_stand_in, describe
from foretell.scenarios import SAMPLE_YEAR, Partition
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages.demand import SAMPLE_HISTORY
from foretell.stages.geography import Populations
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, input_or_sample, stage
from foretell.store import parts
from foretell.store.codecs import Part, table_parts
from foretell.store.schemas import HOUR, Column
from foretell.weather import read_historical_weather, replay, warming_k, whole_year
from foretell.weather.checks import check_weather_plausible
from foretell.weather.finding import find_weather
from foretell.weather.reading import needs_county_weights, read_weather_year
from foretell.weather.years import complete_years

_WEATHER = Part(
    "hours.parquet",
    (
        HOUR,
        Column("<variable>/<BA>", "float", "T2, Q2, SWDOWN, GLW or WSPD", "K, kg/kg, W/m², m/s"),
    ),
    parts.weather_frame,
    parts.read_weather,
)
_PLAUSIBLE = Check("plausible_weather", "Every variable lies within its physical range.")


def _upstream_for(
    files: Sequence[Path], settings: Settings, populations: tuple[str, ...]
) -> dict[str, tuple[str, ...]]:
    """Weather by county or grid cell is averaged over each BA's people."""
    if files and needs_county_weights(files, settings.reading):
        return {"service_territory": WHOLE, "population": table_parts(populations)}
    return {}


def _county_weights(
    territory: pd.DataFrame, population: Populations, choices: tuple[str, ...]
) -> Callable[[int], xr.DataArray]:
    def in_year(year: int) -> xr.DataArray:
        table = population[choose_population(population, choices)]
        people = population_in_year(table, year, nearest=True)
        return allocation_weights(territory, people, people, "population")

    return in_year


def _historical_needs(settings: Settings, _: None) -> Needs | None:
    if settings.inputs.ba_load:
        return None
    read = input_or_sample(settings, "weather", SAMPLE_HISTORY)
    upstream = _upstream_for(settings.inputs.weather, settings, HISTORIC_POPULATIONS)
    return Needs(read.settings, read.files, upstream)


@stage(code_version="1", needs=_historical_needs, codec=_WEATHER)
def historical_weather(
    service_territory: pd.DataFrame,
    population: Populations,
    *,
    weather_files: Sequence[Path],
    reading: ReadingSettings | None,
    runtime: Runtime,
) -> xr.Dataset:
    """Read observed weather, by hour and BA."""
    weights = _county_weights(service_territory, population, HISTORIC_POPULATIONS)
    observed = read_historical_weather(weather_files, weights, runtime.cache, reading)
    describe(bas=observed.sizes["ba"], whole_years=complete_years(observed))
    return observed


@historical_weather.checked(_PLAUSIBLE)
def _plausible_history(historical_weather: xr.Dataset) -> Verdict:
    return check_weather_plausible(historical_weather)


def future_weather_files(settings: Settings, partition: Partition) -> list[Path]:
    """The files of `inputs.future_weather` that hold a partition's year."""
    scenario, custom = scenarios.scenario_of(settings, partition), settings.custom_scenarios
    names = (partition.scenario, f"{scenario.climate}_{scenario.population}", scenario.climate)
    return find_weather(
        settings.inputs.future_weather,
        tuple(dict.fromkeys(names)),
        scenarios.weather_year(settings, partition),
        others=(*custom, *(each.climate for each in custom.values())),
    )


def _scenario_needs(settings: Settings, partition: Partition) -> Needs | None:
    if settings.inputs.ba_load:
        return None
    year = scenarios.weather_year(settings, partition)
    own = {"weather_year": year, "balancing_authorities": scenarios.chosen_bas(settings)}
    historic = scenarios.is_historic(settings, partition)
    if historic or not settings.inputs.future_weather:
        climate = scenarios.scenario_of(settings, partition).climate
        own["warmed_by_k"] = None if historic else warming_k(climate, year)
        return Needs(own, upstream={"historical_weather": WHOLE}, kept=False)
    files, choices = (
        future_weather_files(settings, partition),
        population_choices(settings, partition),
    )
    upstream = _upstream_for(files, settings, choices)
    own |= {"reading": settings.reading, "populations": choices if upstream else ()}
    return Needs(own, {"future_weather": files}, upstream)


@stage(code_version="1", needs=_scenario_needs, codec=_WEATHER, partitioned=True, shareable=True)
def scenario_weather(
    historical_weather: xr.Dataset,
    service_territory: pd.DataFrame,
    population: Populations,
    *,
    weather_year: int,
    balancing_authorities: Sequence[str],
    future_weather_files: Sequence[Path] = (),
    reading: ReadingSettings | None = None,
    populations: tuple[str, ...] = (),
    warmed_by_k: float | None = None,
    runtime: Runtime,
) -> xr.Dataset:
    """A whole year by hour and BA: from the user's files, as observed, or replayed and warmed."""
    bas = balancing_authorities
    if future_weather_files:
        weights = _county_weights(service_territory, population, populations)
        read = read_weather_year(
            future_weather_files, weather_year, weights, runtime.cache, reading
        )
        hours = whole_year(read, weather_year, bas)
    elif warmed_by_k is None:
        hours = whole_year(historical_weather, weather_year, bas)
    else:
        hours = replay(_replay_base(historical_weather, bas), weather_year, warmed_by_k)
        declare_stand_in(
            f"Weather: {SAMPLE_YEAR} replayed and warmed, not a climate model's output"
        )
        describe(warming_k=round(warmed_by_k, 2))
    describe(weather_year=weather_year, mean_temperature_k=round(float(hours["T2"].mean()), 2))
    return hours


def _replay_base(history: xr.Dataset, bas: Sequence[str]) -> xr.Dataset:
    base = history.isel(time_utc=history.indexes["time_utc"].year == SAMPLE_YEAR)
    if SAMPLE_YEAR not in complete_years(base):
        note(f"inputs.weather lacks hours of {SAMPLE_YEAR}: a replay uses the sample's.")
        base = read_historical_weather([SAMPLE_HISTORY], None, None, None)
    return whole_year(base, SAMPLE_YEAR, bas)


@scenario_weather.checked(_PLAUSIBLE)
def _plausible_scenario(scenario_weather: xr.Dataset) -> Verdict:
    return check_weather_plausible(scenario_weather)
