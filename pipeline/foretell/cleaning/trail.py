"""The cleaned table as an audit trail: writing it, summing it up, and undoing it."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from foretell.errors import InputError, listing
from foretell.files import atomic_path
from foretell.sources.tables.cells import spreadsheet_safe

SUFFIXES = (".csv", ".parquet")


def restore(cleaned: pd.DataFrame) -> pd.DataFrame:
    """Undo cleaning: from the table that `fill` returns, the intervals × series as reported."""
    if absent := [name for name in ("series", "time_utc", "reported") if name not in cleaned]:
        raise InputError(f"this is not a cleaned table: it lacks {listing(absent)}")
    wide = cleaned.pivot(index="time_utc", columns="series", values="reported")
    return wide[cleaned["series"].unique()].rename_axis(columns=None)


def describe(cleaned: pd.DataFrame) -> list[str]:
    """Lines that say how many values got each flag and each method."""
    flagged = cleaned["flag"].notna()
    lines = [
        f"{cleaned['series'].nunique():,} series, {len(cleaned):,} values, "
        f"{flagged.sum():,} flagged ({flagged.mean():.2%})."
    ]
    for column in ("flag", "method") if flagged.any() else ():
        lines.append(f"By {column}:")
        lines += [f"{count:>11,}  {name}" for name, count in cleaned[column].value_counts().items()]
    return lines


def write_cleaned(cleaned: pd.DataFrame, target: Path) -> None:
    """Write Parquet or CSV, by the name's ending. CSV keeps every digit of each number."""
    with atomic_path(target) as temporary:
        if target.suffix.lower() == ".parquet":
            cleaned.to_parquet(temporary, index=False, compression="zstd")
            return
        # Each distinct name and stamp is spelled once, however many rows it has.
        series, names = pd.factorize(cleaned["series"])
        times, stamps = pd.factorize(cleaned["time_utc"])
        spelled = pd.Index(stamps.tz_localize(None).to_numpy().astype("datetime64[s]").astype(str))
        rows = cleaned.assign(
            series=names.map(spreadsheet_safe).take(series), time_utc=(spelled + "Z").take(times)
        )
        with temporary.open("wb") as stream:
            stream.write(",".join(rows.columns).encode() + b"\n")
            table = pa.Table.from_pandas(rows, preserve_index=False)
            csv.write_csv(table, stream, csv.WriteOptions(include_header=False))
