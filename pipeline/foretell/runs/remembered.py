"""A scenario-year remembers its weather years, in the store, until a run asks for others."""

from typing import NamedTuple

from foretell.files import json_text, write_text
from foretell.scenarios import Partition, format_partitions, format_years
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
        # The file may be damaged, and format 2 has none. The loads' record lists the years too.
        loads = store.record("weather_year_load", partition)
        return Remembered(tuple(loads.metadata["weather_years"]) if loads else ())


def asks_for_other_years(settings: Settings, store: Store, partition: Partition) -> bool:
    """Whether the settings ask for other weather years than the scenario-year remembers."""
    asked = _asked(settings, partition)
    return asked.weather_years is not None and asked != remembered(store, partition)


def _asked(settings: Settings, partition: Partition) -> Remembered:
    own = settings.for_scenario(partition.scenario)
    return Remembered(own.weather_years, own.weather_years_in_file)


def remember(settings: Settings, store: Store, partition: Partition) -> None:
    """Save the weather years that the settings ask for. The caller holds the partition's lock."""
    if asks_for_other_years(settings, store, partition):
        asked = _asked(settings, partition)
        write_text(store.weather_years_asked(partition), json_text(asked._asdict()))


def settings_to_run(settings: Settings, store: Store, partition: Partition | None) -> Settings:
    """The settings for a scenario-year, with its remembered weather years if they name none."""
    if partition is None:
        return settings
    own = settings.for_scenario(partition.scenario)
    if own.weather_years is not None:
        return own
    return own.with_weather_years(remembered(store, partition).weather_years or None)


def is_remembered(settings: Settings, partition: Partition) -> bool:
    """Whether the settings are silent on weather years, so that any remembered ones apply."""
    return _asked(settings, partition).weather_years is None


def settings_as_last_run(settings: Settings, store: Store, partition: Partition) -> Settings:
    """The settings by which a scenario-year's freshness is judged.

    They have the weather years of its last run, unless the settings file has named others since. A
    flag that was given for another scenario-year does not count.
    """
    last, in_file = remembered(store, partition), _asked(settings, partition).in_settings_file
    years = last.weather_years if in_file in (None, last.in_settings_file) else in_file
    return settings.with_weather_years(years)


def remembered_years_message(partitions: list[Partition], years: WeatherYears) -> str:
    """Tell the user that some scenario-years use weather years from an earlier run."""
    spelt = years if isinstance(years, str) else format_years(years or ())
    return (
        f"The weather years of {format_partitions(partitions)} are remembered from an earlier run: "
        f"{spelt}. `--weather-year none` drops them."
    )
