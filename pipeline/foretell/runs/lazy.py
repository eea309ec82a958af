"""The whole ensemble as one dataset that computes only the hours and regions asked for."""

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
from foretell.hours import as_naive, year_hours
from foretell.projection.levels import Level, hourly_load
from foretell.runs.results import Results
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.store.records import Record


@dataclass
class _Loads(BackendArray):
    """Scaled load at one level, by scenario, year, hour and region."""

    results: Results
    level: Level
    scenarios: list[str]
    years: list[int]
    hours: int
    regions: pd.Index
    finished: frozenset[Partition]

    def __post_init__(self) -> None:
        self.shape = (len(self.scenarios), len(self.years), self.hours, len(self.regions))
        self.dtype = np.dtype("float64")

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._compute)

    def _compute(self, key: tuple) -> np.ndarray:
        picked = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        scenarios, years, hours, columns = map(np.atleast_1d, picked)
        values = np.full((len(scenarios), len(years), len(hours), len(columns)), np.nan)
        for (i, scenario), (j, year) in product(enumerate(scenarios), enumerate(years)):
            partition = Partition(self.scenarios[scenario], self.years[year])
            if partition in self.finished:
                values[i, j] = self._partition_load(partition, self.regions[columns])[hours]
        return values.reshape([size for each in picked for size in np.shape(each)])

    def _partition_load(self, partition: Partition, wanted: pd.Index) -> np.ndarray:
        projection = self.results.projection(*partition)
        held = wanted.isin(projection.indexes[self.level])
        values = np.full((self.hours, len(wanted)), np.nan)
        if held.any():
            load = hourly_load(projection, self.level, list(wanted[held]))
            values[: len(load), held] = load
        return values


def open_lazily(settings: Settings) -> xr.Dataset:
    """See `foretell.open_ensemble`."""
    results = Results(settings, warn=False)
    finished = results.finished()
    if not finished:
        raise InputError(f"{results.store.root} holds no projection yet: run `foretell run` first")
    scenarios, years = (sorted(set(side)) for side in zip(*finished, strict=True))
    loads = {partition: results.stored(partition)["ba_load"].record for partition in finished}
    hours = max(record.metadata["hours"] for record in loads.values())
    levels: dict[Level, pd.Index] = {
        "ba": pd.Index(regions.modelled_bas()),
        "state": regions.states().index,
        "county": regions.counties().index,
    }
    variables = {
        f"{level}_load_mwh": xr.Variable(
            ("scenario", "year", "hour", level),
            indexing.LazilyIndexedArray(
                _Loads(results, level, scenarios, years, hours, labels, frozenset(finished))
            ),
            {"units": "MWh", "long_name": f"Scaled hourly load of each {level}"},
        )
        for level, labels in levels.items()
    }
    stand_ins = {t for c in finished for t in results.stored(c)["state_scaling"].record.stand_ins}
    coords: dict[str, Any] = {level: labels.to_numpy() for level, labels in levels.items()}
    coords |= {"scenario": scenarios, "year": years, "hour": np.arange(hours)}
    coords["time_utc"] = (("year", "hour"), _stamps(loads, years, hours))
    stale = set(results.note_stale(finished))
    coords["stale"] = (("scenario", "year"), [[(s, y) in stale for y in years] for s in scenarios])
    return xr.Dataset(variables, coords, {"stand_ins": "; ".join(sorted(stand_ins))})


def _stamps(loads: dict[Partition, Record], years: list[int], hours: int) -> np.ndarray:
    """Each year's stamps, which all its scenarios must share."""
    stamps = np.full((len(years), hours), np.datetime64("NaT", "us"))
    for row, year in enumerate(years):
        calendars = {
            (record.settings["weather_year"], record.metadata["hours"])
            for partition, record in loads.items()
            if partition.year == year
        }
        if len(calendars) > 1:
            raise InputError(
                f"the scenarios of {year} were run with different `weather_year` or `leap_day`; "
                "run them again with the same settings"
            )
        weather_year, count = calendars.pop()
        stamps[row, :count] = as_naive(year_hours(weather_year, keep_leap_day=count > 8760))
    return stamps
