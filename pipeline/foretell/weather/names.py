"""What the names of weather files and their folders say: the scenario, and the years."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path

from foretell import regions

_YEAR = r"(?<!\d)(?:19[5-9]\d|20\d\d|2100)(?!\d)"
# A decade (`2050s`) is not a year, and nor is the height in Open-Meteo's `35.20N111.65W2100m`.
_SINGLE_YEAR = re.compile(rf"{_YEAR}(?!s|m\b)")
_DATE = re.compile(rf"({_YEAR})[-_](\d\d)[-_](\d\d)(?!\d)")
# `ssp585` names a climate, as `rcp85` does; `ssp5` names a population.
_CLIMATE = re.compile(
    r"(?:rcp[-_ ]?\d[._p]?\d|ssp\d{3}(?!\d))(?:[-_ ]?(?:cooler|hotter|cold|hot))?"
)
_POPULATION = re.compile(r"ssp[-_ ]?\d(?!\d)")
_HISTORIC = re.compile(r"historic(al)?(weather|data)?")


def published_label(above: Sequence[str], folders: Sequence[str], file_name: str) -> str | None:
    """The published scenario, climate or population that a path names. The deepest name wins.

    `folders` start at the path that the user gave, and `above` are the folders above that.
    """
    climate = population = None
    for depth, name in enumerate(map(str.lower, (*above, *folders, file_name))):
        given = depth >= len(above)
        if match := _CLIMATE.search(name):
            climate = scenario_key(match[0])
        elif given and _HISTORIC.fullmatch(scenario_key(name)):
            climate = "historic"
        if (given or climate) and (match := _POPULATION.search(name)):
            population = scenario_key(match[0])
    return "_".join(part for part in (climate, population) if part) or None


def owner_key(label: str | None, folders: Sequence[str], known: set[str]) -> str | None:
    """The `scenario_key` of the scenario that some files belong to, if they name one.

    The deepest folder that is named for one of the user's own `known` scenarios decides. If there
    is none, the published `label` does.
    """
    population = ""
    for key in map(scenario_key, reversed(folders)):
        is_published = _CLIMATE.sub("", _POPULATION.sub("", key)) == ""
        if key in known and not is_published:
            return key + population
        if _POPULATION.fullmatch(key):
            population = key
    return scenario_key(label) if label else None


@lru_cache(maxsize=4096)
def scenario_key(name: str) -> str:
    """Drop case, punctuation and a span of years: ``RCP8.5-hot_2020_2059`` gives ``rcp85hot``."""
    return re.sub(rf"{_YEAR}[-_ ]{_YEAR}|[\W_]", "", name.lower())


@cache
def is_period_or_ba(folder: str) -> bool:
    """Whether a folder is for a period or a BA, not for a scenario."""
    is_period = re.fullmatch(r"(year|month)?[=\d_ -]+s?", folder, re.IGNORECASE)
    return bool(is_period) or folder in regions.balancing_authorities().index


def date_in_name(file: Path) -> tuple[int, ...]:
    """The year, month and day in a file's name; empty if it has no date, or a span of them."""
    dates = _DATE.findall(file.name)
    return tuple(map(int, dates[0])) if len(dates) == 1 else ()


def years_in_names(file_name: str, folders: Sequence[str]) -> range:
    """The year, or span of years, in the file's name, or else in its nearest year folder's."""
    for name in (file_name, *(name for name in reversed(folders) if is_period_or_ba(name))):
        if years := [int(year) for year in _SINGLE_YEAR.findall(name)]:
            return range(min(years), max(years) + 1)
    return range(0)
