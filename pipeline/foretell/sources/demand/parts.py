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


def is_of_parts(header: str, labels: Iterable[str] = ()) -> bool:
    """Whether a column's rows add up, as sites and sectors do, and low and high cases do not."""
    words = set(name_words(header))
    cases = {word for label in labels for word in name_words(label)} & _CASE_WORDS
    return bool(words & _PART_WORDS) and not words & {"case", "scenario", "day"} and len(cases) < 2


def total_rows(
    key: pd.DataFrame, labels: pd.DataFrame, values: pd.Series, table: Table
) -> np.ndarray:
    """Which rows are parts of another row that has the same `key`, and the same labels so far.

    A total is labelled as such. Beside parts that it can hold, it may have a blank instead.
    """
    is_part = np.zeros(len(key), bool)
    shared = key.duplicated(keep=False).to_numpy() & values.notna().to_numpy()
    for depth in range(labels.shape[1], 0, -1) if shared.any() else ():
        text, is_open = labels.iloc[:, depth - 1], shared & ~is_part
        group = [*(key[name] for name in key), *(labels.iloc[:, at] for at in range(depth - 1))]
        is_named = text.map({label: is_total(label) for label in text.unique()}).astype(bool)
        is_sum = (is_named | ((text == "") & is_of_parts(str(text.name)))) & is_open
        by_group = pd.DataFrame(
            {
                "named": is_named & is_open,
                "count": is_sum,
                "total": values.where(is_sum, 0),
                "parts": values.where(is_open & ~is_sum, 0),
            }
        )
        sums = by_group.groupby(group, dropna=False).transform("sum")
        holds = (sums["parts"].abs() <= sums["total"].abs()) | (sums["named"] > 0)
        holds |= add_up_to(sums["parts"], sums["total"])
        is_part |= (is_open & ~is_sum & (sums["count"] == 1) & holds).to_numpy()
    if is_part.any():
        first = ", ".join(filter(None, labels[is_part].iloc[0]))
        note(f"{table.path.name}: skipped rows such as {first!r}, as the parts of a total")
    return is_part
