"""Judging temperatures against the place and the season, to catch missing marks and wrong units.

A station may lie anywhere in its BA, so it is held only to the range of its counties' normals.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from foretell.errors import InputError, note
from foretell.sources.weather.tables import WeatherRows
from foretell.sources.weather.variables import converted, spelling_key
from foretell.weather.cycles import season_terms
from foretell.weather.record import fitted

MOST_ANOMALY_K = 35.0
"""No station of the record has been this far from its normal."""

_LEAST_JUMP_K = 15.0
_LEAST_ANOMALY_OF_A_MARK_K = 8.0
_MOST_FAULTY_SHARE = 0.05
_MOST_MEAN_WIND_M_S = 12.0
_WEEKS = pd.date_range("2001-01-04", periods=53, freq="7D")
_MEAN_YEAR_HOURS = 8765.82


def without_impossible_hours(rows: WeatherRows) -> WeatherRows:
    """Blank the temperatures that the place and the season cannot have, and refuse a wrong unit.

    A temperature is measured by how far it lies beyond the normal lows and highs of its BA's
    counties in that week. It is impossible if that is over 35 K. It is also impossible if that is
    over 8 K and the series jumps to it and back by 15 K or more. These limits are our own.

    Args:
        rows: One file's weather, by BA.

    Returns:
        The same rows, with NaN for the temperature and humidity of the impossible hours.

    Raises:
        InputError: If many hours are impossible, or the temperatures or winds fit another unit.
    """
    if "T2" not in rows.values:
        return rows
    air_k, hours = rows.values["T2"], rows.hours.astype("M8[h]").view(np.int64)
    first_hour = hours.min()
    weeks = (np.arange(first_hour, hours.max() + 1) % _MEAN_YEAR_HOURS / 168).astype(np.int32)
    at = weeks.take(hours - first_hour) + rows.regions.codes.astype(np.int32) * len(_WEEKS)
    ranges_k = np.hstack([_normal_ranges_k(ba) for ba in rows.regions.categories.tolist()])
    if rows.air_unit:
        _refuse_wrong_unit(rows, hours, *ranges_k[2:, at])
    _refuse_wrong_speed(rows)
    beyond_k = np.maximum(ranges_k[0].take(at) - air_k, air_k - ranges_k[1].take(at))
    is_unusual = beyond_k > _LEAST_ANOMALY_OF_A_MARK_K
    if not is_unusual.any():
        return rows
    is_wild = beyond_k > MOST_ANOMALY_K
    is_wrong = is_wild | (is_unusual & _is_jumped_to(rows, hours))
    if not is_wrong.any():
        return rows
    first = int(is_wrong.argmax())
    fault = (
        f"{air_k[first] - 273.15:.0f} °C at {pd.Timestamp(rows.hours[first]):%Y-%m-%d %H:%M} UTC "
        f"cannot be the weather of {rows.regions[first]} in that season"
    )
    is_one_mark = len(np.unique(air_k[is_wrong])) == 1
    if is_wrong.all() or (is_wild.mean() > _MOST_FAULTY_SHARE and not is_one_mark):
        more = f"nor can {is_wrong.sum() - 1:,} more"
        raise InputError(f"{rows.path}: {fault}, {more}. Is the unit right?")
    note(f"{rows.path.name}: {fault}. {is_wrong.sum():,} such hour(s) were taken as missing")
    blanked = {
        n: np.where(is_wrong, np.nan, v) for n, v in rows.values.items() if n in ("T2", "Q2")
    }
    return replace(rows, values=rows.values | blanked)


@cache
def _normal_ranges_k(ba: str) -> np.ndarray:
    """The lowest low, highest high, lowest mean and highest mean of a BA's counties, by week."""
    low, high = _county_normals_k()[:, fitted.table("people")[f"ba/{ba}"].to_numpy() > 0]
    mean = (low + high) / 2
    return np.array([low.min(axis=0), high.max(axis=0), mean.min(axis=0), mean.max(axis=0)])


