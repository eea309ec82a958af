"""A planner's annual targets, by state or BA: energy or growth, and BAs' seasonal peaks."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.settings.base import LAST_YEAR
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.target_units import PEAK_KINDS, Quantity, peak_in, quantity_in
from foretell.sources.geography.region_names import COLUMNS, OUTSIDE, region_in_header, region_of
from foretell.sources.paths import list_files, years_in
from foretell.sources.tables.cells import name_key, shown
from foretell.sources.tables.headers import says_percent
from foretell.sources.tables.table import Table, read_table
from foretell.sources.tables.time_parts import year_numbers

_REGION = {"state": (*COLUMNS["state"], "st"), "ba": COLUMNS["ba"], "": ("region", "r", "area")}
_YEAR = ("year", "t", "yr", "forecast_year", "target_year", "calendar_year")
_VALUE = ("value", "target", "energy", "demand", "load")
_TOTALS = ("total", "us", "usa", "ustotal", "unitedstates", "nation", "conus")
_HEADER = (*(name for names in _REGION.values() for name in names), *_YEAR)
_SCENARIO = ("scenario", "case")

# Beyond these, a number without a unit is more likely a percentage.
_BARE_MULTIPLIERS = (0.5, 3.0)
_LARGEST_BARE_RATE = 0.25


class _Values(NamedTuple):
    """A column of values, and for each row or for all, whose they are and of which year."""

    column: str
    levels: np.ndarray | str
    regions: np.ndarray | str
    years: np.ndarray | int | None


def read_targets(paths: Sequence[Path], reading: ReadingSettings | None = None) -> pd.DataFrame:
    """A row for each `level` (state or ba), `region` and `year`: `kind`, `value` and `source`.

    `kind` is `energy_twh`, `multiplier` or `annual_rate` (0.02 for 2% a year), and is one for
    each region. A rate that has no year holds until 2100. `source` is the file's name.
    """
    rows = read_forecasts(paths, reading).drop(columns="scenario")
    return rows[~rows["kind"].isin(PEAK_KINDS)].reset_index(drop=True)


def read_forecasts(
    paths: Sequence[Path], reading: ReadingSettings | None = None, scenarios: Collection[str] = ()
) -> pd.DataFrame:
    """The rows of `read_targets`, and those of `PEAK_KINDS`, each with its `scenario`.

    That is one of `scenarios`, or blank for a row that holds in all. A file that names none of
    them is taken to hold one case.
    """
    files = (_of_scenarios(_read_file(file, reading), scenarios) for file in list_files(paths))
    rows = pd.concat(files, ignore_index=True)
    series, peak = ["scenario", "level", "region", "peak"], rows["kind"].isin(PEAK_KINDS)
    rows["peak"] = rows["kind"].where(peak, "")
    for key, column in ((series, "kind"), ([*series, "year"], "value")):
        first = rows.groupby(key)[[column, "place"]].transform("first")
        if (differs := rows[column] != first[column]).any():
            row, earlier = rows[differs].iloc[0], first[differs].iloc[0]
            whose = listing(row[name] for name in key if name != "level" and row[name])
            raise InputError(
                f"{row['place']}: gives {row[column]} for {whose}, but {earlier['place']} gives "
                f"{earlier[column]}. Keep one case for each region, or name each row's scenario "
                "in a column 'scenario'"
            )
    rows = rows.drop_duplicates(key).sort_values(key, ignore_index=True)
    return rows.drop(columns=["place", "peak"])


def rows_of_scenario(rows: pd.DataFrame | None, names: Sequence[str]) -> pd.DataFrame | None:
    """For each region, the rows of the first of `names` that has any, or else the common ones."""
    if rows is None:
        return None
    rank = rows["scenario"].map({name: at for at, name in reversed([*enumerate([*names, ""])])})
    best = rank.groupby([rows["level"], rows["region"]]).transform("min")
    return rows[rank == best].drop(columns="scenario").reset_index(drop=True)


def _of_scenarios(rows: pd.DataFrame, scenarios: Collection[str]) -> pd.DataFrame:
    """One file's rows under the scenarios' own spelling, without those of unknown ones."""
    known = {name_key(name): name for name in scenarios}
    written = rows["scenario"]
    named = written.where(written.isin(list(scenarios)), written.map(name_key).map(known))
    if named.isna().all():
        return rows.assign(scenario="")
    if (is_unknown := named.isna() & (written != "")).any():
        others = listing(map(shown, written[is_unknown].unique()))
        note(
            f"{rows['source'].iloc[0]}: skipped the rows of {others}, as there is no such scenario"
        )
    return rows.assign(scenario=named.fillna(""))[~is_unknown]


def _read_file(path: Path, reading: ReadingSettings | None) -> pd.DataFrame:
    table = read_table(path, expect=_HEADER, reading=reading)
    table.require_rows()
    places = [table.place(row) for row in range(len(table))]
    case_column, parts = table.match(*_SCENARIO), []
    cases = table.text(case_column).to_numpy() if case_column else ""
    for column, levels, regions, years in _layout(table, case_column):
        kinds, values = _values(table, column)
        if years is None and (kinds[np.isfinite(values)] != "annual_rate").any():
            raise InputError(f"{path}: has no column 'year', which only an annual rate can lack")
        labels = {"level": levels, "region": regions, "year": LAST_YEAR if years is None else years}
        part = pd.DataFrame(labels | {"kind": kinds, "value": values, "place": places})
        part["scenario"] = cases
        parts.append(_of_bas(part.dropna(subset="value"), path) if _peak(table, column) else part)
    rows = pd.concat(parts)
    rows = rows[rows["region"] != OUTSIDE]
    if len(blank := rows[rows["value"].isna()]):
        lacking = listing(map("{} in {}".format, blank["region"], blank["year"]), 5)
        note(f"{path.name}: has no value for {lacking}. Any other years are interpolated")
    rows = rows.dropna(subset="value")
    if rows.empty:
        raise InputError(f"{path}: has no target for a BA, one of the 48 contiguous states or DC")
    return rows.assign(source=path.name)


def _of_bas(peaks: pd.DataFrame, path: Path) -> pd.DataFrame:
    if (of_state := (peaks["level"] != "ba") & (peaks["region"] != OUTSIDE)).any():
        states = listing(peaks.loc[of_state, "region"].unique())
        note(f"{path.name}: skipped the peaks of {states}, as only a BA can have a peak target")
    return peaks[~of_state]


def _peak(table: Table, column: str) -> Quantity | None:
    return peak_in(f"{column} {table.units_row.get(column, '')}")


def _layout(table: Table, case_column: str | None) -> Iterator[_Values]:
    """The columns of values: one in a long table, and one for each year or region in a wide one."""
    named = {level: column for level, names in _REGION.items() if (column := table.match(*names))}
    year_column = table.match(*_YEAR)
    years = year_numbers(table, year_column) if year_column else None
    others = [c for c in table.columns if c not in (*named.values(), year_column, case_column)]
    if named:
        levels, regions = _row_regions(table, named)
        peaks = [name for name in others if year_column and _peak(table, name)]
        yield from (_Values(name, levels, regions, years) for name in peaks)
        others = [name for name in others if name not in peaks]
        if peaks and not any(table.is_numeric(name) and any(table.text(name)) for name in others):
            return
        # Of two years, as in "Growth 2024-2035", the earlier is the base.
        by_year = {name: max(years_in(name)) for name in others if years_in(name)}
        if by_year and not year_column:
            yield from (_Values(name, levels, regions, year) for name, year in by_year.items())
        else:
            yield _Values(_value_column(table, others), levels, regions, years)
        return
    numeric = [name for name in others if table.is_numeric(name) and any(table.text(name))]
    found = _regions([_region_in_header(name) for name in numeric], [""] * len(numeric), table)
    if not year_column or not any(found):
        raise InputError(
            f"{table.path}: needs a column 'state' or 'ba', or a column 'year' and one for each "
            f"region. Its columns are {listing(map(shown, table.columns))}"
        )
    for name, region in zip(numeric, found, strict=True):
        if region is None:
            raise InputError(f"{table.path}: the column {name!r} is not a state or a BA")
        yield _Values(name, *region, years)


def _row_regions(table: Table, columns: dict[str, str]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's level and region, from whichever of the region `columns` it fills."""
    cells = pd.DataFrame({level: table.text(column) for level, column in columns.items()})
    if {"state", "ba"} <= set(columns):
        both = ((cells["state"] != "") & (cells["ba"] != "")).to_numpy()
        table.refuse(both, columns["ba"], "stands beside a state. A target is for one or the other")
    heading = (cells != "").idxmax(axis="columns")
    names = cells.to_numpy()[np.arange(len(cells)), cells.columns.get_indexer(pd.Index(heading))]
    levels = heading
    if column := table.match("level"):
        said = table.text(column).map(name_key).replace("balancingauthority", "ba")
        table.refuse(~said.isin(list(_REGION)).to_numpy(), column, "is not a level: state or ba")
        levels = said.where(said != "", heading)
    found = _regions(list(names), list(levels), table)
    for level, column in columns.items():
        unknown = np.array([region is None for region in found]) & (heading == level).to_numpy()
        table.refuse(
            unknown, column, f"is not a known {level.replace('ba', 'BA') or 'state or BA'}"
        )
    return tuple(np.array(found).T)


