"""Which years of weather a scenario-year is run over, and where each comes from."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

import pandas as pd
import xarray as xr
from pydantic import Field

from foretell import scenarios
from foretell.errors import InputError, listing, note
from foretell.scenarios import Partition, format_years
from foretell.settings.base import FIRST_YEAR, LAST_YEAR, Section
from foretell.settings.root import HISTORIC, Settings
from foretell.sources.demand.ba_load import find_ba_load
from foretell.sources.weather.daily import daily_years
from foretell.weather import finding, scenario_years
from foretell.weather.footing import Footing
from foretell.weather.reading import footing_of
from foretell.weather.record import fitted
from foretell.weather.regional_warming import TODAY, national_warming_k
from foretell.weather.scenario_years import WeatherYear
from foretell.weather.warming import known_climates

SAMPLE_YEARS = (2016, 2017, 2018, 2019)
_YEARS_BEFORE_MODELS = 4


class WeatherSource(Section):
    """Where one year of weather, or of ready-made load, comes from.

    Attributes:
        year: The weather year. For a replay, it is the year whose calendar the replay takes.
        kind: ``given_load`` is the user's ready-made load, and ``future`` is the user's future
            weather. ``observed`` is an observed year as it was, and ``warmed`` is such a year after
            warming. ``replayed`` is an observed year that is warmed and moved to another calendar.
        files: The files that hold it. If there are none, it is taken from the asset
            `historical_weather`, or from the weather record.
        reconstructed: Whether it is taken from the weather record.
        national_k: The nation's warming in K, if the year is warmed by region and season.
        climate: The climate of future weather or of a replay, or the one to which an observed year
            is warmed by a single figure.
        target_year: The year of that climate, for an observed year that is warmed by one figure.
        observed_years: All the observed years, which share that figure.
        names_no_scenario: Whether the files are named for no scenario. This only leads to a note,
            so it plays no part in whether stored weather is fresh.
    """

    year: int
    kind: Literal["given_load", "future", "observed", "warmed", "replayed"]
    files: tuple[Path, ...] = ()
    reconstructed: bool = False
    national_k: float | None = None
    climate: str | None = None
    target_year: int | None = None
    observed_years: tuple[int, ...] = ()
    names_no_scenario: bool = Field(default=False, exclude=True)

    @property
    def is_detrended(self) -> bool:
        """Whether it is an observed year with the record's trend taken out."""
        return self.kind == "warmed" and self.national_k is not None

    @property
    def is_observed(self) -> bool:
        """Whether its days are those of an observed year, on that year's own calendar."""
        return self.kind in ("observed", "warmed")

    @property
    def is_kept_as_steps(self) -> bool:
        """Whether its load is rounded to save room, when it is one of several weather years."""
        return self.is_detrended or (self.reconstructed and self.kind == "observed")


def first_history_year(settings: Settings) -> int:
    """The first year that the asset `historical_weather` keeps. Earlier ones are read singly."""
    model = settings.model
    return min(*model.train_years, *model.test_years, SAMPLE_YEARS[-1]) - _YEARS_BEFORE_MODELS


def record_years(settings: Settings) -> tuple[int, ...]:
    """The years of the weather record that a run may use.

    There are none if the user gives hourly weather, unless the user also gives daily weather.
    """
    if daily := settings.inputs.daily_weather:
        return tuple(sorted({*fitted.YEARS, *daily_years(daily, settings.reading)}))
    return fitted.YEARS if settings.methods.weather_record and not settings.inputs.weather else ()


def training_footing(settings: Settings) -> Footing | None:
    """The footing of the training weather, which all weather is put on. None turns that off."""
    if not settings.methods.one_weather_footing:
        return None
    paths = settings.inputs.weather
    return footing_of(finding.all_files(paths), settings.reading) if paths else "im3"


def national_k(settings: Settings, partition: Partition) -> float:
    """The nation's warming over 2016-2019 in a scenario-year, in K."""
    climate = scenarios.scenario_of(settings, partition).climate
    return national_warming_k(climate, partition.year, settings.given_base_year)


def years_national_k(settings: Settings, partition: Partition) -> float | None:
    """The nation's warming in K for the `weather_years`; None if none is warmed by region."""
    years = weather_years(settings, partition)
    sources = (weather_source(settings, partition, year, True) for year in years)
    return next((each.national_k for each in sources if each.is_detrended), None)


