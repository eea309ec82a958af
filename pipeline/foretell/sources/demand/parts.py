"""Rows that are parts of a region's load, such as sites or sectors, and rows that total them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from foretell.errors import note
from foretell.sources.geography.named_places import add_up_to, is_total
from foretell.sources.tables.cells import name_words
from foretell.sources.tables.table import Table

_PART_WORDS = {
    *("site", "project", "facility", "campus", "plant", "customer", "name", "phase", "component"),
    *("sector", "subsector", "category", "class", "use", "enduse", "technology", "segment"),
    *("area", "areaname", "zone", "utility", "location"),
}
_CASE_WORDS = {
    *("low", "medium", "mid", "moderate", "high", "base", "baseline", "reference", "slow", "rapid"),
    *("weekday", "weekend", "summer", "winter", "managed", "unmanaged", "gross", "net"),
}


def names_parts(header: str, labels: Iterable[str] = ()) -> bool:
    """Whether a column's labels are parts that add up, such as sites, and not alternative cases."""
    words = set(name_words(header))
    cases = {word for label in labels for word in name_words(label)} & _CASE_WORDS
    return bool(words & _PART_WORDS) and not words & {"case", "scenario", "day"} and len(cases) < 2


def parts_of_totals(
    key: pd.DataFrame, labels: pd.DataFrame, values: pd.Series, table: Table
) -> np.ndarray:
    """Mask the rows that are parts of a total which another row gives.

    The total has the same `key`, and the same labels in the columns to the left of the one that it
    totals. There it is labelled as a total, or is blank and at least as large as the sum of its
    parts.
    """
    is_part = np.zeros(len(key), bool)
    shared = key.duplicated(keep=False).to_numpy() & values.notna().to_numpy()
    for depth in range(labels.shape[1], 0, -1) if shared.any() else ():
        text, is_undecided = labels.iloc[:, depth - 1], shared & ~is_part
        group = [*(key[name] for name in key), *(labels.iloc[:, at] for at in range(depth - 1))]
        is_named = text.map({label: is_total(label) for label in text.unique()}).astype(bool)
        is_sum = (is_named | ((text == "") & names_parts(str(text.name)))) & is_undecided
        by_group = pd.DataFrame(
            {
                "named": is_named & is_undecided,
                "count": is_sum,
                "total": values.where(is_sum, 0),
                "parts": values.where(is_undecided & ~is_sum, 0),
            }
        )
        sums = by_group.groupby(group, dropna=False).transform("sum")
        holds = (sums["parts"].abs() <= sums["total"].abs()) | (sums["named"] > 0)
        holds |= add_up_to(sums["parts"], sums["total"])
        is_part |= (is_undecided & ~is_sum & (sums["count"] == 1) & holds).to_numpy()
    if is_part.any():
        first = ", ".join(filter(None, labels[is_part].iloc[0]))
        note(f"{table.path.name}: skipped rows such as {first!r}, as the parts of a total")
    return is_part
