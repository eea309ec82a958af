"""The stated limits on input. Each lies well above real use, and is checked before the work."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.errors import InputError

MAX_FILE_BYTES = 2 * 2**30
"""One table on disk. Ten years of EIA-930 bulk files joined into one take half of this."""

MAX_UNPACKED_BYTES = 2 * 2**30
"""One table after unpacking: gzip, a zip member, the XML of a workbook, or Parquet columns."""

MAX_JSON_BYTES = 256 * 2**20
"""One API reply, which takes several times its size to parse. A full page is about 1 MiB."""

MAX_COLUMNS = 20_000
"""Columns of one table. A column for each county makes 3,109."""

EARLIEST_YEAR, LATEST_YEAR = 1900, 2200
"""The years that a table may name. Any other is mistyped."""

MAX_SPAN_YEARS = 50
"""From the first to the last stamp of a history."""

MAX_GAP_YEARS = 10
"""Between two neighbouring stamps of a history. A longer gap means a mistyped year."""

MAX_VALUES = 100_000_000
"""Time steps × series of a history, gaps included. Ten years of 68 BAs make 6 million."""

_YEAR = np.timedelta64(8766, "h")
_STRAY_YEARS = 1.5
_STRAY_SHARE = 0.01
_MOST_STRAYS = 24


def size_text(size_bytes: float) -> str:
    """Spell a size for a message: ``"2.0 GiB"``."""
    if size_bytes >= 2**30:
        return f"{size_bytes / 2**30:,.1f} GiB"
    return f"{size_bytes / 2**20:,.1f} MiB"


def check_file_size(path: Path) -> None:
    """Refuse a file that is absent, unreadable or larger than `MAX_FILE_BYTES`."""
    try:
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: its {size_text(size)} are over the limit of {size_text(MAX_FILE_BYTES)} "
            "for one file. Split it, for instance by year"
        )


def check_unpacked_size(size_bytes: int, source: object, limit_bytes: int | None = None) -> None:
    """Refuse content that unpacks to more than `limit_bytes`, or else `MAX_UNPACKED_BYTES`."""
    limit_bytes = limit_bytes or MAX_UNPACKED_BYTES
    if size_bytes > limit_bytes:
        raise InputError(
            f"{source}: unpacks to more than the limit of {size_text(limit_bytes)}. "
            "Split it, for instance by year"
        )


def check_time_span(
    stamps: pd.Index,
    source: object,
    place: Callable[[int], str] | None = None,
    *,
    strays: bool = True,
) -> None:
    """Refuse a mistyped year or too long a history, before an unbroken index is made for it.

    `place` names where the stamp at a position came from; by default that is `source`. With
    `strays`, a few stamps that lie over 18 months from the rest count as mistyped too.
    """
    values = stamps.to_numpy("datetime64[us]")
    ticks = values[~np.isnat(values)].view(np.int64)
    if not len(ticks) or np.timedelta64(np.ptp(ticks), "us") <= _STRAY_YEARS * _YEAR:
        return
    known = np.sort(pd.unique(ticks)).view(values.dtype)
    gaps = np.diff(known)
    before = int(gaps.argmax()) + 1
    after = len(known) - before
    few = strays and min(before, after) <= min(_MOST_STRAYS, _STRAY_SHARE * len(known))
    if gaps.max() > (_STRAY_YEARS if few else MAX_GAP_YEARS) * _YEAR:
        stray, rest = (
            (known[before], known[:before])
            if after <= before
            else (known[before - 1], known[before:])
        )
        where = place(int(np.argmax(values == stray))) if place else source
        raise InputError(
            f"{where}: {pd.Timestamp(stray):%Y-%m-%d %H:%M} lies {gaps.max() / _YEAR:.0f} years "
            f"from the other stamps ({_period(rest)}). Is the year mistyped?"
        )
    if known[-1] - known[0] > MAX_SPAN_YEARS * _YEAR:
        raise InputError(
            f"{source}: the stamps ({_period(known)}) span more than the limit of "
            f"{MAX_SPAN_YEARS} years"
        )


def check_value_count(steps: int, series: int, source: object) -> None:
    """Refuse a history whose unbroken table would hold more than `MAX_VALUES` values."""
    if steps * series > MAX_VALUES:
        raise InputError(
            f"{source}: {steps:,} time steps × {series:,} series are over the limit of "
            f"{MAX_VALUES:,} values. Split the input by series or by period"
        )


def _period(ordered: np.ndarray) -> str:
    return f"{pd.Timestamp(ordered[0]):%Y-%m-%d} to {pd.Timestamp(ordered[-1]):%Y-%m-%d}"
