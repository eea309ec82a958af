"""Computing the record's fitted default from NOAA's stations and normals, and the sample's hours.

Its tables are:

- `days`: The anomalies of each place's high and low, in steps of `DAYS_STEP_K`.
- `sites`: The coordinates of stations and counties, and their normal highs and lows of 1991-2020.
- `people`: Each county's share of each place's people. A place is a BA, a state or a subregion.
- `ba_mix`: Each BA's share of each state's or subregion's load.
- `places`: Their coordinates and normals, and how local clearness follows the BAs' weather.
- `hours` and `limits`: The `HourlyModel`.

A normal is in K, as the coefficients of `season_terms`.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from foretell.files import atomic_path
from foretell.sources.geography.shapes import CONUS_METRES_CRS, DEGREES_CRS, county_shapes
from foretell.weather.cycles import fit_months, fit_seasons, ridge, seasonal
from foretell.weather.footing import on_footing
from foretell.weather.record import fitted
from foretell.weather.record.fitted import EXTREMES, Extremes
from foretell.weather.record.hourly import HourlyModel, hours_of
from foretell.weather.record.interpolation import COORDINATES, interpolate, place_means
from foretell.weather.record.local import daily_clearness, departures
from foretell.weather.record.sun import extraterrestrial_w_m2

_NORMAL_YEARS = slice("1991", "2020")
_HARMONICS = 3
_LEAST_DAYS = 3 * 365
_NETWORK_PENALTY = 3000
_FREEZING_K = 273.15


def fit_record(
    folder: Path, sample: xr.Dataset, people: pd.DataFrame, ba_mix: pd.DataFrame, out: Path
) -> list[Path]:
    """Compute the weather record's tables, and write them.

    Args:
        folder: The folder that holds `stations/` and the counties' normals.
        sample: The sample's hourly weather, by `time_utc` and `ba`.
        people: Each county's share of each place's people, as counties × places.
        ba_mix: Each BA's share of each state's or subregion's load, as BAs × places.
        out: The folder to write to.

    Returns:
        The files that were written. The module's docstring says what each holds.
    """
    stations = pd.read_csv(folder / "stations/stations.csv", dtype={"station": str})
    cities_k, reference_k, solar_mj = _read_networks(folder / "stations")
    points = pd.concat([stations.set_index(_ghcn_codes(stations["station"])), _county_points()])
    points = points[COORDINATES].rename_axis("site")

    normals, anomalies_k = {}, {}
    for name in EXTREMES:
        normals[name], anomalies_k[name] = _anomalies(cities_k[name], reference_k[name], points)
    anomalies_k = _with_cities_to_the_end(anomalies_k, cities_k["high"].columns, points)
    by_place = {name: place_means(anomalies_k[name], points, people)[0] for name in EXTREMES}
    steps = (
        (pd.concat(by_place, axis="columns", sort=False) / fitted.DAYS_STEP_K)
        .round()
        .astype(np.int16)
    )
    days = {name: steps[name] * fitted.DAYS_STEP_K for name in EXTREMES}

    counties = _county_normals(folder, normals, points, people.index)
    sites = points.join(
        _side_by_side({n: pd.concat([normals[n], counties[n]]) for n in EXTREMES}), how="inner"
    )
    places = people.T @ sites.loc[people.index]
    eastward = sites.loc[people.index, ["longitude"]].to_numpy() - places["longitude"].to_numpy()
    places["longitude_spread"] = np.sqrt((people * eastward**2).sum())
    model = HourlyModel.fit(days, sample, places)
    clearness = _observed_clearness(solar_mj, points, people)
    tables = {
        "days": steps,
        "sites": sites.astype(np.float32),
        "people": people,
        "ba_mix": ba_mix,
        "places": _with_local_terms(places, model, days, clearness, ba_mix),
        "hours": model.coefficients,
        "limits": model.limits,
    }
    for name, table in tables.items():
        with atomic_path(out / f"{name}.parquet") as path:
            table.to_parquet(path, compression="zstd", use_dictionary=name == "days")
    return [out / f"{name}.parquet" for name in tables]


def _ghcn_codes(names: pd.Series) -> pd.Series:
    """The Reference Network's files give the WBAN number, which could pass for a county's code."""
    return names.where(names.str.len() > 5, "USW000" + names)


def _read_networks(folder: Path) -> tuple[Extremes, Extremes, pd.DataFrame]:
    """The cities' and the Reference Network's highs and lows in K, and the latter's sunshine."""
    cities, reference = (
        pd.read_parquet(next(folder.glob(f"{name}_*.parquet")))
        .assign(station=lambda rows: _ghcn_codes(rows["station"].astype(str)))
        .pivot(index="date", columns="station")
        .astype(float)
        for name in ("cities", "uscrn")
    )
    dates = pd.date_range(cities.index[0], f"{fitted.YEARS[-1] + 1}-01-01", name="date")
    cities, reference = cities.reindex(dates), reference.reindex(dates)
    columns = dict(zip(EXTREMES, ("tmax", "tmin"), strict=True))
    return (
        {name: (cities[f"{c}_f"] - 32) / 1.8 + _FREEZING_K for name, c in columns.items()},
        {name: _long_series(reference[f"{c}_c"]) + _FREEZING_K for name, c in columns.items()},
        _long_series(reference["solar_mj"]),
    )


def _long_series(daily: pd.DataFrame) -> pd.DataFrame:
    return daily.loc[:, daily.count() >= _LEAST_DAYS]


def _county_points() -> pd.DataFrame:
    centres = county_shapes().to_crs(CONUS_METRES_CRS).centroid.to_crs(DEGREES_CRS)
    points = pd.DataFrame({"latitude": centres.y, "longitude": centres.x})
    return points.rename(index="{:05d}".format)


