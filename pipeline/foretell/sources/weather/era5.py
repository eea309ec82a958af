"""ERA5's NetCDF files: a few cells as a BA's table, or a wide grid under WRF's names."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import xarray as xr

from foretell.errors import InputError, note
from foretell.settings.reading import ReadingSettings
from foretell.sources.tables.grids import Grid
from foretell.sources.tables.table import Table
from foretell.sources.weather import humidity
from foretell.sources.weather.wrf import WrfFile

_NAMES = {"T2": "t2m", "Q2": "d2m", "U10": "u10", "V10": "v10", "SWDOWN": "ssrd", "GLW": "strd"}
_AXES = ("latitude", "longitude")
_MOST_CELLS_AS_A_PLACE = 25


def is_era5(file: WrfFile) -> bool:
    """Whether a NetCDF file has ERA5's variables, and not WRF's."""
    return "T2" not in file.dataset and any(name in file.dataset for name in _NAMES.values())


def as_table(file: WrfFile, reading: ReadingSettings | None) -> Table:
    """Average the file's cells in each hour, into a table with the headers of ERA5's CSV files."""
    data, hours = _hourly_fields(file), file.hours()
    cells = [name for name in data.dims if name != "time"]
    columns = {"valid_time": pa.array(hours)}
    for name, field in data.items():
        values = field.copy(data=file.load(field))
        # Opposite winds must not cancel, so u10 is made the speed in each cell, and v10 zero.
        if name == "u10" and "v10" in data:
            values = (values**2 + file.load(data["v10"]) ** 2) ** 0.5
        means = values.mean([each for each in cells if each in values.dims]).to_numpy()
        unit = f" ({unit})" if (unit := file.unit(str(name))) and name in _NAMES.values() else ""
        columns[f"{name}{unit}"] = pa.array(means * (name != "v10"), from_pandas=True)
    sizes = [data.sizes.get(axis, 1) for axis in _AXES]
    if np.prod(sizes) > _MOST_CELLS_AS_A_PLACE:
        note(
            f"{file.path.name}: its {np.prod(sizes):,} cells count equally. To weight them by "
            "people, keep the BA's code out of the names of the file and its folder"
        )
    for axis in (axis for axis in _AXES if axis in file.dataset.variables):
        columns[axis] = pa.repeat(f"{file.load(file.dataset[axis]).mean():.2f}", len(hours))
    return Table(file.path, Grid(columns, np.arange(len(hours)) + 1, "hour", ","), reading)


@dataclass(frozen=True)
class Era5Grid(WrfFile):
    """An ERA5 file whose fields go by WRF's names, so that it can be averaged as WRF's are."""

    @classmethod
    def of(cls, file: WrfFile) -> "Era5Grid":
        """Give the variables WRF's names. Nothing is loaded."""
        file.require(_AXES)
        names = {ours: theirs for ours, theirs in _NAMES.items() if theirs in file.dataset}
        data = file.dataset.rename({theirs: ours for ours, theirs in names.items()})
        latitude, longitude = xr.broadcast(*(data[axis] for axis in _AXES))
        return cls(file.path, data.assign(XLAT=latitude, XLONG=longitude))

    def unit(self, name: str) -> str | None:
        if name == "Q2":  # a dew point in the file, which `field` converts
            return None
        return super().unit(name) or {"SWDOWN": "J/m2", "GLW": "J/m2"}.get(name)

    def field(self, name: str, records: slice, record_count: int) -> np.ndarray:
        values = super().field(name, records, record_count)
        return humidity.mixing_ratio(values) if name == "Q2" else values


def _hourly_fields(file: WrfFile) -> xr.Dataset:
    """The fields that vary by the hour, on an axis called `time` and without coordinates."""
    data = file.dataset
    stamps = next((name for name in ("valid_time", "time") if name in data.variables), None)
    if stamps is None or data[stamps].ndim != 1:
        raise InputError(f"{file.path}: has no axis `valid_time` or `time` to give its hours")
    (axis,) = data[stamps].dims
    names = [name for name, field in data.items() if axis in field.dims and field.dtype.kind == "f"]
    fields = data[names].drop_vars([stamps, *data.coords], errors="ignore")
    return fields if axis == "time" else fields.rename_dims({axis: "time"})
