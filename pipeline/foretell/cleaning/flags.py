"""The reasons for distrusting a value, and tables of them."""

from collections.abc import Iterable
from enum import IntEnum, auto

import numpy as np
import pandas as pd

from foretell.cleaning.runs import find_runs
from foretell.errors import InputError, listing

SOUND = -1  # the code that pandas reads as a null category


class Flag(IntEnum):
    """Why a value is not sound. Tables hold the names."""

    MISSING = 0
    # Ruggles et al., under PUDL's names
    NEGATIVE_OR_ZERO = auto()
    IDENTICAL_RUN = auto()
    GLOBAL_OUTLIER = auto()
    GLOBAL_OUTLIER_NEIGHBOR = auto()
    LOCAL_OUTLIER_HIGH = auto()
    LOCAL_OUTLIER_LOW = auto()
    DOUBLE_DELTA = auto()
    SINGLE_DELTA = auto()
    ANOMALOUS_REGION = auto()
    # Lopes
    HIGH_LOW = auto()
    HIGH_LOW_DAILY = auto()
    SUCCESSIVE_CHANGE = auto()
    PATTERN = auto()
    # Faults of recording
    FLIPPED_SIGN = auto()
    PLACEHOLDER = auto()
    COPIED_DAY = auto()
    SHIFTED_CLOCK = auto()
    # Meter readings
    READING_OUT_OF_ORDER = auto()
    STALLED_READING = auto()
    # A BA's total that holds a subregion's fault
    FAULTY_SUBREGION = auto()


FLAG_DTYPE = pd.CategoricalDtype([flag.name for flag in Flag])


class FlaggedSeries:
    """One series while it is screened: `values` is NaN wherever `codes` holds a `Flag`."""

    def __init__(self, reported: np.ndarray) -> None:
        self.values = reported.copy()
        self.codes = np.full(len(reported), SOUND, dtype=np.int8)
        self.flag(~np.isfinite(reported), Flag.MISSING)

    def flag(self, mask: np.ndarray, flag: Flag) -> None:
        """Flag values and hide them from later rules. A value keeps the first flag it gets."""
        fresh = mask & (self.codes == SOUND)
        self.codes[fresh] = flag
        self.values[fresh] = np.nan


def labels(text: str, count: int) -> np.ndarray:
    """An array that repeats the name of a flag or a method `count` times."""
    repeated = np.empty(count, dtype=object)
    repeated.fill(text)  # unlike np.full, this shares one string
    return repeated


def require_same_layout(wide: pd.DataFrame, other: pd.DataFrame, what: str) -> None:
    """Refuse a table, such as one of flags, whose stamps or series differ from the data's."""
    if not (other.index.equals(wide.index) and other.columns.equals(wide.columns)):
        raise InputError(f"the {what} must have the same stamps and series as the data")


def unflag(flags: pd.DataFrame, names: Iterable[str] | str | None = None) -> pd.DataFrame:
    """Remove flags, so that `fill` keeps those values as they were reported.

    Args:
        flags: Intervals × series, as from `screen`.
        names: The flag or flags to remove; by default, all of them.

    Returns:
        A new table like `flags`. Missing values stay flagged, because there is nothing to keep.

    Example:
        >>> import pandas as pd
        >>> from foretell.cleaning import unflag
        >>> flags = pd.DataFrame({"north": ["NEGATIVE_OR_ZERO", "DOUBLE_DELTA", "MISSING"]})
        >>> unflag(flags, "NEGATIVE_OR_ZERO")["north"].tolist()
        [nan, 'DOUBLE_DELTA', 'MISSING']
    """
    known = list(FLAG_DTYPE.categories)
    undone = set(known if names is None else [names] if isinstance(names, str) else names)
    if unknown := undone.difference(known):
        raise InputError(f"no flag is named {listing(sorted(unknown))}: use {', '.join(known)}")
    return flags.mask(flags.isin(undone - {Flag.MISSING.name}))


def summarize_flags(wide: pd.DataFrame, flags: pd.DataFrame) -> pd.DataFrame:
    """Count the flags of each series by their kind.

    Args:
        wide: Intervals × series as reported, in any unit.
        flags: What `screen` gave for `wide`.

    Returns:
        A row for each `series` and `flag`, with the `count` of values, the number of unbroken
        `periods` that they form, and their `median` as reported.

    Example:
        >>> import pandas as pd
        >>> from foretell.cleaning import screen, summarize_flags
        >>> hours = pd.date_range("2019-07-01 01:00", periods=6, freq="h", tz="UTC")
        >>> wide = pd.DataFrame({"north": [500, 0, -2, 510, -7, 524]}, hours)
        >>> summarize_flags(wide, screen(wide))
          series              flag  count  periods  median
        0  north  NEGATIVE_OR_ZERO      3        2    -2.0
    """
    require_same_layout(wide, flags, "flags")
    rows = []
    for name in wide.columns:
        for flag in sorted(flags[name].dropna().unique()):
            mask = flags[name].isin([flag]).to_numpy()
            starts, _ = find_runs(mask)
            reported = wide[name][mask].dropna()
            rows.append((name, flag, mask.sum(), len(starts), reported.median()))
    return pd.DataFrame(rows, columns=["series", "flag", "count", "periods", "median"])
