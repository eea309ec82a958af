"""County population: Census estimates, TELL's table of them, and SSP projections."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.checks import Verdict
from foretell.errors import InputError, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources.geography import county_codes
from foretell.sources.geography.population_repairs import reconcile_counties
from foretell.sources.paths import list_files
from foretell.sources.tables.table import Table, find_column, read_header, read_table

CENSUS = "census"

_FIPS_COLUMNS = ("county_fips", "FIPS", "GEOID")
_HEADER_MARKS = (*_FIPS_COLUMNS, "SUMLEV")
_YEAR_COLUMN = re.compile(r"(popestimate|pop_?)?((?:19|20|21)\d\d)(?:\.0)?")
_FIRST_PROJECTED_DECADE = 2030  # a table that reaches it holds more than estimates
_LAYOUTS = (
    "a county code (FIPS or county_FIPS, or Census's SUMLEV, STATE and COUNTY) and a column "
    "for each year (2020, pop_2020 or POPESTIMATE2020)"
)

_NATION_PEOPLE = (150e6, 1_000e6)  # the SSPs span 245 to 647 million
_LARGEST_YEARLY_FACTOR = 5.0  # after Katrina, St. Bernard Parish fell to under a quarter
_SMALL_COUNTY_PEOPLE = 1_000  # estimates for the smallest counties do swing widely


@dataclass(frozen=True)
class _File:
    path: Path
    name: str
    people: pd.DataFrame
    is_from_census_bureau: bool


def read_population(
    paths: Sequence[Path], reading: ReadingSettings | None = None
) -> dict[str, pd.DataFrame]:
    """Read people by `county_fips` (the 3,108) and year (integer columns), by population name.

    Census files and TELL's table make up ``"census"``, where the newest vintage wins each
    year. A file with ``ssp3`` in its name gives ``"ssp3"``, and any other its own stem.
    Other tables that lie in a given folder are passed over with a note.
    """
    files: dict[str, list[_File]] = {}
    for path in list_files(paths):
        if path in map(Path, paths) or _looks_like_population(path, reading):
            file = _read_file(path, reading)
            files.setdefault(file.name, []).append(file)
    if not files:
        raise InputError(f"{listing(paths)}: no population table here. One has {_LAYOUTS}.")
    return {name: _merge(files[name]) for name in sorted(files)}


def population_in_year(table: pd.DataFrame, year: int, *, nearest: bool = False) -> pd.Series:
    """People by county in `year`: linear between the table's years and rounded, as in TELL.

    A year outside the table is refused, or with `nearest` takes the table's first or last.
    """
    years = table.columns.to_numpy(dtype=int)
    if not (nearest or years[0] <= year <= years[-1]):
        raise InputError(
            f"The population covers {years[0]}-{years[-1]}, not {year}. "
            "Choose a year in that span, or give other files as inputs.population."
        )
    position = float(np.interp(year, years, np.arange(len(years))))
    people = table.to_numpy(dtype=float)
    before, after = people[:, int(position)], people[:, int(np.ceil(position))]
    between = before + (after - before) * (position % 1)
    return pd.Series(between.round(), index=table.index, name="population")


def check_population(tables: dict[str, pd.DataFrame]) -> Verdict:
    """The nation's total is plausible in every year, and no county changes fivefold in one."""
    faults = [f"{name}: {fault}" for name, table in tables.items() for fault in _implausible(table)]
    spans = (f"{name} {table.columns[0]}-{table.columns[-1]}" for name, table in tables.items())
    message = "; ".join(faults) or f"Totals and yearly changes are plausible in {listing(spans)}"
    return Verdict(not faults, f"{message}.", {"faults": len(faults)})


def _implausible(table: pd.DataFrame) -> list[str]:
    faults = []
    nation = table.sum()
    odd = nation[~nation.between(*_NATION_PEOPLE)]
    if len(odd):
        faults.append(f"the nation has {odd.iloc[0]:,.0f} people in {odd.index[0]}")
    log_people = np.log(table.to_numpy().clip(min=_SMALL_COUNTY_PEOPLE))
    yearly_change = np.abs(np.diff(log_people)) / np.diff(table.columns.to_numpy(dtype=int))
    rows, columns = np.nonzero(yearly_change > np.log(_LARGEST_YEARLY_FACTOR))
    if len(rows):
        jumps = map("{:05d} in {}".format, table.index[rows], table.columns[columns + 1])
        faults.append(f"people change over fivefold within a year in county {listing(jumps, 5)}")
    return faults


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
