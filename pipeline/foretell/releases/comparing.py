"""Comparing files that name the version of foretell that wrote them, and so differ in bytes."""

from pathlib import Path

import pyarrow.parquet as pq
import xarray as xr


def same_values(released: Path, rebuilt: Path | None) -> bool:
    """Whether two Parquet or NetCDF files hold exactly the same values."""
    if rebuilt is None:
        return False
    if released.suffix == ".parquet":
        with pq.ParquetFile(released) as ours, pq.ParquetFile(rebuilt) as theirs:
            groups = range(ours.num_row_groups)
            return theirs.num_row_groups == len(groups) and all(
                ours.read_row_group(n).to_pandas().equals(theirs.read_row_group(n).to_pandas())
                for n in groups
            )
    if released.suffix == ".nc":
        with xr.open_dataset(released) as ours, xr.open_dataset(rebuilt) as theirs:
            return ours.equals(theirs)
    return False
