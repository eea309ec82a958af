"""Observed weather, and each scenario-year's weather or its stand-in."""

from foretell import stages
from foretell_assets.assets.geography import population, service_territory
from foretell_assets.steps import stage_asset

historical_weather = stage_asset(
    stages.historical_weather,
    group_name="weather",
    description="Holds observed hourly weather, averaged over each balancing authority's people. "
    "It is read from `inputs.weather`, or else from the sample.",
    upstream=[service_territory, population],
    checks=["plausible_weather"],
)

weather_record = stage_asset(
    stages.weather_record,
    group_name="weather",
    description="Holds the daily highs and lows since 1980, from which hourly weather is "
    "reconstructed.",
    upstream=[],
    checks=["plausible_days", "whole_years"],
)

weather_climates = stage_asset(
    stages.weather_climates,
    group_name="weather",
    description="Holds the mean weather by month and hour of the training years, and of any "
    "future weather that is to be corrected to them.",
    upstream=[historical_weather, service_territory, population],
    checks=["all_seasons"],
)

scenario_weather = stage_asset(
    stages.scenario_weather,
    group_name="weather",
    description="Holds a year of hourly weather for each balancing authority. It is your future "
    "weather, an observed or reconstructed year, or a warmed replay of one.",
    upstream=[historical_weather, weather_record, weather_climates, service_territory, population],
    checks=["plausible_weather", "same_weather_source"],
)