def today_k(settings: Settings) -> float:
    """The nation's warming over 2016-2019 in the base year, in K."""
    return national_warming_k(TODAY, LAST_YEAR, settings.given_base_year)


def above_today_k(settings: Settings, source: WeatherSource) -> float | None:
    """How many K warmer a source's climate is than the base year's; None if that is not known."""
    if source.climate not in known_climates():
        return None
    year = max(source.target_year or source.year, scenarios.FIRST_SCENARIO_YEAR)
    return round(national_warming_k(source.climate, year) - today_k(settings), 3)


def weather_years(settings: Settings, partition: Partition) -> tuple[int, ...]:
    """The weather years that the setting `weather_years` asks for in a scenario-year.

    ``all`` means every year of ready-made load, if that is given. Otherwise it means every year of
    the scenario's future weather, or every observed year if the scenario has no future weather.
    """
    if settings.weather_years != "all":
        return settings.weather_years or ()
    if settings.inputs.ba_load:
        every_year = range(FIRST_YEAR, LAST_YEAR + 1)
        return tuple(year for year in every_year if _has_source(settings, partition, year, True))
    return _future_years(settings, partition) or _observed_years(settings)


def own_weather_year(settings: Settings, partition: Partition) -> int:
    """The year whose weather and calendar shape a scenario-year's own projection and files.

    It is the setting `weather_year`, or else the target year. If there is no weather for that year,
    the last of the `weather_years` takes its place.
    """
    year = settings.weather_year or partition.year
    several = weather_years(settings, partition)
    if several and year not in several and not _has_source(settings, partition, year, False):
        return several[-1]
    return year


def own_source(settings: Settings, partition: Partition) -> WeatherSource:
    """The source of `own_weather_year`."""
    year = own_weather_year(settings, partition)
    return weather_source(settings, partition, year, year in weather_years(settings, partition))


def weather_source(
    settings: Settings, partition: Partition, year: int, among_several: bool
) -> WeatherSource:
    """Decide where one weather year of a scenario-year comes from.

    The first of these rules that applies decides:

    1. Ready-made load is used if it is given.
    2. A historic scenario takes the observed year as it was.
    3. A scenario with future weather takes that, unless rule 4 can supply a year that it lacks.
    4. An observed year that is one of the `weather_years` is warmed to the target year's climate.
    5. Any other year is a replay. Several replays are refused, since they would all be alike.

    Args:
        settings: The run's settings.
        partition: The scenario-year.
        year: The weather year.
        among_several: Whether the year is wanted as one of the `weather_years`.

    Raises:
        InputError: If there is no weather for the year. The message says which years there are.
    """
    inputs, climate = settings.inputs, scenarios.scenario_of(settings, partition).climate
    if inputs.ba_load:
        files = tuple(find_ba_load(inputs.ba_load, partition.scenario, year))
        return WeatherSource(year=year, kind="given_load", files=files)
    recorded = record_years(settings)
    reconstructed = year in recorded and year not in _hourly_years(settings)
    observed = WeatherSource(year=year, kind="observed", reconstructed=reconstructed)
    if scenarios.is_historic(settings, partition):
        # Listing the years of a user's files may mean reading them, so a lone year goes unchecked.
        is_checked = among_several or settings.weather_years or recorded or not inputs.weather
        if is_checked and year not in _observed_years(settings):
            raise _no_observed_weather(
                settings, f"`{partition.scenario}` needs observed weather for {year}"
            )
        return _with_early_files(observed, settings)
    is_observed = among_several and year in _observed_years(settings)
    has_future = inputs.future_weather and climate != TODAY
    if has_future and (not is_observed or year in _future_years(settings, partition)):
        names, others = _folder_names(settings, partition)
        return WeatherSource(
            year=year,
            kind="future",
            files=tuple(finding.find_weather(inputs.future_weather, names, year, others=others)),
            climate=climate,
            names_no_scenario=finding.names_no_scenario(inputs.future_weather, [*names, *others]),
        )
    kelvin = national_k(settings, partition)  # refuses a climate that has no stand-in
    regional_k = kelvin if settings.methods.regional_warming or climate == TODAY else None
    if is_observed:
        warming: dict[str, object] = {"national_k": regional_k}
        if regional_k is None:
            years = _observed_years(settings)
            warming = {"climate": climate, "target_year": partition.year, "observed_years": years}
        warmed = observed.model_copy(update={"kind": "warmed", **warming})
        return _with_early_files(warmed, settings)
    if among_several and len(weather_years(settings, partition)) > 1:
        raise _no_observed_weather(
            settings, f"there is no weather for {year}, and replays would all be alike"
        )
    return WeatherSource(year=year, kind="replayed", climate=climate, national_k=regional_k)


