"""Telling which columns of a table name its series and which hold values, by content and name."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.sources.demand.eia930_layouts import BA_NAMES, VALUE_NAMES
from foretell.sources.tables.cells import option, shown, spreadsheet_text
from foretell.sources.tables.grids import UNNAMED
from foretell.sources.tables.headers import (
    find_column,
    match_columns,
    names_calendar,
    names_identifier,
)
from foretell.sources.tables.joining import PART
from foretell.sources.tables.table import Table
from foretell.sources.tables.time_columns import holds_dates
from foretell.sources.tables.time_parts import written_stamps
from foretell.sources.tables.time_zones import flag_column, zone_column
from foretell.sources.tables.units import split_unit, unit_in

_SERIES_NAMES = (
    *("series", *BA_NAMES, "meter_id", "meter_number", "series_id", "site_id", "respondent_id"),
    *("entity_id", "id", "meter", "site", "feeder", "name", "variable"),
)
_PLACE_NAMES = ("account", "account number", "customer", "load area", "zone", "region", "area")
_READING_NAMES = (*VALUE_NAMES, "kwh", "kw", "reading", "usage", "consumption")
_FLAG_WORDS = {"is", "flag", "quality", "status", "estimated", "holiday", "valid"}
_FIRST_KEY_SHARE = 0.02  # of the stamps; a column that separates fewer rows marks corrections
_FURTHER_KEY_SHARE = 0.2
_LEAST_ROWS_AN_ID = 20


def series_key(table: Table, times: Sequence[str]) -> list[str]:
    """The columns that together name each row's series; none if each column is a series.

    They are the fewest columns that tell apart the rows of one time. A column with a name such as
    ``meter_id`` counts even if its series never overlap in time.
    """
    if table.reading.series_column:
        name = table.reading.series_column
        names = [name] if table.find(name) else name.split(",")
        return [table.chosen(each.strip(), "series_column") for each in names]
    excluded = {*times, zone_column(table), flag_column(table)}
    others = [c for c in table.columns if c not in excluded and c not in _chosen_values(table)]
    key = _unique_key(table, times, others)
    for column in match_columns(others, *_SERIES_NAMES, *_PLACE_NAMES):
        if column not in key and _names_series(table, column, key, times):
            return [column, *key]
    return key


def series_labels(table: Table, key: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """As `Table.labels`, for the columns of a key together."""
    series, names = np.zeros(len(table), np.int64), [""]
    for column in key:
        codes, labels = table.labels(column)
        series, pairs = pd.factorize(series * len(labels) + codes)
        parts = [(names[pair // len(labels)], labels[pair % len(labels)]) for pair in pairs]
        names = [": ".join(filter(None, [start, spreadsheet_text(end)])) for start, end in parts]
    return series, names


def value_columns(table: Table, times: Sequence[str], key: Sequence[str]) -> list[str]:
    """The columns of load. The others are named in a note."""
    if chosen := _chosen_values(table):
        return chosen
    others = [c for c in table.columns if c not in (*times, *key, PART)]
    clocks = (zone_column(table), flag_column(table))
    numeric = [
        c for c in others if c not in clocks and not names_calendar(c) and table.is_numeric(c)
    ]
    named = _reading_column(table, numeric) if set(key) - {PART} else None
    used = [named] if named else _measured_columns(table, numeric, series_labels(table, key)[0])
    if not used:
        raise InputError(
            f"{table.path}: has no column of numbers among {listing(map(shown, table.columns))}. "
            f"Name the one of load with {option('value_column')}"
        )
    unused = [c for c in numeric if c not in used and any(table.labels(c)[1])]
    if skipped := [c for c in others if c not in (*used, *unused)]:
        note(f"{table.path.name}: skipped the columns {listing(map(shown, skipped))}")
    table.note_unused(unused, "load", "value_column")
    return used


def _reading_column(table: Table, numeric: list[str]) -> str | None:
    """The column of a long table whose name says that it is the load."""
    first = ["reported"] if table.reading.demand_column == "reported" else []
    if column := find_column(numeric, *first, *_READING_NAMES):
        return column
    column = next(iter(match_columns(numeric, *_READING_NAMES)), None)
    return None if any(unit_in(other) for other in numeric if other != column) else column


def _chosen_values(table: Table) -> list[str]:
    chosen = (table.chosen(name, "value_column") for name in table.reading.value_column)
    return list(dict.fromkeys(chosen))


def _codes(table: Table, column: str) -> np.ndarray:
    return table.written(column).dictionary_encode(null_encoding="encode").indices.to_numpy()


def _combined(codes: np.ndarray, more: np.ndarray) -> np.ndarray:
    return pd.factorize(codes.astype(np.int64) * (more.max(initial=0) + 1) + more)[0]


def _count(codes: np.ndarray) -> int:
    return len(pd.unique(codes))


def _unique_key(table: Table, times: Sequence[str], others: list[str]) -> list[str]:
    """Add columns to the key, the best first, while each tells enough same-time rows apart."""
    written = written_stamps(table, times)
    instants, clock = written.instants(), pd.DatetimeIndex(written.clock)
    # An hour that may repeat when the clocks go back is ignored, unless the file has no other.
    may_repeat = (clock.day_of_week == 6) & clock.hour.isin([1, 2, 3])
    is_usable = ~np.isnat(instants) & (~may_repeat | may_repeat.all())
    shared = is_usable & pd.Index(instants).duplicated(keep=False)
    if not shared.any():
        return []
    stamp_count = _count(instants[is_usable])
    table, groups = table.where(shared), pd.factorize(instants[shared])[0]
    codes = {c: _codes(table, c) for c in others if not holds_dates(table, c)}
    contents = groups
    for column in (*codes, *_chosen_values(table)):
        if column != PART and not column.startswith(UNNAMED):
            contents = _combined(contents, _codes(table, column))
    depth = int(np.bincount(groups).max())
    candidates = [c for c in codes if _may_be_key(table, c, _count(codes[c]), depth)]
    named = match_columns(candidates, *_SERIES_NAMES)

    def conflicts(column: str | None) -> int:
        """How many rows still differ from another of their group, once `column` splits it."""
        parted = _combined(groups, codes[column]) if column else groups
        return _count(_combined(parted, contents)) - _count(parted)

    def preference(column: str) -> tuple[int, ...]:
        is_number = column != PART and table.is_numeric(column)
        return (
            conflicts(column),
            column == PART,
            named.index(column) if column in named else len(named),
            is_number,
            is_number and not names_identifier(column),
            _count(codes[column]),
        )

    key: list[str] = []
    while candidates and (before := conflicts(None)):
        best = min(candidates, key=preference)
        share = _FURTHER_KEY_SHARE if key or best == PART else _FIRST_KEY_SHARE
        if before - conflicts(best) <= share * stamp_count:
            break
        candidates.remove(best)
        key.append(best)
        groups = _combined(groups, codes[best])
    return sorted(key, key=lambda column: (column != PART, table.columns.index(column)))


def _may_be_key(table: Table, column: str, distinct: int, depth: int) -> bool:
    """Whether a column may hold names. `depth` is the most rows that share a time."""
    if distinct < 2 or distinct > max(depth, len(table) / 2) or names_calendar(column):
        return False
    if column == PART or not table.is_numeric(column) or find_column([column], *_SERIES_NAMES):
        return True
    if unit_in(column) or match_columns([column], *_READING_NAMES):
        return False
    is_whole = all(name.removesuffix(".0").isdecimal() for name in table.labels(column)[1] if name)
    return is_whole and (names_identifier(column) or distinct <= min(2 * depth, len(table) / 2))


def _names_series(table: Table, column: str, key: list[str], times: Sequence[str]) -> bool:
    """Whether a column with the name of a key adds to `key`, or names a table's only series."""
    is_text, codes = not table.is_numeric(column), _codes(table, column)
    distinct = _count(codes)
    if unit_in(column) or not (is_text or len(table.columns) > len(times) + 1):
        return False
    if distinct == 1:
        is_named = find_column([column], *_SERIES_NAMES) and any(table.first_cells(column))
        return bool(is_named and not key)
    series = series_labels(table, key)[0]
    if _count(_combined(series, codes)) == _count(series):
        return False
    if is_text and find_column([column], *_SERIES_NAMES):
        return distinct <= max(2, len(table) / 2)
    in_blocks = np.count_nonzero(np.diff(codes)) < distinct
    return bool(in_blocks) and distinct * _LEAST_ROWS_AN_ID <= len(table)


