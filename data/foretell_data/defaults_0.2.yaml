# The defaults that `defaults: "0.2"` puts back. Whoever changes a default adds its old value here.
methods:
  weather_record: false
  one_weather_footing: false
  regional_warming: false
  warming_changes_energy: false
  weather_response: false
  bounded_extrapolation: false
  winter_across_new_year: false
  peak_model_error: false
  profiles_by_weather_year: false
  peak_targets: false
