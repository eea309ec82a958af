"""From the load of balancing authorities to counties and states that meet their annual targets."""

from foretell.projection.levels import annual_statistics, hourly_load
from foretell.projection.perturbations import perturb
from foretell.projection.scaling import build_projection, scaling_factors

__all__ = ["annual_statistics", "build_projection", "hourly_load", "perturb", "scaling_factors"]
