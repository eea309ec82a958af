"""A summary of observed demand: each BA's mean day in each month, and its annual energy."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

import foretell_data
from foretell import regions
from foretell.checks import Verdict
from foretell.errors import InputError, listing
from foretell.hours import as_utc
from foretell.sources.tables.units import MWH_PER_TWH

FITTED_FILE = foretell_data.path("fitted/observed_demand.parquet")
KEY = ["ba", "year", "month"]
HOUR_COLUMNS = [f"h{hour:02d}" for hour in range(24)]
MONTHS = range(1, 13)

BORDER_CHANGE = 1.25
"""If demand moves by this factor for months on end, the BA's border has changed."""

_LARGEST_SUBREGION_MISFIT = 0.05
_LEAST_SHAPE_DIFFERENCE = 0.005
_LEAST_DAYS_IN_MONTH = 7
_LEAST_MONTHS_IN_YEAR = 6
_LEAST_MONTHS_AFTER_CHANGE = 3
_YEARS_BEFORE_CHANGE = 3


def summarise_demand(sound_mwh: pd.DataFrame) -> pd.DataFrame:
    """Reduce hourly demand to the mean day of each BA and month.

    A month's energy is always the BA's own. Its daily shape is that of the sum of the BA's
    subregions, if they are given and add up to within 5% of it, as in the cleaned data of Ruggles
    et al. That sum is the demand which goes to counties. PJM's and ISNE's own demand lies up to 7%
    above it at night.

    Args:
        sound_mwh: Demand in MWh, hours × BAs and subregions, NaN where it is not sound. BAs without
            a model, and their subregions, are left out.

    Returns:
        `ba`, `year`, `month`, `sound_share` (0-1), `from_subregions`, and the mean MWh of each UTC
        hour, `h00` to `h23`. A month has a row if each hour of the day is sound on seven days.
    """
    modelled = sound_mwh.columns.map(regions.ba_of).isin(regions.modelled_bas())
    series = _mean_days(sound_mwh.loc[:, modelled]).reset_index()
    is_ba = series["ba"].isin(regions.modelled_bas())
    summary = series[is_ba].set_index(KEY).sort_index()
    parts = series[~is_ba].assign(ba=lambda rows: rows["ba"].map(regions.ba_of))
    sums = parts.groupby(KEY)[HOUR_COLUMNS].sum().reindex(summary.index)
    covered = sums.mean(axis="columns") / summary[HOUR_COLUMNS].mean(axis="columns")
    sums = sums.div(covered.where((covered - 1).abs() < _LARGEST_SUBREGION_MISFIT), axis="index")
    difference = (sums / summary[HOUR_COLUMNS] - 1).abs().mean(axis="columns")
    # If the two shapes agree, keep the BA's, so that years without subregions stay comparable.
    differs = difference.groupby("ba").transform("median") > _LEAST_SHAPE_DIFFERENCE
    from_subregions = differs & difference.notna()
    summary.loc[from_subregions, HOUR_COLUMNS] = sums[from_subregions]
    summary = summary.astype(np.float32)
    summary.insert(1, "from_subregions", from_subregions)
    return summary.reset_index().astype({"ba": "str", "year": np.int64, "month": np.int64})


def observed_demand(*sound_mwh: pd.DataFrame | None) -> pd.DataFrame:
    """The embedded summary of EIA-930, overridden and extended month by month by a user's demand.

    Each argument is hourly demand as for `summarise_demand`, or None. Later arguments override
    earlier ones.
    """
    own = [summarise_demand(hours) for hours in sound_mwh if hours is not None and hours.size]
    summary = pd.concat([pd.read_parquet(FITTED_FILE), *own])
    return summary.drop_duplicates(KEY, keep="last").sort_values(KEY, ignore_index=True)


