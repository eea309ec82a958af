"""The weather files under a folder, sorted by scenario and year. Listings are remembered."""

import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from foretell.errors import InputError
from foretell.sources.paths import files_under, is_table, list_files
from foretell.sources.weather.layouts import is_headerless_file
from foretell.sources.weather.open_meteo import is_json
from foretell.sources.weather.tables import keeps_utc_years, table_level
from foretell.sources.weather.wrf import is_netcdf, open_wrf
from foretell.weather.names import (
    date_in_name,
    is_period_or_ba,
    owner_key,
    published_label,
    years_in_names,
)

# A folder's time of change may be rounded to this, so a newer listing could miss a file.
_TIME_ROUNDING_NS = 2 * 10**9


def list_weather_files(paths: Sequence[Path]) -> list[Path]:
    """The files given, and the tables, JSON and NetCDF files anywhere under the folders given."""
    files = []
    for path in paths:
        if path.is_dir():
            found = [file for file in files_under(path) if _has_weather_format(file)]
        else:
            found = list_files([path])  # refuses what is absent
        if not found:
            raise InputError(f"{path}: holds no weather files (tables, JSON or NetCDF)")
        files += found
    return list(dict.fromkeys(files))


def _has_weather_format(file: Path) -> bool:
    return is_table(file.name) or is_json(file) or is_netcdf(file) or is_headerless_file(file)


@dataclass
class FileGroup:
    """Weather files whose names and folders say the same about their scenario.

    Attributes:
        label: The published climate or scenario that their paths name, if any.
        folders: The folders that they lie in, without those that are for a period or a BA.
        tables_by_year: The tables, by the years in their names. The key None is for the rest.
        grids_by_year: The NetCDF files, likewise.
    """

    label: str | None
    folders: tuple[str, ...]
    tables_by_year: dict[int | None, list[Path]] = field(default_factory=dict)
    grids_by_year: dict[int | None, list[Path]] = field(default_factory=dict)

    def owner(self, known: set[str]) -> str | None:
        """The key of the scenario or climate that these files belong to, if they name one."""
        return owner_key(self.label, self.folders, known)

    def name(self) -> str:
        """What to call these files in a message."""
        return self.label or "/".join(self.folders)

    def files_of(self, year: int) -> list[Path]:
        """The files that may hold hours of `year`."""
        # A grid's name gives its first hour, so the one before the year may reach into it.
        dated = [held for held in self.grids_by_year if held is not None]
        doubtful = list(self.grids_by_year.get(None, []))
        if earlier := [held for held in dated if held < year]:
            doubtful.append(max(self.grids_by_year[max(earlier)], key=date_in_name))
        # A year on a local clock ends some hours into the next UTC year.
        before = self.tables_by_year.get(year - 1, []) if year in self.tables_by_year else []
        return [
            *(table for table in before if not keeps_utc_years(table)),
            *self.tables_by_year.get(year, []),
            *self.tables_by_year.get(None, []),
            *self.grids_by_year.get(year, []),
            *(grid for grid in doubtful if year in _years_in_grid(grid)),
        ]

    def years(self) -> set[int]:
        """The years in the files' names, and those inside grids that name none."""
        named = {year for year in (*self.tables_by_year, *self.grids_by_year) if year}
        undated = self.grids_by_year.get(None, [])
        return named.union(*(_years_in_grid(grid) for grid in undated))


def groups_under(root: Path) -> list[FileGroup]:
    """Group the files under `root`. They are listed again only when a folder has changed."""
    changed_ns = tuple(_folder_times(root, ()))
    if max(changed_ns) > time.time_ns() - _TIME_ROUNDING_NS:
        return _groups.__wrapped__(root, changed_ns)
    return _groups(root, changed_ns)


@lru_cache(maxsize=16)
def _groups(root: Path, _changed_ns: tuple[int, ...]) -> list[FileGroup]:
    return _group_by_scenario(root, list_weather_files([root]))


def _folder_times(folder: Path, above: tuple[Path, ...]) -> Iterator[int]:
    """When a folder and each one under it last changed. Links back to one `above` are skipped."""
    if (changed_ns := _changed_ns(folder)) is None:
        changed_ns = time.time_ns()
    yield changed_ns
    if changed_ns < time.time_ns() - _TIME_ROUNDING_NS:
        for subfolder in _subfolders(folder, changed_ns):
            if subfolder not in above:
                yield from _folder_times(subfolder, (*above, folder))


@lru_cache(maxsize=4096)
def _subfolders(folder: Path, _changed_ns: int) -> list[Path]:
    _, names, _ = next(os.walk(folder), (folder, [], []))
    return [(folder / name).resolve() for name in sorted(names)]


def _changed_ns(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None


def _group_by_scenario(root: Path, files: Sequence[Path]) -> list[FileGroup]:
    top = (root if root.is_dir() else root.parent).absolute()
    while is_period_or_ba(top.name):
        top = top.parent
    above = top.parent.parts
    groups: dict[tuple, FileGroup] = {}
    for file in files:
        below = file.absolute().parts[len(above) : -1]
        years: list[int | None]
        if is_netcdf(file):
            date = date_in_name(file)
            if not date and not _years_in_grid(file):
                continue
            years = [date[0] if date else None]
        else:
            if "meteorology" not in file.name.lower() and not _may_hold_weather(file):
                continue
            years = [*years_in_names(file.name, below)] or [None]
        folders = tuple(name for name in below if not is_period_or_ba(name))
        label = published_label(above, folders, file.name)
        group = groups.setdefault((label, folders), FileGroup(label, folders))
        by_year = group.grids_by_year if is_netcdf(file) else group.tables_by_year
        for year in years:
            by_year.setdefault(year, []).append(file)
    return list(groups.values())


def _may_hold_weather(table: Path) -> bool:
    try:
        return table_level(table) is not None
    except InputError:
        return True  # Reading it, with the user's settings, will say what is wrong.


def _years_in_grid(path: Path) -> frozenset[int]:
    return _read_years(path, _changed_ns(path))


@lru_cache(maxsize=65_536)
def _read_years(path: Path, changed_ns: int | None) -> frozenset[int]:
    """`changed_ns` is only part of the cache's key, so that a changed file is read again."""
    with open_wrf(path) as wrf:
        return frozenset(wrf.hours().year.tolist() if wrf.has_hours() else ())
