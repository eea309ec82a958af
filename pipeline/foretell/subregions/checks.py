"""Checks on the share model and on the areas' load."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from foretell import regions
from foretell.checks import Verdict
from foretell.errors import listing
from foretell.subregions.share_model import ShareModel

_TOLERANCE = 1e-6
_LEAST_IMPROVED_SHARE = 0.8


def check_areas_sum_to_bas(area_load: pd.DataFrame, ba_load: pd.DataFrame) -> Verdict:
    """In every hour, each BA's areas sum to its load within a millionth."""
    parents = np.array([regions.ba_of(area) for area in area_load.columns])
    wrong = sorted(set(parents) ^ set(ba_load.columns))
    if not area_load.index.equals(ba_load.index):
        wrong = list(ba_load.columns)
    if not wrong:
        rows = area_load.to_numpy().T
        for ba, total in zip(ba_load.columns, ba_load.to_numpy().T, strict=True):
            summed = rows[parents == ba].sum(axis=0)
            agree = np.abs(summed - total) <= _TOLERANCE * np.abs(total)
            if not (agree | (np.isnan(summed) & np.isnan(total))).all():
                wrong.append(ba)
    if wrong:
        message = f"The areas of {listing(wrong)} do not sum to their BA in every hour."
    else:
        message = f"The {len(parents)} areas sum to their {ba_load.shape[1]} BAs in every hour."
    return Verdict(not wrong, message, {"bas_wrong": len(wrong)})


def check_share_model(model: ShareModel) -> Verdict:
    """On a year that it was not fitted to, the model beats the BA's shape in 80% of subregions."""
    scores = model.scores.dropna()
    worse = scores.index[scores["mape"] >= scores["ba_shape_mape"]]
    mape, ba_shape_mape = scores["mape"].median(), scores["ba_shape_mape"].median()
    message = (
        f"On a held-out year the {len(scores)} subregions' median MAPE is {mape:.1%}, against "
        f"{ba_shape_mape:.1%} with their BA's shape"
    )
    if len(worse):
        message += f"; that shape is better in {listing(worse)}"
    figures = {"median_mape": mape, "ba_shape_median_mape": ba_shape_mape, "worse": len(worse)}
    passed = len(scores) > 0 and 1 - len(worse) / len(scores) >= _LEAST_IMPROVED_SHARE
    return Verdict(passed, f"{message}.", {name: float(value) for name, value in figures.items()})


def check_positive_use(placements: Iterable[pd.DataFrame]) -> Verdict:
    """In each result of `place_energy`, all use per resident is finite and positive."""
    wrong: set[str] = set()
    for table in placements:
        use_mwh = table.drop(columns=["area", "county_fips"]).to_numpy()
        wrong.update(table["area"][~(np.isfinite(use_mwh) & (use_mwh > 0)).all(axis=1)])
    if wrong:
        return Verdict(False, f"No energy could be placed in counties of {listing(sorted(wrong))}.")
    return Verdict(True, "Every area has use in each of its counties.")
