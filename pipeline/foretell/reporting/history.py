"""What the report says of the past: the models' test scores, and the faults in reported demand."""

import json
from typing import Any

import numpy as np
import pandas as pd

from foretell import regions
from foretell.errors import listing
from foretell.outputs.views.summaries import week_around
from foretell.peaks.worst_weeks import HOURS_PER_WEEK
from foretell.reporting.packing import hours_since_1970, rounded

_SCORES = ["ba", "mean_mwh", "mape_pct", "r2", "bias_pct", "peak_error_pct", "coverage_pct", "note"]
_FAR_OUT = 3  # times the week's highest cleaned load; a larger spike would flatten the plot


def model_skill(scores: pd.DataFrame, predictions: pd.DataFrame) -> dict[str, Any]:
    """Each BA's scores, and its peak week as observed and as predicted."""
    weeks = {}
    for ba, rows in predictions.groupby("ba", observed=True):
        hours = rows.set_index("time_utc")[["observed_mwh", "predicted_mwh"]].asfreq("h")
        if hours["observed_mwh"].notna().any():
            weeks[ba] = _week(hours, int(hours["observed_mwh"].argmax()))
    records = json.loads(scores[_SCORES].to_json(orient="records", double_precision=6))
    return {
        "years": listing(sorted(predictions["time_utc"].dt.year.unique())),
        "scores": [record | {"week": weeks.get(record["ba"])} for record in records],
    }


def subregion_skill(scores: pd.DataFrame) -> list[dict[str, Any]]:
    """Each subregion's observed and modelled peak, and its hourly error, in the held-out year."""
    rows = scores.rename_axis("code").reset_index().dropna()
    rows["ba"] = rows["code"].map(regions.ba_of)
    return json.loads(rows.to_json(orient="records", double_precision=6))


def data_quality(cleaned: pd.DataFrame) -> dict[str, Any]:
    """Each series' flags by reason and by month, and a week that shows a repair."""
    stamps = cleaned["time_utc"].dt
    month = 12 * stamps.year + stamps.month - 1
    is_flagged = cleaned["flag"].notna()
    monthly_pct = (
        100 * is_flagged.groupby([cleaned["series"], month], observed=True).mean().unstack()
    )
    series = []
    for name, rows in cleaned.groupby("series", observed=True):
        counts = rows["flag"].value_counts()
        series.append(
            {
                "ba": name,
                "hours": len(rows),
                "unfilled": int(rows["cleaned"].isna().sum()),
                "flags": [(str(flag).lower(), int(n)) for flag, n in counts.items() if n],
                "flagged_pct": rounded(monthly_pct.loc[name], 2),
                "week": _repaired_week(rows.set_index("time_utc")),
            }
        )
    months = [(int(index) // 12, int(index) % 12 + 1) for index in monthly_pct.columns]
    return {"months": months, "series": series}


def _repaired_week(rows: pd.DataFrame) -> dict[str, Any] | None:
    """The week around the day with the most filled hours, among weeks that are mostly sound."""
    is_flagged = rows["flag"].notna()
    is_repaired = is_flagged & rows["cleaned"].notna()
    mostly_sound = is_flagged.rolling(HOURS_PER_WEEK, center=True, min_periods=1).mean() <= 0.5
    repairs = is_repaired.rolling(24, center=True, min_periods=1).sum().where(mostly_sound, 0)
    if not repairs.any():
        return None
    centre = int(repairs.argmax())
    week = rows.iloc[week_around(centre, len(rows))]
    far_out = week["reported"].abs() > _FAR_OUT * np.abs(week["cleaned"]).max()
    shown = week[["cleaned"]].assign(reported=week["reported"].mask(far_out))
    return _week(shown, 0) | {"far_out": int(far_out.sum())}


def _week(two_series: pd.DataFrame, centre: int) -> dict[str, Any]:
    week = two_series.iloc[week_around(centre, len(two_series))]
    first, second = rounded(week.to_numpy().T, 1)
    return {"start": int(hours_since_1970(week.index[0])), "first": first, "second": second}
