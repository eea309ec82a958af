"""The peaks that planners build for: those exceeded one year in two, and one year in ten."""

import numpy as np
import pandas as pd

from foretell.peaks.quantiles import quantile, quantile_range
from foretell.peaks.weather_years import PEAK_COLUMNS

RETURN_PERIODS_YEARS = (2, 10)
FEWEST_YEARS_FOR_A_RANGE = 3


def planning_peaks(weather_years: pd.DataFrame) -> pd.DataFrame:
    """The 1-in-2 and 1-in-10 peak of each region and season, each with its 90% range.

    The 1-in-N peak is the quantile ``1 - 1/N`` of the weather years' peaks, and is left blank with
    fewer than N years; `note` then says so. The range holds the chance of which years were drawn,
    and not the load models' error.

    Args:
        weather_years: The table of `PeakTables`, with the same years for every region.
    """
    wide = weather_years.pivot(
        index=["level", "region"], columns="weather_year", values=list(PEAK_COLUMNS.values())
    )
    stand_ins = weather_years.loc[weather_years["stand_in_weather"], "weather_year"].nunique()
    seasons = []
    for season, column in PEAK_COLUMNS.items():
        peaks_mwh = wide[column].to_numpy()
        count = peaks_mwh.shape[1]
        columns = {
            "season": season,
            "weather_years": count,
            "highest_mwh": peaks_mwh.max(axis=1),
            **_estimates(peaks_mwh),
            "stand_in_weather_years": stand_ins,
            "note": np.where(np.isnan(peaks_mwh).any(axis=1), "No load.", why_blank(count)),
        }
        seasons.append(pd.DataFrame(columns, wide.index).reset_index())
    table = pd.concat(seasons).astype({"season": "category", "note": "category"})
    return table.sort_values(["level", "region"], kind="stable", ignore_index=True)


def headline(planning: pd.DataFrame) -> str:
    """The nation's annual peaks, in a sentence."""
    nation = planning[(planning["level"] == "nation") & (planning["season"] == "annual")].iloc[0]
    ten_mwh = nation["one_in_10_mwh"]
    return (
        f"under {nation['weather_years']} weather years, the peak is "
        f"{nation['one_in_2_mwh']:,.0f} MW one year in two, and "
        f"{nation['highest_mwh']:,.0f} MW in the highest; "
        + ("1-in-10 needs ten years" if np.isnan(ten_mwh) else f"1-in-10 is {ten_mwh:,.0f} MW")
    )


def why_blank(count: int) -> str:
    """What cannot be estimated from this many weather years; empty if everything can."""
    needs = {f"a 1-in-{period} peak": period for period in RETURN_PERIODS_YEARS}
    needs["a range"] = FEWEST_YEARS_FOR_A_RANGE
    unmet = [f"{what} needs {years}" for what, years in needs.items() if count < years]
    return f"Only {count} weather year{'s' * (count > 1)}: {'; '.join(unmet)}." if unmet else ""


def _estimates(peaks_mwh: np.ndarray) -> dict[str, np.ndarray]:
    count = peaks_mwh.shape[1]
    blank = np.full(len(peaks_mwh), np.nan)
    estimates: dict[str, np.ndarray] = {}
    ranges: dict[str, np.ndarray] = {}
    for period in RETURN_PERIODS_YEARS:
        name, probability = f"one_in_{period}", 1 - 1 / period
        estimates[f"{name}_mwh"] = quantile(peaks_mwh, probability) if count >= period else blank
        has_range = count >= max(period, FEWEST_YEARS_FOR_A_RANGE)
        low, high = quantile_range(peaks_mwh, probability) if has_range else (blank, blank)
        ranges |= {f"{name}_low_mwh": low, f"{name}_high_mwh": high}
    return estimates | ranges
