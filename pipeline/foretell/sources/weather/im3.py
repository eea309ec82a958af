"""A quick reader for IM3's BA means exactly as they are published, since a year is 54 files."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from foretell.settings.model import BA_VARIABLES
from foretell.sources.tables.times import is_far_off
from foretell.sources.weather.variables import QUANTITIES

_HEADER = ",".join(("Time_UTC", *BA_VARIABLES)).encode()
_TYPES = {"Time_UTC": pa.timestamp("us"), **dict.fromkeys(BA_VARIABLES, pa.float64())}
_MOST_BYTES = 2**26


def read_as_published(path: Path) -> tuple[np.ndarray, dict[str, np.ndarray]] | None:
    """Read a file's hours, and its variables as float32.

    The result is None if anything is unusual, such as a gap. The tolerant reader then takes over.
    """
    try:
        with path.open("rb") as stream:
            if stream.readline(100).rstrip() != _HEADER or path.stat().st_size > _MOST_BYTES:
                return None
            table = pyarrow.csv.read_csv(
                pa.BufferReader(stream.read()),
                pyarrow.csv.ReadOptions(column_names=list(_TYPES), use_threads=False),
                pyarrow.csv.ParseOptions(quote_char=False),
                pyarrow.csv.ConvertOptions(column_types=_TYPES, null_values=[]),
            )
    except (OSError, pa.ArrowInvalid):
        return None
    if not len(table):
        return None
    hours = table["Time_UTC"].to_numpy()
    first = hours[0].astype("datetime64[h]")
    if is_far_off(first) or (hours != first + np.arange(len(hours))).any():
        return None
    values = {name: table[name].to_numpy() for name in BA_VARIABLES}
    for name, column in values.items():
        if not QUANTITIES[name].lowest <= column.min() <= column.max() <= QUANTITIES[name].highest:
            return None
    return hours, {name: column.astype(np.float32) for name, column in values.items()}
