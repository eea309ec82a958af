"""Scoring the models against observed demand."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from foretell.errors import listing
from foretell.hours import as_utc
from foretell.models.load_models import LoadModels

_MIN_SCORED_HOURS = 168
_LEVELLED = ("mape_pct", "rmse_mwh", "nrmse_pct", "r2", "peak_error_pct")
_FIGURES = (
    "mean_mwh",
    *("mape_pct", "rmse_mwh", "nrmse_pct", "r2", "bias_pct", "peak_error_pct", "coverage_pct"),
    *(f"{name}_levelled" for name in (*_LEVELLED, "coverage_pct")),
)


def evaluate_models(
    models: LoadModels, observed_mwh: pd.DataFrame, weather: xr.Dataset, test_years: Sequence[int]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Score each BA on the hours of `test_years` that have weather and positive demand.

    Returns the scores, a row for each BA, and the predictions: ba, time_utc, observed_mwh (NaN
    where not sound), predicted_mwh, lower_mwh, upper_mwh. In the `*_levelled` scores each year's
    predictions are first scaled to that year's observed mean. A BA that cannot be scored has
    NaN figures, and its `note` says why.
    """
    years = weather.indexes["time_utc"].year
    # Year by year, as projections are made.
    parts = [weather.isel(time_utc=years == year) for year in sorted(set(test_years))]
    predicted = pd.concat(models.predict(part.reindex(ba=models.bas)) for part in parts)
    hours = as_utc(predicted.index)
    observed = observed_mwh.set_axis(as_utc(observed_mwh.index)).reindex(hours, columns=models.bas)
    observed = observed.where(np.isfinite(observed) & (observed > 0))
    lower, upper = models.interval_ratios.to_numpy()[:, hours.month - 1, hours.hour]

    tables, scores = [], []
    for place, ba in enumerate(models.bas):
        table = pd.DataFrame(
            {
                "ba": ba,
                "time_utc": hours,
                "observed_mwh": observed[ba].to_numpy(dtype=np.float64),
                "predicted_mwh": predicted[ba].to_numpy(),
                "lower_mwh": predicted[ba].to_numpy() * lower[:, place],
                "upper_mwh": predicted[ba].to_numpy() * upper[:, place],
            }
        ).dropna(subset="predicted_mwh")
        tables.append(table)
        scores.append({"ba": ba, **_score_ba(table, test_years, models.by_ba[ba].train_years)})
    scores += [
        {"ba": ba, "hours": 0, "note": f"no model: {reason}"}
        for ba, reason in models.skipped.items()
    ]
    by_ba = pd.DataFrame(scores, columns=["ba", "hours", *_FIGURES, "note"])
    return by_ba.sort_values("ba", ignore_index=True), pd.concat(tables, ignore_index=True)


def error_figures(
    observed: np.ndarray, predicted: np.ndarray, years: np.ndarray
) -> dict[str, float]:
    """MAPE, RMSE, RMSE over mean load, R², bias and the mean absolute error of annual peaks."""
    errors = predicted - observed
    rmse = float(np.sqrt(np.mean(errors**2)))
    peaks = [predicted[years == y].max() / observed[years == y].max() for y in np.unique(years)]
    return {
        "mape_pct": 100 * float(np.mean(np.abs(errors) / observed)),
        "rmse_mwh": rmse,
        "nrmse_pct": 100 * rmse / observed.mean(),
        "r2": 1 - rmse**2 / observed.var() if np.ptp(observed) else np.nan,
        "bias_pct": 100 * errors.mean() / observed.mean(),
        "peak_error_pct": 100 * float(np.mean(np.abs(np.array(peaks) - 1))),
    }


def _score_ba(
    table: pd.DataFrame, test_years: Sequence[int], train_years: Sequence[int]
) -> dict[str, Any]:
    scored = table.dropna(subset="observed_mwh")
    if len(scored) < _MIN_SCORED_HOURS:
        return {
            "hours": len(scored),
            "note": f"too little data to score: {len(table):,} hours with weather in "
            f"{listing(test_years)}, {len(scored):,} of them with sound demand; "
            f"{_MIN_SCORED_HOURS} are needed",
        }
    years = scored["time_utc"].dt.year.to_numpy()
    loads = scored.drop(columns=["ba", "time_utc"]).astype(np.float64)
    scored_years = set(years.tolist())
    remarks = []
    if seen := sorted(scored_years & set(train_years)):
        remarks.append(f"also trained on {listing(seen)}, which flatters the scores")
    if absent := sorted(set(test_years) - scored_years):
        remarks.append(f"no hours to score in {listing(absent)}")
    observed, predicted, lower, upper = loads.to_numpy().T
    figures = score_hours(observed, predicted, lower, upper, years)
    return {"hours": len(scored), **figures, "note": "; ".join(remarks)}


def score_hours(
    observed: np.ndarray,
    predicted: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    years: np.ndarray,
) -> dict[str, float]:
    """One BA's figures, from its hours' loads and interval in MWh, and each hour's year."""
    means = pd.DataFrame({"observed": observed, "predicted": predicted}).groupby(years)
    level = means["observed"].transform("mean") / means["predicted"].transform("mean")
    levelled = error_figures(observed, predicted * level.to_numpy(), years)

    def coverage_pct(values: np.ndarray) -> float:
        return 100 * float(np.mean((lower <= values) & (values <= upper)))

    return {
        "mean_mwh": observed.mean(),
        **error_figures(observed, predicted, years),
        "coverage_pct": coverage_pct(observed),
        **{f"{name}_levelled": levelled[name] for name in _LEVELLED},
        "coverage_pct_levelled": coverage_pct(observed / level.to_numpy()),
    }
