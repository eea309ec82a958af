"""Delimited text: finding its delimiter and header, and cutting it into cells."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from foretell.errors import InputError, listing, note
from foretell.sources.tables.grids import (
    HEADER_SEARCH_ROWS,
    UNNAMED,
    Grid,
    column_names,
    header_row,
    title_too_long,
    wanted_columns,
)

HEAD_BYTES = 2**19
_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class TextHeader:
    """The column names of delimited text, its delimiter, and the lines down to the header's end."""

    names: list[str]
    delimiter: str
    line_count: int
    above: Sequence[Sequence[str]] = ()


def text_header(content: bytes, path: Path, expect: Sequence[str]) -> TextHeader:
    """Find the delimiter and the header row: the pair that looks most like a table."""
    lines = islice(io.BytesIO(content), HEADER_SEARCH_ROWS)
    head = b"".join(lines)[:HEAD_BYTES].decode(errors="ignore")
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
        at, (is_wide, expected, labels) = header_row(rows, expect)
        below = [len(row) == len(rows[at]) for row in rows[at + 1 :] if row]
        regular = 2 * sum(below) >= len(below)
        unmixed = not any(other in cell for other in _DELIMITERS for cell in rows[at])
        # Commas abound in tables of every kind, so they prove least.
        score = (is_wide, expected, regular, unmixed, delimiter != ",", labels)
        candidates.append((score, rows[: at + 1], delimiter, ends[at]))
    if not candidates:
        raise title_too_long(path)
    score, (*above, cells), delimiter, line_count = max(candidates, key=lambda each: each[0])
    if not score[0] and _is_wide_further_down(content):
        raise title_too_long(path)
    return TextHeader(column_names(cells, path), delimiter, line_count, above)


def _is_wide_further_down(content: bytes) -> bool:
    """Whether the lines below those searched end as a table does: with equally many cells."""
    last = content[:HEAD_BYTES].split(b"\n")[HEADER_SEARCH_ROWS:-1][-3:]
    counts = [{line.count(delimiter.encode()) for line in last} for delimiter in _DELIMITERS]
    return len(last) == 3 and any(len(count) == 1 and count != {0} for count in counts)


def text_grid(
    content: bytes, path: Path, header: TextHeader, columns: Sequence[str] | None = None
) -> Grid:
    """Read delimited UTF-8 text: with Arrow where its rows are regular, else row by row."""
    wanted = wanted_columns(header.names, columns)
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
    return Grid(cells, lines, delimiter=header.delimiter, above=header.above)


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
                if line > HEADER_SEARCH_ROWS and not re.search(r"\d", "".join(row)):
                    raise title_too_long(path)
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
    return Grid(
        arrays, np.array(lines, dtype=np.int64), delimiter=header.delimiter, above=header.above
    )
