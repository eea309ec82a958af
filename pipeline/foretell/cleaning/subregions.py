"""Screening BAs together with their subregions.

Several BAs report the sum of their subregions. When one of these sticks or drops out, the total is
wrong but still moves like real demand, so no rule for a single series can see it.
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

_LEAST_ERROR_SHARE = 0.02  # of the BA's demand; about the error of a filled hour
_RATIO_DAYS = 14  # either way


def sound_demand(demand: pd.DataFrame, settings: CleaningSettings | None = None) -> pd.DataFrame:
    """Keep only the hours that pass both `screen` and `flag_subregion_faults`.

    Args:
        demand: Hours × BAs and subregions in MWh, as from `read_recent_demand`. It may be empty.
        settings: The screening rules.

    Returns:
        A table like `demand`, with NaN in the hours that are flagged.

    Example:
        >>> import pandas as pd
        >>> from foretell.cleaning import sound_demand
        >>> hours = pd.date_range("2023-07-01 01:00", periods=3, freq="h", tz="UTC")
        >>> sound_demand(pd.DataFrame({"ERCO": [61_000, 0, 63_000]}, hours))["ERCO"].tolist()
        [61000.0, nan, 63000.0]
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
    """Add the flag ``FAULTY_SUBREGION`` where a BA's demand includes a subregion's fault.

    A subregion's error is estimated from the other subregions of its BA:

        error = reported − (its usual ratio to the others) × (the others' sum)

    The BA is flagged through a run of the subregion's flagged or missing hours if two things hold.
    The mean |error| is over 2% of the BA's demand, and the BA's demand is nearer to the sum of the
    subregions as reported than to their corrected sum. The rule is foretell's own.

    Args:
        demand: Hours × BAs in MWh.
        flags: What `screen` gave for `demand`. These flags stay.
        subregion_demand: Hours × subregions in MWh as reported, for any period. Columns of BAs are
            ignored, so the table from `read_recent_demand` serves. It may be empty.
        settings: The rules by which the subregions are screened. Only the screenings `default` and
            `faults` add this flag.

    Returns:
        A table like `flags`, with the new flags added.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from foretell.cleaning import flag_subregion_faults, screen
        >>> hours = pd.date_range("2023-07-01", periods=24 * 30, freq="h", tz="UTC")
        >>> cycle = 1 + 0.2 * np.sin(hours.hour * np.pi / 12)
        >>> cycle += np.random.default_rng(0).uniform(-0.01, 0.01, len(hours))
        >>> parts = pd.DataFrame({"CISO-SDGE": 600 * cycle, "CISO-SCE": 12_000 * cycle}, hours)
        >>> parts.loc["2023-07-08 01:00":"2023-07-08 06:00", "CISO-SDGE"] = 0
        >>> demand = parts.sum(axis="columns").to_frame("CISO")
        >>> flags = flag_subregion_faults(demand, screen(demand), parts)
        >>> int((flags["CISO"] == "FAULTY_SUBREGION").sum())
        6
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
        for name, affected in zip(names, _hours_with_fault(total, parts, faulty), strict=True):
            if affected.any():
                flags.loc[hours[affected], ba] = Flag.FAULTY_SUBREGION.name
            if affected.sum() >= 24:
                note(f"{ba} holds faulty values of {name} in {affected.sum():,} hours")
    return flags


def _hours_with_fault(total: np.ndarray, parts: np.ndarray, faulty: np.ndarray) -> np.ndarray:
    """Subregions × hours: where each one's fault has gone into the BA's `total`."""
    affected = np.zeros_like(faulty)
    summed = parts.sum(axis=0)
    for row, (part, unsound) in enumerate(zip(parts, faulty, strict=True)):
        others = summed - part
        error = part - others * _usual_ratio(part, others, ~unsound)
        corrected = summed - error
        # What the BA has beyond its subregions, such as losses, goes with the true load.
        remainder = corrected * _usual_ratio(total - summed, summed, ~unsound)
        known = ~np.isnan(total + remainder) & (others > 0)
        for start, stop in zip(*find_runs(unsound), strict=True):
            run = start + np.flatnonzero(known[start:stop])
            size = np.abs(error[run]).sum()
            mismatch = np.abs(total[run] - remainder[run] - summed[run]).sum()
            affected[row, run] = size > max(_LEAST_ERROR_SHARE * total[run].sum(), 2 * mismatch)
    return affected


def _usual_ratio(numerator: np.ndarray, denominator: np.ndarray, sound: np.ndarray) -> np.ndarray:
    """The median ratio in the sound hours at the same time of day, over two weeks either way."""
    ratio = numerator / np.where(sound & (denominator > 0), denominator, np.nan)
    usual = median_of_shifts(ratio, 24, _RATIO_DAYS)
    return usual if np.isnan(usual).all() else linear(usual)
