"""The week around each season's peak, and the worst of those weeks over the weather years."""

import numpy as np
import pandas as pd

from foretell.hours import SEASON_MONTHS
from foretell.peaks.days import Days

HOURS_PER_WEEK = 168


def peak_weeks(
    load_mwh: np.ndarray, daily_peak_mwh: np.ndarray, temperature_k: np.ndarray | None, days: Days
) -> pd.DataFrame:
    """Cut out the 168 hours around each season's peak, moved if need be to lie within the year.

    Args:
        load_mwh: Load in MWh, (place, hour). Places whose load is missing are left out.
        daily_peak_mwh: Each day's highest load in MWh, (place, day).
        temperature_k: Temperatures in K, (place, hour), or None.
        days: The year's days.

    Returns:
        `place` (a position), `season`, `time_utc`, `load_mwh`, `temperature_k`, and the season's
        `peak_mwh`, which is not the week's highest load if that lies just outside the season.
    """
    place = np.flatnonzero(~np.isnan(load_mwh[:, 0]))
    weeks = []
    for season in SEASON_MONTHS:
        day = np.where(days.in_season(season), daily_peak_mwh[place], -np.inf).argmax(axis=1)
        spans = zip(place, days.edges[day], days.edges[day + 1], strict=True)
        peak = np.array([first + load_mwh[row, first:stop].argmax() for row, first, stop in spans])
        start = np.clip(peak - HOURS_PER_WEEK // 2, 0, len(days.hours) - HOURS_PER_WEEK)
        rows = np.repeat(place, HOURS_PER_WEEK)
        hours = (start[:, None] + np.arange(HOURS_PER_WEEK)).ravel()
        columns = {
            "place": rows,
            "season": pd.Categorical([season], list(SEASON_MONTHS)).repeat(len(rows)),
            "time_utc": days.hours[hours],
            "load_mwh": load_mwh[rows, hours],
            "temperature_k": np.nan if temperature_k is None else temperature_k[rows, hours],
            "peak_mwh": np.repeat(load_mwh[place, peak], HOURS_PER_WEEK),
        }
        weeks.append(pd.DataFrame(columns))
    return pd.concat(weeks, ignore_index=True)


def worse_weeks(some: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """For each region and season, the week with the higher peak; on a tie, the earlier year's."""
    both = pd.concat([some, others], ignore_index=True)
    place = ["level", "region", "season"]
    first_rows = both.iloc[::HOURS_PER_WEEK].sort_values(
        [*place, "peak_mwh", "weather_year"], ascending=[True, True, True, False, True]
    )
    starts = first_rows.drop_duplicates(place).index.to_numpy()
    return both.iloc[(starts[:, None] + np.arange(HOURS_PER_WEEK)).ravel()].reset_index(drop=True)
