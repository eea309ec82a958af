"""NetCDF files that follow the CF conventions."""

import errno
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from foretell.outputs.writers.tables import SOURCE_COLUMN, SUMMARY_QUANTITIES, HourlyTable, Quantity

_KEY_NAMES = {
    "ba": "Balancing authority code",
    "state": "State postal code",
    "county": "County FIPS code",
}
_UDUNITS = {"MWh": "MW h", "TWh": "TW h"}
_MISSING_INTEGER = -9999
_PROBE_BYTES = 1 << 20
_LOCK = threading.Lock()
"""The NetCDF library is not thread-safe."""


def write_summary(summary: pd.DataFrame, path: Path, metadata: Mapping[str, str]) -> None:
    """Write the states' annual summary."""
    with cf_file(path, "Annual load by state", metadata) as file:
        labels = _add_regions(
            file, "state", summary.filter(["State_Name", "State_FIPS", SOURCE_COLUMN])
        )
        for quantity in SUMMARY_QUANTITIES:
            if quantity.column in summary:
                variable = file.createVariable(quantity.variable, "f8", "state", fill_value=np.nan)
                variable.setncatts(_described(quantity) | {"coordinates": labels})
                variable[:] = summary[quantity.column].to_numpy()


def write_hourly(table: HourlyTable, path: Path, metadata: Mapping[str, str]) -> None:
    """Write a variable (region, time) for each quantity. One region's hours lie together."""
    with cf_file(path, f"Hourly load by {table.level}", metadata) as file:
        add_hours(file, table.hours)
        labels = _add_regions(file, table.level, table.labels)
        variables = [add_load(file, q, table.level, labels) for q in table.quantities]
        for block in table.blocks():
            for variable, load in zip(variables, table.loads(block), strict=True):
                variable[block] = load.astype(np.float32)


@contextmanager
def cf_file(path: Path, title: str, metadata: Mapping[str, str]) -> Iterator[Any]:
    """Create a file with its global attributes. It has no date, so equal data give equal bytes."""
    import netCDF4

    try:
        with _LOCK, netCDF4.Dataset(path, "w") as file:
            file.set_fill_off()
            history = f"Written by {metadata['source']}"
            file.setncatts(
                {"Conventions": "CF-1.11", "title": title, "history": history, **metadata}
            )
            yield file
    except (RuntimeError, PermissionError) as error:
        # The library calls any failed write an "HDF error" or "Permission denied". A write of our
        # own raises the true cause, such as a full disk or a quota.
        with path.open("ab") as probe:
            probe.write(bytes(_PROBE_BYTES))
        raise OSError(errno.EIO, str(error)) from error


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Open a file to read, as plain arrays."""
    import netCDF4

    with _LOCK, netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        yield file


def add_hours(file: Any, hours: pd.DatetimeIndex) -> None:
    """Add the time axis, from naive UTC stamps that end their hour, with each hour's bounds."""
    file.createDimension("time_utc", len(hours))
    file.createDimension("bounds", 2)
    time = add_clock(file, "time_utc", hours, "UTC")
    time.setncatts({"standard_name": "time", "axis": "T", "bounds": "time_utc_bounds"})
    bounds = file.createVariable(time.bounds, "f8", ("time_utc", "bounds"))
    bounds[:] = np.column_stack([time[:] - 1, time[:]])


def add_clock(file: Any, name: str, readings: pd.DatetimeIndex, clock: str) -> Any:
    """Add what a clock shows at each step of the time axis."""
    variable = file.createVariable(name, "f8", "time_utc")
    variable.setncatts(
        {
            "long_name": f"End of the hour, {clock}",
            "units": f"hours since {readings[0]:%Y-%m-%d %H:%M:%S}",
            "calendar": "standard",
        }
    )
    variable[:] = ((readings - readings[0]) / pd.Timedelta(hours=1)).to_numpy()
    return variable


def add_label(file: Any, name: str, dimension: str, values: pd.Index, long_name: str) -> None:
    """Add the codes or the names of the regions along `dimension`."""
    if pd.api.types.is_integer_dtype(values):
        fill = _MISSING_INTEGER if values.hasnans else None
        variable = file.createVariable(name, "i4", dimension, fill_value=fill)
        variable[:] = values.fillna(_MISSING_INTEGER).to_numpy(np.int32)
    else:
        variable = file.createVariable(name, str, dimension)
        variable[:] = values.to_numpy(object)
    variable.long_name = long_name


def add_load(file: Any, quantity: Quantity, regions: str, labels: str) -> Any:
    """Add a variable (region, time) of hourly energy, to be filled by the caller."""
    variable = file.createVariable(
        quantity.variable, "f4", (regions, "time_utc"), fill_value=np.nan
    )
    variable.setncatts(
        _described(quantity) | {"cell_methods": "time_utc: sum", "coordinates": labels}
    )
    return variable


def _add_regions(file: Any, level: str, labels: pd.DataFrame) -> str:
    """Add the regions' dimension, and return the names of its auxiliary coordinates."""
    file.createDimension(level, len(labels))
    # CF allows a variable to have its dimension's name only if it is numeric.
    key = level if level == "county" else f"{level}_code"
    add_label(file, key, level, labels.index, _KEY_NAMES[level])
    others = [column for column in labels.columns if column not in ("BA_Code", "County_FIPS")]
    for column in others:
        add_label(file, column.lower(), level, pd.Index(labels[column]), column.replace("_", " "))
    return " ".join(name.lower() for name in (key, *others) if name != level)


def _described(quantity: Quantity) -> dict[str, str]:
    return {"long_name": quantity.long_name, "units": _UDUNITS.get(quantity.units, quantity.units)}
