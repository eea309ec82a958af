"""People by county in any year, from a table of some years, and whether that table is plausible."""

import numpy as np
import pandas as pd

from foretell.checks import Verdict
from foretell.errors import InputError, listing

_NATION_PEOPLE = (150e6, 1_000e6)  # the SSPs span 245 to 647 million
_LARGEST_YEARLY_FACTOR = 5.0  # after Katrina, St. Bernard Parish fell to under a quarter
_SMALL_COUNTY_PEOPLE = 1_000  # estimates for the smallest counties do swing widely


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
