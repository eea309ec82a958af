"""Readers of what belongs to counties: population, utilities, outlines and users' zones."""
