"""Reading BA weather from any source. County and grid weather is averaged over people."""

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
    """Reads weather files, and puts them on `footing`, if there is one.

    The first of `populations` that `population` has gives the people.
    """

    territory: pd.DataFrame | None
    population: Mapping[str, pd.DataFrame]
    reading: ReadingSettings | None
    cache: Path | None
    populations: tuple[str, ...] = HISTORIC_POPULATIONS
    footing: Footing | None = None

    def year(self, source: WeatherSource) -> xr.Dataset:
        """The hours in a source's files."""
        files = source.files
        read = read_weather_year(files, source.year, self._county_weights, self.cache, self.reading)
        return on_footing(read, self.footing and footing_of(files, self.reading), self.footing)

    def history(self, files: Sequence[Path], years: Sequence[int] | None = None) -> xr.Dataset:
        """Observed hours, of all years or of some."""
        read = read_historical_weather(
            files, self._county_weights, self.cache, self.reading, years=years
        )
        return on_footing(read, self.footing and footing_of(files, self.reading), self.footing)

    def _county_weights(self, year: int) -> xr.DataArray:
        table = self.population[choose_population(self.population, self.populations)]
        people = population_in_year(table, year, nearest=True)
        return allocation_weights(self.territory, people, people, "population")
