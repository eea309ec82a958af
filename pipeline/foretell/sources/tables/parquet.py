"""Parquet files as grids of typed cells."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from foretell.errors import InputError
from foretell.sources import limits
from foretell.sources.tables.grids import Grid, column_names, wanted_columns


def parquet_header(path: Path) -> list[str]:
    """The column names of a Parquet file."""
    with _parquet_file(path) as file:
        return column_names(file.schema_arrow.names, path)


def parquet_grid(path: Path, columns: Sequence[str] | None) -> Grid:
    """Read a Parquet file, whose columns keep their types."""
    with _parquet_file(path) as file:
        stored = file.schema_arrow.names
        names = dict(zip(column_names(stored, path), stored, strict=True))
        wanted = wanted_columns(list(names), columns)
        limits.check_unpacked_size(8 * file.metadata.num_rows * len(wanted), path)
        table = file.read([names[name] for name in wanted])
        table.validate(full=True)  # damage may leave text that is not UTF-8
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
