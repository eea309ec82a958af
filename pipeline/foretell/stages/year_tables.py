"""The value of `weather_year_load`: each year's tables, and their reading for one scenario-year."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self, TypeVar

import pandas as pd
import xarray as xr

from foretell.checks import Verdict, Verdicts, over_weather_years
from foretell.projection import warmed_load
from foretell.projection.projection_set import YearsWeather
from foretell.projection.year_load import BaLoad, YearLoad, demand_year
from foretell.store.parts import ratios_of
from foretell.store.records import CheckResult
from foretell.subregions import Split

YearTables = Mapping[str, pd.DataFrame]
"""`years`, any `interval` and `air_range`, and each year's `<kind>/<year>` of some `_KINDS`."""

_KINDS = ("load", "temperature", "load_steps", "warming_steps", "temperature_steps")
Value = TypeVar("Value")


@dataclass(frozen=True)
class MadeYear:
    """One year's row of `years`, and its tables by kind."""

    row: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @classmethod
    def stored(cls, tables: YearTables, row: dict[str, Any]) -> Self:
        """The year of a row of `years`."""
        names = {kind: f"{kind}/{row['weather_year']}" for kind in _KINDS}
        return cls(row, {kind: tables[name] for kind, name in names.items() if name in tables})


def spell_checks(results: Sequence[CheckResult]) -> str:
    """A year's verdicts as text, since the weather that they are of is not kept."""
    return json.dumps({each.name: (each.passed, each.message, each.figures) for each in results})


def stored_verdicts(tables: YearTables) -> Verdicts:
    """The verdicts of all the years together."""
    texts = tables["years"].set_index("weather_year")["checks"]
    return over_weather_years(
        {
            year: {name: Verdict(*fields) for name, fields in json.loads(text).items()}
            for year, text in texts.items()
        }
    )


@dataclass(frozen=True, eq=False)
class ByYear(Mapping[int, Value]):
    """Values that are made when they are asked for."""

    years: Sequence[int]
    make: Callable[[int], Value]

    def __iter__(self) -> Iterator[int]:
        return iter(self.years)

    def __len__(self) -> int:
        return len(self.years)

    def __getitem__(self, year: int) -> Value:
        return self.make(year)


@dataclass(frozen=True, eq=False)
class StoredYears:
    """The years as one scenario-year has them: warmed to `national_k`, and divided by `split`."""

    tables: YearTables
    national_k: float | None = None
    split: Split | None = None

    def loads(self) -> Mapping[int, YearLoad]:
        """The loads by weather year."""
        return ByYear(list(self._rows), self._year_load)

    def weather(self) -> YearsWeather | None:
        """What was kept of the weather. Ready-made loads have none."""
        if not any(name.startswith("temperature") for name in self.tables):
            return None
        stand_ins = frozenset(year for year, row in self._rows.items() if row["stand_in"])
        temperatures = ByYear(list(self._rows), self._temperature_k)
        return YearsWeather(temperatures, stand_ins, self.tables.get("air_range"))

    def ba_load(self, year: int) -> BaLoad:
        """One year's load, before it is divided."""
        if (load_mwh := self.tables.get(f"load/{year}")) is None:
            warming = self.tables.get(f"warming_steps/{year}")
            load_mwh = warmed_load.load_at(
                self.tables[f"load_steps/{year}"], warming, self.national_k
            )
        row = self._rows[year]
        about = {name: row[name] for name in ("last_training_year", "base_year") if row.get(name)}
        return BaLoad(load_mwh, self._interval_ratios, about)

    @cached_property
    def _rows(self) -> dict[int, dict[str, Any]]:
        return self.tables["years"].set_index("weather_year").to_dict("index")

    @cached_property
    def _interval_ratios(self) -> xr.DataArray | None:
        interval = self.tables.get("interval")
        return None if interval is None else ratios_of(interval)

    def _year_load(self, year: int) -> YearLoad:
        load = self.ba_load(year)
        area_mwh = self.split(load.load_mwh) if self.split else load.load_mwh
        return YearLoad(area_mwh, load.interval_ratios, demand_year(self._rows[year]))

    def _temperature_k(self, year: int) -> pd.DataFrame:
        if (air_k := self.tables.get(f"temperature/{year}")) is not None:
            return air_k
        steps = self.tables[f"temperature_steps/{year}"]
        return warmed_load.temperature_at(steps, self.national_k)
