"""Observed weather, and each scenario-year's weather or its stand-in."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import xarray as xr

from foretell.errors import note
from foretell.runs import cells, parts
from foretell.runs.records import Cell
from foretell.runs.step import EVERYTHING, Build, Check, Recipe, Stored, reading_recipe, step
from foretell.runs.steps import geography
from foretell.runs.steps.demand import SAMPLE_HISTORY
from foretell.runs.store import Store
from foretell.settings.root import Settings
from foretell.weather import read_historical_weather, replay, warming_k, whole_year
from foretell.weather.checks import check_weather_plausible
from foretell.weather.finding import find_weather
from foretell.weather.reading import needs_county_weights, read_weather_year
from foretell.weather.years import complete_years

HOURS = "hours.parquet"
REPLAY_BASE = "replay_base.parquet"
ORIGIN = "origin.json"
_PLAUSIBLE = Check("plausible_weather", "Every variable lies within its physical range.")


def _for_county_weights(populations: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    tables = tuple(f"{name}.parquet" for name in populations)
    return {"service_territory": EVERYTHING, "population": tables}


def _historical_recipe(settings: Settings, _cell: Cell | None) -> Recipe | None:
    if settings.inputs.ba_load:
        return None
    recipe = reading_recipe(settings, "weather", SAMPLE_HISTORY)
    if settings.inputs.weather and needs_county_weights(settings.inputs.weather, settings.reading):
        return replace(recipe, upstream=_for_county_weights(geography.HISTORIC_POPULATIONS))
    return recipe


@step(
    recipe=_historical_recipe,
    deps=("service_territory", "population"),
    checks=(_PLAUSIBLE,),
)
def historical_weather(build: Build) -> None:
    """Observed hourly weather from WRF, averaged over each balancing authority's people."""

    def county_weights(year: int) -> xr.DataArray:
        name = geography.population_name(build.finished, geography.HISTORIC_POPULATIONS)
        return geography.weights_by_population(build.finished, name, year)

    settings = build.settings
    read = partial(
        read_historical_weather,
        county_weights=county_weights,
        cache_dir=Store(settings.store).cache,
    )
    observed = read(build.recipe.inputs["weather"], reading=build.recipe.settings.get("reading"))
    build.check(plausible_weather=check_weather_plausible(observed))
    whole_years = complete_years(observed)
    build.describe(bas=observed.sizes["ba"], whole_years=whole_years)
    build.save(HOURS, parts.weather_frame(observed))
    if cells.SAMPLE_YEAR not in whole_years:
        note(f"inputs.weather lacks hours of {cells.SAMPLE_YEAR}: a replay uses the sample's.")
        observed = read([SAMPLE_HISTORY], reading=None)
    base = observed.sel(time_utc=str(cells.SAMPLE_YEAR))
    build.save(REPLAY_BASE, parts.weather_frame(base))


def observed_weather(finished: Mapping[str, Stored]) -> xr.Dataset:
    """Historical weather, hours × BAs."""
    return finished["historical_weather"].read(HOURS, parts.read_weather)


def future_weather_files(settings: Settings, cell: Cell) -> list[Path]:
    """The files of `inputs.future_weather` that hold a cell's year."""
    scenario, custom = cells.scenario_of(settings, cell), settings.custom_scenarios
    names = (cell.scenario, f"{scenario.climate}_{scenario.population}", scenario.climate)
    return find_weather(
        settings.inputs.future_weather,
        tuple(dict.fromkeys(names)),
        cells.weather_year(settings, cell),
        others=(*custom, *(each.climate for each in custom.values())),
    )


def _scenario_recipe(settings: Settings, cell: Cell) -> Recipe | None:
    if settings.inputs.ba_load:
        return None
    climate, year = cells.scenario_of(settings, cell).climate, cells.weather_year(settings, cell)
    used = {"weather_year": year, "balancing_authorities": cells.chosen_bas(settings)}
    if cells.is_historic(settings, cell):
        return Recipe(used, upstream={"historical_weather": (HOURS,)})
    if not settings.inputs.future_weather:
        used["warming_k"] = warming_k(climate, year)
        return Recipe(used, upstream={"historical_weather": (REPLAY_BASE,)})
    files = future_weather_files(settings, cell)
    by_county = needs_county_weights(files, settings.reading)
    upstream = (
        _for_county_weights(geography.population_choices(settings, cell)) if by_county else {}
    )
    return Recipe(used | {"reading": settings.reading}, {"future_weather": files}, upstream)


@step(
    recipe=_scenario_recipe,
    deps=("historical_weather", "service_territory", "population"),
    checks=(_PLAUSIBLE,),
    partitioned=True,
    shareable=True,
)
def scenario_weather(build: Build) -> None:
    """A year of weather for each balancing authority: the user's, observed, or a warmed replay."""
    settings, used = build.settings, build.recipe.settings
    year, bas = used["weather_year"], used["balancing_authorities"]
    if files := build.recipe.inputs.get("future_weather"):

        def county_weights(year: int) -> xr.DataArray:
            choices = geography.population_choices(settings, build.cell)
            name = geography.population_name(build.finished, choices)
            return geography.weights_by_population(build.finished, name, year)

        cache = Store(settings.store).cache
        hours = read_weather_year(files, year, county_weights, cache, settings.reading)
        hours = whole_year(hours, year, bas)
        build.save(HOURS, parts.weather_frame(hours))
    else:
        # Only the way to make these hours is stored, tied to the content that they come from.
        origin = {**used, "source": build.record.upstream["historical_weather"]}
        hours = _from_origin(origin, build.finished)
        if "warming_k" in used:
            build.stand_in(
                f"Weather: {cells.SAMPLE_YEAR} replayed and warmed, not a climate model's output"
            )
            build.describe(warming_k=round(used["warming_k"], 2))
        build.save(ORIGIN, origin)
    build.check(plausible_weather=check_weather_plausible(hours))
    build.describe(weather_year=year, mean_temperature_k=round(float(hours["T2"].values.mean()), 2))


def _from_origin(origin: Mapping, finished: Mapping[str, Stored]) -> xr.Dataset:
    year, bas = origin["weather_year"], origin["balancing_authorities"]
    if "warming_k" not in origin:
        return whole_year(observed_weather(finished), year, bas)
    base = finished["historical_weather"].read(REPLAY_BASE, parts.read_weather)
    base = whole_year(base, cells.SAMPLE_YEAR, bas)
    return replay(base, year, origin["warming_k"])


def cell_weather(finished: Mapping[str, Stored]) -> xr.Dataset:
    """A cell's weather, hours × BAs."""
    stored = finished["scenario_weather"]
    if HOURS in stored.record.parts:
        return stored.read(HOURS, parts.read_weather)
    return _from_origin(stored.read(ORIGIN, parts.read_json), finished)
