"""Load that is added after scaling.

`heat_pumps`, `vehicles`, `rooftop_solar` and `data_centres` each describe one sector, and `model`
says how to add another. The other modules serve them all:

1. `siting` spreads a sector over the counties of its regions.
2. `sizing` finds how many units each county has, and gives their load under `place_weather`.
3. `given` does the same job for the user's own profiles and flat loads.
4. `adding_up` adds each one's `addition` to every level of a projection.

`fitting` computes the tables that the sectors ship with, and `checks` tests their sizes.
"""
