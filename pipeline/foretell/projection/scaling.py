"""The factors that scale load to its annual targets.

With `L` the areas' hourly load and `W` their allocation to counties, a state's factor is its target
over the year's sum of `L @ W` in its counties. The factors multiply the columns of `W`. Targets for
BAs add factors on its rows.
"""

from functools import partial
from typing import Literal, get_args

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.hours import LeapDay, as_utc, projected_hours
from foretell.projection.areas import area_dim, weights_of
from foretell.projection.county_load import county_in_state
from foretell.projection.reconciliation import reconcile
from foretell.projection.scaling_table import COLUMNS, columns_of, rows_of
from foretell.sources.tables.units import MWH_PER_TWH


def scaling_factors(
    load: pd.DataFrame, weights: xr.DataArray, targets: pd.DataFrame | pd.Series
) -> pd.DataFrame:
    """Find the factors that bring one weather year's load to its targets.

    Args:
        load: MWh, hours × areas, for a whole year with or without its leap day.
        weights: As for `scaling_from_energy`.
        targets: As for `scaling_from_energy`.

    Returns:
        The table that `foretell.projection.scaling_table` describes.
    """
    return scaling_from_energy(annual_energy_mwh(load), weights, targets)


def scale_weather_years(
    energy_mwh: pd.DataFrame,
    weights: xr.DataArray,
    targets: pd.DataFrame,
    rule: Literal["mean", "each"],
) -> pd.DataFrame:
    """Find the scaling factors of several weather years.

    Args:
        energy_mwh: Annual raw energy, weather years × areas.
        weights: As for `scaling_from_energy`.
        targets: As for `scaling_from_energy`.
        rule: With ``"mean"``, the years share factors with which their mean meets the targets.
            With ``"each"``, every year meets them by itself.

    Returns:
        The years' scaling tables one under the other, with the added column `weather_year`.
    """
    scale = partial(scaling_from_energy, weights=weights, targets=targets)
    common = scale(energy_mwh) if rule == "mean" else None
    tables = {y: scale(energy_mwh.loc[[y]]) if common is None else common for y in energy_mwh.index}
    return pd.concat(tables, names=["weather_year"]).reset_index(0).reset_index(drop=True)


def annual_energy_mwh(load: pd.DataFrame) -> pd.Series:
    """Sum MWh (hours × areas) by area. A part year is refused, since scaling would inflate it."""
    hours = as_utc(load.index)
    rules = get_args(LeapDay) if len(hours) else ()
    if not any(projected_hours(hours[0].year, rule).equals(hours) for rule in rules):
        raise InputError(
            f"The BA loads have {len(hours):,} hours, which are not those of one whole year, "
            "from 1 January 00:00 to 31 December 23:00 UTC."
        )
    return pd.Series(load.to_numpy(dtype=float).sum(axis=0), load.columns).pipe(_require_finite)


def scaling_from_energy(
    energy_mwh: pd.DataFrame | pd.Series, weights: xr.DataArray, targets: pd.DataFrame | pd.Series
) -> pd.DataFrame:
    """Find the factors with which the mean of some weather years meets the targets.

    With `E` an area's mean annual energy and `W` the weights, a state's factor is

        f(s) = target(s) / sum over areas a and the state's counties c of E(a) W(a, c)

    as in TELL. If any BA has a target too, `reconcile` then finds factors for both levels. Each
    year counts with the hours that it has, so where 29 February is kept, its energy counts too.

    Args:
        energy_mwh: Each area's annual raw energy: a Series, or a row for each weather year.
        weights: Each area's shares of the counties, (area, county) or (ba, county).
        targets: TWh by postal code for the 48 states and DC, or a table of these and of any BAs
            with `level`, `region`, `target_twh`, `source` and `binding`. A BA's target always
            binds. A state's target that does not bind is applied first, and then gives way to
            those of its BAs.

    Returns:
        The table that `foretell.projection.scaling_table` describes.

    References:
        The TELL user guide, Pacific Northwest National Laboratory.
    """
    years_mwh = np.atleast_2d(energy_mwh.to_numpy(dtype=float))
    if not len(years_mwh):
        raise InputError("Scaling needs at least one weather year.")
    names = energy_mwh.axes[-1]
    mean_mwh = _require_finite(pd.Series(years_mwh.mean(axis=0), names)).to_numpy()
    areas, shares = weights_of(names, weights)
    states = regions.states().index
    state, ba = _targets_of(targets, areas.bas)
    raw_twh = mean_mwh @ shares @ county_in_state() / MWH_PER_TWH
    if (raw_twh < 0).any():
        raise InputError(f"The BA loads give {listing(states[raw_twh < 0])} a negative year.")
    raw_twh[raw_twh == 0] = np.nan
    if absent := sorted(set(weights.indexes[area_dim(weights)].tolist()) - set(names.tolist())):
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
    ba["scaling_factor"] = areas.by_ba(area_factor, areas.share_of_ba(mean_mwh))
    of_areas = {"raw_twh": area_twh, "scaling_factor": area_factor, "multiplier": area_multiplier}
    subregion = {name: values[areas.is_subregion] for name, values in of_areas.items()}
    blanks = {"target_twh": np.nan, "source": "", "binding": False}
    subregion |= {name: np.full(len(areas.subregions), blank) for name, blank in blanks.items()}
    levels = {"state": (states, state), "ba": (areas.bas, ba)}
    return _stacked(levels | {"subregion": (areas.subregions, subregion)}, len(years_mwh))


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


def _require_finite(energy_mwh: pd.Series) -> pd.Series:
    gappy = ~np.isfinite(energy_mwh.to_numpy())
    if gappy.any():
        raise InputError(f"The load of {listing(energy_mwh.index[gappy])} has hours with no value.")
    return energy_mwh
