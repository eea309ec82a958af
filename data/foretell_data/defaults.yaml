# What a settings file starts from. docs/settings.md explains each key.
defaults: latest
store: .foretell
output_dir: outputs
scenarios: [rcp85hotter_ssp3]
years: [2050]
weather_year: null
weather_years: null
weather_scaling: mean
correct_weather: false
custom_scenarios: {}
regions: []
balancing_authorities: []
inputs: {}
reading: {}
cleaning: {}
model: {}
methods: {}
allocation: sales
stand_in_targets: outlook
territory_year: 2019
reconcile_territory: false
leap_day: drop
outputs: {}
perturbations: []
perturbed_folder: perturbed
dask_scheduler: null
dagster_storage: sqlite
schedules:
  scenarios: "0 3 * * 0"
  demand_refresh: "0 2 * * 0"
