"""The territory of a run: a ready table, EIA-861 workbooks, or the embedded sample."""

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
    """The counties of each modelled BA, with all that allocation needs besides population.

    Args:
        year: The year of the EIA-861 forms.
        eia861: Folders, zip files or workbooks. Without them, the sample has 2015-2019 and 2024.
        tables: A ready map (TELL's or ours), which is used as it stands. Sales that it lacks
            come from `eia861`, or else from the sample's nearest year.
        reconcile: Read a ready map's dead county codes as their successors.

    Returns:
        A row for each pair: `ba`, `county_fips`, `state`; `state_sales_mwh` (the BA's, in that
        state); `origin` ("reported", "fallback" or "table") and `fallback_rule`;
        `state_total_sales_mwh` (all sellers'); and `metered_share` (the part of the BA's sales
        that shows in its own demand).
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
    for column, (keys, default) in FIGURES.items():
        known = donor[[*keys, column]].drop_duplicates(keys)
        matched = rows[keys].merge(known, how="left", on=keys, validate="many_to_one")
        rows = rows.assign(**{column: rows[column].fillna(matched[column]).fillna(default)})
    return rows
