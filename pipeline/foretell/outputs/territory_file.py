"""The tables that `foretell territory` writes."""

from pathlib import Path

import pandas as pd

from foretell.files import atomic_path
from foretell.outputs.paths import validate_output_path
from foretell.sources.tables.cells import spreadsheet_safe

SUFFIXES = (".csv", ".parquet")


def write_table(rows: pd.DataFrame, target: Path) -> None:
    """Write Parquet or CSV, by the name's ending. CSV keeps 12 digits of each number."""
    validate_output_path(target, SUFFIXES)
    with atomic_path(target) as temporary:
        if target.suffix.lower() == ".parquet":
            rows.to_parquet(temporary, index=False)
        else:
            text = {c: rows[c].map(spreadsheet_safe) for c in rows.select_dtypes("str")}
            rows.assign(**text).to_csv(
                temporary, index=False, float_format="%.12g", lineterminator="\n"
            )
