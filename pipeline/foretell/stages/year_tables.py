"""The value of `weather_year_load`: each year's tables, and their reading for one scenario-year."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from foretell.checks import Verdict, Verdicts, over_weather_years
from foretell.hours import as_utc
from foretell.projection import warmed_load
from foretell.projection.projection_set import YearsWeather
from foretell.projection.sectors.place_weather import PlaceWeather
from foretell.projection.year_load import BaLoad, YearLoad, demand_year
from foretell.regions import ba_of
from foretell.stages.stage import YearCache
from foretell.store.parts import ratios_of
from foretell.store.records import CheckResult
from foretell.subregions import Split
from foretell.weather.footing import Footing, on_footing
from foretell.weather.regional_warming import warming_weights

YearTables = Mapping[str, pd.DataFrame]
"""Tables by name.

`years` has a row for each weather year, and a year's own tables are named ``<kind>/<year>``.
Predicted loads also have the models' `interval` and `air_range`.
"""

_KINDS = (
    *("load", "load_steps", "warming_steps", "today_steps"),
    *("temperature", "temperature_steps", "sunshine_steps"),
)
Value = TypeVar("Value")


@dataclass(frozen=True)
class ComputedYear:
    """One year's row of `years`, and its tables by kind."""

    row: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @classmethod
    def stored(cls, tables: YearTables, row: dict[str, Any]) -> Self:
        """The year of a row of `years`."""
        names = {kind: f"{kind}/{row['weather_year']}" for kind in _KINDS}
        return cls(row, {kind: tables[name] for kind, name in names.items() if name in tables})


def weather_on_hours(
    weather: xr.Dataset, footing: Footing | None, hours: pd.Index
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Temperature and any sunshine at a load's `hours`, on the true footing: hours × BAs."""
    true = on_footing(
        weather[[name for name in ("T2", "SWDOWN") if name in weather]], footing, "true"
    )
    stamps = as_utc(true.indexes["time_utc"])
    tables = {name: each.to_pandas().set_axis(stamps).loc[hours] for name, each in true.items()}
    return tables["T2"], tables.get("SWDOWN")


def checks_as_json(results: Sequence[CheckResult]) -> str:
    """A year's verdicts as text. They are stored because the weather that they judge is not."""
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
    """The stored weather years, read for one scenario-year.

    Attributes:
        tables: The value of `weather_year_load`.
        national_k: The nation's warming in the target year, to which the years are warmed.
        split: Divides BAs into subregions, if they are to be divided.
        today_k: The nation's warming in the base year.
        cache: If given, each year is read and computed only once.
    """

    tables: YearTables
    national_k: float | None = None
    split: Split | None = None
    today_k: float | None = None
    cache: YearCache | None = None

    def loads(self) -> Mapping[int, YearLoad]:
        """The loads by weather year."""
        return ByYear(list(self._rows), partial(self._once, self._year_load))

    def weather(self) -> YearsWeather | None:
        """The years' stored weather. Loads from `inputs.ba_load` have none."""
        if not self._has_weather:
            return None
        stand_ins = frozenset(year for year, row in self._rows.items() if row["stand_in"])
        temperatures = ByYear(list(self._rows), partial(self._once, self._temperature_k))
        air_range_k = self.tables.get("air_range")
        return YearsWeather(
            temperatures, stand_ins, air_range_k, self.place_weather, self._in_todays_climate
        )

    def place_weather(self, year: int) -> PlaceWeather | None:
        """One year's weather for the sectors. Loads from `inputs.ba_load` have none."""
        return self._once(self._place_weather, year) if self._has_weather else None

    def ba_load(self, year: int) -> BaLoad:
        """One year's raw load by BA, warmed but not yet divided into subregions."""
        if (load_mwh := self._table("load", year)) is None:
            warming = self._table("warming_steps", year)
            load_mwh = warmed_load.load_at(
                self._table("load_steps", year), warming, self.national_k
            )
        row = self._rows[year]
        about = {name: row[name] for name in ("last_training_year", "base_year") if row.get(name)}
        return BaLoad(load_mwh, self._interval_ratios, about)

    @cached_property
    def _has_weather(self) -> bool:
        return any(name.startswith("temperature") for name in self.tables)

    @cached_property
    def _rows(self) -> dict[int, dict[str, Any]]:
        return self.tables["years"].set_index("weather_year").to_dict("index")

    @cached_property
    def _interval_ratios(self) -> xr.DataArray | None:
        interval = self.tables.get("interval")
        return None if interval is None else ratios_of(interval)

    def _once(self, make: Callable[[int], Value], year: int) -> Value:
        known = self.cache.in_this_climate if self.cache else {}
        if (key := (make.__name__, year)) not in known:
            known[key] = make(year)
        return known[key]

    def _table(self, kind: str, year: int) -> Any:
        known = self.cache.in_any_climate if self.cache else {}
        if (name := f"{kind}/{year}") not in known:
            known[name] = self.tables.get(name)
        return known[name]

    def _place_weather(self, year: int) -> PlaceWeather:
        if (sunshine := self._table("sunshine_steps", year)) is not None:
            sunshine = sunshine.astype(np.float32) * warmed_load.SUNSHINE_STEP_W_M2
        air_k = self._once(self._temperature_k, year)
        derived = self.cache.in_any_climate.setdefault(year, {}) if self.cache else {}
        return PlaceWeather(air_k, sunshine, self._rows[year].get("observed", False), derived)

    def _year_load(self, year: int) -> YearLoad:
        load = self.ba_load(year)
        area_mwh = self.split(load.load_mwh) if self.split else load.load_mwh
        return YearLoad(area_mwh, load.interval_ratios, demand_year(self._rows[year]))

    def _temperature_k(self, year: int) -> pd.DataFrame:
        if (air_k := self._table("temperature", year)) is not None:
            return air_k
        steps = self._table("temperature_steps", year)
        return warmed_load.temperature_at(steps, self.national_k)

    def _in_todays_climate(self, year: int, divide: bool) -> pd.DataFrame | None:
        """A year's load by area in the base year's climate, or None if that is not known."""
        steps, weights = self._table("today_steps", year), np.ones(1)
        if self.national_k is not None and self.today_k is not None and steps is None:
            steps = self._table("warming_steps", year)
            weights = (warming_weights(self.today_k) - warming_weights(self.national_k))[1:]
        if steps is None:
            return None
        ratios = warmed_load.load_ratios(steps, weights)
        if divide and self.split:
            return self.split((mwh := self.ba_load(year).load_mwh) * ratios[mwh.columns].to_numpy())
        area_mwh = self.loads()[year].area_mwh
        return area_mwh * ratios[area_mwh.columns.map(ba_of)].to_numpy()
