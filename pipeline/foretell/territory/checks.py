"""Checks on a territory table."""

from collections.abc import Iterable

import pandas as pd

from foretell import regions
from foretell.checks import Verdict
from foretell.errors import listing
from foretell.territory.table import FALLBACK, NEARBY_COUNTIES, embedded_territory

# With complete forms no county needs its neighbours' BA. Without the small utilities, a few do.
_MOST_GUESSED_SHARE = 0.05


def check_counties_covered(territory: pd.DataFrame) -> Verdict:
    """Each of the 3,108 counties has a BA, and at most 5% took theirs from nearby counties."""
    counties = regions.counties()
    empty = counties.index.difference(territory["county_fips"])
    known = territory.loc[territory["origin"] != FALLBACK, "county_fips"]
    guessed = territory["county_fips"].nunique() - known.nunique()
    message = f"{len(counties) - len(empty):,} of {len(counties):,} counties have a BA"
    if guessed:
        message += f", {guessed:,} of them only by a fallback"
    from_neighbours = (territory["fallback_rule"] == NEARBY_COUNTIES).sum()
    too_many = from_neighbours > _MOST_GUESSED_SHARE * len(counties)
    if too_many:
        message += f" ({from_neighbours:,} from their neighbours: are the forms complete?)"
    if len(empty):
        message += f"; no load goes to county {listing(f'{code:05d}' for code in empty)}"
    if empty_states := regions.states().index.difference(territory["state"].unique()).tolist():
        message += f", nor to the whole of {listing(empty_states)}"
    figures = {"counties_empty": float(len(empty)), "counties_by_fallback": float(guessed)}
    return Verdict(empty.empty and not too_many, f"{message}.", figures)


def check_bas_have_counties(territory: pd.DataFrame, bas: Iterable[str]) -> Verdict:
    """Each of `bas` has counties. If one has none, the message says which states lose load."""
    wanted = set(bas)
    lacking = sorted(wanted - set(territory["ba"].unique()))
    if not lacking:
        return Verdict(True, f"Each of the {len(wanted)} BAs has counties.", {"bas_lacking": 0})
    message = "; ".join(
        f"{ba} has no counties in the territory, so {_states_of(ba)} would lose its load"
        for ba in lacking[:10]
    )
    if lacking[10:]:
        message += f"; nor have {listing(lacking[10:], len(lacking))}"
    return Verdict(False, f"{message}.", {"bas_lacking": len(lacking)})


def _states_of(ba: str) -> str:
    """The states in which the sample has the BA sell, the largest sales first."""
    sample = embedded_territory()
    sales_mwh = sample[sample["ba"] == ba].groupby("state")["state_sales_mwh"].first()
    states = sales_mwh[sales_mwh > 0].sort_values(ascending=False).index
    return ", ".join(states) or "the nation"
