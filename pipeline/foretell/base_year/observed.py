"""Observed demand in brief: each BA's mean day in each month, and the annual energy from that."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

import foretell_data
from foretell import regions
from foretell.checks import Verdict
from foretell.errors import InputError, listing
from foretell.hours import as_utc
from foretell.projection.county_load import MWH_PER_TWH

EMBEDDED = foretell_data.path("fitted/observed_demand.parquet")
KEY = ["ba", "year", "month"]
HOURS = [f"h{hour:02d}" for hour in range(24)]
MONTHS = range(1, 13)

BORDER_CHANGE = 1.25
"""Weather and growth do not move a BA's load by this factor for months on end: its border does."""

_LARGEST_SUBREGION_MISFIT = 0.05
_LEAST_SHAPE_DIFFERENCE = 0.005
_LEAST_DAYS_IN_MONTH = 7
_LEAST_MONTHS_IN_YEAR = 6
_LEAST_MONTHS_AFTER_CHANGE = 3
_YEARS_BEFORE_CHANGE = 3


def summarise_demand(sound_mwh: pd.DataFrame) -> pd.DataFrame:
    """The mean day of each BA and month.

    A month's energy is always the BA's own. Its daily shape is that of the BA's subregions
    together, where they are given and add up to within 5% of it, as in the cleaned data of Ruggles
    et al. That is the load which goes to counties: PJM's and ISNE's own demand lies up to 7% above
    it at night.

    Args:
        sound_mwh: Hourly demand, hours × BAs and subregions, NaN where it is not sound. Those of
            BAs without a model are left out.

    Returns:
        `ba`, `year`, `month`, `sound_share` (0-1), `from_subregions`, and the mean MWh of each UTC
        hour, `h00` to `h23`. A month counts if each hour of the day is sound on seven days.
    """
    modelled = sound_mwh.columns.map(regions.ba_of).isin(regions.modelled_bas())
    series = _mean_days(sound_mwh.loc[:, modelled]).reset_index()
    is_ba = series["ba"].isin(regions.modelled_bas())
    summary = series[is_ba].set_index(KEY).sort_index()
    parts = series[~is_ba].assign(ba=lambda rows: rows["ba"].map(regions.ba_of))
    sums = parts.groupby(KEY)[HOURS].sum().reindex(summary.index)
    covered = sums.mean(axis="columns") / summary[HOURS].mean(axis="columns")
    sums = sums.div(covered.where((covered - 1).abs() < _LARGEST_SUBREGION_MISFIT), axis="index")
    difference = (sums / summary[HOURS] - 1).abs().mean(axis="columns")
    # Where the two agree they are one measure, and years with and without subregions compare.
    differs = difference.groupby("ba").transform("median") > _LEAST_SHAPE_DIFFERENCE
    from_subregions = differs & difference.notna()
    summary.loc[from_subregions, HOURS] = sums[from_subregions]
    summary = summary.astype(np.float32)
    summary.insert(1, "from_subregions", from_subregions)
    return summary.reset_index().astype({"ba": "str", "year": np.int64, "month": np.int64})


def observed_demand(*sound_mwh: pd.DataFrame | None) -> pd.DataFrame:
    """The embedded summary of EIA-930, overridden and extended month by month by a user's demand.

    Each argument is as for `summarise_demand`, or None. The later ones win.
    """
    own = [summarise_demand(hours) for hours in sound_mwh if hours is not None and hours.size]
    summary = pd.concat([pd.read_parquet(EMBEDDED), *own])
    return summary.drop_duplicates(KEY, keep="last").sort_values(KEY, ignore_index=True)


def whole_years(summary: pd.DataFrame, bas: Sequence[str] | None = None) -> list[int]:
    """The years of which at least half of `bas` (by default, all) have all twelve months."""
    bas = regions.modelled_bas() if bas is None else bas
    months = summary[summary["ba"].isin(bas)].groupby(["year", "ba"]).size()
    whole = (months == len(MONTHS)).groupby("year").sum()
    return [int(year) for year in whole.index[2 * whole >= len(bas)]]


def choose_base_year(
    summary: pd.DataFrame,
    setting: int | Literal["none"] | None,
    bas: Sequence[str] | None = None,
    last_training_year: int | None = None,
) -> int | None:
    """The year that `base_year` stands for, or None for no adjustment.

    Left unset, it is the latest whole year, unless the models were trained on that or a later one.
    """
    if setting == "none":
        return None
    years = whole_years(summary, bas)
    if setting is None:
        return years[-1] if years and years[-1] > (last_training_year or 0) else None
    if setting not in years:
        raise InputError(
            f"base_year: observed demand is whole for {listing(years, 20) or 'no year'}, not for "
            f"{setting}. Add it to inputs.recent_demand (`foretell fetch eia930 --year {setting}`)"
        )
    return setting