def _regions(names: list[str], levels: list[str], table: Table) -> list[tuple[str, str] | None]:
    """The level and code of each name, or None. Totals and places not covered are `OUTSIDE`.

    `levels` may be blank. SC is then the state or the BA as the other names all are.
    """
    readings = {
        (name, said): [
            (level, str(code))
            for level in ([said] if said else ["state", "ba"])
            if (code := OUTSIDE if name_key(name) in _TOTALS else region_of(name, level))
        ]
        for name, said in zip(names, levels, strict=True)
    }
    clear = {found[0][0] for found in readings.values() if len(found) == 1}
    chosen: dict[tuple[str, str], tuple[str, str] | None] = {}
    for key, found in readings.items():
        if len(found) > 1 and found[0][1] != OUTSIDE:
            found = [region for region in found if {region[0]} == clear]
            if not found:
                raise InputError(
                    f"{table.path}: {key[0]} is both a state and a BA. Put it in a column named "
                    "'state' or 'ba', or add a column 'level'"
                )
        chosen[key] = found[0] if found else None
    if skipped := [key[0] for key, region in chosen.items() if region and region[1] == OUTSIDE]:
        note(f"{table.path.name}: skipped, as totals or not covered: {listing(skipped)}")
    return [chosen[key] for key in zip(names, levels, strict=True)]


