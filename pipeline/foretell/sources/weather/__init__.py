"""Readers of weather files: tables of stations or of BA or county means, and NetCDF grids.

`tables.read_weather_table` is the way in for a table. It finds the weather in the table's
`columns`, by a publisher's entry in `layouts` or else by their usual names. `values` converts them
to the units of `variables`, `stamps` puts their times in UTC, and `stations` says whose they are.
"""
