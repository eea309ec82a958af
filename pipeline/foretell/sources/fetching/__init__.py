"""Downloading inputs from their publishers: all that `foretell fetch` does."""