def _region_in_header(name: str) -> str:
    """A header without what it says of its values: ``New York (EJ)``, ``ERCO_growth_pct``."""
    return region_in_header(re.sub(r"\s*[(\[].*", "", name), *_VALUE, "growth", "multiplier", "pct")


def _value_column(table: Table, others: list[str]) -> str:
    if table.reading.value_column and (own := table.find(*table.reading.value_column)):
        return own
    filled = [name for name in others if name != table.unit_column and any(table.text(name))]
    stated = [name for name in filled if quantity_in(f"{name} {table.units_row.get(name, '')}")]
    usual = [name for name in [table.match(*_VALUE)] if name]
    candidates = stated or usual or [name for name in filled if table.is_numeric(name)]
    if len(candidates) != 1:
        raise InputError(
            f"{table.path}: needs one column of targets, such as 'energy_twh' or 'multiplier', and "
            f"has {listing(map(shown, candidates)) or 'none'}. reading.value_column chooses one"
        )
    return candidates[0]


def _values(table: Table, column: str) -> tuple[np.ndarray, np.ndarray]:
    """Each row's kind and value; NaN for a blank."""
    if peak := _peak(table, column):
        peak_mw = table.numbers(column) * peak.scale
        table.refuse(
            (peak_mw <= 0) | np.isinf(peak_mw), column, "is no peak: it must be above zero"
        )
        return np.full(len(table), peak.kind, object), peak_mw
    text = table.text(column)
    header = f"{column} {table.units_row.get(column, '')}"
    units = table.text(table.unit_column) if table.unit_column else pd.Series("", text.index)
    marks = units + np.where(text.str.endswith("%"), " %", "")
    written = table.fractions(column) * np.where(
        text.str.endswith("%") | says_percent(header), 100, 1
    )
    kinds, values = np.full(len(table), "", object), np.full(len(table), np.nan)
    for mark in marks[np.isfinite(written)].unique():
        rows = (marks == mark).to_numpy() & np.isfinite(written)
        quantity = _quantity(table, column, f"{header} {mark}")
        kinds[rows], values[rows] = quantity.kind, written[rows] * quantity.scale + quantity.offset
        _validate(table, column, quantity, np.where(rows, values, np.nan))
    return kinds, values


def _quantity(table: Table, column: str, said: str) -> Quantity:
    """What a column says that it holds, or else the table's first header or the file's name."""
    around = f"{table.columns[0]} {table.path.name.partition('.')[0]}"
    quantity = quantity_in(said) or quantity_in(f"{said} {around}")
    if quantity is None:
        raise InputError(
            f"{table.path}, column {column!r}: does not say what it holds. Put a unit of energy "
            "(TWh, GWh, MWh), 'multiplier', 'growth %' or '% a year' in the header, or in a "
            "column 'unit'"
        )
    return quantity


def _validate(table: Table, column: str, quantity: Quantity, values: np.ndarray) -> None:
    if quantity.kind == "annual_rate":
        limit = _LARGEST_BARE_RATE if quantity.scale == 1 else 1
        table.refuse(np.abs(values) >= limit, column, "is no annual rate. Write 2% or 0.02")
        return
    if quantity.taken_as:
        if quantity.scale == 1:
            unclear = (values < _BARE_MULTIPLIERS[0]) | (values > _BARE_MULTIPLIERS[1])
            cause = "can be read several ways. Name the column 'multiplier', 'growth %' or "
            table.refuse(unclear, column, cause + "'growth % a year'")
        note(f"{table.path.name}: growth was read as {quantity.taken_as}")
    table.refuse((values <= 0) | np.isinf(values), column, "leaves no demand above zero")
