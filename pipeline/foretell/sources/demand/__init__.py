"""Readers of demand, load and targets. Each kind of input has one module to start from.

    eia930            the hourly demand of BAs and subregions
    meters            any series that `foretell clean` is given
    ba_load           hourly BA loads that another model has made
    gcam              GCAM-USA's annual energy by state
    planner_targets   a planner's annual energy, growth and peaks
    flat_loads        added loads and the sizes of sectors, by year
    profiles          added loads, by hour

The first three build on `readings`. Targets and flat loads build on `annual_values`.
"""
