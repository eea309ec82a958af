"""Lay a sector profile on a projection's hours."""

import calendar
from collections.abc import Sequence

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing
from foretell.hours import as_utc
from foretell.settings.perturbations import LOCAL
from foretell.sources.demand.profile_times import Cycle
from foretell.sources.demand.profiles import Profile
from foretell.sources.geography.region_names import Region
from foretell.sources.tables.clock_changes import standard_offset


def profile_on_hours(
    profile: Profile,
    regions: Sequence[Region],
    local_zones: Sequence[str],
    hours: pd.DatetimeIndex,
    year: int,
) -> np.ndarray:
    """MWh (hour, region). A profile that names no region gives each of them its one series.

    `local_zones` are the regions' own clocks, and `year` picks from a file of several years.
    """
    names = regions if profile.level else [0] * len(regions)
    table = profile.mwh[list(names)]
    if profile.cycle:
        zone = profile.cycle.zone
        zones = local_zones if zone == LOCAL else [zone] * len(regions)
        return _repeated(profile, profile.cycle, table, np.array(zones), hours)
    if not profile.on_own_clocks:
        return _dated(profile, table, hours, year, pd.Timedelta(0))
    offsets = {zone: standard_offset(zone, year) for zone in set(local_zones)}
    region_offsets = np.array([offsets[zone] for zone in local_zones])
    values = np.empty((len(hours), len(regions)), order="F")
    for offset in np.unique(region_offsets):
        own = region_offsets == offset
        values[:, own] = _dated(profile, table.loc[:, own], hours, year, pd.Timedelta(offset))
    return values


def _dated(
    profile: Profile, table: pd.DataFrame, hours: pd.DatetimeIndex, year: int, offset: pd.Timedelta
) -> np.ndarray:
    """The values of a year whose stamps are `offset` ahead of UTC."""
    table = _with_leap_days(table.set_axis(as_utc(table.index) - offset))
    wanted = _same_dates(hours, _source_year(profile, year), as_utc(table.index))
    values = table.reindex(wanted).to_numpy()
    for row, column in np.argwhere(np.isnan(values))[:1]:
        when = f"the hour ending {wanted[row]:%Y-%m-%d %H:%M} UTC"
        raise _gap(profile, table.columns[column], when, np.isnan(values[:, column]).sum())
    return values


def _with_leap_days(table: pd.DataFrame) -> pd.DataFrame:
    """A leap year of 8,760 hours lacks 29 February or 31 December. The day before stands in."""
    hours, day = as_utc(table.index), pd.Timedelta(days=1)
    absent, added = (hours + day).difference(hours), []
    for year in filter(calendar.isleap, hours.year.unique()):
        for date in ("02-29", "12-31"):
            # Within a day of this noon lies that date on any clock.
            noon = pd.Timestamp(f"{year}-{date} 12:00", tz="UTC")
            if len(lacking := absent[abs(absent - noon) <= day]) == 24:
                added.append(table.loc[lacking - day].set_axis(lacking))
    return pd.concat([table, *added]).sort_index() if added else table


def _repeated(
    profile: Profile, cycle: Cycle, table: pd.DataFrame, zones: np.ndarray, hours: pd.DatetimeIndex
) -> np.ndarray:
    period = table.to_numpy()
    for slot, column in np.argwhere(np.isnan(period))[:1]:
        count = np.isnan(period[:, column]).sum()
        raise _gap(profile, table.columns[column], cycle.describe(slot), count)
    values = np.empty((len(hours), len(zones)), order="F")
    for zone in np.unique(zones):
        values[:, zones == zone] = period[:, zones == zone][cycle.slots(hours, str(zone))]
    return values


def years_held(profile: Profile) -> list[int]:
    """The years of a dated profile, rising; none for a day or a week that repeats."""
    if profile.cycle:
        return []
    counts = pd.DatetimeIndex(profile.mwh.index).year.value_counts()
    # A year on a local clock spills a few hours into its neighbour.
    return sorted(counts.index[counts > 24]) or [counts.idxmax()]


def follows_weather(profile: Profile) -> bool:
    """Whether a dated profile's days differ by more than the season and the weekday explain.

    A day that follows the calendar lies between the same weekdays of the weeks before and after.
    Holidays do not, so a tenth of the days must stand out, by 1% of the mean day.
    """
    if profile.cycle:
        return False
    daily = profile.mwh.sum(axis="columns").resample("D").sum().to_numpy()
    weeks = np.array([daily[:-14], daily[7:-7], daily[14:]])
    stands_out = np.abs(weeks[1] - np.median(weeks, axis=0)) > 0.01 * np.abs(daily).mean()
    return bool(stands_out.sum() > 0.1 * len(daily))


def _source_year(profile: Profile, year: int) -> int:
    """The year of a dated profile to use: its only one, or else `year`."""
    years = years_held(profile)
    if len(years) > 1 and year not in years:
        raise InputError(
            f"{profile.path}: holds the years {listing(years)}, but not {year}. Give that year, "
            "or each of the run's weather years, or a single calendar year to serve for all"
        )
    return year if year in years else int(years[0])


def _same_dates(hours: pd.DatetimeIndex, year: int, known: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The stamps in `year` with the dates of `hours`.

    Where `known` lacks one, the year's two ends join up. A common year repeats 28 February.
    """
    wanted = hours + pd.DateOffset(years=year - hours[0].year)
    at_an_end = (wanted.day_of_year == 1) | ((wanted.month == 12) & (wanted.day == 31))
    for years in (1, -1):
        other = wanted + pd.DateOffset(years=years)
        wanted = wanted.where(wanted.isin(known) | ~at_an_end | ~other.isin(known), other)
    return wanted


def _gap(profile: Profile, region: object, when: str, count: int) -> InputError:
    whose = f" of {region}" if profile.level else ""
    more = f", nor for {count - 1:,} more" if count > 1 else ""
    return InputError(
        f"{profile.path}: has no value{whose} for {when}{more}. A profile covers every hour "
        "of a day, a week or a year"
    )
