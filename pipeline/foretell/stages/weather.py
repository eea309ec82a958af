"""Observed weather, the climates of the weather's sources, and each scenario-year's weather."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from foretell import scenarios
from foretell.checks import Verdict, Verdicts
from foretell.projection.population_choice import HISTORIC_POPULATIONS, population_choices
from foretell.projection.weather_reader import WeatherReader
from foretell.provenance import declare_stand_in, describe
from foretell.scenarios import Partition, format_years
from foretell.settings.base import LAST_YEAR
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages import columns
from foretell.stages.demand import SAMPLE_HISTORY
from foretell.stages.geography import Populations
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, input_or_sample, stage
from foretell.store import parts
from foretell.store.codecs import Fields, Part, Tables, table_parts
from foretell.territory.table import embedded_territory
from foretell.weather import bias, climates, year_choice
from foretell.weather.checks import check_weather_plausible
from foretell.weather.climates import TRAINING, Climates, climate_of
from foretell.weather.footing import Footing, on_footing
from foretell.weather.reading import needs_county_weights
from foretell.weather.record.days import (
    RECONSTRUCTED,
    WeatherRecord,
    check_plausible_days,
    check_whole_years,
)
from foretell.weather.record.fitted import FOLDER, YEARS
from foretell.weather.regional_warming import PATTERN
from foretell.weather.year_choice import WeatherSource
from foretell.weather.years import complete_years

_WEATHER = Part("hours.parquet", columns.WEATHER, parts.weather_frame, parts.read_weather)
_PLAUSIBLE = Check(
    "plausible_weather",
    "In each BA, every variable lies within its physical range, the temperature varies, and "
    "sunshine is at most 5 W/m² from 06:00 to 08:00 UTC, when it is night.",
)


def reader_needs(
    files: Sequence[Path], settings: Settings, populations: tuple[str, ...] = HISTORIC_POPULATIONS
) -> dict[str, tuple[str, ...]]:
    """What a `WeatherReader` needs from upstream for these files."""
    if files and needs_county_weights(files, settings.reading):
        return {"service_territory": WHOLE, "population": table_parts(populations)}
    return {}


def reader_on_footing(
    footing: Footing | None,
    territory: pd.DataFrame | None,
    population: Populations,
    reading: ReadingSettings | None,
    cache: Path | None,
    populations: tuple[str, ...] = HISTORIC_POPULATIONS,
) -> WeatherReader:
    """A reader that puts weather on `footing`, the basis of the weather that trained the models.

    On IM3's footing (see `weather.footing`), counties are averaged over the embedded territory.
    """
    if footing == "im3" and territory is not None:
        territory = embedded_territory()
    return WeatherReader(territory, population, reading, cache, populations, footing)


def _historical_needs(settings: Settings, _: None) -> Needs | None:
    if settings.inputs.ba_load:
        return None
    read = input_or_sample(settings, "weather", SAMPLE_HISTORY)
    first_year = year_choice.first_history_year(settings) if settings.inputs.weather else None
    upstream = reader_needs(settings.inputs.weather, settings)
    return Needs({**read.settings, "first_year": first_year}, read.files, upstream)


@stage(code_version="3", needs=_historical_needs, codec=_WEATHER)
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
    reader = WeatherReader(service_territory, population, reading, runtime.cache)
    years = range(first_year, LAST_YEAR + 1) if first_year else None
    observed = reader.history(weather_files, years)
    describe(bas=observed.sizes["ba"], whole_years=complete_years(observed))
    return observed


@historical_weather.checked(_PLAUSIBLE)
def _plausible_history(historical_weather: xr.Dataset) -> Verdict:
    return check_weather_plausible(historical_weather)


def _record_needs(settings: Settings, _: None) -> Needs | None:
    if settings.inputs.ba_load:
        return None
    paths = settings.inputs.daily_weather
    own = {
        "years": year_choice.record_years(settings),
        "balancing_authorities": scenarios.chosen_bas(settings),
        "reading": settings.reading if paths else None,
    }
    return Needs(own, {"daily_weather": paths, "weather_record": [FOLDER]}, is_stored=bool(paths))


@stage(
    code_version="1",
    needs=_record_needs,
    codec=Fields(
        WeatherRecord,
        high_k=Part("high.parquet", columns.ANOMALIES),
        low_k=Part("low.parquet", columns.ANOMALIES),
        trend_k_per_year=Part("trend.parquet", columns.TRENDS),
    ),
)
def weather_record(
    *, daily_weather_files: Sequence[Path], reading: ReadingSettings | None, years: Sequence[int]
) -> WeatherRecord:
    """Read the daily weather since 1980: the fitted default, updated with the user's own days."""
    record = WeatherRecord.read(daily_weather_files, reading)
    trend_k = 10 * float(record.trend_k_per_year["mean"].median())
    describe(origin=RECONSTRUCTED, years=format_years(years), median_k_per_decade=round(trend_k, 2))
    return record


@weather_record.checked(
    Check(
        "plausible_days",
        "No day's high or low is more than 35 K from normal, and no year's mean more than 5 K.",
        blocking=False,
    ),
    Check(
        "whole_years",
        "Each year of the weather record has every day for every BA that is projected.",
        blocking=False,
    ),
)
def _check_record(
    weather_record: WeatherRecord, *, years: Sequence[int], balancing_authorities: Sequence[str]
) -> Verdicts:
    return {
        "plausible_days": check_plausible_days(weather_record),
        "whole_years": check_whole_years(weather_record, years or YEARS, balancing_authorities),
    }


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
        "footing": year_choice.training_footing(settings),
    }
    by_county = dict.fromkeys(reader_needs(files, settings, ()), WHOLE)
    return Needs(own, {"corrected_weather": files}, {"historical_weather": WHOLE, **by_county})


