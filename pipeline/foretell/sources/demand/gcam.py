"""GCAM-USA's electricity demand by state, in its long and its wide layouts."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from foretell.errors import InputError, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources.geography.region_names import OUTSIDE, region_of
from foretell.sources.paths import YEAR_PATTERN, list_files
from foretell.sources.tables.cells import name_key, shown
from foretell.sources.tables.headers import find_column
from foretell.sources.tables.table import Table, read_header, read_table
from foretell.sources.tables.time_parts import year_numbers
from foretell.sources.tables.titles import title_lines
from foretell.sources.tables.units import MWH_PER_TWH, YEAR_HOURS

TOTAL = "total"

_KEY = ["scenario", "state", "sector", "year"]
_STATE = ("subRegion", "state", "region")
_YEAR = ("x", "year")
_VALUE = ("value", "demand_twh", "twh")
_SECTOR = ("class", "class1", "sector")
_FINER_THAN_SECTOR = ("class2", "subsector", "technology", "input", "fuel")
_HEADER = (*_STATE, *_YEAR, *_VALUE, "scenario", "param", "units")
_MEASURING_POINTS = ("domestic supply", "elect_td")
"""Where demand is measured, best first. IM3 takes the supply, which includes the grid's losses."""
_GENERATION = re.compile(r"(?i)\b(gen|generation|coal|nuclear|wind|hydro)\b")
_DEMAND_PARAM = re.compile(r"elec(tricity)?(final|demand|consum)")


def read_gcam(paths: Sequence[Path], reading: ReadingSettings | None = None) -> pd.DataFrame:
    """Read a row for each `scenario`, `state`, `sector` and `year`, with its `demand_twh`.

    The sector "total" is always there: as the files give it, or else the sum of their sectors.
    ``attrs["files_by_scenario"]`` lists the files that each scenario came from.
    """
    files = list_files(paths)
    others = [f for f in files if f not in paths and not _has_regions(f, reading)]
    if others and others != files:
        note(f"Skipped the files that are not GCAM tables: {listing(file.name for file in others)}")
        files = [file for file in files if file not in others]
    by_file = {file: _read_file(file, reading) for file in files}
    rows = _without_repeats(pd.concat(by_file.values(), ignore_index=True))[[*_KEY, "demand_twh"]]
    sums = rows[rows["sector"] != TOTAL].assign(sector=TOTAL).groupby(_KEY, as_index=False).sum()
    table = pd.concat([rows, sums]).drop_duplicates(_KEY).sort_values(_KEY, ignore_index=True)
    sources: dict[str, list[Path]] = {}
    for file, part in by_file.items():
        for scenario in part["scenario"].unique():
            sources.setdefault(scenario, []).append(file)
    table.attrs["files_by_scenario"] = sources
    return table


def _has_regions(path: Path, reading: ReadingSettings | None) -> bool:
    return bool(find_column(read_header(path, expect=_HEADER, reading=reading), *_STATE))


def _read_file(path: Path, reading: ReadingSettings | None) -> pd.DataFrame:
    table = read_table(path, expect=_HEADER, reading=reading)
    table.require(*_STATE)
    table.require_rows()
    table, states = _state_rows(_electricity_rows(table))
    sector = table.find(*_SECTOR)
    rows = pd.DataFrame(
        {
            "scenario": _scenarios(table),
            "state": states,
            "sector": table.text(sector).str.lower().replace("", TOTAL) if sector else TOTAL,
            "origin": [table.place(row) for row in range(len(table))],
        }
    )
    rows = pd.concat(
        rows.assign(year=years, demand_twh=_demand(table, column) * _twh_per_value(table, column))
        for column, years in _value_columns(table).items()
    )
    if table.find(*_FINER_THAN_SECTOR):
        return rows.groupby(_KEY, as_index=False).agg({"demand_twh": "sum", "origin": "first"})
    return rows


def _electricity_rows(table: Table) -> Table:
    """Keep the rows of electricity demand, from a table of many quantities or many fuels."""
    if param := table.find("param"):
        codes, names = table.labels(param)
        keys = [name_key(name) for name in names]
        usable = sorted(filter(_DEMAND_PARAM.match, keys), key=lambda k: ("bysec" not in k, k))
        if not usable:
            units = table.find("units", "unit")
            raise InputError(
                f"{table.path}: holds {_distinct(table, param)}"
                + (f" in {_distinct(table, units)}" if units else "")
                + f" for {_distinct(table, table.require(*_STATE))}, not the electricity demand "
                "of US states (param elecFinalBySecTWh)"
            )
        table = table.where((np.array(keys) == usable[0])[codes])
        if table.find("units", "unit"):  # This column overrides a unit in the param's name.
            table = table.with_columns({param: pa.repeat("", len(table))})
    if fuel := table.find("input", "fuel"):
        electric = _rows_containing(table, fuel, "elec")
        if not electric.any():
            raise InputError(f"{table.path}: holds {_distinct(table, fuel)}, but no electricity")
        table = table.where(electric)
    return _at_one_point(table, fuel or table.find(*_SECTOR), is_use=bool(param or fuel))


