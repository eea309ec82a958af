# foretell's settings for: <title>
# `foretell peaks` prints the planning peaks. `foretell run` writes the hourly files, and
# `foretell report` a page to send on. docs/settings.md explains every key.

regions: [<regions>]  # Only what these depend on is computed.
years: [2030, 2035, 2040]  # or a range, such as "2026:2040"
scenarios: [reference, electrified]  # Add your own from below by name.

# Cases of your own start from another scenario:
# custom_scenarios:
#   high:
#     base: electrified
#     stand_in_targets: outlook_high  # or outlook_low
#     perturbations:
#       - {sector: data_centres, regions: [<regions>], capacity_mw: 500}

# An operator's forecast, with the columns ba, year and energy_gwh, and if you like
# summer_peak_mw, winter_peak_mw and scenario:
# inputs:
#   targets: forecast.csv
