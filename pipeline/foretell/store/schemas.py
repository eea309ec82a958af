"""The declared columns of a table, which it must have to be stored."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from foretell.errors import ForetellError, listing

Kind = Literal["text", "integer", "float", "boolean", "time"]
_NUMPY_KINDS = {"text": "OUT", "integer": "iu", "float": "f", "boolean": "b", "time": "M"}


@dataclass(frozen=True)
class Column:
    """One column, or level of the index. A name in angle brackets stands for all other columns."""

    name: str
    kind: Kind
    description: str
    unit: str = ""
    optional: bool = False


Schema = tuple[Column, ...]


def validate(table: pd.DataFrame, schema: Schema, subject: str) -> None:
    """Raise `ForetellError` unless `table` has the columns of `schema`, of their kinds, only."""
    index = table.index
    levels = (
        index.dtypes.items() if isinstance(index, pd.MultiIndex) else [(index.name, index.dtype)]
    )
    dtypes = {name: dtype for name, dtype in (*levels, *table.dtypes.items()) if name is not None}
    named = {column.name: column for column in schema if not column.name.startswith("<")}
    others = next((column for column in schema if column.name not in named), None)
    faults = [
        f"{c.name} is missing" for c in named.values() if not (c.optional or c.name in dtypes)
    ]
    for name, dtype in dtypes.items():
        if (column := named.get(name, others)) is None:
            faults.append(f"{name} is not declared")
        elif len(table) and dtype.kind not in _NUMPY_KINDS[column.kind]:
            faults.append(f"{name} holds {dtype}, not {column.kind}")
    if faults:
        raise ForetellError(f"{subject} does not fit its schema: {listing(faults)}")
