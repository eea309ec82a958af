"""What changed between two territories."""

import numpy as np
import pandas as pd

_KEYS = ["ba", "county_fips", "state"]
_LISTED_BAS = 10


def compare_territories(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """Every pair of either territory, with its `change`: "added", "dropped" or "kept".

    Where both have a `weight`, `weight_before` and `weight_after` follow (0 for an absent pair).
    """
    columns = [*_KEYS, "weight"] if "weight" in before and "weight" in after else _KEYS
    pairs = before[columns].merge(
        after[columns],
        how="outer",
        on=_KEYS,
        suffixes=("_before", "_after"),
        indicator="side",
        validate="one_to_one",
    )
    side = pairs.pop("side")
    change = np.select([side == "right_only", side == "left_only"], ["added", "dropped"], "kept")
    pairs.insert(len(_KEYS), "change", change)
    return pairs.fillna(0.0)


def describe_changes(comparison: pd.DataFrame) -> str:
    """Sum up a comparison that has weights: the totals, then the BAs whose load moved most."""
    moved = (comparison["weight_after"] - comparison["weight_before"]).abs() / 2
    by_ba = (
        comparison.assign(
            added=comparison["change"] == "added",
            dropped=comparison["change"] == "dropped",
            moved=moved,
        )
        .groupby("ba")[["added", "dropped", "moved", "weight_before", "weight_after"]]
        .sum()
    )
    by_ba.loc[(by_ba["weight_before"] == 0) | (by_ba["weight_after"] == 0), "moved"] = 1.0
    changed = by_ba[by_ba["added"] + by_ba["dropped"] > 0]
    totals = (
        f"{by_ba['added'].sum():,} pairs added, {by_ba['dropped'].sum():,} dropped and "
        f"{(comparison['change'] == 'kept').sum():,} kept; {len(changed)} BAs' counties changed"
    )
    lines = [
        f"  {row.Index:<5} +{row.added} -{row.dropped} counties, {row.moved:.1%} of its load moved"
        for row in changed.nlargest(_LISTED_BAS, "moved").itertuples()
    ]
    return "\n".join([totals, *lines])
