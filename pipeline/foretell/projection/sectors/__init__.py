"""Load that is added after scaling: a module for each sector, and one that adds them up."""
