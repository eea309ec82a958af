"""Connecticut's planning regions, which stand for its counties in Census data since 2022."""

from typing import NamedTuple

import pandas as pd

from foretell.sources.tables.cells import name_key


class PlanningRegion(NamedTuple):
    """A region's name, and its people in 2020 in each county that it overlaps."""

    name: str
    people_by_county: dict[int, int]


PLANNING_REGIONS = {
    9110: PlanningRegion("Capitol", {9003: 827_245, 9013: 149_003}),
    9120: PlanningRegion("Greater Bridgeport", {9001: 325_778}),
    9130: PlanningRegion("Lower Connecticut River Valley", {9007: 164_245, 9011: 9_980}),
    9140: PlanningRegion(
        "Naugatuck Valley", {9001: 40_869, 9003: 60_833, 9005: 54_326, 9009: 294_348}
    ),
    9150: PlanningRegion("Northeastern Connecticut", {9011: 2_570, 9013: 785, 9015: 91_993}),
    9160: PlanningRegion("Northwest Hills", {9003: 11_420, 9005: 101_083}),
    9170: PlanningRegion("South Central Connecticut", {9009: 570_487}),
    9180: PlanningRegion("Southeastern Connecticut", {9011: 256_005, 9015: 24_425}),
    9190: PlanningRegion("Western Connecticut", {9001: 590_772, 9005: 29_777}),
}
"""By FIPS code. The people are estimates, not read from a file of towns.

They add up to the Census's counties exactly, and to its regions within 0.1%.
"""


def overlaps() -> pd.DataFrame:
    """The `people` of each `region` and `county_fips` that overlap."""
    rows = [
        (code, county, people)
        for code, region in PLANNING_REGIONS.items()
        for county, people in region.people_by_county.items()
    ]
    return pd.DataFrame(rows, columns=["region", "county_fips", "people"])


def planning_region_of_name(name: str) -> int | None:
    """The code of a region named as in "Capitol" or "Capitol Planning Region"."""
    key = name_key(name).removesuffix("planningregion")
    return next((code for code, r in PLANNING_REGIONS.items() if name_key(r.name) == key), None)


def as_county_shares(shares: pd.DataFrame) -> pd.DataFrame:
    """Turn zones' shares of planning regions into shares of counties, by their people.

    Both tables have `county_fips`, `zone` and `share`. A zone's share of county c is the sum over
    regions r of ``share(r) × people(r, c) / people(c)``.
    """
    parts = overlaps()
    parts["part"] = parts["people"] / parts.groupby("county_fips")["people"].transform("sum")
    pieces = shares.rename(columns={"county_fips": "region"}).merge(parts, on="region")
    pieces["share"] *= pieces["part"]
    return pieces.groupby(["county_fips", "zone"], as_index=False, sort=False)["share"].sum()
