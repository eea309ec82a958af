"""Small generated weather, as datasets, tables and WRF files."""

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.hours import as_naive, year_hours
from foretell.sources.weather.variables import weather_dataset
from foretell.weather.cycles import seasonal
from foretell.weather.record import fitted

MILD = {"T2": 290.0, "Q2": 0.008, "SWDOWN": 0.0, "GLW": 320.0, "WSPD": 3.0}
MILD_WRF = {"T2": 290.0, "Q2": 0.008, "U10": 3.0, "V10": 4.0, "SWDOWN": 0.0, "GLW": 320.0}
DENVER, EL_PASO_CO = 8031, 8041


def made_up_year(year=2019, bas=("ERCO", "PJM")):
    """A year in which each hour has a temperature of its own."""
    hours = as_naive(year_hours(year))
    shape = (len(hours), len(bas))
    values = {name: np.full(shape, value) for name, value in MILD.items()}
    values["T2"] = np.linspace(250, 310, np.prod(shape)).reshape(shape)
    return weather_dataset(values, hours, bas)


def write_table(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    rows.to_csv(path, index=False)
    return path


def ba_rows(start="2050-01-01", hours=3, **values):
    stamps = pd.date_range(start, periods=hours, freq="h")
    return pd.DataFrame({"Time_UTC": stamps, **MILD, **values})


def write_ba_means(folder, year=2050, ba="ERCO", hours=3, **values):
    path = folder / f"{ba}_WRF_Hourly_Mean_Meteorology_{year}.csv"
    return write_table(path, ba_rows(f"{year}-01-01", hours, **values))


def write_county_means(folder, hour="2050_01_01_00", counties=(DENVER, EL_PASO_CO), **values):
    rows = pd.DataFrame({"FIPS": list(counties), **MILD_WRF, **values})
    return write_table(folder / f"{hour}_UTC_County_Mean_Meteorology.csv", rows)


def people(**by_ba):
    """County weights from `BA={fips: people}`."""
    table = pd.DataFrame(by_ba).fillna(0).rename_axis(index="county", columns="ba")
    return xr.DataArray(table).transpose("ba", "county")


def colorado_grid(south=38.0, north=40.5):
    """Latitude and longitude of cells of a tenth of a degree around Denver and El Paso County."""
    return np.meshgrid(np.arange(south, north, 0.1), np.arange(-105.6, -103.6, 0.1), indexing="ij")


def write_wrf(path, start="2050-01-01", hours=3, *, step="h", grid=None, units=None, **fields):
    """A file laid out as WRF writes it. A field is a constant, an array, or None for absent."""
    latitude, longitude = colorado_grid() if grid is None else grid
    stamps = pd.date_range(start, periods=hours, freq=step).strftime("%Y-%m-%d_%H:%M:%S")
    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w") as file:
        dimensions = ("Time", "south_north", "west_east")
        for name, size in zip(
            (*dimensions, "DateStrLen"), (None, *latitude.shape, 19), strict=True
        ):
            file.createDimension(name, size)
        times = file.createVariable("Times", "S1", ("Time", "DateStrLen"))
        times[:] = np.array([list(stamp) for stamp in stamps], "S1")
        for name, values in {"XLAT": latitude, "XLONG": longitude, **MILD_WRF, **fields}.items():
            if values is not None:
                variable = file.createVariable(name, "f4", dimensions)
                variable[:] = np.broadcast_to(values, (hours, *latitude.shape))
                variable.units = (units or {}).get(name, "")
    return path


def related_weather(first_year=2019, last_year=2019, bas=("ERCO", "PJM", "TVA"), seed=0):
    """Seasons, days and spells of a few days, which the BAs share but for a little noise."""
    hours = pd.date_range(f"{first_year}-01-01", f"{last_year}-12-31 23:00", freq="h", unit="us")
    random, shape = np.random.default_rng(seed), (len(hours), len(bas))
    season = -np.cos(2 * np.pi * hours.day_of_year.to_numpy() / 365)[:, None]
    day = np.cos(2 * np.pi * (hours.hour.to_numpy() - 19) / 24)[:, None]
    spells = np.convolve(random.normal(0, 0.4, len(hours)), np.ones(72), "same")[:, None]
    air_k = 288 + 9 * season + 4 * day + spells + np.arange(len(bas)) + random.normal(0, 0.1, shape)
    values = {
        "T2": air_k,
        "Q2": 0.006 * np.exp(0.06 * (air_k - 288)),
        "SWDOWN": np.maximum(0, 700 * day) * random.uniform(0.6, 1, shape),
        "GLW": 4.6e-8 * air_k**4,
        "WSPD": random.uniform(1, 6, shape),
    }
    return weather_dataset(values, hours, bas)


def normal_days_c(sites, dates, warmer_k=0.0):
    """Rows of `site`, `date`, `tmax` and `tmin` in °C, a known amount above the sites' normals."""
    normals = fitted.table("sites").loc[sites]
    columns = {
        column: seasonal(normals.filter(like=f"{name}/"), dates).add(warmer_k, axis=0).stack()
        for column, name in (("tmax", "high"), ("tmin", "low"))
    }
    return (pd.DataFrame(columns) - 273.15).round(2).rename_axis(["date", "site"]).reset_index()


def county_days(states, dates, warmer_k=0.0):
    """Made-up days of every fifth county of some states, in the layout of NOAA's county days."""
    counties = regions.counties().query("state in @states").index[::5].map("{:05d}".format)
    return normal_days_c(counties, dates, warmer_k).rename(columns={"site": "fips"})
