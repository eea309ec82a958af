"""How many units of a sector each area and county has, and the load that they make.

A sector is sized once, on the mean of the weather years, so that a cold year uses more.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from foretell import regions
from foretell.errors import InputError
from foretell.parallel import Spread, in_batches
from foretell.projection.county_load import area_names
from foretell.projection.sectors.addition import Addition, SectorYear
from foretell.projection.sectors.model import model_of
from foretell.projection.sectors.place_weather import PlaceWeather
from foretell.projection.sectors.siting import Siting
from foretell.settings.perturbations import Perturbation
from foretell.sources.tables.units import MWH_PER_TWH

_ANYWHERE = "anywhere"


@dataclass(frozen=True)
class SectorSizes:
    """The size of each sector of a scenario-year, in each area and county.

    Attributes:
        table: A row for each `entry` (the perturbation's position among those with a sector),
            `area` and `county_fips`. `place` is whose weather the row takes, and `units` its
            homes, vehicles or MW. `typical_units` is how many of the place's typical units would
            use the same energy, and `unit_mwh` what one of those uses in the mean weather year.
            `is_counted` says whether the user gave a `count`, and `beyond_outlook` is the share
            of the energy that EIA's outlook does not already include.
        temperature_k: The temperature in the scenario-year's own weather year, hours × BAs. It is
            None for ready-made loads.
        sunshine_w_m2: The same for sunshine.
        about: Says under `is_observed` whether those are the days of an observed year.
    """

    table: pd.DataFrame
    temperature_k: pd.DataFrame | None = None
    sunshine_w_m2: pd.DataFrame | None = None
    about: dict[str, bool] | None = None

    def sectors(self, entries: Sequence[Perturbation]) -> list["SizedSector"]:
        """Pair each of the perturbations that were sized with its rows of the table."""
        parts = (self.table[self.table["entry"] == at] for at in range(len(entries)))
        return [
            SizedSector(_with_commercial(each, rows["is_counted"].any()), rows)
            for each, rows in zip(entries, parts, strict=True)
        ]

    def beyond_outlook_twh(self) -> pd.Series:
        """By state, the sectors' energy in the mean weather year that the outlook leaves out."""
        mwh = self.table[["typical_units", "unit_mwh", "beyond_outlook"]].prod(axis="columns")
        state = self.table["county_fips"].map(regions.counties()["state"])
        return mwh.groupby(state).sum() / MWH_PER_TWH

    def own_weather(self) -> PlaceWeather | None:
        """The weather of the scenario-year's own weather year, in the form that sectors take."""
        if self.temperature_k is None:
            return None
        return PlaceWeather(
            self.temperature_k, self.sunshine_w_m2, (self.about or {})["is_observed"]
        )


@dataclass(frozen=True, eq=False)
class SizedSector:
    """A sector, and its `rows` of the `SectorSizes`."""

    perturbation: Perturbation
    rows: pd.DataFrame

    def load(self, year: SectorYear) -> Addition:
        """A series for each place, which its counties share in proportion to their energy."""
        rows, (place, places, units) = self.rows, self._by_place

        def shares(column: str, names: pd.Index) -> np.ndarray:
            summed = np.zeros((len(places), len(names)))
            np.add.at(summed, (place, names.get_indexer(rows[column])), rows["typical_units"])
            return summed / units[:, None]

        mwh = self.series(len(year.hours), year.weather)
        mean_mwh = np.bincount(place, rows["typical_units"] * rows["unit_mwh"])
        by_county = shares("county_fips", regions.counties().index)
        return Addition(mwh, by_county, shares("area", area_names(year.projection)), mean_mwh)

    def series(self, hour_count: int, weather: PlaceWeather | None) -> np.ndarray:
        """The sector's MWh (hour, place): a typical unit's load times the number of them."""
        _, places, units = self._by_place
        return _unit_mw(self.perturbation, places, hour_count, weather) * np.float32(units)

    @cached_property
    def _by_place(self) -> tuple[np.ndarray, pd.Index, np.ndarray]:
        """Each row's position among the places; the places; and their typical units."""
        place, places = pd.factorize(self.rows["place"])
        return place, places, np.bincount(place, self.rows["typical_units"]).astype(float)


def size_sectors(
    entries: Sequence[Perturbation],
    sitings: Sequence[Siting],
    hour_counts: Mapping[int, int],
    weather_of: Callable[[int], PlaceWeather | None],
    spread: Spread = map,
) -> pd.DataFrame:
    """Work out how many units of each sector every area and county has.

    A size in units is shared within its group in proportion to the rows' weights `w`. For a size in
    energy, with `e` the MWh that a unit there uses or generates in the mean weather year:

        units(i) = size w(i) / sum over the group's rows j of w(j) e(j)

    Args:
        entries: The perturbations that name a sector.
        sitings: Where each of them goes.
        hour_counts: The weather years to size on, each with its number of hours.
        weather_of: Gives the weather of one of those years.
        spread: Works like `map`, and may run the years in workers.

    Returns:
        The table of `SectorSizes`.
    """
    sectors, tables = [], []
    for each, siting in zip(entries, sitings, strict=True):
        rows = siting.rows if model_of(each).unit_mw else siting.rows.assign(place=_ANYWHERE)
        places = pd.Index(rows["place"].unique())
        sectors.append((_with_commercial(each, siting.size_key == "count"), places))
        tables.append(rows)
    tasks = in_batches(hour_counts.items())
    totals = zip(*spread(partial(_unit_mwh, sectors, weather_of), tasks), strict=True)
    for at, ((each, places), siting, mwh) in enumerate(zip(sectors, sitings, totals, strict=True)):
        mean_mwh = pd.Series(sum(mwh) / len(hour_counts), places)
        tables[at] = _sized(each, tables[at], siting.size_key, mean_mwh).assign(entry=at)
    return pd.concat(tables, ignore_index=True)


def _with_commercial(perturbation: Perturbation, is_counted: bool) -> Perturbation:
    """Fill in `commercial`: commercial buildings convert too, unless the user counted homes."""
    if perturbation.commercial is not None:
        return perturbation
    return perturbation.model_copy(update={"commercial": not is_counted})


def _unit_mwh(
    sectors: Sequence[tuple[Perturbation, pd.Index]],
    weather_of: Callable[[int], PlaceWeather | None],
    years: Sequence[tuple[int, int]],
) -> list[np.ndarray]:
    """For each sector, the energy of a unit in each of its places, summed over some years."""
    totals = [np.zeros(len(places)) for _, places in sectors]
    for year, hour_count in years:
        weather = weather_of(year)
        for total, (perturbation, places) in zip(totals, sectors, strict=True):
            total += _unit_mw(perturbation, places, hour_count, weather).sum(axis=0, dtype=float)
    return totals


def _unit_mw(
    perturbation: Perturbation, places: pd.Index, hour_count: int, weather: PlaceWeather | None
) -> np.ndarray:
    if not (function := model_of(perturbation).unit_mw) or places.empty:
        return np.ones((hour_count, len(places)), float)
    try:
        if weather is None:
            raise InputError("it needs weather, and ready-made loads (inputs.ba_load) have none")
        if (key := (perturbation.model_dump_json(), *places)) not in weather.unit_loads:
            weather.unit_loads[key] = function(weather, places, perturbation)
        return weather.unit_loads[key]
    except InputError as error:
        raise InputError(f"Perturbation {perturbation.label}: {error}") from None


def _sized(
    perturbation: Perturbation, rows: pd.DataFrame, size_key: str, mean_mwh: pd.Series
) -> pd.DataFrame:
    by_county = model_of(perturbation).relative_use
    relative_use = rows["county"].map(by_county(perturbation)) if by_county else 1
    unit_mwh = rows["place"].map(mean_mwh).astype(float)
    amount = rows["weight"] * (relative_use * unit_mwh.abs() if size_key == "annual_twh" else 1)
    units = rows["size"] * rows["weight"] / amount.groupby(rows["group"]).transform("sum")
    return rows[["area", "place", "beyond_outlook"]].assign(
        county_fips=rows["county"],
        units=units,
        typical_units=units * relative_use,
        unit_mwh=unit_mwh,
        is_counted=size_key == "count",
    )
