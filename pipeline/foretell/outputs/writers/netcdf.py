"""NetCDF files that follow the CF conventions."""

import errno
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from foretell.outputs.writers.tables import SUMMARY_QUANTITIES, HourlyTable, Quantity

_KEY_NAMES = {
    "ba": "Balancing authority code",
    "state": "State postal code",
    "county": "County FIPS code",
}
_UDUNITS = {"MWh": "MW h", "TWh": "TW h"}
_MISSING_INTEGER = -9999
_LOCK = threading.Lock()
"""The NetCDF library is not thread-safe."""


def write_summary(summary: pd.DataFrame, path: Path, metadata: Mapping[str, str]) -> None:
    """Write the states' years."""
    with cf_file(path, "Annual load by state", metadata) as file:
        labels = _add_regions(file, "state", summary[["State_Name", "State_FIPS"]])
        for quantity in SUMMARY_QUANTITIES:
            if quantity.column in summary:
                variable = file.createVariable(quantity.variable, "f8", "state", fill_value=np.nan)
                variable.setncatts(_described(quantity) | {"coordinates": labels})
                variable[:] = summary[quantity.column].to_numpy()


def write_hourly(table: HourlyTable, path: Path, metadata: Mapping[str, str]) -> None:
    """Write a variable (region, time) for each quantity. One region's hours lie together."""
    with cf_file(path, f"Hourly load by {table.level}", metadata) as file:
        add_hours(file, "time_utc", table.hours)
        labels = _add_regions(file, table.level, table.labels)
        variables = [add_load(file, q, (table.level, "time_utc"), labels) for q in table.quantities]
        for block in table.blocks():
            for variable, load in zip(variables, table.loads(block), strict=True):
                variable[block] = load.astype(np.float32)


@contextmanager
def cf_file(path: Path, title: str, metadata: Mapping[str, str]) -> Iterator[Any]:
    """Create a file with its global attributes. It has no time of writing, so its bytes repeat."""
    import netCDF4

    try:
        with _LOCK, netCDF4.Dataset(path, "w") as file:
            file.set_fill_off()
            history = f"Written by {metadata['source']}"
            file.setncatts(
                {"Conventions": "CF-1.11", "title": title, "history": history, **metadata}
            )
            yield file
    except RuntimeError as error:
        # This is how the library reports a full disk.
        raise OSError(errno.EIO, str(error)) from error


def add_hours(file: Any, name: str, hours: pd.DatetimeIndex, clock: str = "UTC") -> None:
    """Add a time axis of naive hour-ending stamps on `clock`, with each hour's bounds."""
    origin = hours[0]
    ends = ((hours - origin) / pd.Timedelta(hours=1)).to_numpy()
    file.createDimension(name, len(hours))
    file.createDimension("bounds", 2)
    time = file.createVariable(name, "f8", name)
    time.setncatts(
        {
            "standard_name": "time",
            "long_name": f"End of the hour, {clock}",
            "units": f"hours since {origin:%Y-%m-%d %H:%M:%S}",
            "units_metadata": "leap_seconds: none",
            "calendar": "standard",
            "axis": "T",
            "bounds": f"{name}_bounds",
        }
    )
    time[:] = ends
    file.createVariable(time.bounds, "f8", (name, "bounds"))[:] = np.column_stack([ends - 1, ends])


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


def add_load(file: Any, quantity: Quantity, dimensions: tuple[str, str], labels: str) -> Any:
    """Add a variable (region, time) of hourly energy, to be filled by the caller."""
    variable = file.createVariable(quantity.variable, "f4", dimensions, fill_value=np.nan)
    method = f"{dimensions[1]}: sum"
    variable.setncatts(_described(quantity) | {"cell_methods": method, "coordinates": labels})
    return variable


def _add_regions(file: Any, level: str, labels: pd.DataFrame) -> str:
    """Add the regions' dimension, and return the names of its auxiliary coordinates."""
    file.createDimension(level, len(labels))
    # CF lets only numbers bear their dimension's name.
    key = level if level == "county" else f"{level}_code"
    add_label(file, key, level, labels.index, _KEY_NAMES[level])
    others = [column for column in labels.columns if column not in ("BA_Code", "County_FIPS")]
    for column in others:
        add_label(file, column.lower(), level, pd.Index(labels[column]), column.replace("_", " "))
    return " ".join(name.lower() for name in (key, *others) if name != level)


def _described(quantity: Quantity) -> dict[str, str]:
    return {"long_name": quantity.long_name, "units": _UDUNITS.get(quantity.units, quantity.units)}
