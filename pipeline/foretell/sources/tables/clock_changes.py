"""Local clock time as UTC, through the days on which clocks change, as operators write them."""

import numpy as np
import pandas as pd

from foretell.sources.tables.times import DAY, HOUR, NAT, Stamps

_SECOND = np.timedelta64(1, "s")
_NO_TIME = np.timedelta64(0, "s")
_DISORDER_SHARE = 0.15


def _reading_order(clock: np.ndarray, series: np.ndarray) -> tuple[np.ndarray, bool]:
    """Order the rows by series, from the file's oldest end, and say if its times run in order."""
    order = np.argsort(series, kind="stable")
    steps = np.diff(clock[order])[np.diff(series[order]) == 0]
    # The steps within a day count, as the days themselves may come newest first.
    up, down = (steps > _NO_TIME).sum(), (steps < _NO_TIME).sum()
    is_ordered = min(up, down) <= max(1, _DISORDER_SHARE * len(steps))
    return order[::-1] if down > up else order, is_ordered


def late_rollover(stamps: Stamps, series: np.ndarray) -> np.ndarray:
    """Find the rows just after midnight that still have the date of the 23:00 before them."""
    early = np.zeros(len(series), bool)
    days = stamps.days()
    elapsed = stamps.clock - days
    if not (elapsed < HOUR).any():
        return early
    order, is_ordered = _reading_order(stamps.clock, series)
    is_small_hour = elapsed[order] < HOUR
    before = order[np.maximum.accumulate(np.where(is_small_hour, 0, np.arange(len(order))))]
    early[order] = (
        is_small_hour
        & (series[before] == series[order])
        & (days[before] == days[order])
        & (elapsed[before] >= 23 * HOUR)
    )
    # A day that is given twice also goes from 23:00 to 00:00, but it had that 00:00 before.
    if early.any():
        on_time = pd.MultiIndex.from_arrays([series, stamps.clock])
        early &= ~on_time.isin(on_time[~early])
    return early & is_ordered & (2 * early.sum() > (elapsed == _NO_TIME).sum())


def local_to_utc(
    stamps: Stamps,
    zone: str,
    series: np.ndarray,
    values: np.ndarray,
    flags: np.ndarray | None = None,
) -> np.ndarray:
    """Convert clock times to UTC, with NaT for those that the clocks never showed.

    Operators write the days on which clocks change in three ways. Each series' day is read in the
    way that loses the fewest of its values:

    1. By the clock at the stamp. Autumn repeats 01:00, and spring skips 02:00.
    2. By the clock at the interval's start. Autumn repeats 02:00, and spring skips 03:00.
    3. As the time since midnight. Autumn's day ends at 25:00, and spring's at 23:00.

    Args:
        stamps: The stamps as written.
        zone: The time zone of their clock.
        series: A number for each row's series.
        values: Each row's value, with NaN for a blank.
        flags: The codes of a column that changes with the clocks. They tell the two passes of the
            repeated hour apart.
    """
    days = stamps.days()
    codes, distinct = pd.factorize(days, use_na_sentinel=False)
    midnights = _day_starts(distinct, zone)
    lengths = _day_starts(distinct + DAY, zone) - midnights
    elapsed = stamps.clock - days
    utc = np.where(elapsed <= DAY, midnights[codes] + elapsed, NAT)
    changes = (lengths != DAY) & ~np.isnat(lengths)
    if not changes.any():
        return utc
    order, is_ordered = _reading_order(stamps.clock, series)
    rows = order[changes[codes[order]]]
    day = pd.DataFrame(
        {
            "group": pd.factorize(series[rows].astype(np.int64) * len(distinct) + codes[rows])[0],
            "clock": stamps.clock[rows],
            "elapsed": elapsed[rows],
            "length": lengths[codes[rows]],
            "value": values[rows],
            "marker": 0 if stamps.marker is None else stamps.marker[rows],
            "flag": 0 if flags is None else flags[rows],
        }
    )
    day = _with_hour_25_in_place(day)
    summer = _first_passes(day, is_ordered)
    # A day that has its own 00:00 does not also end with one.
    from_zero = (day["elapsed"].groupby(day["group"]).transform("min") == _NO_TIME).to_numpy()
    since = day["elapsed"].to_numpy()
    readings = []
    for lead in (_NO_TIME, _SECOND):
        index = pd.DatetimeIndex(day["clock"] - lead)
        zoned = index.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
        is_over = (since > DAY) | (from_zero & (since == DAY) & (day["length"] > DAY))
        readings.append(np.where(is_over, NAT, zoned.to_numpy("datetime64[us]") + lead))
    is_over = (day["elapsed"] > day["length"]) | (from_zero & (day["elapsed"] == day["length"]))
    readings.append(np.where(is_over, NAT, midnights[codes[rows]] + since))
    utc[rows] = np.choose(_least_loss(day, readings), readings)
    return utc


