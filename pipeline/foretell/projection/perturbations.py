"""Add perturbations to the scaled load.

This follows "Incorporating Detailed Sectoral Models" in TELL's user guide.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.errors import InputError, listing
from foretell.projection.sectors.adding_up import add_up
from foretell.projection.sectors.addition import Sector, SectorYear
from foretell.projection.sectors.given import GivenLoad, read_given
from foretell.projection.sectors.place_weather import PlaceWeather
from foretell.projection.sectors.sizing import SectorSizes
from foretell.projection.targets import targets_for_year
from foretell.settings.perturbations import Perturbing, naming_sectors


@dataclass(frozen=True)
class Perturber:
    """Adds the same perturbations to the projection of each of a scenario-year's weather years."""

    sectors: Sequence[Sector]

    @classmethod
    def of(
        cls, perturbing: Perturbing, gcam: pd.DataFrame | None, sizes: SectorSizes | None
    ) -> Self:
        """Read the perturbations' files. `sizes` has the sectors, and `gcam` is for `grow_with`."""
        sized = iter(sizes.sectors(naming_sectors(perturbing.perturbations)) if sizes else ())
        read = partial(
            read_given,
            reading=perturbing.reading,
            sector_demand=partial(_sector_twh, gcam),
            weather_years=perturbing.weather_years,
            leap_day=perturbing.leap_day,
        )
        return cls(
            [next(sized) if each.sector else read(each) for each in perturbing.perturbations]
        )

    def __call__(
        self, base: xr.Dataset, base_year: int | None, weather: PlaceWeather | None
    ) -> xr.Dataset:
        return add_up(self.sectors, SectorYear(base, weather, base_year))

    def check_profiles_fit_years(self, year_count: int) -> Verdict:
        """No profile lays one year's hot and cold days on several weather years."""
        given = (each for each in self.sectors if isinstance(each, GivenLoad))
        tied = [each.perturbation.label for each in given if each.is_tied_to_one_year()]
        if not tied or year_count == 1:
            return Verdict(True, "No profile lays one year's weather on other weather years.")
        return Verdict(
            False,
            f"The profile {listing(tied)} seems to follow one year's weather, and is laid on "
            f"{year_count} weather years. Its hot and cold days miss theirs, so the peaks come out "
            "too low. Give a file that holds each weather year, or use a `sector`.",
        )


def _sector_twh(gcam: pd.DataFrame | None, sector: str, year: int) -> pd.Series:
    if gcam is None:
        raise InputError(f"growing with the sector {sector!r} needs the scenario in inputs.gcam")
    return targets_for_year(gcam, year, sector)
