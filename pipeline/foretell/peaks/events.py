"""Heat waves and cold snaps: two days or more in a region's hottest or coldest 2% of days."""

import numpy as np
import pandas as pd
import xarray as xr

from foretell.errors import InputError, listing
from foretell.hours import as_utc
from foretell.peaks.days import Days
from foretell.peaks.regional_load import distinct_rows, energy_by_ba

EXTREME_SHARE_OF_DAYS = 0.02
SHORTEST_EVENT_DAYS = 2

_VALUES_AT_A_TIME = 1_000_000


def daily_temperatures(temperature_k: pd.DataFrame) -> pd.DataFrame:
    """Daily mean temperature in K, days × BAs, from one whole year's hours × BAs."""
    days = Days.of(temperature_k.index)
    means = days.mean(temperature_k.to_numpy(dtype=float).T)
    return pd.DataFrame(means.T, days.dates(), temperature_k.columns)


def event_thresholds(projection: xr.Dataset, daily_temperature_k: pd.DataFrame) -> xr.Dataset:
    """Find the daily mean temperatures beyond which each region has a heat wave or a cold snap.

    They are the 98th and the 2nd percentile of all the weather years' days. A region's temperature
    is the mean of its BAs', weighted by the energy that each delivers to it.

    Args:
        projection: Any one of the weather years. It gives the weights.
        daily_temperature_k: `daily_temperatures` of all the years in K, days × BAs.

    Returns:
        `weight` (place, ba), and `heat_wave_k` and `cold_snap_k` (place) in K, with the coordinates
        `level` and `region`. Regions that have no load are left out.
    """
    energy_mwh = energy_by_ba(projection)
    energy_mwh = energy_mwh[energy_mwh.sum(axis="columns") > 0]
    weights = energy_mwh.div(energy_mwh.sum(axis="columns"), axis="index")
    by_ba = _complete(daily_temperature_k.reindex(columns=weights.columns))
    mixes, mix_of_place = distinct_rows(weights.to_numpy())
    blocks = np.array_split(mixes, 1 + len(mixes) * by_ba.shape[1] // _VALUES_AT_A_TIME)
    shares = [EXTREME_SHARE_OF_DAYS, 1 - EXTREME_SHARE_OF_DAYS]
    cold_k, hot_k = np.hstack([np.quantile(block @ by_ba, shares, axis=1) for block in blocks])
    return xr.Dataset(
        {
            "weight": (("place", "ba"), weights.to_numpy()),
            "heat_wave_k": ("place", hot_k[mix_of_place]),
            "cold_snap_k": ("place", cold_k[mix_of_place]),
        },
        {
            "level": ("place", weights.index.get_level_values("level").to_numpy(dtype=object)),
            "region": ("place", weights.index.get_level_values("region").to_numpy(dtype=object)),
            "ba": weights.columns.to_numpy(dtype=object),
        },
    )


def ba_temperatures(temperature_k: pd.DataFrame, thresholds: xr.Dataset, days: Days) -> np.ndarray:
    """Temperatures in K as (ba, hour), for the BAs of `thresholds` and the hours of `days`."""
    stamped = temperature_k.set_axis(as_utc(temperature_k.index))
    return _complete(stamped.reindex(index=days.hours, columns=thresholds.indexes["ba"]))


def thresholds_of(thresholds: xr.Dataset, places: pd.Index) -> xr.Dataset:
    """The weights and thresholds in the order of `places`; NaN for one that has none."""
    known = pd.MultiIndex.from_arrays([thresholds["level"].values, thresholds["region"].values])
    return (
        thresholds.reset_coords(drop=True)
        .assign_coords(place=np.arange(len(known)))
        .reindex(place=known.get_indexer(places))
    )


def find_events(
    daily_k: np.ndarray, daily_peak_mwh: np.ndarray, thresholds: xr.Dataset, days: Days
) -> pd.DataFrame:
    """Find one year's heat waves and cold snaps: two or more days in a row beyond a threshold.

    Args:
        daily_k: Each region's daily mean temperature in K, (place, day).
        daily_peak_mwh: Each region's daily peak load in MWh, (place, day).
        thresholds: From `thresholds_of`, in the same order of places.
        days: The year's days.

    Returns:
        A row for each event: `place` (a position), `kind`, `start_utc` and `end_utc` (its first and
        last stamps), `peak_mwh`, `temperature_k` (its most extreme daily mean) and `threshold_k`.
    """
    tables = []
    for kind, sign in (("heat_wave", 1), ("cold_snap", -1)):
        threshold_k = thresholds[f"{kind}_k"].values
        place, first, stop = _spells(sign * daily_k > sign * threshold_k[:, None])
        columns = {
            "place": place,
            "kind": kind,
            "start_utc": days.hours[days.edges[first]],
            "end_utc": days.hours[days.edges[stop] - 1],
            "peak_mwh": _highest_between(daily_peak_mwh, place, first, stop),
            "temperature_k": sign * _highest_between(sign * daily_k, place, first, stop),
            "threshold_k": threshold_k[place],
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables).sort_values(["place", "start_utc"], ignore_index=True)


def _spells(is_extreme: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, the first day and the day after the last of each long enough run of true values."""
    changes = np.diff(is_extreme, axis=1, prepend=False, append=False)
    rows, positions = np.nonzero(changes)
    row, first, stop = rows[::2], positions[::2], positions[1::2]
    is_long = stop - first >= SHORTEST_EVENT_DAYS
    return row[is_long], first[is_long], stop[is_long]


def _highest_between(
    values: np.ndarray, row: np.ndarray, first: np.ndarray, stop: np.ndarray
) -> np.ndarray:
    """``values[row, first:stop].max()`` for each row. Shorter spans repeat their last day."""
    spans = first[:, None] + np.arange((stop - first).max(initial=1))
    return values[row[:, None], np.minimum(spans, stop[:, None] - 1)].max(axis=1)


def _complete(temperature_k: pd.DataFrame) -> np.ndarray:
    """The table as an array (ba, time), if it has every value."""
    gappy = temperature_k.columns[temperature_k.isna().any()]
    if len(gappy):
        raise InputError(
            f"Heat waves and cold snaps need whole years of temperature: {listing(gappy)} has gaps."
        )
    return temperature_k.to_numpy(dtype=float).T
