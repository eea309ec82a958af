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
    """The mean of the cells in each hour, with the headers of ERA5's CSV files."""
    data, hours = _with_one_time_axis(file), file.hours()
    cells = [name for name in data.dims if name != "time"]
    columns = {"valid_time": pa.array(hours)}
    for name, field in data.items():
        values = field.copy(data=file.load(field))
        if name == "u10" and "v10" in data:  # so that opposite winds do not cancel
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
    """ERA5's fields, as `WrfFile` gives WRF's."""

    @classmethod
    def of(cls, file: WrfFile) -> "Era5Grid":
        """Give the variables WRF's names. Nothing is loaded."""
        file.require(_AXES)
        names = {ours: theirs for ours, theirs in _NAMES.items() if theirs in file.dataset}
        data = file.dataset.rename({theirs: ours for ours, theirs in names.items()})
        latitude, longitude = xr.broadcast(*(data[axis] for axis in _AXES))
        return cls(file.path, data.assign(XLAT=latitude, XLONG=longitude))

    def unit(self, name: str) -> str | None:
        return (
            None
            if name == "Q2"
            else super().unit(name) or {"SWDOWN": "J/m2", "GLW": "J/m2"}.get(name)
        )

    def field(self, name: str, records: slice, record_count: int) -> np.ndarray:
        values = super().field(name, records, record_count)
        return humidity.mixing_ratio(values) if name == "Q2" else values


def _with_one_time_axis(file: WrfFile) -> xr.Dataset:
    name = next(
        name for name in ("valid_time", "time", None) if name in (*file.dataset.variables, None)
    )
    if name is None or file.dataset[name].ndim != 1:
        raise InputError(
            f"{file.path}: has no axis `valid_time` or `time`, so its hours are unknown"
        )
    (axis,) = file.dataset[name].dims
    fields = [
        n for n, v in file.dataset.items() if axis in v.dims and v.dtype.kind == "f" and n != name
    ]
    return (
        file.dataset[fields]
        .drop_vars(list(file.dataset.coords), errors="ignore")
        .rename_dims({axis: "time"} if axis != "time" else {})
    )
