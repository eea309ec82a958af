"""Observed weather, and each scenario-year's weather or its stand-in."""

from foretell import stages
from foretell_assets.assets.geography import population, service_territory
from foretell_assets.steps import stage_asset

historical_weather = stage_asset(
    stages.historical_weather,
    group_name="weather",
    description="Observed hourly weather, averaged over each balancing authority's people.",
    upstream=[service_territory, population],
    checks=["plausible_weather"],
)

weather_record = stage_asset(
    stages.weather_record,
    group_name="weather",
    description="Daily highs and lows since 1980, from which hourly weather is reconstructed.",
    upstream=[],
    checks=["plausible_days", "whole_years"],
)

weather_climates = stage_asset(
    stages.weather_climates,
    group_name="weather",
    description="The climate of the training years, and that of any future weather to be "
    "corrected to it.",
    upstream=[historical_weather, service_territory, population],
    checks=["all_seasons"],
)

scenario_weather = stage_asset(
    stages.scenario_weather,
    group_name="weather",
    description="A year of weather for each balancing authority: the user's, observed, "
    "reconstructed, or a warmed replay.",
    upstream=[historical_weather, weather_record, weather_climates, service_territory, population],
    checks=["plausible_weather", "same_weather_source"],
)