def _anomalies(
    cities_k: pd.DataFrame, reference_k: pd.DataFrame, points: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each station's normals, and its anomalies by day.

    The Reference Network began in a warmer time. So its normals are those which give it the same
    anomalies as the cities around it, on the days that both have.
    """
    of_cities = fit_seasons(cities_k.loc[_NORMAL_YEARS], _HARMONICS)
    anomalies_k = cities_k - seasonal(of_cities, cities_k.index)
    around_k = interpolate(anomalies_k, points, points.loc[reference_k.columns])
    normals = pd.concat([of_cities, fit_seasons(reference_k - around_k, _HARMONICS)])
    return normals, cities_k.join(reference_k) - seasonal(normals, cities_k.index)


def _with_cities_to_the_end(
    anomalies_k: Extremes, cities: pd.Index, points: pd.DataFrame
) -> Extremes:
    """Extend the cities' anomalies, which end in 2020, by a regression on the Reference Network's.

    That network's stations are rural and vary more by night, so the later years would differ from
    the earlier ones if they rested on those stations alone.
    """
    both = pd.concat(anomalies_k, axis="columns", sort=False)
    is_city = both.columns.get_level_values(1).isin(cities)
    rural = both.loc[:, ~is_city].dropna(how="all")
    rural = rural.loc[:, rural.count() > 0.9 * len(rural)]
    filled = [
        rural[name].fillna(interpolate(rural[name], points, points.loc[rural[name].columns]))
        for name in EXTREMES
    ]
    rural = pd.concat(filled, axis="columns", sort=False)
    terms = np.hstack([rural.shift(lag).fillna(0) for lag in (-1, 0, 1)])
    urban = both.loc[rural.index, is_city]
    is_later = urban.isna().all(axis="columns").to_numpy()
    weights = ridge(terms[~is_later], urban[~is_later].fillna(0).to_numpy(), _NETWORK_PENALTY)
    both.loc[rural.index[is_later], is_city] = terms[is_later] @ weights
    return {name: both[name] for name in EXTREMES}


def _county_normals(
    folder: Path, of_stations: Extremes, points: pd.DataFrame, counties: pd.Index
) -> Extremes:
    """Each county's normal high and low: NOAA's mean, ± half the daily range of nearby stations."""
    monthly_k = pd.read_csv(folder / "county_normals_c_1991_2020.csv.gz", index_col=0) + _FREEZING_K
    means = pd.DataFrame(fit_months(monthly_k.to_numpy().T, _HARMONICS), columns=monthly_k.index)
    means = means.rename(columns="{:05d}".format)
    lacking = interpolate(means, points, points.loc[counties.difference(means.columns)])
    means = means.join(lacking)[counties].T
    ranges = interpolate((of_stations["high"] - of_stations["low"]).T, points, points.loc[counties])
    return {"high": means + ranges.T / 2, "low": means - ranges.T / 2}


def _side_by_side(normals: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([each.add_prefix(f"{name}/") for name, each in normals.items()], axis=1)


def _observed_clearness(
    solar_mj: pd.DataFrame, points: pd.DataFrame, people: pd.DataFrame
) -> pd.DataFrame:
    """The Reference Network's sunshine over that above the atmosphere: days × places."""
    solar_mj = solar_mj.dropna(how="all").asfreq("D").loc[: str(fitted.YEARS[-1])]
    stations = points.loc[solar_mj.columns].assign(longitude_spread=0)
    above_w_m2 = extraterrestrial_w_m2(hours_of(solar_mj.index), stations)
    clearness = solar_mj / (above_w_m2.reshape(len(solar_mj), 24, -1).sum(axis=1) * 3600 / 1e6)
    return place_means(clearness.where((clearness > 0) & (clearness < 0.9)), points, people)[0]


def _with_local_terms(
    places: pd.DataFrame,
    model: HourlyModel,
    days: Extremes,
    clearness: pd.DataFrame,
    ba_mix: pd.DataFrame,
) -> pd.DataFrame:
    """Add the normals and slopes of clearness that `local_weather` needs to `places`.

    The BAs' normal highs and lows are also replaced, by those of their reconstructed hours.
    """
    bas = list(fitted.codes_of(ba_mix.index))
    hourly = xr.concat(
        [model.year(days, year, bas)[["T2", "SWDOWN"]] for year in fitted.YEARS], "time_utc"
    )
    air_k = on_footing(hourly, "im3", "true")["T2"].to_pandas().set_axis(ba_mix.index, axis=1)
    by_day_k = air_k.loc[_NORMAL_YEARS].resample("24h", offset="7h")
    of_bas = daily_clearness(hourly, places).loc[clearness.index]
    normals = {"high": by_day_k.max(), "low": by_day_k.min()}
    places = places.copy()
    places.update(_side_by_side({n: fit_seasons(each, _HARMONICS) for n, each in normals.items()}))

    clearness = of_bas.join(clearness[ba_mix.columns])
    usual = fit_seasons(clearness, _HARMONICS)
    unusual = clearness - seasonal(usual, clearness.index)
    anomalies_k = departures(days, clearness.index, ba_mix)
    shared = unusual[ba_mix.index] @ ba_mix
    wider_k = pd.DataFrame(anomalies_k["high"] - anomalies_k["low"], columns=ba_mix.columns)
    slopes = {}
    for place in ba_mix:
        terms = np.column_stack([shared[place], wider_k[place]])
        found = np.linalg.lstsq(terms, unusual[place])[0]
        # Scaled up, so that the fitted clearness varies as much as the observed.
        slopes[place] = found * unusual[place].std() / (terms @ found).std()
    slopes_table = pd.DataFrame(slopes, ["per_ba_clearness", "clearness_per_k"]).T
    return places.join(_side_by_side({"clearness": usual})).join(slopes_table)
