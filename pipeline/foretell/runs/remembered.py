"""A scenario-year remembers its weather years, in the store, until a run asks for others."""

from typing import NamedTuple

from foretell.files import json_text, write_text
from foretell.scenarios import Partition, spell_partitions, spell_years
from foretell.settings.base import WeatherYears
from foretell.settings.root import Settings
from foretell.store.layout import Store
from foretell.store.parts import read_json


class Remembered(NamedTuple):
    """The years that were asked for, perhaps by a flag, and what the settings file said then."""

    weather_years: WeatherYears = ()
    in_settings_file: WeatherYears = None


def remembered(store: Store, partition: Partition) -> Remembered:
    """What a scenario-year was last asked for."""
    try:
        saved = read_json(store.weather_years_asked(partition))
        values = (saved[name] for name in Remembered._fields)
        return Remembered(*(tuple(each) if isinstance(each, list) else each for each in values))
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        # Stores of format 2 have no such file. Their loads tell, as they do if it is damaged.
        loads = store.record("weather_year_load", partition)
        return Remembered(tuple(loads.metadata["weather_years"]) if loads else ())


def is_news(settings: Settings, store: Store, partition: Partition) -> bool:
    """Whether the settings ask for other weather years than the scenario-year remembers."""
    asked = _asked(settings, partition)
    return asked.weather_years is not None and asked != remembered(store, partition)


def _asked(settings: Settings, partition: Partition) -> Remembered:
    own = settings.for_scenario(partition.scenario)
    return Remembered(own.weather_years, own.weather_years_in_file)


def remember(settings: Settings, store: Store, partition: Partition) -> None:
    """Keep the weather years that the settings ask for, if any. Hold the partition's lock."""
    if is_news(settings, store, partition):
        asked = _asked(settings, partition)
        write_text(store.weather_years_asked(partition), json_text(asked._asdict()))


def settings_to_run(settings: Settings, store: Store, partition: Partition | None) -> Settings:
    """`settings`, with the remembered weather years unless they ask for others, or for none."""
    if partition is None:
        return settings
    own = settings.for_scenario(partition.scenario)
    if own.weather_years is not None:
        return own
    return own.with_weather_years(remembered(store, partition).weather_years or None)


def is_remembered(settings: Settings, partition: Partition) -> bool:
    """Whether any weather years that a scenario-year runs over are those of an earlier run."""
    return _asked(settings, partition).weather_years is None


def settings_as_last_run(settings: Settings, store: Store, partition: Partition) -> Settings:
    """`settings`, with the remembered weather years unless the file has since named others.

    A scenario-year is stale if it is not what these would make. A flag given for another
    scenario-year does not count.
    """
    last, in_file = remembered(store, partition), _asked(settings, partition).in_settings_file
    years = last.weather_years if in_file in (None, last.in_settings_file) else in_file
    return settings.with_weather_years(years)


def kept_weather_years(partitions: list[Partition], years: WeatherYears) -> str:
    """Tell a user that some scenario-years run over these years unasked."""
    spelt = years if isinstance(years, str) else spell_years(years or ())
    return (
        f"The weather years of {spell_partitions(partitions)} are remembered from an earlier run: "
        f"{spelt}. `--weather-year none` drops them."
    )