def annual_energy_twh(summary: pd.DataFrame, bas: Sequence[str], last_year: int) -> pd.DataFrame:
    """Each BA's energy, years × `bas`, from the summary's first year to `last_year`.

    Nothing later than `last_year` is used. Missing months follow the BA's usual seasons, and
    missing years its nearest ones. A BA that merged into another of `bas` keeps its last energy,
    which is taken off its successor's, so that its counties have load and none counts twice.
    A BA that was never observed is NaN.
    """
    monthly = _monthly_mean_mwh(summary[summary["year"] <= last_year], bas)
    relative = monthly / monthly.groupby("year").transform("mean")
    whole = monthly.groupby("year").transform("count") == len(MONTHS)
    seasons = relative.where(whole).groupby("month").transform("mean").fillna(1.0)
    level = (monthly / seasons).groupby("year").transform("mean")
    enough = monthly.groupby("year").transform("count") >= _LEAST_MONTHS_IN_YEAR
    filled = monthly.fillna(level * seasons).where(enough)
    energy = filled.mul(_hours_in_months(filled.index), axis="index").groupby("year")
    twh = energy.sum(min_count=1).reindex(range(summary["year"].min(), last_year + 1)) / MWH_PER_TWH
    twh = twh.interpolate(limit_direction="both")
    merged = regions.balancing_authorities().loc[list(bas)]
    for ba, row in merged[merged["successor"].isin(bas)].iterrows():
        closed = row["retired"].year + (row["retired"].day_of_year - 1) / 365
        share_of_year = np.clip(twh.index.to_numpy() + 1 - closed, 0, 1)
        twh[row["successor"]] -= share_of_year * twh[ba].fillna(0)
    return twh


def border_change_factors(summary: pd.DataFrame, bas: Sequence[str], year: int) -> pd.Series:
    """By BA, the energy of `year` had its last border held all year, over the observed energy.

    A border moved within the year if the last three months or more all differ by `BORDER_CHANGE`,
    the same way, from the three years before, and the earlier months did not. Otherwise it is 1.
    """
    earlier = summary[summary["year"].between(year - _YEARS_BEFORE_CHANGE, year - 1)]
    usual = _monthly_mean_mwh(earlier, bas).groupby("month").median().reindex(MONTHS).to_numpy()
    own_year = _monthly_mean_mwh(summary[summary["year"] == year], bas)
    now = own_year.droplevel("year").reindex(MONTHS).to_numpy()
    change = np.log(now / usual)
    beyond = np.sign(change) * (np.abs(change) > np.log(BORDER_CHANGE))
    since_change = np.logical_and.accumulate((beyond == beyond[-1])[::-1])[::-1] & (beyond[-1] != 0)
    factors = pd.Series(1.0, list(bas))
    for place in np.flatnonzero(np.isfinite(change).all(axis=0)):
        after, own = since_change[:, place], change[:, place]
        if _LEAST_MONTHS_AFTER_CHANGE <= after.sum() < len(MONTHS):
            step = np.median(own[after]) - np.median(own[~after])
            if abs(step) > np.log(BORDER_CHANGE):
                raised = np.where(after, 1, np.exp(step))
                factors.iloc[place] = np.average(raised, weights=now[:, place])
    return factors


def observed_energy(summary: pd.DataFrame, bas: Sequence[str] | None = None) -> pd.DataFrame:
    """The whole years' `energy_twh`, by `level` (nation or ba), `region` and `year`.

    The nation is the sum of `bas`, by default all 54. Gaps and merged BAs are treated as in
    `annual_energy_twh`, and so as in the projection.
    """
    bas = regions.modelled_bas() if bas is None else bas
    years = whole_years(summary, bas)
    by_ba = annual_energy_twh(summary, bas, max(years)).loc[years]
    levels = {"nation": by_ba.sum(axis="columns").to_frame("US"), "ba": by_ba}
    table = pd.concat(levels, axis="columns", names=["level", "region"])
    return table.melt(ignore_index=False, value_name="energy_twh").reset_index()[
        ["level", "region", "year", "energy_twh"]
    ]


def check_steady_years(summary: pd.DataFrame) -> Verdict:
    """A tenfold step means that a user's years are in another unit than the embedded ones."""
    by_year = summary.assign(mwh=summary[HOURS].mean(axis="columns"))
    times = by_year.groupby(["ba", "year"])["mwh"].median().groupby("ba").pct_change() + 1
    if steps := [f"{ba} in {year}" for ba, year in times.index[(times > 10) | (times < 0.1)]]:
        return Verdict(False, f"Demand changes tenfold for {listing(steps, 5)}. Is it in MWh?")
    return Verdict(True, f"The years of {summary['ba'].nunique()} BAs are of one size.")


def _mean_days(sound_mwh: pd.DataFrame) -> pd.DataFrame:
    """`sound_share` and the 24 means, for each column's well-observed months."""
    stamps = as_utc(sound_mwh.index)
    positive = sound_mwh.astype(float).where(sound_mwh > 0).rename_axis(columns="ba")
    by_hour = positive.groupby([stamps.year, stamps.month, stamps.hour])

    def by_month(values: pd.DataFrame) -> pd.DataFrame:
        long = values.rename_axis(["year", "month", "hour"]).stack().unstack("hour")
        return long.reindex(columns=range(24)).set_axis(HOURS, axis="columns")

    days, means = by_month(by_hour.count()), by_month(by_hour.mean())
    means.insert(0, "sound_share", days.sum(axis="columns") / _hours_in_months(days.index))
    return means[(days >= _LEAST_DAYS_IN_MONTH).all(axis="columns")]


def _monthly_mean_mwh(summary: pd.DataFrame, bas: Sequence[str]) -> pd.DataFrame:
    """Mean hourly load, (year, month) × `bas`, with a row for every month of each year."""
    means = summary.set_index(KEY)[HOURS].astype(float).mean(axis="columns").unstack("ba")
    months = pd.MultiIndex.from_product([sorted(set(summary["year"])), MONTHS], names=KEY[1:])
    return means.reindex(index=months, columns=list(bas))


def _hours_in_months(index: pd.Index) -> np.ndarray:
    year, month = (index.get_level_values(name).to_numpy() for name in KEY[1:])
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    return ((first + 1).astype("datetime64[h]") - first.astype("datetime64[h]")).astype(float)
