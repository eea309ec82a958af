"""Which subregion a utility's customers in a county belong to."""

from functools import cache

import numpy as np
import pandas as pd

import foretell_data
from foretell import regions
from foretell.territory.distances import county_distances_m

_PAIR = ["ba", "county_fips"]


@cache
def members() -> pd.DataFrame:
    """Read the table that says what each `subregion` of a `ba` is made of.

    A row names a `utility`, a `county_fips` or a whole `state`. `share` is roughly the part of a
    county that lies in the subregion.
    """
    table = pd.read_csv(
        foretell_data.path("tables/subregion_members.csv"),
        dtype={"county_fips": "Int64", "utility": "Int64"},
    )
    return table.assign(ba=table["subregion"].map(regions.ba_of))


def by_area(rows: pd.DataFrame, known: pd.DataFrame | None = None) -> pd.DataFrame:
    """Divide each BA's use in a county among the BA's subregions.

    A row goes to the subregion that lists its county, or else its utility, or else its state. Any
    other row, mostly a town's or a cooperative's, is divided like the listed utilities of the same
    BA in its county, or in the nearest county that has one.

    Args:
        rows: `ba`, `county_fips`, `mwh_per_resident`, and `utility` where that is known.
        known: An earlier result, whose counties also show how to divide unlisted rows.

    Returns:
        The columns `area`, `county_fips` and `mwh_per_resident`.
    """
    rows = rows.assign(state=regions.counties()["state"].reindex(rows["county_fips"]).array)
    is_divided = rows["ba"].isin(members()["ba"])
    whole, left = rows[~is_divided], rows[is_divided]
    placed, listed = [], members()
    for key in ("county_fips", "utility", "state"):
        rules = listed.loc[listed[key].notna(), ["ba", key, "subregion", "share"]]
        listed = listed[listed[key].isna()]  # a county's row is no rule for its whole state
        if key in left:
            placed.append(_divided(left.merge(rules, on=["ba", key])))
            left = left.merge(rules[["ba", key]], how="left_anti", on=["ba", key])
    if len(left):
        placed.append(_like_nearest(left, pd.concat([*placed, known])))
    areas = pd.concat([whole.assign(area=whole["ba"]), *placed]).astype({"county_fips": int})
    return areas.groupby(["area", "county_fips"], as_index=False)[["mwh_per_resident"]].sum()


def _divided(rows: pd.DataFrame) -> pd.DataFrame:
    mwh_per_resident = rows["mwh_per_resident"] * rows["share"]
    return rows[["county_fips"]].assign(area=rows["subregion"], mwh_per_resident=mwh_per_resident)


def _like_nearest(rows: pd.DataFrame, placed: pd.DataFrame) -> pd.DataFrame:
    """Divide `rows` as `placed` is in the nearest county. A BA that it lacks stays whole."""
    placed = placed[placed["mwh_per_resident"] > 0]
    patterns = placed.assign(ba=placed["area"].map(regions.ba_of), subregion=placed["area"])
    in_pair = patterns.groupby(_PAIR)["mwh_per_resident"].transform("sum")
    patterns["share"] = patterns["mwh_per_resident"] / in_pair
    divided = []
    for ba, own in rows.groupby("ba"):
        pattern = patterns.loc[patterns["ba"] == ba, ["county_fips", "subregion", "share"]]
        if pattern.empty:
            divided.append(_divided(own.assign(subregion=ba, share=1.0)))
            continue
        pattern = pattern.rename(columns={"county_fips": "nearest"})
        nearest = _nearest(own["county_fips"].to_numpy(int), np.unique(pattern["nearest"]))
        divided.append(_divided(own.assign(nearest=nearest).merge(pattern, on="nearest")))
    return pd.concat(divided)


def _nearest(counties: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    if np.isin(counties, candidates).all():
        return counties
    return candidates[county_distances_m(counties, candidates).argmin(axis=1)]