def _at_one_point(table: Table, column: str | None, *, is_use: bool) -> Table:
    """Count electricity once, though a query may list it as generated, supplied and delivered."""
    for point in _MEASURING_POINTS:
        if column and (is_there := _rows_containing(table, column, point)).any():
            if others := _distinct(table.where(~is_there), column):
                kept = _distinct(table.where(is_there), column)
                note(f"{table.path.name}: took {kept}, and skipped {others}, which repeat it")
            return table.where(is_there)
    sources = [table.find(name) for name in ("output", "subsector", "technology")]
    texts = [*title_lines(table.grid), *(_distinct(table, name) for name in sources if name)]
    if not is_use and (found := _GENERATION.search(" ".join(texts))):
        raise InputError(
            f"{table.path}: seems to hold generation ({found[0]!r}), and not electricity demand. "
            "Query the inputs 'electricity domestic supply', or final electricity by sector"
        )
    return table


def _rows_containing(table: Table, column: str, text: str) -> np.ndarray:
    return table.text(column).str.contains(text, case=False).to_numpy()


def _distinct(table: Table, column: str) -> str:
    return listing(map(shown, table.labels(column)[1]), 4)


def _state_rows(table: Table) -> tuple[Table, np.ndarray]:
    """The rows of the 48 states and DC, and their postal codes."""
    column = table.require(*_STATE)
    codes, names = table.labels(column)
    found = [region_of(name, "state") for name in names]
    states = np.array(["" if state in (None, OUTSIDE) else state for state in found])
    if not any(states):
        raise InputError(
            f"{table.path}: holds {_distinct(table, column)}, but none of the 48 contiguous "
            "states and DC, which are all that foretell covers"
        )
    if unknown := [name for name, state in zip(names, found, strict=True) if state is None]:
        note(f"{table.path.name}: skipped what is not a state: {listing(map(shown, unknown))}")
    known = (states != "")[codes]
    return table.where(known), states[codes[known]]


def _scenarios(table: Table) -> pd.Series | str:
    """Each row's scenario. As in TELL, the name ``electricity_demand_<scenario>.csv`` wins."""
    stem = table.path.name.partition(".")[0]
    named = re.fullmatch(r"electricity_demand_([\w-]+).*", stem, re.IGNORECASE)
    column = table.find("scenario")
    if not column:
        return named[1] if named else stem
    # Raw queries append the time of the run.
    written = table.text(column).str.replace(r",\s*date=.*", "", regex=True)
    table.refuse((written == "").to_numpy(), column, "names no scenario")
    if named and written.nunique() == 1 and not named[1].startswith(written[0]):
        note(f"{table.path.name}: its scenario {shown(written[0])} was taken for {named[1]}")
        return named[1]
    return written


def _twh_per_value(table: Table, column: str) -> np.ndarray:
    codes, texts = table.stated(column)
    units = map(table.unit_of, texts)
    mwh = [u.to_mwh(YEAR_HOURS) if u and u.is_energy and u.is_load else np.nan for u in units]
    factors = np.array(mwh)[codes] / MWH_PER_TWH
    if table.unit_column:
        cause = "is not a unit of energy: TWh, GWh, MWh, EJ or PJ"
        table.refuse(np.isnan(factors), table.unit_column, cause)
    elif np.isnan(factors).any():
        raise InputError(f"{table.path}: does not state its unit. Add a column 'units': TWh or EJ")
    return factors


def _value_columns(table: Table) -> dict[str, np.ndarray | int]:
    """Each column of values with its years: one column in a long table, many in a raw query."""
    by_year = {c: int(c[-4:]) for c in table.columns if re.fullmatch(f"[xX]?{YEAR_PATTERN}", c)}
    if by_year and not table.find(*_VALUE):
        return {**by_year}
    years = year_numbers(table, table.require(*_YEAR))
    return {table.require(*_VALUE): years}


def _demand(table: Table, column: str) -> np.ndarray:
    values = table.numbers(column)
    table.refuse(~(values >= 0), column, "is not a demand of zero or more")
    return values


def _without_repeats(rows: pd.DataFrame) -> pd.DataFrame:
    if not rows.duplicated(_KEY).any():
        return rows
    first = rows.groupby(_KEY)[["demand_twh", "origin"]].transform("first")
    differs = ~np.isclose(rows["demand_twh"], first["demand_twh"], rtol=1e-6)
    if differs.any():
        row, earlier = rows[differs].iloc[0], first[differs].iloc[0]
        raise InputError(
            f"{row['origin']}: gives {row['demand_twh']:g} TWh for {listing(row[_KEY])}, but "
            f"{earlier['origin']} gives {earlier['demand_twh']:g}"
        )
    return rows.drop_duplicates(_KEY)
