"""Readers of electricity demand: EIA-930, meter files, ready BA loads, GCAM and profiles."""