def _day_starts(days: np.ndarray, zone: str) -> np.ndarray:
    index = pd.DatetimeIndex(days)
    zoned = index.tz_localize(zone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward")
    return zoned.to_numpy("datetime64[us]")


def _with_hour_25_in_place(day: pd.DataFrame) -> pd.DataFrame:
    """An hour 25 that follows hour 2, as in California's market, is that hour's second pass."""
    is_extra = day["elapsed"] > DAY
    follows = day["elapsed"].mask(is_extra).groupby(day["group"]).ffill()
    moved = is_extra & (follows == 2 * HOUR)
    back = np.where(moved, 23 * HOUR, _NO_TIME)
    return day.assign(
        clock=day["clock"] - back,
        elapsed=day["elapsed"] - back,
        marker=day["marker"].mask(moved, 2),
    )


def _first_passes(day: pd.DataFrame, is_ordered: bool) -> np.ndarray:
    """Tell which rows are the first pass of the repeated hour, and so are in daylight time.

    A flag decides, and then the order of the rows. A marker such as DST counts only if the rows are
    out of order or the hour comes once, since operators put it on either pass.
    """
    opening = day["flag"].to_numpy()[day["elapsed"].groupby(day["group"]).transform("idxmin")]
    flagged, marked = day["flag"] != opening, day["marker"] == 2
    rank = flagged | (marked & (not is_ordered))
    twice = day.loc[rank.sort_values(kind="stable").index].duplicated(["group", "clock"])
    is_alone = ~day.duplicated(["group", "clock"], keep=False)
    return np.asarray(~(twice.sort_index() | (is_alone & (flagged | marked))))


def _least_loss(day: pd.DataFrame, readings: list[np.ndarray]) -> np.ndarray:
    """For each row, choose the reading that loses least of its series' day. Ties go to the first.

    A row is lost if it gets no time, or that of another row. Blanks, zeros, and copies or means of
    their neighbours count for less, since those are what operators fill the skipped hour with.
    """
    value, group = day["value"], day["group"].to_numpy()
    before, after = (value.groupby(group).shift(by) for by in (1, -1))
    is_made_up = (
        (value == before) | (value == after) | np.isclose((before + after) / 2, value, 1e-4)
    )
    worth = np.select([value.isna(), value == 0], [0.01, 0.1], 1.0)
    worths = [np.where(is_made_up, worth / 2, worth)] * 2 + [worth]
    losses = np.array(
        [
            np.bincount(group, each * (np.isnat(utc) | day[["group"]].assign(utc=utc).duplicated()))
            for utc, each in zip(readings, worths, strict=True)
        ]
    )
    is_whole = (day["elapsed"] >= day["length"] - HOUR).groupby(group).any()
    losses[2] += np.where(is_whole, 0, len(day))
    # Where a series leaves it open, the others decide.
    return np.argmin(losses + 1e-3 * np.median(losses, axis=1, keepdims=True), axis=0)[group]


def autumn_repeat(clock: np.ndarray, series: np.ndarray) -> int | None:
    """Find a repeated stamp, if all of them fall in the hour that US clocks repeat in autumn."""
    if (np.diff(clock) > _NO_TIME).all():
        return None
    rows = pd.DataFrame({"series": series, "clock": clock})
    repeated = np.flatnonzero(rows.duplicated().to_numpy() & ~np.isnat(clock))
    when = pd.DatetimeIndex(clock[repeated])
    # Clocks go back on November's first Sunday; until 2006, they did so a week before it.
    november = when + pd.to_timedelta(7 * (when.year < 2007), unit="D")
    first_sunday = (november.month == 11) & (november.day <= 7) & (november.day_of_week == 6)
    at_change = first_sunday & when.hour.isin([1, 2])
    return int(repeated[0]) if len(repeated) and at_change.all() else None


def offsets_in(zone: str, utc: np.ndarray) -> np.ndarray:
    """The seconds by which `zone` is ahead of UTC at these instants."""
    clock = pd.DatetimeIndex(utc, tz="UTC").tz_convert(zone).tz_localize(None).to_numpy()
    return (clock - utc) / _SECOND


def seasons(year: int) -> np.ndarray:
    """An instant in January and one in July."""
    return np.array([f"{year}-01-15", f"{year}-07-15"], "datetime64[us]")


def standard_offset(zone: str, year: int) -> np.timedelta64:
    """How far the standard time of `zone` is ahead of UTC."""
    return np.timedelta64(int(offsets_in(zone, seasons(year)).min()), "s")


def fixed_zone(hours_ahead: float) -> str:
    """Name the time zone that is always these hours ahead of UTC: -6 gives ``Etc/GMT+6``."""
    return f"Etc/GMT{-round(hours_ahead):+d}"
