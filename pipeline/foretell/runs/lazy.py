"""The whole ensemble as one dataset that computes only the hours and regions asked for."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from foretell import regions
from foretell.errors import InputError
from foretell.hours import LeapDay, as_naive, projected_hours
from foretell.projection.levels import Level, hourly_load
from foretell.runs.results import Results
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.store.stored import Stored


@dataclass
class _Loads(BackendArray):
    """Scaled load at one level, by `axes` (scenario, year, any weather year), hour and region."""

    results: Results
    level: Level
    axes: list[list[Any]]
    hours: int
    regions: pd.Index
    finished: frozenset[tuple[Any, ...]]

    def __post_init__(self) -> None:
        self.shape = (*map(len, self.axes), self.hours, len(self.regions))
        self.dtype = np.dtype("float64")

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._compute)

    def _compute(self, key: tuple) -> np.ndarray:
        picked = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        *runs, hours, columns = map(np.atleast_1d, picked)
        values = np.full((*map(len, runs), len(hours), len(columns)), np.nan)
        for places in product(*map(enumerate, runs)):
            run = tuple(axis[label] for axis, (_, label) in zip(self.axes, places, strict=True))
            if run in self.finished:
                values[tuple(i for i, _ in places)] = self._load(run, self.regions[columns])[hours]
        return values.reshape([size for each in picked for size in np.shape(each)])

    def _load(self, run: tuple[Any, ...], wanted: pd.Index) -> np.ndarray:
        chosen = {"weather_year": run[2]} if run[2:] else {}
        projection = self.results.projection(*run[:2], **chosen)
        held = wanted.isin(projection.indexes.get(self.level, []))
        values = np.full((self.hours, len(wanted)), np.nan)
        if held.any():
            load = hourly_load(projection, self.level, list(wanted[held]))
            values[: len(load), held] = load
        return values


def open_lazily(settings: Settings) -> xr.Dataset:
    """See `foretell.open_ensemble`."""
    results = Results(settings, warn=False)
    if not (finished := results.finished()):
        raise InputError(f"{results.store.root} holds no projection yet: run `foretell run` first")
    stored = {partition: results.stored(partition) for partition in finished}
    several = {partition: results.weather_years_of(*partition) for partition in finished}
    runs: list[tuple[Any, ...]] = list(finished)
    if any(several.values()):
        runs = [(*p, y) for p in finished for y in several[p] or [_own_year(stored[p])]]
    axes = [sorted(set(labels)) for labels in zip(*runs, strict=True)]
    dims = ("scenario", "year", "weather_year")[: len(axes)]
    stamps = _stamps(runs, stored, axes[-1])
    levels: dict[Level, pd.Index] = {
        "ba": pd.Index(regions.modelled_bas()),
        "state": regions.states().index,
        "county": regions.counties().index,
    }
    if any(
        "subregion_load" in assets["state_scaling"].record.upstream for assets in stored.values()
    ):
        levels["subregion"] = regions.subregions().index
    variables = {
        f"{level}_load_mwh": xr.Variable(
            (*dims, "hour", level),
            indexing.LazilyIndexedArray(
                _Loads(results, level, axes, stamps.shape[1], labels, frozenset(runs))
            ),
            {"units": "MWh", "long_name": f"Scaled hourly load of each {level}"},
        )
        for level, labels in levels.items()
    }
    stale = set(results.note_stale(finished, ["weather_year_scaling"]))
    coords: dict[str, Any] = {level: labels.to_numpy() for level, labels in levels.items()}
    coords |= dict(zip(dims, axes, strict=True)) | {"hour": np.arange(stamps.shape[1])}
    coords["time_utc"] = ((dims[-1], "hour"), stamps)
    coords["stale"] = (dims[:2], [[(s, y) in stale for y in axes[1]] for s in axes[0]])
    labelled = (assets.get("weather_year_scaling") for p, assets in stored.items() if several[p])
    scaled = [*(assets["state_scaling"] for assets in stored.values()), *filter(None, labelled)]
    stand_ins = sorted({text for each in scaled for text in each.record.stand_ins})
    return xr.Dataset(variables, coords, {"stand_ins": "; ".join(stand_ins)})


def _own_year(assets: Mapping[str, Stored]) -> int:
    return assets["ba_load"].record.settings["weather_year"]


def _leap_day(assets: Mapping[str, Stored]) -> LeapDay:
    """The setting `leap_day` that a scenario-year was run with."""
    used = assets["ba_load"].record.settings
    if "leap_day" not in used:  # Its load was taken from that of its weather years.
        any_year = next(iter(assets["weather_year_load"].record.settings["years"].values()))
        used = any_year["ba_load"]["keywords"]
    return used["leap_day"]


def _stamps(
    runs: list[tuple[Any, ...]], stored: Mapping[Partition, Mapping[str, Stored]], labels: list[int]
) -> np.ndarray:
    """The stamps of each year, or of each weather year if the runs have them: (label, hour)."""
    calendars: dict[int, pd.DatetimeIndex] = {}
    for run in runs:
        assets = stored[Partition(*run[:2])]
        hours = projected_hours(run[2] if run[2:] else _own_year(assets), _leap_day(assets))
        if not calendars.setdefault(run[-1], hours).equals(hours):
            raise InputError(
                f"the scenarios of {run[-1]} were run with different `weather_year` or `leap_day`; "
                "run them again with the same settings"
            )
    stamps = np.full((len(labels), max(map(len, calendars.values()))), np.datetime64("NaT", "us"))
    for row, label in enumerate(labels):
        stamps[row, : len(calendars[label])] = as_naive(calendars[label])
    return stamps
