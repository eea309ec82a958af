"""Get a run's territory from a ready table, from EIA-861 workbooks or from the sample."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.settings.reading import ReadingSettings
from foretell.sources.geography.eia861 import read_eia861
from foretell.sources.geography.territory_table import read_territory_table
from foretell.territory.build import build_territory
from foretell.territory.table import (
    EMBEDDED_YEARS,
    FIGURES,
    embedded_territory,
    in_order,
    nearest_embedded_year,
)


def load_territory(
    year: int,
    *,
    eia861: Sequence[Path] = (),
    tables: Sequence[Path] = (),
    reconcile: bool = False,
    reading: ReadingSettings | None = None,
) -> pd.DataFrame:
    """Get the counties that each modelled BA serves, with its retail sales in each state.

    This is all that the allocation needs besides population. It comes from `tables` if there are
    any, or else from `eia861`, or else from the sample.

    Args:
        year: The year of the EIA-861 forms. The sample has 2015-2019 and 2024.
        eia861: Folders, zip files or single workbooks of EIA-861.
        tables: Files or folders with a ready table of BAs and counties, TELL's or ours, which is
            used as it stands. Sales that it lacks come from `eia861`, or else from the sample's
            nearest year of 2015-2019.
        reconcile: Whether to read a ready table's obsolete county codes as their successors.
            Otherwise those rows take no load.
        reading: Decides what a file leaves ambiguous.

    Returns:
        A row for each pair of a BA and a county, with these columns.

        - `ba`, `county_fips` and `state` say which pair it is.
        - `state_sales_mwh` is the BA's retail sales in that state in the year.
        - `origin` is "reported", "fallback" or "table", and `fallback_rule` names any fallback.
        - `state_total_sales_mwh` is the sales of all sellers in that state.
        - `metered_share` is the part of the BA's sales that shows in its own demand.

    Raises:
        InputError: A file is unusable, or no source has the year.

    Example:
        >>> from foretell.territory import load_territory
        >>> territory = load_territory(2019)
        >>> territory["county_fips"].nunique()
        3108
        >>> territory.query("county_fips == 48201")["ba"].tolist()  # Harris County, Texas
        ['ERCO', 'MISO']
    """
    if tables:
        rows = read_territory_table(tables, year, reading, reconcile=reconcile)
        rows = _spread_figures(rows, listing(tables))
        if rows[list(FIGURES)].isna().to_numpy().any():
            sales_year = year if eia861 else nearest_embedded_year(year)
            if sales_year != year:
                note(f"The territory table takes the sample's sales of {sales_year}, not of {year}")
            rows = _fill_figures(rows, load_territory(sales_year, eia861=eia861, reading=reading))
        return in_order(rows)
    if eia861:
        return build_territory(read_eia861(eia861, year, reading))
    if year not in EMBEDDED_YEARS:
        raise InputError(
            f"The sample has territories for {listing(EMBEDDED_YEARS, 10)}, not for "
            f"{year}. Change territory_year, or give that year's workbooks as inputs.eia861 "
            "(`foretell fetch` downloads them)"
        )
    return embedded_territory(year).copy()


def _spread_figures(rows: pd.DataFrame, source: str) -> pd.DataFrame:
    """Give rows that were added by hand the figures that their BA and state have elsewhere."""
    for column, (keys, _) in FIGURES.items():
        if rows[column].notna().any():
            groups = rows.groupby(keys)[column]
            highest = groups.transform("max")
            differing = rows.loc[highest > groups.transform("min"), keys]
            if len(differing):
                owner = " in ".join(differing.iloc[0])
                raise InputError(f"{source}: {column} differs between the rows of {owner}")
            rows = rows.assign(**{column: highest})
    return rows


def _fill_figures(rows: pd.DataFrame, donor: pd.DataFrame) -> pd.DataFrame:
    """Fill the figures that are still missing from another territory, or with their defaults."""
    for column, (keys, default) in FIGURES.items():
        known = donor[[*keys, column]].drop_duplicates(keys)
        matched = rows[keys].merge(known, how="left", on=keys, validate="many_to_one")
        rows = rows.assign(**{column: rows[column].fillna(matched[column]).fillna(default)})
    return rows