def whole_years(summary: pd.DataFrame, bas: Sequence[str] | None = None) -> list[int]:
    """The years in which at least half of `bas` (by default, all) have all twelve months."""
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
    """Resolve the setting `base_year` to a year, or to None for no adjustment.

    If it is not set, it is the latest whole year of observed demand. Models that were trained on
    that year or a later one need no adjustment.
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
    """Estimate each BA's annual energy from its monthly means, filling any gaps.

        energy = Σ over the months of mean demand × hours in the month

    A missing month takes the year's level times the BA's usual factor for that month. A year with
    under six months is interpolated between the nearest years. A BA that merged into another of
    `bas` keeps its last energy, which is taken off its successor's. That way its counties keep
    their load, and none is counted twice.

    Args:
        summary: From `observed_demand`.
        bas: The BAs that are wanted.
        last_year: The last year to give. Nothing later is used.

    Returns:
        TWh, years × `bas`, from the summary's first year on. A BA that was never observed is NaN.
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
    """Find what each BA would have used in a year, had its latest border held all year.

    Each month's demand is compared with its median in the three years before. The border is taken
    to have moved if the last three months or more all differ by over 25% in the same direction, and
    the step from the earlier months is as large. The earlier months are then scaled by that step.
    The rule is foretell's own.

    Args:
        summary: From `observed_demand`.
        bas: The BAs that are wanted.
        year: The year to examine.

    Returns:
        By BA, the year's energy with the new border over its observed energy. It is 1 for a BA
        whose border did not move.
    """
    earlier = summary[summary["year"].between(year - _YEARS_BEFORE_CHANGE, year - 1)]
    usual = _monthly_mean_mwh(earlier, bas).groupby("month").median().reindex(MONTHS).to_numpy()
    own_year = _monthly_mean_mwh(summary[summary["year"] == year], bas)
    now = own_year.droplevel("year").reindex(MONTHS).to_numpy()
    change = np.log(now / usual)
    beyond = np.sign(change) * (np.abs(change) > np.log(BORDER_CHANGE))
    since_change = np.logical_and.accumulate((beyond == beyond[-1])[::-1])[::-1] & (beyond[-1] != 0)
    factors = pd.Series(1.0, list(bas))
    for position in np.flatnonzero(np.isfinite(change).all(axis=0)):
        after, own = since_change[:, position], change[:, position]
        if _LEAST_MONTHS_AFTER_CHANGE <= after.sum() < len(MONTHS):
            step = np.median(own[after]) - np.median(own[~after])
            if abs(step) > np.log(BORDER_CHANGE):
                raised = np.where(after, 1, np.exp(step))
                factors.iloc[position] = np.average(raised, weights=now[:, position])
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
    """No BA's demand changes tenfold from year to year, as it would if a year had another unit."""
    by_year = summary.assign(mwh=summary[HOUR_COLUMNS].mean(axis="columns"))
    times = by_year.groupby(["ba", "year"])["mwh"].median().groupby("ba").pct_change() + 1
    if steps := [f"{ba} in {year}" for ba, year in times.index[(times > 10) | (times < 0.1)]]:
        return Verdict(False, f"Demand changes tenfold for {listing(steps, 5)}. Is it in MWh?")
    return Verdict(True, f"None of {summary['ba'].nunique()} BAs changes tenfold in a year.")


def _mean_days(sound_mwh: pd.DataFrame) -> pd.DataFrame:
    """`sound_share` and the 24 means, for each column's well-observed months."""
    stamps = as_utc(sound_mwh.index)
    positive = sound_mwh.astype(float).where(sound_mwh > 0).rename_axis(columns="ba")
    by_hour = positive.groupby([stamps.year, stamps.month, stamps.hour])

    def by_month(values: pd.DataFrame) -> pd.DataFrame:
        long = values.rename_axis(["year", "month", "hour"]).stack().unstack("hour")
        return long.reindex(columns=range(24)).set_axis(HOUR_COLUMNS, axis="columns")

    days, means = by_month(by_hour.count()), by_month(by_hour.mean())
    means.insert(0, "sound_share", days.sum(axis="columns") / _hours_in_months(days.index))
    return means[(days >= _LEAST_DAYS_IN_MONTH).all(axis="columns")]


def _monthly_mean_mwh(summary: pd.DataFrame, bas: Sequence[str]) -> pd.DataFrame:
    """Mean demand in MWh, (year, month) × `bas`, with a row for every month of each year."""
    means = summary.set_index(KEY)[HOUR_COLUMNS].astype(float).mean(axis="columns").unstack("ba")
    months = pd.MultiIndex.from_product([sorted(set(summary["year"])), MONTHS], names=KEY[1:])
    return means.reindex(index=months, columns=list(bas))


def _hours_in_months(index: pd.Index) -> np.ndarray:
    year, month = (index.get_level_values(name).to_numpy() for name in KEY[1:])
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    return ((first + 1).astype("datetime64[h]") - first.astype("datetime64[h]")).astype(float)
