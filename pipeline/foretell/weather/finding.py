"""Finding the weather of a year, and the years that there are, however folders are laid out."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import lru_cache
from pathlib import Path

import pandas as pd

from foretell.errors import InputError, listing
from foretell.scenarios import format_years
from foretell.settings.reading import ReadingSettings
from foretell.sources.weather.tables import read_weather_table
from foretell.sources.weather.variables import MOST_MISSING_SHARE
from foretell.weather.file_groups import FileGroup, groups_under
from foretell.weather.names import scenario_key

_A_DAY_AND_AN_HOUR = pd.Timedelta(hours=25)


def find_weather(
    paths: Sequence[Path], names: Sequence[str], year: int, *, others: Collection[str] = ()
) -> list[Path]:
    """The files under `paths` that hold one scenario's weather for `year`.

    `names` are what its folders or files may be named for, best first: the scenario, then its
    climate. `others` are the names of further scenarios that the user defined. Files named for any
    other scenario are never returned. Where nothing is named for a scenario, the files are taken
    as this one's.
    """
    where = listing(paths, most=3)
    candidates = _candidates(paths, names, others)
    for candidate in candidates:
        if files := _files_of(candidate, year):
            return files
    if candidates:
        years = _format_years(future_years(paths, names, others))
        raise InputError(f"{where}: no weather of {year} for {names[0]}. Its files are of {years}")
    held = [f"{name} ({_format_years(years)})" for name, years in _years_by_scenario(paths).items()]
    message = f"{where}: no weather for {names[0]}"
    if held:
        message += f", only for {listing(held)}. Choose among those with --scenario and --year"
    folders = " or ".join(dict.fromkeys(names))
    raise InputError(f"{message}. Weather of {names[0]} is looked for in a folder named {folders}")


def names_no_scenario(paths: Sequence[Path], known: Collection[str]) -> bool:
    """Whether the weather under `paths` is one set, named for no published or `known` scenario."""
    keys = set(map(scenario_key, known))
    owners = {group.owner(keys) for group in _groups(paths)}
    return owners == {None} and not any(map(_has_branches, paths))


def future_years(
    paths: Sequence[Path],
    names: Sequence[str],
    others: Collection[str] = (),
    reading: ReadingSettings | None = None,
) -> list[int]:
    """The years for which `find_weather` finds one scenario's weather. There may be none."""
    candidates = _candidates(paths, names, others)
    return _years([group for candidate in candidates for group in candidate], reading)


def historical_years(paths: Sequence[Path], reading: ReadingSettings | None = None) -> list[int]:
    """The years of the weather under `paths`, whatever scenario it may be named for."""
    held = (
        set(_years([group], reading)) - _partial_years(group, reading) for group in _groups(paths)
    )
    return sorted(set().union(*held))


def historical_files(paths: Sequence[Path], year: int) -> list[Path]:
    """The files under `paths` that may hold hours of `year`. There may be none."""
    return _files_of(_groups(paths), year)


def all_files(paths: Sequence[Path]) -> list[Path]:
    """The weather files under `paths`, listed again only when a folder has changed."""
    by_year = (each for g in _groups(paths) for each in (g.grids_by_year, g.tables_by_year))
    return [file for each in by_year for files in each.values() for file in files]


def _years_by_scenario(paths: Sequence[Path]) -> dict[str, list[int]]:
    """The years under `paths`, by the scenario, climate or folder that names their files."""
    named = defaultdict(list)
    for group in _groups(paths):
        named[group.name()].append(group)
    return {name: _years(named[name], None) for name in sorted(named)}


def _groups(paths: Sequence[Path]) -> list[FileGroup]:
    return [group for path in paths for group in groups_under(path)]


def _files_of(groups: Sequence[FileGroup], year: int) -> list[Path]:
    return sorted({file for group in groups for file in group.files_of(year)})


def _candidates(
    paths: Sequence[Path], names: Sequence[str], others: Collection[str]
) -> list[list[FileGroup]]:
    """The groups that may serve a scenario, best first."""
    known = {scenario_key(name) for name in (*names, *others)}
    owned = defaultdict(list)
    for group in _groups(paths):
        owned[group.owner(known)].append(group)
    if None in owned and names_no_scenario(paths, [*names, *others]):
        return [owned[None]]
    return [owned[key] for key in dict.fromkeys(map(scenario_key, names)) if key in owned]


def _years(groups: Sequence[FileGroup], reading: ReadingSettings | None) -> list[int]:
    """The years in the files' names, and the whole years inside the tables that name none."""
    years: set[int] = set()
    for group in groups:
        years |= group.years()
        for table in group.tables_by_year.get(None, []):
            years |= _years_inside(table, reading)
    return sorted(years)


def _partial_years(group: FileGroup, reading: ReadingSettings | None) -> set[int]:
    """The first and last years of a name such as ``ISNE_2003_2019``, if they are not whole."""
    named = {year: tables for year, tables in group.tables_by_year.items() if year}
    ends = {min(named): min(named) + 1, max(named): max(named) - 1} if named else {}
    return {
        end
        for end, beside in ends.items()
        if set(named[end]) <= set(named.get(beside, ()))
        and not any(end in _years_inside(table, reading) for table in named[end])
    }


def _years_inside(table: Path, reading: ReadingSettings | None) -> frozenset[int]:
    """The years that a table spans, to within a day at either end, and has most hours of."""
    reading_json = (reading or ReadingSettings()).model_dump_json()
    return _read_years(table, reading_json, table.stat().st_ctime_ns)


@lru_cache(maxsize=1024)
def _read_years(table: Path, reading_json: str, _changed_ns: int) -> frozenset[int]:
    reading = ReadingSettings.model_validate_json(reading_json)
    _, pieces = read_weather_table(table, reading) or (None, [])
    years: set[int] = set()
    for piece in pieces:
        stamps = pd.DatetimeIndex(pd.unique(piece.hours))
        hours = stamps.year.value_counts()
        # Up to a day at either end can be filled, as where a record is kept in local time.
        before, after = stamps.min() - _A_DAY_AND_AN_HOUR, stamps.max() + _A_DAY_AND_AN_HOUR
        spanned = (before.year < hours.index) & (hours.index < after.year)
        years.update(hours.index[spanned & (hours >= (1 - MOST_MISSING_SHARE) * 8760)].tolist())
    return frozenset(years)


def _has_branches(root: Path) -> bool:
    """Whether weather lies in several folders that might each be a scenario's."""
    return len({group.folders for group in groups_under(root)}) > 1


def _format_years(years: Sequence[int]) -> str:
    return format_years(years) or "no whole year"
