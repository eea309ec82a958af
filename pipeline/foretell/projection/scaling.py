"""Scale load to its annual targets, and assemble the projection.

With `L` the areas' hourly load and `W` their allocation to counties, a state's factor is its target
over the year's sum of `L @ W` in its counties. The factors multiply the columns of `W`. Targets for
BAs add factors on its rows.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.hours import as_naive, as_utc, year_hours
from foretell.projection.areas import Areas
from foretell.projection.county_load import MWH_PER_TWH, county_in_state
from foretell.projection.reconciliation import reconcile
from foretell.projection.scaling_table import COLUMNS, columns_of, rows_of, scaling_table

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


def scaling_factors(
    load: pd.DataFrame, weights: xr.DataArray, targets: pd.DataFrame | pd.Series
) -> pd.DataFrame:
    """The factors that bring one weather year to its targets.

    Args:
        load: MWh, hours × areas: a whole year, with or without 29 February.
        weights: As for `scaling_from_energy`.
        targets: As for `scaling_from_energy`.
    """
    return scaling_from_energy(annual_energy_mwh(load), weights, targets)


def annual_energy_mwh(load: pd.DataFrame) -> pd.Series:
    """Each area's energy, from MWh (hours × areas). A short year must never be scaled up."""
    hours = as_utc(load.index)
    whole = len(hours) and year_hours(hours[0].year, keep_leap_day=len(hours) > 8760).equals(hours)
    if not whole:
        raise InputError(
            f"The BA loads have {len(hours):,} hours, which are not those of one whole year, "
            "from 1 January 00:00 to 31 December 23:00 UTC."
        )
    return pd.Series(load.to_numpy(dtype=float).sum(axis=0), load.columns).pipe(_require_finite)


def scaling_from_energy(
    energy_mwh: pd.DataFrame | pd.Series, weights: xr.DataArray, targets: pd.DataFrame | pd.Series
) -> pd.DataFrame:
    """The factors with which the mean of some weather years meets the targets.

    Each year counts with the hours that it has: where 29 February is kept, so is its energy.

    Args:
        energy_mwh: Annual energy of each area: a Series, or a row for each weather year.
        weights: Each area's shares of the counties: (area, county), or (ba, county).
        targets: TWh by postal code for the 48 states and DC; or a table of these and of any BAs,
            with `level`, `region`, `target_twh`, `source` and `binding`. A BA's target always
            binds. A state's that does not is applied first, and then gives way to its BAs'.

    Returns:
        The table that `foretell.projection.scaling_table` describes.
    """
    years_mwh = np.atleast_2d(energy_mwh.to_numpy(dtype=float))
    if not len(years_mwh):
        raise InputError("Scaling needs at least one weather year.")
    names = energy_mwh.axes[-1]
    mean_mwh = _require_finite(pd.Series(years_mwh.mean(axis=0), names)).to_numpy()
    areas, shares = _weights_of(names, weights)
    states = regions.states().index
    state, ba = _targets_of(targets, areas.bas)
    raw_twh = mean_mwh @ shares @ county_in_state() / MWH_PER_TWH
    if (raw_twh < 0).any():
        raise InputError(f"The BA loads give {listing(states[raw_twh < 0])} a negative year.")
    raw_twh[raw_twh == 0] = np.nan
    if absent := sorted(set(weights.indexes[_area_dim(weights)].tolist()) - set(names.tolist())):
        note(f"No load for {listing(absent)}: the other BAs of their states make up the targets.")

    state_shares, area_twh = shares @ county_in_state(), mean_mwh / MWH_PER_TWH
    energy_twh = areas.by_ba(state_shares, area_twh)
    state["raw_twh"], ba["raw_twh"] = raw_twh, areas.by_ba(area_twh)
    state["multiplier"] = state["scaling_factor"] = state["target_twh"] / raw_twh
    ba["multiplier"] = np.ones(len(areas.bas))
    state["binding"] |= ~energy_twh[ba["binding"]].any(axis=0)
    if ba["binding"].any():
        _meet_ba_targets(energy_twh, areas.bas, state, ba)

    area_multiplier = ba["multiplier"][areas.ba_of_area]
    area_factor = area_multiplier * (state_shares @ np.nan_to_num(state["multiplier"]))
    ba["scaling_factor"] = areas.by_ba(area_factor, _share_of_ba(areas, mean_mwh))
    of_areas = {"raw_twh": area_twh, "scaling_factor": area_factor, "multiplier": area_multiplier}
    subregion = {name: values[areas.is_subregion] for name, values in of_areas.items()}
    blanks = {"target_twh": np.nan, "source": "", "binding": False}
    subregion |= {name: np.full(len(areas.subregions), blank) for name, blank in blanks.items()}
    levels = {"state": (states, state), "ba": (areas.bas, ba)}
    return _stacked(levels | {"subregion": (areas.subregions, subregion)}, len(years_mwh))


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
    """One scenario-year: BA and state hours, and the weights that give the counties' on demand.

    Args:
        load: MWh, hours × areas, of one weather year.
        weights: As for `scaling_from_energy`. A county with no weight at all has missing load.
        scaling: The result of `scaling_factors` or `scaling_from_energy`.
        scenario: The scenario's name.
        year: The year of the targets.
        weather_year: The year of the weather.
        stand_ins: A phrase for each stand-in among the inputs; the output files repeat them.
        interval_ratios: The load models' 90% interval (bound, month, hour, ba).
    """
    raw = load.to_numpy(dtype=float)
    areas, shares = _weights_of(load.columns, weights)
    states, columns = regions.states().index, columns_of(scaling_table(scaling))
    state, ba = rows_of(columns, "state", states), rows_of(columns, "ba", areas.bas)
    ba_multiplier = np.nan_to_num(ba["multiplier"], nan=1)
    state_shares = shares @ county_in_state()
    # Made region by region, the order in which the writers want it.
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
        ba_shares = areas.by_ba(shares, _share_of_ba(areas, raw.sum(axis=0)))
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
    """MWh (hour, region) of the BAs, the states and any subregions, under these factors.

    Args:
        areas: The columns of `raw_mwh`.
        raw_mwh: (hour, area).
        raw_state_mwh: (hour, state).
        state_shares: The weights summed by state: (area, state).
        ba_multiplier: The factor on each BA's rows of the weights.
        state_multiplier: The factor on each state's columns; NaN for an empty state.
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


def _targets_of(
    targets: pd.DataFrame | pd.Series, bas: pd.Index
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """`target_twh`, `source` and `binding` of the states and of the BAs."""
    if isinstance(targets, pd.Series):
        given = {"level": "state", "region": targets.index, "target_twh": targets.to_numpy()}
        targets = pd.DataFrame(given | {"source": "", "binding": True})
    columns = columns_of(targets)
    columns["target_twh"] = columns["target_twh"].astype(float)
    columns["binding"] = columns["binding"].astype(bool) | (columns["level"] == "ba")
    states = regions.states().index
    state, ba = rows_of(columns, "state", states), rows_of(columns, "ba", bas)
    needed_twh = np.concatenate([state["target_twh"], ba["target_twh"][ba["binding"]]])
    if (unusable := ~(np.isfinite(needed_twh) & (needed_twh >= 0))).any():
        names = states.append(bas[ba["binding"]])[unusable]
        raise InputError(f"The annual target is missing or negative: {listing(names)}.")
    if unused := sorted(set(columns["region"][columns["level"] == "ba"]) - set(bas.tolist())):
        note(
            f"The targets of {listing(unused)} are not used, since the projection lacks those BAs."
        )
    return state, ba


def _meet_ba_targets(
    energy_twh: np.ndarray, bas: pd.Index, state: dict[str, np.ndarray], ba: dict[str, np.ndarray]
) -> None:
    """Set the factors in `state` and `ba` so that the BAs' targets hold too."""
    found = reconcile(energy_twh, ba["target_twh"], state["target_twh"], state["binding"])
    if found.conflicting_bas.any() or found.conflicting_states.any():

        def named(names: pd.Index, rows: dict[str, np.ndarray], chosen: np.ndarray) -> list[str]:
            pairs = zip(names[chosen], rows["target_twh"][chosen], strict=True)
            return [f"{name} ({twh:,.1f} TWh)" for name, twh in pairs]

        of_bas = listing(named(bas, ba, found.conflicting_bas)) or "their BAs"
        of_states = listing(named(regions.states().index, state, found.conflicting_states))
        raise InputError(
            f"The targets of {of_bas} and of {of_states or 'their states'} cannot all hold, with "
            "the load that each BA has in each state. Change them, or give only one level's."
        )
    is_empty = np.isnan(state["raw_twh"])
    ba["multiplier"], state["multiplier"] = found.ba, np.where(is_empty, np.nan, found.state)
    state["scaling_factor"] = found.ba @ energy_twh * state["multiplier"] / state["raw_twh"]


