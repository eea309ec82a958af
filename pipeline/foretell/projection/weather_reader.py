"""Read BA weather from any source. County and grid weather is averaged by population."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import xarray as xr

from foretell.projection.allocation import allocation_weights
from foretell.projection.people import population_in_year
from foretell.projection.population_choice import HISTORIC_POPULATIONS, choose_population
from foretell.settings.reading import ReadingSettings
from foretell.weather.footing import Footing, on_footing
from foretell.weather.reading import footing_of, read_historical_weather, read_weather_year
from foretell.weather.year_choice import WeatherSource


@dataclass(frozen=True)
class WeatherReader:
    """Reads weather files as the weather of BAs.

    Attributes:
        territory: Each BA's counties, for weather that comes by county or on a grid.
        population: Tables of people by name, which weight those counties.
        reading: Decides what a file leaves ambiguous.
        cache: The folder that keeps a grid's weights.
        populations: The names of the tables to use, best first.
        footing: The way of averaging that all weather is converted to, if any. See `Footing`.
    """

    territory: pd.DataFrame | None
    population: Mapping[str, pd.DataFrame]
    reading: ReadingSettings | None
    cache: Path | None
    populations: tuple[str, ...] = HISTORIC_POPULATIONS
    footing: Footing | None = None

    def year(self, source: WeatherSource) -> xr.Dataset:
        """Read one year of a source's files."""
        files = source.files
        read = read_weather_year(files, source.year, self._county_weights, self.cache, self.reading)
        return on_footing(read, self.footing and footing_of(files, self.reading), self.footing)

    def history(self, files: Sequence[Path], years: Sequence[int] | None = None) -> xr.Dataset:
        """Read observed weather, for all of its years or for some."""
        read = read_historical_weather(
            files, self._county_weights, self.cache, self.reading, years=years
        )
        return on_footing(read, self.footing and footing_of(files, self.reading), self.footing)

    def _county_weights(self, year: int) -> xr.DataArray:
        table = self.population[choose_population(self.population, self.populations)]
        people = population_in_year(table, year, nearest=True)
        return allocation_weights(self.territory, people, people, "population")
