"""County population: Census estimates, TELL's table of them, and SSP projections."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import foretell_data
from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources.geography import county_codes
from foretell.sources.geography.population_repairs import reconcile_counties
from foretell.sources.paths import YEAR_PATTERN, list_files
from foretell.sources.tables.headers import find_column
from foretell.sources.tables.table import Table, read_header, read_table

CENSUS = "census"

_FIPS_COLUMNS = ("county_fips", "FIPS", "GEOID")
_HEADER_MARKS = (*_FIPS_COLUMNS, "SUMLEV")
_YEAR_COLUMN = re.compile(rf"(popestimate|pop_?)?({YEAR_PATTERN})(?:\.0)?")
_FIRST_PROJECTED_DECADE = 2030  # a table that reaches it holds more than estimates
_LAYOUTS = (
    "a county code (FIPS or county_FIPS, or Census's SUMLEV, STATE and COUNTY) and a column "
    "for each year (2020, pop_2020 or POPESTIMATE2020)"
)


@dataclass(frozen=True)
class _File:
    path: Path
    name: str
    people: pd.DataFrame
    is_from_census_bureau: bool


def read_population(
    paths: Sequence[Path], reading: ReadingSettings | None = None
) -> dict[str, pd.DataFrame]:
    """Read tables of people, as counties (the 3,108 FIPS codes) × years, by the population's name.

    Census files and TELL's table make up ``"census"``, where the newest vintage wins each year. A
    file with ``ssp3`` in its name gives ``"ssp3"``, and any other is named by its stem. Other
    tables that lie in a given folder are passed over with a note.
    """
    files: dict[str, list[_File]] = {}
    for path in list_files(paths):
        if path in map(Path, paths) or _looks_like_population(path, reading):
            file = _read_file(path, reading)
            files.setdefault(file.name, []).append(file)
    if not files:
        raise InputError(f"{listing(paths)}: no population table here. One has {_LAYOUTS}.")
    return {name: _merge(files[name]) for name in sorted(files)}


@cache
def embedded_census() -> pd.DataFrame:
    """The Census Bureau's estimates for 2019 and 2020. Cached: do not change them in place."""
    people = {
        year: pd.read_csv(
            foretell_data.path(f"sample/census_county_population_{year}.csv"), index_col="fips"
        )["pop"]
        for year in (2019, 2020)
    }
    table = pd.DataFrame(people).reindex(regions.counties().index)
    return table.astype(float).rename_axis(columns="year")


def _year_columns(header: Sequence[str]) -> dict[str, int]:
    matches = {name: _YEAR_COLUMN.fullmatch(name.casefold().replace(" ", "")) for name in header}
    return {name: int(match[2]) for name, match in matches.items() if match}


def _looks_like_population(path: Path, reading: ReadingSettings | None) -> bool:
    try:
        header = read_header(path, expect=_HEADER_MARKS, reading=reading)
    except InputError as error:
        note(f"Passed over as no population table: {error}")
        return False
    if not (_year_columns(header) and find_column(header, *_HEADER_MARKS)):
        note(f"Passed over as no population table: {path} lacks county codes or years.")
        return False
    return True


def _read_file(path: Path, reading: ReadingSettings | None) -> _File:
    table = read_table(path, expect=_HEADER_MARKS, reading=reading)
    years = _year_columns(table.columns)
    if not years:
        raise InputError(f"{path}: no column for a year. A population table has {_LAYOUTS}.")
    if len(set(years.values())) < len(years):
        raise InputError(f"{path}: a year has two columns among {listing(years)}.")
    is_from_census_bureau = table.find("SUMLEV") is not None
    table, codes = _county_rows(table, is_from_census_bureau)
    people = pd.DataFrame(
        {year: _people(table, column, codes) for column, year in years.items()}, index=codes
    )
    return _File(
        path,
        CENSUS if is_from_census_bureau else _population_name(path, years),
        reconcile_counties(people.sort_index(axis="columns"), path),
        is_from_census_bureau,
    )


def _population_name(path: Path, years: dict[str, int]) -> str:
    if ssp := re.search(r"ssp[ _-]?([1-5])(?!\d)", path.name.casefold()):
        return f"ssp{ssp[1]}"
    has_tell_layout = all(column.casefold().startswith("pop") for column in years)
    if has_tell_layout and max(years.values()) < _FIRST_PROJECTED_DECADE:
        return CENSUS
    return Path(path.name.removesuffix(".gz")).stem


def _county_rows(table: Table, is_from_census_bureau: bool) -> tuple[Table, np.ndarray]:
    """The rows of counties in the 48 states and DC, and their codes."""
    if is_from_census_bureau:
        column = table.require("COUNTY")
        codes = table.fips(table.require("STATE")) * 1000 + table.fips(column)
        is_total = codes % 1000 == 0
    else:
        column = table.require(*_FIPS_COLUMNS)
        codes = table.fips(column)
        is_total = (codes % 1000 == 0) & ~county_codes.is_known(codes)
    in_scope = ~is_total & ~county_codes.is_outside(codes)
    table, codes = table.where(in_scope), codes[in_scope]
    table.refuse(~county_codes.is_known(codes), column, "is not a US county's code")
    table.refuse(pd.Index(codes).duplicated(), column, "is a county that was already listed")
    return table, codes


def _people(table: Table, column: str, codes: np.ndarray) -> np.ndarray:
    people = table.numbers(table.require(column))  # refuses a repeated year that differs
    table.refuse(people <= -1, column, "is a negative number of people")
    for code in codes[people < 0]:
        note(f"{table.path}: county {code:05d} has just under zero people; read as zero.")
    return np.where(people < 0, 0.0, people)


def _merge(files: list[_File]) -> pd.DataFrame:
    """One table from the files of one name. Only Census vintages may disagree."""
    by_year: dict[int, _File] = {}
    for file in sorted(files, key=lambda f: (f.people.columns[-1], f.is_from_census_bureau)):
        for year in file.people.columns:
            earlier = by_year.get(year)
            if earlier and file.name != CENSUS:
                gap = (earlier.people[year] - file.people[year]).abs()
                if gap.max() >= 1:
                    raise InputError(
                        f"{earlier.path} and {file.path} are both {file.name} but differ for "
                        f"county {gap.idxmax():05d} in {year}. Give only one of them."
                    )
            by_year[year] = file
    people = {year: by_year[year].people[year] for year in sorted(by_year)}
    return pd.DataFrame(people, index=regions.counties().index).rename_axis(columns="year")
