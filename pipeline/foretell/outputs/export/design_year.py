"""The weather year that stands for a planning peak, for models that take one year of hours."""

import re
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.peaks.planning import RETURN_PERIODS_YEARS
from foretell.places import Place, find_place, places_named
from foretell.settings.base import as_list

_PEAK_COLUMNS = {"annual": "peak_mwh", "summer": "summer_peak_mwh", "winter": "winter_peak_mwh"}


@dataclass(frozen=True)
class PlanningPeak:
    """One region's 1-in-N peak of one season."""

    place: Place
    season: str
    return_period_years: int

    @classmethod
    def asked_for(
        cls, weather_years: Any, season: str | None, regions: Any, level: str | None
    ) -> Self | None:
        """The peak that `weather_years` names, as in ``"1-in-10"``, or None if it names years."""
        asked = [str(each).strip() for each in as_list(weather_years)]
        periods = [int(m[1]) for each in asked if (m := re.fullmatch(r"(?i)1.?in.?(\d+)", each))]
        if not periods:
            if season:
                raise InputError("--season needs --weather-year 1-in-10 or 1-in-2")
            return None
        if len(asked) > 1 or periods[0] not in RETURN_PERIODS_YEARS:
            raise InputError("--weather-year takes 1-in-2 or 1-in-10, and then no other year")
        if (season := (season or "annual").lower()) not in _PEAK_COLUMNS:
            raise InputError(f"There is no season {season!r}. Choose from {listing(_PEAK_COLUMNS)}")
        if len(names := as_list(regions)) != 1:
            raise InputError("Say whose peak chooses the weather year, as in --peak-of ERCOT")
        # The export's level decides a name such as SC. A BA may also stand for its subregions.
        is_of_level = level is not None and places_named(str(names[0]), level)
        return cls(find_place(names[0], level if is_of_level else None), season, periods[0])

    def nearest_weather_year(
        self, planning_peaks: pd.DataFrame | None, weather_years: pd.DataFrame | None
    ) -> int:
        """The weather year whose own peak of this season lies nearest to this planning peak.

        The tables are a run's of those names. A year's winter is that of its calendar year, as in
        the exported file.
        """
        name = f"{self.place.code}'s 1-in-{self.return_period_years} {self.season} peak"
        if planning_peaks is None or weather_years is None:
            raise InputError(f"{name} needs weather years: run `foretell run --weather-year all`")
        planned = self._rows_of(planning_peaks).query("season == @self.season")
        if planned.empty:
            raise InputError(f"The run has no {self.place.name}")
        wanted_mw = planned[f"one_in_{self.return_period_years}_mwh"].item()
        if pd.isna(wanted_mw):
            raise InputError(f"The run does not give {name}. {planned['note'].item()}")
        peaks_mw = self._rows_of(weather_years).set_index("weather_year")[
            _PEAK_COLUMNS[self.season]
        ]
        year = int((peaks_mw - wanted_mw).abs().idxmin())
        note(
            f"{name} is {wanted_mw:,.0f} MW. The weather of {year} comes nearest, "
            f"with {peaks_mw[year]:,.0f} MW"
        )
        return year

    def _rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[(table["level"] == self.place.level) & (table["region"] == self.place.code)]
