"""Dagster definitions and the command line for foretell."""
