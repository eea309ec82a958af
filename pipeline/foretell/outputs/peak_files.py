"""The tables over weather years, as CSV files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from foretell.checks import Verdict
from foretell.files import atomic_path
from foretell.outputs.csv_text import write_csv
from foretell.sources.tables.cells import spreadsheet_safe


def round_figures(table: pd.DataFrame) -> pd.DataFrame:
    """Round a table's TWh to five decimals, and its other figures to two."""
    decimals = {name: 5 if name.endswith("_twh") else 2 for name in table.select_dtypes(float)}
    return table.round(decimals)


def write_peak_table(table: pd.DataFrame, target: Path) -> Path:
    """Write one table as CSV, with its figures rounded and its missing values blank."""
    columns = {name: _as_written(name, column) for name, column in round_figures(table).items()}
    with atomic_path(target) as temporary:
        write_csv(pa.table(columns), temporary)
    return target


def check_file_holds(path: Path, table: pd.DataFrame) -> Verdict:
    """Whether a CSV file has the regions and the figures in MWh of `table`, to their rounding."""
    figures = [name for name in table if name.endswith("_mwh")]
    types = {"region": pa.string(), **dict.fromkeys(figures, pa.float64())}
    options = pyarrow.csv.ConvertOptions(column_types=types, include_columns=list(types))
    try:
        written = pyarrow.csv.read_csv(path, convert_options=options).to_pandas()
        same = np.allclose(written[figures], table[figures], 1e-6, 0.00501, equal_nan=True)
        same = same and written["region"].equals(
            table["region"].astype("str").set_axis(written.index)
        )
    except (OSError, ValueError, TypeError, KeyError):
        same = False
    return Verdict(bool(same), f"{path.name} {'holds' if same else 'does not hold'} the table.")


def _as_written(name: str, column: pd.Series) -> pd.Series:
    if name.endswith("_utc"):
        return column.dt.tz_localize(None).dt.as_unit("s")
    if name in ("region", "component"):
        return column.map(spreadsheet_safe)
    return column
