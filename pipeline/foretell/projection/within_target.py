"""Make room in the annual targets for perturbations that are part of them."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from foretell.errors import InputError, listing
from foretell.projection.assembly import scaled_loads
from foretell.projection.county_load import (
    area_weights,
    areas_of,
    county_in_state,
    multipliers,
    raw_area_load,
)
from foretell.projection.reconciliation import reconcile
from foretell.sources.tables.units import MWH_PER_TWH


def make_room(
    projection: xr.Dataset, taken_twh: Mapping[str, np.ndarray], labels: np.ndarray
) -> xr.Dataset:
    """Rescale a projection's load to what the perturbations leave of each target.

        rescaled energy = energy before - the perturbations' energy

    This holds in every state, and in every BA that has a target. Once the perturbations are added,
    each has the energy that it had before in this weather year. So a region that met its target
    still does, and so does the mean of weather years that share their factors.

    Args:
        projection: An unperturbed projection.
        taken_twh: Under ``"state"`` and ``"ba"``, the annual energy that each added series takes
            from each region's target, (series, region).
        labels: The name of each series' perturbation, for messages.

    Returns:
        A projection with new scaled load and factors. The perturbations are not yet in it.
    """
    areas, raw_mwh = areas_of(projection), raw_area_load(projection)
    ba_multiplier, state_multiplier = multipliers(projection)
    state_shares = area_weights(projection) @ county_in_state()
    energy_twh = areas.by_ba(state_shares, raw_mwh.sum(axis=0) / MWH_PER_TWH)
    energy_twh *= np.outer(ba_multiplier, np.nan_to_num(state_multiplier))
    whole_twh = {"state": energy_twh.sum(axis=0), "ba": np.full(len(areas.bas), np.nan)}
    if has_ba_targets := "ba_target_twh" in projection:
        has_target = ~np.isnan(projection["ba_target_twh"].values)
        whole_twh["ba"][has_target] = energy_twh.sum(axis=1)[has_target]
    left_twh = {level: twh - taken_twh[level].sum(axis=0) for level, twh in whole_twh.items()}
    for level, twh in left_twh.items():
        if (over := twh < 0).any():
            names = projection.indexes[level][over]
            figures = zip(
                names, (whole_twh[level] - twh)[over], whole_twh[level][over], strict=True
            )
            places = (
                f"{name} ({taken:,.1f} of {whole:,.1f} TWh)" for name, taken, whole in figures
            )
            raise InputError(
                f"Perturbation {_named(labels, taken_twh[level][:, over])}: exceeds the target of "
                f"{listing(places)}. Make it smaller, or set `within_target: false`"
            )

    found = reconcile(
        energy_twh, left_twh["ba"], left_twh["state"], np.ones(len(state_multiplier), bool)
    )
    if found.conflicting_bas.any() or found.conflicting_states.any():
        states = projection.indexes["state"][found.conflicting_states]
        raise InputError(
            f"Perturbation {_named(labels, taken_twh['state'])}: what it leaves of the targets of "
            f"{listing([*areas.bas[found.conflicting_bas], *states])} cannot all hold. Make it "
            "smaller, or set `within_target: false`"
        )
    ba_multiplier, state_multiplier = ba_multiplier * found.ba, state_multiplier * found.state
    raw_state_mwh = projection["raw_state_load_mwh"].values
    loads = scaled_loads(
        areas, raw_mwh, raw_state_mwh, state_shares, ba_multiplier, state_multiplier
    )
    changed = {f"{level}_load_mwh": mwh for level, mwh in loads.items()}
    changed["scaling_factor"] = state_multiplier
    if has_ba_targets:
        kept = found.ba @ energy_twh * found.state / np.maximum(whole_twh["state"], 1e-300)
        changed["scaling_factor"] = projection["scaling_factor"].values * kept
        changed |= {"ba_multiplier": ba_multiplier, "state_multiplier": state_multiplier}
    return projection.assign(
        {name: projection[name].copy(data=new) for name, new in changed.items()}
    )


def _named(labels: np.ndarray, taken_twh: np.ndarray) -> str:
    return listing(dict.fromkeys(labels[taken_twh.any(axis=1)]))
