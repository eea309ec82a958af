"""Computing how each BA warms through the year, for each kelvin that the nation warms."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from foretell.files import atomic_path
from foretell.sources.geography.shapes import CONUS_METRES_CRS, DEGREES_CRS, county_shapes
from foretell.weather.cycles import fit_months, fit_seasons
from foretell.weather.regional_warming import PATTERN

# The IPCC's western, central and eastern North America. Each fades into the next.
_REGION_LONGITUDES = {"WNA": -112.5, "CNA": -97.5, "ENA": -82.5}
_EARLY, _LATE = (2015, 2034), (2071, 2100)
_HARMONICS = 2


def fit_warming_pattern(
    cmip6_file: Path, people: pd.DataFrame, sample: xr.Dataset, out: Path
) -> Path:
    """Fit how each BA warms through the year for each kelvin of the nation's, and write the table.

    A region's warming in each month is its mean of 2071-2100 less that of 2015-2034, over all of
    CMIP6's models and scenarios. It is interpolated to counties by longitude. Two harmonics of the
    year are then fitted to these monthly ratios:

        pattern(BA, month) = Σ_county people(county, BA) × warming(county, month) / national warming

    The national warming is the mean over the year and by area, as TGW's figures are. The table also
    holds how much cooler each BA's seasons were in 2019 than in the whole sample.

    Args:
        cmip6_file: A Parquet file of temperatures in °C, by `year` and `month`, with a column for
            each of the IPCC's regions `WNA`, `CNA` and `ENA`.
        people: Each county's share of each BA's people, as counties × BAs.
        sample: The sample's weather, by `time_utc` and `ba`.
        out: The folder to write to.

    Returns:
        The file that was written.

    References:
        The temperatures are from the IPCC AR6 Atlas. The way of spreading them is our own.
    """
    rows, regions = pd.read_parquet(cmip6_file), list(_REGION_LONGITUDES)
    early_c, late_c = (
        rows[rows["year"].between(*years)].groupby("month")[regions].mean()
        for years in (_EARLY, _LATE)
    )
    shapes = county_shapes().to_crs(CONUS_METRES_CRS)
    east = shapes.centroid.to_crs(DEGREES_CRS).x
    by_month_k = (late_c - early_c).to_numpy()
    county_k = np.array([np.interp(east, [*_REGION_LONGITUDES.values()], k) for k in by_month_k])
    nation_k = np.average(county_k.mean(axis=0), weights=shapes.area)
    fit = fit_months(county_k @ people.to_numpy() / nation_k, _HARMONICS)
    names = ["mean", *(f"{wave}{n + 1}" for n in range(_HARMONICS) for wave in ("sin", "cos"))]
    daily_k = pd.DataFrame(sample["T2"].to_pandas(), dtype=float).resample("D").mean()
    cooler_k = fit_seasons(daily_k, _HARMONICS) - fit_seasons(daily_k.loc["2019"], _HARMONICS)
    tables = [
        pd.DataFrame(fit.T, people.columns.rename("ba"), names).add_prefix("per_k/"),
        cooler_k.set_axis(names, axis="columns").add_prefix("cooler_in_2019/"),
    ]
    with atomic_path(out / PATTERN.name) as path:
        pd.concat(tables, axis="columns").to_csv(path, float_format="%.4f", lineterminator="\n")
    return out / PATTERN.name