def _measured_columns(table: Table, columns: list[str], series: np.ndarray) -> list[str]:
    """Drop the columns that hold no measurements: identifiers, stray cells and settings.

    A setting is a constant other than 0, and is dropped only if another column varies.
    """
    if len(columns) < 2:
        return columns
    numbers = pd.DataFrame({column: table.numbers(column) for column in columns})
    counts = numbers.count()
    # A setting may be written once, and a spreadsheet may have a sum or a jotting beside its table.
    most_strays = [counts.max() // 10 if c.startswith(UNNAMED) else 1 for c in columns]
    is_stray = counts.between(1, pd.Series(most_strays, columns)) & (
        counts.max() > _LEAST_ROWS_AN_ID
    )
    columns = [
        c for c in columns if not (is_stray[c] or _is_identifier(c, numbers[c].dropna().to_numpy()))
    ] or columns
    by_series = numbers[columns].groupby(series)
    is_constant = ~(by_series.max() > by_series.min()).any()
    if not any(numbers[c].nunique() > 2 for c in columns if not is_constant[c]):
        return columns
    is_setting = (numbers.fillna(0) != 0).mean() > 0.5  # one that is written in every row
    return [column for column in columns if not (is_constant[column] and is_setting[column])]


def _is_identifier(column: str, numbers: np.ndarray) -> bool:
    """Whether whole numbers are flags, row numbers or serial numbers, by their name and steps."""
    is_unnamed = column.startswith(UNNAMED)
    if not len(numbers) or (numbers % 1).any():
        return False
    words = split_unit(column)[0]
    if _FLAG_WORDS.intersection(words) and len(np.unique(numbers)) <= 3:
        return True
    if not (is_unnamed or names_identifier(column)):
        return False
    steps = np.diff(numbers)
    if (is_unnamed or words[-1] in ("index", "row", "id")) and (steps > 0).sum() > 0.9 * len(steps):
        return True
    return bool((steps == 1).all() or np.count_nonzero(steps) * _LEAST_ROWS_AN_ID <= len(steps))
