"""Reduce generated weeks of WRF to BA means, beside the time that it takes just to read them.

    python benchmarks/wrf.py [--hours 168] [--files 6]

The files have TGW's grid size and layout, and made-up values. They are deleted at the end.
"""

import argparse
import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from foretell import regions
from foretell.sources.weather.variables import WRF_VARIABLES
from foretell.weather import read_historical_weather

ROWS, COLUMNS, CELL_M = 299, 424, 12_000
TGW_PROJECTION = "+proj=lcc +lat_1=30 +lat_2=45 +lat_0=40 +lon_0=-97 +R=6370000"
MEAN_AND_SPREAD = {
    **{"T2": (288, 20), "Q2": (0.008, 0.005), "U10": (0, 8), "V10": (0, 8)},
    **{"SWDOWN": (400, 300), "GLW": (320, 80)},
}


def write_week(path: Path, hours: int, compressed: bool) -> None:
    """Write a chunk an hour, as WRF does; TGW's files are compressed too."""
    x, y = (CELL_M * (np.arange(count) - (count - 1) / 2) for count in (COLUMNS, ROWS))
    longitude, latitude = pyproj.Proj(TGW_PROJECTION)(*np.meshgrid(x, y), inverse=True)
    random = np.random.default_rng(0)
    with netCDF4.Dataset(path, "w") as file:
        sizes = {"Time": None, "south_north": ROWS, "west_east": COLUMNS, "DateStrLen": 19}
        for name, size in sizes.items():
            file.createDimension(name, size)
        file.createVariable("Times", "S1", ("Time", "DateStrLen"))
        for name in ("XLAT", "XLONG", *WRF_VARIABLES):
            variable = file.createVariable(
                name, "f4", tuple(sizes)[:3], zlib=compressed, complevel=1
            )
            for hour in range(hours):
                if name in MEAN_AND_SPREAD:
                    mean, spread = MEAN_AND_SPREAD[name]
                    variable[hour] = mean + spread * random.uniform(-1, 1, latitude.shape)
                else:
                    variable[hour] = latitude if name == "XLAT" else longitude


def stamp(path: Path, week: int, hours: int) -> None:
    """Give a file the hours that follow those of the week before."""
    stamps = pd.date_range("2050-01-01", periods=(week + 1) * hours, freq="h")[-hours:]
    with netCDF4.Dataset(path, "a") as file:
        file["Times"][:] = np.array([list(f"{s:%Y-%m-%d_%H:%M:%S}") for s in stamps], "S1")


def county_weights(year: int) -> xr.DataArray:
    """Made-up weights. The matrix is dense, so its values do not change the time."""
    bas, counties = regions.modelled_bas(), regions.counties().index.to_numpy()
    return xr.DataArray(np.ones((len(bas), len(counties))), {"ba": bas, "county": counties})


def read_only(path: Path) -> None:
    """Load each of the six variables with netCDF4 and do nothing with it."""
    with netCDF4.Dataset(path) as file:
        for name in WRF_VARIABLES:
            file[name][:]


def seconds(work, repeats: int = 3) -> float:
    """The least processor time of a few runs. The files are in the page cache."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_mib(cache: Path, files: list[Path]) -> float:
    """The peak resident memory of a fresh process that reduces `files`."""
    command = [sys.executable, __file__, "--reduce", cache, *files]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def own_peak_mib() -> float:
    """Linux's `ru_maxrss` starts from the parent's peak, so ask /proc there."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=168, help="hours in a file")
    parser.add_argument("--files", type=int, default=6, help="files for the memory figure")
    parser.add_argument("--reduce", type=Path, nargs="+", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.reduce:
        read_historical_weather(options.reduce[1:], county_weights, options.reduce[0])
        print(own_peak_mib())
        return

    with tempfile.TemporaryDirectory() as folder:
        cache = Path(folder, "cache")
        files = [Path(folder, f"week{week}.nc") for week in range(options.files)]
        reduce = partial(read_historical_weather, files[:1], county_weights, cache)
        print(f"{options.hours} × {ROWS} × {COLUMNS}, six variables")
        for compressed in (True, False):
            write_week(files[0], options.hours, compressed)
            stamp(files[0], 0, options.hours)
            if not cache.exists():
                print(f"first use, with imports and area weights: {seconds(reduce, 1):.1f} s")
            reading, reducing = seconds(partial(read_only, files[0])), seconds(reduce)
            print(
                f"{'compressed' if compressed else 'uncompressed'}: read {reading:.2f} s, "
                f"read and reduced {reducing:.2f} s, ratio {reducing / reading:.2f}"
            )
        for week, file in enumerate(files[1:], 1):
            stamp(shutil.copy(files[0], file), week, options.hours)
        for count in sorted({1, options.files // 2 or 1, options.files}):
            print(f"peak memory for {count} file(s): {peak_mib(cache, files[:count]):.0f} MiB")


if __name__ == "__main__":
    main()
