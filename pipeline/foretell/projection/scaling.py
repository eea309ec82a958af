"""Scale each state to its annual target, and assemble the projection.

With `L` the BAs' hourly load and `W` their allocation to counties, a state's factor is its target
over the year's sum of `L @ W` in its counties. The factors multiply the columns of `W`.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.hours import as_naive, as_utc, year_hours
from foretell.projection.county_load import MWH_PER_TWH, county_in_state

_DESCRIPTIONS = {
    "raw_ba_load_mwh": ("MWh", "Balancing authority load before state scaling"),
    "ba_load_mwh": ("MWh", "Balancing authority load"),
    "raw_state_load_mwh": ("MWh", "State load before scaling"),
    "state_load_mwh": ("MWh", "State load"),
    "weight": ("1", "Share of a balancing authority's raw load that goes to a county"),
    "has_load": ("1", "Whether a balancing authority serves the county"),
    "scaling_factor": ("1", "Annual target over raw annual load"),
    "target_twh": ("TWh", "Annual target"),
    "interval_ratio": ("1", "Bounds of the 90% interval over the load, by UTC month and hour"),
}


def scaling_factors(
    ba_load: pd.DataFrame, weights: xr.DataArray, targets_twh: pd.Series
) -> pd.DataFrame:
    """The factor that brings each state's year to its target.

    Args:
        ba_load: MWh, hours × BAs: a whole year, with or without 29 February.
        weights: Each BA's shares (ba, county).
        targets_twh: Annual energy by postal code, for the 48 states and DC.

    Returns:
        `target_twh`, `raw_twh` and `scaling_factor` by state. The last two are NaN for a state
        that gets no load.
    """
    _require_whole_year(ba_load)
    states = regions.states().index
    targets = targets_twh.reindex(states).to_numpy(dtype=float)
    unusable = ~(np.isfinite(targets) & (targets >= 0))
    if unusable.any():
        raise InputError(f"The annual target is missing or negative: {listing(states[unusable])}.")
    energy_mwh = ba_load.to_numpy(dtype=float).sum(axis=0)
    raw_twh = energy_mwh @ _weights_of(ba_load.columns, weights) @ county_in_state() / MWH_PER_TWH
    if (raw_twh < 0).any():
        raise InputError(f"The BA loads give {listing(states[raw_twh < 0])} a negative year.")
    raw_twh[raw_twh == 0] = np.nan
    absent = weights.indexes["ba"].difference(ba_load.columns)
    if len(absent):
        note(f"No load for {listing(absent)}: the other BAs of their states make up the targets.")
    return pd.DataFrame(
        {"target_twh": targets, "raw_twh": raw_twh, "scaling_factor": targets / raw_twh}, states
    )


def build_projection(
    ba_load: pd.DataFrame,
    weights: xr.DataArray,
    scaling: pd.DataFrame,
    *,
    scenario: str,
    year: int,
    weather_year: int,
    stand_ins: Sequence[str] = (),
    interval_ratios: xr.DataArray | None = None,
) -> xr.Dataset:
    """One scenario-year: BA and state hours, and the weights that give the counties' on demand.

    Args:
        ba_load: As for `scaling_factors`.
        weights: As for `scaling_factors`. A county with no weight at all has missing load.
        scaling: The result of `scaling_factors`.
        scenario: The scenario's name.
        year: The year of the targets.
        weather_year: The year of the weather.
        stand_ins: A phrase for each stand-in among the inputs; the output files repeat them.
        interval_ratios: The load models' 90% interval (bound, month, hour, ba).
    """
    raw = ba_load.to_numpy(dtype=float)
    shares = _weights_of(ba_load.columns, weights)
    scaling = scaling.loc[regions.states().index]
    factors = scaling["scaling_factor"].to_numpy()
    state_shares = shares @ county_in_state()
    # Made region by region, the order in which the writers want it.
    raw_state = (state_shares.T @ raw.T).T
    raw_state[:, np.isnan(factors)] = np.nan
    variables: dict[str, tuple] = {
        "raw_ba_load_mwh": (("time_utc", "ba"), raw),
        "ba_load_mwh": (("time_utc", "ba"), raw * (state_shares @ np.nan_to_num(factors))),
        "raw_state_load_mwh": (("time_utc", "state"), raw_state),
        "state_load_mwh": (("time_utc", "state"), raw_state * factors),
        "weight": (("ba", "county"), shares),
        "has_load": ("county", shares.any(axis=0)),
        "scaling_factor": ("state", factors),
        "target_twh": ("state", scaling["target_twh"].to_numpy()),
    }
    coords = {
        "time_utc": as_naive(ba_load.index),
        "ba": ba_load.columns.to_numpy(dtype=object),
        "state": scaling.index.to_numpy(dtype=object),
        "county": regions.counties().index.to_numpy(),
    }
    if interval_ratios is not None:
        ratios = interval_ratios.reindex(ba=coords["ba"]).transpose("bound", "month", "hour", "ba")
        variables["interval_ratio"] = (ratios.dims, ratios.values)
        coords |= {dim: ratios[dim].values for dim in ("bound", "month", "hour")}
    attrs = {
        "scenario": scenario,
        "year": year,
        "weather_year": weather_year,
        "stand_ins": "; ".join(stand_ins),
    }
    projection = xr.Dataset(variables, coords, attrs)
    for name in variables:
        units, long_name = _DESCRIPTIONS[name]
        projection.variables[name].attrs.update(units=units, long_name=long_name)
    return projection


def _weights_of(bas: pd.Index, weights: xr.DataArray) -> np.ndarray:
    """The weights as a matrix, in the order of `bas` and of the county table."""
    rows = weights.indexes["ba"].get_indexer(bas)
    if (rows < 0).any():
        raise InputError(f"The territory gives no counties to {listing(bas[rows < 0])}.")
    if not weights.indexes["county"].equals(regions.counties().index):
        raise InputError("The weights must list the 3,108 counties in the order of their codes.")
    return weights.transpose("ba", "county").values[rows].astype(float, copy=False)


def _require_whole_year(ba_load: pd.DataFrame) -> None:
    """A short year must never be scaled up to a full year's target."""
    hours = as_utc(ba_load.index)
    whole = len(hours) and year_hours(hours[0].year, keep_leap_day=len(hours) > 8760).equals(hours)
    if not whole:
        raise InputError(
            f"The BA loads have {len(hours):,} hours, which are not those of one whole year, "
            "from 1 January 00:00 to 31 December 23:00 UTC."
        )
    gappy = ~np.isfinite(ba_load.to_numpy()).all(axis=0)
    if gappy.any():
        raise InputError(f"The load of {listing(ba_load.columns[gappy])} has hours with no value.")