@stage(
    code_version="1",
    needs=_climates_needs,
    codec=Tables(columns.CLIMATE, {"years": (columns.YEAR,)}),
)
def weather_climates(
    historical_weather: xr.Dataset,
    service_territory: pd.DataFrame | None,
    population: Populations,
    *,
    train_years: Sequence[int],
    sources: Mapping[str, Sequence[WeatherSource]],
    populations: Mapping[str, tuple[str, ...]],
    reading: ReadingSettings,
    footing: Footing | None,
    runtime: Runtime,
) -> Climates:
    """The climate of the training years, and of all the years of each scenario in `sources`."""
    trained_on = historical_weather.indexes["time_utc"].year.isin(train_years)
    by_name = {TRAINING: bias.climatology([historical_weather.isel(time_utc=trained_on)])}
    by_files: dict[object, xr.Dataset] = {}
    for name, years in sources.items():
        people = populations[name]
        reader = reader_on_footing(
            footing, service_territory, population, reading, runtime.cache, people
        )
        key = (tuple(each.files for each in years), population and people)
        if key not in by_files:  # Scenarios may share their files.
            by_files[key] = bias.climatology(map(reader.year, years))
        by_name[name] = by_files[key]
    return climates.climate_tables(by_name)


@weather_climates.checked(
    Check(
        "all_seasons",
        "Each climate has temperatures for all twelve months.",
        blocking=False,
    )
)
def _all_seasons(weather_climates: Climates) -> Verdict:
    return climates.check_all_seasons(weather_climates)


def weather_needs(
    settings: Settings, partition: Partition, source: WeatherSource | None = None
) -> Needs | None:
    """What `scenario_weather` needs for one source, by default that of the partition's own year."""
    if settings.inputs.ba_load:
        return None
    source = source or year_choice.own_source(settings, partition)
    is_future, people = source.kind == "future", population_choices(settings, partition)
    upstream = reader_needs(source.files, settings, people)
    corrected = partition.scenario if is_future and settings.correct_weather else None
    own = {
        "source": source,
        "balancing_authorities": scenarios.chosen_bas(settings),
        "reading": settings.reading if source.files else None,
        "populations": people if upstream else (),
        "corrected": corrected,
        "footing": year_choice.training_footing(settings),
    }
    if source.reconstructed or source.is_detrended:
        upstream["weather_record"] = WHOLE
    if not (source.files or source.reconstructed):
        upstream["historical_weather"] = WHOLE
    if is_future:
        names = filter(None, (TRAINING, corrected))
        upstream["weather_climates"] = table_parts(climates.tables_of(names))
    files = {"future_weather" if is_future else "weather": source.files}
    if source.national_k is not None:
        files["warming_pattern"] = (PATTERN,)
    return Needs(own, files, upstream, is_stored=bool(source.files))


@stage(code_version="4", needs=weather_needs, codec=_WEATHER, partitioned=True, shareable=True)
def scenario_weather(
    historical_weather: xr.Dataset,
    weather_record: WeatherRecord,
    weather_climates: Climates,
    service_territory: pd.DataFrame | None,
    population: Populations,
    *,
    source: WeatherSource,
    balancing_authorities: Sequence[str],
    reading: ReadingSettings | None,
    populations: tuple[str, ...],
    corrected: str | None,
    footing: Footing | None,
    runtime: Runtime,
) -> xr.Dataset:
    """Make a whole year of weather by hour and BA from its `source`, and fill any gaps.

    If `corrected` names a scenario, the bias of that scenario's future weather is taken out.
    """
    bas = balancing_authorities
    if source.files:
        reader = reader_on_footing(
            footing, service_territory, population, reading, runtime.cache, populations
        )
        read = reader.year(source)
    elif source.reconstructed:
        read = on_footing(weather_record.hours(source.year, bas), "im3", footing)
        declare_stand_in(f"Weather: {RECONSTRUCTED}, not observed by the hour")
    else:
        read = year_choice.history_for(source, historical_weather, bas)
    trend_k_per_year = weather_record.trend_k_per_year if source.is_detrended else None
    year = year_choice.weather_of(source, read, bas, trend_k_per_year)
    hours = year.hours
    if corrected:
        own, training = (climate_of(weather_climates, name) for name in (corrected, TRAINING))
        hours = bias.correct_weather(hours, own, training, source.climate)
    if year.stand_in:
        declare_stand_in(year.stand_in)
        describe(warming_k=round(year.warming_k or 0, 2), stand_in_weather=year.stand_in)
    describe(
        weather_year=source.year,
        reconstructed=source.reconstructed,
        mean_temperature_k=round(float(hours["T2"].values.mean()), 2),
        filled_ba_hours=int(year.filled["hours"].sum()),
    )
    return hours


@scenario_weather.checked(
    _PLAUSIBLE,
    Check(
        "same_weather_source",
        "In each BA, future weather has the variables of the training weather, and is near it: "
        "the mean temperature within 2.5 K of the expected warming (plus 35% of that warming), "
        "the daily cycle within 0.8 K, humidity and longwave radiation within the equivalent of 4 "
        "K, and sunshine, cloud and wind within a factor of 1.25.",
        blocking=False,
    ),
)
def _check_weather(
    scenario_weather: xr.Dataset, weather_climates: Climates | None, *, source: WeatherSource
) -> Verdicts:
    verdicts = {_PLAUSIBLE.name: check_weather_plausible(scenario_weather)}
    if weather_climates:
        own, training = bias.climatology([scenario_weather]), climate_of(weather_climates, TRAINING)
        verdicts["same_weather_source"] = bias.check_same_source(own, training, source.climate)
    return verdicts
