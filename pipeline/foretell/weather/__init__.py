"""Hourly weather by balancing authority: read from files, or replayed and warmed."""

from foretell.weather.finding import find_weather
from foretell.weather.reading import (
    needs_county_weights,
    read_historical_weather,
    read_weather_year,
)
from foretell.weather.reduction import CountyWeights
from foretell.weather.warming import replay, warming_k
from foretell.weather.years import complete_years, whole_year

__all__ = [
    "CountyWeights",
    "complete_years",
    "find_weather",
    "needs_county_weights",
    "read_historical_weather",
    "read_weather_year",
    "replay",
    "warming_k",
    "whole_year",
]
