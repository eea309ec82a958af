"""Checks that a projection meets its targets and that its levels agree."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.checks import Verdict
from foretell.errors import listing
from foretell.projection.county_load import MWH_PER_TWH, CountyLoad, is_perturbed

TOLERANCE = 1e-6
"""The largest relative difference that counts as agreement."""


def check_targets_met(projection: xr.Dataset) -> Verdict:
    """Each state's year equals its target, plus what perturbations add. Empty states are exempt."""
    served = _states_served(projection)
    target_twh = projection["target_twh"].values
    if is_perturbed(projection):
        target_twh = target_twh + projection["added_twh"].values
    energy_mwh = projection["state_load_mwh"].values.sum(axis=0)
    errors = _relative_error(energy_mwh[served], target_twh[served] * MWH_PER_TWH)
    return _agreement(errors, projection.indexes["state"][served], "Annual load and target")


def check_states_have_load(projection: xr.Dataset) -> Verdict:
    """No state or county is left empty, and so written as missing."""
    states = projection.indexes["state"][~_states_served(projection)]
    counties = projection.indexes["county"][~projection["has_load"].values]
    figures = {"empty_states": float(len(states)), "empty_counties": float(len(counties))}
    if not len(counties):
        return Verdict(True, "Every state and county has load.", figures)
    message = (
        f"Counties with no load are written as missing: {listing(f'{c:05d}' for c in counties)}."
    )
    if len(states):
        message += f" So are these states, whose targets go unmet: {listing(states)}."
    return Verdict(False, message, figures)


def check_counties_sum_to_states(projection: xr.Dataset) -> Verdict:
    """In every hour the counties, grouped by the state in their FIPS codes, sum to that state."""
    served = _states_served(projection)
    summed = CountyLoad.of(projection).summed(_in_state_by_code(projection)[:, served])
    errors = _relative_error(summed, projection["state_load_mwh"].values.T[served]).max(axis=1)
    return _agreement(errors, projection.indexes["state"][served], "County sums and state load")


def check_bas_sum_to_nation(projection: xr.Dataset) -> Verdict:
    """In every hour the BAs sum to all the counties, before and after scaling."""
    return _sums_to_nation(projection, "ba", slice(None), "BA sums and national load")


def check_states_sum_to_nation(projection: xr.Dataset) -> Verdict:
    """In every hour the states sum to all the counties, before and after scaling."""
    served = _states_served(projection)
    return _sums_to_nation(projection, "state", served, "State sums and national load")


def check_energy_added(base: xr.Dataset, perturbed: xr.Dataset) -> Verdict:
    """BAs, states and counties each gain exactly the energy of the perturbations' profiles."""
    profiles_mwh = perturbed["added_mwh"].values
    gained_mwh = {
        "BAs": np.sum(perturbed["ba_load_mwh"].values - base["ba_load_mwh"].values),
        "states": np.nansum(perturbed["state_load_mwh"].values - base["state_load_mwh"].values),
        "counties": np.sum(
            CountyLoad.of(perturbed).energy_mwh() - CountyLoad.of(base).energy_mwh()
        ),
    }
    # A profile that only moves load between hours sums to zero: measure against what it moves.
    moved_mwh = max(np.abs(profiles_mwh).sum(), 1e3)
    errors = np.abs(np.array(list(gained_mwh.values())) - profiles_mwh.sum()) / moved_mwh
    added_twh = float(profiles_mwh.sum() / MWH_PER_TWH)
    verdict = _agreement(
        errors, list(gained_mwh), f"The profiles' {added_twh:+,.3f} TWh and the gain"
    )
    return Verdict(verdict.passed, verdict.message, verdict.figures | {"added_twh": added_twh})


def check_net_load_positive(perturbed: xr.Dataset) -> Verdict:
    """No BA, state or county has an hour of negative load. Such hours are kept, never clipped."""
    county_load = CountyLoad.of(perturbed)
    blocks = np.array_split(np.arange(perturbed.sizes["county"]), 32)
    loads = {
        "ba": [perturbed["ba_load_mwh"].values.T],
        "state": [perturbed["state_load_mwh"].values.T],
        "county": (county_load.at(block) for block in blocks),
    }
    findings, figures = [], {}
    for level, parts in loads.items():
        counts, lows = np.hstack([((part < 0).sum(axis=1), part.min(axis=1)) for part in parts])
        figures[f"negative_{level}_hours"] = float(counts.sum())
        if counts.any():
            worst_first = np.argsort(lows)[: np.count_nonzero(counts)]
            names = listing(perturbed.indexes[level][worst_first], 5)
            findings.append(
                f"{counts.sum():,.0f} {'BA' if level == 'ba' else level}-hours "
                f"({names}; down to {np.nanmin(lows):,.2f} MWh)"
            )
    if findings:
        message = f"Net load is negative in {', '.join(findings)}. It is written as it is."
        return Verdict(False, message, figures)
    return Verdict(True, "Net load is never negative in any BA, state or county.", figures)


def _sums_to_nation(
    projection: xr.Dataset, level: str, columns: np.ndarray | slice, subject: str
) -> Verdict:
    everywhere = np.ones((projection.sizes["county"], 1))
    errors = []
    for prefix in ("raw_", ""):
        nation = CountyLoad.of(projection, scaled=not prefix).summed(everywhere)[0]
        summed = projection[f"{prefix}{level}_load_mwh"].values.T[columns].sum(axis=0)
        errors.append(_relative_error(summed, nation).max())
    return _agreement(np.array(errors), ["the raw load", "the scaled load"], subject)


def _in_state_by_code(projection: xr.Dataset) -> np.ndarray:
    """(county, state) membership by FIPS codes: independent of the table that scaling uses."""
    state_fips = regions.states()["state_fips"].loc[projection.indexes["state"]].to_numpy()
    return projection["county"].values[:, None] // 1000 == state_fips


def _states_served(projection: xr.Dataset) -> np.ndarray:
    return projection["weight"].values.any(axis=0) @ _in_state_by_code(projection)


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
