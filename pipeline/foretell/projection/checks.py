"""Checks that a projection meets its targets and that its levels agree."""

from collections.abc import Collection, Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.checks import Verdict
from foretell.errors import listing
from foretell.projection.allocation import check_load_per_resident
from foretell.projection.county_load import (
    CountyLoad,
    area_weights,
    areas_of,
    has_subregions,
    is_perturbed,
    raw_area_load,
    scaled_area_weights,
)
from foretell.projection.scaling_table import scaling_table
from foretell.sources.tables.units import MWH_PER_TWH

TOLERANCE = 1e-6
"""The largest relative difference that counts as agreement."""


def check_scaled_year(
    projections: Mapping[int, xr.Dataset],
    residents: pd.Series,
    observed_mwh_per_resident: pd.Series | None,
    weather_year: int,
) -> dict[str, Verdict]:
    """Run the checks that each weather year must pass once it is scaled."""
    projection = projections[weather_year]
    weights = projection["area_weight" if has_subregions(projection) else "weight"]
    energy_mwh = pd.Series(raw_area_load(projection).sum(axis=0), areas_of(projection).names)
    return {
        "states_have_load": check_states_have_load(projection),
        "targets_met": check_targets_met(projection),
        "subregions_sum_to_bas": check_subregions_sum_to_bas(projection),
        "load_per_person": check_load_per_resident(
            weights, energy_mwh, residents, observed_mwh_per_resident
        ),
    }


def check_perturbed(base: xr.Dataset, perturbed: xr.Dataset) -> dict[str, Verdict]:
    """Run the checks that each weather year must pass once it is perturbed."""
    return {
        "energy_added": check_energy_added(base, perturbed),
        "added_where_served": check_added_where_served(perturbed),
        "bas_sum_to_nation": check_bas_sum_to_nation(perturbed),
        "counties_sum_to_states": check_counties_sum_to_states(perturbed),
        "subregions_sum_to_bas": check_subregions_sum_to_bas(perturbed),
        "net_load_positive": check_net_load_positive(perturbed),
    }


def check_bas_have_load(weights: xr.DataArray, bas_with_load: Collection[str]) -> Verdict:
    """Every BA that has counties in `weights` has a load to give them."""
    with_counties = set(map(regions.ba_of, weights.indexes[weights.dims[0]].tolist()))
    if lacking := sorted(with_counties - set(bas_with_load)):
        return Verdict(
            False,
            f"There is no load for {listing(lacking, 54)}. Supply their data, or list the BAs to "
            "project under `balancing_authorities`.",
        )
    return Verdict(True, f"All {len(with_counties)} BAs of the territory have a load.")


def check_targets_met(projection: xr.Dataset) -> Verdict:
    """The annual energy of each state and BA equals its target, wherever that target binds.

    Perturbations that come on top of the target are allowed for. So is this weather year's
    departure from the mean, where several years share their factors. Empty states are exempt.
    """
    binds = {"state": _states_served(projection)}
    if "ba_target_twh" in projection:
        binds["state"] &= projection["target_binds"].values
        binds["ba"] = ~np.isnan(projection["ba_target_twh"].values)
    errors, names = [], []
    for level, chosen in binds.items():
        prefix = "ba_" if level == "ba" else ""
        parts = (f"{prefix}{name}_twh" for name in ("target", "added", "weather_anomaly"))
        expected_twh = np.sum([projection[name].values for name in parts if name in projection], 0)
        energy_mwh = projection[f"{level}_load_mwh"].values.sum(axis=0)
        errors.append(_relative_error(energy_mwh[chosen], expected_twh[chosen] * MWH_PER_TWH))
        names += projection.indexes[level][chosen].tolist()
    subject = "Annual load and target"
    if "weather_anomaly_twh" in projection:
        subject = "Annual load, less this weather year's departure from the mean, and target"
    return _agreement(np.concatenate(errors), names, subject)


def check_mean_meets_targets(
    energy: pd.DataFrame, scaling: pd.DataFrame, on_top: pd.DataFrame | None = None
) -> Verdict:
    """The mean of the weather years equals each binding target. Empty states are exempt.

    Args:
        energy: `level`, `region` and `energy_twh`, with a row for each region and weather year.
        scaling: The scaling table that holds the targets.
        on_top: As `energy`, for what perturbations add beyond the targets.
    """
    table = scaling_table(scaling).set_index(["level", "region"])
    table = table[table["binding"] & table["raw_twh"].notna()]
    if on_top is not None:
        keys = ["level", "region"]
        added_twh = on_top.groupby(keys)["energy_twh"].mean().reindex(table.index, fill_value=0)
        table = table.assign(target_twh=table["target_twh"] + added_twh)
    years = energy.groupby(["level", "region"], observed=True)["energy_twh"]
    mean_twh = years.mean(skipna=False).reindex(table.index).to_numpy()
    errors = _relative_error(mean_twh * MWH_PER_TWH, table["target_twh"].to_numpy() * MWH_PER_TWH)
    names = table.index.get_level_values("region")
    return _agreement(errors, names, "The mean of the weather years and the target")


