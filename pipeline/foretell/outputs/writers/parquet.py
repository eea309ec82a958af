"""Long Parquet tables with TELL's columns."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from foretell.outputs.writers.tables import HourlyTable

_BOUND_BITS = 12
"""The bits of mantissa kept in an interval's bounds. The rest is noise that does not compress."""


def write_summary(summary: pd.DataFrame, path: Path, metadata: Mapping[str, str]) -> None:
    """Write the states' annual summary at full precision."""
    table = pa.table({name: pa.array(summary[name]) for name in summary.columns}, metadata=metadata)
    pq.write_table(table, path, compression="zstd")


def write_hourly(table: HourlyTable, path: Path, metadata: Mapping[str, str]) -> None:
    """Write a row group for each block of regions, so that a filter on a code reads only one."""
    groups = (_row_group(table, block) for block in table.blocks())
    first = next(groups)
    schema = first.schema.with_metadata(metadata)
    text = [field.name for field in schema if pa.types.is_dictionary(field.type)]
    floats = [quantity.column for quantity in table.quantities]
    integers = [name for name in schema.names if name not in text + floats]
    with pq.ParquetWriter(
        path,
        schema,
        compression="zstd",
        compression_level=1,
        use_dictionary=text,
        column_encoding=dict.fromkeys(floats, "BYTE_STREAM_SPLIT")
        | dict.fromkeys(integers, "DELTA_BINARY_PACKED"),
        write_statistics=[name for name in integers if name != "Time_UTC"],
        write_batch_size=len(table.hours),
    ) as writer:
        for group in chain([first], groups):
            writer.write_table(group)


def _row_group(table: HourlyTable, block: slice) -> pa.Table:
    labels, hour_count = table.labels.iloc[block], len(table.hours)
    columns = {name: _repeated(labels[name], hour_count) for name in labels.columns}
    stamps = np.tile(table.hours.as_unit("us").to_numpy().view(np.int64), len(labels))
    columns["Time_UTC"] = pa.array(stamps).view(pa.timestamp("us", "UTC"))
    # Columns that cannot hold nulls are quicker to write.
    required = {name for name in columns if name not in labels or not table.labels[name].hasnans}
    for quantity, load in zip(table.quantities, table.loads(block), strict=True):
        values = load.astype(np.float32, order="C").ravel()
        if quantity.is_bound:
            values = _rounded(values, _BOUND_BITS)
        columns[quantity.column] = pa.array(values, from_pandas=bool(np.isnan(load[:, 0]).any()))
    fields = [pa.field(name, array.type, name not in required) for name, array in columns.items()]
    return pa.table(columns, schema=pa.schema(fields))


def _repeated(labels: pd.Series, times: int) -> pa.Array:
    if pd.api.types.is_integer_dtype(labels):
        missing = np.repeat(labels.isna().to_numpy(), times) if labels.hasnans else None
        return pa.array(np.repeat(labels.to_numpy(np.int32, na_value=0), times), mask=missing)
    codes, names = pd.factorize(labels)
    indices = np.repeat(codes.astype(np.int32), times)
    return pa.DictionaryArray.from_arrays(indices, pa.array(list(names)), safe=False)


def _rounded(values: np.ndarray, bits: int) -> np.ndarray:
    dropped = np.finfo(np.float32).nmant - bits
    return ((values.view(np.uint32) + (1 << dropped - 1)) >> dropped << dropped).view(np.float32)
