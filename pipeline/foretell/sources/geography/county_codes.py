"""County codes and names of other years, turned into the 3,108 that foretell uses."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

import numpy as np

from foretell import regions
from foretell.sources.geography.planning_regions import PLANNING_REGIONS

RENAMED = {
    11000: 11001,  # TELL gives the District of Columbia its state code
    12025: 12086,  # Dade became Miami-Dade, 1997
    46113: 46102,  # Shannon became Oglala Lakota, 2015
}
MERGED = {
    30113: 30067,  # Yellowstone National Park's people went to Park County, 1997
    51515: 51019,  # Bedford city joined Bedford County, 2013
    51560: 51005,  # Clifton Forge joined Alleghany County, 2001
    51780: 51083,  # South Boston joined Halifax County, 1995
}

_FORMER_NAMES = {
    ("FL", "Dade"): 12086,
    ("SD", "Shannon"): 46102,
    ("VA", "Bedford City"): 51019,
    ("VA", "Clifton Forge City"): 51005,
    ("VA", "South Boston City"): 51083,
    ("DC", "Washington"): 11001,
}
_OUTSIDE_STATE_FIPS = (2, 15, 60, 66, 69, 72, 74, 78)  # Alaska, Hawaii and the territories
OUTSIDE_STATES = ("AK", "HI", "AS", "GU", "MP", "PR", "UM", "VI")


def is_outside(codes: np.ndarray) -> np.ndarray:
    """Which county codes belong to Alaska, Hawaii or a territory, which foretell leaves out."""
    return np.isin(codes // 1000, _OUTSIDE_STATE_FIPS)


def is_known(codes: np.ndarray) -> np.ndarray:
    """Which codes are among the 3,108, or can be turned into some of them."""
    return np.isin(codes, [*regions.counties().index, *RENAMED, *MERGED, *PLANNING_REGIONS])


def counties_of_code(code: int) -> tuple[int, ...]:
    """Give the current counties that cover the same land as a known code."""
    if code in PLANNING_REGIONS:
        return tuple(PLANNING_REGIONS[code].people_by_county)
    return (RENAMED.get(code) or MERGED.get(code) or code,)


def counties_of_name(state: str, name: str) -> tuple[int, ...]:
    """The counties meant by a freely spelled name; none if it is unknown in that state.

    Where a county and an independent city share a name, the bare name means the county.
    """
    known, key = _counties_by_name(), _county_key(name)
    return known.get((state, key)) or known.get((state, f"{key}city"), ())


@cache
def _counties_by_name() -> dict[tuple[str, str], tuple[int, ...]]:
    counties = regions.counties()
    places = zip(counties["state"], counties["name"], strict=True)
    names: Iterable[tuple[tuple[str, str], int]] = [
        *_FORMER_NAMES.items(),
        *((("CT", region.name), code) for code, region in PLANNING_REGIONS.items()),
        *zip(places, counties.index, strict=True),
    ]
    return {(state, _county_key(name)): counties_of_code(code) for (state, name), code in names}


def _county_key(name: str) -> str:
    """Reduce a name to its letters, without case, accents or a word such as County."""
    plain = unicodedata.normalize("NFKD", name).casefold().strip()
    plain = re.sub(r"\s+(county|parish|planning\s+region)$", "", plain)
    plain = re.sub(r"^city\s+of\s+(.*)", r"\1 city", plain)
    plain = re.sub(r"\b(sainte?|ste)\b", "st", plain)
    return re.sub(r"[^a-z]", "", plain)
