"""Runs: the steps of the pipeline, the store that keeps their results, and releases."""
