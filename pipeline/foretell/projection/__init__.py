"""From the load of balancing authorities to counties and states that meet their annual targets.

The modules follow the steps of a projection:

1. `people` and `allocation` say what share of each BA's load goes to each county.
2. `targets` says how much energy each region must use in the year.
3. `scaling` finds the factors that bring the load to those targets.
4. `assembly` puts load, weights and factors into one Dataset, which is the projection.
5. `perturbations` and `sectors` add new load to it, and `peak_targets` reshapes its hours.
6. `levels` and `county_load` read its hours at any level, and `checks` tests that they agree.
"""
