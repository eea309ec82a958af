"""The data and the measures by which cleaning is judged. The benchmarks and the tests share them.

`shared` is the reference folder. Sound hours are those that Ruggles et al. found "OKAY".
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.cleaning import CleaningSettings, baselines, meter_scoring, simulate_gaps
from foretell.cleaning.copy_paste import CopyPaste
from foretell.cleaning.panel import Panel
from foretell.hours import as_utc, year_hours
from foretell.sources.demand.eia930 import read_demand, read_recent_demand

HOURS = year_hours(2016).append([year_hours(year) for year in (2017, 2018, 2019)])
EXTREME_MONTHS = ("2021-02", "2021-06", "2022-09", "2022-12")
MISSING_SHARES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3)


def _wide(path: Path, values: str) -> pd.DataFrame:
    wide = pd.read_parquet(path).pivot(index="time_utc", columns="ba", values=values)
    return wide.set_axis(as_utc(wide.index)).rename_axis(columns=None)


def reported(shared: Path) -> pd.DataFrame:
    """Uncleaned demand of the 54 BAs, 2016-2019."""
    files = [shared / f"data/eia930/reported/{ba}.csv.gz" for ba in regions.modelled_bas()]
    return read_demand(files, None).reindex(HOURS)


def ruggles(shared: Path, column: str) -> pd.DataFrame:
    """Ruggles et al.'s `category` or `cleaned_mwh`, for 53 BAs."""
    return _wide(shared / "reference/ruggles_2016_2019.parquet", column)


def sound(shared: Path, year: int) -> pd.DataFrame:
    cleaned = ruggles(shared, "cleaned_mwh").astype(float)
    return cleaned.where(ruggles(shared, "category") == "OKAY").loc[str(year)]


def reference_gaps(shared: Path, like: pd.DataFrame) -> pd.DataFrame:
    """The 23,214 hours of 2019 to hide."""
    return (
        _wide(shared / "reference/pudl/gaps_2019.parquet", "gap_hours").reindex_like(like).notna()
    )


def common_gaps(like: pd.DataFrame) -> pd.DataFrame:
    """Gaps of an hour to a week that hit every series at once."""
    lengths = [168] * 3 + [24] * 8 + [6] * 15 + [1] * 60
    one = simulate_gaps(pd.DataFrame({"all": 1.0}, index=like.index), lengths)["all"]
    return pd.DataFrame(dict.fromkeys(like.columns, one))


def agreement_with_pudl(shared: Path, flags: pd.DataFrame) -> tuple[float, float]:
    """Precision and recall. A flag counts as agreeing only if it has the same name."""
    theirs = _wide(shared / "reference/pudl/flags_2016_2019.parquet", "flag").reindex_like(flags)
    ours = flags.astype(object).mask(flags == "MISSING")
    same = (ours == theirs.astype(object)).sum().sum()
    return same / ours.count().sum(), same / theirs.count().sum()


def agreement_with_ruggles(shared: Path, flags: pd.DataFrame) -> tuple[float, float]:
    """The shares flagged of their sound hours and of their anomalies."""
    category = ruggles(shared, "category")
    flagged = flags[category.columns].notna().to_numpy()
    anomalous = ~category.isin(["OKAY", "MISSING", "IDENTICAL_RUN", "ANOMALOUS_REGION"])
    return flagged[category == "OKAY"].mean(), flagged[anomalous].mean()


def recent(shared: Path) -> pd.DataFrame:
    """Uncleaned demand of BAs and subregions, up to 2024."""
    return read_recent_demand([shared / "data/eia930_recent"])


def flagged_peaks(demand: pd.DataFrame, flags: pd.DataFrame) -> pd.DataFrame:
    """The monthly highs of the `EXTREME_MONTHS` that are flagged, and the hour's rise to each.

    `jump` is the larger change from an adjoining hour, as a share of the high.
    """
    rows = []
    for month in EXTREME_MONTHS:
        for name, hour in demand.loc[month].dropna(axis=1, how="all").idxmax().items():
            if pd.notna(flag := flags.at[hour, name]):
                at = demand.index.get_loc(hour)
                around = demand[name].iloc[at - 1 : at + 2]
                rows.append((name, hour, flag, around.iloc[1], 1 - around.min() / around.iloc[1]))
    return pd.DataFrame(rows, columns=["series", "time_utc", "flag", "reported_mwh", "jump"])


def meter_trial(
    loads: pd.DataFrame, share: float, others: dict[str, Callable] | None = None
) -> pd.DataFrame:
    """Sum loads into readings, hide a share, and score each method as Weber et al. do.

    `others` are further methods, each a function of the use, its gaps and the calendar.
    """
    panel = Panel.from_wide(loads.cumsum(), CleaningSettings())
    weights = CleaningSettings().copy_paste.weights
    trials = meter_scoring.hidden_use(panel, share, seed=0)
    rows = []
    for (truth, use, gaps), calendar in zip(trials, panel.calendars, strict=True):
        ready = CopyPaste(use, gaps, calendar)
        fills = {
            "copy_paste": ready.paste(weights),
            "copy_paste_unscaled": ready.paste(weights, scaled=False),
            "linear": baselines.linear(use),
            "historical_average": baselines.historical_average(use, calendar),
            **{name: method(use, gaps, calendar) for name, method in (others or {}).items()},
        }
        rows += [
            (name, meter_scoring.mape_p(truth, filled, gaps), meter_scoring.wape_e(filled, gaps))
            for name, filled in fills.items()
        ]
    table = pd.DataFrame(rows, columns=["method", "mape_p", "wape_e"])
    return table.groupby("method", sort=False).agg(trimmed_mean)


def trimmed_mean(scores: pd.Series) -> float:
    """The mean without the two best and the two worst, if there are more than four."""
    ordered = sorted(scores)
    return float(np.mean(ordered[2:-2] or ordered))
