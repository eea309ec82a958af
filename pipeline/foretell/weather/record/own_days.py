"""From a user's daily highs and lows to anomalies that can be joined to the weather record's."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.settings.base import FIRST_YEAR
from foretell.settings.reading import ReadingSettings
from foretell.sources.paths import list_files
from foretell.sources.weather.daily import DailyFile, read_daily_file
from foretell.sources.weather.variables import converted
from foretell.weather.cycles import seasonal
from foretell.weather.plausibility import MOST_ANOMALY_K
from foretell.weather.record import fitted
from foretell.weather.record.fitted import EXTREMES, Extremes
from foretell.weather.record.interpolation import COORDINATES, distances_km, place_means

_UNITS = ("°C", "°F", "tenths of °C", "K")
_MOST_USUAL_ANOMALY_K = 12.0
_FARTHEST_KNOWN_SITE_KM = 250
_LEAST_SHARED_DAYS = 180
_ROUNDING_K = 0.6


def own_anomalies(
    paths: Sequence[Path], reading: ReadingSettings | None, record_k: Extremes
) -> tuple[Extremes, pd.DataFrame]:
    """Read the user's highs and lows, and compute each place's anomalies from them.

    Each site's normal is subtracted, and `place_means` takes the anomalies from sites to places.

    Args:
        paths: Files or folders of stations' or counties' days.
        reading: Settings for what the files leave open.
        record_k: The record's own anomalies, against which the sites are aligned.

    Returns:
        The anomalies of the highs and lows in K, as days × places, and a table of the same shape
        that says where enough sites reported.
    """
    files = [_anomaly_rows(read_daily_file(path, reading)) for path in list_files(paths)]
    sites = pd.concat([each for _, each in files])
    sites = sites[~sites.index.duplicated()].sort_index()
    rows = pd.concat([each for each, _ in files], ignore_index=True)
    if rows.empty:
        raise InputError(
            f"{listing(paths, 3)}: has no high or low in the contiguous US since {FIRST_YEAR}"
        )
    by_site_k = _aligned(_by_day(rows, sites.index), sites, record_k)
    points = sites[COORDINATES].combine_first(fitted.table("sites")[COORDINATES])
    means = {n: place_means(by_site_k[n], points, fitted.table("people")) for n in EXTREMES}
    return {name: means[name][0] for name in EXTREMES}, means["high"][1] & means["low"][1]


def _anomaly_rows(file: DailyFile) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A file's `site`, `date`, `high` and `low` as anomalies in K, and its sites."""
    rows = file.rows[file.rows["date"] >= f"{FIRST_YEAR - 1}-12-01"]
    sites = _sites_with_normals(file, rows)
    rows = rows[rows["site"].isin(sites.index)].dropna(subset=list(EXTREMES), how="all")
    day, dates = pd.factorize(rows["date"])
    site = sites.index.get_indexer(rows["site"])
    normals = (seasonal(sites.filter(like=f"{name}/"), dates) for name in EXTREMES)
    normal_k = np.column_stack([each.to_numpy()[day, site] for each in normals])
    anomalies_k = _in_kelvin(rows[list(EXTREMES)].to_numpy(), normal_k, file.table.path) - normal_k
    if (is_wild := np.abs(anomalies_k) > MOST_ANOMALY_K).any():
        first = file.table.place(rows.index[is_wild.any(axis=1).argmax()])
        note(f"{first}: left out {is_wild.sum():,} values over {MOST_ANOMALY_K:g} K from normal")
        anomalies_k[is_wild] = np.nan
    columns = dict(zip(EXTREMES, anomalies_k.T.astype(np.float32), strict=True))
    # Categories, since county days run to a million rows a year.
    labels = {"site": rows["site"].astype("category"), "date": rows["date"], "row": rows.index}
    return pd.DataFrame(labels | columns).assign(path=file.table.path), sites


