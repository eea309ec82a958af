"""Which BAs a region's load depends on, by the embedded territory of 2019."""

from collections.abc import Iterable
from functools import cache

import pandas as pd

import foretell_data
from foretell import regions
from foretell.places import Place

NEIGHBOURS = {
    "CISO": ("AZPS", "BANC", "IID", "LDWP", "NEVP", "PACW", "TIDC"),
    "ERCO": ("AECI", "EPE", "MISO", "PNM", "SOCO", "SWPP", "TVA"),
    "ISNE": ("CPLE", "MISO", "NYIS", "PJM"),
    "MISO": ("AECI", "ERCO", "LGEE", "NWMT", "NYIS", "PJM", "SOCO", "SWPP", "TVA"),
    "NYIS": ("CPLE", "ISNE", "LGEE", "MISO", "PJM"),
    "PJM": ("AECI", "CPLE", "DUK", "ISNE", "LGEE", "MISO", "NYIS", "SWPP", "TVA"),
    "SWPP": ("AECI", "EPE", "ERCO", "MISO", "NWMT", "PNM", "PSCO", "TVA"),
}
"""The BAs on each side of a BA. Their loads show on which side of it the weather is severe."""

SLIVER_OF_BA = 0.003
"""A state with less of a BA's load is ignored: a 10% error in its factor moves the BA by 0.03%."""

# These BAs' states have such different factors that the split into subregions moves the BAs' own
# peaks by over 0.1%.
_UNEVENLY_SCALED = {"MISO", "SWPP"}


def serving_bas(place: Place) -> set[str]:
    """The modelled BAs that deliver load to a region."""
    if place.level in ("ba", "subregion"):
        return {regions.ba_of(place.code)} & set(regions.modelled_bas())
    pairs = _pairs()
    return set(pairs.loc[pairs[place.level] == place.code, "ba"])


def bas_serving_any(places: Iterable[Place]) -> list[str]:
    """The `serving_bas` of all these regions, in order."""
    return sorted({ba for place in places for ba in serving_bas(place)})


def states_of(places: Iterable[Place], least_share_of_ba: float = 0) -> set[str]:
    """The states whose targets scale these regions' load.

    A BA's states are left out if they take less than `least_share_of_ba` of its load.
    """
    pairs, states = _pairs(), set()
    for level, code in places:
        column, name = ("ba", regions.ba_of(code)) if level == "subregion" else (level, code)
        shares = pairs[pairs[column] == name].groupby("state")["weight"].sum()
        states.update(shares.index[shares >= least_share_of_ba * (level == "ba")])
    return states


def sharing_bas(places: Iterable[Place]) -> set[str]:
    """The BAs that share the targets of these regions' states."""
    pairs = _pairs()
    return set(pairs.loc[pairs["state"].isin(states_of(places, SLIVER_OF_BA)), "ba"])


def shaping_bas(place: Place) -> set[str]:
    """The BAs that shape a region's hours: its own, and the neighbours that help to split those."""
    bas = serving_bas(place)
    divided = bas & _UNEVENLY_SCALED if place.level in ("ba", "interconnection") else bas
    return bas.union(*(NEIGHBOURS.get(ba, ()) for ba in divided))


@cache
def _pairs() -> pd.DataFrame:
    """A row for each BA and county, with its region at every level but the subregion."""
    path = foretell_data.path("sample/territory_2019.csv")
    pairs = pd.read_csv(path, usecols=["ba", "county_fips", "state", "weight"])
    pairs = pairs[pairs["ba"].isin(regions.modelled_bas())]
    return pairs.assign(
        county=pairs["county_fips"].map("{:05d}".format),
        interconnection=pairs["ba"].map(regions.balancing_authorities()["interconnection"]),
        nation="US",
    )
