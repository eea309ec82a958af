"""Which years of weather a scenario-year is run over, and where each comes from."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

import xarray as xr
from pydantic import Field

from foretell import scenarios
from foretell.errors import InputError, listing, note
from foretell.scenarios import Partition
from foretell.settings.base import FIRST_YEAR, LAST_YEAR, Section
from foretell.settings.root import Settings
from foretell.sources.demand.ba_load import find_ba_load
from foretell.weather import finding, scenario_years
from foretell.weather.scenario_years import WeatherYear
from foretell.weather.warming import warming_k

SAMPLE_YEARS = (2016, 2017, 2018, 2019)
_YEARS_BEFORE_MODELS = 4


class WeatherSource(Section):
    """How one year of weather, or of ready-made load, is come by.

    `files` hold it; without any, it is taken from the historical weather.
    """

    year: int
    kind: Literal["given_load", "future", "observed", "warmed", "replayed"]
    files: tuple[Path, ...] = ()
    climate: str | None = None
    target_year: int | None = None
    observed_years: tuple[int, ...] = ()
    names_no_scenario: bool = Field(default=False, exclude=True)
    """Only for a note, so it is left out of what tells whether stored weather is fresh."""


def first_history_year(settings: Settings) -> int:
    """Where the historical weather that is kept at hand begins. Earlier years are read singly."""
    model = settings.model
    return min(*model.train_years, *model.test_years, SAMPLE_YEARS[-1]) - _YEARS_BEFORE_MODELS


def weather_years(settings: Settings, partition: Partition) -> tuple[int, ...]:
    """The settings' `weather_years`; for `all`, the scenario's own years or else the observed."""
    if settings.weather_years != "all":
        return settings.weather_years or ()
    if settings.inputs.ba_load:
        every_year = range(FIRST_YEAR, LAST_YEAR + 1)
        return tuple(year for year in every_year if _is_served(settings, partition, year, True))
    return _future_years(settings, partition) or _observed_years(settings)


def own_weather_year(settings: Settings, partition: Partition) -> int:
    """The year whose weather and calendar shape the partition's own projection and files.

    It is `weather_year`, or else the year of the targets. If there is no weather for that, the
    last of the `weather_years` takes its place.
    """
    year = settings.weather_year or partition.year
    several = weather_years(settings, partition)
    if several and year not in several and not _is_served(settings, partition, year, False):
        return several[-1]
    return year


def own_source(settings: Settings, partition: Partition) -> WeatherSource:
    """The source of `own_weather_year`."""
    year = own_weather_year(settings, partition)
    return weather_source(settings, partition, year, year in weather_years(settings, partition))


def weather_source(
    settings: Settings, partition: Partition, year: int, among_several: bool
) -> WeatherSource:
    """Where a year comes from, or an `InputError` that says what there is.

    A scenario takes its future weather. As one of the `weather_years`, a year that those files
    lack is the observed year, warmed. Without any future weather, a single year is a replay.
    """
    inputs, climate = settings.inputs, scenarios.scenario_of(settings, partition).climate
    if inputs.ba_load:
        files = tuple(find_ba_load(inputs.ba_load, partition.scenario, year))
        return WeatherSource(year=year, kind="given_load", files=files)
    if scenarios.is_historic(settings, partition):
        # A user's files are searched only if they might lack the year, as that may mean reading.
        if (among_several or settings.weather_years or not inputs.weather) and (
            year not in _observed_years(settings)
        ):
            raise _unobserved(settings, f"`{partition.scenario}` needs observed weather for {year}")
        return WeatherSource(year=year, kind="observed", files=_early_files(settings, year))
    is_observed = among_several and year in _observed_years(settings)
    if inputs.future_weather and (not is_observed or year in _future_years(settings, partition)):
        names, others = _folder_names(settings, partition)
        return WeatherSource(
            year=year,
            kind="future",
            files=tuple(finding.find_weather(inputs.future_weather, names, year, others=others)),
            climate=climate,
            names_no_scenario=finding.names_no_scenario(inputs.future_weather, [*names, *others]),
        )
    warming_k(climate, partition.year)  # refuses a climate that has no stand-in
    if is_observed:
        return WeatherSource(
            year=year,
            kind="warmed",
            files=_early_files(settings, year),
            climate=climate,
            target_year=partition.year,
            observed_years=_observed_years(settings),
        )
    if among_several and len(weather_years(settings, partition)) > 1:
        raise _unobserved(
            settings, f"there is no weather for {year}, and replays would all be alike"
        )
    return WeatherSource(year=year, kind="replayed", climate=climate)


def history_for(source: WeatherSource, history: xr.Dataset, bas: Sequence[str]) -> xr.Dataset:
    """The one year of `history` that a source without files is made from."""
    if source.kind == "replayed":
        return scenario_years.replay_base(history, bas)
    return history.sel(time_utc=slice(str(source.year), str(source.year)))


def weather_of(source: WeatherSource, read: xr.Dataset, bas: Sequence[str]) -> WeatherYear:
    """A source's whole year, from what was `read` from its files or given by `history_for`."""
    if source.names_no_scenario:
        note(f"inputs.future_weather names no scenario: taken as the weather of {source.climate}")
    if source.climate and source.kind == "replayed":
        return scenario_years.replayed_year(read, bas, source.climate, source.year)
    if source.climate and source.target_year:
        return scenario_years.warmed_year(
            read, source.year, bas, source.climate, source.target_year, source.observed_years
        )
    return scenario_years.own_year(read, source.year, bas)


def future_sources(settings: Settings, scenario: str) -> list[WeatherSource]:
    """Every year of a scenario's future weather."""
    partition = Partition(scenario, LAST_YEAR)
    years = _future_years(settings, partition)
    return [weather_source(settings, partition, year, False) for year in years]


def _is_served(settings: Settings, partition: Partition, year: int, among_several: bool) -> bool:
    with suppress(InputError):
        return bool(weather_source(settings, partition, year, among_several))
    return False


def _unobserved(settings: Settings, problem: str) -> InputError:
    years = listing(_observed_years(settings), 50)
    if settings.inputs.weather:
        return InputError(f"{problem}; inputs.weather has {years}")
    return InputError(
        f"{problem}; the sample has {years}. Choose from those, or set inputs.weather"
    )


def _early_files(settings: Settings, year: int) -> tuple[Path, ...]:
    if settings.inputs.weather and year < first_history_year(settings):
        return tuple(finding.historical_files(settings.inputs.weather, year))
    return ()


def _folder_names(settings: Settings, partition: Partition) -> tuple[list[str], list[str]]:
    """What a scenario's weather may be named for, best first; and the user's other scenarios."""
    scenario, custom = scenarios.scenario_of(settings, partition), settings.custom_scenarios
    names = (partition.scenario, f"{scenario.climate}_{scenario.population}", scenario.climate)
    return list(dict.fromkeys(names)), [*custom, *(each.climate for each in custom.values())]


def _future_years(settings: Settings, partition: Partition) -> tuple[int, ...]:
    if not settings.inputs.future_weather or scenarios.is_historic(settings, partition):
        return ()
    names, others = _folder_names(settings, partition)
    paths = settings.inputs.future_weather
    return tuple(finding.future_years(paths, names, others, settings.reading))


def _observed_years(settings: Settings) -> tuple[int, ...]:
    if not (paths := settings.inputs.weather):
        return SAMPLE_YEARS
    return tuple(finding.historical_years(paths, settings.reading))
