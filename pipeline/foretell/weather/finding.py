"""Finding one scenario's weather for one year, however its folders are laid out."""

import os
import re
import time
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.sources.paths import files_under, is_table, list_files
from foretell.sources.weather.tables import table_level
from foretell.sources.weather.wrf import is_wrf, open_wrf

_YEAR = r"(?<!\d)(?:19[5-9]\d|20\d\d|2100)(?!\d)"
_DATE = re.compile(rf"({_YEAR})[-_](\d\d)[-_](\d\d)(?!\d)")
# `ssp585` names a climate, as `rcp85` does; `ssp5` names a population.
_CLIMATE = re.compile(
    r"(?:rcp[-_ ]?\d[._p]?\d|ssp\d{3}(?!\d))(?:[-_ ]?(?:cooler|hotter|cold|hot))?"
)
_POPULATION = re.compile(r"ssp[-_ ]?\d(?!\d)")
_HISTORIC = re.compile(r"historic(al)?(weather|data)?")
# A folder's time of change may be rounded to this, so a newer listing could miss a file.
_SETTLING_NS = 2 * 10**9


def list_weather_files(paths: Sequence[Path]) -> list[Path]:
    """The files given, and the tables and NetCDF files anywhere under the folders given."""
    files = []
    for path in paths:
        if path.is_dir():
            found = [file for file in files_under(path) if is_wrf(file) or is_table(file.name)]
        else:
            found = list_files([path])  # refuses what is absent
        if not found:
            raise InputError(f"{path}: holds no weather files (tables or NetCDF)")
        files += found
    return list(dict.fromkeys(files))


def find_weather(
    paths: Sequence[Path], names: Sequence[str], year: int, *, others: Collection[str] = ()
) -> list[Path]:
    """The files under `paths` that hold one scenario's weather for `year`.

    `names` are what its folders or files may be named for, best first: the scenario, then its
    climate. `others` are the names of further scenarios that the user defined. Files named for any
    other scenario are never returned. Where nothing is named for a scenario, the files are taken
    as this one's, with a note.
    """
    shelves = [shelf for path in paths for shelf in _shelves(path)]
    known = {_key(name) for name in (*names, *others)}
    owned = defaultdict(list)
    for shelf in shelves:
        owned[shelf.owner(known)].append(shelf)
    where = listing(paths, most=3)

    candidates = [owned[key] for key in dict.fromkeys(map(_key, names)) if key in owned]
    unnamed = set(owned) == {None} and all(len(_branches(path)) <= 1 for path in paths)
    if not candidates and not unnamed:
        held = sorted({shelf.name() for shelf in shelves})
        raise InputError(
            f"{where}: no weather for {names[0]}"
            + (f", only for {listing(held)}" if held else "")
            + f". Put it in a folder named {' or '.join(dict.fromkeys(names))}"
        )
    candidates = candidates or [shelves]
    for candidate in candidates:
        if files := sorted({file for shelf in candidate for file in shelf.files_of(year)}):
            if not any(_key(name) in owned for name in names):
                note(f"{where} is not named for a scenario: taken as the weather of {names[0]}")
            return files
    years = {held for candidate in candidates for shelf in candidate for held in shelf.years()}
    raise InputError(
        f"{where}: no weather of {year} for {names[0]}. Its files are of {_runs(sorted(years))}"
    )


@dataclass
class _Shelf:
    """Weather files whose names and folders say the same about their scenario."""

    label: str | None
    folders: tuple[str, ...]
    tables_by_year: dict[int | None, list[Path]] = field(default_factory=dict)
    grids_by_year: dict[int | None, list[Path]] = field(default_factory=dict)

    def owner(self, known: set[str]) -> str | None:
        """The key of the scenario or climate that these files belong to, if they name one."""
        population = ""
        for key in map(_key, reversed(self.folders)):
            is_published = _CLIMATE.sub("", _POPULATION.sub("", key)) == ""
            if key in known and not is_published:
                return key + population
            if _POPULATION.fullmatch(key):
                population = key
        return _key(self.label) if self.label else None

    def name(self) -> str:
        return self.label or "/".join(self.folders)

    def files_of(self, year: int) -> list[Path]:
        """A grid's name gives its first hour, so the one before the year may reach into it."""
        dated = [held for held in self.grids_by_year if held is not None]
        doubtful = list(self.grids_by_year.get(None, []))
        if earlier := [held for held in dated if held < year]:
            doubtful.append(max(self.grids_by_year[max(earlier)], key=_date_in_name))
        return [
            *self.tables_by_year.get(year, []),
            *self.tables_by_year.get(None, []),
            *self.grids_by_year.get(year, []),
            *(grid for grid in doubtful if year in _years_in_grid(grid, _changed_ns(grid))),
        ]

    def years(self) -> set[int]:
        named = {year for year in (*self.tables_by_year, *self.grids_by_year) if year}
        undated = self.grids_by_year.get(None, [])
        return named.union(*(_years_in_grid(grid, _changed_ns(grid)) for grid in undated))


