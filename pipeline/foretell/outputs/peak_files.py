"""The tables over weather years, as CSV files."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from foretell.files import atomic_path
from foretell.outputs.csv_text import write_csv
from foretell.sources.tables.cells import spreadsheet_safe


def write_peak_table(table: pd.DataFrame, target: Path) -> Path:
    """Write one table: TWh to five decimals, other figures to two, and missing values blank."""
    columns = {name: _as_written(name, table[name]) for name in table.columns}
    with atomic_path(target) as temporary:
        write_csv(pa.table(columns), temporary)
    return target


def _as_written(name: str, column: pd.Series) -> pd.Series:
    if name.endswith("_utc"):
        return column.dt.tz_localize(None).dt.as_unit("s")
    if name == "region":
        return column.map(spreadsheet_safe)
    if column.dtype.kind == "f":
        return column.round(5 if name.endswith("_twh") else 2)
    return column
