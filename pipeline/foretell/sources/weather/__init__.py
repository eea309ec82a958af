"""Readers of weather files: tables of BA or county means, and WRF's grids."""
