"""Each state's annual target, from a table of demand by scenario, sector and year."""

import numpy as np
import pandas as pd

from foretell import regions
from foretell.checks import Verdict
from foretell.errors import InputError, listing
from foretell.sources.demand.gcam import TOTAL

# The nation uses about 4,000 TWh, or 14 EJ. The bounds are wide, to catch only a wrong unit.
_NATIONAL_TWH = (200, 100_000)


def targets_for_year(table: pd.DataFrame, year: int, sector: str = TOTAL) -> pd.Series:
    """TWh by state from one scenario's rows: linear between its years, both ends included."""
    scenarios = table["scenario"].unique()
    if len(scenarios) != 1:
        raise InputError(f"GCAM rows of one scenario are needed, not of [{listing(scenarios)}]")
    subject = f"The GCAM table of {scenarios[0]}"
    in_sector = (table["sector"] == sector.lower()).to_numpy()
    if not in_sector.any():
        sectors = listing(sorted(table["sector"].unique()), 20)
        raise InputError(f"{subject} has no sector {sector!r}, only {sectors}")
    years, demand_twh = table["year"].to_numpy(), table["demand_twh"].to_numpy()
    if not years.min() <= year <= years.max():
        raise InputError(f"{subject} covers {years.min()} to {years.max()}, not {year}")
    before, after = years[years <= year].max(), years[years >= year].min()
    states = regions.states().index
    positions = states.get_indexer(table["state"])
    ends = np.zeros((2, len(states)))  # GCAM leaves out a sector's zeros
    for by_state, end in zip(ends, (before, after), strict=True):
        rows = (years == end) & (positions >= 0)
        if len(absent := states.delete(positions[rows])):
            raise InputError(
                f"{subject} lacks {listing(absent)} in {end}. It must have all 48 contiguous "
                "states and DC"
            )
        by_state[positions[rows & in_sector]] = demand_twh[rows & in_sector]
    share = (year - before) / (after - before) if after > before else 0.0
    return pd.Series(ends[0] + share * (ends[1] - ends[0]), index=states, name="target_twh")


def check_targets(table: pd.DataFrame) -> Verdict:
    """Every scenario and year has demand in all 49 states, and a national sum that is in TWh."""
    totals = table[(table["sector"] == TOTAL) & (table["demand_twh"] > 0)]
    if totals.empty:
        return Verdict(False, "The targets hold no demand")
    cells = totals.groupby(["scenario", "year"])
    national, counts = cells["demand_twh"].sum(), cells.size()
    figures = {"least_twh": float(national.min()), "most_twh": float(national.max())}
    if counts.min() < len(regions.states()):
        scenario, year = counts.idxmin()
        absent = regions.states().index.difference(cells.get_group((scenario, year))["state"])
        return Verdict(False, f"{scenario} has no demand for {listing(absent)} in {year}", figures)
    if len(odd := national[~national.between(*_NATIONAL_TWH)]):
        scenario, year = odd.index[0]
        message = (
            f"{scenario} sums to {odd.iloc[0]:,.0f} TWh in {year}, where the nation now uses "
            "about 4,000. Is the unit right (1 EJ is 277.8 TWh)?"
        )
        return Verdict(False, message, figures)
    message = f"All 49 states; the nation takes {national.min():,.0f} to {national.max():,.0f} TWh"
    return Verdict(True, message, figures)