def _stacked(
    levels: dict[str, tuple[pd.Index, dict[str, np.ndarray]]], weather_years: int
) -> pd.DataFrame:
    parts = [
        rows
        | {"level": np.full(len(names), level), "region": names.to_numpy()}
        | {"weather_years": np.full(len(names), weather_years)}
        for level, (names, rows) in levels.items()
    ]
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in COLUMNS})


def _share_of_ba(areas: Areas, energy_mwh: np.ndarray) -> np.ndarray:
    """Each area's share of its BA's energy; equal shares of a BA that has none."""
    sizes = np.where(areas.by_ba(energy_mwh)[areas.ba_of_area] == 0, 1, energy_mwh)
    return sizes / areas.by_ba(sizes)[areas.ba_of_area]


def _area_dim(weights: xr.DataArray) -> str:
    return "area" if "area" in weights.dims else "ba"


def _weights_of(names: pd.Index, weights: xr.DataArray) -> tuple[Areas, np.ndarray]:
    """The areas, and their weights as a matrix in the order of `names` and of the county table."""
    dim = _area_dim(weights)
    areas = Areas.named(names, split=dim == "area")
    rows = weights.indexes[dim].get_indexer(names)
    if (rows < 0).any():
        raise InputError(f"The territory gives no counties to {listing(names[rows < 0])}.")
    if not weights.indexes["county"].equals(regions.counties().index):
        raise InputError("The weights must list the 3,108 counties in the order of their codes.")
    return areas, weights.variable.transpose(dim, "county").values[rows].astype(float, copy=False)


def _require_finite(energy_mwh: pd.Series) -> pd.Series:
    gappy = ~np.isfinite(energy_mwh.to_numpy())
    if gappy.any():
        raise InputError(f"The load of {listing(energy_mwh.index[gappy])} has hours with no value.")
    return energy_mwh