_listed: dict[Path, tuple[dict[Path, int | None], list[_Shelf]]] = {}


def _shelves(root: Path) -> list[_Shelf]:
    """What lies under `root`. It is listed again only when one of its folders has changed."""
    stamps, shelves = _listed.get(root, ({}, []))
    if stamps and all(_changed_ns(folder) == stamp for folder, stamp in stamps.items()):
        return shelves
    settled_ns = time.time_ns() - _SETTLING_NS
    files = list_weather_files([root])
    shelves = _sort_onto_shelves(root, files)
    folders = {root, *(file.parent for file in files), *(Path(top) for top, _, _ in os.walk(root))}
    stamps = {folder: _changed_ns(folder) for folder in folders}
    if all(stamp is not None and stamp < settled_ns for stamp in stamps.values()):
        _listed[root] = stamps, shelves
    return shelves


def _branches(root: Path) -> set[tuple[str, ...]]:
    return {shelf.folders for shelf in _shelves(root)}


def _changed_ns(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None


def _sort_onto_shelves(root: Path, files: Sequence[Path]) -> list[_Shelf]:
    top = (root if root.is_dir() else root.parent).absolute()
    while _is_subdivision(top.name):
        top = top.parent
    above = top.parent.parts
    shelves: dict[tuple, _Shelf] = {}
    for file in files:
        below = file.absolute().parts[len(above) : -1]
        years: list[int | None]
        if is_wrf(file):
            date = _date_in_name(file)
            if not date and not _years_in_grid(file, _changed_ns(file)):
                continue
            years = [date[0] if date else None]
        else:
            if "meteorology" not in file.name.lower() and not _may_hold_weather(file):
                continue
            years = [*_years_in_names(file.name, below)] or [None]
        folders = tuple(name for name in below if not _is_subdivision(name))
        label = _label(above, folders, file.name)
        shelf = shelves.setdefault((label, folders), _Shelf(label, folders))
        by_year = shelf.grids_by_year if is_wrf(file) else shelf.tables_by_year
        for year in years:
            by_year.setdefault(year, []).append(file)
    return list(shelves.values())


def _may_hold_weather(table: Path) -> bool:
    try:
        return table_level(table) is not None
    except InputError:
        return True  # Reading it, with the user's settings, will say what is wrong.


def _label(above: Sequence[str], folders: Sequence[str], file_name: str) -> str | None:
    """The published scenario, climate or population that a path names; the deepest name wins."""
    climate = population = None
    for depth, name in enumerate(map(str.lower, (*above, *folders, file_name))):
        given = depth >= len(above)
        if match := _CLIMATE.search(name):
            climate = _key(match[0])
        elif given and _HISTORIC.fullmatch(_key(name)):
            climate = "historic"
        if (given or climate) and (match := _POPULATION.search(name)):
            population = _key(match[0])
    return "_".join(part for part in (climate, population) if part) or None


@lru_cache(maxsize=4096)
def _key(name: str) -> str:
    """A name without its case, punctuation and span of years: ``RCP8.5-hotter_2020_2059``."""
    return re.sub(rf"{_YEAR}[-_ ]{_YEAR}|[\W_]", "", name.lower())


@cache
def _is_subdivision(folder: str) -> bool:
    """Whether a folder is for a period or a BA, not for a scenario."""
    is_period = re.fullmatch(r"(year|month)?[=\d_ -]+s?", folder, re.IGNORECASE)
    return bool(is_period) or folder in regions.balancing_authorities().index


def _date_in_name(file: Path) -> tuple[int, ...]:
    match = _DATE.search(file.name)
    return tuple(map(int, match.groups())) if match else ()


def _years_in_names(file_name: str, folders: Sequence[str]) -> range:
    """The year, or span of years, in the file's name, or else in its nearest year folder's."""
    for name in (file_name, *(name for name in reversed(folders) if _is_subdivision(name))):
        if years := [int(year) for year in re.findall(rf"{_YEAR}(?!s)", name)]:
            return range(min(years), max(years) + 1)
    return range(0)


@lru_cache(maxsize=65_536)
def _years_in_grid(path: Path, changed_ns: int | None) -> frozenset[int]:
    with open_wrf(path) as wrf:
        return frozenset(wrf.hours().year.tolist() if wrf.has_hours() else ())


def _runs(years: Sequence[int]) -> str:
    """Spell sorted years as ``2020-2029, 2050``."""
    starts = [year for year in years if year - 1 not in years]
    ends = [year for year in years if year + 1 not in years]
    return listing(a if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))