def _sites_with_normals(file: DailyFile, rows: pd.DataFrame) -> pd.DataFrame:
    """A site takes the normals of the record's nearest station or county, which may be itself."""
    known, given = fitted.table("sites"), rows.groupby("site")[COORDINATES].first()
    sites = known.reindex(given.index).assign(is_known=given.index.isin(known.index))
    new = given[~sites["is_known"]]
    if len(unplaced := new.index[new.isna().any(axis="columns")]):
        raise InputError(
            f"{file.table.place(rows.index[rows['site'].isin(unplaced).argmax()])}: where "
            f"{listing(unplaced, 3)} lies is not known. Add the columns LATITUDE and LONGITUDE"
        )
    between_km = distances_km(new, known)
    nearest = known.iloc[between_km.argmin(axis=1)].set_axis(new.index).assign(**new)
    if len(far := new.index[between_km.min(axis=1) > _FARTHEST_KNOWN_SITE_KM]):
        note(f"{file.table.path.name}: skipped {listing(far, 3)}, far from the contiguous US")
    return sites.fillna(nearest).drop(far)


def _in_kelvin(values: np.ndarray, normal_k: np.ndarray, path: Path) -> np.ndarray:
    """GHCN-daily's files do not state their unit, so it is the one that comes nearest to normal."""
    if not len(values):
        return values
    kelvins = {unit: converted("T2", values, unit) for unit in _UNITS}
    misses_k = pd.Series({u: np.nanmedian(np.abs(k - normal_k)) for u, k in kelvins.items()})
    (best, best_k), (second, second_k), *_ = misses_k.sort_values().items()
    if best_k > _MOST_USUAL_ANOMALY_K:
        raise InputError(
            f"{path}: its highs and lows are not near their normals in {listing(_UNITS)}"
        )
    if second_k < 1.5 * best_k:
        raise InputError(
            f"{path}: its highs and lows could be in {best} or in {second}. Add more days, or "
            "convert them to K"
        )
    return kelvins[best]


def _by_day(rows: pd.DataFrame, sites: pd.Index) -> Extremes:
    """Days × sites. A day that is given twice must be the same both times."""
    dates = pd.date_range(rows["date"].min(), rows["date"].max(), name="date")
    cells = dates.get_indexer(rows["date"]), sites.get_indexer(rows["site"])
    tables = {}
    for name in EXTREMES:
        given_k = rows[name].to_numpy()
        known, table = ~np.isnan(given_k), np.full((len(dates), len(sites)), np.nan, np.float32)
        table[cells[0][known], cells[1][known]] = given_k[known]
        if (differs := np.abs(table[cells] - given_k) > _ROUNDING_K).any():
            row = rows.iloc[differs.argmax()]
            raise InputError(
                f"{row['path']}, data row {row['row'] + 1}: {row['site']} has another {name} for "
                f"{row['date']:%Y-%m-%d} further on. Keep one of them"
            )
        tables[name] = pd.DataFrame(table, dates, sites)
    return tables


def _aligned(by_site_k: Extremes, sites: pd.DataFrame, record_k: Extremes) -> Extremes:
    """Correct each site by comparing it with the record's nearest place, on their shared days.

    A site that is read in the morning files each high under the next day, so its highs are moved
    back. A station that the record does not know may lie higher or lower than the site whose
    normals it took, so its mean difference from the record is taken off.
    """
    places = fitted.table("places")
    nearest = places.index[distances_km(sites, places).argmin(axis=1)]
    around_k = {
        name: record_k[name].reindex(by_site_k[name].index)[nearest].set_axis(sites.index, axis=1)
        for name in EXTREMES
    }
    high_k, next_high_k = by_site_k["high"], by_site_k["high"].shift(-1)
    is_shared = (high_k - around_k["high"]).count() >= _LEAST_SHARED_DAYS
    is_late = (next_high_k - around_k["high"]).std() < (high_k - around_k["high"]).std()
    aligned = by_site_k | {"high": high_k.T.mask(is_shared & is_late, next_high_k.T, axis=0).T}
    if len(unmatched := sites.index[~is_shared & ~sites["is_known"]]):
        note(
            f"inputs.daily_weather: {listing(unmatched, 3)} took the normals of the nearest county "
            f"or station. Give a year before {fitted.YEARS[-1] + 1} too, to measure their offsets"
        )
    is_levelled = is_shared & ~sites["is_known"]
    return {
        name: table - (table - around_k[name]).mean().where(is_levelled, 0).fillna(0)
        for name, table in aligned.items()
    }
