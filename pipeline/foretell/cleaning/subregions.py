"""Screening BAs together with their subregions.

Several BAs report the sum of their subregions. When one of these sticks or drops out, the total
is wrong but still moves like load, so no rule for a single series can see it.
"""

import numpy as np
import pandas as pd

from foretell.cleaning.baselines import linear
from foretell.cleaning.flags import FLAG_DTYPE, Flag, require_same_layout
from foretell.cleaning.rolling import median_of_shifts
from foretell.cleaning.runs import find_runs
from foretell.cleaning.screening import screen
from foretell.errors import collect_notes, note
from foretell.settings.cleaning import CleaningSettings
from foretell.sources.demand.eia930_subregions import parent_ba

_LEAST_ERROR_SHARE = 0.02  # of the BA's demand; filling an hour errs by about as much
_RATIO_DAYS = 14  # either way


def sound_demand(demand: pd.DataFrame, settings: CleaningSettings | None = None) -> pd.DataFrame:
    """The hours that pass `screen` and `flag_subregion_faults`, with NaN in the others.

    Args:
        demand: Hours × BAs and subregions in MWh, as from `read_recent_demand`. It may be empty.
        settings: The screening rules.
    """
    if demand.empty:
        return demand
    flags = screen(demand, settings)
    return demand.where(_with_subregion_faults(demand, flags, demand, flags, settings).isna())


def flag_subregion_faults(
    demand: pd.DataFrame,
    flags: pd.DataFrame,
    subregion_demand: pd.DataFrame,
    settings: CleaningSettings | None = None,
) -> pd.DataFrame:
    """Add the flag ``FAULTY_SUBREGION`` where a BA's demand holds a subregion's fault.

    A subregion's error is what it reported, less its usual ratio to the other subregions times
    their sum. A run of its flagged or missing hours spoils the BA if the mean error is over 2% of
    the BA's demand, and the BA lies nearer to the sum as reported than to the sum as mended.

    Args:
        demand: Hours × BAs in MWh.
        flags: What `screen` gave for `demand`. These flags stay.
        subregion_demand: Hours × subregions in MWh as reported, for any period. Columns of BAs
            are ignored, so the table from `read_recent_demand` serves. It may be empty.
        settings: The rules by which the subregions are screened.
    """
    require_same_layout(demand, flags, "flags")
    names = [name for name in subregion_demand.columns if parent_ba(name) in demand.columns]
    subregions = subregion_demand[names]
    if subregions.empty or demand.index.intersection(subregions.index).empty:
        return flags
    with collect_notes():  # they are about series that the caller is not cleaning
        subregion_flags = screen(subregions, settings)
    return _with_subregion_faults(demand, flags, subregions, subregion_flags, settings)


def _with_subregion_faults(
    demand: pd.DataFrame,
    flags: pd.DataFrame,
    subregions: pd.DataFrame,
    subregion_flags: pd.DataFrame,
    settings: CleaningSettings | None,
) -> pd.DataFrame:
    if settings and settings.screening not in ("default", "faults"):
        return flags
    flags = flags.astype(FLAG_DTYPE)
    hours = demand.index.intersection(subregions.index)
    for ba in demand.columns:
        names = [name for name in subregions.columns if parent_ba(name) == ba]
        if len(names) < 2:
            continue
        total = demand[ba].where(flags[ba].isna()).loc[hours].to_numpy(float)
        parts = subregions.loc[hours, names].fillna(0).to_numpy(float).T
        faulty = subregion_flags.loc[hours, names].notna().to_numpy().T
        for name, spoiled in zip(names, _spoiled_hours(total, parts, faulty), strict=True):
            if spoiled.any():
                flags.loc[hours[spoiled], ba] = Flag.FAULTY_SUBREGION.name
            if spoiled.sum() >= 24:
                note(f"{ba} holds faulty values of {name} in {spoiled.sum():,} hours")
    return flags


def _spoiled_hours(total: np.ndarray, parts: np.ndarray, faulty: np.ndarray) -> np.ndarray:
    """Subregions × hours: where each one's fault has gone into the BA's `total`."""
    spoiled = np.zeros_like(faulty)
    summed = parts.sum(axis=0)
    for row, (part, unsound) in enumerate(zip(parts, faulty, strict=True)):
        others = summed - part
        error = part - others * _usual_ratio(part, others, ~unsound)
        mended = summed - error
        # What the BA has beyond its subregions, such as losses, goes with the true load.
        beyond = mended * _usual_ratio(total - summed, summed, ~unsound)
        known = ~np.isnan(total + beyond) & (others > 0)
        for start, stop in zip(*find_runs(unsound), strict=True):
            run = start + np.flatnonzero(known[start:stop])
            size = np.abs(error[run]).sum()
            mismatch = np.abs(total[run] - beyond[run] - summed[run]).sum()
            spoiled[row, run] = size > max(_LEAST_ERROR_SHARE * total[run].sum(), 2 * mismatch)
    return spoiled


def _usual_ratio(above: np.ndarray, below: np.ndarray, sound: np.ndarray) -> np.ndarray:
    """The median of `above` / `below` in the sound hours at the same time on the days around."""
    ratio = above / np.where(sound & (below > 0), below, np.nan)
    usual = median_of_shifts(ratio, 24, _RATIO_DAYS)
    return usual if np.isnan(usual).all() else linear(usual)
