"""Observed weather, the climates of the weather's sources, and each scenario-year's weather."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import xarray as xr

from foretell import scenarios
from foretell.checks import Verdict
from foretell.projection.allocation import allocation_weights
from foretell.projection.people import population_in_year
from foretell.projection.population_choice import (
    HISTORIC_POPULATIONS,
    choose_population,
    population_choices,
)
from foretell.provenance import declare_stand_in, describe
from foretell.scenarios import Partition
from foretell.settings.base import LAST_YEAR
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages.demand import SAMPLE_HISTORY
from foretell.stages.geography import Populations
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, input_or_sample, stage
from foretell.store import parts
from foretell.store.codecs import Part, Tables, table_parts
from foretell.store.schemas import BA, HOUR, YEAR, Column
from foretell.weather import bias, read_historical_weather, year_choice
from foretell.weather.checks import check_weather_plausible
from foretell.weather.reading import needs_county_weights, read_weather_year
from foretell.weather.scenario_years import WeatherYear
from foretell.weather.year_choice import WeatherSource
from foretell.weather.years import complete_years

Climates = Mapping[str, pd.DataFrame]
"""The `means/` and `years/` of the weather of `training`, and of each corrected scenario."""

TRAINING = "training"
_VARIABLES = "T2 (K), Q2 (kg/kg), SWDOWN and GLW (W/m²), WSPD (m/s) or CLOUD"
_WEATHER = Part(
    "hours.parquet",
    (HOUR, Column("<variable>/<BA>", "float", _VARIABLES)),
    parts.weather_frame,
    parts.read_weather,
)
_MEANS = (
    Column("month", "integer", "The month"),
    Column("hour", "integer", "The UTC hour"),
    BA,
    Column("<variable>", "float", "Its mean"),
)
_PLAUSIBLE = Check("plausible_weather", "Every variable lies within its physical range.")


@dataclass(frozen=True)
class WeatherReader:
    """Reads weather files. Those by county or grid cell are averaged over each BA's people."""

    territory: pd.DataFrame | None
    population: Populations
    populations: tuple[str, ...]
    reading: ReadingSettings | None
    cache: Path | None

    def county_weights(self, year: int) -> xr.DataArray:
        """Each BA's people by county."""
        table = self.population[choose_population(self.population, self.populations)]
        people = population_in_year(table, year, nearest=True)
        return allocation_weights(self.territory, people, people, "population")

    def year(self, source: WeatherSource) -> xr.Dataset:
        """The hours in a source's files."""
        return read_weather_year(
            source.files, source.year, self.county_weights, self.cache, self.reading
        )


def reader_needs(
    files: Sequence[Path], settings: Settings, populations: tuple[str, ...]
) -> dict[str, tuple[str, ...]]:
    """What a `WeatherReader` needs from upstream for these files."""
    if files and needs_county_weights(files, settings.reading):
        return {"service_territory": WHOLE, "population": table_parts(populations)}
    return {}


def _historical_needs(settings: Settings, _: None) -> Needs | None:
    if settings.inputs.ba_load:
        return None
    read = input_or_sample(settings, "weather", SAMPLE_HISTORY)
    first_year = year_choice.first_history_year(settings) if settings.inputs.weather else None
    upstream = reader_needs(settings.inputs.weather, settings, HISTORIC_POPULATIONS)
    return Needs({**read.settings, "first_year": first_year}, read.files, upstream)


@stage(code_version="2", needs=_historical_needs, codec=_WEATHER)
def historical_weather(
    service_territory: pd.DataFrame | None,
    population: Populations,
    *,
    weather_files: Sequence[Path],
    reading: ReadingSettings | None,
    first_year: int | None,
    runtime: Runtime,
) -> xr.Dataset:
    """Read observed weather by hour and BA, from `first_year` on."""
    reader = WeatherReader(service_territory, population, HISTORIC_POPULATIONS, reading, None)
    years = range(first_year, LAST_YEAR + 1) if first_year else None
    observed = read_historical_weather(
        weather_files, reader.county_weights, runtime.cache, reading, years=years
    )
    describe(bas=observed.sizes["ba"], whole_years=complete_years(observed))
    return observed


@historical_weather.checked(_PLAUSIBLE)
def _plausible_history(historical_weather: xr.Dataset) -> Verdict:
    return check_weather_plausible(historical_weather)


def _climates_needs(settings: Settings, _: None) -> Needs | None:
    inputs = settings.inputs
    if inputs.ba_load or not (inputs.future_weather or inputs.recent_weather):
        return None
    names = settings.known_scenarios() if settings.correct_weather else {}
    sources = {
        name: years for name in names if (years := year_choice.future_sources(settings, name))
    }
    files = list(dict.fromkeys(f for years in sources.values() for s in years for f in s.files))
    own = {
        "train_years": settings.model.train_years,
        "sources": sources,
        "populations": {name: (names[name].population,) for name in sources},
        "reading": settings.reading,
    }
    by_county = dict.fromkeys(reader_needs(files, settings, ()), WHOLE)
    return Needs(own, {"corrected_weather": files}, {"historical_weather": WHOLE, **by_county})


