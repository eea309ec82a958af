"""The chain: a module for each group, and a statement for each asset."""
