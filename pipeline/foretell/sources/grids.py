"""Finding the header and the data rows in delimited text, workbooks and Parquet files."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from foretell.errors import InputError, listing, note
from foretell.sources import limits
from foretell.sources.cells import MISSING_WORDS, name_key

HEADER_SEARCH_ROWS = 50
HEAD_BYTES = 2**19
_DELIMITERS = ",;\t|"
_NUMBER_OR_DATE = re.compile(r"[-+.,\d\s/:TZ]*\d[-+.,\d\s/:APMTZ]*")


@dataclass(frozen=True)
class Grid:
    """The cells under a header, by column name, and the line that each row stands on."""

    columns: dict[str, pa.Array]
    lines: np.ndarray
    line_word: str = "line"
    delimiter: str | None = None


@dataclass(frozen=True)
class TextHeader:
    """The column names of delimited text, its delimiter, and the lines down to the header's end."""

    names: list[str]
    delimiter: str
    line_count: int


def text_header(content: bytes, path: Path, expect: Sequence[str]) -> TextHeader:
    """Find the delimiter and the header row: the pair that looks most like a table."""
    lines = content[:HEAD_BYTES].split(b"\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    head = b"\n".join(lines).decode(errors="ignore")
    if not head.strip():
        raise InputError(f"{path}: is empty")
    if re.match(r"\s*<(!doctype|html|\?xml)", head, re.IGNORECASE):
        raise InputError(f"{path}: is a web page or XML, not a table. Did its download fail?")
    candidates = []
    for delimiter in [d for d in _DELIMITERS if d in head] or [","]:
        reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
        try:
            rows, ends = zip(*((row, reader.line_num) for row in reader), strict=True)
        except csv.Error:
            continue
        at, (is_wide, expected, labels) = _header_row(rows, expect)
        below = [len(row) == len(rows[at]) for row in rows[at + 1 :] if row]
        regular = 2 * sum(below) >= len(below)
        candidates.append(((is_wide, expected, regular, labels), rows[at], delimiter, ends[at]))
    if not candidates:
        raise InputError(f"{path}: has no header row in its first {HEADER_SEARCH_ROWS} lines")
    _, cells, delimiter, line_count = max(candidates, key=lambda candidate: candidate[0])
    return TextHeader(_column_names(cells, path), delimiter, line_count)


def text_grid(
    content: bytes, path: Path, expect: Sequence[str], columns: Sequence[str] | None
) -> Grid:
    """Read delimited UTF-8 text: with Arrow where its rows are regular, else row by row."""
    header = text_header(content, path, expect)
    wanted = _wanted(header.names, columns)
    return _regular_text(content, header, wanted) or _ragged_text(content, path, header, wanted)


def _regular_text(content: bytes, header: TextHeader, wanted: list[str]) -> Grid | None:
    if f'{header.delimiter} "'.encode() in content[:4096]:
        return None  # Arrow does not see a quote that follows a space
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(
                column_names=header.names, skip_rows=header.line_count, use_threads=False
            ),
            pyarrow.csv.ParseOptions(delimiter=header.delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.string()),
                include_columns=wanted,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    lines = np.arange(len(table)) + header.line_count + 1
    # A quote left open swallows the lines that follow it.
    if b'"' in content:
        line_count = content.count(b"\n") + (not content.endswith(b"\n"))
        if line_count != header.line_count + len(table):
            return None
    cells = {name: table[name].combine_chunks() for name in wanted}
    return Grid(cells, lines, delimiter=header.delimiter)


def _ragged_text(content: bytes, path: Path, header: TextHeader, wanted: list[str]) -> Grid:
    stream = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="\n")
    body = islice(stream, header.line_count, None)
    reader = csv.reader(body, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    width, positions = len(header.names), [header.names.index(name) for name in wanted]
    cells: list[list[str]] = [[] for _ in wanted]
    lines, short = [], []
    line = header.line_count + 1
    try:
        for row in reader:
            is_comment = bool(row) and row[0].startswith("#")
            if len(row) > width and any(map(str.strip, row[width:])) and not is_comment:
                raise InputError(
                    f"{path}, line {line}: has {len(row)} cells, but the header has {width}. "
                    f"A value that holds {header.delimiter!r} must stand in quotes"
                )
            if 1 < len(row) < width and any(row[1:]) and not is_comment:
                short.append(line)
            for column, position in zip(cells, positions, strict=True):
                column.append(row[position] if position < len(row) else "")
            lines.append(line)
            line = header.line_count + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: a quotation mark is misplaced ({error})") from error
    if short and short == lines[-1:] and not content.endswith(b"\n"):
        raise InputError(f"{path}, line {short[0]}: ends in mid-row, so the file was cut short")
    if short and not header.names[-1].startswith(UNNAMED):
        note(f"{path.name}: cells that lines {listing(short, 3)} lack at their end count as blank")
    arrays = {name: pa.array(c, pa.string()) for name, c in zip(wanted, cells, strict=True)}
    return Grid(arrays, np.array(lines, dtype=np.int64), delimiter=header.delimiter)


def workbook_grid(
    path: Path, sheet: str | None, expect: Sequence[str], columns: Sequence[str] | None
) -> Grid:
    """Read the named sheet, or else the one whose header has most of the `expect` names."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as stream:
            workbook = CalamineWorkbook.from_filelike(stream)
        titles = [t for t in workbook.sheet_names if not sheet or name_key(t) == name_key(sheet)]
        if not titles:
            raise InputError(
                f"{path}: has no sheet {sheet!r}, only {listing(workbook.sheet_names)}"
            )
        candidates = []
        for title in titles:
            content = workbook.get_sheet_by_name(title)
            if content.end:
                height, width = content.end
                limits.check_value_count(height + 1, width + 1, f"{path}, sheet {title!r}")
                head = content.to_python(skip_empty_area=False, nrows=HEADER_SEARCH_ROWS)
                at, score = _header_row([[_cell_text(c) for c in row] for row in head], expect)
                candidates.append((score[:2], title, content, at))
    except CalamineError as error:
        raise InputError(f"{path}: is not a readable workbook ({error})") from error
    if not candidates:
        raise InputError(f"{path}: is empty")
    score, title, content, at = max(candidates, key=lambda candidate: candidate[0])
    if rivals := [c[1] for c in candidates if c[0] == score and c[1] != title and score[0]]:
        note(f"{path.name}: read sheet {title!r}, and not {listing(map(repr, rivals))}")
    rows = content.to_python(skip_empty_area=False)
    names = _column_names([_cell_text(cell) for cell in rows[at]], path)
    positions = {name: names.index(name) for name in _wanted(names, columns)}
    cells = {n: _sheet_column([row[p] for row in rows[at + 1 :]]) for n, p in positions.items()}
    return Grid(cells, np.arange(at + 1, len(rows)) + 1, f"sheet {title!r}, row")


def _sheet_column(cells: list[Any]) -> pa.Array:
    if all(type(cell) in (float, int) or cell == "" for cell in cells):
        return pa.array([None if cell == "" else float(cell) for cell in cells], pa.float64())
    return pa.array([_cell_text(cell) for cell in cells], pa.string())


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime):  # stored as a fraction of a day, so 01:00 may be 00:59:59.999
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def parquet_header(path: Path) -> list[str]:
    """The column names of a Parquet file."""
    with _parquet_file(path) as file:
        return _column_names(file.schema_arrow.names, path)


def parquet_grid(path: Path, columns: Sequence[str] | None) -> Grid:
    """Read a Parquet file, whose columns keep their types."""
    with _parquet_file(path) as file:
        stored = file.schema_arrow.names
        names = dict(zip(_column_names(stored, path), stored, strict=True))
        wanted = _wanted(list(names), columns)
        limits.check_unpacked_size(8 * file.metadata.num_rows * len(wanted), path)
        table = file.read([names[name] for name in wanted])
        cells = {}
        for name in wanted:
            column = table[names[name]]
            if pa.types.is_dictionary(column.type):
                column = column.cast(column.type.value_type)
            if column.type in (pa.large_string(), pa.string_view(), pa.binary(), pa.null()):
                column = column.cast(pa.string())
            if not pa.types.is_nested(column.type):
                cells[name] = column.combine_chunks()
    return Grid(cells, np.arange(len(table)) + 1, "row")


@contextmanager
def _parquet_file(path: Path) -> Iterator[Any]:
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            yield file
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        raise InputError(f"{path}: is not a readable Parquet file ({error})") from error


UNNAMED = "unnamed column "
REPEATED = " (repeated in column "


def _header_row(
    rows: Sequence[Sequence[str]], expect: Sequence[str]
) -> tuple[int, tuple[bool, int, int]]:
    """The first row with the best score: several cells, expected names, then words of any kind."""
    expected = {name_key(name) for name in expect}
    best, best_score, rows_of_data = 0, (False, -1, 0), 0
    for at, row in enumerate(rows):
        filled = [cell for cell in map(str.strip, row) if cell]
        labels = [
            cell
            for cell in filled
            if not _NUMBER_OR_DATE.fullmatch(cell) and cell.lower() not in MISSING_WORDS
        ]
        is_wide = len(filled) > 1 and not filled[0].startswith("#")
        score = (is_wide, len(expected.intersection(map(name_key, labels))), len(labels))
        if score > best_score:
            best, best_score, rows_of_data = at, score, 0
        elif len(row) == len(rows[best]) and len(labels) < len(filled):
            rows_of_data += 1
        if best_score[1] > 1 and rows_of_data > 2:
            break
    return best, best_score


def _column_names(cells: Sequence[str], path: Path) -> list[str]:
    """Trimmed names, with blank and repeated ones told apart by their position."""
    if len(cells) > limits.MAX_COLUMNS:
        raise InputError(f"{path}: has more than the limit of {limits.MAX_COLUMNS:,} columns")
    names, seen = [], Counter[str]()
    for position, cell in enumerate(cells, 1):
        name = " ".join(cell.replace("\u200b", "").split())
        if not name or re.fullmatch(r"Unnamed: \d+|__index_level_\d+__", name):  # from pandas
            name = f"{UNNAMED}{position}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}{REPEATED}{position})")
    return names


def _wanted(names: list[str], columns: Sequence[str] | None) -> list[str]:
    if columns is None:
        return names
    keys = {name_key(column) for column in columns}
    # With none of them present, all are loaded, so that a message can say what is there.
    return [name for name in names if name_key(name.partition(REPEATED)[0]) in keys] or names
