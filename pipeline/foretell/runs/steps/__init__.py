"""The pipeline's steps. Dagster's assets, the command line and the Python API all run these."""

from foretell.runs.step import Step
from foretell.runs.steps import demand, ensemble, geography, models, outputs, scaling, weather

STEPS: dict[str, Step] = {
    step.name: step
    for step in (
        geography.population,
        geography.service_territory,
        scaling.state_targets,
        weather.historical_weather,
        demand.reported_demand,
        demand.demand_flags,
        demand.clean_demand,
        models.load_models,
        models.model_scores,
        weather.scenario_weather,
        models.ba_load,
        geography.allocation_weights,
        scaling.state_scaling,
        outputs.state_summary,
        outputs.ba_hourly,
        outputs.state_hourly,
        outputs.county_hourly,
        outputs.perturbed_load,
        ensemble.ensemble_table,
    )
}
"""By asset key, each after the steps that it depends on."""
