"""Add the load of all perturbations to a projection, at every level."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from foretell.errors import InputError, listing
from foretell.projection.county_load import (
    areas_of,
    county_in_state,
    has_subregions,
    is_perturbed,
)
from foretell.projection.sectors.addition import Addition, Sector, SectorYear
from foretell.projection.within_target import make_room
from foretell.sources.tables.units import MWH_PER_TWH

# Wide enough for any campus or any forecast, and narrow enough to catch kW that were read as MW.
_MOST_TIMES_A_STATES_LOAD = 10
_ALWAYS_POSSIBLE_MW = 5_000
_NEVER_POSSIBLE_MW = 1_500_000


def add_up(sectors: Sequence[Sector], year: SectorYear) -> xr.Dataset:
    """Add perturbations to the scaled load of a projection. Negative load is never clipped.

    At each level, with `k` running over the hourly series of all the perturbations:

        load(t, region) += sum over k of series(t, k) share(k, region)

    Before that, the rest of the load is rescaled to make room for those that are `within_target`.
    Raw load and targets stay as they are.

    Args:
        sectors: The perturbations, each ready to give its load.
        year: The unperturbed projection, with its weather.

    Returns:
        A new projection. It also has `added_mwh` (time_utc, profile), which holds the series, with
        each one's `perturbation` and its `added_<level>_share`. By state, `added_twh` is the energy
        on top of the target, and `within_target_twh`, if any, is the energy within it.
    """
    projection, entries = year.projection, [each.perturbation for each in sectors]
    if is_perturbed(projection):
        raise InputError("The projection is perturbed already. Give all perturbations at once.")
    if not sectors:
        raise InputError("There are no perturbations to add.")
    additions = [each.load(year) for each in sectors]
    for entry, addition in zip(entries, additions, strict=True):
        _refuse_wrong_unit(projection, entry.label, addition)
    counts = [each.mwh.shape[1] for each in additions]
    labels = np.repeat([each.label for each in entries], counts).astype(object)
    within = np.repeat([bool(each.within_target) for each in entries], counts)
    # Each series lies together in memory, which is how `CountyLoad` reads them.
    mwh = np.empty((len(year.hours), sum(counts)), order="F")
    np.concatenate([each.mwh for each in additions], axis=1, out=mwh)
    county_share = np.vstack([each.county_share for each in additions])
    area_share, areas = np.vstack([each.area_share for each in additions]), areas_of(projection)
    shares = {"state": county_share @ county_in_state(), "ba": areas.by_ba(area_share.T).T}
    if has_subregions(projection):
        shares["subregion"] = area_share[:, areas.is_subregion]

    energy_twh = mwh.sum(axis=0) / MWH_PER_TWH
    on_top_twh, inside_twh = energy_twh * ~within, energy_twh * within
    variables: dict[str, object] = {
        "added_twh": ("state", on_top_twh @ shares["state"], {"units": "TWh"}),
        "added_mwh": (("time_utc", "profile"), mwh, {"units": "MWh"}),
        "within_target": ("profile", within),
        "perturbation": ("profile", labels),
    }
    if "ba_target_twh" in projection:
        variables["ba_added_twh"] = ("ba", on_top_twh @ shares["ba"], {"units": "TWh"})
    if within.any():
        room_twh = inside_twh
        # If it is the mean of the weather years that meets the targets, make room for the mean
        # of the sectors' energy. This year's difference from it adds to the weather's anomaly.
        if "weather_anomaly_twh" in projection:
            means = (e.mwh.sum(axis=0) if e.mean_mwh is None else e.mean_mwh for e in additions)
            room_twh = np.concatenate(list(means)) / MWH_PER_TWH * within
            for level, name in (("state", "weather_anomaly_twh"), ("ba", "ba_weather_anomaly_twh")):
                twh = projection[name].values + (inside_twh - room_twh) @ shares[level]
                variables[name] = projection[name].copy(data=twh)
        taken_twh = {level: room_twh[:, None] * shares[level] for level in ("state", "ba")}
        projection = make_room(projection, taken_twh, labels)
        variables["within_target_twh"] = ("state", inside_twh @ shares["state"], {"units": "TWh"})
    del additions
    for level, share in shares.items():
        load = projection[f"{level}_load_mwh"]
        variables[f"{level}_load_mwh"] = load.copy(data=load.values + (share.T @ mwh.T).T)
    for level, share in (shares | {"county": county_share}).items():
        variables[f"added_{level}_share"] = (("profile", level), share, {"units": "1"})
    earlier = projection.attrs["stand_ins"]
    stand_ins = [
        earlier,
        *(e.stand_in for e in entries if e.stand_in and e.stand_in not in earlier),
    ]
    return projection.assign(variables).assign_attrs(
        perturbations="; ".join(each.label for each in entries),
        stand_ins="; ".join(filter(None, dict.fromkeys(stand_ins))),
    )


def _refuse_wrong_unit(projection: xr.Dataset, label: str, addition: Addition) -> None:
    """Refuse load that is too large to be real.

    It is compared with its states' load, since a county's or a small BA's may well grow many times.
    """
    largest_mw = np.maximum(addition.mwh.max(axis=0), -addition.mwh.min(axis=0))
    added_mw = largest_mw @ addition.county_share @ county_in_state()
    own_mw = projection["state_load_mwh"].values.mean(axis=0)
    is_over = added_mw > np.maximum(_MOST_TIMES_A_STATES_LOAD * own_mw, _ALWAYS_POSSIBLE_MW)
    if is_over.any():
        where = listing(projection.indexes["state"][is_over], 5)
    elif added_mw.sum() > _NEVER_POSSIBLE_MW:
        is_over, where = added_mw > 0, "its states"
    else:
        return
    raise InputError(
        f"Perturbation {label}: it reaches {added_mw[is_over].sum():,.0f} MW in {where}, against "
        f"a mean load of {own_mw[is_over].sum():,.0f} MW; is the unit right?"
    )
