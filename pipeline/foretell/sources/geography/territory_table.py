"""Ready BA-to-county tables: TELL's published maps, and what `foretell territory` writes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources.geography import county_codes
from foretell.sources.geography.planning_regions import PLANNING_REGIONS
from foretell.sources.paths import list_files, year_in_name
from foretell.sources.tables.table import Table, read_table

_SALES_COLUMNS = ("state_sales_mwh", "state_total_sales_mwh", "metered_share")
_LABEL_COLUMNS = ("origin", "fallback_rule")
_BA = ("BA_Code", "ba")
_COUNTY = ("county_fips", "FIPS")


def read_territory_table(
    paths: Sequence[Path],
    year: int,
    reading: ReadingSettings | None = None,
    *,
    reconcile: bool = False,
) -> pd.DataFrame:
    """Read a ready table as the pairs of modelled BAs and current counties, each once.

    `year` chooses among maps of several years, and a lone map is taken whatever its year. Obsolete
    county codes have no people and so take no load, unless `reconcile` gives their rows to their
    successors. The columns are those of `load_territory`, with NaN for missing figures.
    """
    files = list_files(paths)
    named = [file for file in files if year_in_name(file) in (year, None)]
    if len(files) > 1 and not named:
        raise _no_map(paths, year, [year_in_name(file) for file in files])
    rows = pd.concat([_read_rows(file, reading) for file in named or files], ignore_index=True)
    years = sorted(set(rows["year"].dropna().astype(int)))
    if len(years) > 1:
        if year not in years:
            raise _no_map(paths, year, years)
        rows = rows[(rows["year"] == year) | rows["year"].isna()]
    elif years and years != [year]:
        note(f"{listing(paths)}: this map of {years[0]} is used although territory_year is {year}")

    source = listing(named or files)
    rows = _modelled(rows.drop(columns="year"), source)
    repeated = rows.duplicated(["ba", "county_fips"])
    if repeated.any():
        note(f"{source}: {repeated.sum():,} rows repeat a BA and county; each pair counts once")
    rows = _current_counties(rows, source, reconcile)
    if rows.empty:
        raise InputError(f"{source}: pairs no modelled BA with a county of the 48 states or DC")
    rows["state"] = regions.counties()["state"].reindex(rows["county_fips"]).array
    return rows.drop_duplicates(["ba", "county_fips"], ignore_index=True)


def _no_map(paths: Sequence[Path], year: int, years: Sequence[int | None]) -> InputError:
    return InputError(
        f"{listing(paths)}: has maps of {listing(dict.fromkeys(years))} but none of {year}. "
        "Set territory_year to one of them, or give one map"
    )


def _read_rows(path: Path, reading: ReadingSettings | None) -> pd.DataFrame:
    wanted = (*_BA, *_COUNTY, "Year", *_SALES_COLUMNS, *_LABEL_COLUMNS)
    table = read_table(path, expect=(*_BA, *_COUNTY), columns=wanted, reading=reading)
    column = table.require(*_COUNTY)
    codes = table.fips(column)
    outside = county_codes.is_outside(codes)
    table.refuse(~outside & ~county_codes.is_known(codes), column, "is not a US county's code")
    table, codes = table.where(~outside), codes[~outside]

    column = table.require(*_BA)
    ba = table.text(column).str.upper()
    table.refuse(~ba.str.fullmatch("[A-Z0-9]{0,6}").to_numpy(), column, "is not a BA's code")

    rows = {"ba": ba, "county_fips": codes}
    for name in ("year", *_SALES_COLUMNS):
        rows[name] = _amounts(table, name)
    origin, rule = map(table.find, _LABEL_COLUMNS)
    rows["origin"] = table.text(origin).str.lower().replace("", "table") if origin else "table"
    rows["fallback_rule"] = table.text(rule) if rule else ""
    return pd.DataFrame(rows)


def _amounts(table: Table, name: str) -> np.ndarray:
    column = table.find(name)
    if column is None:
        return np.full(len(table), np.nan)
    is_share = name == "metered_share"
    values = table.numbers(column, whole=not is_share)
    table.refuse(values < 0, column, "is negative")
    if is_share:
        table.refuse((values == 0) | (values > 1), column, "is not a share above 0 and up to 1")
    return values


def _modelled(rows: pd.DataFrame, source: str) -> pd.DataFrame:
    modelled = rows["ba"].isin(regions.modelled_bas())
    if not modelled.all():
        codes = sorted(set(rows.loc[~modelled, "ba"].replace("", "(blank)")))
        note(f"{source}: left out the rows of {listing(codes)}, for which there is no load model")
    return rows[modelled]


def _current_counties(rows: pd.DataFrame, source: str, reconcile: bool) -> pd.DataFrame:
    codes = rows["county_fips"]
    obsolete = codes.isin([*county_codes.RENAMED, *county_codes.MERGED])
    if obsolete.any() and not reconcile:
        note(
            f"{source}: the obsolete county codes {listing(sorted(set(codes[obsolete])))} take no "
            "load. Set reconcile_territory: true to read them as their successors"
        )
        rows, codes = rows[~obsolete], codes[~obsolete]
    if codes.isin(list(PLANNING_REGIONS)).any():
        note(f"{source}: Connecticut's planning regions stand for the counties that they overlap")
    if codes.isin(regions.counties().index).all():
        return rows
    counties = [county_codes.counties_of_code(code) for code in codes]
    return rows.assign(county_fips=counties).explode("county_fips").astype({"county_fips": int})
