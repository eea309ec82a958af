"""Hourly weather by balancing authority: read from files, or replayed and warmed."""

from foretell.weather.warming import replay, warming_k
from foretell.weather.years import complete_years, whole_year

__all__ = ["complete_years", "replay", "warming_k", "whole_year"]
