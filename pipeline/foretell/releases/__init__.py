"""Releases: frozen, described and verifiable copies of a store's results."""
