"""Hourly electricity demand for every US county, state and balancing authority."""
