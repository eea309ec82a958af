"""Checks of the models, their scores and the load that they predict."""

import numpy as np
import pandas as pd

from foretell.checks import Verdict
from foretell.errors import listing
from foretell.models.load_models import LoadModels

_MAX_MEDIAN_MAPE_PCT = 8.0
_WEAK_MAPE_PCT = 10.0
_MAX_PEAK_TO_MEAN = 10.0
_MAX_SHARE_BEYOND = 0.2
_BEYOND = "hotter or colder than any in training"


def check_weights(models: LoadModels) -> Verdict:
    """Every weight and interval is a finite number."""
    broken = []
    for ba, model in sorted(models.by_ba.items()):
        networks = model.regression.networks
        arrays = (*networks.weights, *networks.biases, model.interval_half_width)
        if not all(np.isfinite(array).all() for array in arrays):
            broken.append(ba)
    figures: dict[str, float] = {"models": len(models.bas), "skipped": len(models.skipped)}
    if broken:
        message = f"The models of {listing(broken)} hold numbers that are not finite."
        return Verdict(False, f"{message} Lower model.learning_rate.", figures)
    message = f"All {len(models.bas)} models have finite weights."
    if models.skipped:
        reasons = listing((f"{ba} ({why})" for ba, why in models.skipped.items()), most=5)
        message += f" No model for {reasons}."
    return Verdict(True, message, figures)


def check_scores(scores: pd.DataFrame) -> Verdict:
    """The median BA's MAPE is at most 8%. BAs above 10% are named either way."""
    scored = scores.dropna(subset="mape_pct").sort_values("mape_pct", ascending=False)
    if scored.empty:
        reason = f" {scores['ba'].iloc[0]}: {scores['note'].iloc[0]}." if len(scores) else ""
        return Verdict(False, f"No BA could be scored on model.test_years.{reason}")
    mape = scored.set_index("ba")["mape_pct"]
    median, weighted = float(mape.median()), float(np.average(mape, weights=scored["mean_mwh"]))
    message = (
        f"MAPE is {median:.2f}% in the median of {len(mape)} BAs (limit "
        f"{_MAX_MEDIAN_MAPE_PCT:g}%) and {weighted:.2f}% weighted by load."
    )
    if weak := [f"{ba} ({pct:.0f}%)" for ba, pct in mape[mape > _WEAK_MAPE_PCT].items()]:
        message += f" Weak: {listing(weak)}."
    figures = {"median_mape_pct": median, "weighted_mape_pct": weighted, "weak_bas": len(weak)}
    return Verdict(median <= _MAX_MEDIAN_MAPE_PCT, message, figures)


def check_load_physical(load_mwh: pd.DataFrame) -> Verdict:
    """Every hour of every BA is finite and positive, and none is over ten times the BA's mean."""
    if load_mwh.empty:
        return Verdict(False, "There is no load.")
    values = load_mwh.to_numpy()
    bad = ~(np.isfinite(values) & (values > 0))
    cause = "missing, infinite, zero or negative"
    if not bad.any():
        bad = values > _MAX_PEAK_TO_MEAN * values.mean(axis=0)
        cause = f"over {_MAX_PEAK_TO_MEAN:g} times the BA's mean"
    figures = {"bad_hours": float(bad.sum())}
    if not bad.any():
        return Verdict(True, f"Load is positive and finite in all {values.shape[1]} BAs.", figures)
    places = [
        f"{ba} ({hours.sum():,} h, first {load_mwh.index[hours.argmax()]:%Y-%m-%d %H:%M})"
        for ba, hours in zip(load_mwh.columns, bad.T, strict=True)
        if hours.any()
    ]
    return Verdict(False, f"Load is {cause} in {listing(places)}.", figures)


def check_extrapolation(share: pd.Series) -> Verdict:
    """No BA has over a fifth of its hours beyond its training range.

    `share` is each BA's share (0-1) of such hours, and becomes the verdict's `figures`.
    """
    ranked = share.dropna().sort_values(ascending=False)
    figures = {str(ba): float(value) for ba, value in share.dropna().items()}
    if ranked.empty:
        return Verdict(False, "No BA has weather to compare with its training range.")
    if over := [f"{ba} ({value:.0%})" for ba, value in ranked[ranked > _MAX_SHARE_BEYOND].items()]:
        message = (
            f"In {listing(over)}, over {_MAX_SHARE_BEYOND:.0%} of hours are {_BEYOND}: "
            "load in those hours is extrapolated."
        )
        return Verdict(False, message, figures)
    message = f"At most {ranked.iloc[0]:.1%} of a BA's hours ({ranked.index[0]}) are {_BEYOND}."
    return Verdict(True, message, figures)
