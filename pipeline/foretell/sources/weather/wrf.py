"""WRF's NetCDF output, such as the weekly files of the TGW simulations."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from foretell.errors import InputError, listing

NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf")
_TIME_VARIABLES = ("Times", "XTIME", "Time", "valid_time", "time")
# With an adaptive time step, WRF writes its hourly output a few seconds late.
_CLOCK_TOLERANCE = pd.Timedelta(minutes=5)


def is_netcdf(path: Path) -> bool:
    """Whether a file is named as NetCDF. WRF's own `wrfout_...` names have no suffix."""
    suffix = path.suffix.lower()
    return suffix in NETCDF_SUFFIXES or (path.name.startswith("wrfout") and not suffix)


@dataclass(frozen=True)
class WrfFile:
    """An open file. Fields stay on disk until `field` is asked for some of their hours."""

    path: Path
    dataset: xr.Dataset

    def has_hours(self) -> bool:
        """False for a file that only describes the grid."""
        return any(name in self.dataset.variables for name in _TIME_VARIABLES)

    def require(self, names: Sequence[str]) -> None:
        """Refuse the file unless it has all of these variables."""
        missing = [name for name in names if name not in self.dataset.variables]
        if missing:
            raise InputError(
                f"{self.path}: lacks {listing(missing)}. A WRF file needs {listing(names)}"
            )

    def hours(self) -> pd.DatetimeIndex:
        """The UTC stamp of each record, with no time zone attached."""
        stamps = self._stamps()
        hours = stamps.round("h")
        off_the_hour = ~(abs(stamps - hours) <= _CLOCK_TOLERANCE)
        if off_the_hour.any():
            raise InputError(
                f"{self.path}: {stamps[off_the_hour][0]} is not on the hour; weather must be hourly"
            )
        return hours.as_unit("us")

    def _stamps(self) -> pd.DatetimeIndex:
        if "Times" in self.dataset.variables:
            written = self.load(self.dataset["Times"])
            if written.dtype == "S1":  # xarray joins the characters of most files, but not of all
                written = np.ascontiguousarray(written).view(f"S{written.shape[-1]}")
            texts = written.ravel().astype(str)
            stamps = pd.to_datetime(
                [text.strip().replace("_", " ", 1).replace("_", ":") for text in texts],
                format="ISO8601",
                errors="coerce",
            )
            if stamps.hasnans:
                raise InputError(f"{self.path}: Times holds '{texts[stamps.isna()][0]}', no date")
            return stamps
        # Tools that rewrite WRF files often drop the characters and keep a CF time axis.
        for name in _TIME_VARIABLES:
            axis = self.dataset.variables.get(name)
            if axis is not None and " since " in str(axis.attrs.get("units")):
                try:
                    decoded = xr.coders.CFDatetimeCoder().decode(axis).to_numpy()
                    return pd.DatetimeIndex([str(stamp) for stamp in np.atleast_1d(decoded)])
                except (ValueError, OverflowError) as error:
                    raise InputError(f"{self.path}: {name} is no time axis: {error}") from error
        raise InputError(f"{self.path}: has no Times variable, so its hours are unknown")

    def coordinates(self) -> tuple[np.ndarray, np.ndarray]:
        """Latitude and longitude of the cells' centres in degrees, as rows × columns.

        A cropped file keeps the whole domain's projection attributes, so those are never used.
        """
        self.require(("XLAT", "XLONG"))
        latitude, longitude = (
            self.load(grid[0] if grid.ndim == 3 and len(grid) else grid)
            for grid in (self.dataset["XLAT"], self.dataset["XLONG"])
        )
        is_grid = latitude.ndim == 2 and latitude.shape == longitude.shape
        if not is_grid or min(latitude.shape) < 2 or not np.isfinite(latitude + longitude).all():
            raise InputError(f"{self.path}: XLAT and XLONG must fill a grid of 2 × 2 cells or more")
        return latitude, np.where(longitude > 180, longitude - 360, longitude)

    def unit(self, name: str) -> str | None:
        """The unit that the file declares for a variable."""
        return str(self.dataset[name].attrs.get("units", "")).strip() or None

    def field(self, name: str, records: slice, record_count: int) -> np.ndarray:
        """Some records of a surface variable, as hours × cells (row after row)."""
        variable, grid = self.dataset[name], self.dataset["XLAT"].dims[-2:]
        if variable.ndim == 2:
            variable = variable.expand_dims("record")
        others = [dimension for dimension in variable.dims if dimension not in grid]
        if variable.ndim != 3 or [variable.sizes[other] for other in others] != [record_count]:
            raise InputError(
                f"{self.path}: {name} has the dimensions {dict(variable.sizes)}, "
                f"not {record_count} times × {grid[0]} × {grid[1]}"
            )
        block = variable.isel({others[0]: records})
        values = self.load(block).transpose(block.get_axis_num((*others, *grid)))
        return values.reshape(len(values), -1)

    def load(self, variable: xr.DataArray) -> np.ndarray:
        """Read a variable, or a part of one, from the disk."""
        try:
            return variable.to_numpy()
        except (OSError, RuntimeError) as error:
            raise InputError(f"{self.path}: {variable.name} is damaged ({error})") from error


@contextmanager
def open_wrf(path: Path) -> Iterator[WrfFile]:
    """Open a WRF file for the length of the block."""
    try:
        dataset = xr.open_dataset(
            path, engine="netcdf4", decode_times=False, decode_coords=False, cache=False
        )
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read as NetCDF ({reason})") from error
    with dataset:
        yield WrfFile(path, dataset)
