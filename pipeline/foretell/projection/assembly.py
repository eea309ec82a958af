"""Put one weather year's load, its weights and its scaling factors together as a projection."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.hours import as_naive
from foretell.projection.areas import Areas, weights_of
from foretell.projection.county_load import county_in_state
from foretell.projection.scaling_table import columns_of, rows_of, scaling_table
from foretell.sources.tables.units import MWH_PER_TWH

_DESCRIPTIONS = {
    "raw_ba_load_mwh": ("MWh", "Balancing authority load before state scaling"),
    "ba_load_mwh": ("MWh", "Balancing authority load"),
    "raw_state_load_mwh": ("MWh", "State load before scaling"),
    "state_load_mwh": ("MWh", "State load"),
    "raw_area_load_mwh": ("MWh", "Load of a subregion or an undivided BA before scaling"),
    "subregion_load_mwh": ("MWh", "Subregion load"),
    "weight": ("1", "Share of a balancing authority's raw load that goes to a county"),
    "area_weight": ("1", "Share of an area's raw load that goes to a county"),
    "has_load": ("1", "Whether a balancing authority serves the county"),
    "scaling_factor": ("1", "Annual target over raw annual load"),
    "target_twh": ("TWh", "Annual target"),
    "target_source": ("1", "Where the annual target came from"),
    "target_binds": ("1", "Whether the state's target holds against those of its BAs"),
    "ba_target_twh": ("TWh", "Annual target of a balancing authority"),
    "ba_target_source": ("1", "Where a balancing authority's target came from"),
    "state_multiplier": ("1", "Factor on the weights of a state's counties"),
    "ba_multiplier": ("1", "Factor on the weights of a balancing authority's areas"),
    "weather_anomaly_twh": ("TWh", "State energy above the mean of the weather years"),
    "ba_weather_anomaly_twh": ("TWh", "BA energy above the mean of the weather years"),
    "interval_ratio": ("1", "Bounds of the 90% interval over the load, by UTC month and hour"),
}


def build_projection(
    load: pd.DataFrame,
    weights: xr.DataArray,
    scaling: pd.DataFrame,
    *,
    scenario: str,
    year: int,
    weather_year: int,
    stand_ins: Sequence[str] = (),
    interval_ratios: xr.DataArray | None = None,
) -> xr.Dataset:
    """Build the projection of one scenario-year under one weather year.

    Args:
        load: The raw load of one weather year in MWh, hours × areas.
        weights: Each area's shares of the counties, (area, county) or (ba, county). A county with
            no weight at all gets missing load.
        scaling: The result of `scaling_factors` or `scaling_from_energy`.
        scenario: The scenario's name.
        year: The target year.
        weather_year: The year whose weather the load has.
        stand_ins: A phrase for each stand-in among the inputs. The output files repeat them.
        interval_ratios: The bounds of the load models' 90% interval over the load, with the
            dimensions (bound, month, hour, ba).

    Returns:
        The raw and scaled hourly MWh of BAs, states and any subregions, with the weights and
        factors from which `CountyLoad` computes the counties' hours when they are asked for.
        `_DESCRIPTIONS` lists the variables and their units.
    """
    raw = load.to_numpy(dtype=float)
    areas, shares = weights_of(load.columns, weights)
    states, columns = regions.states().index, columns_of(scaling_table(scaling))
    state, ba = rows_of(columns, "state", states), rows_of(columns, "ba", areas.bas)
    ba_multiplier = np.nan_to_num(ba["multiplier"], nan=1)
    state_shares = shares @ county_in_state()
    # Transposed so that each state's hours lie together in memory, as the writers read them.
    raw_state = (state_shares.T @ raw.T).T
    raw_state[:, np.isnan(state["multiplier"])] = np.nan
    loads = scaled_loads(areas, raw, raw_state, state_shares, ba_multiplier, state["multiplier"])
    variables: dict[str, tuple] = {
        "raw_ba_load_mwh": (("time_utc", "ba"), raw),
        "raw_state_load_mwh": (("time_utc", "state"), raw_state),
        **{f"{level}_load_mwh": (("time_utc", level), mwh) for level, mwh in loads.items()},
        "weight": (("ba", "county"), shares),
        "has_load": ("county", shares.any(axis=0)),
        "scaling_factor": ("state", state["scaling_factor"]),
        "target_twh": ("state", state["target_twh"]),
    }
    coords = {
        "time_utc": as_naive(load.index),
        "ba": areas.bas.to_numpy(dtype=object),
        "state": states.to_numpy(dtype=object),
        "county": regions.counties().index.to_numpy(),
    }
    attrs = {
        "scenario": scenario,
        "year": year,
        "weather_year": weather_year,
        "stand_ins": "; ".join(stand_ins),
    }
    if areas.is_subregion.any():
        ba_shares = areas.by_ba(shares, areas.share_of_ba(raw.sum(axis=0)))
        variables |= {
            "raw_ba_load_mwh": (("time_utc", "ba"), areas.by_ba(raw.T).T),
            "weight": (("ba", "county"), ba_shares),
            "raw_area_load_mwh": (("time_utc", "area"), raw),
            "area_weight": (("area", "county"), shares),
        }
        coords["area"] = areas.names.to_numpy(dtype=object)
        coords["subregion"] = areas.subregions.to_numpy(dtype=object)
    if any(state["source"]):
        variables["target_source"] = ("state", state["source"])
    if ba["binding"].any():
        variables |= {
            "target_binds": ("state", state["binding"]),
            "ba_target_twh": ("ba", ba["target_twh"]),
            "ba_target_source": ("ba", ba["source"]),
            "state_multiplier": ("state", state["multiplier"]),
            "ba_multiplier": ("ba", ba_multiplier),
        }
    if (count := int(columns["weather_years"][0])) > 1:
        attrs["weather_years"] = count
        mean_twh = ba["raw_twh"][areas.ba_of_area]
        mean_twh[areas.is_subregion] = rows_of(columns, "subregion", areas.subregions)["raw_twh"]
        above_twh = (raw.sum(axis=0) / MWH_PER_TWH - mean_twh) * ba_multiplier[areas.ba_of_area]
        anomaly_twh = areas.by_ba(state_shares, above_twh) * np.nan_to_num(state["multiplier"])
        variables["weather_anomaly_twh"] = ("state", anomaly_twh.sum(axis=0))
        variables["ba_weather_anomaly_twh"] = ("ba", anomaly_twh.sum(axis=1))
    if interval_ratios is not None:
        ratios = interval_ratios.variable.transpose("bound", "month", "hour", "ba")
        at = interval_ratios.indexes["ba"].get_indexer(areas.bas)
        variables["interval_ratio"] = (
            ratios.dims,
            np.where(at < 0, np.nan, ratios.values[..., at]),
        )
        coords |= {dim: interval_ratios[dim].values for dim in ("bound", "month", "hour")}
    projection = xr.Dataset(variables, coords, attrs)
    for name in variables:
        units, long_name = _DESCRIPTIONS[name]
        projection.variables[name].attrs.update(units=units, long_name=long_name)
    return projection


def scaled_loads(
    areas: Areas,
    raw_mwh: np.ndarray,
    raw_state_mwh: np.ndarray,
    state_shares: np.ndarray,
    ba_multiplier: np.ndarray,
    state_multiplier: np.ndarray,
) -> dict[str, np.ndarray]:
    """Apply scaling factors to the raw load of the BAs, the states and any subregions.

    With `L` the raw load, `w` the `state_shares`, `r` the multiplier of an area's BA and `f` that
    of a state, area `a` delivers this to state `s` in hour `t`:

        L(t, a) r(a) w(a, s) f(s)

    A state's load is the sum over areas, and an area's is the sum over states.

    Args:
        areas: The columns of `raw_mwh`.
        raw_mwh: The areas' raw load, (hour, area).
        raw_state_mwh: The states' raw load, (hour, state).
        state_shares: The weights summed by state, (area, state).
        ba_multiplier: The factor on each BA's rows of the weights.
        state_multiplier: The factor on each state's columns. It is NaN for a state without load.

    Returns:
        MWh (hour, region) under the keys ``"ba"``, ``"state"`` and, if any, ``"subregion"``.
    """
    area_multiplier = ba_multiplier[areas.ba_of_area]
    area_factor = area_multiplier * (state_shares @ np.nan_to_num(state_multiplier))
    loads = {"ba": areas.by_ba(raw_mwh.T, area_factor).T}
    if (ba_multiplier == 1).all():
        loads["state"] = raw_state_mwh * state_multiplier
    else:
        loads["state"] = ((state_shares.T * area_multiplier) @ raw_mwh.T).T
        loads["state"] *= state_multiplier
    if areas.is_subregion.any():
        loads["subregion"] = raw_mwh.T[areas.is_subregion].T
        loads["subregion"] *= area_factor[areas.is_subregion]
    return loads
