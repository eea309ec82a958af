"""TELL's CSV files.

General CSV writers spend most of their time formatting floats and time stamps. Here the stamps are
formatted once, digits come from tables, and NumPy copies whole columns of cells into their lines.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.outputs.csv_text import csv_line
from foretell.outputs.writers.tables import SOURCE_COLUMN, HourlyTable
from foretell.parallel import map_threads
from foretell.sources.tables.cells import spreadsheet_safe

MISSING = "-9999"
_CENTS = {end: np.array([f".{cents:02d}{end}" for cents in range(100)], "S4") for end in ",\n"}
_FOUR_DIGITS = np.array([b"%04d" % number for number in range(10_000)])


def write_summary(summary: pd.DataFrame, path: Path) -> None:
    """Write the states' annual summary, to five decimals."""
    if SOURCE_COLUMN in summary:
        summary = summary.assign(**{SOURCE_COLUMN: summary[SOURCE_COLUMN].map(spreadsheet_safe)})
    summary.to_csv(path, index=False, float_format="%.5f", na_rep=MISSING, lineterminator="\n")


def write_hourly(table: HourlyTable, path: Path, jobs: int) -> None:
    """Write all of a level's regions to one file, one region after another."""
    formatter = _LineFormatter(table)
    with path.open("wb") as file, ThreadPoolExecutor(jobs) as threads:
        file.write(formatter.header)
        for block in table.blocks():
            spread = threads.map if jobs > 1 else map
            file.writelines(spread(formatter.lines, formatter.prefixes[block], *table.loads(block)))


def write_file_per_region(table: HourlyTable, paths: list[Path], jobs: int) -> None:
    """Write each region to its own file."""
    formatter = _LineFormatter(table)

    def write_block(block: slice) -> None:
        regions = zip(paths[block], formatter.prefixes[block], *table.loads(block), strict=True)
        for path, prefix, *loads in regions:
            with path.open("wb") as file:
                file.writelines((formatter.header, formatter.lines(prefix, *loads)))

    map_threads(write_block, table.blocks(), jobs)


class _LineFormatter:
    """Formats the lines of one region at a time."""

    def __init__(self, table: HourlyTable) -> None:
        columns = [*table.labels.columns, "Time_UTC", *(q.column for q in table.quantities)]
        self.header = csv_line(columns).encode()
        labels = table.labels.fillna(int(MISSING)).itertuples(index=False)
        self.prefixes = [csv_line(cells, end=",").encode() for cells in labels]
        stamps = table.hours.to_numpy().astype("datetime64[s]").astype("S19")
        self._stamps = np.strings.add(np.strings.replace(stamps, b"T", b" "), b",")

    def lines(self, prefix: bytes, raw: np.ndarray, scaled: np.ndarray) -> memoryview:
        heads = np.empty(len(raw), [("prefix", f"S{len(prefix)}"), ("stamp", self._stamps.dtype)])
        heads["prefix"], heads["stamp"] = prefix, self._stamps
        cells = (heads, heads.itemsize), _two_decimals(raw, ","), _two_decimals(scaled, "\n")
        ends = np.cumsum(sum(widths for _, widths in cells))
        text = np.empty(ends[-1], np.uint8)
        # Right to left, so that each cell overwrites the padding of the one after it.
        for padded, widths in reversed(cells):
            size = padded.itemsize
            slot_at_each_byte = np.ndarray(len(text) - size + 1, f"V{size}", text, strides=(1,))
            slot_at_each_byte[ends - size] = padded.view(f"V{size}")
            ends -= widths
        return text.data


def _two_decimals(load: np.ndarray, end: str) -> tuple[np.ndarray, np.ndarray]:
    """Each value and `end` as text, padded on the left to one size, and each one's true width."""
    if np.isnan(load[0]):  # a region has all its hours or none
        cell = (MISSING + end).encode()
        return np.full(len(load), cell), np.full(len(load), len(cell))
    signed_cents = np.rint(load * 100).astype(np.int64)
    cents = np.abs(signed_cents)
    whole = cents // 100
    negative = signed_cents < 0
    fewest, most = len(str(whole.min())), len(str(whole.max()))
    widths = negative + (fewest + len(".00,"))
    for digits in range(fewest, most):
        widths += whole >= 10**digits

    groups = math.ceil((most + negative.any()) / 4)
    words = np.empty((len(load), groups + 1), "S4")
    words[:, groups] = _CENTS[end].take(cents - whole * 100)
    for group in range(groups - 1, 0, -1):
        higher = whole // 10_000
        words[:, group] = _FOUR_DIGITS.take(whole - higher * 10_000)
        whole = higher
    words[:, 0] = _FOUR_DIGITS.take(whole)
    rows = np.flatnonzero(negative)
    words.view(np.uint8)[rows, -widths[rows]] = ord("-")
    return words.view(f"S{4 * (groups + 1)}").ravel(), widths
