"""EIA-861, the yearly survey of utilities: which counties each serves, its BA and its sales."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.errors import InputError, collect_notes, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources.geography import eia861_files as files
from foretell.sources.geography.county_codes import OUTSIDE_STATES, counties_of_name
from foretell.sources.tables.grids import column_key
from foretell.sources.tables.table import Table, read_table

_UTILITY = ("Utility Number", "Utility ID")
_BA = "BA Code"
_HEADER_MARKS = ("Data Year", *_UTILITY, "State", _BA)
_NO_BA = ("NA", "N/A", ".")
_ENERGY_ONLY = "B"
_DELIVERY_ONLY = "C"  # the energy that part B has already counted
_SHEETS = {
    files.SERVICE_TERRITORY: ("Counties_States", "Counties"),
    files.SALES: ("States",),
}


@dataclass(frozen=True)
class Forms:
    """One year's forms, for the 48 states and DC.

    Attributes:
        year: The year that they report on.
        service: The counties of each utility: `utility`, `utility_name`, `state`, `county_fips`.
        sales: `utility`, `state`, `ba` ("" if none), `part`, `sales_mwh`, `delivered_mwh` and
            `customers`. The form's part is A for bundled service, B for energy only, C for delivery
            only, D for Texas's retailers, and "" for the short form of small utilities. Each MWh
            counts once in `sales_mwh`, so part C and the short form have zero there, and only give
            the BA. `delivered_mwh` and `customers` are what is on the utility's own wires (parts A
            and C), or in part D what a retailer sells.
        ba_names: The BAs' names by code, if the optional workbook of BAs is there.
    """

    year: int
    service: pd.DataFrame
    sales: pd.DataFrame
    ba_names: dict[str, str]


def read_eia861(paths: Sequence[Path], year: int, reading: ReadingSettings | None = None) -> Forms:
    """Read the workbooks of `year` from folders, zip files or single files."""
    workbooks = files.find_workbooks(paths, year)

    def read(kind: str, parse: Callable[[Table], pd.DataFrame]) -> pd.DataFrame:
        with workbooks[kind].on_disk() as path:
            return parse(_rows_in_scope(_read_sheet(path, kind, reading), year))

    service = read(files.SERVICE_TERRITORY, _service)
    sales = read(files.SALES, _sales)
    for kind, parse in ((files.SHORT_FORM, _short_form), (files.DELIVERY_COMPANIES, _deliveries)):
        if kind in workbooks:
            sales = pd.concat([sales, read(kind, parse)], ignore_index=True)
    ba_names = {}
    if files.BALANCING_AUTHORITY in workbooks:
        with workbooks[files.BALANCING_AUTHORITY].on_disk() as path:
            ba_names = _ba_names(_read_sheet(path, files.BALANCING_AUTHORITY, reading))

    unknown = service[service["county_fips"].isna()]
    if len(unknown):
        names = listing(sorted(set(unknown["county"] + " (" + unknown["state"] + ")")))
        note(f"{workbooks[files.SERVICE_TERRITORY]}: left out unknown county names: {names}")
    service = service.drop(index=unknown.index, columns="county").astype({"county_fips": int})
    return Forms(year, service.drop_duplicates(ignore_index=True), sales, ba_names)


def _read_sheet(path: Path, kind: str, reading: ReadingSettings | None) -> Table:
    # Every one of EIA's workbooks has further sheets or a footer: that is not worth a note.
    with collect_notes():
        for sheet in _SHEETS.get(kind, ()):
            with suppress(InputError):  # what is wrong besides the sheet's name is raised below
                return read_table(path, expect=_HEADER_MARKS, sheet=sheet, reading=reading)
        return read_table(path, expect=_HEADER_MARKS, reading=reading)


def _rows_in_scope(table: Table, year: int) -> Table:
    """The rows of the 48 states and DC, once the file is known to be of `year`."""
    column = table.require("State")
    is_prose = (table.text(column) == "") & (table.text(table.require(*_UTILITY)) == "")
    table = table.where(~is_prose.to_numpy())
    if year_column := table.find("Data Year"):
        years = table.numbers(year_column, whole=True)
        table.refuse((years != year) & ~np.isnan(years), year_column, f"is not the year {year}")
    state = table.text(column).str.upper()
    inside = state.isin(regions.states().index).to_numpy()
    outside = state.isin(OUTSIDE_STATES).to_numpy()
    table.refuse(~inside & ~outside, column, "is not a state's postal code")
    if not inside.any():
        raise InputError(f"{table.path}: has no row for the 48 states or DC")
    return table.where(inside)


def _utilities(table: Table) -> pd.DataFrame:
    column = table.require(*_UTILITY)
    numbers = table.numbers(column, whole=True)
    table.refuse(~((numbers >= 0) & (numbers < 1e9)), column, "is not a utility's number")
    state = table.text(table.require("State")).str.upper()
    return pd.DataFrame({"utility": numbers.astype(int), "state": state})


def _ba_codes(table: Table) -> pd.Series:
    codes = table.text(table.require(_BA)).str.upper()
    return codes.mask(codes.isin(_NO_BA), "")


def _service(table: Table) -> pd.DataFrame:
    name_column = table.find("Utility Name")
    rows = _utilities(table).assign(
        utility_name=table.text(name_column) if name_column else "",
        county=table.text(table.require("County")),
    )
    places = list(zip(rows["state"].tolist(), rows["county"].tolist(), strict=True))
    counties = {place: counties_of_name(*place) for place in set(places)}
    rows["county_fips"] = [counties[place] for place in places]
    return rows.explode("county_fips", ignore_index=True)


def _sales(table: Table) -> pd.DataFrame:
    column = table.require("Part")
    part = table.text(column).str.upper()
    table.refuse(~part.isin(["", *"ABCD"]).to_numpy(), column, "is not a part A, B, C or D")
    total_mwh = _total_mwh(table)
    return _utilities(table).assign(
        ba=_ba_codes(table),
        part=part,
        sales_mwh=np.where(part == _DELIVERY_ONLY, 0.0, total_mwh),
        delivered_mwh=np.where(part == _ENERGY_ONLY, 0.0, total_mwh),
        customers=np.where(part == _ENERGY_ONLY, 0.0, _total(table, "count")),
    )


def _deliveries(table: Table) -> pd.DataFrame:
    """Texas's wires companies. What they deliver is already in the retailers' sales."""
    return _short_form(table).assign(
        part=_DELIVERY_ONLY,
        delivered_mwh=_total(table, "megawatthours"),
        customers=_total(table, "count"),
    )


def _total(table: Table, key: str) -> np.ndarray:
    """Give the total over sectors, which is the largest of the columns named `key`, or zeros."""
    columns = [table.numbers(c, whole=True) for c in table.columns if column_key(c) == key]
    return max(np.nan_to_num(columns or [np.zeros(len(table))]), key=np.sum)


def _total_mwh(table: Table) -> np.ndarray:
    """Sales to all sectors. Each sector's column has the same name; the total is their sum."""
    columns = [c for c in table.columns if column_key(c) == "megawatthours"]
    *sectors, total = sorted(
        (np.nan_to_num(table.numbers(c, whole=True)) for c in columns or ["Megawatthours"]),
        key=np.sum,
    )
    if sectors and not np.isclose(np.sum(sectors), total.sum(), rtol=0.01):
        raise InputError(
            f"{table.path}: none of its Megawatthours columns is the sum of the others. "
            "Is the TOTAL column, or a sector's, missing?"
        )
    return np.where(total == 0, np.sum(sectors, axis=0), total)  # a blank total is its sectors'


def _short_form(table: Table) -> pd.DataFrame:
    """Small utilities' BAs. Their sales are already in the sales workbook's adjustment rows."""
    return _utilities(table).assign(
        ba=_ba_codes(table), part="", sales_mwh=0.0, delivered_mwh=0.0, customers=0.0
    )


def _ba_names(table: Table) -> dict[str, str]:
    names = table.text(table.require("Balancing Authority Name", "BA Name"))
    return dict(zip(_ba_codes(table), names, strict=True))
