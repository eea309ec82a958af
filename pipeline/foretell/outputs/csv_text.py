"""CSV that spreadsheets can open safely."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from foretell.sources.tables.cells import spreadsheet_safe


def csv_line(cells: Iterable[object], end: str = "\n") -> str:
    """Format one line, with text made safe for spreadsheets and quoted where needed."""
    line = io.StringIO()
    csv.writer(line).writerow(spreadsheet_safe(c) if isinstance(c, str) else c for c in cells)
    return line.getvalue().removesuffix("\r\n") + end


def write_csv(table: pa.Table, path: Path, rows_at_a_time: int = 1024) -> None:
    """Write a table with every digit of each number.

    The header is made safe for spreadsheets. The caller has to do that for any cells of text.
    """
    options = pyarrow.csv.WriteOptions(include_header=False, batch_size=rows_at_a_time)
    with path.open("wb") as file:
        file.write(csv_line(table.column_names).encode())
        pyarrow.csv.write_csv(table, file, options)
