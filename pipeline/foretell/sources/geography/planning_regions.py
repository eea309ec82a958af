"""Connecticut's planning regions, which stand for its counties in Census data since 2022."""

import pandas as pd

from foretell.sources.geography.county_codes import PLANNING_REGIONS
from foretell.sources.tables.cells import name_key

PEOPLE_BY_COUNTY = {
    9110: {9003: 827_245, 9013: 149_003},
    9120: {9001: 325_778},
    9130: {9007: 164_245, 9011: 9_980},
    9140: {9001: 40_869, 9003: 60_833, 9005: 54_326, 9009: 294_348},
    9150: {9011: 2_570, 9013: 785, 9015: 91_993},
    9160: {9003: 11_420, 9005: 101_083},
    9170: {9009: 570_487},
    9180: {9011: 256_005, 9015: 24_425},
    9190: {9001: 590_772, 9005: 29_777},
}
"""Estimates of each region's people in each county in 2020, not read from a file of towns.

They add up to the Census's counties exactly, and to its regions within 0.1%.
"""


def planning_region_of_name(name: str) -> int | None:
    """The code of a region named as in "Capitol" or "Capitol Planning Region"."""
    key = name_key(name).removesuffix("planningregion")
    return next((code for code, (n, _) in PLANNING_REGIONS.items() if name_key(n) == key), None)


def as_county_shares(shares: pd.DataFrame) -> pd.DataFrame:
    """Turn zones' shares of planning regions into shares of counties, by their people.

    Both tables have `county_fips`, `zone` and `share`. A zone's share of county c is the sum over
    regions r of ``share(r) × people(r, c) / people(c)``.
    """
    parts = pd.DataFrame(
        [(r, c, n) for r, counties in PEOPLE_BY_COUNTY.items() for c, n in counties.items()],
        columns=["region", "county_fips", "people"],
    )
    parts["part"] = parts["people"] / parts.groupby("county_fips")["people"].transform("sum")
    pieces = shares.rename(columns={"county_fips": "region"}).merge(parts, on="region")
    pieces["share"] *= pieces["part"]
    return pieces.groupby(["county_fips", "zone"], as_index=False, sort=False)["share"].sum()