def check_states_have_load(projection: xr.Dataset) -> Verdict:
    """No state or county is left empty, and so written as missing."""
    states = projection.indexes["state"][~_states_served(projection)]
    counties = projection.indexes["county"][~projection["has_load"].values]
    figures = {"empty_states": float(len(states)), "empty_counties": float(len(counties))}
    if not len(counties):
        return Verdict(True, "Every state and county has load.", figures)
    elsewhere = counties[~regions.counties()["state"].loc[counties].isin(states)]
    places = [f"all of {listing(states, 5)}"] if len(states) else []
    places += [regions.county_names(elsewhere, 2)] if len(elsewhere) else []
    message = f"Counties with no load are written as missing: {'; '.join(places)}."
    return Verdict(False, message, figures)


def check_counties_sum_to_states(projection: xr.Dataset) -> Verdict:
    """In every hour the counties, grouped by the state in their FIPS codes, sum to that state."""
    served = _states_served(projection)
    summed = CountyLoad.of(projection).summed(_in_state_by_code())
    errors = _worst_hours(summed, projection["state_load_mwh"].values.T)[served]
    return _agreement(errors, projection.indexes["state"][served], "County sums and state load")


def check_subregions_sum_to_bas(projection: xr.Dataset) -> Verdict:
    """In every hour each subregion equals what its counties get from it, and they sum to the BA."""
    if not has_subregions(projection):
        return Verdict(True, "No balancing authority is divided into subregions.")
    areas = areas_of(projection)
    raw, scaled = raw_area_load(projection).T, projection["subregion_load_mwh"].values.T
    delivered = raw[areas.is_subregion]
    delivered *= scaled_area_weights(projection).sum(axis=1)[areas.is_subregion, None]
    if is_perturbed(projection):
        delivered += projection["added_subregion_share"].values.T @ projection["added_mwh"].values.T
    divided, owner = np.unique(areas.ba_of_area[areas.is_subregion], return_inverse=True)
    membership = np.eye(len(divided))[:, owner]
    ba_errors = np.maximum(
        _worst_hours(membership @ scaled, projection["ba_load_mwh"].values.T[divided]),
        _worst_hours(
            membership @ raw[areas.is_subregion], projection["raw_ba_load_mwh"].values.T[divided]
        ),
    )
    errors = np.concatenate([_worst_hours(delivered, scaled), ba_errors])
    names = areas.subregions.append(areas.bas[divided])
    return _agreement(errors, names, "Subregions, their counties and their BAs")


def check_bas_sum_to_nation(projection: xr.Dataset) -> Verdict:
    """In every hour the BAs sum to all the counties, before and after scaling."""
    return _sums_to_nation(projection, "ba", True, "BA sums and national load")


def check_states_sum_to_nation(projection: xr.Dataset) -> Verdict:
    """In every hour the states sum to all the counties, before and after scaling."""
    served = _states_served(projection)
    return _sums_to_nation(projection, "state", served, "State sums and national load")


def check_energy_added(base: xr.Dataset, perturbed: xr.Dataset) -> Verdict:
    """BAs, states and counties each gain exactly the energy of the perturbations that come on top.

    A perturbation within the target adds no energy, except for the amount by which this weather
    year's differs from that of the mean weather year.
    """
    profiles_mwh = perturbed["added_mwh"].values
    on_top_mwh = profiles_mwh.sum(axis=0)[~perturbed["within_target"].values].sum()
    if "weather_anomaly_twh" in base:
        departure_twh = perturbed["weather_anomaly_twh"].values - base["weather_anomaly_twh"].values
        on_top_mwh += departure_twh.sum() * MWH_PER_TWH
    gained_mwh = {
        "BAs": np.sum(perturbed["ba_load_mwh"].values - base["ba_load_mwh"].values),
        "states": np.nansum(perturbed["state_load_mwh"].values - base["state_load_mwh"].values),
        "counties": np.sum(
            CountyLoad.of(perturbed).energy_mwh() - CountyLoad.of(base).energy_mwh()
        ),
    }
    # A profile that only moves load between hours sums to zero: measure against what it moves.
    moved_mwh = max(np.abs(profiles_mwh).sum(), 1e3)
    errors = np.abs(np.array(list(gained_mwh.values())) - on_top_mwh) / moved_mwh
    added_twh = float(on_top_mwh / MWH_PER_TWH)
    verdict = _agreement(
        errors, list(gained_mwh), f"The profiles' {added_twh:+,.3f} TWh and the gain"
    )
    return Verdict(verdict.passed, verdict.message, verdict.figures | {"added_twh": added_twh})


