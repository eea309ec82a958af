"""Plots. Each function returns a Matplotlib figure, and neither shows nor saves it.

Call the figure's ``savefig`` to write it to a file. No function touches ``pyplot`` or Matplotlib's
settings.
"""

from foretell.outputs.plots.cleaning import cleaned_series
from foretell.outputs.plots.ensemble import scenario_fan
from foretell.outputs.plots.load import (
    before_and_after,
    duration_curve,
    heat_map,
    state_totals,
    time_series,
)
from foretell.outputs.plots.maps import (
    bas_per_county_map,
    county_energy_map,
    county_peak_map,
    scaling_factor_map,
    territory_map,
)
from foretell.outputs.plots.peak_paths import peak_paths
from foretell.outputs.plots.skill import (
    error_against_load,
    observed_against_predicted,
    peak_week,
    score_distributions,
    weather_correlations,
)
from foretell.outputs.plots.subregions import subregions_against_observed
from foretell.outputs.plots.weather_years import (
    peak_exceedance,
    peaks_by_weather_year,
    summer_against_winter,
    worst_week,
)

__all__ = [
    "bas_per_county_map",
    "before_and_after",
    "cleaned_series",
    "county_energy_map",
    "county_peak_map",
    "duration_curve",
    "error_against_load",
    "heat_map",
    "observed_against_predicted",
    "peak_exceedance",
    "peak_paths",
    "peak_week",
    "peaks_by_weather_year",
    "scaling_factor_map",
    "scenario_fan",
    "score_distributions",
    "state_totals",
    "subregions_against_observed",
    "summer_against_winter",
    "territory_map",
    "time_series",
    "weather_correlations",
    "worst_week",
]
