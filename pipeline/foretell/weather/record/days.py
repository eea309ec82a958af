"""The weather record itself: each place's daily anomalies, and each BA's trend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.errors import InputError, listing
from foretell.settings.reading import ReadingSettings
from foretell.weather.cycles import season_terms
from foretell.weather.record import fitted
from foretell.weather.record.fitted import EXTREMES, Extremes
from foretell.weather.record.hourly import default_hourly_model
from foretell.weather.record.interpolation import REACH_KM
from foretell.weather.record.own_days import MOST_ANOMALY_K, own_anomalies

RECONSTRUCTED = "reconstructed from daily highs and lows"

_LONGEST_GAP_DAYS = 3
_MOST_YEARLY_ANOMALY_K = 5.0


@dataclass(frozen=True)
class WeatherRecord:
    """Daily weather of the BAs, states and subregions, from which their hours are reconstructed.

    Attributes:
        high_k: How far each day's high lay above the normal of 1991-2020: days × places, which
            are named as ``ba/PJM``, ``state/OH`` or ``subregion/PJM-DOM``.
        low_k: The same for its low.
        trend_k_per_year: Each BA's warming over the record, as coefficients of `season_terms`.
    """

    high_k: pd.DataFrame
    low_k: pd.DataFrame
    trend_k_per_year: pd.DataFrame

    @classmethod
    def read(cls, paths: Sequence[Path] = (), reading: ReadingSettings | None = None) -> Self:
        """Read the record that ships with foretell, and lay the days in `paths` over it."""
        days = fitted.anomalies_k()
        if paths:
            own_k, is_reached = own_anomalies(paths, reading, days)
            days = {name: _extended(days[name], own_k[name].where(is_reached)) for name in EXTREMES}
        return cls(days["high"], days["low"], _trends(days))

    @property
    def days(self) -> Extremes:
        """The highs and the lows."""
        return {"high": self.high_k, "low": self.low_k}

    def around(self, year: int) -> Self:
        """Keep only the days that one year's hours need, so that little is sent to a worker."""
        span = slice(f"{year - 1}-12-30", f"{year + 1}-01-01")
        return replace(self, high_k=self.high_k.loc[span], low_k=self.low_k.loc[span])

    def hours(self, year: int, bas: Sequence[str]) -> xr.Dataset:
        """Reconstruct every hour of a year for some BAs, on IM3's footing."""
        if lacking := self.lacking(year, bas):
            raise InputError(f"inputs.daily_weather {_lacks(lacking, [year])}")
        return default_hourly_model().year(self.days, year, bas)

    def lacking(self, year: int, bas: Sequence[str]) -> list[str]:
        """Those of the BAs that lack any of the days that a year's hours need."""
        dates = pd.date_range(f"{year - 1}-12-30", f"{year + 1}-01-01")
        own = {"index": dates, "columns": [f"ba/{ba}" for ba in bas]}
        is_short = (self.high_k.reindex(**own) + self.low_k.reindex(**own)).isna().any()
        return list(fitted.codes_of(is_short.index[is_short]))


def _extended(record_k: pd.DataFrame, own_k: pd.DataFrame) -> pd.DataFrame:
    """Lay the user's days over the record's, and fill those within three days of a known one."""
    both = own_k.combine_first(record_k)[record_k.columns]
    margin = pd.Timedelta(days=_LONGEST_GAP_DAYS)
    both = both.reindex(pd.date_range(both.index[0], both.index[-1] + margin, name="date"))
    known = both.notna().astype(float)
    is_near = known.rolling(2 * _LONGEST_GAP_DAYS + 1, center=True, min_periods=1).max() > 0
    # Across a long gap, a straight line starts out level, and so repeats the day at its edge.
    return both.interpolate().where(is_near).astype(np.float32)


def _trends(days: Extremes) -> pd.DataFrame:
    """Fit each BA's trend, which varies with the season, by least squares.

        (high + low) / 2 = (a · s) × years elapsed + b · s,  where s = (1, sin 2πy, cos 2πy)

    Args:
        days: The anomalies in K, as days × places. y is the share of the year that has passed.

    Returns:
        The three coefficients a for each BA, in K a year.
    """
    bas = fitted.places_of("ba", days["high"].columns)
    mean_k = (days["high"][bas] + days["low"][bas]) / 2
    season = season_terms(mean_k.index, 1)
    elapsed = (mean_k.index - mean_k.index.mean()).days.to_numpy()[:, None] / 365.25
    terms, fits = np.hstack([season * elapsed, season]), []
    for anomaly_k in mean_k.to_numpy().T:
        known = terms * np.isfinite(anomaly_k)[:, None]
        fits.append(np.linalg.solve(known.T @ terms, np.nan_to_num(anomaly_k) @ known)[:3])
    return pd.DataFrame(fits, fitted.codes_of(bas).rename("ba"), ["mean", "sin1", "cos1"])


def check_plausible_days(record: WeatherRecord) -> Verdict:
    """Check that no day is 35 K from normal, and no year 5 K, as with a wrong unit or place."""
    mean_k = (record.high_k + record.low_k) / 2
    years = mean_k.groupby(mean_k.index.year)
    yearly_k = years.mean().where(years.count() > 300).abs()
    daily_k = np.fmax(record.high_k.abs(), record.low_k.abs()).groupby(mean_k.index.year).max()
    is_odd = ((yearly_k > _MOST_YEARLY_ANOMALY_K) | (daily_k > MOST_ANOMALY_K)).stack()
    figures = {
        "most_daily_k": float(daily_k.max(axis=None)),
        "most_yearly_k": yearly_k.max(axis=None),
    }
    if odd := [f"{place} in {year}" for year, place in is_odd.index[is_odd]]:
        return Verdict(False, f"The weather is far from normal: {listing(odd, 5)}.", figures)
    message = "A day is at most {most_daily_k:.0f} K from normal, and a year {most_yearly_k:.1f} K."
    return Verdict(True, message.format(**figures), figures)


def check_whole_years(record: WeatherRecord, years: Sequence[int], bas: Sequence[str]) -> Verdict:
    """Check that each of the record's years has every day, for every BA."""
    if short := {year: lacking for year in years if (lacking := record.lacking(year, bas))}:
        return Verdict(
            False, f"The record {_lacks(sorted(set().union(*short.values())), [*short])}."
        )
    return Verdict(True, f"All {len(years)} years are whole, for {len(bas)} BAs.")


def _lacks(bas: Sequence[str], years: Sequence[int]) -> str:
    return (
        f"lacks days of {listing(years)} for {listing(bas)}: a BA needs a station within "
        f"{REACH_KM} km of nine tenths of its people. Add stations, or choose other weather years "
        "or `balancing_authorities`"
    )
