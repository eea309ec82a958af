"""How far the models have drifted from recent demand."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.errors import listing
from foretell.hours import as_utc
from foretell.models.evaluation import score_hours
from foretell.models.interval import COVERAGE
from foretell.models.load_models import LoadModels

_WINDOW = pd.Timedelta(days=365)
_LEAST_HOURS = 90 * 24
_MOST_BIAS_PCT = 5.0
_LEAST_COVERAGE_PCT = 70.0
_MOST_SHARE_OF_LOAD = 0.1
_FIGURES = ["mean_mwh", "bias_pct", "mape_pct", "mape_pct_levelled", "coverage_pct_levelled"]


def model_drift(
    models: LoadModels, observed_mwh: pd.DataFrame, weather: xr.Dataset
) -> pd.DataFrame:
    """Score each BA on its latest year after training, to tell whether it needs retraining.

    The hours scored are those with sound demand and weather, in the 365 days up to the last such
    hour. A BA with under 90 days of them is not scored. It needs retraining if its bias is over 5%,
    or if its shape has changed: with the bias taken out, under 70% of its hours lie in its 90%
    interval. These limits are foretell's own.

    Args:
        models: The trained models.
        observed_mwh: Demand in MWh, hours × BAs, NaN where it is not sound.
        weather: Observed weather on consecutive hours, (time_utc, ba).

    Returns:
        A row for each `ba`, with the `first_utc`, `last_utc` and number of `hours` scored, some of
        the scores of `score_hours`, whether to `retrain`, and a `note` that says why.
    """
    observed = observed_mwh.set_axis(as_utc(observed_mwh.index))
    observed = observed.reindex(as_utc(weather.indexes["time_utc"]), columns=models.bas)
    weather = weather.reindex(ba=models.bas)
    trained_until = [max(models.by_ba[ba].train_years) for ba in models.bas]
    is_later = observed.index.year.to_numpy()[:, None] > trained_until
    has_temperature = weather["T2"].transpose("time_utc", "ba").notnull().to_numpy()
    observed = observed.where((observed > 0) & is_later & has_temperature)
    ends = [end for ba in observed if (end := observed[ba].last_valid_index()) is not None]
    predicted = observed * np.nan
    if ends:
        needed = (observed.index > min(ends) - _WINDOW) & (observed.index <= max(ends))
        predicted = models.predict(weather.isel(time_utc=needed))
    rows = [_ba_drift(models, ba, observed[ba], predicted[ba]) for ba in models.bas]
    columns = ["ba", "first_utc", "last_utc", "hours", *_FIGURES, "retrain", "note"]
    drift = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(_FIGURES, float))
    for end in ("first_utc", "last_utc"):
        drift[end] = pd.to_datetime(drift[end], utc=True).dt.as_unit("us")
    return drift


def _ba_drift(
    models: LoadModels, ba: str, observed_mwh: pd.Series, predicted_mwh: pd.Series
) -> dict[str, Any]:
    both = pd.DataFrame({"observed": observed_mwh, "predicted": predicted_mwh}).dropna()
    both = both[both.index > both.index.max() - _WINDOW]
    hours = pd.DatetimeIndex(both.index)
    row = {"ba": ba, "first_utc": hours.min(), "last_utc": hours.max(), "hours": len(hours)}
    if len(hours) < _LEAST_HOURS:
        return row | {"retrain": False, "note": "too little demand and weather after training"}
    observed, predicted = both.to_numpy(np.float64).T
    ratio = np.exp(models.by_ba[ba].interval_half_width[hours.month - 1, hours.hour])
    one_year = np.zeros(len(hours))
    figures = score_hours(observed, predicted, predicted / ratio, predicted * ratio, one_year)
    bias_pct, coverage_pct = figures["bias_pct"], figures["coverage_pct_levelled"]
    reasons = []
    if abs(bias_pct) > _MOST_BIAS_PCT:
        reasons.append(f"{abs(bias_pct):.0f}% too {'high' if bias_pct > 0 else 'low'}")
    if coverage_pct < _LEAST_COVERAGE_PCT:
        reasons.append(f"shape: {coverage_pct:.0f}% of hours in the {COVERAGE:.0%} interval")
    return row | figures | {"retrain": bool(reasons), "note": "; ".join(reasons)}


def check_drift(drift: pd.DataFrame) -> Verdict:
    """The BAs that need retraining carry at most a tenth of the load. They are named either way."""
    scored = drift.dropna(subset="mean_mwh").sort_values("mean_mwh", ascending=False)
    if scored.empty:
        return Verdict(True, "Drift is unknown: too little demand and weather follow training.")
    drifted = scored[scored["retrain"]]
    share = float(drifted["mean_mwh"].sum() / scored["mean_mwh"].sum())
    figures = {"bas_judged": len(scored), "bas_to_retrain": len(drifted), "share_of_load": share}
    message = (
        f"By {scored['last_utc'].max():%B %Y}, {len(drifted)} of {len(scored)} BAs, with "
        f"{share:.0%} of the load (limit {_MOST_SHARE_OF_LOAD:.0%}), have drifted."
    )
    if len(drifted):
        named = (f"{ba} ({why})" for ba, why in zip(drifted["ba"], drifted["note"], strict=True))
        message += f" Retrain {listing(named, 5)} on later model.train_years."
    return Verdict(share <= _MOST_SHARE_OF_LOAD, message, figures)