@stage(code_version="1", needs=_climates_needs, codec=Tables(_MEANS, {"years": (YEAR,)}))
def weather_climates(
    historical_weather: xr.Dataset,
    service_territory: pd.DataFrame | None,
    population: Populations,
    *,
    train_years: Sequence[int],
    sources: Mapping[str, Sequence[WeatherSource]],
    populations: Mapping[str, tuple[str, ...]],
    corrected_weather_files: Sequence[Path],
    reading: ReadingSettings,
    runtime: Runtime,
) -> Climates:
    """The climate of the training years, and of all the years of each scenario in `sources`."""
    trained_on = historical_weather.indexes["time_utc"].year.isin(train_years)
    climates = {TRAINING: bias.climatology([historical_weather.isel(time_utc=trained_on)])}
    known: dict[object, xr.Dataset] = {}
    for name, years in sources.items():
        reader = WeatherReader(
            service_territory, population, populations[name], reading, runtime.cache
        )
        key = (tuple(each.files for each in years), population and populations[name])
        if key not in known:  # Scenarios may share their files.
            known[key] = bias.climatology(map(reader.year, years))
        climates[name] = known[key]
    tables = {}
    for name, climate in climates.items():
        tables[f"means/{name}"] = climate.drop_vars("year").to_dataframe()
        tables[f"years/{name}"] = pd.DataFrame({"year": climate["year"].to_numpy()})
    return tables


def climate_of(climates: Climates, name: str) -> xr.Dataset:
    """One of the climates, as `bias.climatology` gave it."""
    years = climates[f"years/{name}"]["year"].to_numpy()
    return climates[f"means/{name}"].to_xarray().assign_coords(year=years)


@weather_climates.checked(
    Check("all_seasons", "Each climate has the temperatures of all twelve months.", blocking=False)
)
def _all_seasons(weather_climates: Climates) -> Verdict:
    for name in (name for name in weather_climates if name.startswith("means/")):
        if (months := weather_climates[name]["T2"].dropna().index.unique("month")).size < 12:
            subject = name.removeprefix("means/")
            return Verdict(False, f"The weather of {subject} covers {months.size} months only.")
    return Verdict(True, "Every climate covers the whole year.")


def weather_needs(
    settings: Settings, partition: Partition, sources: Sequence[WeatherSource]
) -> Needs:
    """What `year_of_weather` needs for these sources."""
    future = [file for source in sources if source.kind == "future" for file in source.files]
    early = [file for source in sources if source.kind != "future" for file in source.files]
    choices = population_choices(settings, partition)
    upstream = reader_needs([*future, *early], settings, choices)
    corrected = partition.scenario if future and settings.correct_weather else None
    own = {
        "balancing_authorities": scenarios.chosen_bas(settings),
        "reading": settings.reading if future or early else None,
        "populations": choices if upstream else (),
        "corrected": corrected,
    }
    if not all(source.files for source in sources):
        upstream["historical_weather"] = WHOLE
    if future:
        names = [f"{kind}/{name}" for kind in ("means", "years") for name in (TRAINING, corrected)]
        upstream["weather_climates"] = table_parts(names)
    files = {"future_weather": future, "weather": early}
    return Needs(own, {name: list(dict.fromkeys(each)) for name, each in files.items()}, upstream)


def year_of_weather(
    source: WeatherSource,
    read: xr.Dataset,
    climates: Climates,
    corrected: str | None,
    bas: Sequence[str],
) -> WeatherYear:
    """A source's whole year; future weather with the correction of the scenario `corrected`."""
    year = year_choice.weather_of(source, read, bas)
    if not (corrected and source.kind == "future"):
        return year
    own, training = climate_of(climates, corrected), climate_of(climates, TRAINING)
    return replace(year, hours=bias.correct_weather(year.hours, own, training, source.climate))


def _scenario_needs(settings: Settings, partition: Partition) -> Needs | None:
    if settings.inputs.ba_load:
        return None
    source = year_choice.own_source(settings, partition)
    needs = weather_needs(settings, partition, [source])
    return replace(needs, settings={"source": source, **needs.settings}, kept=bool(source.files))


@stage(code_version="2", needs=_scenario_needs, codec=_WEATHER, partitioned=True, shareable=True)
def scenario_weather(
    historical_weather: xr.Dataset,
    weather_climates: Climates,
    service_territory: pd.DataFrame | None,
    population: Populations,
    *,
    source: WeatherSource,
    balancing_authorities: Sequence[str],
    future_weather_files: Sequence[Path],
    weather_files: Sequence[Path],
    reading: ReadingSettings | None,
    populations: tuple[str, ...],
    corrected: str | None,
    runtime: Runtime,
) -> xr.Dataset:
    """A whole year by hour and BA from its `source`, with any holes filled."""
    bas = balancing_authorities
    if source.files:
        reader = WeatherReader(service_territory, population, populations, reading, runtime.cache)
        read = reader.year(source)
    else:
        read = year_choice.history_for(source, historical_weather, bas)
    year = year_of_weather(source, read, weather_climates, corrected, bas)
    if year.stand_in:
        declare_stand_in(year.stand_in)
        describe(warming_k=round(year.warming_k or 0, 2))
    describe(
        weather_year=source.year,
        mean_temperature_k=round(float(year.hours["T2"].values.mean()), 2),
        filled_ba_hours=int(year.filled["hours"].sum()),
    )
    return year.hours


@scenario_weather.checked(
    _PLAUSIBLE,
    Check("same_weather_source", "Future weather is like the models', but for its warming.", False),
)
def _judge_weather(
    scenario_weather: xr.Dataset, weather_climates: Climates | None, source: WeatherSource
) -> dict[str, Verdict]:
    verdicts = {_PLAUSIBLE.name: check_weather_plausible(scenario_weather)}
    if weather_climates:
        own, training = bias.climatology([scenario_weather]), climate_of(weather_climates, TRAINING)
        verdicts["same_weather_source"] = bias.check_same_source(own, training, source.climate)
    return verdicts
