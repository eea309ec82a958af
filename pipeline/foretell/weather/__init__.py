"""Hourly weather by balancing authority: read from files, reconstructed, or replayed and warmed."""

from foretell.weather.reading import read_historical_weather
from foretell.weather.record.access import reconstructed_weather
from foretell.weather.warming import replay, warming_k
from foretell.weather.years import whole_year

__all__ = ["read_historical_weather", "reconstructed_weather", "replay", "warming_k", "whole_year"]
