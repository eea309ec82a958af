"""The models of BA load, how good they are, and their adjustment to the base year."""

from foretell import stages
from foretell_assets.assets.demand import clean_demand, observed_demand, recent_demand
from foretell_assets.assets.geography import population, service_territory
from foretell_assets.assets.weather import historical_weather, weather_climates, weather_record
from foretell_assets.steps import stage_asset

load_models = stage_asset(
    stages.load_models,
    group_name="models",
    description="Holds each balancing authority's multilayer perceptron, which predicts load from "
    "weather and the calendar. The models are the fitted default, unless your data or settings "
    "call for training.",
    upstream=[clean_demand, historical_weather],
    checks=["usable_weights"],
)

model_scores = stage_asset(
    stages.model_scores,
    group_name="models",
    description="Gives each model's errors on the sound hours of the test years, and its "
    "predictions for those years.",
    upstream=[load_models, clean_demand, historical_weather],
    checks=["model_skill"],
)

model_drift = stage_asset(
    stages.model_drift,
    group_name="models",
    description="Scores each model on its last 365 days of demand and weather after training, and "
    "says whether to retrain it.",
    upstream=[
        load_models,
        clean_demand,
        recent_demand,
        historical_weather,
        weather_climates,
        service_territory,
        population,
    ],
    checks=["model_drift"],
)

weather_response = stage_asset(
    stages.weather_response,
    group_name="models",
    description="Measures how each balancing authority's response to heat, cold and sunshine has "
    "changed since its model was trained.",
    upstream=[observed_demand, recent_demand, load_models, weather_record],
    checks=["plausible_response"],
)

base_year_adjustment = stage_asset(
    stages.base_year_adjustment,
    group_name="models",
    description="Holds the factors, by balancing authority, month and hour, that give modelled "
    "load the base year's level and daily shape.",
    upstream=[observed_demand, load_models, historical_weather, weather_record, weather_response],
    checks=["plausible_adjustment"],
)

warming_response = stage_asset(
    stages.warming_response,
    group_name="models",
    description="Gives each balancing authority's annual energy at three levels of the nation's "
    "warming, by which stand-in targets follow the climate.",
    upstream=[load_models, historical_weather, weather_response],
    checks=["plausible_warming"],
)
