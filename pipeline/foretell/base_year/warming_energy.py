"""How much annual energy warming adds. Stand-in targets ignore warming, so it is added to them."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.errors import listing
from foretell.weather.regional_warming import WARMINGS_K, below_reference_k, warmed_by
from foretell.weather.warming import warm

_MOST_SHARE_PER_K = 0.1


def warming_response(
    predict: Callable[[xr.Dataset], pd.DataFrame], history: xr.Dataset
) -> pd.DataFrame:
    """Measure how each BA's annual energy changes as the climate warms.

    The last year of weather is brought to the reference climate, and then warmed by each of
    `WARMINGS_K`. The method is foretell's own:

        response(k) = log(energy at k / energy at the first of WARMINGS_K)

    Args:
        predict: Gives the models' load in MWh for some weather.
        history: Observed weather, (time_utc, ba), of which the last 8,760 hours are used.

    Returns:
        The response, with a row for each BA and a column for each warming in K. It is 0 for a BA
        that has no weather in that year.
    """
    weather = history.isel(time_utc=slice(-8760, None))
    hours = weather.indexes["time_utc"]
    year = hours[len(hours) // 2].year
    reference = warm(weather, below_reference_k(year, hours, weather.indexes["ba"]))
    warmed = warmed_by(reference, WARMINGS_K)
    by_warming = [predict(each).astype(float).sum(min_count=1) for each in warmed]
    energy_mwh = pd.concat(by_warming, axis="columns", keys=list(map(str, WARMINGS_K)))
    return np.log(energy_mwh.div(energy_mwh.iloc[:, 0], axis="index")).fillna(0)


def check_warming_response(response: pd.DataFrame) -> Verdict:
    """No BA's annual energy changes by more than 10% for each kelvin."""
    per_k = response.iloc[:, -1] / (WARMINGS_K[-1] - WARMINGS_K[0])
    figures = {"least_share_per_k": float(per_k.min()), "most_share_per_k": float(per_k.max())}
    if len(odd := per_k.index[per_k.abs() > _MOST_SHARE_PER_K]):
        message = f"A kelvin changes the energy of {listing(odd)} by over {_MOST_SHARE_PER_K:.0%}."
        return Verdict(False, message, figures)
    message = (
        f"A kelvin changes annual energy by {per_k.min():+.1%} ({per_k.idxmin()}) to "
        f"{per_k.max():+.1%} ({per_k.idxmax()})."
    )
    return Verdict(True, message, figures)
