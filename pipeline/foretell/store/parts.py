"""How intermediate results are laid out in the store's files."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xarray as xr

from foretell import regions
from foretell.hours import as_naive, as_utc

_RATIO_DIMS = ("bound", "month", "hour", "ba")


def write_json(content: dict[str, Any], path: Path) -> None:
    """Write plain data."""
    path.write_text(json.dumps(content, sort_keys=True), encoding="utf-8")


def write_frame(
    content: pd.DataFrame, path: Path, attrs: Collection[str] = (), compression: str = "zstd"
) -> None:
    """Write a table as Parquet. Only the named `attrs` are kept, as others may differ by run."""
    plain = content.copy(deep=False)
    plain.attrs = {name: content.attrs[name] for name in attrs if name in content.attrs}
    table = _as_arrow(plain)
    floats = [column.name for column in table.schema if pa.types.is_floating(column.type)]
    # Whole numbers change little from hour to hour, so their differences take few bits.
    steps = table.column_names if set(content.dtypes) == {np.dtype("int32")} else []
    pq.write_table(
        table,
        path,
        compression=compression,
        use_dictionary=[name for name in table.column_names if name not in {*floats, *steps}],
        column_encoding=dict.fromkeys(steps, "DELTA_BINARY_PACKED") or None,
        use_byte_stream_split=floats,
        write_statistics=False,
    )


def _as_arrow(frame: pd.DataFrame) -> pa.Table:
    if len(dtypes := set(frame.dtypes)) != 1 or dtypes.pop() not in ("float32", "float64", "int32"):
        return pa.Table.from_pandas(frame, nthreads=1)
    # For a plain matrix, pandas's metadata on each column would take as long as the writing.
    index = pa.Table.from_pandas(frame.iloc[:, :0], nthreads=1)
    arrays = [*map(pa.array, frame.to_numpy().T), *index.columns]
    names = [*map(str, frame.columns), *index.column_names]
    return pa.table(arrays, names, metadata=index.schema.metadata)


def read_frame(path: Path) -> pd.DataFrame:
    """Read a table."""
    with pq.ParquetFile(path) as file:
        return file.read(use_threads=False).to_pandas(use_threads=False)


def read_json(path: Path) -> dict[str, Any]:
    """Read plain data."""
    return json.loads(path.read_text(encoding="utf-8"))


def weather_frame(weather: xr.Dataset) -> pd.DataFrame:
    """Weather as one column for each variable and BA, such as ``T2/ERCO``."""
    columns = [f"{name}/{ba}" for name in weather.data_vars for ba in weather.indexes["ba"]]
    values = np.hstack([weather[name].transpose("time_utc", "ba") for name in weather.data_vars])
    return pd.DataFrame(values, as_utc(weather.indexes["time_utc"]), columns)


def read_weather(path: Path) -> xr.Dataset:
    """The inverse of `weather_frame`."""
    frame = read_frame(path)
    names, bas = (
        list(dict.fromkeys(side)) for side in zip(*frame.columns.str.split("/"), strict=True)
    )
    blocks = np.hsplit(frame.to_numpy(), len(names))
    variables = {
        name: (("time_utc", "ba"), np.ascontiguousarray(block))
        for name, block in zip(names, blocks, strict=True)
    }
    return xr.Dataset(variables, {"time_utc": as_naive(frame.index), "ba": bas})


def weights_frame(weights: xr.DataArray) -> pd.DataFrame:
    """The weights that are not zero, one row each."""
    area = str(weights.dims[0])
    values = weights.transpose(area, "county").to_numpy()
    rows, columns = values.nonzero()
    return pd.DataFrame(
        {
            area: weights[area].to_numpy()[rows],
            "county_fips": weights["county"].to_numpy()[columns],
            "weight": values[rows, columns],
        }
    )


def read_weights(path: Path) -> xr.DataArray:
    """The inverse of `weights_frame`."""
    frame, counties = read_frame(path), regions.counties().index
    area = frame.columns[0]
    rows, areas = pd.factorize(frame[area], sort=True)
    values = np.zeros((len(areas), len(counties)))
    values[rows, counties.get_indexer(frame["county_fips"])] = frame["weight"]
    return xr.DataArray(values, [(area, list(areas)), ("county", counties.to_numpy())])


def ratios_frame(ratios: xr.DataArray) -> pd.DataFrame:
    """The interval's ratios to the prediction, one row each."""
    return ratios.transpose(*_RATIO_DIMS).to_dataframe("ratio")


def read_ratios(path: Path) -> xr.DataArray:
    """Read what `ratios_frame` gave."""
    return ratios_of(read_frame(path))


def ratios_of(frame: pd.DataFrame) -> xr.DataArray:
    """The inverse of `ratios_frame`."""
    levels = zip(_RATIO_DIMS, frame.index.levels, frame.index.codes, strict=True)
    coords = [(dim, labels.to_numpy()[pd.unique(codes)]) for dim, labels, codes in levels]
    return xr.DataArray(frame.to_numpy().reshape([len(labels) for _, labels in coords]), coords)