def check_added_where_served(perturbed: xr.Dataset) -> Verdict:
    """The load that is added to a BA or a subregion is consistent with that of its counties.

    It can gain no more than all of its counties do, and no less than the counties that it alone
    serves. Without this check, the levels' totals could agree while the load lay in the wrong BA.
    """
    areas, weights = areas_of(perturbed), area_weights(perturbed)
    served = {"ba": areas.by_ba(weights) > 0}
    alone = {"ba": served["ba"].sum(axis=0) == 1, "subregion": (weights > 0).sum(axis=0) == 1}
    if has_subregions(perturbed):
        served["subregion"] = weights[areas.is_subregion] > 0
    county_share, wrong = perturbed["added_county_share"].values, []
    for level, serves in served.items():
        least, most = county_share @ (serves & alone[level]).T, county_share @ serves.T
        share = perturbed[f"added_{level}_share"].values
        is_within = (share >= least - TOLERANCE) & (share <= most + TOLERANCE)
        wrong += perturbed.indexes[level][~is_within.all(axis=0)].tolist()
    if wrong:
        return Verdict(False, f"The load added to {listing(wrong)} is not that of their counties.")
    return Verdict(True, "Each BA and subregion gains what its counties do.")


def check_net_load_positive(perturbed: xr.Dataset) -> Verdict:
    """No region of any level has an hour of negative load. Such hours are kept, never clipped."""
    county_load = CountyLoad.of(perturbed)
    # Most counties would stay above zero even if all their series were at their lowest at once.
    floor_mwh = sum(series.min(axis=0) @ shares for series, shares in county_load.terms)
    at_risk = np.flatnonzero(floor_mwh < 0)
    loads = {
        "ba": [perturbed["ba_load_mwh"].values.T],
        "state": [perturbed["state_load_mwh"].values.T],
        "county": (county_load.at(block) for block in np.array_split(at_risk, 32)),
    }
    if has_subregions(perturbed):
        loads["subregion"] = [perturbed["subregion_load_mwh"].values.T]
    findings, figures = [], {}
    for level, parts in loads.items():
        counts, lows = np.hstack([((part < 0).sum(axis=1), part.min(axis=1)) for part in parts])
        figures[f"negative_{level}_hours"] = float(counts.sum())
        if counts.any():
            worst_first = np.argsort(lows)[: np.count_nonzero(counts)]
            positions = at_risk[worst_first] if level == "county" else worst_first
            names = listing(perturbed.indexes[level][positions], 5)
            findings.append(
                f"{counts.sum():,.0f} {'BA' if level == 'ba' else level}-hours "
                f"({names}; down to {np.nanmin(lows):,.2f} MWh)"
            )
    if findings:
        message = f"Net load is negative in {', '.join(findings)}. It is written as it is."
        return Verdict(False, message, figures)
    return Verdict(True, "Net load is never negative in any BA, state or county.", figures)


def _sums_to_nation(
    projection: xr.Dataset, level: str, columns: np.ndarray | bool, subject: str
) -> Verdict:
    everywhere = np.ones((projection.sizes["county"], 1))
    errors = []
    for prefix in ("raw_", ""):
        nation = CountyLoad.of(projection, scaled=not prefix).summed(everywhere)[0]
        summed = projection[f"{prefix}{level}_load_mwh"].values.sum(axis=1, where=columns)
        errors.append(_relative_error(summed, nation).max())
    return _agreement(np.array(errors), ["the raw load", "the scaled load"], subject)


@cache
def _in_state_by_code() -> np.ndarray:
    """(county, state) membership by FIPS codes: independent of the table that scaling uses."""
    state_fips = regions.states()["state_fips"].to_numpy()
    return (regions.counties().index.to_numpy()[:, None] // 1000 == state_fips).astype(float)


def _states_served(projection: xr.Dataset) -> np.ndarray:
    return projection["weight"].values.any(axis=0) @ _in_state_by_code() > 0


def _worst_hours(found_mwh: np.ndarray, expected_mwh: np.ndarray) -> np.ndarray:
    """The largest relative error in each row. A row at a time stays in the processor's cache."""
    rows = zip(found_mwh, expected_mwh, strict=True)
    return np.array([_relative_error(found, expected).max() for found, expected in rows])


def _relative_error(found_mwh: np.ndarray, expected_mwh: np.ndarray) -> np.ndarray:
    """Net load can pass through zero, so differences are measured against 1 MWh at least."""
    return np.abs(found_mwh - expected_mwh) / np.maximum(np.abs(expected_mwh), 1.0)


def _agreement(errors: np.ndarray, names: Sequence[str] | pd.Index, subject: str) -> Verdict:
    failed = [name for name, error in zip(names, errors, strict=True) if not error <= TOLERANCE]
    if np.isnan(errors).any():
        return Verdict(False, f"{subject} differ for {listing(failed)}: values are missing.")
    worst = float(errors.max(initial=0))
    figures = {"largest_relative_error": worst}
    if failed:
        return Verdict(
            False, f"{subject} differ by up to {worst:.2g} for {listing(failed)}.", figures
        )
    return Verdict(True, f"{subject} agree to {TOLERANCE:g}.", figures)
