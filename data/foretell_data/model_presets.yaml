# The presets of the load models. The `model` section of the settings overrides them.
# A feature is left out for a BA whose weather lacks its variable.

foretell:
  features:
    - T2
    - T2_past_6h
    - T2_past_24h
    - T2_past_72h
    - T2_past_240h
    - T2_next_6h
    - T2_next_24h
    - cooling_past_6h
    - cooling_past_24h
    - heating_past_6h
    - heating_past_24h
    - dew_point
    - dew_point_past_24h
    - sky_temperature
    - sky_temperature_past_24h
    - SWDOWN
    - SWDOWN_past_6h
    - SWDOWN_past_48h
    - daylight
    - WSPD
    - WSPD_past_24h
    - CLOUD
    - CLOUD_past_6h
    - CLOUD_past_48h
    - time_of_day
    - season
    - season_by_time_of_day
    - day_of_week
    - weekend_by_time_of_day
    - around_days_off
    - holidays
    - daylight_saving
    - year
  hidden_layer_sizes: [32, 16]
  networks: 4
  epochs: 18
  batch_size: 512
  learning_rate: 0.015
  l2_penalty: 0.1
  # BAs that take these others' temperature too, if all of them get a model. Each is here because
  # that lowered its error on all three splits of 2016-2018.
  neighbours:
    DUK: [CPLE, SCEG, TVA]
    FPC: [FPL, TEC, TAL, GVL]
    MISO: [SWPP, TVA, PJM, SOCO, ERCO]
    NYIS: [ISNE, PJM, MISO]
    PJM: [NYIS, MISO, DUK, LGEE, CPLE]
    SWPP: [ERCO, MISO, AECI, WAUW, PSCO]
  scaling: standard_log
  extrapolation: linear

# The model of TELL's user guide. Where the guide is silent, these are scikit-learn's defaults.
# sample/tell_hyperparameters.csv gives each BA its layer size, epochs and validation fraction.
tell:
  features: [T2, Q2, SWDOWN, GLW, WSPD, utc_hour, utc_month, utc_weekday, utc_federal_holiday]
  networks: 1
  batch_size: 200
  learning_rate: 0.001
  l2_penalty: 0.0001
  neighbours: {}
  scaling: min_max
  extrapolation: network
