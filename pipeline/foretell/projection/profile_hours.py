"""Lay a user's profile, which may be a day, a week or whole years, on a projection's hours."""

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
    """Give a profile's load in each hour of a projection.

    A day or a week repeats on its own clock. A whole year is matched date for date.

    Args:
        profile: As from `read_profile`. One that names no region gives each region its one series.
        regions: The regions whose load is wanted.
        local_zones: Each region's time zone, for a profile in local time.
        hours: The projection's UTC stamps.
        year: The year to take from a profile that holds several.

    Returns:
        MWh, (hour, region).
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
    """Lay a whole year on `hours`. The profile's stamps are `offset` ahead of UTC."""
    year, stamps = _source_year(profile, year), as_utc(table.index) - offset
    # A file may hold decades. Only this year and its two neighbours can be drawn on.
    first, last = pd.Timestamp(year - 2, 12, 1, tz="UTC"), pd.Timestamp(year + 2, 2, 1, tz="UTC")
    is_near = (stamps >= first) & (stamps < last)
    table = _with_leap_days(table.set_axis(stamps)[is_near])
    wanted = _same_dates(hours, year, as_utc(table.index))
    values = table.reindex(wanted).to_numpy()
    for row, column in np.argwhere(np.isnan(values))[:1]:
        when = f"the hour ending {wanted[row]:%Y-%m-%d %H:%M} UTC"
        raise _gap(profile, table.columns[column], when, np.isnan(values[:, column]).sum())
    return values


def _with_leap_days(table: pd.DataFrame) -> pd.DataFrame:
    """Where a leap year lacks 29 February or 31 December, repeat the day before it."""
    hours, day = as_utc(table.index), pd.Timedelta(days=1)
    absent, added = (hours + day).difference(hours), []
    for year in filter(calendar.isleap, hours.year.unique()):
        for date in ("02-29", "12-31"):
            # On any clock, that date lies within a day of this noon.
            noon = pd.Timestamp(f"{year}-{date} 12:00", tz="UTC")
            if len(lacking := absent[abs(absent - noon) <= day]) == 24:
                added.append(table.loc[lacking - day].set_axis(lacking))
    return pd.concat([table, *added]).sort_index() if added else table


def _repeated(
    profile: Profile, cycle: Cycle, table: pd.DataFrame, zones: np.ndarray, hours: pd.DatetimeIndex
) -> np.ndarray:
    """Repeat a day or a week through `hours`, each column in its own time zone."""
    period = table.to_numpy()
    for slot, column in np.argwhere(np.isnan(period))[:1]:
        count = np.isnan(period[:, column]).sum()
        raise _gap(profile, table.columns[column], cycle.describe(slot), count)
    values = np.empty((len(hours), len(zones)), order="F")
    for zone in np.unique(zones):
        values[:, zones == zone] = period[:, zones == zone][cycle.slots(hours, str(zone))]
    return values


def years_held(profile: Profile) -> list[int]:
    """List the years of a dated profile in order. A day or a week that repeats has none."""
    if profile.cycle:
        return []
    counts = pd.DatetimeIndex(profile.mwh.index).year.value_counts()
    # A year on a local clock spills a few hours into its neighbour.
    return sorted(counts.index[counts > 24]) or [counts.idxmax()]


def follows_weather(profile: Profile) -> bool:
    """Whether a dated profile's days differ by more than the season and the weekday explain.

    The test is our own. If a profile follows the calendar, a day's energy lies between that of the
    same weekday in the weeks before and after. The profile is taken to follow the weather if over a
    tenth of its days, which is more than holidays explain, lie outside by over 1% of the mean day.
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
    """Move `hours` to the same dates in `year`. A common year gives 28 February for the 29th.

    A change of time zone can push the year's first or last hours out of the `known` stamps. Those
    are taken from the other end of the year.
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