@cache
def _county_normals_k() -> np.ndarray:
    """The counties' normal lows and highs, as 2 × counties × weeks."""
    sites = fitted.table("sites").loc[fitted.table("people").index]
    normals = np.array([sites.filter(like=f"{name}/") for name in ("low", "high")])
    terms = season_terms(_WEEKS, normals.shape[-1] // 2)
    return np.einsum("ect,wt->ecw", normals, terms).astype(np.float32)


def _refuse_wrong_unit(
    rows: WeatherRows, hours: np.ndarray, lowest_k: np.ndarray, highest_k: np.ndarray
) -> None:
    """Refuse a year or a month that is far from normal in °F and near it in °C, or the reverse."""
    scale, known = spelling_key(rows.air_unit or "")[:1], np.isfinite(rows.values["T2"])
    if scale not in ("c", "f") or not known.any():
        return
    said, other = ("°C", "°F") if scale == "c" else ("°F", "°C")
    days = np.arange(hours.min() // 24, hours.max() // 24 + 1)
    day_of_row = hours // 24 - days[0]
    columns = (np.ones(len(known)), rows.values["T2"], lowest_k, highest_k)
    by_day = [np.bincount(day_of_row[known], each[known], len(days)) for each in columns]
    zero_k, one_k = converted("T2", np.array([0.0, 1.0]), said)
    for step in ("Y", "M"):
        periods, starts = np.unique(days.astype("M8[D]").astype(f"M8[{step}]"), return_index=True)
        count, *sums = np.add.reduceat(by_day, starts, axis=1)
        air_k, low_k, high_k = np.array(sums) / np.where(count, count, np.nan)
        other_k = converted("T2", (air_k - zero_k) / (one_k - zero_k), other)
        miss_k, other_miss_k = (np.maximum(low_k - k, k - high_k) for k in (air_k, other_k))
        # Real weather strays further from normal in a short spell, and in a cold season.
        most_k = 5 + np.where(low_k < 273, 24, 16) / np.sqrt(1 + count / 168)
        if (is_mislabelled := (miss_k > most_k) & (other_miss_k < miss_k / 3)).any():
            at = is_mislabelled.argmax()
            raise InputError(
                f"{rows.path}: read in {said}, its temperatures of {periods[at]} are "
                f"{miss_k[at]:.0f} K from any normal in {rows.regions[0]}. They fit {other}, so is "
                f"the unit right? Give it in the header, as in 'temp ({other})'"
            )


def _refuse_wrong_speed(rows: WeatherRows) -> None:
    speeds = rows.values.get("WSPD", np.empty(0))
    known = speeds[np.isfinite(speeds)]
    if len(known) >= 28 * 24 and known.mean() > _MOST_MEAN_WIND_M_S:
        raise InputError(
            f"{rows.path}: its mean wind of {known.mean():.0f} m/s blows nowhere that people live. "
            "Is the unit right? Give it in the header, as in 'wind speed (km/h)'"
        )


def _is_jumped_to(rows: WeatherRows, hours: np.ndarray) -> np.ndarray:
    """Find the runs of one value that the series jumps to and back from, like a 0 for missing."""
    order = np.argsort(hours + rows.regions.codes.astype(np.int64) * 10**7, kind="stable")
    order = order[np.isfinite(rows.values["T2"][order])]
    steps_k = np.diff(rows.values["T2"][order])
    changes = np.flatnonzero(steps_k)
    into_k, out_k = steps_k[changes[:-1]], steps_k[changes[1:]]
    found = np.zeros(len(hours), bool)
    is_jump = (np.minimum(np.abs(into_k), np.abs(out_k)) >= _LEAST_JUMP_K) & (into_k * out_k < 0)
    for at in np.flatnonzero(is_jump):
        found[order[changes[at] + 1 : changes[at + 1] + 1]] = True
    return found