def history_for(source: WeatherSource, history: xr.Dataset, bas: Sequence[str]) -> xr.Dataset:
    """The one year of `history` that a source without files is made from."""
    if source.kind == "replayed":
        return scenario_years.replay_base(history, bas)
    return history.sel(time_utc=slice(str(source.year), str(source.year)))


def weather_of(
    source: WeatherSource,
    read: xr.Dataset,
    bas: Sequence[str],
    trend_k_per_year: pd.DataFrame | None = None,
) -> WeatherYear:
    """Fill, warm or replay a source's year, as its kind requires.

    `read` is the weather in the source's files, in the weather record, or from `history_for`.
    """
    if source.names_no_scenario:
        note(f"inputs.future_weather names no scenario: taken as the weather of {source.climate}")
    if source.climate and source.kind == "replayed":
        return scenario_years.replayed_year(
            read, bas, source.climate, source.year, source.national_k
        )
    if source.climate and source.target_year:
        return scenario_years.warmed_year(
            read, source.year, bas, source.climate, source.target_year, source.observed_years
        )
    own = scenario_years.own_year(read, source.year, bas)
    if source.national_k is None:
        return own
    return scenario_years.detrended_year(own, trend_k_per_year, source.national_k)


def future_sources(settings: Settings, scenario: str) -> list[WeatherSource]:
    """Every year of a scenario's future weather."""
    partition = Partition(scenario, LAST_YEAR)
    years = _future_years(settings, partition)
    return [weather_source(settings, partition, year, False) for year in years]


def _has_source(settings: Settings, partition: Partition, year: int, among_several: bool) -> bool:
    with suppress(InputError):
        return bool(weather_source(settings, partition, year, among_several))
    return False


def _no_observed_weather(settings: Settings, problem: str) -> InputError:
    if record_years(settings):
        return InputError(
            f"{problem}; the record has {format_years(_observed_years(settings))}. Choose from "
            "those, or extend it with inputs.daily_weather (see `foretell fetch noaa-daily`)"
        )
    years = listing(_observed_years(settings), 50)
    if settings.inputs.weather:
        return InputError(f"{problem}; inputs.weather has {years}")
    return InputError(
        f"{problem}; the sample has {years}. Choose from those, or set inputs.weather"
    )


def _with_early_files(source: WeatherSource, settings: Settings) -> WeatherSource:
    """Add the user's files to a source whose year is too early for `historical_weather`."""
    paths = settings.inputs.weather
    if source.reconstructed or not paths or source.year >= first_history_year(settings):
        return source
    return source.model_copy(update={"files": tuple(finding.historical_files(paths, source.year))})


def _folder_names(settings: Settings, partition: Partition) -> tuple[list[str], list[str]]:
    """The names that a scenario's folders may have, best first, and those of custom scenarios."""
    scenario, custom = scenarios.scenario_of(settings, partition), settings.custom_scenarios
    names = (partition.scenario, f"{scenario.climate}_{scenario.population}", scenario.climate)
    climates = (each.climate for each in custom.values() if each.climate)
    return list(dict.fromkeys(names)), [*custom, *climates]


def _future_years(settings: Settings, partition: Partition) -> tuple[int, ...]:
    climate = scenarios.scenario_of(settings, partition).climate
    if not settings.inputs.future_weather or climate in (HISTORIC, TODAY):
        return ()
    names, others = _folder_names(settings, partition)
    paths = settings.inputs.future_weather
    return tuple(finding.future_years(paths, names, others, settings.reading))


def _observed_years(settings: Settings) -> tuple[int, ...]:
    return tuple(sorted({*_hourly_years(settings), *record_years(settings)}))


def _hourly_years(settings: Settings) -> tuple[int, ...]:
    if not (paths := settings.inputs.weather):
        return SAMPLE_YEARS
    return tuple(finding.historical_years(paths, settings.reading))
