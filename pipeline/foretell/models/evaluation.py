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
    """Score each BA's model against the demand that was observed in some test years.

    Every hour with weather and positive demand counts. For observed demand y and predicted load p:

        mape_pct       = 100 mean(|p - y| / y)
        rmse_mwh       = sqrt(mean((p - y)²))
        nrmse_pct      = 100 rmse_mwh / mean(y)
        r2             = 1 - rmse_mwh² / variance(y)
        bias_pct       = 100 mean(p - y) / mean(y)
        peak_error_pct = 100 mean over the years of |max(p) / max(y) - 1|
        coverage_pct   = the percentage of hours in which y lies in the 90% interval

    For the `*_levelled` scores, each year's predictions are first scaled to that year's observed
    mean. They measure the shape alone, which is what matters once load is scaled to targets.

    Args:
        models: The trained models.
        observed_mwh: Demand in MWh, hours × BAs, NaN where it is not sound.
        weather: Observed weather on consecutive hours, (time_utc, ba).
        test_years: The years to score.

    Returns:
        Two tables. The scores have a row for each `ba`, with its `hours`, its `mean_mwh`, the
        columns above and a `note`. A BA with no model, or with under 168 hours, has NaN scores, and
        its note says why. The predictions have a row for each `ba` and `time_utc`, with
        `observed_mwh`, `predicted_mwh`, and the interval's `lower_mwh` and `upper_mwh`.

    References:
        The TELL user guide (PNNL) reports MAPE and R² for its models, on the test year 2019.

    Example:
        >>> import foretell_data
        >>> from foretell.models import LoadModels, evaluate_models
        >>> from foretell.sources.demand.eia930 import read_demand
        >>> from foretell.weather import read_historical_weather
        >>> sample = [foretell_data.path("sample/ba_history_2016_2019.parquet")]
        >>> models = LoadModels.load(foretell_data.path("fitted/models.zip"))
        >>> demand_mwh, weather = read_demand(sample), read_historical_weather(sample)
        >>> scores, predictions = evaluate_models(models, demand_mwh, weather, [2019])
        >>> scores.set_index("ba").loc[["ERCO", "ISNE"], "mape_pct"].round(1).to_dict()
        {'ERCO': 2.9, 'ISNE': 2.8}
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
    for position, ba in enumerate(models.bas):
        table = pd.DataFrame(
            {
                "ba": ba,
                "time_utc": hours,
                "observed_mwh": observed[ba].to_numpy(dtype=np.float64),
                "predicted_mwh": predicted[ba].to_numpy(),
                "lower_mwh": predicted[ba].to_numpy() * lower[:, position],
                "upper_mwh": predicted[ba].to_numpy() * upper[:, position],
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
    """Compute the errors of one BA's predictions, by the equations in `evaluate_models`.

    Args:
        observed: Demand in MWh for each hour. All of it must be positive.
        predicted: Load in MWh for the same hours.
        years: The year of each hour, by which the annual peaks are found.

    Returns:
        `mape_pct`, `rmse_mwh`, `nrmse_pct`, `r2`, `bias_pct` and `peak_error_pct`.
    """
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
    """Compute all of one BA's scores, both plain and levelled, as `evaluate_models` defines them.

    Args:
        observed: Demand in MWh for each hour. All of it must be positive.
        predicted: Load in MWh for the same hours.
        lower: The lower end of each hour's 90% interval, in MWh.
        upper: Its upper end, in MWh.
        years: The year of each hour. Each year is levelled by itself.

    Returns:
        The scores, by the names of their columns.
    """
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
