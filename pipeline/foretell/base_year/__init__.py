"""The base year: the observed year to which models are adjusted, and from which targets grow.

The load models were trained on earlier years, and customers have changed since. `ba_load` corrects
their load, first for today's `weather_response`, and then by the `adjustment` to the base year's
level and daily shape. `observed` summarises the demand that both the adjustment and the targets
start from, and `target_basis` grows it into each state's targets.
"""
