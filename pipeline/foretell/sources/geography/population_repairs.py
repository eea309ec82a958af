"""Bringing a population table onto the 3,108 counties, whichever year's codes it uses."""

from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.sources.geography.county_codes import MERGED, RENAMED
from foretell.sources.geography.planning_regions import PLANNING_REGIONS, overlaps

# Renaming Shannon (46113) to Oglala Lakota (46102) moved it past these five in sorted lists.
_REORDERED_BY_RENAMING = [46102, 46103, 46105, 46107, 46109, 46111]


def reconcile_counties(people: pd.DataFrame, path: Path) -> pd.DataFrame:
    """People by code and year, as people by current county and year. Every person is kept.

    A county that still lacks a figure is refused, naming `path`.
    """
    counties = people.reindex(regions.counties().index)
    for old, new in RENAMED.items():
        if old in people.index:
            counties.loc[new] = counties.loc[new].fillna(people.loc[old])
    for old, new in MERGED.items():
        if old in people.index:
            counties.loc[new] += people.loc[old].fillna(0)
    if people.index.isin(list(PLANNING_REGIONS)).any():
        counties = counties.fillna(_connecticut_counties(people, path))
    if counties.isna().to_numpy().any():
        lacking = counties.isna()
        codes = (f"{code:05d}" for code in counties.index[lacking.any(axis="columns")])
        raise InputError(
            f"{path}: no population for county {listing(codes)} in "
            f"{listing(counties.columns[lacking.any()])}. "
            f"All {len(counties):,} counties of the 48 states and DC need one."
        )
    return _undo_slipped_rows(counties, path)


def _connecticut_counties(people: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Share the planning regions' total among the counties, whose borders they cut across."""
    if absent := [f"{code:05d}" for code in PLANNING_REGIONS if code not in people.index]:
        raise InputError(f"{path}: Connecticut's planning region {listing(absent)} is missing.")
    note(
        f"{path}: the people of Connecticut's nine planning regions are shared among its "
        "eight counties in the proportions of the 2020 census."
    )
    in_2020 = overlaps().groupby("county_fips")["people"].sum()
    shares = in_2020 / in_2020.sum()
    state = people.loc[list(PLANNING_REGIONS)].sum(skipna=False)
    return pd.DataFrame(np.outer(shares, state), index=shares.index, columns=people.columns)


def _undo_slipped_rows(counties: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Mend a table whose later years were pasted by row beside the old South Dakota codes.

    TELL's 2000-2019 table is one. It shows as a year in which each of the six counties takes
    on its neighbouring row's size.
    """
    block = counties.loc[_REORDERED_BY_RENAMING].to_numpy(copy=True)
    moved_back = np.roll(block, -1, axis=0)
    for column in range(1, block.shape[1]):
        before = block[:, column - 1]
        breaks = not np.allclose(block[:, column], before, rtol=0.5)
        if breaks and np.allclose(moved_back[:, column], before, rtol=0.25):
            note(
                f"{path}: from {counties.columns[column]}, South Dakota's counties "
                f"{listing(_REORDERED_BY_RENAMING)} carry a neighbouring row's figures; "
                "they were moved back."
            )
            block[:, column:] = moved_back[:, column:]
            mended = counties.copy()
            mended.loc[_REORDERED_BY_RENAMING] = block
            return mended
    return counties
