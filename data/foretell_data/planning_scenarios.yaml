# The built-in scenarios for planners, written as `custom_scenarios` are. See docs/scenarios.md.
reference:
  climate: rcp45cooler
  population: ssp3
  stand_in_targets: outlook
  weather_years: all
  perturbations:
    - {sector: data_centres, pathway: reference, within_target: moves_outlook}
    - {sector: vehicles, pathway: reference, within_target: moves_outlook}
    - {sector: heat_pumps, pathway: reference, within_target: moves_outlook}
    - {sector: rooftop_solar, pathway: reference, within_target: moves_outlook}
electrified:
  base: reference
  description: Most cars are electric by 2050, and homes that take a heat pump give up their furnace
  perturbations:
    - {sector: vehicles, pathway: high}
    # The pathway counts homes that stop burning fuel, so none keeps a furnace for the cold.
    - {sector: heat_pumps, pathway: high, equipment: {standard: 0.5, cold_climate: 0.5}}
