"""A target year under each of its weather years. A single year is a set of one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd
import xarray as xr

from foretell.parallel import Spread, one_thread
from foretell.projection.assembly import build_projection
from foretell.projection.perturbations import Perturber
from foretell.projection.sectors.addition import Sector
from foretell.projection.sectors.place_weather import PlaceWeather
from foretell.projection.year_load import YearLoad

Result = TypeVar("Result")


@dataclass(frozen=True)
class Scaling:
    """The scaling factors of a set of weather years, with what is stored beside them.

    Attributes:
        factors: A scaling table, or one for each year with the added column `weather_year`.
        labels: The attributes that every projection gets: `scenario`, `year` and `stand_ins`.
        statistics: For a set of one year, its regions' `annual_statistics`.
        split: For several years, the table of the `Split` that divides BAs into subregions, if any.
        warming: For several years that are warmed, the nation's warming in the target year
            (`national_k`) and in the base year (`today_k`).
        base_year_shares: For several years, the result of `earlier_state_shares` for the base
            year's people: areas × states.
        stretches: What `fit_stretches` gave, if any BA has a peak target.
        projections: The set that the statistics were taken from. It is not stored.
    """

    factors: pd.DataFrame
    labels: dict[str, Any]
    statistics: pd.DataFrame | None = None
    split: pd.DataFrame | None = None
    warming: dict[str, float] | None = None
    base_year_shares: pd.DataFrame | None = None
    stretches: pd.DataFrame | None = None
    projections: "ProjectionSet | None" = None

    def of(self, weather_year: int) -> pd.DataFrame:
        """One weather year's scaling table."""
        if "weather_year" not in self.factors:
            return self.factors
        rows = self.factors[self.factors["weather_year"] == weather_year]
        return rows.drop(columns="weather_year").reset_index(drop=True)


def _unknown(*_asked: object) -> None:
    return None


@dataclass(frozen=True)
class YearsWeather:
    """The weather behind a set of projections, as far as sectors and peaks need it.

    Attributes:
        temperature_k: By weather year, the air's temperature as hours × BAs. Each is the true
            mean over the BA's people, without the bias that `weather.footing` describes.
        stand_in_years: The years whose weather is warmed or reconstructed.
        air_range_k: The range of temperatures that the load models were trained on.
        for_sectors: Gives a year's weather in the form that sectors take.
        in_todays_climate: Gives a year's load by area in the base year's climate, if that is
            known. Its second argument asks for the BAs to be divided into subregions anew.
            Otherwise the subregions keep their hourly shares.
    """

    temperature_k: Mapping[int, pd.DataFrame]
    stand_in_years: frozenset[int] = frozenset()
    air_range_k: pd.DataFrame | None = None
    for_sectors: Callable[[int], PlaceWeather | None] = _unknown
    in_todays_climate: Callable[[int, bool], pd.DataFrame | None] = _unknown


@dataclass(frozen=True, eq=False)
class ProjectionSet(Mapping[int, xr.Dataset]):
    """Projections by weather year, with any perturbations added. Do not change them.

    Each is made when it is asked for, so that one year is in memory at a time. A set of one
    keeps its projection.
    """

    loads: Mapping[int, YearLoad]
    weights: xr.DataArray
    scaling: Scaling
    perturber: Perturber | None = None
    weather: YearsWeather | None = None

    def __iter__(self) -> Iterator[int]:
        return iter(self.loads)

    def __len__(self) -> int:
        return len(self.loads)

    def __getitem__(self, weather_year: int) -> xr.Dataset:
        return self.before_and_after(weather_year)[1]

    @property
    def sectors(self) -> Sequence[Sector]:
        """All that is added to the scaled load, in order."""
        return self.perturber.sectors if self.perturber else ()

    def before_and_after(self, weather_year: int) -> tuple[xr.Dataset, xr.Dataset]:
        """A year's projection without the perturbations, and with them."""
        return self._only if list(self) == [weather_year] else self._assemble(weather_year)

    def for_each_year(self, function: Callable[[int], Result], spread: Spread) -> dict[int, Result]:
        """Call `function` on each weather year, in workers if there are several years."""
        return dict(zip(self, (spread if len(self) > 1 else map)(function, self), strict=True))

    @cached_property
    def _only(self) -> tuple[xr.Dataset, xr.Dataset]:
        return self._assemble(*self)

    def _assemble(self, weather_year: int) -> tuple[xr.Dataset, xr.Dataset]:
        load = self.loads[weather_year]
        labels: dict[str, Any] = self.scaling.labels | {"weather_year": weather_year}
        with one_thread():
            base = build_projection(
                load.area_mwh,
                self.weights,
                self.scaling.of(weather_year),
                interval_ratios=load.interval_ratios,
                **labels,
            )
            if not self.perturber:
                return base, base
            weather = self.weather.for_sectors(weather_year) if self.weather else None
            return base, self.perturber(base, load.demand_year, weather)
